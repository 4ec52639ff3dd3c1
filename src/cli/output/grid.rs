//! Aligned columns.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::{FAINT, Output, STRONG};

/// One long cell overflows its column rather than push every row apart.
const WIDEST_COLUMN: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Align {
    Left,
    Right,
}

/// Writes `rows` under a header. `push_cell` appends the text of a row's column, which must be safe for a
/// terminal. It is called twice for each cell, so that no cell has to be kept.
pub(crate) fn write_grid<R: Copy>(
    out: &mut Output,
    columns: &[(&str, Align)],
    rows: impl Iterator<Item = R> + Clone,
    push_cell: impl Fn(&mut String, R, usize),
) -> io::Result<()> {
    let mut grid = Grid { columns, widths: columns.iter().map(|(name, _)| width(name)).collect(), ..Grid::default() };
    for row in rows.clone() {
        for (column, widest) in grid.widths.iter_mut().enumerate() {
            grid.cell.clear();
            push_cell(&mut grid.cell, row, column);
            *widest = width(&grid.cell).min(WIDEST_COLUMN).max(*widest);
        }
    }
    out.styled_line(STRONG, grid.line(|cell, column| cell.push_str(columns[column].0)))?;
    let rules: Vec<_> = grid.widths.iter().map(|&width| "─".repeat(width)).collect();
    out.styled_line(FAINT, rules.join("  "))?;
    for row in rows {
        grid.line(|cell, column| push_cell(cell, row, column));
        grid.line.push('\n');
        out.write_all(grid.line.as_bytes())?;
    }
    Ok(())
}

fn width(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.width() }
}

#[derive(Default)]
struct Grid<'a> {
    columns: &'a [(&'a str, Align)],
    widths: Vec<usize>,
    cell: String,
    line: String,
}

impl Grid<'_> {
    fn line(&mut self, push_cell: impl Fn(&mut String, usize)) -> &str {
        self.line.clear();
        // Spaces are written only once text follows them, so that no line ends in any.
        let mut owed = 0;
        for (column, &(_, align)) in self.columns.iter().enumerate() {
            self.cell.clear();
            push_cell(&mut self.cell, column);
            let padding = self.widths[column].saturating_sub(width(&self.cell));
            let (before, after) = if align == Align::Right { (padding, 0) } else { (0, padding) };
            owed += before;
            if !self.cell.is_empty() {
                self.line.extend(std::iter::repeat_n(' ', std::mem::take(&mut owed)));
                self.line.push_str(&self.cell);
            }
            owed += after + 2;
        }
        &self.line
    }
}
