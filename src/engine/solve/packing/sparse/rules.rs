//! Folds a graph by local rules: domination, and the struction, of which the rules for one or two neighbours and for
//! a neighbourhood that is a clique or nearly one are special cases.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::Folding;
use super::crown::crown;
use super::graph::Graph;
use super::step::{FoldStep, Heir, Subset};
use crate::base::{Budget, Result, bits};
use crate::engine::solve::packing::Packing;

/// A vertex with so many neighbours is a hub, and is not folded.
const HUB_DEGREE: usize = 32;

/// A vertex with more neighbours than this is not tried as the centre of a rule.
const WINNER_DEGREE: usize = 256;
/// The most independent sets of a centre's neighbours that are looked at.
const MOST_SUBSETS: usize = 128;
/// Structions go in the order of how many edges they may add.
const GROWTH: [usize; 4] = [0, 8, 32, 128];

struct Folder {
    graph: Graph,
    steps: Vec<FoldStep>,
    gain: u64,
    /// For each entry of `GROWTH`, the vertices whose struction would keep within it.
    postponed: [VecDeque<u32>; GROWTH.len()],
}

/// A struction that has been worked out.
struct Plan {
    /// Each with its weight, and the neighbour whose slot and edges it takes over.
    heirs: Vec<(Heir, u64, Option<usize>)>,
    ties: SmallVec<[Subset; 2]>,
    growth: usize,
}

pub(super) fn fold(packing: &Packing, budget: &Budget) -> Result<Folding> {
    let graph = Graph::new(packing, budget)?;
    let mut folder = Folder { graph, steps: Vec::new(), gain: 0, postponed: Default::default() };
    // Crowns are removed before the structions that add edges, which would hide them.
    folder.exhaust(1, budget)?;
    if let Some((step, gain)) = crown(&mut folder.graph, budget)? {
        folder.steps.push(step);
        folder.gain += gain;
    }
    folder.exhaust(GROWTH.len(), budget)?;
    let (kernel, kernel_slots) = folder.graph.rest();
    Ok(Folding { steps: folder.steps, slots: folder.graph.slots(), kernel, kernel_slots, gain: folder.gain })
}

impl Folder {
    fn exhaust(&mut self, levels: usize, budget: &Budget) -> Result<()> {
        for step in 0.. {
            budget.tick(step * 16 + 15)?;
            let next = self.graph.next_changed().map(|vertex| (vertex, 0));
            let postponed = || (1..levels).find_map(|level| Some((self.postponed[level].pop_front()?, level)));
            let Some((vertex, level)) = next.or_else(postponed) else { break };
            if self.graph.weight(vertex) > 0 && self.graph.degree(vertex) <= WINNER_DEGREE {
                self.visit(vertex, level);
            }
        }
        Ok(())
    }

    fn visit(&mut self, vertex: u32, level: usize) {
        let members = self.graph.neighbours(vertex);
        let plan = self.plan(vertex, &members);
        let needed = plan.as_ref().and_then(|plan| GROWTH.iter().position(|&growth| plan.growth <= growth));
        match (plan, needed) {
            (Some(plan), Some(needed)) if needed <= level => self.apply(vertex, members, plan),
            _ if level == 0 && self.dominate(vertex, members) => {}
            (_, Some(needed)) => self.postponed[needed].push_back(vertex),
            _ => {}
        }
    }

    fn dominate(&mut self, winner: u32, mut rivals: Vec<u32>) -> bool {
        let graph = &self.graph;
        let loses = |&loser: &u32| {
            graph.weight(loser) <= graph.weight(winner)
                && graph.degree(loser) >= rivals.len()
                && rivals.iter().all(|&other| other == loser || graph.are_adjacent(other, loser))
        };
        let Some(at) = rivals.iter().position(loses) else { return false };
        let loser = rivals.swap_remove(at);
        self.steps.push(if graph.weight(loser) == graph.weight(winner) {
            FoldStep::Domination { winner, loser, rivals }
        } else {
            FoldStep::Decided { vertex: loser, is_kept: false }
        });
        self.graph.remove(loser);
        true
    }

    /// Gives nothing unless the struction leaves fewer vertices.
    fn plan(&self, centre: u32, members: &[u32]) -> Option<Plan> {
        let (graph, price) = (&self.graph, self.graph.weight(centre));
        if members.len() >= HUB_DEGREE {
            return None;
        }
        let (mut subsets, mut rivals) = (vec![(0 as Subset, 0u64)], [0 as Subset; HUB_DEGREE]);
        let mut heavy = 0;
        for (at, &member) in members.iter().enumerate() {
            for earlier in (0..at).filter(|&earlier| graph.are_adjacent(members[earlier], member)) {
                rivals[at] |= 1 << earlier;
                rivals[earlier] |= 1 << at;
            }
            for known in 0..subsets.len() {
                let (subset, weight) = subsets[known];
                if subset & rivals[at] == 0 {
                    subsets.push((subset | 1 << at, weight + graph.weight(member)));
                    heavy += usize::from(weight + graph.weight(member) > price);
                }
            }
            if heavy > members.len() || subsets.len() > MOST_SUBSETS {
                return None;
            }
        }
        let ties = subsets.iter().filter(|subset| subset.1 == price).map(|subset| subset.0).collect();
        let outside = |at: usize| graph.degree(members[at]) - 1 - rivals[at].count_ones() as usize;
        let all: Subset = (1 << members.len()) - 1;
        let (mut heirs, mut unclaimed, mut copied, mut total) = (Vec::new(), all, 0, graph.total_weight());
        for (taken, weight) in subsets.into_iter().filter(|subset| subset.1 > price) {
            let host = bits(taken & unclaimed).max_by_key(|&at| outside(at));
            unclaimed &= !host.map_or(0, |at| 1 << at);
            copied += bits(taken).filter(|&at| Some(at) != host).map(outside).sum::<usize>();
            let spurned = bits(taken).fold(all & !taken, |free, at| free & !rivals[at]);
            heirs.push((Heir { slot: 0, taken, spurned }, weight - price, host));
            total = total.checked_add(weight).filter(|&total| total < 1 << 62)?;
        }
        let growth = copied.saturating_sub(bits(unclaimed).map(outside).sum());
        Some(Plan { heirs, ties, growth })
    }

    fn apply(&mut self, centre: u32, members: Vec<u32>, plan: Plan) {
        let graph = &mut self.graph;
        self.gain += graph.weight(centre);
        graph.remove(centre);
        let (mut heirs, mut edges, mut hosts) = (SmallVec::<[Heir; 1]>::new(), Vec::new(), 0);
        for (heir, _, host) in &plan.heirs {
            let slot = host.map_or_else(|| graph.add(), |at| members[at]);
            hosts |= host.map_or(0, |at| 1 << at);
            for at in bits(heir.taken).filter(|&at| Some(at) != *host) {
                let outside = graph.neighbours(members[at]).into_iter().filter(|other| !members.contains(other));
                edges.extend(outside.map(|other| (slot, other)));
            }
            edges.extend(heirs.iter().map(|earlier| (slot, earlier.slot)));
            heirs.push(Heir { slot, ..*heir });
        }
        (0..members.len()).filter(|at| hosts >> at & 1 == 0).for_each(|at| graph.remove(members[at]));
        heirs.iter().zip(&plan.heirs).for_each(|(heir, planned)| graph.set_weight(heir.slot, planned.1));
        edges.into_iter().for_each(|(a, b)| graph.connect(a, b));
        // The neighbours are visited again, except those of a hub, which changes too often for that to be affordable.
        for heir in &heirs {
            if graph.degree(heir.slot) <= HUB_DEGREE {
                graph.neighbours(heir.slot).into_iter().for_each(|other| graph.touch(other));
            }
        }
        self.steps.push(FoldStep::Struction { centre, members, heirs, ties: plan.ties });
    }
}
