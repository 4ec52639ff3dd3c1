//! The marks that part and quote the cells of a file.

use std::borrow::Cow;

use crate::language::load::cells::trimmed;

/// A byte that UTF-8 never holds, so that each line is one cell.
pub(in crate::language::load) const NO_SEPARATOR: u8 = 0xFF;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Dialect {
    pub separator: u8,
    /// A run of separators counts as one, as between columns that are aligned with spaces.
    pub joins_separators: bool,
    pub quote: Option<u8>,
    /// A backslash takes the meaning from a quote, a separator, a line end or a backslash that follows it.
    pub has_escapes: bool,
}

impl Dialect {
    pub const PLAIN: Self = Self { separator: b',', joins_separators: false, quote: Some(b'"'), has_escapes: false };

    /// Whether the byte can end a cell or change where it ends.
    #[inline]
    pub(super) fn is_special(self, byte: u8) -> bool {
        matches!(byte, b'\n' | b'\r')
            || byte == self.separator
            || Some(byte) == self.quote
            || (self.has_escapes && byte == b'\\')
    }

    /// Whether a cell with this raw text starts with a quote.
    #[inline]
    pub(super) fn is_quoted(self, raw: &str) -> bool {
        self.quote.is_some() && raw.bytes().find(|byte| !matches!(byte, b' ' | b'\t')) == self.quote
    }

    /// What a cell says, without its quotes, its escapes and the spaces around it.
    #[inline]
    pub(super) fn content(self, raw: &str) -> Cow<'_, str> {
        // In `"Weird Al" Yankovic` the quotes are part of the text.
        self.well_formed_content(raw).unwrap_or_else(|| trimmed(raw).into())
    }

    /// Gives nothing for a cell that goes on after its closing quote.
    pub(super) fn well_formed_content(self, raw: &str) -> Option<Cow<'_, str>> {
        let quote = self.quote.filter(|_| self.is_quoted(raw));
        let inner = match quote {
            Some(quote) => trimmed(raw)[1..].strip_suffix(char::from(quote))?,
            None => trimmed(raw),
        };
        let is_escape = |byte: u8| Some(byte) == quote || (self.has_escapes && byte == b'\\');
        if (quote.is_none() && !self.has_escapes) || !inner.bytes().any(is_escape) {
            return Some(trimmed(inner).into());
        }
        let (mut content, mut rest) = (String::with_capacity(inner.len()), inner);
        while let Some(at) = rest.bytes().position(is_escape) {
            let (mark, next) = (rest.as_bytes()[at], rest.as_bytes().get(at + 1).copied());
            let escapes = if mark == b'\\' { next.is_some_and(|next| self.is_special(next)) } else { next == quote };
            if !escapes && (mark != b'\\' || (next.is_none() && quote.is_some())) {
                return None;
            }
            let kept = at + usize::from(escapes);
            content.extend([&rest[..at], &rest[kept..=kept]]);
            rest = &rest[kept + 1..];
        }
        Some(trimmed(&(content + rest)).to_owned().into())
    }

    /// The cell as it stands in a file. It comes back as the error if it needs quotes and there are none.
    pub fn quoted(self, cell: String) -> Result<String, String> {
        // The other separators are quoted too, so that they are not detected in place of this one.
        let is_rival = |byte: u8| self.quote.is_some() && matches!(byte, b';' | b'\t' | b'|');
        let is_plain = !cell.bytes().any(|byte| self.is_special(byte) || is_rival(byte));
        match self.quote.map(|quote| char::from(quote).to_string()) {
            _ if is_plain && !(self.joins_separators && cell.is_empty()) => Ok(cell),
            Some(quote) if self.has_escapes => {
                Ok(format!("{quote}{}{quote}", cell.replace('\\', "\\\\").replace(&quote, &format!("\\{quote}"))))
            }
            Some(quote) => Ok(format!("{quote}{}{quote}", cell.replace(&quote, &quote.repeat(2)))),
            None => Err(cell),
        }
    }

    /// One row, from cells that are quoted already. A row of nulls starts with `""`, or it would be taken for blank.
    pub fn join(self, mut cells: Vec<String>) -> String {
        let is_blank = cells.iter().all(|cell| matches!(cell.trim(), "" | "\"\""));
        if is_blank && self.quote == Self::PLAIN.quote && !self.joins_separators {
            cells.fill(String::new());
            cells.iter_mut().take(1).for_each(|cell| cell.push_str("\"\""));
        }
        cells.join(&char::from(self.separator).to_string())
    }

    /// One line of a file that has no original to take its marks from.
    pub fn plain_line(cells: impl IntoIterator<Item = String>) -> String {
        Self::PLAIN.join(cells.into_iter().map(|cell| Self::PLAIN.quoted(cell).unwrap_or_else(|cell| cell)).collect())
            + "\n"
    }

    /// Whether a row with only empty cells is one that `join` writes.
    pub(super) fn is_row_of_nulls(self, row: &str) -> bool {
        row.strip_prefix("\"\"").is_some_and(|rest| self.joins_separators || !rest.contains('"'))
    }
}
