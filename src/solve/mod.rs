//! Finds and describes the repairs of one component.

mod block;
mod cnf;
mod packing;

pub(crate) use block::{Block, Encoding, Fate, Method, Part, Split, Standing};
pub(crate) use cnf::{Cnf, SatLit};
