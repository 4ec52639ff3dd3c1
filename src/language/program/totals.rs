//! Tells how a body uses its totals, which are the results of `#count`, `#sum` and `#avg`.
//!
//! A total can take more values than can be listed. Where it only passes through a monotone function, its extremes
//! and its comparisons with a bound follow from those of the total itself, and nothing need be listed.

use super::{Aggregate, Expression, Function, Literal, Variable};
use crate::data::function::Builtin;
use crate::data::value::{Code, Operator};

/// The most parts that an expression may have once the definitions of its variables are put in.
const LARGEST_INLINED: usize = 1000;

impl Aggregate {
    pub fn is_total(&self) -> bool {
        matches!(self.function, Function::Count | Function::Sum | Function::Average)
    }
}

/// Some totals, and the variables that bindings compute from them.
pub(crate) struct Totals<'b> {
    totals: Vec<Variable>,
    derived: Vec<(Variable, &'b Expression)>,
}

impl<'b> Totals<'b> {
    pub fn new(totals: Vec<Variable>, literals: impl Iterator<Item = &'b Literal> + Clone) -> Self {
        let mut found = Self { totals, derived: Vec::new() };
        while let Some(next) = literals.clone().find_map(|literal| match literal {
            Literal::Bind { variable, value } if !found.has(*variable) && found.are_read_by(value) => {
                Some((*variable, value))
            }
            _ => None,
        }) {
            found.derived.push(next);
        }
        found
    }

    /// The results of the aggregates among these literals.
    pub fn of_aggregates(literals: &'b [Literal]) -> Self {
        let totals =
            literals.iter().filter(|literal| matches!(literal, Literal::Aggregate(aggregate) if aggregate.is_total()));
        Self::new(totals.filter_map(Literal::output).collect(), literals.iter())
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.totals.iter().copied().chain(self.derived.iter().map(|derived| derived.0))
    }

    pub fn has(&self, variable: Variable) -> bool {
        self.variables().any(|own| own == variable)
    }

    pub fn are_read_by(&self, expression: &Expression) -> bool {
        !expression.reads_only(|variable| !self.has(variable))
    }

    /// Whether the literal reads or computes one of the variables.
    pub fn are_used_by(&self, literal: &Literal) -> bool {
        !literal.reads_only(|variable| !self.has(variable)) || literal.output().is_some_and(|output| self.has(output))
    }

    /// The expression with each derived variable replaced by its definition, as far as that is plain arithmetic.
    pub fn inlined(&self, expression: &Expression) -> Expression {
        let (mut inlined, mut allowance) = (expression.clone(), LARGEST_INLINED);
        self.inline(&mut inlined, &mut allowance);
        inlined
    }

    fn inline(&self, expression: &mut Expression, allowance: &mut usize) {
        let Some(left) = allowance.checked_sub(1) else { return };
        *allowance = left;
        match self.derived.iter().find(|derived| expression.as_variable() == Some(derived.0)) {
            Some((_, definition)) => {
                expression.clone_from(definition);
                self.inline(expression, allowance);
            }
            None => operands_mut(expression).iter_mut().for_each(|operand| self.inline(operand, allowance)),
        }
    }

    /// The innermost part that holds all the totals, and in which the whole is monotone, upwards or downwards.
    pub fn core<'e>(&self, expression: &'e mut Expression) -> &'e mut Expression {
        let reading: Vec<bool> = operands_mut(expression).iter().map(|operand| self.are_read_by(operand)).collect();
        let position = match (&*expression, &reading[..]) {
            (Expression::Binary(Operator::Add | Operator::Subtract | Operator::Multiply, ..), [a, b]) if a != b => {
                usize::from(*b)
            }
            (
                Expression::Negate(..)
                | Expression::Call(
                    Builtin::Divide
                    | Builtin::Quotient
                    | Builtin::Round
                    | Builtin::Floor
                    | Builtin::Ceil
                    | Builtin::Coalesce
                    | Builtin::Number,
                    ..,
                ),
                [true, others @ ..],
            ) if !others.contains(&true) => 0,
            _ => return expression,
        };
        self.core(&mut operands_mut(expression)[position])
    }

    /// Whether it is a constant plus multiples of the totals that `is_additive` accepts, wherever it is not null.
    pub fn is_linear(&self, expression: &Expression, is_additive: &impl Fn(Variable) -> bool) -> bool {
        let is_linear = |operand| self.is_linear(operand, is_additive);
        match expression {
            _ if !self.are_read_by(expression) => true,
            Expression::Variable(variable) => self.totals.contains(variable) && is_additive(*variable),
            Expression::Negate(operand, _) => is_linear(operand),
            Expression::Binary(Operator::Add | Operator::Subtract, operands, _) => operands.iter().all(is_linear),
            Expression::Binary(Operator::Multiply, operands, _) => {
                operands.iter().all(is_linear) && !operands.iter().all(|operand| self.are_read_by(operand))
            }
            Expression::Call(Builtin::Coalesce, arguments, _) => match &arguments[..] {
                [inner, Expression::Constant(Code::NULL)] => is_linear(inner),
                // The sum of no rows is 0, if it is not null.
                [total @ Expression::Variable(_), otherwise] => is_linear(total) && otherwise.as_small() == Some(0),
                _ => false,
            },
            _ => false,
        }
    }

    /// If the literals only compute monotone functions of the totals and compare them with bounds: those that do so,
    /// each rewritten to read no derived variable, and with the totals on the left.
    pub fn monotone_tests(&self, literals: impl Iterator<Item = &'b Literal>) -> Option<Vec<Literal>> {
        let is_monotone =
            |side: &mut Expression| self.core(side).as_variable().is_some_and(|core| self.totals.contains(&core));
        let mut tests = Vec::new();
        for literal in literals.filter(|literal| self.are_used_by(literal)) {
            match literal {
                // A binding that has no value drops the match, whether or not anything reads it.
                Literal::Bind { variable, value } => {
                    let mut value = self.inlined(value);
                    is_monotone(&mut value).then(|| tests.push(Literal::Bind { variable: *variable, value }))?;
                }
                Literal::NullTest { operand, is_null } => {
                    let mut operand = self.inlined(operand);
                    is_monotone(&mut operand).then(|| tests.push(Literal::NullTest { operand, is_null: *is_null }))?;
                }
                Literal::Compare { left, comparison, right, span } => {
                    let (own, comparison, bound) = if self.are_read_by(left) {
                        (left, *comparison, right)
                    } else {
                        (right, comparison.mirrored(), left)
                    };
                    let mut left = self.inlined(own);
                    (is_monotone(&mut left) && !self.are_read_by(bound)).then_some(())?;
                    tests.push(Literal::Compare { left, comparison, right: bound.clone(), span: span.clone() });
                }
                _ => return None,
            }
        }
        Some(tests)
    }
}

/// The operands of arithmetic and of calls. Other forms are not looked into.
pub(crate) fn operands_mut(expression: &mut Expression) -> &mut [Expression] {
    match expression {
        Expression::Binary(_, operands, _) => &mut operands[..],
        Expression::Negate(operand, _) => std::slice::from_mut(operand),
        Expression::Call(_, arguments, _) => arguments,
        _ => &mut [],
    }
}
