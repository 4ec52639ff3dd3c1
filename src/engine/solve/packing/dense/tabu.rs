//! Tabu search for a good first bound: take in the vertex that costs least, and bar those it evicts from coming straight back.

use fastrand::Rng;

use super::bits::Bits;
use super::graph::Graph;
use crate::base::{Budget, Result};

const KICKS_IN_256: u8 = 2;
/// About how many steps an evicted vertex is barred for.
const TENURE: usize = 5;

/// Walks among the independent sets from `best`, which it replaces by each heavier one that it meets.
pub(super) fn improve<const WORDS: usize>(
    graph: &Graph<WORDS>,
    best: &mut Bits<WORDS>,
    steps: usize,
    random: &mut Rng,
    budget: &Budget,
) -> Result<()> {
    let (set, mut kept, mut record) = (graph.all(), *best, graph.weight_of(*best));
    // What taking in each vertex would add to the weight.
    let mut gains = graph.weights.clone();
    let shift = |gains: &mut [i64], vertex: usize, by: i64| {
        graph.neighbours[vertex].iter().for_each(|other| gains[other] += by);
    };
    kept.iter().for_each(|vertex| shift(&mut gains, vertex, -graph.weights[vertex]));
    let (mut weight, mut barred_until, mut ties) = (record, vec![0; gains.len()], Vec::new());
    for step in 0..steps {
        budget.tick(step * 16 + 15)?;
        // Now and then any vertex will do, which shakes the search out of a basin.
        let (is_kick, mut most) = (random.u8(..) < KICKS_IN_256, i64::MIN);
        ties.clear();
        for vertex in (set - kept).iter() {
            let gain = if is_kick { 0 } else { gains[vertex] };
            if gain >= most && barred_until[vertex] <= step {
                if gain > most {
                    most = gain;
                    ties.clear();
                }
                ties.push(vertex);
            }
        }
        let Some(&vertex) = random.choice(&ties) else { continue };
        weight += gains[vertex];
        for evicted in (graph.neighbours[vertex] & kept).iter() {
            shift(&mut gains, evicted, graph.weights[evicted]);
            barred_until[evicted] = step + 2 + random.usize(..TENURE + ties.len().min(10));
        }
        shift(&mut gains, vertex, -graph.weights[vertex]);
        kept = kept.with(vertex) - graph.neighbours[vertex];
        if weight > record {
            (record, *best) = (weight, kept);
        }
    }
    Ok(())
}
