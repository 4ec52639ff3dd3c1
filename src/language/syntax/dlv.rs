//! Reads the weak constraints of DLV as those of clingo.

use super::ast::{Body, Cost, Literal, StatementKind, Term, TermKind};
use super::{Parts, Rule, TreeReader};
use crate::base::{Result, Span};

impl<'a> TreeReader<'a> {
    /// In DLV each instance of each constraint costs, where clingo charges equal tuples once. So the tuple is the
    /// statement's place, followed by its variables. The weight and the level are 1 by default.
    pub(super) fn dlv_weak_constraint(&self, mut parts: Parts<'a>, span: &Span) -> Result<StatementKind> {
        let body = self.body(parts.optional(Rule::body))?;
        let term = |kind| Term { kind, span: span.clone() };
        let mut amount = |rule| match parts.optional(rule) {
            Some(amount) => self.term(Parts::new(amount).required()),
            None => Ok(term(TermKind::Number(1.into()))),
        };
        let (weight, level) = (amount(Rule::dlv_weight)?, amount(Rule::dlv_level)?);
        let place = term(TermKind::Text(format!("{}:{}", span.source.name, span.bytes.start)));
        let terms = [place].into_iter().chain(global_variables(&body)).collect();
        Ok(StatementKind::Weak(body, Cost { weight, level: Some(level), terms }))
    }
}

/// The variables that stand outside all braces and conditions, each once.
fn global_variables(body: &Body) -> Vec<Term> {
    let mut variables = indexmap::IndexMap::new();
    for term in body.literals.iter().filter(|literal| literal.condition.is_none()).flat_map(Literal::terms) {
        term.visit(&mut |part| {
            variables.extend(matches!(part.kind, TermKind::Variable).then(|| (part.span.text(), part.clone())));
        });
    }
    variables.into_values().collect()
}
