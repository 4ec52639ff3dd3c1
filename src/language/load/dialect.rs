//! The marks that part and quote the cells of a file.

/// A byte that UTF-8 never holds, so that each line is one cell.
pub(super) const NO_SEPARATOR: u8 = 0xFF;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Dialect {
    pub separator: u8,
    pub quote: Option<u8>,
}

impl Dialect {
    pub const PLAIN: Self = Self { separator: b',', quote: Some(b'"') };

    /// The cell as it stands in a file. It comes back as the error if it needs quotes and there are none.
    pub fn quoted(self, cell: String) -> Result<String, String> {
        let is_special = |byte: u8| matches!(byte, b'\n' | b'\r') || byte == self.separator || Some(byte) == self.quote;
        // The other separators are quoted too, so that they are not detected in place of this one.
        let is_rival = |byte: u8| self.quote.is_some() && matches!(byte, b';' | b'\t' | b'|');
        match self.quote.map(|quote| char::from(quote).to_string()) {
            _ if !cell.bytes().any(|byte| is_special(byte) || is_rival(byte)) => Ok(cell),
            Some(quote) => Ok(format!("{quote}{}{quote}", cell.replace(&quote, &quote.repeat(2)))),
            None => Err(cell),
        }
    }

    /// One row, from cells that are quoted already. A row of nulls starts with `""`, or it would be taken for blank.
    pub fn join(self, mut cells: Vec<String>) -> String {
        if self.quote == Self::PLAIN.quote && cells.iter().all(|cell| matches!(cell.trim(), "" | "\"\"")) {
            cells.fill(String::new());
            cells.iter_mut().take(1).for_each(|cell| cell.push_str("\"\""));
        }
        cells.join(&char::from(self.separator).to_string())
    }

    /// Whether a row with only empty cells is one that `join` writes.
    pub(super) fn is_row_of_nulls(row: &str) -> bool {
        row.strip_prefix("\"\"").is_some_and(|rest| !rest.contains('"'))
    }
}
