//! Reads the rows of a delimited file, a large one on several threads.
//!
//! The file is cut at line starts into one part for each thread. A cut may fall inside a quoted cell. That shows when
//! the part before it runs past the cut, and the part after it is then read again from the right place.

use std::ops::Range;

use rayon::prelude::*;

use super::Sheet;
use super::content::WINDOW;
use super::scanner::{Row, Scanner};
use super::shortcuts::Shortcuts;
use crate::base::{Budget, Result};
use crate::data::value::Code;
use crate::language::load::builder::TableBuilder;
use crate::language::load::file::changed;
use crate::language::load::lints::{Irregularities, Irregularity};

/// A thread is not worth starting for fewer bytes.
const LEAST_SHARE: usize = 1 << 18;
/// Joining the parts is work for one thread, so more of them stop paying.
const MOST_PARTS: usize = 8;

/// The start of a row, from which reading can resume.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Checkpoint {
    pub position: usize,
    pub line: u32,
}

/// How the work is divided. The result is the same for any division.
#[derive(Clone, Copy)]
pub(super) struct Division {
    pub parts: usize,
    pub window: usize,
}

/// The rows that start in one stretch of the file.
pub(super) struct Part<'a> {
    pub table: TableBuilder<'a>,
    /// Each with the bytes of its first row.
    pub irregularities: Irregularities<Range<usize>>,
    /// One for each window.
    pub checkpoints: Vec<Checkpoint>,
    /// Where the row after its last starts.
    end: Checkpoint,
}

impl Part<'_> {
    /// `next` counts its lines from 0.
    fn append(&mut self, next: Self) {
        let offset = self.end.line;
        let shifted = |it: Checkpoint| Checkpoint { line: it.line + offset, ..it };
        self.table.append(next.table, offset);
        self.irregularities.append(next.irregularities);
        self.checkpoints.extend(next.checkpoints.into_iter().map(shifted));
        self.end = shifted(next.end);
    }
}

/// A row, and the window of text that it stands in.
pub(super) struct RowView<'a> {
    pub window: &'a str,
    /// Where the window starts in the file.
    pub offset: usize,
    pub row: &'a Row,
    /// Its bytes in the window, with its line end.
    pub bytes: Range<usize>,
    pub line: u32,
}

impl RowView<'_> {
    pub fn in_file(&self, bytes: Range<usize>) -> Range<usize> {
        bytes.start + self.offset..bytes.end + self.offset
    }
}

impl Sheet {
    pub(super) fn division(&self) -> Division {
        let parts = match (self.content.len() - self.start.position) / LEAST_SHARE {
            0 | 1 => 1,
            shares => shares.min(rayon::current_num_threads()).min(MOST_PARTS),
        };
        Division { parts, window: WINDOW }
    }

    /// Reads the `wanted` columns of every row.
    pub(super) fn read_rows(&self, wanted: &[usize], division: Division, budget: &Budget) -> Result<Part<'_>> {
        let (start, end, mut windows) = (self.start.position, self.content.len(), self.content.windows()?);
        let cuts = (1..division.parts).map(|part| windows.next_line(start + (end - start) / division.parts * part));
        let cuts: Vec<usize> = cuts.chain([Ok(end)]).collect::<Result<_>>()?;
        let read = |from: Checkpoint, to: usize| self.read_part(wanted, from, to, division.window, budget);
        let read_after = |position: usize, to: usize| read(Checkpoint { position, line: 0 }, to);
        if division.parts == 1 {
            return read(self.start, end);
        }
        let (whole, parts): (_, Vec<_>) = rayon::join(
            || read(self.start, cuts[0]),
            || cuts.par_windows(2).map(|cuts| read_after(cuts[0], cuts[1])).collect(),
        );
        let mut whole = whole?;
        for (cuts, part) in cuts.windows(2).zip(parts) {
            let reached = whole.end.position;
            whole.append(if reached == cuts[0] { part? } else { read_after(reached, cuts[1])? });
        }
        Ok(whole)
    }

    fn read_part(
        &self,
        wanted: &[usize],
        from: Checkpoint,
        to: usize,
        size: usize,
        budget: &Budget,
    ) -> Result<Part<'_>> {
        let mut table = TableBuilder::new(&self.options, &self.columns, wanted);
        let mut shortcuts = Shortcuts::new(&self.options, to.saturating_sub(from.position));
        let (mut irregularities, mut checkpoints) = (Irregularities::default(), Vec::new());
        let end = self.scan(from, to, size, budget, &mut checkpoints, |view| {
            if !self.is_surely_regular(view) {
                let mut count = |kind: Irregularity| irregularities.count(kind, || view.in_file(view.bytes.clone()), 1);
                if !self.keeps(view, &mut count)? {
                    return Ok(());
                }
            }
            self.push_row(view, &mut table, &mut shortcuts)
        })?;
        Ok(Part { table, irregularities, checkpoints, end })
    }

    /// Reads the `wanted` columns of the rows that start on these ascending lines. The file has been read before.
    pub(super) fn read_lines(&self, wanted: &[usize], lines: &[u32], budget: &Budget) -> Result<TableBuilder<'_>> {
        let window_of = |line: u32| self.checkpoints.partition_point(|it| it.line <= line) - 1;
        let read = |mut lines: &[u32]| {
            let mut table = TableBuilder::new(&self.options, &self.columns, wanted);
            let mut shortcuts = Shortcuts::new(&self.options, lines.len() * wanted.len());
            while let Some(&first) = lines.first() {
                let (window, left) = (window_of(first), lines.len());
                let end = self.checkpoints.get(window + 1).map_or(self.content.len(), |next| next.position);
                self.scan(self.checkpoints[window], end, WINDOW, budget, &mut Vec::new(), |view| {
                    if lines.first() != Some(&view.line) {
                        return Ok(());
                    }
                    lines = &lines[1..];
                    self.push_row(view, &mut table, &mut shortcuts)
                })?;
                if lines.len() == left {
                    return Err(changed(&self.content.text.name));
                }
            }
            Ok(table)
        };
        let shares = lines.par_chunks(lines.len().div_ceil(self.division().parts).max(1));
        let mut tables = shares.map(read).collect::<Result<Vec<_>>>()?.into_iter();
        let mut whole = tables.next().map_or_else(|| read(&[]), Ok)?;
        tables.for_each(|table| whole.append(table, 0));
        Ok(whole)
    }

    /// Visits the rows that start before `to`, and gives the start of the next.
    #[inline(always)]
    pub(super) fn scan(
        &self,
        mut from: Checkpoint,
        to: usize,
        usual_size: usize,
        budget: &Budget,
        checkpoints: &mut Vec<Checkpoint>,
        mut visit: impl FnMut(&RowView) -> Result<()>,
    ) -> Result<Checkpoint> {
        let (mut windows, mut size, mut row) = (self.content.windows()?, usual_size, Row::default());
        while from.position < to {
            budget.check()?;
            let (window, offset) = (windows.at(from.position, size)?, from.position);
            let mut scanner = Scanner::new(window, self.dialect, 0, from.line);
            while scanner.position < window.len().min(to - offset) {
                let (start, line) = (scanner.position, scanner.line);
                match scanner.next_row(&mut row) {
                    Ok(()) => visit(&RowView { window, offset, row: &row, bytes: start..scanner.position, line })?,
                    // The next window starts with this row, and may hold all of it.
                    Err(open) if open.reaches_end && offset + window.len() < self.content.len() => break,
                    Err(open) => return Err(self.unclosed(window, offset, &open)),
                }
            }
            size = if scanner.position == 0 { size.max(window.len()).saturating_mul(2) } else { usual_size };
            checkpoints.extend((scanner.position > 0).then_some(from));
            from = Checkpoint { position: offset + scanner.position, line: scanner.line };
        }
        Ok(from)
    }

    #[inline(always)]
    fn push_row(&self, view: &RowView, table: &mut TableBuilder, shortcuts: &mut Shortcuts) -> Result<()> {
        for slot in 0..table.slots.len() {
            let code = match table.slots[slot].position.filter(|&position| position < view.row.len()) {
                Some(position) => {
                    let bytes = view.row.cell(position);
                    match shortcuts.code(view.window, bytes.clone(), self.dialect, table, slot) {
                        Ok(code) => code,
                        Err(fault) => {
                            return Err(fault.explain(table.name(slot)).at(self.content.place(view.in_file(bytes))));
                        }
                    }
                }
                None => Code::NULL,
            };
            table.cells.push(code);
        }
        table.lines.push(view.line);
        Ok(())
    }
}
