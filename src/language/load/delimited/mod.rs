//! Delimited text: CSV, TSV and their kin.
//!
//! Opening a file reads only its top, which settles its dialect and its columns. The rows can then be read for any
//! choice of columns, and single rows can be read again by their line.

mod content;
mod detect;
mod dialect;
mod encoding;
mod irregular;
mod rows;
mod scanner;
mod shortcuts;
#[cfg(test)]
mod tests;
mod write;

use std::io::Read;

use encoding_rs::UTF_8;

use content::{Content, WINDOW, not_utf8, whole_lines};
use detect::{SAMPLE_BYTES, Sample};
pub(crate) use dialect::Dialect;
pub(super) use dialect::NO_SEPARATOR;
pub(super) use encoding::{Text, is_binary};
use rows::Checkpoint;
pub(crate) use scanner::Scanner;

use super::columns::Columns;
use super::file::DiskFile;
use super::header::{Record, SAMPLE_ROWS, header_lints};
use super::lints::{Linter, row_lints};
use super::{Declared, LoadedTable, Options};
use crate::base::{Budget, Place, Result, unreadable};

/// So much of a file on disk is held in memory, to detect its dialect from.
const TOP_BYTES: u64 = 2 * SAMPLE_BYTES as u64;

/// A delimited file whose encoding, dialect, header and columns are known.
pub(crate) struct Sheet {
    pub content: Content,
    options: Options,
    declared: Option<Vec<(String, super::ColumnType)>>,
    dialect: Dialect,
    pub columns: Columns,
    header: Option<Record>,
    /// The first rows below the header, without the blank ones.
    top: Vec<Record>,
    /// Where the rows below the header start.
    start: Checkpoint,
    /// Where only white space is left.
    end: usize,
    /// How many cells a row is expected to have, counting empty ones past the last column.
    usual_cells: usize,
    /// For each `drop_line` option, where that line starts.
    dropped_starts: Vec<Option<usize>>,
    /// They are known once the rows have been read.
    checkpoints: Vec<Checkpoint>,
}

impl Sheet {
    /// Leaves a large file on disk, if it is UTF-8.
    pub(super) fn open(file: DiskFile, options: &Options, declared: Declared, budget: &Budget) -> Result<Self> {
        let name = file.path.to_string_lossy().into_owned();
        if file.size > TOP_BYTES {
            let mut top = Vec::new();
            file.open()?.take(TOP_BYTES).read_to_end(&mut top).map_err(|error| unreadable(&file.path, &error))?;
            top.truncate(whole_lines(&top));
            if let Ok((text, None)) = Text::decode(top, &name, options.encoding)
                && text.encoding == UTF_8
                && scanner::line_starts(text.content.as_bytes())
                    .nth(options.skip.unwrap_or(0).saturating_add(4 * SAMPLE_ROWS))
                    .is_some()
            {
                match Self::new(Content { text, disk: Some(file.clone()) }, options, declared, budget) {
                    Err(error) if error == not_utf8(&name) => {}
                    sheet => return sheet,
                }
            }
        }
        Self::from_bytes(file.read(budget)?, &name, options, declared, budget)
    }

    pub fn from_bytes(
        bytes: Vec<u8>,
        name: &str,
        options: &Options,
        declared: Declared,
        budget: &Budget,
    ) -> Result<Self> {
        let (text, guess) = Text::decode(bytes, name, options.encoding)?;
        guess.into_iter().for_each(|guess| budget.notify(guess));
        Self::new(Content { text, disk: None }, options, declared, budget)
    }

    fn new(content: Content, options: &Options, declared: Declared, budget: &Budget) -> Result<Self> {
        let text = &content.text;
        let Sample { dialect, mut rows, .. } = Sample::detect(text, options, budget).map_err(|open| {
            irregular::unclosed(&text.content, &open, Dialect::PLAIN).at(text.place(open.position..open.position + 1))
        })?;
        let has_header = options.header != Some(false);
        if rows.is_empty() && (has_header || declared.is_none()) {
            return Err(super::header::no_rows(&text.name, options));
        }
        let first = rows.first().map_or(0..0, Record::span);
        let header = has_header.then(|| rows.remove(0));
        let names = match &header {
            Some(header) => {
                // A last column with no name counts if rows fill it as a rule.
                let is_used = |&width: &usize| 2 * rows.iter().filter(|row| row.extent() >= width).count() > rows.len();
                header.cells[..(header.extent()..=header.cells.len()).rfind(is_used).unwrap_or(header.extent())]
                    .to_vec()
            }
            None => {
                vec![String::new(); options.declared_in_file(declared).map_or_else(|| rows[0].cells.len(), <[_]>::len)]
            }
        };
        let (columns, remarks) =
            Columns::new(&names, declared, options).map_err(|error| error.at(text.place(first)))?;
        let least_cells = rows.iter().map(|row| row.cells.len()).min().unwrap_or(0);
        let usual_cells = least_cells.max(header.as_ref().map_or(names.len(), |header| header.cells.len()));
        let (position, line) = match &header {
            Some(header) => {
                let lines = scanner::line_starts(text.content[header.span()].as_bytes()).count();
                (header.bytes.end, header.line + lines as u32)
            }
            None => rows.first().map_or((content.len(), 1), |row| (row.bytes.start, row.line)),
        };
        if let Some(header) = &header {
            for (position, remark) in remarks.into_iter().chain(header_lints(header, &rows, declared, options)) {
                budget.notify(remark.at(text.place(header.places[position].clone())));
            }
        }
        Ok(Self {
            options: options.clone(),
            declared: declared.map(<[_]>::to_vec),
            dialect,
            columns,
            header,
            top: rows,
            start: Checkpoint { position, line },
            end: content.end()?,
            usual_cells,
            dropped_starts: options
                .dropped_lines
                .iter()
                .map(|&line| content.start_of_line(line))
                .collect::<Result<_>>()?,
            checkpoints: Vec::new(),
            content,
        })
    }

    /// The size of its text in bytes.
    pub(super) fn size(&self) -> usize {
        self.content.len()
    }

    /// Reads the `wanted` columns of every row, and runs the lints.
    pub fn read(&mut self, wanted: &[usize], budget: &Budget) -> Result<LoadedTable> {
        match (self.read_and_lint(wanted, budget), &self.content.disk) {
            (Ok((table, checkpoints)), _) => {
                self.checkpoints = checkpoints;
                Ok(table)
            }
            (Err(error), Some(file)) if error == not_utf8(&self.content.text.name) => {
                let (name, declared) = (&self.content.text.name, self.declared.as_deref());
                let whole = Self::from_bytes(file.read(budget)?, name, &self.options, declared, budget)?;
                if whole.columns.names != self.columns.names {
                    return Err(error);
                }
                *self = whole;
                self.read(wanted, budget)
            }
            (Err(error), _) => Err(error),
        }
    }

    fn read_and_lint(&self, wanted: &[usize], budget: &Budget) -> Result<(LoadedTable, Vec<Checkpoint>)> {
        let rows::Part { table, irregularities, checkpoints, .. } = self.read_rows(wanted, self.division(), budget)?;
        for (bytes, notice) in irregularities.notices(self.columns.targets.len(), self.header.as_ref(), &self.options) {
            budget.notify(bytes.into_iter().fold(notice, |notice, bytes| notice.at(self.content.place(bytes))));
        }
        let locate = |line: u32, position: usize| self.locate(&checkpoints, line, position, budget);
        let kept = |rows: &[Record]| -> Vec<Record> {
            rows.iter().filter(|row| table.lines.binary_search(&row.line).is_ok()).cloned().collect()
        };
        let last_lines = &table.lines[table.lines.len().saturating_sub(SAMPLE_ROWS)..];
        let bottom = self.records_on(&checkpoints, last_lines, budget)?;
        for (line, position, warning) in row_lints(self.header.as_ref(), &kept(&self.top), &bottom, &self.options) {
            budget.notify(warning.at(locate(line, position)));
        }
        let linter = Linter { table: &table, locate: &locate, budget, separator: Some(self.dialect.separator) };
        let lints = linter.run()?;
        Ok((LoadedTable { lints, ..table.finish() }, checkpoints))
    }

    /// Reads the `wanted` columns of the rows on these ascending lines once more.
    pub(super) fn read_again(&self, wanted: &[usize], lines: &[u32], budget: &Budget) -> Result<LoadedTable> {
        self.read_lines(wanted, lines, budget).map(|table| table.finish())
    }

    /// The rows that start on these ascending lines, which lie close together. Their positions are those in the file.
    fn records_on(&self, checkpoints: &[Checkpoint], lines: &[u32], budget: &Budget) -> Result<Vec<Record>> {
        let (Some(&first), Some(&last)) = (lines.first(), lines.last()) else { return Ok(Vec::new()) };
        let after = |line: u32| checkpoints.partition_point(|it| it.line <= line);
        let end = checkpoints.get(after(last)).map_or(self.content.len(), |next| next.position);
        let mut records = Vec::new();
        self.scan(checkpoints[after(first) - 1], end, WINDOW, budget, &mut Vec::new(), |view| {
            if view.line >= first && lines.binary_search(&view.line).is_ok() {
                let record = Scanner::new(view.window, self.dialect, view.bytes.start, view.line).flatten().next();
                records.extend(record.map(|Record { cells, places, bytes, line }| {
                    let places = places.into_iter().map(|place| view.in_file(place)).collect();
                    Record { cells, places, bytes: view.in_file(bytes), line }
                }));
            }
            Ok(())
        })?;
        Ok(records)
    }

    /// The cell at this position of the row that starts on `line`.
    fn locate(&self, checkpoints: &[Checkpoint], line: u32, position: usize, budget: &Budget) -> Place {
        let record = self.records_on(checkpoints, &[line], budget).unwrap_or_default().pop();
        self.content.place(record.map_or(0..0, |record| record.places.get(position).cloned().unwrap_or(record.bytes)))
    }
}
