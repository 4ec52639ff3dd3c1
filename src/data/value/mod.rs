//! Values, and the four-byte codes that stand for them in tables (dictionary encoding).
//!
//! Within one dictionary, two values are equal exactly if their codes are, so joins compare only integers.

mod cell;
mod code;
mod compound;
mod number;
mod operation;
mod texts;

use std::fmt;

pub(crate) use cell::{cell_text, push_cell};
pub(crate) use code::{Code, Decoded, Dictionary, Interval};
pub(crate) use compound::{ClingoString, Functor};
pub use number::Number;
pub(crate) use number::{ArithmeticError, Operator};
pub(crate) use operation::{BitOperator, SymbolError, SymbolOperation};

/// A cell of a tuple. Values sort as answers do: null, then numbers, then texts by code point.
///
/// `Display` spells a value as a program would: `ann`, `"Ann Lee"`, `1.5`, `null`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Value {
    /// A missing value, as in SQL.
    Null,
    /// An integer or an exact decimal.
    Number(Number),
    /// A text. `ann` and `"ann"` are the same one.
    Text(String),
}

impl From<i64> for Value {
    fn from(integer: i64) -> Self {
        Value::Number(integer.into())
    }
}

impl From<Number> for Value {
    fn from(number: Number) -> Self {
        Value::Number(number)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Value::Text(text.to_owned())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Null => f.write_str("null"),
            Value::Number(number) => number.fmt(f),
            Value::Text(text) if is_bare_word(text) => f.write_str(text),
            Value::Text(text) => f.write_str(&quote(text)),
        }
    }
}

/// Whether a program may spell this text without quotes.
pub(crate) fn is_bare_word(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_lowercase())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !matches!(text, "null" | "not")
}

/// The text as a string literal of the language.
pub(crate) fn quote(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace('\t', "\\t");
    format!("\"{escaped}\"")
}

/// A column's name as an atom or a directive must spell it.
pub(crate) fn as_label(name: &str) -> String {
    let is_bare = name.starts_with(char::is_alphabetic)
        && name != "not"
        && name.chars().all(|c| c.is_alphabetic() || c.is_ascii_digit() || c == '_');
    if is_bare { name.to_owned() } else { quote(name) }
}
