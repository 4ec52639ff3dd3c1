//! Answer-set programs, with the meaning that clingo gives them, on the joins and the optimizer that repairs use.
//!
//! A program passes through four stages, each of which imports only what the earlier ones yield:
//!
//! 1. `read` parses the files.
//! 2. `lower` turns the statements into a `program` of safe rules without pools.
//! 3. `ground` instantiates the rules, and gives a `ground_program` of clauses over one circuit.
//! 4. `models` finds the stable models with a SAT solver, which `minimality` and `acyclicity` check as it goes.

mod acyclicity;
mod clash;
mod comments;
mod encode;
mod ground;
mod ground_program;
mod lower;
mod minimality;
mod models;
mod program;
mod read;

pub(crate) use ground::{ground, ground_text};
pub(crate) use models::Models;
pub(crate) use read::Sources;
