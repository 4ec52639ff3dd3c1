//! Dates in local spellings, read into ISO 8601, which sorts as text.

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

const DATES: [&str; 17] = [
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
];

pub(super) fn common_formats() -> impl Iterator<Item = (&'static str, DateFormat)> {
    DATES.iter().filter_map(|&pattern| Some((pattern, DateFormat::new(pattern)?)))
}

/// The dates that a text may stand for, as YYYY-MM-DD.
pub(crate) fn iso_readings(text: &str) -> indexmap::IndexSet<String> {
    if !text.ends_with(|c: char| c.is_ascii_digit()) {
        return Default::default();
    }
    common_formats().filter_map(|(_, format)| format.read(text)).collect()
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

/// What follows a date, which is nothing or a time, on the 24-hour clock.
fn time_of_day(text: &str) -> Option<String> {
    if text.is_empty() {
        return Some(String::new());
    }
    let mut rest = text.strip_prefix([' ', 'T'])?;
    let hour = digits(&mut rest, 1, 2).filter(|&hour| hour < 24 && rest.starts_with(':'))?;
    let (rest, half) = rest.split_at(rest.bytes().take_while(|byte| matches!(byte, b'0'..=b':' | b'.')).count());
    let hour = match half.trim_start().to_ascii_lowercase().as_str() {
        "" => hour,
        "am" => hour % 12,
        "pm" => hour % 12 + 12,
        _ => return None,
    };
    Some(format!(" {hour:02}{rest}"))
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

    /// The ISO form of a real date in this format, with its time of day if it has one.
    pub fn read(&self, mut rest: &str) -> Option<String> {
        let (mut year, mut month, mut day) = (0, 0, 0);
        // Without marks between the parts, only their lengths tell where each ends.
        let least = if self.has_no_marks() { 2 } else { 1 };
        for part in &self.0 {
            match *part {
                Part::Day => day = digits(&mut rest, least, 2)?,
                Part::Month => month = digits(&mut rest, least, 2)?,
                Part::MonthName => month = month_name(&mut rest)?,
                Part::Year => year = digits(&mut rest, 4, 4)?,
                Part::ShortYear => year = 1969 + (digits(&mut rest, 2, 2)? + 31) % 100,
                Part::Mark(mark) => rest = rest.strip_prefix(mark)?,
            }
        }
        let days = match month {
            2 => 28 + u32::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
            4 | 6 | 9 | 11 => 30,
            1..=12 => 31,
            _ => 0,
        };
        let time = time_of_day(rest).filter(|_| (1..=days).contains(&day))?;
        Some(format!("{year:04}-{month:02}-{day:02}{time}"))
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
