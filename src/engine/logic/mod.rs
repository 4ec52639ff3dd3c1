//! The ground form: one shared and/or/not graph over the choices that a repair has.

mod circuit;
mod copy;
mod deferred;
mod evaluate;
mod sum;

pub(crate) use circuit::{Choice, Circuit, Gate, Kind, Lit, Node};
pub(crate) use copy::{Copier, Excerpt, Substitution};
pub(crate) use evaluate::{Values, least_fixpoint};
