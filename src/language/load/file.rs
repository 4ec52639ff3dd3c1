//! Opens files, and tells their format from their content.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::delimited::{Text, is_binary};
use crate::base::{Budget, Error, Result, Source, unreadable};

/// Enough to tell what kind of file it is.
pub(super) const FIRST_PIECE: u64 = 4096;
/// So much is read between two looks at the clock.
const PIECE: u64 = 32 << 20;
const GZIP: &[u8] = b"\x1F\x8B";

/// The first bytes of a file that cannot be read, what it is, and what to do about it.
const FOREIGN: [(&[u8], &str, &str); 10] = [
    (b"\xD0\xCF\x11\xE0", "an old or an encrypted Excel workbook", "save it as `.xlsx` with no password, or as CSV"),
    (b"\x28\xB5\x2F\xFD", "compressed with Zstandard", "unpack it first"),
    (b"\xFD7zXZ\0", "compressed with xz", "unpack it first"),
    (b"BZh91AY&SY", "compressed with bzip2", "unpack it first"),
    (b"ARROW1\0\0", "an Arrow or Feather file", "export it as Parquet or CSV"),
    (b"Obj\x01", "an Avro file", "export it as Parquet or CSV"),
    (b"PARE\x15", "an encrypted Parquet file", "export it without encryption"),
    (b"%PDF-", "a PDF document", "save its content as plain text"),
    (b"{\\rtf", "a rich-text document", "save it as plain text"),
    (b"\xFF\xFE\0\0", "in UTF-32", "save it as UTF-8"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Delimited,
    JsonLines,
    Parquet,
    Workbook,
    Sqlite,
}

impl Format {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Delimited => "a text file",
            Self::JsonLines => "a file of JSON Lines",
            Self::Parquet => "a Parquet file",
            Self::Workbook => "a workbook or a zip archive",
            Self::Sqlite => "an SQLite database",
        }
    }

    /// The format of a file that starts with these bytes.
    pub(super) fn of(start: &[u8], path: &Path) -> Result<Self> {
        let refuse = |kind: &str, hint: &str| Err(Error::input(format!("`{}` is {kind}", path.display())).hint(hint));
        let text = start.strip_prefix("\u{feff}".as_bytes()).unwrap_or(start).trim_ascii_start();
        let opens_object =
            |text: &[u8]| text.strip_prefix(b"{").is_some_and(|rest| rest.trim_ascii_start().starts_with(b"\""));
        let is_json = opens_object(text.strip_prefix(b"[").unwrap_or(text).trim_ascii_start());
        match start {
            _ if start.starts_with(b"SQLite format 3\0") => Ok(Self::Sqlite),
            [b'P', b'K', 3, 4, ..] => Ok(Self::Workbook),
            _ if start.starts_with(b"PAR1") && (has_extension(path, &["parquet"]) || start.contains(&0)) => {
                Ok(Self::Parquet)
            }
            _ => match FOREIGN.iter().find(|(mark, ..)| start.starts_with(mark)) {
                Some((_, kind, hint)) => refuse(kind, hint),
                None if has_extension(path, &["parquet", "xlsx"]) && (start.is_empty() || is_binary(start)) => {
                    refuse("damaged: it does not start as a file of its kind does", "copy or export it again")
                }
                None if is_binary(start) || start.starts_with(GZIP) => {
                    refuse("not a text file", "save it as UTF-8 text")
                }
                None if has_extension(path, &["jsonl", "ndjson"])
                    || (is_json && !has_extension(path, &["csv", "tsv"])) =>
                {
                    Ok(Self::JsonLines)
                }
                None => Ok(Self::Delimited),
            },
        }
    }
}

/// Whether the name ends in one of these, apart from a last `.gz`.
fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.').is_some_and(|(_, own)| extensions.contains(&own))
}

/// Whether its name marks it as a table.
pub(crate) fn is_named_as_table(path: &Path) -> bool {
    has_extension(path, &["csv", "tsv", "parquet", "xlsx", "jsonl", "ndjson"])
}

/// The error for a format that this build leaves out.
#[cfg(not(all(feature = "gzip", feature = "jsonl", feature = "parquet", feature = "xlsx", feature = "sqlite")))]
pub(super) fn left_out(path: &Path, kind: &str, feature: &str) -> Error {
    Error::input(format!("`{}` is {kind}, which this build cannot read", path.display()))
        .hint(format!("build with the Cargo feature `{feature}`, or export the table as CSV"))
}

pub(crate) fn changed(name: &str) -> Error {
    Error::input(format!("`{name}` has changed since it was read")).hint("run the command again")
}

/// A regular file, which can be opened again and again, by several threads at once.
#[derive(Clone)]
pub(super) struct DiskFile {
    pub path: PathBuf,
    pub size: u64,
    modified: Option<SystemTime>,
}

impl DiskFile {
    /// Fails if the file is no longer the one that was first opened.
    pub fn open(&self) -> Result<File> {
        let file = File::open(&self.path).map_err(|error| unreadable(&self.path, &error))?;
        let is_same = file.metadata().is_ok_and(|now| (now.len(), now.modified().ok()) == (self.size, self.modified));
        if is_same { Ok(file) } else { Err(changed(&self.path.to_string_lossy())) }
    }

    pub fn read(&self, budget: &Budget) -> Result<Vec<u8>> {
        let (mut bytes, fail) = (Vec::new(), |error: io::Error| unreadable(&self.path, &error));
        let size = usize::try_from(self.size).unwrap_or(usize::MAX);
        bytes.try_reserve_exact(size).map_err(|_| fail(io::ErrorKind::OutOfMemory.into()))?;
        read_rest(self.open()?, &mut bytes, budget)?.map(|()| bytes).map_err(fail)
    }
}

/// Appends all that is left of the input. The outer error is a stop.
pub(super) fn read_rest(mut input: impl Read, bytes: &mut Vec<u8>, budget: &Budget) -> Result<io::Result<()>> {
    loop {
        match input.by_ref().take(PIECE).read_to_end(bytes) {
            Ok(count) if count as u64 == PIECE => budget.check()?,
            outcome => return Ok(outcome.map(drop)),
        }
    }
}

/// Where the bytes of a file are.
pub(super) enum Bytes {
    OnDisk(DiskFile),
    /// They came through a pipe, or were unpacked.
    InMemory(Vec<u8>),
}

impl Bytes {
    pub fn into_vec(self, budget: &Budget) -> Result<Vec<u8>> {
        match self {
            Self::OnDisk(file) => file.read(budget),
            Self::InMemory(bytes) => Ok(bytes),
        }
    }
}

/// A file that has been looked into, and unpacked if it is compressed.
pub(super) struct Opened {
    pub format: Format,
    pub bytes: Bytes,
    pub is_gzip: bool,
}

/// `-` is standard input.
pub(super) fn open(path: &Path, budget: &Budget) -> Result<Opened> {
    let fail = |error: io::Error| unreadable(path, &error);
    let (mut input, metadata): (Box<dyn Read>, _) = if path == Path::new("-") {
        (Box::new(io::stdin()), None)
    } else {
        let file = File::open(path).map_err(fail)?;
        let metadata = file.metadata().ok().filter(|metadata| metadata.is_file() && metadata.len() > 0);
        (Box::new(file), metadata)
    };
    let mut bytes = Vec::new();
    input.by_ref().take(FIRST_PIECE).read_to_end(&mut bytes).map_err(fail)?;
    let is_gzip = bytes.starts_with(GZIP);
    let format = if is_gzip { None } else { Some(Format::of(&bytes, path)?) };
    if let (Some(format), Some(metadata)) = (format, metadata) {
        let file = DiskFile { path: path.to_owned(), size: metadata.len(), modified: metadata.modified().ok() };
        return Ok(Opened { format, bytes: Bytes::OnDisk(file), is_gzip });
    }
    // A terminal would wait for a second end of input.
    if bytes.len() == FIRST_PIECE as usize {
        read_rest(input, &mut bytes, budget)?.map_err(fail)?;
    }
    let (format, bytes) = match format {
        Some(format) => (format, bytes),
        #[cfg(feature = "gzip")]
        None => super::packed::gunzip(&bytes, path, budget)?,
        #[cfg(not(feature = "gzip"))]
        None => return Err(left_out(path, "compressed with gzip", "gzip")),
    };
    Ok(Opened { format, bytes: Bytes::InMemory(bytes), is_gzip })
}

/// Reads a program or a graph, with every line ending in `\n`. `-` is standard input.
pub(crate) fn read_source(path: &Path, budget: &Budget) -> Result<Arc<Source>> {
    let name = if path == Path::new("-") { "<stdin>".into() } else { path.to_string_lossy() };
    let Opened { format, bytes, .. } = open(path, budget)?;
    if !matches!(format, Format::Delimited | Format::JsonLines) {
        let hint = format!("a table is not a program: read it with `--load TABLE={name}`");
        return Err(Error::input(format!("`{name}` is {}", format.name())).hint(hint));
    }
    let (Text { content, .. }, guess) = Text::decode(bytes.into_vec(budget)?, &name, None)?;
    guess.into_iter().for_each(|guess| budget.notify(guess.hint("save the file as UTF-8")));
    Ok(Source::new(name, content))
}
