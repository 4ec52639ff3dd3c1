//! Renumbers a large sparse packing so that neighbours lie close in memory.
//!
//! Tuples come in no useful order, and every later pass follows edges. Most edges of a sparse graph are in its
//! depth-first tree, so after one pass of cache misses the others have far fewer.

use super::Packing;
use crate::base::{Budget, Result};

const UNSEEN: u32 = u32::MAX;

impl Packing {
    /// The packing, which has no groups, in depth-first order; and the new number of each vertex.
    pub(super) fn in_depth_first_order(&self, budget: &Budget) -> Result<(Packing, Vec<u32>)> {
        let (neighbours, mut numbers) = (self.neighbours(), vec![UNSEEN; self.width()]);
        let (mut ordered, mut pending) = (Packing::default(), Vec::new());
        for start in 0..self.width() as u32 {
            pending.push(start);
            while let Some(vertex) = pending.pop().map(|vertex| vertex as usize) {
                if numbers[vertex] == UNSEEN {
                    budget.tick(ordered.width())?;
                    numbers[vertex] = ordered.width() as u32;
                    ordered.weights.push(self.weights[vertex]);
                    pending.extend(&neighbours[vertex]);
                }
            }
        }
        self.edges.iter().for_each(|edge| _ = ordered.edges.push(edge.iter().map(|&vertex| numbers[vertex as usize])));
        ordered.sort_edges(budget)?;
        Ok((ordered, numbers))
    }
}
