//! Values and the cells of answers, read in place.

use std::fmt;

use crate::data::value::{Code, Decoded, Dictionary, Number, Value, cell_text, push_cell};
use crate::services::Cell;

/// A [`Value`] that borrows its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ValueRef<'a> {
    /// A missing value.
    Null,
    /// A whole number that fits in 64 bits.
    Integer(i64),
    /// Any other number.
    Decimal(Number),
    /// A text.
    Text(&'a str),
}

impl<'a> ValueRef<'a> {
    #[inline]
    pub(crate) fn new(code: Code, dictionary: &'a Dictionary) -> Self {
        if let Some(integer) = code.as_small() {
            return Self::Integer(integer);
        }
        match dictionary.decode(code) {
            Decoded::Null => Self::Null,
            Decoded::Number(number) => number.into(),
            Decoded::Text(text) => Self::Text(text),
        }
    }

    /// The value, with a text of its own.
    pub fn to_value(self) -> Value {
        match self {
            Self::Null => Value::Null,
            Self::Integer(integer) => integer.into(),
            Self::Decimal(number) => number.into(),
            Self::Text(text) => text.into(),
        }
    }
}

impl From<Number> for ValueRef<'_> {
    fn from(number: Number) -> Self {
        number.as_i64().map_or(Self::Decimal(number), Self::Integer)
    }
}

impl<'a> From<&'a Value> for ValueRef<'a> {
    fn from(value: &'a Value) -> Self {
        match value {
            Value::Null => Self::Null,
            Value::Number(number) => (*number).into(),
            Value::Text(text) => Self::Text(text),
        }
    }
}

/// One column of an answer: a value, or the bounds of an aggregate over the repairs. It shows as in a table.
#[derive(Clone, Copy)]
pub struct CellRef<'a> {
    code: Code,
    is_range: bool,
    dictionary: &'a Dictionary,
}

impl<'a> CellRef<'a> {
    /// A null in a column of ranges is a plain null.
    #[inline]
    pub(crate) fn new(code: Code, is_in_range_column: bool, dictionary: &'a Dictionary) -> Self {
        Self { code, is_range: is_in_range_column && !code.is_null(), dictionary }
    }

    /// Whether it is a range. The two ends of one may be equal.
    #[inline]
    pub fn is_range(self) -> bool {
        self.is_range
    }

    /// Whether it is a range that is null in some of the repairs that have the row.
    #[inline]
    pub fn is_range_or_null(self) -> bool {
        self.is_range && self.dictionary.may_be_null(self.code)
    }

    /// The value, or the least value of a range.
    #[inline]
    pub fn min(self) -> ValueRef<'a> {
        ValueRef::new(self.dictionary.bounds(self.code).low, self.dictionary)
    }

    /// The value, or the greatest value of a range.
    #[inline]
    pub fn max(self) -> ValueRef<'a> {
        ValueRef::new(self.dictionary.bounds(self.code).high, self.dictionary)
    }

    /// Appends it as a table for people shows it: safe for a terminal, and quoted only where a text could be
    /// taken for something else.
    #[inline]
    pub fn push_to(self, line: &mut String) {
        push_cell(line, self.code, self.dictionary);
    }

    /// The plain cell.
    pub fn to_cell(self) -> Cell {
        match self.is_range {
            true if self.is_range_or_null() => {
                Cell::RangeOrNull { min: self.min().to_value(), max: self.max().to_value() }
            }
            true => Cell::Range { min: self.min().to_value(), max: self.max().to_value() },
            false => Cell::Value(self.min().to_value()),
        }
    }
}

impl fmt::Display for CellRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&cell_text(self.code, self.dictionary))
    }
}

impl fmt::Debug for CellRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.to_cell().fmt(f)
    }
}
