//! Spells values for the cells of a printed table.

use std::fmt::Write;

use super::{Code, Decoded, Dictionary, Number, quote};
use crate::base::{Visible, is_hidden};

/// Appends a table's cell. A text is quoted only where it could be taken for something else.
pub(crate) fn push_cell(line: &mut String, code: Code, dictionary: &Dictionary) {
    if let Some(integer) = code.as_small() {
        return line.push_str(itoa::Buffer::new().format(integer));
    }
    if code.is_interval() {
        let bounds = dictionary.bounds(code);
        push_cell(line, bounds.low, dictionary);
        if bounds.low != bounds.high {
            line.push_str("..");
            push_cell(line, bounds.high, dictionary);
        }
        return line.push_str(if dictionary.may_be_null(code) { " or null" } else { "" });
    }
    // Writing to a string cannot fail.
    let _ = match dictionary.decode(code) {
        Decoded::Null => line.write_str("null"),
        Decoded::Number(number) => write!(line, "{number}"),
        Decoded::Text(text) if is_unmistakable(text) => line.write_str(text),
        Decoded::Text(text) => write!(line, "{}", Visible(quote(text))),
    };
}

/// Whether a reader could not take the bare text for null, a number, a quoted text or another text.
fn is_unmistakable(text: &str) -> bool {
    !matches!(text, "" | "null")
        && text.trim().len() == text.len()
        && !text.starts_with('"')
        && !text.contains(is_hidden)
        && Number::parse(text).is_none()
}

pub(crate) fn cell_text(code: Code, dictionary: &Dictionary) -> String {
    let mut text = String::new();
    push_cell(&mut text, code, dictionary);
    text
}
