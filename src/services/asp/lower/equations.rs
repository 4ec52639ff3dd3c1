//! The ways in which clingo gives a variable its values, beyond those of repair programs: it solves a linear
//! equation, as in `p(2 * X + 1)`, and it ranges over the integers between two bounds, as in `1 <= X <= 9`.

use super::bounds::bounded_variable;
use crate::data::value::{Operator, SymbolOperation};
use crate::language::program::{self, Comparison, Expression, Literal, Variable};

/// As [`program::settle`]. The comparisons stay in the body, so they reject a solution that a division rounded.
pub(super) fn settle(literals: &mut Vec<Literal>, given: &[Variable]) -> Vec<Variable> {
    loop {
        let bound = program::settle(literals, given);
        let is_bound = |variable| bound.contains(&variable);
        let is_open = |variable| !is_bound(variable) && literals.iter().all(|other| other.output() != Some(variable));
        let solved = equations(literals)
            .filter(|(_, value)| value.reads_only(is_bound))
            .filter_map(|(unknown, value)| solve(unknown, value.clone(), &is_bound))
            .find(|&(variable, _)| is_open(variable))
            .map(|(variable, value)| Literal::Bind { variable, value });
        match solved.or_else(|| bounded_variable(literals, is_open)) {
            Some(literal) => literals.push(literal),
            None => return bound,
        }
    }
}

/// The sides of each equation, both ways round.
fn equations(literals: &[Literal]) -> impl Iterator<Item = (&Expression, &Expression)> {
    let both = literals.iter().filter_map(|literal| match literal {
        Literal::Compare { left, comparison: Comparison::Equal, right, .. } => Some([(left, right), (right, left)]),
        _ => None,
    });
    both.flatten()
}

/// The one variable of a linear `unknown`, and what it is where `unknown` equals `value`.
fn solve(
    unknown: &Expression,
    value: Expression,
    is_bound: &impl Fn(Variable) -> bool,
) -> Option<(Variable, Expression)> {
    let (operation, operands, span) = match unknown {
        Expression::Variable(variable) => return Some((*variable, value)),
        Expression::Symbolic(operation, operands, span) => (*operation, &operands[..], span),
        _ => return None,
    };
    let (operator, a, b) = match (operation, operands) {
        (SymbolOperation::Arithmetic(operator), [a, b]) => (operator, a, b),
        (SymbolOperation::Negate, [inner]) => {
            return solve(inner, Expression::Symbolic(operation, vec![value], span.clone()), is_bound);
        }
        _ => return None,
    };
    let (inner, known) = if b.reads_only(is_bound) { (a, b) } else { (b, a) };
    let binary = |operator, a, b| Expression::Symbolic(SymbolOperation::Arithmetic(operator), vec![a, b], span.clone());
    let value = match operator {
        _ if !known.reads_only(is_bound) => return None,
        Operator::Add => binary(Operator::Subtract, value, known.clone()),
        Operator::Subtract if std::ptr::eq(inner, a) => binary(Operator::Add, value, known.clone()),
        Operator::Subtract => binary(Operator::Subtract, known.clone(), value),
        Operator::Multiply if known.as_small()? != 0 => binary(Operator::Divide, value, known.clone()),
        _ => return None,
    };
    solve(inner, value, is_bound)
}
