//! The best candidate and the lower bound of a search that was stopped.

use super::conflicts::{ComponentId, cost_overflow};
use super::repairs::Assignment;
use super::state::State;
use super::{Costs, Delta};
use crate::base::{Budget, Result};
use crate::data::store::Database;
use crate::data::value::Number;
use crate::engine::solve::{Goal, Part};
use crate::language::program::Program;

impl State {
    /// The choices of the best candidate that the search has found for one component.
    pub(super) fn best_of(&self, id: ComponentId) -> Option<Vec<bool>> {
        self.conflicts.components[id as usize].solution.as_ref()?.best()
    }

    /// A candidate that makes no vague choice. Where the search has none for a component, `grace` is spent on one.
    pub(super) fn best(
        &self,
        program: &Program,
        database: &Database,
        grace: &Budget,
    ) -> Result<Option<(Costs, Delta)>> {
        // Where nothing is in doubt, the constraints are plain denials, and deleting everything meets them.
        let is_plain = self.conflicts.unverified.is_empty() && program.weak_constraints.is_empty();
        let is_plain = is_plain && self.grounding.demands.iter().all(|demand| demand.is_plain);
        let (mut assignment, mut lacking) = (Assignment::new(), Vec::new());
        for id in self.conflicts.all() {
            let component = &self.conflicts.components[id as usize];
            let is_real = |made: &Vec<bool>| {
                !component.choices.iter().zip(made).any(|own| *own.1 && self.grounding.is_vague(*own.0))
            };
            let everything = || match &component.solution {
                Some(solution) => {
                    solution.assemble_with(|block| block.standing().best.unwrap_or_else(|| vec![true; block.width()]))
                }
                None => vec![true; component.choices.len()],
            };
            match self.best_of(id).filter(is_real).or_else(|| is_plain.then(everything)) {
                Some(made) => assignment.push((id, made)),
                None => lacking.push(id),
            }
        }
        let Some(found) = self.conflicts.real_candidates(&lacking, &self.grounding, self.goal, grace) else {
            return Ok(None);
        };
        assignment.extend(lacking.into_iter().zip(found));
        Ok(Some((self.costs(&assignment)?, self.delta(&assignment, program, database))))
    }

    /// Nothing with weak constraints, which may take costs below what the components add up to so far.
    pub(super) fn lower_bound(&self, program: &Program, database: &Database) -> Result<Option<Number>> {
        if self.goal != Goal::LeastCost || !program.weak_constraints.is_empty() {
            return Ok(None);
        }
        let mut bound = Number::ZERO;
        for (component, solution) in
            self.conflicts.components.iter().filter_map(|own| Some((own, own.solution.as_ref()?)))
        {
            let searched = solution.blocks.iter().map(|block| block.standing().lower_bound).sum();
            let forced = component.choices.iter().zip(&solution.parts).filter(|pair| *pair.1 == Part::Always);
            bound = Number::from_scaled(searched, solution.scale)
                .and_then(|searched| {
                    forced.map(|(&choice, _)| self.grounding.weight(choice)).try_fold(searched, Number::checked_add)
                })
                .and_then(|own| bound.checked_add(own))
                .ok_or_else(cost_overflow)?;
        }
        // A candidate outside the ground form costs at least one of the changes that it leaves out.
        let outside = [
            self.grounding.least_omitted(),
            self.grounding.cheapest_withheld(),
            self.grounding.least_cost_beyond_representatives(database),
        ];
        Ok(outside.into_iter().flatten().filter(|_| !self.is_wide_enough).chain([bound]).min())
    }
}
