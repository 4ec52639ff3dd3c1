//! `cqa clean`

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use cqa::{Apply, Diagnostic};

use super::input::Input;
use crate::cli::console::{self, Exit};
use crate::cli::output::{Outcome, Visible, report_cleaning, tell, tell_notices};

/// Mend the cells that every repair agrees on, and set the ties aside for a person
#[derive(Args)]
pub(super) struct Clean {
    /// Write the mended tables into this folder, with the rows to review, the rejected rows and a list of the changes
    #[arg(long, value_name = "DIR")]
    write: Option<PathBuf>,

    /// Also settle the ties, as one whole repair does, so that the result meets every rule
    #[arg(long)]
    all: bool,

    /// Print the #change and #delete statements that are added to the program
    #[arg(long)]
    show_program: bool,

    #[command(flatten)]
    input: Input,
}

impl Clean {
    pub fn run(self) -> Outcome<Exit> {
        self.input.with_session(|session, out| {
            if self.show_program {
                let statements = session.cleaning_statements();
                if statements.is_empty() {
                    tell(&Diagnostic::note("no statement is added to this program"));
                }
                statements.iter().try_for_each(|statement| writeln!(out, "{}", Visible(statement)))?;
                if self.write.is_none() {
                    return Ok(Exit::Done);
                }
            }
            // After a timeout the files are still written, and a forced end would leave drafts behind.
            console::outlive_stops(true);
            let apply = if self.all { Apply::WholeRepair } else { Apply::Forced };
            let cleaning = match &self.write {
                Some(folder) => {
                    let (cleaning, files) = session.cleaning_files(apply, folder, out.raw_cells)?;
                    files.save()?;
                    tell_notices(&session.control());
                    report_cleaning(&cleaning, Some((folder, &files.names())), out).map(|()| cleaning)?
                }
                None => {
                    session.clean(apply).map(|cleaning| report_cleaning(&cleaning, None, out).map(|()| cleaning))??
                }
            };
            cleaning.stopped.map_or(Ok(Exit::Done), |stop| Err(stop.into()))
        })
    }
}
