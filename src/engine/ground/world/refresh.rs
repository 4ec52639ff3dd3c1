//! Finds the strata that some relations depend on, and derives those that are out of date.

use std::sync::Arc;

use super::{Definition, Storage, World, derive};
use crate::base::{Budget, CHUNK_ROWS, Result, map_in_parallel, sorted_set};
use crate::data::store::{Database, RelationId};

impl World {
    /// The strata that these relations depend on, in order.
    fn strata_below(&self, relations: impl IntoIterator<Item = RelationId>) -> Vec<usize> {
        let (mut pending, mut strata): (Vec<_>, _) =
            (relations.into_iter().collect(), std::collections::BTreeSet::new());
        while let Some(relation) = pending.pop() {
            if let Some(stratum) = self.layers[relation.index()].stratum.filter(|&stratum| strata.insert(stratum)) {
                pending.extend(&self.strata[stratum].inputs);
            }
        }
        strata.into_iter().collect()
    }

    /// The program's relations whose stored facts these relations depend on.
    pub fn stored_below(&self, relations: &[RelationId]) -> Vec<RelationId> {
        let inputs =
            self.strata_below(relations.iter().copied()).into_iter().flat_map(|stratum| &self.strata[stratum].inputs);
        let stored = |relation: &RelationId| match self.layers[relation.index()].storage {
            Storage::Stored(stored) => Some(stored),
            Storage::Own(_) => None,
        };
        inputs.chain(relations).filter_map(stored).collect()
    }

    /// Brings these relations up to date, deriving again only what the changes below them can reach.
    pub fn refresh(
        &mut self,
        relations: impl IntoIterator<Item = RelationId>,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<()> {
        let strata = self.strata_below(relations);
        self.index_in_parallel(&strata, database);
        for stratum in strata {
            let inputs = self.strata[stratum].inputs.clone();
            let now: Vec<usize> = inputs.iter().map(|&input| self.changes(input).len()).collect();
            // `seen` is cleared meanwhile, so that after a failure the stratum is derived in full.
            let seen = self.strata[stratum].seen.take();
            if seen.as_ref() != Some(&now) {
                let changed = seen.map(|seen| {
                    let rows = |(&input, seen): (&RelationId, usize)| {
                        (input, sorted_set(self.changes(input)[seen..].to_vec()))
                    };
                    inputs.iter().zip(seen).map(rows).collect::<Vec<_>>()
                });
                match &*Arc::clone(&self.strata[stratum].definition) {
                    Definition::Rules { members, rules, is_recursive } => {
                        derive::Derivation {
                            world: self,
                            members,
                            rules,
                            is_recursive: *is_recursive,
                            database,
                            budget,
                        }
                        .run(changed)?;
                    }
                    Definition::Dependency { dependency, clashes } => {
                        self.derive_clashes(
                            dependency,
                            *clashes,
                            changed.as_ref().map(|changed| &changed[0].1[..]),
                            database,
                            budget,
                        )?;
                    }
                }
            }
            self.strata[stratum].seen = Some(now);
        }
        Ok(())
    }

    fn index_in_parallel(&self, strata: &[usize], database: &Database) {
        let unseen = strata.iter().map(|&stratum| &self.strata[stratum]).filter(|stratum| stratum.seen.is_none());
        let wanted = unseen.filter_map(|stratum| match &*stratum.definition {
            Definition::Dependency { dependency, .. } if dependency.needs_index() => {
                Some((dependency.relation, &dependency.left))
            }
            _ => None,
        });
        let tables =
            sorted_set(wanted).into_iter().map(|(relation, left)| (self.source(relation, database).table, left));
        let large: Vec<_> = tables.filter(|(table, _)| table.len() > CHUNK_ROWS).collect();
        if large.len() > 1 {
            map_in_parallel(large, |(table, columns)| drop(table.index(columns)));
        }
    }
}
