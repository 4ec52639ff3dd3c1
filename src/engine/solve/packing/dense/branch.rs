//! Branch and bound: finds one heaviest independent set.

use super::bits::Bits;
use super::bound::Bound;
use super::graph::Graph;
use super::reduce::UndoLog;
use crate::base::{Budget, Result};

/// A node with this many branches repays a fresh order of its vertices.
const MANY_BRANCHES: usize = 6;

/// An independent set and its weight.
pub(super) type Found<const WORDS: usize> = (i64, Bits<WORDS>);

/// The window of a search: it looks only for sets that weigh more than `floor`, and stops at one that weighs `enough`.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub floor: i64,
    pub enough: i64,
}

impl Aim {
    pub fn less(self, weight: i64) -> Self {
        Self { floor: self.floor - weight, enough: self.enough - weight }
    }
}

pub(super) struct Brancher<const WORDS: usize> {
    /// A search reduces the graph in place, and restores it before it returns.
    pub graph: Graph<WORDS>,
    bound: Bound<WORDS>,
    undo_log: UndoLog<WORDS>,
    /// The nodes that may still be visited. At zero a search unwinds with the best it has, and proves nothing.
    pub fuel: u64,
}

impl<const WORDS: usize> Brancher<WORDS> {
    pub fn new(graph: Graph<WORDS>) -> Self {
        Self { bound: Bound::new(graph.weights.len()), graph, undo_log: UndoLog::default(), fuel: 0 }
    }

    /// Vertices without which no independent subset of `set` weighs more than `limit`.
    pub fn excess(&mut self, set: Bits<WORDS>, limit: i64) -> Bits<WORDS> {
        self.bound.excess(&self.graph, set, limit)
    }

    /// An upper bound on the weight of any independent set, found by bisection from the weight `known` of one.
    pub fn ceiling(&mut self, mut known: i64) -> i64 {
        let all = self.graph.all();
        let mut ceiling = self.bound.of(&self.graph, all);
        while known < ceiling {
            let middle = known.midpoint(ceiling);
            if self.excess(all, middle).is_empty() { ceiling = middle } else { known = middle + 1 }
        }
        ceiling
    }

    /// An independent subset of `set` of this weight, which none exceeds.
    pub fn reach(&mut self, set: Bits<WORDS>, weight: i64, budget: &Budget) -> Result<Option<Bits<WORDS>>> {
        loop {
            self.fuel = u64::MAX;
            let found = self.best(set, Aim { floor: weight - 1, enough: weight }, budget);
            budget.check()?;
            if self.fuel > 0 {
                return Ok(found.map(|found| found.1));
            }
        }
    }

    /// The heaviest independent subset of `set`, as far as the aim asks for it.
    pub fn best(&mut self, mut set: Bits<WORDS>, aim: Aim, budget: &Budget) -> Option<Found<WORDS>> {
        if self.fuel.is_multiple_of(16) && budget.check().is_err() {
            self.fuel = 0;
        }
        self.fuel = self.fuel.checked_sub(1)?;
        let mark = self.undo_log.mark();
        let gain = if self.graph.is_sparse { self.undo_log.reduce(&mut self.graph, &mut set) } else { 0 };
        let found = stacker::maybe_grow(256 << 10, 4 << 20, || self.divide(set, aim.less(gain), budget));
        let mut kept = found.map_or(Bits::EMPTY, |found| found.1);
        self.undo_log.undo(&mut self.graph, mark, &mut kept);
        found.map(|found| (found.0 + gain, kept))
    }

    fn divide(&mut self, set: Bits<WORDS>, aim: Aim, budget: &Budget) -> Option<Found<WORDS>> {
        let Some(first) = set.first() else { return (aim.floor < 0).then_some((0, set)) };
        let excess = self.excess(set, aim.floor);
        if excess.is_empty() {
            return None;
        }
        let component = if self.graph.is_sparse { self.graph.component(first, set) } else { set };
        if component != set {
            let small = if component.len() * 2 <= set.len() { component } else { set - component };
            let floor = aim.floor - self.bound.of(&self.graph, set - small);
            let (weight, kept) = self.best(small, Aim { floor, ..aim }, budget)?;
            let rest = self.best(set - small, aim.less(weight), budget)?;
            return Some((weight + rest.0, kept | rest.1));
        }
        let branches = if self.graph.is_sparse { MANY_BRANCHES } else { 6 * MANY_BRANCHES };
        if excess.len() >= branches && set.len() * 10 < self.graph.weights.len() * 9 {
            return match set.len() {
                ..=64 => self.reorder::<1>(set, aim, budget),
                65..=128 => self.reorder::<2>(set, aim, budget),
                129..=256 => self.reorder::<4>(set, aim, budget),
                257..=512 => self.reorder::<8>(set, aim, budget),
                _ => self.reorder::<WORDS>(set, aim, budget),
            };
        }
        self.branch(set, excess, aim, budget)
    }

    /// A set above the floor has one of the `excess` vertices.
    fn branch(
        &mut self,
        mut set: Bits<WORDS>,
        mut excess: Bits<WORDS>,
        mut aim: Aim,
        budget: &Budget,
    ) -> Option<Found<WORDS>> {
        let mut found = None;
        while let Some(vertex) = excess.last().filter(|_| self.fuel > 0) {
            excess.remove(vertex);
            set.remove(vertex);
            let weight = self.graph.weights[vertex];
            if let Some((rest, kept)) = self.best(set - self.graph.neighbours[vertex], aim.less(weight), budget) {
                (aim.floor, found) = (rest + weight, Some((rest + weight, kept.with(vertex))));
                if aim.floor >= aim.enough {
                    break;
                }
                excess = self.excess(set, aim.floor);
            }
        }
        found
    }

    fn reorder<const FEWER: usize>(&mut self, set: Bits<WORDS>, aim: Aim, budget: &Budget) -> Option<Found<WORDS>> {
        let (graph, names) = self.graph.ordered::<FEWER>(set);
        let (all, mut brancher) = (graph.all(), Brancher { fuel: self.fuel, ..Brancher::new(graph) });
        let found = brancher.best(all, aim, budget);
        self.fuel = brancher.fuel;
        found.map(|(weight, kept)| (weight, kept.iter().map(|vertex| names[vertex]).collect()))
    }
}
