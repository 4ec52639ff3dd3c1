//! A session's program, problem or conflicts, in the formats of other tools.

use std::path::Path;

use crate::base::{Error, Result, write_atomically};
use crate::session::Session;

/// What can be exported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Kind {
    /// The repair program, for clingo or `cqa models`
    Asp,
    /// The search for a repair as a MaxSAT instance
    Wcnf,
}

impl Kind {
    /// In the order of the variants.
    pub const NAMES: &[&str] = &["asp", "wcnf"];
}

/// The whole text, so that a refusal never leaves half of one.
pub(crate) fn render(kind: Kind, _session: &mut Session) -> Result<String> {
    match kind {
        Kind::Asp | Kind::Wcnf => Err(Error::input("this export is not written yet")),
    }
}

/// Writes an export to a file, unless the session was loaded from that file.
pub(crate) fn save(kind: Kind, session: &mut Session, path: &Path) -> Result<()> {
    session.refuse_input(path)?;
    let text = render(kind, session)?;
    write_atomically(path, |out| out.write_all(text.as_bytes()))
}
