//! The stored tuples: which are present, where each came from, and what has changed.

use std::fmt;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use super::{Row, Table};
use crate::data::value::{Code, Dictionary};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RelationId(pub u32);

impl RelationId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TupleId {
    pub relation: RelationId,
    pub row: Row,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    pub file: Arc<str>,
    pub line: u32,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// One relation's facts. A deleted tuple keeps its row, and gets it back when inserted again.
#[derive(Clone, Default)]
pub(crate) struct Stored {
    table: Table,
    present: Vec<bool>,
    /// Zero where a row has no origin.
    lines: Vec<u32>,
    /// Each file with the first row that came from it.
    files: Vec<(Row, Arc<str>)>,
    flips: Vec<Row>,
}

impl Stored {
    pub fn new(arity: usize) -> Self {
        Self { table: Table::new(arity), ..Self::default() }
    }

    /// Every tuple that was ever present or reserved.
    pub fn table(&self) -> &Table {
        &self.table
    }

    #[inline]
    pub fn is_present(&self, row: Row) -> bool {
        self.present[row as usize]
    }

    pub fn present_rows(&self) -> impl Iterator<Item = Row> + Clone {
        self.table.rows().filter(|&row| self.is_present(row))
    }

    /// The rows passed to `set_present` that it changed, in order. Readers keep their own position in
    /// this log, and their own count of the rows, since a bulk load adds rows without logging them.
    pub fn flips(&self) -> &[Row] {
        &self.flips
    }

    pub fn origin(&self, row: Row) -> Option<Origin> {
        let line = Some(self.lines[row as usize]).filter(|&line| line > 0)?;
        let (_, file) = self.files[..self.files.partition_point(|(first, _)| *first <= row)].last()?;
        Some(Origin { file: Arc::clone(file), line })
    }

    /// The tuple's row. A new one is absent until `set_present`.
    pub fn reserve(&mut self, tuple: &[Code]) -> Row {
        let row = self.table.intern(tuple);
        self.present.resize(self.table.len(), false);
        self.lines.resize(self.table.len(), 0);
        row
    }

    /// Inserts or deletes a tuple, and says whether that changed anything.
    pub fn set_present(&mut self, row: Row, present: bool) -> bool {
        let changed = std::mem::replace(&mut self.present[row as usize], present) != present;
        if changed {
            self.flips.push(row);
        }
        changed
    }

    /// Adds tuples from one file, laid end to end in `cells`, with one entry of `lines` each.
    /// Returns how many were present already or repeat an earlier one.
    pub fn extend(&mut self, file: &Arc<str>, cells: Vec<Code>, mut lines: Vec<u32>) -> usize {
        let (arity, count) = (self.table.arity(), lines.len());
        self.files.push((self.table.len() as Row, Arc::clone(file)));
        if self.table.len() == 0 {
            let (table, repeats) = Table::from_repeating(arity, count, cells);
            let (mut next_repeat, mut rows) = (repeats.iter().copied().peekable(), 0..);
            if !repeats.is_empty() {
                lines.retain(|_| rows.next().and_then(|row| next_repeat.next_if_eq(&row)).is_none());
            }
            (self.present, self.table, self.lines) = (vec![true; table.len()], table, lines);
            return repeats.len();
        }
        let mut repeats = 0;
        for (position, line) in lines.into_iter().enumerate() {
            let known = self.table.len();
            let row = self.reserve(&cells[position * arity..][..arity]);
            if row as usize == known {
                self.lines[known] = line;
            }
            repeats += usize::from(!self.set_present(row, true));
        }
        repeats
    }
}

/// The facts of every relation, by [`RelationId`], and the values in them.
#[derive(Clone, Default)]
pub(crate) struct Database {
    pub dictionary: Dictionary,
    pub relations: Vec<Stored>,
}

/// A moment in the life of a database: for each relation, its number of rows and of flips.
#[derive(Clone, Debug)]
pub(crate) struct Mark(Vec<(Row, usize)>);

impl Stored {
    /// The rows whose presence differs from what it was at that moment, in order.
    fn changed_since(&self, (rows, flips): (Row, usize)) -> Vec<Row> {
        let mut flipped: Vec<Row> = self.flips[flips..].iter().copied().filter(|&row| row < rows).collect();
        flipped.sort_unstable();
        let odd = flipped.chunk_by(|a, b| a == b).filter(|times| times.len() % 2 == 1).map(|times| times[0]);
        odd.chain((rows..self.table.len() as Row).filter(|&row| self.is_present(row))).collect()
    }
}

impl Database {
    pub fn mark(&self) -> Mark {
        Mark(self.relations.iter().map(|stored| (stored.table.len() as Row, stored.flips.len())).collect())
    }

    pub fn has_changed_since(&self, mark: &Mark) -> bool {
        self.relations.len() != mark.0.len() || self.changed_since(mark).next().is_some()
    }

    /// The tuples that have come or gone since the mark.
    fn changed_since(&self, mark: &Mark) -> impl Iterator<Item = TupleId> {
        (0..).map(RelationId).zip(&self.relations).flat_map(|(relation, stored)| {
            let rows = stored.changed_since(mark.0.get(relation.index()).copied().unwrap_or_default());
            rows.into_iter().map(move |row| TupleId { relation, row })
        })
    }

    /// Brings back the relations and tuples that there were, as a change that readers can follow.
    pub fn revert_to(&mut self, mark: &Mark) {
        self.relations.truncate(mark.0.len());
        for TupleId { relation, row } in self.changed_since(mark).collect::<Vec<_>>() {
            let was_present = !self[relation].is_present(row);
            self[relation].set_present(row, was_present);
        }
    }

    pub fn tuple(&self, id: TupleId) -> &[Code] {
        self[id.relation].table().row(id.row)
    }
}

impl Index<RelationId> for Database {
    type Output = Stored;

    fn index(&self, relation: RelationId) -> &Stored {
        &self.relations[relation.index()]
    }
}

impl IndexMut<RelationId> for Database {
    fn index_mut(&mut self, relation: RelationId) -> &mut Stored {
        &mut self.relations[relation.index()]
    }
}
