//! Lints on columns whose texts do not sort as their reader expects. They are due only if a rule orders the column.

use super::shapes::{Shape, unit_of};
use super::{Column, EXAMPLES};
use crate::base::{Diagnostic, Place};
use crate::language::load::dates::{DateFormat, StampStyle, common_formats, iso_style};

/// What is known of a column that matters only if a rule uses it.
#[derive(Clone, Debug)]
pub(crate) enum ColumnLint {
    /// The warning is due if the column is ordered.
    Misordered(Diagnostic),
    /// The warning is due under `#min` and `#max`. A comparison finds this fault by itself, as it runs.
    TextAmongNumbers(Diagnostic),
    /// It holds dates with times in this style, which do not sort among those in another.
    Stamps { style: StampStyle, example: String, place: Place },
    /// It holds lists or records. They tell rows apart, but no rule may read them.
    Nested { file: String },
}

/// How some columns are ordered.
#[derive(Clone, Copy)]
pub(crate) enum Ordered<'a> {
    ByExtreme,
    /// Against one another, or against this text.
    ByComparison(Option<&'a str>),
}

/// The warnings for columns with these lints, whose cells are put in one order.
pub(crate) fn order_warnings(lints: &[&ColumnLint], ordered: Ordered) -> Vec<Diagnostic> {
    let (mut warnings, mut stamps) = (Vec::new(), Vec::new());
    for lint in lints {
        match (lint, ordered) {
            (ColumnLint::Misordered(warning), _) | (ColumnLint::TextAmongNumbers(warning), Ordered::ByExtreme) => {
                warnings.push(warning.clone())
            }
            (ColumnLint::Stamps { style, example, place }, _) => stamps.push((*style, example.as_str(), place)),
            _ => {}
        }
    }
    if let (Ordered::ByComparison(Some(text)), Some(&(first, _, place))) = (ordered, stamps.first()) {
        // A constant with no offset is meant in the column's own.
        let style =
            iso_style(text).flatten().map(|style| StampStyle { offset: style.offset.or(first.offset), ..style });
        stamps.extend(style.map(|style| (style, text, place)));
    }
    let Some(&(first, one, _)) = stamps.first() else { return warnings };
    let unlike = |differs: fn(StampStyle, StampStyle) -> bool| stamps.iter().find(|stamp| differs(stamp.0, first));
    let (fault, hint) = match unlike(|a, b| a.offset != b.offset) {
        Some(stamp) => {
            (Some((stamp, "their offsets differ")), "compare the instants, as in `seconds(A, B) > 0` for `A < B`")
        }
        None => (
            unlike(|a, b| a.separator != b.separator).map(|stamp| (stamp, "only one has a `T`")),
            r#"spell them alike, which `date "YYYY-MM-DD"` does with a space; or compare them as in `seconds(A, B) > 0`"#,
        ),
    };
    warnings.extend(fault.map(|(&(_, other, place), cause)| {
        let message = format!("`{one}` and `{other}` are ordered as texts, and not by time, since {cause}");
        Diagnostic::warning(message).at(place.clone()).hint(hint)
    }));
    warnings
}

impl Column<'_> {
    pub(super) fn order_lints(&self) -> Vec<ColumnLint> {
        let misordered = self
            .local_dates()
            .or_else(|| self.loose_times())
            .or_else(|| self.amounts())
            .or_else(|| self.numerals())
            .or_else(|| self.odd_among_dates())
            .or_else(|| self.codes());
        let fault = misordered
            .map(ColumnLint::Misordered)
            .or_else(|| self.odd_among_numbers().map(ColumnLint::TextAmongNumbers));
        let styles = self.shapes.occurring.iter().filter_map(|&shape| match shape {
            Shape::Stamp(style) => Some((style, self.first(shape)?)),
            _ => None,
        });
        // A few styles are enough to show that they differ.
        let stamps = styles.take(4).map(|(style, (row, text))| ColumnLint::Stamps {
            style,
            example: text.to_owned(),
            place: self.place(row),
        });
        fault.into_iter().chain(stamps).collect()
    }

    /// What to do about the column's dates in local spellings.
    pub(super) fn date_cure(&self) -> String {
        let examples: Vec<_> = self.having(|shape| shape == Shape::LocalDate).take(EXAMPLES).collect();
        let fitting = |format: &DateFormat| examples.iter().filter(|(_, text)| format.read(text).is_some()).count();
        let most = common_formats().iter().map(|(_, format)| fitting(format)).max().filter(|&most| most > 0);
        let best = common_formats().iter().filter(|(_, format)| Some(fitting(format)) == most);
        let options: Vec<String> = best.map(|(pattern, _)| format!("`date \"{pattern}\"`")).collect();
        match most {
            Some(_) => format!("add {} to `#load`, to read them as YYYY-MM-DD", options.join(" or ")),
            None => "no `date` option reads what follows the day: save them as YYYY-MM-DD HH:MM:SS".to_owned(),
        }
    }

    fn local_dates(&self) -> Option<Diagnostic> {
        let (row, text) = self.first(Shape::LocalDate)?;
        let what = format!("is ordered, but holds dates such as `{text}`, which sort as text and not by time");
        Some(self.warning(row, &what, &self.date_cure()))
    }

    fn loose_times(&self) -> Option<Diagnostic> {
        let is_time = |shape| matches!(shape, Shape::Time | Shape::LooseTime);
        let (row, text) = self.is_mostly(is_time).then(|| self.first(Shape::LooseTime))??;
        let what = format!("is ordered, but holds times such as `{text}`, which sort as text and not by time");
        Some(self.warning(row, &what, "add `clock 24` to `#load`, to read them as HH:MM on the 24-hour clock"))
    }

    fn amounts(&self) -> Option<Diagnostic> {
        let (row, text) = self.among_numbers(Shape::Amount)?;
        let what = format!("is ordered, but holds amounts such as `{text}`, which sort as text and not by size");
        let mut examples = self.having(|shape| shape == Shape::Amount).take(EXAMPLES);
        let marks = match examples.any(|(_, text)| text.contains(',')) && !self.linter.table.options.names_marks() {
            true => r#" with `thousands ","` or `decimal ","`"#,
            false => "",
        };
        let hint = format!("add `unit {:?}`{marks} to `#load`, or declare the column `: text`", unit_of(text)?);
        Some(self.warning(row, &what, &hint))
    }

    /// In a column of codes, those that happen to look like numbers sort before all the others.
    fn codes(&self) -> Option<Diagnostic> {
        let (row, text) = self.first(Shape::Numeral).filter(|_| self.count(|shape| shape == Shape::Number) > 0)?;
        let what =
            format!("is ordered, but holds codes such as `{text}`, and others that are read as numbers and sort first");
        Some(self.warning(row, &what, "declare the column `: text` in `#relation`"))
    }

    /// Texts of digits alone sort by size only if all are as long, and no number stands among them.
    fn numerals(&self) -> Option<Diagnostic> {
        let (row, text) = self.among_numbers(Shape::Numeral)?;
        let is_alike =
            |other: &str| other.len() == text.len() && other.find('.') == text.find('.') && !other.starts_with('-');
        let is_safe = self.count(|shape| shape == Shape::Number) == 0
            && self.having(|shape| shape == Shape::Numeral).all(|(_, other)| is_alike(other));
        let what = format!("is ordered, but holds `{text}`, which is read as text and so does not sort by size");
        (!is_safe).then(|| {
            self.warning(row, &what, "declare the column `: number` in `#relation`, or `: text` if it holds codes")
        })
    }

    fn odd_among_dates(&self) -> Option<Diagnostic> {
        let is_date = |shape| matches!(shape, Shape::IsoDate | Shape::Stamp(_));
        let is_time = |shape| shape == Shape::Time;
        let (usual, kind): (&dyn Fn(Shape) -> bool, _) =
            if self.is_mostly(is_date) { (&is_date, "dates") } else { (&is_time, "times") };
        let is_odd = |shape| shape != Shape::Null && !usual(shape);
        if !self.is_mostly(usual) || self.count(is_odd) == 0 {
            return None;
        }
        let (table, shapes) = (self.linter.table, self.shapes);
        let row = table.column(self.slot).position(|cell| is_odd(shapes.occurring[shapes.position(cell)]))?;
        let text = table.options.spell(table.dictionary.decode(table.cell(row, self.slot)), Default::default());
        let what = format!("is ordered, but holds `{text}` among its {kind}");
        Some(self.warning(row, &what, &format!("mend it, or add `null {text:?}` if it stands for a missing value")))
    }

    fn odd_among_numbers(&self) -> Option<Diagnostic> {
        let (row, text) = self.is_mostly(|shape| shape == Shape::Number).then(|| self.first(Shape::Words))??;
        let what = format!("is ordered, but holds the text `{text}`, which sorts after all of its numbers");
        Some(self.warning(row, &what, &format!("mend it, or add `null {text:?}` if it stands for a missing value")))
    }
}
