//! Predicates, in SQL's three-valued logic.
//!
//! A `WHERE` needs its condition to be true, and `NOT` needs its operand to be false, which is more than not being true.
//! So a conjunction is split into literals that the planner can join on, with each `NOT` pushed inwards. Whatever
//! cannot be split is evaluated as one [`Condition`].

use sqlparser::ast::{BinaryOperator, Expr, InTarget, UnaryOperator, Value};

use super::subquery::Quantified;
use super::translator::{Translator, or_null, small};
use super::unsupported;
use super::value::{Clause, integer};
use crate::base::{Error, Result, Span};
use crate::data::function::{Builtin, PatternSyntax, TextPattern, spelling};
use crate::language::program::{Comparison, Condition, Expression, Literal};

pub(super) fn comparison_of(operator: &BinaryOperator) -> Option<Comparison> {
    Some(match operator {
        BinaryOperator::Eq => Comparison::Equal,
        BinaryOperator::NotEq => Comparison::NotEqual,
        BinaryOperator::Lt => Comparison::Less,
        BinaryOperator::LtEq => Comparison::LessOrEqual,
        BinaryOperator::Gt => Comparison::Greater,
        BinaryOperator::GtEq => Comparison::GreaterOrEqual,
        _ => return None,
    })
}

pub(super) fn is_predicate(expression: &Expr) -> bool {
    use BinaryOperator::{And, Or, PGRegexMatch, PGRegexNotMatch, Regexp};
    use Expr::*;
    match expression {
        BinaryOp { op, .. } => {
            comparison_of(op).is_some() || matches!(op, And | Or | PGRegexMatch | PGRegexNotMatch | Regexp)
        }
        UnaryOp { op, .. } => *op == UnaryOperator::Not,
        IsTrue(_) | IsNotTrue(_) | IsFalse(_) | IsNotFalse(_) | IsNull(_) | IsNotNull(_) | IsUnknown(_)
        | IsNotUnknown(_) => true,
        IsDistinctFrom(..)
        | IsNotDistinctFrom(..)
        | In { .. }
        | Between { .. }
        | Exists { .. }
        | AnyOp { .. }
        | AllOp { .. } => true,
        Like { .. } | ILike { .. } | RLike { .. } => true,
        _ => false,
    }
}

/// The operands of a chain of one operator, which may be too long to walk by recursion.
fn operands<'e>(mut chain: &'e Expr, operator: &BinaryOperator) -> Vec<&'e Expr> {
    let mut operands = Vec::new();
    while let Expr::BinaryOp { left, op, right } = chain
        && op == operator
    {
        operands.push(&**right);
        chain = left;
    }
    operands.push(chain);
    operands.reverse();
    operands
}

/// The values of `(a, b)`, or the one value.
pub(super) fn row_values(row: &Expr) -> &[Expr] {
    if let Expr::Tuple(values) = row { values } else { std::slice::from_ref(row) }
}

pub(super) fn not_if(is_negated: bool, condition: Condition) -> Condition {
    if is_negated { Condition::Not(Box::new(condition)) } else { condition }
}

fn is_true(condition: Condition) -> Condition {
    Condition::IsTrue(Box::new(condition))
}

/// Adds literals that hold where the condition has this truth value.
pub(super) fn add_literals(condition: Condition, truth: bool, span: &Span, literals: &mut Vec<Literal>) {
    match (condition, truth) {
        (Condition::Not(inner), _) => add_literals(*inner, !truth, span, literals),
        (Condition::IsTrue(inner), true) => add_literals(*inner, true, span, literals),
        (Condition::All(parts), true) | (Condition::Any(parts), false) => {
            parts.into_iter().for_each(|part| add_literals(part, truth, span, literals));
        }
        (Condition::Compare(left, comparison, right), _) => {
            let comparison = if truth { comparison } else { comparison.negated() };
            literals.push(Literal::Compare { left, comparison, right, span: span.clone() });
        }
        (Condition::IsNull(operand), is_null) => {
            literals.push(Literal::NullTest { operand: or_null(operand, span), is_null })
        }
        (other, _) => literals.push(Literal::Test { condition: not_if(!truth, other), span: span.clone() }),
    }
}

impl Translator<'_> {
    /// Keeps the rows for which the predicate has this truth value.
    pub fn require(&mut self, predicate: &Expr, truth: bool, clause: &mut Clause) -> Result<()> {
        self.nested(predicate, |this| match predicate {
            _ if clause.key_written_as(predicate).is_some() => this.require_whole(predicate, truth, clause),
            Expr::Nested(inner) => this.require(inner, truth, clause),
            Expr::UnaryOp { op: UnaryOperator::Not, expr } => this.require(expr, !truth, clause),
            Expr::BinaryOp { op, .. } if *op == if truth { BinaryOperator::And } else { BinaryOperator::Or } => {
                operands(predicate, op).into_iter().try_for_each(|operand| this.require(operand, truth, clause))
            }
            Expr::Exists { subquery, negated } => this.require_existence(subquery, truth != *negated, clause),
            _ => match Quantified::of(predicate, this.text)? {
                Some(quantified) => this.require_quantified(&quantified, truth, clause),
                None => this.require_whole(predicate, truth, clause),
            },
        })
    }

    fn require_whole(&mut self, predicate: &Expr, truth: bool, clause: &mut Clause) -> Result<()> {
        let condition = self.condition(predicate, clause)?;
        add_literals(condition, truth, &self.text.span(predicate), &mut clause.literals);
        Ok(())
    }

    pub fn condition(&mut self, predicate: &Expr, clause: &mut Clause) -> Result<Condition> {
        if let Expr::Nested(inner) = predicate {
            return self.condition(inner, clause);
        } else if !is_predicate(predicate) || clause.key_written_as(predicate).is_some() {
            let value = self.value(predicate, clause)?;
            return self.truth_of(value, &self.text.span(predicate));
        }
        self.nested(predicate, |this| this.predicate(predicate, clause))
    }

    /// A value as a condition. Files spell truth values as words, and SQLite stores them as numbers.
    fn truth_of(&mut self, value: Expression, span: &Span) -> Result<Condition> {
        let mut branches = Vec::new();
        for (number, words) in [(1, ["true", "True", "TRUE"]), (0, ["false", "False", "FALSE"])] {
            let codes = words.map(|word| self.dictionary.text(word)).into_iter().chain([small(number)]);
            branches
                .push((Condition::In(self.copy(&value)?, codes.map(Expression::Constant).collect()), integer(number)));
        }
        let known = Expression::Case(branches, Box::new(super::value::NULL), span.clone());
        Ok(Condition::Compare(
            if value.as_small().is_some_and(|number| number == 0 || number == 1) { value } else { known },
            Comparison::Equal,
            integer(1),
        ))
    }

    fn predicate(&mut self, predicate: &Expr, clause: &mut Clause) -> Result<Condition> {
        if let Some(quantified) = Quantified::of(predicate, self.text)? {
            return self.quantified_condition(&quantified, clause);
        }
        let is_negative = matches!(
            predicate,
            Expr::IsNotNull(_)
                | Expr::IsNotUnknown(_)
                | Expr::IsNotTrue(_)
                | Expr::IsNotFalse(_)
                | Expr::IsDistinctFrom(..)
                | Expr::BinaryOp { op: BinaryOperator::PGRegexNotMatch, .. }
                | Expr::UnaryOp { .. }
                | Expr::In { negated: true, .. }
                | Expr::Between { negated: true, .. }
                | Expr::Exists { negated: true, .. }
                | Expr::Like { negated: true, .. }
                | Expr::ILike { negated: true, .. }
                | Expr::RLike { negated: true, .. }
        );
        let condition = match predicate {
            Expr::UnaryOp { expr, .. } => self.condition(expr, clause)?,
            Expr::BinaryOp { op: op @ (BinaryOperator::And | BinaryOperator::Or), .. } => {
                let parts = operands(predicate, op)
                    .into_iter()
                    .map(|operand| self.condition(operand, clause))
                    .collect::<Result<_>>()?;
                if *op == BinaryOperator::And { Condition::All(parts) } else { Condition::Any(parts) }
            }
            Expr::BinaryOp { left, op, right } => match comparison_of(op) {
                Some(comparison) => self.comparison(left, comparison, right, clause)?,
                None => self.pattern_match([left, right], PatternSyntax::Regex, false, clause)?,
            },
            Expr::IsNull(operand)
            | Expr::IsNotNull(operand)
            | Expr::IsUnknown(operand)
            | Expr::IsNotUnknown(operand) => Condition::IsNull(self.value(operand, clause)?),
            Expr::IsTrue(operand) | Expr::IsNotTrue(operand) => is_true(self.condition(operand, clause)?),
            Expr::IsFalse(operand) | Expr::IsNotFalse(operand) => {
                is_true(not_if(true, self.condition(operand, clause)?))
            }
            Expr::IsDistinctFrom(a, b) | Expr::IsNotDistinctFrom(a, b) => {
                let (a, b) = (self.value(a, clause)?, self.value(b, clause)?);
                let both_null =
                    Condition::All(vec![Condition::IsNull(self.copy(&a)?), Condition::IsNull(self.copy(&b)?)]);
                Condition::Any(vec![is_true(Condition::Compare(a, Comparison::Equal, b)), both_null])
            }
            Expr::Between { expr, low, high, .. } => Condition::All(vec![
                self.comparison(expr, Comparison::GreaterOrEqual, low, clause)?,
                self.comparison(expr, Comparison::LessOrEqual, high, clause)?,
            ]),
            Expr::In { expr, target: InTarget::List(rows), .. } if matches!(**expr, Expr::Tuple(_)) => Condition::Any(
                rows.iter().map(|row| self.comparison(expr, Comparison::Equal, row, clause)).collect::<Result<_>>()?,
            ),
            Expr::In { expr, target: InTarget::List(members), .. } => {
                let subject = self.value(expr, clause)?;
                let mut members =
                    members.iter().map(|member| self.value(member, clause)).collect::<Result<Vec<_>>>()?;
                members.extend(Vec::from_iter(members.iter().filter_map(|member| self.day_of_midnight(member))));
                Condition::In(subject, members)
            }
            Expr::Exists { subquery, .. } => self.existence(subquery, clause)?,
            Expr::Like { any: false, expr, pattern, escape_char, .. }
            | Expr::ILike { any: false, expr, pattern, escape_char, .. } => {
                let escape = escape_char.as_deref().map(|escape| self.escape(escape)).transpose()?;
                self.pattern_match(
                    [expr, pattern],
                    PatternSyntax::Like { escape },
                    matches!(predicate, Expr::ILike { .. }),
                    clause,
                )?
            }
            Expr::RLike { expr, pattern, .. } => {
                self.pattern_match([expr, pattern], PatternSyntax::Regex, false, clause)?
            }
            other => return Err(unsupported(&format!("`{other}`"), &self.text.span(other))),
        };
        Ok(not_if(is_negative, condition))
    }

    fn comparison(
        &mut self,
        left: &Expr,
        comparison: Comparison,
        right: &Expr,
        clause: &mut Clause,
    ) -> Result<Condition> {
        let is_different = comparison == Comparison::NotEqual;
        match (left, right) {
            _ if comparison.is_ordering() => {}
            (Expr::Tuple(own), Expr::Tuple(other)) if own.len() == other.len() => {
                let pairs = own.iter().zip(other).map(|(a, b)| self.comparison(a, Comparison::Equal, b, clause));
                return Ok(not_if(is_different, Condition::All(pairs.collect::<Result<_>>()?)));
            }
            (Expr::Value(literal), other) | (other, Expr::Value(literal))
                if matches!(literal.value, Value::Boolean(_)) =>
            {
                return Ok(not_if(
                    (literal.value == Value::Boolean(true)) == is_different,
                    self.condition(other, clause)?,
                ));
            }
            _ => {}
        }
        if let Some(null) =
            [left, right].into_iter().find(|side| matches!(side, Expr::Value(literal) if literal.value == Value::Null))
        {
            let warning =
                crate::base::Diagnostic::warning("a comparison with `NULL` is never true").at(&self.text.span(null));
            self.budget.notify(warning.hint("test for a missing value with `IS NULL` or `IS NOT NULL`"));
        }
        let (left, right) = (self.value(left, clause)?, self.value(right, clause)?);
        let (subject, comparison, midnight, day) = match [&left, &right].map(|side| self.day_of_midnight(side)) {
            [None, Some(day)] => (left, comparison, right, day),
            [Some(day), None] => (right, comparison.mirrored(), left, day),
            _ => return Ok(Condition::Compare(left, comparison, right)),
        };
        // A bare date is the same instant as its midnight, but as a text it sorts just before it.
        Ok(match comparison {
            Comparison::Less | Comparison::GreaterOrEqual => Condition::Compare(subject, comparison, day),
            Comparison::LessOrEqual | Comparison::Greater => Condition::Compare(subject, comparison, midnight),
            Comparison::Equal | Comparison::NotEqual => {
                not_if(is_different, Condition::In(subject, vec![day, midnight]))
            }
        })
    }

    fn escape(&self, written: &Expr) -> Result<char> {
        let text = if let Expr::Value(literal) = written { literal.value.clone().into_string() } else { None };
        text.and_then(|text| text.parse().ok()).ok_or_else(|| {
            Error::input("`ESCAPE` takes one character")
                .at(&self.text.span(written))
                .hint("write one in quotes, as in `ESCAPE '!'`")
        })
    }

    fn pattern_match(
        &mut self,
        [text, written]: [&Expr; 2],
        syntax: PatternSyntax,
        ignores_case: bool,
        clause: &mut Clause,
    ) -> Result<Condition> {
        let span = self.text.span(written);
        let mut operand = |operand: &Expr| {
            let value = self.value(operand, clause)?;
            Ok::<_, Error>(if ignores_case { self.call(Builtin::Lower, vec![value], &span) } else { value })
        };
        let (text, pattern) = (operand(text)?, operand(written)?);
        if let Expression::Constant(code) = pattern
            && let Err(why) = TextPattern::compiled(syntax, &spelling(self.dictionary.decode(code)))
        {
            return Err(Error::input(format!("this is not a valid pattern: {why}")).at(&span));
        }
        Ok(Condition::Matches { text, pattern, syntax, span })
    }
}
