//! Operators, functions and text patterns in each dialect. One that an engine would compute otherwise is refused.

use super::SqlDialect::{DuckDb, Postgres, Spark, Sqlite};
use super::Written;
use super::expression::Expressions;
use crate::base::Span;
use crate::data::function::{Builtin, PatternSyntax};
use crate::data::value::Operator;
use crate::language::program::Expression;

/// A power is written as a product, since every engine's own gives a float. This is the most factors.
const LARGEST_EXPONENT: i64 = 16;

impl Expressions<'_> {
    fn unsupported<T>(self, what: &str) -> Written<T> {
        Err(format!("{what} has no exact counterpart in the dialect `{}`", self.exporter.dialect))
    }

    pub(super) fn arithmetic(self, operator: Operator, operands: &[Expression; 2], span: &Span) -> Written {
        let (a, b) = (self.value(&operands[0])?, self.value(&operands[1])?);
        Ok(match (operator, operands[1].as_small()) {
            (Operator::Add, _) => format!("({a} + {b})"),
            (Operator::Subtract, _) => format!("({a} - {b})"),
            (Operator::Multiply, _) => format!("({a} * {b})"),
            (Operator::Divide, _) => self.call(Builtin::Quotient, operands)?,
            (Operator::Remainder, _) => format!("({a} % nullif({b}, 0))"),
            (Operator::Power, Some(0)) => format!("({a} * 0 + 1)"),
            (Operator::Power, Some(exponent @ 1..=LARGEST_EXPONENT)) => {
                format!("({})", vec![a; exponent as usize].join(" * "))
            }
            _ => return self.unsupported(&format!("`{}`", span.text())),
        })
    }

    pub(super) fn call(self, function: Builtin, arguments: &[Expression]) -> Written {
        let (dialect, name) = (self.exporter.dialect, function.name());
        let values = arguments.iter().map(|argument| self.value(argument)).collect::<Written<Vec<_>>>()?;
        let (a, b) = (&values[0], values.get(1).map_or("0", String::as_str));
        let text = |position: usize| dialect.as_text(&values[position]);
        let texts = |separator| (0..values.len()).map(text).collect::<Vec<_>>().join(separator);
        // The engines would move a time with an offset to another zone, and so perhaps to another day.
        let date = |position| format!("substr({}, 1, 10)", text(position));
        Ok(match (function, dialect) {
            (Builtin::Lower | Builtin::Upper | Builtin::Length | Builtin::Replace, _) => {
                format!("{name}({})", texts(", "))
            }
            (Builtin::Trim, Sqlite | DuckDb) => format!("trim({}, {})", text(0), dialect.text(" \t\n\r\u{A0}")),
            (Builtin::Trim, Postgres | Spark) => format!("btrim({}, {})", text(0), dialect.text(" \t\n\r\u{A0}")),
            (Builtin::Substr, _) => substring(&text(0), arguments, &values),
            (Builtin::Concat | Builtin::Text, _) => format!("({})", texts(" || ")),
            (Builtin::EditDistance, Spark) => format!("levenshtein({})", texts(", ")),
            (Builtin::Coalesce, _) if values.len() == 1 => a.clone(),
            (Builtin::Coalesce, _) => format!("coalesce({})", values.join(", ")),
            (Builtin::Divide, _) => self.ratio(a, &format!("nullif({b}, 0)")),
            (Builtin::Quotient, Sqlite) => format!("CAST({a} / nullif({b}, 0) AS INTEGER)"),
            (Builtin::Quotient, Postgres) => format!("div(CAST({a} AS NUMERIC), CAST(nullif({b}, 0) AS NUMERIC))"),
            (Builtin::Quotient, DuckDb) => format!("CAST(trunc({a} // nullif({b}, 0)) AS BIGINT)"),
            (Builtin::Quotient, Spark) => format!("({a} DIV nullif({b}, 0))"),
            (Builtin::Round, Postgres) => format!("round(CAST({a} AS NUMERIC), CAST({b} AS INTEGER))"),
            (Builtin::Round, _) => match arguments.get(1).map_or(Some(0), Expression::as_small) {
                Some(places) if places >= 0 || dialect != Sqlite => format!("round({a}, {places})"),
                _ => return self.unsupported("`round` to these places"),
            },
            (Builtin::Floor, Sqlite) => format!("(CAST({a} AS INTEGER) - ({a} < CAST({a} AS INTEGER)))"),
            (Builtin::Ceil, Sqlite) => format!("(CAST({a} AS INTEGER) + ({a} > CAST({a} AS INTEGER)))"),
            (Builtin::Floor | Builtin::Ceil, _) => format!("{name}({a})"),
            (Builtin::Date, _) => date(0),
            (Builtin::Year, _) => format!("CAST(substr({}, 1, 4) AS INTEGER)", text(0)),
            (Builtin::Month, _) => format!("CAST(substr({}, 6, 2) AS INTEGER)", text(0)),
            (Builtin::Day, _) => format!("CAST(substr({}, 9, 2) AS INTEGER)", text(0)),
            (Builtin::Days, Sqlite) => format!("CAST(julianday({}) - julianday({}) AS INTEGER)", date(1), date(0)),
            (Builtin::Days, Postgres | DuckDb) => format!("(CAST({} AS DATE) - CAST({} AS DATE))", date(1), date(0)),
            (Builtin::Days, Spark) => format!("datediff({}, {})", date(1), date(0)),
            _ => return self.unsupported(&format!("`{name}`")),
        })
    }

    /// True division, by a divisor that is not zero.
    pub fn ratio(self, dividend: &str, divisor: &str) -> String {
        match self.exporter.dialect {
            Sqlite => format!("(CAST({dividend} AS REAL) / {divisor})"),
            Postgres => format!("round(CAST({dividend} AS NUMERIC(60, 30)) / CAST({divisor} AS NUMERIC), 18)"),
            DuckDb | Spark => format!("({dividend} / {divisor})"),
        }
    }

    pub(super) fn matches(self, text: &Expression, pattern: &Expression, syntax: PatternSyntax) -> Written {
        let (dialect, dictionary) = (self.exporter.dialect, &self.exporter.database.dictionary);
        let text = dialect.as_text(&self.value(text)?);
        let constant = if let Expression::Constant(code) = pattern { dictionary.as_text(*code) } else { None };
        Ok(match (syntax, dialect, constant) {
            (PatternSyntax::Regex, Sqlite, _) => return self.unsupported("`matches`"),
            (PatternSyntax::Regex, Postgres, _) => format!("({text} ~ {})", self.value(pattern)?),
            (PatternSyntax::Regex, DuckDb, _) => format!("regexp_matches({text}, {})", self.value(pattern)?),
            (PatternSyntax::Regex, Spark, _) => format!("({text} RLIKE {})", self.value(pattern)?),
            (PatternSyntax::Like { .. }, _, None) => return self.unsupported("`like` with a pattern that varies"),
            // SQLite's `LIKE` ignores case.
            (PatternSyntax::Like { escape }, Sqlite, Some(pattern)) => {
                let plain = |c: char| if "*?[".contains(c) { format!("[{c}]") } else { c.to_string() };
                format!("({text} GLOB {})", dialect.text(&respelt(pattern, escape, ["*", "?"], plain)))
            }
            // The engines differ in which character escapes when none is named.
            (PatternSyntax::Like { escape }, _, Some(pattern)) => {
                let plain = |c: char| if "%_!".contains(c) { format!("!{c}") } else { c.to_string() };
                format!("({text} LIKE {} ESCAPE '!')", dialect.text(&respelt(pattern, escape, ["%", "_"], plain)))
            }
        })
    }
}

/// A `like` pattern with other wildcards, and another way to spell a plain character.
fn respelt(pattern: &str, escape: Option<char>, [any, one]: [&str; 2], plain: impl Fn(char) -> String) -> String {
    let (mut result, mut characters) = (String::new(), pattern.chars());
    while let Some(character) = characters.next() {
        match character {
            _ if Some(character) == escape => result.extend(characters.next().map(&plain)),
            '%' => result.push_str(any),
            '_' => result.push_str(one),
            _ => result.push_str(&plain(character)),
        }
    }
    result
}

/// Most engines count a start below 1 from the end, so such a start is moved to 1 and shortens the count.
fn substring(text: &str, arguments: &[Expression], values: &[String]) -> String {
    if arguments[1..].iter().all(|argument| argument.as_small().is_some_and(|number| number >= 1)) {
        return format!("substr({text}, {})", values[1..].join(", "));
    }
    let from = &values[1];
    let count = values.get(2).map_or_else(String::new, |count| {
        let shortened = format!("WHEN {count} + {from} < 1 THEN 0 ELSE {count} + {from} - 1");
        format!(", CAST(CASE WHEN {count} < 0 THEN NULL WHEN {from} >= 1 THEN {count} {shortened} END AS INTEGER)")
    });
    format!("substr({text}, CAST(CASE WHEN {from} < 1 THEN 1 ELSE {from} END AS INTEGER){count})")
}
