//! `cqa compare`

use clap::Args;

use super::input::Input;
use super::queries::Queries;
use crate::cli::console::Exit;
use crate::cli::output::{Outcome, compare_queries};

/// Put the answers under each applicable semantics side by side
#[derive(Args)]
pub(super) struct Compare {
    #[command(flatten)]
    queries: Queries,

    #[command(flatten)]
    input: Input,
}

impl Compare {
    pub fn run(self) -> Outcome<Exit> {
        self.queries.with_session(&self.input, compare_queries)
    }
}
