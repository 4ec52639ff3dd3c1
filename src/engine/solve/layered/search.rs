//! Gives the cells their values in turn, and keeps only the cheapest ways to reach each residue.

use foldhash::fast::FixedState;
use indexmap::IndexMap;

use super::optima::{Layer, Optima, Step};
use super::residue::Residues;
use crate::base::{Budget, Lists, Result};
use crate::engine::logic::{Circuit, Lit};

/// Past this many gate inputs, the search gives up for good.
const MOST_INPUTS: usize = 100_000_000;
/// Gate inputs visited in the time of one conflict of a SAT solver, on a circuit that is no larger than this.
const STEPS_PER_CONFLICT: usize = 10_000;

pub(in crate::engine::solve) struct Search {
    circuit: Circuit,
    /// It holds in a candidate.
    goal: Lit,
    /// For each cell, the sets of choices of which a candidate makes exactly one. One is empty.
    cells: Vec<Lists<u32>>,
    weights: Vec<i128>,
    is_hopeless: bool,
}

impl Search {
    pub fn new(mut circuit: Circuit, forbidden: &[Lit], cells: Vec<Lists<u32>>, weights: Vec<i128>) -> Self {
        let goal = circuit.and(forbidden.iter().map(|&lit| !lit));
        Self { circuit, goal, cells, weights, is_hopeless: false }
    }

    /// `bound` is no less than the least cost. Gives nothing if the effort runs out.
    pub(super) fn run(&mut self, mut bound: i128, effort: u64, budget: &Budget) -> Result<Option<Optima>> {
        if self.is_hopeless {
            return Ok(None);
        }
        let mut cell_of = vec![0; self.weights.len()];
        for (options, cell) in self.cells.iter().zip(0..) {
            options.items().iter().for_each(|&choice| cell_of[choice as usize] = cell);
        }
        let mut residues = Residues::new(self.circuit.clone(), &cell_of);
        let (mut reached, mut layers) = (IndexMap::<Lit, i128, FixedState>::from_iter([(self.goal, 0)]), Vec::new());
        let (steps, mut next_check) = (effort.saturating_mul(STEPS_PER_CONFLICT.max(self.circuit.size()) as u64), 0);
        for (options, cell) in self.cells.iter().zip(0..) {
            let (mut next, mut taken) = (IndexMap::<Lit, i128, FixedState>::default(), Vec::new());
            let price = |made: &[u32]| made.iter().map(|&choice| self.weights[choice as usize]).sum();
            let mut by_price: Vec<(i128, usize)> = options.iter().map(price).zip(0..).collect();
            let mut states: Vec<(i128, usize, Lit)> =
                reached.iter().enumerate().map(|(from, (&lit, &spent))| (spent, from, lit)).collect();
            by_price.sort_unstable();
            states.sort_unstable();
            for (price, option) in by_price {
                residues.set(cell, &options[option]);
                for &(spent, from, lit) in &states {
                    let cost = spent + price;
                    if cost > bound {
                        break;
                    }
                    let residue = residues.simplify(lit);
                    // The other cells can then stay as they are.
                    if residue == Lit::TRUE {
                        bound = cost;
                    }
                    if residue != Lit::FALSE && next.get(&residue).is_none_or(|&least| cost <= least) {
                        taken.push((cost, Step { from, option, to: next.insert_full(residue, cost).0 }));
                    }
                    if residues.steps >= next_check {
                        budget.check()?;
                        next_check = residues.steps + 10_000;
                        self.is_hopeless = residues.size() + 16 * taken.len() > MOST_INPUTS;
                        if self.is_hopeless || residues.steps > steps {
                            return Ok(None);
                        }
                    }
                }
            }
            let cheapest = taken.into_iter().filter(|(cost, step)| *cost == next[step.to]).map(|(_, step)| step);
            layers.push(Layer { options: options.clone(), states: reached.len(), steps: cheapest.collect() });
            reached = next;
        }
        Ok(Some(Optima::new(layers, cell_of, reached.get(&Lit::TRUE).copied())))
    }
}
