//! Reductions that take one pass. Each rests on an exchange that strictly gains weight, so it holds in every optimum.

use foldhash::HashMap;

use super::Packing;
use super::piece::Decision;
use crate::base::{Budget, Lists, Result};

/// Keeps a vertex that weighs more than all that it could displace (see `threats`), and deletes a class that weighs
/// less than what a rival class is sure to gain.
pub(super) fn outweigh(packing: &Packing, decisions: &mut [Decision], budget: &Budget) -> Result<()> {
    let class_weights: Vec<u64> = packing.classes.iter().map(|class| packing.weight_of(class)).collect();
    let threats = threats(packing, &class_weights);
    budget.check()?;
    for (vertex, decision) in decisions.iter_mut().enumerate() {
        if packing.weights[vertex] > threats[vertex] {
            *decision = Decision::Keep;
        }
    }
    for group in &packing.groups {
        let weights = &class_weights[group.start as usize..group.end as usize];
        let rival = heaviest_other(weights.iter().copied());
        // With the group's kept class gone, each vertex of another can come in at the price of its other threats.
        let gain = |(class, &weight): (&[u32], &u64)| {
            let rival = rival(weight);
            class.iter().map(|&v| packing.weights[v as usize].saturating_sub(threats[v as usize] - rival)).sum::<u64>()
        };
        let sure = packing.classes_of(group).zip(weights).map(gain).max().unwrap_or(0);
        for (class, _) in packing.classes_of(group).zip(weights).filter(|class| *class.1 < sure) {
            class.iter().for_each(|&vertex| decisions[vertex as usize] = Decision::Delete);
        }
    }
    Ok(())
}

/// For each vertex, the most weight that an independent set must give up to take it in.
pub(super) fn threats(packing: &Packing, class_weights: &[u64]) -> Vec<u64> {
    let mut threats = vec![0u64; packing.width()];
    let mut add = |vertex: u32, weight| threats[vertex as usize] = threats[vertex as usize].saturating_add(weight);
    for edge in packing.edges.iter() {
        // Complementing the weights turns the heaviest into the lightest.
        let other = heaviest_other(edge.iter().map(|&vertex| !packing.weights[vertex as usize]));
        edge.iter().for_each(|&vertex| add(vertex, !other(!packing.weights[vertex as usize])));
    }
    for group in &packing.groups {
        let weights = &class_weights[group.start as usize..group.end as usize];
        let rival = heaviest_other(weights.iter().copied());
        for (class, &weight) in packing.classes_of(group).zip(weights) {
            class.iter().for_each(|&vertex| add(vertex, rival(weight)));
        }
    }
    threats
}

/// Maps one of `weights` to the greatest of the rest.
fn heaviest_other(weights: impl Iterator<Item = u64>) -> impl Fn(u64) -> u64 {
    let (first, second) = weights.fold((0, 0), |(first, second), next| (next.max(first), next.min(first).max(second)));
    move |own| if own == first { second } else { first }
}

/// Drops the edges that contain another edge or two rivals of a group, and says whether there were any.
pub(super) fn drop_implied_edges(packing: &mut Packing, budget: &Budget) -> Result<bool> {
    let edges = &packing.edges;
    if edges.iter().all(|edge| edge.len() == 2) {
        return Ok(false);
    }
    // An edge is filed under its rarest vertex, where every edge that contains it will look.
    let (edges_at, seats) = (packing.edges_at(), packing.seats());
    let rarest = |edge: &[u32]| edge.iter().map(|&v| v as usize).min_by_key(|&v| edges_at[v].len()).unwrap_or(0);
    let mut shortest_first: Vec<&[u32]> = edges.iter().collect();
    shortest_first.sort_by_key(|edge| edge.len());
    let filed = Lists::grouped(packing.width(), shortest_first.iter().map(|&edge| (rarest(edge), edge)));
    let (mut minimal, mut classes) = (Lists::default(), HashMap::default());
    for (step, edge) in edges.iter().enumerate() {
        budget.tick(step * 16 + 15)?;
        classes.clear();
        let mut seats = edge.iter().flat_map(|&vertex| &seats[vertex as usize]);
        let has_rivals =
            edge.len() > 2 && seats.any(|seat| *classes.entry(seat.group).or_insert(seat.class) != seat.class);
        let mut shorter =
            edge.iter().flat_map(|&v| filed[v as usize].iter().take_while(|other| other.len() < edge.len()));
        if !has_rivals && !shorter.any(|other| other.iter().all(|vertex| edge.binary_search(vertex).is_ok())) {
            minimal.push(edge.iter().copied());
        }
    }
    let dropped = minimal.len() < edges.len();
    packing.edges = minimal;
    Ok(dropped)
}
