//! The options of `#load`.

use encoding_rs::Encoding;

use super::dates::DateFormat;
use super::delimited::NO_SEPARATOR;
use super::file::Format;
use super::{ColumnType, Declared};
use crate::base::{Error, Result, did_you_mean, find_name};

const NAMES: [&str; 18] = [
    "table",
    "sheet",
    "separator",
    "quote",
    "escape",
    "header",
    "skip",
    "encoding",
    "decimal",
    "thousands",
    "unit",
    "date",
    "clock",
    "null",
    "ragged",
    "drop",
    "drop_line",
    "numbered",
];

/// What becomes of a row with too few or too many cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Ragged {
    #[default]
    Error,
    /// Missing cells are null, and extra ones are left out.
    Fit,
    Drop,
}

/// How to read a table. What is not set is detected.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Options {
    pub(super) table: Option<String>,
    pub(super) sheet: Option<String>,
    pub(super) separator: Option<u8>,
    pub(super) joins_separators: bool,
    /// `Some(None)` where quotes are characters like any other.
    pub(super) quote: Option<Option<u8>>,
    pub(super) has_escapes: Option<bool>,
    pub(super) header: Option<bool>,
    pub(super) skip: Option<usize>,
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) decimal: Option<char>,
    pub(super) thousands: Option<char>,
    /// What may stand before or after a number, and is left out.
    pub(super) units: Vec<String>,
    pub(super) dates: Vec<DateFormat>,
    pub(super) reads_clock_times: bool,
    pub(super) nulls: Vec<String>,
    pub(super) ragged: Ragged,
    /// Rows that start with one of these cells are left out.
    pub(super) dropped: Vec<String>,
    pub(super) dropped_lines: Vec<usize>,
    /// The name of a further column, which holds each row's line.
    pub(super) numbered: Option<String>,
    /// Every cell is read as the very text that its file holds, so that it can be written again. No statement sets it.
    pub(super) is_verbatim: bool,
}

/// A mark that is given by its name or as itself.
fn mark(value: &str) -> Option<char> {
    match value {
        "comma" => Some(','),
        "point" => Some('.'),
        "semicolon" => Some(';'),
        "tab" => Some('\t'),
        "pipe" => Some('|'),
        "space" => Some(' '),
        _ => value.parse().ok(),
    }
}

fn encoding(label: &str) -> Option<&'static Encoding> {
    let labels = [label.to_owned(), label.replace('_', "-"), label.to_lowercase().replace("utf16", "utf-16")];
    labels.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
}

impl Options {
    /// Sets one option. `value` is a string's content, or a word or number as written. Errors have no place.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let wrong =
            |takes: &str| Error::input(format!("`{name}` cannot be `{value}`")).hint(format!("it takes {takes}"));
        let one_of = |marks: &str, takes| mark(value).filter(|&mark| marks.contains(mark)).ok_or_else(|| wrong(takes));
        match name {
            "table" => self.table = Some(value.to_owned()),
            "sheet" => self.sheet = Some(value.to_owned()),
            "separator" if value == "none" => (self.separator, self.joins_separators) = (Some(NO_SEPARATOR), false),
            "separator" if value == "spaces" => (self.separator, self.joins_separators) = (Some(b' '), true),
            "separator" => {
                let takes = r#"one mark, such as ",", ";", "|" or "\t", `spaces` for aligned columns, or `none` for a single column"#;
                self.separator = Some(one_of(",;|\t :~^#!$%&*+/=?@\\\u{1}\u{1f}", takes)? as u8);
                self.joins_separators = false;
            }
            "quote" if value == "none" => self.quote = Some(None),
            "quote" => self.quote = Some(Some(one_of("\"'", r#""\"", "'" or `none`"#)? as u8)),
            "escape" if matches!(value, "backslash" | "\\") => self.has_escapes = Some(true),
            "escape" if value == "none" => self.has_escapes = Some(false),
            "escape" => return Err(wrong("`backslash` or `none`")),
            "header" if matches!(value, "yes" | "true") => self.header = Some(true),
            "header" if matches!(value, "no" | "false" | "none") => self.header = Some(false),
            "header" => return Err(wrong("`yes` or `no`; for a header further down, use `skip`")),
            "skip" => self.skip = Some(value.parse().map_err(|_| wrong("the number of lines above the table"))?),
            "encoding" => {
                let takes = r#"a name such as "utf-8", "utf-16le", "windows-1252" or "shift_jis""#;
                self.encoding = Some(encoding(value).ok_or_else(|| wrong(takes))?);
            }
            "decimal" => self.decimal = Some(one_of(".,", r#""." or ",""#)?),
            "thousands" => self.thousands = Some(one_of(",. '", r#"",", ".", " " or "'""#)?),
            "unit" if value.trim().is_empty() || value.contains(|c: char| c.is_ascii_digit()) => {
                return Err(wrong(r#"a sign or a word without digits, such as "$" or "kg""#));
            }
            "unit" => self.units.push(value.trim().to_owned()),
            "date" => {
                let takes = r#"a pattern with a day, a month and a year, such as "DD/MM/YYYY" or "MMM DD, YYYY""#;
                self.dates.push(DateFormat::new(value).ok_or_else(|| wrong(takes))?);
            }
            "clock" if value == "24" => self.reads_clock_times = true,
            "clock" => return Err(wrong("`24`, to read times such as 9:30 and 1:05 PM as 09:30 and 13:05")),
            "numbered" if value.trim().is_empty() => {
                return Err(wrong("the name of the new column, as in `numbered line`"));
            }
            "numbered" => self.numbered = Some(value.to_owned()),
            "null" => self.nulls.push(value.trim().to_owned()),
            "ragged" if value == "error" => self.ragged = Ragged::Error,
            "ragged" if value == "fit" => self.ragged = Ragged::Fit,
            "ragged" if value == "drop" => self.ragged = Ragged::Drop,
            "ragged" => return Err(wrong("`fit` to fill or cut such rows, `drop` to leave them out, or `error`")),
            "drop" => self.dropped.push(value.trim().to_owned()),
            "drop_line" => {
                let line = value.parse().ok().filter(|&line| line > 0);
                self.dropped_lines.push(line.ok_or_else(|| wrong("the number of a line, from 1"))?);
            }
            _ => {
                let meant = if name == "delimiter" { "separator" } else { name };
                let hint =
                    did_you_mean(meant, NAMES).unwrap_or_else(|| format!("its options are {}", NAMES.join(", ")));
                return Err(Error::input(format!("`#load` has no option `{name}`")).hint(hint));
            }
        }
        if self.decimal.is_some() && self.decimal == self.thousands {
            return Err(Error::input("`decimal` and `thousands` name the same mark").hint("give each its own"));
        }
        if self.has_escapes == Some(true) && self.separator == Some(b'\\') {
            return Err(Error::input("`separator` and `escape` name the same mark").hint("leave one of them out"));
        }
        Ok(())
    }

    /// Points between thousands imply a decimal comma.
    pub(super) fn decimal_mark(&self) -> char {
        self.decimal.unwrap_or(if self.thousands == Some('.') { ',' } else { '.' })
    }

    /// Whether numerals have other marks than a decimal point alone.
    pub(super) fn names_marks(&self) -> bool {
        self.decimal_mark() != '.' || self.thousands.is_some()
    }

    /// Whether a plain numeral stands for its number, and never for null or for a date.
    pub(super) fn leaves_numerals_alone(&self) -> bool {
        !self.nulls.iter().any(|word| word.contains(|c: char| c.is_ascii_digit()))
            && !self.dates.iter().any(DateFormat::has_no_marks)
    }

    pub(super) fn drops_rows(&self) -> bool {
        !self.dropped.is_empty() || !self.dropped_lines.is_empty()
    }

    /// The declared columns that the file must supply, which are all but the one that `numbered` adds.
    pub(super) fn declared_in_file<'a>(&self, declared: Declared<'a>) -> Option<&'a [(String, ColumnType)]> {
        let is_added = |name: &String| self.numbered.as_ref().is_some_and(|added| find_name(&[name], added).is_some());
        declared.map(|all| all.split_last().filter(|(last, _)| is_added(&last.0)).map_or(all, |(_, others)| others))
    }

    /// Fails if an option is set that a file of this format has no use for.
    pub(super) fn check_for(&self, format: Format, file: &str) -> Result<()> {
        let has_rows = self.header.is_some() || self.skip.is_some() || self.drops_rows();
        let has_marks = self.separator.is_some()
            || self.quote.is_some()
            || self.has_escapes.is_some()
            || self.ragged != Ragged::Error;
        let fault = if self.table.is_some() && format != Format::Sqlite {
            "is not an SQLite database, so it takes no `table`"
        } else if self.sheet.is_some() && format != Format::Workbook {
            "is not a workbook, so it takes no `sheet`"
        } else if (has_marks && format != Format::Delimited)
            || (has_rows && !matches!(format, Format::Delimited | Format::Workbook))
            || (self.encoding.is_some() && !matches!(format, Format::Delimited | Format::JsonLines))
        {
            "has options for a text file with separators"
        } else {
            return Ok(());
        };
        let error = Error::input(format!("`{file}` {fault}"));
        let own = match format {
            Format::Delimited => return Err(error.hint("leave that option out to read it as CSV")),
            Format::Sqlite => "`table`, ",
            Format::Workbook => "`sheet`, `header`, `skip`, `drop`, `drop_line`, ",
            Format::JsonLines => "`encoding`, ",
            Format::Parquet => "",
        };
        let takes = format!("{own}`null`, `date`, `clock`, `unit`, `decimal`, `thousands` and `numbered`");
        Err(error.hint(format!("it is {}, which takes only {takes}", format.name())))
    }
}
