//! The binary, as its users meet it.

#[path = "../common/mod.rs"]
mod common;

mod cleaning;
mod limits;
mod mistakes;
mod output;
mod programs;
mod quiet_rules;
mod shell;
mod strict;
#[cfg(unix)]
mod terminal;
mod traps;
