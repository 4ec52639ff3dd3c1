//! Failures to read files, and writes that never leave half a file.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::{Error, Result, did_you_mean};

fn folder_of(path: &Path) -> &Path {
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

/// A whole file that waits beside its place. Dropping it leaves no trace.
pub(crate) struct Draft {
    file: NamedTempFile,
    target: PathBuf,
}

impl Draft {
    pub fn new(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Self> {
        // A link stays a link, and a file keeps its permissions.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let attempt = || {
            let existing = target.metadata().ok();
            if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
                return Err(io::Error::other("it is not a plain file"));
            }
            let file = tempfile::Builder::new()
                .prefix(".cqa")
                .make_in(folder_of(&target), |path| std::fs::File::create_new(path))?;
            existing.map_or(Ok(()), |existing| file.as_file().set_permissions(existing.permissions()))?;
            let mut buffer = BufWriter::new(file.as_file());
            write(&mut buffer)?;
            buffer.into_inner()?.sync_all()?;
            Ok(file)
        };
        Ok(Self { file: attempt().map_err(|error| unwritable(path, &error))?, target })
    }

    pub fn put_in_place(self) -> Result<()> {
        self.file.persist(&self.target).map(drop).map_err(|failure| unwritable(&self.target, &failure.error))
    }
}

/// Puts the file in place only once `write` has written all of it.
pub(crate) fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    Draft::new(path, write)?.put_in_place()
}

/// Whether a spreadsheet would run a cell with this text.
pub fn is_formula(text: &str) -> bool {
    text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r'])
}
