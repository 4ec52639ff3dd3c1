//! From the text of a cell to its value, and back.

use super::scanner::trimmed;
use super::{ColumnType, LoadedTable, Options};
use crate::base::{Error, normalised};
use crate::data::value::{Code, Decoded, Number};

/// A numeral with more digits than its value needs, such as `1.50`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Padded {
    /// Its position among the cells of the table.
    pub cell: usize,
    pub zeros: u8,
}

/// Whether it is a number in anyone's spelling, or an ISO date: data, then, rather than a column's name.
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

/// A decimal numeral with no leading zero.
#[inline]
pub(super) fn plain_number(text: &str) -> Option<Number> {
    match text.strip_prefix('-').unwrap_or(text).as_bytes() {
        [b'0', b'0'..=b'9', ..] => None,
        _ => Number::parse(text),
    }
}

/// Also `007`, `+5`, `.5`, `1e5` and full-width digits.
pub(super) fn any_number(text: &str) -> Option<Number> {
    Number::parse(text).or_else(|| unusual_number(text))
}

fn unusual_number(text: &str) -> Option<Number> {
    let narrow = |c| match c {
        '！'..='～' => char::from((u32::from(c) - 0xFEE0) as u8),
        '−' => '-',
        _ => c,
    };
    let text: String = text.chars().map(narrow).collect();
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
    let (sign, digits) = digits.split_at(usize::from(digits.starts_with(['-', '+'])));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let digits = Some([whole, fraction].concat()).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))?;
    let units: i128 = format!("{sign}{digits}").parse().ok()?;
    let shift = i64::from(exponent.parse::<i8>().ok()?) - fraction.len() as i64;
    let distance = u32::try_from(shift.unsigned_abs()).ok()?;
    if shift < 0 {
        Number::from_scaled(units, distance)
    } else {
        Number::from_scaled(units.checked_mul(10i128.checked_pow(distance)?)?, 0)
    }
}

pub(super) fn not_a_number(text: &str, column: &str) -> Error {
    let hint = match text.contains(',') && looks_numeric(text) {
        true => r#"say what the comma is with `decimal ","` or `thousands ","`"#.to_owned(),
        false if text.contains(|c: char| c.is_ascii_digit()) => {
            r#"name a sign or word beside the number as in `unit "$"`; or leave `: number` out to keep it as text"#
                .to_owned()
        }
        false => {
            format!("if it stands for a missing value, add `null {text:?}`; or leave `: number` out to keep it as text")
        }
    };
    Error::input(format!("column `{column}` is declared a number, but holds `{text}`")).hint(hint)
}

/// Fills a table cell by cell.
pub(super) struct Filler<'a> {
    options: &'a Options,
    has_plain_marks: bool,
    pub table: LoadedTable,
    pub padded: Vec<Padded>,
}

impl<'a> Filler<'a> {
    pub fn new(options: &'a Options) -> Self {
        let has_plain_marks = options.decimal_mark() == '.' && options.thousands.is_none();
        Self { options, has_plain_marks, table: LoadedTable::default(), padded: Vec::new() }
    }

    /// The value of a trimmed text, meant for position `cell`. Nothing if it must be a number and is not.
    #[inline]
    pub fn code(&mut self, text: &str, kind: ColumnType, cell: usize) -> Option<Code> {
        if text.is_empty() || self.options.nulls.iter().any(|word| word == text) {
            return Some(Code::NULL);
        }
        if !self.options.units.is_empty()
            && kind != ColumnType::Text
            && let Some(amount) = self.amount(text)
        {
            return Some(self.table.dictionary.number(amount));
        }
        match kind {
            ColumnType::Number => {
                return self.number(text, any_number).map(|number| self.table.dictionary.number(number));
            }
            ColumnType::Text => {}
            ColumnType::Any => {
                if let Some(date) = self.options.dates.iter().find_map(|format| format.read(text)) {
                    return Some(self.table.dictionary.text(&date));
                }
                if matches!(text.as_bytes(), [b'0'..=b'9'] | [b'0'..=b'9' | b'-', .., b'0'..=b'9'])
                    && let Some(number) = self.number(text, plain_number)
                {
                    let written = text.bytes().rev().position(|byte| char::from(byte) == self.options.decimal_mark());
                    let zeros = written.unwrap_or(0).saturating_sub(number.scale() as usize);
                    self.padded.extend((zeros > 0).then_some(Padded { cell, zeros: zeros.min(255) as u8 }));
                    return Some(self.table.dictionary.number(number));
                }
            }
        }
        let is_plain = text.bytes().fold(true, |is_plain, byte| is_plain & (byte != b'\r') & byte.is_ascii());
        Some(if is_plain { self.table.dictionary.text(text) } else { self.table.dictionary.text(&normalised(text)) })
    }

    /// The number that stands before or after one of the units, as in `5 kg` and `-$5`.
    fn amount(&self, text: &str) -> Option<Number> {
        let (sign, rest) = text.split_at(usize::from(text.starts_with('-')));
        let mut numerals =
            self.options.units.iter().filter_map(|unit| rest.strip_prefix(unit).or(rest.strip_suffix(unit)));
        numerals.find_map(|numeral| self.number(&format!("{sign}{}", numeral.trim()), plain_number))
    }

    #[inline]
    fn number(&self, text: &str, read: impl Fn(&str) -> Option<Number>) -> Option<Number> {
        match self.has_plain_marks {
            true => read(text),
            false => read(&with_plain_marks(text, self.options.decimal_mark(), self.options.thousands)?),
        }
    }
}

impl Options {
    /// A value as a file with these options spells it, before any quoting.
    pub fn spell(&self, value: Decoded, kind: ColumnType) -> String {
        match value {
            Decoded::Null => String::new(),
            Decoded::Number(number) => number.to_string().replace('.', &self.decimal_mark().to_string()),
            Decoded::Text(text) => {
                let format = self.dates.first().filter(|_| kind == ColumnType::Any);
                format.and_then(|format| format.spell(text)).unwrap_or_else(|| text.to_owned())
            }
        }
    }
}

/// Whether a cell with this text is read as this value.
pub(crate) fn reads_back(text: &str, value: Decoded, kind: ColumnType, options: &Options) -> bool {
    let mut filler = Filler::new(options);
    filler.code(trimmed(text), kind, 0).is_some_and(|code| filler.table.dictionary.decode(code) == value)
}
