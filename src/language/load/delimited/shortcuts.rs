//! Fast paths for the commonest cells: short numerals, and short texts that have been met before.

use std::ops::Range;

use super::Dialect;
use crate::data::value::Code;
use crate::language::load::builder::TableBuilder;
use crate::language::load::cells::{Cell, NotANumber};
use crate::language::load::numerals::short_numeral;
use crate::language::load::{ColumnType, Options};

/// The most texts that are remembered. So many fit in the processor's cache, and cover decades of dates.
const MOST_ENTRIES: usize = 1 << 14;

/// The raw bytes of a cell of up to 15, and in the last byte their count and the column's type.
type Key = [u64; 2];

pub(super) struct Shortcuts {
    /// The decimal mark, unless an option may make a bare numeral anything but its number.
    point: Option<u8>,
    /// A direct-mapped cache. Its size is a power of two.
    texts: Vec<(Key, Code)>,
}

#[inline(always)]
fn key_of(window: &[u8], bytes: &Range<usize>, kind: ColumnType) -> Option<Key> {
    let length = Some(bytes.len()).filter(|&length| length < 16)?;
    let raw = u128::from_le_bytes(*window[bytes.start..].first_chunk()?) & ((1 << (8 * length)) - 1);
    Some([raw as u64, (raw >> 64) as u64 | (length as u64 | (kind as u64) << 4) << 56])
}

impl Shortcuts {
    /// `work` is about how many bytes there are to read, so that a small file gets a small cache.
    pub fn new(options: &Options, work: usize) -> Self {
        let point = Some(options.decimal_mark() as u8).filter(|_| options.leaves_numerals_alone());
        // The key of zeros is that of an empty cell, which is null.
        Self { point, texts: vec![([0; 2], Code::NULL); (work / 16).next_power_of_two().min(MOST_ENTRIES)] }
    }

    /// The code of the cell at these bytes, for the row that is about to be added to the table.
    #[inline(always)]
    pub fn code(
        &mut self,
        window: &str,
        bytes: Range<usize>,
        dialect: Dialect,
        table: &mut TableBuilder,
        slot: usize,
    ) -> Result<Code, NotANumber> {
        let (row, kind) = (table.lines.len(), table.slots[slot].kind);
        if let Some(point) = self.point.filter(|_| kind != ColumnType::Text)
            && let Some((units, places)) = short_numeral(window.as_bytes(), bytes.start, bytes.end, point)
        {
            let zeros = (0..places).scan(units, |rest, _| (*rest % 10 == 0).then(|| *rest /= 10)).count();
            table.slots[slot].record_places(row, places, zeros as u32);
            return Ok(table.dictionary.decimal(units, places));
        }
        let mut convert = || table.code(&Cell::Untyped(dialect.content(&window[bytes.clone()])), row, slot);
        let Some(key) = key_of(window.as_bytes(), &bytes, kind) else { return convert() };
        let hash = (key[0] ^ key[1].wrapping_mul(0xD6E8_FEB8_6659_FD93)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let position = (hash >> (64 - MOST_ENTRIES.ilog2())) as usize & (self.texts.len() - 1);
        let entry = &mut self.texts[position];
        if entry.0 == key {
            return Ok(entry.1);
        }
        let code = convert()?;
        // The builder must see each number, to take note of its spelling.
        if code.is_text() || code.is_null() {
            *entry = (key, code);
        }
        Ok(code)
    }
}
