//! Finds where the rows and cells of delimited text end, without reading the cells.
//!
//! As in simdjson, each block of 64 bytes first becomes a bit mask of its separators, quotes and line ends, so the
//! cost goes with the number of cells and hardly with their length.

use std::ops::Range;

use super::Dialect;
use crate::language::load::cells::trimmed;
use crate::language::load::header::Record;

/// More than a spreadsheet has columns. The last cell of a [`Record`] takes up the rest of a longer row.
const MOST_CELLS: usize = 20_000;
const BLOCK: usize = 64;

/// Where each line starts. A line ends in LF, CRLF or CR.
pub(crate) fn line_starts(bytes: &[u8]) -> impl Iterator<Item = usize> {
    let ends = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&end| !bytes[end..].starts_with(b"\r\n"));
    std::iter::once(0).chain(ends.map(|end| end + 1))
}

/// Bit `n` is set if byte `n` of the block is one of the marks.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn mask_of(block: &[u8; BLOCK], [a, b, c]: [u8; 3]) -> u64 {
    use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8, _mm_or_si128, _mm_set1_epi8};
    // SAFETY: every x86-64 processor has SSE2, and each load reads 16 bytes that lie within the block.
    let quarter = |start: usize| unsafe {
        let bytes = _mm_loadu_si128(block[start..start + 16].as_ptr().cast());
        let equal = |mark: u8| _mm_cmpeq_epi8(bytes, _mm_set1_epi8(mark as i8));
        let line_ends = _mm_or_si128(equal(b'\n'), equal(b'\r'));
        let found = _mm_or_si128(_mm_or_si128(equal(a), equal(b)), _mm_or_si128(equal(c), line_ends));
        (_mm_movemask_epi8(found) as u64) << start
    };
    quarter(0) | quarter(16) | quarter(32) | quarter(48)
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn mask_of(block: &[u8; BLOCK], [a, b, c]: [u8; 3]) -> u64 {
    let found = block.map(|byte| u8::from((byte == a) | (byte == b) | (byte == c) | (byte == b'\n') | (byte == b'\r')));
    // The product gathers the lowest bits of eight bytes in its top byte.
    let gather = |bytes: &[u8; 8]| u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    found.as_chunks().0.iter().rev().fold(0, |mask, bytes| mask << 8 | gather(bytes))
}

/// The positions of a dialect's special bytes, in order.
#[derive(Clone, Copy)]
struct Specials<'a> {
    bytes: &'a [u8],
    marks: [u8; 3],
    /// Where the block after the current one starts.
    next_block: usize,
    /// What is left of the current block.
    mask: u64,
}

impl Specials<'_> {
    /// The next position and its byte. The end of the text counts as a line end.
    #[inline(always)]
    fn next(&mut self) -> (usize, u8) {
        while self.mask == 0 {
            let Some(rest @ [_, ..]) = self.bytes.get(self.next_block..) else { return (self.bytes.len(), b'\n') };
            self.mask = match rest.first_chunk() {
                Some(block) => mask_of(block, self.marks),
                None => last_mask(rest, self.marks),
            };
            self.next_block += BLOCK;
        }
        let position = self.next_block - BLOCK + self.mask.trailing_zeros() as usize;
        self.mask &= self.mask - 1;
        (position, self.bytes[position])
    }
}

#[cold]
fn last_mask(rest: &[u8], marks: [u8; 3]) -> u64 {
    let mut block = [0; BLOCK];
    block[..rest.len()].copy_from_slice(rest);
    // The padding is no part of the text, even where the separator is NUL.
    mask_of(&block, marks) & !(u64::MAX << rest.len())
}

/// A quote that opens a cell and is never properly closed.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct OpenQuote {
    pub position: usize,
    /// The text ended first, so more text might close it.
    pub reaches_end: bool,
}

/// Where the cells of one row stand.
#[derive(Default)]
pub(super) struct Row {
    /// The start of each cell, and then one more than the end of the last.
    bounds: Vec<usize>,
    /// A cell holds a line end, or goes on after its closing quote.
    pub is_intricate: bool,
}

impl Row {
    #[inline]
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// All that stands between a cell's separators.
    #[inline(always)]
    pub fn cell(&self, position: usize) -> Range<usize> {
        self.bounds[position]..self.bounds[position + 1] - 1
    }
}

pub(crate) struct Scanner<'a> {
    text: &'a str,
    dialect: Dialect,
    specials: Specials<'a>,
    /// Where the next row starts.
    pub position: usize,
    pub line: u32,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, dialect: Dialect, position: usize, line: u32) -> Self {
        let escape = if dialect.has_escapes { b'\\' } else { b'\n' };
        let marks = [dialect.separator, dialect.quote.unwrap_or(b'\n'), escape];
        let specials = Specials { bytes: text.as_bytes(), marks, next_block: position, mask: 0 };
        Self { text, dialect, specials, position, line }
    }

    /// Steps over the next row. After a failure, `position` and `line` are still that row's.
    #[inline]
    pub(super) fn next_row(&mut self, row: &mut Row) -> Result<(), OpenQuote> {
        let (bytes, dialect) = (self.text.as_bytes(), self.dialect);
        let (mut specials, mut start) = (self.specials, self.position);
        row.bounds.clear();
        row.bounds.push(start);
        row.is_intricate = false;
        let (end, line_end) = loop {
            let (at, byte) = specials.next();
            if byte == dialect.separator {
                if !dialect.joins_separators || (at > start && bytes[at - 1] != byte) {
                    start = at + 1;
                    row.bounds.push(start);
                }
            } else if matches!(byte, b'\n' | b'\r') {
                break (at, byte);
            } else {
                specials = self.skip_quoted_or_escaped(specials, start..at, row)?;
            }
        };
        if dialect.joins_separators && row.bounds.len() > 1 && trimmed(&self.text[start..end]).is_empty() {
            row.bounds.pop();
        }
        row.bounds.push(end + 1);
        let is_crlf = line_end == b'\r' && bytes.get(end + 1) == Some(&b'\n');
        let last = if is_crlf { specials.next().0 } else { end };
        self.line += if row.is_intricate { line_starts(&bytes[self.position..end]).count() as u32 } else { 1 };
        (self.specials, self.position) = (specials, bytes.len().min(last + 1));
        Ok(())
    }

    /// Steps over what a quote or a backslash protects. `before` runs from the start of the cell up to that mark.
    fn skip_quoted_or_escaped(
        &self,
        mut specials: Specials<'a>,
        before: Range<usize>,
        row: &mut Row,
    ) -> Result<Specials<'a>, OpenQuote> {
        let (bytes, dialect, open) = (self.text.as_bytes(), self.dialect, before.end);
        if Some(bytes[open]) != dialect.quote {
            let escaped = &bytes[open + 1..];
            row.is_intricate |= matches!(escaped, [b'\n' | b'\r', ..]);
            let is_special = escaped.first().is_some_and(|&next| dialect.is_special(next));
            for _ in 0..usize::from(is_special) + usize::from(escaped.starts_with(b"\r\n")) {
                specials.next();
            }
            // A line end that is escaped at the end of the text leaves the row open.
            let is_open = matches!(escaped, b"\n" | b"\r" | b"\r\n");
            return if is_open { Err(OpenQuote { position: open, reaches_end: true }) } else { Ok(specials) };
        }
        if !bytes[before].iter().all(|byte| matches!(byte, b' ' | b'\t')) {
            return Ok(specials);
        }
        let mut spans_lines = false;
        let after = loop {
            let (at, byte) = specials.next();
            let Some(after) = bytes.get(at + 1..) else { return Err(OpenQuote { position: open, reaches_end: true }) };
            match (byte, after.first()) {
                (b'\n' | b'\r', _) => spans_lines = true,
                (_, Some(&next)) if byte == bytes[open] && next == byte => _ = specials.next(),
                _ if byte == bytes[open] => break at + 1,
                (b'\\', Some(&next)) if dialect.has_escapes && [b'\\', bytes[open]].contains(&next) => {
                    _ = specials.next()
                }
                _ => {}
            }
        };
        let tail =
            bytes[after..].iter().take_while(|&&byte| byte != dialect.separator && !matches!(byte, b'\n' | b'\r'));
        let goes_on = !trimmed(&self.text[after..after + tail.count()]).is_empty();
        row.is_intricate |= spans_lines || goes_on;
        // Otherwise a lone quote would swallow the rows down to the next quoted cell.
        if spans_lines && goes_on { Err(OpenQuote { position: open, reaches_end: false }) } else { Ok(specials) }
    }

    fn record(&mut self) -> Result<Record, OpenQuote> {
        let (start, line, mut row) = (self.position, self.line, Row::default());
        self.next_row(&mut row)?;
        let mut places: Vec<_> = (0..row.len().min(MOST_CELLS)).map(|position| row.cell(position)).collect();
        let cells = places.iter().map(|place| self.dialect.content(&self.text[place.clone()]).into_owned()).collect();
        places[row.len().min(MOST_CELLS) - 1].end = row.cell(row.len() - 1).end;
        Ok(Record { cells, places, bytes: start..self.position, line })
    }
}

/// Reads whole rows, where speed does not matter.
impl Iterator for Scanner<'_> {
    type Item = Result<Record, OpenQuote>;

    fn next(&mut self) -> Option<Self::Item> {
        (self.position < self.text.len()).then(|| self.record().inspect_err(|_| self.position = self.text.len()))
    }
}
