//! Indexes as sorted datafrog relations.

use std::borrow::Cow;

use datafrog::Relation;

use super::{Row, Table};
use crate::base::{grow_with, sort_stably};
use crate::data::value::Code;

/// (join key, row number) pairs in order: the form in which datafrog joins rows of any width.
pub(crate) type Keyed = Relation<(u32, Row)>;

/// The join key of some cells: the code itself for one cell, else a hash, which a match must verify.
#[inline]
pub(crate) fn key_of(cells: impl IntoIterator<Item = Code>) -> u32 {
    cells.into_iter().fold(0, |key: u32, cell| {
        let mixed = u64::from(key).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        ((mixed >> 32) as u32 ^ mixed as u32).wrapping_add(cell.bits())
    })
}

/// Sorts pairs whose rows already ascend.
pub(crate) fn sort_by_key(mut pairs: Vec<(u32, Row)>) -> Keyed {
    sort_stably(&mut pairs, |pair| pair.0);
    Relation { elements: pairs }
}

/// The rows of a table by the key of some columns.
///
/// It is kept in sorted batches of falling size, as in a log-structured merge tree, so that a new row never
/// re-sorts the old ones.
#[derive(Clone)]
pub(crate) struct Index {
    pub(super) columns: Vec<usize>,
    pub(super) rows: usize,
    batches: Vec<Keyed>,
}

impl Index {
    pub(super) fn new(columns: &[usize]) -> Self {
        Self { columns: columns.to_vec(), rows: 0, batches: Vec::new() }
    }

    pub(super) fn catch_up(&mut self, table: &Table) {
        let key = |row| key_of(self.columns.iter().map(|&column| table.row(row)[column]));
        let (mut pairs, first) = (Vec::new(), self.rows as Row);
        grow_with(&mut pairs, table.len() - self.rows, |at| (key(first + at as Row), first + at as Row));
        let mut batch = sort_by_key(pairs);
        while let Some(older) = self.batches.pop_if(|older| older.len() <= 4 * batch.len()) {
            batch = older.merge(batch);
        }
        self.batches.push(batch);
        self.rows = table.len();
    }

    pub fn batches(&self) -> &[Keyed] {
        &self.batches
    }

    fn runs_with(&self, key: u32) -> impl Iterator<Item = &[(u32, Row)]> {
        self.batches.iter().map(move |batch| {
            &batch[batch.partition_point(|pair| pair.0 < key)..batch.partition_point(|pair| pair.0 <= key)]
        })
    }

    /// The rows with this key, in order.
    pub fn rows_with(&self, key: u32) -> impl Iterator<Item = Row> {
        self.runs_with(key).flatten().map(|pair| pair.1)
    }

    pub fn count(&self, key: u32) -> usize {
        self.runs_with(key).map(<[_]>::len).sum()
    }

    /// All its pairs in one order.
    pub fn merged(&self) -> Cow<'_, Keyed> {
        match &self.batches[..] {
            [only] => Cow::Borrowed(only),
            batches => Cow::Owned(batches.iter().rev().cloned().fold(Vec::new().into(), Relation::merge)),
        }
    }
}
