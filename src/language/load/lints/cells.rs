//! Lints on cells that hold whatever the rules do with their column.

use foldhash::HashMap;

use super::shapes::{MARKS, Marks, Shape, fits};
use super::{Column, EXAMPLES, Linter};
use crate::base::{Diagnostic, Severity};
use crate::data::value::{Code, Number};
use crate::language::load::ColumnType;
use crate::language::load::cells::{Conversion, RANGE_OF_NUMBERS};
use crate::language::load::numerals::PRECISION;

/// Tells of `date` options that changed no cell.
pub(super) fn unused_date_option(linter: &Linter, columns: &[Column]) -> Option<Diagnostic> {
    let table = linter.table;
    if table.options.dates.is_empty()
        || table.lines.is_empty()
        || table.converted.iter().any(|it| it.how == Conversion::Date)
    {
        return None;
    }
    let warning = Diagnostic::warning("the `date` option matches no cell of this table");
    let example = columns.iter().find_map(|column| Some((column, column.first(Shape::LocalDate)?)));
    let Some((column, (row, text))) = example else {
        // The dates may be in a column that is not read.
        let is_whole = table.columns.all().iter().all(|&column| table.slots.iter().any(|slot| slot.column == column));
        let hint = "check its pattern against the file, or leave it out";
        return is_whole.then(|| warning.at((linter.locate)(table.lines[0], 0)).hint(hint));
    };
    let hint = match table.slots[column.slot].kind {
        ColumnType::Any => format!("for `{text}`, {}", column.date_cure()),
        _ => format!("it leaves typed columns alone: take the type off `{}`", table.name(column.slot)),
    };
    Some(warning.at(column.place(row)).hint(hint))
}

impl Column<'_> {
    /// The warnings for a column that has no declared type.
    pub(super) fn warnings(&self) -> Vec<Diagnostic> {
        let numerals =
            self.foreign_marks().or_else(|| self.points_between_thousands()).or_else(|| self.unusual_numerals());
        [numerals, self.two_spellings(), self.null_words(), self.hard_spaces(), self.single_quotes()]
            .into_iter()
            .flatten()
            .collect()
    }

    /// Tells of numbers that were rounded, or kept as texts.
    pub(super) fn inexact_numbers(&self) -> Vec<Diagnostic> {
        let table = self.linter.table;
        let converted = table.converted.iter().filter(|it| it.slot == self.slot);
        let notices = converted.filter_map(|it| match it.how {
            Conversion::Rounded => {
                let what = format!("holds numbers that are rounded, since a number has at most {PRECISION} digits and {PRECISION} places");
                let warning = self.warning(it.first_row, &what, "to keep every digit, declare the column `: text`");
                Some(Diagnostic { severity: Severity::Note, ..warning })
            }
            Conversion::OutOfRange => {
                let text = table.dictionary.as_text(table.cell(it.first_row, self.slot))?;
                let what = format!("holds the number `{text}`, which is read as text: {RANGE_OF_NUMBERS}");
                let hint = format!("if it stands for a missing value, add `null {text:?}`; else scale the column down, or declare it `: text`");
                Some(self.warning(it.first_row, &what, &hint))
            }
            _ => None,
        });
        notices.collect()
    }

    fn foreign_marks(&self) -> Option<Diagnostic> {
        let (row, text) = self.among_numbers(Shape::MarkedNumeral)?;
        let examples: Vec<_> = self.having(|shape| shape == Shape::MarkedNumeral).take(EXAMPLES).collect();
        let fitting = |&marks: &Marks| examples.iter().filter(|(_, text)| fits(text, marks)).count();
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
        let hint = format!("to read numbers add {}; to keep texts declare the column `: text`", options.join(" or "));
        Some(self.warning(row, &what, &hint))
    }

    /// Each cell of the column, with the number of needless zeros that it ends in.
    fn spellings(&self) -> impl Iterator<Item = (Code, u8)> {
        let table = self.linter.table;
        table.column(self.slot).zip(table.slots[self.slot].zeros.iter().copied().chain(std::iter::repeat(0)))
    }

    /// Semicolons come from places where `1.250` is more than a thousand.
    fn points_between_thousands(&self) -> Option<Diagnostic> {
        let table = self.linter.table;
        if self.linter.separator != Some(b';') || table.options.decimal.is_some() || table.options.thousands.is_some() {
            return None;
        }
        let mut first = None;
        for (row, (cell, zeros)) in self.spellings().enumerate() {
            let Some(number) = table.dictionary.as_number(cell) else { continue };
            match (number.scale() + u32::from(zeros), number.checked_abs()?) {
                (0, size) if size < Number::from(1000) => {}
                (3, size) if Number::ONE <= size && size < Number::from(1000) => first = first.or(Some(row)),
                _ => return None,
            }
        }
        let what = "has three digits after every point, which is read as a decimal point but may part thousands";
        Some(self.warning(first?, what, r#"say which with `decimal "."` or `thousands "."`"#))
    }

    fn unusual_numerals(&self) -> Option<Diagnostic> {
        let (row, text) = self.among_numbers(Shape::UnusualNumeral)?;
        let what = format!("holds `{text}`, which is read as text, since it is not a plain decimal numeral");
        Some(self.warning(row, &what, "say which it is with `: number` or `: text` in `#relation`"))
    }

    fn two_spellings(&self) -> Option<Diagnostic> {
        let table = self.linter.table;
        let slot = &table.slots[self.slot];
        if slot.places_seen.count_ones() < 2 || slot.zeros.is_empty() {
            return None;
        }
        let mut padded: HashMap<Code, (usize, u8)> = HashMap::default();
        for (row, (cell, zeros)) in self.spellings().enumerate().filter(|(_, (_, zeros))| *zeros > 0) {
            padded.entry(cell).or_insert((row, zeros));
        }
        let (cell, earlier, later) = self.spellings().enumerate().find_map(|(row, (cell, zeros))| {
            let &other = padded.get(&cell).filter(|other| other.1 != zeros)?;
            Some((cell, other.min((row, zeros)), other.max((row, zeros))))
        })?;
        let number = table.dictionary.as_number(cell)?;
        let spell = |zeros: u8| {
            format!("{number}{}{}", if number.scale() == 0 && zeros > 0 { "." } else { "" }, "0".repeat(zeros.into()))
        };
        let (here, there, line) = (spell(later.1), spell(earlier.1), table.lines[earlier.0]);
        let what = format!("holds `{here}` here and `{there}` on line {line}, which are one number");
        let hint = "if they differ, as versions or codes do, declare the column `: text`; if not, `: number`";
        Some(self.warning(later.0, &what, hint))
    }

    fn null_words(&self) -> Option<Diagnostic> {
        let (row, text) =
            self.among_numbers(Shape::NullWord).filter(|_| self.count(|shape| shape == Shape::Number) > 0)?;
        let what = format!("holds the text `{text}` among its numbers");
        Some(self.warning(row, &what, &format!("if it stands for a missing value, add `null {text:?}`")))
    }

    fn hard_spaces(&self) -> Option<Diagnostic> {
        let what = "holds a no-break space, which looks like a space but does not match one";
        let hint = "replace it in the file, or declare the column `: text` to keep it";
        Some(self.warning(self.first(Shape::HardSpace)?.0, what, hint))
    }

    /// Some programs quote every text, and others only those with a space or a separator.
    fn single_quotes(&self) -> Option<Diagnostic> {
        let table = self.linter.table;

        let (row, text) = self
            .first(Shape::SingleQuoted)
            .filter(|_| self.linter.separator.is_some() && table.options.quote.is_none())?;
        let is_quoted_for_need = || self.having(|shape| shape == Shape::Words).all(|(_, text)| !text.contains(' '));
        let is_likely = self.is_mostly(|shape| shape == Shape::SingleQuoted) || is_quoted_for_need();
        let what = format!("holds `{text}`, whose single quotes are read as part of the text");
        is_likely
            .then(|| self.warning(row, &what, r#"say which mark quotes the cells with `quote "'"` or `quote "\""`"#))
    }
}
