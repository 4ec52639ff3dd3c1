//! `cqa explain`

use clap::Args;
use cqa::Error;
use cqa::text::Counted;

use super::input::Input;
use super::queries::Queries;
use crate::cli::console::Exit;
use crate::cli::output::{Outcome, explain_query};

/// Say why a yes/no query is certain, only possible, or impossible
#[derive(Args)]
pub(super) struct Explain {
    #[command(flatten)]
    queries: Queries,

    #[command(flatten)]
    input: Input,
}

impl Explain {
    pub fn run(self) -> Outcome<Exit> {
        self.queries.with_session(&self.input, |session, queries, out| match queries {
            [query] => explain_query(session, query, out),
            queries => {
                let message =
                    format!("the program has {}, and `explain` takes one", Counted(queries.len(), "query statement"));
                Err(Error::input(message).hint("give a yes/no query with `-q`, as in `-q 'emp(ann, _)'`").into())
            }
        })
    }
}
