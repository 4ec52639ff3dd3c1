//! A look at the text that needs no parse: for the limit on nesting, and for a shell that reads half a statement.

use std::ops::Range;
use std::sync::Arc;

use crate::base::{Error, Result, Source, Span};

/// The most parentheses, braces and bars that may be open at once.
const DEEPEST_NESTING: usize = 100;

/// The kind of one piece of a program's text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lexeme {
    /// A comment of either form.
    Comment {
        /// False for a `%*` that nothing ends.
        is_closed: bool,
    },
    /// A text in double quotes.
    String,
    /// A name, a variable, a directive or digits.
    Word,
    /// Any other character.
    Mark(u8),
}

/// Everything but the blanks, each with its bytes in the text.
pub fn lexemes(text: &str) -> impl Iterator<Item = (Lexeme, Range<usize>)> {
    let (bytes, mut end) = (text.as_bytes(), 0);
    std::iter::from_fn(move || {
        let start = end + text[end..].find(|character| !is_space(character))?;
        let rest = &bytes[start..];
        let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | 0x80..);
        let (lexeme, length) = match rest {
            [b'%', b'*', inside @ ..] => {
                let closing = memchr::memmem::find(inside, b"*%");
                (Lexeme::Comment { is_closed: closing.is_some() }, closing.map_or(rest.len(), |at| at + 4))
            }
            [b'%', ..] => (Lexeme::Comment { is_closed: true }, memchr::memchr(b'\n', rest).unwrap_or(rest.len())),
            [b'"', ..] => (Lexeme::String, string_length(rest)),
            [first, others @ ..] if is_word(first) || *first == b'#' => {
                let word = &text[start..=start + others.iter().take_while(|byte| is_word(byte)).count()];
                (Lexeme::Word, word.find(is_space).unwrap_or(word.len()))
            }
            _ => (Lexeme::Mark(rest[0]), 1),
        };
        end = start + length;
        Some((lexeme, start..end))
    })
}

/// The grammar's `WHITESPACE`. The limit on nesting holds only if both agree on it.
fn is_space(character: char) -> bool {
    character.is_ascii_whitespace() || matches!(character, '\u{A0}' | '\u{FEFF}')
}

/// A string that is not closed ends with its line.
pub(crate) fn string_length(string: &[u8]) -> usize {
    let mut is_escaped = false;
    for (position, &byte) in string.iter().enumerate().skip(1) {
        match byte {
            b'\n' => return position,
            b'"' if !is_escaped => return position + 1,
            _ => is_escaped = byte == b'\\' && !is_escaped,
        }
    }
    string.len()
}

/// Whether the text holds only blanks and whole comments.
pub fn is_blank(text: &str) -> bool {
    lexemes(text).all(|(lexeme, _)| lexeme == Lexeme::Comment { is_closed: true })
}

/// Where the first statement ends, right or wrong, if it does.
pub fn statement_end(text: &str) -> Option<usize> {
    let mut lexemes = lexemes(text).filter(|(lexeme, _)| !matches!(lexeme, Lexeme::Comment { .. })).peekable();
    let is_weak = text[lexemes.peek()?.1.start..].starts_with(":~");
    let (_, stop) = lexemes.find(|(lexeme, at)| {
        let (before, after) = (text[..at.start].bytes().next_back(), text[at.end..].bytes().next());
        let is_point = before.zip(after).is_some_and(|(a, b)| a.is_ascii_digit() && b.is_ascii_digit());
        match lexeme {
            Lexeme::Mark(b'.') => !is_point && before != Some(b'.') && after != Some(b'.'),
            // No later line can mend an open string.
            Lexeme::String => at.len() == 1 || !text[at.clone()].ends_with('"'),
            _ => false,
        }
    })?;
    if !is_weak || lexemes.peek()?.0 != Lexeme::Mark(b'[') {
        return Some(stop.end);
    }
    lexemes.find(|(lexeme, _)| *lexeme == Lexeme::Mark(b']')).map(|(_, at)| at.end)
}

/// The parser recurses, so its depth is bounded before it starts.
pub(super) fn check_nesting(source: &Arc<Source>) -> Result<()> {
    let (mut open, mut follows_operand) = (Vec::new(), false);
    for (lexeme, bytes) in lexemes(&source.text) {
        let Lexeme::Mark(mark) = lexeme else {
            let is_keyword = &source.text[bytes] == "not";
            follows_operand = matches!(lexeme, Lexeme::Comment { .. }) && follows_operand
                || matches!(lexeme, Lexeme::Word | Lexeme::String) && !is_keyword;
            continue;
        };
        match mark {
            b'|' if follows_operand => drop(open.pop_if(|last| *last == b'|')),
            b'(' | b'{' | b'|' => open.push(mark),
            b')' | b'}' => drop(open.pop()),
            _ => {}
        }
        follows_operand = matches!(mark, b')' | b'}') || matches!(mark, b'|' | b'\'') && follows_operand;
        if open.len() > DEEPEST_NESTING {
            return Err(Error::input(format!("more than {DEEPEST_NESTING} parentheses are open here"))
                .at(&Span::new(source, bytes))
                .hint("close the earlier ones, or name a part of the expression with `X = …`"));
        }
    }
    Ok(())
}
