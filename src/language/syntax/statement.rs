//! Reads whole statements.

use super::ast::{
    Body, Column, Columns, Cost, Domain, LoadOption, Projected, Shown, Signature, Statement, StatementKind, Term,
};
use super::{Pair, Parts, Rule, TreeReader, mistake};
use crate::base::{Error, Result};

impl<'a> TreeReader<'a> {
    pub(super) fn statement(&self, statement: Pair<'a>) -> Result<Statement> {
        let (rule, span, mut parts) = (statement.as_rule(), self.span(&statement), Parts::new(statement));
        let body = |parts: &mut Parts<'a>| self.body(parts.optional(Rule::body));
        let kind = match rule {
            Rule::clause | Rule::dlv_clause => {
                StatementKind::Rule { head: self.literals(parts.required())?, body: body(&mut parts)? }
            }
            Rule::constraint => StatementKind::Rule { head: Vec::new(), body: body(&mut parts)? },
            Rule::query | Rule::dlv_query => {
                let body = parts.required();
                let text = self.span(&body);
                StatementKind::Query(self.body(Some(body))?, text)
            }
            Rule::weak => StatementKind::Weak(body(&mut parts)?, self.cost(parts.required())?),
            Rule::dlv_weak => self.dlv_weak_constraint(parts, &span)?,
            Rule::relation => {
                let name = self.span(&parts.required());
                let declaration = |mut parts: Parts<'a>| {
                    Ok((self.column(parts.required())?, parts.next().map(|kind| self.span(&kind))))
                };
                StatementKind::Relation {
                    name,
                    columns: parts.map(Parts::new).map(declaration).collect::<Result<_>>()?,
                }
            }
            Rule::load => StatementKind::Load {
                name: self.span(&parts.required()),
                path: self.string(&parts.required())?.into_owned(),
                options: parts.map(|option| self.option(option)).collect::<Result<_>>()?,
            },
            Rule::sql => StatementKind::Sql(self.string(&parts.required())?.into_owned()),
            Rule::include => StatementKind::Include(self.string(&parts.required())?.into_owned()),
            Rule::fd => {
                let relation = self.span(&parts.required());
                let mut sides = parts.map(|side| self.columns(side)).collect::<Result<Vec<_>>>()?;
                let right = sides.pop().unwrap_or_default();
                StatementKind::Dependency {
                    left: Columns { relation, columns: sides.pop().unwrap_or_default() },
                    right,
                }
            }
            Rule::key => StatementKind::Key(self.columns_of(parts.required())?),
            Rule::fk => {
                StatementKind::ForeignKey(self.columns_of(parts.required())?, self.columns_of(parts.required())?)
            }
            Rule::fixed => StatementKind::Fixed(self.required_atom(parts.required())?, body(&mut parts)?),
            Rule::weight => {
                let pattern = self.required_atom(parts.required())?;
                StatementKind::Weight(pattern, self.term(parts.required())?, body(&mut parts)?)
            }
            Rule::prefer => {
                let better = self.required_atom(parts.required())?;
                parts.optional(Rule::word_over);
                StatementKind::Prefer(Box::new([better, self.required_atom(parts.required())?]), body(&mut parts)?)
            }
            Rule::insert => StatementKind::Insert(self.required_atom(parts.required())?, body(&mut parts)?),
            Rule::change => self.change(parts)?,
            Rule::delete => {
                StatementKind::Delete(self.required_atom(parts.required())?, self.price(&mut parts)?, body(&mut parts)?)
            }
            Rule::semantics => StatementKind::Semantics(self.span(&parts.required())),
            Rule::constant => StatementKind::Constant {
                name: self.span(&parts.required()),
                value: self.term(parts.required())?,
                overrides: parts.next().is_some_and(|priority| priority.as_str() == "override"),
            },
            Rule::external => StatementKind::External {
                atom: self.required_atom(parts.required())?,
                body: body(&mut parts)?,
                value: parts.next().map(|value| self.term(value)).transpose()?,
            },
            Rule::project => StatementKind::Project(match parts.optional(Rule::signature) {
                Some(signature) => Projected::Signature(self.signature(signature)?),
                None => Projected::Atom(self.required_atom(parts.required())?, body(&mut parts)?),
            }),
            Rule::edge => {
                let ends = |mut ends: Parts<'a>| Ok([self.term(ends.required())?, self.term(ends.required())?]);
                let edges = std::iter::from_fn(|| parts.optional(Rule::ends)).map(Parts::new).map(ends);
                StatementKind::Edge(edges.collect::<Result<_>>()?, body(&mut parts)?)
            }
            Rule::heuristic => self.required_atom(parts.required()).map(|_| StatementKind::Heuristic)?,
            Rule::show => StatementKind::Show(self.shown(parts)?),
            Rule::defined => StatementKind::Defined(self.signature(parts.required())?),
            Rule::base => StatementKind::Base,
            Rule::optimize => {
                let maximizes = parts.required().as_str().starts_with("#max");
                let objective = |mut parts: Parts<'a>| {
                    Ok((self.cost(parts.required())?, self.condition(&mut parts)?.unwrap_or_default()))
                };
                let objectives = parts.map(Parts::new).map(objective).collect::<Result<_>>()?;
                StatementKind::Optimize { maximizes, objectives }
            }
            _ => return Err(mistake::unknown_directive(&span)),
        };
        Ok(Statement { kind, span })
    }

    fn change(&self, mut parts: Parts<'a>) -> Result<StatementKind> {
        let target = self.columns_of(parts.required())?;
        if parts.optional(Rule::likely).is_some() {
            return match parts.next() {
                None => Ok(StatementKind::Change {
                    target,
                    domain: Some(Domain::Likely),
                    cost: None,
                    body: Body::default(),
                }),
                Some(more) => {
                    Err(Error::input("`likely` finds the values and their costs in the data, so nothing follows it")
                        .at(&self.span(&more))
                        .hint(
                            "end the statement after `likely`; `#fixed` protects rows, and `#weight` makes them dearer",
                        ))
                }
            };
        }
        let domain = parts.optional(Rule::domain).map(|domain| self.domain(domain)).transpose()?;
        Ok(StatementKind::Change {
            target,
            domain,
            cost: self.price(&mut parts)?,
            body: self.body(parts.optional(Rule::body))?,
        })
    }

    fn price(&self, parts: &mut Parts<'a>) -> Result<Option<Term>> {
        parts.optional(Rule::price).map(|price| self.term(Parts::new(price).required())).transpose()
    }

    fn cost(&self, cost: Pair<'a>) -> Result<Cost> {
        let mut parts = Parts::new(cost);
        let weight = self.term(parts.required())?;
        let level = parts.optional(Rule::level).map(|level| self.term(Parts::new(level).required())).transpose()?;
        Ok(Cost { weight, level, terms: self.terms(parts)? })
    }

    fn option(&self, option: Pair<'a>) -> Result<LoadOption> {
        let (span, mut parts) = (self.span(&option), Parts::new(option));
        let (name, value) = (self.span(&parts.required()), parts.required());
        let value = if value.as_rule() == Rule::string { self.string(&value)? } else { value.as_str().into() };
        Ok(LoadOption { name, value: value.into_owned(), span })
    }

    fn columns(&self, columns: Pair<'a>) -> Result<Vec<Column>> {
        Parts::new(columns).map(|column| self.column(column)).collect()
    }

    fn columns_of(&self, columns: Pair<'a>) -> Result<Columns> {
        let mut parts = Parts::new(columns);
        let relation = self.span(&parts.required());
        Ok(Columns { relation, columns: parts.next().map_or(Ok(Vec::new()), |columns| self.columns(columns))? })
    }

    fn domain(&self, domain: Pair<'a>) -> Result<Domain> {
        let domain = Parts::new(domain).required();
        match domain.as_rule() {
            Rule::values => self.terms(Parts::new(domain)).map(Domain::Values),
            _ => self.term(domain).map(Domain::Term),
        }
    }

    fn signature(&self, signature: Pair<'a>) -> Result<Signature> {
        let mut parts = Parts::new(signature);
        let (has_minus, name) = (parts.optional(Rule::minus).is_some(), self.span(&parts.required()));
        let arity = self.span(&parts.required());
        let too_wide = |_| Error::input("no relation has so many columns").at(&arity);
        Ok(Signature { name, has_minus, arity: arity.text().parse().map_err(too_wide)? })
    }

    fn shown(&self, mut parts: Parts<'a>) -> Result<Shown> {
        if let Some(signature) = parts.optional(Rule::signature) {
            return self.signature(signature).map(Shown::Signature);
        }
        let Some(term) = parts.next() else { return Ok(Shown::Nothing) };
        let body = self.body(parts.next())?;
        Ok(match self.atom(term.clone())? {
            Some(atom) => Shown::Atom(atom, body),
            None => Shown::Term(self.term(term)?, body),
        })
    }
}
