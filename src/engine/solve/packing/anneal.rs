//! Simulated annealing, so that a large graph that cannot be solved in time still has a good candidate to show.

use fastrand::Rng;

use super::Packing;
use crate::base::{Budget, Result};

/// Moves from these deletions towards cheaper ones. A move keeps a vertex and deletes its neighbours.
pub(super) fn anneal(graph: &Packing, mut deleted: Vec<bool>, moves: u64, budget: &Budget) -> Result<Vec<bool>> {
    let (neighbours, weight) = (graph.neighbours(), |vertex: usize| graph.weights[vertex] as i64);
    // What keeping each vertex would add to the cost.
    let mut losses: Vec<i64> = (0..graph.width()).map(|vertex| -weight(vertex)).collect();
    let shift = |losses: &mut [i64], vertex: usize, by: i64| {
        neighbours[vertex].iter().for_each(|&other| losses[other as usize] += by);
    };
    (0..graph.width()).filter(|&v| !deleted[v]).for_each(|vertex| shift(&mut losses, vertex, weight(vertex)));
    let (mut random, mean) = (Rng::with_seed(moves), graph.total_weight() as f64 / graph.width() as f64);
    for step in 0..moves {
        budget.tick(step as usize)?;
        let (vertex, temperature) = (random.usize(..graph.width()), 0.25 * mean * (1.0 - step as f64 / moves as f64));
        let loss = losses[vertex] as f64;
        if deleted[vertex] && (loss <= 0.0 || loss < 12.0 * temperature && random.f64() < (-loss / temperature).exp()) {
            for rival in neighbours[vertex].iter().map(|&rival| rival as usize) {
                if !std::mem::replace(&mut deleted[rival], true) {
                    shift(&mut losses, rival, -weight(rival));
                }
            }
            deleted[vertex] = false;
            shift(&mut losses, vertex, weight(vertex));
        }
    }
    Ok(deleted)
}
