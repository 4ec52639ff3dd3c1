//! Pushes the tests on a view's total into the view (selection pushdown), so that its values need not be listed.
//!
//! In `big(C) :- total(C, T), T > 100.` the atom comes to read a copy of `total` whose rules hold the test and leave the
//! column null. A view is derived only when something reads it, so `total` itself may then never be.

use super::{Definition, World};
use crate::data::value::Code;
use crate::language::program::{Atom, Expression, Literal, Rule, Term, Totals, Variable, operands_mut};

impl World {
    /// `wanted` are the variables whose values are read from outside these literals.
    pub fn push_down_tests(&mut self, literals: &mut Vec<Literal>, wanted: &[Variable]) {
        while self.push_down_once(literals, wanted).is_some() {}
        for literal in literals {
            let Literal::Aggregate(aggregate) = literal else { continue };
            for element in &mut aggregate.elements {
                let wanted =
                    element.terms.iter().filter_map(|term| term.variable()).chain(aggregate.group.iter().copied());
                self.push_down_tests(&mut element.condition, &wanted.collect::<Vec<_>>());
            }
        }
    }

    fn push_down_once(&mut self, literals: &mut Vec<Literal>, wanted: &[Variable]) -> Option<()> {
        let atoms =
            literals.iter().enumerate().filter_map(|(position, literal)| Some((position, literal.as_positive()?)));
        let mut cells = atoms.clone().filter(|(_, atom)| atom.row.is_none()).flat_map(|(position, atom)| {
            self.layers[atom.relation.index()].total_columns.iter().map(move |&column| (position, atom, column))
        });
        let (position, column, mut rules, spent) = cells.find_map(|(position, atom, column)| {
            let definition = &self.strata[self.layers[atom.relation.index()].stratum?].definition;
            let (Definition::Rules { rules, is_recursive: false, .. }, false) =
                (&**definition, matches!(atom.terms[column], Term::Constant(_)))
            else {
                return None;
            };
            let totals = Totals::new(Vec::from_iter(atom.terms[column].variable()), literals.iter());
            let places =
                atoms.clone().flat_map(|(_, atom)| atom.variables()).filter(|&variable| totals.has(variable)).count();
            let tests = totals
                .monotone_tests(literals.iter())
                .filter(|_| places <= 1 && !wanted.iter().any(|&variable| totals.has(variable)))?;
            let rules = rules.iter().map(|rule| with_tests(rule, atom, &tests)).collect::<Option<Vec<_>>>()?;
            Some((
                position,
                column,
                rules,
                literals.iter().map(|literal| totals.are_used_by(literal)).collect::<Vec<_>>(),
            ))
        })?;
        let view = self.add_table(rules[0].head.len());
        for rule in &mut rules {
            (rule.relation, rule.head[column]) = (view, Term::Constant(Code::NULL));
        }
        self.define(rules);
        if let Literal::Positive(atom) = &mut literals[position] {
            (atom.relation, atom.terms[column]) = (view, Term::Any);
        }
        let mut spent = spent.into_iter();
        literals.retain(|_| spent.next() == Some(false));
        Some(())
    }

    /// The columns in which a rule's head may hold a total, of its own or of a view that it reads.
    pub(super) fn total_columns(&self, rule: &Rule) -> Vec<usize> {
        let literals = &rule.body.literals;
        let mut own: Vec<Variable> = Totals::of_aggregates(literals).variables().collect();
        for atom in literals.iter().filter_map(Literal::as_positive) {
            own.extend(
                self.layers[atom.relation.index()]
                    .total_columns
                    .iter()
                    .filter_map(|&column| atom.terms[column].variable()),
            );
        }
        let totals = Totals::new(own, literals.iter());
        (0..rule.head.len())
            .filter(|&column| rule.head[column].variable().is_some_and(|variable| totals.has(variable)))
            .collect()
    }
}

/// The rule with the tests on its head, if they read nothing but the variables of the atom.
fn with_tests(rule: &Rule, atom: &Atom, tests: &[Literal]) -> Option<Rule> {
    let mut rule = rule.clone();
    for mut test in tests.iter().cloned() {
        let sides = match &mut test {
            Literal::Compare { left, right, .. } => vec![left, right],
            Literal::NullTest { operand, .. } => vec![operand],
            Literal::Bind { variable, value } => {
                *variable = rule.body.fresh_variable();
                vec![value]
            }
            _ => return None,
        };
        sides.into_iter().try_for_each(|side| translate(side, atom, &rule.head))?;
        rule.body.literals.push(test);
    }
    Some(rule)
}

fn translate(expression: &mut Expression, atom: &Atom, head: &[Term]) -> Option<()> {
    if let Some(variable) = expression.as_variable() {
        *expression = head[atom.column_of(variable)?].as_expression();
        return Some(());
    }
    (expression.reads_only(|_| false) || !operands_mut(expression).is_empty()).then_some(())?;
    operands_mut(expression).iter_mut().try_for_each(|operand| translate(operand, atom, head))
}
