//! Counts models without listing them: branch, split into independent parts, and remember each part.

use foldhash::HashMap;
use num_bigint::BigUint;

use super::sat::Sat;
use super::{Cnf, SatLit};
use crate::base::{Budget, Lists, Result};

/// The remembered parts are forgotten when their keys pass this many entries.
const CACHE_ENTRIES: usize = 100_000_000;

/// The number of ways to set the `counted` variables that extend to a model in which `given` hold.
pub(crate) fn count_models(cnf: &Cnf, counted: &[usize], given: &[SatLit], budget: &Budget) -> Result<BigUint> {
    let mut sat = Sat::new(cnf.clone());
    given.iter().for_each(|&lit| sat.cnf.add([lit]));
    if !cnf.checks.is_empty() {
        return count_one_by_one(sat, counted, budget);
    }
    let Some(model) = sat.model(&[], budget)? else { return Ok(BigUint::ZERO) };
    let clauses = sat.cnf.clauses.clone();
    let occurrences =
        clauses.iter().zip(0..).flat_map(|(clause, number)| clause.iter().map(move |lit| (lit.variable(), number)));
    let mut counter = ModelCounter {
        occurrences: Lists::grouped(cnf.variables, occurrences),
        clauses: &clauses,
        is_counted: vec![false; cnf.variables],
        values: vec![None; cnf.variables],
        decisions: Vec::new(),
        trail: Vec::new(),
        stamps: (vec![0; cnf.variables], vec![0; clauses.len()], 0),
        cache: (HashMap::default(), 0),
        sat,
        budget,
    };
    counted.iter().for_each(|&variable| counter.is_counted[variable] = true);
    clauses.iter().filter(|clause| clause.len() == 1).for_each(|unit| counter.assign(unit[0]));
    counter.product(&(0..cnf.variables as u32).collect::<Vec<_>>(), &model)
}

/// A check ties all its variables together, so nothing splits.
fn count_one_by_one(mut sat: Sat, counted: &[usize], budget: &Budget) -> Result<BigUint> {
    let mut count = 0u64;
    while let Some(model) = sat.model(&[], budget)? {
        sat.cnf.add(counted.iter().map(|&variable| SatLit::new(variable, !model[variable])));
        count += 1;
    }
    Ok(count.into())
}

/// The open variables and unsatisfied clauses of one independent part, each sorted.
type Part = (Vec<u32>, Vec<u32>);

/// Every branch is first shown satisfiable by the SAT solver, so the search never meets a conflict.
struct ModelCounter<'a> {
    clauses: &'a Lists<SatLit>,
    occurrences: Lists<u32>,
    is_counted: Vec<bool>,
    values: Vec<Option<bool>>,
    decisions: Vec<SatLit>,
    trail: Vec<usize>,
    /// When each variable and each clause was last seen by `parts`, and the time now.
    stamps: (Vec<u64>, Vec<u64>, u64),
    cache: (HashMap<Part, BigUint>, usize),
    sat: Sat,
    budget: &'a Budget,
}

impl ModelCounter<'_> {
    fn is_satisfied(&self, clause: u32) -> bool {
        self.clauses[clause as usize].iter().any(|lit| self.values[lit.variable()] == Some(lit.is_positive()))
    }

    fn assign(&mut self, lit: SatLit) {
        let mut pending = vec![lit];
        while let Some(lit) = pending.pop() {
            if self.values[lit.variable()].replace(lit.is_positive()).is_some() {
                continue;
            }
            self.trail.push(lit.variable());
            for &clause in self.occurrences[lit.variable()].iter().filter(|&&clause| !self.is_satisfied(clause)) {
                let mut open = self.clauses[clause as usize].iter().filter(|lit| self.values[lit.variable()].is_none());
                if let (Some(&only), None) = (open.next(), open.next()) {
                    pending.push(only);
                }
            }
        }
    }

    /// The parts among `variables` that have a counted variable, each with the best one to branch on.
    fn parts(&mut self, variables: &[u32]) -> Vec<(Part, usize)> {
        self.stamps.2 += 1;
        let (now, mut parts) = (self.stamps.2, Vec::new());
        for &start in variables.iter().filter(|&&start| self.values[start as usize].is_none()) {
            if std::mem::replace(&mut self.stamps.0[start as usize], now) == now {
                continue;
            }
            let (mut members, mut clauses, mut degrees) = (vec![start], Vec::new(), Vec::new());
            while let Some(&variable) = members.get(degrees.len()) {
                let mut degree = 0usize;
                for &clause in &self.occurrences[variable as usize] {
                    if self.stamps.1[clause as usize] != now {
                        if self.is_satisfied(clause) {
                            continue;
                        }
                        self.stamps.1[clause as usize] = now;
                        clauses.push(clause);
                        let others = self.clauses[clause as usize].iter().map(|lit| lit.variable());
                        let open = others.filter(|&other| self.values[other].is_none());
                        let new = open.filter(|&other| std::mem::replace(&mut self.stamps.0[other], now) != now);
                        members.extend(new.map(|other| other as u32));
                    }
                    degree += 1;
                }
                degrees.push(degree);
            }
            // Among the busiest variables, one from the middle is the likeliest to cut the part in two.
            let candidates = (0..members.len()).filter(|&at| self.is_counted[members[at] as usize]);
            if let Some(best) = candidates.max_by_key(|&at| (degrees[at], at.min(members.len() - at))) {
                let branch = members[best] as usize;
                members.sort_unstable();
                clauses.sort_unstable();
                parts.push(((members, clauses), branch));
            }
        }
        parts
    }

    fn product(&mut self, variables: &[u32], model: &[bool]) -> Result<BigUint> {
        self.budget.check()?;
        let mut product = BigUint::from(1u8);
        for (part, branch) in self.parts(variables) {
            if part.1.is_empty() {
                product <<= 1;
            } else if let Some(count) = self.cache.0.get(&part) {
                product *= count;
            } else {
                let count = stacker::maybe_grow(64 << 10, 4 << 20, || self.branch(&part.0, branch, model))?;
                product *= &count;
                self.cache.1 += part.0.len() + part.1.len() + 32;
                if self.cache.1 > CACHE_ENTRIES {
                    self.cache = Default::default();
                }
                self.cache.0.insert(part, count);
            }
        }
        Ok(product)
    }

    fn branch(&mut self, variables: &[u32], branch: usize, model: &[bool]) -> Result<BigUint> {
        let mut sum = BigUint::ZERO;
        for lit in [model[branch], !model[branch]].map(|value| SatLit::new(branch, value)) {
            self.decisions.push(lit);
            let other = if lit.holds_in(model) { None } else { self.sat.model(&self.decisions, self.budget)? };
            if let Some(model) = other.as_deref().or(lit.holds_in(model).then_some(model)) {
                let mark = self.trail.len();
                self.assign(lit);
                sum += self.product(variables, model)?;
                self.trail.drain(mark..).for_each(|variable| self.values[variable] = None);
            }
            self.decisions.pop();
        }
        Ok(sum)
    }
}
