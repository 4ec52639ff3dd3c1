//! Subset minimality under any constraints, where putting back one tuple at a time does not decide it.

use std::sync::{Mutex, PoisonError};

use super::sat::Sat;
use super::{Check, Cnf, SatLit};
use crate::base::{Budget, Result};

/// Rejects a model when another model of `candidates` makes only some of its choices.
pub(super) struct Minimal {
    width: usize,
    candidates: Mutex<Sat>,
}

impl Minimal {
    pub fn new(width: usize, candidates: Cnf) -> Self {
        Self { width, candidates: Mutex::new(Sat::new(candidates)) }
    }
}

impl Check for Minimal {
    fn refute(&self, model: &[bool], budget: &Budget) -> Result<Vec<Vec<SatLit>>> {
        let mut sat = self.candidates.lock().unwrap_or_else(PoisonError::into_inner);
        let unmade = |choice| SatLit::new(choice, false);
        let mut least = model[..self.width].to_vec();
        loop {
            let (made, others): (Vec<_>, Vec<_>) = (0..self.width).partition(|&choice| least[choice]);
            let shrinks = sat.cnf.fresh();
            sat.cnf.add(made.into_iter().map(unmade).chain([!shrinks]));
            let smaller = sat.model(&others.into_iter().map(unmade).chain([shrinks]).collect::<Vec<_>>(), budget)?;
            sat.cnf.add([!shrinks]);
            let Some(smaller) = smaller else { break };
            least = smaller;
        }
        let lacks_one = (0..self.width).filter(|&choice| least[choice]).map(unmade);
        let needless = (0..self.width).filter(|&choice| model[choice] && !least[choice]);
        Ok(needless.take(16).map(|choice| lacks_one.clone().chain([unmade(choice)]).collect()).collect())
    }
}
