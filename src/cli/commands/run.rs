//! `cqa run`

use clap::Args;
use cqa::{Diagnostic, Mode, Wanted};

use super::input::{Input, named};
use super::queries::Queries;
use crate::cli::console::Exit;
use crate::cli::output::{Outcome, answer_queries, tell};

/// Answer the queries over all repairs
#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    queries: Queries,

    /// Find the certain answers (cautious), the possible ones (brave), or both
    #[arg(long, default_value_t, value_parser = named(Mode::ALL.iter().map(|mode| mode.name()), str::parse::<Mode>))]
    mode: Mode,

    /// List the possible answers, each with the share of the repairs in which it holds
    #[arg(long)]
    frequency: bool,

    /// Also give each query's plain answer on the data as it is
    #[arg(long)]
    as_stored: bool,

    #[command(flatten)]
    input: Input,
}

impl Run {
    pub fn run(self) -> Outcome<Exit> {
        self.queries.with_session_for(Some(self.queries.focus()), &self.input, |session, queries, out| {
            if queries.is_empty() {
                // A program with no repair is still reported as one.
                session.repair(0)?;
                let hint = "add one such as `?- p(X).`, or give one with `-q 'p(X)'`";
                tell(&Diagnostic::warning("the program has no query").hint(hint));
            }
            let mut wanted = Wanted::from(self.mode);
            (wanted.frequencies, wanted.as_stored) = (self.frequency, self.as_stored);
            answer_queries(session, queries, wanted, out)
        })
    }
}
