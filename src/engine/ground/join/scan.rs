//! Applies the tests on single cells while a table is scanned, so that the rows which fail them are never copied.

use super::plan::Plan;
use super::selection::{CellTest, Selection, may_pass, sample};
use super::{Bindings, Joiner};
use crate::base::Result;
use crate::language::program::{Atom, Literal};

/// The rows that are tried to estimate how many pass.
pub(super) const SAMPLE: usize = 256;
/// Below this many rows, an estimate costs more than a poor plan.
const LEAST_ESTIMATED: usize = 16 * SAMPLE;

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
        let passing =
            sample(table, SAMPLE).filter(|&row| may_pass(&mut tests, table.row(row), self.dictionary)).count();
        size * (passing + 1) / (sample(table, SAMPLE).len() + 1)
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
        let selection = Selection::new(table, &mut tests, self.dictionary, self.budget)?;
        plan.pending
            .retain(|&literal| tests.iter().all(|test| test.is_doubtful || !std::ptr::eq(test.literal, literal)));
        Ok(matcher.in_chunks(|chunk| selection.rows(chunk), plan.live_variables(factor)))
    }
}
