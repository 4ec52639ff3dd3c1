//! Decides on the rows of a delimited file that are not like the others, and says what is wrong with a broken one.

use std::borrow::Cow;

use super::rows::RowView;
use super::scanner::OpenQuote;
use super::{Dialect, Sheet};
use crate::base::{Counted, Error, Result};
use crate::language::load::lints::{Irregularity, is_repeated_header};
use crate::language::load::numerals::looks_numeric;
use crate::language::load::options::Ragged;

const ESCAPE_HINT: &str = "if a backslash escapes the mark after it, add `escape backslash`";

/// The error has no place.
pub(super) fn unclosed(text: &str, open: &OpenQuote, dialect: Dialect) -> Error {
    let error = Error::input("this quote is never closed");
    let has_escape = !dialect.has_escapes && text[open.position..].lines().take(20).any(|line| line.contains("\\\""));
    let error = if has_escape { error.detail(ESCAPE_HINT) } else { error };
    error.hint(
        "close it, and double each quote inside the cell; or add `quote none` if this file does not quote its cells",
    )
}

impl Sheet {
    /// A quick test that most rows pass. [`Sheet::keeps`] decides on the others.
    #[inline(always)]
    pub(super) fn is_surely_regular(&self, view: &RowView) -> bool {
        let first = view.window.as_bytes().get(view.bytes.start..view.row.cell(0).end).unwrap_or_default();
        let (width, name) = (self.columns.targets.len(), self.header.as_ref().map(|header| header.cells[0].as_bytes()));
        // A first cell that starts with a letter or a digit is its own content, and shows that the row is not blank.
        let start = if first.first().copied() == self.dialect.quote { first.get(1) } else { first.first() };
        let is_data =
            start.is_some_and(|start| start.is_ascii_alphanumeric() && name.and_then(<[u8]>::first) != Some(start));
        is_data && view.row.len() == width && !view.row.is_intricate && !self.options.drops_rows()
    }

    /// Whether the row is data. It tells `count` how the row is irregular.
    #[inline(never)]
    pub(super) fn keeps(&self, view: &RowView, count: &mut dyn FnMut(Irregularity)) -> Result<bool> {
        let (cells, width, raw) = (view.row.len(), self.columns.targets.len(), &view.window[view.bytes.clone()]);
        let bytes = view.in_file(view.bytes.clone());
        let content = |position: usize| self.dialect.content(&view.window[view.row.cell(position)]);
        let first = (0..cells).map(content).find(|cell| !cell.is_empty());
        let is_listed = first.as_ref().is_some_and(|first| self.options.dropped.iter().any(|word| word == first));
        let dropped_line = self.dropped_starts.iter().position(|&start| start == Some(bytes.start));
        if is_listed || dropped_line.is_some() {
            dropped_line.into_iter().for_each(|option| count(Irregularity::DroppedLine(option)));
            count(Irregularity::Dropped);
            return Ok(false);
        }
        if cells == 1 && bytes.end >= self.end && raw.trim() == "```" {
            // It ends a code fence, whose start has passed for a title.
            return Ok(false);
        }
        if first.is_none() && (cells < width || !self.dialect.is_row_of_nulls(raw)) {
            if cells > 1 || (width == 1 && bytes.start < self.end) {
                count(Irregularity::Blank);
            }
            return Ok(false);
        }
        let extent = (width..cells).rfind(|&position| !content(position).is_empty()).map(|last| last + 1);
        if let Some(found) = extent.or((cells < width).then_some(cells)) {
            match self.options.ragged {
                Ragged::Error => return Err(self.ragged(view, found)),
                Ragged::Fit => count(Irregularity::Fitted),
                Ragged::Drop => {
                    count(Irregularity::Dropped);
                    return Ok(false);
                }
            }
        } else if cells > self.usual_cells {
            count(Irregularity::Overlong);
        }
        let cell = |position: usize| if position < cells { content(position) } else { Cow::Borrowed("") };
        if self.header.as_ref().is_some_and(|header| is_repeated_header(header, cell)) {
            count(Irregularity::RepeatedHeader);
        }
        if view.row.is_intricate {
            (0..cells).filter_map(|position| self.suspect_quotes(view, position)).take(1).for_each(count);
        }
        Ok(true)
    }

    fn suspect_quotes(&self, view: &RowView, position: usize) -> Option<Irregularity> {
        let raw = &view.window[view.row.cell(position)];
        if self.dialect.well_formed_content(raw).is_none() {
            return (self.options.has_escapes.is_none() && raw.contains("\\\"")).then_some(Irregularity::Escapes);
        }
        let is_open = self.options.quote.is_none() && self.dialect.is_quoted(raw);
        (is_open && self.holds_rows(view, position)).then_some(Irregularity::SwallowedRows)
    }

    /// Whether the lines of a quoted cell would make rows of this table if its quotes were ordinary characters.
    fn holds_rows(&self, view: &RowView, position: usize) -> bool {
        let (separator, cells) = (self.dialect.separator, view.row.len());
        let separators = |line: &str| line.bytes().filter(|&byte| byte == separator).count();
        let raw = &view.window[view.row.cell(position)];
        let lines: Vec<&str> = raw.split(['\n', '\r']).filter(|line| !line.is_empty()).collect();
        let [first, middle @ .., last] = &lines[..] else { return false };
        // Rows start alike: under one that starts with a number, the second line of an address is no row.
        let has_digit = |text: &str| text.contains(|c: char| c.is_ascii_digit());
        let is_numbered = position > 0 && looks_numeric(&self.dialect.content(&view.window[view.row.cell(0)]));
        let starts_alike = |line: &str| !is_numbered || line.split(char::from(separator)).next().is_some_and(has_digit);
        let whole_rows = middle.iter().filter(|line| separators(line) + 1 == cells && starts_alike(line)).count();
        let ends_fit = separators(first) + position + 1 == cells && separators(last) == position && starts_alike(last);
        (ends_fit && 2 * whole_rows >= middle.len()) || (cells > 2 && whole_rows >= 2 && whole_rows == middle.len())
    }

    pub(super) fn unclosed(&self, window: &str, offset: usize, open: &OpenQuote) -> Error {
        let position = offset + open.position;
        unclosed(window, open, self.dialect).at(self.content.place(position..position + 1))
    }

    /// The error for a row with `cells` cells, with each cause that the row or the top of the file suggests.
    fn ragged(&self, view: &RowView, cells: usize) -> Error {
        let (width, raw) = (self.columns.targets.len(), &view.window[view.bytes.clone()]);
        let expected = match &self.header {
            Some(header) => format!("the header on line {} has {width}", header.line),
            None => format!("the table has {}", Counted(width, "column")),
        };
        let (separator, is_long) = (char::from(self.dialect.separator).to_string(), cells > width);
        let opens_quote = |cell: usize| view.window[view.row.cell(cell)].trim_start().starts_with('\'');
        let has_single_quotes = (0..view.row.len()).any(opens_quote);
        let has_escape = [&separator, "\""].iter().any(|mark| raw.contains(&format!("\\{mark}")));
        let is_aligned = separator == " " && !self.dialect.joins_separators && raw.contains("  ");
        let is_at_top = self.top.iter().take(5).any(|row| row.bytes.start == view.offset + view.bytes.start);
        let causes = [
            (is_long, format!("a cell that holds {separator:?} must be in quotes")),
            (is_long && width == 1, "`separator none` reads each line as one cell".into()),
            (is_long && has_single_quotes, r#"if cells stand in single quotes, add `quote "'"`"#.into()),
            (is_long && has_escape && !self.dialect.has_escapes, ESCAPE_HINT.into()),
            (is_aligned, "if the columns are aligned with spaces, use `separator spaces`".into()),
            match self.likely_header_line().filter(|_| is_at_top) {
                Some(line) => (
                    true,
                    format!("`skip N` passes over a title: with `skip {}` the table starts on line {line}", line - 1),
                ),
                None => (
                    is_long && view.offset + view.bytes.start == self.start.position,
                    "`skip N` passes over lines above the header".into(),
                ),
            },
        ];
        let error = Error::input(format!("this row has {}, but {expected}", Counted(cells, "cell")));
        let error = causes.into_iter().filter(|cause| cause.0).fold(error, |error, cause| error.detail(cause.1));
        let hint = "mend the row, or add `ragged fit` to fill or cut such rows, or `ragged drop` to leave them out";
        error.at(self.content.place(view.in_file(view.bytes.clone()))).hint(hint)
    }

    /// The first line from which all the rows at the top of the file have as many cells.
    fn likely_header_line(&self) -> Option<u32> {
        let run = self.top.chunk_by(|a, b| a.cells.len() == b.cells.len()).next_back().filter(|run| run.len() > 1)?;
        Some(run[0].line).filter(|_| run[0].cells.len() != self.usual_cells)
    }
}
