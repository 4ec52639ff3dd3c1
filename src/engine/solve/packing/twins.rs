//! Vertices with the same conflicts: a maximal independent set has all of them or none.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::Packing;
use super::piece::Decision;
use crate::base::{Budget, Result};

pub(super) fn merge_twins(packing: &Packing, decisions: &mut [Decision], budget: &Budget) -> Result<()> {
    let kinds = kinds_by_class(packing);
    budget.check()?;
    if packing.edges.is_empty() {
        let mut leaders = vec![Decision::Open; kinds.iter().max().map_or(0, |&last| last as usize + 1)];
        for ((decision, kind), vertex) in decisions.iter_mut().zip(kinds).zip(0..) {
            *decision = leaders[kind as usize];
            if *decision == Decision::Open {
                leaders[kind as usize] = Decision::Follow(vertex);
            }
        }
        return Ok(());
    }
    let mut hashes: Vec<u64> = kinds.iter().map(|&kind| scramble(!u64::from(kind))).collect();
    for edge in packing.edges.iter() {
        let whole = edge.iter().fold(0u64, |sum, &vertex| sum.wrapping_add(scramble(vertex.into())));
        for &vertex in edge {
            let others = scramble(whole.wrapping_sub(scramble(vertex.into())));
            hashes[vertex as usize] = hashes[vertex as usize].wrapping_add(others);
        }
    }
    budget.check()?;
    // Sorted edges stay sorted when a vertex that they share is left out, so twins list theirs in step.
    let edges_at = packing.edges_at();
    let others = |vertex: u32, edge: u32| packing.edges[edge as usize].iter().filter(move |&&other| other != vertex);
    let are_twins = |a: u32, b: u32| {
        let (of_a, of_b) = (&edges_at[a as usize], &edges_at[b as usize]);
        kinds[a as usize] == kinds[b as usize]
            && of_a.len() == of_b.len()
            && of_a.iter().zip(of_b).all(|(&x, &y)| others(a, x).eq(others(b, y)))
    };
    let mut leaders = HashTable::with_capacity(packing.width());
    for (vertex, &hash) in (0u32..).zip(&hashes) {
        budget.tick(vertex as usize)?;
        match leaders.entry(hash, |&leader| are_twins(leader, vertex), |&leader| hashes[leader as usize]) {
            Entry::Occupied(leader) => decisions[vertex as usize] = Decision::Follow(*leader.get()),
            Entry::Vacant(place) => drop(place.insert(vertex)),
        }
    }
    Ok(())
}

/// Numbers that are equal for vertices in exactly the same classes, by partition refinement.
fn kinds_by_class(packing: &Packing) -> Vec<u32> {
    let mut kinds = vec![0u32; packing.width()];
    // For each kind, the last class that split it and the kind that its members there became.
    let mut splits = vec![(u32::MAX, 0u32)];
    for (class, number) in packing.classes.iter().zip(0..) {
        for &vertex in class {
            let kind = kinds[vertex as usize] as usize;
            if splits[kind].0 != number {
                splits[kind] = (number, splits.len() as u32);
                splits.push((u32::MAX, 0));
            }
            kinds[vertex as usize] = splits[kind].1;
        }
    }
    kinds
}

/// The finaliser of SplitMix64: sums of its values serve as hashes of sets.
fn scramble(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}
