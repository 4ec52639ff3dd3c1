//! What an answer-set program can do to its values: arithmetic on 32 bits, and building and taking apart terms.
//!
//! Each operation gives what clingo gives, except that it fails where clingo would silently wrap around.

use super::compound::{DEEPEST_TERM, LARGEST_TERM};
use super::{Code, Dictionary, Functor, Operator};
use crate::base::{Error, ErrorKind, Grouped, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BitOperator {
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SymbolOperation {
    Arithmetic(Operator),
    Bits(BitOperator),
    /// The opposite of an integer, or the classical negation of a term.
    Negate,
    Absolute,
    /// The term that has the operands for its arguments.
    Build(Functor),
    /// One argument of its operand, if that is a term with this functor and this many arguments.
    Argument {
        functor: Functor,
        arity: usize,
        position: usize,
    },
}

/// A result that clingo's language defines, but that cannot be held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SymbolError {
    Past32Bits([i64; 2]),
    TermTooLarge,
}

impl SymbolError {
    pub fn explain(self, span: &Span) -> Error {
        let text = span.text();
        match self {
            Self::Past32Bits([a, b]) => Error::input(format!(
                "overflow: `{text}` passes 32 bits, with the operands {a} and {b}"
            ))
            .hint("clingo would silently wrap it around; bound the values with a comparison, or scale them down"),
            Self::TermTooLarge => {
                let (depth, size) = (Grouped(DEEPEST_TERM), Grouped(LARGEST_TERM));
                Error::new(ErrorKind::Limit, format!("`{text}` nests more than {depth} deep, or has over {size} parts"))
                    .hint("a recursion that builds terms needs a bound, such as a counter with `N < 10`")
            }
        }
        .at(span)
    }
}

impl SymbolOperation {
    /// Gives nothing where the result is undefined, as that of `a + 1` and of `1 / 0` is.
    #[inline]
    pub fn apply(self, operands: &[Code], dictionary: &mut Dictionary) -> Result<Option<Code>, SymbolError> {
        let integer = |position: usize| {
            let code = *operands.get(position)?;
            code.as_small().or_else(|| dictionary.as_number(code)?.as_i64())
        };
        let (result, inputs) = match (self, integer(0), integer(1)) {
            (Self::Arithmetic(Operator::Divide | Operator::Remainder), _, Some(0)) => return Ok(None),
            (Self::Arithmetic(Operator::Power), Some(0), Some(..0)) => return Ok(None),
            (Self::Arithmetic(operator), Some(a), Some(b)) => (calculate(operator, a, b), [a, b]),
            (Self::Bits(BitOperator::And), Some(a), Some(b)) => (Some(a & b), [a, b]),
            (Self::Bits(BitOperator::Or), Some(a), Some(b)) => (Some(a | b), [a, b]),
            (Self::Bits(BitOperator::Xor), Some(a), Some(b)) => (Some(a ^ b), [a, b]),
            (Self::Negate, Some(a), _) => (a.checked_neg(), [0, a]),
            (Self::Absolute, Some(a), _) => (a.checked_abs(), [0, a]),
            (Self::Negate, None, _) => {
                let Some(term) = dictionary.as_compound(operands[0]).cloned() else { return Ok(None) };
                return Ok(dictionary.compound(term.functor.negated(), &term.arguments));
            }
            (Self::Build(functor), ..) => {
                return dictionary.compound(functor, operands).map(Some).ok_or(SymbolError::TermTooLarge);
            }
            (Self::Argument { functor, arity, position }, ..) => {
                let term = dictionary.as_compound(operands[0]);
                let matching = term.filter(|term| term.functor == functor && term.arguments.len() == arity);
                return Ok(matching.map(|term| term.arguments[position]));
            }
            _ => return Ok(None),
        };
        let result = result.filter(|&result| i32::try_from(result).is_ok()).ok_or(SymbolError::Past32Bits(inputs))?;
        Ok(Some(dictionary.integer(result)))
    }
}

/// Gives nothing on overflow. A divisor is not zero.
fn calculate(operator: Operator, a: i64, b: i64) -> Option<i64> {
    match operator {
        Operator::Add => a.checked_add(b),
        Operator::Subtract => a.checked_sub(b),
        Operator::Multiply => a.checked_mul(b),
        Operator::Divide => a.checked_div(b),
        Operator::Remainder => a.checked_rem(b),
        Operator::Power if b < 0 => Some(0),
        Operator::Power => a.checked_pow(b.try_into().ok()?),
    }
}
