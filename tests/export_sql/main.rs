//! `export --to sql`: the statements against `cqa` itself in four engines, and what is refused.

#[path = "../common/mod.rs"]
mod common;
mod engines;
mod generate;
mod refusals;
#[path = "../common/seeds.rs"]
mod seeds;
