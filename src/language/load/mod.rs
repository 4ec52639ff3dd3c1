//! Reads files as people save them: programs, delimited text, Parquet, workbooks, JSON Lines and SQLite.
//!
//! Every format hands its cells to one conversion (`cells`), and every table goes through the same `lints`. What a
//! file makes plain is detected. What it leaves open is read by a fixed rule, and draws a message that names the
//! option which settles it.

mod builder;
mod cells;
mod columns;
mod dates;
mod delimited;
mod field;
mod file;
mod header;
#[cfg(feature = "jsonl")]
mod json_lines;
mod lints;
mod memory;
mod numerals;
mod options;
mod original;
#[cfg(any(feature = "gzip", feature = "parquet", feature = "xlsx"))]
mod packed;
#[cfg(feature = "parquet")]
mod parquet;
mod pattern;
mod pruned;
mod reader;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(feature = "xlsx")]
mod workbook;

pub(crate) use columns::WIDEST_RELATION;
pub(crate) use dates::iso_readings;
pub(crate) use delimited::{Dialect, Scanner};
pub use field::Field;
pub(crate) use file::{Format, changed, is_named_as_table, read_source};
pub(crate) use lints::{ColumnLint, NULL_WORDS, Ordered, order_warnings};
pub use memory::Table;
pub(crate) use memory::read_memory;
pub(crate) use options::Options;
pub(crate) use original::{Original, RowEdit};
pub(crate) use pattern::{expand, partition_warning};
pub(crate) use pruned::PrunedTable;
pub(crate) use reader::TableReader;

use crate::data::value::{Code, Dictionary};

/// How the cells of a column are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ColumnType {
    /// Each cell has the type that its file declares. In a text file it is a number if it is a plain numeral.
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
    /// The line on which each row starts. Where a format has no lines, it is the row's position from 1.
    pub lines: Vec<u32>,
    pub dictionary: Dictionary,
    /// Each comes with the position of its column in the relation.
    pub lints: Vec<(usize, ColumnLint)>,
}

impl LoadedTable {
    pub fn row(&self, row: usize) -> &[Code] {
        &self.cells[row * self.columns.len()..][..self.columns.len()]
    }
}
