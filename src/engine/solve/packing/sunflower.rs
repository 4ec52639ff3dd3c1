//! Bounds a packing with large edges by its least cost, so that a few updates never cause a large search.
//!
//! Each edge is given a price, and the prices of a vertex's edges stay within its weight, so their total is a lower
//! bound. Where the vertices of a *core* are kept, the edges through it can be priced against their other vertices
//! alone. If that passes the cost of a known candidate, no optimum keeps the core, and it replaces those edges.
//! A sunflower with many petals always does so, which leaves a number of edges that depends only on the cost.

use foldhash::fast::FixedState;
use indexmap::IndexMap;
use smallvec::SmallVec;

use super::Packing;
use super::greedy::greedy;
use super::piece::Decision;
use crate::base::{Budget, Lists, Result};

/// Cores of several vertices are not looked for in edges longer than this.
const LONGEST_EDGE: usize = 8;

type Core = SmallVec<[u32; 4]>;

/// Applies the sunflower reduction. It either decides vertices or replaces edges by their cores, and says whether it
/// did the latter.
pub(super) fn pluck_sunflowers(packing: &mut Packing, decisions: &mut [Decision], budget: &Budget) -> Result<bool> {
    if packing.edges.iter().all(|edge| edge.len() == 2) {
        return Ok(false);
    }
    let edges_at = packing.edges_at();
    let mut prices = Prices::new(packing, &edges_at, budget)?;
    let (mut cores, mut is_replaced) = (Vec::<Core>::new(), vec![false; packing.edges.len()]);
    for (vertex, decision) in decisions.iter_mut().enumerate() {
        budget.tick(vertex)?;
        if prices.spare[vertex] > prices.gap {
            *decision = Decision::Keep;
        } else if prices.rules_out(packing, &[vertex as u32], &edges_at[vertex]) {
            *decision = Decision::Delete;
        }
    }
    if decisions.iter().any(|&decision| decision != Decision::Open) {
        return Ok(false);
    }
    for (step, (core, edges)) in crowded_cores(packing, &edges_at, prices.petals, budget)?.into_iter().enumerate() {
        budget.tick(step)?;
        if prices.rules_out(packing, &core, &edges) {
            edges.into_iter().for_each(|edge| is_replaced[edge as usize] = true);
            cores.push(core);
        }
    }
    if cores.is_empty() {
        return Ok(false);
    }
    let mut edges = Lists::default();
    let others = packing.edges.iter().zip(is_replaced).filter(|entry| !entry.1).map(|entry| entry.0);
    others.chain(cores.iter().map(|core| &core[..])).for_each(|edge| _ = edges.push(edge.iter().copied()));
    packing.edges = edges;
    Ok(true)
}

/// The sets of two vertices or more that lie properly within more than `petals` edges, with those edges.
fn crowded_cores(
    packing: &Packing,
    edges_at: &Lists<u32>,
    petals: usize,
    budget: &Budget,
) -> Result<IndexMap<Core, Vec<u32>, FixedState>> {
    let mut cores = IndexMap::<Core, Vec<u32>, FixedState>::default();
    for (edge, number) in packing.edges.iter().zip(0..).filter(|entry| entry.0.len() <= LONGEST_EDGE) {
        budget.tick(number as usize)?;
        let busy: Core = edge.iter().copied().filter(|&vertex| edges_at[vertex as usize].len() > petals).collect();
        for bits in (0..1u32 << busy.len()).filter(|bits| (2..edge.len()).contains(&(bits.count_ones() as usize))) {
            let core = busy.iter().enumerate().filter(|entry| bits >> entry.0 & 1 == 1).map(|entry| *entry.1);
            cores.entry(core.collect()).or_default().push(number);
        }
    }
    cores.retain(|_, edges| edges.len() > petals);
    Ok(cores)
}

struct Prices {
    /// The weight of each vertex that its edges leave.
    spare: Vec<u64>,
    /// By how much the known candidate costs more than all the prices.
    gap: u64,
    /// The most vertices that an optimum deletes.
    petals: usize,
    refunds: Vec<(u32, u64)>,
}

impl Prices {
    fn new(packing: &Packing, edges_at: &Lists<u32>, budget: &Budget) -> Result<Self> {
        // An edge among vertices of low degree uses up weight that few other edges need, so those are priced first.
        let mut edges: Vec<&[u32]> = packing.edges.iter().collect();
        edges.sort_by_cached_key(|edge| edge.iter().map(|&v| edges_at[v as usize].len()).sum::<usize>());
        budget.check()?;
        let (mut spare, mut total) = (packing.weights.clone(), 0);
        for edge in edges {
            let price = edge.iter().map(|&vertex| spare[vertex as usize]).min().unwrap_or(0);
            edge.iter().for_each(|&vertex| spare[vertex as usize] -= price);
            total += price;
        }
        budget.check()?;
        let mut cost = packing.cost_of(&greedy(packing));
        if packing.groups.is_empty() {
            // Every edge has a vertex with nothing to spare, and these cost a bounded multiple of the prices.
            cost = cost.min(packing.cost_of(&spare.iter().map(|&spare| spare == 0).collect::<Vec<_>>()));
        }
        let lightest = packing.weights.iter().min().copied().unwrap_or(1);
        Ok(Self { spare, gap: cost - total, petals: (cost / lightest) as usize, refunds: Vec::new() })
    }

    /// Whether no optimum keeps all of `core`, which these edges contain.
    fn rules_out(&mut self, packing: &Packing, core: &[u32], edges: &[u32]) -> bool {
        let mut raised = 0u64;
        for &edge in edges {
            let petal = || packing.edges[edge as usize].iter().filter(|vertex| !core.contains(vertex));
            let price = petal().map(|&vertex| self.spare[vertex as usize]).min().unwrap_or(0);
            for &vertex in petal().filter(|_| price > 0) {
                self.spare[vertex as usize] -= price;
                self.refunds.push((vertex, price));
            }
            raised += price;
            if raised > self.gap {
                break;
            }
        }
        self.refunds.drain(..).for_each(|(vertex, price)| self.spare[vertex as usize] += price);
        raised > self.gap
    }
}
