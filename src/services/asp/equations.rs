//! The further ways in which clingo gives a variable its values: `p(2 * X + 1)`, and `1 <= X <= 9`.

use crate::data::value::{Code, Operator};
use crate::language::program::{self, Comparison, Expression, Literal, Variable};

/// As [`program::settle`]. The comparisons stay, so a solution that was rounded is rejected.
pub(super) fn settle(literals: &mut Vec<Literal>, given: &[Variable]) -> Vec<Variable> {
    loop {
        let bound = program::settle(literals, given);
        let is_bound = |variable| bound.contains(&variable);
        let is_open = |variable| !is_bound(variable) && literals.iter().all(|other| other.output() != Some(variable));
        let solved = sides(literals).filter(|side| side.1 == Comparison::Equal && side.2.reads_only(is_bound));
        let mut solved = solved.filter_map(|(unknown, _, value)| solve(unknown, value.clone(), &is_bound));
        let next =
            solved.find(|&(variable, _)| is_open(variable)).map(|(variable, value)| Literal::Bind { variable, value });
        drop(solved);
        match next.or_else(|| bounded(literals, is_open)) {
            Some(literal) => literals.push(literal),
            None => return bound,
        }
    }
}

/// Each comparison, read from the left and from the right.
fn sides(literals: &[Literal]) -> impl Iterator<Item = (&Expression, Comparison, &Expression)> {
    let both = |literal| match literal {
        &Literal::Compare { ref left, comparison, ref right, .. } => {
            Some([(left, comparison, right), (right, comparison.mirrored(), left)])
        }
        _ => None,
    };
    literals.iter().filter_map(both).flatten()
}

/// The one variable of a linear `unknown`, and what it is where `unknown` equals `value`.
fn solve(
    unknown: &Expression,
    value: Expression,
    is_bound: &impl Fn(Variable) -> bool,
) -> Option<(Variable, Expression)> {
    let (operator, [a, b], span) = match unknown {
        Expression::Variable(variable) => return Some((*variable, value)),
        Expression::Negate(inner, span) => {
            return solve(inner, Expression::Negate(Box::new(value), span.clone()), is_bound);
        }
        Expression::Binary(operator, operands, span) => (*operator, &**operands, span),
        _ => return None,
    };
    let (inner, known) = if b.reads_only(is_bound) { (a, b) } else { (b, a) };
    let binary = |operator, a, b| Expression::Binary(operator, Box::new([a, b]), span.clone());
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

/// A range for a variable that lies between two integers.
fn bounded(literals: &[Literal], is_open: impl Fn(Variable) -> bool) -> Option<Literal> {
    let limits = |wanted: [Comparison; 2]| {
        sides(literals).filter_map(move |(own, comparison, limit)| match own {
            Expression::Variable(variable) if wanted.contains(&comparison) => Some((*variable, limit.as_small()?)),
            _ => None,
        })
    };
    let span = literals.iter().find_map(|literal| match literal {
        Literal::Compare { span, .. } => Some(span.clone()),
        _ => None,
    })?;
    let mut lows = limits([Comparison::Greater, Comparison::GreaterOrEqual]).filter(|low| is_open(low.0));
    lows.find_map(|(variable, low)| {
        let (_, high) = limits([Comparison::Less, Comparison::LessOrEqual]).find(|high| high.0 == variable)?;
        let [low, high] = [low, high].map(|end| Code::small(end).map(Expression::Constant));
        Some(Literal::Range { variable, low: low?, high: high?, span: span.clone() })
    })
}
