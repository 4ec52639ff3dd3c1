//! What an error says where there is no repair or no stable model: the statements and tuples that clash.

use std::fmt;

use super::Span;

/// The most culprits that a message lists.
const CULPRITS_SHOWN: usize = 20;

/// Statements and tuples that cannot hold together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clash {
    /// The statements, and then the fixed tuples.
    pub culprits: Vec<Culprit>,
    /// Whether each of them was shown to be needed. The search for a least set is bounded.
    pub is_least: bool,
}

/// One part of a [`Clash`]. It shows as a line of the error's message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Culprit {
    /// The statement on one line, or the tuple.
    pub text: String,
    /// Whether it is a `#fixed` tuple.
    pub is_fixed_tuple: bool,
    /// The file and the line that it came from, if it came from one.
    pub origin: Option<(String, usize)>,
}

impl Culprit {
    pub(crate) fn statement(span: &Span) -> Self {
        let place = span.place();
        let text = span.text().split_whitespace().collect::<Vec<_>>().join(" ");
        Self { text, is_fixed_tuple: false, origin: Some((place.file, place.line)) }
    }

    /// A requirement that no one statement makes.
    pub(crate) fn implied(text: impl Into<String>) -> Self {
        Self { text: text.into(), is_fixed_tuple: false, origin: None }
    }
}

impl fmt::Display for Culprit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.origin.iter().try_for_each(|(file, line)| write!(f, "{file}:{line}: "))?;
        write!(f, "{}{}", if self.is_fixed_tuple { "the fixed tuple " } else { "" }, self.text)
    }
}

impl Clash {
    /// The lines of a message.
    pub(super) fn details(&self) -> Vec<String> {
        let heading = match self.culprits.len() {
            0 => return Vec::new(),
            1 => "this cannot be made to hold:",
            _ => "these cannot hold together:",
        };
        let mut lines = vec![heading.to_owned()];
        lines.extend(self.culprits.iter().take(CULPRITS_SHOWN).map(Culprit::to_string));
        lines.extend(self.culprits.len().checked_sub(CULPRITS_SHOWN + 1).map(|more| format!("and {} more", more + 1)));
        let caveat = "fewer of them may clash too: the search for a least set was cut short";
        lines.extend((!self.is_least).then(|| caveat.to_owned()));
        lines
    }
}
