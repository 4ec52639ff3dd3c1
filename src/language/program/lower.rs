//! Checks each statement against the relations, and adds it to the program.

use super::constants::Constants;
use super::refusals::{for_answer_sets, head_atom};
use super::schema::Schema;
use super::scope::BodyBuilder;
use super::{
    ChangeRule, Constraint, ConstraintKind, Domain, Literal, Pattern, Preference, Program, Query, Rule, Term,
    WeakConstraint, Weight,
};
use crate::base::{Budget, Error, Result, Span};
use crate::data::store::RelationId;
use crate::data::value::{Dictionary, Number};
use crate::language::syntax::ast::{self, Statement, StatementKind, TermKind};

pub(super) struct Lowering<'a> {
    pub schema: &'a Schema,
    pub dictionary: &'a mut Dictionary,
    pub budget: &'a Budget,
}

impl Lowering<'_> {
    fn scope(&mut self, statement: &Span) -> BodyBuilder<'_> {
        BodyBuilder::new(self.schema, self.dictionary, statement)
    }

    pub fn add(&mut self, Statement { kind, span }: &Statement, program: &mut Program) -> Result<()> {
        let mut constrain = |kind| program.constraints.push(Constraint { kind, span: span.clone() });
        match kind {
            StatementKind::Rule { head, body } if head.is_empty() => {
                let mut scope = self.scope(span);
                scope.add_body(body)?;
                constrain(ConstraintKind::Denial(scope.finish(&[])?));
            }
            StatementKind::Key(key) => {
                let (relation, columns) = self.columns(key)?;
                constrain(ConstraintKind::Key { relation, columns });
            }
            StatementKind::Dependency { left, right } => {
                let (relation, left) = self.columns(left)?;
                constrain(ConstraintKind::Dependency { relation, left, right: self.schema.columns(relation, right)? });
            }
            StatementKind::ForeignKey(from, to) => {
                let ((from, from_columns), (to, to_columns)) = (self.columns(from)?, self.columns(to)?);
                if from_columns.len() != to_columns.len() {
                    let message = format!("this refers from {} columns to {}", from_columns.len(), to_columns.len());
                    return Err(Error::input(message)
                        .at(span)
                        .hint("list as many columns on each side, in matching order"));
                }
                constrain(ConstraintKind::ForeignKey { from, from_columns, to, to_columns });
            }
            StatementKind::Rule { head, body } => program.rules.extend(self.rules(head_atom(head)?, body, span)?),
            StatementKind::Insert(head, body) => program.insertions.extend(self.insertions(head, body, span)?),
            StatementKind::Query(body, text) => program.queries.push(self.query(body, text)?),
            StatementKind::Weak(body, cost) => program.weak_constraints.push(self.weak_constraint(body, cost, span)?),
            StatementKind::Fixed(patterns, body) => {
                for pattern in patterns.unpooled(self.budget)? {
                    program.fixed.push(self.pattern(&pattern, None, body, span)?.0);
                }
            }
            StatementKind::Weight(patterns, value, body) => {
                for pattern in patterns.unpooled(self.budget)? {
                    let (pattern, weight) = self.pattern(&pattern, Some(value), body, span)?;
                    program.weights.push(Weight { pattern, value: self.positive(weight, "weight", value)? });
                }
            }
            StatementKind::Delete(patterns, cost, body) => {
                for pattern in patterns.unpooled(self.budget)? {
                    let (pattern, value) = self.pattern(&pattern, cost.as_ref(), body, span)?;
                    let one = Term::Constant(self.dictionary.integer(1));
                    let value = cost.as_ref().map_or(Ok(one), |cost| self.positive(value, "cost", cost))?;
                    program.deletions.push(Weight { pattern, value });
                }
            }
            StatementKind::Change { target, domain, cost, body } => {
                let (relation, columns) = self.columns(target)?;
                self.require_stored(relation, &target.relation, "changes")?;
                for (column, written) in columns.into_iter().zip(&target.columns) {
                    if program.change_of(relation, column).is_some() {
                        let message = format!("the column `{}` has a `#change` already", written.name);
                        return Err(Error::input(message)
                            .at(&written.span)
                            .hint("keep one, with all the values on offer"));
                    }
                    program.changes.push(self.change(
                        (relation, column),
                        domain.as_ref(),
                        cost.as_ref(),
                        body,
                        span,
                    )?);
                }
            }
            StatementKind::Prefer(patterns, body) => {
                let worse = patterns[1].unpooled(self.budget)?;
                for better in patterns[0].unpooled(self.budget)? {
                    self.budget.check_rows(program.preferences.len() + worse.len(), span)?;
                    for worse in &worse {
                        self.budget.check()?;
                        program.preferences.push(self.preference([&better, worse], body, span)?);
                    }
                }
            }
            StatementKind::Semantics(name) => {
                program.declared_semantics = Some(name.text().parse().map_err(|error: Error| error.at(name))?)
            }
            StatementKind::External { .. } => return Err(for_answer_sets("`#external`", span)),
            StatementKind::Project(_) => return Err(for_answer_sets("`#project`", span)),
            StatementKind::Edge(..) => return Err(for_answer_sets("`#edge`", span)),
            StatementKind::Heuristic => return Err(for_answer_sets("`#heuristic`", span)),
            StatementKind::Defined(_) => return Err(for_answer_sets("`#defined`", span)),
            StatementKind::Base => return Err(for_answer_sets("`#program`", span)),
            StatementKind::Show(_) => return Err(for_answer_sets("`#show`", span)),
            StatementKind::Optimize { .. } => return Err(for_answer_sets("an objective in braces", span)),
            StatementKind::Constant { .. }
            | StatementKind::Relation { .. }
            | StatementKind::Load { .. }
            | StatementKind::Include(_)
            | StatementKind::Sql(_) => {}
        }
        Ok(())
    }

    fn columns(&self, columns: &ast::Columns) -> Result<(RelationId, Vec<usize>)> {
        let relation = self.schema.resolve(&columns.relation)?;
        Ok((relation, self.schema.columns(relation, &columns.columns)?))
    }

    fn require_stored(&self, relation: RelationId, name: &Span, verb: &str) -> Result<()> {
        if !self.schema.relation(relation).is_view {
            return Ok(());
        }
        Err(Error::input(format!("`{}` is a view, and no repair {verb} the tuples of a view", name.text()))
            .at(name)
            .hint("name one of the stored relations that its rules read"))
    }

    pub fn query(&mut self, body: &ast::Body, text: &Span) -> Result<Query> {
        let mut scope = self.scope(text);
        scope.add_body(body)?;
        let columns = scope.frame.columns();
        Ok(Query::new(text.text().to_owned(), scope.finish(&[])?, columns))
    }

    fn rules(&mut self, head: &ast::Atom, body: &ast::Body, span: &Span) -> Result<Vec<Rule>> {
        let relation = self.schema.resolve(&head.name)?;
        let heads = head.unpooled(self.budget)?;
        let rule = |head: &ast::Atom| {
            let mut scope = self.scope(span);
            let head = head.rows[0].iter().map(|argument| scope.value(&argument.term)).collect::<Result<_>>()?;
            scope.add_body(body)?;
            Ok(Rule { relation, head, body: scope.finish(&[])? })
        };
        heads.iter().map(rule).collect()
    }

    fn insertions(&mut self, head: &ast::Atom, body: &ast::Body, span: &Span) -> Result<Vec<Rule>> {
        self.require_stored(self.schema.resolve(&head.name)?, &head.name, "adds to")?;
        let rules = self.rules(head, body, span)?;
        let negative = rules.iter().flat_map(|rule| &rule.body.literals).find_map(|literal| match literal {
            Literal::Negative(atom) => Some(&atom.span),
            Literal::Aggregate(aggregate) => Some(&aggregate.span),
            _ => None,
        });
        match negative {
            None => Ok(rules),
            Some(span) => Err(Error::input("the body of an `#insert` takes neither `not` nor an aggregate")
                .at(span)
                .hint("offer more than is needed: a repair inserts only what it must")),
        }
    }

    fn weak_constraint(&mut self, body: &ast::Body, cost: &ast::Cost, span: &Span) -> Result<WeakConstraint> {
        let zero = Term::Constant(self.dictionary.integer(0));
        let mut scope = self.scope(span);
        scope.add_body(body)?;
        let weight = scope.value(&cost.weight)?;
        let level = cost.level.as_ref().map_or(Ok(zero), |level| scope.value(level))?;
        let terms = cost.terms.iter().map(|term| scope.value(term)).collect::<Result<_>>()?;
        Ok(WeakConstraint { body: scope.finish(&[])?, weight, level, terms })
    }

    /// The pattern with its body, and a term for `value`, which is the weight of a `#weight`. With no value the term is `Any`.
    fn pattern(
        &mut self,
        pattern: &ast::Atom,
        value: Option<&ast::Term>,
        body: &ast::Body,
        span: &Span,
    ) -> Result<(Pattern, Term)> {
        self.require_stored(self.schema.resolve(&pattern.name)?, &pattern.name, "deletes")?;
        let mut scope = self.scope(span);
        let (relation, row) = scope.start_with(pattern)?;
        let value = value.map_or(Ok(Term::Any), |value| scope.value(value))?;
        scope.add_body(body)?;
        Ok((Pattern { relation, body: scope.finish(&[])?, row }, value))
    }

    fn preference(&mut self, [better, worse]: [&ast::Atom; 2], body: &ast::Body, span: &Span) -> Result<Preference> {
        for pattern in [better, worse] {
            self.require_stored(self.schema.resolve(&pattern.name)?, &pattern.name, "deletes")?;
        }
        let mut scope = self.scope(span);
        let worse = scope.start_with(worse)?;
        let tuples = [scope.start_with(better)?, worse];
        scope.add_body(body)?;
        Ok(Preference { body: scope.finish(&[])?, tuples })
    }

    /// Refuses a weight or a cost that is a constant and not a positive number. Computed ones are checked on the data.
    fn positive(&self, value: Term, what: &str, written: &ast::Term) -> Result<Term> {
        match value {
            Term::Constant(code) if self.dictionary.as_number(code).is_none_or(|number| number <= Number::ZERO) => {
                Err(Error::input(format!("a {what} must be a positive number, and this is {}", written.span.text()))
                    .at(&written.span)
                    .hint("what cost nothing could be done for no reason; use a small number such as 0.001"))
            }
            _ => Ok(value),
        }
    }

    fn change(
        &mut self,
        (relation, column): (RelationId, usize),
        domain: Option<&ast::Domain>,
        cost: Option<&ast::Term>,
        body: &ast::Body,
        span: &Span,
    ) -> Result<ChangeRule> {
        let mut new_value = None;
        cost.iter().for_each(|cost| {
            cost.visit(&mut |term| new_value = new_value.or((term.span.text() == "New").then_some(term)))
        });
        let domain = match (domain, new_value) {
            (Some(domain), _) => self.domain(domain)?,
            (None, None) => Domain::Observed,
            (None, Some(new)) => {
                let hint = "say which values are on offer, as in `in 0..120` or `in {a, b}`";
                return Err(Error::input("a cost that uses `New` needs an `in`").at(&new.span).hint(hint));
            }
        };
        let one = Term::Constant(self.dictionary.integer(1));
        let mut scope = self.scope(span);
        let (old, new) = (scope.frame.variable("Old", span), scope.frame.variable("New", span));
        let price = cost.map_or(Ok(one), |cost| scope.value(cost))?;
        scope.add_body(body)?;
        let mut body = scope.finish(&[old, new])?;
        let is_own = |literal: &Literal| {
            literal
                .as_positive()
                .is_some_and(|atom| atom.relation == relation && atom.terms[column] == Term::Variable(old))
        };
        // With a constant cost the body only says which values may replace which, in whatever tuple.
        let own_atom = body.literals.iter().position(is_own).filter(|_| price.variable().is_some());
        let tuple = own_atom.map(|position| body.row_variable(position));
        Ok(ChangeRule {
            relation,
            column,
            domain,
            body,
            old,
            new,
            tuple,
            cost: cost.map_or(Ok(price), |cost| self.positive(price, "cost", cost))?,
        })
    }

    fn domain(&mut self, domain: &ast::Domain) -> Result<Domain> {
        let mut constants =
            Constants { named: &self.schema.constants.values, dictionary: self.dictionary, budget: self.budget };
        let term = match domain {
            ast::Domain::Values(terms) => {
                return Ok(Domain::Values(
                    terms.iter().map(|term| constants.values(term)).collect::<Result<Vec<_>>>()?.concat(),
                ));
            }
            ast::Domain::Likely => return Ok(Domain::Likely),
            ast::Domain::Term(term) => term,
        };
        match &term.kind {
            TermKind::Range(ends) => Ok(Domain::Range(constants.whole(&ends[0])?, constants.whole(&ends[1])?)),
            TermKind::Word if self.schema.relation(self.schema.resolve(&term.span)?).arity == 1 => {
                self.schema.resolve(&term.span).map(Domain::Relation)
            }
            _ => Err(Error::input(format!("`{}` does not list values", term.span.text()))
                .at(&term.span)
                .hint("write `in {a, b}`, `in 0..9`, or the name of a relation with one column")),
        }
    }
}
