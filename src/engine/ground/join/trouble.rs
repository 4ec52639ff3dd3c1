//! Sets aside the rows on which a literal's expressions go wrong, and reports those that matter.
//!
//! A row matters only if the rest of the body matches it too. So a guard such as `Kind = amount` or `Q != 0` keeps a
//! rule quiet, and no error or warning depends on the order in which the planner takes the literals.

use foldhash::fast::FixedState;
use indexmap::IndexMap;

use super::evaluate::{Evaluated, Evaluator, Fault, Mishap, MishapKind, NoValue};
use super::plan::{Factor, Plan};
use super::scalar::Scalar;
use super::{Bindings, Joiner};
use crate::base::Result;
use crate::data::value::{Code, Dictionary};
use crate::language::program::{Expression, Literal, Variable};

/// The most rows with a mishap that one step looks into.
pub(super) const MOST_MISHAPS: usize = 1 << 16;

/// A column that no body has. It holds a position in `Trouble::mishaps`.
const MISHAP: Variable = Variable(u32::MAX);

/// What went wrong while one literal was applied to some rows.
pub(super) struct Trouble<'e> {
    faulty_rows: Bindings,
    first_fault: Option<Box<Fault>>,
    /// Whether anyone is to be warned, and whether also of the mishaps that still give a value.
    hears: (bool, bool),
    mishap_rows: Bindings,
    /// One for each place in the text and value.
    mishaps: IndexMap<(usize, usize, Code), Mishap<'e>, FixedState>,
}

impl<'e> Trouble<'e> {
    /// The expression's value in one of the rows, if it has one.
    #[inline]
    pub fn value(
        &mut self,
        expression: &'e Expression,
        rows: &Bindings,
        row: usize,
        dictionary: &mut Dictionary,
    ) -> Option<Scalar> {
        let mut evaluator = Evaluator::new(dictionary, |variable| rows.value(row, variable));
        let (value, mishap) = (evaluator.value(expression), evaluator.mishap);
        self.sift(value, mishap, rows, row, dictionary)
    }

    #[inline]
    pub fn passes(&mut self, test: &'e Literal, rows: &Bindings, row: usize, dictionary: &mut Dictionary) -> bool {
        let mut evaluator = Evaluator::new(dictionary, |variable| rows.value(row, variable));
        let (passes, mishap) = (evaluator.passes(test), evaluator.mishap);
        self.sift(passes, mishap, rows, row, dictionary) == Some(true)
    }

    #[inline]
    fn sift<T>(
        &mut self,
        result: Evaluated<T>,
        mishap: Option<Mishap<'e>>,
        rows: &Bindings,
        row: usize,
        dictionary: &mut Dictionary,
    ) -> Option<T> {
        if let Some(mishap) = mishap {
            self.note(mishap, rows, row, dictionary);
        }
        match result {
            Ok(value) => return Some(value),
            Err(NoValue::Fault(fault)) => {
                self.faulty_rows.push(rows.row(row).iter().copied(), rows.lits[row]);
                self.first_fault.get_or_insert(fault);
            }
            Err(_) => {}
        }
        None
    }

    #[cold]
    fn note(&mut self, mishap: Mishap<'e>, rows: &Bindings, row: usize, dictionary: &mut Dictionary) {
        let is_heard = if matches!(mishap.kind, MishapKind::Needs(_)) { self.hears.0 } else { self.hears.1 };
        if is_heard && self.mishap_rows.len() < MOST_MISHAPS {
            let value = mishap.value.intern(dictionary);
            let entry = self.mishaps.entry((mishap.span.bytes.start, mishap.span.bytes.end, value));
            let cells = rows.row(row).iter().copied().chain([Code::of_row(entry.index() as u32)]);
            self.mishap_rows.push(cells, rows.lits[row]);
            entry.or_insert(Mishap { value: Scalar::Code(value), ..mishap });
        }
    }
}

impl Joiner<'_> {
    /// No trouble yet, for a literal that is about to be applied to these rows.
    pub(super) fn trouble<'e>(&self, rows: &Bindings, plan: &Plan) -> Trouble<'e> {
        let warns = self.warns_about.is_some();
        // The rows of a trial carry the numbers of its own mishaps already.
        let mut number = MISHAP;
        while rows.variables.contains(&number) {
            number.0 -= 1;
        }
        Trouble {
            faulty_rows: Bindings::empty(rows.variables.clone()),
            first_fault: None,
            // A mishap that keeps its row is met again outside the trial. Trying it in both would double the work for each.
            hears: (warns, warns && !plan.is_trial),
            mishap_rows: Bindings::empty([&rows.variables[..], &[number]].concat()),
            mishaps: IndexMap::default(),
        }
    }

    /// `rest` is the plan without the literal and without the rows that it was applied to.
    pub(super) fn report(&mut self, mut trouble: Trouble, literal: &Literal, rest: &Plan) -> Result<()> {
        if let Some(fault) = trouble.first_fault.take()
            && !self.try_rest(std::mem::take(&mut trouble.faulty_rows), &[], literal, rest)?.is_empty()
        {
            return Err((*fault).into());
        }
        self.report_mishaps(trouble, literal, || rest.clone())
    }

    pub(super) fn report_mishaps<'b>(
        &mut self,
        trouble: Trouble,
        literal: &Literal,
        rest: impl FnOnce() -> Plan<'b>,
    ) -> Result<()> {
        if trouble.mishaps.is_empty() {
            return Ok(());
        }
        let (is_complete, rest) = (trouble.mishap_rows.len() < MOST_MISHAPS, rest());
        let number = Vec::from_iter(trouble.mishap_rows.variables.last().copied());
        let mishaps: Vec<Mishap> = match self.try_rest(trouble.mishap_rows, &number, literal, &rest) {
            Ok(found) if is_complete || !found.is_empty() => {
                found.cells.iter().map(|code| trouble.mishaps[code.as_row() as usize]).collect()
            }
            // Where the trial cannot tell which rows matter, all of them may. A failure of its own is none of the body's.
            _ => trouble.mishaps.into_values().collect(),
        };
        self.warn_of(mishaps, is_complete, rest.body);
        self.budget.check()
    }

    /// The matches of the rest of the body with these rows, leaving out whatever needs the literal's result.
    fn try_rest(&mut self, rows: Bindings, outputs: &[Variable], literal: &Literal, rest: &Plan) -> Result<Bindings> {
        let mut rest = Plan { outputs, is_trial: true, ..rest.clone() };
        let mut unknown: Vec<Variable> = literal.output().into_iter().collect();
        while let Some(variable) = unknown.pop() {
            unknown.extend(rest.pending.extract_if(.., |other| other.reads(variable)).filter_map(Literal::output));
        }
        rest.factors.push(Factor::Rows(rows));
        self.run(rest)
    }
}
