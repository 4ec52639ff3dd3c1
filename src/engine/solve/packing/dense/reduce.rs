//! Reductions during the search. They keep one optimum and not all.

use super::bits::Bits;
use super::graph::Graph;

/// Vertices with more neighbours than this are seldom reducible.
const MOST_NEIGHBOURS: usize = 4;

/// A reduction, with what it takes to undo it and to carry a solution back.
enum Undo<const WORDS: usize> {
    /// The vertex's neighbours formed a clique and each gave up its weight. It is kept unless one of them is.
    Transfer { vertex: usize, clique: Bits<WORDS> },
    /// The vertex now stands for both its neighbours, and its absence for itself.
    Fold { vertex: usize, ends: Bits<WORDS>, weight: i64, neighbours: Bits<WORDS> },
}

#[derive(Default)]
pub(super) struct UndoLog<const WORDS: usize>(Vec<Undo<WORDS>>);

impl<const WORDS: usize> UndoLog<WORDS> {
    pub fn mark(&self) -> usize {
        self.0.len()
    }

    /// Returns the weight that the reductions have made sure of.
    pub fn reduce(&mut self, graph: &mut Graph<WORDS>, set: &mut Bits<WORDS>) -> i64 {
        let (mut pending, mut gain) = (*set, 0);
        while let Some(vertex) = pending.pop() {
            let (rivals, weight) = (graph.neighbours[vertex] & *set, graph.weights[vertex]);
            let degree = rivals.len();
            if degree > MOST_NEIGHBOURS {
                continue;
            }
            let (mut dominated, mut is_clique, mut heaviest, mut total) = (Bits::EMPTY, true, 0, 0);
            for rival in rivals.iter() {
                (heaviest, total) = (graph.weights[rival].max(heaviest), total + graph.weights[rival]);
                if !(rivals - graph.neighbours[rival]).without(rival).is_empty() {
                    is_clique = false;
                } else if graph.weights[rival] <= weight {
                    dominated.insert(rival);
                }
            }
            if total <= weight {
                dominated = rivals;
            }
            if !dominated.is_empty() {
                *set = *set - dominated;
                pending = pending | graph.around(dominated);
            } else if is_clique {
                rivals.iter().for_each(|rival| graph.weights[rival] -= weight);
                self.0.push(Undo::Transfer { vertex, clique: rivals });
                set.remove(vertex);
                pending = pending | graph.around(rivals.with(vertex));
                gain += weight;
            } else if degree == 2 && heaviest <= weight {
                *set = *set - rivals;
                let joined = graph.around(rivals).without(vertex) & *set;
                joined.iter().for_each(|other| graph.neighbours[other].insert(vertex));
                let neighbours = std::mem::replace(&mut graph.neighbours[vertex], joined);
                graph.weights[vertex] = total - weight;
                self.0.push(Undo::Fold { vertex, ends: rivals, weight, neighbours });
                pending = pending | joined.with(vertex);
                gain += weight;
            }
            pending = pending & *set;
        }
        gain
    }

    /// Takes back the changes after the first `mark`, and turns `kept` into a solution of the graph before them.
    pub fn undo(&mut self, graph: &mut Graph<WORDS>, mark: usize, kept: &mut Bits<WORDS>) {
        for change in self.0.drain(mark..).rev() {
            match change {
                Undo::Transfer { vertex, clique } => {
                    clique.iter().for_each(|rival| graph.weights[rival] += graph.weights[vertex]);
                    if (clique & *kept).is_empty() {
                        kept.insert(vertex);
                    }
                }
                Undo::Fold { vertex, ends, weight, neighbours } => {
                    let joined = std::mem::replace(&mut graph.neighbours[vertex], neighbours);
                    joined.iter().for_each(|other| graph.neighbours[other].remove(vertex));
                    graph.weights[vertex] = weight;
                    *kept = if kept.has(vertex) { kept.without(vertex) | ends } else { kept.with(vertex) };
                }
            }
        }
    }
}
