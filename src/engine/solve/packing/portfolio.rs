//! A portfolio for a large piece: several searches take turns at it, and it falls apart once its fates are known.
//!
//! The optima are the vertices that all of them keep, together with any optimum of the vertices that vary. So those can
//! be solved afresh, piece by piece, which gives small formulas and a product of counts.

use std::collections::VecDeque;

use std::sync::Arc;

use super::Packing;
use super::anneal::anneal;
use super::elimination;
use super::greedy::greedy;
use super::kernelize::heaviest_given;
use super::listing::all_choices;
use super::piece::Decision;
use super::subset::Maximal;
use crate::base::{Budget, Result};
use crate::engine::solve::{Block, Cnf, Dnnf, Encoding, Fate, Method, Split, Standing};

const FIRST_EFFORT: u64 = 500;
/// Graphs wider than this are annealed. The others have the tabu search of branch and bound.
const ANNEALED_WIDTH: usize = 1024;
/// The annealing moves for each unit of effort, which come to a small share of the time.
const MOVES_PER_CONFLICT: u64 = 400;

pub(super) fn race(mut attempt: impl FnMut(u64) -> Result<bool>) -> Result<()> {
    crate::engine::solve::race(FIRST_EFFORT, |effort| Ok(attempt(effort)?.then_some(())))
}

pub(super) struct Portfolio {
    packing: Packing,
    /// The search that found the optimum, or until then the one whose turn it is.
    whole: Box<dyn Block>,
    rivals: VecDeque<Box<dyn Block>>,
    is_optimal: bool,
    /// The best that local search has found.
    candidate: Option<Vec<bool>>,
    /// `None` until the fates are known. Then the pieces of what varies, or `Some(None)` if every vertex does.
    pieces: Option<Option<Split>>,
    compiled: Option<Arc<Dnnf>>,
}

impl Portfolio {
    pub fn new(packing: Packing, whole: Box<dyn Block>, rivals: Vec<Box<dyn Block>>) -> Self {
        Self { packing, whole, rivals: rivals.into(), is_optimal: false, candidate: None, pieces: None, compiled: None }
    }

    fn divide(&mut self, budget: &Budget) -> Result<()> {
        if self.pieces.is_some() {
            return Ok(());
        }
        let choices = all_choices(self.width());
        self.whole.settle(&choices, budget)?;
        let decision = |&choice: &u32| match self.whole.fate(choice) {
            Fate::Never => Decision::Keep,
            Fate::Always => Decision::Delete,
            Fate::Sometimes | Fate::Unknown => Decision::Open,
        };
        let (decisions, mut pieces) = (choices.iter().map(decision).collect::<Vec<_>>(), None);
        if decisions.iter().any(|&decision| decision != Decision::Open) {
            pieces.insert(heaviest_given(&self.packing, decisions, budget)?).optimize(budget)?;
        }
        self.pieces = Some(pieces);
        Ok(())
    }
}

impl Block for Portfolio {
    fn width(&self) -> usize {
        self.packing.width()
    }

    fn method(&self) -> Method {
        self.whole.method()
    }

    fn optimize(&mut self, budget: &Budget) -> Result<bool> {
        race(|effort| self.attempt(effort, budget)).map(|()| true)
    }

    fn attempt(&mut self, effort: u64, budget: &Budget) -> Result<bool> {
        for _ in 0..=self.rivals.len() {
            if self.whole.attempt(effort, budget)? {
                self.is_optimal = true;
                self.rivals.clear();
                break;
            }
            if let Some(next) = self.rivals.pop_front() {
                self.rivals.push_back(std::mem::replace(&mut self.whole, next));
            }
        }
        if !self.is_optimal && self.width() > ANNEALED_WIDTH && self.packing.is_graph() {
            let start = self.standing().best.unwrap_or_default();
            let end = anneal(&self.packing, start.clone(), effort.saturating_mul(MOVES_PER_CONFLICT), budget)?;
            self.candidate = [start, end].into_iter().min_by_key(|deleted| self.packing.cost_of(deleted));
        }
        Ok(self.is_optimal)
    }

    fn standing(&self) -> Standing {
        let mut standing = self.whole.standing();
        if !self.is_optimal {
            let others: Vec<Standing> = self.rivals.iter().map(|rival| rival.standing()).collect();
            standing.lower_bound = others.iter().map(|other| other.lower_bound).fold(standing.lower_bound, i128::max);
            let found =
                others.into_iter().filter_map(|other| other.best).chain(standing.best).chain(self.candidate.clone());
            standing.best = found.chain([greedy(&self.packing)]).min_by_key(|deleted| self.packing.cost_of(deleted));
        }
        standing
    }

    fn settle(&mut self, choices: &[u32], budget: &Budget) -> Result<()> {
        self.whole.settle(choices, budget)
    }

    fn fate(&self, choice: u32) -> Fate {
        self.whole.fate(choice)
    }

    fn samples(&mut self, seed: u64) -> Vec<u64> {
        self.whole.samples(seed)
    }

    fn encode(&mut self, choices: &[u32], budget: &Budget) -> Result<Encoding> {
        if choices.len() < self.width() {
            self.divide(budget)?;
        }
        let Some(Some(pieces)) = &mut self.pieces else { return self.whole.encode(choices, budget) };
        let mut cnf = Cnf::default();
        let lits = pieces.encode(choices, &mut cnf, |block, choices| block.encode(choices, budget))?;
        Ok(Encoding { cnf, lits })
    }

    fn relaxation(&mut self, _: Option<i128>, budget: &Budget) -> Result<Encoding> {
        let known_cost = self.standing().best.map(|deleted| self.packing.cost_of(&deleted).into());
        // Weights are positive, so an optimum is a maximal independent set.
        let mut relaxation = Maximal::new(self.packing.clone()).relaxation(None, budget)?;
        for search in [&mut self.whole].into_iter().chain(&mut self.rivals) {
            relaxation.conjoin(&search.relaxation(known_cost, budget)?);
        }
        Ok(relaxation)
    }

    fn compile(&mut self, budget: &Budget) -> Result<Arc<Dnnf>> {
        if let Some(compiled) = &self.compiled {
            return Ok(Arc::clone(compiled));
        }
        self.divide(budget)?;
        let own = match &mut self.pieces {
            Some(Some(pieces)) => Some(pieces.compile(budget)?),
            _ => elimination::compile(&self.packing, budget)?,
        };
        let compiled = own.map_or_else(|| self.whole.compile(budget), |own| Ok(Arc::new(own)))?;
        Ok(Arc::clone(self.compiled.insert(compiled)))
    }

    fn repair(&mut self, position: usize, budget: &Budget) -> Result<Option<Vec<bool>>> {
        self.whole.repair(position, budget)
    }
}
