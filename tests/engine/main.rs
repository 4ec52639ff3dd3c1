//! The engine against brute force, and against itself on larger inputs.

#[path = "../reference/mod.rs"]
mod reference;

mod brute_force;
mod census;
mod explanations;
mod functions;
mod large;
mod mending;
mod overviews;
mod ranges;
mod updates;
mod walks;
mod wide_ranges;
