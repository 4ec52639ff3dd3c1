//! Applies the tests on single cells while a table is scanned, so that the rows which fail them are never copied.
//!
//! A column has far fewer values than rows, so each verdict is remembered. One that would draw a warning or an error is
//! not given here: the row is kept, and the test is applied again in the usual way, which reports it.

use super::evaluate::{Evaluator, NoValue};
use super::plan::Plan;
use super::{Bindings, Joiner};
use crate::base::Result;
use crate::data::store::{Row, Table};
use crate::data::value::{Code, Dictionary};
use crate::language::program::{Atom, Literal, Term, Variable};

/// More than the days of forty years, and little enough to stay in the cache.
const MOST_VERDICTS: usize = 1 << 14;
/// The rows that are tried to estimate how many pass.
const SAMPLE: usize = 256;
/// Below this many rows, an estimate costs more than a poor plan.
const LEAST_ESTIMATED: usize = 16 * SAMPLE;

/// Whether a row passes a test, or nothing where the user may have to be told of something.
pub(super) fn quiet_verdict(
    test: &Literal,
    value_of: impl Fn(Variable) -> Code,
    dictionary: &mut Dictionary,
) -> Option<bool> {
    let mut evaluator = Evaluator::new(dictionary, value_of);
    match evaluator.passes(test) {
        _ if evaluator.mishap.is_some() => None,
        Ok(passes) => Some(passes),
        Err(NoValue::Undefined) => Some(false),
        Err(_) => None,
    }
}

pub(super) fn column_of(atom: &Atom, variable: Variable) -> Option<usize> {
    atom.terms.iter().position(|&term| term == Term::Variable(variable))
}

/// Rows that are spread evenly over the table.
pub(super) fn sample(table: &Table) -> impl ExactSizeIterator<Item = Row> + use<> {
    table.rows().step_by(table.len().div_ceil(SAMPLE).max(1))
}

/// A test that reads one cell of an atom, and nothing else.
pub(super) struct CellTest<'b> {
    pub literal: &'b Literal,
    column: usize,
    /// The latest verdict for each remainder of a code.
    verdicts: Vec<Option<(Code, bool)>>,
    /// Some row got no verdict.
    pub is_doubtful: bool,
}

impl<'b> CellTest<'b> {
    /// `rows` is about how many it will be tried on.
    pub fn new(literal: &'b Literal, atom: &Atom, rows: usize) -> Option<Self> {
        let mut read = None;
        literal.visit_inputs(&mut |variable| read = Some(variable));
        let variable = read.filter(|&own| literal.is_test() && literal.reads_only(|other| other == own))?;
        let column = column_of(atom, variable)?;
        Some(Self {
            literal,
            column,
            verdicts: vec![None; rows.min(MOST_VERDICTS).next_power_of_two()],
            is_doubtful: false,
        })
    }

    /// Says no only where the tuple surely fails.
    #[inline]
    pub fn may_pass(&mut self, tuple: &[Code], dictionary: &mut Dictionary) -> bool {
        let cell = tuple[self.column];
        let slot = cell.bits() as usize & (self.verdicts.len() - 1);
        match self.verdicts[slot] {
            Some((known, passes)) if known == cell => passes,
            _ => self.decide(cell, slot, dictionary),
        }
    }

    #[inline(never)]
    fn decide(&mut self, cell: Code, slot: usize, dictionary: &mut Dictionary) -> bool {
        let verdict = quiet_verdict(self.literal, |_| cell, dictionary);
        self.is_doubtful |= verdict.is_none();
        self.verdicts[slot].insert((cell, verdict != Some(false))).1
    }
}

fn cell_tests<'b>(atom: &Atom, pending: &[&'b Literal], rows: usize) -> Vec<CellTest<'b>> {
    pending.iter().filter_map(|literal| CellTest::new(literal, atom, rows)).collect()
}

impl Joiner<'_> {
    /// About how many of an atom's `size` matches pass the tests on their cells. It is 0 only if `size` is.
    pub(super) fn estimate_passing(&mut self, atom: &Atom, size: usize, pending: &[&Literal]) -> usize {
        let mut tests = if size < LEAST_ESTIMATED { Vec::new() } else { cell_tests(atom, pending, SAMPLE) };
        if tests.is_empty() {
            return size;
        }
        let table = (self.sources)(atom.relation).table;
        let passing = sample(table)
            .filter(|&row| tests.iter_mut().all(|test| test.may_pass(table.row(row), self.dictionary)))
            .count();
        size * (passing + 1) / (sample(table).len() + 1)
    }

    /// All the matches of the atom that is this factor. The tests that it applies in full are taken out of the plan.
    pub(super) fn scan(&mut self, atom: &Atom, factor: usize, plan: &mut Plan) -> Result<Bindings> {
        let (table, matcher) = ((self.sources)(atom.relation).table, self.matcher(atom, &plan.joined));
        // With a constant, an index finds the rows.
        let mut tests =
            if matcher.size() < table.len() { Vec::new() } else { cell_tests(atom, &plan.pending, table.len()) };
        if tests.is_empty() {
            return Ok(matcher.all(plan.live_variables(factor)));
        }
        let mut rows = Vec::new();
        for row in table.rows() {
            self.budget.tick(row as usize)?;
            let tuple = table.row(row);
            if tests.iter_mut().all(|test| test.may_pass(tuple, self.dictionary)) {
                rows.push(row);
            }
        }
        plan.pending
            .retain(|&literal| tests.iter().all(|test| test.is_doubtful || !std::ptr::eq(test.literal, literal)));
        Ok(matcher.rows(rows.into_iter(), plan.live_variables(factor)))
    }
}
