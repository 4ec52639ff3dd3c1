//! Comments as clingo reads them.
//!
//! To clingo, block comments nest, a `%` inside one hides the rest of its line, and `#!` starts a line comment. The
//! grammar knows only the plain forms, so the marks that would mislead it are blanked out. Every byte keeps its place.

use std::sync::Arc;

use crate::base::Source;

/// The source with only plain comments. One that clingo would find unclosed is left for the grammar to judge.
pub(super) fn flattened(source: &Arc<Source>) -> Arc<Source> {
    let (text, mut at) = (source.text.as_bytes(), 0);
    let mut replacements = Vec::new();
    while let Some(skipped) = memchr::memchr3(b'%', b'"', b'#', &text[at..]) {
        at += skipped;
        at += match text[at..] {
            [b'%', b'*', ..] => {
                let Some(length) = block_length(&text[at..]) else { break };
                let inside = at + 2..at + length - 2;
                let closers = memchr::memmem::find_iter(&text[inside.clone()], b"*%");
                replacements.extend(closers.map(|closer| (inside.start + closer + 1, " ")));
                length
            }
            [b'%', ..] => line_length(&text[at..]),
            [b'#', b'!', ..] => {
                replacements.push((at, "%"));
                line_length(&text[at..])
            }
            [b'"', ..] => crate::language::syntax::string_length(&text[at..]),
            _ => 1,
        };
    }
    if replacements.is_empty() {
        return Arc::clone(source);
    }
    let mut text = source.text.clone();
    replacements.into_iter().for_each(|(at, mark)| text.replace_range(at..=at, mark));
    Source::new(&source.name, text)
}

fn line_length(text: &[u8]) -> usize {
    memchr::memchr(b'\n', text).unwrap_or(text.len())
}

/// The length of the block comment with which the text starts, if it is closed.
fn block_length(text: &[u8]) -> Option<usize> {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 {
        (depth, at) = match text[at..] {
            [] => return None,
            [b'%', b'*', ..] => (depth + 1, at + 2),
            [b'*', b'%', ..] => (depth - 1, at + 2),
            [b'%', ..] => (depth, at + line_length(&text[at..])),
            _ => (depth, at + 1),
        };
    }
    Some(at)
}
