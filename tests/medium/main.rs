//! Programs of about 100 tuples or more, which are too large for brute force.

#[path = "../common/mod.rs"]
mod common;
#[path = "../reference/mod.rs"]
mod reference;
#[allow(dead_code, reason = "only the MaxSAT oracle is used here")]
#[path = "../asp/tools.rs"]
mod tools;

mod cycles;
mod generate;
mod maxsat;
mod stops;
