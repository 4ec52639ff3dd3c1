//! A segment tree over the tuples of one group, so that "one that this tuple does not beat is kept" takes a few gates.
//!
//! The tuples are sorted by rank, so those that any tuple beats lie in a few runs, and the pairs are never listed.

use super::reasons::kept;
use crate::base::sorted_set;
use crate::engine::ground::{Priority, Rank};
use crate::engine::logic::{Circuit, Lit};

/// So few tuples are compared one by one.
const LEAF_SIZE: usize = 8;

pub(super) enum Rivals {
    Leaf(Vec<u32>),
    Branch {
        halves: Box<[Rivals; 2]>,
        any_kept: Lit,
        /// The lowest level on each scale that any of the tuples is on, in order of scale.
        lowest: Vec<Rank>,
        /// The highest level on each scale that all of them are on.
        highest: Vec<Rank>,
    },
}

/// The tuple's ranks that can be beaten, and of several on one scale the lowest.
fn exposed(tuple: u32, priority: &Priority) -> Vec<Rank> {
    lowest_by_scale(priority.ranks(tuple).iter().copied().filter(|rank| rank.level != Rank::UNBEATABLE))
}

fn lowest_by_scale(ranks: impl Iterator<Item = Rank>) -> Vec<Rank> {
    let mut ranks = sorted_set(ranks);
    ranks.dedup_by_key(|rank| rank.scale);
    ranks
}

fn on_scale(ranks: &[Rank], scale: u32) -> Option<Rank> {
    ranks.binary_search_by_key(&scale, |rank| rank.scale).ok().map(|at| ranks[at])
}

impl Rivals {
    pub fn new(tuples: Vec<u32>, priority: &Priority, circuit: &mut Circuit) -> Self {
        if tuples.len() <= LEAF_SIZE {
            return Self::Leaf(tuples);
        }
        Self::of_sorted(&sorted_set(tuples.into_iter().map(|tuple| (exposed(tuple, priority), tuple))), circuit).0
    }

    /// With the literal that says that one of the tuples is kept.
    fn of_sorted(tuples: &[(Vec<Rank>, u32)], circuit: &mut Circuit) -> (Self, Lit) {
        if tuples.len() <= LEAF_SIZE {
            let tuples = Vec::from_iter(tuples.iter().map(|entry| entry.1));
            let any_kept = circuit.or(tuples.iter().copied().map(kept));
            return (Self::Leaf(tuples), any_kept);
        }
        let (low, high) = tuples.split_at(tuples.len() / 2);
        let [(low, any_low), (high, any_high)] = [low, high].map(|half| Self::of_sorted(half, circuit));
        let any_kept = circuit.or([any_low, any_high]);
        let lowest = lowest_by_scale(tuples.iter().flat_map(|entry| entry.0.iter().copied()));
        let highest_of_all =
            |&first: &Rank| tuples.iter().try_fold(first, |top, entry| Some(top.max(on_scale(&entry.0, top.scale)?)));
        let highest = tuples[0].0.iter().filter_map(highest_of_all).collect();
        (Self::Branch { halves: Box::new([low, high]), any_kept, lowest, highest }, any_kept)
    }

    /// Adds literals of which one holds exactly when a tuple is kept that this one is not preferred over.
    pub fn find_unbeaten(&self, tuple: u32, priority: &Priority, found: &mut Vec<Lit>) {
        let beats_one = |ranks: &[Rank]| {
            priority.ranks(tuple).iter().any(|own| on_scale(ranks, own.scale).is_some_and(|other| own.beats(other)))
        };
        match self {
            Self::Leaf(others) => {
                found.extend(others.iter().filter(|&&other| !priority.prefers(tuple, other)).copied().map(kept))
            }
            Self::Branch { highest, .. } if beats_one(highest) => {}
            Self::Branch { lowest, any_kept, .. } if !beats_one(lowest) => found.push(*any_kept),
            Self::Branch { halves, .. } => halves.iter().for_each(|half| half.find_unbeaten(tuple, priority, found)),
        }
    }
}
