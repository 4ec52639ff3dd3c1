//! A delimited file whose encoding, separator, header and columns are known.

use std::ops::Range;
use std::path::Path;

use super::cells::looks_numeric;
use super::columns::Columns;
use super::dialect::Dialect;
use super::doubts::Survey;
use super::encoding::Text;
use super::layout::{Layout, extent};
use super::rows::Oddity;
use super::scanner::{OpenQuote, Record, Scanner, line_starts};
use super::{Declared, LoadedTable, Options, file};
use crate::base::{Budget, Counted, Diagnostic, Error, Place, Result, find_name};

pub(crate) struct Sheet<'a> {
    pub text: Text,
    pub options: &'a Options,
    pub dialect: Dialect,
    pub columns: Columns,
    pub header: Option<Record>,
    /// Where the rows below the header start.
    pub start: usize,
    /// Where only white space is left.
    pub(super) end: usize,
    pub(super) first_line: u32,
    /// How many cells a row is expected to have, counting empty ones past the last column.
    pub usual_cells: usize,
}

fn unclosed(text: &Text, &OpenQuote(position): &OpenQuote) -> Error {
    Error::input("this quote is never closed").at(text.place(position..position + 1)).hint(
        "close it, and double each quote inside the cell; or add `quote none` if this file does not quote its cells",
    )
}

impl<'a> Sheet<'a> {
    /// Gives nothing for an SQLite database.
    pub fn open(path: &Path, options: &'a Options, declared: Declared, budget: &Budget) -> Result<Option<Self>> {
        let bytes = file::read_bytes(path, budget)?;
        bytes.map(|bytes| Self::new(bytes, &path.to_string_lossy(), options, declared, budget)).transpose()
    }

    pub(super) fn new(
        bytes: Vec<u8>,
        name: &str,
        options: &'a Options,
        declared: Declared,
        budget: &Budget,
    ) -> Result<Self> {
        if options.table.is_some() {
            let hint = "leave `table` out to read it as CSV";
            return Err(Error::input(format!("`{name}` is not an SQLite database")).hint(hint));
        }
        let (text, guess) = Text::decode(bytes, name, options.encoding)?;
        guess.into_iter().for_each(|guess| budget.notify(guess));
        let Layout { dialect, mut rows, .. } =
            Layout::detect(&text, options, budget).map_err(|open| unclosed(&text, &open))?;
        let has_header = options.header != Some(false);
        if rows.is_empty() && (has_header || declared.is_none()) {
            let what = if options.skip.is_some() { "has nothing below the lines that are skipped" } else { "is empty" };
            return Err(Error::input(format!("`{name}` {what}")).hint("a table needs at least a header line"));
        }
        let first = rows.first().map_or(0..0, Record::span);
        let header = has_header.then(|| rows.remove(0));
        let names = match &header {
            Some(header) => {
                // A last column with no name counts if rows fill it as a rule.
                let is_used = |&width: &usize| 2 * rows.iter().filter(|row| extent(row) >= width).count() > rows.len();
                header.cells[..(extent(header)..=header.cells.len()).rfind(is_used).unwrap_or(extent(header))].to_vec()
            }
            None => vec![String::new(); declared.map_or_else(|| rows[0].cells.len(), <[_]>::len)],
        };
        let (columns, remarks) = Columns::new(&names, declared).map_err(|error| error.at(text.place(first)))?;
        let least_cells = rows.iter().map(|row| row.cells.len()).min().unwrap_or(0);
        let usual_cells = least_cells.max(header.as_ref().map_or(names.len(), |header| header.cells.len()));
        let (start, first_line) = match &header {
            Some(header) => (header.bytes.end, header.line + line_starts(&text.content[header.span()]).count() as u32),
            None => rows.first().map_or((text.content.len(), 1), |row| (row.bytes.start, row.line)),
        };
        if let Some(header) = &header {
            let doubt = options.header.is_none().then(|| doubt_header(header, declared)).flatten();
            for (position, remark) in remarks.into_iter().chain(doubt) {
                budget.notify(remark.at(text.place(header.places[position].clone())));
            }
        }
        let end = text.content.trim_end().len();
        Ok(Self { text, options, dialect, columns, header, start, end, first_line, usual_cells })
    }

    pub fn read(&self, budget: &Budget) -> Result<LoadedTable> {
        let part = self.read_rows(self.parts(), budget)?;
        for (oddity, first, rows) in part.oddities {
            let (rows, width) = (Counted(rows, "row"), Counted(self.columns.targets.len(), "column"));
            let notice = match oddity {
                Oddity::Blank => Diagnostic::note(format!("left out {rows} with only empty cells")),
                Oddity::Dropped => Diagnostic::note(format!("left out {rows}, as the options ask")),
                Oddity::Fitted => Diagnostic::note(format!("filled or cut {rows} to {width}, as `ragged fit` asks")),
                Oddity::Overlong => {
                    Diagnostic::warning(format!("{rows} of this table go past its {width}, with empty cells"))
                        .hint("if a cell holds the separator, put it in quotes")
                }
            };
            budget.notify(notice.at(self.text.place(first)));
        }
        let mut table = LoadedTable { columns: self.columns.names.clone(), ..part.filler.table };
        let locate = |row: usize, column| self.locate(table.lines[row], column);
        let survey = Survey { table: &table, options: self.options, columns: &self.columns, locate: &locate, budget };
        survey.check_rows(self.header.as_ref().map_or(&[], |header| &header.cells));
        table.order_warnings = survey.check_columns(&part.filler.padded, self.dialect.separator == b';')?;
        Ok(table)
    }

    /// The rows below the header, blank ones too.
    pub fn records(&self) -> Scanner<'_> {
        Scanner::new(&self.text.content, self.dialect, self.start, self.first_line)
    }

    /// The cell of the relation's `column` in the row that starts on `line`.
    fn locate(&self, line: u32, column: usize) -> Place {
        let start = line_starts(&self.text.content).nth(line as usize - 1).unwrap_or(0);
        let record = Scanner::new(&self.text.content, self.dialect, start, line).flatten().next();
        let position = self.columns.targets.iter().position(|&target| target == Some(column));
        let bytes = record.zip(position).and_then(|(record, position)| record.places.get(position).cloned());
        self.text.place(bytes.unwrap_or(start..start))
    }

    pub(super) fn unclosed(&self, quote: &OpenQuote) -> Error {
        unclosed(&self.text, quote)
    }

    pub(super) fn ragged(&self, cells: usize, bytes: Range<usize>) -> Error {
        let width = self.columns.targets.len();
        let expected = match &self.header {
            Some(header) => format!("the header on line {} has {width}", header.line),
            None => format!("the table has {}", Counted(width, "column")),
        };
        let mut error = Error::input(format!("this row has {}, but {expected}", Counted(cells, "cell")));
        if cells > width {
            error = error.detail(format!(
                "a cell that holds {:?} must be in quotes",
                char::from(self.dialect.separator).to_string()
            ));
            if width == 1 {
                error = error.detail("`separator none` reads each line as one cell");
            }
            if bytes.start == self.start {
                error = error.detail("`skip N` passes over lines above the header");
            }
        }
        let hint = "mend the row, or add `ragged fit` to fill or cut such rows, or `ragged drop` to leave them out";
        error.at(self.text.place(bytes)).hint(hint)
    }
}

/// A file with no header would lose its first row.
fn doubt_header(header: &Record, declared: Declared) -> Option<(usize, Diagnostic)> {
    let hint = "add `header no` if it is a row of data, or `header yes` if it is not";
    let is_named = |declared: &[(String, _)]| declared.iter().any(|(name, _)| find_name(&header.cells, name).is_some());
    let doubt = match header.cells.iter().position(|cell| looks_numeric(cell)) {
        _ if declared.is_some_and(is_named) => return None,
        Some(position) => (position, Diagnostic::warning("this line is taken for the header, but it holds a number")),
        None => declared.map(|_| {
            (0, Diagnostic::note("this line is taken for the header, though it has none of the relation's names"))
        })?,
    };
    Some((doubt.0, doubt.1.hint(hint)))
}
