//! What the engine is asked, and what it answers, in codes.

use std::collections::BTreeMap;

use num_bigint::BigUint;

use crate::base::{Error, Span, Visible};
use crate::data::store::{Database, TupleId};
use crate::data::value::{Code, Number};
use crate::engine::solve::Method;
use crate::language::program::Program;

/// Which facts about each answer are wanted. `frequency` implies `possible`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    pub certain: bool,
    pub possible: bool,
    pub frequency: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// Proved to hold in every repair.
    Certain,
    /// Proved to hold in some repair. Where certain answers were asked for, also proved to fail in one.
    Possible,
    /// The work was stopped before what was asked about this row was proved.
    Undecided,
}

/// A reduced fraction of the repairs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Share {
    pub numerator: BigUint,
    pub denominator: BigUint,
}

impl std::fmt::Display for Share {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}/{}", self.numerator, self.denominator)
    }
}

/// The rows that were asked for, sorted, each with its verdict.
#[derive(Debug, Default)]
pub(crate) struct Answers {
    /// The rows end to end, one cell for each of the query's columns.
    pub cells: Vec<Code>,
    pub verdicts: Vec<Verdict>,
    /// The columns with range semantics. Their cells are intervals: read them with `Dictionary::bounds`.
    /// In an undecided row they are null.
    pub range_columns: Vec<usize>,
    /// One for each row, where asked for and finished.
    pub frequencies: Option<Vec<Share>>,
    /// Why the work ended early. If no row is listed then, the query may not have been grounded at all.
    pub stopped: Option<Error>,
}

/// Costs by level.
pub(crate) type Costs = BTreeMap<i64, Number>;

/// `3`, or `0 at level 1, then 3 at level 0`.
pub fn cost_text(costs: &BTreeMap<i64, impl std::fmt::Display>) -> String {
    let has_levels = costs.keys().any(|&level| level != 0);
    let texts = (costs.iter().rev())
        .map(|(level, cost)| if has_levels { format!("{cost} at level {level}") } else { cost.to_string() });
    texts.collect::<Vec<_>>().join(", then ")
}

/// How a repair differs from the data. Each list is sorted by relation name and tuple.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Delta {
    pub deleted: Vec<TupleId>,
    /// These rows are reserved in the database, and absent from it.
    pub inserted: Vec<TupleId>,
    pub changed: Vec<CellChange>,
}

impl Delta {
    /// The tuple of each difference.
    pub fn tuples(&self) -> impl Iterator<Item = TupleId> {
        self.deleted.iter().chain(&self.inserted).copied().chain(self.changed.iter().map(|change| change.tuple))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CellChange {
    pub tuple: TupleId,
    /// From 0.
    pub column: usize,
    pub to: Code,
}

impl CellChange {
    /// `age: 131 → 110`, without control characters.
    pub fn spell(&self, program: &Program, database: &Database) -> String {
        let column = program[self.tuple.relation].column_label(self.column);
        let [old, new] = [database.tuple(self.tuple)[self.column], self.to].map(|code| database.dictionary.value(code));
        Visible(format!("{column}: {old} → {new}")).to_string()
    }
}

/// The least cost, or as much as was proved of it.
#[derive(Debug)]
pub(crate) enum Optimum {
    /// Level 0 is always there, except under `subset`, which has no level at all.
    Proved(Costs),
    Stopped {
        reason: Error,
        /// At the highest level.
        lower_bound: Option<Number>,
        /// The best candidate found: it satisfies the constraints, but may not be minimal.
        best: Option<(Costs, Delta)>,
    },
}

/// The violations of one constraint in the data as given.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Violations {
    pub count: u64,
    /// A few of them, each as the tuples that its positive atoms use.
    pub samples: Vec<Vec<Witness>>,
}

/// A tuple of a stored relation or of a view.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Witness {
    pub relation: crate::data::store::RelationId,
    pub cells: Vec<Code>,
    pub origin: Option<crate::data::store::Origin>,
}

/// How one constraint's violations changed with the data.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Shift {
    /// Its position in `Program::constraints`.
    pub constraint: usize,
    pub came: Violations,
    pub went: Violations,
}

/// Sizes for `--stats`. Times are in the budget.
#[derive(Clone, Debug, Default)]
pub(crate) struct Statistics {
    /// Each grounded statement with the number of rows that it gave.
    pub rules: Vec<(Span, usize)>,
    /// For each component, its number of choices and the costliest method that it needed. A component
    /// that no answer depends on may never be solved.
    pub components: Vec<(usize, Option<Method>)>,
}
