//! One component as the solvers receive it, and the choice of a method for it.

use super::{Split, general, packing, shapes};
use crate::base::{Budget, Lists, Result};
use crate::engine::logic::{Circuit, Lit};

/// A cost that is paid when a literal holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Penalty {
    pub lit: Lit,
    pub level: i64,
    pub weight: i128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    LeastCost,
    /// No repair's choices include another's. Weights are all 1, and there are no penalties.
    Minimal,
}

pub(crate) struct Problem<'a> {
    pub circuit: &'a Circuit,
    /// For each choice of the circuit, its number within its component.
    pub numbering: &'a [u32],
    /// What each of the component's choices costs at level 0. None is negative.
    pub weights: Vec<i128>,
    /// None of these holds in a candidate.
    pub forbidden: Vec<Lit>,
    pub penalties: Vec<Penalty>,
    pub goal: Goal,
    /// Under attribute semantics, for each cell: sets of its choices, of which a candidate makes exactly one.
    pub cells: Vec<Lists<u32>>,
    /// How many literals at the end of `forbidden` only make each cell take one value. A search that reads `cells`
    /// can skip them.
    pub implied: usize,
}

impl Problem<'_> {
    /// Fixes what is cheap to fix, and leaves the search to the blocks.
    pub fn split(&self, budget: &Budget) -> Result<Split> {
        match (shapes::as_packing(self, budget)?, self.goal) {
            (Some(packing), Goal::LeastCost) => packing::heaviest(packing, budget),
            (Some(packing), Goal::Minimal) => packing::maximal(packing, budget),
            (None, _) => general::split(self, budget),
        }
    }
}
