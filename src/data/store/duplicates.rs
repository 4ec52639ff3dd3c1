//! Finds the rows that agree on some columns in a table that may have millions, with no hash table of them all.

use std::ops::Range;

use super::{Row, key_of, sort_by_key};
use crate::base::map_chunks;
use crate::data::value::Code;

/// Up to so many rows are compared in pairs.
const LONGEST_RUN: Row = 64;
/// A hash of so many more columns, in so many bits, tells a row from the others of its run, as a rule.
const HASHED_COLUMNS: usize = 3;
const RECENT_BITS: u32 = 12;

/// Rows end to end, of which only some columns are compared.
#[derive(Clone, Copy)]
pub(crate) struct Projection<'a> {
    pub cells: &'a [Code],
    pub rows: usize,
    pub arity: usize,
    pub columns: &'a [usize],
}

/// The leading bits of a hash, after mixing all its bits into them.
#[inline]
fn slot(key: u32, bits: u32) -> usize {
    (key.wrapping_mul(0x9E37_79B1) >> (32 - bits)) as usize
}

impl Projection<'_> {
    #[inline]
    fn of(self, row: Row) -> impl Iterator<Item = Code> {
        let cells = &self.cells[row as usize * self.arity..];
        self.columns.iter().map(move |&column| cells[column])
    }

    #[inline]
    fn agree(self, a: Row, b: Row) -> bool {
        self.of(a).zip(self.of(b)).all(|(a, b)| a == b)
    }

    /// Each row that equals an earlier one, with the first of those. The rows ascend.
    pub fn repeats(self) -> Vec<(Row, Row)> {
        self.repeats_in_runs().unwrap_or_else(|| self.repeats_by_hash())
    }

    /// Files often come sorted by a key in their first column, and equal rows then lie close together.
    /// Gives nothing for any other table.
    pub fn repeats_in_runs(self) -> Option<Vec<(Row, Row)>> {
        let (&leading, others) = self.columns.split_first()?;
        let (lead, rest) =
            (|row: Row| self.cells[row as usize * self.arity + leading], Self { columns: others, ..self });
        let hashed = Self { columns: &others[..others.len().min(HASHED_COLUMNS)], ..self };
        let search = |chunk: Range<usize>| {
            // By hash: one past the latest row that had it.
            let (mut repeats, mut recent) = (Vec::new(), [0; 1 << RECENT_BITS]);
            let from = (chunk.start as Row).saturating_sub(LONGEST_RUN);
            let (mut run_start, mut previous) = (from, lead(from));
            for row in from..chunk.end as Row {
                let own = lead(row);
                run_start = if own == previous { run_start } else { row };
                if std::mem::replace(&mut previous, own) > own || row - run_start >= LONGEST_RUN {
                    return None;
                }
                let latest = std::mem::replace(&mut recent[slot(key_of(hashed.of(row)), RECENT_BITS)], row + 1);
                if latest > run_start && row as usize >= chunk.start {
                    repeats.extend((run_start..latest).find(|&other| rest.agree(other, row)).map(|first| (row, first)));
                }
            }
            Some(repeats)
        };
        map_chunks(self.rows, search).collect::<Option<Vec<_>>>().map(|found| found.concat())
    }

    fn repeats_by_hash(self) -> Vec<(Row, Row)> {
        let (mut repeats, mut firsts) = (Vec::new(), Vec::new());
        for run in sort_by_key(self.candidates()).chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() > 1) {
            firsts.clear();
            for &(_, row) in run {
                match firsts.iter().find(|&&first| self.agree(first, row)) {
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
        let keys: Vec<u32> = (0..self.rows as Row).map(|row| key_of(self.of(row))).collect();
        let bits = (8 * self.rows).next_power_of_two().clamp(64, 1 << 31).ilog2();
        // Each pair of words tells, for 64 slots, which were hit at all and which were hit twice.
        let mut hits = vec![[0u64; 2]; 1 << (bits - 6)];
        for slot in keys.iter().map(|&key| slot(key, bits)) {
            let [once, twice] = &mut hits[slot / 64];
            *twice |= *once & 1 << (slot % 64);
            *once |= 1 << (slot % 64);
        }
        let is_shared = |&(key, _): &(u32, Row)| hits[slot(key, bits) / 64][1] >> (slot(key, bits) % 64) & 1 == 1;
        let candidates = |chunk: Range<usize>| {
            Vec::from_iter(keys[chunk.clone()].iter().copied().zip(chunk.start as Row..).filter(is_shared))
        };
        map_chunks(self.rows, candidates).collect::<Vec<_>>().concat()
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

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::{Code, Projection, Row};
    use crate::base::CHUNK_ROWS;

    #[test]
    fn the_repeats_are_those_that_a_hash_map_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        // Runs of 64 rows are the longest that are searched, and some of each length cross the end of a chunk.
        for (run, is_searched) in [(1, true), (7, true), (63, true), (64, true), (65, false), (0, false)] {
            let rows = 2 * CHUNK_ROWS + 100;
            let mut row = |row: usize| {
                let lead = (row + 5).checked_div(run).unwrap_or_else(|| random.usize(..9999));
                [random.u32(..1000), lead as u32, random.u32(..3), random.u32(..9)].map(Code::of_row)
            };
            let cells: Vec<Code> = (0..rows).flat_map(&mut row).collect();
            let mut firsts = HashMap::new();
            let expected =
                cells.chunks(4).zip(0..).map(|(cells, row)| (row, *firsts.entry(&cells[1..]).or_insert(row)));
            let expected: Vec<(Row, Row)> = expected.filter(|(row, first)| row != first).collect();
            let projection = Projection { cells: &cells, rows, arity: 4, columns: &[1, 3, 2] };
            assert!(projection.repeats() == expected, "runs of {run}");
            assert_eq!(projection.repeats_in_runs().is_some(), is_searched, "runs of {run}");
        }
    }
}
