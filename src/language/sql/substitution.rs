//! Walks over the variables of literals, to find them or to replace them.

use indexmap::IndexSet;

use crate::language::program::{Atom, Condition, Expression, Literal, Term, Variable};

pub(super) type Variables = IndexSet<Variable, foldhash::fast::FixedState>;

/// What each variable becomes. One that a literal computes, or that names a row, must stay a variable.
pub(super) type Replacement<'a> = &'a mut dyn FnMut(Variable) -> Term;

pub(super) trait Substitute {
    fn substitute(&mut self, replace: Replacement);

    fn replace(&mut self, variable: Variable, term: Term) {
        self.substitute(&mut |other| if other == variable { term } else { Term::Variable(other) });
    }

    /// Visits each place where a variable stands, also inside aggregates.
    fn for_each_variable(&mut self, mut visit: impl FnMut(Variable)) {
        self.substitute(&mut |variable| {
            visit(variable);
            Term::Variable(variable)
        });
    }
}

impl<T: Substitute> Substitute for [T] {
    fn substitute(&mut self, replace: Replacement) {
        self.iter_mut().for_each(|item| item.substitute(replace));
    }
}

impl Substitute for Variable {
    fn substitute(&mut self, replace: Replacement) {
        *self = replace(*self).variable().unwrap_or(*self);
    }
}

impl Substitute for Term {
    fn substitute(&mut self, replace: Replacement) {
        *self = self.variable().map_or(*self, replace);
    }
}

impl Substitute for Expression {
    fn substitute(&mut self, replace: Replacement) {
        match self {
            Expression::Variable(variable) => *self = replace(*variable).as_expression(),
            Expression::Constant(_) => {}
            Expression::Binary(_, operands, _) => operands.substitute(replace),
            Expression::Negate(operand, _) | Expression::Absolute(operand, _) => operand.substitute(replace),
            Expression::Call(_, arguments, _) | Expression::Symbolic(_, arguments, _) => arguments.substitute(replace),
            Expression::Case(branches, otherwise, _) => {
                for (condition, value) in branches {
                    condition.substitute(replace);
                    value.substitute(replace);
                }
                otherwise.substitute(replace);
            }
        }
    }
}

impl Substitute for Condition {
    fn substitute(&mut self, replace: Replacement) {
        match self {
            Condition::Compare(a, _, b) | Condition::Matches { text: a, pattern: b, .. } => {
                a.substitute(replace);
                b.substitute(replace);
            }
            Condition::IsNull(operand) => operand.substitute(replace),
            Condition::In(operand, members) => {
                operand.substitute(replace);
                members.substitute(replace);
            }
            Condition::Not(inner) | Condition::IsTrue(inner) => inner.substitute(replace),
            Condition::All(parts) | Condition::Any(parts) => parts.substitute(replace),
        }
    }
}

impl Substitute for Literal {
    fn substitute(&mut self, replace: Replacement) {
        match self {
            Literal::Positive(atom) | Literal::Negative(atom) => {
                atom.terms.substitute(replace);
                atom.row.as_mut_slice().substitute(replace);
            }
            Literal::Compare { left, right, .. } => {
                left.substitute(replace);
                right.substitute(replace);
            }
            Literal::NullTest { operand, .. } => operand.substitute(replace),
            Literal::Test { condition, .. } => condition.substitute(replace),
            Literal::Bind { variable, value } => {
                variable.substitute(replace);
                value.substitute(replace);
            }
            Literal::Range { variable, low, high, .. } => {
                variable.substitute(replace);
                low.substitute(replace);
                high.substitute(replace);
            }
            Literal::Aggregate(aggregate) => {
                let group: Variables =
                    aggregate.group.iter().filter_map(|&variable| replace(variable).variable()).collect();
                aggregate.group = group.into_iter().collect();
                aggregate.result.as_mut_slice().substitute(replace);
                aggregate.guards.iter_mut().for_each(|(_, bound)| bound.substitute(replace));
                for element in &mut aggregate.elements {
                    element.terms.substitute(replace);
                    element.condition.substitute(replace);
                }
            }
        }
    }
}

/// The variables of the positive atoms.
pub(super) fn matched(literals: &[Literal]) -> Variables {
    literals.iter().filter_map(Literal::as_positive).flat_map(Atom::variables).collect()
}

/// The variables that these literals give a value.
pub(super) fn bound(literals: &[Literal]) -> Variables {
    let mut variables = matched(literals);
    variables.extend(literals.iter().filter_map(Literal::output));
    variables
}

/// The variables that the literals and terms read and do not bind: those of the enclosing queries.
pub(super) fn free(literals: &[Literal], terms: &[Term]) -> Variables {
    let (mut read, bound) = (terms.iter().filter_map(|term| term.variable()).collect::<Variables>(), bound(literals));
    literals.iter().for_each(|literal| literal.visit_inputs(&mut |variable| read.extend([variable])));
    read.retain(|variable| !bound.contains(variable));
    read
}
