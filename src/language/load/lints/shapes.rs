//! Classifies a text by what it may have been meant as.

use crate::language::load::dates::{StampStyle, clock_time, common_formats, iso_style};
use crate::language::load::numerals::{any_number, looks_numeric, plain_number, with_plain_marks};

pub(crate) const NULL_WORDS: [&str; 11] = ["n/a", "na", "#n/a", "null", "nan", "none", "nil", "?", "-", "--", "\\n"];

/// The decimal mark, and the mark between thousands.
pub(super) type Marks = (char, Option<char>);

pub(super) const MARKS: [Marks; 7] = [
    ('.', None),
    (',', None),
    ('.', Some(',')),
    (',', Some('.')),
    ('.', Some(' ')),
    (',', Some(' ')),
    ('.', Some('\'')),
];

/// No number, date or time is longer, in bytes.
const LONGEST_VALUE: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Null,
    Number,
    /// A text that is nothing more.
    Words,
    NullWord,
    /// `12,5` or `1 234`.
    MarkedNumeral,
    /// `+5` or `1e5`.
    UnusualNumeral,
    /// `007`, or a plain numeral that is too long or is declared a text.
    Numeral,
    /// `$5` or `5 kg`.
    Amount,
    IsoDate,
    /// An ISO date with a time.
    Stamp(StampStyle),
    /// A date in any other spelling.
    LocalDate,
    /// `09:30`, which sorts by time.
    Time,
    /// `9:30` or `01:05 PM`, which do not.
    LooseTime,
    SingleQuoted,
    /// Words with a no-break space between them.
    HardSpace,
}

pub(super) fn fits(text: &str, (decimal, thousands): Marks) -> bool {
    with_plain_marks(text, decimal, thousands).and_then(|plain| plain_number(&plain)).is_some()
}

/// The sign or word beside the number of an amount.
pub(super) fn unit_of(text: &str) -> Option<&str> {
    let is_sign = |c: char| "$€£¥₹%°".contains(c);
    let text = text.strip_prefix('-').unwrap_or(text);
    let (after_sign, before_word) =
        (text.trim_start_matches(is_sign), text.trim_end_matches(|c: char| c.is_alphabetic() || is_sign(c)));
    let (unit, numeral) = match after_sign.len() < text.len() {
        true => (&text[..text.len() - after_sign.len()], after_sign),
        false => (&text[before_word.len()..], before_word),
    };
    let is_numeral = numeral.trim().starts_with(|c: char| c.is_ascii_digit() || c == '-');
    (!unit.is_empty() && is_numeral && MARKS.iter().any(|&marks| fits(numeral.trim(), marks))).then_some(unit)
}

/// `decimal_mark` is the one that the file is read with.
pub(super) fn shape_of(text: &str, decimal_mark: char) -> Shape {
    let value =
        (text.len() <= LONGEST_VALUE && text.contains(char::is_numeric)).then(|| value_shape(text, decimal_mark));
    if let Some(shape) = value.flatten() {
        shape
    } else if text.len() <= 4 && NULL_WORDS.iter().any(|word| word.eq_ignore_ascii_case(text)) {
        Shape::NullWord
    } else if text.len() > 1 && text.starts_with('\'') && text.ends_with('\'') {
        Shape::SingleQuoted
    } else if !text.is_ascii() && text.contains('\u{a0}') && text.contains(char::is_alphabetic) {
        Shape::HardSpace
    } else {
        Shape::Words
    }
}

fn value_shape(text: &str, decimal_mark: char) -> Option<Shape> {
    let is_local_date = || common_formats().iter().any(|(_, format)| format.starts(text));
    if text.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return is_local_date().then_some(Shape::LocalDate);
    }
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let has_point = decimal_mark == '.' && unsigned.split_once('.').is_some_and(|(a, b)| is_digits(a) && is_digits(b));
    let is_padded = matches!(unsigned.as_bytes(), [b'0', b'0'..=b'9', ..]);
    let has_only_marks = !unsigned.contains(|c: char| c.is_alphabetic() || "-/:".contains(c));
    Some(if let Some(style) = iso_style(text) {
        style.map_or(Shape::IsoDate, Shape::Stamp)
    } else if is_digits(text) || (!is_padded && (is_digits(unsigned) || has_point)) {
        Shape::Numeral
    } else if has_only_marks && MARKS.iter().any(|&marks| fits(text, marks)) {
        Shape::MarkedNumeral
    } else if let Some(time) = clock_time(text) {
        if time == text { Shape::Time } else { Shape::LooseTime }
    } else if is_local_date() {
        Shape::LocalDate
    } else if unit_of(text).is_some() {
        Shape::Amount
    } else {
        any_number(text).map(|_| Shape::UnusualNumeral)?
    })
}

/// Whether it is a number, an amount, a date or a time in some spelling, and so unlikely to name a column.
pub(in crate::language::load) fn looks_like_value(text: &str) -> bool {
    // `1st` and `2B` are names rather than amounts.
    let is_name = text.starts_with(|c: char| c.is_ascii_digit()) && text.chars().all(char::is_alphanumeric);
    looks_numeric(text)
        || match shape_of(text, '.') {
            Shape::Words | Shape::NullWord | Shape::SingleQuoted | Shape::HardSpace => false,
            Shape::Amount => !is_name,
            _ => true,
        }
}
