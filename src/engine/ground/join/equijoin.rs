//! Joins two sets of bindings on the variables that they share.

use datafrog::Relation;

use super::bindings::Columns;
use super::evaluate::{Evaluator, NoValue};
use super::plan::Plan;
use super::trouble::MOST_MISHAPS;
use super::{Bindings, Joiner};
use crate::base::Result;
use crate::data::store::Keyed;
use crate::engine::logic::Lit;
use crate::language::program::{Literal, Variable};

/// A datafrog join cannot be stopped, so each call is given at most this many pairs.
const PAIRS_PER_CALL: usize = 1 << 21;

impl Bindings {
    /// The variables that both have, and their columns here and there.
    pub(super) fn shared_with(&self, other: &Bindings) -> (Vec<Variable>, Columns, Columns) {
        let shared: Vec<_> =
            other.variables.iter().copied().filter(|variable| self.variables.contains(variable)).collect();
        let (own, others) = (self.columns(&shared), other.columns(&shared));
        (shared, own, others)
    }

    /// For each row, the literal of the row of `part` that agrees with it, or false. `part` has distinct
    /// rows, on some of these variables.
    pub(super) fn look_up(&self, part: &Bindings) -> Vec<Lit> {
        let (_, own, theirs) = self.shared_with(part);
        let mut found = vec![Lit::FALSE; self.len()];
        Relation::from_join(&self.keyed(&own), &part.keyed(&theirs), |_, &row, &other| {
            if own.len() == 1 || self.pick(row as usize, &own).eq(part.pick(other as usize, &theirs)) {
                found[row as usize] = part.lits[other as usize];
            }
        });
        found
    }
}

/// The rows of a join as they are found.
pub(super) struct Output<'b> {
    pub left: &'b Bindings,
    pub right: &'b Bindings,
    left_columns: Columns,
    right_columns: Columns,
    /// Tests across the two sides. They are applied here only to save memory, and again afterwards.
    pub tests: Vec<&'b Literal>,
    /// How many pairs were kept only so that their mishaps are reported when the tests are applied again.
    mishaps: usize,
    rows: Bindings,
}

impl Joiner<'_> {
    /// Joins two factors that the caller has removed from the plan. It is a semijoin where one adds no needed variable.
    pub(super) fn join(&mut self, a: Bindings, b: Bindings, plan: &mut Plan) -> Result<Bindings> {
        let (shared, ..) = a.shared_with(&b);
        let own = |side: &Bindings| -> Vec<Variable> {
            side.variables
                .iter()
                .copied()
                .filter(|variable| !shared.contains(variable) && plan.needs(*variable, None))
                .collect()
        };
        let (own_a, own_b) = (own(&a), own(&b));
        if own_a.is_empty() || own_b.is_empty() {
            let a_is_part = own_a.is_empty() && (!own_b.is_empty() || a.len() < b.len());
            let (part, mut whole) = if a_is_part { (a, b) } else { (b, a) };
            let found = whole.look_up(&part.project(&shared, self.circuit));
            whole.update_lits(|row, _, lit| self.circuit.both(lit, found[row]));
            return Ok(whole);
        }
        let left = a.project(&[&shared[..], &own_a].concat(), self.circuit);
        let right = b.project(&[&shared[..], &own_b].concat(), self.circuit);
        self.join_pairs(&left, &right, plan)
    }

    fn join_pairs(&mut self, left: &Bindings, right: &Bindings, plan: &mut Plan) -> Result<Bindings> {
        let (shared, own, theirs) = left.shared_with(right);
        let (left_keyed, right_keyed) = (left.keyed(&own), right.keyed(&theirs));
        let (pairs, longest_run) = count_pairs(&left_keyed, &right_keyed);
        let is_known = |variable| left.variables.contains(&variable) || right.variables.contains(&variable);
        let is_test = |literal: &&Literal| literal.is_test() && literal.reads_only(is_known);
        let tests: Vec<&Literal> = plan.pending.iter().copied().filter(is_test).collect();
        let is_dense = pairs > 8 * (left.len() + right.len());
        if is_dense {
            tests.iter().try_for_each(|test| self.screen_sides(test, [left, right], plan))?;
        }
        if is_dense && let Some(rows) = self.join_existentially(left, right, &tests, plan) {
            return Ok(rows);
        }
        if tests.is_empty() {
            self.budget.check_rows(pairs, &plan.body.span)?;
        }

        let from_left: Vec<_> = left.variables.iter().copied().filter(|&variable| plan.needs(variable, None)).collect();
        let from_right = &right.variables[shared.len()..];
        let distinct = from_left.len() == left.variables.len();
        let rows = Bindings { distinct, ..Bindings::empty([&from_left, from_right].concat()) };
        let mut output = Output {
            left,
            right,
            left_columns: left.columns(&from_left),
            right_columns: right.columns(from_right),
            tests,
            mishaps: 0,
            rows,
        };
        if is_dense && self.join_by_inequalities(&mut output, plan)? {
            return Ok(output.rows);
        }
        for chunk in left_keyed.chunks((PAIRS_PER_CALL / longest_run.max(1)).max(1)) {
            Relation::from_join(&Relation { elements: chunk.to_vec() }, &right_keyed, |_, &a, &b| {
                if own.len() < 2 || left.pick(a as usize, &own).eq(right.pick(b as usize, &theirs)) {
                    self.emit(&mut output, a as usize, b as usize);
                }
            });
            self.check_output(&output, plan)?;
        }
        Ok(output.rows)
    }

    pub(super) fn check_output(&self, output: &Output, plan: &Plan) -> Result<()> {
        self.budget.check()?;
        self.budget.check_rows(output.rows.len(), &plan.body.span)
    }

    #[inline]
    pub(super) fn emit(&mut self, output: &mut Output, a: usize, b: usize) {
        let Output { left, right, .. } = *output;
        let value_of =
            |variable| left.column(variable).map_or_else(|| right.value(b, variable), |column| left.row(a)[column]);
        let may_warn = self.warns_about.is_some() && output.mishaps < MOST_MISHAPS;
        let (mut evaluator, mut has_mishap) = (Evaluator::new(self.dictionary, value_of), false);
        let mut is_kept = |test| match (evaluator.passes(test), evaluator.mishap.take()) {
            (Ok(true) | Err(NoValue::Fault(_)), _) => true,
            (_, mishap) => {
                has_mishap = may_warn && mishap.is_some();
                has_mishap
            }
        };
        if output.tests.iter().all(|&test| is_kept(test)) {
            output.mishaps += usize::from(has_mishap);
            let cells = left.pick(a, &output.left_columns).chain(right.pick(b, &output.right_columns));
            output.rows.push(cells, self.circuit.both(left.lits[a], right.lits[b]));
        }
    }
}

/// How many pairs share a key, and the most that one row on the left has.
fn count_pairs(left: &Keyed, right: &Keyed) -> (usize, usize) {
    let mut runs = right.chunk_by(|a, b| a.0 == b.0).peekable();
    let (mut pairs, mut longest) = (0, 0);
    for run in left.chunk_by(|a, b| a.0 == b.0) {
        while runs.next_if(|other| other[0].0 < run[0].0).is_some() {}
        if let Some(other) = runs.next_if(|other| other[0].0 == run[0].0) {
            (pairs, longest) = (pairs + run.len() * other.len(), longest.max(other.len()));
        }
    }
    (pairs, longest)
}
