//! Errors, warnings and notes.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Clash, Place};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// How much a [`Diagnostic`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The work could not be done.
    Error,
    /// The work was done, but may not be what was meant.
    Warning,
    /// Something worth knowing about how the input was read.
    Note,
}

/// A message for a person. `Display` shows it with its source line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// How much it matters.
    pub severity: Severity,
    /// What happened.
    pub message: String,
    /// Where it happened.
    pub place: Option<Place>,
    /// Further facts, one to a line.
    pub details: Vec<String>,
    /// What to do about it.
    pub hint: Option<String>,
}

impl Diagnostic {
    fn new(severity: Severity, message: impl Into<String>) -> Self {
        Self { severity, message: message.into(), place: None, details: Vec::new(), hint: None }
    }

    /// A warning with no place.
    pub fn warning(message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message)
    }

    /// A note with no place.
    pub fn note(message: impl Into<String>) -> Self {
        Self::new(Severity::Note, message)
    }

    pub(crate) fn at(mut self, place: impl Into<Place>) -> Self {
        self.place = Some(place.into());
        self
    }

    /// Sets what to do about it.
    #[must_use]
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut group = Group::with_title(level.primary_title(&self.message));
        if let Some(place) = &self.place {
            let offset =
                |characters| place.line_text.char_indices().nth(characters).map_or(place.line_text.len(), |c| c.0);
            let start = place.column.saturating_sub(1);
            let snippet = Snippet::source(&place.line_text).path(&place.file).line_start(place.line);
            group = group
                .element(snippet.annotation(AnnotationKind::Primary.span(offset(start)..offset(start + place.width))));
        }
        let details = self.details.iter().map(|detail| Level::NOTE.no_name().message(detail));
        let hint = self.hint.iter().map(|hint| Level::HELP.with_name("hint").message(hint));
        f.write_str(&Renderer::plain().render(&[group.elements(details.chain(hint))]))
    }
}

/// Why some work was not done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A mistake in a program, a data file or a call.
    Input,
    /// No database satisfies the constraints, or a program has no stable model.
    NoRepair,
    /// The time allowed ran out.
    Timeout,
    /// The work would pass a limit on its size.
    Limit,
    /// The user asked to stop.
    Interrupted,
}

/// A failure, with its kind and a message that names the place and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    diagnostic: Box<Diagnostic>,
    clash: Option<Box<Clash>>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, diagnostic: Box::new(Diagnostic::new(Severity::Error, message)), clash: None }
    }

    /// The verdict that there is no repair or no stable model, with the reason.
    pub(crate) fn of_clash(message: &str, clash: Clash) -> Self {
        let error = clash.details().into_iter().fold(Self::new(ErrorKind::NoRepair, message), Self::detail);
        Self { clash: Some(Box::new(clash)), ..error }
    }

    /// A mistake in the input, with no place.
    pub fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn at(mut self, place: impl Into<Place>) -> Self {
        self.diagnostic.place = Some(place.into());
        self
    }

    /// Gives it this place, unless it has one.
    pub(crate) fn or_at(self, place: impl Into<Place>) -> Self {
        if self.diagnostic.place.is_some() { self } else { self.at(place) }
    }

    /// Adds a further fact.
    #[must_use]
    pub fn detail(mut self, detail: impl Into<String>) -> Self {
        self.diagnostic.details.push(detail.into());
        self
    }

    /// Sets what to do about it.
    #[must_use]
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.diagnostic.hint = Some(hint.into());
        self
    }

    /// Whether the work was cut short from outside, so that what it proved so far still stands.
    pub fn is_stop(&self) -> bool {
        matches!(self.kind, ErrorKind::Timeout | ErrorKind::Interrupted)
    }

    /// Why the work was not done.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What cannot hold together, where the kind is [`ErrorKind::NoRepair`].
    pub fn clash(&self) -> Option<&Clash> {
        self.clash.as_deref()
    }

    /// The message, with its place and hint.
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.diagnostic
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.diagnostic.fmt(f)
    }
}

impl std::error::Error for Error {}
