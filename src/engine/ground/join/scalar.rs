//! A value or an interval of values, as expressions compute and compare them.

use std::cmp::Ordering;

use crate::data::value::{Code, Decoded, Dictionary, Interval, Number, Operator};
use crate::language::program::Comparison;

/// The value of an expression. Numbers on the way are not put in the dictionary.
#[derive(Clone, Copy, Debug)]
pub(super) enum Scalar {
    Code(Code),
    /// Some number in this range; most often the two are equal.
    Numbers(Number, Number),
}

impl From<Number> for Scalar {
    fn from(number: Number) -> Self {
        Scalar::Numbers(number, number)
    }
}

impl Scalar {
    pub const NULL: Scalar = Scalar::Code(Code::NULL);

    /// The least range that holds these numbers.
    pub fn spanning(numbers: Vec<Number>) -> Option<Self> {
        Some(Scalar::Numbers(*numbers.iter().min()?, *numbers.iter().max()?))
    }

    pub fn is_interval(self) -> bool {
        match self {
            Scalar::Code(code) => code.is_interval(),
            Scalar::Numbers(low, high) => low != high,
        }
    }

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

    /// The order of two values, of which neither is an interval.
    pub fn compare(self, other: Scalar, dictionary: &Dictionary) -> Ordering {
        match (self, other) {
            (Scalar::Code(a), Scalar::Code(b)) => dictionary.compare(a, b),
            _ => self.bounds(dictionary)[0].cmp(&other.bounds(dictionary)[0]),
        }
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

/// The common case, where nothing can go wrong. A quotient that leaves a remainder is not one.
#[inline]
pub(super) fn apply_to_small(operator: Operator, a: i64, b: i64) -> Option<Code> {
    Code::small(match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a.checked_div(b).filter(|quotient| quotient * b == a)?,
        Operator::Remainder => a.checked_rem(b)?,
        Operator::Power => a.checked_pow(b.try_into().ok()?)?,
    })
}

/// A range that holds every result, or nothing where none is easily had.
pub(super) fn apply_to_ranges(operator: Operator, a: [Number; 2], b: [Number; 2]) -> Option<Scalar> {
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
    Scalar::spanning(corners)
}
