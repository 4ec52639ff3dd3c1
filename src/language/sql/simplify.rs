//! Makes one rule read as a person would write it: joins share variables, and what nothing reads is left out.

use foldhash::HashMap;

use super::substitution::{Substitute, Variables, bound, matched};
use super::translator::Draft;
use crate::language::program::{Atom, Comparison, Expression, Literal, Term, Variable, for_each_atom};

impl Draft {
    /// Turns each equality on a cell into a shared variable or a constant in the atom.
    pub fn unify(&mut self) {
        unify(&mut self.literals, &mut self.head, &[]);
        for literal in &mut self.literals {
            let Literal::Aggregate(aggregate) = literal else { continue };
            for element in &mut aggregate.elements {
                unify(&mut element.condition, &mut element.terms, &aggregate.group);
            }
        }
    }

    /// Drops the values and the cells that nothing reads. What computes a value holds for every row, so no match is lost.
    pub fn prune(&mut self) {
        loop {
            let mut uses = HashMap::<Variable, usize>::default();
            self.head.for_each_variable(|variable| *uses.entry(variable).or_default() += 1);
            self.literals.for_each_variable(|variable| *uses.entry(variable).or_default() += 1);
            let is_unread = |variable: Variable| uses[&variable] == 1;
            for_each_atom(&mut self.literals, &mut |atom| {
                atom.terms
                    .iter_mut()
                    .filter(|term| term.variable().is_some_and(is_unread))
                    .for_each(|term| *term = Term::Any);
                atom.row.take_if(|row| is_unread(*row));
            });
            if !drop_unread(&mut self.literals, &is_unread) {
                return;
            }
        }
    }
}

/// Says whether it dropped anything.
fn drop_unread(literals: &mut Vec<Literal>, is_unread: &impl Fn(Variable) -> bool) -> bool {
    let count = literals.len();
    literals.retain(|literal| matches!(literal, Literal::Range { .. }) || !literal.output().is_some_and(is_unread));
    let mut has_dropped = literals.len() < count;
    for literal in literals {
        let Literal::Aggregate(aggregate) = literal else { continue };
        let mut mentioned = Variables::default();
        for element in &mut aggregate.elements {
            has_dropped |= drop_unread(&mut element.condition, is_unread);
            element.terms.for_each_variable(|variable| mentioned.extend([variable]));
            element.condition.for_each_variable(|variable| mentioned.extend([variable]));
        }
        let count = aggregate.group.len();
        aggregate.group.retain(|variable| mentioned.contains(variable));
        has_dropped |= aggregate.group.len() < count;
    }
    has_dropped
}

/// `group` is bound from outside. Null matches null there, so it needs a test where a join needs none.
fn unify(literals: &mut Vec<Literal>, terms: &mut [Term], group: &[Variable]) {
    while let Some((position, cell, term)) = next_equality(literals, group) {
        literals.remove(position);
        literals.replace(cell, term);
        terms.replace(cell, term);
        if term.variable().is_some() {
            literals.push(Literal::NullTest { operand: term.as_expression(), is_null: false });
        }
    }
    let cells: Vec<Variable> = literals.iter().filter_map(Literal::as_positive).flat_map(Atom::variables).collect();
    let is_joined = |variable| !group.contains(&variable) && cells.iter().filter(|&&cell| cell == variable).count() > 1;
    let mut tested = Variables::default();
    literals.retain(|literal| match *literal {
        Literal::NullTest { operand: Expression::Variable(variable), is_null: false } => {
            !is_joined(variable) && tested.insert(variable)
        }
        Literal::NullTest { operand: Expression::Constant(code), is_null } => code.is_null() != is_null,
        _ => true,
    });
}

/// An equality that can go, the variable of a cell that it speaks of, and what takes that variable's place.
fn next_equality(literals: &[Literal], group: &[Variable]) -> Option<(usize, Variable, Term)> {
    let (cells, bound) = (matched(literals), bound(literals));
    let as_term = |value: &Expression| match *value {
        Expression::Constant(code) if !code.is_null() => Some(Term::Constant(code)),
        Expression::Variable(other) if cells.contains(&other) || !bound.contains(&other) => Some(Term::Variable(other)),
        _ => None,
    };
    literals.iter().enumerate().find_map(|(position, literal)| {
        let Literal::Compare { left, comparison: Comparison::Equal, right, .. } = literal else { return None };
        [(right, left), (left, right)].into_iter().find_map(|(own, other)| {
            let cell = own.as_variable().filter(|own| cells.contains(own) && !group.contains(own))?;
            Some((position, cell, as_term(other)?))
        })
    })
}
