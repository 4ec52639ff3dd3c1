//! Measures how well groups of rows agree on a column, and what the rows that dissent look like.
//!
//! The commonest value of a group is its *majority*. A group's first row says nothing for a dependency, so each
//! further row is a *trial*, and a *hit* if it has the majority.

use foldhash::HashMap;

use super::profile::{Column, Groups, NULL, Profile, RowIndex, ValueId};
use super::share;
use crate::data::value::Value;

/// A value is outvoted where the majority has this many times its rows.
const OUTVOTED: usize = 4;
/// So many rows that agree with each other are no accident.
const ENTRENCHED: usize = 4;
/// Spellings are compared on at most this many characters, from the first in which they differ.
const COMPARED_CHARACTERS: usize = 64;
/// After this many trials and groups, a candidate with hardly any hits is given up.
const HOPELESS_AFTER: (usize, usize) = (500, 16);

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Agreement {
    pub groups: usize,
    /// The number of different majorities.
    pub majorities: usize,
    /// The groups whose majority is not the column's commonest value.
    pub unusual_groups: usize,
    pub trials: usize,
    pub hits: usize,
    /// The share of hits that guessing one value for all groups would score.
    pub baseline: f64,
}

/// The rows that do not have their group's majority.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Dissent {
    /// Those whose value is a near spelling of it, and the majority of no group.
    pub misspelt: usize,
    /// Of the others, those that are not outvoted.
    pub contested: usize,
    /// Of those, the ones that share their value with several others.
    pub entrenched: usize,
    /// A row with a majority, and the most clearly outvoted row of the same group.
    pub example: Option<[RowIndex; 2]>,
}

impl Agreement {
    pub fn misses(&self) -> usize {
        self.trials - self.hits
    }

    pub fn accuracy(&self) -> f64 {
        share(self.hits, self.trials)
    }

    /// Goodman and Kruskal's lambda: the share of the baseline's errors that knowing the group avoids.
    pub fn error_reduction(&self) -> f64 {
        if self.baseline < 1.0 { (self.accuracy() - self.baseline) / (1.0 - self.baseline) } else { 0.0 }
    }

    /// Minus the logarithm of the Chernoff bound on scoring so many hits by guessing.
    pub fn surprise(&self) -> f64 {
        let term = |seen: f64, expected: f64| if seen > 0.0 { seen * (seen / expected).ln() } else { 0.0 };
        let (seen, expected) = (self.accuracy(), self.baseline);
        if seen <= expected {
            0.0
        } else {
            self.trials as f64 * (term(seen, expected) + term(1.0 - seen, 1.0 - expected))
        }
    }

    /// The agreement among the rows that are not misspelt.
    pub fn excusing(&self, misspelt: usize) -> Self {
        let trials = self.trials - misspelt;
        Self { trials, baseline: (self.baseline / share(trials, self.trials)).min(1.0), ..*self }
    }
}

/// Counts the values of one column in one group after another.
pub(super) struct Ballot<'a> {
    table: &'a Profile<'a>,
    position: usize,
    column: &'a Column,
    /// By value. All are zero between groups.
    votes: Vec<u32>,
    /// The values of the last group, each with its number of rows and the first of them, the majority first.
    classes: Vec<(ValueId, usize, RowIndex)>,
}

impl<'a> Ballot<'a> {
    pub fn new(table: &'a Profile, position: usize) -> Self {
        let column = &table.columns[position];
        Self { table, position, column, votes: vec![0; column.codes.len()], classes: Vec::new() }
    }

    /// Fills `classes`, and gives the number of rows that have a value.
    fn count(&mut self, group: &[RowIndex]) -> usize {
        self.classes.clear();
        for (id, row) in group.iter().map(|&row| (self.column.at(row), row)).filter(|cell| cell.0 != NULL) {
            self.votes[id as usize] += 1;
            if self.votes[id as usize] == 1 {
                self.classes.push((id, 0, row));
            }
        }
        self.classes.iter_mut().for_each(|class| class.1 = std::mem::take(&mut self.votes[class.0 as usize]) as usize);
        let rank = |&at: &usize| (self.classes[at].1, self.column.count(self.classes[at].0));
        if let Some(majority) = (0..self.classes.len()).rev().max_by_key(rank) {
            self.classes.swap(0, majority);
        }
        self.classes.iter().map(|class| class.1).sum()
    }

    /// Gives up on groups that plainly do not determine the column.
    pub fn screen(&mut self, groups: &Groups) -> Option<Agreement> {
        let (mut trials, mut hits) = (0, 0);
        for (seen, group) in groups.iter().enumerate() {
            trials += self.count(group).saturating_sub(1);
            hits += self.classes.first().map_or(0, |majority| majority.1 - 1);
            if trials >= HOPELESS_AFTER.0 && seen >= HOPELESS_AFTER.1 {
                break;
            }
        }
        (share(hits, trials) > 0.25).then(|| self.tally(groups).0)
    }

    /// The agreement, and the hits of each majority.
    fn tally(&mut self, groups: &Groups) -> (Agreement, HashMap<ValueId, usize>) {
        let (mut agreement, mut hits) = (Agreement::default(), HashMap::default());
        for group in groups.iter() {
            if let voters @ 2.. = self.count(group) {
                let (majority, votes, _) = self.classes[0];
                agreement.groups += 1;
                agreement.unusual_groups += usize::from(majority != self.column.mode && votes > 1);
                agreement.trials += voters - 1;
                agreement.hits += votes - 1;
                *hits.entry(majority).or_default() += votes - 1;
            }
        }
        hits.retain(|_, hits| *hits > 0);
        let in_groups = share(hits.values().copied().max().unwrap_or(0), agreement.trials);
        let baseline = in_groups.max(self.column.constancy());
        (Agreement { majorities: hits.len(), baseline, ..agreement }, hits)
    }

    pub fn examine(&mut self, groups: &Groups) -> (Agreement, Dissent) {
        let ((agreement, majorities), mut dissent, mut widest_lead) = (self.tally(groups), Dissent::default(), 0.0);
        for group in groups.iter() {
            self.count(group);
            let Some((&(majority, most, witness), others)) = self.classes.split_first() else { continue };
            for &(id, votes, row) in others {
                let is_outvoted = votes * OUTVOTED <= most;
                if !majorities.contains_key(&id) && is_misspelling(self.table, self.position, id, majority, is_outvoted)
                {
                    dissent.misspelt += votes;
                } else if !is_outvoted {
                    dissent.contested += votes;
                    dissent.entrenched += if votes >= ENTRENCHED { votes } else { 0 };
                }
                if share(most, votes) > widest_lead {
                    (widest_lead, dissent.example) = (share(most, votes), Some([witness, row]));
                }
            }
        }
        (agreement, dissent)
    }
}

/// Whether a value is much rarer in its column than another, and differs from it in at most half of the characters.
/// Two true numbers or times are often that close, so a change of digits alone counts only in a value that is outvoted.
fn is_misspelling(table: &Profile, column: usize, rare: ValueId, common: ValueId, is_outvoted: bool) -> bool {
    if table.columns[column].count(rare) * 2 > table.columns[column].count(common) {
        return false;
    }
    let [a, b] = [rare, common].map(|id| match table.value(column, id) {
        Value::Text(text) => text.to_lowercase(),
        other => other.to_string(),
    });
    let same_start = a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count();
    let [a, b] = [a, b].map(|text| text.chars().skip(same_start).take(COMPARED_CHARACTERS).collect::<String>());
    let (edits, length) = (strsim::osa_distance(&a, &b), same_start + b.chars().count());
    let words = |text: &str| text.replace(|c: char| c.is_ascii_digit(), "");
    edits * 2 <= length + 1 && length > 1 && (edits == 0 || words(&a) != words(&b) || is_outvoted && edits == 1)
}
