//! Lowers a rule by the form of its head: none, a disjunction, or a choice with or without bounds.

use super::context::{Lowering, arguments};
use super::pools::{as_atom, conjunctions, has_several_values, unpooled, with_condition};
use crate::base::{Error, Result, Span};
use crate::data::value::Operator;
use crate::language::program::{Comparison, Function};
use crate::language::syntax::ast::{self, LiteralKind, Members, TermKind};
use crate::services::asp::program::{RuleKind, Signature};

impl Lowering<'_> {
    pub fn rule(&mut self, head: &[ast::Literal], body: &[ast::Literal], span: &Span) -> Result<()> {
        match head {
            [choice @ ast::Literal { kind: LiteralKind::Aggregate(aggregate), negations: 0, condition: None, .. }] => {
                self.choice(choice, aggregate, body, span)
            }
            _ => self.disjunction(head, body, span),
        }
    }

    fn constraint<'l>(&mut self, body: impl IntoIterator<Item = &'l ast::Literal>, span: &Span) -> Result<()> {
        let bodies = conjunctions(body, span, self.budget)?;
        bodies.iter().try_for_each(|body| self.start_rule(body, span)?.finish_constraint())
    }

    fn disjunction(&mut self, head: &[ast::Literal], body: &[ast::Literal], span: &Span) -> Result<()> {
        let (mut plain, mut conditional, mut denied) = (Vec::new(), Vec::new(), Vec::new());
        for literal in head {
            let refuse = |message, hint| Err(Error::input(message).at(&literal.span).hint(hint));
            match (&literal.kind, &literal.condition) {
                (LiteralKind::Aggregate(_), _) => {
                    return refuse(
                        "this is not supported in a head",
                        "a choice is a whole head, with no `not` before it",
                    );
                }
                (_, Some(_)) if has_several_values(literal) => {
                    let message = "a range or a pool before the `:` in a disjunction is not supported";
                    return refuse(message, "derive a new atom there, and the several atoms from that one");
                }
                (LiteralKind::Atom(_), None) if literal.negations == 0 => plain.push(literal),
                (LiteralKind::Atom(_), Some(_)) if literal.negations == 0 => {
                    conditional.extend(with_condition(literal, self.budget)?);
                }
                // Nothing derives any other literal, so the rule is about the case where it fails.
                (_, None) => denied.push(ast::Literal { negations: literal.negations + 1, ..literal.clone() }),
                (_, Some(_)) => denied.push(no_instance_of(literal)),
            }
        }
        if plain.is_empty() && conditional.is_empty() {
            return self.constraint(body.iter().chain(&denied), span);
        }
        for literals in conjunctions(plain.iter().copied().chain(body).chain(&denied), span, self.budget)? {
            let (atoms, body) = literals.split_at(plain.len());
            let mut rule = self.start_rule(body, span)?;
            let mut with_conditions = head.iter().filter(|literal| literal.condition.is_some());
            with_conditions.try_for_each(|literal| rule.require_defined(literal))?;
            let heads =
                atoms.iter().filter_map(as_atom).map(|atom| rule.plain_head(Signature::of(atom), arguments(atom)?));
            let heads = heads.collect::<Result<_>>()?;
            rule.finish_rule(RuleKind::Disjunction, heads, &conditional, span)?;
        }
        Ok(())
    }

    /// The atoms are chosen freely, and the bounds become a constraint of their own.
    fn choice(
        &mut self,
        head: &ast::Literal,
        aggregate: &ast::Aggregate,
        body: &[ast::Literal],
        span: &Span,
    ) -> Result<()> {
        let (mut members, mut counted) = (Vec::new(), aggregate.clone());
        // As in clingo, an atom is not on offer if the bounds cannot count its weight.
        let is_sum = matches!(counted.members, Members::Tuples(Function::Sum, _) | Members::PositiveSum(_));
        let needs_integers = is_sum && !aggregate.guards.is_empty();
        match &mut counted.members {
            Members::Literals(literals) => members.extend(literals.iter().cloned()),
            Members::Tuples(_, elements) | Members::PositiveSum(elements) => {
                for ast::Element { terms, condition } in elements {
                    let [member] = &mut condition[..] else {
                        let message = "each element of an aggregate in a head chooses one atom";
                        return Err(Error::input(message).at(&head.span).hint("write `terms : atom : condition`"));
                    };
                    let mut chosen = member.clone();
                    let tests = (0..).zip(&*terms).map(|(at, term)| has_value(term, at == 0 && needs_integers));
                    chosen.condition.get_or_insert_default().extend(tests);
                    members.push(chosen);
                    let further = member.condition.take();
                    condition.extend(further.into_iter().flatten());
                }
            }
        }
        let chosen =
            members.iter().map(|member| with_condition(member, self.budget)).collect::<Result<Vec<_>>>()?.concat();
        for literals in conjunctions(body, span, self.budget)? {
            for bounds in unpooled(aggregate.guards.iter().map(|guard| &guard.1), span, self.budget)? {
                let mut rule = self.start_rule(&literals, span)?;
                // A bound that is undefined takes the whole rule away.
                bounds.iter().try_for_each(|bound| rule.value(bound).map(drop))?;
                rule.finish_rule(RuleKind::Choice, Vec::new(), &chosen, span)?;
            }
        }
        if aggregate.guards.is_empty() {
            return Ok(());
        }
        let broken = ast::Literal { negations: 1, kind: LiteralKind::Aggregate(counted), ..head.clone() };
        self.constraint(body.iter().chain([&broken]), span)
    }
}

/// `not 1 { literal : condition }`
fn no_instance_of(conditional: &ast::Literal) -> ast::Literal {
    let span = conditional.span.clone();
    let guards = vec![(Comparison::GreaterOrEqual, ast::Term { kind: TermKind::Number(1.into()), span: span.clone() })];
    let some = ast::Aggregate { members: Members::Literals(vec![conditional.clone()]), guards };
    ast::Literal { negations: 1, kind: LiteralKind::Aggregate(some), condition: None, span }
}

/// A literal that holds where the term is defined, and with `as_integer` where it is an integer.
fn has_value(term: &ast::Term, as_integer: bool) -> ast::Literal {
    let part = |kind| ast::Term { kind, span: term.span.clone() };
    let sum = TermKind::Binary(Operator::Add, Box::new([term.clone(), part(TermKind::Number(0.into()))]));
    let kind =
        LiteralKind::Chain(term.clone(), vec![(Comparison::Equal, if as_integer { part(sum) } else { term.clone() })]);
    ast::Literal { negations: 0, kind, condition: None, span: term.span.clone() }
}
