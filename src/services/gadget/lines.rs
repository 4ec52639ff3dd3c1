//! Splits a graph's file into lines of words.

use std::sync::Arc;

use crate::base::{Error, Result, Source, Span};
use crate::language::load::{Dialect, Scanner};

/// A line that is not blank and not a comment.
pub(super) struct Line {
    pub words: Vec<String>,
    pub span: Span,
}

impl Line {
    pub fn number(&self, position: usize) -> Option<usize> {
        self.words.get(position)?.parse().ok()
    }

    pub fn starts_with(&self, letter: &str) -> bool {
        self.words[0].eq_ignore_ascii_case(letter)
    }
}

/// The character that separates the words of most lines, unless that is a space.
/// Between numbers a tab counts as a space, since such files often mix the two.
fn separator<'a>(lines: impl Iterator<Item = &'a str> + Clone) -> Option<u8> {
    let is_numbered = |line: &str| line.split_whitespace().skip(1).all(|word| word.parse::<f64>().is_ok());
    let parts = |line: &str, mark: u8| line.contains(char::from(mark)) && (mark != b'\t' || !is_numbered(line));
    let counts = b"\t|;,".map(|mark| (lines.clone().filter(|line| parts(line, mark)).count(), mark));
    counts
        .into_iter()
        .rev()
        .max_by_key(|entry| entry.0)
        .filter(|entry| 2 * entry.0 >= lines.count())
        .map(|entry| entry.1)
}

pub(super) fn read(source: &Arc<Source>) -> Result<Vec<Line>> {
    let (mut texts, mut start) = (Vec::new(), 0);
    let is_dimacs = source.text.lines().any(|line| {
        let words: Vec<&str> = line.split_whitespace().take(4).collect();
        matches!(words[..], ["p" | "P", _, vertices, _] if vertices.parse::<usize>().is_ok())
    });
    for whole in source.text.split_inclusive('\n') {
        let (bytes, text) = (start..start + whole.trim_end().len(), whole.trim());
        start += whole.len();
        let is_remark = is_dimacs && text.starts_with(['c', 'C']);
        if !is_remark && !text.is_empty() && !["#", "%", "//", "```", "sep="].iter().any(|mark| text.starts_with(mark))
        {
            // NetworkX writes an edge's attributes in braces.
            let cut = [" #", "\t#", " %", " //", " {"].iter().filter_map(|mark| text.find(mark));
            texts.push((&text[..cut.filter(|&end| !text[end..].contains('"')).min().unwrap_or(text.len())], bytes));
        }
    }
    let separator = separator(texts.iter().take(1000).map(|(text, _)| *text)).filter(|_| !is_dimacs);
    let dialect = Dialect { separator: separator.unwrap_or(b' '), ..Dialect::PLAIN };
    let mut lines = Vec::new();
    for (text, bytes) in texts {
        let span = Span::new(source, bytes);
        let text = if separator.is_some() { text.to_owned() } else { text.replace(char::is_whitespace, " ") };
        let record = Scanner::new(&text, dialect, 0, 1).next().transpose();
        let record = record.map_err(|_| Error::input("a quote on this line is never closed").at(&span))?;
        let words: Vec<String> =
            record.into_iter().flat_map(|record| record.cells).filter(|word| !word.is_empty()).collect();
        if words.iter().any(|word| word.contains(|c: char| c.is_control() && c != '\t')) {
            return Err(Error::input("this line holds a control character")
                .at(&span)
                .hint("a vertex's name is plain text"));
        }
        lines.extend((!words.is_empty()).then_some(Line { words, span }));
    }
    Ok(lines)
}
