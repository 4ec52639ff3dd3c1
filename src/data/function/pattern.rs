//! The patterns of `like` and `matches`. Neither backtracks: the time is at most the text's length times the pattern's.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;
use memchr::memmem::Finder;
use regex_lite::Regex;

/// The most compiled patterns of one syntax that a thread keeps.
const CACHED: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum PatternSyntax {
    /// SQL's: `%` is any text and `_` any character, unless the escape character stands before it.
    Like { escape: Option<char> },
    /// A regular expression, which may match anywhere in the text.
    Regex,
}

pub(crate) struct TextPattern(Compiled);

enum Compiled {
    /// A `like` pattern with no `_`: the texts before its first `%`, between them, and after its last.
    Pieces {
        start: String,
        middle: Vec<Finder<'static>>,
        end: String,
    },
    Exact(String),
    Regex(Regex),
}

type Cache = HashMap<PatternSyntax, HashMap<String, Result<Rc<TextPattern>, String>>>;

thread_local! {
    static CACHE: RefCell<Cache> = RefCell::default();
}

impl TextPattern {
    /// The pattern, or what is wrong with it. Asking again for the same one costs only a look-up.
    pub fn compiled(syntax: PatternSyntax, pattern: &str) -> Result<Rc<Self>, String> {
        CACHE.with_borrow_mut(|cache| {
            let known = cache.entry(syntax).or_default();
            if let Some(compiled) = known.get(pattern) {
                return compiled.clone();
            } else if known.len() >= CACHED {
                known.clear();
            }
            let compiled = match syntax {
                PatternSyntax::Like { escape } => like(pattern, escape),
                PatternSyntax::Regex => regex(pattern),
            };
            known.entry(pattern.to_owned()).or_insert(compiled.map(|compiled| Rc::new(Self(compiled)))).clone()
        })
    }

    pub fn matches(&self, text: &str) -> bool {
        match &self.0 {
            Compiled::Exact(exact) => text == exact,
            Compiled::Regex(regex) => regex.is_match(text),
            Compiled::Pieces { start, middle, end } => {
                let inside = text.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
                inside.is_some_and(|inside| {
                    let mut pieces = middle.iter();
                    let rest = pieces.try_fold(inside.as_bytes(), |rest, piece| {
                        Some(&rest[piece.find(rest)? + piece.needle().len()..])
                    });
                    rest.is_some()
                })
            }
        }
    }
}

fn regex(pattern: &str) -> Result<Compiled, String> {
    Regex::new(pattern).map(Compiled::Regex).map_err(|error| error.to_string())
}

fn like(pattern: &str, escape: Option<char>) -> Result<Compiled, String> {
    // The parts between the `%` signs, in which `None` stands for `_`.
    let (mut parts, mut part, mut characters) = (Vec::new(), Vec::new(), pattern.chars());
    while let Some(character) = characters.next() {
        match character {
            _ if Some(character) == escape => {
                part.push(Some(characters.next().ok_or("it ends in its escape character")?))
            }
            '%' => parts.push(std::mem::take(&mut part)),
            '_' => part.push(None),
            plain => part.push(Some(plain)),
        }
    }
    parts.push(part);
    let plain: Option<Vec<String>> = parts.iter().map(|part| part.iter().copied().collect()).collect();
    match plain.as_deref() {
        Some([exact]) => Ok(Compiled::Exact(exact.clone())),
        Some([start, middle @ .., end]) => {
            let middle = middle.iter().map(|piece| Finder::new(piece).into_owned()).collect();
            Ok(Compiled::Pieces { start: start.clone(), middle, end: end.clone() })
        }
        _ => {
            let translate = |character: &Option<char>| {
                character.map_or(".".to_owned(), |plain| regex_lite::escape(&plain.to_string()))
            };
            let parts: Vec<String> = parts.iter().map(|part| part.iter().map(translate).collect()).collect();
            regex(&format!("(?s)^{}$", parts.join(".*")))
        }
    }
}
