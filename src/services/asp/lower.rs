//! Lowers each statement of an answer-set program to rules and constraints without pools.

use super::body::{Scope, arguments};
use super::equations;
use super::pools::{conjunctions, require_one_value, unpooled, with_condition};
use super::program::{Head, Program, Reading, Role, Rule, Signature, Use, visit_literals};
use super::terms::Constants;
use crate::base::{Budget, Error, Result, Span};
use crate::data::value::{Code, Dictionary, Operator};
use crate::language::program::{Body, Comparison, Element, Frame, Function, Literal, Term};
use crate::language::syntax::ast::{self, LiteralKind, Members, Shown, Statement, StatementKind, TermKind};

pub(super) struct Lowering<'a> {
    pub program: &'a mut Program,
    pub constants: Constants,
    pub dictionary: &'a mut Dictionary,
    pub budget: &'a Budget,
}

impl<'b> Lowering<'b> {
    pub fn add(&mut self, Statement { kind, span }: &Statement) -> Result<()> {
        let signature = |given: &ast::Signature| Signature::new(&given.name, given.has_minus, given.arity);
        match kind {
            StatementKind::Rule { head, body } => match &head[..] {
                [
                    choice @ ast::Literal {
                        kind: LiteralKind::Aggregate(aggregate), negations: 0, condition: None, ..
                    },
                ] => {
                    self.choice(choice, aggregate, &body.literals, span)?;
                }
                _ => self.disjunction(head, &body.literals, span)?,
            },
            StatementKind::Weak(body, cost) => self.cost(cost, false, &body.literals, span)?,
            StatementKind::Optimize { maximizes, objectives } => {
                objectives.iter().try_for_each(|(cost, condition)| self.cost(cost, *maximizes, condition, span))?;
            }
            StatementKind::Show(Shown::Nothing) => drop(self.program.shown.get_or_insert_default()),
            StatementKind::Show(Shown::Signature(shown)) => {
                let predicate = self.program.predicate(signature(shown));
                self.program.predicates[predicate].first_use.get_or_insert_with(|| span.clone());
                self.program.shown.get_or_insert_default().push(signature(shown));
            }
            StatementKind::Show(Shown::Term(term, body)) => self.show(String::new(), [term], &body.literals, span)?,
            StatementKind::Show(Shown::Atom(atom, body)) => self.show_atom(atom, &body.literals, span)?,
            StatementKind::Defined(defined) => drop(self.program.define(signature(defined))),
            StatementKind::Constant(..) | StatementKind::Base => {}
            _ => {
                let hint = "use `cqa run`, or turn the file into an answer-set program with `cqa export --to asp`";
                return Err(Error::input("this statement belongs to repair programs").at(span).hint(hint));
            }
        }
        Ok(())
    }

    fn scope<'a>(&'a mut self, body: &[ast::Literal], span: &Span) -> Result<Scope<'a, 'b>> {
        let mut scope = Scope { lowering: self, frame: Frame::new(span) };
        body.iter().try_for_each(|literal| scope.add(literal, Reading::Derived))?;
        Ok(scope)
    }

    fn constraint<'l>(&mut self, body: impl IntoIterator<Item = &'l ast::Literal>, span: &Span) -> Result<()> {
        for body in conjunctions(body, span, self.budget)? {
            let body = finish(self.scope(&body, span)?.frame)?;
            self.program.constraints.push(body);
        }
        Ok(())
    }

    fn disjunction(&mut self, head: &[ast::Literal], body: &[ast::Literal], span: &Span) -> Result<()> {
        let (mut plain, mut conditional, mut denied) = (Vec::new(), Vec::new(), Vec::new());
        for literal in head {
            match (&literal.kind, &literal.condition) {
                (LiteralKind::Atom(_), None) if literal.negations == 0 => plain.push(literal),
                (LiteralKind::Atom(_), Some(_)) if literal.negations == 0 => {
                    require_one_value(literal)?;
                    conditional.extend(with_condition(literal, self.budget)?);
                }
                (LiteralKind::Aggregate(_), _) | (_, Some(_)) => {
                    let hint = "a head is one choice, or a disjunction in which only atoms take a condition";
                    return Err(Error::input("this is not supported in a head").at(&literal.span).hint(hint));
                }
                // Nothing derives it, so the rule is about the case where it fails.
                _ => denied.push(ast::Literal { negations: literal.negations + 1, ..literal.clone() }),
            }
        }
        if plain.is_empty() && conditional.is_empty() {
            return self.constraint(body.iter().chain(&denied), span);
        }
        for literals in conjunctions(plain.iter().copied().chain(body).chain(&denied), span, self.budget)? {
            let (atoms, body) = literals.split_at(plain.len());
            let mut scope = self.scope(body, span)?;
            head.iter()
                .filter(|literal| literal.condition.is_some())
                .try_for_each(|literal| scope.require_defined(literal))?;
            let mut heads = Vec::new();
            for atom in atoms.iter().filter_map(as_atom) {
                let terms = arguments(atom)?.map(|term| scope.value(term)).collect::<Result<_>>()?;
                heads.push(scope.plain_head(Signature::of(atom), terms));
            }
            scope.add_rule(false, heads, &conditional, span)?;
        }
        Ok(())
    }

    /// Its bounds are a constraint of their own.
    fn choice(
        &mut self,
        head: &ast::Literal,
        aggregate: &ast::Aggregate,
        body: &[ast::Literal],
        span: &Span,
    ) -> Result<()> {
        let (mut members, mut counted) = (Vec::new(), aggregate.clone());
        match &mut counted.members {
            Members::Literals(literals) => members.extend(literals.iter().cloned()),
            Members::Tuples(function, elements) => {
                for ast::Element { terms, condition } in elements {
                    let [member] = &mut condition[..] else {
                        let message = "each element of an aggregate in a head chooses one atom";
                        return Err(Error::input(message).at(&head.span).hint("write `terms : atom : condition`"));
                    };
                    let mut chosen = member.clone();
                    let tests =
                        (0..).zip(&*terms).map(|(at, term)| has_value(term, at == 0 && *function == Function::Sum));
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
                let mut scope = self.scope(&literals, span)?;
                // A bound that is undefined takes the whole rule away.
                bounds.iter().try_for_each(|bound| scope.value(bound).map(drop))?;
                scope.add_rule(true, Vec::new(), &chosen, span)?;
            }
        }
        if aggregate.guards.is_empty() {
            return Ok(());
        }
        let broken = ast::Literal { negations: 1, kind: LiteralKind::Aggregate(counted), ..head.clone() };
        self.constraint(body.iter().chain([&broken]), span)
    }

    fn cost(&mut self, cost: &ast::Cost, is_gain: bool, body: &[ast::Literal], span: &Span) -> Result<()> {
        let part = |kind| ast::Term { kind, span: cost.weight.span.clone() };
        let weight = if is_gain { part(TermKind::Negate(Box::new(cost.weight.clone()))) } else { cost.weight.clone() };
        let level = cost.level.clone().unwrap_or_else(|| part(TermKind::Number(0.into())));
        let signature = Signature { name: String::new(), arity: 2 + cost.terms.len(), role: Role::Cost };
        self.derive(&signature, [&weight, &level].into_iter().chain(&cost.terms), body, span)
    }

    fn show_atom(&mut self, atom: &ast::Atom, body: &[ast::Literal], span: &Span) -> Result<()> {
        for atom in atom.unpooled(self.budget)? {
            if !atom.rows[0].is_empty() {
                self.show(Signature::of(&atom).name, arguments(&atom)?, body, span)?;
                continue;
            }
            // A bare name may be a constant.
            let name = ast::Term { kind: TermKind::Word, span: atom.name.clone() };
            let negated = ast::Term { kind: TermKind::Negate(Box::new(name.clone())), span: atom.span.clone() };
            self.show(String::new(), [if atom.has_minus { &negated } else { &name }], body, span)?;
        }
        Ok(())
    }

    fn show<'t>(
        &mut self,
        name: String,
        terms: impl IntoIterator<Item = &'t ast::Term>,
        body: &[ast::Literal],
        span: &Span,
    ) -> Result<()> {
        let terms = Vec::from_iter(terms);
        self.derive(&Signature { name, arity: terms.len(), role: Role::Term }, terms, body, span)
    }

    /// A rule for tuples that no body can read.
    fn derive<'t>(
        &mut self,
        signature: &Signature,
        terms: impl IntoIterator<Item = &'t ast::Term>,
        body: &[ast::Literal],
        span: &Span,
    ) -> Result<()> {
        let bodies = conjunctions(body, span, self.budget)?;
        for terms in unpooled(terms, span, self.budget)? {
            for body in &bodies {
                let mut scope = self.scope(body, span)?;
                let terms = terms.iter().map(|term| scope.value(term)).collect::<Result<_>>()?;
                let head = scope.plain_head(signature.clone(), terms);
                scope.add_rule(false, vec![head], &[], span)?;
            }
        }
        Ok(())
    }
}

/// A literal that holds where the term is defined, and with `as_integer` where it is an integer.
fn has_value(term: &ast::Term, as_integer: bool) -> ast::Literal {
    let part = |kind| ast::Term { kind, span: term.span.clone() };
    let sum = TermKind::Binary(Operator::Add, Box::new([term.clone(), part(TermKind::Number(0.into()))]));
    let kind =
        LiteralKind::Chain(term.clone(), vec![(Comparison::Equal, if as_integer { part(sum) } else { term.clone() })]);
    ast::Literal { negations: 0, kind, condition: None, span: term.span.clone() }
}

fn as_atom(literal: &ast::Literal) -> Option<&ast::Atom> {
    match &literal.kind {
        LiteralKind::Atom(atom) if literal.negations == 0 => Some(atom),
        _ => None,
    }
}

impl Scope<'_, '_> {
    fn plain_head(&mut self, signature: Signature, terms: Vec<Term>) -> Head {
        terms.iter().filter_map(|term| term.variable()).for_each(|variable| self.frame.share(variable));
        Head { predicate: self.lowering.program.define(signature), element: Element { terms, condition: Vec::new() } }
    }

    /// Each of `conditional` is a further head, followed by its condition.
    fn add_rule(
        mut self,
        is_choice: bool,
        mut heads: Vec<Head>,
        conditional: &[Vec<ast::Literal>],
        span: &Span,
    ) -> Result<()> {
        for literals in conditional {
            let Some(atom) = as_atom(&literals[0]) else { continue };
            let values = |scope: &mut Self| arguments(atom)?.map(|term| scope.value(term)).collect();
            let element = self.element(&literals[1..], Reading::Derived, values)?;
            heads.push(Head { predicate: self.lowering.program.define(Signature::of(atom)), element });
        }
        // The heads have the scopes of an aggregate's elements, so they are checked as one.
        let (predicates, elements): (Vec<_>, _) = heads.into_iter().map(|head| (head.predicate, head.element)).unzip();
        let braces = self.frame.aggregate(Function::Count, elements, Vec::new(), false, span);
        self.frame.literals.insert(0, braces);
        let mut body = finish(self.frame)?;
        let Literal::Aggregate(braces) = body.literals.remove(0) else { unreachable!("the heads were put first") };
        let heads = predicates.into_iter().zip(braces.elements).map(|(predicate, element)| Head { predicate, element });
        let (rule, program) =
            (Rule { is_choice, heads: heads.collect(), group: braces.group, body }, &mut self.lowering.program);
        match as_fact(&rule) {
            Some(cells) => drop(program.predicates[rule.heads[0].predicate].facts.intern(&cells)),
            None if rule.heads.is_empty() => {}
            None => program.rules.push(rule),
        }
        Ok(())
    }
}

fn as_fact(rule: &Rule) -> Option<Vec<Code>> {
    let terms = rule.heads.first().filter(|_| rule.is_normal() && rule.body.literals.is_empty())?.element.terms.iter();
    terms.map(|term| if let Term::Constant(code) = term { Some(*code) } else { None }).collect()
}

fn finish(frame: Frame) -> Result<Body> {
    let mut body = frame.finish(&[], equations::settle)?;
    visit_literals(&mut body.literals, &mut |literal| match literal {
        Literal::Negative(atom) if Use::of(atom).reading == Reading::Doubted => {
            *literal = Literal::Positive(atom.clone())
        }
        _ => {}
    });
    Ok(body)
}
