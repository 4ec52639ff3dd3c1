//! Four-byte codes for values. Equal values have equal codes, so joins never look behind them.

use std::cmp::Ordering;

use foldhash::fast::FixedState;
use indexmap::IndexSet;

use super::compound::Compounds;
use super::texts::Texts;
use super::{Number, Value};
use crate::base::map_in_parallel;

/// Null, a small integer or an amount of money held in place, or an entry of a [`Dictionary`].
///
/// Codes sort as their values do only among null and small integers. Use [`Dictionary::compare`] for the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Code(u32);

const SMALL_ZERO: i64 = 1 << 30;
const TEXT: u32 = 0b100 << 29;
const SYMBOL: u32 = 0b101 << 29;
const FIRST_COMPOUND: u32 = SYMBOL + 2;
const NUMBER: u32 = 0b110 << 29;
/// Numbers with one or two places, as most prices have, are held in place as hundredths around the middle of this range.
const HUNDREDTHS: u32 = 0b1101 << 28;
const HUNDREDTHS_ZERO: i64 = 1 << 27;
const INTERVAL: u32 = 0b111 << 29;

/// So many cells are worth a thread.
const PARALLEL_CELLS: usize = 1 << 18;

impl Code {
    pub const NULL: Code = Code(0);
    /// `#inf` and `#sup`, the least and the greatest value of an answer-set program.
    pub const INFIMUM: Code = Code(SYMBOL);
    pub const SUPREMUM: Code = Code(SYMBOL + 1);

    /// Their memory comes zeroed from the system, and is not touched until it is used.
    pub fn nulls(count: usize) -> Vec<Code> {
        vec![0; count].into_iter().map(Code).collect()
    }

    #[inline]
    pub fn small(integer: i64) -> Option<Code> {
        (-SMALL_ZERO < integer && integer < SMALL_ZERO).then(|| Code((integer + SMALL_ZERO) as u32))
    }

    #[inline]
    pub fn as_small(self) -> Option<i64> {
        (self.0 != 0 && self.0 < TEXT).then(|| i64::from(self.0) - SMALL_ZERO)
    }

    /// The code of `hundredths / 100`, if that needs no dictionary.
    #[inline]
    fn of_hundredths(hundredths: i64) -> Option<Code> {
        if hundredths % 100 == 0 {
            return Code::small(hundredths / 100);
        }
        let is_in_range = (-HUNDREDTHS_ZERO..HUNDREDTHS_ZERO).contains(&hundredths);
        is_in_range.then(|| Code(HUNDREDTHS + (hundredths + HUNDREDTHS_ZERO) as u32))
    }

    /// A hundred times its number, if that is held in place.
    #[inline]
    pub fn as_hundredths(self) -> Option<i64> {
        match self.0 {
            HUNDREDTHS..INTERVAL => Some(i64::from(self.0 - HUNDREDTHS) - HUNDREDTHS_ZERO),
            _ => self.as_small().map(|integer| 100 * integer),
        }
    }

    #[inline]
    fn in_place(number: Number) -> Option<Code> {
        match number.scale() {
            0 => Code::small(number.as_i64()?),
            1 | 2 => Code::of_hundredths(number.scaled(2)?.try_into().ok()?),
            _ => None,
        }
    }

    /// A row number as a value. Tables stay far below the range of small integers.
    #[inline]
    pub fn of_row(row: u32) -> Code {
        Code(row + SMALL_ZERO as u32)
    }

    #[inline]
    pub fn as_row(self) -> u32 {
        self.0 - SMALL_ZERO as u32
    }

    #[inline]
    pub fn bits(self) -> u32 {
        self.0
    }

    #[inline]
    pub fn is_null(self) -> bool {
        self == Code::NULL
    }

    /// Whether it is one value in particular, and so may join: neither null nor an interval.
    #[inline]
    pub fn is_definite(self) -> bool {
        (1..INTERVAL).contains(&self.0)
    }

    /// Whether it is null or a small integer.
    #[inline]
    pub fn is_inline(self) -> bool {
        self.0 < TEXT
    }

    #[inline]
    pub fn is_text(self) -> bool {
        (TEXT..SYMBOL).contains(&self.0)
    }

    /// A text's position in [`Dictionary::text_codes`].
    #[inline]
    pub fn text_number(self) -> Option<usize> {
        self.is_text().then(|| (self.0 - TEXT) as usize)
    }

    /// Whether it is a value that only answer-set programs have: a name, a compound term, `#inf` or `#sup`.
    #[inline]
    pub fn is_symbol(self) -> bool {
        (SYMBOL..NUMBER).contains(&self.0)
    }

    pub(super) fn of_compound(position: usize) -> Code {
        Code(FIRST_COMPOUND + position as u32)
    }

    /// Its position among the compound terms of its dictionary.
    #[inline]
    pub(super) fn as_compound(self) -> Option<usize> {
        (FIRST_COMPOUND..NUMBER).contains(&self.0).then(|| (self.0 - FIRST_COMPOUND) as usize)
    }

    #[inline]
    pub fn is_interval(self) -> bool {
        self.0 >= INTERVAL
    }
}

/// Some value from `low` to `high`, not yet known which. Only attribute repairs make these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Interval {
    pub low: Code,
    pub high: Code,
}

/// A value that borrows its text from the dictionary. It sorts as [`Value`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Decoded<'a> {
    Null,
    Number(Number),
    Text(&'a str),
}

/// Interns the values that do not fit in a code. It only grows, so a code keeps its meaning for good.
#[derive(Clone, Default)]
pub(crate) struct Dictionary {
    texts: Texts,
    numbers: IndexSet<Number, FixedState>,
    /// Each says too whether null is one more value that it may stand for.
    intervals: IndexSet<(Interval, bool), FixedState>,
    pub(super) compounds: Compounds,
}

impl Dictionary {
    #[inline]
    pub fn text(&mut self, text: &str) -> Code {
        Code(TEXT + self.texts.insert(text))
    }

    /// The code of each text that it has now.
    pub fn text_codes(&self) -> impl Iterator<Item = Code> + use<> {
        (TEXT..TEXT + self.texts.len() as u32).map(Code)
    }

    pub fn find_text(&self, text: &str) -> Option<Code> {
        self.texts.find(text).map(|number| Code(TEXT + number))
    }

    #[inline]
    pub fn integer(&mut self, integer: i64) -> Code {
        Code::small(integer).unwrap_or_else(|| self.number(integer.into()))
    }

    pub fn number(&mut self, number: Number) -> Code {
        Code::in_place(number).unwrap_or_else(|| Code(NUMBER + self.numbers.insert_full(number).0 as u32))
    }

    /// The code of `units / 10^scale`, for a scale of up to 28.
    #[inline]
    pub fn decimal(&mut self, units: i64, scale: u32) -> Code {
        let in_place = match scale {
            0 => Code::small(units),
            2 => Code::of_hundredths(units),
            _ => None,
        };
        in_place.unwrap_or_else(|| self.number(Number::from_units(units, scale)))
    }

    /// Makes room for so many more numbers that do not fit in a code.
    pub fn reserve_numbers(&mut self, count: usize) {
        self.numbers.reserve(count);
    }

    pub fn find_number(&self, number: Number) -> Option<Code> {
        Code::in_place(number).or_else(|| self.numbers.get_index_of(&number).map(|index| Code(NUMBER + index as u32)))
    }

    pub fn interval(&mut self, interval: Interval) -> Code {
        self.range(interval, false)
    }

    /// The values that an answer's column takes over the repairs. No join ever meets one that may be null.
    pub fn range(&mut self, interval: Interval, may_be_null: bool) -> Code {
        if interval.low == interval.high && !may_be_null {
            return interval.low;
        }
        Code(INTERVAL + self.intervals.insert_full((interval, may_be_null)).0 as u32)
    }

    /// Whether the code is null, or a range that is null in some repairs.
    pub fn may_be_null(&self, code: Code) -> bool {
        code.is_null() || code.is_interval() && self.intervals[(code.0 - INTERVAL) as usize].1
    }

    pub fn encode(&mut self, value: &Value) -> Code {
        match value {
            Value::Null => Code::NULL,
            Value::Number(number) => self.number(*number),
            Value::Text(text) => self.text(text),
        }
    }

    /// The least and greatest value that a code may stand for: itself, unless it is an interval.
    #[inline]
    pub fn bounds(&self, code: Code) -> Interval {
        if code.is_interval() {
            self.intervals[(code.0 - INTERVAL) as usize].0
        } else {
            Interval { low: code, high: code }
        }
    }

    /// An interval and a symbol read as null, since neither is a value that a table could hold.
    #[inline]
    pub fn decode(&self, code: Code) -> Decoded<'_> {
        match code.0 {
            0 | SYMBOL..NUMBER | INTERVAL.. => Decoded::Null,
            1..TEXT => Decoded::Number((i64::from(code.0) - SMALL_ZERO).into()),
            TEXT..SYMBOL => Decoded::Text(&self.texts[code.0 - TEXT]),
            NUMBER..HUNDREDTHS => Decoded::Number(self.numbers[(code.0 - NUMBER) as usize]),
            HUNDREDTHS..INTERVAL => {
                Decoded::Number(Number::from_units(i64::from(code.0 - HUNDREDTHS) - HUNDREDTHS_ZERO, 2))
            }
        }
    }

    pub fn as_number(&self, code: Code) -> Option<Number> {
        match self.decode(code) {
            Decoded::Number(number) => Some(number),
            _ => None,
        }
    }

    pub fn as_text(&self, code: Code) -> Option<&str> {
        code.is_text().then(|| &self.texts[code.0 - TEXT])
    }

    pub fn value(&self, code: Code) -> Value {
        match self.decode(code) {
            Decoded::Null => Value::Null,
            Decoded::Number(number) => Value::Number(number),
            Decoded::Text(text) => Value::Text(text.to_owned()),
        }
    }

    /// A tuple as a program would spell it.
    pub fn atom(&self, relation: &str, cells: &[Code]) -> String {
        let values: Vec<String> = cells.iter().map(|&cell| self.value(cell).to_string()).collect();
        if values.is_empty() { relation.to_owned() } else { format!("{relation}({})", values.join(", ")) }
    }

    /// The order of the values behind two codes.
    #[inline]
    pub fn compare(&self, a: Code, b: Code) -> Ordering {
        if a == b || (a.is_inline() && b.is_inline()) {
            a.cmp(&b)
        } else if let (Some(a), Some(b)) = (a.as_hundredths(), b.as_hundredths()) {
            a.cmp(&b)
        } else if a.is_symbol() || b.is_symbol() {
            self.compare_symbols(a, b)
        } else {
            self.decode(a).cmp(&self.decode(b))
        }
    }

    pub fn compare_tuples(&self, a: &[Code], b: &[Code]) -> Ordering {
        a.iter().zip(b).find(|(a, b)| a != b).map_or(Ordering::Equal, |(&a, &b)| self.compare(a, b))
    }

    /// Takes in a dictionary that another thread filled, and rewrites `cells` from its codes to ours.
    pub fn absorb(&mut self, other: Dictionary, cells: &mut [Code]) {
        if other.texts.is_empty() && other.numbers.is_empty() {
            return;
        }
        if self.texts.is_empty() && self.numbers.is_empty() {
            (self.texts, self.numbers) = (other.texts, other.numbers);
            return;
        }
        let texts = self.texts.absorb(other.texts);
        let numbers: Vec<_> = other.numbers.into_iter().map(|number| self.number(number)).collect();
        let rewrite = |cell: &mut Code| match cell.0 {
            TEXT..SYMBOL => *cell = Code(TEXT + texts[(cell.0 - TEXT) as usize]),
            NUMBER..HUNDREDTHS => *cell = numbers[(cell.0 - NUMBER) as usize],
            _ => {}
        };
        map_in_parallel(cells.chunks_mut(PARALLEL_CELLS), |cells| cells.iter_mut().for_each(rewrite));
    }
}
