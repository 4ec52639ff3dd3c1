//! Reads JSON Lines: one object for each row, whose keys name the columns. One array of such objects is read too.
//!
//! `serde_json` parses each key and value. The object around them is walked here, so that the columns keep their order
//! and a number keeps all of its digits.

use std::borrow::Cow;
use std::ops::Range;

use indexmap::IndexSet;
use serde_json::{Deserializer, Value};

use super::builder::TableBuilder;
use super::cells::Cell;
use super::columns::Columns;
use super::delimited::Text;
use super::lints::{ColumnLint, Linter};
use super::{Declared, LoadedTable, Options, WIDEST_RELATION};
use crate::base::{Budget, Diagnostic, Error, Result, did_you_mean, find_name, normalised};

struct Member<'a> {
    key: Cow<'a, str>,
    /// Where its value stands.
    bytes: Range<usize>,
    cell: Cell<'a>,
}

struct Parser<'a> {
    text: &'a Text,
    position: usize,
    line: u32,
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.text.content[self.position..]
    }

    fn advance(&mut self, length: usize) {
        let (passed, rest) = self.rest().as_bytes().split_at(length);
        let ends_line = |at: usize| {
            passed[at] == b'\n' || (passed[at] == b'\r' && passed.get(at + 1).or(rest.first()) != Some(&b'\n'))
        };
        self.line += (0..length).filter(|&at| ends_line(at)).count() as u32;
        self.position += length;
    }

    /// Steps over white space, and then over the mark if it comes next.
    fn takes(&mut self, mark: char) -> bool {
        let skip = |parser: &mut Self| {
            let rest = parser.rest();
            parser.advance(rest.len() - rest.trim_start_matches([' ', '\t', '\r', '\n', '\u{feff}']).len());
        };
        skip(self);
        let is_next = self.rest().starts_with(mark);
        self.position += usize::from(is_next);
        skip(self);
        is_next
    }

    fn fault(&self, what: &str) -> Error {
        let length = self.rest().chars().next().map_or(0, char::len_utf8);
        Error::input(format!("this is not JSON Lines: {what}"))
            .at(self.text.place(self.position..self.position + length))
            .hint(r#"each line must hold one object, such as {"id": 1, "name": "Ann"}"#)
    }

    fn value(&mut self) -> Result<Cell<'a>> {
        let rest = self.rest();
        // A string with no escape is its own text.
        if let Some(inner) = rest.strip_prefix('"')
            && let Some(end) = inner.bytes().position(|byte| matches!(byte, b'"' | b'\\' | ..b' '))
            && inner.as_bytes()[end] == b'"'
        {
            self.position += end + 2;
            return Ok(Cell::Text(inner[..end].into()));
        }
        // Python writes these for floats that JSON has no spelling of.
        if let Some(word) = ["NaN", "Infinity", "-Infinity"].into_iter().find(|word| rest.starts_with(word)) {
            self.position += word.len();
            return Ok(Cell::Numeral(word.into()));
        }
        let mut values = Deserializer::from_str(rest).into_iter::<Value>();
        let value = values
            .next()
            .ok_or_else(|| self.fault("the file ends inside an object"))?
            .map_err(|error| self.fault(error.to_string().split(" at line").next().unwrap_or_default()))?;
        let raw = &rest[..values.byte_offset()];
        self.advance(raw.len());
        Ok(match value {
            Value::Null => Cell::Null,
            Value::Number(number) => {
                number.as_i64().map_or(Cell::Numeral(raw.into()), |integer| Cell::Decimal(integer, 0))
            }
            Value::String(text) => Cell::Text(text.into()),
            other => Cell::Text(other.to_string().into()),
        })
    }

    /// Reads the members of the object that starts here.
    fn object(&mut self, members: &mut Vec<Member<'a>>) -> Result<()> {
        members.clear();
        if !self.takes('{') {
            return Err(self.fault("expected `{`"));
        }
        while !self.takes('}') {
            if !members.is_empty() && !self.takes(',') {
                return Err(self.fault("expected `,` or `}`"));
            }
            let key = self.rest().starts_with('"').then(|| self.value()).transpose()?;
            let Some(Cell::Text(key)) = key else { return Err(self.fault("expected a key in double quotes")) };
            if !self.takes(':') {
                return Err(self.fault("expected `:`"));
            }
            let (start, cell) = (self.position, self.value()?);
            members.push(Member { key, bytes: start..self.position, cell });
        }
        Ok(())
    }

    /// Visits each object of the file, with its line and its position.
    fn objects(
        text: &'a Text,
        budget: &Budget,
        mut visit: impl FnMut(u32, usize, &mut [Member<'a>]) -> Result<()>,
    ) -> Result<()> {
        let (mut parser, mut members) = (Self { text, position: 0, line: 1 }, Vec::new());
        let is_array = parser.takes('[');
        for step in 0.. {
            budget.tick(step)?;
            if if is_array { parser.takes(']') } else { parser.rest().is_empty() } {
                break;
            }
            if is_array && step > 0 && !parser.takes(',') {
                return Err(parser.fault("expected `,` or `]`"));
            }
            let (line, start) = (parser.line, parser.position);
            parser.object(&mut members)?;
            visit(line, start, &mut members)?;
        }
        if parser.rest().is_empty() { Ok(()) } else { Err(parser.fault("more follows the array")) }
    }
}

/// The position of a key. Objects tend to list their keys in one order, so `expected` is tried first.
fn position_of(keys: &IndexSet<String>, key: &str, expected: usize) -> Option<usize> {
    if keys.get_index(expected).is_some_and(|own| own == key) { Some(expected) } else { keys.get_index_of(key) }
}

pub(super) fn read(
    bytes: Vec<u8>,
    name: &str,
    options: &Options,
    declared: Declared,
    budget: &Budget,
) -> Result<LoadedTable> {
    let (text, guess) = Text::decode(bytes, name, options.encoding)?;
    guess.into_iter().for_each(|guess| budget.notify(guess));
    let (mut keys, mut nested, mut starts) = (IndexSet::new(), Vec::new(), Vec::new());
    Parser::objects(&text, budget, |_, start, members| {
        starts.push(start);
        for (expected, member) in members.iter().enumerate() {
            let position =
                position_of(&keys, &member.key, expected).unwrap_or_else(|| keys.insert_full(member.key.to_string()).0);
            if text.content[member.bytes.clone()].starts_with(['[', '{']) && !nested.contains(&position) {
                nested.push(position);
            }
        }
        let message = || format!("the objects have more than {WIDEST_RELATION} keys between them");
        let hint = "each key is a column, so values belong after the `:`";
        if keys.len() > WIDEST_RELATION {
            Err(Error::input(message()).at(text.place(start..start)).hint(hint))
        } else {
            Ok(())
        }
    })?;
    let mut header: Vec<String> = keys.iter().map(|key| normalised(key).into_owned()).collect();
    // The order of keys means nothing, so a declared column that no object has is null, and never matched by position.
    for (name, _) in options.declared_in_file(declared).unwrap_or_default() {
        if find_name(&header, name).is_none() {
            let warning = Diagnostic::warning(format!(
                "no object of `{}` has the key `{name}`, so that column is null",
                text.name
            ));
            let hint = did_you_mean(name, &keys).unwrap_or_else(|| "declare only the keys that the file has".into());
            starts
                .first()
                .into_iter()
                .for_each(|&start| budget.notify(warning.clone().at(text.place(start..start)).hint(&hint)));
            header.push(name.clone());
        }
    }
    if header.is_empty() {
        return Err(Error::input(format!("`{name}` is empty")).hint("name its columns with `#relation`"));
    }
    let (columns, remarks) = Columns::new(&header, declared, options)?;
    remarks.into_iter().for_each(|(_, remark)| budget.notify(remark));

    let (mut table, mut found) = (TableBuilder::whole(options, &columns), Vec::new());
    Parser::objects(&text, budget, |line, start, members| {
        found.clear();
        found.resize(header.len(), None);
        for (index, member) in members.iter().enumerate() {
            if found[position_of(&keys, &member.key, index).unwrap_or(0)].replace(index).is_some() {
                let message = format!("this object has the key `{}` twice", member.key);
                return Err(Error::input(message).at(text.place(member.bytes.clone())).hint("keep one of the values"));
            }
        }
        let member = |position: usize| found[position].map(|index| &members[index]);
        table.push_row(line, |position| member(position).map_or(Cell::Null, |member| member.cell.clone())).map_err(
            |(slot, fault)| {
                let bytes =
                    columns.position_of(slot).and_then(member).map_or(start..start, |member| member.bytes.clone());
                fault.explain(&columns.names[slot]).at(text.place(bytes))
            },
        )
    })?;
    let locate = |line: u32, position: usize| {
        let (start, mut members) = (starts[table.lines.partition_point(|&own| own < line)], Vec::new());
        let parsed = Parser { text: &text, position: start, line }.object(&mut members).ok();
        let member = parsed
            .and_then(|()| members.iter().find(|member| keys.get_index_of(member.key.as_ref()) == Some(position)));
        text.place(member.map_or(start..start, |member| member.bytes.clone()))
    };
    let mut lints = Linter { table: &table, locate: &locate, budget, separator: None }.run()?;
    let nested = nested.into_iter().filter_map(|position| columns.targets[position]);
    lints.extend(nested.map(|column| (column, ColumnLint::Nested { file: name.to_owned() })));
    Ok(LoadedTable { lints, ..table.finish() })
}
