//! Branch and bound against a search with no bound, on graphs large enough for every part of it to run.

use fastrand::Rng;
use foldhash::HashMap;

use super::oracle::Recipe;
use crate::base::Budget;
use crate::engine::solve::packing::{Packing, dense};

/// The greatest weight of an independent subset of `set`, and how many have it.
fn exhaust(graph: &Packing, rivals: &[u128], set: u128, known: &mut HashMap<u128, (u64, u64)>) -> (u64, u64) {
    if let Some(&best) = known.get(&set) {
        return best;
    }
    let vertex = set.trailing_zeros() as usize;
    let without = exhaust(graph, rivals, set & (set - 1), known);
    let (weight, count) = exhaust(graph, rivals, set & (set - 1) & !rivals[vertex], known);
    let both = [without, (weight + graph.weights[vertex], count)];
    let most = both[0].0.max(both[1].0);
    let best = (most, both.iter().filter(|side| side.0 == most).map(|side| side.1).sum());
    known.insert(set, best);
    best
}

#[test]
fn costs_and_counts_agree_with_exhaustive_search() {
    for seed in 0..48 {
        let (width, pairs) = [(40, 110), (46, 190), (66, 800), (100, 3500)][seed % 4];
        let recipe = Recipe::graph(width, pairs, [1, 3, 20][seed % 3]);
        let (mut graph, budget) = (recipe.cook(&mut Rng::with_seed(seed as u64)), &Budget::default());
        graph.sort_edges(budget).unwrap();
        let rivals: Vec<u128> = graph.neighbours().iter().map(|list| list.iter().map(|v| 1 << v).sum()).collect();
        let (weight, count) = exhaust(&graph, &rivals, (1 << width) - 1, &mut [(0, (0, 1))].into_iter().collect());
        let (cost, mut block) = (i128::from(graph.total_weight() - weight), dense::block(graph));
        // Little effort leaves the finding to the exact search, and has it go on many times from where it was.
        for effort in 0.. {
            if block.attempt(effort, budget).unwrap() {
                break;
            }
            assert!(block.standing().lower_bound <= cost);
        }
        assert_eq!(block.standing().lower_bound, cost, "seed {seed}");
        assert_eq!(block.count(&[], budget).unwrap(), count.into(), "seed {seed}");
    }
}
