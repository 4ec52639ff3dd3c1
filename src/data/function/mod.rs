//! The built-in functions and text patterns, on single values.
//!
//! Every function is pure. Nulls and intervals are the caller's business: the arguments here are numbers and texts.

mod calendar;
mod numeric;
mod pattern;
mod text;

use std::borrow::Cow;
use std::ops::RangeInclusive;

pub(crate) use calendar::is_iso_date;
pub(crate) use numeric::rounded_quotient;
pub(crate) use pattern::{PatternSyntax, TextPattern};

use super::value::{Decoded, Number, Value};
use crate::base::{Error, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Builtin {
    Lower,
    Upper,
    Trim,
    Length,
    Substr,
    Concat,
    Replace,
    EditDistance,
    Divide,
    Quotient,
    Round,
    Floor,
    Ceil,
    Number,
    Text,
    Coalesce,
    Date,
    Year,
    Month,
    Day,
    Hour,
    Minute,
    Second,
    Days,
    Seconds,
    AddDays,
    AddMonths,
    AddSeconds,
}

/// Each function, how a call of it is written, and how many arguments it takes.
const SIGNATURES: [(Builtin, &str, RangeInclusive<usize>); 28] = [
    (Builtin::Lower, "lower(T)", 1..=1),
    (Builtin::Upper, "upper(T)", 1..=1),
    (Builtin::Trim, "trim(T)", 1..=1),
    (Builtin::Length, "length(T)", 1..=1),
    (Builtin::Substr, "substr(T, From, Count)", 2..=3),
    (Builtin::Concat, "concat(A, B, …)", 1..=usize::MAX),
    (Builtin::Replace, "replace(T, Old, New)", 3..=3),
    (Builtin::EditDistance, "edit_distance(A, B)", 2..=2),
    (Builtin::Divide, "divide(A, B)", 2..=2),
    (Builtin::Quotient, "quotient(A, B)", 2..=2),
    (Builtin::Round, "round(X, Places)", 1..=2),
    (Builtin::Floor, "floor(X)", 1..=1),
    (Builtin::Ceil, "ceil(X)", 1..=1),
    (Builtin::Number, "number(T)", 1..=1),
    (Builtin::Text, "text(X)", 1..=1),
    (Builtin::Coalesce, "coalesce(A, B, …)", 1..=usize::MAX),
    (Builtin::Date, "date(D)", 1..=1),
    (Builtin::Year, "year(D)", 1..=1),
    (Builtin::Month, "month(D)", 1..=1),
    (Builtin::Day, "day(D)", 1..=1),
    (Builtin::Hour, "hour(D)", 1..=1),
    (Builtin::Minute, "minute(D)", 1..=1),
    (Builtin::Second, "second(D)", 1..=1),
    (Builtin::Days, "days(From, To)", 2..=2),
    (Builtin::Seconds, "seconds(From, To)", 2..=2),
    (Builtin::AddDays, "add_days(D, N)", 2..=2),
    (Builtin::AddMonths, "add_months(D, N)", 2..=2),
    (Builtin::AddSeconds, "add_seconds(D, N)", 2..=2),
];

/// What an operator or a function needs in place of a value that it cannot use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Need {
    Number,
    WholeNumber,
    Count,
    Divisor,
    Numeral,
    Date,
    DateOrTime,
    /// An amount that leaves a date within the calendar.
    SmallerShift,
    Pattern,
}

impl Need {
    pub fn description(self) -> &'static str {
        match self {
            Need::Number => "a number",
            Need::WholeNumber => "a whole number",
            Need::Count => "a whole number from 0 up",
            Need::Divisor => "a divisor other than 0",
            Need::Numeral => "a numeral such as \"-12.5\"",
            Need::Date => "an ISO date such as \"2024-02-29\"",
            Need::DateOrTime => "an ISO date or time such as \"2024-02-29 13:05\"",
            Need::SmallerShift => "an amount that stays within the years 0 to 9999",
            Need::Pattern => "a valid pattern",
        }
    }
}

/// Why a call has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    /// The argument at this position is not what the function needs.
    Argument(usize, Need),
    /// The result is a number that cannot be held, or too long a text.
    Overflow,
}

impl Refusal {
    pub fn overflow(call: &Span) -> Error {
        Error::input(format!("overflow: the result of `{}` is too large to hold", call.text()))
            .at(call)
            .hint("numbers stay within 64-bit integers, and texts that a function builds within 16 MiB")
    }
}

impl Builtin {
    pub fn all() -> impl Iterator<Item = Builtin> {
        SIGNATURES.iter().map(|signature| signature.0)
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|function| function.name() == name)
    }

    pub fn name(self) -> &'static str {
        self.usage().split('(').next().unwrap_or_default()
    }

    /// A call with its parameters named, for messages.
    pub fn usage(self) -> &'static str {
        SIGNATURES[self as usize].1
    }

    pub fn arity(self) -> RangeInclusive<usize> {
        SIGNATURES[self as usize].2.clone()
    }

    /// There are as many arguments as `arity` allows, and none is null.
    pub fn apply(self, arguments: &[Decoded]) -> Result<Value, Refusal> {
        let arguments = Arguments(arguments);
        let count = |count: usize| Value::from(count as i64);
        Ok(match self {
            Builtin::Lower => Value::Text(arguments.text(0).to_lowercase()),
            Builtin::Upper => Value::Text(arguments.text(0).to_uppercase()),
            Builtin::Trim => arguments.text(0).trim().into(),
            Builtin::Length => count(arguments.text(0).chars().count()),
            Builtin::Substr => text::substring(arguments)?,
            Builtin::Concat => text::concatenation(arguments)?,
            Builtin::Replace => text::replacement(arguments)?,
            Builtin::EditDistance => count(strsim::levenshtein(&arguments.text(0), &arguments.text(1))),
            Builtin::Divide | Builtin::Quotient => numeric::division(self, arguments)?.into(),
            Builtin::Round | Builtin::Floor | Builtin::Ceil => numeric::rounding(self, arguments)?.into(),
            Builtin::Number => numeric::read(&arguments.text(0)).ok_or(Refusal::Argument(0, Need::Numeral))?.into(),
            Builtin::Text => Value::Text(arguments.text(0).into_owned()),
            Builtin::Coalesce => arguments.number(0).map_or_else(|_| (*arguments.text(0)).into(), Value::from),
            Builtin::Date | Builtin::Year | Builtin::Month | Builtin::Day => calendar::date_part(self, arguments)?,
            Builtin::Hour | Builtin::Minute | Builtin::Second => calendar::time_part(self, arguments)?,
            Builtin::Days => calendar::days(arguments)?,
            Builtin::Seconds => calendar::seconds(arguments)?,
            Builtin::AddDays | Builtin::AddMonths | Builtin::AddSeconds => calendar::shifted(self, arguments)?,
        })
    }
}

/// A value as a text function reads it: a number is its numeral.
pub(crate) fn spelling(value: Decoded<'_>) -> Cow<'_, str> {
    match value {
        Decoded::Text(text) => text.into(),
        Decoded::Number(number) => number.to_string().into(),
        Decoded::Null => "".into(),
    }
}

#[derive(Clone, Copy)]
struct Arguments<'a>(&'a [Decoded<'a>]);

impl<'a> Arguments<'a> {
    fn len(self) -> usize {
        self.0.len()
    }

    fn text(self, position: usize) -> Cow<'a, str> {
        spelling(self.0[position])
    }

    fn number(self, position: usize) -> Result<Number, Refusal> {
        match self.0[position] {
            Decoded::Number(number) => Ok(number),
            _ => Err(Refusal::Argument(position, Need::Number)),
        }
    }

    fn whole(self, position: usize) -> Result<i64, Refusal> {
        self.number(position).ok().and_then(Number::as_i64).ok_or(Refusal::Argument(position, Need::WholeNumber))
    }
}
