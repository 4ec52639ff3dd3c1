//! Finds the equal rows of a table that may have millions, with no hash table of them all.

use rayon::prelude::*;

use super::{PARALLEL_ROWS, Row, key_of, sort_by_key};
use crate::data::value::Code;

/// Up to so many rows are compared in pairs.
const LONGEST_RUN: Row = 64;

/// Rows end to end, of which only the first few columns are compared.
#[derive(Clone, Copy)]
pub(crate) struct Prefixes<'a> {
    pub cells: &'a [Code],
    pub rows: usize,
    pub arity: usize,
    pub compared: usize,
}

impl<'a> Prefixes<'a> {
    #[inline]
    fn of(self, row: Row) -> &'a [Code] {
        &self.cells[row as usize * self.arity..][..self.compared]
    }

    /// Each row that equals an earlier one, with the first of those. The rows ascend.
    pub fn repeats(self) -> Vec<(Row, Row)> {
        self.repeats_in_runs().unwrap_or_else(|| self.repeats_by_hash())
    }

    /// Files often come sorted by a key in their first column, and equal rows then lie close together.
    /// Gives nothing for any other table.
    fn repeats_in_runs(self) -> Option<Vec<(Row, Row)>> {
        let search = |start: usize| {
            let mut repeats = Vec::new();
            for row in start.max(1) as Row..self.rows.min(start + PARALLEL_ROWS) as Row {
                let (own, mut first, mut earlier) = (self.of(row), None, row);
                if self.of(row - 1).first()? > own.first()? {
                    return None;
                }
                while earlier > 0 && self.of(earlier - 1)[0] == own[0] {
                    earlier = Some(earlier - 1).filter(|earlier| row - earlier < LONGEST_RUN)?;
                    if self.of(earlier).iter().zip(own).all(|(a, b)| a == b) {
                        first = Some(earlier);
                    }
                }
                repeats.extend(first.map(|first| (row, first)));
            }
            Some(repeats)
        };
        if self.rows <= PARALLEL_ROWS {
            return search(0);
        }
        let found: Option<Vec<_>> = (0..self.rows).into_par_iter().step_by(PARALLEL_ROWS).map(search).collect();
        found.map(|found| found.concat())
    }

    fn repeats_by_hash(self) -> Vec<(Row, Row)> {
        let (mut repeats, mut firsts) = (Vec::new(), Vec::new());
        for run in sort_by_key(self.candidates()).chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() > 1) {
            firsts.clear();
            for &(_, row) in run {
                match firsts.iter().find(|&&first| self.of(first) == self.of(row)) {
                    Some(&first) => repeats.push((row, first)),
                    None => firsts.push(row),
                }
            }
        }
        sort_by_key(repeats).elements
    }

    /// The rows that may equal another, with their hashes. A counting Bloom filter clears most rows, which spares
    /// sorting them.
    fn candidates(self) -> Vec<(u32, Row)> {
        let keys = || (0..self.rows as Row).map(|row| (key_of(self.of(row).iter().copied()), row));
        let bits = (8 * self.rows).next_power_of_two().clamp(64, 1 << 31);
        let slot = |key: u32| (key.wrapping_mul(0x9E37_79B1) >> (32 - bits.ilog2())) as usize;
        // Each pair of words tells, for 64 slots, which were hit at all and which were hit twice.
        let mut hits = vec![[0u64; 2]; bits / 64];
        for slot in keys().map(|(key, _)| slot(key)) {
            let [once, twice] = &mut hits[slot / 64];
            *twice |= *once & 1 << (slot % 64);
            *once |= 1 << (slot % 64);
        }
        keys().filter(|&(key, _)| hits[slot(key) / 64][1] >> (slot(key) % 64) & 1 == 1).collect()
    }
}

/// Takes these ascending rows out of items that lie `width` to a row.
pub(super) fn remove_rows<T: Copy>(items: &mut Vec<T>, width: usize, rows: &[Row]) {
    for (removed, &row) in rows.iter().enumerate() {
        let next = rows.get(removed + 1).map_or(items.len(), |&next| next as usize * width);
        items.copy_within((row as usize + 1) * width..next, (row as usize - removed) * width);
    }
    items.truncate(items.len() - rows.len() * width);
}
