//! `cqa repairs`

use clap::Args;

use super::input::Input;
use crate::console::Exit;
use crate::output::{Listing, Outcome, list_repairs};

/// List the repairs as differences from the data, or count them
#[derive(Args)]
pub(super) struct Repairs {
    /// The most repairs to list; 0 lists all
    #[arg(short = 'n', long, value_name = "N", default_value_t = Listing::DEFAULT_LIMIT)]
    limit: usize,

    /// Count the repairs exactly
    #[arg(long)]
    count: bool,

    #[command(flatten)]
    input: Input,
}

impl Repairs {
    pub fn run(self) -> Outcome<Exit> {
        self.input.with_session(|session, out| {
            list_repairs(session, Listing::new(self.limit, self.count), out)?;
            Ok(Exit::Done)
        })
    }
}
