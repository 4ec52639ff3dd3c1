//! The front ends: the commands and the shell, with the streams and formats that they share.

mod commands;
mod console;
mod output;
mod shell;

pub use commands::main;
pub use console::Allocator;
