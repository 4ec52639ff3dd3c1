//! Expressions, which compute a value from a body's variables, and conditions, which test them.
//!
//! An expression has *no value* where an operator or a function meets null, a zero divisor or anything else that it
//! cannot use. That is not the same as the value null: the literal that holds the expression then fails.

use super::{Comparison, Variable};
use crate::base::Span;
use crate::data::function::{Builtin, PatternSyntax};
use crate::data::value::{Code, Operator, SymbolOperation};

#[derive(Clone, Debug)]
pub(crate) enum Expression {
    Variable(Variable),
    Constant(Code),
    Binary(Operator, Box<[Expression; 2]>, Span),
    /// `-x`
    Negate(Box<Expression>, Span),
    Absolute(Box<Expression>, Span),
    /// It has as many arguments as [`Builtin::arity`] allows.
    Call(Builtin, Vec<Expression>, Span),
    /// The value beside the first condition that is true, or else the last one. No other is evaluated.
    Case(Vec<(Condition, Expression)>, Box<Expression>, Span),
    /// An operation of an answer-set program, which uses none of the forms above for arithmetic.
    Symbolic(SymbolOperation, Vec<Expression>, Span),
}

/// A test in SQL's three-valued logic. An operand that has no value through a null or a zero divisor counts as null.
#[derive(Clone, Debug)]
pub(crate) enum Condition {
    Compare(Expression, Comparison, Expression),
    IsNull(Expression),
    In(Expression, Vec<Expression>),
    Matches {
        text: Expression,
        pattern: Expression,
        syntax: PatternSyntax,
        span: Span,
    },
    Not(Box<Condition>),
    /// False where the condition is unknown.
    IsTrue(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Expression {
    /// Visits this expression and all those in it, also in conditions.
    pub fn visit<'e>(&'e self, visit: &mut dyn FnMut(&'e Expression)) {
        visit(self);
        match self {
            Expression::Variable(_) | Expression::Constant(_) => {}
            Expression::Binary(_, operands, _) => operands.iter().for_each(|operand| operand.visit(visit)),
            Expression::Negate(operand, _) | Expression::Absolute(operand, _) => operand.visit(visit),
            Expression::Call(_, arguments, _) | Expression::Symbolic(_, arguments, _) => {
                arguments.iter().for_each(|argument| argument.visit(visit))
            }
            Expression::Case(branches, otherwise, _) => {
                for (condition, value) in branches {
                    condition.visit(visit);
                    value.visit(visit);
                }
                otherwise.visit(visit);
            }
        }
    }

    pub fn visit_variables(&self, visit: &mut impl FnMut(Variable)) {
        self.visit(&mut |part| part.as_variable().into_iter().for_each(&mut *visit));
    }

    pub fn reads_only(&self, has: impl Fn(Variable) -> bool) -> bool {
        let mut all = true;
        self.visit_variables(&mut |variable| all &= has(variable));
        all
    }

    pub fn as_variable(&self) -> Option<Variable> {
        if let Expression::Variable(variable) = self { Some(*variable) } else { None }
    }

    /// Its value, if it is a small integer.
    pub fn as_small(&self) -> Option<i64> {
        if let Expression::Constant(code) = self { code.as_small() } else { None }
    }

    /// Whether it is more than a variable or a constant.
    pub fn is_computed(&self) -> bool {
        !matches!(self, Expression::Variable(_) | Expression::Constant(_))
    }
}

impl Condition {
    /// Visits each expression in it, with its parts.
    pub fn visit<'e>(&'e self, visit: &mut dyn FnMut(&'e Expression)) {
        match self {
            Condition::Compare(a, _, b) | Condition::Matches { text: a, pattern: b, .. } => {
                a.visit(visit);
                b.visit(visit);
            }
            Condition::IsNull(operand) => operand.visit(visit),
            Condition::In(operand, members) => [operand].into_iter().chain(members).for_each(|part| part.visit(visit)),
            Condition::Not(inner) | Condition::IsTrue(inner) => inner.visit(visit),
            Condition::All(parts) | Condition::Any(parts) => parts.iter().for_each(|part| part.visit(visit)),
        }
    }

    pub fn visit_variables(&self, visit: &mut impl FnMut(Variable)) {
        self.visit(&mut |part| part.as_variable().into_iter().for_each(&mut *visit));
    }
}
