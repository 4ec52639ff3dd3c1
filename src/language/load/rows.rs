//! Reads the rows of a delimited file, a large one on several threads.

use std::ops::Range;

use rayon::prelude::*;

use super::cells::{Filler, Padded, not_a_number};
use super::options::Ragged;
use super::scanner::{OpenQuote, Scanner, line_starts};
use super::{ColumnType, Dialect, Sheet};
use crate::base::{Budget, Result};
use crate::data::value::Code;

/// A thread is not worth starting for fewer bytes.
const LEAST_SHARE: usize = 1 << 18;
/// Joining the parts is work for one thread, so more of them stop paying.
const MOST_PARTS: usize = 8;

/// How a row may differ from the usual.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Oddity {
    /// It has only empty cells, and is left out.
    Blank,
    /// It has empty cells past the last column.
    Overlong,
    Fitted,
    /// An option leaves it out.
    Dropped,
}

/// The rows that start in one stretch of the file.
pub(super) struct Part<'a> {
    pub filler: Filler<'a>,
    /// For each oddity found: its first row, and the number of rows.
    pub oddities: Vec<(Oddity, Range<usize>, usize)>,
    end: usize,
    /// How many lines it covers. Its rows count their lines from 0.
    lines: u32,
}

impl Part<'_> {
    fn count(&mut self, oddity: Oddity, first: Range<usize>, rows: usize) {
        match self.oddities.iter_mut().find(|entry| entry.0 == oddity) {
            Some(entry) => entry.2 += rows,
            None => self.oddities.push((oddity, first, rows)),
        }
    }

    fn append(&mut self, next: Self) {
        let (table, Filler { table: mut more, padded, .. }) = (&mut self.filler.table, next.filler);
        self.filler.padded.extend(padded.into_iter().map(|it| Padded { cell: it.cell + table.cells.len(), ..it }));
        table.dictionary.absorb(more.dictionary, &mut more.cells);
        table.cells.append(&mut more.cells);
        table.lines.extend(more.lines.iter().map(|line| line + self.lines));
        next.oddities.into_iter().for_each(|(oddity, first, rows)| self.count(oddity, first, rows));
        (self.end, self.lines) = (next.end, self.lines + next.lines);
    }
}

/// What the cells of one row came to.
#[derive(Default)]
struct Tally {
    cells: usize,
    /// The cells up to the last that is not empty.
    extent: usize,
    is_dropped: bool,
    /// The column, text and place of the first cell that should be a number and is not.
    fault: Option<Box<(usize, String, Range<usize>)>>,
}

impl Sheet<'_> {
    /// Into how many parts the rows are best cut.
    pub(super) fn parts(&self) -> usize {
        match (self.text.content.len() - self.start) / LEAST_SHARE {
            0 | 1 => 1,
            shares => shares.min(rayon::current_num_threads()).min(MOST_PARTS),
        }
    }

    /// The result is the same for any number of parts.
    pub(super) fn read_rows(&self, parts: usize, budget: &Budget) -> Result<Part<'_>> {
        let (text, size) = (self.text.content.as_str(), self.text.content.len() - self.start);
        let cut = |part: usize| {
            let near = (self.start + size * part / parts..text.len()).find(|&near| text.is_char_boundary(near));
            near.and_then(|near| Some(near + line_starts(&text[near..]).nth(part.min(1))?)).unwrap_or(text.len())
        };
        let stretches: Vec<Range<usize>> = (0..parts).map(|part| cut(part)..cut(part + 1)).collect();
        let read = |stretch: &Range<usize>| self.read_part(stretch.clone(), budget);
        let read: Vec<_> =
            if parts == 1 { vec![read(&stretches[0])] } else { stretches.par_iter().map(read).collect() };
        let mut read = read.into_iter();
        let mut whole = read.next().unwrap_or_else(|| self.read_part(0..0, budget))?;
        for (stretch, part) in stretches[1..].iter().zip(read) {
            budget.check()?;
            // A cut inside a quoted cell shows when the part before runs past it.
            whole.append(if whole.end == stretch.start {
                part?
            } else {
                self.read_part(whole.end..stretch.end, budget)?
            });
        }
        whole.filler.table.lines.iter_mut().for_each(|line| *line += self.first_line);
        Ok(whole)
    }

    fn read_part(&self, stretch: Range<usize>, budget: &Budget) -> Result<Part<'_>> {
        let (text, options, arity) = (self.text.content.as_str(), self.options, self.columns.names.len());
        let mut part = Part { filler: Filler::new(options), oddities: Vec::new(), end: 0, lines: 0 };
        let mut scanner = Scanner::new(text, self.dialect, stretch.start, 0);
        let dropped_lines: Vec<usize> =
            options.dropped_lines.iter().filter_map(|line| line_starts(text).nth(line - 1)).collect();
        // The columns in which a bare numeral can be nothing but that number.
        let is_numeral = |word: &String| word.bytes().all(|byte| byte.is_ascii_digit());
        let is_literal = !options.nulls.iter().chain(&options.dropped).any(is_numeral)
            && !options.dates.iter().any(|format| format.has_no_marks());
        let takes_numbers = |&column: &usize| is_literal && self.columns.types[column] != ColumnType::Text;
        let numeric: Vec<Option<usize>> =
            self.columns.targets.iter().map(|target| target.filter(takes_numbers)).collect();
        let mut next_check = stretch.start;
        while scanner.position < stretch.end {
            let (start, line, base) = (scanner.position, scanner.line, part.filler.table.cells.len());
            if start >= next_check {
                next_check = start + (1 << 16);
                budget.check()?;
            }
            part.filler.table.cells.resize(base + arity, Code::NULL);
            let mut tally =
                self.read_row(&mut scanner, &numeric, &mut part.filler, base).map_err(|open| self.unclosed(&open))?;
            tally.is_dropped |= dropped_lines.contains(&start);
            let is_usual =
                tally.cells == numeric.len() && tally.extent > 0 && !tally.is_dropped && tally.fault.is_none();
            if is_usual || self.keeps(tally, start..scanner.position, &mut part)? {
                part.filler.table.lines.push(line);
            } else {
                part.filler.table.cells.truncate(base);
                while part.filler.padded.pop_if(|padded| padded.cell >= base).is_some() {}
            }
        }
        Ok(Part { end: scanner.position, lines: scanner.line, ..part })
    }

    #[inline]
    fn read_row(
        &self,
        scanner: &mut Scanner,
        numeric: &[Option<usize>],
        filler: &mut Filler,
        base: usize,
    ) -> std::result::Result<Tally, OpenQuote> {
        let (mut tally, mut is_over) = (Tally::default(), false);
        while !is_over {
            let position = tally.cells;
            tally.cells += 1;
            if let Some(&Some(column)) = numeric.get(position)
                && let Some((integer, is_last)) = scanner.short_integer()
            {
                filler.table.cells[base + column] = filler.table.dictionary.integer(integer.into());
                (tally.extent, is_over) = (tally.cells, is_last);
                continue;
            }
            let cell = scanner.cell()?;
            is_over = cell.is_last;
            if cell.text.is_empty() {
                continue;
            }
            tally.is_dropped |= tally.extent == 0 && self.options.dropped.iter().any(|word| word == cell.text);
            tally.extent = tally.cells;
            if let Some(&Some(column)) = self.columns.targets.get(position) {
                match filler.code(cell.text, self.columns.types[column], base + column) {
                    Some(code) => filler.table.cells[base + column] = code,
                    None => {
                        tally.fault = tally.fault.or_else(|| Some(Box::new((column, cell.text.to_owned(), cell.bytes))))
                    }
                }
            }
        }
        Ok(tally)
    }

    /// Decides on a row that is not as usual.
    #[cold]
    fn keeps(&self, tally: Tally, bytes: Range<usize>, part: &mut Part) -> Result<bool> {
        let (width, text) = (self.columns.targets.len(), self.text.content.as_str());
        let oddity = if tally.is_dropped {
            Some(Oddity::Dropped)
        } else if tally.cells == 1 && bytes.end >= self.end && text[bytes.clone()].trim() == "```" {
            // The end of a code fence, whose start has passed for a title.
            return Ok(false);
        } else if tally.extent == 0 && (tally.cells < width || !Dialect::is_row_of_nulls(&text[bytes.clone()])) {
            if tally.cells == 1 && (width > 1 || bytes.start >= self.end) {
                return Ok(false);
            }
            Some(Oddity::Blank)
        } else if tally.cells < width || tally.extent > width {
            match self.options.ragged {
                Ragged::Error => {
                    return Err(self.ragged(if tally.cells < width { tally.cells } else { tally.extent }, bytes));
                }
                Ragged::Fit => Some(Oddity::Fitted),
                Ragged::Drop => Some(Oddity::Dropped),
            }
        } else {
            (tally.cells > self.usual_cells).then_some(Oddity::Overlong)
        };
        oddity.into_iter().for_each(|oddity| part.count(oddity, bytes.clone(), 1));
        let is_kept = !matches!(oddity, Some(Oddity::Blank | Oddity::Dropped));
        let Some((column, cell, bytes)) = tally.fault.filter(|_| is_kept).map(|fault| *fault) else {
            return Ok(is_kept);
        };
        Err(not_a_number(&cell, &self.columns.names[column]).at(self.text.place(bytes)))
    }
}
