//! Messages for files that cannot be read or written.

use std::io;
use std::path::Path;

use super::{Error, did_you_mean};

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The system's words, without its error number.
fn cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}

/// The error for a file that cannot be read, with the name of a similar one where it is missing.
pub fn unreadable(path: &Path, error: &io::Error) -> Error {
    let failure = Error::input(format!("cannot read `{}`: {}", path.display(), cause(error)));
    if error.kind() != io::ErrorKind::NotFound {
        return failure.hint("name a file that you may read");
    }
    let entries = folder_of(path).read_dir().into_iter().flatten().flatten().take(10_000);
    let mut neighbours: Vec<_> = entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
    neighbours.sort();
    let similar = did_you_mean(&path.file_name().unwrap_or_default().to_string_lossy(), neighbours);
    failure.hint(
        similar.unwrap_or_else(|| "check the path; one in a program is relative to that program's file".to_owned()),
    )
}

pub(crate) fn unwritable(path: &Path, error: &io::Error) -> Error {
    let cause = cause(error);
    Error::input(format!("cannot write `{}`: {}", path.display(), cause.split(" at path").next().unwrap_or(&cause)))
        .hint("name a file in a folder that exists, and that you may write to")
}

/// Whether a spreadsheet would run a cell with this text.
pub fn is_formula(text: &str) -> bool {
    text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r'])
}
