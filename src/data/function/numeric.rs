//! Division and rounding of exact decimals. Each result is computed in integers and rounded once.

use num_bigint::BigInt;
use num_integer::Integer;

use super::{Arguments, Builtin, Need, Refusal};
use crate::data::value::Number;

/// The decimal places of a true quotient.
const PLACES: u32 = 18;
/// The most digits that every number can hold.
const DIGITS: u32 = 28;

/// The places that a quotient keeps, given its whole part: 18, or fewer where 28 digits leave no room for them.
fn quotient_places(whole: u128) -> u32 {
    PLACES.min(DIGITS.saturating_sub(whole.checked_ilog10().map_or(0, |log| log + 1)))
}

/// `dividend / divisor` as `divide` gives it, with halves rounded away from zero. The divisor is not 0.
///
/// It never decreases as the exact quotient grows, so the least rounded quotient is the rounded least one.
pub(crate) fn rounded_quotient(dividend: &BigInt, divisor: &BigInt) -> Option<Number> {
    let places = quotient_places(i128::try_from(dividend / divisor).ok()?.unsigned_abs());
    let units = nearest(dividend * 10i128.pow(places), divisor.clone());
    Number::from_scaled(units.try_into().ok()?, places)
}

/// The integer nearest to a quotient, with halves rounded away from zero.
fn nearest<T: Integer + Clone>(dividend: T, divisor: T) -> T {
    let (whole, rest) = dividend.div_rem(&divisor);
    whole + (rest.clone() + rest) / divisor
}

fn units(number: Number) -> i128 {
    number.scaled(number.scale()).expect("a number is whole at its own scale")
}

pub(super) fn division(function: Builtin, arguments: Arguments) -> Result<Number, Refusal> {
    let (a, b) = (arguments.number(0)?, arguments.number(1)?);
    if b == Number::ZERO {
        return Err(Refusal::Argument(1, Need::Divisor));
    }
    let scale = a.scale().max(b.scale());
    // Most quotients fit in 128 bits all the way, and need no allocation.
    let narrow = || {
        let (dividend, divisor) = (a.scaled(scale)?, b.scaled(scale).filter(|units| units.abs() < 1 << 126)?);
        if function == Builtin::Quotient {
            return Number::from_scaled(dividend / divisor, 0);
        }
        let places = quotient_places((dividend / divisor).unsigned_abs());
        Number::from_scaled(nearest(dividend.checked_mul(10i128.pow(places))?, divisor), places)
    };
    let wide = || {
        let [dividend, divisor] = [a, b].map(|number| BigInt::from(units(number)) * 10i128.pow(scale - number.scale()));
        match function {
            Builtin::Quotient => Number::from_scaled((dividend / divisor).try_into().ok()?, 0),
            _ => rounded_quotient(&dividend, &divisor),
        }
    };
    narrow().or_else(wide).ok_or(Refusal::Overflow)
}

/// Negative places round to tens, hundreds and so on.
pub(super) fn rounding(function: Builtin, arguments: Arguments) -> Result<Number, Refusal> {
    let number = arguments.number(0)?;
    let places = if arguments.len() > 1 { arguments.whole(1)? } else { 0 };
    let dropped = i64::from(number.scale()).saturating_sub(places);
    if dropped <= 0 {
        return Ok(number);
    } else if dropped > i64::from(DIGITS) + 1 {
        return Ok(Number::ZERO);
    }
    let step = 10i128.pow(dropped as u32);
    let steps = match function {
        Builtin::Floor => units(number).div_euclid(step),
        Builtin::Ceil => -(-units(number)).div_euclid(step),
        _ => nearest(units(number), step),
    };
    Number::from_scaled(steps * step, number.scale()).ok_or(Refusal::Overflow)
}

/// Reads a numeral with blanks around it, a sign, leading zeros, a bare point or an exponent.
pub(super) fn read(text: &str) -> Option<Number> {
    let text = text.trim();
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (sign, digits) =
        digits.strip_prefix('-').map_or((1, digits.strip_prefix('+').unwrap_or(digits)), |rest| (-1, rest));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    let fraction = fraction.trim_end_matches('0');
    let add_digit = |sum: i128, digit: char| sum.checked_mul(10)?.checked_add(digit.to_digit(10)?.into());
    let units = sign * whole.chars().chain(fraction.chars()).try_fold(0, add_digit)?;
    let scale = fraction.len() as i64 - i64::from(exponent.parse::<i16>().ok()?);
    match u32::try_from(scale) {
        Ok(scale) => Number::from_scaled(units, scale),
        Err(_) => Number::from_scaled(units.checked_mul(10i128.checked_pow(scale.unsigned_abs() as u32)?)?, 0),
    }
}
