//! Runs the solvers on the components that are asked about, on both cores where that pays.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::solution::SharedConflicts;
use super::{Component, ComponentId, Conflicts};
use crate::base::{Budget, Lists, Phase, Result};
use crate::engine::ground::Grounding;
use crate::engine::logic::Choice;
use crate::engine::solve::{Block, Goal, Part};

/// Work on fewer choices than this is over before a thread has started.
const PARALLEL_CHOICES: usize = 500;
/// Blocks up to this wide go first, so that a hard one cannot keep their answers from a partial result.
const SMALL_BLOCK: usize = 64;

/// Runs every job that it can, and reports the first failure in their order.
fn run_all<T: Send>(
    jobs: &mut [T],
    choices: usize,
    budget: &Budget,
    run: impl Fn(&mut T) -> Result<()> + Sync,
) -> Result<()> {
    let (done, total) = (AtomicUsize::new(0), jobs.len());
    let stride = total.div_ceil(100);
    let run = |job: &mut T| {
        let done = done.fetch_add(1, Ordering::Relaxed);
        if done % stride == 0 {
            budget.set_progress(done, total);
        }
        budget.tick(done).and_then(|()| run(job)).err()
    };
    let failure = if total > 1 && choices > PARALLEL_CHOICES {
        jobs.par_iter_mut().find_map_first(run)
    } else {
        jobs.iter_mut().find_map(run)
    };
    failure.map_or(Ok(()), Err)
}

/// The entries at these ascending positions.
fn pick<'a>(mut components: &'a mut [Component], ids: &[ComponentId]) -> Vec<&'a mut Component> {
    let mut passed = 0;
    let next = |&id: &ComponentId| {
        let (component, rest) = std::mem::take(&mut components)[(id - passed) as usize..].split_first_mut()?;
        (components, passed) = (rest, id + 1);
        Some(component)
    };
    ids.iter().filter_map(next).collect()
}

impl Conflicts {
    /// Reduces and splits these components, which ascend. No search happens yet.
    fn split(&mut self, ids: &[ComponentId], grounding: &Grounding, goal: Goal, budget: &Budget) -> Result<()> {
        let shared = SharedConflicts {
            conditions: &self.conditions,
            penalties: &self.penalties,
            numbering: &self.numbering,
            grounding,
        };
        let mut jobs = pick(&mut self.components, ids);
        jobs.retain(|component| component.solution.is_none());
        let choices = jobs.iter().map(|component| component.choices.len()).sum();
        run_all(&mut jobs, choices, budget, |component| {
            shared.solve(component, &[], goal, budget).map(|solution| component.solution = Some(solution))
        })
    }

    /// A candidate with no vague choice for each of these components, if the budget is enough to find them.
    pub fn real_candidates(
        &self,
        ids: &[ComponentId],
        grounding: &Grounding,
        goal: Goal,
        budget: &Budget,
    ) -> Option<Vec<Vec<bool>>> {
        /// Enough for a small component's optimum, and little enough to leave time for the others.
        const EFFORT: u64 = 2000;
        let (conditions, penalties, numbering) = (&self.conditions[..], &self.penalties, &self.numbering[..]);
        let shared = SharedConflicts { conditions, penalties, numbering, grounding };
        let candidate = |component: &Component| {
            let vague: Vec<Choice> = component.choices.iter().copied().filter(|&own| grounding.is_vague(own)).collect();
            let mut solution = shared.solve(component, &vague, goal, budget).ok()?;
            let own_share = budget.share(1.0 / ids.len().min(8) as f64);
            // A block that is stopped keeps its best candidate.
            solution.blocks.iter_mut().for_each(|block| drop(block.attempt(EFFORT, &own_share)));
            solution.best()
        };
        let components: Vec<&Component> = ids.iter().map(|&id| &self.components[id as usize]).collect();
        components.into_iter().map(candidate).collect()
    }

    /// Runs `work` on each block of these components, with the block's number among them.
    fn for_each_block(
        &mut self,
        ids: &[ComponentId],
        budget: &Budget,
        work: impl Fn(usize, &mut dyn Block) -> Result<()> + Sync,
    ) -> Result<()> {
        let solutions = pick(&mut self.components, ids).into_iter().flat_map(|component| &mut component.solution);
        let blocks = solutions.flat_map(|solution| &mut solution.blocks).enumerate();
        let (small, mut large): (Vec<_>, Vec<_>) = blocks.partition(|(_, block)| block.width() <= SMALL_BLOCK);
        large.sort_by_key(|(_, block)| block.width());
        [small, large].iter_mut().try_for_each(|jobs| {
            let choices = jobs.iter().map(|(_, block)| block.width().pow(2)).sum::<usize>() / 8;
            run_all(jobs, choices, budget, |(number, block)| work(*number, block.as_mut()))
        })
    }

    /// Finds a repair of each of these components, which ascend, or else names one that has none.
    pub fn optimize(
        &mut self,
        ids: &[ComponentId],
        grounding: &Grounding,
        goal: Goal,
        budget: &Budget,
    ) -> Result<Option<ComponentId>> {
        budget.during(Phase::Solve, || {
            self.split(ids, grounding, goal, budget)?;
            let first_failure = AtomicUsize::new(usize::MAX);
            let outcome = self.for_each_block(ids, budget, |number, block| {
                if number < first_failure.load(Ordering::Relaxed) && !block.optimize(budget)? {
                    first_failure.fetch_min(number, Ordering::Relaxed);
                }
                Ok(())
            });
            let mut owners = ids.iter().flat_map(|&id| std::iter::repeat_n(id, self.block_count(id)));
            owners.nth(first_failure.into_inner()).map_or_else(|| outcome.map(|()| None), |id| Ok(Some(id)))
        })
    }

    fn block_count(&self, id: ComponentId) -> usize {
        self.components[id as usize].solution.as_ref().map_or(0, |solution| solution.blocks.len())
    }

    /// Proves the fates of these choices, whose components are known to have repairs.
    pub fn settle(&mut self, choices: &[Choice], grounding: &Grounding, goal: Goal, budget: &Budget) -> Result<()> {
        let mut places: Vec<_> =
            choices.iter().filter_map(|&choice| self.locate(choice)).map(|(id, at)| (id, at as u32)).collect();
        crate::base::sort_stably(&mut places, |place| place.0);
        let ids: Vec<ComponentId> = places.chunk_by(|a, b| a.0 == b.0).map(|run| run[0].0).collect();
        budget.during(Phase::Solve, || {
            self.split(&ids, grounding, goal, budget)?;
            let (mut blocks, mut wanted) = (0, Vec::new());
            for run in places.chunk_by(|a, b| a.0 == b.0) {
                let Some(solution) = &self.components[run[0].0 as usize].solution else { continue };
                wanted.extend(run.iter().filter_map(|place| match solution.parts[place.1 as usize] {
                    Part::Open { block, choice } => Some((blocks + block as usize, choice)),
                    _ => None,
                }));
                blocks += solution.blocks.len();
            }
            let wanted = Lists::grouped(blocks, wanted.iter().copied());
            self.for_each_block(&ids, budget, |number, block| {
                if !wanted[number].is_empty() && block.optimize(budget)? {
                    block.settle(&wanted[number], budget)
                } else {
                    Ok(())
                }
            })
        })
    }
}
