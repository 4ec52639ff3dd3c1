//! `#edge`: rejects a model in which the edges that hold form a cycle.
//!
//! The check is lazy. Each cycle that a model has becomes a clause that one of its edges must fail.

use std::collections::VecDeque;

use crate::base::{Budget, Lists, Result, strongly_connected};
use crate::engine::solve::{Check, SatLit};

/// An edge between two numbered nodes, which is there when its literal holds.
#[derive(Clone, Copy)]
pub(super) struct Edge<L> {
    pub from: usize,
    pub to: usize,
    pub lit: L,
}

pub(super) struct Acyclicity(pub Vec<Edge<SatLit>>);

impl Check for Acyclicity {
    fn refute(&self, model: &[bool], _: &Budget) -> Result<Vec<Vec<SatLit>>> {
        let nodes = self.0.iter().map(|edge| edge.from.max(edge.to) + 1).max().unwrap_or(0);
        let present = self.0.iter().filter(|edge| edge.lit.holds_in(model));
        let components = strongly_connected(&Lists::grouped(nodes, present.clone().map(|edge| (edge.from, edge.to))));
        let mut component_of = vec![0; nodes];
        for (component, members) in components.iter().enumerate() {
            members.iter().for_each(|&member| component_of[member] = component);
        }
        let on_cycles = present.filter(|edge| component_of[edge.from] == component_of[edge.to]);
        let leaving = Lists::grouped(nodes, on_cycles.map(|edge| (edge.from, edge)));
        let mut reached_by = vec![None; nodes];
        Ok(components.iter().filter_map(|members| break_cycle(members[0], &leaving, &mut reached_by)).collect())
    }
}

/// The clause against a shortest cycle through `start`, by breadth-first search.
fn break_cycle<'a>(
    start: usize,
    leaving: &Lists<&'a Edge<SatLit>>,
    reached_by: &mut [Option<&'a Edge<SatLit>>],
) -> Option<Vec<SatLit>> {
    let mut queue = VecDeque::from([start]);
    while reached_by[start].is_none() {
        for &edge in &leaving[queue.pop_front()?] {
            if reached_by[edge.to].is_none() {
                reached_by[edge.to] = Some(edge);
                queue.push_back(edge.to);
            }
        }
    }
    let earlier = |edge: &&Edge<SatLit>| reached_by[edge.from].filter(|_| edge.from != start);
    Some(std::iter::successors(reached_by[start], earlier).map(|edge| !edge.lit).collect())
}
