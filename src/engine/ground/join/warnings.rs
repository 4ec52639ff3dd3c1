//! Words the warnings about values that an operator or a function could not use, or used to a surprising end.

use super::Joiner;
use super::evaluate::{Mishap, MishapKind};
use crate::base::Diagnostic;
use crate::data::function::{Builtin, Need, is_iso_date};
use crate::data::value::{Code, Decoded};
use crate::language::program::{Body, Expression, Term};

/// A table's cell that holds a value.
struct Origin {
    /// As in "column price of `t`".
    column: String,
    /// The row's first cells, as in "t(id: 2, …)".
    row: String,
}

impl Joiner<'_> {
    /// One warning for each operation and cause. No two mishaps of one have the same value.
    pub(super) fn warn_of(&mut self, mut mishaps: Vec<Mishap>, is_complete: bool, body: &Body) {
        let place = |mishap: &Mishap| {
            let need = if let MishapKind::Needs(need) = mishap.kind { Some(need) } else { None };
            (mishap.span.bytes.start, mishap.span.bytes.end, need)
        };
        mishaps.sort_by_key(place);
        for same in mishaps.chunk_by(|a, b| place(a) == place(b)) {
            let count = match (same.len(), is_complete) {
                (1, true) => "1 value".to_owned(),
                (count, true) => format!("{count} different values"),
                (count, false) => format!("{count} or more different values"),
            };
            let warning = self.warning(same[0], &count, body);
            self.budget.notify_once(warning.at(same[0].span));
        }
    }

    fn warning(&mut self, mishap: Mishap, count: &str, body: &Body) -> Diagnostic {
        let (code, operation) = (mishap.value.intern(self.dictionary), mishap.span.text());
        let origin = self.origin(mishap.operand, code, body);
        let value = self
            .dictionary
            .as_text(code)
            .map_or_else(|| self.dictionary.value(code).to_string(), crate::data::value::quote);
        let cell = origin
            .as_ref()
            .map_or(String::new(), |origin| format!(", from {}, in the row {}", origin.column, origin.row));
        let (message, example, hint) = match mishap.kind {
            MishapKind::MixedOrder => {
                let source = origin.map_or(String::new(), |origin| format!(", from {},", origin.column));
                return Diagnostic::warning(format!("the text {value}{source} is ordered against a number here")).hint(
                    "every text sorts after every number; write numbers without quotes, and give `#load` the words that mean null, as in `null \"N/A\"`",
                );
            }
            MishapKind::Truncated(divisor) => (
                format!("`{operation}` cuts off a remainder, for {count}"),
                format!("it divides {value} by {divisor}"),
                "write `divide(A, B)` for true division, or `quotient(A, B)` if the whole quotient is meant",
            ),
            MishapKind::Needs(need) => (
                format!("`{operation}` cannot use {count}, and those matches are dropped"),
                format!("it needs {}, and meets {value}{cell}", need.description()),
                cure(need, self.dictionary.decode(code)),
            ),
        };
        let mut warning = Diagnostic::warning(message).hint(hint);
        warning.details.push(example);
        warning
    }

    /// A cell that the operand reads, and that holds the value.
    fn origin(&self, operand: &Expression, value: Code, body: &Body) -> Option<Origin> {
        let program = self.warns_about?;
        body.atoms().into_iter().find_map(|(atom, _)| {
            let (relation, table) = (program.relations.get(atom.relation.index())?, (self.sources)(atom.relation).table);
            let is_read = |&column: &usize| matches!(atom.terms[column], Term::Variable(variable) if !operand.reads_only(|other| other != variable));
            let find = |column: usize| Some((column, table.rows().map(|row| table.row(row)).find(|cells| cells[column] == value)?));
            let (column, cells) = (0..atom.terms.len()).filter(is_read).find_map(find)?;
            Some(Origin {
                column: format!("column {} of `{}`", relation.column_label(column), relation.name),
                row: relation.abridge(cells, self.dictionary),
            })
        })
    }
}

/// What to do about a value that is not what an operation needs.
fn cure(need: Need, value: Decoded) -> &'static str {
    let text = if let Decoded::Text(text) = value { text } else { "" };
    let has_digit = text.contains(|c: char| c.is_ascii_digit());
    match need {
        Need::Number | Need::WholeNumber if is_iso_date(text) => {
            "dates are texts: write `days(From, To)` or `seconds(From, To)` for a difference, and `add_days(D, N)` for a later date"
        }
        Need::Number if Builtin::Hour.apply(&[value]).is_ok() => {
            "times are texts: write `seconds(From, To)` for a difference"
        }
        Need::Number | Need::WholeNumber if Builtin::Number.apply(&[value]).is_ok() && has_digit => {
            "it is a text that spells a number: write `number(T)`, or declare its column `: number` in `#relation`"
        }
        Need::Number | Need::Numeral if has_digit => {
            "if it is an amount, read it with an option of `#load`, such as `unit \"$\"`, `thousands \",\"` or `decimal \",\"`"
        }
        Need::Date | Need::DateOrTime if has_digit && !text.starts_with(char::is_alphabetic) => {
            "have `#load` turn dates into this form, as with `date \"DD/MM/YYYY\"`; a day that no calendar has stays a text"
        }
        Need::Date | Need::DateOrTime if text.is_empty() => {
            "a date is a text in quotes, with dashes, as in \"2024-02-29\""
        }
        Need::Number | Need::Numeral | Need::Date | Need::DateOrTime => {
            "if it means that the value is missing, give it to `#load`, as in `null \"N/A\"`; texts are joined with `concat(A, B)`"
        }
        Need::Divisor => {
            "leave those rows out with a test such as `B != 0`, or give them a value with `coalesce(…, 0)`"
        }
        Need::WholeNumber => "make it whole with `round(X)`, `floor(X)` or `ceil(X)`",
        Need::Count | Need::SmallerShift | Need::Pattern => "leave those rows out with a test, or mend the value",
    }
}
