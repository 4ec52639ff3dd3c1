//! The front ends: the commands and the shell, with the streams and formats that they share.
//!
//! They use only public `cqa::` items, which `main.rs` has the compiler check.

// A match on one of the library's non-exhaustive enums needs a last arm that, inside the library, nothing reaches.
#![allow(unreachable_patterns)]

mod commands;
mod console;
mod output;
mod shell;

pub use commands::{main, run};
pub use console::Allocator;
