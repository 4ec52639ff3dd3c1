//! Looks over a loaded table for cells that were probably meant otherwise than they were read.

use foldhash::HashMap;

use super::cells::{Padded, any_number, plain_number, with_plain_marks};
use super::columns::Columns;
use super::dates::{DateFormat, common_formats};
use super::{ColumnType, LoadedTable, Options};
use crate::base::{Budget, Diagnostic, Place, Result};
use crate::data::value::{Code, Number};

/// So many texts of a column are examined. A column of numbers has fewer, and so is examined whole.
pub(super) const SAMPLE: usize = 500;
/// After so many warnings of one table, more would only bury the first.
const MOST_WARNINGS: usize = 20;
pub(crate) const NULL_WORDS: [&str; 11] = ["n/a", "na", "#n/a", "null", "nan", "none", "nil", "?", "-", "--", "\\n"];
/// The decimal mark, and the mark between thousands.
const MARKS: [(char, Option<char>); 7] = [
    ('.', None),
    (',', None),
    ('.', Some(',')),
    (',', Some('.')),
    ('.', Some(' ')),
    (',', Some(' ')),
    ('.', Some('\'')),
];

pub(super) struct Survey<'a> {
    pub table: &'a LoadedTable,
    pub options: &'a Options,
    pub columns: &'a Columns,
    /// The place of a cell, by row and column.
    pub locate: &'a dyn Fn(usize, usize) -> Place,
    pub budget: &'a Budget,
}

/// The first texts of a column, with their rows, and how many numbers stand among them.
#[derive(Clone, Default)]
struct Sample<'a> {
    texts: Vec<(usize, &'a str)>,
    numbers: usize,
}

impl<'a> Sample<'a> {
    /// The first text of a kind, if those and the numbers make up most of the column.
    fn among_numbers(&self, is_of_kind: impl Fn(&str) -> bool) -> Option<(usize, &'a str)> {
        let mut found = self.texts.iter().copied().filter(|(_, text)| is_of_kind(text));
        found.next().filter(|_| 2 * (1 + found.count() + self.numbers) > self.texts.len() + self.numbers)
    }
}

impl<'a> Survey<'a> {
    fn about(&self, row: usize, column: usize, what: &str, hint: &str) -> Diagnostic {
        Diagnostic::warning(format!("column `{}` {what}", self.columns.names[column]))
            .at((self.locate)(row, column))
            .hint(hint)
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = Code> + Clone {
        self.table.cells.iter().skip(column).step_by(self.columns.names.len()).copied()
    }

    fn samples(&self) -> Vec<Sample<'a>> {
        let mut samples = vec![Sample::default(); self.columns.names.len()];
        if !self.table.cells.iter().fold(false, |any, cell| any | cell.is_text()) {
            return samples;
        }
        for (row, cells) in self.table.cells.chunks(samples.len()).enumerate() {
            for (sample, &cell) in samples.iter_mut().zip(cells).filter(|(sample, _)| sample.texts.len() < SAMPLE) {
                match self.table.dictionary.as_text(cell) {
                    Some(text) => sample.texts.push((row, text)),
                    None => sample.numbers += usize::from(!cell.is_null()),
                }
            }
        }
        samples
    }

    /// Tells of doubtful columns, and returns the warnings that are due only if a column is ordered.
    pub fn check_columns(&self, padded: &[Padded], suggests_decimal_comma: bool) -> Result<Vec<(usize, Diagnostic)>> {
        let (arity, mut order_warnings, mut told) = (self.columns.names.len(), Vec::new(), 0);
        let mut zeros = vec![Vec::new(); arity];
        padded.iter().for_each(|padded| zeros[padded.cell % arity].push((padded.cell / arity, padded.zeros)));
        let formats: Vec<_> = common_formats().collect();
        for (column, sample) in
            self.samples().iter().enumerate().filter(|(column, _)| self.columns.types[*column] == ColumnType::Any)
        {
            self.budget.check()?;
            let warning = self.local_dates(column, sample, &formats).or_else(|| self.units(column, sample));
            order_warnings.extend(warning.map(|warning| (column, warning)));
            if told > MOST_WARNINGS {
                continue;
            }
            let points =
                suggests_decimal_comma.then(|| self.points_between_thousands(column, &zeros[column])).flatten();
            let numerals =
                self.foreign_marks(column, sample).or(points).or_else(|| self.other_numerals(column, sample));
            let spellings = self.two_spellings(column, &zeros[column]);
            let warnings = [numerals, spellings, self.null_words(column, sample), self.hard_spaces(column, sample)];
            for mut warning in warnings.into_iter().flatten() {
                told += 1;
                warning
                    .details
                    .extend((told > MOST_WARNINGS).then(|| "the columns after this one are not checked".into()));
                self.budget.notify(warning);
            }
        }
        Ok(order_warnings)
    }

    fn foreign_marks(&self, column: usize, sample: &Sample) -> Option<Diagnostic> {
        let fits = |text: &str, (decimal, thousands)| {
            with_plain_marks(text, decimal, thousands).and_then(|plain| plain_number(&plain)).is_some()
        };
        let is_numeral =
            |text: &str| text.ends_with(|c: char| c.is_ascii_digit()) && MARKS.iter().any(|&marks| fits(text, marks));
        let (row, text) = sample.among_numbers(is_numeral)?;
        let fitting = |&marks: &(char, Option<char>)| sample.texts.iter().filter(|(_, text)| fits(text, marks)).count();
        let most = MARKS.iter().map(fitting).max();
        let mut best: Vec<_> = MARKS.into_iter().filter(|marks| Some(fitting(marks)) == most).collect();
        best.sort_by_key(|marks| marks.0);
        best.dedup_by_key(|marks| marks.0);
        let spell = |(decimal, thousands)| match (decimal, thousands) {
            (_, None) => format!("`decimal \"{decimal}\"`"),
            ('.', Some(thousands)) => format!("`thousands \"{thousands}\"`"),
            (_, Some(thousands)) => format!("`decimal \"{decimal}\" thousands \"{thousands}\"`"),
        };
        let options: Vec<String> = best.into_iter().map(spell).collect();
        let what =
            format!("holds `{text}`, which is read as text, since its marks may stand for decimals or for thousands");
        Some(self.about(
            row,
            column,
            &what,
            &format!("to read numbers add {}; to keep texts declare the column `: text`", options.join(" or ")),
        ))
    }

    /// Semicolons come from places where `1.250` is more than a thousand.
    fn points_between_thousands(&self, column: usize, zeros: &[(usize, u8)]) -> Option<Diagnostic> {
        if self.options.decimal.is_some() || self.options.thousands.is_some() {
            return None;
        }
        let mut first = None;
        for (row, (cell, zeros)) in self.spellings(column, zeros).enumerate() {
            let Some(number) = self.table.dictionary.as_number(cell) else { continue };
            match (number.scale() + u32::from(zeros), number.checked_abs()?) {
                (0, size) if size < Number::from(1000) => {}
                (3, size) if Number::ONE <= size && size < Number::from(1000) => first = first.or(Some(row)),
                _ => return None,
            }
        }
        let what = "has three digits after every point, which is read as a decimal point but may part thousands";
        Some(self.about(first?, column, what, r#"say which with `decimal "."` or `thousands "."`"#))
    }

    fn other_numerals(&self, column: usize, sample: &Sample) -> Option<Diagnostic> {
        let is_unusual = |text: &str| !text.bytes().all(|byte| byte.is_ascii_digit()) && text.len() < 30;
        let (row, text) = sample.among_numbers(|text| is_unusual(text) && any_number(text).is_some())?;
        let what = format!("holds `{text}`, which is read as text, since it is not a plain decimal numeral");
        Some(self.about(row, column, &what, "say which it is with `: number` or `: text` in `#relation`"))
    }

    /// Each cell of the column, with the number of needless zeros that it ends in.
    fn spellings(&self, column: usize, zeros: &[(usize, u8)]) -> impl Iterator<Item = (Code, u8)> {
        let mut zeros = zeros.iter().peekable();
        self.column(column)
            .enumerate()
            .map(move |(row, cell)| (cell, zeros.next_if(|next| next.0 == row).map_or(0, |next| next.1)))
    }

    fn two_spellings(&self, column: usize, zeros: &[(usize, u8)]) -> Option<Diagnostic> {
        let padded: HashMap<Code, (usize, u8)> =
            zeros.iter().rev().map(|&(row, zeros)| (self.table.row(row)[column], (row, zeros))).collect();
        let cells = self.spellings(column, zeros).enumerate().take_while(|_| !padded.is_empty());
        let mut clashes = cells.filter_map(|(row, (cell, zeros))| {
            let &other = padded.get(&cell).filter(|other| other.1 != zeros)?;
            Some((cell, other.min((row, zeros)), other.max((row, zeros))))
        });
        let (cell, earlier, later) = clashes.next()?;
        let number = self.table.dictionary.as_number(cell)?;
        let spell = |zeros: u8| {
            format!("{number}{}{}", if number.scale() == 0 && zeros > 0 { "." } else { "" }, "0".repeat(zeros.into()))
        };
        let what = format!(
            "holds `{}` here and `{}` on line {}, which are one number",
            spell(later.1),
            spell(earlier.1),
            self.table.lines[earlier.0]
        );
        Some(self.about(
            later.0,
            column,
            &what,
            "if they differ, as versions or codes do, declare the column `: text`; if not, `: number`",
        ))
    }

    fn null_words(&self, column: usize, sample: &Sample) -> Option<Diagnostic> {
        let is_null_word = |text: &str| NULL_WORDS.iter().any(|word| word.eq_ignore_ascii_case(text));
        let (row, text) = sample.among_numbers(is_null_word).filter(|_| sample.numbers > 0)?;
        let what = format!("holds the text `{text}` among its numbers");
        Some(self.about(row, column, &what, &format!("if it stands for a missing value, add `null {text:?}`")))
    }

    fn hard_spaces(&self, column: usize, sample: &Sample) -> Option<Diagnostic> {
        let is_in_words = |text: &str| text.contains('\u{a0}') && text.contains(char::is_alphabetic);
        let &(row, _) = sample.texts.iter().find(|(_, text)| is_in_words(text))?;
        let what = "holds a no-break space, which looks like a space but does not match one";
        Some(self.about(row, column, what, "replace it in the file, or declare the column `: text` to keep it"))
    }

    fn local_dates(&self, column: usize, sample: &Sample, formats: &[(&str, DateFormat)]) -> Option<Diagnostic> {
        let may_be_date = |text: &str| text.len() < 40 && text.bytes().filter(u8::is_ascii_digit).count() >= 3;
        let texts = sample.texts.iter().filter(|(_, text)| may_be_date(text));
        let fitting = |format| {
            texts.clone().filter(move |(_, text)| {
                DateFormat::read(format, text).is_some_and(|iso| iso.get(..10) != text.get(..10))
            })
        };
        let counts: Vec<usize> = formats.iter().map(|(_, format)| fitting(format).count()).collect();
        let most = counts.iter().max().filter(|&&most| most > 0)?;
        let best: Vec<_> =
            formats.iter().zip(&counts).filter(|(_, count)| *count == most).map(|(format, _)| format).collect();
        let &(row, text) = fitting(&best[0].1).next()?;
        let options: Vec<String> = best.iter().map(|(pattern, _)| format!("`date \"{pattern}\"`")).collect();
        let what = format!("is ordered, but holds dates such as `{text}`, which sort as text and not by time");
        Some(self.about(
            row,
            column,
            &what,
            &format!("add {} to `#load`, to read them as YYYY-MM-DD", options.join(" or ")),
        ))
    }

    fn units(&self, column: usize, sample: &Sample) -> Option<Diagnostic> {
        let (row, text) = sample.among_numbers(|text| {
            let amount = text
                .trim_start_matches(['$', '€', '£', '¥'])
                .trim_end_matches(|c: char| c.is_alphabetic() || "%€°".contains(c));
            amount.len() < text.len() && plain_number(&amount.trim().replace(',', "")).is_some()
        })?;
        let what = format!("is ordered, but holds amounts such as `{text}`, which sort as text and not by size");
        Some(self.about(
            row,
            column,
            &what,
            r#"name the unit in `#load`, as in `unit "$"`, or declare the column `: text`"#,
        ))
    }
}
