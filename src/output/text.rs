//! Values, tuples and counts as people read them.

use std::fmt::{self, Display, Write};

use crate::program::Program;
use crate::store::{Database, RelationId, TupleId};
use crate::value::{Code, Decoded, Dictionary, Number, quote};

/// Whether a terminal would act on this character instead of showing it.
pub(super) fn is_hidden(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Shows something with its control characters spelt as escapes, so that it stays on its line.
pub(crate) struct Visible<T>(pub T);

impl<T: Display> Display for Visible<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        struct Escaping<'a, 'b>(&'a mut fmt::Formatter<'b>);
        impl Write for Escaping<'_, '_> {
            fn write_str(&mut self, mut text: &str) -> fmt::Result {
                while let Some((at, hidden)) = text.char_indices().find(|&(_, character)| is_hidden(character)) {
                    write!(self.0, "{}{}", &text[..at], hidden.escape_default())?;
                    text = &text[at + hidden.len_utf8()..];
                }
                self.0.write_str(text)
            }
        }
        write!(Escaping(f), "{}", self.0)
    }
}

/// A statement that was written over several lines, on one.
pub(crate) fn one_line(statement: &str) -> String {
    let lines: Vec<_> = statement.lines().map(str::trim).collect();
    Visible(lines.join(" ")).to_string()
}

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
