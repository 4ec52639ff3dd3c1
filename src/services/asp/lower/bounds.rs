//! Finds the range that a body's linear comparisons leave to a variable, by bounds propagation.
//!
//! This is what makes `1 <= X < Y <= 9` safe, though no atom binds `X` or `Y`.

use std::collections::BTreeMap;

use crate::data::value::{Code, Operator, SymbolOperation};
use crate::language::program::{Comparison, Expression, Literal, Variable};

/// Comparisons that contradict each other could tighten a bound for ever.
const MOST_ROUNDS: usize = 100;

/// A sum of variables with their coefficients. The entry without a variable is the constant.
type Linear = BTreeMap<Option<Variable>, i64>;

/// Adds `factor` times the expression to the sum, unless it is not linear.
fn add_linear(expression: &Expression, factor: i64, sum: &mut Linear) -> Option<()> {
    let (variable, coefficient) = match expression {
        Expression::Variable(variable) => (Some(*variable), factor),
        Expression::Symbolic(operation, operands, _) => {
            return match (operation, &operands[..]) {
                (SymbolOperation::Negate, [a]) => add_linear(a, factor.checked_neg()?, sum),
                (SymbolOperation::Arithmetic(operator @ (Operator::Add | Operator::Subtract)), [a, b]) => {
                    add_linear(a, factor, sum)?;
                    add_linear(b, if *operator == Operator::Add { factor } else { factor.checked_neg()? }, sum)
                }
                (SymbolOperation::Arithmetic(Operator::Multiply), [a, b]) => {
                    let (known, other) = if a.as_small().is_some() { (a, b) } else { (b, a) };
                    add_linear(other, factor.checked_mul(known.as_small()?)?, sum)
                }
                _ => None,
            };
        }
        constant => (None, factor.checked_mul(constant.as_small()?)?),
    };
    let entry = sum.entry(variable).or_default();
    *entry = entry.checked_add(coefficient)?;
    Some(())
}

/// Sums that are at least 0 wherever the literal holds.
fn inequalities(literal: &Literal) -> Vec<Linear> {
    let Literal::Compare { left, comparison, right, .. } = literal else { return Vec::new() };
    let exceeds = |greater, lesser, gap: i64| {
        let mut sum = Linear::from([(None, -gap)]);
        add_linear(greater, 1, &mut sum).and_then(|()| add_linear(lesser, -1, &mut sum)).map(|()| sum)
    };
    let sums = match comparison {
        Comparison::Greater => [exceeds(left, right, 1), None],
        Comparison::GreaterOrEqual => [exceeds(left, right, 0), None],
        Comparison::Less => [exceeds(right, left, 1), None],
        Comparison::LessOrEqual => [exceeds(right, left, 0), None],
        Comparison::Equal => [exceeds(left, right, 0), exceeds(right, left, 0)],
        Comparison::NotEqual => [None, None],
    };
    sums.into_iter().flatten().collect()
}

/// A range for some open variable that the comparisons bound on both sides.
pub(super) fn bounded_variable(literals: &[Literal], is_open: impl Fn(Variable) -> bool) -> Option<Literal> {
    let span = literals.iter().find_map(|literal| match literal {
        Literal::Compare { span, .. } if !literal.reads_only(|variable| !is_open(variable)) => Some(span.clone()),
        _ => None,
    })?;
    let sums: Vec<Linear> = literals.iter().flat_map(inequalities).collect();
    // For a variable and a sign, the greatest that their product can be.
    let mut greatest = BTreeMap::<(Variable, i64), i64>::new();
    for _ in 0..MOST_ROUNDS {
        let before = greatest.clone();
        for sum in &sums {
            let terms =
                || sum.iter().filter_map(|(variable, &factor)| Some(((*variable)?, factor)).filter(|_| factor != 0));
            for (variable, factor) in terms() {
                let slack = terms().filter(|term| term.0 != variable).try_fold(sum[&None], |slack, (other, factor)| {
                    slack.checked_add(greatest.get(&(other, factor.signum()))?.checked_mul(factor.checked_abs()?)?)
                });
                if let Some(limit) = slack.and_then(|slack| slack.checked_div_euclid(factor.checked_abs()?)) {
                    let known = greatest.entry((variable, -factor.signum())).or_insert(limit);
                    *known = limit.min(*known);
                }
            }
        }
        if greatest == before {
            break;
        }
    }
    greatest.iter().filter(|((variable, sign), _)| *sign == 1 && is_open(*variable)).find_map(
        |(&(variable, _), &high)| {
            let low = greatest.get(&(variable, -1))?.checked_neg()?;
            let [low, high] = [low, high].map(|end| Code::small(end).map(Expression::Constant));
            Some(Literal::Range { variable, low: low?, high: high?, span: span.clone() })
        },
    )
}
