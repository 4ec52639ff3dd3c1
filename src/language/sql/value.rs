//! Expressions that give a value.

use sqlparser::ast::{self, BinaryOperator, Expr, UnaryOperator, Value};

use super::grouping::Grouping;
use super::parse::Text;
use super::scope::{Match, Scope, find_column, same_name};
use super::select::Item;
use super::translator::{Translator, small};
use super::unsupported;
use crate::base::{Counted, Error, Result, Span};
use crate::data::function::Builtin;
use crate::data::value::{Code, Number, Operator};
use crate::language::program::{Comparison, Condition, Expression, Literal};

/// Where an expression stands.
pub(super) struct Clause<'c> {
    /// For messages.
    pub name: &'static str,
    pub scope: &'c Scope<'c>,
    /// The select list, whose names stand for their expressions where no column has them.
    pub aliases: &'c [Item<'c>],
    /// Aggregates are allowed only where there is one.
    pub grouping: Option<&'c mut Grouping>,
    /// What its conditions require, and what gives its subqueries their values.
    pub literals: Vec<Literal>,
}

impl<'c> Clause<'c> {
    pub fn new(name: &'static str, scope: &'c Scope<'c>) -> Self {
        Self { name, scope, aliases: &[], grouping: None, literals: Vec::new() }
    }

    pub fn aggregate_count(&self) -> usize {
        self.grouping.as_ref().map_or(0, |grouping| grouping.calls.len())
    }

    pub fn key_written_as(&self, expression: &Expr) -> Option<Expression> {
        self.grouping.as_ref()?.key_written_as(expression)
    }

    /// The expression of the select list that this is the name of.
    pub fn alias(&self, expression: &Expr, text: &Text) -> Result<Option<&'c Expr>> {
        let Expr::Identifier(name) = expression else { return Ok(None) };
        let mut named = self.aliases.iter().filter(|item| same_name(&item.name, &name.value)).filter_map(Item::syntax);
        // In `SELECT x + 1 AS x`, the inner `x` cannot mean the item that it stands in.
        let place = text.span(expression);
        let Some(found) = named.find(|&item| !text.span(item).bytes.contains(&place.bytes.start)) else {
            return Ok(None);
        };
        Ok(find_column(self.scope.columns, None, name, Match::IgnoringCase, &place)?.is_none().then_some(found))
    }
}

/// The position from 0 that a whole number in `GROUP BY` or `ORDER BY` stands for.
pub(super) fn position_in(key: &Expr, count: usize, text: &Text) -> Result<Option<usize>> {
    let Expr::Value(ast::ValueWithSpan { value: Value::Number(digits, _), .. }) = key else { return Ok(None) };
    let position = digits.parse::<usize>().ok().filter(|position| (1..=count).contains(position));
    position.map(|position| Some(position - 1)).ok_or_else(|| {
        Error::input(format!("there is no column {digits}"))
            .at(&text.span(key))
            .hint(format!("the query has {}, counted from 1", Counted(count, "column")))
    })
}

pub(super) const NULL: Expression = Expression::Constant(Code::NULL);

pub(super) fn integer(value: i64) -> Expression {
    Expression::Constant(small(value))
}

impl Translator<'_> {
    pub fn value(&mut self, expression: &Expr, clause: &mut Clause) -> Result<Expression> {
        if let Some(key) = clause.key_written_as(expression) {
            return Ok(key);
        }
        let value = self.nested(expression, |this| this.ungrouped_value(expression, clause))?;
        Ok(match &clause.grouping {
            Some(grouping) => self.as_key(value, grouping),
            None => value,
        })
    }

    /// The value, if it is known without any data.
    pub fn constant(&mut self, expression: &Expr) -> Result<Option<Code>> {
        let scope = Scope::default();
        Ok(if let Expression::Constant(code) = self.value(expression, &mut Clause::new("a constant", &scope))? {
            Some(code)
        } else {
            None
        })
    }

    fn ungrouped_value(&mut self, expression: &Expr, clause: &mut Clause) -> Result<Expression> {
        if let Some(aliased) = clause.alias(expression, self.text)? {
            let aliases = std::mem::take(&mut clause.aliases);
            let value = self.value(aliased, clause);
            clause.aliases = aliases;
            return value;
        }
        let span = self.text.span(expression);
        match expression {
            Expr::Identifier(name) => Ok(clause.scope.column(None, name, &span)?.as_expression()),
            Expr::CompoundIdentifier(parts) if parts.len() >= 2 => {
                Ok(clause.scope.column(parts.get(parts.len() - 2), &parts[parts.len() - 1], &span)?.as_expression())
            }
            Expr::Value(literal) => self.literal(&literal.value, &span).map(Expression::Constant),
            Expr::Nested(inner) | Expr::UnaryOp { op: UnaryOperator::Plus, expr: inner } => self.value(inner, clause),
            Expr::UnaryOp { op: UnaryOperator::Minus, expr } => match &**expr {
                Expr::Value(ast::ValueWithSpan { value: Value::Number(digits, _), .. }) => {
                    self.number(&format!("-{digits}"), &span).map(Expression::Constant)
                }
                operand => Ok(Expression::Negate(Box::new(self.value(operand, clause)?), span)),
            },
            Expr::BinaryOp { left, op, right } if !super::condition::is_predicate(expression) => {
                self.binary(left, op, right, span, clause)
            }
            Expr::Case { operand, conditions, else_result, .. } => {
                let subject = operand.as_ref().map(|operand| self.value(operand, clause)).transpose()?;
                let mut branches = Vec::new();
                for ast::CaseWhen { condition, result } in conditions {
                    let condition = match &subject {
                        Some(subject) => {
                            Condition::Compare(self.copy(subject)?, Comparison::Equal, self.value(condition, clause)?)
                        }
                        None => self.condition(condition, clause)?,
                    };
                    branches.push((condition, self.value(result, clause)?));
                }
                let otherwise = else_result.as_ref().map_or(Ok(NULL), |otherwise| self.value(otherwise, clause))?;
                Ok(Expression::Case(branches, Box::new(otherwise), span))
            }
            Expr::Subquery(query) => self.scalar_subquery(query, clause),
            Expr::Function(call) => self.function(call, clause),
            _ if super::condition::is_predicate(expression) => {
                // A truth value is 1, 0 or null.
                let condition = self.condition(expression, clause)?;
                let opposite = Condition::Not(Box::new(self.copy_condition(&condition)?));
                Ok(Expression::Case(vec![(condition, integer(1)), (opposite, integer(0))], Box::new(NULL), span))
            }
            _ => self.special_form(expression, clause),
        }
    }

    fn binary(
        &mut self,
        left: &Expr,
        operator: &BinaryOperator,
        right: &Expr,
        span: Span,
        clause: &mut Clause,
    ) -> Result<Expression> {
        if let Some(shifted) = self.date_arithmetic(left, operator, right, &span, clause)? {
            return Ok(shifted);
        }
        let operands = [self.value(left, clause)?, self.value(right, clause)?];
        let operator = match operator {
            BinaryOperator::Plus => Operator::Add,
            BinaryOperator::Minus => Operator::Subtract,
            BinaryOperator::Multiply => Operator::Multiply,
            BinaryOperator::Modulo => Operator::Remainder,
            BinaryOperator::Divide => return Ok(self.call(Builtin::Divide, operands.into(), &span)),
            BinaryOperator::DuckIntegerDivide => return Ok(self.call(Builtin::Quotient, operands.into(), &span)),
            BinaryOperator::StringConcat => return Ok(self.call(Builtin::Concat, operands.into(), &span)),
            other => return Err(unsupported(&format!("the operator `{other}`"), &span)),
        };
        Ok(self.arithmetic(operator, operands, &span))
    }

    /// On constants it is done here, once.
    pub fn arithmetic(&mut self, operator: Operator, operands: [Expression; 2], span: &Span) -> Expression {
        let number = |operand: &Expression| {
            if let Expression::Constant(code) = operand { self.dictionary.as_number(*code) } else { None }
        };
        match number(&operands[0]).zip(number(&operands[1])).and_then(|(a, b)| a.apply(operator, b).ok()) {
            Some(result) => Expression::Constant(self.dictionary.number(result)),
            None => Expression::Binary(operator, Box::new(operands), span.clone()),
        }
    }

    /// On constants it is done here, once.
    pub fn call(&mut self, function: Builtin, arguments: Vec<Expression>, span: &Span) -> Expression {
        let decoded = arguments.iter().map(|argument| match *argument {
            Expression::Constant(code) if !code.is_null() => Some(self.dictionary.decode(code)),
            _ => None,
        });
        match decoded.collect::<Option<Vec<_>>>().and_then(|decoded| function.apply(&decoded).ok()) {
            Some(result) => Expression::Constant(self.dictionary.encode(&result)),
            None => Expression::Call(function, arguments, span.clone()),
        }
    }

    fn literal(&mut self, literal: &Value, span: &Span) -> Result<Code> {
        match literal {
            Value::Null => Ok(Code::NULL),
            Value::Boolean(truth) => Ok(small((*truth).into())),
            Value::Number(digits, _) => self.number(digits, span),
            Value::SingleQuotedString(text)
            | Value::NationalStringLiteral(text)
            | Value::EscapedStringLiteral(text)
            | Value::UnicodeStringLiteral(text) => Ok(self.dictionary.text(&crate::base::normalised(text))),
            Value::Placeholder(_) => Err(unsupported("a parameter", span).hint("write the value in its place")),
            _ => Err(unsupported(&format!("the constant `{literal}`"), span)
                .hint("values are numbers, texts in single quotes, and `NULL`")),
        }
    }

    fn number(&mut self, numeral: &str, span: &Span) -> Result<Code> {
        let exact = || {
            let (digits, exponent) = numeral.split_once(['e', 'E']).unwrap_or((numeral, "0"));
            let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
            let fraction = fraction.trim_end_matches('0');
            let units: i128 =
                format!("{whole}{fraction}").parse().ok().or((whole.len() < 2 && fraction.is_empty()).then_some(0))?;
            let scale = i32::try_from(fraction.len()).ok()?.checked_sub(exponent.parse().ok()?)?;
            match u32::try_from(scale) {
                Ok(scale) => Number::from_scaled(units, scale.min(100)),
                Err(_) => Number::from_scaled(units.checked_mul(10i128.checked_pow(scale.unsigned_abs())?)?, 0),
            }
        };
        exact().map(|number| self.dictionary.number(number)).ok_or_else(|| {
            Error::input(format!("`{numeral}` is not a number that can be held exactly"))
                .at(span)
                .hint("numbers stay within 64-bit integers and 28 digits")
        })
    }
}
