//! Finds approximate functional dependencies, and keeps only a cover: those that no others imply.

use rayon::prelude::*;

use super::agreement::{Agreement, Ballot, Dissent};
use super::profile::{Groups, Profile, sample};
use super::{Finding, Suggestion, SuggestionKind, share};
use crate::base::{Budget, Counted, Result, sorted_set};

/// The rows sampled for each left side of one column, and of two.
const SAMPLED_ROWS: [usize; 2] = [50_000, 5_000];
/// A left side of one column, or of two, is nearly unique unless this share of its rows repeat an earlier one.
const LEAST_REPETITION: [f64; 2] = [0.1, 0.5];
/// Pairs are made of at most this many columns.
const PAIRED_COLUMNS: usize = 30;
/// The error reduction of a dependency that is worth showing, and of one that is trusted.
const SHOWN_REDUCTION: f64 = 0.5;
const TRUSTED_REDUCTION: f64 = 0.8;
/// The greatest shares of a trusted dependency's rows that dissent without being misspelt, and are not even outvoted.
const MOST_DISSENT: f64 = 0.1;
const MOST_CONTESTED: f64 = 0.01;
/// The odds allowed that any candidate passes by chance.
const SIGNIFICANCE: f64 = 0.05;
const MOST_DOUBTFUL: usize = 8;
/// A column is nearly constant if this share has one value. It is determined only if so many groups have another.
const NEARLY_CONSTANT: f64 = 0.9;
const FEWEST_UNUSUAL: usize = 3;
/// The greatest share of a nearly constant column that one misspelling has.
const MOST_MISSPELT: f64 = 0.025;

pub(super) struct Dependency {
    pub left: Vec<usize>,
    pub right: usize,
    agreement: Agreement,
    dissent: Dissent,
}

impl Dependency {
    fn measure(left: &[usize], right: usize, ballot: &mut Ballot, groups: &Groups) -> Self {
        let (agreement, dissent) = ballot.examine(groups);
        Self { left: left.to_vec(), right, agreement, dissent }
    }

    fn rows(&self) -> usize {
        self.agreement.trials + self.agreement.groups
    }

    /// The exceptions that are not misspelt.
    fn overruled(&self) -> usize {
        self.agreement.misses() - self.dissent.misspelt
    }

    fn doubt(&self) -> Option<String> {
        let (clean, contested) = (self.agreement.excusing(self.dissent.misspelt), self.dissent.contested);
        if share(clean.misses(), self.rows()) > MOST_DISSENT {
            Some("many rows break it, so either the rule is wrong or the column is very dirty".to_owned())
        } else if contested > 1 && share(contested, self.rows()) > MOST_CONTESTED
            || 2 * self.dissent.entrenched > clean.misses()
        {
            Some(format!("{} that break it are not clearly outvoted", Counted(contested, "row")))
        } else if clean.misses() > 0 && clean.error_reduction() < TRUSTED_REDUCTION {
            Some("most rows have the same value on the right anyway".to_owned())
        } else {
            None
        }
    }

    pub fn is_trusted(&self) -> bool {
        self.doubt().is_none()
    }

    pub fn finding(&self, table: &Profile) -> Finding {
        let (left, right) = (&self.left[..], &[self.right][..]);
        let example = self.dissent.example.map(|rows| {
            let [usual, odd] = rows.map(|row| format!("{} on {}", table.cells(row, right), table.place(row)));
            let subject = if left.is_empty() { "the column".to_owned() } else { table.cells(rows[0], left) };
            format!("{subject}, which has {usual} but {odd}")
        });
        let sides = format!("{} -> {}", table.labels(left), table.labels(right));
        let suggestion = Suggestion {
            kind: SuggestionKind::Dependency,
            statement: format!("#fd {}: {}.", table.relation.name, sides.trim_start()),
            rows: self.rows(),
            exceptions: self.agreement.misses(),
            example,
            doubt: self.doubt(),
        };
        Finding { suggestion, overruled: self.overruled() }
    }
}

/// The dependencies worth suggesting, measured on the whole table.
pub(super) fn find(table: &Profile, budget: &Budget) -> Result<Vec<Dependency>> {
    let repeats = |&column: &usize| table.columns[column].repetition() >= LEAST_REPETITION[0];
    let columns: Vec<usize> = (0..table.columns.len()).filter(repeats).collect();
    let samples = columns.par_iter().map(|&column| (vec![column], sample(&table.groups(&[column]), SAMPLED_ROWS[0])));
    let search = Search { table, budget, columns: &columns };
    let singles = search.candidates(&samples.collect::<Vec<_>>(), &columns, |_, _| 0.0)?;

    let mut chosen = search.cover(&singles);

    // A second column has to do much better than either column does alone, and must not be an echo of the first.
    let is_determined = |right: usize| chosen.iter().any(|own| own.right == right);
    let is_exact = |right: usize| singles.iter().any(|own| own.right == right && own.agreement.misses() == 0);
    let inexact: Vec<usize> = columns.iter().copied().filter(|&right| !is_exact(right)).collect();
    let alone = |left: &[usize], right| {
        let parts =
            singles.iter().filter(|own| own.right == right && (own.is_trusted() || left.contains(&own.left[0])));
        parts.map(|single| single.agreement.accuracy()).fold(0.0, f64::max)
    };
    let mut lefts = search.pairs()?;
    lefts.retain(|(left, _)| !singles.iter().any(|own| left.contains(&own.left[0]) && left.contains(&own.right)));
    let pairs = search.candidates(&lefts, &inexact, alone)?;

    let (mut better, mut doubtful) = (Vec::new(), Vec::new());
    for &right in &inexact {
        let pair = best(pairs.iter().filter(|own| own.right == right && own.is_trusted()));
        better.extend(pair);
        if pair.is_none() && !is_determined(right) {
            doubtful.extend(best(singles.iter().chain(&pairs).filter(|own| own.right == right)));
        }
    }
    chosen.retain(|own| better.iter().all(|pair| pair.right != own.right));
    doubtful.sort_by(|a, b| b.agreement.surprise().total_cmp(&a.agreement.surprise()));
    chosen.extend(better.into_iter().chain(doubtful.into_iter().take(MOST_DOUBTFUL)));
    let in_full = |&&Dependency { ref left, right, .. }: &&Dependency| {
        budget.check()?;
        Ok(Dependency::measure(left, right, &mut Ballot::new(table, right), &table.groups(left)))
    };
    let mut found = chosen.par_iter().map(in_full).collect::<Result<Vec<_>>>()?;
    for &right in columns.iter().filter(|&&right| search.is_nearly_constant(right)) {
        budget.check()?;
        found.extend(against_typing_errors(table, right, &found));
    }
    Ok(found)
}

/// Anything determines a nearly constant column, so it gets a rule only if that would mend typing errors and nothing
/// else. The left side is empty, unless some trusted one has whole groups that agree on a rarer value.
fn against_typing_errors(table: &Profile, right: usize, found: &[Dependency]) -> Option<Dependency> {
    let column = &table.columns[right];
    // Typing errors differ from each other. One other value is more likely a second true one.
    if column.values().len() < 3 || found.iter().any(|own| own.right == right) {
        return None;
    }
    let mut ballot = Ballot::new(table, right);
    let mut measure = |left: &[usize]| Dependency::measure(left, right, &mut ballot, &table.groups(left));
    let lefts =
        sorted_set(found.iter().filter(|own| own.is_trusted() && !own.left.contains(&right)).map(|own| &own.left[..]));
    let varied = lefts.into_iter().map(&mut measure).filter(|own| own.agreement.unusual_groups > 0);
    let rule = varied.min_by_key(|own| own.agreement.misses()).unwrap_or_else(|| measure(&[]));
    let frequent = column.values().filter(|&id| share(column.count(id), column.filled()) > MOST_MISSPELT).count();
    Some(rule)
        .filter(|rule| rule.overruled() == 0 && rule.dissent.misspelt > 1 && frequent <= rule.agreement.majorities)
}

/// The first of those with about the most support. Identifiers tend to come first.
fn best<'d>(mut rivals: impl Iterator<Item = &'d Dependency> + Clone) -> Option<&'d Dependency> {
    let most = rivals.clone().map(|own| own.agreement.hits).max()?;
    rivals.find(|own| share(own.agreement.hits, most) >= 0.95)
}

/// Some columns, and a sample of their groups.
type LeftSide = (Vec<usize>, Groups);

struct Search<'a> {
    table: &'a Profile<'a>,
    budget: &'a Budget,
    /// Those that are not nearly unique. No other can stand on either side.
    columns: &'a [usize],
}

impl Search<'_> {
    /// The surprise that no candidate of so many is likely to reach by chance, by Bonferroni's bound.
    fn threshold(candidates: usize) -> f64 {
        (candidates as f64 / SIGNIFICANCE).ln()
    }

    /// The dependencies that do significantly better than both a constant guess and the accuracy `to_beat`.
    fn candidates(
        &self,
        lefts: &[LeftSide],
        rights: &[usize],
        to_beat: impl Fn(&[usize], usize) -> f64 + Sync,
    ) -> Result<Vec<Dependency>> {
        let threshold = Self::threshold(lefts.len() * rights.len());
        let determining = |&right: &usize| {
            let (mut ballot, mut found) = (Ballot::new(self.table, right), Vec::new());
            for (left, groups) in lefts.iter().filter(|(left, _)| !left.contains(&right)) {
                self.budget.check()?;
                let Some(mut agreement) = ballot.screen(groups) else { continue };
                agreement.baseline = agreement.baseline.max(to_beat(left, right));
                let reduction = if left.len() == 1 { SHOWN_REDUCTION } else { TRUSTED_REDUCTION };
                let is_varied =
                    !self.is_nearly_constant(right) || left.len() == 1 && agreement.unusual_groups >= FEWEST_UNUSUAL;
                // A column that is empty in most of the groups is not about what they stand for.
                let is_filled = 2 * (agreement.trials + agreement.groups) >= groups.items().len();
                if is_varied
                    && is_filled
                    && agreement.error_reduction() >= reduction
                    && agreement.surprise() >= threshold
                {
                    found.push(Dependency::measure(left, right, &mut ballot, groups));
                }
            }
            Ok(found)
        };
        Ok(rights.par_iter().map(determining).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    fn is_nearly_constant(&self, column: usize) -> bool {
        self.table.columns[column].constancy() >= NEARLY_CONSTANT
    }

    fn pairs(&self) -> Result<Vec<LeftSide>> {
        let column = |position: usize| &self.table.columns[position];
        let is_fit = |&own: &usize| column(own).values().len() > 1 && column(own).repetition() >= LEAST_REPETITION[1];
        let mut columns: Vec<usize> = self.columns.iter().copied().filter(is_fit).take(PAIRED_COLUMNS).collect();
        // The column with the smaller groups is the one sampled, so that the other one finds them whole.
        columns.sort_by_key(|&own| column(own).values().len());
        let with_coarser = |(at, &finer): (usize, &usize)| {
            self.budget.check()?;
            let groups = sample(&column(finer).groups(), SAMPLED_ROWS[1]);
            let repeats = |own: &Groups| own.items().len() - own.len();
            let pair = |&other: &usize| (vec![finer.min(other), finer.max(other)], column(other).refine(&groups));
            let is_repeated = |(_, own): &LeftSide| share(repeats(own), groups.items().len()) >= LEAST_REPETITION[1];
            Ok(columns[..at].iter().map(pair).filter(is_repeated).collect())
        };
        Ok(columns.par_iter().enumerate().map(with_coarser).collect::<Result<Vec<Vec<_>>>>()?.concat())
    }

    /// The trusted dependencies on one column, without those that follow from the rest or that hold by chance.
    fn cover<'d>(&self, singles: &'d [Dependency]) -> Vec<&'d Dependency> {
        let trusted: Vec<_> = singles.iter().filter(|own| own.is_trusted()).collect();
        let by_ends: foldhash::HashMap<_, _> = trusted.iter().map(|&own| ((own.left[0], own.right), own)).collect();
        let holds = |left: usize, right: usize| by_ends.contains_key(&(left, right));
        let others = || self.columns.iter().copied();
        // Of columns that determine each other, the fullest and earliest stands for all, and the next one checks it.
        let rank =
            |column: usize| (std::cmp::Reverse(self.table.columns[column].filled() * 10 / self.table.len()), column);
        let has_stand_in = |own: &Dependency| {
            let left = own.left[0];
            others()
                .any(|twin| rank(twin) < rank(left) && holds(twin, left) && holds(left, twin) && holds(twin, own.right))
        };
        // Where a finer column determines both sides, all its rows are one piece of evidence: two shops that share
        // a postcode and an owner do not show that the postcode determines the owner.
        let threshold = Self::threshold(self.columns.len());
        let is_chance = |own: &Dependency| {
            let finer = others().filter(|&finer| holds(finer, own.right) && !holds(own.left[0], finer));
            finer.filter_map(|finer| by_ends.get(&(finer, own.left[0]))).any(|above| {
                let trials = above.agreement.groups - above.agreement.majorities;
                Agreement { trials, hits: trials, ..own.agreement }.surprise() < threshold
            })
        };
        let mut kept: Vec<_> = trusted.iter().copied().filter(|own| !has_stand_in(own) && !is_chance(own)).collect();
        let mut ends: foldhash::HashSet<_> = kept.iter().map(|own| (own.left[0], own.right)).collect();
        kept.retain(|own| {
            let (left, right) = (own.left[0], own.right);
            let is_step =
                |middle| ends.contains(&(left, middle)) && ends.contains(&(middle, right)) && !holds(middle, left);
            !(others().any(is_step) && ends.remove(&(left, right)))
        });
        // In a sorted or lopsided table, many columns nearly determine a coarse one. The most exact speaks for them.
        kept.sort_by(|a, b| {
            share(a.overruled(), a.rows()).total_cmp(&share(b.overruled(), b.rows())).then(b.rows().cmp(&a.rows()))
        });
        let mut determined = foldhash::HashSet::default();
        kept.retain(|own| determined.insert(own.right) || own.overruled() == 0);
        kept
    }
}
