//! Reads bodies, literals and aggregates.

use super::ast::{Aggregate, Body, Element, Literal, LiteralKind, Members, Test};
use super::{Comparison, Function, Pair, Parts, Rule, TreeReader};
use crate::base::{Error, Result};

/// The most literals in one body or condition, since planning a join is cubic in their number.
const LONGEST_BODY: usize = 250;

fn comparison(pair: &Pair) -> Comparison {
    match pair.as_str() {
        "=" | "==" => Comparison::Equal,
        "<" => Comparison::Less,
        "<=" => Comparison::LessOrEqual,
        ">" => Comparison::Greater,
        ">=" => Comparison::GreaterOrEqual,
        _ => Comparison::NotEqual,
    }
}

impl<'a> TreeReader<'a> {
    pub(super) fn body(&self, body: Option<Pair<'a>>) -> Result<Body> {
        let Some(body) = body else { return Ok(Body::default()) };
        let semicolon = body.clone().into_inner().find(|part| part.as_rule() == Rule::semicolon);
        Ok(Body { semicolon: semicolon.map(|semicolon| self.span(&semicolon)), literals: self.conjunction(body)? })
    }

    pub(super) fn conjunction(&self, list: Pair<'a>) -> Result<Vec<Literal>> {
        let literals = self.literals(list)?;
        match literals.get(LONGEST_BODY) {
            None => Ok(literals),
            Some(extra) => Err(Error::input(format!("a body may have {LONGEST_BODY} literals, and this is one more"))
                .at(&extra.span)
                .hint("move some of them into a view")),
        }
    }

    pub(super) fn literals(&self, list: Pair<'a>) -> Result<Vec<Literal>> {
        Parts::new(list).map(|literal| self.literal(literal)).collect()
    }

    pub(super) fn condition(&self, parts: &mut Parts<'a>) -> Result<Option<Vec<Literal>>> {
        parts.optional(Rule::condition).map(|condition| self.conjunction(condition)).transpose()
    }

    fn literal(&self, literal: Pair<'a>) -> Result<Literal> {
        let (rule, span, mut parts) = (literal.as_rule(), self.span(&literal), Parts::new(literal));
        if matches!(rule, Rule::conditional | Rule::set_member) {
            let bare = self.literal(parts.required())?;
            return Ok(Literal { condition: self.condition(&mut parts)?, span, ..bare });
        }
        let mut negations = std::iter::from_fn(|| parts.optional(Rule::word_not)).count();
        let kind = if rule == Rule::aggregate_literal {
            LiteralKind::Aggregate(self.aggregate(parts)?)
        } else if let Some(truth) = parts.optional(Rule::truth) {
            LiteralKind::Truth(truth.as_str() == "#true")
        } else {
            let (first, mut links) = (parts.required(), Vec::new());
            if let Some(mut test) = parts.optional(Rule::test).map(Parts::new) {
                negations += usize::from(test.optional(Rule::word_not).is_some());
                let kind = LiteralKind::Test(self.term(first)?, self.test(test)?);
                return Ok(Literal { negations, kind, condition: None, span });
            }
            while let Some(sign) = parts.next() {
                links.push((comparison(&sign), self.term(parts.required())?));
            }
            match links.is_empty() {
                true => LiteralKind::Atom(self.required_atom(first)?),
                false => LiteralKind::Chain(self.term(first)?, links),
            }
        };
        Ok(Literal { negations, kind, condition: None, span })
    }

    fn test(&self, mut parts: Parts<'a>) -> Result<Test> {
        let (word, object) = (parts.required(), parts.required());
        Ok(match word.as_str() {
            "like" => Test::Like(self.term(object)?),
            "matches" => Test::Matches(self.term(object)?),
            _ => Test::In(self.terms(Parts::new(object))?),
        })
    }

    fn aggregate(&self, mut parts: Parts<'a>) -> Result<Aggregate> {
        let sign = |guard: &mut Parts| {
            guard.optional(Rule::comparison).map_or(Comparison::LessOrEqual, |sign| comparison(&sign))
        };
        let mut guards = Vec::new();
        if let Some(mut guard) = parts.optional(Rule::lower_guard).map(Parts::new) {
            let bound = self.term(guard.required())?;
            guards.push((sign(&mut guard).mirrored(), bound));
        }
        let braces = parts.required();
        let members = if braces.as_rule() == Rule::literal_set {
            Members::Literals(self.literals(braces)?)
        } else {
            let mut parts = Parts::new(braces);
            let keyword = parts.required().as_str();
            let elements = parts.map(|element| self.element(element)).collect::<Result<_>>()?;
            let functions = [Function::Count, Function::Sum, Function::Average, Function::Min, Function::Max];
            match functions.into_iter().find(|function| function.keyword() == keyword) {
                Some(function) => Members::Tuples(function, elements),
                None => Members::PositiveSum(elements),
            }
        };
        if let Some(mut guard) = parts.optional(Rule::upper_guard).map(Parts::new) {
            guards.push((sign(&mut guard), self.term(guard.required())?));
        }
        Ok(Aggregate { members, guards })
    }

    fn element(&self, element: Pair<'a>) -> Result<Element> {
        let mut parts = Parts::new(element);
        let terms = self.terms(std::iter::from_fn(|| parts.optional(Rule::term)))?;
        let mut condition = self.condition(&mut parts)?.unwrap_or_default();
        // In a head, `terms : atom : condition` chooses the atom.
        if let Some(last) = condition.last_mut() {
            last.condition = self.condition(&mut parts)?;
        }
        Ok(Element { terms, condition })
    }
}
