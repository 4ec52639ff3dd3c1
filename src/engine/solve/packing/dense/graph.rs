//! A weighted graph as an adjacency matrix.

use super::bits::Bits;
use crate::engine::solve::packing::Packing;

pub(super) struct Graph<const WORDS: usize> {
    pub neighbours: Vec<Bits<WORDS>>,
    pub weights: Vec<i64>,
    /// Whether reductions and components are worth looking for.
    pub is_sparse: bool,
}

impl<const WORDS: usize> Graph<WORDS> {
    pub fn of(packing: &Packing) -> Self {
        let mut neighbours = vec![Bits::EMPTY; packing.width()];
        for edge in packing.edges.iter() {
            neighbours[edge[0] as usize].insert(edge[1] as usize);
            neighbours[edge[1] as usize].insert(edge[0] as usize);
        }
        Self::new(neighbours, packing.weights.iter().map(|&weight| weight as i64).collect())
    }

    fn new(neighbours: Vec<Bits<WORDS>>, weights: Vec<i64>) -> Self {
        let degrees: usize = neighbours.iter().map(Bits::len).sum();
        Self { is_sparse: degrees * 5 < weights.len().pow(2), neighbours, weights }
    }

    /// The graph on `set`, and the old number of each vertex. The most conflicted come last, which makes greedy
    /// covers tight.
    pub fn ordered<const FEWER: usize>(&self, set: Bits<WORDS>) -> (Graph<FEWER>, Vec<usize>) {
        let mut names: Vec<usize> = set.iter().collect();
        let (mut pressures, mut places) = (vec![0; self.weights.len()], vec![0; self.weights.len()]);
        names.iter().for_each(|&vertex| pressures[vertex] = self.weight_of(self.neighbours[vertex] & set));
        for place in (0..names.len()).rev() {
            let most_pressed = (0..=place).max_by_key(|&at| pressures[names[at]]).unwrap_or(place);
            names.swap(most_pressed, place);
            let vertex = names[place];
            places[vertex] = place;
            (self.neighbours[vertex] & set).iter().for_each(|other| pressures[other] -= self.weights[vertex]);
        }
        let row = |&vertex: &usize| (self.neighbours[vertex] & set).iter().map(|other| places[other]).collect();
        let weights = names.iter().map(|&vertex| self.weights[vertex]).collect();
        (Graph::new(names.iter().map(row).collect(), weights), names)
    }

    pub fn all(&self) -> Bits<WORDS> {
        (0..self.weights.len()).collect()
    }

    pub fn weight_of(&self, set: Bits<WORDS>) -> i64 {
        set.iter().map(|vertex| self.weights[vertex]).sum()
    }

    /// The neighbours of any vertex of `set`.
    pub fn around(&self, set: Bits<WORDS>) -> Bits<WORDS> {
        set.iter().fold(Bits::EMPTY, |all, vertex| all | self.neighbours[vertex])
    }

    /// The connected part of `set` that has this vertex.
    pub fn component(&self, vertex: usize, set: Bits<WORDS>) -> Bits<WORDS> {
        let (mut frontier, mut unreached) = (Bits::EMPTY.with(vertex), set.without(vertex));
        while !frontier.is_empty() && !unreached.is_empty() {
            frontier = self.around(frontier) & unreached;
            unreached = unreached - frontier;
        }
        set - unreached
    }

    /// Adds the vertices that still fit, in their order.
    pub fn fill(&self, mut kept: Bits<WORDS>) -> Bits<WORDS> {
        let mut free = self.all() - kept - self.around(kept);
        while let Some(vertex) = free.pop() {
            kept.insert(vertex);
            free = free - self.neighbours[vertex];
        }
        kept
    }

    /// The vertex of `set` with the most neighbours there.
    pub fn busiest(&self, set: Bits<WORDS>) -> Option<usize> {
        set.iter().max_by_key(|&vertex| (self.neighbours[vertex] & set).len())
    }
}
