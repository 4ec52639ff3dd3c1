//! Finds the tuples of a stratum whose lineage some changed rows can reach, as the first phase of delete-and-rederive
//! does.
//!
//! It joins the changed rows with every tuple that the other relations have ever had, ignoring negations and
//! aggregates. That covers each match before the change and each one after it.

use super::derive::{AffectedKeys, Changed, Derivation};
use crate::base::Result;
use crate::data::store::{Row, Table};
use crate::engine::ground::join::{Reading, Start};
use crate::language::program::{Atom, Body, Literal, Rule, Variable, distinct};

/// The literals of a body that can only narrow its matches, and the variables that they bind.
struct Skeleton {
    body: Body,
    bound: Vec<Variable>,
}

impl Skeleton {
    fn new(body: &Body) -> Self {
        let mut bound = distinct(body.literals.iter().filter_map(Literal::as_positive).flat_map(Atom::variables));
        let (mut rest, mut literals): (Vec<&Literal>, _) = (body.literals.iter().collect(), Vec::new());
        rest.retain(|literal| !matches!(literal, Literal::Negative(_) | Literal::Aggregate(_)));
        while let Some(ready) = rest.iter().position(|literal| literal.reads_only(|variable| bound.contains(&variable)))
        {
            bound.extend(rest[ready].output());
            literals.push(rest.remove(ready).clone());
        }
        Self { body: Body { literals, ..body.clone() }, bound }
    }
}

/// Each atom of a body, with the atoms that must match along with it and are not in the skeleton.
fn occurrences(body: &Body) -> Vec<(&Atom, Vec<&Atom>)> {
    let mut found = Vec::new();
    for literal in &body.literals {
        match literal {
            Literal::Positive(atom) | Literal::Negative(atom) => found.push((atom, Vec::new())),
            Literal::Aggregate(aggregate) => {
                for condition in aggregate.elements.iter().map(|element| &element.condition) {
                    for atom in condition.iter().filter_map(Literal::atom) {
                        let others = condition
                            .iter()
                            .filter_map(Literal::as_positive)
                            .filter(|other| !std::ptr::eq(*other, atom));
                        found.push((atom, others.collect()));
                    }
                }
            }
            _ => {}
        }
    }
    found
}

impl Derivation<'_> {
    /// The affected tuples of each view of the stratum. Gives nothing where deriving everything is cheaper, or is the
    /// only safe way.
    pub(super) fn affected(&mut self, mut changed: Changed) -> Result<Option<Vec<AffectedKeys>>> {
        let size = |relation| self.world.source(relation, self.database).table.len();
        let is_sweeping = changed.iter().any(|(relation, rows)| rows.len() > 1000 && 4 * rows.len() > size(*relation));
        // Without its negations, a recursion that makes new values might never end.
        if is_sweeping || self.is_recursive && self.rules.iter().any(|rule| rule.body.invents_values()) {
            return Ok(None);
        }
        let skeletons: Vec<_> = self.rules.iter().map(|rule| Skeleton::new(&rule.body)).collect();
        let mut scopes = Vec::new();
        for &member in self.members {
            let rules = || self.rules.iter().zip(&skeletons).filter(|(rule, _)| rule.relation == member);
            let is_known = |&column: &usize| {
                rules().all(|(rule, skeleton)| {
                    rule.head[column].variable().is_none_or(|variable| skeleton.bound.contains(&variable))
                })
            };
            let columns: Vec<usize> = (0..self.world.table_mut(member).arity()).filter(is_known).collect();
            scopes.push(AffectedKeys { keys: Table::new(columns.len()), columns });
        }
        while changed.iter().any(|(_, rows)| !rows.is_empty()) {
            let known: Vec<Row> = scopes.iter().map(|scope| scope.keys.len() as Row).collect();
            for (rule, skeleton) in self.rules.iter().zip(&skeletons) {
                for (atom, companions) in occurrences(&rule.body) {
                    if let Some((_, rows)) =
                        changed.iter().find(|(relation, rows)| *relation == atom.relation && !rows.is_empty())
                    {
                        let scope = &mut scopes[self.position(rule.relation)];
                        self.widen(scope, rule, &with_first(atom, &companions, rule, skeleton), rows)?;
                    }
                }
            }
            changed.clear();
            for ((&member, scope), known) in self.members.iter().zip(&scopes).zip(known).filter(|_| self.is_recursive) {
                let table = self.world.table_mut(member);
                changed.push((
                    member,
                    (known..scope.keys.len() as Row).map(|key| table.intern(scope.keys.row(key))).collect(),
                ));
            }
        }
        Ok(Some(scopes))
    }

    /// Adds the heads that `body` gives when its first atom takes one of `rows`.
    fn widen(&mut self, scope: &mut AffectedKeys, rule: &Rule, body: &Body, rows: &[Row]) -> Result<()> {
        let outputs = distinct(scope.columns.iter().filter_map(|&column| rule.head[column].variable()));
        let start = Start::Rows(0, rows, Reading::Everything);
        let heads = self
            .world
            .join(Reading::Everything, self.database, self.budget, |joiner| joiner.matches(body, start, &outputs))?;
        let mut key = Vec::new();
        for head in 0..heads.len() {
            key.clear();
            key.extend(scope.columns.iter().map(|&column| heads.term(head, rule.head[column])));
            scope.keys.intern(&key);
        }
        Ok(())
    }
}

/// The skeleton with this atom first, and positive.
fn with_first(atom: &Atom, companions: &[&Atom], rule: &Rule, skeleton: &Skeleton) -> Body {
    let mut body = skeleton.body.clone();
    let positives =
        rule.body.literals.iter().filter_map(Literal::as_positive).filter(|other| !std::ptr::eq(*other, atom));
    let atoms = [atom].into_iter().chain(companions.iter().copied()).chain(positives);
    body.literals.retain(|literal| literal.as_positive().is_none());
    body.literals.splice(..0, atoms.cloned().map(Literal::Positive));
    body
}
