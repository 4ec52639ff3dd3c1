//! `cqa models`, and the exports for clingo and for MaxSAT solvers.

mod generate;
mod random;
#[allow(dead_code)]
#[path = "../reference/mod.rs"]
mod reference;
mod round_trip;
mod tools;
