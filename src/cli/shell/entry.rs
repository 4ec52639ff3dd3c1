//! Splits what is typed into statements and commands.

use super::help::{Argument, find_command};
use cqa::syntax::{Lexeme, is_blank, is_sql, lexemes, sql_statement_end, statement_end};

pub(super) enum Entry {
    Statement(String),
    Sql(String),
    /// A line that starts with `--`.
    Comment,
    Command {
        name: String,
        argument: String,
    },
}

fn trimmed(text: &str) -> String {
    text.trim().to_owned()
}

impl Entry {
    pub fn is_command(&self, wanted: &str) -> bool {
        matches!(self, Entry::Command { name, .. } if name == wanted)
    }

    /// The first entry and where it ends, if it is whole. With `is_all`, whatever is left counts as whole.
    pub fn first(text: &str, is_all: bool) -> Option<(Entry, usize)> {
        let start = lexemes(text).find(|(lexeme, _)| *lexeme != Lexeme::Comment { is_closed: true })?.1.start;
        let rest = &text[start..];
        if let Some((name, length)) = bare_command(rest) {
            return Some((Entry::Command { name: name.to_owned(), argument: trimmed("") }, start + length));
        }
        if is_sql(rest) {
            let end = sql_end(rest, is_all)?;
            return Some((Entry::Sql(trimmed(&rest[..end])), start + end));
        } else if rest.starts_with("--") {
            return Some((Entry::Comment, start + rest.find('\n').unwrap_or(rest.len())));
        }
        // The commands of other shells end with their line, so that they are answered at once.
        if rest.starts_with(['.', '\\']) && rest[1..].starts_with(char::is_alphabetic) {
            let line = rest.lines().next().unwrap_or(rest);
            let name = trimmed(line.split([' ', ';']).next().unwrap_or(line));
            return Some((Entry::Command { name, argument: trimmed("") }, start + line.len()));
        }
        let Some(name) = command_name(rest) else {
            // A command on a later line ends a statement that lacks its full stop, so that it is not swallowed.
            let end =
                statement_end(rest).into_iter().chain(next_command(rest)).min().or(is_all.then_some(rest.len()))?;
            return Some((Entry::Statement(trimmed(&rest[..end])), start + end));
        };
        let (skipped, rest) = (start + 1 + name.len(), &rest[1 + name.len()..]);
        let line_end = rest.find('\n').unwrap_or(rest.len());
        let takes_body = find_command(name).is_some_and(|command| command.argument == Argument::Body);
        let (argument, end) = if takes_body && is_sql(&rest[..line_end]) {
            sql_end(rest, is_all).map(|end| (&rest[..end], end))?
        } else if takes_body {
            let mut line_ends = rest.match_indices('\n').map(|(at, _)| at).chain([rest.len()]);
            let ends = [statement_end(rest), next_command(rest), line_ends.find(|&end| !is_unfinished(&rest[..end]))];
            let end = ends.into_iter().flatten().min().or(is_all.then_some(rest.len()))?;
            (&rest[..end], end)
        } else {
            (rest[..line_end].split(" %").next().unwrap_or(""), line_end)
        };
        Some((Entry::Command { name: name.to_owned(), argument: trimmed(argument) }, skipped + end))
    }

    /// Whether the text ends where an entry does.
    pub fn are_whole(mut text: &str) -> bool {
        while let Some((_, length)) = Self::first(text, false) {
            text = &text[length..];
        }
        is_blank(text)
    }
}

/// Where SQL ends: at its `;`, or before a command on a later line, so that the command is not swallowed.
fn sql_end(text: &str, is_all: bool) -> Option<usize> {
    let end = sql_statement_end(text);
    let mut line_starts = text[..end.unwrap_or(text.len())].match_indices("\n:").map(|(at, _)| at + 1);
    // Inside a string, a `;` would not end the statement either.
    let is_command = |&at: &usize| {
        command_name(&text[at..]).and_then(find_command).is_some()
            && sql_statement_end(&format!("{};", &text[..at])).is_some()
    };
    line_starts.find(is_command).or(end).or(is_all.then_some(text.len()))
}

/// What other shells take without a colon, and the command that each means.
const BARE_COMMANDS: [(&str, &str); 7] = [
    ("help", "help"),
    ("quit", "quit"),
    ("exit", "quit"),
    ("begin;", "begin"),
    ("begin transaction;", "begin"),
    ("commit;", "commit"),
    ("rollback;", "rollback"),
];

/// The command that the text starts with, and its length. One with no `;` must stand alone on its line.
fn bare_command(text: &str) -> Option<(&'static str, usize)> {
    BARE_COMMANDS.into_iter().find_map(|(words, name)| {
        let (start, rest) = text.split_at_checked(words.len())?;
        let is_alone = || start == words && rest.chars().take_while(|&c| c != '\n').all(char::is_whitespace);
        (if words.ends_with(';') { start.eq_ignore_ascii_case(words) } else { is_alone() })
            .then_some((name, words.len()))
    })
}

fn command_name(text: &str) -> Option<&str> {
    let rest = text.strip_prefix(':')?;
    let length = rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len());
    (length > 0).then(|| &rest[..length])
}

fn next_command(text: &str) -> Option<usize> {
    let end = statement_end(text).unwrap_or(text.len());
    let mut colons =
        lexemes(&text[..end]).filter(|(lexeme, _)| *lexeme == Lexeme::Mark(b':')).map(|(_, bytes)| bytes.start);
    colons.find(|&at| text[..at].ends_with('\n') && command_name(&text[at..]).and_then(find_command).is_some())
}

/// The full stop after a command may be left out, unless a bracket is open or the line ends in a sign.
fn is_unfinished(argument: &str) -> bool {
    let (mut open, mut last) = (0, None);
    for (lexeme, _) in lexemes(argument).filter(|(lexeme, _)| !matches!(lexeme, Lexeme::Comment { .. })) {
        open += i32::from(matches!(lexeme, Lexeme::Mark(b'(' | b'{')))
            - i32::from(matches!(lexeme, Lexeme::Mark(b')' | b'}')));
        last = Some(lexeme);
    }
    open > 0 || matches!(last, Some(Lexeme::Mark(mark)) if !b")}|'".contains(&mark))
}
