//! Numerals in the spellings that files use.

use crate::data::value::Number;

/// The most digits that a number holds.
pub(super) const PRECISION: usize = 28;
/// The most digits before the point, which is what a 64-bit integer has.
const WHOLE_DIGITS: i64 = 19;

/// What a numeral comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reading {
    Exact(Number),
    /// It has more digits than [`PRECISION`], and this is the nearest number.
    Rounded(Number),
    TooLarge,
}

/// Whether it is a number in anyone's spelling, or an ISO date.
pub(super) fn looks_numeric(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit()) && text.chars().all(|c| c.is_ascii_digit() || "+-.,".contains(c))
}

/// The numeral with a decimal point and nothing between its thousands, if it is written with these marks.
pub(super) fn with_plain_marks(text: &str, decimal: char, thousands: Option<char>) -> Option<String> {
    let (whole, fraction) = text.split_once(decimal).map_or((text, None), |(whole, fraction)| (whole, Some(fraction)));
    let is_mark = |c| match thousands {
        Some(' ') => matches!(c, ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}'),
        Some('\'') => matches!(c, '\'' | '’'),
        _ => Some(c) == thousands,
    };
    let mut groups = whole.split(is_mark);
    let mut plain = groups.next()?.to_owned();
    let may_lead = (1..=3).contains(&plain.trim_start_matches(['-', '+']).len());
    for group in groups {
        plain += Some(group).filter(|group| may_lead && group.len() == 3)?;
    }
    (!plain.contains('.')).then(|| fraction.into_iter().fold(plain, |plain, fraction| plain + "." + fraction))
}

/// A decimal numeral with no leading zero, which can be held exactly.
#[inline]
pub(super) fn plain_number(text: &str) -> Option<Number> {
    match text.strip_prefix('-').unwrap_or(text).as_bytes() {
        [b'0', b'0'..=b'9', ..] => None,
        _ => Number::parse(text),
    }
}

/// Any numeral: also `007`, `+5`, `.5`, `1e5` and one in full-width digits.
pub(super) fn any_number(text: &str) -> Option<Reading> {
    Number::parse(text).map(Reading::Exact).or_else(|| unusual_number(text))
}

fn unusual_number(text: &str) -> Option<Reading> {
    let narrow = |c| match c {
        '！'..='～' => char::from((u32::from(c) - 0xFEE0) as u8),
        '−' => '-',
        _ => c,
    };
    let text: String = text.chars().map(narrow).collect();
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
    let (sign, digits) = digits.split_at(usize::from(digits.starts_with(['-', '+'])));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let digits = [whole, fraction].concat();
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let significant = digits.trim_start_matches('0');
    // It is negative where zeros follow the point.
    let before_point = significant.len() as i64 - fraction.len() as i64 + i64::from(exponent.parse::<i16>().ok()?);
    Some(nearest(sign == "-", significant.trim_end_matches('0').as_bytes(), before_point))
}

/// The number `0.digits × 10^before_point`, with halves rounded away from zero.
fn nearest(is_negative: bool, digits: &[u8], before_point: i64) -> Reading {
    if digits.is_empty() {
        return Reading::Exact(Number::ZERO);
    }
    if before_point > WHOLE_DIGITS {
        return Reading::TooLarge;
    }
    let places = PRECISION as i64 - before_point.max(0);
    let kept = before_point + places;
    let digit = |at: i64| usize::try_from(at).ok().and_then(|at| digits.get(at)).map_or(0, |digit| digit - b'0');
    let units = (0..kept).fold(0i128, |units, at| 10 * units + i128::from(digit(at))) + i128::from(digit(kept) >= 5);
    let number = Number::from_scaled(if is_negative { -units } else { units }, places as u32);
    match number.filter(|number| i64::try_from(number.ceiling()).is_ok()) {
        Some(number) if digits.len() as i64 <= kept => Reading::Exact(number),
        Some(number) => Reading::Rounded(number),
        None => Reading::TooLarge,
    }
}

/// The value and the count of the digits at the start of eight bytes, all read at once.
#[inline(always)]
fn leading_digits(bytes: &[u8], start: usize) -> Option<(i64, usize)> {
    let digits = u64::from_le_bytes(*bytes.get(start..)?.first_chunk()?) ^ 0x3030_3030_3030_3030;
    let others = (digits.wrapping_add(0x7676_7676_7676_7676) | digits) & 0x8080_8080_8080_8080;
    let count = Some(others.trailing_zeros() as usize / 8).filter(|&count| count > 0)?;
    let pairs = ((digits << (64 - 8 * count)).wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    Some(((fours.wrapping_mul(10_000 << 32 | 1) >> 32) as i64, count))
}

/// The fast path of [`plain_number`], for `bytes[start..end]` with up to eight digits on each side of its point.
/// It gives all the digits as one integer, and how many of them follow the point.
#[inline(always)]
pub(super) fn short_numeral(bytes: &[u8], start: usize, end: usize, point: u8) -> Option<(i64, u32)> {
    const POWERS: [i64; 9] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
    let is_negative = *bytes.get(start)? == b'-';
    let start = start + usize::from(is_negative);
    let (mut units, count) = leading_digits(bytes, start)?;
    let mut places = 0;
    if count > 1 && bytes[start] == b'0' {
        return None;
    }
    if start + count != end {
        bytes.get(start + count).filter(|&&byte| byte == point)?;
        let fraction;
        (fraction, places) =
            leading_digits(bytes, start + count + 1).filter(|read| start + count + 1 + read.1 == end)?;
        units = units * POWERS[places] + fraction;
    }
    Some((if is_negative { -units } else { units }, places as u32))
}
