//! CSV that a spreadsheet or a terminal will only show, never run.

use std::fmt::{Display, Write};
use std::io;

use super::{Counted, Output, Visible, tell};
use cqa::Diagnostic;
use cqa::text::{is_formula, is_hidden};
use cqa::view::ValueRef;

pub(super) struct Csv<'a> {
    writer: csv::Writer<&'a mut Output>,
    guards_formulas: bool,
    /// How many cells the guard has changed.
    guarded: usize,
    escapes_controls: bool,
    scratch: String,
}

impl<'a> Csv<'a> {
    pub fn new(out: &'a mut Output) -> Self {
        let (guards_formulas, escapes_controls) = (!out.raw_cells, out.is_terminal);
        Self {
            writer: csv::Writer::from_writer(out),
            guards_formulas,
            guarded: 0,
            escapes_controls,
            scratch: String::new(),
        }
    }

    pub fn record(&mut self, texts: impl IntoIterator<Item = impl AsRef<str>>) -> io::Result<()> {
        texts.into_iter().try_for_each(|text| self.text(text.as_ref()))?;
        self.end_record()
    }

    pub fn text(&mut self, text: &str) -> io::Result<()> {
        let is_formula = self.guards_formulas && is_formula(text);
        self.guarded += usize::from(is_formula);
        let guard = if is_formula { "'" } else { "" };
        if self.escapes_controls && text.contains(is_hidden) {
            self.plain(format_args!("{guard}{}", Visible(text)))
        } else if is_formula {
            self.plain(format_args!("{guard}{text}"))
        } else {
            self.writer.write_field(text).map_err(io_error)
        }
    }

    /// A field that is ours, not the user's, and needs no guard.
    pub fn plain(&mut self, field: impl Display) -> io::Result<()> {
        self.scratch.clear();
        write!(self.scratch, "{field}").map_err(io::Error::other)?;
        self.writer.write_field(&self.scratch).map_err(io_error)
    }

    pub fn value(&mut self, value: ValueRef) -> io::Result<()> {
        match value {
            ValueRef::Null => self.text(""),
            ValueRef::Integer(integer) => {
                self.writer.write_field(itoa::Buffer::new().format(integer)).map_err(io_error)
            }
            ValueRef::Decimal(number) => self.plain(number),
            ValueRef::Text(text) => self.text(text),
            other => self.text(&other.to_value().to_string()),
        }
    }

    pub fn end_record(&mut self) -> io::Result<()> {
        self.writer.write_record(None::<&[u8]>).map_err(io_error)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.writer.flush()?;
        if self.guarded > 0 {
            let cells = Counted(self.guarded, "cell");
            let note = Diagnostic::note(format!("put a `'` before {cells} that a spreadsheet would run as a formula"));
            tell(&note.hint("`--raw-cells` prints such cells as they are"));
        }
        Ok(())
    }
}

/// The crate's own conversion hides the kind, by which a closed pipe is known.
fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}
