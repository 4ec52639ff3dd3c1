//! Strict persistency of the linear relaxation (Nemhauser and Trotter).
//!
//! The least set that outweighs its neighbours by the most is independent, and each part of it outweighs the
//! neighbours that only that part has. So an independent set that lacks some of it gains by taking it all.

use super::Packing;
use super::flow::Network;
use super::piece::Decision;
use crate::base::{Budget, Result};

/// Groups with more classes than this are wired through hubs.
const DIRECT_CLASSES: usize = 8;

pub(super) fn keep_persistent(packing: &Packing, decisions: &mut [Decision], budget: &Budget) -> Result<()> {
    let (flow, width) = (network(packing, budget)?.flow(budget)?, packing.width());
    (0..width).filter(|vertex| flow.is_starved(width + vertex)).for_each(|vertex| decisions[vertex] = Decision::Keep);
    Ok(())
}

/// Node `v` offers the weight of vertex `v` to its neighbours, and node `width + v` asks them for as much.
pub(super) fn network(packing: &Packing, budget: &Budget) -> Result<Network> {
    let width = packing.width() as u32;
    let weights = packing.weights.iter().map(|&weight| weight as i64);
    let mut network =
        Network { balances: weights.clone().chain(weights.map(|weight| -weight)).collect(), arcs: Vec::new() };
    for edge in packing.edges.iter() {
        match *edge {
            [a, b] => network.arcs.extend([(a, width + b), (b, width + a)]),
            // Dropping its neighbours does not make room for a vertex of a larger edge.
            _ => edge.iter().for_each(|&vertex| network.balances[(width + vertex) as usize] = 0),
        }
    }
    for (step, group) in packing.groups.iter().enumerate() {
        budget.tick(step)?;
        let sides = |class: &[u32]| class.iter().map(|&vertex| (vertex, width + vertex)).collect::<Vec<_>>();
        let classes: Vec<Ends> = packing.classes_of(group).map(|class| gather(&mut network, &sides(class))).collect();
        join_all(&mut network, &classes);
    }
    Ok(network)
}

/// The node that sends for a set of vertices, and the one that receives for it.
type Ends = (u32, u32);

fn gather(network: &mut Network, members: &[Ends]) -> Ends {
    if let [only] = members {
        return *only;
    }
    let hub = (network.node(), network.node());
    network.arcs.extend(members.iter().flat_map(|member| [(member.0, hub.0), (hub.1, member.1)]));
    hub
}

/// Lets each send to every other, in a linear number of arcs: laid out in a square, any two differ in row or column.
fn join_all(network: &mut Network, members: &[Ends]) {
    if members.len() <= DIRECT_CLASSES {
        for (at, a) in members.iter().enumerate() {
            network.arcs.extend(members[..at].iter().flat_map(|b| [(a.0, b.1), (b.0, a.1)]));
        }
        return;
    }
    let side = members.len().isqrt();
    let rows: Vec<Ends> = members.chunks(side).map(|row| gather(network, row)).collect();
    let column = |first: usize| members[first..].iter().step_by(side).copied().collect::<Vec<_>>();
    let columns: Vec<Ends> = (0..side).map(|first| gather(network, &column(first))).collect();
    join_all(network, &rows);
    join_all(network, &columns);
}
