//! Writes the parts of results as the command's JSON has them. Numbers keep every digit, and no result is held twice.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Write};

use super::view::{RepairRef, ValueRef};
use crate::base::is_hidden;
use crate::data::value::Number;

/// A string, with every character escaped that a terminal would obey.
pub fn string<W: Write>(out: &mut W, text: &str) -> io::Result<()> {
    if !text.contains(is_hidden) {
        return Ok(serde_json::to_writer(out, text)?);
    }
    serde_json::to_string(text)?.chars().try_for_each(|character| {
        if is_hidden(character) { write!(out, "\\u{:04x}", character as u32) } else { write!(out, "{character}") }
    })
}

/// An array of whatever `write_item` writes.
pub fn array<W: Write, T>(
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

/// `null`, a number or a string.
#[inline]
pub fn value<W: Write>(out: &mut W, value: ValueRef) -> io::Result<()> {
    match value {
        ValueRef::Null => out.write_all(b"null"),
        ValueRef::Integer(integer) => out.write_all(itoa::Buffer::new().format(integer).as_bytes()),
        ValueRef::Decimal(number) => write!(out, "{number}"),
        ValueRef::Text(text) => string(out, text),
    }
}

/// `{"min": …, "max": …}`, with `"null": true` if it may be null.
pub fn range<W: Write>(out: &mut W, min: ValueRef, max: ValueRef, may_be_null: bool) -> io::Result<()> {
    out.write_all(b"{\"min\":")?;
    value(out, min)?;
    out.write_all(b",\"max\":")?;
    value(out, max)?;
    out.write_all(if may_be_null { b",\"null\":true}" } else { b"}" })
}

/// `["relation", value, …]`
pub fn tuple<'a, W: Write>(
    out: &mut W,
    relation: &'a str,
    values: impl IntoIterator<Item = ValueRef<'a>>,
) -> io::Result<()> {
    array(out, [ValueRef::Text(relation)].into_iter().chain(values), value)
}

/// The keys `file` and `line`, after a comma.
pub fn place_keys<W: Write>(out: &mut W, file: &str, line: usize) -> io::Result<()> {
    out.write_all(b",\"file\":")?;
    string(out, file)?;
    write!(out, ",\"line\":{line}")
}

/// An object with the cost at each level, the highest first.
pub fn levels(costs: &BTreeMap<i64, impl Display>) -> String {
    let levels: Vec<_> = costs.iter().rev().map(|(level, cost)| format!("\"{level}\":{cost}")).collect();
    format!("{{{}}}", levels.join(","))
}

/// The key `cost`, and `levels` where there is one besides 0.
pub fn cost_keys<W: Write>(out: &mut W, costs: &BTreeMap<i64, Number>) -> io::Result<()> {
    write!(out, "\"cost\":{}", costs.get(&0).map_or_else(|| "null".to_owned(), Number::to_string))?;
    if costs.keys().any(|&level| level != 0) {
        write!(out, ",\"levels\":{}", levels(costs))?;
    }
    Ok(())
}

/// The keys `delete`, `insert` and `change`.
pub fn repair_keys<W: Write>(out: &mut W, repair: &RepairRef) -> io::Result<()> {
    out.write_all(b"\"delete\":")?;
    array(out, repair.deleted(), |out, own| tuple(out, own.relation(), own.values()))?;
    out.write_all(b",\"insert\":")?;
    array(out, repair.inserted(), |out, own| tuple(out, own.relation(), own.values()))?;
    out.write_all(b",\"change\":")?;
    array(out, repair.changed(), |out, change| {
        out.write_all(b"{\"tuple\":")?;
        tuple(out, change.tuple().relation(), change.tuple().values())?;
        write!(out, ",\"column\":{},\"to\":", change.column() + 1)?;
        value(out, change.to())?;
        out.write_all(b"}")
    })
}
