//! Lints on rows: those that are left out or reshaped, and those that are read as data but look like something else.

use std::borrow::Cow;

use super::shapes::looks_like_value;
use crate::base::{Counted, Diagnostic};
use crate::language::load::Options;
use crate::language::load::header::{Record, cells_at};

const TOTALS: [&str; 5] = ["total", "totals", "sum", "subtotal", "grand total"];

/// How a row may differ from the usual.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::language::load) enum Irregularity {
    /// It has only empty cells, and is left out.
    Blank,
    /// It has empty cells past the last column.
    Overlong,
    Fitted,
    /// An option leaves it out.
    Dropped,
    /// The `drop_line` option at this position names it.
    DroppedLine(usize),
    RepeatedHeader,
    /// A quoted cell holds lines that look like rows.
    SwallowedRows,
    /// A quoted cell makes sense only if backslashes escape quotes.
    Escapes,
}

/// Each irregularity that was found, with where its first row is and how many rows have it.
#[derive(Debug, PartialEq, Eq)]
pub(in crate::language::load) struct Irregularities<Where>(Vec<(Irregularity, Where, usize)>);

impl<Where> Default for Irregularities<Where> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<Where> Irregularities<Where> {
    pub fn count(&mut self, kind: Irregularity, first: impl FnOnce() -> Where, rows: usize) {
        match self.0.iter_mut().find(|entry| entry.0 == kind) {
            Some(entry) => entry.2 += rows,
            None => self.0.push((kind, first(), rows)),
        }
    }

    pub fn append(&mut self, later: Self) {
        later.0.into_iter().for_each(|(kind, first, rows)| self.count(kind, || first, rows));
    }

    /// What to tell of them, for a table of `width` columns.
    pub fn notices(self, width: usize, header: Option<&Record>, options: &Options) -> Vec<(Option<Where>, Diagnostic)> {
        let is_used = |line: &usize| {
            let option = options.dropped_lines.iter().position(|own| own == line);
            self.0.iter().any(|entry| Some(entry.0) == option.map(Irregularity::DroppedLine))
        };
        let unused = options.dropped_lines.iter().filter(|line| !is_used(line)).map(|line| {
            let warning = Diagnostic::warning(format!(
                "`drop_line {line}` leaves nothing out, since no row of data starts on that line"
            ));
            (None, warning.hint("lines count from 1 at the top of the file, and include the header"))
        });
        let mut notices: Vec<_> = unused.collect();
        for (kind, first, count) in self.0 {
            let (rows, width) = (Counted(count, "row"), Counted(width, "column"));
            let notice = match kind {
                Irregularity::DroppedLine(_) => continue,
                Irregularity::Blank => Diagnostic::note(format!("left out {rows} with only empty cells")),
                Irregularity::Dropped => Diagnostic::note(format!("left out {rows}, as the options ask")),
                Irregularity::Fitted => {
                    Diagnostic::note(format!("filled or cut {rows} to {width}, as `ragged fit` asks"))
                }
                Irregularity::Overlong => {
                    Diagnostic::warning(format!("{rows} of this table go past its {width}, with empty cells"))
                        .hint("if a cell holds the separator, put it in quotes")
                }
                Irregularity::RepeatedHeader => {
                    let name = header.iter().flat_map(|header| &header.cells).find(|name| !name.is_empty());
                    read_as_data("repeats the header", &format!("drop {:?}", name.map_or("", String::as_str)))
                }
                Irregularity::SwallowedRows => Diagnostic::warning(
                    "a quoted cell of this row runs over lines that look like rows, and they are read as part of it",
                )
                .hint(r#"add `quote none` if its quotes are ordinary characters, or `quote "\""` if it is one cell"#),
                Irregularity::Escapes => Diagnostic::warning(
                    "a cell of this row has a backslash before a quote, and is read with both and its outer quotes",
                )
                .hint("add `escape backslash` if the backslash escapes the quote, or `escape none` if it does not"),
            };
            notices.push((Some(first), notice));
        }
        notices
    }
}

fn read_as_data(what: &str, option: &str) -> Diagnostic {
    Diagnostic::warning(format!("this row {what}, but is read as data"))
        .hint(format!("if it is not data, add `{option}`"))
}

/// Whether a row, given by its cell at each position, has all the names of the header.
pub(in crate::language::load) fn is_repeated_header<'a>(header: &Record, cell: impl Fn(usize) -> Cow<'a, str>) -> bool {
    header.cells.iter().enumerate().all(|(position, name)| name.is_empty() || cell(position) == *name)
}

/// Finds a second header or a row of units among the `top` rows of data, and a total among the `bottom` ones.
/// Each warning comes with the line and the position of its cell.
pub(in crate::language::load) fn row_lints(
    header: Option<&Record>,
    top: &[Record],
    bottom: &[Record],
    options: &Options,
) -> Vec<(u32, usize, Diagnostic)> {
    heading(header, top, options).into_iter().chain(total(top, bottom)).collect()
}

/// A first row with words above columns of numbers, dates or times.
fn heading(header: Option<&Record>, top: &[Record], options: &Options) -> Option<(u32, usize, Diagnostic)> {
    let (first, below) = top.split_first()?;
    let cell = |position: usize| first.cells.get(position).map_or("", String::as_str).into();
    let is_null = |cell: &str| cell.is_empty() || options.nulls.iter().any(|word| word == cell);
    if header.is_some_and(|header| is_repeated_header(header, cell))
        || first.cells.iter().any(|cell| looks_like_value(cell))
    {
        return None;
    }
    let is_label = |&position: &usize| {
        let mut column = cells_at(below, position).filter(|cell| !is_null(cell)).peekable();
        let is_word = !is_null(&first.cells[position])
            && !super::NULL_WORDS.contains(&first.cells[position].to_lowercase().as_str());
        is_word && column.peek().is_some() && column.all(looks_like_value)
    };
    let labels: Vec<usize> = (0..first.cells.len()).filter(is_label).collect();
    let (&position, line) = (labels.first()?, first.line);
    let names = header.map_or(&[][..], |header| &header.cells[..first.extent().min(header.cells.len())]);
    let (filled, has_gap) =
        (first.cells.iter().filter(|cell| !is_null(cell)).count(), names.iter().skip(1).any(String::is_empty));
    // One word above one value is no pattern.
    let warning = if has_gap || (filled == first.extent() && (labels.len() > 1 || (filled > 1 && below.len() > 1))) {
        read_as_data("looks like a second header", &format!("skip {}` or `drop_line {line}", line - 1))
    } else if below.len() > 1 && (filled == labels.len() || labels.len() > 1) {
        read_as_data("looks like a row of units", &format!("drop_line {line}"))
    } else {
        return None;
    };
    Some((line, position, warning))
}

fn total(top: &[Record], bottom: &[Record]) -> Option<(u32, usize, Diagnostic)> {
    // Fewer rows show no pattern to stand out from.
    let last = bottom.last().filter(|_| bottom.len() >= 3)?;
    let is_total = |text: &String| TOTALS.contains(&text.trim_end_matches(':').to_lowercase().as_str());
    let position = last.cells.iter().position(is_total)?;
    let mut others = top.iter().chain(bottom).filter(|row| row.line != last.line);
    let is_unique = others.all(|row| row.cells.get(position) != Some(&last.cells[position]));
    is_unique.then(|| (last.line, position, read_as_data("looks like a total", &format!("drop_line {}", last.line))))
}
