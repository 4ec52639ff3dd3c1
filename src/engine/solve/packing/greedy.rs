//! Maximal independent sets by greedy choice, 64 at a time.

use super::rules::threats;
use super::{Packing, Seat};
use crate::base::Lists;

/// The conflicts of each vertex.
pub(super) struct Incidence {
    pub edges: Lists<u32>,
    pub seats: Lists<Seat>,
}

impl Incidence {
    pub fn new(packing: &Packing) -> Self {
        Self { edges: packing.edges_at(), seats: packing.seats() }
    }

    /// Offers each vertex to the sets in the given lanes, which take it if they can. Returns the lanes that lack each vertex.
    pub fn grow(&self, packing: &Packing, offers: impl Iterator<Item = (usize, u64)>) -> Vec<u64> {
        let mut deleted = vec![!0u64; packing.width()];
        let (mut groups, mut classes) = (vec![0u64; packing.groups.len()], vec![0u64; packing.classes.len()]);
        for (vertex, mut lanes) in offers {
            for seat in &self.seats[vertex] {
                lanes &= !groups[seat.group as usize] | classes[seat.class as usize];
            }
            for &edge in &self.edges[vertex] {
                let others = packing.edges[edge as usize].iter().filter(|&&other| other as usize != vertex);
                lanes &= others.fold(0, |broken, &other| broken | deleted[other as usize]);
            }
            deleted[vertex] &= !lanes;
            for seat in &self.seats[vertex] {
                groups[seat.group as usize] |= lanes;
                classes[seat.class as usize] |= lanes;
            }
        }
        deleted
    }
}

/// What to delete to leave a heavy independent set: the vertices that are cheapest for their weight go in first.
pub(super) fn greedy(packing: &Packing) -> Vec<bool> {
    let class_weights: Vec<u64> = packing.classes.iter().map(|class| packing.weight_of(class)).collect();
    let threats = threats(packing, &class_weights);
    let mut order: Vec<usize> = (0..packing.width()).collect();
    // The bits of floats that are not negative sort as the floats do.
    order.sort_by_cached_key(|&vertex| (threats[vertex] as f32 / packing.weights[vertex] as f32).to_bits());
    lane(&Incidence::new(packing).grow(packing, order.into_iter().map(|vertex| (vertex, 1))), 0)
}

/// One of the 64 sets.
pub(super) fn lane(samples: &[u64], lane: usize) -> Vec<bool> {
    samples.iter().map(|lanes| lanes >> lane & 1 == 1).collect()
}
