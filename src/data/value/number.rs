//! Exact numbers. No operation rounds: what cannot be held is an overflow.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use rust_decimal::Decimal;

use crate::base::{Error, Span};

/// A 64-bit integer, or an exact decimal of up to 28 digits within the same range.
#[derive(Clone, Copy, Debug, Default, Eq, PartialOrd, Ord)]
pub struct Number(Decimal);

// Each number is made in one form, with no zeros at its end, so its digits and its scale tell it from all others.
impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.0.serialize() == other.0.serialize()
    }
}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u128(u128::from_le_bytes(self.0.serialize()));
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ArithmeticError {
    Overflow,
    DivisionByZero,
    DivisionOfFraction,
    BadExponent,
}

impl ArithmeticError {
    pub fn explain(self, span: &Span, [a, b]: [Number; 2]) -> Error {
        let text = span.text();
        match self {
            ArithmeticError::DivisionOfFraction => Error::input(format!("`{text}` divides {a} by {b}, but `/` and `\\` need whole numbers"))
                .hint("multiply instead, as in `X * 0.5`, or move the divisor to the other side of the comparison"),
            ArithmeticError::BadExponent => Error::input(format!("`{text}` has the exponent {b}"))
                .hint("an exponent must be a whole number from 0 up"),
            _ => Error::input(format!("overflow: `{text}` cannot be held exactly, with the operands {a} and {b}"))
                .hint("numbers stay within 64-bit integers and 28 digits; bound the values with a comparison, or scale them down"),
        }
        .at(span)
    }
}

impl Number {
    pub(crate) const ZERO: Number = Number(Decimal::ZERO);
    pub(crate) const ONE: Number = Number(Decimal::ONE);

    /// `units / 10^scale`, if it can be held exactly.
    pub(crate) fn from_scaled(mut units: i128, mut scale: u32) -> Option<Self> {
        while scale > 0 && units % 10 == 0 {
            (units, scale) = (units / 10, scale - 1);
        }
        let decimal = Decimal::try_from_i128_with_scale(units, scale).ok()?;
        (scale > 9 || i64::try_from(units / 10i128.pow(scale)).is_ok()).then_some(Self(decimal))
    }

    /// `units / 10^scale`, which can always be held for a scale of up to 28.
    #[inline]
    pub(crate) fn from_units(mut units: i64, mut scale: u32) -> Self {
        while scale > 0 && units % 10 == 0 {
            (units, scale) = (units / 10, scale - 1);
        }
        let size = units.unsigned_abs();
        Self(Decimal::from_parts(size as u32, (size >> 32) as u32, 0, units < 0, scale))
    }

    /// The number of digits after the point.
    pub(crate) fn scale(self) -> u32 {
        self.0.scale()
    }

    /// This number times `10^scale`, which must be at least its own scale.
    #[inline]
    pub(crate) fn scaled(self, scale: u32) -> Option<i128> {
        if scale == self.scale() {
            return Some(self.0.mantissa());
        }
        let places = scale.checked_sub(self.scale())?;
        // A mantissa has 96 bits, so nine more places cannot overflow, and need no slow check.
        match places {
            ..=9 => Some(self.0.mantissa() * i128::from(10u32.pow(places))),
            _ => self.0.mantissa().checked_mul(10i128.checked_pow(places)?),
        }
    }

    /// The value, if it is a whole number.
    pub fn as_i64(self) -> Option<i64> {
        (self.scale() == 0).then(|| self.0.mantissa() as i64)
    }

    /// The nearest float, for heuristics and for bounds that allow for the error.
    pub(crate) fn approximate(self) -> f64 {
        self.0.mantissa() as f64 / 10f64.powi(self.scale() as i32)
    }

    /// The least whole number that is not below this one.
    pub(crate) fn ceiling(self) -> i128 {
        self.0.ceil().mantissa()
    }

    /// Reads `-?digits(.digits)?`. Gives nothing for any other text, or one too long to hold exactly.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let digits = text.strip_prefix('-').unwrap_or(text);
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, "0"));
        let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        if !is_digits(whole) || !is_digits(fraction) {
            return None;
        }
        let fraction = fraction.trim_end_matches('0');
        let mut all_digits = whole.bytes().chain(fraction.bytes());
        let units = all_digits.try_fold(0i128, |sum, digit| sum.checked_mul(10)?.checked_add((digit - b'0').into()))?;
        Self::from_scaled(if digits.len() < text.len() { -units } else { units }, fraction.len().try_into().ok()?)
    }

    pub(crate) fn checked_add(self, other: Self) -> Option<Self> {
        let scale = self.scale().max(other.scale());
        Self::from_scaled(self.scaled(scale)?.checked_add(other.scaled(scale)?)?, scale)
    }

    pub(crate) fn checked_sub(self, other: Self) -> Option<Self> {
        let scale = self.scale().max(other.scale());
        Self::from_scaled(self.scaled(scale)?.checked_sub(other.scaled(scale)?)?, scale)
    }

    pub(crate) fn checked_mul(self, other: Self) -> Option<Self> {
        Self::from_scaled(self.0.mantissa().checked_mul(other.0.mantissa())?, self.scale() + other.scale())
    }

    pub(crate) fn checked_neg(self) -> Option<Self> {
        Self::ZERO.checked_sub(self)
    }

    pub(crate) fn checked_abs(self) -> Option<Self> {
        if self < Self::ZERO { self.checked_neg() } else { Some(self) }
    }

    fn checked_pow(self, mut exponent: u64) -> Option<Self> {
        let (mut result, mut square) = (Self::ONE, self);
        loop {
            if exponent & 1 == 1 {
                result = result.checked_mul(square)?;
            }
            exponent >>= 1;
            if exponent == 0 {
                return Some(result);
            }
            square = square.checked_mul(square)?;
        }
    }

    pub(crate) fn apply(self, operator: Operator, other: Self) -> Result<Self, ArithmeticError> {
        let result = match operator {
            Operator::Add => self.checked_add(other),
            Operator::Subtract => self.checked_sub(other),
            Operator::Multiply => self.checked_mul(other),
            Operator::Divide | Operator::Remainder => {
                let (a, b) = self.as_i64().zip(other.as_i64()).ok_or(ArithmeticError::DivisionOfFraction)?;
                if b == 0 {
                    return Err(ArithmeticError::DivisionByZero);
                }
                let (a, b) = (i128::from(a), i128::from(b));
                Self::from_scaled(if operator == Operator::Divide { a / b } else { a % b }, 0)
            }
            Operator::Power => {
                let exponent = other.as_i64().and_then(|exponent| u64::try_from(exponent).ok());
                self.checked_pow(exponent.ok_or(ArithmeticError::BadExponent)?)
            }
        };
        result.ok_or(ArithmeticError::Overflow)
    }
}

impl From<i64> for Number {
    fn from(integer: i64) -> Self {
        Self(integer.into())
    }
}

impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text).ok_or_else(|| Error::input(format!("`{text}` is not a number that can be held exactly")))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Number {
        text.parse().unwrap()
    }

    #[test]
    fn spellings_of_one_number_are_equal() {
        assert_eq!(number("1.50").to_string(), "1.5");
        assert_eq!(number("-0.0").to_string(), "0");
        assert_eq!(number("0.1").checked_add(number("0.2")), Some(number("0.3")));
    }

    #[test]
    fn a_number_has_one_code_however_it_is_made() {
        let mut dictionary = crate::data::value::Dictionary::default();
        let edges = [0, 100, 1 << 27, 1 << 30, 100 << 30, i64::MAX - 1];
        let units = edges.into_iter().flat_map(|edge| [edge - 1, edge, edge + 1]).flat_map(|units| [units, -units]);
        let mut made = Vec::new();
        for (units, scale) in units.flat_map(|units| (0..4).map(move |scale| (units, scale))) {
            let (number, code) = (Number::from_scaled(units.into(), scale).unwrap(), dictionary.decimal(units, scale));
            assert_eq!((dictionary.number(number), dictionary.as_number(code)), (code, Some(number)));
            made.push((number, code));
            assert!(made.iter().all(|other| dictionary.compare(code, other.1) == number.cmp(&other.0)));
        }
    }

    #[test]
    fn nothing_is_rounded() {
        assert_eq!(Number::parse("9223372036854775808"), None);
        assert_eq!(number("-9223372036854775808").checked_abs(), None);
        assert_eq!(number("0.1").apply(Operator::Power, 29.into()), Err(ArithmeticError::Overflow));
        assert_eq!(number("-1").apply(Operator::Power, i64::MAX.into()), Ok(number("-1")));
    }
}
