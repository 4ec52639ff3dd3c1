//! The `cqa` command.

use std::alloc::System;

use cqa::cli::Allocator;

// The command runs the library's copy of this module. This second copy is only type-checked, as part of an outside
// crate, so that the compiler refuses any use of an item that is not public.
#[allow(dead_code, unused_imports)]
mod cli;

#[global_allocator]
static ALLOCATOR: Allocator<System> = Allocator(System);

fn main() -> std::process::ExitCode {
    cqa::cli::main()
}
