//! The ways in which one doubtful row may have come about, each with its likelihood.
//!
//! A *reading* says which cells are wrong and what they should hold, so that the row agrees with the votes of the
//! other rows. It is a noisy-channel model: each wrong cell makes a reading less likely by the table's error rate,
//! and each value that a group predicts makes it more likely by how rare that value is. A beam search finds the best.

use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use super::spelling::are_alike;
use super::statistics::{Hosts, Statistics};
use super::votes::{Outcome, Votes};
use crate::data::value::{Code, Dictionary};
use crate::engine::ground::cells::ruled::{Key, RuledTable};

const BEAM_WIDTH: usize = 12;
/// A reading that is this many times less likely than the best is not followed further.
const NEGLIGIBLE: f64 = 1e4;
/// How many times likelier a change is when it undoes a typing error.
const SLIP_ODDS: f64 = 16.0;
/// A wrong key spoils every join, so one that only the right-hand values suggest needs this much more evidence.
const CAUTION: f64 = 3.0;
/// The most leaders of one tie that a row tries.
const MOST_LEADERS: usize = 8;

/// What a wrong cell should hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Guess {
    Value(Code),
    /// Some value that the table does not reveal.
    Unknown,
}

/// A right-hand cell under one determinant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Slot {
    determinant: usize,
    column: usize,
}

/// Something that a reading has yet to account for.
enum Fault<'a> {
    Disagrees(Slot, &'a Outcome),
    /// The cell's own value ties with others, so either it or they are wrong.
    Ties(Slot, &'a Outcome),
    Invalid(usize),
}

#[derive(Clone, Default)]
pub(super) struct Reading {
    /// In the order of their columns.
    pub changes: SmallVec<[(usize, Guess); 4]>,
    /// The ties in which it keeps its own value.
    kept: SmallVec<[Slot; 2]>,
    /// The determinants under which it is in a tie or has left for a group with no vote, so that other rows
    /// may settle on something else.
    pub unsettled: SmallVec<[u16; 4]>,
    pub likelihood: f64,
}

pub(super) struct Model<'a> {
    pub ruled: &'a RuledTable<'a>,
    pub votes: &'a Votes,
    pub statistics: &'a Statistics,
    /// By column and invalid value: the valid values that it may be a slip for.
    pub corrections: &'a HashMap<(usize, Code), Vec<Code>>,
    pub dictionary: &'a Dictionary,
    /// By column: the chance that a cell is wrong.
    pub error_rates: Vec<f64>,
}

impl Reading {
    fn guess(&self, column: usize) -> Option<Guess> {
        self.changes.iter().find(|change| change.0 == column).map(|change| change.1)
    }

    fn with(&self, column: usize, guess: Guess) -> Self {
        let mut reading = self.clone();
        reading.changes.insert(self.changes.partition_point(|change| change.0 < column), (column, guess));
        reading
    }
}

/// The search for one row.
struct Search<'a> {
    model: &'a Model<'a>,
    position: usize,
    stored: &'a [Code],
    /// The row under the reading at hand, with null for what is unknown.
    cells: Vec<Code>,
    /// Whether each change that was met undoes a typing error.
    slips: Vec<((usize, Code), bool)>,
}

impl Model<'_> {
    /// The readings that account for all of the row's faults, the likeliest first.
    pub fn readings(&self, position: usize) -> Vec<Reading> {
        let stored = self.ruled.cells(position);
        let mut search = Search { model: self, position, stored, cells: stored.to_vec(), slips: Vec::new() };
        let (mut complete, mut fresh) = (Vec::<Reading>::new(), vec![Reading::default()]);
        let by_likelihood = |a: &Reading, b: &Reading| b.likelihood.total_cmp(&a.likelihood);
        while !fresh.is_empty() {
            fresh.sort_by(|a, b| (&a.changes, &a.kept).cmp(&(&b.changes, &b.kept)));
            fresh.dedup_by(|a, b| (&a.changes, &a.kept) == (&b.changes, &b.kept));
            let mut open = Vec::new();
            for mut reading in fresh.drain(..) {
                match search.assess(&mut reading) {
                    Some(fault) => open.push((reading, fault)),
                    None => complete.push(reading),
                }
            }
            let floor = complete.iter().map(|reading| reading.likelihood).fold(0.0, f64::max) / NEGLIGIBLE;
            open.sort_by(|a, b| by_likelihood(&a.0, &b.0));
            for (reading, fault) in open.iter().take(BEAM_WIDTH).filter(|entry| entry.0.likelihood > floor) {
                search.branch(reading, fault, &mut fresh);
            }
        }
        complete.sort_by(by_likelihood);
        complete
    }

    /// The share of the rows that have this value. One that none has counts as half a row.
    fn frequency(&self, column: usize, value: Code) -> f64 {
        self.votes.counts[column].get(&value).map_or(0.5, |&count| f64::from(count)) / self.ruled.rows.len() as f64
    }
}

impl<'a> Search<'a> {
    fn apply(&mut self, reading: &Reading) {
        self.cells.copy_from_slice(self.stored);
        for &(column, guess) in &reading.changes {
            self.cells[column] = if let Guess::Value(value) = guess { value } else { Code::NULL };
        }
    }

    /// The group that the row is in under the reading at hand, and whether it is in it as stored.
    fn group(&self, determinant: usize) -> (Option<u32>, bool) {
        let (own, groups) = (&self.model.ruled.determinants[determinant], &self.model.votes.polls[determinant].groups);
        let mut read = own.left.iter().copied().chain(own.filter.iter().map(|entry| entry.0));
        if read.all(|column| self.cells[column] == self.stored[column]) {
            return (groups.group_of[self.position], true);
        }
        (own.key(&self.cells).and_then(|key| groups.keys.get_index_of(&key)).map(|group| group as u32), false)
    }

    fn is_slip(&mut self, column: usize, new: Code) -> bool {
        if let Some(known) = self.slips.iter().find(|entry| entry.0 == (column, new)) {
            return known.1;
        }
        let (model, old) = (self.model, self.stored[column]);
        let is_tied = |(own, outcome): (usize, &Outcome)| own == column && outcome.leaders.len() > 1;
        // A tie has been tried by spelling already.
        let is_slip = model.frequency(column, new) > 2.0 * model.frequency(column, old)
            && !model.votes.outcomes_of(model.ruled, self.position).any(is_tied)
            && are_alike(old, new, model.dictionary);
        self.slips.push(((column, new), is_slip));
        is_slip
    }

    fn corrections(&self, column: usize) -> &'a [Code] {
        self.model.corrections.get(&(column, self.stored[column])).map_or(&[], Vec::as_slice)
    }

    /// How likely the cell is to have gone wrong, and to have held this.
    fn chance_of_change(&mut self, column: usize, guess: Guess) -> f64 {
        let model = self.model;
        model.error_rates[column]
            * match guess {
                Guess::Unknown => model.statistics.novelty[column],
                Guess::Value(new) if self.corrections(column).contains(&new) => SLIP_ODDS,
                Guess::Value(new) if self.is_slip(column, new) => SLIP_ODDS * model.frequency(column, new),
                Guess::Value(new) => model.frequency(column, new),
            }
    }

    /// Sets the reading's likelihood, with each fault counted as one more wrong cell, and gives the first fault.
    fn assess(&mut self, reading: &mut Reading) -> Option<Fault<'a>> {
        self.apply(reading);
        let (model, mut first_fault) = (self.model, None);
        let mut likelihood: f64 = reading.changes.iter().map(|&(at, guess)| self.chance_of_change(at, guess)).product();
        reading.unsettled.clear();
        for (number, determinant) in model.ruled.determinants.iter().enumerate() {
            let (group, is_own) = self.group(number);
            let Some(group) = group else {
                likelihood *= self.fit_with_unknown_key(reading, number);
                reading.unsettled.extend(determinant.key(&self.cells).map(|_| number as u16));
                continue;
            };
            if is_own && model.votes.polls[number].groups.members[group as usize].len() == 1 {
                let is_as_stored = determinant.right.iter().all(|&column| reading.guess(column).is_none());
                likelihood *= self.affinity(number, is_as_stored.into()).max(1.0);
            }
            for (&column, outcome) in determinant.right.iter().zip(model.votes.polls[number].outcomes(group)) {
                let (slot, value, guess) =
                    (Slot { determinant: number, column }, self.cells[column], reading.guess(column));
                let own_vote = model.ruled.vote(self.position, column);
                if guess.is_none() && own_vote.is_none() {
                    continue;
                }
                let is_alone = outcome.voters == u32::from(is_own && own_vote.is_some());
                if outcome.leaders.len() > 1 || is_alone && !(is_own && guess.is_none()) {
                    reading.unsettled.push(number as u16);
                }
                let is_own_tie =
                    is_own && outcome.leaders.len() > 1 && own_vote.is_some_and(|own| outcome.leaders.contains(&own));
                let fault = match outcome.leaders.contains(&value) {
                    _ if is_alone => continue,
                    true if is_own_tie && guess.is_none() => {
                        Some(Fault::Ties(slot, outcome)).filter(|_| !reading.kept.contains(&slot))
                    }
                    true => {
                        likelihood /= model.frequency(column, value)
                            * if is_own_tie { 1.0 } else { outcome.leaders.len() as f64 };
                        continue;
                    }
                    false => Some(Fault::Disagrees(slot, outcome)),
                };
                likelihood *= model.votes.error_rate;
                first_fault = first_fault.or(fault);
            }
        }
        let is_open =
            |&column: &usize| self.may_change(reading, column) && model.ruled.is_invalid(self.position, column);
        for column in (0..self.cells.len()).filter(is_open) {
            likelihood *= model.votes.error_rate;
            first_fault = first_fault.or(Some(Fault::Invalid(column)));
        }
        reading.likelihood = likelihood;
        first_fault
    }

    /// How much likelier the row's right-hand values are together than apart, going by the other groups that have
    /// them all. `own` is the number of rows of a group that does not count.
    fn affinity(&self, determinant: usize, own: u32) -> f64 {
        let (model, right) = (self.model, &self.model.ruled.determinants[determinant].right);
        let together = self.hosts_of_all(determinant).map_or(0, |hosts| hosts.rows.saturating_sub(own));
        let apart: f64 = right.iter().map(|&column| model.frequency(column, self.cells[column])).product();
        f64::from(together) / model.ruled.rows.len() as f64 / apart
    }

    /// For a row whose key is unknown, any group with its values will do. Where those groups are few, they are
    /// readings of their own, and only the chance of a group that the table lacks is left.
    fn fit_with_unknown_key(&self, reading: &Reading, determinant: usize) -> f64 {
        let (model, left) = (self.model, &self.model.ruled.determinants[determinant].left);
        let Some(&unknown) = left.iter().find(|&&column| reading.guess(column) == Some(Guess::Unknown)) else {
            return 1.0;
        };
        let share = match self.hosts_of_all(determinant).map(Hosts::few) {
            Some([_, ..]) => CAUTION * model.statistics.inverses[determinant].odds_of_unseen_key,
            _ => 1.0,
        };
        (self.affinity(determinant, 0) * share / model.statistics.novelty[unknown]).max(1.0)
    }

    fn hosts_of_all(&self, determinant: usize) -> Option<&'a Hosts> {
        let right = &self.model.ruled.determinants[determinant].right;
        let values: Key = right.iter().map(|&column| self.cells[column]).collect();
        self.model.statistics.inverses[determinant].of_values.get(&values)
    }

    fn may_change(&self, reading: &Reading, column: usize) -> bool {
        self.model.ruled.is_changeable[column] && reading.guess(column).is_none()
    }

    /// Adds the readings that account for the fault in one more step.
    fn branch(&mut self, reading: &Reading, fault: &Fault, readings: &mut Vec<Reading>) {
        self.apply(reading);
        let (slot, outcome) = match *fault {
            Fault::Invalid(column) => return self.replace(reading, column, readings),
            Fault::Disagrees(slot, outcome) => (slot, outcome),
            Fault::Ties(slot, outcome) => {
                readings
                    .push(Reading { kept: reading.kept.iter().copied().chain([slot]).collect(), ..reading.clone() });
                (slot, outcome)
            }
        };
        if self.may_change(reading, slot.column) {
            let others =
                outcome.leaders.iter().take(MOST_LEADERS).filter(|&&leader| leader != self.stored[slot.column]);
            readings.extend(others.map(|&leader| reading.with(slot.column, Guess::Value(leader))));
        }
        for &column in &self.model.ruled.determinants[slot.determinant].left {
            if self.may_change(reading, column) {
                self.replace(reading, column, readings);
            }
        }
    }

    /// Adds a reading for each value that the row's other cells suggest for this one.
    fn replace(&self, reading: &Reading, column: usize, readings: &mut Vec<Reading>) {
        let model = self.model;
        let mut guesses: SmallVec<[Guess; 16]> = smallvec![Guess::Unknown];
        guesses.extend(self.corrections(column).iter().copied().map(Guess::Value));
        for (number, determinant) in model.ruled.determinants.iter().enumerate() {
            let poll = &model.votes.polls[number];
            if let Some(at) = determinant.right.iter().position(|&own| own == column) {
                let leaders = self.group(number).0.map_or(&[][..], |group| &poll.outcomes(group)[at].leaders);
                guesses.extend(leaders.iter().take(MOST_LEADERS).copied().map(Guess::Value));
            }
            if let Some(at) = determinant.left.iter().position(|&own| own == column) {
                let hosts_of =
                    |&right: &usize| model.statistics.inverses[number].of_value.get(&(right, self.cells[right]));
                let hosts = determinant.right.iter().filter_map(hosts_of).chain(self.hosts_of_all(number));
                guesses.extend(
                    hosts.flat_map(Hosts::few).map(|&group| Guess::Value(poll.groups.keys[group as usize][at])),
                );
            }
        }
        let is_new = |guess: &Guess| match guess {
            Guess::Value(value) => {
                let is_valid =
                    model.votes.counts[column].contains_key(value) || self.corrections(column).contains(value);
                *value != self.stored[column] && is_valid
            }
            Guess::Unknown => true,
        };
        readings.extend(guesses.into_iter().filter(is_new).map(|guess| reading.with(column, guess)));
    }
}
