//! Dates and times in local spellings, read into ISO 8601, which sorts as text.

use std::sync::LazyLock;

const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

const DATES: [&str; 20] = [
    "DD/MM/YYYY",
    "MM/DD/YYYY",
    "DD.MM.YYYY",
    "DD-MM-YYYY",
    "MM-DD-YYYY",
    "DD/MM/YY",
    "MM/DD/YY",
    "DD.MM.YY",
    "YYYY/MM/DD",
    "YYYY.MM.DD",
    "YYYY-MM-DD",
    "DD MMM YYYY",
    "DD-MMM-YYYY",
    "DD-MMM-YY",
    "MMM DD, YYYY",
    "MMM DD YYYY",
    "MM.DD.YYYY",
    "DD-MM-YY",
    "DD. MMM YYYY",
    "DD/MMM/YYYY",
];

/// The patterns that are tried on a date in an unknown spelling.
pub(super) fn common_formats() -> &'static [(&'static str, DateFormat)] {
    static FORMATS: LazyLock<Vec<(&str, DateFormat)>> =
        LazyLock::new(|| DATES.iter().filter_map(|&pattern| Some((pattern, DateFormat::new(pattern)?))).collect());
    &FORMATS
}

/// The dates that a text may stand for, as YYYY-MM-DD.
pub(crate) fn iso_readings(text: &str) -> indexmap::IndexSet<String> {
    if !text.ends_with(|c: char| c.is_ascii_digit()) {
        return Default::default();
    }
    common_formats().iter().filter_map(|(_, format)| format.read(text)).collect()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Part {
    Day,
    Month,
    MonthName,
    Year,
    ShortYear,
    Mark(char),
}

/// Longer spellings come before those that they start with.
const SPELLINGS: [(&str, Part); 13] = [
    ("YYYY", Part::Year),
    ("YY", Part::ShortYear),
    ("MMMM", Part::MonthName),
    ("MMM", Part::MonthName),
    ("MM", Part::Month),
    ("M", Part::Month),
    ("DD", Part::Day),
    ("D", Part::Day),
    ("%Y", Part::Year),
    ("%y", Part::ShortYear),
    ("%b", Part::MonthName),
    ("%m", Part::Month),
    ("%d", Part::Day),
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct DateFormat(Vec<Part>);

/// Takes from `least` to `most` digits off the front.
fn digits(rest: &mut &str, least: usize, most: usize) -> Option<u32> {
    let length = rest.bytes().take(most).take_while(u8::is_ascii_digit).count();
    let number = rest[..length].parse().ok().filter(|_| length >= least)?;
    *rest = &rest[length..];
    Some(number)
}

fn month_name(rest: &mut &str) -> Option<u32> {
    let (word, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_alphabetic).count());
    let is_meant =
        |name: &&str| word.len() >= 3 && name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    *rest = after;
    MONTHS.iter().position(is_meant).map(|month| month as u32 + 1)
}

fn is_real_day(year: u32, month: u32, day: u32) -> bool {
    let days = match month {
        2 => 28 + u32::from(year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400))),
        4 | 6 | 9 | 11 => 30,
        1..=12 => 31,
        _ => 0,
    };
    (1..=days).contains(&day)
}

/// Takes a time such as `9:30` or `09:30:00.5` off the front, and gives its hour and what follows that.
fn clock<'a>(rest: &mut &'a str) -> Option<(u32, &'a str)> {
    let hour = digits(rest, 1, 2).filter(|&hour| hour <= 24)?;
    let [b':', b'0'..=b'5', b'0'..=b'9', ..] = rest.as_bytes() else { return None };
    let tail;
    (tail, *rest) = rest.split_at(rest.bytes().take_while(|byte| matches!(byte, b'0'..=b':' | b'.')).count());
    matches!(tail.as_bytes(), [_, _, _] | [_, _, _, b':', _, _] | [_, _, _, b':', _, _, b'.', ..])
        .then_some((hour, tail))
}

/// The minutes east of UTC that `Z`, `+02`, `+0200` or `+02:00` stand for.
fn offset(text: &str) -> Option<i16> {
    let Some(mut rest) = text.trim_start().strip_prefix(['+', '-']) else {
        return matches!(text.trim_start(), "Z" | "UTC").then_some(0);
    };
    let hours = digits(&mut rest, 2, 2).filter(|&hours| hours < 24)?;
    rest = rest.strip_prefix(':').unwrap_or(rest);
    let minutes = if rest.is_empty() { 0 } else { digits(&mut rest, 2, 2).filter(|&minutes| minutes < 60)? };
    rest.is_empty().then(|| (60 * hours + minutes) as i16 * if text.contains('-') { -1 } else { 1 })
}

/// A time of day on the 24-hour clock, with two digits for the hour. An offset after it is kept.
pub(super) fn clock_time(mut text: &str) -> Option<String> {
    let (hour, tail) = clock(&mut text)?;
    let (hour, zone) = match text.trim_start().to_ascii_lowercase().as_str() {
        "am" | "a.m." => (hour % 12, ""),
        "pm" | "p.m." => (hour % 12 + 12, ""),
        _ => (hour, Some(text).filter(|zone| zone.is_empty() || offset(zone).is_some())?),
    };
    Some(format!("{hour:02}{tail}{zone}"))
}

/// How an ISO date with a time is spelt. Two of these sort as texts by time only if they have one style.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct StampStyle {
    /// `T` or a space.
    pub separator: u8,
    /// In minutes east of UTC.
    pub offset: Option<i16>,
}

/// Gives nothing for a text that is no ISO date, and else the style of its time, if it has one.
pub(super) fn iso_style(mut rest: &str) -> Option<Option<StampStyle>> {
    let mut part = |length, mark: &str| {
        let number = digits(&mut rest, length, length)?;
        rest = rest.strip_prefix(mark)?;
        Some(number)
    };
    is_real_day(part(4, "-")?, part(2, "-")?, part(2, "")?).then_some(())?;
    let [separator @ (b'T' | b' '), _, _, b':', ..] = *rest.as_bytes() else { return rest.is_empty().then_some(None) };
    rest = &rest[1..];
    clock(&mut rest)?;
    Some(Some(StampStyle { separator, offset: if rest.is_empty() { None } else { Some(offset(rest)?) } }))
}

impl DateFormat {
    /// From a pattern that has one day, one month and one year.
    pub fn new(pattern: &str) -> Option<Self> {
        let pattern = if pattern.contains('%') { pattern.replace("%B", "%b") } else { pattern.to_uppercase() };
        let (mut parts, mut rest) = (Vec::new(), pattern.as_str());
        while let Some(mark) = rest.chars().next() {
            let spelt = SPELLINGS.iter().find(|(spelling, _)| rest.starts_with(spelling));
            let (length, part) = spelt.map_or((mark.len_utf8(), Part::Mark(mark)), |&(text, part)| (text.len(), part));
            parts.push(part);
            rest = &rest[length..];
        }
        let has_one = |kinds: &[Part]| parts.iter().filter(|part| kinds.contains(part)).count() == 1;
        let is_whole = has_one(&[Part::Day])
            && has_one(&[Part::Month, Part::MonthName])
            && has_one(&[Part::Year, Part::ShortYear]);
        let has_letter = parts.iter().any(|part| matches!(part, Part::Mark(mark) if mark.is_ascii_alphabetic()));
        (is_whole && !has_letter).then_some(Self(parts))
    }

    pub fn has_no_marks(&self) -> bool {
        self.0.len() == 3
    }

    /// Takes a real date in this format off the front, as its year, month and day.
    fn day(&self, rest: &mut &str) -> Option<(u32, u32, u32)> {
        let (mut year, mut month, mut day) = (0, 0, 0);
        // Without marks between the parts, only their lengths tell where each ends.
        let least = if self.has_no_marks() { 2 } else { 1 };
        for part in &self.0 {
            match *part {
                Part::Day => day = digits(rest, least, 2)?,
                Part::Month => month = digits(rest, least, 2)?,
                Part::MonthName => month = month_name(rest)?,
                Part::Year => year = digits(rest, 4, 4)?,
                Part::ShortYear => year = 1969 + (digits(rest, 2, 2)? + 31) % 100,
                Part::Mark(mark) => *rest = rest.strip_prefix(mark)?,
            }
        }
        is_real_day(year, month, day).then_some((year, month, day))
    }

    /// Whether the text is a date in this format, perhaps with a time in any spelling.
    pub fn starts(&self, mut text: &str) -> bool {
        self.day(&mut text).is_some() && (text.is_empty() || (text.starts_with([' ', ',', 'T']) && text.contains(':')))
    }

    /// The ISO form of a real date in this format, with its time of day if it has one.
    pub fn read(&self, mut rest: &str) -> Option<String> {
        let (year, month, day) = self.day(&mut rest)?;
        if rest.is_empty() {
            return Some(format!("{year:04}-{month:02}-{day:02}"));
        }
        let time = [", ", " at ", " ", "T"].iter().find_map(|gap| rest.strip_prefix(gap)).and_then(clock_time)?;
        Some(format!("{year:04}-{month:02}-{day:02} {time}"))
    }

    /// An ISO date in this format, unless it would not be read back as itself.
    pub fn spell(&self, iso: &str) -> Option<String> {
        let (year, month, day) = (iso.get(..4)?, iso.get(5..7)?, iso.get(8..10)?);
        let mut spelt = String::new();
        for part in &self.0 {
            match *part {
                Part::Day => spelt += day,
                Part::Month => spelt += month,
                Part::MonthName => spelt += &MONTHS.get(month.parse::<usize>().ok()?.checked_sub(1)?)?[..3],
                Part::Year => spelt += year,
                Part::ShortYear => spelt += year.get(2..)?,
                Part::Mark(mark) => spelt.push(mark),
            }
        }
        spelt += &iso[10..];
        (self.read(&spelt)? == iso).then_some(spelt)
    }
}
