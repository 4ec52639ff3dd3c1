//! Expressions, conditions and the literals that read one row, as SQL.
//!
//! SQL gives null where an expression has no value. So a literal that would fail then gets a test for null.

use super::select::{all, not_true};
use super::{Exporter, SqlDialect, Written};
use crate::data::function::Builtin;
use crate::data::value::Code;
use crate::language::program::{Aggregate, Comparison, Condition, Expression, Function, Literal, Variable};

/// A variable's expression is repeated wherever it is used, so a chain of them can grow exponentially.
const LONGEST_EXPRESSION: usize = 1 << 20;

/// Writes expressions whose variables have these values.
#[derive(Clone, Copy)]
pub(super) struct Expressions<'a> {
    pub exporter: Exporter<'a>,
    pub value_of: &'a dyn Fn(Variable) -> String,
}

/// What a literal that reads no relation does to a row.
pub(super) struct Effect {
    pub binding: Option<(Variable, String)>,
    pub conditions: Vec<String>,
}

/// The comparisons under a `not`, which the checked program holds as a count of their matches.
pub(super) fn negated_comparisons(aggregate: &Aggregate) -> Option<&[Literal]> {
    let [element] = &aggregate.elements[..] else { return None };
    let is_test = |literal: &Literal| literal.atom().is_none() && literal.output().is_none();
    let is_plain = aggregate.function == Function::Count && element.terms.is_empty() && !aggregate.null_if_empty;
    (is_plain && element.condition.iter().all(is_test)).then_some(&element.condition)
}

pub(super) fn is_zero_if_empty(aggregate: &Aggregate) -> bool {
    matches!(aggregate.function, Function::Count | Function::Sum) && !aggregate.null_if_empty
}

/// Whether the literal only computes or tests, on values that are at hand.
pub(super) fn is_row_local(literal: &Literal) -> bool {
    match literal {
        Literal::Positive(_) | Literal::Negative(_) | Literal::Range { .. } => false,
        Literal::Aggregate(aggregate) => negated_comparisons(aggregate).is_some(),
        _ => true,
    }
}

fn symbol(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "=",
        Comparison::NotEqual => "<>",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}

impl Expressions<'_> {
    pub fn constant(self, code: Code) -> String {
        self.exporter.dialect.constant(self.exporter.database.dictionary.decode(code))
    }

    pub fn value(self, expression: &Expression) -> Written {
        let sql = match expression {
            Expression::Variable(variable) => (self.value_of)(*variable),
            Expression::Constant(code) => self.constant(*code),
            Expression::Binary(operator, operands, span) => self.arithmetic(*operator, operands, span)?,
            Expression::Negate(operand, _) => format!("(- {})", self.value(operand)?),
            Expression::Absolute(operand, _) => format!("abs({})", self.value(operand)?),
            Expression::Call(function, arguments, _) => self.call(*function, arguments)?,
            Expression::Case(branches, otherwise, _) => self.case(branches, otherwise, |value| self.value(value))?,
            Expression::Symbolic(..) => unreachable!("only answer-set programs have these"),
        };
        if sql.len() > LONGEST_EXPRESSION { Err("one of its expressions is too long".to_owned()) } else { Ok(sql) }
    }

    fn case(
        self,
        branches: &[(Condition, Expression)],
        otherwise: &Expression,
        result: impl Fn(&Expression) -> Written,
    ) -> Written {
        let branch = |(test, value): &(_, _)| Ok(format!("WHEN {} THEN {} ", self.condition(test)?, result(value)?));
        match branches.iter().map(branch).collect::<Written>()? {
            branches if branches.is_empty() => result(otherwise),
            branches => Ok(format!("CASE {branches}ELSE {} END", result(otherwise)?)),
        }
    }

    /// The condition under which the expression has a value, which may be null, unless it always has one.
    fn has_value(self, expression: &Expression) -> Written<Option<String>> {
        Ok(match expression {
            Expression::Variable(_) | Expression::Constant(_) | Expression::Call(Builtin::Coalesce, ..) => None,
            Expression::Case(branches, otherwise, _) => {
                Some(self.case(branches, otherwise, |value| Ok(all(self.has_value(value)?.as_slice())))?)
            }
            _ => Some(format!("{} IS NOT NULL", self.value(expression)?)),
        })
    }

    /// Compares a value that is written already.
    pub fn compare(self, left: &str, comparison: Comparison, right: &Expression) -> Written {
        Ok(format!("{left} {} {}", symbol(comparison), self.operand(right, comparison)?))
    }

    /// PostgreSQL orders texts by the locale, unless an operand asks for code points.
    fn operand(self, operand: &Expression, comparison: Comparison) -> Written {
        let is_text = matches!(operand, Expression::Constant(code) if code.is_text());
        let needs_collation = is_text && comparison.is_ordering() && self.exporter.dialect == SqlDialect::Postgres;
        Ok(self.value(operand)? + if needs_collation { " COLLATE \"C\"" } else { "" })
    }

    fn comparison(self, left: &Expression, comparison: Comparison, right: &Expression) -> Written {
        self.compare(&self.operand(left, comparison)?, comparison, right)
    }

    pub fn condition(self, condition: &Condition) -> Written {
        let joined = |parts: &[Condition], word, of_none: &str| {
            let parts = parts.iter().map(|part| self.condition(part)).collect::<Written<Vec<_>>>()?;
            Ok(if parts.is_empty() { of_none.to_owned() } else { format!("({})", parts.join(word)) })
        };
        match condition {
            Condition::Compare(left, comparison, right) => self.comparison(left, *comparison, right),
            Condition::IsNull(operand) => Ok(format!("{} IS NULL", self.value(operand)?)),
            Condition::In(_, members) if members.is_empty() => Ok("FALSE".to_owned()),
            Condition::In(operand, members) => {
                let members = members.iter().map(|member| self.value(member)).collect::<Written<Vec<_>>>()?;
                Ok(format!("{} IN ({})", self.value(operand)?, members.join(", ")))
            }
            Condition::Matches { text, pattern, syntax, .. } => self.matches(text, pattern, *syntax),
            Condition::Not(inner) => Ok(format!("NOT ({})", self.condition(inner)?)),
            Condition::IsTrue(inner) => Ok(format!("coalesce({}, FALSE)", self.condition(inner)?)),
            Condition::All(parts) => joined(parts, " AND ", "TRUE"),
            Condition::Any(parts) => joined(parts, " OR ", "FALSE"),
        }
    }

    /// The effect of a literal that [`is_row_local`].
    pub fn effect(self, literal: &Literal) -> Written<Effect> {
        let mut binding = None;
        let conditions = match literal {
            Literal::Compare { left, comparison, right, .. } => vec![self.comparison(left, *comparison, right)?],
            Literal::Test { condition, .. } => vec![self.condition(condition)?],
            Literal::NullTest { operand, is_null: false } => vec![format!("{} IS NOT NULL", self.value(operand)?)],
            Literal::NullTest { operand, is_null: true } => {
                self.has_value(operand)?.into_iter().chain([format!("{} IS NULL", self.value(operand)?)]).collect()
            }
            Literal::Bind { variable, value } => {
                binding = Some((*variable, self.value(value)?));
                self.has_value(value)?.into_iter().collect()
            }
            Literal::Aggregate(aggregate) => {
                let tests = negated_comparisons(aggregate).unwrap_or_default().iter();
                let tests = tests.map(|test| Ok(self.effect(test)?.conditions)).collect::<Written<Vec<_>>>()?.concat();
                return self.aggregate_effect(aggregate, format!("CASE WHEN {} THEN 1 ELSE 0 END", all(&tests)));
            }
            Literal::Positive(_) | Literal::Negative(_) | Literal::Range { .. } => {
                unreachable!("the caller joins what is not local to a row")
            }
        };
        Ok(Effect { binding, conditions })
    }

    /// Binds or tests an aggregate's value, which is null where it has none.
    pub fn aggregate_effect(self, aggregate: &Aggregate, value: String) -> Written<Effect> {
        let guards = aggregate.guards.iter().map(|(comparison, bound)| self.compare(&value, *comparison, bound));
        let mut conditions = guards.collect::<Written<Vec<_>>>()?;
        if aggregate.negated {
            conditions = vec![not_true(&all(&conditions))];
            aggregate
                .guards
                .iter()
                .try_for_each(|(_, bound)| self.has_value(bound).map(|test| conditions.extend(test)))?;
        } else if aggregate.result.is_some() && !aggregate.null_if_empty && !is_zero_if_empty(aggregate) {
            conditions.push(format!("{value} IS NOT NULL"));
        }
        Ok(Effect { binding: aggregate.result.map(|result| (result, value)), conditions })
    }
}
