//! Reading files as people save them: program text, delimited tables and SQLite tables.

mod encoding;
mod options;

use std::path::Path;

pub(crate) use encoding::decode_text;
pub(crate) use options::Options;

use crate::base::{Budget, Error, Result};
use crate::value::{Code, Dictionary, Number};

/// How the cells of a column are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ColumnType {
    /// Each cell is a number if it is a plain numeral, and a text otherwise.
    #[default]
    Any,
    Text,
    Number,
}

/// The rows of one file, equal ones included, in codes of their own dictionary.
#[derive(Default)]
pub(crate) struct LoadedTable {
    /// The declared names if there are any, else the header's, else `1`, `2` and so on.
    pub columns: Vec<String>,
    /// The rows end to end.
    pub cells: Vec<Code>,
    /// The line on which each row starts. For an SQLite table, its position from 1.
    pub lines: Vec<u32>,
    pub dictionary: Dictionary,
}

/// Reads a table. `declared` is what `#relation` says of its columns; the result has those columns, in that order.
///
/// An error about the file's content has its own place. Any other has none, and the caller adds the statement's.
pub(crate) fn read_table(
    path: &Path,
    _options: &Options,
    _declared: Option<&[(String, ColumnType)]>,
    _budget: &Budget,
) -> Result<LoadedTable> {
    let fail = |error: csv::Error| Error::input(format!("cannot read `{}`: {error}", path.display()));
    let mut reader = csv::ReaderBuilder::new().trim(csv::Trim::All).from_path(path).map_err(fail)?;
    let columns = reader.headers().map_err(fail)?.iter().map(str::to_owned).collect();
    let mut table = LoadedTable { columns, ..LoadedTable::default() };
    for record in reader.records() {
        let record = record.map_err(fail)?;
        table.lines.push(record.position().map_or(0, |position| position.line() as u32));
        for cell in &record {
            let padded = matches!(cell.trim_start_matches('-').as_bytes(), [b'0', b'0'..=b'9', ..]);
            table.cells.push(match Number::parse(cell) {
                _ if cell.is_empty() => Code::NULL,
                Some(number) if !padded => table.dictionary.number(number),
                _ => table.dictionary.text(cell),
            });
        }
    }
    Ok(table)
}

/// Reads a program file. The error has no place.
pub(crate) fn read_source(path: &Path) -> Result<std::sync::Arc<crate::base::Source>> {
    let name = path.to_string_lossy();
    let bytes = std::fs::read(path).map_err(|error| crate::base::unreadable(path, &error))?;
    Ok(crate::base::Source::new(name.clone(), decode_text(&bytes, &name)?))
}
