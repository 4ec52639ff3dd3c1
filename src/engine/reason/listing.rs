//! Keeps the order of the repairs fixed while the ground form behind it is widened.

use foldhash::fast::FixedState;
use indexmap::IndexSet;

use super::{Delta, Engine};
use crate::base::{Budget, Phase, Result};
use crate::data::store::Database;

/// How many times more representatives of tied values are taken when a listing has used them up.
const GROWTH: usize = 4;

/// It is empty unless the first repairs came from something other than the whole ground form.
#[derive(Default)]
pub(super) struct Listing {
    pub shown: IndexSet<Delta, FixedState>,
    /// The first position in the present ground form's own order that has not been read.
    pub next: usize,
}

impl Engine {
    /// The repair at this position, from 0, of a fixed order.
    pub fn repair(&mut self, database: &mut Database, position: usize, budget: &Budget) -> Result<Option<Delta>> {
        budget.check()?;
        if let Some((_, delta)) = self.repair_by_estimate(database, budget)? {
            self.listing.shown.insert(delta);
        }
        if self.listing.shown.is_empty() && self.symmetry().is_none() {
            return self.repair_in_ground_form(database, position, budget);
        }
        while self.listing.shown.len() <= position {
            // Verifying may widen the ground form, and so start its order again.
            self.optimized(database, budget)?;
            if let Some(delta) = self.repair_in_ground_form(database, self.listing.next, budget)? {
                self.listing.shown.insert(delta);
                self.listing.next += 1;
            } else if self.optimized(database, budget)?.stand_ins(budget)?.is_empty() {
                return Ok(None);
            } else {
                self.reach.ties.iter_mut().for_each(|ties| ties.per_class *= GROWTH);
                self.ground_again();
            }
        }
        Ok(Some(self.listing.shown[position].clone()))
    }

    fn repair_in_ground_form(
        &mut self,
        database: &mut Database,
        position: usize,
        budget: &Budget,
    ) -> Result<Option<Delta>> {
        let program = std::sync::Arc::clone(&self.program);
        let state = self.optimized(database, budget)?;
        let repair = budget.during(Phase::Reason, || state.repair_at(position, budget))?;
        Ok(repair.map(|repair| state.delta(&repair, &program, database)))
    }
}
