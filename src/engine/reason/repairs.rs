//! Whole repairs: their cost, their number, and each in turn, as a lazy product over the blocks.

use foldhash::HashMap;
use num_bigint::BigUint;

use super::conflicts::{ComponentId, cost_overflow};
use super::lineage::BlockId;
use super::state::State;
use super::{CellChange, Costs, Delta, Optimum};
use crate::base::{Budget, Error, Result};
use crate::data::store::{Database, TupleId};
use crate::data::value::Number;
use crate::engine::ground::Edit;
use crate::engine::solve::{Block, Goal, Part};
use crate::language::program::Program;

/// For each component, which of its choices a candidate makes.
pub(super) type Assignment = Vec<(ComponentId, Vec<bool>)>;

impl State {
    /// Asks `repair_of` about each block. Gives nothing if it does, or if a component has not been split.
    fn assemble(
        &mut self,
        mut repair_of: impl FnMut(BlockId, &mut dyn Block) -> Result<Option<Vec<bool>>>,
    ) -> Result<Option<Assignment>> {
        let mut assignment = Vec::new();
        for id in self.conflicts.all() {
            let Some(solution) = &mut self.conflicts.components[id as usize].solution else { return Ok(None) };
            let repairs =
                (0..).zip(&mut solution.blocks).map(|(position, block)| repair_of((id, position), block.as_mut()));
            let Some(repairs) = repairs.collect::<Result<Option<Vec<_>>>>()? else { return Ok(None) };
            assignment.push((id, solution.assemble(&repairs)));
        }
        Ok(Some(assignment))
    }

    /// Every component must have been optimised. The position is read as digits, each block's base being its
    /// number of repairs, which is found out only as far as the position needs.
    pub(super) fn repair_at(&mut self, mut position: usize, budget: &Budget) -> Result<Option<Assignment>> {
        let assignment = self.assemble(|_, block| {
            if let Some(repair) = block.repair(position, budget)? {
                position = 0;
                return Ok(Some(repair));
            }
            let (mut at_least, mut at_most) = (1, position);
            while at_least < at_most {
                let middle = at_least.midpoint(at_most).min(2 * at_least);
                if block.repair(middle, budget)?.is_some() { at_least = middle + 1 } else { at_most = middle }
            }
            let digit = position % at_least;
            position /= at_least;
            block.repair(digit, budget)
        })?;
        Ok(assignment.filter(|_| position == 0))
    }

    /// The repair in which these blocks make these choices, and the others their first.
    pub(super) fn repair_with(
        &mut self,
        mut given: HashMap<BlockId, Vec<bool>>,
        budget: &Budget,
    ) -> Result<Option<Assignment>> {
        self.assemble(|id, block| given.remove(&id).map_or_else(|| block.repair(0, budget), |repair| Ok(Some(repair))))
    }

    pub(super) fn count(&mut self, budget: &Budget) -> Result<BigUint> {
        let solutions = self.conflicts.components.iter_mut().flat_map(|component| &mut component.solution);
        let blocks = solutions.flat_map(|solution| &mut solution.blocks).enumerate();
        let mut counts = blocks
            .map(|(step, block)| budget.tick(step).and_then(|()| block.count(&[], budget)))
            .collect::<Result<Vec<_>>>()?;
        // In pairs, since multiplying a huge number by one small one after another is quadratic.
        while counts.len() > 1 {
            counts = counts.chunks(2).map(|pair| pair.iter().product()).collect();
        }
        Ok(counts.into_iter().product())
    }

    pub(super) fn costs(&self, assignment: &Assignment) -> Result<Costs> {
        let mut costs = Costs::new();
        if self.goal == Goal::LeastCost {
            costs.insert(0, Number::ZERO);
            assignment
                .iter()
                .try_for_each(|(id, made)| self.conflicts.add_costs(*id, made, &self.grounding, &mut costs))?;
        }
        Ok(costs)
    }

    pub(super) fn delta(&self, assignment: &Assignment, program: &Program, database: &Database) -> Delta {
        let mut delta = Delta::default();
        for (id, made) in assignment {
            let made = self.conflicts.components[*id as usize].choices.iter().zip(made).filter(|pair| *pair.1);
            for change in made.filter_map(|(&choice, _)| self.grounding.change(choice)) {
                match change {
                    Edit::Flip(tuple) if database[tuple.relation].is_present(tuple.row) => delta.deleted.push(tuple),
                    Edit::Flip(tuple) => delta.inserted.push(tuple),
                    Edit::Cell { tuple, column, to } => delta.changed.push(CellChange { tuple, column, to }),
                }
            }
        }
        let order = |a: &TupleId, b: &TupleId| {
            let by_name = if a.relation == b.relation {
                std::cmp::Ordering::Equal
            } else {
                program[a.relation].name.cmp(&program[b.relation].name)
            };
            by_name.then_with(|| database.dictionary.compare_tuples(database.tuple(*a), database.tuple(*b)))
        };
        delta.deleted.sort_unstable_by(order);
        delta.inserted.sort_unstable_by(order);
        delta.changed.sort_unstable_by(|a, b| order(&a.tuple, &b.tuple).then(a.column.cmp(&b.column)));
        delta
    }

    /// What the search had reached when it was stopped.
    pub(super) fn standing(&mut self, reason: Error, program: &Program, database: &Database) -> Result<Optimum> {
        // Weak constraints may take costs below what the components already split add up to.
        let is_distance = self.goal == Goal::LeastCost && program.weak_constraints.is_empty();
        let lower_bound = if is_distance { Some(self.lower_bound().ok_or_else(cost_overflow)?) } else { None };
        // Where nothing is in doubt, the constraints are plain denials, and deleting everything meets them.
        let is_plain = self.conflicts.unverified.is_empty() && program.weak_constraints.is_empty();
        let best = self
            .assemble(|_, block| Ok(block.standing().best.or_else(|| is_plain.then(|| vec![true; block.width()]))))?;
        let is_real = |assignment: &Assignment| {
            assignment.iter().all(|(id, made)| {
                self.conflicts.components[*id as usize]
                    .choices
                    .iter()
                    .zip(made)
                    .all(|(&choice, &made)| !made || !self.grounding.is_vague(choice))
            })
        };
        let best = best
            .filter(is_real)
            .map(|best| Ok::<_, Error>((self.costs(&best)?, self.delta(&best, program, database))))
            .transpose()?;
        Ok(Optimum::Stopped { reason, lower_bound, best })
    }

    fn lower_bound(&self) -> Option<Number> {
        let mut bound = Number::ZERO;
        for (component, solution) in
            self.conflicts.components.iter().filter_map(|component| Some((component, component.solution.as_ref()?)))
        {
            let searched = Number::from_scaled(
                solution.blocks.iter().map(|block| block.standing().lower_bound).sum(),
                solution.scale,
            )?;
            let forced = component.choices.iter().zip(&solution.parts).filter(|pair| *pair.1 == Part::Always);
            bound = forced
                .map(|(&choice, _)| self.grounding.weight(choice))
                .chain([searched])
                .try_fold(bound, Number::checked_add)?;
        }
        self.grounding.least_omitted().into_iter().chain([bound]).min()
    }
}
