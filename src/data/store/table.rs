//! A set of tuples that only grows, so that a row number names a tuple for good.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::{Index, key_of, sort_by_key};
use crate::data::value::Code;

pub(crate) type Row = u32;

/// Tables with more rows than this are worth a thread.
pub(crate) const PARALLEL_ROWS: usize = 50_000;

#[derive(Default)]
pub(crate) struct Table {
    arity: usize,
    len: usize,
    cells: Vec<Code>,
    /// Covers a prefix of the rows: a bulk load does not pay for it until a tuple is looked up.
    lookup: Mutex<HashTable<Row>>,
    indexes: Mutex<Vec<Arc<Index>>>,
}

fn hash(tuple: &[Code]) -> u64 {
    FixedState::default().hash_one(tuple)
}

impl Clone for Table {
    fn clone(&self) -> Self {
        Self::from_distinct(self.arity, self.len, self.cells.clone())
    }
}

impl Table {
    pub fn new(arity: usize) -> Self {
        Self::from_distinct(arity, 0, Vec::new())
    }

    /// A table of `len` tuples, laid end to end in `cells`, that are known to differ.
    pub fn from_distinct(arity: usize, len: usize, cells: Vec<Code>) -> Self {
        Self { arity, len, cells, ..Self::default() }
    }

    /// A table of the first of each set of equal tuples, and the positions of the others, in order.
    pub fn from_repeating(arity: usize, len: usize, cells: Vec<Code>) -> (Self, Vec<Row>) {
        let mut table = Self::from_distinct(arity, len, cells);
        let keyed = sort_by_key(table.suspects());
        let (mut repeats, mut firsts) = (Vec::new(), Vec::new());
        for run in keyed.chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() > 1) {
            firsts.clear();
            for &(_, row) in run {
                let is_repeat = firsts.iter().any(|&first| table.row(first) == table.row(row));
                if is_repeat { repeats.push(row) } else { firsts.push(row) }
            }
        }
        repeats.sort_unstable();
        for (removed, &repeat) in repeats.iter().enumerate() {
            let next = repeats.get(removed + 1).map_or(len, |&next| next as usize);
            table.cells.copy_within((repeat as usize + 1) * arity..next * arity, (repeat as usize - removed) * arity);
        }
        table.len -= repeats.len();
        table.cells.truncate(table.len * arity);
        (table, repeats)
    }

    /// The rows that may equal another, with their keys. Two small bitmaps clear most rows, and spare sorting them.
    fn suspects(&self) -> Vec<(u32, Row)> {
        let keys = || self.rows().map(|row| (key_of(self.row(row).iter().copied()), row));
        let bits = (8 * self.len).next_power_of_two().clamp(64, 1 << 31);
        let slot = |key: u32| (key.wrapping_mul(0x9E37_79B1) >> (32 - bits.ilog2())) as usize;
        // Each word of slots that were hit stands beside that of those hit twice.
        let mut hits = vec![[0u64; 2]; bits / 64];
        for slot in keys().map(|(key, _)| slot(key)) {
            let [once, twice] = &mut hits[slot / 64];
            *twice |= *once & 1 << (slot % 64);
            *once |= 1 << (slot % 64);
        }
        keys().filter(|&(key, _)| hits[slot(key) / 64][1] >> (slot(key) % 64) & 1 == 1).collect()
    }

    pub fn arity(&self) -> usize {
        self.arity
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn rows(&self) -> Range<Row> {
        0..self.len as Row
    }

    #[inline]
    pub fn row(&self, row: Row) -> &[Code] {
        &self.cells[row as usize * self.arity..][..self.arity]
    }

    pub fn find(&self, tuple: &[Code]) -> Option<Row> {
        let mut lookup = self.lookup.lock().unwrap_or_else(PoisonError::into_inner);
        let (covered, rehash) = (lookup.len(), |&row: &Row| hash(self.row(row)));
        lookup.reserve(self.len - covered, rehash);
        for row in covered as Row..self.len as Row {
            lookup.insert_unique(rehash(&row), row, rehash);
        }
        lookup.find(hash(tuple), |&row| self.row(row) == tuple).copied()
    }

    /// The tuple's row, which is added if it is new.
    pub fn intern(&mut self, tuple: &[Code]) -> Row {
        self.find(tuple).unwrap_or_else(|| self.push_distinct(tuple))
    }

    /// Adds a tuple that is known to be new.
    pub fn push_distinct(&mut self, tuple: &[Code]) -> Row {
        debug_assert_eq!(tuple.len(), self.arity);
        self.cells.extend_from_slice(tuple);
        self.len += 1;
        self.len as Row - 1
    }

    /// The standing index on these columns, built on first use and brought up to date.
    pub fn index(&self, columns: &[usize]) -> Arc<Index> {
        let mut indexes = self.indexes.lock().unwrap_or_else(PoisonError::into_inner);
        let position = indexes.iter().position(|index| index.columns == columns).unwrap_or_else(|| {
            indexes.push(Arc::new(Index::new(columns)));
            indexes.len() - 1
        });
        if indexes[position].rows < self.len {
            Arc::make_mut(&mut indexes[position]).catch_up(self);
        }
        Arc::clone(&indexes[position])
    }
}
