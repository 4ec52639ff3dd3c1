//! Dates and times, which are ISO texts: their literals, `EXTRACT`, `date_trunc` and `INTERVAL`.

use sqlparser::ast::{self, BinaryOperator, DateTimeField, Expr};

use super::catalog::TypeClass;
use super::translator::Translator;
use super::unsupported;
use super::value::{Clause, integer};
use crate::base::{Error, Result, Span};
use crate::data::function::{Builtin, is_iso_date};
use crate::data::value::Operator;
use crate::language::program::Expression;

/// Each unit, the function that shifts by it, and how many of that function's own units it is.
const UNITS: [(&str, Builtin, i64); 8] = [
    ("year", Builtin::AddMonths, 12),
    ("quarter", Builtin::AddMonths, 3),
    ("month", Builtin::AddMonths, 1),
    ("week", Builtin::AddDays, 7),
    ("day", Builtin::AddDays, 1),
    ("hour", Builtin::AddSeconds, 3600),
    ("minute", Builtin::AddSeconds, 60),
    ("second", Builtin::AddSeconds, 1),
];

const FIRST_MONDAY: &str = "0001-01-01";

fn singular(unit: &str) -> String {
    unit.trim_matches('\'').to_lowercase().trim_end_matches('s').to_owned()
}

/// Whether the way it is written shows that it is a date. A column's cells could be of any kind.
fn is_date(expression: &Expr) -> bool {
    match expression {
        Expr::Nested(inner) => is_date(inner),
        Expr::TypedString(ast::TypedString { data_type, .. }) | Expr::Cast { data_type, .. } => {
            TypeClass::of(data_type) == TypeClass::Date
        }
        Expr::Function(call) => call.name.to_string().eq_ignore_ascii_case("date"),
        _ => false,
    }
}

impl Translator<'_> {
    /// `DATE '2024-02-29'`, or a text that is converted to some other type.
    pub fn typed_literal(&mut self, literal: &ast::TypedString) -> Result<Expression> {
        let (span, text) =
            (self.text.span(&literal.value), literal.value.value.clone().into_string().unwrap_or_default());
        let value = Expression::Constant(self.dictionary.text(&text));
        match self.cast(value, &literal.data_type, &span)? {
            constant @ Expression::Constant(_) => Ok(constant),
            _ => Err(Error::input(format!("{} is not a valid `{}`", span.text(), literal.data_type))
                .at(&span)
                .hint("write a date as '2024-02-29', and a timestamp as '2024-02-29 13:05:00'")),
        }
    }

    /// The date of a constant that is a timestamp at midnight.
    pub fn day_of_midnight(&mut self, value: &Expression) -> Option<Expression> {
        let &Expression::Constant(code) = value else { return None };
        let day = self.dictionary.as_text(code)?.strip_suffix(" 00:00:00").filter(|day| is_iso_date(day))?.to_owned();
        Some(Expression::Constant(self.dictionary.text(&day)))
    }

    /// `date_trunc`, as a date. A week starts on Monday.
    pub fn start_of_period(&mut self, unit: &Expression, moment: &Expression, span: &Span) -> Result<Expression> {
        let unit =
            if let Expression::Constant(code) = *unit { self.dictionary.as_text(code).map(singular) } else { None };
        let date = self.call(Builtin::Date, vec![moment.clone()], span);
        let cut = |this: &mut Self, date: Expression, length: i64, rest: &str| {
            let start = this.call(Builtin::Substr, vec![date, integer(1), integer(length)], span);
            let rest = Expression::Constant(this.dictionary.text(rest));
            this.call(Builtin::Concat, vec![start, rest], span)
        };
        // It goes back by the remainder of a count of smaller units.
        let back = |this: &mut Self, shift: Builtin, from: Expression, count: Expression, period: i64| {
            let past = this.arithmetic(Operator::Remainder, [count, integer(period)], span);
            let amount = this.scaled(past, -1, span);
            this.call(shift, vec![from, amount], span)
        };
        Ok(match unit.as_deref() {
            Some("day") => date,
            Some("month") => cut(self, date, 7, "-01"),
            Some("year") => cut(self, date, 4, "-01-01"),
            Some("quarter") => {
                let month = self.copy(&date).map(|date| self.call(Builtin::Month, vec![date], span))?;
                let (months, first) =
                    (self.arithmetic(Operator::Subtract, [month, integer(1)], span), cut(self, date, 7, "-01"));
                back(self, Builtin::AddMonths, first, months, 3)
            }
            Some("week") => {
                let ends = vec![Expression::Constant(self.dictionary.text(FIRST_MONDAY)), self.copy(&date)?];
                let days = self.call(Builtin::Days, ends, span);
                back(self, Builtin::AddDays, date, days, 7)
            }
            _ => {
                return Err(unsupported("this unit of `date_trunc`", span)
                    .hint("the units are 'year', 'quarter', 'month', 'week' and 'day'"));
            }
        })
    }

    pub fn extract(
        &mut self,
        field: &DateTimeField,
        date: &Expr,
        span: &Span,
        clause: &mut Clause,
    ) -> Result<Expression> {
        let (unit, date) = (singular(&field.to_string()), self.value(date, clause)?);
        if unit == "quarter" {
            let month = self.call(Builtin::Month, vec![date], span);
            let shifted = self.arithmetic(Operator::Add, [month, integer(2)], span);
            return Ok(self.call(Builtin::Quotient, vec![shifted, integer(3)], span));
        }
        let function =
            Builtin::named(&unit).filter(|_| UNITS.iter().any(|known| known.0 == unit)).ok_or_else(|| {
                unsupported(&format!("`EXTRACT({field} …)`"), span)
                    .hint("the fields are `YEAR`, `QUARTER`, `MONTH`, `DAY`, `HOUR`, `MINUTE` and `SECOND`")
            })?;
        Ok(self.call(function, vec![date], span))
    }

    /// A sum or a difference, if it is written as one of dates.
    pub fn date_arithmetic(
        &mut self,
        left: &Expr,
        operator: &BinaryOperator,
        right: &Expr,
        span: &Span,
        clause: &mut Clause,
    ) -> Result<Option<Expression>> {
        let sign = match operator {
            BinaryOperator::Plus => 1,
            BinaryOperator::Minus => -1,
            _ => return Ok(None),
        };
        let (date, shifts) = match (left, right) {
            (date, Expr::Interval(interval)) => (date, self.interval(interval, clause)?),
            (Expr::Interval(interval), date) if sign > 0 => (date, self.interval(interval, clause)?),
            _ if !is_date(left) && !is_date(right) => return Ok(None),
            _ if sign > 0 && is_date(right) => (right, vec![(Builtin::AddDays, self.value(left, clause)?)]),
            _ => {
                let other = self.value(right, clause)?;
                // What is taken from a date is a date too, unless it is plainly a number of days.
                if sign < 0 && !matches!(other, Expression::Constant(code) if !code.is_text()) {
                    let ends = vec![other, self.value(left, clause)?];
                    return Ok(Some(self.call(Builtin::Days, ends, span)));
                }
                (left, vec![(Builtin::AddDays, other)])
            }
        };
        let mut value = self.value(date, clause)?;
        for (function, amount) in shifts {
            let amount = self.scaled(amount, sign, span);
            value = self.call(function, vec![value, amount], span);
        }
        Ok(Some(value))
    }

    fn scaled(&mut self, amount: Expression, factor: i64, span: &Span) -> Expression {
        if factor == 1 { amount } else { self.arithmetic(Operator::Multiply, [amount, integer(factor)], span) }
    }

    /// The shifts that `INTERVAL '3' DAY` or `INTERVAL '1 year 2 days'` stands for.
    fn interval(&mut self, interval: &ast::Interval, clause: &mut Clause) -> Result<Vec<(Builtin, Expression)>> {
        let span = self.text.span(&*interval.value);
        let malformed = || {
            unsupported(&format!("`{interval}`"), &span)
                .hint("write whole units, as in `INTERVAL '3' MONTH` or `INTERVAL '1 year 2 days'`")
        };
        let value = self.value(&interval.value, clause)?;
        let text = if let Expression::Constant(code) = value {
            self.dictionary.as_text(code).map(str::to_owned)
        } else {
            None
        };
        let unit = interval.leading_field.as_ref().map(ToString::to_string);
        let mut amounts = Vec::new();
        match (text, unit) {
            _ if interval.last_field.is_some() => return Err(malformed()),
            (Some(text), unit) => {
                let words: Vec<&str> = text.split_whitespace().chain(unit.as_deref()).collect();
                for pair in words.chunks(2) {
                    let amount = pair[0].parse().map_err(|_| malformed())?;
                    amounts.push((
                        Expression::Constant(self.dictionary.integer(amount)),
                        singular(pair.get(1).ok_or_else(malformed)?),
                    ));
                }
            }
            (None, unit) => amounts.push((value, singular(&unit.ok_or_else(malformed)?))),
        }
        let shift = |(amount, unit): (Expression, String)| {
            let &(_, function, factor) = UNITS.iter().find(|known| known.0 == unit).ok_or_else(malformed)?;
            Ok((function, self.scaled(amount, factor, &span)))
        };
        amounts.into_iter().map(shift).collect()
    }
}
