//! Writes a delimited file again with some rows deleted, changed or added. All else keeps its bytes.

use std::ops::Range;

use encoding_rs::{ISO_2022_JP, UTF_16BE, UTF_16LE};

use super::scanner::line_starts;
use super::{Scanner, Sheet, Text};
use crate::base::{Budget, Diagnostic, Error, Result};
use crate::data::value::Decoded;
use crate::language::load::RowEdit;
use crate::language::load::header::Record;

/// A stretch of the new file.
enum Piece {
    /// A stretch of the old text, which starts and ends where lines do.
    Kept(Range<usize>),
    New(String),
}

impl Sheet {
    /// The rows below the header, blank ones too, of a file that is held in memory.
    pub fn records(&self) -> impl Iterator<Item = Record> {
        Scanner::new(&self.content.text.content, self.dialect, self.start.position, self.start.line).flatten()
    }

    /// The cells of the header, or names in their place.
    pub fn header_cells(&self) -> Vec<String> {
        let positions = || (1..=self.usual_cells).map(|position| format!("column{position}")).collect();
        self.header.as_ref().map_or_else(positions, |header| header.cells.clone())
    }

    /// `saved` are the bytes of the file, and each edit comes with the line of its row.
    pub fn rewritten<'a>(
        &self,
        saved: &[u8],
        edits: impl Iterator<Item = (u32, &'a RowEdit<'a>)>,
        additions: &[Vec<Decoded>],
        budget: &Budget,
    ) -> Result<Vec<u8>> {
        let content = self.content.text.content.as_str();
        let (mut pieces, mut copied) = (Vec::new(), 0);
        let mut records = self.records();
        let mut last_end = self.start.position;
        for (step, (line, edit)) in edits.enumerate() {
            budget.tick(step)?;
            let Some(record) = records.find(|record| record.line == line) else { break };
            last_end = record.bytes.end;
            if !matches!(edit, RowEdit::Keep) {
                pieces.push(Piece::Kept(copied..record.bytes.start));
                copied = record.bytes.end;
            }
            if let RowEdit::Change(cells) = edit {
                pieces.push(Piece::New(self.row(Some(&record), cells, budget)? + &content[record.span().end..copied]));
            }
        }
        pieces.push(Piece::Kept(copied..last_end));
        let text_of = |piece: &Piece| match piece {
            Piece::Kept(bytes) => content[bytes.clone()].to_owned(),
            Piece::New(text) => text.clone(),
        };
        let first_end = content.find(['\r', '\n']).map_or("\n", |end| &content[end..]);
        let line_end = if first_end.starts_with("\r\n") { "\r\n" } else { &first_end[..1] };
        let mut text: String = pieces.iter().map(text_of).collect();
        let mut added = String::new();
        for (step, cells) in additions.iter().enumerate() {
            budget.tick(step)?;
            if step == 0 && !text.is_empty() && !text.ends_with(['\r', '\n']) {
                added += line_end;
            }
            added = added + &self.row(None, &Vec::from_iter(cells.iter().copied().map(Some)), budget)? + line_end;
        }
        text = text + &added + &content[last_end..];
        pieces.extend([Piece::New(added), Piece::Kept(last_end..content.len())]);
        Ok(self.encoded(&text, &pieces, saved, budget))
    }

    /// The text of a row. Where it replaces one, the cells that have no new value keep their spelling.
    fn row(&self, old: Option<&Record>, new: &[Option<Decoded>], budget: &Budget) -> Result<String> {
        let Self { columns, dialect, options, content, .. } = self;
        let mut cells: Vec<String> = match old {
            Some(record) => record.places.iter().map(|bytes| content.text.content[bytes.clone()].to_owned()).collect(),
            None => vec![dialect.quoted(String::new()).unwrap_or_default(); self.usual_cells],
        };
        for (position, &target) in columns.targets.iter().enumerate() {
            let Some((column, value)) = target.and_then(|column| Some((column, new[column]?))) else { continue };
            let (cell, name) = (options.spell(value, columns.types[column]), &content.text.name);
            options.check_spelling(&cell, value, columns.types[column], (name, &columns.names[column]), budget);
            cells.resize(cells.len().max(position + 1), String::new());
            cells[position] = dialect.quoted(cell).map_err(|cell| {
                Error::input(format!("the new cell {cell:?} needs quotes, but `{name}` is read without"))
                    .hint("leave `quote none` out")
            })?;
        }
        Ok(dialect.join(cells))
    }

    /// The text in the file's own encoding, provided that it reads back the same, and else in UTF-8.
    fn encoded(&self, text: &str, pieces: &[Piece], saved: &[u8], budget: &Budget) -> Vec<u8> {
        let old = &self.content.text;
        let reads_back = |bytes: &Vec<u8>| {
            Text::decode(bytes.clone(), &old.name, self.options.encoding).is_ok_and(|(new, _)| new.content == text)
        };
        spliced(old, pieces, saved)
            .filter(reads_back)
            .or_else(|| Some(old.encode(text, true)).filter(reads_back))
            .unwrap_or_else(|| {
                let (name, encoding) = (&old.name, old.encoding.name());
                let message = format!(
                    "the repair of `{name}` is written in UTF-8, since {encoding} lacks some of its characters"
                );
                budget.notify(Diagnostic::warning(message));
                // The mark outranks an `encoding` option that describes the original.
                ["\u{feff}", text].concat().into_bytes()
            })
    }
}

/// Copies the kept lines from the saved bytes, since an encoding may have two spellings of one character, and a UTF-8
/// file may have stray bytes. Gives nothing for an encoding whose lines cannot be taken apart.
fn spliced(old: &Text, pieces: &[Piece], saved: &[u8]) -> Option<Vec<u8>> {
    if [UTF_16LE, UTF_16BE, ISO_2022_JP].contains(&old.encoding) {
        return None;
    }
    let (mark, saved) = saved.split_at(if old.has_mark { '\u{feff}'.len_utf8() } else { 0 });
    let starts = line_starts(old.content.as_bytes()).zip(line_starts(saved)).chain([(old.content.len(), saved.len())]);
    let mut starts = starts.peekable();
    let mut saved_position = |position: usize| {
        while starts.next_if(|start| start.0 < position).is_some() {}
        starts.peek().map(|start| start.1)
    };
    let mut bytes = mark.to_vec();
    for piece in pieces {
        match piece {
            Piece::Kept(kept) => bytes.extend(&saved[saved_position(kept.start)?..saved_position(kept.end)?]),
            Piece::New(text) => bytes.extend(old.encode(text, false)),
        }
    }
    Some(bytes)
}
