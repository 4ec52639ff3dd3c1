//! JSON, written as it is produced: numbers keep every digit, and no result is held twice.

use std::io::{self, Write};

use super::Atom;
use super::text::is_hidden;
use crate::data::value::{Code, Decoded, Dictionary, Value};
use crate::session::Cell;

pub(crate) fn string<W: Write>(out: &mut W, text: &str) -> io::Result<()> {
    if !text.contains(is_hidden) {
        return Ok(serde_json::to_writer(out, text)?);
    }
    // JSON lets some of these stand unescaped, but a terminal would obey them.
    serde_json::to_string(text)?.chars().try_for_each(|character| {
        if is_hidden(character) { write!(out, "\\u{:04x}", character as u32) } else { write!(out, "{character}") }
    })
}

pub(crate) fn array<W: Write, T>(
    out: &mut W,
    items: impl IntoIterator<Item = T>,
    mut write_item: impl FnMut(&mut W, T) -> io::Result<()>,
) -> io::Result<()> {
    out.write_all(b"[")?;
    for (position, item) in items.into_iter().enumerate() {
        if position > 0 {
            out.write_all(b",")?;
        }
        write_item(out, item)?;
    }
    out.write_all(b"]")
}

pub(crate) fn value<W: Write>(out: &mut W, code: Code, dictionary: &Dictionary) -> io::Result<()> {
    if let Some(integer) = code.as_small() {
        return out.write_all(itoa::Buffer::new().format(integer).as_bytes());
    }
    match dictionary.decode(code) {
        Decoded::Null => out.write_all(b"null"),
        Decoded::Number(number) => write!(out, "{number}"),
        Decoded::Text(text) => string(out, text),
    }
}

pub(crate) fn cell<W: Write>(out: &mut W, cell: &Cell) -> io::Result<()> {
    let value = |out: &mut W, value: &Value| {
        if let Value::Text(text) = value { string(out, text) } else { write!(out, "{value}") }
    };
    match cell {
        Cell::Value(only) => value(out, only),
        Cell::Range { min, max } => range(out, [min, max], value),
    }
}

pub(super) fn range<W: Write, T>(
    out: &mut W,
    [min, max]: [T; 2],
    value: impl Fn(&mut W, T) -> io::Result<()>,
) -> io::Result<()> {
    out.write_all(b"{\"min\":")?;
    value(out, min)?;
    out.write_all(b",\"max\":")?;
    value(out, max)?;
    out.write_all(b"}")
}

/// An answer. The cells of `range_columns` become `{"min": …, "max": …}`.
pub(crate) fn row<W: Write>(
    out: &mut W,
    cells: &[Code],
    range_columns: &[usize],
    dictionary: &Dictionary,
) -> io::Result<()> {
    array(out, cells.iter().enumerate(), |out, (column, &code)| {
        if code.is_null() || !range_columns.contains(&column) {
            return value(out, code, dictionary);
        }
        let bounds = dictionary.bounds(code);
        range(out, [bounds.low, bounds.high], |out, code| value(out, code, dictionary))
    })
}

/// `["relation", value, …]`
pub(crate) fn tuple<W: Write>(out: &mut W, atom: Atom) -> io::Result<()> {
    out.write_all(b"[")?;
    string(out, atom.name)?;
    for &code in atom.cells {
        out.write_all(b",")?;
        value(out, code, atom.dictionary)?;
    }
    out.write_all(b"]")
}

/// The keys `file` and `line`, after a comma.
pub(super) fn place<W: Write>(out: &mut W, file: &str, line: usize) -> io::Result<()> {
    out.write_all(b",\"file\":")?;
    string(out, file)?;
    write!(out, ",\"line\":{line}")
}

/// Runs many small writes through a buffer of their own, which is cheaper than the shared one behind `out`.
pub(crate) fn buffered<W: Write>(
    out: &mut W,
    write: impl FnOnce(&mut io::BufWriter<&mut W>) -> io::Result<()>,
) -> io::Result<()> {
    let mut buffer = io::BufWriter::new(out);
    write(&mut buffer)?;
    buffer.into_inner().map(drop).map_err(io::IntoInnerError::into_error)
}
