//! Finds and describes the repairs of one component.

mod block;
mod cnf;
mod count;
mod encode;
mod formula;
mod maxsat;
mod minimal;
mod packing;
mod sat;

pub(crate) use block::{Block, Encoding, Fate, Method, Part, Split, Standing};
pub(crate) use cnf::{Check, Cnf, SatLit};
pub(crate) use count::count_models;
pub(crate) use encode::Translation;
pub(crate) use formula::{Formula, Level};
pub(crate) use sat::{Outcome, Sat};
