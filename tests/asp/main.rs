//! `cqa models`, and the exports for clingo and for MaxSAT solvers.

#[path = "../common/mod.rs"]
mod common;
mod exports;
mod generate;
mod models;
mod random;
#[allow(dead_code)]
#[path = "../reference/mod.rs"]
mod reference;
mod round_trip;
mod tools;
