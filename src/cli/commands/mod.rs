//! The command line: one file for each subcommand, over the options in `input`.

mod check;
mod clean;
mod compare;
mod examples;
mod explain;
mod export;
mod gadget;
mod input;
mod manuals;
mod models;
mod queries;
mod repairs;
mod repl;
mod run;
mod suggest;
mod tolerance;

use std::ffi::OsString;
use std::io;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use cqa::Error;

use crate::cli::console::{self, Exit};
use crate::cli::output::{Failure, Outcome, tell};

const AFTER_HELP: &str = "\
Examples:
  cqa examples first | cqa run -
  cqa run --load emp=emp.csv -e '#key emp(name).' -q 'emp(name: N, dept: D)' --mode both

Exit codes:
  0 done, 1 violations found, 2 bad usage or input, 3 no repair, 4 stopped by a timeout or a limit, 130 interrupted";

/// Certain and possible answers over data that breaks its own rules
///
/// A repair is a database that satisfies the constraints and differs from the data as little as it can. An answer is
/// certain if it holds in every repair, and possible if it holds in at least one. With no command, opens the shell.
#[derive(Parser)]
#[command(name = "cqa", version, max_term_width = 120, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Run),
    Check(check::Check),
    Suggest(suggest::Suggest),
    Clean(clean::Clean),
    Repairs(repairs::Repairs),
    Explain(explain::Explain),
    Compare(compare::Compare),
    Export(export::Export),
    Gadget(gadget::Gadget),
    Models(models::StableModels),
    Repl(repl::Repl),
    Examples(examples::Examples),
    Completions(manuals::Completions),
    Man(manuals::Man),
}

impl Command {
    fn run(self) -> Outcome<Exit> {
        match self {
            Command::Run(command) => command.run(),
            Command::Check(command) => command.run(),
            Command::Suggest(command) => command.run(),
            Command::Clean(command) => command.run(),
            Command::Repairs(command) => command.run(),
            Command::Explain(command) => command.run(),
            Command::Compare(command) => command.run(),
            Command::Export(command) => command.run(),
            Command::Gadget(command) => command.run(),
            Command::Models(command) => command.run(),
            Command::Repl(command) => command.run(),
            Command::Examples(command) => command.run(),
            Command::Completions(command) => command.run(),
            Command::Man(command) => command.run(),
        }
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    ExitCode::from(run(std::env::args_os().collect()))
}

/// Runs the command that these arguments name, the first of which is the program's name, and gives its exit code.
/// It takes over the process's signals, standard streams and allocator settings.
pub fn run(arguments: Vec<OsString>) -> u8 {
    console::keep_freed_memory();
    let exit = console::guarded(|| {
        let command = Cli::parse_from(arguments).command.unwrap_or_else(|| Command::Repl(repl::Repl::default()));
        conclude(command.run())
    });
    exit as u8
}

fn conclude(outcome: Outcome<Exit>) -> Exit {
    let exit = match outcome {
        Ok(exit) => exit,
        Err(Failure::Write(error)) => return unwritten(&error, Exit::Done),
        Err(Failure::Work(error)) => {
            tell(error.diagnostic());
            error.kind().into()
        }
    };
    console::flush().map_or_else(|error| unwritten(&error, exit), |()| exit)
}

/// A reader that has closed the pipe has seen enough, which changes nothing about how the command ends.
fn unwritten(error: &io::Error, otherwise: Exit) -> Exit {
    if error.kind() == io::ErrorKind::BrokenPipe {
        return otherwise;
    }
    tell(Error::input(format!("cannot write the results: {error}")).diagnostic());
    Exit::BadInput
}
