//! Answers one query: its rows and their lineage, and then a verdict on each.

use super::lineage::{Knowledge, Lineage};
use super::ranges::Ranges;
use super::state::State;
use super::{Answers, Request, Verdict};
use crate::base::{Budget, Error, Phase, Result, sort_stably};
use crate::data::store::Database;
use crate::data::value::{Code, Dictionary};
use crate::engine::ground::{Bindings, Start};
use crate::engine::logic::Lit;
use crate::language::program::Query;

/// A query's rows, on its columns other than ranges, and what its ranges are taken from.
pub(super) struct Grounded {
    pub rows: Bindings,
    ranges: Option<Ranges>,
}

/// Turns a stop into a partial result, and passes on any other failure.
fn stop_of(outcome: Result<()>) -> Result<Option<Error>> {
    match outcome {
        Err(error) if !error.is_stop() => Err(error),
        outcome => Ok(outcome.err()),
    }
}

impl State {
    /// Runs `work` on the query's lineage, and then forgets that, so that a session does not grow with its queries.
    pub(super) fn with_query<T>(
        &mut self,
        query: &Query,
        database: &mut Database,
        budget: &Budget,
        work: impl FnOnce(&mut Self, Grounded, &mut Database) -> Result<T>,
    ) -> Result<T> {
        let (mut body, mut views) = (self.grounding.pose(&query.body), query.views.clone());
        views.rules.iter_mut().for_each(|rule| rule.body = self.grounding.pose(&rule.body));
        let world = self.grounding.answers();
        let extent =
            budget.during(Phase::Ground, || world.prepare(&mut body, &query.columns, views, database, budget))?;
        let grounded = budget.during(Phase::Ground, || {
            match Ranges::ground(&body, &query.columns, &query.ranges, world, database, budget)? {
                Some((rows, ranges)) => Ok(Grounded { rows, ranges: Some(ranges) }),
                None => Ok(Grounded {
                    rows: world.matches(&body, Start::All, &query.columns, database, budget)?,
                    ranges: None,
                }),
            }
        });
        let result = grounded.and_then(|grounded| budget.during(Phase::Reason, || work(self, grounded, database)));
        self.grounding.answers().shrink_to(extent);
        result
    }

    /// Solves what the roots depend on, as far as the budget allows.
    pub(super) fn lineage(&mut self, roots: &[Lit], budget: &Budget) -> Result<(Lineage<'_>, Option<Error>)> {
        let mut choices = Vec::new();
        self.grounding.answers().circuit.for_each_choice(roots.iter().copied(), |choice| choices.push(choice));
        sort_stably(&mut choices, |&choice| choice);
        choices.dedup();
        let stopped = stop_of(self.settle(&choices, budget))?;
        Ok((Lineage::new(&mut self.conflicts, &self.grounding.answers().circuit, roots, &choices), stopped))
    }

    pub(super) fn answer(
        &mut self,
        query: &Query,
        grounded: Grounded,
        request: Request,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Answers> {
        let Grounded { mut rows, ranges } = grounded;
        let mut roots = std::mem::take(&mut rows.lits);
        let count = roots.len();
        roots.extend(ranges.iter().flat_map(Ranges::lits));
        let (mut lineage, mut stopped) = self.lineage(&roots, budget)?;
        let roots = std::mem::take(&mut lineage.roots);
        let (lits, range_lits) = roots.split_at(count);

        let wants_possible = request.possible || request.frequency;
        let failures = lits.iter().filter(|_| request.certain).map(|&lit| !lit);
        let mut knowledge = Knowledge::default();
        let open =
            lineage.decide_by_fates(lits.iter().copied().filter(|_| wants_possible).chain(failures), &mut knowledge);
        match stopped {
            None => stopped = stop_of(lineage.decide(open, &mut knowledge, budget))?,
            Some(_) => lineage.decide_after_stop(&open, &mut knowledge, budget)?,
        }
        let verdict = |lit: Lit| match (knowledge.can_hold(lit), knowledge.can_hold(!lit)) {
            (_, Some(false)) => Some(Verdict::Certain),
            (Some(false), _) => None,
            (_, Some(true)) if !wants_possible => None,
            (Some(true), fails) if fails.is_some() || !request.certain => Some(Verdict::Possible),
            _ => Some(Verdict::Undecided),
        };
        let mut listed: Vec<(u32, Verdict)> =
            (0..).zip(lits).filter_map(|(row, &lit)| Some((row, verdict(lit)?))).collect();
        sort_rows(&mut listed, &rows, &database.dictionary);

        let mut answers = Answers::default();
        let mut intervals = Vec::new();
        if let Some(ranges) = &ranges {
            answers.range_columns = ranges.columns(&query.columns);
            if stopped.is_none() {
                let rows = listed.iter().map(|entry| entry.0 as usize);
                stopped = stop_of(
                    ranges
                        .solve(rows, range_lits, &mut lineage, &mut knowledge, &mut database.dictionary, budget)
                        .map(|found| intervals = found),
                )?;
            }
            if stopped.is_some() {
                listed.iter_mut().for_each(|entry| entry.1 = Verdict::Undecided);
            }
        }
        if request.frequency && stopped.is_none() {
            let lits: Vec<Lit> = listed.iter().map(|entry| lits[entry.0 as usize]).collect();
            stopped = stop_of(lineage.frequencies(&lits, budget).map(|shares| answers.frequencies = Some(shares)))?;
        }
        let (sources, mut intervals): (Vec<_>, _) =
            (query.columns.iter().map(|&column| rows.column(column)).collect(), intervals.into_iter());
        for &(row, _) in &listed {
            let cells = rows.row(row as usize);
            answers.cells.extend(
                sources.iter().map(|source| {
                    source.map_or_else(|| intervals.next().unwrap_or(Code::NULL), |column| cells[column])
                }),
            );
        }
        let answers = Answers { verdicts: listed.into_iter().map(|entry| entry.1).collect(), stopped, ..answers };
        let is_sorted = answers.range_columns.first().is_none_or(|&first| first >= rows.variables.len());
        Ok(if is_sorted { answers } else { sorted_with_ranges(answers, query.columns.len(), &database.dictionary) })
    }
}

/// For a range that stands before another column. Ranges sort by their least value, and then by their greatest.
fn sorted_with_ranges(answers: Answers, width: usize, dictionary: &Dictionary) -> Answers {
    let row = |row: usize| &answers.cells[row * width..][..width];
    let values = |at| {
        row(at)
            .iter()
            .map(|&cell| dictionary.bounds(cell))
            .flat_map(|ends| [ends.low, ends.high])
            .map(|end| dictionary.decode(end))
    };
    let mut order: Vec<usize> = (0..answers.verdicts.len()).collect();
    order.sort_by(|&a, &b| values(a).cmp(values(b)));
    Answers {
        cells: order.iter().flat_map(|&at| row(at)).copied().collect(),
        verdicts: order.iter().map(|&at| answers.verdicts[at]).collect(),
        frequencies: answers.frequencies.map(|shares| order.iter().map(|&at| shares[at].clone()).collect()),
        ..answers
    }
}

/// A radix sort by each column in turn, on the ranks of the values where their codes are not in order.
fn sort_rows(listed: &mut Vec<(u32, Verdict)>, rows: &Bindings, dictionary: &Dictionary) {
    for column in (0..rows.variables.len()).rev() {
        let mut keyed: Vec<(Code, (u32, Verdict))> =
            listed.iter().map(|&entry| (rows.row(entry.0 as usize)[column], entry)).collect();
        sort_stably(&mut keyed, |entry| entry.0.bits());
        let mut runs: Vec<_> = Vec::new();
        if keyed.last().is_some_and(|entry| !entry.0.is_inline()) {
            runs.extend(keyed.chunk_by(|a, b| a.0 == b.0).map(|run| (dictionary.decode(run[0].0), run)));
            runs.sort_by(|a, b| a.0.cmp(&b.0));
        }
        let sorted = if runs.is_empty() { vec![&keyed[..]] } else { runs.into_iter().map(|run| run.1).collect() };
        *listed = sorted.into_iter().flatten().map(|entry| entry.1).collect();
    }
}
