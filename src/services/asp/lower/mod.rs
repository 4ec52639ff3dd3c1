//! Lowers the statements of an answer-set program to safe rules and constraints, without pools or nested terms.
//!
//! Whatever is not a plain rule becomes one, for a predicate with a [`Role`] of its own: a weak constraint derives
//! cost tuples, `#show` derives the terms to show, and `#edge` the edges.

mod aggregates;
mod bounds;
mod constants;
mod context;
mod equations;
mod heads;
mod literals;
mod pools;
mod rule;
mod terms;

pub(super) use constants::Constants;
pub(super) use terms::{integer, refuse_decimal};

use self::context::{Lowering, arguments};
use self::pools::{conjunctions, unpooled};
use super::program::{External, Program, Role, RuleKind, Signature};
use crate::base::{Budget, Error, Result, Span};
use crate::data::value::Dictionary;
use crate::language::program::{Comparison, Expression};
use crate::language::syntax::ast::{self, LiteralKind, Projected, Shown, Statement, StatementKind, TermKind};

pub(super) fn add_all(
    statements: &[Statement],
    program: &mut Program,
    constants: Constants,
    dictionary: &mut Dictionary,
    budget: &Budget,
) -> Result<()> {
    let mut lowering = Lowering { program, constants, dictionary, budget };
    for (step, statement) in statements.iter().enumerate() {
        budget.tick(step * 65)?;
        lowering.add(statement)?;
    }
    Ok(())
}

impl Lowering<'_> {
    fn add(&mut self, Statement { kind, span }: &Statement) -> Result<()> {
        let signature = |given: &ast::Signature| Signature::new(&given.name, given.has_minus, given.arity);
        match kind {
            StatementKind::Rule { head, body } => self.rule(head, &body.literals, span)?,
            StatementKind::Weak(body, cost) => self.cost(cost, false, &body.literals, span)?,
            StatementKind::Optimize { maximizes, objectives } => {
                objectives.iter().try_for_each(|(cost, condition)| self.cost(cost, *maximizes, condition, span))?;
            }
            StatementKind::Show(Shown::Nothing) => drop(self.program.shown.get_or_insert_default()),
            StatementKind::Show(Shown::Signature(shown)) => {
                self.program.mention(signature(shown), span);
                self.program.shown.get_or_insert_default().push(signature(shown));
            }
            StatementKind::Show(Shown::Term(term, body)) => {
                self.derive(Role::Term, "", [term], &body.literals, span)?
            }
            StatementKind::Show(Shown::Atom(atom, body)) => self.show_atom(atom, &body.literals, span)?,
            StatementKind::External { atom, body, value } => {
                self.external(atom, &body.literals, value.as_ref(), span)?
            }
            StatementKind::Edge(edges, body) => {
                edges.iter().try_for_each(|ends| self.derive(Role::Edge, "", ends, &body.literals, span))?;
            }
            StatementKind::Project(Projected::Signature(projected)) => {
                let predicate = self.program.mention(signature(projected), span);
                self.program.projected.get_or_insert_default().push(predicate);
            }
            StatementKind::Project(Projected::Atom(atom, body)) => {
                self.program.projected.get_or_insert_default();
                for atom in atom.unpooled(self.budget)? {
                    // The atom itself binds variables, as in `#project p(X).`
                    let kind = LiteralKind::Atom(atom.clone());
                    let own = ast::Literal { negations: 0, kind, condition: None, span: atom.span.clone() };
                    let body = [&body.literals[..], &[own]].concat();
                    self.derive(Role::Projected, &Signature::of(&atom).name, arguments(&atom)?, &body, span)?;
                }
            }
            StatementKind::Defined(defined) => drop(self.program.define(signature(defined))),
            // A heuristic steers clingo's search, and changes no model.
            StatementKind::Constant { .. } | StatementKind::Base | StatementKind::Heuristic => {}
            _ => {
                let hint = "use `cqa run`, or turn the file into an answer-set program with `cqa export --to asp`";
                return Err(Error::input("this statement belongs to repair programs").at(span).hint(hint));
            }
        }
        Ok(())
    }

    fn cost(&mut self, cost: &ast::Cost, is_gain: bool, body: &[ast::Literal], span: &Span) -> Result<()> {
        let part = |kind| ast::Term { kind, span: cost.weight.span.clone() };
        let weight = if is_gain { part(TermKind::Negate(Box::new(cost.weight.clone()))) } else { cost.weight.clone() };
        let level = cost.level.clone().unwrap_or_else(|| part(TermKind::Number(0.into())));
        self.derive(Role::Cost, "", [&weight, &level].into_iter().chain(&cost.terms), body, span)
    }

    fn show_atom(&mut self, atom: &ast::Atom, body: &[ast::Literal], span: &Span) -> Result<()> {
        for atom in atom.unpooled(self.budget)? {
            if !atom.rows[0].is_empty() {
                self.derive(Role::Term, &Signature::of(&atom).name, arguments(&atom)?, body, span)?;
                continue;
            }
            // A bare name may be a constant, so it is shown as a term.
            let name = ast::Term { kind: TermKind::Word, span: atom.name.clone() };
            let negated = ast::Term { kind: TermKind::Negate(Box::new(name.clone())), span: atom.span.clone() };
            self.derive(Role::Term, "", [if atom.has_minus { &negated } else { &name }], body, span)?;
        }
        Ok(())
    }

    /// The value may be any term, so each value gets a rule that tests for it. `release` and the rest declare nothing.
    fn external(
        &mut self,
        atom: &ast::Atom,
        body: &[ast::Literal],
        value: Option<&ast::Term>,
        span: &Span,
    ) -> Result<()> {
        let bodies = conjunctions(body, span, self.budget)?;
        let kinds = if value.is_some() { &External::ALL[..] } else { &[External::False] };
        for atom in atom.unpooled(self.budget)? {
            for (body, &external) in bodies.iter().flat_map(|body| kinds.iter().map(move |kind| (body, kind))) {
                let mut rule = self.start_rule(body, span)?;
                if let Some(value) = value {
                    let name = Expression::Constant(rule.lowering.dictionary.name(external.name()));
                    let value = rule.expression(value)?;
                    rule.compare(value, Comparison::Equal, name, span);
                }
                let head = rule.plain_head(Signature::of(&atom), arguments(&atom)?)?;
                rule.finish_rule(RuleKind::External(external), vec![head], &[], span)?;
            }
        }
        Ok(())
    }

    /// Adds the rules that derive these terms as a tuple of a predicate with a special role.
    fn derive<'t>(
        &mut self,
        role: Role,
        name: &str,
        terms: impl IntoIterator<Item = &'t ast::Term>,
        body: &[ast::Literal],
        span: &Span,
    ) -> Result<()> {
        let bodies = conjunctions(body, span, self.budget)?;
        for terms in unpooled(terms, span, self.budget)? {
            for body in &bodies {
                self.add_normal_rule(
                    Signature { name: name.to_owned(), arity: terms.len(), role },
                    &terms,
                    body,
                    span,
                )?;
            }
        }
        Ok(())
    }
}
