//! Checked programs: names resolved, variables numbered, and every body safe.

mod batch;
mod binding;
mod body;
mod builder;
mod calls;
mod column_lints;
mod constants;
mod demand;
mod expression;
mod frame;
mod lints;
mod lower;
mod pruning;
mod schema;
mod scope;
mod statement;
mod storing;
mod strata;
mod tables;

pub(crate) use batch::Input;
pub(crate) use binding::settle;
pub(crate) use body::*;
pub(crate) use builder::Builder;
pub(crate) use expression::{Condition, Expression};
pub(crate) use frame::Frame;
pub(crate) use pruning::{Focus, Purpose};
pub use statement::Semantics;
pub(crate) use statement::*;
pub(crate) use tables::TableFile;
