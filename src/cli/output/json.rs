//! JSON, written as it is produced: numbers keep every digit, and no result is held twice.

use std::io::{self, Write};

use cqa::Cell;
pub(crate) use cqa::json::*;
use cqa::view::CellRef;

pub(crate) fn cell<W: Write>(out: &mut W, cell: &Cell) -> io::Result<()> {
    match cell {
        Cell::Value(only) => value(out, only.into()),
        Cell::Range { min, max } => range(out, min.into(), max.into(), false),
        Cell::RangeOrNull { min, max } => range(out, min.into(), max.into(), true),
        other => string(out, &other.to_string()),
    }
}

#[inline]
pub(super) fn cell_ref<W: Write>(out: &mut W, cell: CellRef) -> io::Result<()> {
    if cell.is_range() { range(out, cell.min(), cell.max(), cell.is_range_or_null()) } else { value(out, cell.min()) }
}

/// The keys `error`, `clash` and `least`, and the end of the object that takes them.
pub(crate) fn clash_ending<W: Write>(out: &mut W, message: &str, clash: &cqa::Clash) -> io::Result<()> {
    out.write_all(b"\"error\":")?;
    string(out, message)?;
    out.write_all(b",\"clash\":")?;
    array(out, &clash.culprits, |out, culprit| {
        write!(out, "{{\"kind\":\"{}\",\"text\":", if culprit.is_fixed_tuple { "fixed" } else { "statement" })?;
        string(out, &culprit.text)?;
        culprit.origin.iter().try_for_each(|(file, line)| place_keys(out, file, *line))?;
        out.write_all(b"}")
    })?;
    writeln!(out, ",\"least\":{}}}", clash.is_least)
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
