//! `cqa models`, and the exports for clingo and for MaxSAT solvers.

#[path = "../common/mod.rs"]
mod common;
mod exports;
mod generate;
mod language;
mod models;
mod random;
#[allow(dead_code, reason = "these tests use only the generator and the repairs")]
#[path = "../reference/mod.rs"]
mod reference;
mod round_trip;
mod tools;
