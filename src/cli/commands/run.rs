//! `cqa run`

use clap::Args;
use cqa::{Diagnostic, Mode, Query, Result, Session, Wanted};

use super::input::{Input, named};
use crate::cli::console::Exit;
use crate::cli::output::{Outcome, answer_queries, tell};

/// Answer the queries over all repairs
#[derive(Args)]
pub(super) struct Run {
    /// A query to answer in place of the program's own, such as 'emp(N, D, _)'
    #[arg(short, long = "query", value_name = "BODY")]
    queries: Vec<String>,

    /// Find the certain answers (cautious), the possible ones (brave), or both
    #[arg(long, default_value_t, value_parser = named(Mode::ALL.iter().map(|mode| mode.name()), str::parse::<Mode>))]
    mode: Mode,

    /// List the possible answers, each with the share of the repairs in which it holds
    #[arg(long)]
    frequency: bool,

    #[command(flatten)]
    input: Input,
}

impl Run {
    pub fn run(self) -> Outcome<Exit> {
        self.input.with_session(|session, out| {
            let queries = chosen_queries(session, &self.queries)?;
            if queries.is_empty() {
                // A program with no repair is still reported as one.
                session.repair(0)?;
                let hint = "add one such as `?- p(X).`, or give one with `-q 'p(X)'`";
                tell(&Diagnostic::warning("the program has no query").hint(hint));
            }
            let mut wanted = Wanted::from(self.mode);
            wanted.frequencies = self.frequency;
            answer_queries(session, &queries, wanted, out)?;
            Ok(Exit::Done)
        })
    }
}

/// The queries given with `-q`, or else the program's own.
pub(super) fn chosen_queries(session: &mut Session, bodies: &[String]) -> Result<Vec<Query>> {
    if bodies.is_empty() {
        return Ok(session.prepared_queries());
    }
    bodies.iter().map(|body| session.prepare(body)).collect()
}
