//! Turns statements into a checked [`Program`], and their facts and tables into tuples.
//!
//! In a checked program each name is resolved, each variable is numbered, and each body is *safe*: its positive atoms
//! and bindings give every variable a value. No recursion passes through `not` or an aggregate (it is *stratified*).
//! An addition is checked as a whole before any of it takes effect.

mod admission;
mod batch;
mod binding;
mod body;
mod builder;
mod calls;
mod column_lints;
mod conditions;
mod constants;
mod constraint_lints;
mod definitions;
mod demand;
mod expression;
mod frame;
mod lints;
mod lower;
mod pruning;
mod query;
mod refusals;
mod schema;
mod scope;
mod spelling;
mod sql_statements;
mod statement;
mod storing;
mod strata;
mod tables;
mod totals;

pub(crate) use batch::Input;
pub(crate) use binding::settle;
pub(crate) use body::*;
pub(crate) use builder::Builder;
pub(crate) use expression::{Condition, Expression};
pub(crate) use frame::Frame;
pub(crate) use pruning::{Focus, Purpose, QueryText};
pub use query::asked;
pub(crate) use query::{Listing, LocalViews, Query, SortKey, for_each_atom};
pub(crate) use schema::Schema;
pub(crate) use spelling::spell_expression;
pub(crate) use sql_statements::Written;
pub use statement::Semantics;
pub(crate) use statement::*;
pub(crate) use tables::TableFile;
pub(crate) use totals::{Totals, operands_mut};
