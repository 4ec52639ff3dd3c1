//! Folds a packing with large edges: a vertex need not go when another, no heavier, lies in all its edges.

use std::collections::VecDeque;

use super::Folding;
use super::step::FoldStep;
use crate::base::{Budget, Lists, Result};
use crate::engine::solve::packing::Packing;
use crate::engine::solve::packing::listing::all_choices;
use crate::engine::solve::packing::piece::Decision;

/// A vertex with more edges than this is not looked at.
const MOST_EDGES: u32 = 16;

struct Shrinker<'a> {
    packing: &'a Packing,
    edges_at: Lists<u32>,
    decisions: Vec<Decision>,
    /// How many edges of each vertex have no deleted vertex.
    degrees: Vec<u32>,
    /// How many open vertices each edge has, or none once it has a deleted one.
    sizes: Vec<u32>,
    pending: VecDeque<u32>,
    steps: Vec<FoldStep>,
}

pub(super) fn shrink(packing: &Packing, budget: &Budget) -> Result<Folding> {
    let (edges_at, seats) = (packing.edges_at(), packing.seats());
    let mut shrinker = Shrinker {
        packing,
        decisions: vec![Decision::Open; packing.width()],
        degrees: edges_at.iter().map(|edges| edges.len() as u32).collect(),
        sizes: packing.edges.iter().map(|edge| edge.len() as u32).collect(),
        edges_at,
        pending: all_choices(packing.width()).into(),
        steps: Vec::new(),
    };
    for step in 0.. {
        budget.tick(step)?;
        let Some(vertex) = shrinker.pending.pop_front() else { break };
        if shrinker.is_open(vertex) && seats[vertex as usize].is_empty() {
            shrinker.visit(vertex);
        }
    }
    Ok(shrinker.finish())
}

impl Shrinker<'_> {
    fn is_open(&self, vertex: u32) -> bool {
        self.decisions[vertex as usize] == Decision::Open
    }

    fn live_edges(&self, vertex: u32) -> impl Iterator<Item = usize> {
        self.edges_at[vertex as usize].iter().map(|&edge| edge as usize).filter(|&edge| self.sizes[edge] > 0)
    }

    fn visit(&mut self, vertex: u32) {
        if self.degrees[vertex as usize] > MOST_EDGES {
            return;
        }
        let (packing, edges) = (self.packing, self.live_edges(vertex).collect::<Vec<_>>());
        let weight = |vertex: u32| packing.weights[vertex as usize];
        let can_stand_in = |&other: &u32| {
            other != vertex
                && self.is_open(other)
                && weight(other) <= weight(vertex)
                && edges.iter().all(|&edge| packing.edges[edge].binary_search(&other).is_ok())
        };
        let stand_in =
            |edge: usize| packing.edges[edge].iter().copied().filter(can_stand_in).min_by_key(|&v| weight(v));
        self.steps.push(match edges.first().map(|&edge| stand_in(edge)) {
            Some(None) => return,
            Some(Some(stand_in)) if weight(stand_in) == weight(vertex) => FoldStep::Spared { vertex, stand_in },
            _ => FoldStep::Decided { vertex, is_kept: true },
        });
        self.decisions[vertex as usize] = Decision::Keep;
        edges.iter().for_each(|&edge| self.sizes[edge] -= 1);
        if let Some(&edge) = edges.iter().find(|&&edge| self.sizes[edge] == 1)
            && let Some(&last) = packing.edges[edge].iter().find(|&&other| self.is_open(other))
        {
            self.delete(last);
        }
    }

    fn delete(&mut self, vertex: u32) {
        self.steps.push(FoldStep::Decided { vertex, is_kept: false });
        self.decisions[vertex as usize] = Decision::Delete;
        for edge in self.live_edges(vertex).collect::<Vec<_>>() {
            self.sizes[edge] = 0;
            for &other in &self.packing.edges[edge] {
                self.degrees[other as usize] -= 1;
                self.pending.push_back(other);
            }
        }
    }

    fn finish(self) -> Folding {
        let (packing, all) = (self.packing, all_choices(self.packing.width()));
        let with =
            |decision| all.iter().copied().filter(|&v| self.decisions[v as usize] == decision).collect::<Vec<_>>();
        let (kernel_slots, gain) = (with(Decision::Open), packing.weight_of(&with(Decision::Keep)));
        let mut places = vec![None; packing.width()];
        kernel_slots.iter().zip(0..).for_each(|(&slot, place)| places[slot as usize] = Some(place));
        let rest = |vertices: &[u32]| vertices.iter().filter_map(|&v| places[v as usize]).collect::<Vec<u32>>();
        let weights = kernel_slots.iter().map(|&slot| packing.weights[slot as usize]).collect();
        let mut kernel = Packing { weights, ..Packing::default() };
        for (edge, _) in packing.edges.iter().zip(&self.sizes).filter(|entry| *entry.1 > 0) {
            kernel.edges.push(rest(edge));
        }
        for group in &packing.groups {
            let start = kernel.classes.len() as u32;
            packing
                .classes_of(group)
                .map(rest)
                .filter(|class| !class.is_empty())
                .for_each(|c| _ = kernel.classes.push(c));
            kernel.groups.push(start..kernel.classes.len() as u32);
        }
        Folding { steps: self.steps, slots: packing.width(), kernel, kernel_slots, gain }
    }
}
