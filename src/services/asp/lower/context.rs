//! What the parts of the lowering share: the program so far, and the rule that is being built.

use super::constants::Constants;
use crate::base::{Budget, Error, Result, Span};
use crate::data::value::Dictionary;
use crate::language::program::{Comparison, Expression, Frame, Literal, Term};
use crate::language::syntax::ast;
use crate::services::asp::program::Program;

pub(super) struct Lowering<'a> {
    pub program: &'a mut Program,
    pub constants: Constants,
    pub dictionary: &'a mut Dictionary,
    pub budget: &'a Budget,
}

/// One rule while it is lowered. The literals that it is given have had their pools taken out.
pub(super) struct RuleBuilder<'a, 'b> {
    pub lowering: &'a mut Lowering<'b>,
    pub frame: Frame,
}

impl RuleBuilder<'_, '_> {
    pub fn expression(&mut self, term: &ast::Term) -> Result<Expression> {
        self.lowering.constants.expression(term, &mut self.frame, self.lowering.dictionary)
    }

    /// A variable or a constant that has the term's value.
    pub fn value(&mut self, term: &ast::Term) -> Result<Term> {
        self.expression(term).map(|value| self.frame.value(value))
    }

    pub fn integer(&mut self, integer: i64) -> Expression {
        Expression::Constant(self.lowering.dictionary.integer(integer))
    }

    /// Adds a comparison. An equation with a compound term is also stated argument by argument, so that a join can
    /// either build the term from its parts or take it apart, whichever side it knows first.
    pub fn compare(&mut self, left: Expression, comparison: Comparison, right: Expression, span: &Span) {
        let sides = [(&left, &right), (&right, &left)].into_iter();
        let split = sides.filter(|(pattern, _)| comparison == Comparison::Equal && super::terms::is_compound(pattern));
        let parts: Vec<_> = split.flat_map(|(pattern, value)| super::terms::leaves(pattern, value.clone())).collect();
        for (left, right) in parts.into_iter().chain([(left, right)]) {
            self.frame.literals.push(Literal::Compare { left, comparison, right, span: span.clone() });
        }
    }

    /// A variable or a constant that equals the term, and that something else may bind: a positive atom, or an aggregate.
    pub fn pattern(&mut self, term: &ast::Term) -> Result<Term> {
        Ok(match self.expression(term)? {
            Expression::Variable(variable) => Term::Variable(variable),
            Expression::Constant(code) => Term::Constant(code),
            computed => {
                let cell = self.frame.fresh_variable();
                self.compare(Expression::Variable(cell), Comparison::Equal, computed, &term.span);
                Term::Variable(cell)
            }
        })
    }
}

/// The arguments of an atom that has no pool.
pub(super) fn arguments(atom: &ast::Atom) -> Result<impl Iterator<Item = &ast::Term>> {
    match atom.rows[0].iter().find_map(|argument| argument.label.as_ref()) {
        None => Ok(atom.rows[0].iter().map(|argument| &argument.term)),
        Some(label) => Err(Error::input("an answer-set program cannot name columns")
            .at(&label.span)
            .hint("list every argument by position, with `_` for those that do not matter")),
    }
}
