//! `cqa check`

use clap::Args;

use super::input::Input;
use crate::cli::console::Exit;
use crate::cli::output::{CheckOptions, Format, Outcome, SAMPLES, report_violations};

/// Report the violations of each constraint, and measure the inconsistency
#[derive(Args)]
pub(super) struct Check {
    /// How many violations of each constraint to show
    #[arg(long, value_name = "N", default_value_t = SAMPLES)]
    samples: usize,

    /// Also find the least cost of a repair, as a share of the data
    #[arg(long)]
    cost: bool,

    /// List each row in a violation, with its file, its line and the rules that it breaks
    #[arg(long)]
    rows: bool,

    #[command(flatten)]
    input: Input,
}

impl Check {
    pub fn run(self) -> Outcome<Exit> {
        self.input.with_session(|session, out| {
            let samples = if self.rows && out.format == Format::Table { 0 } else { self.samples };
            let options = CheckOptions { samples, with_cost: self.cost, with_rows: self.rows };
            let is_consistent = report_violations(session, options, out)?;
            Ok(if is_consistent { Exit::Done } else { Exit::Violations })
        })
    }
}
