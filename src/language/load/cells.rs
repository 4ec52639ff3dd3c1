//! From a cell of a file to its value, and back. Every format goes through here, so all of them honour the same
//! options and types.

use std::borrow::Cow;

use super::dates::clock_time;
use super::numerals::{Reading, any_number, looks_numeric, plain_number, with_plain_marks};
use super::{ColumnType, Options};
use crate::base::{Budget, Diagnostic, Error, normalised};
use crate::data::value::{Code, Decoded, Dictionary, Number};

/// Why a number cannot be held.
pub(super) const RANGE_OF_NUMBERS: &str = "numbers are exact, and lie between -9.2e18 and 9.2e18";

/// A cell as its file holds it.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Cell<'a> {
    Null,
    /// A trimmed text of a file that declares no types. It is a number if it looks like one.
    Untyped(Cow<'a, str>),
    /// A text that its file declares to be one.
    Text(Cow<'a, str>),
    /// `units / 10^scale`, for a scale of up to 28.
    Decimal(i64, u32),
    /// Any other number that its file declares to be one, in plain or scientific notation.
    Numeral(Cow<'a, str>),
}

impl Cell<'_> {
    /// A float stands for the shortest decimal that reads back as it.
    #[inline]
    pub fn float(float: f64) -> Self {
        let hundredths = (float * 100.0 + 0.5f64.copysign(float)) as i64;
        if float.abs() < 1e12 && hundredths as f64 / 100.0 == float {
            Self::Decimal(hundredths, 2)
        } else {
            Self::Numeral(float.to_string().into())
        }
    }

    /// Bytes that are no text stand as one in SQL's spelling, such as `x'00ff'`.
    pub fn binary(bytes: &[u8]) -> Self {
        Self::Text(format!("x'{}'", bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>()).into())
    }

    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Null => "".into(),
            Self::Untyped(text) | Self::Text(text) | Self::Numeral(text) => text.as_ref().into(),
            Self::Decimal(units, scale) => Number::from_units(*units, *scale).to_string().into(),
        }
    }
}

/// How a value came about, where a lint may want to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Conversion {
    Plain,
    /// An untyped numeral with this many digits after its point.
    Places(u32),
    /// A `date` option matched.
    Date,
    Rounded,
    /// A number that cannot be held, and is kept as its text.
    OutOfRange,
}

/// A cell of a `: number` column that is no number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct NotANumber(pub String);

impl NotANumber {
    /// The error has no place.
    pub fn explain(&self, column: &str) -> Error {
        let (text, otherwise) = (&self.0, "or leave `: number` out to keep it as text");
        if any_number(text) == Some(Reading::TooLarge) {
            return Error::input(format!("column `{column}` holds `{text}`, which is too large a number"))
                .detail(RANGE_OF_NUMBERS)
                .hint(format!(
                    "scale the column down; if it stands for a missing value, add `null {text:?}`; {otherwise}"
                ));
        }
        let hint = if text.contains(',') && looks_numeric(text) {
            r#"say what the comma is with `decimal ","` or `thousands ","`"#.to_owned()
        } else if text.contains(|c: char| c.is_ascii_digit()) {
            format!(r#"name a sign or word beside the number as in `unit "$"`; {otherwise}"#)
        } else {
            format!("if it stands for a missing value, add `null {text:?}`; {otherwise}")
        };
        Error::input(format!("column `{column}` is declared a number, but holds `{text}`")).hint(hint)
    }
}

type Converted = Result<(Code, Conversion), NotANumber>;

pub(super) fn text_code(text: &str, dictionary: &mut Dictionary) -> Code {
    let is_normal = text.bytes().fold(true, |is_normal, byte| is_normal & (byte != b'\r') & byte.is_ascii());
    if is_normal { dictionary.text(text) } else { dictionary.text(&normalised(text)) }
}

impl Options {
    /// The value of a cell in a column of this type.
    pub(super) fn convert(&self, cell: &Cell, kind: ColumnType, dictionary: &mut Dictionary) -> Converted {
        let plain = |code| Ok((code, Conversion::Plain));
        match cell {
            Cell::Null => plain(Code::NULL),
            _ if self.is_verbatim => plain(dictionary.text(&cell.text())),
            Cell::Untyped(text) if text.is_empty() => plain(Code::NULL),
            Cell::Decimal(..) | Cell::Numeral(_) if self.is_null_number(cell) => plain(Code::NULL),
            Cell::Untyped(text) | Cell::Text(text) if self.nulls.iter().any(|word| word == text) => plain(Code::NULL),
            _ if kind == ColumnType::Text => plain(text_code(&cell.text(), dictionary)),
            Cell::Decimal(units, scale) => match self
                .dates
                .iter()
                .filter(|format| format.has_no_marks())
                .find_map(|format| format.read(&cell.text()))
            {
                Some(date) if kind == ColumnType::Any => Ok((dictionary.text(&date), Conversion::Date)),
                _ => plain(dictionary.decimal(*units, *scale)),
            },
            Cell::Numeral(text) => number_code(any_number(text), text, dictionary).or_else(|fault| match kind {
                ColumnType::Number => Err(fault),
                _ => Ok((dictionary.text(text), Conversion::OutOfRange)),
            }),
            Cell::Text(text) if kind == ColumnType::Number && text.trim().is_empty() => plain(Code::NULL),
            Cell::Untyped(text) | Cell::Text(text) => {
                // A declared text is taken for a numeral only where an option speaks of numerals.
                let may_be_numeral = matches!(cell, Cell::Untyped(_)) || self.names_marks();
                self.convert_text(text, kind, may_be_numeral, dictionary)
            }
        }
    }

    fn convert_text(
        &self,
        text: &str,
        kind: ColumnType,
        may_be_numeral: bool,
        dictionary: &mut Dictionary,
    ) -> Converted {
        if let Some(amount) = self.amount(text) {
            return Ok((dictionary.number(amount), Conversion::Plain));
        }
        if kind == ColumnType::Number {
            return number_code(self.number(text.trim(), any_number), text, dictionary);
        }
        if let Some(date) = self.dates.iter().find_map(|format| format.read(text)) {
            return Ok((dictionary.text(&date), Conversion::Date));
        }
        if let Some(time) = self.reads_clock_times.then(|| clock_time(text)).flatten() {
            return Ok((dictionary.text(&time), Conversion::Plain));
        }
        if may_be_numeral
            && matches!(text.as_bytes(), [b'0'..=b'9'] | [b'0'..=b'9' | b'-', .., b'0'..=b'9'])
            && let Some(number) = self.number(text, plain_number)
        {
            let places = text.bytes().rev().position(|byte| char::from(byte) == self.decimal_mark());
            return Ok((dictionary.number(number), Conversion::Places(places.unwrap_or(0) as u32)));
        }
        Ok((text_code(text, dictionary), Conversion::Plain))
    }

    /// Whether a `null` option names this number, in any spelling.
    fn is_null_number(&self, cell: &Cell) -> bool {
        self.nulls.iter().any(|word| {
            let text = cell.text();
            *word == text
                || any_number(word)
                    .is_some_and(|named| matches!(named, Reading::Exact(_)) && Some(named) == any_number(&text))
        })
    }

    /// The number that stands before or after one of the units, as in `5 kg` and `-$5`.
    #[inline]
    fn amount(&self, text: &str) -> Option<Number> {
        let (sign, rest) = text.split_at(usize::from(text.starts_with('-')));
        let mut numerals = self.units.iter().filter_map(|unit| rest.strip_prefix(unit).or(rest.strip_suffix(unit)));
        numerals.find_map(|numeral| self.number(&format!("{sign}{}", numeral.trim()), plain_number))
    }

    #[inline]
    fn number<T>(&self, text: &str, read: impl Fn(&str) -> Option<T>) -> Option<T> {
        if self.names_marks() {
            read(&with_plain_marks(text, self.decimal_mark(), self.thousands)?)
        } else {
            read(text)
        }
    }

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

    /// Warns if a cell with this text would not be read as this value, once for each table and column.
    pub fn check_spelling(
        &self,
        text: &str,
        value: Decoded,
        kind: ColumnType,
        (table, column): (&str, &str),
        budget: &Budget,
    ) {
        let mut dictionary = Dictionary::default();
        let converted = self.convert(&Cell::Untyped(trimmed(text).into()), kind, &mut dictionary);
        if !converted.is_ok_and(|(code, _)| dictionary.decode(code) == value) {
            let message = format!("column {column} of `{table}` has values that will not load back as they are");
            let hint =
                "a cell loses the spaces around it, and is a number or a text as it looks or as `#relation` says";
            budget.notify(Diagnostic::warning(message).hint(hint));
        }
    }
}

fn number_code(reading: Option<Reading>, text: &str, dictionary: &mut Dictionary) -> Converted {
    match reading {
        Some(Reading::Exact(number)) => Ok((dictionary.number(number), Conversion::Plain)),
        Some(Reading::Rounded(number)) => Ok((dictionary.number(number), Conversion::Rounded)),
        Some(Reading::TooLarge) | None => Err(NotANumber(text.to_owned())),
    }
}

/// Drops the spaces around a cell. Byte-order marks turn up inside files that were joined, and NUL pads
/// fixed-width exports, so those go too.
#[inline]
pub(super) fn trimmed(text: &str) -> &str {
    match text.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] => text,
        _ => text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\0' | '\u{1a}')),
    }
}
