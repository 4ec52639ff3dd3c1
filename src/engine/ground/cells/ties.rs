//! Symmetry breaking for wide ranges at one price.
//!
//! Where a column is only compared with constants and tested for equality, the values between two neighbouring
//! constants that the data does not hold are interchangeable. A few *representatives* of each such class are then
//! enough for the least cost and for the certain answers. The last of them stands for the rest when repairs are counted.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use crate::base::sorted_set;
use crate::data::store::{Database, RelationId};
use crate::data::value::{Code, Number};
use crate::engine::ground::{Determined, Form, forms_of};
use crate::language::program::{Body, ChangeRule, Comparison, Domain, Expression, Literal, Program, Term, Variable};

/// A range of no more values than this is offered whole.
const NARROW_RANGE: i128 = 200;
/// Enough for the usual listing of ten repairs.
const FIRST_REPRESENTATIVES: usize = 12;
/// Where values are tested for equality, each changed cell may need one of its own. This many are provided for.
const MOST_DISTINCT: usize = 1000;

/// Which representatives are wanted.
#[derive(Clone)]
pub(crate) struct Ties {
    pub per_class: usize,
    /// The queries that must not tell the values of a class apart, beside the program's constraints.
    pub queries: Vec<Body>,
}

/// All that a program can find out about the values in its wide ranges.
#[derive(PartialEq)]
pub(crate) struct Symmetry {
    /// The columns that may hold them, those of views too.
    columns: BTreeSet<(RelationId, usize)>,
    borders: BTreeSet<Code>,
    pub tests_equality: bool,
}

/// What is on offer in place of one range.
pub(super) struct Representatives {
    pub values: Vec<Code>,
    /// The last of each class that has more, with the number of values that it stands for.
    pub multiplicities: HashMap<Code, u128>,
    /// The number of each class, where more cells than that may each need a value of their own.
    pub shortage: Option<usize>,
}

impl Default for Ties {
    fn default() -> Self {
        Self { per_class: FIRST_REPRESENTATIVES, queries: Vec::new() }
    }
}

fn wide_range(change: &ChangeRule) -> Option<(i64, i64)> {
    let Domain::Range(low, high) = change.domain else { return None };
    (i128::from(high) - i128::from(low) >= NARROW_RANGE).then_some((low, high))
}

fn has_ties(change: &ChangeRule) -> bool {
    wide_range(change).is_some() && change.cost.variable().is_none() && change.body.literals.is_empty()
}

impl Symmetry {
    /// Nothing if no range has ties, or if some statement can tell their values apart.
    pub fn of(program: &Program, queries: &[Body]) -> Option<Self> {
        let columns = program.changes.iter().filter(|change| has_ties(change)).map(|own| (own.relation, own.column));
        let mut symmetry = Self { columns: columns.collect(), borders: BTreeSet::new(), tests_equality: false };
        if symmetry.columns.is_empty() || !program.weak_constraints.is_empty() {
            return None;
        }
        let mut known = 0;
        while std::mem::replace(&mut known, symmetry.columns.len()) < symmetry.columns.len() {
            for rule in &program.rules {
                let carriers = symmetry.read(&rule.body)?;
                let carries = |&at: &usize| rule.head[at].variable().is_some_and(|own| carriers.contains(&own));
                symmetry.columns.extend((0..rule.head.len()).filter(carries).map(|column| (rule.relation, column)));
                symmetry.borders.extend(rule.head.iter().filter_map(constant));
            }
        }
        for form in forms_of(program) {
            match form {
                Form::Denial(body) => drop(symmetry.read(&body)?),
                Form::Dependencies(dependencies) => dependencies.iter().for_each(|own| {
                    let is_compared = |column| match own.determined {
                        Determined::Tuple => true,
                        Determined::Column(right) | Determined::ColumnOrNull(right) => {
                            right == column || own.left.contains(&column)
                        }
                    };
                    symmetry.tests_equality |=
                        symmetry.columns.iter().any(|at| at.0 == own.relation && is_compared(at.1));
                    symmetry.borders.extend(own.filter.iter().map(|entry| entry.1));
                }),
            }
        }
        queries.iter().try_for_each(|query| symmetry.read(query).map(drop))?;
        // An equal value must come from somewhere that `representatives` looks.
        let has_other_values = program.bodies().chain(queries).any(Body::invents_values)
            || program.changes.iter().any(|change| wide_range(change).is_some() && !has_ties(change));
        (!symmetry.tests_equality || !has_other_values).then_some(symmetry)
    }

    /// The variables of a body that may hold such a value.
    pub fn carriers(&self, body: &Body) -> Vec<Variable> {
        let atoms = body.atoms().into_iter().map(|(atom, _)| atom);
        let terms = atoms.flat_map(|atom| {
            self.columns.iter().filter(move |at| at.0 == atom.relation).map(move |&(_, column)| atom.terms[column])
        });
        sorted_set(terms.filter_map(Term::variable))
    }

    /// Notes what a body asks of the values, and gives its carriers. Nothing if it asks too much.
    fn read(&mut self, body: &Body) -> Option<Vec<Variable>> {
        let (carriers, mut seen) = (self.carriers(body), HashSet::default());
        for (atom, _) in body.atoms() {
            let columns = self.columns.iter().filter(|at| at.0 == atom.relation);
            self.borders.extend(columns.filter_map(|at| constant(&atom.terms[at.1])));
            self.tests_equality |= atom.variables().any(|own| carriers.contains(&own) && !seen.insert(own));
        }
        body.literals.iter().try_for_each(|literal| self.read_literal(literal, &carriers))?;
        Some(carriers)
    }

    fn read_literal(&mut self, literal: &Literal, carriers: &[Variable]) -> Option<()> {
        use Expression::{Constant, Variable};
        match literal {
            Literal::Aggregate(aggregate) => {
                let carries = |variable| carriers.contains(&variable);
                let mut terms = aggregate.elements.iter().flat_map(|element| &element.terms);
                let is_blind = !terms.any(|term| term.variable().is_some_and(carries))
                    && !aggregate.result.is_some_and(carries)
                    && aggregate.guards.iter().all(|guard| guard.1.reads_only(|variable| !carries(variable)));
                let mut conditions = aggregate.elements.iter().flat_map(|element| &element.condition);
                is_blind.then(|| conditions.try_for_each(|inner| self.read_literal(inner, carriers)))??;
            }
            _ if literal.output().is_some_and(|output| carriers.contains(&output)) => return None,
            _ if literal.reads_only(|variable| !carriers.contains(&variable)) => {}
            Literal::Negative(_) | Literal::NullTest { operand: Variable(_), .. } => {}
            Literal::Compare { left, comparison, right, .. } => match (left, comparison, right) {
                (Variable(_), _, Constant(code)) | (Constant(code), _, Variable(_)) => drop(self.borders.insert(*code)),
                (Variable(_), Comparison::Equal | Comparison::NotEqual, Variable(_)) => self.tests_equality = true,
                _ => return None,
            },
            _ => return None,
        }
        Some(())
    }

    /// For each `#change`, what is offered in place of its range.
    pub(super) fn representatives(
        &self,
        program: &Program,
        ties: &Ties,
        database: &mut Database,
    ) -> Vec<Option<Representatives>> {
        let (mut singled_out, mut cuts, mut cells) = (Vec::from_iter(self.borders.iter().copied()), Vec::new(), 0);
        for change in &program.changes {
            match &change.domain {
                &Domain::Range(low, high) if has_ties(change) => {
                    cuts.extend([low.into(), i128::from(high) + 1]);
                    cells += database[change.relation].table().len();
                }
                &Domain::Range(low, high) if self.tests_equality => {
                    singled_out.extend((low..=high).map(|value| database.dictionary.integer(value)))
                }
                Domain::Values(values) => singled_out.extend(values),
                _ => {}
            }
        }
        cuts.extend(self.borders.iter().filter_map(|&code| database.dictionary.as_number(code)).map(Number::ceiling));
        for stored in database.relations.iter().filter(|_| self.tests_equality) {
            singled_out.extend(stored.present_rows().flat_map(|row| stored.table().row(row)));
        }
        let singled_out =
            sorted_set(singled_out.into_iter().filter_map(|code| database.dictionary.as_number(code)?.as_i64()));
        let per_class = ties.per_class + if self.tests_equality { cells.min(MOST_DISTINCT) } else { 0 };
        let (cuts, shortage) = (sorted_set(cuts), (self.tests_equality && cells >= per_class).then_some(per_class));
        let mut of_range = |(low, high): (i64, i64)| {
            let mut values: Vec<i64> =
                singled_out.iter().copied().filter(|value| (low..=high).contains(value)).collect();
            let mut multiplicities = HashMap::default();
            for class in cuts.windows(2).filter(|class| i128::from(low) <= class[0] && class[0] <= i128::from(high)) {
                let [first, end] =
                    [class[0], class[1]].map(|cut| singled_out.partition_point(|&own| i128::from(own) < cut));
                let size = (class[1] - class[0]) as u128 - (end - first) as u128;
                let members =
                    (class[0] as i64..=(class[1] - 1) as i64).filter(|value| singled_out.binary_search(value).is_err());
                values.extend(members.take(per_class));
                if let Some(&last) = values.last().filter(|_| size > per_class as u128) {
                    multiplicities.insert(database.dictionary.integer(last), size - per_class as u128 + 1);
                }
            }
            let values = values.into_iter().map(|value| database.dictionary.integer(value)).collect();
            Representatives { values, multiplicities, shortage }
        };
        program
            .changes
            .iter()
            .map(|change| wide_range(change).filter(|_| has_ties(change)).map(&mut of_range))
            .collect()
    }
}

fn constant(term: &Term) -> Option<Code> {
    if let Term::Constant(code) = *term { Some(code) } else { None }
}
