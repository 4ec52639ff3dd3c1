//! Applies what the loader has learnt of each column to the statements that use that column.

use super::{Body, Constraint, ConstraintKind, Expression, Function, Literal, Program, Query, Term, Variable};
use crate::base::{Budget, Error, Result, Span};
use crate::data::store::RelationId;
use crate::data::value::Dictionary;
use crate::language::load::{ColumnLint, Ordered, order_warnings};

/// A relation and the position of one of its columns.
type Column = (RelationId, usize);

#[derive(Clone, Default)]
pub(super) struct ColumnLints(pub Vec<(Column, ColumnLint)>);

/// The literals of a body, and those in its aggregates.
fn all_literals(body: &Body) -> impl Iterator<Item = &Literal> {
    body.literals.iter().flat_map(|literal| {
        let elements = if let Literal::Aggregate(aggregate) = literal { &aggregate.elements[..] } else { &[] };
        std::iter::once(literal).chain(elements.iter().flat_map(|element| &element.condition))
    })
}

/// Adds each column whose cells the variable may take unchanged, also by way of views.
fn add_sources(program: &Program, body: &Body, variable: Variable, sources: &mut Vec<Column>) {
    for literal in all_literals(body) {
        match literal {
            Literal::Bind { variable: own, value: Expression::Variable(other) } if *own == variable => {
                add_sources(program, body, *other, sources)
            }
            Literal::Positive(atom) => {
                for column in (0..atom.terms.len()).filter(|&column| atom.terms[column] == Term::Variable(variable)) {
                    if sources.contains(&(atom.relation, column)) {
                        continue;
                    }
                    sources.push((atom.relation, column));
                    for rule in program.rules.iter().filter(|rule| rule.relation == atom.relation) {
                        rule.head[column]
                            .variable()
                            .into_iter()
                            .for_each(|head| add_sources(program, &rule.body, head, sources));
                    }
                }
            }
            _ => {}
        }
    }
}

impl ColumnLints {
    /// Warns of the columns behind variables whose values are put in one order.
    fn check_ordered(
        &self,
        program: &Program,
        body: &Body,
        variables: impl Iterator<Item = Variable>,
        ordered: Ordered,
        budget: &Budget,
    ) {
        let mut sources = Vec::new();
        variables.for_each(|variable| add_sources(program, body, variable, &mut sources));
        let lints: Vec<_> = self.0.iter().filter(|lint| sources.contains(&lint.0)).map(|lint| &lint.1).collect();
        order_warnings(&lints, ordered).into_iter().for_each(|warning| budget.notify(warning));
    }

    /// The same for the keys of an `ORDER BY`.
    pub fn check_listing(&self, program: &Program, query: &Query, budget: &Budget) {
        for key in &query.listing.order {
            self.check_ordered(program, &query.body, [key.variable].into_iter(), Ordered::ByExtreme, budget);
        }
    }

    /// Warns of each column that the body orders, and whose texts do not sort as their reader expects.
    pub fn check_order(&self, program: &Program, body: &Body, dictionary: &Dictionary, budget: &Budget) {
        let check = |variables: &mut dyn Iterator<Item = Variable>, ordered| {
            self.check_ordered(program, body, variables, ordered, budget)
        };
        let compare = |sides: [&Expression; 2]| {
            let text = |side: &&Expression| {
                if let Expression::Constant(code) = side { dictionary.as_text(*code) } else { None }
            };
            check(
                &mut sides.iter().filter_map(|side| side.as_variable()),
                Ordered::ByComparison(sides.iter().find_map(text)),
            );
        };
        for literal in all_literals(body).filter(|_| !self.0.is_empty()) {
            match literal {
                Literal::Compare { left, comparison, right, .. } if comparison.is_ordering() => compare([left, right]),
                Literal::Test { condition, .. } => ordering_tests(condition, &compare),
                Literal::Bind { value, .. } => value.visit(&mut |part| {
                    if let Expression::Case(branches, ..) = part {
                        branches.iter().for_each(|(condition, _)| ordering_tests(condition, &compare));
                    }
                }),
                Literal::Aggregate(aggregate) if matches!(aggregate.function, Function::Min | Function::Max) => {
                    let mut values = aggregate.elements.iter().filter_map(|element| element.terms.first()?.variable());
                    check(&mut values, Ordered::ByExtreme);
                }
                _ => {}
            }
        }
    }

    /// Fails if the body reads a nested column.
    pub fn refuse_nested_in(&self, program: &Program, body: &Body) -> Result<()> {
        body.atoms().into_iter().try_for_each(|(atom, _)| {
            let read = (0..atom.terms.len()).filter(|&column| atom.terms[column] != Term::Any);
            self.refuse_nested(program, read.map(|column| (atom.relation, column)), &atom.span)
        })
    }

    /// Fails if any statement reads a nested column.
    pub fn refuse_nested_in_program(&self, program: &Program) -> Result<()> {
        if !self.0.iter().any(|lint| matches!(lint.1, ColumnLint::Nested { .. })) {
            return Ok(());
        }
        program.bodies().try_for_each(|body| self.refuse_nested_in(program, body))?;
        program
            .changes
            .iter()
            .try_for_each(|it| self.refuse_nested(program, [(it.relation, it.column)], &it.body.span))?;
        program.constraints.iter().try_for_each(|own| self.refuse_nested(program, own.listed_columns(), &own.span))
    }

    fn refuse_nested(&self, program: &Program, read: impl IntoIterator<Item = Column>, span: &Span) -> Result<()> {
        for column in read {
            if let Some(file) = self.0.iter().find_map(|(own, lint)| match lint {
                ColumnLint::Nested { file } if *own == column => Some(file),
                _ => None,
            }) {
                let name = program[column.0].column_label(column.1);
                return Err(Error::input(format!("column `{name}` of `{file}` is nested, and cannot be read"))
                    .at(span)
                    .hint("it holds lists or records: leave it out or write `_` for it, or flatten it when you export the table"));
            }
        }
        Ok(())
    }
}

/// Visits the two sides of each `<`, `<=`, `>` and `>=` in the condition.
fn ordering_tests(condition: &super::Condition, visit: &dyn Fn([&Expression; 2])) {
    use super::Condition::{All, Any, Compare, IsTrue, Not};
    match condition {
        Compare(left, comparison, right) if comparison.is_ordering() => visit([left, right]),
        Not(inner) | IsTrue(inner) => ordering_tests(inner, visit),
        All(parts) | Any(parts) => parts.iter().for_each(|part| ordering_tests(part, visit)),
        _ => {}
    }
}

impl Constraint {
    /// The columns that a key, a dependency or a foreign key names.
    pub(super) fn listed_columns(&self) -> Vec<Column> {
        let lists: &[(&RelationId, &Vec<usize>)] = match &self.kind {
            ConstraintKind::Denial(_) => &[],
            ConstraintKind::Key { relation, columns } => &[(relation, columns)],
            ConstraintKind::Dependency { relation, left, right } => &[(relation, left), (relation, right)],
            ConstraintKind::ForeignKey { from, from_columns, to, to_columns } => {
                &[(from, from_columns), (to, to_columns)]
            }
        };
        lists.iter().flat_map(|&(&relation, columns)| columns.iter().map(move |&column| (relation, column))).collect()
    }
}
