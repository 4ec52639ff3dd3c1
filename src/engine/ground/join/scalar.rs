//! Expressions and comparisons, on values and on intervals of values.

use std::cmp::Ordering;

use crate::base::{Error, Span};
use crate::data::value::{ArithmeticError, Code, Decoded, Dictionary, Interval, Language, Number, Operator, Symbol};
use crate::language::program::{Comparison, Expression, Variable};

/// The value of an expression. Numbers on the way are not put in the dictionary.
#[derive(Clone, Copy, Debug)]
pub(super) enum Scalar {
    Code(Code),
    /// Some number in this range; most often the two are equal.
    Numbers(Number, Number),
}

/// Arithmetic that cannot be done. It is an error only if the rest of the body matches.
#[derive(Clone, Debug)]
pub(super) struct Fault {
    kind: ArithmeticError,
    span: Span,
    operands: [Number; 2],
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        fault.kind.explain(&fault.span, fault.operands)
    }
}

impl Scalar {
    pub fn is_null(self) -> bool {
        matches!(self, Scalar::Code(Code::NULL))
    }

    pub fn intern(self, dictionary: &mut Dictionary) -> Code {
        match self {
            Scalar::Code(code) => code,
            Scalar::Numbers(low, high) => {
                let interval = Interval { low: dictionary.number(low), high: dictionary.number(high) };
                dictionary.interval(interval)
            }
        }
    }

    pub fn bounds(self, dictionary: &Dictionary) -> [Decoded<'_>; 2] {
        match self {
            Scalar::Code(code) => {
                let Interval { low, high } = dictionary.bounds(code);
                [dictionary.decode(low), dictionary.decode(high)]
            }
            Scalar::Numbers(low, high) => [Decoded::Number(low), Decoded::Number(high)],
        }
    }

    pub fn numbers(self, dictionary: &Dictionary) -> Option<[Number; 2]> {
        match self.bounds(dictionary) {
            [Decoded::Number(low), Decoded::Number(high)] => Some([low, high]),
            _ => None,
        }
    }

    pub fn is_text(self) -> bool {
        matches!(self, Scalar::Code(code) if code.is_text())
    }

    /// Whether the comparison holds for all the values that the two may stand for. It never does with null.
    #[inline]
    pub fn surely(self, comparison: Comparison, other: Scalar, dictionary: &Dictionary) -> bool {
        if let (Scalar::Code(a), Scalar::Code(b)) = (self, other)
            && a.is_definite()
            && b.is_definite()
        {
            return comparison.holds(if comparison.is_ordering() { dictionary.compare(a, b) } else { a.cmp(&b) });
        }
        let ([low, high], [other_low, other_high]) = (self.bounds(dictionary), other.bounds(dictionary));
        let (least, greatest) = (low.cmp(&other_high), high.cmp(&other_low));
        let mut orderings = [Ordering::Less, Ordering::Equal, Ordering::Greater].into_iter();
        !self.is_null()
            && !other.is_null()
            && orderings.all(|ordering| !(least..=greatest).contains(&ordering) || comparison.holds(ordering))
    }
}

/// Gives nothing where the expression is undefined.
#[inline]
pub(super) fn evaluate(
    expression: &Expression,
    value_of: &impl Fn(Variable) -> Code,
    dictionary: &Dictionary,
) -> Result<Option<Scalar>, Box<Fault>> {
    match expression {
        Expression::Variable(variable) => Ok(Some(Scalar::Code(value_of(*variable)))),
        Expression::Constant(code) => Ok(Some(Scalar::Code(*code))),
        Expression::Binary(operator, operands, span) => {
            let (a, b) = (evaluate(&operands[0], value_of, dictionary)?, evaluate(&operands[1], value_of, dictionary)?);
            a.zip(b).map_or(Ok(None), |(a, b)| apply(*operator, a, b, span, dictionary))
        }
        Expression::Absolute(operand, span) => {
            let operand = evaluate(operand, value_of, dictionary)?;
            let Some([low, high]) = operand.and_then(|operand| operand.numbers(dictionary)) else { return Ok(None) };
            let fault = || {
                Box::new(Fault { kind: ArithmeticError::Overflow, span: span.clone(), operands: [Number::ZERO, low] })
            };
            let (a, b) = low.checked_abs().zip(high.checked_abs()).ok_or_else(fault)?;
            Ok(Some(Scalar::Numbers(
                if (low..=high).contains(&Number::ZERO) { Number::ZERO } else { a.min(b) },
                a.max(b),
            )))
        }
    }
}

fn apply(
    operator: Operator,
    a: Scalar,
    b: Scalar,
    span: &Span,
    dictionary: &Dictionary,
) -> Result<Option<Scalar>, Box<Fault>> {
    if let (Scalar::Code(a), Scalar::Code(b)) = (a, b)
        && let Some(code) = a.as_small().zip(b.as_small()).and_then(|(a, b)| apply_to_small(operator, a, b))
    {
        return Ok(Some(Scalar::Code(code)));
    }
    if dictionary.language == Language::AnswerSets {
        return apply_as_clingo(operator, a, b, span, dictionary);
    }
    let Some((a, b)) = a.numbers(dictionary).zip(b.numbers(dictionary)) else { return Ok(None) };
    if a[0] != a[1] || b[0] != b[1] {
        return Ok(apply_to_ranges(operator, a, b));
    }
    match a[0].apply(operator, b[0]) {
        Ok(number) => Ok(Some(Scalar::Numbers(number, number))),
        Err(ArithmeticError::DivisionByZero) => Ok(None),
        Err(kind) => Err(Box::new(Fault { kind, span: span.clone(), operands: [a[0], b[0]] })),
    }
}

/// Answer-set programs have no null, so `null - x` stands for `-x`, which a symbol takes too.
fn apply_as_clingo(
    operator: Operator,
    a: Scalar,
    b: Scalar,
    span: &Span,
    dictionary: &Dictionary,
) -> Result<Option<Scalar>, Box<Fault>> {
    let symbol = |scalar: Scalar| Symbol::from(scalar.bounds(dictionary)[0]);
    let (a, b) = match (symbol(a), symbol(b)) {
        (Symbol::Integer(a), Symbol::Integer(b)) => (a, b),
        (_, Symbol::Integer(b)) if a.is_null() => (0, b),
        (_, name) if a.is_null() => {
            return Ok(name.opposite().and_then(|name| name.find(dictionary)).map(Scalar::Code));
        }
        _ => return Ok(None),
    };
    match Symbol::calculate(operator, a, b) {
        Ok(result) => Ok(result.map(|integer| Scalar::Numbers(integer.into(), integer.into()))),
        Err(kind) => Err(Box::new(Fault { kind, span: span.clone(), operands: [a.into(), b.into()] })),
    }
}

fn apply_to_small(operator: Operator, a: i64, b: i64) -> Option<Code> {
    Code::small(match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a.checked_div(b)?,
        Operator::Remainder => a.checked_rem(b)?,
        Operator::Power => a.checked_pow(b.try_into().ok()?)?,
    })
}

/// A range that holds every result, or nothing where none is easily had.
fn apply_to_ranges(operator: Operator, a: [Number; 2], b: [Number; 2]) -> Option<Scalar> {
    let spans_zero = |[low, high]: [Number; 2]| (low..=high).contains(&Number::ZERO);
    let mut corners = Vec::with_capacity(5);
    match operator {
        Operator::Remainder => return None,
        Operator::Divide if spans_zero(b) => return None,
        Operator::Power if b[0] != b[1] => return None,
        Operator::Power if spans_zero(a) => corners.push(Number::ZERO.apply(operator, b[0]).ok()?),
        _ => {}
    }
    for (a, b) in a.into_iter().flat_map(|a| b.map(|b| (a, b))) {
        corners.push(a.apply(operator, b).ok()?);
    }
    Some(Scalar::Numbers(*corners.iter().min()?, *corners.iter().max()?))
}
