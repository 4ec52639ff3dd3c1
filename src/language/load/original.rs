//! A table's file, read once more so that it can be written with a repair applied.

use std::path::Path;

use super::delimited::{Dialect, Sheet};
use super::file::{self, Format, Opened};
use super::reader::Source;
use super::{ColumnType, Declared, LoadedTable, Options, TableReader};
use crate::base::{Budget, Result};
use crate::data::value::Decoded;

/// What becomes of a row.
pub(crate) enum RowEdit<'a> {
    Keep,
    Delete,
    /// For each column of the relation, the new value if it has one.
    Change(Vec<Option<Decoded<'a>>>),
}

pub(crate) struct Original<'a> {
    pub table: LoadedTable,
    relation: &'a str,
    options: &'a Options,
    /// The type of each column of the relation that the file holds.
    types: Vec<ColumnType>,
    form: Form,
}

enum Form {
    Delimited {
        sheet: Box<Sheet>,
        /// The file as it was saved, once it is unpacked.
        bytes: Vec<u8>,
        is_gzip: bool,
    },
    #[cfg(feature = "parquet")]
    Parquet(Box<super::parquet::ParquetFile>),
    /// A format that is written as CSV. This table has the text of each cell as the file holds it.
    Other(Box<LoadedTable>),
}

impl Format {
    /// Whether a file of this format is written again in the same one, and not as CSV.
    pub fn is_writable(self) -> bool {
        matches!(self, Self::Delimited | Self::Parquet)
    }
}

impl<'a> Original<'a> {
    /// It tells nothing, since the first reading has told all there is.
    pub fn read(
        path: &Path,
        relation: &'a str,
        options: &'a Options,
        declared: Declared,
        budget: &Budget,
    ) -> Result<Self> {
        let budget = &budget.quiet();
        let (table, form) = if let Opened { format: Format::Delimited, bytes, is_gzip } = file::open(path, budget)? {
            let bytes = bytes.into_vec(budget)?;
            let mut sheet = Sheet::from_bytes(bytes.clone(), &path.to_string_lossy(), options, declared, budget)?;
            (sheet.read(&sheet.columns.all(), budget)?, Form::Delimited { sheet: sheet.into(), bytes, is_gzip })
        } else {
            let mut reader = TableReader::open(path, relation, options, declared, budget)?;
            match (reader.read_all(budget)?, reader.source) {
                #[cfg(feature = "parquet")]
                (table, Source::Parquet(file)) => (table, Form::Parquet(file)),
                (table, Source::Delimited(_) | Source::Read(_)) => {
                    let verbatim = Options { is_verbatim: true, ..options.clone() };
                    let texts = TableReader::open(path, relation, &verbatim, declared, budget)?.read_all(budget)?;
                    (table, Form::Other(texts.into()))
                }
            }
        };
        let in_file = table.columns.len() - usize::from(options.numbered.is_some());
        let types = (0..in_file).map(|column| declared.map_or(ColumnType::Any, |all| all[column].1)).collect();
        Ok(Self { table, relation, options, types, form })
    }

    /// The names above the cells of [`cells_of_rows`](Self::cells_of_rows) and [`cells_of`](Self::cells_of).
    pub fn header(&self) -> Vec<String> {
        match &self.form {
            Form::Delimited { sheet, .. } => sheet.header_cells(),
            _ => self.table.columns[..self.types.len()].to_vec(),
        }
    }

    /// The cells of the rows at these ascending positions, as they stand in the file.
    pub fn cells_of_rows(&self, rows: impl Iterator<Item = usize>) -> Vec<Vec<String>> {
        let Form::Delimited { sheet, .. } = &self.form else {
            return rows.map(|row| (0..self.types.len()).map(|column| self.text(row, column)).collect()).collect();
        };
        let mut records = sheet.records();
        rows.map(|row| records.find(|record| record.line == self.table.lines[row]).unwrap_or_default().cells).collect()
    }

    /// The cells that a tuple would have in the file.
    pub fn cells_of(&self, values: &[Decoded]) -> Vec<String> {
        let cell = |column: usize| self.options.spell(values[column], self.types[column]);
        match &self.form {
            Form::Delimited { sheet, .. } => {
                sheet.columns.targets.iter().map(|it| it.map(cell).unwrap_or_default()).collect()
            }
            _ => (0..self.types.len()).map(cell).collect(),
        }
    }

    fn value(&self, row: usize, column: usize) -> Decoded<'_> {
        self.table.dictionary.decode(self.table.row(row)[column])
    }

    /// The text of a cell in a format other than delimited text.
    fn text(&self, row: usize, column: usize) -> String {
        let stored =
            if let Form::Other(texts) = &self.form { texts.dictionary.as_text(texts.row(row)[column]) } else { None };
        stored.map_or_else(|| self.options.spell(self.value(row, column), self.types[column]), str::to_owned)
    }

    /// The bytes of the new file. `edits` has one entry for each row, and `additions` follow the last row.
    pub fn rewritten(&self, edits: &[RowEdit], additions: &[Vec<Decoded>], budget: &Budget) -> Result<Vec<u8>> {
        match &self.form {
            Form::Delimited { sheet, bytes, is_gzip } => {
                let bytes = sheet.rewritten(bytes, self.table.lines.iter().copied().zip(edits), additions, budget)?;
                match is_gzip {
                    #[cfg(feature = "gzip")]
                    true => super::packed::gzip(&bytes, Path::new(&sheet.content.text.name)),
                    _ => Ok(bytes),
                }
            }
            #[cfg(feature = "parquet")]
            Form::Parquet(file) => file.rewritten(edits, additions, budget),
            Form::Other(_) => self.as_csv(edits, additions, budget),
        }
    }

    fn as_csv(&self, edits: &[RowEdit], additions: &[Vec<Decoded>], budget: &Budget) -> Result<Vec<u8>> {
        let checked = |column: usize, value, text: Option<String>| {
            let (kind, name) = (self.types[column], self.table.columns[column].as_str());
            let text = text.unwrap_or_else(|| self.options.spell(value, kind));
            self.options.check_spelling(&text, value, kind, (self.relation, name), budget);
            text
        };
        let mut csv = Dialect::plain_line(self.header());
        for (row, edit) in edits.iter().enumerate().filter(|(_, edit)| !matches!(edit, RowEdit::Delete)) {
            budget.tick(row)?;
            let new = |column: usize| if let RowEdit::Change(cells) = edit { cells[column] } else { None };
            csv += &Dialect::plain_line((0..self.types.len()).map(|column| match new(column) {
                Some(value) => checked(column, value, None),
                None => checked(column, self.value(row, column), Some(self.text(row, column))),
            }));
        }
        for row in additions {
            csv += &Dialect::plain_line((0..self.types.len()).map(|column| checked(column, row[column], None)));
        }
        Ok(csv.into_bytes())
    }
}
