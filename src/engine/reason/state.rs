//! The ground form and its components, brought to the point where questions can be put to them.

use std::sync::Arc;

use super::Costs;
use super::conflicts::{ComponentId, Conflicts};
use crate::base::{Budget, Phase, Result};
use crate::data::store::Database;
use crate::engine::ground::{Grounding, Pinning, Reach};
use crate::engine::logic::Choice;
use crate::engine::solve::{Fate, Goal};
use crate::language::program::{Program, Semantics};

pub(super) struct State {
    pub grounding: Grounding,
    pub conflicts: Conflicts,
    pub goal: Goal,
    pub semantics: Semantics,
    /// A failure may have left the ground form half changed, so it must not be used again.
    pub is_broken: bool,
    /// It is known that no repair lies outside the ground form.
    pub is_wide_enough: bool,
}

impl State {
    pub fn new(
        program: &Arc<Program>,
        semantics: Semantics,
        pinning: Pinning,
        reach: Option<&mut Reach>,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Self> {
        let (mut grounding, mut conflicts) =
            (Grounding::new(program, semantics, pinning, reach, database, budget)?, Conflicts::default());
        // No view of that world has been derived yet. Its sums are decided by their ranges, in the lineage.
        grounding.answers().circuit.defer_sums();
        conflicts.update(&mut grounding, database, budget)?;
        let goal = if semantics.has_cost() { Goal::LeastCost } else { Goal::Minimal };
        Ok(Self { grounding, conflicts, goal, semantics, is_broken: false, is_wide_enough: false })
    }

    /// Follows the database's updates. Returns false if they cannot be followed, so that the caller must ground afresh.
    pub fn catch_up(&mut self, database: &mut Database, budget: &Budget) -> Result<bool> {
        if self.is_broken || !self.grounding.catch_up(database, budget)? {
            return Ok(false);
        }
        self.conflicts.update(&mut self.grounding, database, budget).map(|()| true)
    }

    pub fn optimize(&mut self, components: &[ComponentId], budget: &Budget) -> Result<Option<ComponentId>> {
        self.conflicts.optimize(components, &self.grounding, self.goal, budget)
    }

    pub fn settle(&mut self, choices: &[Choice], budget: &Budget) -> Result<()> {
        self.conflicts.settle(choices, &self.grounding, self.goal, budget)
    }

    /// What has been proved of a choice so far.
    pub fn fate(&self, choice: Choice) -> Fate {
        self.conflicts.locate(choice).map_or(Fate::Never, |(component, position)| {
            let solution = self.conflicts.components[component as usize].solution.as_ref();
            solution.map_or(Fate::Unknown, |solution| solution.fate(position))
        })
    }

    /// Makes sure that there is a repair, and that no repair leaves a cell's value vague. Or else names a
    /// component that has none.
    pub fn verify(&mut self, database: &mut Database, budget: &Budget) -> Result<Option<ComponentId>> {
        while !self.conflicts.unverified.is_empty() {
            budget.check()?;
            self.conflicts.unverified.sort_unstable();
            self.conflicts.unverified.dedup();
            let mut components = self.conflicts.unverified.clone();
            components.retain(|&id| !self.conflicts.components[id as usize].conditions.is_empty());
            let choices = components.iter().flat_map(|&id| &self.conflicts.components[id as usize].choices);
            let vague: Vec<Choice> = choices.copied().filter(|&choice| self.grounding.is_vague(choice)).collect();
            // With no sum to bound, a vague choice cannot stand in for its values.
            if self.goal == Goal::Minimal && !vague.is_empty() {
                self.is_broken = true;
                self.grounding.spell_out(&vague, database, budget)?;
                self.conflicts.update(&mut self.grounding, database, budget)?;
                self.is_broken = false;
                continue;
            }
            if let Some(infeasible) = self.optimize(&components, budget)? {
                return Ok(Some(infeasible));
            }
            self.settle(&vague, budget)?;
            self.conflicts.unverified.clear();
            if !vague.is_empty() {
                self.is_broken = true;
                // A stop in the middle would lose the bounds and the candidates found so far.
                budget.during(Phase::Ground, || self.refine(&components, database, &budget.with_overtime()))?;
                self.is_broken = false;
            }
        }
        Ok(None)
    }

    /// Every component must be known to have a repair.
    pub fn least_costs(&mut self, budget: &Budget) -> Result<Costs> {
        self.optimize(&self.conflicts.all(), budget)?;
        let first = self.repair_at(0, budget)?;
        self.costs(&first.unwrap_or_default())
    }

    fn refine(&mut self, components: &[ComponentId], database: &mut Database, budget: &Budget) -> Result<()> {
        for component in components.iter().map(|&id| &self.conflicts.components[id as usize]) {
            let Some(solution) = &component.solution else { continue };
            let made = component.choices.iter().enumerate().filter(|&(position, &choice)| {
                self.grounding.is_vague(choice) && solution.fate(position) != Fate::Never
            });
            let vague: Vec<Choice> = made.map(|(_, &choice)| choice).collect();
            if !vague.is_empty() {
                budget.check()?;
                self.grounding.refine(&vague, &component.choices, database, budget)?;
            }
        }
        self.conflicts.update(&mut self.grounding, database, budget)
    }
}
