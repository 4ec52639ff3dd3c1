//! Finds and describes the repairs of one component.
//!
//! A `Problem` is split into `Block`s. Plain denials make it an independent-set problem, which `packing` solves; most
//! others go to `general`. Every method keeps *all* the optima, since certain answers are about all of them.

mod block;
mod cnf;
mod count;
mod disjoint_cores;
mod encode;
mod exclusive;
mod formula;
mod general;
mod layered;
mod maxsat;
mod minimal;
mod nearby;
mod packing;
mod pareto;
mod problem;
mod sat;
mod shapes;
mod small_core;
mod trail;
mod truth_table;

pub(crate) use block::{Block, Encoding, Fate, Method, Part, Split, Standing, race};
pub(crate) use cnf::{Check, Cnf, SatLit};
pub(crate) use count::{Dnnf, compile};
pub(crate) use encode::Translation;
pub(crate) use exclusive::order_encoded;
pub(crate) use formula::{Formula, Level};
pub(crate) use nearby::refute_each;
pub(crate) use pareto::ParetoConditions;
pub(crate) use problem::{Goal, Penalty, Problem};
pub(crate) use sat::{Outcome, Sat};
