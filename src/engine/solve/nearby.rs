//! Looks for a model close to a known one, in time that depends on the difference and not on the formula.
//!
//! This is clause learning in which a variable that has not been assigned has its value in the known model. Only the
//! clauses that an assignment takes a true literal from can break, and only a broken clause calls for a decision.

use super::trail::Trail;
use super::{Cnf, Sat, SatLit};
use crate::base::{Budget, Lists, Result};

/// The conflicts after which a question is left to a full solver.
const CONFLICT_LIMIT: usize = 300;

pub(super) enum Probe {
    /// The model has been moved to one in which the goal holds. These variables changed.
    Moved(Vec<usize>),
    Impossible,
    TooHard,
}

pub(super) struct Nearby {
    pub model: Vec<bool>,
    pub trail: Trail,
    /// By literal: the given clauses that have it.
    occurrences: Lists<u32>,
}

/// Calls `refuted` with the position of each goal that a short search shows to hold in no model.
pub(crate) fn refute_each(
    mut cnf: Cnf,
    goals: &[SatLit],
    budget: &Budget,
    mut refuted: impl FnMut(usize),
) -> Result<()> {
    // Without its lazy checks the formula has more models, so a refutation still stands.
    cnf.checks.clear();
    let mut sat = Sat::new(cnf);
    let Some(model) = sat.model(&[], budget)? else { return Ok(()) };
    let mut nearby = Nearby::new(&sat.cnf, model, budget)?;
    for (position, &goal) in goals.iter().enumerate() {
        budget.tick(position * 16 + 15)?;
        if !goal.holds_in(&nearby.model) && matches!(nearby.probe(goal, budget)?, Probe::Impossible) {
            refuted(position);
        }
    }
    Ok(())
}

impl Nearby {
    pub fn new(cnf: &Cnf, model: Vec<bool>, budget: &Budget) -> Result<Self> {
        let entries = cnf.clauses.iter().zip(0..).flat_map(|(lits, at)| lits.iter().map(move |lit| (lit.index(), at)));
        Ok(Self { model, occurrences: Lists::grouped(2 * cnf.variables, entries), trail: Trail::new(cnf, budget)? })
    }

    pub fn probe(&mut self, goal: SatLit, budget: &Budget) -> Result<Probe> {
        let outcome = self.search(goal, budget);
        self.trail.backtrack(0);
        outcome
    }

    fn search(&mut self, goal: SatLit, budget: &Budget) -> Result<Probe> {
        let (limit, mut cursor) = (self.trail.conflicts + CONFLICT_LIMIT, (0, 0));
        loop {
            if let Some(conflict) = self.trail.propagate() {
                self.trail.analyse(conflict);
                cursor = (0, 0);
                budget.check()?;
                continue;
            }
            let decision = match self.trail.levels.first() {
                None if self.trail.holds(!goal) => return Ok(Probe::Impossible),
                None => Some(goal),
                Some(_) if self.trail.conflicts > limit => return Ok(Probe::TooHard),
                Some(&start) => self.mend(&self.trail.lits[start..], &mut cursor),
            };
            let Some(decision) = decision else { break };
            self.trail.decide(decision);
        }
        let changed = self.trail.lits[self.trail.levels[0]..].iter().filter(|lit| !lit.holds_in(&self.model));
        let changed: Vec<usize> = changed.map(|lit| lit.variable()).collect();
        changed.iter().for_each(|&variable| self.model[variable] ^= true);
        Ok(Probe::Moved(changed))
    }

    /// A literal that would mend a broken clause, if there is one. The cursor says how far `assigned`, and the clauses
    /// of its current literal, have been checked.
    fn mend(&self, assigned: &[SatLit], cursor: &mut (usize, usize)) -> Option<SatLit> {
        loop {
            let lit = *assigned.get(cursor.0)?;
            let clause = self.occurrences[(!lit).index()].get(cursor.1).filter(|_| !lit.holds_in(&self.model));
            let Some(&clause) = clause else {
                *cursor = (cursor.0 + 1, 0);
                continue;
            };
            cursor.1 += 1;
            let open = self.trail.clauses[clause as usize].iter().copied().filter(|&lit| !self.trail.holds(!lit));
            if !open.clone().any(|lit| self.trail.holds(lit) || lit.holds_in(&self.model)) {
                return open.max_by_key(|lit| self.trail.blamed[lit.variable()]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::solve::Sat;

    #[test]
    fn probes_agree_with_the_sat_solver() {
        let (budget, mut conflicts) = (&Budget::default(), 0);
        for seed in 0..200 {
            let (mut random, mut cnf) = (fastrand::Rng::with_seed(seed), Cnf::with_variables(40));
            for _ in 0..random.usize(80..150) {
                let length = if random.u8(..) < 30 { 2 } else { 3 };
                cnf.add((0..length).map(|_| SatLit::new(random.usize(..40), random.bool())));
            }
            let mut sat = Sat::new(cnf.clone());
            let Some(model) = sat.model(&[], budget).unwrap() else { continue };
            let mut nearby = Nearby::new(&cnf, model, budget).unwrap();
            for variable in 0..40 {
                let goal = SatLit::new(variable, !nearby.model[variable]);
                let has_moved = matches!(nearby.probe(goal, budget).unwrap(), Probe::Moved(_));
                assert_eq!(has_moved, sat.model(&[goal], budget).unwrap().is_some());
                assert_eq!(has_moved, goal.holds_in(&nearby.model));
                assert!(cnf.clauses.iter().all(|clause| clause.iter().any(|lit| lit.holds_in(&nearby.model))));
            }
            conflicts += nearby.trail.conflicts;
        }
        assert!(conflicts > 1000);
    }
}
