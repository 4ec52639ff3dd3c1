//! Writes a Parquet file again with some rows deleted, changed or added. It keeps its schema, its metadata, its row
//! groups and its compression, and every value that is not changed keeps its stored form.

use std::sync::Arc;

use parquet::basic::{ConvertedType, Repetition};
use parquet::column::page::Page;
use parquet::data_type::DataType;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::ColumnDescPtr;

use super::ParquetFile;
use super::chunk::{Chunk, decode, with_physical_type};
use super::types::{Kind, Stored};
use crate::base::{Budget, Error, Result};
use crate::data::value::{Decoded, Dictionary, Number};
use crate::language::load::packed::decoding;
use crate::language::load::{ColumnType, RowEdit};

/// One leaf of the schema, being written.
struct Leaf<'a> {
    file: &'a ParquetFile,
    descriptor: ColumnDescPtr,
    /// Its position among the file's columns.
    position: usize,
}

impl ParquetFile {
    /// `edits` has one entry for each row. `additions` have a value for each column of the relation.
    pub fn rewritten(&self, edits: &[RowEdit], additions: &[Vec<Decoded>], budget: &Budget) -> Result<Vec<u8>> {
        decoding(&self.file.path, || {
            let (about, file) = (self.metadata.file_metadata(), Arc::new(self.file.open()?));
            let mut properties =
                WriterProperties::builder().set_key_value_metadata(about.key_value_metadata().cloned());
            for chunk in self.metadata.row_groups().iter().take(1).flat_map(|group| group.columns()) {
                properties = properties.set_column_compression(chunk.column_path().clone(), chunk.compression());
            }
            let (schema, fail) = (about.schema_descr(), |error| self.damaged(error));
            let mut writer = SerializedFileWriter::new(Vec::new(), schema.root_schema_ptr(), properties.build().into())
                .map_err(fail)?;
            // The additions make a last row group, which has no original.
            for group in 0..=self.metadata.num_row_groups() {
                let (edits, additions) = match self.starts.get(group + 1) {
                    Some(&end) => (&edits[self.starts[group]..end], &[][..]),
                    None => (&[][..], additions),
                };
                if additions.is_empty() && edits.iter().all(|edit| matches!(edit, RowEdit::Delete)) {
                    continue;
                }
                let mut group_writer = writer.next_row_group().map_err(fail)?;
                for leaf in 0..schema.num_columns() {
                    budget.check()?;
                    let pages = if edits.is_empty() { Vec::new() } else { self.pages(&file, group, leaf)? };
                    let Some(mut column) = group_writer.next_column().map_err(fail)? else { break };
                    let leaf = Leaf {
                        file: self,
                        descriptor: schema.column(leaf),
                        position: schema.get_column_root_idx(leaf),
                    };
                    with_physical_type!(leaf.descriptor.physical_type(), T => leaf.write::<T>(pages, edits, additions, &mut column))?;
                    column.close().map_err(fail)?;
                }
                group_writer.close().map_err(fail)?;
            }
            writer.into_inner().map_err(fail)
        })
    }
}

impl Leaf<'_> {
    fn write<T: DataType<T: Stored>>(
        &self,
        pages: Vec<Page>,
        edits: &[RowEdit],
        additions: &[Vec<Decoded>],
        writer: &mut SerializedColumnWriter,
    ) -> Result<()> {
        let old = decode::<T>(&self.descriptor, pages, edits.len()).map_err(|error| self.file.damaged(error))?;
        let mut new = Chunk { values: Vec::new(), definitions: Vec::new(), repetitions: Vec::new() };
        let (column, defined) = (self.file.columns.targets[self.position], self.descriptor.max_def_level());
        let (mut level, mut value) = (0, 0);
        for edit in edits {
            // A row of a nested column goes on while its repetition level is above 0.
            let levels = 1 + old.repetitions.iter().skip(level + 1).take_while(|&&repetition| repetition > 0).count();
            let definitions = old.definitions.get(level..level + levels).unwrap_or_default();
            let values = levels - definitions.iter().filter(|&&definition| definition < defined).count();
            match (edit, column) {
                (RowEdit::Delete, _) => {}
                (RowEdit::Change(cells), Some(column)) if cells[column].is_some() => {
                    self.push(cells[column], &mut new)?
                }
                _ => {
                    new.values.extend_from_slice(&old.values[value..value + values]);
                    new.definitions.extend(definitions);
                    new.repetitions.extend(old.repetitions.get(level..level + levels).unwrap_or_default());
                }
            }
            (level, value) = (level + levels, value + values);
        }
        additions.iter().try_for_each(|row| self.push(column.map(|column| row[column]), &mut new))?;
        let definitions = Some(&new.definitions[..]).filter(|_| defined > 0);
        let repetitions = Some(&new.repetitions[..]).filter(|_| self.descriptor.max_rep_level() > 0);
        let written = writer.typed::<T>().write_batch(&new.values, definitions, repetitions);
        written.map(drop).map_err(|error| self.file.damaged(error))
    }

    /// Adds a row with this value, or with null if there is none.
    fn push<T: Stored>(&self, value: Option<Decoded>, chunk: &mut Chunk<T>) -> Result<()> {
        let root = &self.file.metadata.file_metadata().schema().get_fields()[self.position];
        let value = value.unwrap_or(Decoded::Null);
        let stored = self.stored::<T>(value);
        if stored.is_none() && (value != Decoded::Null || root.get_basic_info().repetition() == Repetition::REQUIRED) {
            let (file, spelt) = (self.file.file.path.display(), self.file.options.spell(value, ColumnType::Text));
            let spelt = if value == Decoded::Null { "null" } else { &spelt };
            return Err(Error::input(format!(
                "the type of column `{}` of `{file}` cannot hold the new value `{spelt}`",
                root.name()
            ))
            .hint(
                "offer only values of that type in `#change` and `#insert`, or export the table as CSV and repair that",
            ));
        }
        chunk.definitions.push(stored.is_some().into());
        chunk.repetitions.push(0);
        chunk.values.extend(stored);
        Ok(())
    }

    /// The stored form of a value, if there is one that reads back as it.
    fn stored<T: Stored>(&self, value: Decoded) -> Option<T> {
        let (kind, options) = (Kind::of(&self.descriptor), &self.file.options);
        let declared =
            self.file.columns.types[self.file.leaves[self.position].and(self.file.columns.targets[self.position])?];
        // A type or an option may have turned the file's numbers into texts, or respelt its texts.
        let spelt = options.spell(value, declared);
        let forms = [
            Some(Decoded::Text(&spelt)).filter(|_| value != Decoded::Null),
            Some(value),
            Number::parse(&spelt).map(Decoded::Number),
        ];
        let length = usize::try_from(self.descriptor.type_length()).unwrap_or(0);
        let stored = forms.into_iter().flatten().filter_map(|form| T::store(form, kind, length));
        stored.filter(|_| self.is_in_range(value)).find(|stored| {
            let mut dictionary = Dictionary::default();
            options
                .convert(&stored.cell(kind), declared, &mut dictionary)
                .is_ok_and(|(code, _)| dictionary.decode(code) == value)
        })
    }

    /// Some types allow fewer numbers than their physical type holds.
    fn is_in_range(&self, value: Decoded) -> bool {
        let Decoded::Number(number) = value else { return true };
        let range = match self.descriptor.converted_type() {
            ConvertedType::INT_8 => -128..128,
            ConvertedType::INT_16 => -32_768..32_768,
            ConvertedType::UINT_8 => 0..256,
            ConvertedType::UINT_16 => 0..65_536,
            ConvertedType::DECIMAL => {
                let limit = 10i128.saturating_pow(self.descriptor.type_precision().unsigned_abs());
                1 - limit..limit
            }
            _ => return true,
        };
        number.scaled(self.descriptor.type_scale().max(0) as u32).is_some_and(|units| range.contains(&units))
    }
}
