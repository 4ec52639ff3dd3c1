//! The options of `#load`.

use encoding_rs::Encoding;

use super::dates::DateFormat;
use super::dialect::NO_SEPARATOR;
use crate::base::{Error, Result, did_you_mean};

const NAMES: [&str; 14] = [
    "table",
    "separator",
    "quote",
    "header",
    "skip",
    "encoding",
    "decimal",
    "thousands",
    "unit",
    "date",
    "null",
    "ragged",
    "drop",
    "drop_line",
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

/// What is not set is detected.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Options {
    pub(super) table: Option<String>,
    pub(super) separator: Option<u8>,
    /// `Some(None)` where quotes are characters like any other.
    pub(super) quote: Option<Option<u8>>,
    pub(super) header: Option<bool>,
    pub(super) skip: Option<usize>,
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) decimal: Option<char>,
    pub(super) thousands: Option<char>,
    /// What may stand before or after a number, and is left out.
    pub(super) units: Vec<String>,
    pub(super) dates: Vec<DateFormat>,
    pub(super) nulls: Vec<String>,
    pub(super) ragged: Ragged,
    /// Rows that start with one of these cells are left out.
    pub(super) dropped: Vec<String>,
    pub(super) dropped_lines: Vec<usize>,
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
            "separator" if value == "none" => self.separator = Some(NO_SEPARATOR),
            "separator" => {
                let takes = r#"one mark, such as ",", ";", "|" or "\t", or `none` for a single column"#;
                self.separator = Some(one_of(",;|\t :~^#!$%&*+/=?@\\\u{1}\u{1f}", takes)? as u8);
            }
            "quote" if value == "none" => self.quote = Some(None),
            "quote" => self.quote = Some(Some(one_of("\"'", r#""\"", "'" or `none`"#)? as u8)),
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
        Ok(())
    }

    /// Points between thousands imply a decimal comma.
    pub(super) fn decimal_mark(&self) -> char {
        self.decimal.unwrap_or(if self.thousands == Some('.') { ',' } else { '.' })
    }

    /// Whether any option is set that only a text file has a use for.
    pub(super) fn describes_text(&self) -> bool {
        let Self { table, decimal, thousands, units, dates, nulls, .. } = self.clone();
        *self != Self { table, decimal, thousands, units, dates, nulls, ..Self::default() }
    }
}
