//! Starts and finishes one lowered rule: checks that it is safe, and files it in the program.

use super::context::{Lowering, RuleBuilder, arguments};
use super::equations;
use super::pools::as_atom;
use crate::base::{Result, Span};
use crate::data::value::Code;
use crate::language::program::{Body, Element, Frame, Function, Literal, Term};
use crate::language::syntax::ast;
use crate::services::asp::program::{AtomUse, Head, Reading, Rule, RuleKind, Signature, visit_literals};

impl<'b> Lowering<'b> {
    pub fn start_rule<'a>(&'a mut self, body: &[ast::Literal], span: &Span) -> Result<RuleBuilder<'a, 'b>> {
        let mut rule = RuleBuilder { lowering: self, frame: Frame::new(span) };
        for literal in body {
            match literal.condition {
                Some(_) => rule.add_conditional(literal, body)?,
                None => rule.add(literal, Reading::Derived)?,
            }
        }
        Ok(rule)
    }

    /// Adds a rule with one plain head. Neither its terms nor its body have a pool.
    pub fn add_normal_rule(
        &mut self,
        signature: Signature,
        terms: &[ast::Term],
        body: &[ast::Literal],
        span: &Span,
    ) -> Result<()> {
        let mut rule = self.start_rule(body, span)?;
        let head = rule.plain_head(signature, terms)?;
        rule.finish_rule(RuleKind::Disjunction, vec![head], &[], span)
    }
}

impl RuleBuilder<'_, '_> {
    /// A head without a condition. A range in it makes one rule for each value, so it is part of the body.
    pub fn plain_head<'t>(
        &mut self,
        signature: Signature,
        terms: impl IntoIterator<Item = &'t ast::Term>,
    ) -> Result<Head> {
        let terms = terms.into_iter().map(|term| self.value(term)).collect::<Result<_>>()?;
        Ok(self.head_of(signature, terms))
    }

    pub fn head_of(&mut self, signature: Signature, terms: Vec<Term>) -> Head {
        terms.iter().filter_map(|term| term.variable()).for_each(|variable| self.frame.share(variable));
        Head { predicate: self.lowering.program.define(signature), element: Element { terms, condition: Vec::new() } }
    }

    /// Each of `conditional` is a further head, followed by its condition.
    pub fn finish_rule(
        mut self,
        kind: RuleKind,
        mut heads: Vec<Head>,
        conditional: &[Vec<ast::Literal>],
        span: &Span,
    ) -> Result<()> {
        for literals in conditional {
            let Some(atom) = as_atom(&literals[0]) else { continue };
            let values = |rule: &mut Self| arguments(atom)?.map(|term| rule.value(term)).collect();
            let element = self.element(&literals[1..], Reading::Derived, values)?;
            heads.push(Head { predicate: self.lowering.program.define(Signature::of(atom)), element });
        }
        // Variables are local to a head as they are to an element of an aggregate, so the heads are checked as one.
        let (predicates, elements): (Vec<_>, _) = heads.into_iter().map(|head| (head.predicate, head.element)).unzip();
        let braces = self.frame.aggregate(Function::Count, elements, Vec::new(), false, span);
        self.frame.literals.insert(0, braces);
        let mut body = safe_body(self.frame)?;
        let Literal::Aggregate(braces) = body.literals.remove(0) else { unreachable!("the heads were put first") };
        let heads = predicates.into_iter().zip(braces.elements).map(|(predicate, element)| Head { predicate, element });
        let (rule, program) =
            (Rule { kind, heads: heads.collect(), group: braces.group, body }, &mut *self.lowering.program);
        match as_fact(&rule) {
            Some(cells) => drop(program.predicates[rule.heads[0].predicate].facts.intern(&cells)),
            None if rule.heads.is_empty() => {}
            None => program.rules.push(rule),
        }
        Ok(())
    }

    pub fn finish_constraint(self) -> Result<()> {
        self.lowering.program.constraints.push(safe_body(self.frame)?);
        Ok(())
    }
}

fn as_fact(rule: &Rule) -> Option<Vec<Code>> {
    let terms = rule.heads.first().filter(|_| rule.is_normal() && rule.body.literals.is_empty())?.element.terms.iter();
    terms.map(|term| if let Term::Constant(code) = term { Some(*code) } else { None }).collect()
}

/// `not not a` binds nothing, so it stands as a negative literal until the body is known to be safe.
fn safe_body(frame: Frame) -> Result<Body> {
    let mut body = frame.finish(&[], equations::settle)?;
    visit_literals(&mut body.literals, &mut |literal| match literal {
        Literal::Negative(atom) if AtomUse::of(atom).reading == Reading::DoublyNegated => {
            *literal = Literal::Positive(atom.clone())
        }
        _ => {}
    });
    Ok(body)
}
