//! Ranks, which say who is preferred over whom in space linear in the number of tuples.
//!
//! A *scale* holds the tuples that one statement compares with each other, such as the versions of one record. Its
//! *levels* are their distinct scores, from the worst up. Levels are numbered through all scales.

use crate::base::{Budget, Lists, Result, sort_stably};
use crate::data::store::Database;
use crate::data::value::Code;
use crate::language::program::Comparison;

/// A tuple's place on one scale.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank {
    /// The scale's lowest level.
    pub scale: u32,
    /// Its level, or [`Rank::UNBEATABLE`].
    pub level: u32,
    /// It is preferred over the tuples of this scale whose level is below this.
    pub beats_below: u32,
    /// The position of the `#prefer`.
    pub statement: u32,
}

impl Rank {
    /// The level of a tuple that matches only the first pattern of the statement.
    pub const UNBEATABLE: u32 = u32::MAX;

    #[inline]
    pub fn beats(self, other: Rank) -> bool {
        self.scale == other.scale && other.level < self.beats_below
    }
}

/// The ranks of some tuples, which it knows by their positions. Those of each tuple ascend by scale.
pub(crate) struct Priority(pub(super) Lists<Rank>);

impl Priority {
    #[inline]
    pub fn ranks(&self, tuple: u32) -> &[Rank] {
        &self.0[tuple as usize]
    }

    /// The position of a statement that prefers the one tuple over the other.
    pub fn reason(&self, better: u32, worse: u32) -> Option<usize> {
        let theirs = self.ranks(worse);
        let wins = |own: &&Rank| {
            let on_scale = theirs[theirs.partition_point(|rank| rank.scale < own.scale)..].iter();
            on_scale.take_while(|rank| rank.scale == own.scale).any(|&rank| own.beats(rank))
        };
        self.ranks(better).iter().find(wins).map(|rank| rank.statement as usize)
    }

    pub fn prefers(&self, better: u32, worse: u32) -> bool {
        self.reason(better, worse).is_some()
    }
}

/// A tuple that matches one pattern of a statement, or both.
#[derive(Clone, Copy)]
pub(super) struct Entrant {
    pub tuple: u32,
    /// Equal for the entrants of one scale.
    pub group: u32,
    pub score: Code,
    pub is_better: bool,
    pub is_worse: bool,
}

#[derive(Default)]
pub(super) struct Ranker {
    /// Each with its tuple, in order of scale.
    pub ranks: Vec<(u32, Rank)>,
    pub levels: u32,
}

impl Ranker {
    /// Ranks the entrants of a statement, which wants this ordering between a better score and a worse one.
    pub fn add(
        &mut self,
        statement: usize,
        mut entrants: Vec<Entrant>,
        comparison: Comparison,
        database: &Database,
        budget: &Budget,
    ) -> Result<()> {
        let is_descending = matches!(comparison, Comparison::Less | Comparison::LessOrEqual);
        let beats_own_level = comparison.holds(std::cmp::Ordering::Equal);
        sort_stably(&mut entrants, |entrant| entrant.group);
        for (step, group) in entrants.chunk_by_mut(|a, b| a.group == b.group).enumerate() {
            budget.tick(step)?;
            if !group.iter().any(|entrant| entrant.is_better) || !group.iter().any(|entrant| entrant.is_worse) {
                continue;
            }
            group.sort_unstable_by(|a, b| database.dictionary.compare(a.score, b.score));
            if is_descending {
                group.reverse();
            }
            let scale = self.levels;
            for entrant in group.chunk_by(|a, b| a.score == b.score).flat_map(|tied| {
                self.levels += 1;
                tied.iter().zip(std::iter::repeat(self.levels - 1))
            }) {
                let (&Entrant { tuple, is_better, is_worse, .. }, level) = entrant;
                let beats_below = if is_better { level + u32::from(beats_own_level) } else { scale };
                let level = if is_worse { level } else { Rank::UNBEATABLE };
                self.ranks.push((tuple, Rank { scale, level, beats_below, statement: statement as u32 }));
            }
        }
        Ok(())
    }
}

/// Numbers the groups of a statement by the values that their tuples share.
pub(super) struct GroupNumbers(crate::data::store::Table);

impl GroupNumbers {
    pub fn new(width: usize) -> Self {
        Self(crate::data::store::Table::new(width))
    }

    /// A null joins nothing, so it is in no group.
    #[inline]
    pub fn of(&mut self, values: &[Code]) -> Option<u32> {
        match values {
            _ if values.iter().any(|value| value.is_null()) => None,
            [] => Some(0),
            [only] => Some(only.bits()),
            _ => Some(self.0.intern(values)),
        }
    }
}
