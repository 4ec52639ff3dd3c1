//! Splits delimited text into cells. `csv-core` unquotes them, where there is more to do than to find their end.

use std::ops::Range;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::Dialect;

/// More than a spreadsheet has columns. The last cell of a [`Record`] takes up the rest of a longer row.
const MOST_CELLS: usize = 20_000;

/// Where each line starts. A line ends in LF, CRLF or CR.
pub(super) fn line_starts(text: &str) -> impl Iterator<Item = usize> {
    let bytes = text.as_bytes();
    let ends = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&end| !bytes[end..].starts_with(b"\r\n"));
    std::iter::once(0).chain(ends.map(|end| end + 1))
}

/// Byte-order marks turn up inside files that were joined, and NUL pads fixed-width exports.
#[inline]
pub(super) fn trimmed(text: &str) -> &str {
    match text.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] => text,
        _ => text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\0' | '\u{1a}')),
    }
}

pub(super) struct Cell<'a> {
    /// Without its quotes and the spaces around it.
    pub text: &'a str,
    /// All that stands between its separators.
    pub bytes: Range<usize>,
    pub is_last: bool,
}

/// A whole row, where speed does not matter.
pub(crate) struct Record {
    pub cells: Vec<String>,
    /// Where each cell stands.
    pub places: Vec<Range<usize>>,
    /// From its first cell to the start of the next row.
    pub bytes: Range<usize>,
    pub line: u32,
}

impl Record {
    /// From its first cell to its last.
    pub fn span(&self) -> Range<usize> {
        self.bytes.start..self.places[self.places.len() - 1].end
    }
}

/// The position of a quote that opens a cell and is never properly closed.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct OpenQuote(pub usize);

pub(crate) struct Scanner<'a> {
    text: &'a str,
    dialect: Dialect,
    pub position: usize,
    pub line: u32,
    quoted: Option<Box<Reader>>,
    unquoted: Vec<u8>,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, dialect: Dialect, position: usize, line: u32) -> Self {
        Self { text, dialect, position, line, quoted: None, unquoted: Vec::new() }
    }

    /// Steps over the separator or line end at `end`, and says whether the row is over.
    #[inline]
    fn finish(&mut self, end: usize) -> bool {
        let (length, is_last) = match self.text.as_bytes()[end..] {
            [] => (0, true),
            [b'\r', b'\n', ..] => (2, true),
            [byte, ..] => (1, byte != self.dialect.separator),
        };
        self.position = end + length;
        self.line += u32::from(is_last);
        is_last
    }

    /// Takes the next cell if it is a bare numeral of up to eight digits, reading all of them at once.
    #[inline]
    pub(super) fn short_integer(&mut self) -> Option<(u32, bool)> {
        let window: &[u8; 9] = self.text.as_bytes().get(self.position..)?.first_chunk()?;
        let digits = u64::from_le_bytes(*window.first_chunk()?) ^ 0x3030_3030_3030_3030;
        let others = (digits.wrapping_add(0x7676_7676_7676_7676) | digits) & 0x8080_8080_8080_8080;
        let length = others.trailing_zeros() as usize / 8;
        let is_whole = window[length] == self.dialect.separator || matches!(window[length], b'\n' | b'\r');
        if length == 0 || !is_whole || (window[0] == b'0' && length > 1) {
            return None;
        }
        let pairs = ((digits << (64 - 8 * length)).wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
        let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
        Some(((fours.wrapping_mul(10_000 << 32 | 1) >> 32) as u32, self.finish(self.position + length)))
    }

    #[inline]
    pub(super) fn cell(&mut self) -> Result<Cell<'_>, OpenQuote> {
        let (start, separator) = (self.position, self.dialect.separator);
        let rest = &self.text.as_bytes()[start..];
        let padding = rest.iter().take_while(|&&byte| matches!(byte, b' ' | b'\t') && byte != separator).count();
        if let Some(quote) = self.dialect.quote.filter(|quote| rest.get(padding) == Some(quote)) {
            // Most quoted cells hold no quote and no line end, and so are their own content.
            let inner = &rest[padding + 1..];
            if let Some(length) = memchr::memchr3(quote, b'\n', b'\r', inner).filter(|&length| inner[length] == quote)
                && inner.get(length + 1).is_some_and(|&next| next == separator || matches!(next, b'\n' | b'\r'))
            {
                let end = start + padding + length + 2;
                let text = trimmed(&self.text[start + padding + 1..end - 1]);
                return Ok(Cell { text, bytes: start..end, is_last: self.finish(end) });
            }
            return self.quoted_cell(start + padding, quote);
        }
        let end = start + memchr::memchr3(separator, b'\n', b'\r', rest).unwrap_or(rest.len());
        Ok(Cell { text: trimmed(&self.text[start..end]), bytes: start..end, is_last: self.finish(end) })
    }

    /// Puts the content of the cell that opens at `open` in `unquoted`. Gives its length, and where the cell ends.
    fn unquote(&mut self, open: usize, quote: u8) -> Result<(usize, usize), OpenQuote> {
        let build = || Box::new(ReaderBuilder::new().delimiter(self.dialect.separator).quote(quote).build());
        let reader = self.quoted.get_or_insert_with(build);
        reader.reset();
        let (mut position, mut length) = (open, 0);
        loop {
            if length == self.unquoted.len() {
                self.unquoted.resize(2 * length + 64, 0);
            }
            // At the end of the file a line end closes the cell, unless its quote is still open.
            let is_at_end = position == self.text.len();
            let input = if is_at_end { b"\n" } else { &self.text.as_bytes()[position..] };
            let (result, read, written) = reader.read_field(input, &mut self.unquoted[length..]);
            (position, length) = (position + read, length + written);
            match result {
                ReadFieldResult::Field { .. } => return Ok((length, position - 1)),
                _ if is_at_end => return Err(OpenQuote(open)),
                _ => {}
            }
        }
    }

    fn quoted_cell(&mut self, open: usize, quote: u8) -> Result<Cell<'_>, OpenQuote> {
        let (length, end) = self.unquote(open, quote)?;
        let (bytes, raw) = (self.position..end, &self.text[open..end]);
        let count =
            |wanted: fn(u8, u8) -> bool| self.unquoted[..length].iter().filter(|&&byte| wanted(byte, quote)).count();
        let (quotes, breaks) = (count(|byte, quote| byte == quote), count(|byte, _| matches!(byte, b'\n' | b'\r')));
        let is_closed = raw.len() == length + 2 + quotes && trimmed(raw).ends_with(char::from(quote));
        if breaks > 0 {
            // Otherwise a lone quote would swallow the rows down to the next quoted cell.
            if !is_closed {
                return Err(OpenQuote(open));
            }
            self.line += line_starts(raw).count() as u32 - 1;
        }
        let is_last = self.finish(end);
        let text = match quotes {
            // In `"Weird Al" Yankovic` the quotes are part of the text.
            _ if !is_closed => raw,
            0 => trimmed(raw).get(1..trimmed(raw).len() - 1).unwrap_or(raw),
            _ => str::from_utf8(&self.unquoted[..length]).unwrap_or(raw),
        };
        Ok(Cell { text: trimmed(text), bytes, is_last })
    }

    fn record(&mut self) -> Result<Record, OpenQuote> {
        let (start, line, mut cells, mut places) = (self.position, self.line, Vec::new(), Vec::new());
        loop {
            let Cell { text, bytes, is_last } = self.cell()?;
            if cells.len() < MOST_CELLS {
                cells.push(text.to_owned());
                places.push(bytes);
            } else {
                places[MOST_CELLS - 1].end = bytes.end;
            }
            if is_last {
                return Ok(Record { cells, places, bytes: start..self.position, line });
            }
        }
    }
}

impl Iterator for Scanner<'_> {
    type Item = Result<Record, OpenQuote>;

    fn next(&mut self) -> Option<Self::Item> {
        (self.position < self.text.len()).then(|| self.record().inspect_err(|_| self.position = self.text.len()))
    }
}
