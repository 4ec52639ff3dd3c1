//! Selects the rows of a table that pass some tests on single cells.
//!
//! A column has far fewer values than rows, so each verdict is remembered. One that would draw a warning or an error is
//! not given here: the row is kept, and the test is applied again in the usual way, which reports it.

use std::ops::Range;

use super::evaluate::{Evaluator, NoValue};
use crate::base::{Budget, CHUNK_ROWS, Result, bits, map_chunks};
use crate::data::store::{Row, Table};
use crate::data::value::{Code, Dictionary};
use crate::language::program::{Atom, Literal, Variable};

/// More than the days of forty years, and little enough to stay in the cache.
const MOST_VERDICTS: usize = 1 << 14;
/// A remembered verdict is a code followed by two bits, which are one of these.
const PASSES: u64 = 1;
const FAILS: u64 = 2;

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

/// At most `count` rows that are spread evenly over the table.
pub(super) fn sample(table: &Table, count: usize) -> impl ExactSizeIterator<Item = Row> + use<> {
    table.rows().step_by(table.len().div_ceil(count).max(1))
}

/// A test that reads one cell of an atom, and nothing else.
pub(super) struct CellTest<'b> {
    pub literal: &'b Literal,
    column: usize,
    /// The latest verdict for each remainder of a code.
    verdicts: Vec<u64>,
    /// Some row got no verdict.
    pub is_doubtful: bool,
}

impl<'b> CellTest<'b> {
    /// `rows` is about how many it will be tried on.
    pub fn new(literal: &'b Literal, atom: &Atom, rows: usize) -> Option<Self> {
        let mut read = None;
        literal.visit_inputs(&mut |variable| read = Some(variable));
        let variable = read.filter(|&own| literal.is_test() && literal.reads_only(|other| other == own))?;
        let (column, verdicts) = (atom.column_of(variable)?, vec![0; rows.min(MOST_VERDICTS).next_power_of_two()]);
        Some(Self { literal, column, verdicts, is_doubtful: false })
    }

    #[inline]
    fn slot(&self, cell: Code) -> usize {
        cell.bits() as usize & (self.verdicts.len() - 1)
    }

    /// `PASSES` or `FAILS`, or any other number if the verdict is not remembered.
    #[inline]
    fn recall(&self, cell: Code) -> u64 {
        self.verdicts[self.slot(cell)] ^ u64::from(cell.bits()) << 2
    }

    #[inline(never)]
    fn decide(&mut self, cell: Code, dictionary: &mut Dictionary) -> bool {
        let (verdict, slot) = (quiet_verdict(self.literal, |_| cell, dictionary), self.slot(cell));
        self.is_doubtful |= verdict.is_none();
        self.verdicts[slot] = u64::from(cell.bits()) << 2 | if verdict == Some(false) { FAILS } else { PASSES };
        verdict != Some(false)
    }
}

/// Says no only where the tuple surely fails a test.
#[inline]
pub(super) fn may_pass(tests: &mut [CellTest], tuple: &[Code], dictionary: &mut Dictionary) -> bool {
    tests.iter_mut().all(|test| match test.recall(tuple[test.column]) {
        PASSES => true,
        FAILS => false,
        _ => test.decide(tuple[test.column], dictionary),
    })
}

/// A bit for each row of a table.
pub(super) struct Selection(Vec<u64>);

impl Selection {
    /// The rows that may pass. A new verdict can add to the dictionary, so the threads use only those that are
    /// remembered, and hand back the rows that need another.
    pub fn new(table: &Table, tests: &mut [CellTest], dictionary: &mut Dictionary, budget: &Budget) -> Result<Self> {
        if table.len() > CHUNK_ROWS {
            sample(table, MOST_VERDICTS).for_each(|row| _ = may_pass(tests, table.row(row), dictionary));
        }
        let recall = |chunk: Range<usize>| {
            Vec::from_iter(
                chunk.clone().step_by(64).map(|first| recall_word(table, tests, first..chunk.end.min(first + 64))),
            )
        };
        let (mut words, unknown): (Vec<u64>, Vec<u64>) = map_chunks(table.len(), recall).flatten().unzip();
        for (position, (word, unknown)) in words.iter_mut().zip(unknown).enumerate().filter(|(_, own)| own.1 != 0) {
            budget.check()?;
            let fails = |&bit: &usize| !may_pass(tests, table.row((64 * position + bit) as Row), dictionary);
            bits(unknown).filter(fails).for_each(|bit| *word ^= 1 << bit);
        }
        Ok(Self(words))
    }

    /// The selected rows of one chunk.
    #[inline]
    pub fn rows(&self, chunk: Range<usize>) -> impl Iterator<Item = Row> {
        chunk.step_by(64).flat_map(|first| bits(self.0[first / 64]).map(move |bit| (first + bit) as Row))
    }
}

/// Of up to 64 rows: those that are not known to fail, and those among them that are not known to pass.
#[inline]
fn recall_word(table: &Table, tests: &[CellTest], rows: Range<usize>) -> (u64, u64) {
    let mut open = u64::MAX >> (64 - rows.len());
    let (mut passing, arity, cells) = (open, table.arity(), table.cells_of(rows));
    for test in tests {
        let (mut passes, mut fails) = (0, 0);
        for bit in bits(open) {
            let verdict = test.recall(cells[bit * arity + test.column]);
            passes |= u64::from(verdict == PASSES) << bit;
            fails |= u64::from(verdict == FAILS) << bit;
        }
        (open, passing) = (open & !fails, passing & passes);
    }
    (open, open & !passing)
}
