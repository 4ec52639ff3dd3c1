//! Large sparse packings, folded down to a kernel.
//!
//! The kernel gives the least cost and one repair. It does not have all the optima, so everything else is read
//! from a formula that ties the given packing to the kernel through each step.

mod crown;
mod graph;
mod rules;
mod shrink;
mod step;

use std::sync::Arc;

use self::step::FoldStep;
use super::kernelize::heaviest_of_kernel;
use super::listing::{Listing, all_choices};
use super::{Packing, clauses};
use crate::base::{Budget, Result};
use crate::engine::solve::block::in_every_lane;
use crate::engine::solve::{Block, Cnf, Dnnf, Encoding, Fate, Formula, Method, SatLit, Split, Standing};

struct Folding {
    steps: Vec<FoldStep>,
    /// How many vertices there have been. Those of the given packing come first.
    slots: usize,
    kernel: Packing,
    /// The slot of each vertex of the kernel.
    kernel_slots: Vec<u32>,
    /// By how much the optima of the given packing outweigh those of the kernel.
    gain: u64,
}

pub(super) struct Folded {
    packing: Packing,
    folding: Folding,
    /// Of the kernel.
    split: Split,
    formula: Option<Formula>,
    listing: Option<Box<Listing>>,
}

impl Folded {
    /// Gives nothing if the kernel has more than `largest` vertices.
    pub fn new(packing: &Packing, largest: usize, foldings: usize, budget: &Budget) -> Result<Option<Self>> {
        let folding = if packing.is_graph() { rules::fold(packing, budget)? } else { shrink::shrink(packing, budget)? };
        if folding.kernel.width() > largest {
            return Ok(None);
        }
        let split = heaviest_of_kernel(&folding.kernel, foldings, budget)?;
        Ok(Some(Self { packing: packing.clone(), folding, split, formula: None, listing: None }))
    }

    pub fn needs_search(&self) -> bool {
        self.method() > Method::Reduction
    }

    fn formula(&mut self, budget: &Budget) -> Result<&mut Formula> {
        let formula = match self.formula.take() {
            Some(formula) => formula,
            None => {
                let first = self.standing().best.unwrap_or_default();
                Formula::with_repair(self.optimality(|block, choices| block.encode(choices, budget), budget)?, &first)
            }
        };
        Ok(self.formula.insert(formula))
    }

    /// The formula that ties the packing to its kernel, whose blocks `encode` speaks for.
    fn optimality(
        &mut self,
        encode: impl Fn(&mut dyn Block, &[u32]) -> Result<Encoding>,
        budget: &Budget,
    ) -> Result<Cnf> {
        let mut cnf = clauses::independence(&self.packing);
        let mut kept: Vec<SatLit> = (0..self.folding.slots).map(|slot| SatLit::new(slot, false)).collect();
        for (number, step) in self.folding.steps.iter().enumerate() {
            budget.tick(number)?;
            step.encode(&mut kept, &mut cnf);
        }
        let deleted = self.split.encode(&all_choices(self.folding.kernel.width()), &mut cnf, encode)?;
        for (&slot, deleted) in self.folding.kernel_slots.iter().zip(deleted) {
            cnf.equate(kept[slot as usize], !deleted);
        }
        Ok(cnf)
    }
}

impl Block for Folded {
    fn width(&self) -> usize {
        self.packing.width()
    }

    fn method(&self) -> Method {
        self.split.blocks.iter().map(|block| block.method()).fold(Method::Reduction, Method::max)
    }

    fn optimize(&mut self, budget: &Budget) -> Result<bool> {
        self.split.optimize(budget).map(|()| true)
    }

    fn attempt(&mut self, effort: u64, budget: &Budget) -> Result<bool> {
        self.split.attempt(effort, budget)
    }

    fn standing(&self) -> Standing {
        let (kernel, mut is_kept) = (self.split.standing(&self.folding.kernel), vec![false; self.folding.slots]);
        for (&slot, deleted) in self.folding.kernel_slots.iter().zip(kernel.best.into_iter().flatten()) {
            is_kept[slot as usize] = !deleted;
        }
        self.folding.steps.iter().rev().for_each(|step| step.lift(&mut is_kept));
        let best = is_kept[..self.width()].iter().map(|kept| !kept).collect();
        let ceiling = i128::from(self.folding.gain + self.folding.kernel.total_weight()) - kernel.lower_bound;
        Standing { best: Some(best), lower_bound: (i128::from(self.packing.total_weight()) - ceiling).max(0) }
    }

    fn settle(&mut self, choices: &[u32], budget: &Budget) -> Result<()> {
        self.formula(budget)?.settle(choices, budget)
    }

    fn fate(&self, choice: u32) -> Fate {
        self.formula.as_ref().map_or(Fate::Unknown, |formula| formula.fate(choice))
    }

    fn samples(&mut self, seed: u64) -> Vec<u64> {
        match &mut self.formula {
            Some(formula) => formula.samples(seed),
            None => in_every_lane(&self.standing().best.unwrap_or_default()),
        }
    }

    fn encode(&mut self, choices: &[u32], budget: &Budget) -> Result<Encoding> {
        let lits = choices.iter().map(|&choice| SatLit::new(choice as usize, true)).collect();
        match &mut self.formula {
            Some(formula) => formula.encode(choices, budget),
            None => {
                Ok(Encoding { cnf: self.optimality(|block, choices| block.encode(choices, budget), budget)?, lits })
            }
        }
    }

    fn relaxation(&mut self, _: Option<i128>, budget: &Budget) -> Result<Encoding> {
        let cnf = match &mut self.formula {
            Some(formula) => return formula.relaxation(None, budget),
            None => self.optimality(|block, choices| Ok(block.relaxation(None, budget)?.at(choices)), budget)?,
        };
        Ok(Encoding::of_first(self.width(), cnf))
    }

    fn compile(&mut self, budget: &Budget) -> Result<Arc<Dnnf>> {
        self.formula(budget)?.compile(budget)
    }

    fn repair(&mut self, position: usize, budget: &Budget) -> Result<Option<Vec<bool>>> {
        Listing::repair(self, |block| &mut block.listing, position, budget)
    }
}
