//! `cqa check`

use clap::Args;
use cqa::Focus;

use super::input::Input;
use super::tolerance::{Tolerance, parse_tolerance};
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

    /// Exit with 0 while no more than this many rows are in conflict, or this share of them, as in 1%
    #[arg(long, value_name = "N|P%", value_parser = parse_tolerance)]
    tolerate: Option<Tolerance>,

    #[command(flatten)]
    input: Input,
}

impl Check {
    pub fn run(self) -> Outcome<Exit> {
        self.input.with_session_for((!self.cost && !self.rows).then(Focus::check), |session, out| {
            let samples = if self.rows && out.format == Format::Table { 0 } else { self.samples };
            let options = CheckOptions { samples, with_cost: self.cost, with_rows: self.rows };
            let inspection = report_violations(session, options, out)?;
            let passes = match self.tolerate {
                _ if inspection.constraints.iter().all(|violations| violations.count == 0) => true,
                // It takes a sample to tell whether a violation has any rows.
                Some(tolerance) => tolerance.judge(&if samples == 0 { session.inspect(1)? } else { inspection }),
                None => false,
            };
            Ok(if passes { Exit::Done } else { Exit::Violations })
        })
    }
}
