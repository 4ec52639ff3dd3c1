//! The `cqa` command.

use std::alloc::System;

use cqa::cli::Allocator;

#[global_allocator]
static ALLOCATOR: Allocator<System> = Allocator(System);

fn main() -> std::process::ExitCode {
    cqa::cli::main()
}
