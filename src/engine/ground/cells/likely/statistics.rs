//! What the rows that win their votes say of the table: how common each value is, and which keys have which values.

use foldhash::HashMap;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::votes::{Poll, Votes};
use crate::data::value::Code;
use crate::engine::ground::cells::ruled::{Determinant, Key, RuledTable};

/// A value that more keys than this have points to none of them.
pub(super) const FEW_KEYS: usize = 4;

/// The groups in which something leads alone.
#[derive(Default)]
pub(super) struct Hosts {
    /// At most one more than [`FEW_KEYS`].
    pub groups: SmallVec<[u32; 2]>,
    pub rows: u32,
}

/// One determinant, read from right to left.
pub(super) struct Inverse {
    /// By right-hand column and value.
    pub of_value: HashMap<(usize, Code), Hosts>,
    /// By the values of all right-hand columns.
    pub of_values: HashMap<Key, Hosts>,
    /// Where just one group has a row's right-hand values, the odds that the row belongs to another, unseen one.
    /// They are measured by leaving out each row in turn.
    pub odds_of_unseen_key: f64,
}

pub(super) struct Statistics {
    /// One for each determinant.
    pub inverses: Vec<Inverse>,
    /// By column: the Good–Turing estimate of the chance that a row has a value that no other has.
    pub novelty: Vec<f64>,
}

impl Hosts {
    fn add(&mut self, group: u32, rows: usize) {
        self.rows += rows as u32;
        if self.groups.len() <= FEW_KEYS {
            self.groups.push(group);
        }
    }

    /// The groups, if they are few enough to mean something.
    pub fn few(&self) -> &[u32] {
        if self.groups.len() <= FEW_KEYS { &self.groups } else { &[] }
    }
}

impl Inverse {
    fn new((determinant, poll): (&Determinant, &Poll)) -> Self {
        let mut inverse = Self { of_value: HashMap::default(), of_values: HashMap::default(), odds_of_unseen_key: 0.0 };
        for (members, group) in poll.groups.members.iter().zip(0..) {
            let mut values = Key::new();
            for (&column, outcome) in determinant.right.iter().zip(poll.outcomes(group)) {
                if let [leader] = outcome.leaders[..] {
                    inverse.of_value.entry((column, leader)).or_default().add(group, members.len());
                    values.push(leader);
                }
            }
            if values.len() == determinant.right.len() {
                inverse.of_values.entry(values).or_default().add(group, members.len());
            }
        }
        let size = |&group: &u32| poll.groups.members[group as usize].len();
        let (mut hits, mut misses) = (0, 0);
        for hosts in inverse.of_values.values() {
            match &hosts.groups[..] {
                [only] if size(only) > 1 => hits += size(only),
                pair @ [_, _] => misses += pair.iter().filter(|group| size(group) == 1).count(),
                _ => {}
            }
        }
        inverse.odds_of_unseen_key = misses as f64 / (hits + 1) as f64;
        inverse
    }
}

impl Statistics {
    pub fn new(ruled: &RuledTable, votes: &Votes) -> Self {
        let novelty = |counts: &HashMap<Code, u32>| {
            (counts.values().filter(|&&count| count == 1).count() as f64 + 0.5) / (ruled.rows.len() as f64 + 0.5)
        };
        Self {
            inverses: ruled.determinants.par_iter().zip(&votes.polls).map(Inverse::new).collect(),
            novelty: votes.counts.iter().map(novelty).collect(),
        }
    }
}
