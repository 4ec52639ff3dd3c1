//! How much of the space of attribute repairs a ground form holds.
//!
//! It starts small. The reasoner widens it, and grounds again, until no repair can lie outside it.

use std::sync::Arc;

use foldhash::HashSet;

use super::likely::likely_values;
use super::offer::PriceLists;
use super::ties::Ties;
use crate::base::{Budget, Result};
use crate::data::store::{Database, TupleId};
use crate::data::value::Number;
use crate::engine::ground::Given;
use crate::language::program::Program;

pub(crate) struct Reach {
    /// Cells that need their values from the start may do without those that cost more than this.
    pub ceiling: Number,
    /// Under `attribute_max`: the dearest change of a repair costs no less than the first, and no more than the second.
    pub bracket: (Number, Option<Number>),
    /// Where deletions are withheld, the tuples that may be deleted even so.
    pub deletable: HashSet<TupleId>,
    /// With none, every value of a range is on offer.
    pub ties: Option<Ties>,
    /// The likely values, once they have been found.
    pub likely: Option<Vec<Arc<PriceLists>>>,
}

impl Default for Reach {
    fn default() -> Self {
        Self {
            ceiling: Number::ZERO,
            bracket: (Number::ZERO, None),
            deletable: HashSet::default(),
            ties: Some(Ties::default()),
            likely: None,
        }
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
        let lists = self.likely.take().map_or_else(|| likely_values(program, given, database, budget), Ok)?;
        Ok(self.likely.insert(lists).clone())
    }
}
