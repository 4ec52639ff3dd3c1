//! `cqa export`

use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use super::input::Input;
use crate::cli::console::Exit;
use crate::cli::output::Outcome;
use crate::services::export::{self, Kind, Rendered};

/// Write the program in the format of another tool
#[derive(Args)]
pub(super) struct Export {
    /// What to write
    #[arg(long, value_enum, value_name = "KIND")]
    to: Kind,

    /// Write to this file, and not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    input: Input,
}

impl Export {
    pub fn run(self) -> Outcome<Exit> {
        self.input.with_session(|session, out| {
            match &self.output {
                Some(path) => export::save(self.to, &mut session.context, path)?,
                None => {
                    let Rendered { text, stopped } = export::render(self.to, &mut session.context)?;
                    out.write_all(text.as_bytes())?;
                    stopped.map_or(Ok(()), Err)?;
                }
            }
            Ok(Exit::Done)
        })
    }
}
