//! Results that are read in place, so that a million rows can be written out without being copied.
//!
//! Each view borrows its [`Session`](crate::Session), and has a `to_…` method that gives the plain result, which
//! outlives it.

mod answers;
mod repair;
mod value;

pub use answers::AnswersRef;
pub use repair::{ChangeRef, RepairRef, TupleRef};
pub use value::{CellRef, ValueRef};
