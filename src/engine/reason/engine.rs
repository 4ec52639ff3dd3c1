//! The face of the reasoner.

use std::sync::Arc;

use num_bigint::BigUint;

use super::listing::Listing;
use super::state::State;
use super::{Answers, Costs, Delta, Optimum, Request, Statistics, Verdict, clash};
use crate::base::{Budget, Error, Phase, Result};
use crate::data::store::{Database, Mark};
use crate::data::value::Number;
use crate::engine::ground::{Edit, Estimate, Pinning, Reach, Symmetry};
use crate::language::program::{Program, Query, Semantics};

/// One program under one semantics. Every call first catches up with the rows added to and flipped in the
/// database since the last, so it must always be given the same database. A changed program needs a new engine.
/// After any error it can be used again. Where no candidate exists, calls fail with `ErrorKind::NoRepair`.
pub(crate) struct Engine {
    pub(super) program: Arc<Program>,
    pub(super) semantics: Semantics,
    pub(super) state: Option<State>,
    pub(super) reach: Reach,
    pub(super) listing: Listing,
    /// Once it has been tried. It is nothing for a program that has none.
    estimate: Option<Option<Estimate>>,
    /// The data that the reach, the listing and the estimate are about.
    data: Option<Mark>,
}

impl Engine {
    /// Refuses a semantics that the program cannot have. Does no heavy work.
    pub fn new(program: Arc<Program>, semantics: Semantics) -> Result<Self> {
        program.admit(semantics)?;
        let (reach, listing) = Default::default();
        Ok(Self { program, semantics, state: None, reach, listing, estimate: None, data: None })
    }

    /// An engine for this program with more constraints. Those would otherwise count as evidence for likely values.
    pub fn with_the_same_offers(&self, program: Arc<Program>) -> Result<Self> {
        Ok(Self {
            reach: Reach { likely: self.reach.likely.clone(), ..Reach::default() },
            ..Self::new(program, self.semantics)?
        })
    }

    fn current(&mut self, database: &mut Database, budget: &Budget) -> Result<(&mut State, &mut Reach)> {
        budget.during(Phase::Ground, || {
            // Taken, so that a failure leaves nothing half changed behind.
            let mut kept = self.state.take();
            if kept.as_mut().map(|state| state.catch_up(database, budget)).transpose()? == Some(false) {
                (kept, self.listing.next) = (None, 0);
            }
            self.forget_if_updated(database);
            let (program, reach) = (&self.program, Some(&mut self.reach));
            let ground = || State::new(program, self.semantics, Pinning::AsConstants, reach, database, budget);
            let state = kept.map_or_else(ground, Ok)?;
            Ok((self.state.insert(state), &mut self.reach))
        })
    }

    /// What was learnt of the attribute repairs is about the data as it was.
    fn forget_if_updated(&mut self, database: &Database) {
        if self.semantics.changes_cells()
            && self.data.replace(database.mark()).is_some_and(|mark| database.has_changed_since(&mark))
        {
            (self.estimate, self.listing) = Default::default();
            self.reach = Reach { ties: self.reach.ties.take(), ..Reach::default() };
        }
    }

    /// Follows a change of the reach.
    pub(super) fn ground_again(&mut self) {
        (self.state, self.listing.next) = (None, 0);
    }

    /// Set where only representatives of tied values are on offer.
    pub(super) fn symmetry(&self) -> Option<Symmetry> {
        let ties = self.reach.ties.as_ref().filter(|_| self.semantics == Semantics::Attribute)?;
        Symmetry::of(&self.program, &ties.queries)
    }

    pub(super) fn offer_every_tied_value(&mut self) {
        if self.symmetry().is_some() {
            self.reach.ties = None;
            self.ground_again();
        }
    }

    /// Makes sure that the representatives of tied values give this query the answers that all the values would.
    fn provide_for(&mut self, query: &Query, request: Request) {
        let (Some(before), Some(ties)) = (self.symmetry(), &mut self.reach.ties) else { return };
        let queries = [&ties.queries[..], std::slice::from_ref(&query.body)].concat();
        let shows_values = |after: &Symmetry| after.carriers(&query.body).iter().any(|own| query.columns.contains(own));
        let is_plain =
            !request.frequency && query.body.relations().all(|own| own.index() < self.program.relations.len());
        match Symmetry::of(&self.program, &queries)
            .filter(|after| is_plain && !(request.possible && shows_values(after)))
        {
            Some(after) if after == before => {}
            Some(_) => {
                ties.queries = queries;
                self.ground_again();
            }
            None => self.offer_every_tied_value(),
        }
    }

    /// The current state, known to have a repair.
    fn verified(&mut self, database: &mut Database, budget: &Budget) -> Result<&mut State> {
        let (program, semantics) = (Arc::clone(&self.program), self.semantics);
        let infeasible = loop {
            let (state, reach) = self.current(database, budget)?;
            let infeasible = state.verify(database, budget)?;
            if !state.widen(reach, infeasible.is_none(), database, budget)? {
                break infeasible;
            }
            self.ground_again();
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
        self.provide_for(query, request);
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
        let is_usable = |state: &&mut State| !state.conflicts.unverified.is_empty() && !self.semantics.changes_cells();
        let mut answers = self
            .state
            .as_mut()
            .filter(is_usable)
            .and_then(|state| ask(state, database, &budget.with_grace()).ok())
            .unwrap_or_default();
        // A certain row would also be listed as possible, which it is only if a repair exists.
        let is_unproved =
            |verdict: &&mut Verdict| **verdict == Verdict::Possible || request.possible || request.frequency;
        answers.verdicts.iter_mut().filter(is_unproved).for_each(|verdict| *verdict = Verdict::Undecided);
        Ok(Answers { stopped: Some(stop), frequencies: None, ..answers })
    }

    /// The first repair and its cost, where local search is tried before the ground form and proves one.
    pub(super) fn repair_by_estimate(
        &mut self,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Option<(Costs, Delta)>> {
        if self.semantics != Semantics::Attribute {
            return Ok(None);
        }
        self.forget_if_updated(database);
        if !Estimate::should_come_first(&self.program, database) {
            return Ok(None);
        }
        if self.estimate.is_none() {
            self.estimate = Some(budget.during(Phase::Solve, || Estimate::new(&self.program, database, budget))?);
        }
        let repair = self.estimate.iter().flatten().find_map(Estimate::repair);
        Ok(repair.map(|repair| self.spelt_out(repair, database)))
    }

    fn spelt_out(&self, (cost, edits): &(Number, Vec<Edit>), database: &Database) -> (Costs, Delta) {
        (Costs::from([(0, *cost)]), Delta::of(edits.iter().copied(), &self.program, database))
    }

    pub fn optimum(&mut self, database: &mut Database, budget: &Budget) -> Result<Optimum> {
        let costs = self.repair_by_estimate(database, budget).and_then(|repair| match repair {
            Some((costs, _)) => Ok(costs),
            None => budget.check().and_then(|()| self.verified(database, budget)?.least_costs(budget)),
        });
        match costs {
            Err(reason) if reason.is_stop() => self.standing(reason, database, &budget.with_grace()),
            costs => costs.map(Optimum::Proved),
        }
    }

    /// The better of what the exact search and the estimate have reached.
    fn standing(&mut self, reason: Error, database: &mut Database, grace: &Budget) -> Result<Optimum> {
        let late = match self.estimate.is_none() && self.semantics == Semantics::Attribute {
            true => Estimate::new(&self.program, database, &grace.share(0.5)).unwrap_or_default(),
            false => None,
        };
        let estimate = late.as_ref().or(self.estimate.iter().flatten().next());
        let mut lower_bound = estimate.map(|estimate| estimate.lower_bound);
        let mut best = estimate.and_then(|estimate| estimate.best.as_ref()).map(|best| self.spelt_out(best, database));
        if let Some(state) = self.state.as_ref().filter(|state| !state.is_broken) {
            lower_bound = lower_bound.max(state.lower_bound(&self.program, database)?);
            best = best.map_or_else(|| state.best(&self.program, database, grace), |best| Ok(Some(best)))?;
        }
        // An estimate that was cut short may get further next time.
        self.estimate = None;
        Ok(Optimum::Stopped { reason, lower_bound, best })
    }

    pub fn count(&mut self, database: &mut Database, budget: &Budget) -> Result<BigUint> {
        let tests_equality = self.symmetry().is_some_and(|symmetry| symmetry.tests_equality);
        let state = self.optimized(database, budget)?;
        let stand_ins = state.stand_ins(budget)?;
        if tests_equality && state.shares_stand_ins(&stand_ins) {
            self.offer_every_tied_value();
            return self.count(database, budget);
        }
        budget.during(Phase::Reason, || state.count(&stand_ins, budget))
    }

    pub fn statistics(&self) -> Statistics {
        let Some(State { grounding, conflicts, .. }) = &self.state else { return Statistics::default() };
        let components = conflicts.all().into_iter().map(|id| &conflicts.components[id as usize]);
        let components = components
            .map(|component| (component.choices.len(), component.solution.as_ref().map(|solution| solution.method())));
        Statistics { rules: grounding.sizes(), components: components.collect() }
    }
}
