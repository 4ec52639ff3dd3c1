//! Collects an aggregate over one table in a single pass, as a database would.
//!
//! The rows that every repair has are folded into one member for each group, so only the contested ones are kept apart.
//! Whatever would draw a warning or an error abandons the pass, and the joins then report it.

use super::evaluate::{Evaluator, NoValue};
use super::fixed_point::{FixedPoint, PLACES};
use super::scan::{CellTest, column_of, quiet_verdict, sample};
use super::{Joiner, Reading};
use crate::base::{Lists, Result};
use crate::data::store::{Row, Table, key_of};
use crate::data::value::{Code, Dictionary, Number};
use crate::engine::logic::Lit;
use crate::language::program::{Aggregate, Atom, Expression, Function, Literal, Term, Variable, distinct};

/// Where fewer than one row in so many belongs to a wanted group, an index finds them faster.
const SPARSEST: usize = 16;
const REMEMBERED_GROUPS: usize = 1 << 12;

/// An aggregate in which each row of one atom gives at most one member, and no two give the same.
struct Shape<'b> {
    atom: &'b Atom,
    tests: Vec<&'b Literal>,
    value: Expression,
    group_columns: Vec<usize>,
}

impl<'b> Shape<'b> {
    fn of(aggregate: &'b Aggregate) -> Option<Self> {
        let [element] = &aggregate.elements[..] else { return None };
        let (tests, others): (Vec<_>, Vec<_>) = element.condition.iter().partition(|literal| literal.is_test());
        let first = *element.terms.first()?;
        let (atom, value) = match others[..] {
            [Literal::Positive(atom)] => (atom, first.as_expression()),
            [Literal::Positive(atom), Literal::Bind { variable, value }]
            | [Literal::Bind { variable, value }, Literal::Positive(atom)]
                if first == Term::Variable(*variable) =>
            {
                (atom, value.clone())
            }
            _ => return None,
        };
        let is_listed =
            |variable| element.terms.contains(&Term::Variable(variable)) || aggregate.group.contains(&variable);
        let are_apart = matches!(aggregate.function, Function::Min | Function::Max)
            || atom.row.is_some_and(is_listed)
            || atom.terms.iter().all(|&term| term != Term::Any && term.variable().is_none_or(is_listed));
        let is_cell = |variable| column_of(atom, variable).is_some();
        let is_plain = distinct(atom.variables()).len() == atom.variables().count()
            && value.reads_only(is_cell)
            && tests.iter().all(|test| test.reads_only(is_cell));
        let group_columns = aggregate.group.iter().map(|&variable| column_of(atom, variable)).collect::<Option<_>>()?;
        (are_apart && is_plain).then_some(Self { atom, tests, value, group_columns })
    }

    fn cell(&self, tuple: &[Code], variable: Variable) -> Code {
        column_of(self.atom, variable).map_or(Code::NULL, |column| tuple[column])
    }
}

/// Finds the group of a tuple. Most tables have few groups, or keep each group's rows together.
struct GroupFinder<'a> {
    groups: &'a Table,
    columns: &'a [usize],
    /// The latest group for each remainder of a key.
    latest: Vec<Row>,
    key: Vec<Code>,
}

impl GroupFinder<'_> {
    #[inline]
    fn find(&mut self, tuple: &[Code]) -> Option<usize> {
        let cells = || self.columns.iter().map(|&column| tuple[column]);
        let slot = key_of(cells()) as usize & (self.latest.len() - 1);
        if !cells().eq(self.groups.row(self.latest[slot]).iter().copied()) {
            self.key.clear();
            self.key.extend(cells());
            self.latest[slot] = self.groups.find(&self.key)?;
        }
        Some(self.latest[slot] as usize)
    }
}

/// What the rows that every repair has add up to in one group.
#[derive(Clone, Copy, Default)]
struct Certain {
    /// In units of `10^-PLACES`.
    total: i128,
    count: u32,
    /// For `#min` or `#max`.
    best: Code,
}

/// The members of each group, and how many rows its first member stands for beyond one.
pub(super) type Folded = (Lists<(Code, Lit)>, Vec<u32>);

impl Joiner<'_> {
    /// The members of these groups. Gives nothing where the joins must find them.
    pub(super) fn fold(&mut self, aggregate: &Aggregate, groups: &Table) -> Result<Option<Folded>> {
        let is_usable = self.reading == Reading::Lineage && !self.sums_within_32_bits && groups.len() > 0;
        let Some(shape) = Shape::of(aggregate).filter(|_| is_usable) else { return Ok(None) };
        let (source, function) = ((self.sources)(shape.atom.relation), aggregate.function);
        let constants: Vec<(usize, Code)> = (0..)
            .zip(&shape.atom.terms)
            .filter_map(|(column, term)| if let Term::Constant(code) = *term { Some((column, code)) } else { None })
            .collect();
        let latest = vec![0; (4 * groups.len()).min(REMEMBERED_GROUPS).next_power_of_two()];
        let mut finder = GroupFinder { groups, columns: &shape.group_columns, latest, key: Vec::new() };
        let has_constants = |tuple: &[Code]| constants.iter().all(|&(column, code)| tuple[column] == code);
        let wanted = sample(source.table)
            .map(|row| source.table.row(row))
            .filter(|tuple| has_constants(tuple) && finder.find(tuple).is_some());
        if wanted.count() * SPARSEST < sample(source.table).len() {
            return Ok(None);
        }

        let (mut cell_tests, mut row_tests) = (Vec::new(), Vec::new());
        for &test in &shape.tests {
            match CellTest::new(test, shape.atom, source.table.len()) {
                Some(cell_test) => cell_tests.push(cell_test),
                None => row_tests.push(test),
            }
        }
        let adds = matches!(function, Function::Sum | Function::Average);
        let formula = FixedPoint::new(&shape.value, shape.atom, self.dictionary).filter(|_| adds);
        let factor = formula.as_ref().map_or(1, |formula| 10i64.pow(PLACES - formula.places));
        let (mut certain, mut contested, one) =
            (vec![Certain::default(); groups.len()], Vec::new(), self.dictionary.integer(1));
        'rows: for (row, &lit) in source.table.rows().zip(source.lits) {
            self.budget.tick(row as usize)?;
            let tuple = source.table.row(row);
            if lit == Lit::FALSE
                || !has_constants(tuple)
                || !cell_tests.iter_mut().all(|test| test.may_pass(tuple, self.dictionary))
            {
                continue;
            }
            let Some(group) = finder.find(tuple) else { continue };
            for test in &row_tests {
                match quiet_verdict(test, |variable| shape.cell(tuple, variable), self.dictionary) {
                    Some(true) => {}
                    Some(false) => continue 'rows,
                    None => return Ok(None),
                }
            }
            let own = &mut certain[group];
            let value = match formula.as_ref().and_then(|formula| Some((formula.units(tuple)?, formula.places))) {
                Some((units, _)) if lit == Lit::TRUE => {
                    (own.total, own.count) = (own.total + i128::from(units) * i128::from(factor), own.count + 1);
                    continue;
                }
                Some((units, places)) => Some(self.dictionary.decimal(units, places)),
                None => quiet_value(&shape, tuple, self.dictionary),
            };
            let Some(value) = value.filter(|value| !(value.is_interval() || adds && value.is_text())) else {
                return Ok(None);
            };
            let member = if function == Function::Count { one } else { value };
            let is_settled = value.is_null() || lit == Lit::TRUE && own.take(function, member, self.dictionary);
            if !is_settled {
                contested.push((group, (member, lit)));
            }
        }
        let is_doubtful = cell_tests.iter().any(|test| test.is_doubtful);
        Ok(if is_doubtful { None } else { members(function, &certain, &contested, self.dictionary) })
    }
}

/// The row's value, with null for none. Nothing where the user may have to be told of something.
#[inline]
fn quiet_value(shape: &Shape, tuple: &[Code], dictionary: &mut Dictionary) -> Option<Code> {
    if let Expression::Constant(code) = shape.value {
        return Some(code);
    }
    let mut evaluator = Evaluator::new(dictionary, |variable| shape.cell(tuple, variable));
    match evaluator.value(&shape.value) {
        _ if evaluator.mishap.is_some() => None,
        Ok(value) => Some(value.intern(dictionary)),
        Err(NoValue::Undefined) => Some(Code::NULL),
        Err(_) => None,
    }
}

impl Certain {
    /// Says no to a number with too many places, which stays a member of its own.
    #[inline]
    fn take(&mut self, function: Function, value: Code, dictionary: &Dictionary) -> bool {
        match function {
            Function::Count => {}
            Function::Min | Function::Max => {
                let is_better =
                    self.count == 0 || dictionary.compare(value, self.best).is_lt() == (function == Function::Min);
                self.best = if is_better { value } else { self.best };
            }
            Function::Sum | Function::Average => {
                let Some(units) = dictionary.as_number(value).and_then(|number| number.scaled(PLACES)) else {
                    return false;
                };
                self.total += units;
            }
        }
        self.count += 1;
        true
    }
}

/// Nothing where a total is too large to be held.
fn members(
    function: Function,
    certain: &[Certain],
    contested: &[(usize, (Code, Lit))],
    dictionary: &mut Dictionary,
) -> Option<Folded> {
    let mut value_of = |own: &Certain| match function {
        Function::Count => Some(dictionary.integer(own.count.into())),
        Function::Min | Function::Max => Some(own.best),
        // Dividing machine integers is many times faster.
        Function::Sum | Function::Average => match i64::try_from(own.total) {
            Ok(units) if units % 10i64.pow(PLACES - 2) == 0 => {
                Some(dictionary.decimal(units / 10i64.pow(PLACES - 2), 2))
            }
            _ => Number::from_scaled(own.total, PLACES).map(|total| dictionary.number(total)),
        },
    };
    let values = certain.iter().map(&mut value_of).collect::<Option<Vec<Code>>>()?;
    let folded =
        (0..certain.len()).filter(|&group| certain[group].count > 0).map(|group| (group, (values[group], Lit::TRUE)));
    let further = certain.iter().map(|own| own.count.saturating_sub(1)).collect();
    Some((Lists::grouped(certain.len(), folded.chain(contested.iter().copied())), further))
}
