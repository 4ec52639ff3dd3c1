//! A second, naive implementation of the language, and random programs to compare it on.
//!
//! It shares no code with the crate: it has its own syntax tree, evaluates by nested loops, and finds
//! repairs by trying candidates one by one.

pub mod answers;
pub mod ast;
mod bodies;
pub mod evaluate;
pub mod functions;
pub mod generate;
mod prices;
mod print;
pub mod repairs;
pub mod search;
