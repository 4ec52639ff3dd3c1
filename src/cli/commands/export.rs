//! `cqa export`

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use cqa::ExportKind;

use super::input::Input;
use crate::cli::console::Exit;
use crate::cli::output::Outcome;

/// Write the program in the format of another tool
#[derive(Args)]
pub(super) struct Export {
    /// What to write
    #[arg(long, value_enum, value_name = "KIND")]
    to: ExportKind,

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
                Some(path) => session.export_to(self.to, path)?,
                None => {
                    let cqa::Export { text, stopped, .. } = session.export(self.to)?;
                    out.write_all(text.as_bytes())?;
                    stopped.map_or(Ok(()), Err)?;
                }
            }
            Ok(Exit::Done)
        })
    }
}
