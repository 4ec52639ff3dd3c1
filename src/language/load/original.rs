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

pub(crate) struct Original {
    pub table: LoadedTable,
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
    /// A format that is written as CSV, with the text of each cell as its file holds it.
    Other { name: String, texts: Box<LoadedTable>, types: Vec<ColumnType>, options: Box<Options> },
}

impl Format {
    /// Whether a file of this format is written again in the same one, and not as CSV.
    pub fn is_writable(self) -> bool {
        matches!(self, Self::Delimited | Self::Parquet)
    }
}

impl Original {
    /// It tells nothing, since the first reading has told all there is.
    pub fn read(path: &Path, relation: &str, options: &Options, declared: Declared, budget: &Budget) -> Result<Self> {
        let budget = &budget.quiet();
        if let Opened { format: Format::Delimited, bytes, is_gzip } = file::open(path, budget)? {
            let bytes = bytes.into_vec(budget)?;
            let mut sheet =
                Box::new(Sheet::from_bytes(bytes.clone(), &path.to_string_lossy(), options, declared, budget)?);
            let table = sheet.read(&sheet.columns.all(), budget)?;
            return Ok(Self { table, form: Form::Delimited { sheet, bytes, is_gzip } });
        }
        let mut reader = TableReader::open(path, relation, options, declared, budget)?;
        let table = reader.read_all(budget)?;
        let form = match reader.source {
            #[cfg(feature = "parquet")]
            Source::Parquet(file) => Form::Parquet(file),
            Source::Delimited(_) | Source::Read(_) => {
                let verbatim = Options { is_verbatim: true, ..options.clone() };
                let texts = TableReader::open(path, relation, &verbatim, declared, budget)?.read_all(budget)?.into();
                let in_file = table.columns.len() - usize::from(options.numbered.is_some());
                let types = (0..in_file).map(|column| declared.map_or(ColumnType::Any, |declared| declared[column].1));
                Form::Other {
                    name: relation.to_owned(),
                    texts,
                    types: types.collect(),
                    options: options.clone().into(),
                }
            }
        };
        Ok(Self { table, form })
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
            Form::Other { name, texts, types, options } => {
                let names = &self.table.columns[..types.len()];
                let spell = |column: usize, value, text: Option<&str>| {
                    let text = text.map_or_else(|| options.spell(value, types[column]), str::to_owned);
                    options.check_spelling(&text, value, types[column], (name, &names[column]), budget);
                    text
                };
                let mut csv = Dialect::plain_line(names.iter().cloned());
                for (row, edit) in edits.iter().enumerate().filter(|(_, edit)| !matches!(edit, RowEdit::Delete)) {
                    budget.tick(row)?;
                    csv += &Dialect::plain_line((0..types.len()).map(|column| match edit {
                        RowEdit::Change(cells) if cells[column].is_some() => {
                            spell(column, cells[column].unwrap_or(Decoded::Null), None)
                        }
                        _ => {
                            let text = texts.dictionary.as_text(texts.row(row)[column]);
                            spell(column, self.table.dictionary.decode(self.table.row(row)[column]), text)
                        }
                    }));
                }
                for row in additions {
                    csv += &Dialect::plain_line((0..types.len()).map(|column| spell(column, row[column], None)));
                }
                Ok(csv.into_bytes())
            }
        }
    }
}
