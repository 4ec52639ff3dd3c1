//! Divides the pairs that pass some comparisons into blocks, by divide and conquer on one comparison at a time.
//!
//! Each pair that passes lies in exactly one block. With no comparison left, a block is a biclique: each of its left
//! rows with each of its right rows. Each comparison that is divided away, other than an equality, costs a factor
//! of the logarithm of its keys' range.

use std::cmp::Ordering;
use std::ops::Range;

use smallvec::SmallVec;

use crate::base::{Budget, Result, grow_with, sort_stably};
use crate::data::store::Row;
use crate::language::program::Comparison;

/// A side with no more rows than this is compared with each row of the other.
const FEW_ROWS: usize = 6;

/// A comparison between a key of the left row and a key of the right row.
#[derive(Clone, Copy)]
pub(super) struct KeyComparison<'a> {
    /// For each side, by row. Under an ordering they lie strictly between 0 and `u32::MAX`.
    pub keys: [&'a [u32]; 2],
    pub comparison: Comparison,
}

impl KeyComparison<'_> {
    #[inline]
    pub fn holds(&self, left: Row, right: Row) -> bool {
        self.comparison.holds(self.keys[0][left as usize].cmp(&self.keys[1][right as usize]))
    }

    /// Whether both sides have the same keys in the same order, as they do where a table is compared with itself.
    pub fn is_symmetric_on(&self, lefts: &[Row], rights: &[Row]) -> bool {
        std::ptr::eq(self.keys[0], self.keys[1]) && lefts == rights
    }

    /// About how far apart the keys of these left rows lie.
    pub fn spread(&self, lefts: &[Row]) -> u32 {
        let (least, greatest) = self.range(0, &Vec::from_iter(lefts.iter().copied().step_by(lefts.len() / 1000 + 1)));
        greatest.saturating_sub(least)
    }

    /// The least and the greatest key of one side's rows.
    fn range(&self, side: usize, rows: &[Row]) -> (u32, u32) {
        let keys = rows.iter().map(|&row| self.keys[side][row as usize]);
        keys.fold((u32::MAX, 0), |(least, greatest), key| (least.min(key), greatest.max(key)))
    }
}

pub(super) trait BlockVisitor {
    /// It takes blocks with up to this many comparisons still to apply.
    const COMPARISONS: usize;

    /// Neither side is empty. No comparison is an equality, and as a rule those whose keys spread widest come first.
    fn visit(&mut self, lefts: &[Row], rights: &[Row], comparisons: &[KeyComparison]);
}

pub(super) struct Divider<'a, V> {
    pub visitor: V,
    budget: &'a Budget,
    /// The rows handled since the budget was last read.
    work: usize,
}

impl<'a, V: BlockVisitor> Divider<'a, V> {
    pub fn new(visitor: V, budget: &'a Budget) -> Self {
        Self { visitor, budget, work: 0 }
    }

    /// Shows the visitor the pairs of these rows that pass all the comparisons. It reorders the rows.
    pub fn divide(&mut self, lefts: &mut [Row], rights: &mut [Row], comparisons: &[KeyComparison]) -> Result<()> {
        self.work += lefts.len() + rights.len();
        if self.work > 10_000 {
            self.work = 0;
            self.budget.check()?;
        }
        if lefts.len().min(rights.len()) <= FEW_ROWS {
            self.try_each_pair(lefts, rights, comparisons);
            return Ok(());
        }
        if let Some(at) = comparisons.iter().position(|test| test.comparison == Comparison::Equal) {
            let mut others = SmallVec::<[_; 4]>::from_slice(comparisons);
            let equality = others.remove(at);
            return self.merge_join([lefts, rights], equality, &others);
        }
        if comparisons.len() <= V::COMPARISONS {
            self.visitor.visit(lefts, rights, comparisons);
            return Ok(());
        }
        // The ranges of the keys may show that a comparison always holds, or never.
        let mut open = SmallVec::<[(KeyComparison, u32, u32); 4]>::new();
        for test in comparisons {
            let left = test.range(0, lefts);
            let right = if test.is_symmetric_on(lefts, rights) { left } else { test.range(1, rights) };
            let possible = left.0.cmp(&right.1)..=left.1.cmp(&right.0);
            let orderings = [Ordering::Less, Ordering::Equal, Ordering::Greater].into_iter();
            let mut outcomes = orderings.filter(|it| possible.contains(it)).map(|it| test.comparison.holds(it));
            if !outcomes.clone().any(|holds| holds) {
                return Ok(());
            }
            open.extend(outcomes.any(|holds| !holds).then_some((*test, left.0.min(right.0), left.1.max(right.1))));
        }
        open.sort_by_key(|(_, least, greatest)| std::cmp::Reverse(greatest - least));
        let comparisons: SmallVec<[KeyComparison; 4]> = open.iter().map(|entry| entry.0).collect();
        let Some(&(narrowest, least, greatest)) = open.last().filter(|_| open.len() > V::COMPARISONS) else {
            self.visitor.visit(lefts, rights, &comparisons);
            return Ok(());
        };
        let lefts = split(lefts, narrowest.keys[0], least.midpoint(greatest));
        let rights = split(rights, narrowest.keys[1], least.midpoint(greatest));
        for (left, right) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            stacker::maybe_grow(64 << 10, 1 << 20, || self.divide(lefts[left], rights[right], &comparisons))?;
        }
        Ok(())
    }

    fn try_each_pair(&mut self, lefts: &[Row], rights: &[Row], comparisons: &[KeyComparison]) {
        for &left in lefts {
            for &right in rights.iter().filter(|&&right| comparisons.iter().all(|test| test.holds(left, right))) {
                self.visitor.visit(&[left], &[right], &[]);
            }
        }
    }

    /// Divides the rows of each key that both sides have.
    fn merge_join(&mut self, sides: [&mut [Row]; 2], equality: KeyComparison, others: &[KeyComparison]) -> Result<()> {
        let [lefts, rights] = sides;
        let (is_symmetric, left_runs) =
            (equality.is_symmetric_on(lefts, rights), sort_into_runs(lefts, equality.keys[0]));
        let right_runs = if is_symmetric {
            rights.copy_from_slice(lefts);
            left_runs.clone()
        } else {
            sort_into_runs(rights, equality.keys[1])
        };
        let mut right_runs = right_runs.into_iter().peekable();
        for (key, left_run) in left_runs {
            while right_runs.next_if(|run| run.0 < key).is_some() {}
            if let Some((_, right_run)) = right_runs.next_if(|run| run.0 == key) {
                self.divide(&mut lefts[left_run], &mut rights[right_run], others)?;
            }
        }
        Ok(())
    }
}

/// Each key, in ascending order, with where its rows now stand.
fn sort_into_runs(rows: &mut [Row], keys: &[u32]) -> Vec<(u32, Range<usize>)> {
    let (mut keyed, mut end) = (Vec::new(), 0);
    grow_with(&mut keyed, rows.len(), |at| (keys[rows[at] as usize], rows[at]));
    sort_stably(&mut keyed, |entry| entry.0);
    rows.iter_mut().zip(&keyed).for_each(|(row, entry)| *row = entry.1);
    let place = |run: &[(u32, Row)]| {
        end += run.len();
        (run[0].0, end - run.len()..end)
    };
    keyed.chunk_by(|a, b| a.0 == b.0).map(place).collect()
}

/// The rows whose key is at most `pivot`, and the others.
fn split<'r>(rows: &'r mut [Row], keys: &[u32], pivot: u32) -> [&'r mut [Row]; 2] {
    let mut low = 0;
    for at in 0..rows.len() {
        let is_low = keys[rows[at] as usize] <= pivot;
        rows.swap(low, at);
        low += usize::from(is_low);
    }
    rows.split_at_mut(low).into()
}
