//! Decides which equalities give a variable its value, whatever the order of the body.

use super::{Atom, Comparison, Expression, Literal, Variable, distinct};
use crate::data::value::Code;

fn is_null(expression: &Expression) -> bool {
    matches!(expression, Expression::Constant(Code::NULL))
}

/// Turns the equalities that bind into bindings, and those with `null` into tests. Gives the bound variables.
pub(crate) fn settle(literals: &mut [Literal], given: &[Variable]) -> Vec<Variable> {
    let mut bound = distinct(
        literals.iter().filter_map(Literal::as_positive).flat_map(Atom::variables).chain(given.iter().copied()),
    );
    // An aggregate binds only what no plain equality does, and `X = null` is a test wherever it can be.
    let ways = [by_own_output, by_equality, by_aggregate, by_null];
    while let Some(variable) = ways
        .iter()
        .find_map(|way| literals.iter_mut().find_map(|literal| way(literal, &|variable| bound.contains(&variable))))
    {
        bound.push(variable);
    }
    for literal in literals {
        if let Literal::Compare { left, comparison, right, .. } = literal
            && !comparison.is_ordering()
            && (is_null(left) || is_null(right))
        {
            let operand = if is_null(left) { right.clone() } else { left.clone() };
            *literal = Literal::NullTest { operand, is_null: *comparison == Comparison::Equal };
        }
    }
    bound
}

type IsBound<'a> = &'a dyn Fn(Variable) -> bool;

fn by_own_output(literal: &mut Literal, is_bound: IsBound) -> Option<Variable> {
    literal.output().filter(|&variable| !is_bound(variable) && literal.reads_only(is_bound))
}

fn by_equality(literal: &mut Literal, is_bound: IsBound) -> Option<Variable> {
    bind(literal, is_bound, |value| !is_null(value))
}

fn by_null(literal: &mut Literal, is_bound: IsBound) -> Option<Variable> {
    bind(literal, is_bound, is_null)
}

fn bind(literal: &mut Literal, is_bound: IsBound, accepts: impl Fn(&Expression) -> bool) -> Option<Variable> {
    let Literal::Compare { left, comparison: Comparison::Equal, right, .. } = &*literal else { return None };
    let (variable, value) = [(left, right), (right, left)].into_iter().find_map(|(target, value)| match *target {
        Expression::Variable(variable) if !is_bound(variable) && accepts(value) && value.reads_only(is_bound) => {
            Some((variable, value.clone()))
        }
        _ => None,
    })?;
    *literal = Literal::Bind { variable, value };
    Some(variable)
}

fn by_aggregate(literal: &mut Literal, is_bound: IsBound) -> Option<Variable> {
    let Literal::Aggregate(aggregate) = literal else { return None };
    let [(Comparison::Equal, Expression::Variable(variable))] = aggregate.guards[..] else { return None };
    if is_bound(variable) || aggregate.negated || !aggregate.group.iter().copied().all(is_bound) {
        return None;
    }
    aggregate.guards.clear();
    Some(*aggregate.result.insert(variable))
}
