//! The general block: any formula, with costs at any number of levels.
//!
//! MaxSAT optimises the levels in turn, and leaves a formula whose models are exactly the repairs. The fates of the
//! choices are then its backbone.

use std::sync::Arc;

use super::block::{all_choices, in_every_lane};
use super::maxsat::{Optimizer, SearchStatus};
use super::nearby::{Nearby, Probe};
use super::sat::{Outcome, Sat};
use super::{Block, Cnf, Dnnf, Encoding, Fate, Method, SatLit, Standing};
use crate::base::{Budget, Result};

/// From this many variables on, a model near the last one is much cheaper than a new one.
const LARGE_FORMULA: usize = 100;

/// Literals, each with what it costs when it holds.
pub(crate) type Level = Vec<(SatLit, i128)>;

pub(crate) struct Formula {
    width: usize,
    sat: Sat,
    levels: Vec<Level>,
    /// An optimiser for each level that has been begun.
    optimizers: Vec<Optimizer>,
    finished_levels: usize,
    best: Option<(Vec<i128>, Vec<bool>)>,
    /// Once optimised: the formula whose models are the repairs, or nothing if there is none.
    optimal: Option<Option<Cnf>>,
    fates: Vec<Fate>,
    nearby: Option<Box<Nearby>>,
    /// It rises with each question that `nearby` answers, and falls by more with each that it gives up on. Below zero,
    /// `nearby` is no longer tried.
    credit: i64,
    samples: Vec<u64>,
    sampled: u32,
    compiled: Option<Arc<Dnnf>>,
    listing: Option<(Sat, Vec<Vec<bool>>)>,
}

impl Formula {
    /// Variables `0..width` are the choices. Levels come in falling priority; with none, every model is a repair.
    pub fn new(width: usize, cnf: Cnf, levels: Vec<Level>) -> Self {
        Self {
            width,
            sat: Sat::new(cnf),
            levels,
            optimizers: Vec::new(),
            finished_levels: 0,
            best: None,
            optimal: None,
            fates: vec![Fate::Unknown; width],
            nearby: None,
            credit: 50,
            samples: Vec::new(),
            sampled: 0,
            compiled: None,
            listing: None,
        }
    }

    /// A formula whose models are the repairs, of which one is known.
    pub fn with_repair(cnf: Cnf, repair: &[bool]) -> Self {
        let mut formula = Self::new(repair.len(), cnf, Vec::new());
        formula.best = Some((Vec::new(), repair.to_vec()));
        formula.finish(true);
        formula
    }

    fn finish(&mut self, has_repair: bool) {
        self.optimal = Some(has_repair.then(|| self.sat.cnf.clone()));
        self.samples = in_every_lane(self.first());
    }

    /// The least cost at each level, once optimised.
    pub fn costs(&self) -> &[i128] {
        self.best.as_ref().map_or(&[], |best| &best.0)
    }

    /// Optimises the levels in turn, until the solver's effort reaches the limit.
    fn search(&mut self, limit: u64, budget: &Budget) -> Result<SearchStatus> {
        let (levels, best, width) = (&self.levels, &mut self.best, self.width);
        let mut found = |model: &[bool]| {
            let cost = |level: &Level| level.iter().filter(|term| term.0.holds_in(model)).map(|term| term.1).sum();
            let costs: Vec<i128> = levels.iter().map(cost).collect();
            if best.as_ref().is_none_or(|best| costs < best.0) {
                *best = Some((costs, model[..width].to_vec()));
            }
        };
        if self.optimizers.is_empty() {
            // A first model settles whether there is a repair, and is something to show should time run out.
            match self.sat.solve_until(&[], limit, budget)? {
                Some(Outcome::Model(model)) => found(&model),
                Some(Outcome::Core(_)) => return Ok(SearchStatus::Infeasible),
                None => return Ok(SearchStatus::Paused),
            }
        }
        while let Some(level) = levels.get(self.finished_levels) {
            if self.optimizers.len() == self.finished_levels {
                self.optimizers.push(Optimizer::new(level));
            }
            match self.optimizers[self.finished_levels].run(&mut self.sat, &mut found, limit, budget)? {
                SearchStatus::Optimal => self.finished_levels += 1,
                other => return Ok(other),
            }
        }
        Ok(SearchStatus::Optimal)
    }

    fn first(&self) -> &[bool] {
        self.best.as_ref().map_or(&[], |best| &best.1)
    }

    fn optimal(&self) -> &Cnf {
        self.optimal.as_ref().and_then(Option::as_ref).unwrap_or(&self.sat.cnf)
    }

    /// Proves the choice's fate, by looking for a repair that differs there from the first. Says whether one does.
    fn vary(&mut self, choice: usize, budget: &Budget) -> Result<bool> {
        let usual = SatLit::new(choice, self.first()[choice]);
        let varies = match self.probe(!usual, budget)? {
            Probe::Moved(changed) => {
                let choices = changed.into_iter().filter(|&variable| variable < self.width);
                choices.for_each(|choice| self.fates[choice] = Fate::Sometimes);
                true
            }
            Probe::Impossible => false,
            Probe::TooHard => {
                let model = self.sat.model(&[!usual], budget)?;
                model.iter().for_each(|model| self.record(model));
                model.is_some()
            }
        };
        if !varies {
            self.sat.cnf.add([usual]);
            self.nearby.iter_mut().for_each(|nearby| nearby.trail.learn(usual));
            self.fates[choice] = if usual.is_positive() { Fate::Always } else { Fate::Never };
        }
        Ok(varies)
    }

    fn probe(&mut self, goal: SatLit, budget: &Budget) -> Result<Probe> {
        if self.sat.cnf.variables < LARGE_FORMULA || !self.sat.cnf.checks.is_empty() || self.credit < 0 {
            return Ok(Probe::TooHard);
        }
        if self.nearby.is_none() {
            let first: Vec<_> = self.first().iter().zip(0..).map(|(&value, at)| SatLit::new(at, value)).collect();
            let Some(model) = self.sat.model(&first, budget)? else { return Ok(Probe::TooHard) };
            self.nearby = Some(Box::new(Nearby::new(&self.sat.cnf, model, budget)?));
        }
        let probe = self.nearby.as_mut().map_or(Ok(Probe::TooHard), |nearby| nearby.probe(goal, budget))?;
        self.credit += if matches!(probe, Probe::TooHard) { -5 } else { 1 };
        Ok(probe)
    }

    /// Takes in another repair: the choices in which it differs from the first vary, and it joins the samples.
    fn record(&mut self, model: &[bool]) {
        // As in reservoir sampling, the n-th repair takes each lane with a chance of about 1/n.
        self.sampled += 1;
        let lanes = (1..64)
            .filter(|lane| fastrand::Rng::with_seed(lane << 32 | u64::from(self.sampled)).u32(0..=self.sampled) == 0);
        let mask = lanes.fold(1u64 << (self.sampled % 64), |mask, lane| mask | 1 << lane);
        // Neither loop branches, so that the compiler can take many choices at a step.
        let mut fates = std::mem::take(&mut self.fates);
        for (fate, (value, first)) in fates.iter_mut().zip(model.iter().zip(self.first())) {
            *fate = if value == first { *fate } else { Fate::Sometimes };
        }
        self.fates = fates;
        for (lanes, &value) in self.samples.iter_mut().zip(model) {
            *lanes = *lanes & !mask | u64::from(value).wrapping_neg() & mask;
        }
    }
}

impl Block for Formula {
    fn width(&self) -> usize {
        self.width
    }

    fn method(&self) -> Method {
        if self.levels.is_empty() { Method::Sat } else { Method::MaxSat }
    }

    fn optimize(&mut self, budget: &Budget) -> Result<bool> {
        self.attempt(u64::MAX, budget)?;
        Ok(matches!(self.optimal, Some(Some(_))))
    }

    fn attempt(&mut self, effort: u64, budget: &Budget) -> Result<bool> {
        if self.optimal.is_none() {
            match self.search(self.sat.effort.saturating_add(effort), budget)? {
                SearchStatus::Paused => {}
                status => self.finish(status == SearchStatus::Optimal),
            }
        }
        Ok(self.optimal.is_some())
    }

    fn standing(&self) -> Standing {
        let unproved = || self.levels.first().map_or(0, |level| level.iter().map(|term| term.1.min(0)).sum());
        Standing {
            best: self.best.as_ref().map(|best| best.1.clone()),
            lower_bound: self.optimizers.first().map_or_else(unproved, |optimizer| optimizer.lower_bound),
        }
    }

    fn settle(&mut self, choices: &[u32], budget: &Budget) -> Result<()> {
        let mut choices: Vec<usize> = choices.iter().map(|&choice| choice as usize).collect();
        choices.retain(|&choice| self.fates[choice] == Fate::Unknown);
        // Where the choices form a chain of implications, a question at a random place settles half of those left.
        fastrand::Rng::with_seed(0).shuffle(&mut choices);
        for batch in choices.chunks(choices.len().div_ceil(64).max(1)) {
            budget.check()?;
            let mut has_moved = false;
            for (step, &choice) in batch.iter().enumerate() {
                budget.tick(step * 64 + 63)?;
                has_moved |= self.fates[choice] == Fate::Unknown && self.vary(choice, budget)?;
            }
            if let Some(nearby) = self.nearby.take_if(|_| has_moved) {
                self.record(&nearby.model);
                self.nearby = Some(nearby);
            }
        }
        Ok(())
    }

    fn fate(&self, choice: u32) -> Fate {
        self.fates[choice as usize]
    }

    fn samples(&mut self, seed: u64) -> Vec<u64> {
        let turn = fastrand::Rng::with_seed(seed).u32(0..64);
        self.samples.iter().map(|lanes| lanes.rotate_left(turn)).collect()
    }

    fn encode(&mut self, choices: &[u32], _: &Budget) -> Result<Encoding> {
        let lits = choices.iter().map(|&choice| SatLit::new(choice as usize, true)).collect();
        Ok(Encoding { cnf: self.sat.cnf.clone(), lits })
    }

    fn relaxation(&mut self, known_cost: Option<i128>, _: &Budget) -> Result<Encoding> {
        let (mut cnf, level) = (self.sat.cnf.clone(), self.finished_levels);
        let upper_bound = self.costs().get(level).copied().into_iter().chain(known_cost.filter(|_| level == 0)).min();
        if let Some((optimizer, upper_bound)) = self.optimizers.get(level).zip(upper_bound) {
            optimizer.too_dear(upper_bound).for_each(|lit| cnf.add([!lit]));
        }
        Ok(Encoding::of_first(self.width, cnf))
    }

    fn compile(&mut self, budget: &Budget) -> Result<Arc<Dnnf>> {
        if let Some(compiled) = &self.compiled {
            return Ok(Arc::clone(compiled));
        }
        // The formula falls apart at the choices that all repairs agree on.
        self.settle(&all_choices(self.width), budget)?;
        let compiled = Encoding::of_first(self.width, self.sat.cnf.clone()).compile(budget)?;
        Ok(Arc::clone(self.compiled.insert(compiled)))
    }

    fn repair(&mut self, position: usize, budget: &Budget) -> Result<Option<Vec<bool>>> {
        if position == 0 {
            return Ok(Some(self.first().to_vec()));
        }
        let listing = self.listing.take().unwrap_or_else(|| (Sat::new(self.optimal().clone()), Vec::new()));
        let first = self.first().to_vec();
        let (sat, listed) = self.listing.insert(listing);
        while listed.len() <= position {
            let next = if listed.is_empty() { Some(first.clone()) } else { sat.model(&[], budget)? };
            let Some(mut repair) = next else { return Ok(None) };
            repair.truncate(self.width);
            sat.cnf.add(repair.iter().enumerate().map(|(choice, &value)| SatLit::new(choice, !value)));
            listed.push(repair);
        }
        Ok(Some(listed[position].clone()))
    }
}
