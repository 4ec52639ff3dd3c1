//! Collects an aggregate over one table in a single pass, as a database would.
//!
//! The rows that every repair has are folded into one member for each group, so only the contested ones are kept apart.
//! Whatever would draw a warning or an error abandons the pass, and the joins then report it.

use super::evaluate::{Evaluator, NoValue};
use super::fixed_point::{FixedPoint, PLACES};
use super::scan::SAMPLE;
use super::selection::{CellTest, Selection, quiet_verdict, sample};
use super::{Joiner, Reading, Source};
use crate::base::{Lists, Result, map_chunks};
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
    /// The columns that the atom has a constant in.
    constants: Vec<(usize, Code)>,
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
        let is_cell = |variable| atom.column_of(variable).is_some();
        let is_plain = distinct(atom.variables()).len() == atom.variables().count()
            && value.reads_only(is_cell)
            && tests.iter().all(|test| test.reads_only(is_cell));
        let group_columns = aggregate.group.iter().map(|&variable| atom.column_of(variable)).collect::<Option<_>>()?;
        let constants = atom.constants().collect();
        (are_apart && is_plain).then_some(Self { atom, tests, value, group_columns, constants })
    }

    #[inline]
    fn has_constants(&self, tuple: &[Code]) -> bool {
        self.constants.iter().all(|&(column, code)| tuple[column] == code)
    }

    fn cell(&self, tuple: &[Code], variable: Variable) -> Code {
        self.atom.column_of(variable).map_or(Code::NULL, |column| tuple[column])
    }
}

/// Finds the group of a tuple. Where there are many, they tend to come in their order.
struct GroupFinder<'a> {
    groups: &'a Table,
    columns: &'a [usize],
    latest: Row,
    key: Vec<Code>,
}

impl GroupFinder<'_> {
    #[inline]
    fn find(&mut self, tuple: &[Code]) -> Option<usize> {
        let cells = || self.columns.iter().map(|&column| tuple[column]);
        let is_it =
            |group: &Row| self.groups.rows().contains(group) && cells().eq(self.groups.row(*group).iter().copied());
        self.latest = [self.latest + 1, self.latest].into_iter().find(is_it).or_else(|| {
            self.key.clear();
            self.key.extend(cells());
            self.groups.find(&self.key)
        })?;
        Some(self.latest as usize)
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

/// The part of the pass that threads share, which takes the rows that need nothing added to the dictionary.
struct Subtotaller<'a> {
    shape: &'a Shape<'a>,
    source: Source<'a>,
    function: Function,
    formula: Option<&'a FixedPoint>,
    /// Whether every test has been applied by the selection.
    is_tested: bool,
    dictionary: &'a Dictionary,
}

/// What one chunk of rows gives.
#[derive(Default)]
struct Subtotals {
    /// Each with a row of its group. A group may have several.
    groups: Vec<(Row, Certain)>,
    /// The rows that were not taken, each with a position in `groups`.
    left_over: Vec<(Row, u32)>,
}

impl Subtotaller<'_> {
    fn add_up(&self, rows: impl Iterator<Item = Row>) -> Subtotals {
        let (Source { table, lits }, columns) = (self.source, &self.shape.group_columns[..]);
        let (mut found, factor) = (Subtotals::default(), self.formula.map_or(1, FixedPoint::factor));
        // By the remainder of a key: the latest position in `found.groups`.
        let mut latest = vec![0u32; table.len().min(REMEMBERED_GROUPS).next_power_of_two()];
        let mask = latest.len() - 1;
        for row in rows {
            let (tuple, lit) = (table.row(row), lits.get(row as usize).copied().unwrap_or(Lit::FALSE));
            if lit == Lit::FALSE || !self.shape.has_constants(tuple) {
                continue;
            }
            let position = &mut latest[key_of(columns.iter().map(|&column| tuple[column])) as usize & mask];
            let is_own =
                |&(other, _): &(Row, _)| columns.iter().all(|&column| table.row(other)[column] == tuple[column]);
            if !found.groups.get(*position as usize).is_some_and(is_own) {
                *position = found.groups.len() as u32;
                found.groups.push((row, Certain::default()));
            }
            let own = &mut found.groups[*position as usize].1;
            let is_taken = match (self.formula, &self.shape.value) {
                _ if lit != Lit::TRUE || !self.is_tested => false,
                (Some(formula), _) => formula.units(tuple).map(|units| own.add(units, factor)).is_some(),
                (None, &Expression::Constant(value)) => {
                    value.is_definite() && own.take(self.function, value, self.dictionary)
                }
                (None, &Expression::Variable(variable)) => {
                    let value = self.shape.cell(tuple, variable);
                    value.is_definite() && own.take(self.function, value, self.dictionary)
                }
                _ => false,
            };
            if !is_taken {
                found.left_over.push((row, *position));
            }
        }
        found
    }
}

impl Joiner<'_> {
    /// The members of these groups. Gives nothing where the joins must find them.
    pub(super) fn fold(&mut self, aggregate: &Aggregate, groups: &Table) -> Result<Option<Folded>> {
        let is_usable = self.reading == Reading::Lineage && !self.sums_within_32_bits && groups.len() > 0;
        let Some(shape) = Shape::of(aggregate).filter(|_| is_usable) else { return Ok(None) };
        let (source, function) = ((self.sources)(shape.atom.relation), aggregate.function);
        let mut finder = GroupFinder { groups, columns: &shape.group_columns, latest: 0, key: Vec::new() };
        let wanted = sample(source.table, SAMPLE)
            .map(|row| source.table.row(row))
            .filter(|tuple| shape.has_constants(tuple) && finder.find(tuple).is_some());
        // With so many groups a pass pays anyway, and the sample would have them all hashed.
        let are_many = groups.len() * SPARSEST >= source.table.len();
        if !are_many && wanted.count() * SPARSEST < sample(source.table, SAMPLE).len() {
            return Ok(None);
        }

        let (mut cell_tests, mut row_tests) = (Vec::new(), Vec::new());
        for &test in &shape.tests {
            match CellTest::new(test, shape.atom, source.table.len()) {
                Some(cell_test) => cell_tests.push(cell_test),
                None => row_tests.push(test),
            }
        }
        let selection = Selection::new(source.table, &mut cell_tests, self.dictionary, self.budget)?;
        if cell_tests.iter().any(|test| test.is_doubtful) {
            return Ok(None);
        }
        let adds = matches!(function, Function::Sum | Function::Average);
        let formula = FixedPoint::new(&shape.value, shape.atom, self.dictionary).filter(|_| adds);
        let (formula, is_tested, dictionary) = (formula.as_ref(), row_tests.is_empty(), &*self.dictionary);
        let subtotaller = Subtotaller { shape: &shape, source, function, formula, is_tested, dictionary };
        let (mut certain, mut left_over) = (vec![Certain::default(); groups.len()], Vec::new());
        for subtotals in map_chunks(source.table.len(), |chunk| subtotaller.add_up(selection.rows(chunk))) {
            self.budget.check()?;
            let merge = |(row, own)| {
                finder.find(source.table.row(row)).inspect(|&at| certain[at].merge(function, own, dictionary))
            };
            let groups: Vec<Option<usize>> = subtotals.groups.into_iter().map(merge).collect();
            left_over
                .extend(subtotals.left_over.iter().filter_map(|&(row, at)| Some((row, groups[at as usize]? as u32))));
        }

        let (mut contested, one) = (Vec::new(), self.dictionary.integer(1));
        if formula.is_some_and(|formula| formula.places > 2 && is_tested) {
            self.dictionary.reserve_numbers(left_over.len());
        }
        'rows: for (step, (row, group)) in left_over.into_iter().enumerate() {
            self.budget.tick(step)?;
            let (tuple, lit, own) = (source.table.row(row), source.lits[row as usize], &mut certain[group as usize]);
            for test in &row_tests {
                match quiet_verdict(test, |variable| shape.cell(tuple, variable), self.dictionary) {
                    Some(true) => {}
                    Some(false) => continue 'rows,
                    None => return Ok(None),
                }
            }
            let value = match formula.and_then(|formula| Some((formula.units(tuple)?, formula))) {
                Some((units, formula)) if lit == Lit::TRUE => {
                    own.add(units, formula.factor());
                    continue;
                }
                Some((units, formula)) => Some(self.dictionary.decimal(units, formula.places)),
                None => quiet_value(&shape, tuple, self.dictionary),
            };
            let Some(value) = value.filter(|value| !(value.is_interval() || adds && value.is_text())) else {
                return Ok(None);
            };
            let member = if function == Function::Count { one } else { value };
            let is_settled = value.is_null() || lit == Lit::TRUE && own.take(function, member, self.dictionary);
            if !is_settled {
                contested.push((group as usize, (member, lit)));
            }
        }
        Ok(members(function, &certain, &contested, self.dictionary))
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
    #[inline]
    fn add(&mut self, units: i64, factor: i64) {
        (self.total, self.count) = (self.total + i128::from(units) * i128::from(factor), self.count + 1);
    }

    fn merge(&mut self, function: Function, other: Self, dictionary: &Dictionary) {
        let count = self.count + other.count;
        if other.count > 0 && matches!(function, Function::Min | Function::Max) {
            self.take(function, other.best, dictionary);
        }
        (self.total, self.count) = (self.total + other.total, count);
    }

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
