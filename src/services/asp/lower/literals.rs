//! Lowers the literals of a body: atoms, comparisons and conditional literals.

use super::context::{RuleBuilder, arguments};
use super::pools::{as_atom, conjunctions, has_several_values, with_condition};
use super::terms::{for_repairs, leaves};
use crate::base::{Error, Result, Span};
use crate::data::function::Builtin;
use crate::data::value::Code;
use crate::language::program::{Atom, Comparison, Element, Expression, Frame, Function, Literal, Term};
use crate::language::syntax::ast::{self, LiteralKind, TermKind};
use crate::services::asp::program::{AtomUse, Reading, RuleKind, Signature};

impl RuleBuilder<'_, '_> {
    /// `reading` is that of its positive atoms.
    pub fn add(&mut self, literal: &ast::Literal, reading: Reading) -> Result<()> {
        let (span, is_negated) = (&literal.span, literal.negations % 2 == 1);
        let lowered = match &literal.kind {
            _ if literal.condition.is_some() => {
                let hint = "`terms : atom : condition` is for heads; in a body, join them with `,`";
                return Err(Error::input("a condition cannot have a condition").at(span).hint(hint));
            }
            LiteralKind::Atom(atom) if literal.negations == 0 => {
                Literal::Positive(self.atom(atom, reading, Self::pattern)?)
            }
            LiteralKind::Atom(atom) if is_negated => Literal::Negative(self.tested_atom(atom, Reading::InModel)?),
            LiteralKind::Atom(atom) => Literal::Negative(self.tested_atom(atom, Reading::DoublyNegated)?),
            LiteralKind::Truth(truth) => {
                Literal::NullTest { operand: Expression::Constant(Code::NULL), is_null: *truth != is_negated }
            }
            LiteralKind::Chain(first, links) => {
                let mut left = self.expression(first)?;
                for (comparison, term) in links {
                    let right = self.expression(term)?;
                    self.compare(std::mem::replace(&mut left, right.clone()), *comparison, right, span);
                }
                return Ok(());
            }
            LiteralKind::Aggregate(aggregate) => return self.add_aggregate(aggregate, literal),
            LiteralKind::Test(..) => return Err(for_repairs("this test", span)),
        };
        self.frame.literals.push(lowered);
        Ok(())
    }

    /// `lower` turns each argument other than `_` into a variable or a constant.
    fn atom(
        &mut self,
        atom: &ast::Atom,
        reading: Reading,
        lower: fn(&mut Self, &ast::Term) -> Result<Term>,
    ) -> Result<Atom> {
        let predicate = self.lowering.program.mention(Signature::of(atom), &atom.span);
        let term = |term: &ast::Term| if is_anonymous(term) { Ok(Term::Any) } else { lower(self, term) };
        let terms = arguments(atom)?.map(term).collect::<Result<_>>()?;
        Ok(AtomUse { predicate, reading }.atom(terms, &atom.span))
    }

    /// An atom that binds no variable. If it has a `_` inside a term, as `not p(f(_, X))` has, then an auxiliary
    /// predicate projects that part away, and stands in its place.
    fn tested_atom(&mut self, atom: &ast::Atom, reading: Reading) -> Result<Atom> {
        let mut has_inner_blank = false;
        for operand in arguments(atom)?.flat_map(ast::Term::operands) {
            operand.visit(&mut |part| has_inner_blank |= is_anonymous(part));
        }
        if !has_inner_blank {
            return self.atom(atom, reading, Self::value);
        }
        let (mut inner, mut cells) = (Frame::new(&atom.span), Vec::new());
        let (mut kept, mut asked) = (Vec::new(), Vec::new());
        for argument in arguments(atom)? {
            let cell = inner.fresh_variable();
            cells.push(Term::Variable(cell));
            for (leaf, part) in leaves(&self.expression(argument)?, Expression::Variable(cell)) {
                let part = inner.value(part);
                if !matches!(leaf, Expression::Variable(variable) if self.frame.forget_if_anonymous(variable)) {
                    kept.push(part);
                    asked.push(self.frame.value(leaf));
                }
            }
        }
        let source = self.lowering.program.mention(Signature::of(atom), &atom.span);
        inner
            .literals
            .push(Literal::Positive(AtomUse { predicate: source, reading: Reading::Derived }.atom(cells, &atom.span)));
        let signature = self.lowering.program.auxiliary(kept.len());
        let mut projection = RuleBuilder { lowering: self.lowering, frame: inner };
        let head = projection.head_of(signature, kept);
        let predicate = head.predicate;
        projection.finish_rule(RuleKind::Disjunction, vec![head], &[], &atom.span)?;
        Ok(AtomUse { predicate, reading }.atom(asked, &atom.span))
    }

    /// An element whose condition is these literals and all that `terms` adds.
    pub fn element(
        &mut self,
        condition: &[ast::Literal],
        reading: Reading,
        terms: impl FnOnce(&mut Self) -> Result<Vec<Term>>,
    ) -> Result<Element> {
        let outer = self.frame.open_braces();
        let terms = terms(self)?;
        condition.iter().try_for_each(|literal| self.add(literal, reading))?;
        Ok(self.frame.close_braces(outer, terms))
    }

    /// `a : c`, a literal of `body`, says that there is no match of `c` in which `a` fails.
    pub fn add_conditional(&mut self, literal: &ast::Literal, body: &[ast::Literal]) -> Result<()> {
        if matches!(literal.kind, LiteralKind::Aggregate(_)) {
            let hint = "put the condition in its braces";
            return Err(Error::input("an aggregate cannot take a condition").at(&literal.span).hint(hint));
        } else if has_several_values(literal) {
            return self.add_conditional_of_several(literal, body);
        }
        let mut counterexamples = Vec::new();
        let failure = ast::Literal { negations: literal.negations + 1, ..literal.clone() };
        for conjunction in with_condition(&failure, self.lowering.budget)? {
            counterexamples.push(self.element(&conjunction[1..], Reading::Derived, |rule| {
                match as_atom(literal) {
                    Some(atom) => {
                        let atom = rule.tested_atom(atom, Reading::Derived)?;
                        rule.frame.literals.push(Literal::Negative(atom));
                    }
                    None => rule.add(&conjunction[0], Reading::Derived)?,
                }
                Ok(Vec::new())
            })?);
        }
        self.require_none(counterexamples, &literal.span);
        self.require_defined(literal)
    }

    /// In `p(X, 1..3) : c(X)`, any one of the values will do. An auxiliary predicate holds where one does. Its rule
    /// has the condition and the plain literals of the body too, since those bind the variables.
    fn add_conditional_of_several(&mut self, literal: &ast::Literal, body: &[ast::Literal]) -> Result<()> {
        let (span, budget) = (&literal.span, self.lowering.budget);
        let mut variables = Vec::new();
        for term in literal.terms() {
            term.visit(&mut |part| variables.extend(matches!(part.kind, TermKind::Variable).then(|| part.clone())));
        }
        let signature = self.lowering.program.auxiliary(variables.len());
        let is_plain =
            |other: &&ast::Literal| other.condition.is_none() && !matches!(other.kind, LiteralKind::Aggregate(_));
        for mut literals in with_condition(literal, budget)? {
            literals.extend(body.iter().filter(is_plain).cloned());
            self.lowering.add_normal_rule(signature.clone(), &variables, &literals, span)?;
        }
        let some_holds = AtomUse { predicate: self.lowering.program.define(signature), reading: Reading::Derived };
        let mut counterexamples = Vec::new();
        for condition in conjunctions(literal.condition.iter().flatten(), span, budget)? {
            counterexamples.push(self.element(&condition, Reading::Derived, |rule| {
                let terms = variables.iter().map(|variable| rule.value(variable)).collect::<Result<_>>()?;
                rule.frame.literals.push(Literal::Negative(some_holds.atom(terms, span)));
                Ok(Vec::new())
            })?);
        }
        self.require_none(counterexamples, span);
        Ok(())
    }

    fn require_none(&mut self, elements: Vec<Element>, span: &Span) {
        let at_most_none = vec![(Comparison::LessOrEqual, self.integer(0))];
        let none = self.frame.aggregate(Function::Count, elements, at_most_none, false, span);
        self.frame.literals.push(none);
    }

    /// As in clingo, drops the rule where a conditional literal's condition holds and its arithmetic is undefined.
    pub fn require_defined(&mut self, literal: &ast::Literal) -> Result<()> {
        let (mut calculations, mut elements) = (Vec::new(), Vec::new());
        literal.terms().into_iter().for_each(|term| find_calculations(term, &mut calculations));
        for term in calculations {
            for condition in conjunctions(literal.condition.iter().flatten(), &literal.span, self.lowering.budget)? {
                elements.push(self.element(&condition, Reading::InModel, |rule| {
                    let operand = Expression::Call(Builtin::Coalesce, vec![rule.expression(term)?], term.span.clone());
                    rule.frame.literals.push(Literal::NullTest { operand, is_null: true });
                    Ok(Vec::new())
                })?);
            }
        }
        if !elements.is_empty() {
            self.require_none(elements, &literal.span);
        }
        Ok(())
    }
}

fn is_anonymous(term: &ast::Term) -> bool {
    matches!(term.kind, TermKind::Anonymous)
}

/// Collects the outermost parts of a term that may be undefined. Building a compound term never is.
fn find_calculations<'t>(term: &'t ast::Term, found: &mut Vec<&'t ast::Term>) {
    match &term.kind {
        TermKind::Call(_, arguments) | TermKind::Tuple(arguments) => {
            arguments.iter().for_each(|argument| find_calculations(argument, found));
        }
        TermKind::Negate(operand) if matches!(operand.kind, TermKind::Call(..)) => find_calculations(operand, found),
        _ => found.extend((!term.operands().is_empty()).then_some(term)),
    }
}
