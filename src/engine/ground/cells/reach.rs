//! How much of the space of attribute repairs a ground form holds.
//!
//! It starts small. The reasoner widens it, and grounds again, until no repair can lie outside it.

use std::sync::Arc;

use foldhash::HashSet;

use super::likely::likely_values;
use super::offer::PriceLists;
use super::ties::Ties;
use crate::base::{Budget, Result};
use crate::data::store::{Database, Mark, TupleId};
use crate::data::value::Number;
use crate::engine::ground::Given;
use crate::language::program::Program;

pub(crate) struct Reach {
    /// Cells that need their values from the start may do without those that cost more than this.
    pub ceiling: Number,
    /// Where deletions are withheld, the tuples that may be deleted even so.
    pub deletable: HashSet<TupleId>,
    /// With none, every value of a range is on offer.
    pub ties: Option<Ties>,
    /// The likely values, with the state of the data that they were found for.
    likely: Option<(Mark, Vec<Arc<PriceLists>>)>,
}

impl Default for Reach {
    fn default() -> Self {
        Self { ceiling: Number::ZERO, deletable: HashSet::default(), ties: Some(Ties::default()), likely: None }
    }
}

impl Reach {
    pub(super) fn likely_values(
        &mut self,
        program: &Program,
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Vec<Arc<PriceLists>>> {
        let known = self.likely.take().filter(|(mark, _)| !database.has_changed_since(mark)).map(|known| known.1);
        let lists = known.map_or_else(|| likely_values(program, given, database, budget), Ok)?;
        Ok(self.likely.insert((database.mark(), lists)).1.clone())
    }
}
