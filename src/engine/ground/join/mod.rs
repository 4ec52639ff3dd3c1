//! Evaluates one body: datafrog joins that carry each row's lineage and drop variables as they die.

mod aggregate;
mod bindings;
mod condition;
mod equijoin;
mod evaluate;
mod fetch;
mod fixed_point;
mod fold;
mod inequality;
mod literal;
mod order;
mod plan;
mod scalar;
mod scan;
mod selection;
mod threshold;
mod triangle;
mod trouble;
mod warnings;

pub(crate) use aggregate::{Collected, with_guards_inlined};
pub(crate) use bindings::Bindings;
pub(crate) use evaluate::value_or_null;
pub(crate) use fetch::{Reading, Source};
pub(crate) use plan::{Joiner, Start};
