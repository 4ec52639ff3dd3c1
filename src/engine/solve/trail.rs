//! Unit propagation and clause learning, for the searches that must see inside them.

use super::{Cnf, SatLit};
use crate::base::{Budget, Lists, Result};

const DECIDED: u32 = u32::MAX;
/// In a watch, it marks a clause of two literals. The watch has both, so the clause need not be fetched.
const BINARY: u32 = 1 << 31;

/// A partial assignment, in levels that each start with a decision.
pub(super) struct Trail {
    /// The first two literals of each are watched. Learnt clauses follow the given ones.
    pub clauses: Lists<SatLit>,
    /// By literal: the clauses that watch it, each with another of its literals.
    watches: Vec<Vec<(u32, SatLit)>>,
    is_true: Vec<bool>,
    /// By variable: its level and its reason.
    origins: Vec<(usize, u32)>,
    /// By variable: the last conflict that it had a part in.
    pub blamed: Vec<usize>,
    pub conflicts: usize,
    pub lits: Vec<SatLit>,
    /// Where among `lits` each level starts.
    pub levels: Vec<usize>,
    propagated: usize,
}

impl Trail {
    pub fn new(cnf: &Cnf, budget: &Budget) -> Result<Self> {
        let mut trail = Self {
            clauses: Lists::default(),
            watches: vec![Vec::new(); 2 * cnf.variables],
            is_true: vec![false; 2 * cnf.variables],
            origins: vec![(0, DECIDED); cnf.variables],
            blamed: vec![0; cnf.variables],
            conflicts: 0,
            lits: Vec::new(),
            levels: Vec::new(),
            propagated: 0,
        };
        let mut lits = Vec::new();
        for (step, clause) in cnf.clauses.iter().enumerate() {
            budget.tick(step)?;
            clause.clone_into(&mut lits);
            lits.sort_unstable();
            lits.dedup();
            trail.attach(&lits);
            if let [unit] = lits[..] {
                trail.assign(unit, DECIDED);
            }
        }
        trail.propagate();
        Ok(trail)
    }

    pub fn holds(&self, lit: SatLit) -> bool {
        self.is_true[lit.index()]
    }

    /// Takes in a literal that holds in every model, before any decision.
    pub fn learn(&mut self, lit: SatLit) {
        self.assign(lit, DECIDED);
        self.propagate();
    }

    pub fn decide(&mut self, lit: SatLit) {
        self.levels.push(self.lits.len());
        self.assign(lit, DECIDED);
    }

    /// The decisions that made these literals false. Gives nothing if `is_welcome` refuses one, or if tracing them
    /// takes more than `steps`.
    pub fn causes(
        &mut self,
        mut lits: Vec<SatLit>,
        steps: usize,
        is_welcome: impl Fn(SatLit) -> bool,
    ) -> Option<Vec<SatLit>> {
        self.conflicts += 1;
        let mut decisions = Vec::new();
        for _ in 0..steps {
            let Some(lit) = lits.pop() else { return Some(decisions) };
            let (level, reason) = self.origins[lit.variable()];
            if level == 0 || std::mem::replace(&mut self.blamed[lit.variable()], self.conflicts) == self.conflicts {
                continue;
            }
            match reason {
                DECIDED => decisions.push(Some(!lit).filter(|&decision| is_welcome(decision))?),
                _ => lits.extend(&self.clauses[reason as usize]),
            }
        }
        None
    }

    fn attach(&mut self, lits: &[SatLit]) -> u32 {
        let clause = self.clauses.push(lits.iter().copied()) as u32;
        if let [first, second, ..] = *lits {
            let marked = if lits.len() == 2 { clause | BINARY } else { clause };
            self.watches[first.index()].push((marked, second));
            self.watches[second.index()].push((marked, first));
        }
        clause
    }

    fn assign(&mut self, lit: SatLit, reason: u32) {
        if !std::mem::replace(&mut self.is_true[lit.index()], true) {
            self.origins[lit.variable()] = (self.levels.len(), reason);
            self.lits.push(lit);
        }
    }

    pub fn backtrack(&mut self, level: usize) {
        if let Some(&start) = self.levels.get(level) {
            self.lits.drain(start..).for_each(|lit| self.is_true[lit.index()] = false);
            self.levels.truncate(level);
            self.propagated = start;
        }
    }

    /// Runs unit propagation with two watched literals. On a conflict, returns the clause that has become false.
    pub fn propagate(&mut self) -> Option<u32> {
        let mut conflict = None;
        while let Some(lost) = self.lits.get(self.propagated).filter(|_| conflict.is_none()).map(|&lit| !lit) {
            self.propagated += 1;
            let mut watches = std::mem::take(&mut self.watches[lost.index()]);
            watches.retain(|&(marked, mut other)| {
                if conflict.is_some() || self.is_true[other.index()] {
                    return true;
                }
                let clause = marked & !BINARY;
                if clause == marked {
                    let lits = &mut self.clauses[clause as usize];
                    if lits[0] == lost {
                        lits.swap(0, 1);
                    }
                    other = lits[0];
                    if let Some(at) = (2..lits.len()).find(|&at| !self.is_true[(!lits[at]).index()]) {
                        lits.swap(1, at);
                        self.watches[lits[1].index()].push((clause, other));
                        return false;
                    }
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
    pub fn analyse(&mut self, mut clause: u32) {
        self.conflicts += 1;
        let (mut learnt, mut pending, mut at) = (Vec::new(), 0, self.lits.len());
        let pivot = loop {
            for &lit in &self.clauses[clause as usize] {
                let level = self.origins[lit.variable()].0;
                if level > 0 && std::mem::replace(&mut self.blamed[lit.variable()], self.conflicts) != self.conflicts {
                    if level == self.levels.len() { pending += 1 } else { learnt.push(lit) }
                }
            }
            at -= 1;
            while self.blamed[self.lits[at].variable()] != self.conflicts {
                at -= 1;
            }
            pending -= 1;
            if pending == 0 {
                break !self.lits[at];
            }
            clause = self.origins[self.lits[at].variable()].1;
        };
        learnt.sort_by_key(|lit| std::cmp::Reverse(self.origins[lit.variable()].0));
        self.backtrack(learnt.first().map_or(0, |lit| self.origins[lit.variable()].0));
        learnt.insert(0, pivot);
        let reason = self.attach(&learnt);
        self.assign(pivot, reason);
    }
}
