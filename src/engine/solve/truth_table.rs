//! Blocks so small that their repairs are found by a truth table and kept as a list.

use std::cmp::Reverse;
use std::sync::Arc;

use num_bigint::BigUint;

use super::count::{Dnnf, DnnfBuilder};
use super::general::Local;
use super::{Block, Cnf, Encoding, Fate, Goal, Method, SatLit, Standing};
use crate::base::{Budget, Result};

/// The first six choices in all their 64 combinations.
const COMBINATIONS: [u64; 6] = [
    0xAAAA_AAAA_AAAA_AAAA,
    0xCCCC_CCCC_CCCC_CCCC,
    0xF0F0_F0F0_F0F0_F0F0,
    0xFF00_FF00_FF00_FF00,
    0xFFFF_0000_FFFF_0000,
    0xFFFF_FFFF_0000_0000,
];

pub(super) struct TruthTable {
    width: usize,
    /// Each as the set of choices that it makes.
    repairs: Vec<u32>,
    /// At the highest level.
    cost: i128,
}

impl TruthTable {
    pub fn new(local: &Local) -> Self {
        let mut penalties = local.penalties.clone();
        penalties.sort_by_key(|penalty| Reverse(penalty.level));
        let (mut repairs, mut least, mut costs) = (Vec::<u32>::new(), Vec::new(), Vec::new());
        let all = 1u32 << local.width;
        for base in (0..all).step_by(64) {
            let lanes = |choice: usize| {
                COMBINATIONS.get(choice).copied().unwrap_or(if base >> choice & 1 == 1 { !0 } else { 0 })
            };
            let choices: Vec<u64> = (0..local.width).map(lanes).collect();
            let values = local.circuit.evaluate(&choices);
            let broken = local.forbidden.iter().fold(0, |broken, &lit| broken | values.of(lit));
            for lane in (0..all.min(64)).filter(|lane| broken >> lane & 1 == 0) {
                let candidate = base + lane;
                if local.goal == Goal::Minimal {
                    // A subset is a smaller number, so it has been seen.
                    if repairs.iter().all(|repair| repair & !candidate != 0) {
                        repairs.push(candidate);
                    }
                    continue;
                }
                costs.clear();
                costs.extend(penalties.chunk_by(|a, b| a.level == b.level).map(|level| {
                    level
                        .iter()
                        .filter(|penalty| values.of(penalty.lit) >> lane & 1 == 1)
                        .map(|penalty| penalty.weight)
                        .sum::<i128>()
                }));
                if repairs.is_empty() || costs < least {
                    repairs.clear();
                    least.clone_from(&costs);
                }
                if costs == least {
                    repairs.push(candidate);
                }
            }
        }
        Self { width: local.width, repairs, cost: least.first().copied().unwrap_or(0) }
    }

    fn spell(&self, position: usize) -> Option<Vec<bool>> {
        self.repairs.get(position).map(|&repair| (0..self.width as u32).map(|choice| makes(repair, choice)).collect())
    }
}

fn makes(repair: u32, choice: u32) -> bool {
    repair >> choice & 1 == 1
}

impl Block for TruthTable {
    fn width(&self) -> usize {
        self.width
    }

    fn method(&self) -> Method {
        Method::TruthTable
    }

    fn optimize(&mut self, _: &Budget) -> Result<bool> {
        Ok(!self.repairs.is_empty())
    }

    fn standing(&self) -> Standing {
        Standing { best: self.spell(0), lower_bound: self.cost }
    }

    fn settle(&mut self, _: &[u32], _: &Budget) -> Result<()> {
        Ok(())
    }

    fn fate(&self, choice: u32) -> Fate {
        match self.repairs.iter().filter(|&&repair| makes(repair, choice)).count() {
            0 => Fate::Never,
            count if count == self.repairs.len() => Fate::Always,
            _ => Fate::Sometimes,
        }
    }

    fn samples(&mut self, seed: u64) -> Vec<u64> {
        let mut random = fastrand::Rng::with_seed(seed);
        let drawn: Vec<u32> = (0..64).map(|_| self.repairs[random.usize(..self.repairs.len())]).collect();
        let lanes = |choice| drawn.iter().fold(0, |lanes, &repair| lanes << 1 | u64::from(makes(repair, choice)));
        (0..self.width as u32).map(lanes).collect()
    }

    fn encode(&mut self, choices: &[u32], _: &Budget) -> Result<Encoding> {
        let mut cnf = Cnf::with_variables(choices.len());
        let taken: Vec<SatLit> = self.repairs.iter().map(|_| cnf.fresh()).collect();
        for (&taken, &repair) in taken.iter().zip(&self.repairs) {
            for (variable, &choice) in choices.iter().enumerate() {
                cnf.add([!taken, SatLit::new(variable, makes(repair, choice))]);
            }
        }
        cnf.add(taken);
        Ok(Encoding { cnf, lits: (0..choices.len()).map(|variable| SatLit::new(variable, true)).collect() })
    }

    fn compile(&mut self, budget: &Budget) -> Result<Arc<Dnnf>> {
        let mut builder = DnnfBuilder::default();
        let unmade = |repair| (0..self.width as u32).filter(move |&choice| !makes(repair, choice));
        let repairs = self.repairs.iter().map(|&repair| builder.set(unmade(repair))).collect();
        let root = builder.sum(repairs);
        builder.finish(root, budget).map(Arc::new)
    }

    fn count(&mut self, given: &[(u32, bool)], _: &Budget) -> Result<BigUint> {
        let fits = |&&repair: &&u32| given.iter().all(|&(choice, value)| makes(repair, choice) == value);
        Ok(self.repairs.iter().filter(fits).count().into())
    }

    fn repair(&mut self, position: usize, _: &Budget) -> Result<Option<Vec<bool>>> {
        Ok(self.spell(position))
    }
}
