//! Joins on one or two orderings in time that follows the matches, not the pairs.

use std::ops::Range;

use datafrog::{Leapers, Relation};
use rayon::prelude::*;

use super::equijoin::Output;
use super::evaluate::{Evaluator, Mishap, NoValue};
use super::plan::{Factor, Plan};
use super::scalar::Scalar;
use super::{Bindings, Joiner};
use crate::base::{CHUNK_ROWS, Result};
use crate::data::store::{Row, Table};
use crate::engine::logic::Lit;
use crate::language::program::{Comparison, Expression, Literal};

/// Left rows per leapjoin, between which the budget is read.
const CHUNK: usize = 16;

/// An ordering in integers: it holds of two rows when the right one's rank exceeds the left one's.
/// A row whose side is null or undefined has a rank that never passes.
struct Ranks {
    left: Vec<i64>,
    right: Vec<i64>,
}

/// The right rows by shared cells and then falling rank, and each left row's matches as a range of them.
struct Sweep {
    order: Vec<Row>,
    matches: Vec<Range<usize>>,
    /// The left rows in the same order. Taken so, they read the right rows from the cache.
    left_order: Vec<Row>,
}

impl Sweep {
    fn new(left: &Bindings, right: &Bindings, ranks: &Ranks) -> Self {
        let (shared, own, theirs) = left.shared_with(right);
        let (mut groups, mut cells) = (Table::new(shared.len()), Vec::new());
        let mut sorted = |side: &Bindings, columns: &[usize], ranks: &[i64]| {
            let entry = |(&rank, row): (&i64, Row)| {
                cells.clear();
                cells.extend(side.pick(row as usize, columns));
                (groups.intern(&cells), !rank, row)
            };
            let mut entries: Vec<_> = ranks.iter().zip(0..).map(entry).collect();
            if entries.len() > CHUNK_ROWS {
                entries.par_sort_unstable()
            } else {
                entries.sort_unstable()
            }
            entries
        };
        let (rights, lefts) = (sorted(right, &theirs, &ranks.right), sorted(left, &own, &ranks.left));
        let (mut matches, mut start, mut end) = (vec![0..0; left.len()], 0, 0);
        for &(group, rank, row) in &lefts {
            start += rights[start..].iter().take_while(|entry| entry.0 < group).count();
            end += rights[end..].iter().take_while(|entry| (entry.0, entry.1) < (group, rank)).count();
            matches[row as usize] = start..end;
        }
        let [order, left_order] = [rights, lefts].map(|entries| entries.iter().map(|entry| entry.2).collect());
        Self { order, matches, left_order }
    }
}

/// A left row, with its range of the sweep and its second rank.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Probe {
    start: usize,
    end: usize,
    threshold: i64,
    row: usize,
}

/// Proposes the rows in a left row's range of the sweep that also pass a second ordering.
struct RangeLeaper<'leap> {
    order: &'leap [Row],
    /// A heap-shaped tree of the greatest second rank below each node, with the sweep's rows as its leaves.
    greatest: &'leap [i64],
}

impl<'leap> RangeLeaper<'leap> {
    fn collect(&self, node: usize, threshold: i64, values: &mut Vec<&'leap Row>) {
        if self.greatest[node] <= threshold {
            return;
        }
        match node.checked_sub(self.order.len()) {
            Some(leaf) => values.push(&self.order[leaf]),
            None => [2 * node, 2 * node + 1].into_iter().for_each(|child| self.collect(child, threshold, values)),
        }
    }
}

impl<'leap> Leapers<'leap, Probe, Row> for RangeLeaper<'leap> {
    fn for_each_count(&mut self, probe: &Probe, mut count: impl FnMut(usize, usize)) {
        count(0, probe.end - probe.start);
    }

    fn propose(&mut self, probe: &Probe, _: usize, values: &mut Vec<&'leap Row>) {
        let (leaves, range) = (self.order.len(), probe.start..probe.end);
        let (mut low, mut high) = (leaves + range.start, leaves + range.end);
        while low < high {
            if low % 2 == 1 {
                self.collect(low, probe.threshold, values);
            }
            if high % 2 == 1 {
                self.collect(high - 1, probe.threshold, values);
            }
            (low, high) = (low.div_ceil(2), high / 2);
        }
    }

    fn intersect(&mut self, _: &Probe, _: usize, _: &mut Vec<&'leap Row>) {}
}

/// Where the test orders an expression of the left side against one of the right: how, and those two.
fn ordering<'t>(test: &'t Literal, [left, right]: [&Bindings; 2]) -> Option<(Comparison, [&'t Expression; 2])> {
    let Literal::Compare { left: a, comparison, right: b, .. } = test else { return None };
    let fits =
        |expression: &Expression, side: &Bindings| expression.reads_only(|variable| side.variables.contains(&variable));
    [(*comparison, [a, b]), (comparison.mirrored(), [b, a])]
        .into_iter()
        .find(|(comparison, [a, b])| comparison.is_ordering() && fits(a, left) && fits(b, right))
}

impl Joiner<'_> {
    /// Joins by a sweep on the first ordering among the tests, and a range tree on the second. Returns false if there is none.
    pub(super) fn join_by_inequalities(&mut self, output: &mut Output, plan: &Plan) -> Result<bool> {
        let (left, right) = (output.left, output.right);
        let mut orderings = output.tests.iter().filter_map(|test| self.ranks(test, left, right));
        let Some(first) = orderings.next() else { return Ok(false) };
        let second =
            orderings.next().unwrap_or_else(|| Ranks { left: vec![0; left.len()], right: vec![1; right.len()] });
        let sweep = Sweep::new(left, right, &first);
        let mut greatest = vec![i64::MIN; right.len()];
        greatest.extend(sweep.order.iter().map(|&row| second.right[row as usize]));
        (1..right.len()).rev().for_each(|node| greatest[node] = greatest[2 * node].max(greatest[2 * node + 1]));
        let probe = |&row: &Row| {
            let (row, Range { start, end }) = (row as usize, sweep.matches[row as usize].clone());
            Probe { start, end, threshold: second.left[row], row }
        };
        for rows in sweep.left_order.chunks(CHUNK) {
            let probes = Relation { elements: rows.iter().map(probe).collect() };
            let leaper = RangeLeaper { order: &sweep.order, greatest: &greatest };
            Relation::from_leapjoin(&probes, leaper, |probe, &other| self.emit(output, probe.row, other as usize));
            self.check_output(output, plan)?;
        }
        Ok(true)
    }

    /// A semijoin on one ordering, where nothing else needs one side. Each row of the other matches a prefix of that side in
    /// sorted order, so its lineage is one of a chain of prefix disjunctions, and no pair is listed.
    pub(super) fn join_existentially(
        &mut self,
        a: &Bindings,
        b: &Bindings,
        tests: &[&Literal],
        plan: &mut Plan,
    ) -> Option<Bindings> {
        let [test] = *tests else { return None };
        let mut rest = plan.pending.clone();
        rest.retain(|&literal| !std::ptr::eq(literal, test));
        let all = std::mem::replace(&mut plan.pending, rest);
        let is_spent = |side: &Bindings, other: &Bindings| {
            side.variables.iter().all(|&variable| other.variables.contains(&variable) || !plan.needs(variable, None))
        };
        let sides = [(a, b), (b, a)].into_iter().find(|(left, right)| is_spent(right, left));
        let Some(((left, right), ranks)) = sides.and_then(|sides| Some((sides, self.ranks(test, sides.0, sides.1)?)))
        else {
            plan.pending = all;
            return None;
        };
        let sweep = Sweep::new(left, right, &ranks);
        let mut any_up_to = vec![None; right.len()];
        let mut rows = left.clone();
        rows.update_lits(|row, _, lit| {
            let Range { start, end } = sweep.matches[row];
            let known = (start..end).rev().find_map(|at| Some((at + 1, any_up_to[at]?)));
            let (next, mut any) = known.unwrap_or((start, Lit::FALSE));
            for (slot, &other) in any_up_to[next..end].iter_mut().zip(&sweep.order[next..]) {
                any = self.circuit.or([any, right.lits[other as usize]]);
                *slot = Some(any);
            }
            self.circuit.both(lit, any)
        });
        Some(rows)
    }

    /// A sweep never meets the pairs that fail an ordering, so what there is to warn of is sought in its sides.
    pub(super) fn screen_sides(&mut self, test: &Literal, sides: [&Bindings; 2], plan: &Plan) -> Result<()> {
        let (Some((_, operands)), Literal::Compare { span, .. }, Some(_)) =
            (ordering(test, sides), test, self.warns_about)
        else {
            return Ok(());
        };
        // A number and a text of each side, if it has them.
        let mut samples = [[None; 2]; 2];
        for side in 0..2 {
            let mut trouble = self.trouble(sides[side], plan);
            for row in 0..sides[side].len() {
                let value = trouble.value(operands[side], sides[side], row, self.dictionary);
                if let Some(value) = value.filter(|value| !value.is_null() && !value.is_interval()) {
                    samples[side][usize::from(value.is_text())].get_or_insert((operands[side], value));
                }
            }
            self.report_mishaps(trouble, test, || {
                let mut rest = plan.clone();
                rest.pending.retain(|&literal| !std::ptr::eq(literal, test));
                rest.factors.push(Factor::Rows(sides[1 - side].clone()));
                rest
            })?;
        }
        let mixed = (0..2).find_map(|kind| Mishap::of_mixed_order([samples[0][kind]?, samples[1][1 - kind]?], span));
        self.warn_of(Vec::from_iter(mixed), true, plan.body);
        Ok(())
    }

    /// Gives nothing where arithmetic fails, since only the pairs can tell whether that is an error.
    fn ranks(&mut self, test: &Literal, left: &Bindings, right: &Bindings) -> Option<Ranks> {
        let (comparison, operands) = ordering(test, [left, right])?;
        let mut values = Vec::with_capacity(left.len() + right.len());
        let is_less = matches!(comparison, Comparison::Less | Comparison::LessOrEqual);
        for ((operand, side), is_lesser) in operands.into_iter().zip([left, right]).zip([is_less, !is_less]) {
            for row in 0..side.len() {
                let value = match Evaluator::new(self.dictionary, |variable| side.value(row, variable)).value(operand) {
                    Err(NoValue::Fault(_)) => return None,
                    value => value.unwrap_or(Scalar::NULL),
                };
                // An interval passes only if all its values do, so its least favourable end speaks for it.
                let ends = value.is_interval().then(|| value.numbers(self.dictionary)).flatten();
                values.push(ends.map_or(value, |ends| ends[usize::from(is_lesser)].into()));
            }
        }
        let positions = self.positions(&values)?;
        let sign = if is_less { 1 } else { -1 };
        let slack = i64::from(matches!(comparison, Comparison::LessOrEqual | Comparison::GreaterOrEqual));
        let (lefts, rights) = positions.split_at(left.len());
        Some(Ranks {
            left: lefts.iter().map(|position| position.map_or(i64::MAX, |position| sign * position - slack)).collect(),
            right: rights.iter().map(|position| position.map_or(i64::MIN, |position| sign * position)).collect(),
        })
    }

    /// Integers in the order of the values, and none for null. Intervals have no such order.
    fn positions(&self, values: &[Scalar]) -> Option<Vec<Option<i64>>> {
        let inline = |value: &Scalar| match value {
            Scalar::Code(code) if code.is_inline() => Some(code.as_small()),
            _ => None,
        };
        values.iter().map(inline).collect::<Option<_>>().or_else(|| {
            let (dictionary, mut positions) = (&*self.dictionary, vec![None; values.len()]);
            let mut sorted: Vec<usize> = (0..values.len()).filter(|&at| !values[at].is_null()).collect();
            (!values.iter().any(|value| value.is_interval())).then(|| {
                sorted.sort_unstable_by(|&a, &b| values[a].compare(values[b], dictionary));
                let runs = sorted.chunk_by(|&a, &b| values[a].compare(values[b], dictionary).is_eq());
                runs.zip(0..).for_each(|(run, position)| run.iter().for_each(|&at| positions[at] = Some(position)));
                positions
            })
        })
    }
}
