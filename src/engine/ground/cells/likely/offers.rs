//! From the readings of each doubtful row to the values on offer for its cells, and their costs.

use foldhash::HashMap;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::readings::{Guess, Model, Reading};
use super::spelling::Lexicon;
use super::statistics::Statistics;
use super::votes::{Outcome, Votes};
use crate::base::{Budget, Result};
use crate::data::store::Row;
use crate::data::value::{Code, Dictionary};
use crate::engine::ground::cells::ruled::RuledTable;

/// Alternatives whose likelihoods are within this factor get one cost, so that they tie and a person decides.
const TIE_ODDS: f64 = 3.0;
/// From these odds against the stored value on, a change has the lowest cost.
const SURE_ODDS: f64 = 30.0;
/// The cost of a change that no evidence supports, and that is offered only so that a repair exists.
const FALLBACK_COST: u8 = 100;
/// Until the table shows otherwise, a column that only identifies things is this many times less often wrong.
const IDENTIFIER_CARE: f64 = 8.0;
/// So many imagined faults on the right keep a few on the left from passing for a trend.
const PRIOR_FAULTS: f64 = 8.0;
/// The most rows that are read to see how often identifiers are wrong.
const SAMPLE: usize = 2000;

/// One value on offer for one cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Proposal {
    pub row: Row,
    pub column: usize,
    pub guess: Guess,
    pub cost: u8,
}

/// `referenced` has, by column, the values that a foreign key allows, if there is one.
pub(super) fn propose(
    ruled: &RuledTable,
    referenced: &[Option<Vec<Code>>],
    dictionary: &Dictionary,
    budget: &Budget,
) -> Result<Vec<Proposal>> {
    let votes = Votes::new(ruled, dictionary);
    budget.check()?;
    let is_doubtful = |&position: &usize| {
        let is_contested = |(column, outcome): (usize, &Outcome)| {
            ruled.vote(position, column).is_some_and(|value| outcome.leaders[..] != [value])
        };
        let is_invalid = (0..ruled.table.arity()).any(|column| ruled.is_invalid(position, column));
        !ruled.is_fixed(position) && (is_invalid || votes.outcomes_of(ruled, position).any(is_contested))
    };
    let doubtful: Vec<usize> = (0..ruled.rows.len()).into_par_iter().filter(is_doubtful).collect();
    let (statistics, corrections) =
        (Statistics::new(ruled, &votes), corrections(ruled, &votes, referenced, dictionary));
    let error_rates = vec![votes.error_rate; ruled.table.arity()];
    let mut model =
        Model { ruled, votes: &votes, statistics: &statistics, corrections: &corrections, dictionary, error_rates };
    model.estimate_identifier_errors(&doubtful);
    let commonest: Vec<_> = votes.counts.iter().map(|counts| two_commonest(counts, dictionary)).collect();
    let propose = |&position: &usize| budget.check().map(|()| model.proposals(position, &commonest));
    Ok(doubtful.par_iter().map(propose).collect::<Result<Vec<_>>>()?.concat())
}

fn corrections(
    ruled: &RuledTable,
    votes: &Votes,
    referenced: &[Option<Vec<Code>>],
    dictionary: &Dictionary,
) -> HashMap<(usize, Code), Vec<Code>> {
    let (mut lexicons, mut corrections) = (HashMap::default(), HashMap::default());
    for &(row, column) in &ruled.invalid {
        let value = ruled.table.row(row)[column];
        if value.is_text() && ruled.is_changeable[column] {
            let lexicon = lexicons.entry(column).or_insert_with(|| match &referenced[column] {
                Some(values) => Lexicon::new(values.iter().copied(), dictionary),
                None => Lexicon::new(votes.counts[column].keys().copied(), dictionary),
            });
            corrections.entry((column, value)).or_insert_with(|| lexicon.corrections(value));
        }
    }
    corrections
}

fn two_commonest(counts: &HashMap<Code, u32>, dictionary: &Dictionary) -> Vec<Code> {
    let commonest_but = |taken: Option<Code>| {
        let others = counts.iter().filter(|entry| Some(*entry.0) != taken);
        others.min_by(|a, b| b.1.cmp(a.1).then_with(|| dictionary.compare(*a.0, *b.0))).map(|entry| *entry.0)
    };
    let first = commonest_but(None);
    first.into_iter().chain(commonest_but(first)).collect()
}

/// The chance that the cell holds each guess that some reading makes, and the chance that it is right as it is.
fn chances(readings: &[Reading], column: usize) -> (SmallVec<[(Guess, f64); 8]>, f64) {
    let total: f64 = readings.iter().map(|reading| reading.likelihood).sum();
    let (mut guesses, mut stays) = (SmallVec::<[(Guess, f64); 8]>::new(), 0.0);
    for reading in readings {
        let chance = reading.likelihood / total;
        match reading.changes.iter().find(|change| change.0 == column) {
            None => stays += chance,
            Some(&(_, guess)) => match guesses.iter_mut().find(|known| known.0 == guess) {
                Some(known) => known.1 += chance,
                None => guesses.push((guess, chance)),
            },
        }
    }
    (guesses, stays)
}

impl Model<'_> {
    /// No vote is taken on a column that stands only on left sides, so its error rate has to be inferred. It is
    /// scaled by how often the readings blame such a column, against the median of the right-hand columns.
    fn estimate_identifier_errors(&mut self, doubtful: &[usize]) {
        let ruled = self.ruled;
        let identifiers: Vec<usize> =
            (0..ruled.table.arity()).filter(|&column| ruled.is_on_left(column) && !ruled.is_on_right(column)).collect();
        if identifiers.is_empty() {
            return;
        }
        let (usual, stride) = (self.votes.error_rate, doubtful.len().div_ceil(SAMPLE).max(1));
        identifiers.iter().for_each(|&column| self.error_rates[column] = usual / IDENTIFIER_CARE);
        let sample: Vec<_> = doubtful.par_iter().step_by(stride).map(|&at| (at, self.readings(at))).collect();
        let blamed = |column: usize| {
            // A value that leads in no group is plainly the wrong one, so only other real values compete.
            let is_real =
                |value| self.statistics.inverses.iter().any(|own| own.of_value.contains_key(&(column, value)));
            let is_blamed = |(position, readings): &&(usize, Vec<Reading>)| {
                let value =
                    ruled.vote(*position, column).filter(|&value| identifiers.contains(&column) || is_real(value));
                value.is_some() && !readings.is_empty() && chances(readings, column).1 < 0.5
            };
            sample.iter().filter(is_blamed).count()
        };
        let mut others: Vec<usize> =
            (0..ruled.table.arity()).filter(|&column| ruled.is_on_right(column)).map(blamed).collect();
        others.sort_unstable();
        let most = identifiers.iter().map(|&column| blamed(column)).max().unwrap_or(0);
        let ratio = most as f64 / (others[(others.len() - 1) / 2] as f64 + PRIOR_FAULTS);
        identifiers
            .iter()
            .for_each(|&column| self.error_rates[column] = usual * ratio.clamp(1.0 / IDENTIFIER_CARE, 1.0));
    }

    fn proposals(&self, position: usize, commonest: &[Vec<Code>]) -> Vec<Proposal> {
        let (ruled, readings, mut proposals) = (self.ruled, self.readings(position), Vec::new());
        let (row, cells, best) = (ruled.rows[position], ruled.cells(position), readings.first());
        for column in (0..cells.len()).filter(|&column| ruled.is_changeable[column]) {
            let (mut guesses, stays) = chances(&readings, column);
            let likeliest = guesses.iter().map(|guess| guess.1).fold(0.0, f64::max);
            let is_in_best = |guess: Guess| best.is_some_and(|best| best.changes.contains(&(column, guess)));
            guesses.retain(|&mut (guess, chance)| chance * TIE_ODDS >= likeliest.max(stays) || is_in_best(guess));
            let cost = 1 + u8::from(likeliest < SURE_ODDS * stays) + u8::from(likeliest < TIE_ODDS * stays);
            let mut propose = |guess, cost| proposals.push(Proposal { row, column, guess, cost });
            for &(guess, _) in &guesses {
                match guess {
                    Guess::Unknown if cells[column].is_null() => {
                        let is_new = |value: &&Code| guesses.iter().all(|guess| guess.0 != Guess::Value(**value));
                        let fillers = commonest[column].iter().filter(is_new).filter(|_| ruled.is_on_right(column));
                        fillers.for_each(|&value| propose(Guess::Value(value), FALLBACK_COST));
                    }
                    Guess::Unknown if ruled.is_invalid(position, column) => {}
                    guess => propose(guess, cost),
                }
            }
            let is_key_of = |&number: &u16| ruled.determinants[number as usize].left.contains(&column);
            let needs_way_out = best.map_or(ruled.is_on_left(column), |best| best.unsettled.iter().any(is_key_of));
            if needs_way_out
                && ruled.vote(position, column).is_some()
                && guesses.iter().all(|own| own.0 != Guess::Unknown)
            {
                propose(Guess::Unknown, FALLBACK_COST);
            }
        }
        proposals
    }
}
