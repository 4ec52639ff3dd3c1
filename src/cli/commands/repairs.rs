//! `cqa repairs`

use std::path::{Path, PathBuf};

use clap::Args;

use super::input::Input;
use crate::base::Diagnostic;
use crate::cli::console::{self, Exit};
use crate::cli::output::{Listing, Outcome, list_repairs, list_repairs_as_models, tell, tell_notices};
use crate::engine::reason::Optimum;
use crate::services::write::Folder;
use crate::session::Session;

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

    #[command(flatten)]
    input: Input,
}

impl Repairs {
    pub fn run(self) -> Outcome<Exit> {
        self.input.with_session(|session, out| {
            // Before the listing, whose reader may close the pipe.
            self.write.iter().try_for_each(|path| write_first(session, path, out.raw_cells))?;
            let list = if self.as_models { list_repairs_as_models } else { list_repairs };
            list(session, Listing::new(self.limit, self.count), out)?;
            Ok(Exit::Done)
        })
    }
}

fn write_first(session: &mut Session, path: &Path, raw_cells: bool) -> Outcome {
    let folder = Folder::plan(&session.context, path)?;
    let first = if let Optimum::Proved(_) = session.optimum()? { session.delta(0)? } else { None };
    let Some(delta) = first else {
        tell(&Diagnostic::warning(format!("nothing is written to `{}`, since no repair is proved", path.display())));
        return Ok(());
    };
    let files = folder.fill(&session.context, &delta, raw_cells)?;
    // A forced end would leave drafts behind.
    console::outlive_stops(true);
    let saved = folder.save(&files);
    console::outlive_stops(false);
    saved?;
    tell_notices(session);
    tell(&Diagnostic::note(format!("wrote repair 1 to `{}`: {}", path.display(), folder.names().join(", "))));
    Ok(())
}
