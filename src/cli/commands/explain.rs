//! `cqa explain`

use clap::Args;
use cqa::Error;
use cqa::text::Counted;

use super::input::Input;
use super::run::chosen_queries;
use crate::cli::console::Exit;
use crate::cli::output::{Outcome, explain_query};

/// Say why a yes/no query is certain, only possible, or impossible
#[derive(Args)]
pub(super) struct Explain {
    /// The query, such as 'emp(ann, sales, _)'; not needed if the program has just one
    #[arg(short, long, value_name = "BODY")]
    query: Option<String>,

    #[command(flatten)]
    input: Input,
}

impl Explain {
    pub fn run(self) -> Outcome<Exit> {
        self.input.with_session(|session, out| match &chosen_queries(session, self.query.as_slice())?[..] {
            [query] => explain_query(session, query, out).map(|()| Exit::Done),
            queries => {
                let message =
                    format!("the program has {}, and `explain` takes one", Counted(queries.len(), "query statement"));
                Err(Error::input(message).hint("give a yes/no query with `-q`, as in `-q 'emp(ann, _)'`").into())
            }
        })
    }
}
