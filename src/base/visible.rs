//! Text that can only be shown, and never acted on.

use std::fmt::{self, Display, Write};

/// Whether a terminal would act on this character instead of showing it, or XML cannot hold it.
pub fn is_hidden(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}')
}

/// Shows something with its control characters spelt as escapes, so that it stays on its line.
pub struct Visible<T>(pub T);

impl<T: Display> Display for Visible<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        struct Escaping<'a, 'b>(&'a mut fmt::Formatter<'b>);
        impl Write for Escaping<'_, '_> {
            fn write_str(&mut self, mut text: &str) -> fmt::Result {
                while let Some((at, hidden)) = text.char_indices().find(|&(_, character)| is_hidden(character)) {
                    write!(self.0, "{}{}", &text[..at], hidden.escape_default())?;
                    text = &text[at + hidden.len_utf8()..];
                }
                self.0.write_str(text)
            }
        }
        write!(Escaping(f), "{}", self.0)
    }
}

/// A statement that was written over several lines, on one.
pub fn one_line(statement: &str) -> String {
    let lines: Vec<_> = statement.lines().map(str::trim).collect();
    Visible(lines.join(" ")).to_string()
}
