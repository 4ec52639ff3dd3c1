//! Reading files as people save them: program text, delimited tables and SQLite tables.

mod cells;
mod columns;
mod dates;
mod dialect;
mod doubts;
mod encoding;
mod file;
mod layout;
mod options;
mod rows;
mod scanner;
mod sheet;
mod sqlite;
mod strays;
#[cfg(test)]
mod tests;

use std::path::Path;

pub(crate) use cells::reads_back;
pub(crate) use columns::WIDEST_RELATION;
pub(crate) use dates::iso_readings;
pub(crate) use dialect::Dialect;
pub(crate) use doubts::NULL_WORDS;
pub(crate) use file::{is_named_as_table, is_text_file, read_source};
pub(crate) use options::Options;
pub(crate) use scanner::{Record, Scanner};
pub(crate) use sheet::Sheet;

use crate::base::{Budget, Diagnostic, Result};
use crate::data::value::{Code, Dictionary};

/// How the cells of a column are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ColumnType {
    /// Each cell is a number if it is a plain numeral, and a text otherwise.
    #[default]
    Any,
    Text,
    Number,
}

/// What `#relation` says of a table's columns, if anything.
pub(crate) type Declared<'a> = Option<&'a [(String, ColumnType)]>;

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
    /// Columns whose texts do not sort as their reader expects, each with the warning that ordering it draws.
    pub order_warnings: Vec<(usize, Diagnostic)>,
}

impl LoadedTable {
    pub fn row(&self, row: usize) -> &[Code] {
        &self.cells[row * self.columns.len()..][..self.columns.len()]
    }
}

/// Reads a table for `relation`. The result has the declared columns, in their order.
///
/// An error about the file's content has its own place. Any other has none, and the caller adds the statement's.
pub(crate) fn read_table(
    path: &Path,
    relation: &str,
    options: &Options,
    declared: Declared,
    budget: &Budget,
) -> Result<LoadedTable> {
    match Sheet::open(path, options, declared, budget)? {
        Some(sheet) => sheet.read(budget),
        None => sqlite::read(path, relation, options, declared, budget),
    }
}
