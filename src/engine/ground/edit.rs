//! What a choice of the ground form stands for.

use crate::data::store::TupleId;
use crate::data::value::Code;

/// What a choice does to the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Edit {
    /// Deletes the tuple if it is present, and inserts it if not.
    Flip(TupleId),
    Cell {
        tuple: TupleId,
        column: usize,
        to: Code,
    },
}
