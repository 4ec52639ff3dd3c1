//! Collects the rows of a table as codes. Each thread fills a builder of its own, and these are then joined in order.

use super::cells::{Cell, Conversion, NotANumber};
use super::columns::Columns;
use super::{ColumnType, LoadedTable, Options};
use crate::base::{CHUNK_ROWS, Place, map_in_parallel};
use crate::data::value::{Code, Dictionary};

/// One column of the table being built.
pub(super) struct Slot {
    /// Its position in the relation.
    pub column: usize,
    /// Its position in the file. A column that has none holds each row's line.
    pub position: Option<usize>,
    pub kind: ColumnType,
    /// It is false where the file's types show that no cell is a text.
    pub may_hold_text: bool,
    /// Bit `n` is set if some untyped numeral has `n` digits after its point.
    pub places_seen: u32,
    /// By row, how many needless zeros its numeral ends in. It stops after the last row that has any.
    pub zeros: Vec<u8>,
}

/// The cells that were converted in one way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Converted {
    pub how: Conversion,
    pub slot: usize,
    pub first_row: usize,
}

pub(super) struct TableBuilder<'a> {
    pub options: &'a Options,
    pub columns: &'a Columns,
    pub slots: Vec<Slot>,
    /// The rows end to end, with one code for each slot.
    pub cells: Vec<Code>,
    pub lines: Vec<u32>,
    pub dictionary: Dictionary,
    pub converted: Vec<Converted>,
}

impl<'a> TableBuilder<'a> {
    /// `wanted` are positions in the relation. Any that lies past the file's columns gets each row's line.
    pub fn new(options: &'a Options, columns: &'a Columns, wanted: &[usize]) -> Self {
        let slot = |&column: &usize| {
            let (position, kind) =
                (columns.position_of(column), columns.types.get(column).copied().unwrap_or_default());
            Slot { column, position, kind, may_hold_text: position.is_some(), places_seen: 0, zeros: Vec::new() }
        };
        let (cells, lines, dictionary, converted) = Default::default();
        Self { options, columns, slots: wanted.iter().map(slot).collect(), cells, lines, dictionary, converted }
    }

    /// A builder for all the columns.
    pub fn whole(options: &'a Options, columns: &'a Columns) -> Self {
        Self::new(options, columns, &columns.all())
    }

    pub fn name(&self, slot: usize) -> &'a str {
        &self.columns.names[self.slots[slot].column]
    }

    pub fn cell(&self, row: usize, slot: usize) -> Code {
        self.cells[row * self.slots.len() + slot]
    }

    pub fn column(&self, slot: usize) -> impl Iterator<Item = Code> + Clone {
        self.cells.iter().skip(slot).step_by(self.slots.len()).copied()
    }

    /// Adds a row, given its cell at each position of the file. A failure names the slot.
    pub fn push_row<'c>(&mut self, line: u32, cell: impl Fn(usize) -> Cell<'c>) -> Result<(), (usize, NotANumber)> {
        for slot in 0..self.slots.len() {
            let cell = self.slots[slot].position.map_or(Cell::Null, &cell);
            let code = self.code(&cell, self.lines.len(), slot).map_err(|fault| (slot, fault))?;
            self.cells.push(code);
        }
        self.lines.push(line);
        Ok(())
    }

    /// The code of a cell that the caller is about to put at this row and slot.
    pub fn code(&mut self, cell: &Cell, row: usize, slot: usize) -> Result<Code, NotANumber> {
        let (code, how) = self.options.convert(cell, self.slots[slot].kind, &mut self.dictionary)?;
        match how {
            Conversion::Plain => {}
            Conversion::Places(places) => {
                let needed = self.dictionary.as_number(code).map_or(0, |number| number.scale());
                self.slots[slot].record_places(row, places, places.saturating_sub(needed));
            }
            how => self.record(Converted { how, slot, first_row: row }),
        }
        Ok(code)
    }

    fn record(&mut self, new: Converted) {
        if !self.converted.iter().any(|old| (old.how, old.slot) == (new.how, new.slot)) {
            self.converted.push(new);
        }
    }

    /// Adds the rows of another builder for the same columns, after adding `line_offset` to their lines.
    pub fn append(&mut self, mut next: Self, line_offset: u32) {
        let mut cells = std::mem::take(&mut next.cells);
        self.append_without_cells(next, line_offset, &mut cells);
        self.cells.append(&mut cells);
    }

    /// Joins builders that each wrote their rows into a part of `cells`, in order. This one must be empty.
    pub fn joined<E>(mut self, parts: Vec<Result<Self, E>>, mut cells: Vec<Code>) -> Result<Self, E> {
        let width = self.slots.len();
        for part in parts {
            let (part, start) = (part?, self.lines.len() * width);
            let own = &mut cells[start..][..part.lines.len() * width];
            self.append_without_cells(part, 0, own);
        }
        Ok(Self { cells, ..self })
    }

    /// Takes in all of another builder but its `cells`, which are only rewritten in this one's codes.
    fn append_without_cells(&mut self, next: Self, line_offset: u32, cells: &mut [Code]) {
        let rows = self.lines.len();
        for (slot, mut more) in self.slots.iter_mut().zip(next.slots) {
            slot.places_seen |= more.places_seen;
            if !more.zeros.is_empty() {
                slot.zeros.resize(rows, 0);
                slot.zeros.append(&mut more.zeros);
            }
        }
        next.converted.into_iter().for_each(|it| self.record(Converted { first_row: it.first_row + rows, ..it }));
        self.dictionary.absorb(next.dictionary, cells);
        if rows == 0 && line_offset == 0 {
            self.lines = next.lines;
        } else {
            self.lines.extend(next.lines.iter().map(|line| line + line_offset));
        }
    }

    /// The place of a cell in a file whose lines are the positions of its rows. It shows the cell's value.
    pub fn place_of_value(&self, file: &str, line: u32, position: usize) -> Place {
        let slot = self.slots.iter().position(|slot| slot.position == Some(position)).unwrap_or(0);
        let value = self.dictionary.decode(self.cell(line as usize - 1, slot));
        place_of_text(file, line, &Options::default().spell(value, ColumnType::Text))
    }

    /// The table, with no lints.
    pub fn finish(mut self) -> LoadedTable {
        let width = self.slots.len();
        for slot in (0..width).filter(|&slot| self.slots[slot].position.is_none()) {
            let held = self.lines.partition_point(|&line| Code::small(line.into()).is_some());
            let chunks = self.cells.chunks_mut(width * CHUNK_ROWS).zip(self.lines[..held].chunks(CHUNK_ROWS));
            map_in_parallel(chunks, |(cells, lines)| {
                cells.chunks_exact_mut(width).zip(lines).for_each(|(row, &line)| row[slot] = Code::of_row(line))
            });
            for row in held..self.lines.len() {
                self.cells[row * width + slot] = self.dictionary.integer(self.lines[row].into());
            }
        }
        let name = |slot: &Slot| self.columns.names.get(slot.column).cloned().unwrap_or_default();
        let (columns, Self { cells, lines, dictionary, .. }) = (self.slots.iter().map(name).collect(), self);
        LoadedTable { columns, cells, lines, dictionary, lints: Vec::new() }
    }
}

/// The place of a cell with this text, in a file that has no lines of text.
pub(super) fn place_of_text(file: &str, line: u32, text: &str) -> Place {
    let line_text = text.replace(['\n', '\r'], " ");
    Place { file: file.to_owned(), line: line as usize, column: 1, width: line_text.chars().count(), line_text }
}

impl Slot {
    /// Takes note of a numeral with `places` digits after its point, the last `zeros` of which are needless.
    #[inline]
    pub fn record_places(&mut self, row: usize, places: u32, zeros: u32) {
        self.places_seen |= 1 << places.min(31);
        if zeros > 0 {
            self.zeros.resize(row, 0);
            self.zeros.push(zeros.min(255) as u8);
        }
    }
}
