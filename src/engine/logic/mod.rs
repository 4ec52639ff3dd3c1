//! The ground form: one Boolean circuit over the choices that a repair has, shared by all constraints and answers.
//!
//! A literal of it is the *lineage* of a tuple: it holds under exactly those choices that leave the tuple true. Gates are
//! only added, or dropped from the end, so a literal keeps its meaning. Every constructor folds constants, so data that
//! no repair touches makes no gates.

mod circuit;
mod copy;
mod deferred;
mod evaluate;
mod sum;

pub(crate) use circuit::{Choice, Circuit, Gate, Kind, Lit, Node};
pub(crate) use copy::{Copier, Excerpt, Substitution};
pub(crate) use evaluate::{Values, least_fixpoint};
