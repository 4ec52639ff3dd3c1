//! A set of tuples that only grows, so that a row number names a tuple for good.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::duplicates::remove_rows;
use super::{Index, Projection};
use crate::data::value::Code;

pub(crate) type Row = u32;

#[derive(Default)]
pub(crate) struct Table {
    arity: usize,
    len: usize,
    cells: Vec<Code>,
    /// Finds a tuple's row. New rows enter it only when a tuple is looked up, so a bulk load does not pay for it.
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
        let repeats = Projection { cells: &cells, rows: len, arity, columns: &Vec::from_iter(0..arity) }.repeats();
        let repeats: Vec<Row> = repeats.into_iter().map(|(row, _)| row).collect();
        (Self::without(arity, len, cells, &repeats), repeats)
    }

    /// A table of `len` tuples but for those at the ascending positions `repeats`. The rest are known to differ.
    pub(super) fn without(arity: usize, len: usize, mut cells: Vec<Code>, repeats: &[Row]) -> Self {
        remove_rows(&mut cells, arity, repeats);
        Self::from_distinct(arity, len - repeats.len(), cells)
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

    /// These rows, end to end.
    #[inline]
    pub fn cells_of(&self, rows: Range<usize>) -> &[Code] {
        &self.cells[rows.start * self.arity..rows.end * self.arity]
    }

    pub fn projection<'a>(&'a self, columns: &'a [usize]) -> Projection<'a> {
        Projection { cells: &self.cells, rows: self.len, arity: self.arity, columns }
    }

    pub fn find(&self, tuple: &[Code]) -> Option<Row> {
        self.find_in(&mut self.lookup.lock().unwrap_or_else(PoisonError::into_inner), tuple)
    }

    #[inline]
    fn find_in(&self, lookup: &mut HashTable<Row>, tuple: &[Code]) -> Option<Row> {
        let (covered, rehash) = (lookup.len(), |&row: &Row| hash(self.row(row)));
        lookup.reserve(self.len - covered, rehash);
        for row in covered as Row..self.len as Row {
            lookup.insert_unique(rehash(&row), row, rehash);
        }
        lookup.find(hash(tuple), |&row| self.row(row) == tuple).copied()
    }

    /// The tuple's row, which is added if it is new.
    pub fn intern(&mut self, tuple: &[Code]) -> Row {
        // No lock is taken, since that would keep the cache misses of successive calls from overlapping.
        let mut lookup = std::mem::take(self.lookup.get_mut().unwrap_or_else(PoisonError::into_inner));
        let found = self.find_in(&mut lookup, tuple);
        self.lookup = Mutex::new(lookup);
        found.unwrap_or_else(|| self.push_distinct(tuple))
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
        let indexes = || self.indexes.lock().unwrap_or_else(PoisonError::into_inner);
        let known = {
            let mut indexes = indexes();
            match indexes.iter().position(|index| index.columns == columns) {
                Some(position) if indexes[position].rows == self.len => return Arc::clone(&indexes[position]),
                position => position.map(|position| indexes.swap_remove(position)),
            }
        };
        // No lock is held meanwhile. A thread that waits for the sort takes other work, which may need an index too.
        let mut index = known.unwrap_or_else(|| Arc::new(Index::new(columns)));
        if index.rows < self.len {
            Arc::make_mut(&mut index).catch_up(self);
        }
        let mut indexes = indexes();
        indexes.retain(|other| other.columns != columns);
        indexes.push(Arc::clone(&index));
        index
    }
}

#[cfg(test)]
mod tests {
    use super::{Code, Table};
    use crate::base::map_in_parallel;

    #[test]
    fn many_threads_build_the_indexes_of_one_table_at_once() {
        let mut random = fastrand::Rng::with_seed(1);
        let cells = Vec::from_iter((0..8 * 100_000).map(|_| Code::of_row(random.u32(..1 << 20))));
        let (sender, receiver) = std::sync::mpsc::channel();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(16).build().unwrap();
        pool.spawn(move || {
            let sizes = (0..4).flat_map(|_| {
                let table = Table::from_distinct(8, 100_000, cells.clone());
                map_in_parallel(0..32, |job| table.index(&[job % 8]).merged().len())
            });
            sender.send(Vec::from_iter(sizes)).unwrap();
        });
        // The wait only keeps a deadlock from hanging the tests.
        assert_eq!(receiver.recv_timeout(std::time::Duration::from_secs(300)), Ok(vec![100_000; 128]));
    }
}
