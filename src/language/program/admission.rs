//! Which programs each semantics gives a meaning.

use super::{Body, ConstraintKind, Position, Program, Semantics};
use crate::base::{Error, Result, Span};
use crate::data::store::RelationId;

impl Program {
    /// Refuses a semantics that the program cannot have, and names the statement in the way.
    pub fn admit(&self, semantics: Semantics) -> Result<()> {
        if let Some(weak) = self.weak_constraints.first().filter(|_| !semantics.has_cost()) {
            return Err(Error::input(format!(
                "{semantics} repairs have no cost, so they cannot take a weak constraint"
            ))
            .at(&weak.body.span)
            .hint("choose `cardinality` or `weighted`, or make the constraint a hard one with `:-`"));
        }
        match (semantics == Semantics::Pareto).then(|| self.first_not_plain()).flatten() {
            None => Ok(()),
            Some((what, span)) => Err(Error::input(format!("pareto repairs need plain denials, and this is {what}"))
                .at(span)
                .hint("keep to keys, dependencies and denials without `not` or aggregates; or turn the preferences into `#weight`s")),
        }
    }

    /// Something by which deleting a tuple could cause a violation, or a repair could insert one.
    fn first_not_plain(&self) -> Option<(&'static str, &Span)> {
        let (mut bodies, mut relations) = (Vec::<&Body>::new(), Vec::<RelationId>::new());
        for constraint in &self.constraints {
            match &constraint.kind {
                ConstraintKind::ForeignKey { .. } => return Some(("a foreign key", &constraint.span)),
                ConstraintKind::Key { relation, .. } | ConstraintKind::Dependency { relation, .. } => {
                    relations.push(*relation)
                }
                ConstraintKind::Denial(body) => bodies.push(body),
            }
        }
        relations.extend(super::demand::reach(self, bodies.iter().copied()));
        let rules_of =
            |relations: Vec<RelationId>| self.rules.iter().filter(move |rule| relations.contains(&rule.relation));
        let below = super::demand::reach(self, rules_of(relations.clone()).map(|rule| &rule.body));
        bodies.extend(rules_of([relations, below].concat()).map(|rule| &rule.body));
        let not_plain = bodies.into_iter().flat_map(Body::atoms).find_map(|(atom, position)| match position {
            Position::Positive => None,
            Position::Negated => Some(("read under `not`", &atom.span)),
            Position::Aggregated => Some(("read in an aggregate", &atom.span)),
        });
        not_plain.or_else(|| self.insertions.first().map(|rule| ("an `#insert`", &rule.body.span)))
    }
}
