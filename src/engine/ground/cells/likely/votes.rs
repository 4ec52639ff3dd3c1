//! The vote in each group of a dependency: which right-hand values lead, and which rows disagree with them.
//!
//! It is a weighted majority vote, repeated until the weights settle. A row counts for less if, in this table, rows
//! with as many other faults turn out to be wrong more often, as happens when some sources are worse than others.

use foldhash::HashMap;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::spelling::are_alike;
use crate::data::value::{Code, Dictionary};
use crate::engine::ground::cells::ruled::{Determinant, Groups, RuledTable};

/// A value leads alone when it is ahead by this share of an average vote.
const MARGIN: f64 = 0.5;
/// Rows with more faults than this are as reliable as those with this many.
const MOST_FAULTS: usize = 3;
/// The vote is not repeated more often than this, nor for a change of the weights below that.
const MOST_ROUNDS: usize = 5;
const SETTLED: f64 = 0.05;
/// Even a row that is wrong more often than right breaks a tie.
const LEAST_WEIGHT: f64 = 0.1;
/// So many imagined cells of ordinary reliability keep a small table from showing a difference by chance.
const PRIOR_CELLS: f64 = 50.0;
/// A value that is this many times as common as another of like spelling wins a tie against it.
const COMMONER: u32 = 8;

/// The outcome for one right-hand column of one group.
#[derive(Clone, Default)]
pub(super) struct Outcome {
    /// Several in a tie, and none where no cell has a valid value.
    pub leaders: SmallVec<[Code; 2]>,
    pub voters: u32,
}

pub(super) struct Poll {
    pub groups: Groups,
    /// By group, and within it by right-hand column.
    outcomes: Vec<Outcome>,
    width: usize,
}

pub(super) struct Votes {
    /// One for each determinant.
    pub polls: Vec<Poll>,
    /// By column: how many valid cells have each value.
    pub counts: Vec<HashMap<Code, u32>>,
    /// The share of the cells on which there was a vote that lost it.
    pub error_rate: f64,
}

impl Poll {
    #[inline]
    pub fn outcomes(&self, group: u32) -> &[Outcome] {
        &self.outcomes[group as usize * self.width..][..self.width]
    }
}

impl RuledTable<'_> {
    /// The value that a cell votes for.
    #[inline]
    pub(super) fn vote(&self, position: usize, column: usize) -> Option<Code> {
        Some(self.cells(position)[column]).filter(|code| !code.is_null() && !self.is_invalid(position, column))
    }
}

impl Votes {
    pub fn new(ruled: &RuledTable, dictionary: &Dictionary) -> Self {
        let count = |column: usize| {
            let mut counts = HashMap::default();
            if ruled.is_changeable[column] || ruled.is_on_right(column) {
                let votes = (0..ruled.rows.len()).filter_map(|position| ruled.vote(position, column));
                votes.for_each(|value| *counts.entry(value).or_default() += 1);
            }
            counts
        };
        let poll = |own: &Determinant| Poll { groups: ruled.groups(own), outcomes: Vec::new(), width: own.right.len() };
        let mut votes = Self {
            polls: ruled.determinants.par_iter().map(poll).collect(),
            counts: (0..ruled.table.arity()).into_par_iter().map(count).collect(),
            error_rate: 0.0,
        };
        votes.tally(ruled, dictionary, |_, _| 1.0);
        let mut weights = [1.0; MOST_FAULTS + 1];
        for _ in 1..MOST_ROUNDS {
            let faults: Vec<_> = (0..ruled.rows.len()).into_par_iter().map(|at| votes.faults(ruled, at)).collect();
            let other_faults = |position: usize, column| {
                faults[position].iter().filter(|&&other| other as usize != column).count().min(MOST_FAULTS)
            };
            let before = std::mem::replace(&mut weights, votes.measure_reliability(ruled, other_faults));
            if before.iter().zip(weights).all(|(old, new)| (old - new).abs() < SETTLED) {
                break;
            }
            votes.tally(ruled, dictionary, |position, column| weights[other_faults(position, column)]);
        }
        votes
    }

    /// Each right-hand cell of the row: its column, and the outcome in its group.
    pub fn outcomes_of<'a>(
        &'a self,
        ruled: &'a RuledTable,
        position: usize,
    ) -> impl Iterator<Item = (usize, &'a Outcome)> {
        ruled.determinants.iter().zip(&self.polls).flat_map(move |(determinant, poll)| {
            let outcomes = poll.groups.group_of[position].map_or(&[][..], |group| poll.outcomes(group));
            determinant.right.iter().copied().zip(outcomes)
        })
    }

    /// The columns in which the row is invalid, or has lost a vote.
    fn faults(&self, ruled: &RuledTable, position: usize) -> SmallVec<[u16; 4]> {
        let is_fault = |&(column, outcome): &(usize, &Outcome)| match ruled.vote(position, column) {
            Some(value) => !outcome.leaders.contains(&value),
            None => ruled.is_invalid(position, column),
        };
        let mut faults: SmallVec<_> =
            self.outcomes_of(ruled, position).filter(is_fault).map(|(column, _)| column as u16).collect();
        faults.sort_unstable();
        faults.dedup();
        faults
    }

    /// By a row's number of other faults: the weight of its vote, which is the log-odds that it is right, against those
    /// of a row with none. Sets the error rate on the way.
    fn measure_reliability(
        &mut self,
        ruled: &RuledTable,
        other_faults: impl Fn(usize, usize) -> usize,
    ) -> [f64; MOST_FAULTS + 1] {
        let (mut cast, mut lost) = ([0.0; MOST_FAULTS + 1], [0.0; MOST_FAULTS + 1]);
        for position in 0..ruled.rows.len() {
            for (column, outcome) in self.outcomes_of(ruled, position).filter(|(_, outcome)| outcome.voters > 2) {
                if let Some(value) = ruled.vote(position, column) {
                    let faults = other_faults(position, column);
                    cast[faults] += 1.0;
                    lost[faults] += f64::from(u8::from(!outcome.leaders.contains(&value)));
                }
            }
        }
        self.error_rate = (lost.iter().sum::<f64>() + 1.0) / (cast.iter().sum::<f64>() + PRIOR_CELLS);
        let usual = (lost[0] + 1.0) / (cast[0] + PRIOR_CELLS);
        let log_odds = |faults: usize| {
            let error_rate = (lost[faults] + PRIOR_CELLS * usual) / (cast[faults] + PRIOR_CELLS);
            ((1.0 - error_rate) / error_rate).ln().max(f64::MIN_POSITIVE)
        };
        std::array::from_fn(|faults| (log_odds(faults) / log_odds(0)).clamp(LEAST_WEIGHT, 1.0))
    }

    fn tally(&mut self, ruled: &RuledTable, dictionary: &Dictionary, reliability: impl Fn(usize, usize) -> f64 + Sync) {
        for (determinant, poll) in ruled.determinants.iter().zip(&mut self.polls) {
            let outcome = |slot: usize| {
                let (members, column) = (&poll.groups.members[slot / poll.width], determinant.right[slot % poll.width]);
                let ballot = |&position: &u32| {
                    let position = position as usize;
                    Some((ruled.vote(position, column)?, ruled.weights[position] * reliability(position, column)))
                };
                Outcome::of(members.iter().filter_map(ballot).collect(), &self.counts[column], dictionary)
            };
            poll.outcomes = (0..poll.groups.keys.len() * poll.width).into_par_iter().map(outcome).collect();
        }
    }
}

impl Outcome {
    fn of(mut ballots: SmallVec<[(Code, f64); 16]>, counts: &HashMap<Code, u32>, dictionary: &Dictionary) -> Self {
        let voters = ballots.len() as u32;
        ballots.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let total = |same: &[(Code, f64)]| same.iter().map(|ballot| ballot.1).sum::<f64>();
        let classes = ballots.chunk_by(|a, b| a.0 == b.0);
        let top = classes.clone().map(total).fold(0.0, f64::max);
        let margin = if top.is_finite() { MARGIN * total(&ballots) / f64::from(voters) } else { 0.0 };
        let tied: SmallVec<[(Code, u32); 2]> =
            classes.filter(|same| total(same) >= top - margin).map(|same| (same[0].0, same.len() as u32)).collect();
        let Some(&(commonest, here)) = tied.iter().max_by_key(|(value, _)| counts[value]) else {
            return Self::default();
        };
        let is_slip = |&(value, own): &(Code, u32)| {
            let is_rarer = (counts[&value] == own && counts[&commonest] > here)
                || counts[&value].saturating_mul(COMMONER) <= counts[&commonest];
            is_rarer && are_alike(value, commonest, dictionary)
        };
        Self { leaders: tied.iter().filter(|entry| !is_slip(entry)).map(|entry| entry.0).collect(), voters }
    }
}
