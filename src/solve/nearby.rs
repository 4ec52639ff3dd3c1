//! Looks for a model close to a known one, in time that depends on the difference and not on the formula.
//!
//! This is clause learning in which a variable that has not been assigned has its value in the known model. Only the
//! clauses that an assignment takes a true literal from can break, and only a broken clause calls for a decision.

use super::{Cnf, SatLit};
use crate::base::{Budget, Lists, Result};

/// The conflicts after which a question is left to a full solver.
const PATIENCE: usize = 300;
const DECIDED: u32 = u32::MAX;

pub(super) enum Probe {
    /// The model now has the literal. These variables changed.
    Moved(Vec<usize>),
    Impossible,
    TooHard,
}

pub(super) struct Nearby {
    pub model: Vec<bool>,
    /// The first two literals of each are watched. Learnt clauses follow the given ones.
    clauses: Lists<SatLit>,
    /// By literal: the given clauses that have it, and those that watch it, each with another of its literals.
    occurrences: Lists<u32>,
    watches: Vec<Vec<(u32, SatLit)>>,
    /// By literal.
    is_true: Vec<bool>,
    /// By variable: its level and its reason, and when it was last in a conflict.
    origins: Vec<(usize, u32)>,
    blamed: Vec<usize>,
    conflicts: usize,
    trail: Vec<SatLit>,
    /// Where on the trail each level starts, and how far it has been propagated.
    levels: Vec<usize>,
    propagated: usize,
}

impl Nearby {
    pub fn new(cnf: &Cnf, model: Vec<bool>, budget: &Budget) -> Result<Self> {
        let entries = cnf.clauses.iter().zip(0..).flat_map(|(lits, at)| lits.iter().map(move |lit| (lit.index(), at)));
        let mut nearby = Self {
            model,
            clauses: Lists::default(),
            occurrences: Lists::grouped(2 * cnf.variables, entries),
            watches: vec![Vec::new(); 2 * cnf.variables],
            is_true: vec![false; 2 * cnf.variables],
            origins: vec![(0, DECIDED); cnf.variables],
            blamed: vec![0; cnf.variables],
            conflicts: 0,
            trail: Vec::new(),
            levels: Vec::new(),
            propagated: 0,
        };
        let mut lits = Vec::new();
        for (step, clause) in cnf.clauses.iter().enumerate() {
            budget.tick(step)?;
            clause.clone_into(&mut lits);
            lits.sort_unstable();
            lits.dedup();
            nearby.attach(&lits);
            if let [unit] = lits[..] {
                nearby.assign(unit, DECIDED);
            }
        }
        nearby.propagate();
        Ok(nearby)
    }

    /// Takes in a literal that holds in every model.
    pub fn learn(&mut self, lit: SatLit) {
        self.assign(lit, DECIDED);
        self.propagate();
    }

    pub fn probe(&mut self, goal: SatLit, budget: &Budget) -> Result<Probe> {
        let outcome = self.search(goal, budget);
        self.backtrack(0);
        outcome
    }

    fn search(&mut self, goal: SatLit, budget: &Budget) -> Result<Probe> {
        let (limit, mut cursor) = (self.conflicts + PATIENCE, (0, 0));
        loop {
            if let Some(conflict) = self.propagate() {
                self.analyse(conflict);
                cursor = (0, 0);
                budget.check()?;
                continue;
            }
            let decision = match self.levels.first() {
                None if self.is_true[(!goal).index()] => return Ok(Probe::Impossible),
                None => Some(goal),
                Some(_) if self.conflicts > limit => return Ok(Probe::TooHard),
                Some(&start) => self.mend(start, &mut cursor),
            };
            let Some(decision) = decision else { break };
            self.levels.push(self.trail.len());
            self.assign(decision, DECIDED);
        }
        let changed = self.trail[self.levels[0]..].iter().filter(|lit| !lit.holds_in(&self.model));
        let changed: Vec<usize> = changed.map(|lit| lit.variable()).collect();
        changed.iter().for_each(|&variable| self.model[variable] ^= true);
        Ok(Probe::Moved(changed))
    }

    /// A literal that would mend a broken clause. The cursor is a place on the trail and among its occurrences.
    fn mend(&self, start: usize, cursor: &mut (usize, usize)) -> Option<SatLit> {
        let is_open = |lit: &&SatLit| !self.is_true[(!**lit).index()];
        loop {
            let lit = *self.trail.get(start + cursor.0)?;
            let clause = self.occurrences[(!lit).index()].get(cursor.1).filter(|_| !lit.holds_in(&self.model));
            let Some(&clause) = clause else {
                *cursor = (cursor.0 + 1, 0);
                continue;
            };
            cursor.1 += 1;
            let open = self.clauses[clause as usize].iter().filter(is_open);
            if !open.clone().any(|lit| self.is_true[lit.index()] || lit.holds_in(&self.model)) {
                return open.max_by_key(|lit| self.blamed[lit.variable()]).copied();
            }
        }
    }

    fn attach(&mut self, lits: &[SatLit]) -> u32 {
        let clause = self.clauses.push(lits.iter().copied()) as u32;
        if let [first, second, ..] = *lits {
            self.watches[first.index()].push((clause, second));
            self.watches[second.index()].push((clause, first));
        }
        clause
    }

    fn assign(&mut self, lit: SatLit, reason: u32) {
        if !std::mem::replace(&mut self.is_true[lit.index()], true) {
            self.origins[lit.variable()] = (self.levels.len(), reason);
            self.trail.push(lit);
        }
    }

    fn backtrack(&mut self, level: usize) {
        if let Some(&start) = self.levels.get(level) {
            self.trail.drain(start..).for_each(|lit| self.is_true[lit.index()] = false);
            self.levels.truncate(level);
            self.propagated = start;
        }
    }

    /// Returns a clause that has become false.
    fn propagate(&mut self) -> Option<u32> {
        let mut conflict = None;
        while let Some(lost) = self.trail.get(self.propagated).filter(|_| conflict.is_none()).map(|&lit| !lit) {
            self.propagated += 1;
            let mut watches = std::mem::take(&mut self.watches[lost.index()]);
            watches.retain(|&(clause, blocker)| {
                if conflict.is_some() || self.is_true[blocker.index()] {
                    return true;
                }
                let lits = &mut self.clauses[clause as usize];
                if lits[0] == lost {
                    lits.swap(0, 1);
                }
                let other = lits[0];
                if let Some(at) = (2..lits.len()).find(|&at| !self.is_true[(!lits[at]).index()]) {
                    lits.swap(1, at);
                    self.watches[lits[1].index()].push((clause, other));
                    return false;
                }
                if self.is_true[(!other).index()] {
                    conflict = Some(clause)
                } else {
                    self.assign(other, clause)
                }
                true
            });
            self.watches[lost.index()] = watches;
        }
        conflict
    }

    /// Learns the clause at the first unique implication point, and jumps back to where it propagates.
    fn analyse(&mut self, mut clause: u32) {
        self.conflicts += 1;
        let (mut learnt, mut pending, mut at) = (Vec::new(), 0, self.trail.len());
        let pivot = loop {
            for &lit in &self.clauses[clause as usize] {
                let level = self.origins[lit.variable()].0;
                if level > 0 && std::mem::replace(&mut self.blamed[lit.variable()], self.conflicts) != self.conflicts {
                    if level == self.levels.len() { pending += 1 } else { learnt.push(lit) }
                }
            }
            at -= 1;
            while self.blamed[self.trail[at].variable()] != self.conflicts {
                at -= 1;
            }
            pending -= 1;
            if pending == 0 {
                break !self.trail[at];
            }
            clause = self.origins[self.trail[at].variable()].1;
        };
        learnt.sort_by_key(|lit| std::cmp::Reverse(self.origins[lit.variable()].0));
        self.backtrack(learnt.first().map_or(0, |lit| self.origins[lit.variable()].0));
        learnt.insert(0, pivot);
        let reason = self.attach(&learnt);
        self.assign(pivot, reason);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::Sat;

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
            conflicts += nearby.conflicts;
        }
        assert!(conflicts > 1000);
    }
}
