//! Counts the best of some sets without listing them.

use std::cmp::Ordering;

use num_bigint::BigUint;

/// The highest score among some sets, and how many have it.
#[derive(Clone)]
pub(super) struct BestCount {
    pub score: i128,
    count: BigUint,
}

impl BestCount {
    pub fn one(score: i128) -> Self {
        Self { score, count: BigUint::from(1u8) }
    }

    /// For the unions of one of these sets with one of the others.
    pub fn times(self, other: &Self) -> Self {
        Self { score: self.score + other.score, count: self.count * &other.count }
    }

    /// For these sets together with the others.
    pub fn or(self, other: &Self) -> Self {
        match self.score.cmp(&other.score) {
            Ordering::Less => other.clone(),
            Ordering::Equal => Self { count: self.count + &other.count, ..self },
            Ordering::Greater => self,
        }
    }
}

/// Turns conditions on single vertices into bonuses, so that the sets that meet them all score highest.
pub(super) struct Wishes {
    bonuses: Vec<i32>,
    perfect: i128,
}

impl Wishes {
    /// Each vertex with whether it is to be deleted.
    pub fn new(width: usize, given: impl Iterator<Item = (usize, bool)>) -> Self {
        let mut wishes = Self { bonuses: vec![0; width], perfect: 0 };
        for (vertex, deleted) in given {
            wishes.bonuses[vertex] += if deleted { -1 } else { 1 };
            wishes.perfect += i128::from(!deleted);
        }
        wishes
    }

    /// What a set scores by keeping the vertex.
    pub fn bonus(&self, vertex: usize) -> i128 {
        self.bonuses[vertex].into()
    }

    /// How many of the sets meet every wish, if each scores `offset` more than was tallied.
    pub fn count(&self, tally: BestCount, offset: i128) -> BigUint {
        if tally.score + offset == self.perfect { tally.count } else { BigUint::ZERO }
    }
}
