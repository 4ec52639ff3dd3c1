//! Reads a [`RuledTable`] off a program and its data.

use foldhash::HashSet;

use super::{Determinant, RuledTable};
use crate::base::{Budget, Result};
use crate::data::store::{Database, RelationId, Row};
use crate::data::value::{Code, Number};
use crate::engine::ground::{Dependency, Determined, Form, Given, Start, forms_of};
use crate::language::program::{Atom, Body, Expression, Literal, Program, Term, Variable};

/// A denial that one stored tuple breaks by itself, whatever it looks up on the way. A foreign key is one.
pub(crate) struct OneRowDenial<'a> {
    body: &'a Body,
    atom: &'a Atom,
}

/// A [`RuledTable`] before it borrows the tuples, since reading it may add values to the database.
pub(crate) struct RuledRelation {
    pub relation: RelationId,
    pub rows: Vec<Row>,
    /// By position, unless no statement weighs the relation.
    pub weights: Option<Vec<Number>>,
    fixed: Vec<bool>,
    determinants: Vec<Determinant>,
    invalid: HashSet<(Row, usize)>,
}

impl<'a> OneRowDenial<'a> {
    pub fn of(body: &'a Body, program: &Program) -> Option<Self> {
        let mut atoms = body.literals.iter().filter_map(Literal::as_positive);
        let atom = atoms.next().filter(|atom| !program[atom.relation].is_view)?;
        atoms.next().is_none().then_some(Self { body, atom })
    }

    pub fn relation(&self) -> RelationId {
        self.atom.relation
    }

    /// The columns that decide whether a tuple breaks it.
    pub fn columns(&self) -> Vec<usize> {
        let is_tested = |&column: &usize| match self.atom.terms[column] {
            Term::Variable(variable) => {
                self.atom.variables().filter(|&own| own == variable).count() > 1
                    || self.body.literals.iter().any(|literal| literal.reads(variable))
            }
            term => term != Term::Any,
        };
        (0..self.atom.terms.len()).filter(is_tested).collect()
    }

    /// The column to blame, where that is plain: the only one that is read, or the only one that is found empty.
    fn culprit(&self) -> Option<usize> {
        let tests_null = |variable: Variable, literal: &Literal| matches!(literal, Literal::NullTest { operand: Expression::Variable(own), is_null: true } if *own == variable);
        let mut columns = self.columns();
        if columns.len() > 1 {
            columns.retain(|&column| match self.atom.terms[column] {
                Term::Variable(variable) => self.body.literals.iter().any(|literal| tests_null(variable, literal)),
                term => term == Term::Constant(Code::NULL),
            });
        }
        columns.first().copied().filter(|_| columns.len() == 1)
    }

    fn offenders(&self, given: &mut Given, database: &mut Database, budget: &Budget) -> Result<Vec<Row>> {
        let position = self.body.literals.iter().position(|literal| literal.as_positive().is_some()).unwrap_or(0);
        let mut body = self.body.clone();
        let row = body.row_variable(position);
        let found = given.matches(&body, Start::All, &[row], database, budget)?;
        Ok(found.cells.into_iter().map(Code::as_row).collect())
    }
}

impl RuledRelation {
    pub fn read(
        program: &Program,
        relation: RelationId,
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Self> {
        let rows: Vec<Row> = database[relation].present_rows().collect();
        let fixed = given.fixed(program, relation, &rows, database, budget)?;
        let weights = given.weights(program, relation, &rows, database, budget)?;
        let (determinants, invalid) = Default::default();
        let mut ruled = Self { relation, rows, weights, fixed, determinants, invalid };
        for form in forms_of(program) {
            match form {
                Form::Dependencies(dependencies) => {
                    let own = dependencies.into_iter().filter(|dependency| dependency.relation == relation);
                    own.for_each(|dependency| ruled.add(dependency, program[relation].arity));
                }
                Form::Denial(body) => {
                    let denial = OneRowDenial::of(&body, program).filter(|denial| denial.relation() == relation);
                    if let Some((column, denial)) = denial.and_then(|denial| Some((denial.culprit()?, denial))) {
                        ruled
                            .invalid
                            .extend(denial.offenders(given, database, budget)?.into_iter().map(|row| (row, column)));
                    }
                }
            }
        }
        Ok(ruled)
    }

    fn add(&mut self, Dependency { mut left, filter, determined, .. }: Dependency, arity: usize) {
        left.sort_unstable();
        left.dedup();
        let (right, is_key) = match determined {
            Determined::Tuple => (0..arity, true),
            Determined::Column(column) => (column..column + 1, false),
            Determined::ColumnOrNull(column) => (column..column + 1, true),
        };
        let is_same = |other: &Determinant| (&other.left, &other.filter, other.is_key) == (&left, &filter, is_key);
        let position = self.determinants.iter().position(is_same).unwrap_or_else(|| {
            self.determinants.push(Determinant { left, filter, right: Vec::new(), is_key });
            self.determinants.len() - 1
        });
        let own = &mut self.determinants[position];
        own.right.extend(right.filter(|column| !own.left.contains(column)));
        own.right.sort_unstable();
        own.right.dedup();
        self.determinants.retain(|determinant| !determinant.right.is_empty());
    }

    pub fn in_database(self, is_changeable: Vec<bool>, database: &Database) -> RuledTable<'_> {
        let Self { relation, rows, weights, fixed, determinants, invalid } = self;
        let weight = |position: usize| match &weights {
            _ if fixed[position] => f64::INFINITY,
            Some(weights) => weights[position].approximate(),
            None => 1.0,
        };
        let weights = (0..rows.len()).map(weight).collect();
        RuledTable { table: database[relation].table(), rows, weights, determinants, is_changeable, invalid }
    }
}
