//! The part of a graph that the linear relaxation solves: an independent set whose neighbours weigh no more.

use super::graph::Graph;
use super::step::FoldStep;
use crate::base::{Budget, Lists, Result, strongly_connected};
use crate::engine::solve::packing::relaxation::network;

/// Removes a crown and its neighbours, and returns the step with its gain.
pub(super) fn crown(graph: &mut Graph, budget: &Budget) -> Result<Option<(FoldStep, u64)>> {
    let (mut kept, mut pairs, mut gain) = (Vec::new(), Vec::new(), 0);
    // The first round removes any set that strictly outweighs its neighbours. In the second the flow then meets every
    // demand, and its residual graph shows the crown.
    for _ in 0..2 {
        let (packing, slots) = graph.rest();
        let (width, network) = (packing.width(), network(&packing, budget)?);
        let flow = network.flow(budget)?;
        let mut taken: Vec<bool> = (0..width).map(|vertex| flow.is_starved(width + vertex)).collect();
        let is_strict = taken.contains(&true);
        if is_strict {
            pairs.extend(slots.iter().zip(&taken).filter(|entry| *entry.1).map(|entry| [*entry.0; 2]));
        } else {
            let used = || network.arcs.iter().zip(&flow.carried).filter(|entry| *entry.1 > 0).map(|entry| *entry.0);
            let arcs = network.arcs.iter().copied().chain(used().map(|(tail, head)| (head, tail)));
            taken = closed_side(&Lists::grouped(2 * width, arcs.map(|(tail, head)| (tail as usize, head as usize))));
            let tight = used().filter(|arc| taken[arc.0 as usize]);
            pairs.extend(tight.map(|(tail, head)| [slots[tail as usize], slots[head as usize - width]]));
        }
        for (&vertex, _) in slots.iter().zip(taken).filter(|entry| entry.1) {
            gain += graph.weight(vertex);
            graph.neighbours(vertex).into_iter().chain([vertex]).for_each(|gone| graph.remove(gone));
            kept.push(vertex);
        }
        if !is_strict {
            break;
        }
    }
    Ok((!kept.is_empty()).then_some((FoldStep::Crown { kept, pairs }, gain)))
}

/// A set of nodes that no residual arc leaves, and that has no vertex both as sender and as receiver.
fn closed_side(residual: &Lists<usize>) -> Vec<bool> {
    let (nodes, mut taken) = (residual.len(), vec![false; residual.len()]);
    for component in strongly_connected(residual).iter() {
        component.iter().for_each(|&node| taken[node] = true);
        let fits = |&node: &usize| !taken[(node + nodes / 2) % nodes] && residual[node].iter().all(|&next| taken[next]);
        if !component.iter().all(fits) {
            component.iter().for_each(|&node| taken[node] = false);
        }
    }
    taken
}
