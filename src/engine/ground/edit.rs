//! What a choice of the ground form stands for.

use crate::data::store::TupleId;
use crate::data::value::Code;

/// What a choice does to the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Edit {
    /// Deletes the tuple if it is present, and inserts it if not.
    Flip(TupleId),
    Cell {
        tuple: TupleId,
        column: usize,
        to: Code,
    },
}

impl Edit {
    pub fn tuple(self) -> TupleId {
        let (Edit::Flip(tuple) | Edit::Cell { tuple, .. }) = self;
        tuple
    }

    /// Nothing where a whole tuple comes or goes.
    pub fn column(self) -> Option<usize> {
        if let Edit::Cell { column, .. } = self { Some(column) } else { None }
    }
}
