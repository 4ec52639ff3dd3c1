//! Finds where SQL statements begin and end, without parsing them.

use std::ops::Range;

/// The words that a statement may begin with. Those that are not supported are here so that they are refused by name.
const OPENING_WORDS: [&str; 9] = ["select", "with", "values", "insert", "update", "delete", "create", "alter", "drop"];

/// The first word, and what follows it.
fn first_word(text: &str) -> (&str, &str) {
    let text = text[skip_blanks(text, 0)..].trim_start_matches(|c: char| c == '(' || c.is_whitespace());
    text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()))
}

/// The word that an SQL statement begins with, in lower case.
pub fn verb(statement: &str) -> String {
    first_word(statement).0.to_lowercase()
}

/// Whether a text that may be in either language is SQL. No rule or query begins as these statements do.
pub fn is_sql(text: &str) -> bool {
    let (word, rest) = first_word(text);
    // A word with a capital cannot name a relation, so `SELECT (1)` is SQL where `select (1)` is an atom.
    let has_capital = word.starts_with(char::is_uppercase);
    let continues = match rest.trim_start().chars().next() {
        None | Some('(') => has_capital && !word.contains(char::is_lowercase),
        Some('*' | '-') => word.eq_ignore_ascii_case("select"),
        Some(next) => next.is_alphanumeric() || "_'\"`$".contains(next),
    };
    let is_test = || rest.split_whitespace().next().is_some_and(|next| ["like", "matches", "in"].contains(&next));
    continues && OPENING_WORDS.iter().any(|opening| opening.eq_ignore_ascii_case(word)) && !is_test()
}

/// The end of the comment that starts here, if one does. An open comment ends with the text.
fn comment_end(text: &str, start: usize) -> Option<usize> {
    let (opening, closing) = [("--", "\n"), ("/*", "*/")]
        .into_iter()
        .find(|ends| text.as_bytes()[start..].starts_with(ends.0.as_bytes()))?;
    let inside = start + opening.len();
    Some(text[inside..].find(closing).map_or(text.len(), |length| inside + length + closing.len()))
}

/// The first position from `start` on that is neither a space nor in a comment.
fn skip_blanks(text: &str, mut start: usize) -> usize {
    loop {
        start = text.len() - text[start..].trim_start().len();
        let Some(end) = comment_end(text, start) else { return start };
        start = end;
    }
}

/// Each string, and each other byte, from `start` on. Spaces and comments are left out.
fn pieces(text: &str, mut start: usize) -> impl Iterator<Item = Range<usize>> {
    let bytes = text.as_bytes();
    std::iter::from_fn(move || {
        while let Some(end) = comment_end(text, start).or(bytes.get(start)?.is_ascii_whitespace().then_some(start + 1))
        {
            start = end;
        }
        let end = match bytes[start] {
            // A doubled quote reads as one string that ends and another that begins.
            quote @ (b'\'' | b'"' | b'`') => {
                memchr::memchr(quote, &bytes[start + 1..]).map_or(text.len(), |length| start + length + 2)
            }
            _ => start + 1,
        };
        Some(std::mem::replace(&mut start, end)..end)
    })
}

/// The statement that begins at `start`, without its `;` and the blanks before that, and the position after the `;`.
fn statement_at(text: &str, start: usize) -> (Range<usize>, Option<usize>) {
    let mut end = start;
    for piece in pieces(text, start) {
        if text.as_bytes()[piece.start] == b';' {
            return (start..end, Some(piece.end));
        }
        end = piece.end;
    }
    (start..end, None)
}

/// Where the name of each `$name` stands.
pub(crate) fn parameter_names(text: &str) -> impl Iterator<Item = Range<usize>> {
    let signs = pieces(text, 0).filter(|piece| text.as_bytes()[piece.start] == b'$');
    signs.map(|sign| {
        sign.end
            ..text[sign.end..]
                .find(|c: char| !c.is_alphanumeric() && c != '_')
                .map_or(text.len(), |length| sign.end + length)
    })
}

/// The position after the `;` that ends the first SQL statement, if it has one yet.
pub fn statement_end(text: &str) -> Option<usize> {
    statement_at(text, 0).1
}

/// Where each statement stands. The last needs no `;`.
pub(super) fn statements(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut next = Some(0);
    let all = std::iter::from_fn(move || {
        let statement;
        (statement, next) = statement_at(text, skip_blanks(text, next?));
        Some(statement)
    });
    all.filter(|statement| !statement.is_empty())
}
