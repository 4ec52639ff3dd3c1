//! Parquet files, read a column chunk at a time with the row groups shared among threads.
//!
//! A row's line is its position, from 1. A nested column is read as texts that only tell rows apart.

mod chunk;
mod nested;
mod types;
mod write;

use std::fs::File;
use std::sync::Arc;

use parquet::basic::{Compression, Repetition};
use parquet::column::page::Page;
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::SerializedPageReader;

use chunk::{Failure, Target, plain_scale};

use super::builder::{TableBuilder, place_of_text};
use super::columns::Columns;
use super::file::DiskFile;
use super::lints::{ColumnLint, Linter};
use super::packed::{damaged, decoding, too_large, unpack_limit};
use super::{Declared, LoadedTable, Options};
use crate::base::{Budget, Error, ErrorKind, Result, map_in_parallel, normalised, threads_for};
use crate::data::value::Code;

/// A constant column takes almost no room in a file, so its cells may take this many times the unpack limit.
const CELL_ALLOWANCE: u64 = 16;

/// A row group, with the ascending positions of the rows that are wanted if not all are.
type GroupRows = (usize, Option<Vec<u32>>);

pub(crate) struct ParquetFile {
    file: DiskFile,
    metadata: ParquetMetaData,
    options: Options,
    pub columns: Columns,
    /// For each column of the file, its one leaf in the schema, or nothing if it is nested.
    leaves: Vec<Option<usize>>,
    /// How many rows come before each row group, and last how many there are in all.
    starts: Vec<usize>,
}

impl ParquetFile {
    pub(super) fn open(file: DiskFile, options: &Options, declared: Declared, budget: &Budget) -> Result<Self> {
        let path = &file.path;
        let read =
            || ParquetMetaDataReader::new().parse_and_finish(&file.open()?).map_err(|error| damaged(path, error));
        let metadata = decoding(path, read)?;
        let schema = metadata.file_metadata().schema_descr();
        let fields = schema.root_schema().get_fields();
        let mut leaves = vec![None; fields.len()];
        for leaf in 0..schema.num_columns() {
            let (position, root) = (schema.get_column_root_idx(leaf), schema.get_column_root(leaf));
            leaves[position] = Some(leaf)
                .filter(|_| root.is_primitive() && root.get_basic_info().repetition() != Repetition::REPEATED);
        }
        let mut starts = vec![0usize];
        for group in metadata.row_groups() {
            let rows =
                usize::try_from(group.num_rows()).map_err(|_| damaged(path, "a row group has fewer than no rows"))?;
            starts.push(starts[starts.len() - 1].saturating_add(rows));
        }
        let rows = starts[starts.len() - 1];
        if rows > budget.row_limit.min(u32::MAX as usize) {
            let message = format!("`{}` has more than {} rows", path.display(), budget.row_limit);
            return Err(Error::new(ErrorKind::Limit, message).hint("raise the limit with `--max-rows N`"));
        }
        if rows as u64 * fields.len() as u64 * size_of::<u32>() as u64 / CELL_ALLOWANCE > unpack_limit(file.size) {
            return Err(too_large(path, file.size));
        }
        if fields.is_empty() {
            return Err(Error::input(format!("`{}` has no columns", path.display())).hint("export the table again"));
        }
        let header: Vec<String> = fields.iter().map(|field| normalised(field.name()).into_owned()).collect();
        let (columns, remarks) = Columns::new(&header, declared, options)?;
        remarks.into_iter().for_each(|(_, remark)| budget.notify(remark));
        Ok(Self { file, metadata, options: options.clone(), columns, leaves, starts })
    }

    pub(super) fn size(&self) -> u64 {
        self.file.size
    }

    fn damaged(&self, error: ParquetError) -> Error {
        damaged(&self.file.path, error)
    }

    /// Reads the `wanted` columns of every row, and runs the lints.
    pub(super) fn read(&self, wanted: &[usize], budget: &Budget) -> Result<LoadedTable> {
        let (mut table, file) = (self.read_groups(wanted, None, budget)?, self.file.path.to_string_lossy());
        for slot in &mut table.slots {
            let leaf = slot.position.and_then(|position| self.leaves[position]);
            let column = leaf.map(|leaf| self.metadata.file_metadata().schema_descr().column(leaf));
            slot.may_hold_text &= column.is_none_or(|column| plain_scale(&column, slot.kind, &self.options).is_none());
        }
        let locate = |line, position| table.place_of_value(&file, line, position);
        let mut lints = Linter { table: &table, locate: &locate, budget, separator: None }.run()?;
        let nested = self
            .leaves
            .iter()
            .zip(&self.columns.targets)
            .filter_map(|(leaf, column)| column.filter(|_| leaf.is_none()));
        lints.extend(nested.map(|column| (column, ColumnLint::Nested { file: file.to_string() })));
        Ok(LoadedTable { lints, ..table.finish() })
    }

    /// Reads the `wanted` columns of the rows on these ascending lines.
    pub(super) fn read_again(&self, wanted: &[usize], lines: &[u32], budget: &Budget) -> Result<LoadedTable> {
        self.read_groups(wanted, Some(lines), budget).map(TableBuilder::finish)
    }

    fn read_groups(&self, wanted: &[usize], lines: Option<&[u32]>, budget: &Budget) -> Result<TableBuilder<'_>> {
        let rows_of = |group: usize| {
            let (start, end) = (self.starts[group] as u32, self.starts[group + 1] as u32);
            let lines = lines?;
            let own = &lines[lines.partition_point(|&line| line <= start)..lines.partition_point(|&line| line <= end)];
            Some(own.iter().map(|line| line - 1 - start).collect::<Vec<u32>>())
        };
        let groups = (0..self.metadata.num_row_groups()).map(|group| (group, rows_of(group)));
        let groups: Vec<_> = groups.filter(|(_, rows)| rows.as_ref().is_none_or(|rows| !rows.is_empty())).collect();
        let cells_of = |(group, rows): &GroupRows| wanted.len() * rows.as_ref().map_or(self.rows_in(*group), Vec::len);
        let read = |(groups, mut cells): (&[GroupRows], &mut [Code])| {
            let (mut table, file) =
                (TableBuilder::new(&self.options, &self.columns, wanted), Arc::new(self.file.open()?));
            let mut read = |group: &GroupRows| {
                let own = cells.split_off_mut(..cells_of(group)).unwrap_or_default();
                self.read_group(&file, group, &mut table, own, budget)
            };
            decoding(&self.file.path, || groups.iter().try_for_each(&mut read)).map(|()| table)
        };
        // The number of rows is known, so the threads write into parts of one vector, and nothing is copied.
        let mut cells = Code::nulls(groups.iter().map(cells_of).sum());
        let threads = threads_for(self.starts[self.starts.len() - 1]);
        let (shares, mut rest) = (groups.chunks(groups.len().div_ceil(threads).max(1)), &mut cells[..]);
        let part = |groups: &[GroupRows]| rest.split_off_mut(..groups.iter().map(cells_of).sum()).unwrap_or_default();
        let tables = map_in_parallel(shares.clone().zip(shares.map(part)), read);
        TableBuilder::new(&self.options, &self.columns, wanted).joined(tables, cells)
    }

    fn rows_in(&self, group: usize) -> usize {
        self.starts[group + 1] - self.starts[group]
    }

    /// Adds the chosen rows of one group to the table, but puts their codes in `cells`.
    fn read_group(
        &self,
        file: &Arc<File>,
        (group, wanted): &GroupRows,
        table: &mut TableBuilder,
        cells: &mut [Code],
        budget: &Budget,
    ) -> Result<()> {
        let (group, wanted) = (*group, wanted.as_deref());
        let (first_row, start, rows) = (table.lines.len(), self.starts[group], self.rows_in(group));
        match wanted {
            Some(wanted) => table.lines.extend(wanted.iter().map(|row| start as u32 + row + 1)),
            None => table.lines.extend((start as u32..(start + rows) as u32).map(|row| row + 1)),
        }
        for slot in (0..table.slots.len()).filter(|_| rows > 0) {
            budget.check()?;
            let Some(position) = table.slots[slot].position else { continue };
            let mut target = Target { table, cells, slot, first_row, rows, wanted };
            let outcome = match self.leaves[position] {
                Some(leaf) => target
                    .read(&self.metadata.file_metadata().schema_descr().column(leaf), self.pages(file, group, leaf)?),
                None => self.read_nested(file, group, position, &mut target).map(Ok)?,
            };
            outcome.map_err(|failure| match failure {
                Failure::Damaged(error) => self.damaged(error),
                Failure::NotANumber(row, fault) => {
                    let place = place_of_text(&self.file.path.to_string_lossy(), (start + row + 1) as u32, &fault.0);
                    fault.explain(table.name(slot)).at(place)
                }
            })?;
        }
        Ok(())
    }

    /// The unpacked pages of one column chunk.
    fn pages(&self, file: &Arc<File>, group: usize, leaf: usize) -> Result<Vec<Page>> {
        let (chunk, rows) = (self.metadata.row_group(group).column(leaf), self.rows_in(group));
        if let codec @ (Compression::BROTLI(_) | Compression::LZO) = chunk.compression() {
            let name = if codec == Compression::LZO { "LZO" } else { "Brotli" };
            return Err(Error::input(format!(
                "`{}` is compressed with {name}, which cannot be read",
                self.file.path.display()
            ))
            .hint("export it with snappy, zstd, gzip or lz4"));
        }
        let ((start, length), limit) = (chunk.byte_range(), unpack_limit(self.file.size));
        if start.saturating_add(length) > self.file.size {
            return Err(damaged(&self.file.path, "a column lies past the end of the file"));
        }
        let (mut pages, mut unpacked) = (Vec::new(), 0);
        let mut reader =
            SerializedPageReader::new(Arc::clone(file), chunk, rows, None).map_err(|error| self.damaged(error))?;
        // The stated size gives a quick answer, and the count catches a file that lies about it.
        while unpacked.max(chunk.uncompressed_size().unsigned_abs()) <= limit {
            let Some(page) = reader.next().transpose().map_err(|error| self.damaged(error))? else { return Ok(pages) };
            if page.is_dictionary_page() && page.num_values() as usize > 8 * page.buffer().len() {
                return Err(damaged(&self.file.path, "a dictionary has more entries than bytes"));
            }
            unpacked += page.buffer().len() as u64;
            pages.push(page);
        }
        Err(too_large(&self.file.path, self.file.size))
    }

    /// The cell of a nested column is the texts of its leaves, with `|` between them.
    fn read_nested(&self, file: &Arc<File>, group: usize, position: usize, target: &mut Target) -> Result<()> {
        let (schema, mut leaves) = (self.metadata.file_metadata().schema_descr(), Vec::new());
        for leaf in (0..schema.num_columns()).filter(|&leaf| schema.get_column_root_idx(leaf) == position) {
            let texts = nested::spell_leaf(&schema.column(leaf), self.pages(file, group, leaf)?, target.rows);
            leaves.push(texts.map_err(|error| self.damaged(error))?);
        }
        let is_wanted = |row: &usize| target.wanted.is_none_or(|wanted| wanted.binary_search(&(*row as u32)).is_ok());
        for (row, own) in (0..target.rows).filter(is_wanted).enumerate() {
            if leaves.iter().any(|texts| texts[own].is_some()) {
                let texts: Vec<&str> = leaves.iter().map(|texts| texts[own].as_deref().unwrap_or("")).collect();
                let cell = row * target.table.slots.len() + target.slot;
                target.cells[cell] = target.table.dictionary.text(&normalised(&texts.join(" | ")));
            }
        }
        Ok(())
    }
}
