//! Tells the title, the header and the data apart at the top of a text file or a worksheet.
//!
//! Each choice here is a guess. One that leaves out anything which could be data draws a warning.

use std::ops::Range;

use super::columns::Remark;
use super::lints::looks_like_value;
use super::numerals::looks_numeric;
use super::{Declared, Options};
use crate::base::{Diagnostic, Error, find_name};

/// So many rows at the top of a table are looked at.
pub(super) const SAMPLE_ROWS: usize = 64;

/// A row as texts.
#[derive(Clone, Default)]
pub(crate) struct Record {
    pub cells: Vec<String>,
    /// Where each cell stands in a text file.
    pub places: Vec<Range<usize>>,
    /// From its first cell to the start of the next row.
    pub bytes: Range<usize>,
    pub line: u32,
}

impl Record {
    /// From its first cell to its last.
    pub fn span(&self) -> Range<usize> {
        self.bytes.start..self.places[self.places.len() - 1].end
    }

    /// How many of its cells are not empty.
    pub(super) fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// How many cells it has, up to the last that is not empty.
    pub(super) fn extent(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    fn has_number(&self) -> bool {
        self.cells.iter().any(|cell| looks_numeric(cell))
    }
}

/// The cells at one position of some rows, without the empty ones.
pub(super) fn cells_at(rows: &[Record], position: usize) -> impl Iterator<Item = &str> + Clone {
    rows.iter().filter_map(move |row| row.cells.get(position)).map(String::as_str).filter(|cell| !cell.is_empty())
}

/// Whether the row's cell at this position is a word above a column of numbers, dates or times.
pub(super) fn labels_values(row: &Record, below: &[Record], position: usize) -> bool {
    let (cell, column) = (&row.cells[position], cells_at(below, position));
    let is_word = !cell.is_empty() && !looks_like_value(cell);
    is_word && 2 * column.clone().filter(|cell| looks_like_value(cell)).count() > column.count()
}

fn is_surely_header(row: &Record, below: &[Record]) -> bool {
    (0..row.cells.len()).any(|position| labels_values(row, below, position))
}

pub(super) fn no_rows(name: &str, options: &Options) -> Error {
    let what = if options.skip.is_some() { "has nothing below the lines that are skipped" } else { "is empty" };
    Error::input(format!("`{name}` {what}")).hint("a table needs at least a header line")
}

/// How many of the rows stand above the header. In doubt none do, and a ragged row then tells the user.
pub(super) fn count_titles(rows: &[Record], options: &Options) -> usize {
    let with = |count: usize| rows.iter().filter(move |row| row.cells.len() == count);
    let counts = rows.iter().map(|row| row.cells.len()).filter(|&count| count > 1);
    let may_have_title = options.skip.is_none() && options.header != Some(false);
    let Some(usual) = counts.max_by_key(|&count| (with(count).count(), count)).filter(|_| may_have_title) else {
        return 0;
    };
    let width = with(usual).map(Record::extent).max().unwrap_or(0);
    let is_remark = |row: &Record| row.cells.len() != usual && row.cells[0].starts_with(['#', '`']);
    let is_sparse = |row: &Record| is_remark(row) || row.cells.len() < width || 2 * row.filled() <= width;
    let Some(first) = rows.iter().position(|row| !is_sparse(row)).filter(|&first| first > 0) else { return 0 };
    let (titles, header, below) = (&rows[..first], &rows[first], &rows[first + 1..]);

    let is_set_apart = titles[first - 1].line + 1 < header.line || titles.iter().all(is_remark);
    // A first row that has room for most of the others is their header, and the longer rows are the odd ones.
    let covered = rows[1..].iter().filter(|row| row.extent() <= rows[0].extent()).count();
    if !is_set_apart && rows[0].filled() > 1 && 2 * covered >= rows.len() {
        return 0;
    }
    let is_phrase = |row: &Record| row.filled() == 1 && row.cells[0].contains(' ');
    let starts_with_name = !looks_numeric(&header.cells[0]) && (is_set_apart || titles.iter().all(is_phrase));
    let has_only_names = !header.has_number()
        && (below.iter().any(Record::has_number)
            || titles.iter().all(|row| row.filled() == 1 || row.cells.len() == usual));
    let fitting = below.iter().filter(|row| row.cells.len() == usual).count();
    let is_table = fitting > 0 && 2 * fitting >= below.len() && header.filled() + 1 >= width;
    if is_table && (starts_with_name || has_only_names) { first } else { 0 }
}

/// What to say of the rows that are taken for a title, and about which of them.
pub(super) fn title_notice<'a>(titles: &'a [Record], table: &[Record]) -> Option<(&'a Record, Diagnostic)> {
    let (last, (header, below)) = (titles.last()?, table.split_first()?);
    let is_remark = |row: &Record| row.cells[0].starts_with("# ") || row.cells[0].starts_with("```");
    // One lone cell might be the header of a single column, unless a gap or the row below it shows otherwise.
    let is_shown = last.line + 1 < header.line || is_surely_header(header, below);
    let doubtful = titles.iter().find(|row| !is_remark(row) && (row.filled() > 1 || !is_shown));
    let message = format!("this is taken for a title, and line {} for the header", header.line);
    let notice = match doubtful {
        Some(_) => Diagnostic::warning(format!("{message}, so all above that line is left out")),
        None => Diagnostic::note(message),
    };
    let hint = format!("confirm it with `skip {}`, or start at the top with `skip 0`", header.line - 1);
    Some((doubtful.unwrap_or(&titles[0]), notice.hint(hint)))
}

/// Tells of a header that may be a row of data, or a title.
pub(super) fn header_lints(header: &Record, below: &[Record], declared: Declared, options: &Options) -> Option<Remark> {
    let is_named = |declared: &[(String, _)]| declared.iter().any(|(name, _)| find_name(&header.cells, name).is_some());
    if options.header.is_some() || declared.is_some_and(is_named) {
        return None;
    }
    let taken = "this line is taken for the header";
    let mut extents: Vec<usize> = below.iter().map(Record::extent).collect();
    extents.sort_unstable();
    let width = extents.get(extents.len() / 2).map_or(0, |&median| median.min(header.cells.len()));
    if let Some(next) = below
        .first()
        .filter(|_| 2 * header.filled() < width || (header.filled() == 1 && width == 2 && header.extent() == 1))
    {
        let warning = Diagnostic::warning(format!("{taken}, but it names only {} of {width} columns", header.filled()));
        return Some((
            0,
            warning.hint(format!("add `skip {}` if it is a title, or `header yes` if it is not", next.line - 1)),
        ));
    }
    let is_sure = is_surely_header(header, below);
    let holds =
        |test: &dyn Fn(usize, &str) -> bool| header.cells.iter().enumerate().position(|(at, cell)| test(at, cell));
    let (position, notice) = if let Some(position) = holds(&|_, cell| looks_numeric(cell)) {
        (position, Diagnostic::warning(format!("{taken}, but it holds a number")))
    } else if let Some(position) =
        holds(&|at, cell| !is_sure && is_like_column(cell, cells_at(below, at), header, below))
    {
        (position, Diagnostic::warning(format!("{taken}, but this cell looks like those below it")))
    } else {
        let message = declared.map(|_| format!("{taken}, though it has none of the relation's names"))?;
        (0, if is_sure { Diagnostic::note(message) } else { Diagnostic::warning(message) })
    };
    Some((position, notice.hint("add `header no` if it is a row of data, or `header yes` if it is not")))
}

/// Whether a cell of the header is a date, a time or an amount, has the pattern of its column, or recurs in it.
fn is_like_column<'a>(
    cell: &str,
    mut column: impl Iterator<Item = &'a str> + Clone,
    header: &Record,
    below: &[Record],
) -> bool {
    // `P01` and `P17` have one pattern, and so have any two addresses of e-mail or of the web.
    let pattern = |text: &str| match ["@", "://"].into_iter().find(|mark| text.contains(mark)) {
        Some(mark) => mark.to_owned(),
        None => text
            .split(|c: char| c.is_ascii_digit())
            .filter(|piece| !piece.is_empty())
            .fold(String::new(), |pattern, piece| pattern + piece + "0"),
    };
    let is_coded = |text: &str| text.contains(|c: char| c.is_ascii_digit() || c == '@') || text.contains("://");
    let alike = column.clone().filter(|other| is_coded(other) && pattern(other) == pattern(cell)).count();
    let is_repeated = below.iter().any(|row| row.cells == header.cells);
    looks_like_value(cell)
        || (is_coded(cell) && 2 * alike > column.clone().count())
        || (!is_repeated && column.any(|other| other == cell))
}
