//! The stored tuples: which are present, where each came from, and what has changed.
//!
//! Rows are never removed, only marked absent, so a [`TupleId`] stays valid through every update.

use std::fmt;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use super::duplicates::remove_rows;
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

    pub fn is_all_present(&self) -> bool {
        !self.present.contains(&false)
    }

    pub fn present_rows(&self) -> impl Iterator<Item = Row> + Clone {
        self.table.rows().filter(|&row| self.is_present(row))
    }

    /// The change log: each row that was inserted or deleted, in order. A bulk load adds rows without logging them,
    /// so a reader remembers both how much of the log and how many rows it has seen.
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

    /// Adds rows in bulk. For each of their files, it returns how many rows were present already or repeat an
    /// earlier one.
    pub fn extend(&mut self, new: NewRows) -> Vec<usize> {
        if self.table.len() == 0 {
            return self.fill(new);
        }
        let (arity, mut rows) = (self.table.arity(), new.lines.into_iter().enumerate());
        let add_file = |(file, count)| {
            self.files.push((self.table.len() as Row, file));
            let is_repeat = |&(position, line): &(usize, u32)| {
                let (known, row) = (self.table.len(), self.reserve(&new.cells[position * arity..][..arity]));
                if row as usize == known {
                    self.lines[known] = line;
                }
                !self.set_present(row, true)
            };
            rows.by_ref().take(count).filter(is_repeat).count()
        };
        new.files.into_iter().map(add_file).collect()
    }

    /// The fast path of `extend` for an empty relation, which takes over the rows without copying them.
    fn fill(&mut self, NewRows { cells, mut lines, files, repeats }: NewRows) -> Vec<usize> {
        let (table, repeats) = match repeats {
            Some(repeats) => (Table::without(self.table.arity(), lines.len(), cells, &repeats), repeats),
            None => Table::from_repeating(self.table.arity(), lines.len(), cells),
        };
        remove_rows(&mut lines, 1, &repeats);
        (self.present, self.table, self.lines) = (vec![true; table.len()], table, lines);
        let (before, mut start) = (|row: usize| repeats.partition_point(|&repeat| (repeat as usize) < row), 0);
        let add_file = |(file, count)| {
            self.files.push(((start - before(start)) as Row, file));
            start += count;
            before(start) - before(start - count)
        };
        files.into_iter().map(add_file).collect()
    }
}

/// Rows that are about to be stored, equal ones included.
#[derive(Default)]
pub(crate) struct NewRows {
    /// The rows end to end.
    pub cells: Vec<Code>,
    /// The line of each row in its file, or 0 if it has none.
    pub lines: Vec<u32>,
    /// Each file in order, with the number of its rows.
    pub files: Vec<(Arc<str>, usize)>,
    /// The ascending positions of the rows that equal an earlier one, if the caller has found them already.
    pub repeats: Option<Vec<Row>>,
}

impl NewRows {
    pub fn new(file: Arc<str>, cells: Vec<Code>, lines: Vec<u32>) -> Self {
        Self { files: vec![(file, lines.len())], cells, lines, repeats: None }
    }

    pub fn append(&mut self, mut next: Self) {
        if self.files.is_empty() {
            *self = next;
        } else {
            self.cells.append(&mut next.cells);
            self.lines.append(&mut next.lines);
            self.files.append(&mut next.files);
            self.repeats = None;
        }
    }
}

/// The facts of every relation, by [`RelationId`], and the values in them.
#[derive(Clone, Default)]
pub(crate) struct Database {
    pub dictionary: Dictionary,
    pub relations: Vec<Stored>,
}

/// A state that the database can return to: for each relation, its number of rows and the length of its change log.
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

    /// Restores the relations and tuples of that state. It goes through the change log, like any other update.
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
