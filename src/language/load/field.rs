//! Typed values, as tables in memory and in Parquet files hold them, and the cells that they become.

use std::borrow::Cow;

use jiff::civil::Date;

use super::cells::{Cell, trimmed};
use super::{ColumnType, Options};
use crate::data::value::{Dictionary, Value};

pub(super) const EPOCH: Date = Date::constant(1970, 1, 1);
const SECOND: i128 = 1_000_000_000;
/// The nanoseconds of one day.
pub(super) const DAY: i128 = 86_400 * SECOND;

/// One cell of a [`Table`](crate::Table). It is read as the same value is from a Parquet file.
///
/// Dates and times become texts, spelt as DuckDB and PostgreSQL print them. A number that lies outside the range of
/// [`Number`](crate::Number) becomes its numeral, with a warning.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Field<'a> {
    /// A missing value.
    Null,
    /// The text `true` or `false`.
    Boolean(bool),
    /// A number, as its units and its number of decimal places: `Decimal(150, 2)` is 1.5.
    Decimal(i128, u32),
    /// The shortest decimal that reads back as this float.
    Float(f64),
    /// A number in plain or scientific notation.
    Numeral(Cow<'a, str>),
    /// A text, which stays one even where it looks like a number.
    Text(Cow<'a, str>),
    /// A text that is read as a cell of a CSV file is: trimmed, null if empty, and a number if it is a plain numeral.
    Untyped(Cow<'a, str>),
    /// Bytes, which become a text such as `x'00ff'`.
    Binary(Cow<'a, [u8]>),
    /// The days since 1 January 1970.
    Date(i64),
    /// The nanoseconds since midnight.
    Time(i128),
    /// The nanoseconds since the start of 1970, in no time zone.
    Timestamp(i128),
    /// The nanoseconds since the start of 1970 in UTC.
    Instant(i128),
}

impl<'a> From<&'a Value> for Field<'a> {
    fn from(value: &'a Value) -> Self {
        match value {
            Value::Null => Self::Null,
            Value::Text(text) => Self::Text(text.into()),
            Value::Number(number) => match number.scaled(number.scale()) {
                Some(units) => Self::Decimal(units, number.scale()),
                None => Self::Numeral(number.to_string().into()),
            },
        }
    }
}

impl<'a> Field<'a> {
    /// The value that it is read as, in a column with no declared type.
    pub fn into_value(self) -> Value {
        let mut dictionary = Dictionary::default();
        let converted = Options::default().convert(&self.into_cell(), ColumnType::Any, &mut dictionary);
        converted.map_or_else(|fault| Value::Text(fault.0), |(code, _)| dictionary.value(code))
    }

    #[inline]
    pub(super) fn into_cell(self) -> Cell<'a> {
        match self {
            Self::Null => Cell::Null,
            Self::Boolean(truth) => Cell::Text(if truth { "true" } else { "false" }.into()),
            Self::Decimal(units, scale) => match (i64::try_from(units), scale) {
                (Ok(units), ..=28) => Cell::Decimal(units, scale),
                (_, 0) => Cell::Numeral(units.to_string().into()),
                _ => Cell::Numeral(format!("{units}e-{scale}").into()),
            },
            Self::Float(float) => Cell::float(float),
            Self::Numeral(text) => Cell::Numeral(text),
            Self::Text(text) => Cell::Text(text),
            Self::Untyped(Cow::Borrowed(text)) => Cell::Untyped(trimmed(text).into()),
            Self::Untyped(Cow::Owned(text)) => Cell::Untyped(trimmed(&text).to_owned().into()),
            Self::Binary(bytes) => Cell::binary(&bytes),
            Self::Date(days) => within_calendar(date_text(days.into()), days.into()),
            Self::Time(nanoseconds) => Cell::Text(time_text(nanoseconds).into()),
            Self::Timestamp(nanoseconds) => timestamp(nanoseconds, ""),
            Self::Instant(nanoseconds) => timestamp(nanoseconds, "+00"),
        }
    }
}

fn date_text(days: i128) -> Option<String> {
    Some(EPOCH.checked_add(jiff::Span::new().try_days(i64::try_from(days).ok()?).ok()?).ok()?.to_string())
}

fn time_text(nanoseconds: i128) -> String {
    let (seconds, fraction) = (nanoseconds / SECOND, format!(".{:09}", nanoseconds.rem_euclid(SECOND)));
    format!(
        "{:02}:{:02}:{:02}{}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60,
        fraction.trim_end_matches(['0', '.'])
    )
}

fn timestamp(nanoseconds: i128, zone: &str) -> Cell<'static> {
    let date = date_text(nanoseconds.div_euclid(DAY));
    within_calendar(date.map(|date| format!("{date} {}{zone}", time_text(nanoseconds.rem_euclid(DAY)))), nanoseconds)
}

/// The calendar ends with the year 9999. What lies beyond it still differs, and sorts at the right end.
fn within_calendar(text: Option<String>, count: i128) -> Cell<'static> {
    Cell::Text(text.unwrap_or_else(|| format!("{}infinity ({count})", if count < 0 { "-" } else { "" })).into())
}
