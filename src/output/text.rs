//! Values, tuples and counts as people read them.

use std::fmt::{self, Display, Write};

pub(crate) use crate::base::{Visible, is_hidden, one_line};
use crate::program::Program;
use crate::store::{Database, RelationId, TupleId};
use crate::value::{Code, Decoded, Dictionary, Number, quote};

/// Appends a table's cell. A text is quoted only where it could be taken for something else.
pub(super) fn push_cell(line: &mut String, code: Code, dictionary: &Dictionary) {
    if let Some(integer) = code.as_small() {
        return line.push_str(itoa::Buffer::new().format(integer));
    }
    if code.is_interval() {
        let bounds = dictionary.bounds(code);
        push_cell(line, bounds.low, dictionary);
        line.push_str("..");
        return push_cell(line, bounds.high, dictionary);
    }
    // Writing to a string cannot fail.
    let _ = match dictionary.decode(code) {
        Decoded::Null => line.write_str("null"),
        Decoded::Number(number) => write!(line, "{number}"),
        Decoded::Text(text) if is_unmistakable(text) => line.write_str(text),
        Decoded::Text(text) => write!(line, "{}", Visible(quote(text))),
    };
}

fn is_unmistakable(text: &str) -> bool {
    !matches!(text, "" | "null")
        && text.trim().len() == text.len()
        && !text.starts_with('"')
        && !text.contains(is_hidden)
        && Number::parse(text).is_none()
}

/// A tuple as a program would spell it, safe for a terminal.
#[derive(Clone, Copy)]
pub(crate) struct Atom<'a> {
    pub(super) name: &'a str,
    pub(super) cells: &'a [Code],
    pub(super) dictionary: &'a Dictionary,
}

impl<'a> Atom<'a> {
    pub fn new(program: &'a Program, database: &'a Database, relation: RelationId, cells: &'a [Code]) -> Self {
        Self { name: &program[relation].name, cells, dictionary: &database.dictionary }
    }

    pub fn stored(program: &'a Program, database: &'a Database, tuple: TupleId) -> Self {
        Self::new(program, database, tuple.relation, database.tuple(tuple))
    }
}

impl Display for Atom<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        Visible(self.dictionary.atom(self.name, self.cells)).fmt(f)
    }
}
