//! Repairs under plain denials: independent sets of a hypergraph. Choice `v` deletes vertex `v`.

use std::ops::Range;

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
