//! `cqa repl`

use clap::Args;

use super::input::Input;
use crate::cli::console::Exit;
use crate::cli::output::Outcome;

/// Open the interactive shell
///
/// `--timeout` applies to each statement. When standard input is not a terminal, the shell reads a script from it.
#[derive(Args, Default)]
pub(super) struct Repl {
    #[command(flatten)]
    input: Input,
}

impl Repl {
    pub fn run(self) -> Outcome<Exit> {
        self.input.with_any_session(|session, out| crate::cli::shell::run(session, self.input.settings.timeout, out))
    }
}
