//! Opens files, and tells text from the other things that people save tables as.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::encoding::{Text, is_binary};
use crate::base::{Budget, Error, Result, Source, unreadable};

const SQLITE: &[u8] = b"SQLite format 3\0";
/// Enough to tell what kind of file it is.
const FIRST_PIECE: u64 = 4096;
/// So much is read between two looks at the clock.
const PIECE: u64 = 32 << 20;

const FOREIGN: [(&[u8], &str, &str); 7] = [
    (b"PK\x03\x04", "a spreadsheet workbook or a zip archive", "save the sheet as CSV, or unpack the archive"),
    (b"\xD0\xCF\x11\xE0", "an old Excel workbook", "save the sheet as CSV"),
    (b"\x1F\x8B", "compressed with gzip", "unpack it first"),
    (b"PAR1\x15", "a Parquet file", "export it as CSV"),
    (b"%PDF-", "a PDF document", "save its content as plain text"),
    (b"{\\rtf", "a rich-text document", "save it as plain text"),
    (b"\xFF\xFE\0\0", "in UTF-32", "save it as UTF-8"),
];

/// The bytes of a text file, or nothing for an SQLite database. `-` is standard input.
pub(super) fn read_bytes(path: &Path, budget: &Budget) -> Result<Option<Vec<u8>>> {
    let fail = |error: io::Error| unreadable(path, &error);
    let (mut input, size): (Box<dyn Read>, u64) = if path == Path::new("-") {
        (Box::new(io::stdin()), 0)
    } else {
        let file = File::open(path).map_err(fail)?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        (Box::new(file), size)
    };
    let mut bytes = Vec::new();
    input.by_ref().take(FIRST_PIECE).read_to_end(&mut bytes).map_err(fail)?;
    if bytes.starts_with(SQLITE) {
        return Ok(None);
    }
    let foreign = FOREIGN.iter().find(|(mark, ..)| bytes.starts_with(mark)).map(|&(_, kind, hint)| (kind, hint));
    if let Some((kind, hint)) = foreign.or(is_binary(&bytes).then_some(("not a text file", "save it as UTF-8 text"))) {
        return Err(Error::input(format!("`{}` is {kind}", path.display())).hint(hint));
    }
    let rest = usize::try_from(size).unwrap_or(usize::MAX).saturating_sub(bytes.len());
    bytes.try_reserve_exact(rest).map_err(|_| fail(io::ErrorKind::OutOfMemory.into()))?;
    let mut is_whole = bytes.len() < FIRST_PIECE as usize;
    while !is_whole {
        budget.check()?;
        is_whole = input.by_ref().take(PIECE).read_to_end(&mut bytes).map_err(fail)? < PIECE as usize;
    }
    Ok(Some(bytes))
}

/// Reads a program or a graph, with every line ending in `\n`. `-` is standard input.
pub(crate) fn read_source(path: &Path, budget: &Budget) -> Result<Arc<Source>> {
    let name = if path == Path::new("-") { "<stdin>".into() } else { path.to_string_lossy() };
    let bytes = read_bytes(path, budget)?.ok_or_else(|| {
        Error::input(format!("`{name}` is an SQLite database"))
            .hint(format!("read one of its tables with `--load TABLE={name}`"))
    })?;
    let (Text { content, .. }, guess) = Text::decode(bytes, &name, None)?;
    guess.into_iter().for_each(|guess| budget.notify(guess.hint("save the file as UTF-8")));
    Ok(Source::new(name, content))
}

/// Whether its name marks it as a table.
pub(crate) fn is_named_as_table(path: &Path) -> bool {
    path.extension().is_some_and(|own| ["csv", "tsv"].iter().any(|table| own.eq_ignore_ascii_case(table)))
}

/// Whether it holds delimited text, and can be read a second time.
pub(crate) fn is_text_file(path: &Path) -> bool {
    let mut start = Vec::new();
    let mut read = || File::open(path)?.take(SQLITE.len() as u64).read_to_end(&mut start);
    path != Path::new("-") && path.is_file() && read().is_ok() && start != SQLITE
}
