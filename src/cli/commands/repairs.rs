//! `cqa repairs`

use std::path::{Path, PathBuf};

use clap::Args;
use cqa::{Diagnostic, Session};

use super::input::Input;
use crate::cli::console::{self, Exit};
use crate::cli::output::{Listing, Outcome, list_repairs, list_repairs_as_models, tell, tell_notices};

/// List the repairs as differences from the data, or count them
#[derive(Args)]
pub(super) struct Repairs {
    /// The most repairs to list; 0 lists all [default: 10, or fewer in a table of long repairs]
    #[arg(short = 'n', long, value_name = "N")]
    limit: Option<usize>,

    /// Also count the repairs exactly
    #[arg(long)]
    count: bool,

    /// Write the first repair into this folder, as one table for each relation and a list of the changes
    #[arg(long, value_name = "DIR")]
    write: Option<PathBuf>,

    /// Show each repair as its stable model of the program that `cqa export --to asp` writes
    #[arg(long)]
    as_models: bool,

    /// Show each repair as a whole database, and not as its differences from the data
    #[arg(long, conflicts_with = "as_models")]
    instances: bool,

    #[command(flatten)]
    input: Input,
}

impl Repairs {
    pub fn run(self) -> Outcome<Exit> {
        self.input.with_session(|session, out| {
            // Before the listing, whose reader may close the pipe.
            self.write.iter().try_for_each(|path| write_first(session, path, out.raw_cells))?;
            let list = if self.as_models { list_repairs_as_models } else { list_repairs };
            let mut listing = Listing::new(self.limit, self.count);
            listing.instances = self.instances;
            list(session, listing, out)?;
            Ok(Exit::Done)
        })
    }
}

fn write_first(session: &mut Session, path: &Path, raw_cells: bool) -> Outcome {
    let Some(files) = session.repair_files(0, path, raw_cells)? else {
        tell(&Diagnostic::warning(format!("nothing is written to `{}`, since no repair is proved", path.display())));
        return Ok(());
    };
    // A forced end would leave drafts behind.
    console::outlive_stops(true);
    let saved = files.save();
    console::outlive_stops(false);
    saved?;
    tell_notices(&session.control());
    tell(&Diagnostic::note(format!("wrote repair 1 to `{}`: {}", path.display(), files.names().join(", "))));
    Ok(())
}
