//! Decides whether a solved ground form holds all the attribute repairs, and widens its [`Reach`] if not.

use super::conflicts::ComponentId;
use super::state::State;
use crate::base::{Budget, Result};
use crate::data::store::{Database, TupleId};
use crate::data::value::Number;
use crate::engine::ground::{Reach, Stakes};
use crate::language::program::Semantics;

/// Few rounds, and not many more values than the last one needs.
const CEILING_GROWTH: i64 = 3;

impl State {
    /// Says whether it widened, so that the program must be ground again. `verify` must have finished.
    pub(super) fn widen(
        &mut self,
        reach: &mut Reach,
        has_candidate: bool,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<bool> {
        if self.is_wide_enough {
            return Ok(false);
        }
        if self.semantics == Semantics::AttributeMax {
            self.is_wide_enough = !self.move_cap(reach, has_candidate, budget)?;
            return Ok(!self.is_wide_enough);
        }
        let (omitted, beyond) =
            (self.grounding.least_omitted(), self.grounding.least_cost_beyond_representatives(database));
        let cost = match omitted.or(beyond).filter(|_| has_candidate) {
            Some(_) => Some(self.least_costs(budget)?.get(&0).copied().unwrap_or_default()),
            None => None,
        };
        let is_reached = |bound: &Number| cost.is_none_or(|cost| cost >= *bound);
        if self.grounding.cheapest_withheld().is_some() {
            self.optimize_despite_failures(budget)?;
        }
        let deletable = self.worth_deleting(database, budget)?;
        let (omitted, beyond) = (omitted.filter(is_reached), beyond.filter(is_reached));
        if let Some(omitted) = omitted {
            let generous = reach.ceiling.checked_mul(CEILING_GROWTH.into()).map_or(omitted, |grown| grown.max(omitted));
            reach.ceiling = cost.map_or(generous, |cost| cost.min(generous));
        }
        reach.ties.take_if(|_| beyond.is_some());
        self.is_wide_enough = omitted.or(beyond).is_none() && deletable.is_empty();
        reach.deletable.extend(deletable);
        Ok(!self.is_wide_enough)
    }

    /// One step of the search, by doubling and then by halves, for the lowest ceiling that admits a candidate.
    fn move_cap(&mut self, reach: &mut Reach, has_candidate: bool, budget: &Budget) -> Result<bool> {
        let (low, high) = &mut reach.bracket;
        match (has_candidate, self.grounding.least_omitted()) {
            (true, _) => *high = self.least_costs(budget)?.get(&0).copied(),
            (false, Some(omitted)) => *low = omitted,
            (false, None) => return Ok(false),
        }
        let (low, before) = (*low, reach.ceiling);
        let halfway = |high: Number| low.checked_add(high.checked_sub(low)?.checked_mul(Number::from_scaled(5, 1)?)?);
        reach.ceiling = match *high {
            Some(high) if high <= low => high,
            Some(high) => halfway(high).unwrap_or(low),
            None => before.checked_mul(CEILING_GROWTH.into()).map_or(low, |grown| grown.max(low)),
        };
        Ok(reach.ceiling != before)
    }

    fn optimize_despite_failures(&mut self, budget: &Budget) -> Result<()> {
        let all = self.conflicts.all();
        let Some(first) = self.optimize(&all, budget)? else { return Ok(()) };
        all.into_iter().filter(|&id| id > first).try_for_each(|id| self.optimize(&[id], budget).map(drop))
    }

    /// The withheld tuples that a repair may delete, for all that the candidates found so far show.
    pub(super) fn worth_deleting(&mut self, database: &mut Database, budget: &Budget) -> Result<Vec<TupleId>> {
        if self.grounding.cheapest_withheld().is_none() {
            return Ok(Vec::new());
        }
        let cost = |id: ComponentId| match self.best_of(id) {
            Some(made) => self.costs(&vec![(id, made)]).map(|costs| costs[&0].approximate()),
            None => Ok(f64::INFINITY),
        };
        let costs = (0..self.conflicts.components.len() as ComponentId).map(cost).collect::<Result<_>>()?;
        let Self { conflicts, grounding, .. } = self;
        let conditions = conflicts.components.iter().zip(0..).flat_map(|(component, id)| {
            let conditions = component.conditions.iter().map(|&own| conflicts.conditions[own as usize]);
            conditions.map(move |condition| (condition.demand, condition.row, id))
        });
        let component_of = &|choice| conflicts.locate(choice).map(|place| place.0);
        grounding.worth_deleting(&Stakes { costs, component_of, conditions: conditions.collect() }, database, budget)
    }
}
