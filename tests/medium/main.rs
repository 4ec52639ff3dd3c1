//! Programs of about 100 tuples or more, which are too large for brute force.

#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code, reason = "only its seeds and questions are used here")]
#[path = "../reference/mod.rs"]
mod reference;
#[allow(dead_code, reason = "only the MaxSAT oracle is used here")]
#[path = "../asp/tools.rs"]
mod tools;

mod cycles;
mod generate;
mod maxsat;
mod stops;
