//! `cqa compare`

use clap::Args;

use super::input::Input;
use super::run::chosen_queries;
use crate::cli::console::Exit;
use crate::cli::output::{Outcome, compare_queries};

/// Put the answers under each applicable semantics side by side
#[derive(Args)]
pub(super) struct Compare {
    /// A query to answer in place of the program's own, such as 'emp(N, D, _)'
    #[arg(short, long = "query", value_name = "BODY")]
    queries: Vec<String>,

    #[command(flatten)]
    input: Input,
}

impl Compare {
    pub fn run(self) -> Outcome<Exit> {
        self.input.with_session(|session, out| {
            let queries = chosen_queries(session, &self.queries)?;
            compare_queries(session, &queries, out).map(|()| Exit::Done)
        })
    }
}
