//! Follows the updates of a database.

use super::World;
use crate::data::store::{Database, RelationId, Row};
use crate::engine::logic::Lit;

/// How much of each stored relation has been seen: its rows, and its flips.
#[derive(Default)]
pub(crate) struct Follower(Vec<(Row, usize)>);

/// The rows of one relation that may have come or gone.
pub(crate) enum Changed {
    /// It was empty, and now has so many rows, which are all present.
    Loaded(usize),
    /// In ascending order.
    Rows(Vec<Row>),
}

impl Changed {
    pub fn into_rows(self) -> Vec<Row> {
        match self {
            Self::Loaded(count) => (0..count as Row).collect(),
            Self::Rows(rows) => rows,
        }
    }
}

impl Follower {
    /// For each of the first `relations` relations, what has changed since the last call.
    pub fn advance(&mut self, relations: usize, database: &Database) -> Vec<(RelationId, Changed)> {
        self.0.resize(relations, (0, 0));
        let mut changed = Vec::new();
        for (relation, (seen, stored)) in (0..).zip(self.0.iter_mut().zip(&database.relations)) {
            let (rows_seen, flips_seen) = std::mem::replace(seen, (stored.table().len() as Row, stored.flips().len()));
            if rows_seen == 0 && seen.0 > 0 && stored.is_all_present() {
                changed.push((RelationId(relation), Changed::Loaded(seen.0 as usize)));
                continue;
            }
            let mut rows: Vec<Row> =
                stored.flips()[flips_seen..].iter().copied().filter(|&row| row < rows_seen).collect();
            rows.sort_unstable();
            rows.dedup();
            rows.reserve((seen.0 - rows_seen) as usize);
            rows.extend((rows_seen..seen.0).filter(|&row| stored.is_present(row)));
            if !rows.is_empty() {
                changed.push((RelationId(relation), Changed::Rows(rows)));
            }
        }
        changed
    }

    /// Makes the world hold exactly the tuples that are present.
    pub fn mirror(&mut self, world: &mut World, database: &Database) {
        for (relation, changed) in self.advance(world.facts.len(), database) {
            let (layer, stored) = (world.facts_of(relation), &database[relation]);
            match changed {
                Changed::Loaded(count) => world.set_all(layer, count, |_| Lit::TRUE),
                Changed::Rows(rows) => {
                    world.make_room(layer, stored.table().len());
                    rows.into_iter().for_each(|row| world.set(layer, row, Lit::constant(stored.is_present(row))));
                }
            }
        }
    }
}
