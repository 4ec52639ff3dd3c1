//! Checked programs: names resolved, variables numbered, and every body safe.

mod body;
mod statement;

pub(crate) use body::*;
pub use statement::Semantics;
pub(crate) use statement::*;
