//! Attribute repairs by dynamic programming, one cell at a time.
//!
//! Core-guided MaxSAT needs a core for nearly every distinct weight, so squared costs on even a few cells defeat it.
//! This search does not mind the weights, but grows with the number of cells that interact. The two take turns.

mod optima;
mod residue;
mod search;

use num_bigint::BigUint;

use self::optima::Optima;
pub(super) use self::search::Search;
use super::block::race;
use super::{Block, Encoding, Fate, Formula, Method, Standing};
use crate::base::{Budget, Result};

const FIRST_EFFORT: u64 = 20;

pub(super) struct Layered {
    search: Search,
    rival: Formula,
    /// Set if the search finished first.
    optima: Option<Optima>,
    is_done: bool,
}

impl Layered {
    pub fn new(search: Search, rival: Formula) -> Self {
        Self { search, rival, optima: None, is_done: false }
    }

    fn winner(&self) -> &dyn Block {
        self.optima.as_ref().map_or(&self.rival, |optima| optima)
    }

    fn winner_mut(&mut self) -> &mut dyn Block {
        self.optima.as_mut().map_or(&mut self.rival, |optima| optima)
    }
}

impl Block for Layered {
    fn width(&self) -> usize {
        self.rival.width()
    }

    fn method(&self) -> Method {
        self.winner().method()
    }

    fn optimize(&mut self, budget: &Budget) -> Result<bool> {
        race(FIRST_EFFORT, |effort| Ok(self.attempt(effort, budget)?.then_some(())))?;
        self.winner_mut().optimize(budget)
    }

    fn attempt(&mut self, effort: u64, budget: &Budget) -> Result<bool> {
        if !self.is_done {
            let bound = self.rival.costs().first().copied().unwrap_or(i128::MAX);
            self.optima = self.search.run(bound, effort, budget)?;
        }
        self.is_done = self.winner_mut().attempt(effort, budget)?;
        Ok(self.is_done)
    }

    fn standing(&self) -> Standing {
        self.winner().standing()
    }

    fn settle(&mut self, choices: &[u32], budget: &Budget) -> Result<()> {
        self.winner_mut().settle(choices, budget)
    }

    fn fate(&self, choice: u32) -> Fate {
        self.winner().fate(choice)
    }

    fn samples(&mut self, seed: u64) -> Vec<u64> {
        self.winner_mut().samples(seed)
    }

    fn encode(&mut self, choices: &[u32], budget: &Budget) -> Result<Encoding> {
        self.winner_mut().encode(choices, budget)
    }

    fn count(&mut self, given: &[(u32, bool)], budget: &Budget) -> Result<BigUint> {
        self.winner_mut().count(given, budget)
    }

    fn repair(&mut self, position: usize, budget: &Budget) -> Result<Option<Vec<bool>>> {
        self.winner_mut().repair(position, budget)
    }
}
