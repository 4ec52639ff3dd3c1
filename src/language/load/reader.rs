//! One file of a table, in any format.

use std::path::{Path, PathBuf};

use super::columns::Columns;
use super::delimited::Sheet;
use super::file::{self, Bytes, Format, Opened};
use super::{Declared, LoadedTable, Options};
use crate::base::{Budget, Error, Result};

/// A file whose columns are known.
///
/// An error about the file's content has its own place. Any other has none, and the caller adds the statement's.
pub(crate) struct TableReader {
    pub path: PathBuf,
    pub format: Format,
    pub(super) source: Source,
}

pub(super) enum Source {
    Delimited(Box<Sheet>),
    #[cfg(feature = "parquet")]
    Parquet(Box<super::parquet::ParquetFile>),
    /// The other formats are read as a whole when they are opened.
    #[cfg_attr(not(feature = "sqlite"), allow(dead_code))]
    Read(Box<LoadedTable>),
}

impl TableReader {
    /// `relation` names the table or the sheet that is read by default.
    #[cfg_attr(not(any(feature = "sqlite", feature = "xlsx")), expect(unused_variables))]
    pub fn open(path: &Path, relation: &str, options: &Options, declared: Declared, budget: &Budget) -> Result<Self> {
        let (Opened { format, bytes, .. }, name) = (file::open(path, budget)?, path.to_string_lossy());
        options.check_for(format, &name)?;
        let source = match (format, bytes) {
            (Format::Delimited, Bytes::OnDisk(file)) => {
                Source::Delimited(Sheet::open(file, options, declared, budget)?.into())
            }
            (Format::Delimited, Bytes::InMemory(bytes)) => {
                Source::Delimited(Sheet::from_bytes(bytes, &name, options, declared, budget)?.into())
            }
            (Format::Parquet | Format::Sqlite, Bytes::InMemory(_)) => {
                let message = format!("`{name}` is {}, which cannot be read from a pipe or from gzip", format.name());
                return Err(Error::input(message).hint("save it as a plain file first"));
            }
            #[cfg(feature = "parquet")]
            (Format::Parquet, Bytes::OnDisk(file)) => {
                Source::Parquet(super::parquet::ParquetFile::open(file, options, declared, budget)?.into())
            }
            #[cfg(feature = "sqlite")]
            (Format::Sqlite, _) => Source::Read(super::sqlite::read(path, relation, options, declared, budget)?.into()),
            #[cfg(feature = "xlsx")]
            (Format::Workbook, bytes) => Source::Read(
                super::workbook::read(&bytes.into_vec(budget)?, path, relation, options, declared, budget)?.into(),
            ),
            #[cfg(feature = "jsonl")]
            (Format::JsonLines, bytes) => {
                Source::Read(super::json_lines::read(bytes.into_vec(budget)?, &name, options, declared, budget)?.into())
            }
            #[cfg(not(feature = "parquet"))]
            (Format::Parquet, _) => return Err(file::left_out(path, format.name(), "parquet")),
            #[cfg(not(feature = "sqlite"))]
            (Format::Sqlite, _) => return Err(file::left_out(path, format.name(), "sqlite")),
            #[cfg(not(feature = "xlsx"))]
            (Format::Workbook, _) => return Err(file::left_out(path, format.name(), "xlsx")),
            #[cfg(not(feature = "jsonl"))]
            (Format::JsonLines, _) => return Err(file::left_out(path, format.name(), "jsonl")),
        };
        Ok(Self { path: path.to_owned(), format, source })
    }

    /// The columns and the size in bytes of a file that can be read in part.
    fn prunable(&self) -> Option<(&Columns, u64)> {
        match &self.source {
            Source::Delimited(sheet) => Some((&sheet.columns, sheet.size() as u64)),
            #[cfg(feature = "parquet")]
            Source::Parquet(file) => Some((&file.columns, file.size())),
            Source::Read(_) => None,
        }
    }

    /// The size in bytes, if some columns can be read without the others.
    pub fn prunable_size(&self) -> Option<u64> {
        self.prunable().map(|(_, size)| size)
    }

    pub fn names(&self) -> &[String] {
        match (&self.source, self.prunable()) {
            (Source::Read(table), _) => &table.columns,
            (_, columns) => columns.map_or(&[], |(columns, _)| &columns.names),
        }
    }

    /// Reads every row, once, and tells what the lints find. `wanted` are positions in the relation, and one past
    /// its end stands for the row's line. A file that cannot be read in part gives all of its columns.
    pub fn read(&mut self, wanted: &[usize], budget: &Budget) -> Result<LoadedTable> {
        match &mut self.source {
            Source::Delimited(sheet) => sheet.read(wanted, budget),
            #[cfg(feature = "parquet")]
            Source::Parquet(file) => file.read(wanted, budget),
            Source::Read(table) => {
                let columns = table.columns.clone();
                Ok(std::mem::replace(table, LoadedTable { columns, ..LoadedTable::default() }))
            }
        }
    }

    pub fn read_all(&mut self, budget: &Budget) -> Result<LoadedTable> {
        self.read(&Vec::from_iter(0..self.names().len()), budget)
    }

    /// After [`read`](Self::read), reads further columns of the rows on these ascending lines.
    pub(super) fn read_again(&self, wanted: &[usize], lines: &[u32], budget: &Budget) -> Result<LoadedTable> {
        match &self.source {
            Source::Delimited(sheet) => sheet.read_again(wanted, lines, budget),
            #[cfg(feature = "parquet")]
            Source::Parquet(file) => file.read_again(wanted, lines, budget),
            Source::Read(_) => Err(Error::input(format!("`{}` cannot be read in part", self.path.display()))),
        }
    }
}
