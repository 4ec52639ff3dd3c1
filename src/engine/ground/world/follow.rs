//! Follows the updates of a database.

use super::World;
use crate::data::store::{Database, RelationId, Row};
use crate::engine::logic::Lit;

/// How much of each stored relation has been seen: its rows, and its flips.
#[derive(Default)]
pub(crate) struct Follower(Vec<(Row, usize)>);

impl Follower {
    /// For each of the first `relations` relations, the rows that may have come or gone since the last call.
    pub fn advance(&mut self, relations: usize, database: &Database) -> Vec<(RelationId, Vec<Row>)> {
        self.0.resize(relations, (0, 0));
        let mut changed = Vec::new();
        for (relation, (seen, stored)) in (0..).zip(self.0.iter_mut().zip(&database.relations)) {
            let (rows_seen, flips_seen) = std::mem::replace(seen, (stored.table().len() as Row, stored.flips().len()));
            let mut rows: Vec<Row> =
                stored.flips()[flips_seen..].iter().copied().filter(|&row| row < rows_seen).collect();
            rows.sort_unstable();
            rows.dedup();
            rows.reserve((seen.0 - rows_seen) as usize);
            rows.extend((rows_seen..seen.0).filter(|&row| stored.is_present(row)));
            if !rows.is_empty() {
                changed.push((RelationId(relation), rows));
            }
        }
        changed
    }

    /// Makes the world hold exactly the tuples that are present.
    pub fn mirror(&mut self, world: &mut World, database: &Database) {
        for (relation, rows) in self.advance(world.facts.len(), database) {
            world.make_room(world.facts_of(relation), database[relation].table().len());
            for row in rows {
                world.set(world.facts_of(relation), row, Lit::constant(database[relation].is_present(row)));
            }
        }
    }
}
