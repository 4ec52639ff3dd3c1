//! The face of the reasoner.

use std::sync::Arc;

use num_bigint::BigUint;

use super::state::State;
use super::{Answers, Delta, Optimum, Request, Statistics, Verdict, clash};
use crate::base::{Budget, Error, Phase, Result};
use crate::data::store::Database;
use crate::data::value::Number;
use crate::engine::ground::Pinning;
use crate::language::program::{Program, Query, Semantics};

/// One program under one semantics. Every call first catches up with the rows added to and flipped in the
/// database since the last, so it must always be given the same database. A changed program needs a new engine.
/// After any error it can be used again. Where no candidate exists, calls fail with `ErrorKind::NoRepair`.
pub(crate) struct Engine {
    pub(super) program: Arc<Program>,
    pub(super) semantics: Semantics,
    state: Option<State>,
    /// The dearest change of a cell that the ground form is sure to hold.
    ceiling: Number,
}

impl Engine {
    /// Refuses a semantics that the program cannot have. Does no heavy work.
    pub fn new(program: Arc<Program>, semantics: Semantics) -> Result<Self> {
        if let (Semantics::Subset, Some(weak)) = (semantics, program.weak_constraints.first()) {
            return Err(Error::input("subset repairs have no cost, so they cannot take a weak constraint")
                .at(&weak.body.span)
                .hint("choose `cardinality` or `weighted`, or make the constraint a hard one with `:-`"));
        }
        Ok(Self { program, semantics, state: None, ceiling: Number::ZERO })
    }

    fn current(&mut self, database: &mut Database, budget: &Budget) -> Result<&mut State> {
        budget.during(Phase::Ground, || {
            // Taken, so that a failure leaves nothing half changed behind.
            let mut kept = self.state.take();
            if kept.as_mut().map(|state| state.catch_up(database, budget)).transpose()? == Some(false) {
                kept = None;
            }
            let state = kept.map_or_else(
                || {
                    State::new(
                        &self.program,
                        self.semantics,
                        Pinning::AsConstants,
                        Some(self.ceiling),
                        database,
                        budget,
                    )
                },
                Ok,
            )?;
            Ok(self.state.insert(state))
        })
    }

    /// The current state, known to have a repair.
    fn verified(&mut self, database: &mut Database, budget: &Budget) -> Result<&mut State> {
        let (program, semantics) = (Arc::clone(&self.program), self.semantics);
        let infeasible = loop {
            let (ceiling, state) = (self.ceiling, self.current(database, budget)?);
            let infeasible = state.verify(database, budget)?;
            let Some(ceiling) = state.higher_ceiling(ceiling, infeasible.is_none(), budget)? else { break infeasible };
            (self.ceiling, self.state) = (ceiling, None);
        };
        let state = self.state.as_mut().expect("`current` has just left it there");
        match infeasible {
            Some(infeasible) => Err(clash::explain(state, infeasible, &program, semantics, database, budget)),
            None => Ok(state),
        }
    }

    pub(super) fn optimized(&mut self, database: &mut Database, budget: &Budget) -> Result<&mut State> {
        let state = self.verified(database, budget)?;
        state.optimize(&state.conflicts.all(), budget)?;
        Ok(state)
    }

    pub fn answer(
        &mut self,
        database: &mut Database,
        query: &Query,
        request: Request,
        budget: &Budget,
    ) -> Result<Answers> {
        let ask = |state: &mut State, database: &mut Database, grounding: &Budget| {
            state.with_query(query, database, grounding, |state, grounded, database| {
                state.answer(query, grounded, request, database, budget)
            })
        };
        let stop = match self.verified(database, budget).and_then(|state| ask(state, database, budget)) {
            Err(error) if error.is_stop() => error,
            outcome => return outcome,
        };
        // The search for any repair at all was stopped. What no conflict touches is certain even so.
        let is_usable =
            |state: &&mut State| !state.conflicts.unverified.is_empty() && self.semantics != Semantics::Attribute;
        let mut answers = self
            .state
            .as_mut()
            .filter(is_usable)
            .and_then(|state| ask(state, database, &budget.with_grace()).ok())
            .unwrap_or_default();
        let is_unproved =
            |verdict: &&mut Verdict| **verdict == Verdict::Possible || request.possible && !request.certain;
        answers.verdicts.iter_mut().filter(is_unproved).for_each(|verdict| *verdict = Verdict::Undecided);
        Ok(Answers { stopped: Some(stop), frequencies: None, ..answers })
    }

    pub fn optimum(&mut self, database: &mut Database, budget: &Budget) -> Result<Optimum> {
        let costs = self.verified(database, budget).and_then(|state| state.least_costs(budget));
        match (costs, self.state.as_mut().filter(|state| !state.is_broken)) {
            (Err(reason), Some(state)) if reason.is_stop() => state.standing(reason, &self.program, database),
            (Err(reason), None) if reason.is_stop() => Ok(Optimum::Stopped { reason, lower_bound: None, best: None }),
            (costs, _) => costs.map(Optimum::Proved),
        }
    }

    /// The repair at this position, from 0, of a fixed order.
    pub fn repair(&mut self, database: &mut Database, position: usize, budget: &Budget) -> Result<Option<Delta>> {
        budget.check()?;
        let program = Arc::clone(&self.program);
        let state = self.optimized(database, budget)?;
        let repair = budget.during(Phase::Reason, || state.repair_at(position, budget))?;
        Ok(repair.map(|repair| state.delta(&repair, &program, database)))
    }

    pub fn count(&mut self, database: &mut Database, budget: &Budget) -> Result<BigUint> {
        let state = self.optimized(database, budget)?;
        budget.during(Phase::Reason, || state.count(budget))
    }

    pub fn statistics(&self) -> Statistics {
        let Some(State { grounding, conflicts, .. }) = &self.state else { return Statistics::default() };
        let components = conflicts.all().into_iter().map(|id| &conflicts.components[id as usize]);
        let components = components
            .map(|component| (component.choices.len(), component.solution.as_ref().map(|solution| solution.method())));
        Statistics { rules: grounding.sizes(), components: components.collect() }
    }
}
