//! Calls of functions, and the forms such as `CAST` that SQL spells in ways of their own.

use sqlparser::ast::{
    self, CastKind, CeilFloorKind, DataType, DateTimeField, Expr, FunctionArg, FunctionArgExpr, FunctionArguments,
    TrimWhereField,
};

use super::catalog::TypeClass;
use super::grouping::aggregate_function;
use super::translator::Translator;
use super::unsupported;
use super::value::{Clause, NULL, integer};
use crate::base::{Counted, Error, Result, Span, did_you_mean};
use crate::data::function::{Builtin, PatternSyntax};
use crate::data::value::Operator;
use crate::language::program::{Comparison, Condition, Expression};

/// Other names that SQL has for the built-in functions.
const SYNONYMS: [(&str, Builtin); 8] = [
    ("ifnull", Builtin::Coalesce),
    ("nvl", Builtin::Coalesce),
    ("substring", Builtin::Substr),
    ("ceiling", Builtin::Ceil),
    ("char_length", Builtin::Length),
    ("character_length", Builtin::Length),
    ("len", Builtin::Length),
    ("levenshtein", Builtin::EditDistance),
];

/// The functions that are translated into others, and how a call of each is written.
const DERIVED: [&str; 11] = [
    "abs(x)",
    "mod(a, b)",
    "power(a, b)",
    "pow(a, b)",
    "nullif(a, b)",
    "left(text, count)",
    "date_trunc('month', date)",
    "least(a, b, …)",
    "greatest(a, b, …)",
    "iif(condition, a, b)",
    "if(condition, a, b)",
];

fn name_in(usage: &str) -> &str {
    usage.split('(').next().unwrap_or_default()
}

impl Translator<'_> {
    pub fn function(&mut self, call: &ast::Function, clause: &mut Clause) -> Result<Expression> {
        let (name, span) = (call.name.to_string().to_lowercase(), self.text.call(&call.name));
        if call.over.is_some() {
            return Err(unsupported(&format!("the window function `{name}(…) OVER`"), &span)
                .hint("a correlated subquery can say the same, as `(SELECT count(*) FROM emp b WHERE b.pay > a.pay)` does of a rank"));
        }
        let FunctionArguments::List(list) = &call.args else {
            return Err(unsupported(&format!("`{}`", call.name), &span)
                .hint("nothing reads the clock, so that answers can be repeated: write `DATE '2024-02-29'`"));
        };
        let function = aggregate_function(&name);
        let is_known =
            function.is_some() || builtin(&name).is_some() || DERIVED.iter().any(|usage| name_in(usage) == name);
        if !is_known {
            let names = Builtin::all()
                .map(Builtin::name)
                .chain(DERIVED.map(name_in))
                .chain(["count", "sum", "avg", "min", "max"]);
            let hint = match name.as_str() {
                "strftime" | "to_char" | "date_format" => {
                    "a date is a text: write `date_trunc('month', d)`, `year(d)` or `substr(d, 1, 7)`".to_owned()
                }
                _ => did_you_mean(&name, names).unwrap_or("`docs/sql.md` lists the functions".to_owned()),
            };
            return Err(unsupported(&format!("the function `{name}`"), &span).hint(hint));
        }
        let extra = list.clauses.first().map(ToString::to_string).unwrap_or_default();
        let features = [
            (!list.clauses.is_empty(), extra.as_str()),
            (!call.within_group.is_empty(), "WITHIN GROUP"),
            (call.null_treatment.is_some(), "NULLS"),
            (!matches!(call.parameters, FunctionArguments::None), "( after a call"),
            (function.is_none() && call.filter.is_some(), "FILTER outside an aggregate"),
            (function.is_none() && list.duplicate_treatment.is_some(), "DISTINCT outside an aggregate"),
        ];
        self.refuse(&span, &features)?;
        if let Some(function) = function {
            return self.aggregate_call(function, call, clause);
        }
        let plain = list.args.iter().map(|argument| match argument {
            FunctionArg::Unnamed(FunctionArgExpr::Expr(argument)) => Ok(argument),
            other => Err(unsupported(&format!("the argument `{other}`"), &span)),
        });
        let arguments = plain.collect::<Result<Vec<_>>>()?;
        match builtin(&name) {
            Some(function) => self.builtin_call(function, &arguments, &span, clause),
            None => self.derived_call(&name, &arguments, span, clause),
        }
    }

    fn builtin_call(
        &mut self,
        function: Builtin,
        arguments: &[&Expr],
        span: &Span,
        clause: &mut Clause,
    ) -> Result<Expression> {
        if !function.arity().contains(&arguments.len()) {
            return Err(wrong_arity(function.usage(), arguments.len(), span));
        }
        let values = arguments.iter().map(|argument| self.value(argument, clause)).collect::<Result<_>>()?;
        Ok(self.call(function, values, span))
    }

    fn derived_call(&mut self, name: &str, arguments: &[&Expr], span: Span, clause: &mut Clause) -> Result<Expression> {
        if let ("iif" | "if", [condition, then, otherwise]) = (name, arguments) {
            let branch = (self.condition(condition, clause)?, self.value(then, clause)?);
            return Ok(Expression::Case(vec![branch], Box::new(self.value(otherwise, clause)?), span));
        }
        let values = arguments.iter().map(|argument| self.value(argument, clause)).collect::<Result<Vec<_>>>()?;
        Ok(match (name, &values[..]) {
            ("abs", [value]) => Expression::Absolute(Box::new(value.clone()), span),
            ("mod", [a, b]) => self.arithmetic(Operator::Remainder, [a.clone(), b.clone()], &span),
            ("power" | "pow", [a, b]) => self.arithmetic(Operator::Power, [a.clone(), b.clone()], &span),
            ("left", [text, count]) => self.call(Builtin::Substr, vec![text.clone(), integer(1), count.clone()], &span),
            ("nullif", [a, b]) => {
                let are_equal = Condition::Compare(self.copy(a)?, Comparison::Equal, b.clone());
                Expression::Case(vec![(are_equal, NULL)], Box::new(a.clone()), span)
            }
            ("date_trunc", [unit, moment]) => self.start_of_period(unit, moment, &span)?,
            ("least", [_, ..]) => self.extreme(values, Comparison::Less, span)?,
            ("greatest", [_, ..]) => self.extreme(values, Comparison::Greater, span)?,
            _ => {
                return Err(wrong_arity(
                    DERIVED.into_iter().find(|usage| name_in(usage) == name).unwrap_or(name),
                    values.len(),
                    &span,
                ));
            }
        })
    }

    /// The first value that is not null, and that no later one beats.
    fn extreme(&mut self, values: Vec<Expression>, beats: Comparison, span: Span) -> Result<Expression> {
        let mut branches = Vec::new();
        for (position, value) in values.iter().enumerate() {
            let mut flaws = vec![Condition::IsNull(self.copy(value)?)];
            for later in &values[position + 1..] {
                flaws.push(Condition::IsTrue(Box::new(Condition::Compare(
                    self.copy(later)?,
                    beats,
                    self.copy(value)?,
                ))));
            }
            branches.push((Condition::Not(Box::new(Condition::Any(flaws))), value.clone()));
        }
        Ok(Expression::Case(branches, Box::new(NULL), span))
    }

    pub fn special_form(&mut self, expression: &Expr, clause: &mut Clause) -> Result<Expression> {
        let span = self.text.call_around(expression);
        let whole = CeilFloorKind::DateTimeField(DateTimeField::NoDateTime);
        match expression {
            Expr::Cast { kind, expr, data_type, format: None } => {
                let span = if *kind == CastKind::DoubleColon { self.text.span(expression) } else { span };
                let value = self.value(expr, clause)?;
                match kind {
                    CastKind::TryCast | CastKind::SafeCast => self.try_cast(value, data_type, span),
                    CastKind::Cast | CastKind::DoubleColon => self.cast(value, data_type, &span),
                }
            }
            Expr::TypedString(literal) => self.typed_literal(literal),
            Expr::Extract { field, expr, .. } => self.extract(field, expr, &span, clause),
            Expr::Ceil { expr, field } if *field == whole => self.builtin_call(Builtin::Ceil, &[expr], &span, clause),
            Expr::Floor { expr, field } if *field == whole => self.builtin_call(Builtin::Floor, &[expr], &span, clause),
            Expr::Trim {
                expr,
                trim_where: None | Some(TrimWhereField::Both),
                trim_what: None,
                trim_characters: None,
            } => self.builtin_call(Builtin::Trim, &[expr], &span, clause),
            Expr::Substring { expr, substring_from, substring_for, .. } => {
                let mut arguments = vec![
                    self.value(expr, clause)?,
                    substring_from.as_ref().map_or(Ok(integer(1)), |from| self.value(from, clause))?,
                ];
                arguments.extend(substring_for.as_ref().map(|count| self.value(count, clause)).transpose()?);
                Ok(self.call(Builtin::Substr, arguments, &span))
            }
            other => {
                let what = match other {
                    Expr::Interval(_) => "an `INTERVAL` that is not added to a date or taken from one".to_owned(),
                    Expr::Tuple(_) => "a row of values outside `=`, `<>` and `IN`".to_owned(),
                    _ => format!("`{other}`"),
                };
                Err(unsupported(&what, &self.text.span(other)))
            }
        }
    }

    /// Null where the value does not have the form of the type.
    fn try_cast(&mut self, value: Expression, data_type: &DataType, span: Span) -> Result<Expression> {
        let form = match TypeClass::of(data_type) {
            TypeClass::Number { .. } => r"^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*$",
            TypeClass::Date | TypeClass::Timestamp => {
                r"^\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])([ T]\d\d:\d\d.*)?$"
            }
            TypeClass::Text | TypeClass::Other => return self.cast(value, data_type, &span),
        };
        let (text, pattern) = (self.copy(&value)?, Expression::Constant(self.dictionary.text(form)));
        let has_form = Condition::Matches { text, pattern, syntax: PatternSyntax::Regex, span: span.clone() };
        Ok(Expression::Case(vec![(has_form, self.cast(value, data_type, &span)?)], Box::new(NULL), span))
    }

    pub fn cast(&mut self, value: Expression, data_type: &DataType, span: &Span) -> Result<Expression> {
        let mut call = |function, arguments| self.call(function, arguments, span);
        Ok(match TypeClass::of(data_type) {
            TypeClass::Text => call(Builtin::Text, vec![value]),
            TypeClass::Date => call(Builtin::Date, vec![value]),
            TypeClass::Timestamp => call(Builtin::AddSeconds, vec![value, integer(0)]),
            TypeClass::Number { places: None } => call(Builtin::Number, vec![value]),
            TypeClass::Number { places: Some(places) } => {
                let number = call(Builtin::Number, vec![value]);
                call(Builtin::Round, vec![number, integer(places.into())])
            }
            TypeClass::Other => {
                return Err(unsupported(&format!("a conversion to `{data_type}`"), span)
                    .hint("values convert to texts, numbers, dates and timestamps"));
            }
        })
    }
}

fn builtin(name: &str) -> Option<Builtin> {
    Builtin::named(name).or_else(|| SYNONYMS.iter().find(|synonym| synonym.0 == name).map(|synonym| synonym.1))
}

fn wrong_arity(usage: &str, count: usize, span: &Span) -> Error {
    Error::input(format!("`{}` cannot take {}", name_in(usage), Counted(count, "argument")))
        .at(span)
        .hint(format!("it has the form `{usage}`"))
}
