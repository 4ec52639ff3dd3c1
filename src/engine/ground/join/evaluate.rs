//! Computes expressions, on values and on the intervals of values that attribute repairs make.
//!
//! On an interval the result holds the result for each value in it, or else is [`NoValue::Vague`]. Nothing turns a vague
//! result into a value, so a body matches an interval only where it would match every value in it.

use smallvec::SmallVec;

use super::scalar::{Scalar, apply_to_ranges, apply_to_small};
use crate::base::{Error, Span};
use crate::data::function::{Builtin, Need, Refusal};
use crate::data::value::{
    ArithmeticError, Code, Decoded, Dictionary, Number, Operator, SymbolError, SymbolOperation, Value,
};
use crate::language::program::{Expression, Variable};

/// Why an expression has no value.
#[derive(Debug)]
pub(super) enum NoValue {
    /// An operand is null or a divisor is 0, where SQL would give null.
    Undefined,
    /// An operand is of the wrong kind, such as a text in a product.
    Unusable,
    /// It depends on which value an interval stands for.
    Vague,
    /// Arithmetic that cannot be done exactly. It is an error only if the rest of the body matches.
    Fault(Box<Fault>),
}

/// It is cheaper to make than its message, which most faults never need.
#[derive(Debug)]
pub(super) enum Fault {
    Arithmetic(ArithmeticError, Span, [Number; 2]),
    /// The result of this call is too large.
    Overflow(Span),
    Symbolic(SymbolError, Span),
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Arithmetic(error, span, operands) => error.explain(&span, operands),
            Fault::Overflow(call) => Refusal::overflow(&call),
            Fault::Symbolic(error, span) => error.explain(&span),
        }
    }
}

fn fault(error: ArithmeticError, span: &Span, operands: [Number; 2]) -> NoValue {
    NoValue::Fault(Box::new(Fault::Arithmetic(error, span.clone(), operands)))
}

pub(super) type Evaluated<T> = Result<T, NoValue>;

/// Something that went silently wrong in one row, and that the user should hear of.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mishap<'e> {
    pub kind: MishapKind,
    /// The operation, and its operand with the value that it had.
    pub span: &'e Span,
    pub operand: &'e Expression,
    pub value: Scalar,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum MishapKind {
    Needs(Need),
    /// `/` cut off a remainder when it divided by this.
    Truncated(Number),
    /// The value is a text, and was ordered against a number.
    MixedOrder,
}

/// Evaluates expressions on one row.
pub(super) struct Evaluator<'d, 'e, F> {
    pub dictionary: &'d mut Dictionary,
    value_of: F,
    /// The first one so far.
    pub mishap: Option<Mishap<'e>>,
}

impl<'d, 'e, F: Fn(Variable) -> Code> Evaluator<'d, 'e, F> {
    #[inline]
    pub fn new(dictionary: &'d mut Dictionary, value_of: F) -> Self {
        Self { dictionary, value_of, mishap: None }
    }

    #[inline]
    pub fn value(&mut self, expression: &'e Expression) -> Evaluated<Scalar> {
        match expression {
            Expression::Variable(variable) => Ok(Scalar::Code((self.value_of)(*variable))),
            Expression::Constant(code) => Ok(Scalar::Code(*code)),
            computed => self.compute(computed),
        }
    }

    /// The value, with null in place of [`NoValue::Undefined`]. A zero divisor is then expected, and no mishap.
    pub fn nullable(&mut self, expression: &'e Expression) -> Evaluated<Scalar> {
        let earlier = self.mishap;
        match self.value(expression) {
            Err(NoValue::Undefined) => {
                self.mishap = earlier;
                Ok(Scalar::NULL)
            }
            other => other,
        }
    }

    fn compute(&mut self, expression: &'e Expression) -> Evaluated<Scalar> {
        match expression {
            Expression::Variable(_) | Expression::Constant(_) => self.value(expression),
            Expression::Binary(operator, operands, span) => {
                let (a, b) = both(self.value(&operands[0]), self.value(&operands[1]))?;
                self.binary(*operator, operands, [a, b], span)
            }
            Expression::Negate(operand, span) => {
                let value = self.value(operand)?;
                let [low, high] = self.numbers(operand, value, span)?;
                Ok(Scalar::Numbers(opposite(high, span)?, opposite(low, span)?))
            }
            Expression::Absolute(operand, span) => {
                let value = self.value(operand)?;
                let [low, high] = self.numbers(operand, value, span)?;
                let size = |end: Number| if end < Number::ZERO { opposite(end, span) } else { Ok(end) };
                let (a, b) = (size(low)?, size(high)?);
                Ok(Scalar::Numbers(
                    if (low..=high).contains(&Number::ZERO) { Number::ZERO } else { a.min(b) },
                    a.max(b),
                ))
            }
            Expression::Call(Builtin::Coalesce, arguments, _) => {
                let mut values = arguments.iter().map(|argument| self.nullable(argument));
                values.find(|value| !matches!(value, Ok(value) if value.is_null())).unwrap_or(Ok(Scalar::NULL))
            }
            Expression::Call(function, arguments, span) => self.call(*function, arguments, span),
            Expression::Symbolic(operation, operands, span) => self.symbolic(*operation, operands, span),
            Expression::Case(branches, otherwise, _) => {
                for (condition, value) in branches {
                    if self.truth(condition)? == Some(true) {
                        return self.value(value);
                    }
                }
                self.value(otherwise)
            }
        }
    }

    /// Notes that an operand is not what its operation needs.
    pub fn refuse(&mut self, need: Need, operand: &'e Expression, value: Scalar, span: &'e Span) -> NoValue {
        self.mishap.get_or_insert(Mishap { kind: MishapKind::Needs(need), span, operand, value });
        if need == Need::Divisor { NoValue::Undefined } else { NoValue::Unusable }
    }

    /// The least and the greatest number that an operand may be.
    fn numbers(&mut self, operand: &'e Expression, value: Scalar, span: &'e Span) -> Evaluated<[Number; 2]> {
        match value.numbers(self.dictionary) {
            Some(ends) => Ok(ends),
            None if value.is_null() => Err(NoValue::Undefined),
            None if value.is_interval() => Err(NoValue::Vague),
            None => Err(self.refuse(Need::Number, operand, value, span)),
        }
    }

    fn binary(
        &mut self,
        operator: Operator,
        operands: &'e [Expression; 2],
        [a, b]: [Scalar; 2],
        span: &'e Span,
    ) -> Evaluated<Scalar> {
        if let (Scalar::Code(a), Scalar::Code(b)) = (a, b)
            && let Some(code) = a.as_small().zip(b.as_small()).and_then(|(a, b)| apply_to_small(operator, a, b))
        {
            return Ok(Scalar::Code(code));
        } else if a.is_null() || b.is_null() {
            return Err(NoValue::Undefined);
        }
        let (left, right) = (self.numbers(&operands[0], a, span)?, self.numbers(&operands[1], b, span)?);
        if left[0] != left[1] || right[0] != right[1] {
            return apply_to_ranges(operator, left, right).ok_or(NoValue::Vague);
        }
        match left[0].apply(operator, right[0]) {
            Ok(number) => {
                if operator == Operator::Divide && number.checked_mul(right[0]) != Some(left[0]) {
                    let kind = MishapKind::Truncated(right[0]);
                    self.mishap.get_or_insert(Mishap { kind, span, operand: &operands[0], value: a });
                }
                Ok(number.into())
            }
            Err(ArithmeticError::DivisionByZero) => Err(self.refuse(Need::Divisor, &operands[1], b, span)),
            Err(error) => Err(fault(error, span, [left[0], right[0]])),
        }
    }

    fn symbolic(&mut self, operation: SymbolOperation, operands: &'e [Expression], span: &Span) -> Evaluated<Scalar> {
        let mut codes = SmallVec::<[Code; 4]>::new();
        for operand in operands {
            codes.push(self.value(operand)?.intern(self.dictionary));
        }
        match operation.apply(&codes, self.dictionary) {
            Ok(result) => result.map(Scalar::Code).ok_or(NoValue::Undefined),
            Err(error) => Err(NoValue::Fault(Box::new(Fault::Symbolic(error, span.clone())))),
        }
    }

    fn call(&mut self, function: Builtin, arguments: &'e [Expression], span: &'e Span) -> Evaluated<Scalar> {
        let mut values = Ok(SmallVec::<[Scalar; 3]>::new());
        for argument in arguments {
            values = both(values, self.value(argument)).map(|(mut values, value)| {
                values.push(value);
                values
            });
        }
        let values = values?;
        if values.iter().any(|value| value.is_null()) {
            return Err(NoValue::Undefined);
        } else if values.iter().any(|value| value.is_interval()) {
            return call_on_ranges(function, &values, self.dictionary).ok_or(NoValue::Vague);
        }
        let decoded: SmallVec<[Decoded; 3]> = values.iter().map(|value| value.bounds(self.dictionary)[0]).collect();
        let result = function.apply(&decoded);
        drop(decoded);
        match result {
            Ok(Value::Number(number)) => Ok(number.into()),
            Ok(value) => Ok(Scalar::Code(self.dictionary.encode(&value))),
            Err(Refusal::Argument(at, need)) => Err(self.refuse(need, &arguments[at], values[at], span)),
            Err(Refusal::Overflow) => Err(NoValue::Fault(Box::new(Fault::Overflow(span.clone())))),
        }
    }
}

/// The value of an expression on plain values, or null where it has none.
pub(crate) fn value_or_null(
    expression: &Expression,
    value_of: impl Fn(Variable) -> Code,
    dictionary: &mut Dictionary,
) -> Result<Code, Error> {
    match Evaluator::new(dictionary, value_of).value(expression) {
        Err(NoValue::Fault(fault)) => Err((*fault).into()),
        value => Ok(value.map_or(Code::NULL, |value| value.intern(dictionary))),
    }
}

/// Both values, or the graver reason for having none, so that the order of two operands does not matter.
#[inline]
pub(super) fn both<A, B>(a: Evaluated<A>, b: Evaluated<B>) -> Evaluated<(A, B)> {
    let gravity = |reason: &NoValue| match reason {
        NoValue::Undefined => 0,
        NoValue::Unusable => 1,
        NoValue::Vague => 2,
        NoValue::Fault(_) => 3,
    };
    match (a, b) {
        (Ok(a), Ok(b)) => Ok((a, b)),
        (Err(a), Err(b)) => Err(if gravity(&b) > gravity(&a) { b } else { a }),
        (Err(reason), _) | (_, Err(reason)) => Err(reason),
    }
}

fn opposite(number: Number, span: &Span) -> Evaluated<Number> {
    number.checked_neg().ok_or_else(|| fault(ArithmeticError::Overflow, span, [Number::ZERO, number]))
}

/// A function that is monotone in each argument takes its extremes at the corners. No other has an easy range.
fn call_on_ranges(function: Builtin, values: &[Scalar], dictionary: &Dictionary) -> Option<Scalar> {
    let ranges: Vec<[Number; 2]> = values.iter().map(|value| value.numbers(dictionary)).collect::<Option<_>>()?;
    let is_monotone = match (function, ranges.get(1)) {
        (Builtin::Divide | Builtin::Quotient, Some(&[low, high])) => !(low..=high).contains(&Number::ZERO),
        (Builtin::Round, Some([low, high])) => low == high,
        (Builtin::Round | Builtin::Floor | Builtin::Ceil | Builtin::Number, None) => true,
        _ => false,
    };
    let at_corner = |corner: usize| {
        let ends = ranges.iter().enumerate().map(|(position, ends)| Decoded::Number(ends[corner >> position & 1]));
        if let Ok(Value::Number(number)) = function.apply(&ends.collect::<Vec<_>>()) { Some(number) } else { None }
    };
    Scalar::spanning(is_monotone.then(|| (0..1 << ranges.len()).map(at_corner).collect::<Option<Vec<_>>>())??)
}
