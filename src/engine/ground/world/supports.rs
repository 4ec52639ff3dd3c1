//! The lineage of recursive views.
//!
//! A tuple that is not plainly true gets a `Loop` gate as soon as it is first derived, so that it is joined only
//! once. The gate gets its definition when all the ways to derive the tuple are known.

use super::World;
use crate::data::store::{RelationId, Row};
use crate::engine::logic::{Circuit, Lit};

/// Each gate that awaits its definition, with one way to derive its tuple.
#[derive(Default)]
pub(super) struct Supports(Vec<(Lit, Lit)>);

impl Supports {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Records that the row holds when `support` does, and says whether that is the first way to derive it.
    pub fn add(&mut self, world: &mut World, view: RelationId, row: Row, support: Lit) -> bool {
        let mut lit = world.lit(view, row);
        let is_new = lit == Lit::FALSE;
        if is_new {
            lit = if support == Lit::TRUE { support } else { world.circuit.declare() };
        }
        self.0.extend((lit != Lit::TRUE).then_some((lit, support)));
        world.set(view, row, if support == Lit::TRUE { support } else { lit });
        is_new
    }

    pub fn define(mut self, circuit: &mut Circuit) {
        self.0.sort_unstable();
        for ways in self.0.chunk_by(|a, b| a.0 == b.0) {
            let definition = circuit.or(ways.iter().map(|way| way.1));
            circuit.define(ways[0].0, definition);
        }
    }
}
