//! Works out which tables and columns some questions need.

use super::{Body, ConstraintKind, Literal, Program, Query, Semantics, Term};
use crate::base::DisjointSets;
use crate::data::store::RelationId;

/// The relations that some bodies read, directly or by way of views.
pub(super) fn reach<'a>(program: &'a Program, bodies: impl IntoIterator<Item = &'a Body>) -> Vec<RelationId> {
    let mut pending: Vec<RelationId> = bodies.into_iter().flat_map(Body::relations).collect();
    let (mut is_reached, mut reached) = (vec![false; program.relations.len()], Vec::new());
    while let Some(relation) = pending.pop() {
        if is_reached.get_mut(relation.index()).is_some_and(|is_reached| !std::mem::replace(is_reached, true)) {
            reached.push(relation);
            pending.extend(
                program.rules.iter().filter(|rule| rule.relation == relation).flat_map(|rule| rule.body.relations()),
            );
        }
    }
    reached
}

/// The relations that each constraint is about.
pub(super) fn constrained(program: &Program) -> impl Iterator<Item = Vec<RelationId>> {
    program.constraints.iter().map(|constraint| {
        let (listed, body) = match &constraint.kind {
            ConstraintKind::Denial(body) => (Vec::new(), Some(body)),
            ConstraintKind::Key { relation, .. } | ConstraintKind::Dependency { relation, .. } => {
                (vec![*relation], None)
            }
            ConstraintKind::ForeignKey { from, to, .. } => (vec![*from, *to], None),
        };
        let rules = program.rules.iter().filter(|rule| listed.contains(&rule.relation));
        [reach(program, rules.map(|rule| &rule.body).chain(body)), listed].concat()
    })
}

impl Semantics {
    /// Whether its repairs may delete any tuple, and never look into one.
    pub(crate) fn allows_pruning(self) -> bool {
        matches!(self, Self::Subset | Self::Cardinality | Self::Weighted)
    }
}

impl Program {
    /// The relations whose tuples some statement treats as wholes: it pins, weighs, adds or changes them, and its
    /// messages show them. Gives nothing if that may be so of any relation.
    pub(super) fn handled_whole(&self) -> Option<Vec<RelationId>> {
        // Every field is named, so that a new kind of statement cannot be overlooked here.
        let Self {
            relations: _,
            rules: _,
            constraints: _,
            weak_constraints: _,
            fixed,
            weights,
            preferences: _,
            insertions,
            changes: _,
            deletions: _,
            declared_semantics: _,
            queries: _,
        } = self;
        let patterns = fixed.iter().chain(weights.iter().map(|weight| &weight.pattern)).map(|pattern| pattern.relation);
        (self.default_semantics().allows_pruning() && !self.has_attribute_statements())
            .then(|| patterns.chain(insertions.iter().map(|rule| rule.relation)).collect())
    }

    /// For each relation, whether the answers to these queries are the same whatever tuples it has.
    ///
    /// The constraints divide the relations into independent groups, and the repairs are all combinations of one
    /// repair for each group. A group that no query reads matters only if it has no repair. It surely has one if
    /// deleting all of its tuples is allowed, and meets its constraints.
    pub(super) fn irrelevant_to(&self, queries: &[Query]) -> Vec<bool> {
        let Some(mut needed) = self.handled_whole() else { return vec![false; self.relations.len()] };
        let patterns = self.fixed.iter().chain(self.weights.iter().map(|weight| &weight.pattern)).map(|it| &it.body);
        let others =
            self.insertions.iter().map(|rule| &rule.body).chain(self.weak_constraints.iter().map(|it| &it.body));
        let others = others.chain(self.preferences.iter().map(|it| &it.body));
        needed.extend(reach(self, queries.iter().flat_map(Query::bodies).chain(patterns).chain(others)));
        let is_stored = |relation: RelationId| !self[relation].is_view;
        let mut groups = DisjointSets::new(self.relations.len());
        for (constraint, relations) in self.constraints.iter().zip(constrained(self)) {
            relations.windows(2).for_each(|pair| groups.unite(pair[0].index(), pair[1].index()));
            let is_met_when_empty = match &constraint.kind {
                ConstraintKind::Denial(body) => {
                    body.literals.iter().filter_map(Literal::as_positive).any(|atom| is_stored(atom.relation))
                }
                ConstraintKind::Key { relation, .. }
                | ConstraintKind::Dependency { relation, .. }
                | ConstraintKind::ForeignKey { from: relation, .. } => is_stored(*relation),
            };
            needed.extend(relations.first().filter(|_| !is_met_when_empty));
        }
        let mut is_needed = vec![false; self.relations.len()];
        needed.into_iter().for_each(|relation| is_needed[groups.find(relation.index())] = true);
        (0..self.relations.len()).map(|relation| !is_needed[groups.find(relation)]).collect()
    }

    /// The columns of a relation that the statements or these queries read, in order.
    pub(super) fn columns_read(&self, relation: RelationId, queries: &[Query]) -> Vec<usize> {
        let mut is_read = vec![false; self[relation].arity];
        for body in self.bodies().chain(queries.iter().flat_map(Query::bodies)) {
            for (atom, _) in body.atoms().into_iter().filter(|(atom, _)| atom.relation == relation) {
                is_read.iter_mut().zip(&atom.terms).for_each(|(is_read, &term)| *is_read |= term != Term::Any);
            }
        }
        let listed = self.constraints.iter().flat_map(|constraint| constraint.listed_columns());
        listed.filter(|column| column.0 == relation).for_each(|column| is_read[column.1] = true);
        (0..is_read.len()).filter(|&column| is_read[column]).collect()
    }
}
