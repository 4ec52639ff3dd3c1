//! The minimum-degree heuristic for an elimination order, which is to say for a tree decomposition.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

/// Eliminates the vertex with the fewest neighbours, and makes those a clique, again and again.
pub(crate) struct MinDegree {
    /// Nothing once the vertex is eliminated.
    neighbours: Vec<Option<BTreeSet<u32>>>,
    /// An entry is stale unless it has the vertex's degree.
    queue: BinaryHeap<Reverse<(usize, u32)>>,
    greatest_degree: usize,
}

impl MinDegree {
    /// The graph is the union of the cliques. The order ends early where each vertex left exceeds `greatest_degree`.
    pub fn new<C: AsRef<[u32]>>(vertices: usize, cliques: impl Iterator<Item = C>, greatest_degree: usize) -> Self {
        let neighbours = vec![Some(BTreeSet::new()); vertices];
        let mut order = Self { neighbours, queue: BinaryHeap::new(), greatest_degree };
        cliques.for_each(|clique| order.link(clique.as_ref()));
        order.queue = order.neighbours.iter().flatten().zip(0..).map(|(own, at)| Reverse((own.len(), at))).collect();
        order
    }

    fn link(&mut self, clique: &[u32]) {
        for &vertex in clique {
            let others = clique.iter().filter(|&&other| other != vertex);
            self.neighbours[vertex as usize].iter_mut().for_each(|own| own.extend(others.clone()));
        }
    }
}

impl Iterator for MinDegree {
    /// A vertex, and the later vertices that it is linked to, in ascending order.
    type Item = (u32, Vec<u32>);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let Reverse((degree, vertex)) = self.queue.pop().filter(|entry| entry.0.0 <= self.greatest_degree)?;
            let Some(later) = self.neighbours[vertex as usize].take_if(|own| own.len() == degree) else { continue };
            let later: Vec<u32> = later.into_iter().collect();
            self.link(&later);
            for &other in &later {
                if let Some(own) = &mut self.neighbours[other as usize] {
                    own.remove(&vertex);
                    self.queue.push(Reverse((own.len(), other)));
                }
            }
            return Some((vertex, later));
        }
    }
}
