//! Program text and positions in it.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

/// The text with `\n` for every line end, and each accent joined to its letter, which macOS may store apart.
pub(crate) fn normalised(text: &str) -> Cow<'_, str> {
    let text: Cow<str> =
        if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text.into() };
    if text.is_ascii() || is_nfc_quick(text.chars()) == IsNormalized::Yes { text } else { text.nfc().collect() }
}

/// The text of one program file, `-e` argument or shell input, normalised as cells are.
pub(crate) struct Source {
    pub name: String,
    pub text: String,
    /// How many lines of the file come before the text.
    lines_before: usize,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        let text = text.into();
        let changed = if let Cow::Owned(changed) = normalised(&text) { Some(changed) } else { None };
        Arc::new(Self { name: name.into(), text: changed.unwrap_or(text), lines_before: 0 })
    }

    /// A text that was made from the one at `origin`, and is cited by the same file and line.
    pub fn standing_for(origin: &Span, text: String) -> Arc<Self> {
        let Place { file, line, .. } = origin.place();
        Arc::new(Self { name: file, text: normalised(&text).into_owned(), lines_before: line - 1 })
    }
}

/// A stretch of a source. It owns its source, so any phase can raise a located error.
#[derive(Clone)]
pub(crate) struct Span {
    pub source: Arc<Source>,
    pub bytes: Range<usize>,
}

impl Span {
    pub fn new(source: &Arc<Source>, bytes: Range<usize>) -> Self {
        Self { source: Arc::clone(source), bytes }
    }

    pub fn text(&self) -> &str {
        &self.source.text[self.bytes.clone()]
    }

    /// Whether both are the very same stretch of the same source.
    pub fn is(&self, other: &Span) -> bool {
        Arc::ptr_eq(&self.source, &other.source) && self.bytes == other.bytes
    }

    pub fn place(&self) -> Place {
        let text = &self.source.text;
        let before = &text[..self.bytes.start];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let line_text = text[line_start..].lines().next().unwrap_or("");
        Place {
            file: self.source.name.clone(),
            line: self.source.lines_before + memchr::memchr_iter(b'\n', before.as_bytes()).count() + 1,
            column: before[line_start..].chars().count() + 1,
            width: self.text().lines().next().map_or(0, |line| line.chars().count()),
            line_text: line_text.to_owned(),
        }
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "`{}`", self.text())
    }
}

/// Where in a program or data file something was found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file's name, as the user gave it.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// How many characters of the line are meant.
    pub width: usize,
    /// The text of the line.
    pub line_text: String,
}

impl From<&Span> for Place {
    fn from(span: &Span) -> Self {
        span.place()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}
