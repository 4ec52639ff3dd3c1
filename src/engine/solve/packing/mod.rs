//! Repairs under plain denials, as independent sets of a hypergraph (a *packing*). Choice `v` deletes vertex `v`.
//!
//! `kernelize` shrinks the hypergraph by reductions that keep every repair, and `method` picks an exact search for each
//! piece that is left.

mod anneal;
mod clauses;
mod dense;
mod elimination;
mod flow;
mod greedy;
mod group;
mod kernelize;
mod listing;
mod matching;
mod method;
mod pareto;
mod piece;
mod portfolio;
mod product;
mod relaxation;
mod rules;
mod sparse;
mod subset;
mod sunflower;
#[cfg(test)]
mod tests;
mod twins;

use std::ops::Range;

pub(crate) use kernelize::{heaviest, maximal};

use crate::base::Lists;

/// Tuples as vertices, and the sets of them that cannot all be kept.
///
/// Edges may repeat, contain one another or have a single vertex, but are never empty, and list no vertex twice.
/// The hypergraph need not be connected.
#[derive(Clone, Debug, Default)]
pub(crate) struct Packing {
    /// What it costs to delete each vertex: positive, and below 2^62 in total.
    pub weights: Vec<u64>,
    pub edges: Lists<u32>,
    /// Non-empty sets of vertices. No vertex stands twice in one group.
    pub classes: Lists<u32>,
    /// Ranges of `classes`. Each group keeps vertices of at most one of its classes.
    pub groups: Vec<Range<u32>>,
}

impl Packing {
    fn width(&self) -> usize {
        self.weights.len()
    }

    /// The work of one pass over the packing.
    fn size(&self) -> usize {
        self.width() + self.edges.items().len() + self.classes.items().len()
    }

    fn classes_of(&self, group: &Range<u32>) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        group.clone().map(|class| &self.classes[class as usize])
    }

    fn weight_of(&self, vertices: &[u32]) -> u64 {
        vertices.iter().map(|&vertex| self.weights[vertex as usize]).sum()
    }

    fn total_weight(&self) -> u64 {
        self.weights.iter().sum()
    }

    fn cost_of(&self, deleted: &[bool]) -> u64 {
        self.weights.iter().zip(deleted).filter(|entry| *entry.1).map(|entry| entry.0).sum()
    }

    fn is_graph(&self) -> bool {
        self.groups.is_empty() && self.edges.iter().all(|edge| edge.len() == 2)
    }

    /// For each vertex, the others of its two-vertex edges. They are sorted if the edges are.
    fn neighbours(&self) -> Lists<u32> {
        let pairs = self.edges.iter().filter(|edge| edge.len() == 2);
        Lists::grouped(self.width(), pairs.flat_map(|edge| [(edge[0] as usize, edge[1]), (edge[1] as usize, edge[0])]))
    }

    /// For each vertex, the numbers of its edges.
    fn edges_at(&self) -> Lists<u32> {
        let entries = self.edges.iter().zip(0..);
        Lists::grouped(self.width(), entries.flat_map(|(edge, at)| edge.iter().map(move |&v| (v as usize, at))))
    }

    /// For each vertex, its classes, in the order of their groups.
    fn seats(&self) -> Lists<Seat> {
        let seats =
            self.groups.iter().zip(0..).flat_map(|(all, group)| all.clone().map(move |class| Seat { group, class }));
        let entries = seats.flat_map(|seat| self.classes[seat.class as usize].iter().map(move |&v| (v as usize, seat)));
        Lists::grouped(self.width(), entries)
    }
}

/// A vertex's place in one group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Seat {
    group: u32,
    class: u32,
}
