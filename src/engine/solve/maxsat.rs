//! Core-guided MaxSAT (the OLL algorithm, with stratification and delayed relaxation) that keeps every optimum.
//!
//! It adds only clauses that all models satisfy, until the last step fixes the cost. So it can be paused at any time.

use foldhash::fast::FixedState;
use indexmap::IndexMap;

use super::disjoint_cores::disjoint_cores;
use super::sat::{Outcome, Sat};
use super::{Cnf, SatLit};
use crate::base::{Budget, Result};

/// The conflicts spent on trying to drop one literal from a core.
const SHRINKING_CONFLICTS: u64 = 300;

/// With fewer assumptions, a SAT call for each core is cheap enough.
const MANY_ASSUMPTIONS: usize = 200;
/// One pass of `disjoint_cores` costs about as much as this many SAT calls.
const PASS_COST: usize = 10;

/// Where an optimisation stands when it returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SearchStatus {
    Optimal,
    /// The formula has no model.
    Infeasible,
    /// The effort allowed ran out. A later call goes on from here.
    Paused,
}

/// Minimises one sum of costs. Once all cores are relaxed, a model's cost is `lower_bound` plus the weights of the
/// literals of `costs` that hold in it.
pub(crate) struct Optimizer {
    pub lower_bound: i128,
    costs: IndexMap<SatLit, Cost, FixedState>,
    totalizers: Vec<Totalizer>,
    /// Cores whose totalizers wait until no more disjoint cores are to be had.
    unrelaxed: Vec<(Vec<SatLit>, i128)>,
    /// The solver is asked to avoid only the costs of at least this weight.
    stratum: i128,
}

#[derive(Default)]
struct Cost {
    weight: i128,
    /// Where the literal says "at least k inputs of a totalizer hold": the totalizer, k + 1, and the weight that "at
    /// least k + 1" gets once this literal is in a core.
    next: Option<(usize, usize, i128)>,
}

impl Optimizer {
    /// Each literal costs its weight, which may be negative, when it holds.
    pub fn new(terms: &[(SatLit, i128)]) -> Self {
        let (mut costs, mut lower_bound) = (IndexMap::<_, Cost, _>::default(), 0);
        for &(lit, weight) in terms.iter().filter(|term| term.1 != 0) {
            lower_bound += weight.min(0);
            costs.entry(lit.negated_if(weight < 0)).or_default().weight += weight.abs();
        }
        let mut optimizer =
            Self { lower_bound, costs, totalizers: Vec::new(), unrelaxed: Vec::new(), stratum: i128::MAX };
        optimizer.lower_stratum();
        optimizer
    }

    /// Adds clauses to `sat` that leave exactly its optimal models, or says that it has none.
    /// `found` sees each model on the way, the last of which is optimal. It pauses when the solver's effort
    /// reaches `limit`, and may be resumed after a pause or a stop.
    pub fn run(
        &mut self,
        sat: &mut Sat,
        mut found: impl FnMut(&[bool]),
        limit: u64,
        budget: &Budget,
    ) -> Result<SearchStatus> {
        // `wait` SAT calls come before the next pass of `disjoint_cores`. The gap grows after each pass that finds few.
        let (mut wait, mut backoff) = (PASS_COST, PASS_COST);
        loop {
            let assumed = self.costs.iter().filter(|(_, cost)| cost.weight >= self.stratum);
            let assumptions: Vec<SatLit> = assumed.map(|(&lit, _)| !lit).collect();
            if wait == 0 && assumptions.len() >= MANY_ASSUMPTIONS {
                let cores = disjoint_cores(&sat.cnf, &assumptions, budget)?;
                backoff = if cores.len() > PASS_COST { 2 } else { 2 * backoff + PASS_COST };
                wait = backoff;
                cores.into_iter().for_each(|core| self.pay_for(core, &mut sat.cnf));
                continue;
            }
            let Some(outcome) = sat.solve_until(&assumptions, limit, budget)? else { return Ok(SearchStatus::Paused) };
            match outcome {
                Outcome::Core(mut core) => {
                    wait = wait.saturating_sub(1);
                    // Smaller cores make smaller totalizers, which repays the extra calls once there is search.
                    if sat.is_hard() && (3..=200).contains(&core.len()) {
                        core = sat.shrink(core, Some(SHRINKING_CONFLICTS), budget)?;
                    }
                    if core.is_empty() {
                        return Ok(SearchStatus::Infeasible);
                    }
                    self.pay_for(core, &mut sat.cnf);
                }
                Outcome::Model(model) => {
                    found(&model);
                    if !self.unrelaxed.is_empty() {
                        self.relax(&mut sat.cnf);
                    } else if !self.lower_stratum() {
                        assumptions.into_iter().for_each(|lit| sat.cnf.add([lit]));
                        return Ok(SearchStatus::Optimal);
                    }
                }
            }
        }
    }

    /// The literals that hold in no optimum, since each would take the cost past that of a known model. This is
    /// called hardening, or reduced-cost fixing.
    pub fn too_dear(&self, upper_bound: i128) -> impl Iterator<Item = SatLit> {
        self.costs.iter().filter(move |(_, cost)| self.lower_bound + cost.weight > upper_bound).map(|(&lit, _)| lit)
    }

    /// Moves on to the next lighter costs, and says whether there are any.
    fn lower_stratum(&mut self) -> bool {
        let weights = self.costs.values().map(|cost| cost.weight);
        let heaviest = weights.filter(|&weight| 0 < weight && weight < self.stratum).max();
        heaviest.map(|heaviest| self.stratum = heaviest / 2 + 1).is_some()
    }

    /// One of the assumptions must fail, so the lightest of their costs is paid in any case.
    fn pay_for(&mut self, assumptions: Vec<SatLit>, cnf: &mut Cnf) {
        let core: Vec<SatLit> = assumptions.into_iter().map(|lit| !lit).collect();
        let paid = core.iter().map(|lit| self.costs[lit].weight).min().unwrap_or(0);
        self.lower_bound += paid;
        for lit in &core {
            self.costs[lit].weight -= paid;
            if let Some((totalizer, count, weight)) = self.costs[lit].next.take() {
                self.charge(totalizer, count, weight, cnf);
            }
        }
        cnf.add(core.iter().copied());
        if core.len() > 1 {
            self.unrelaxed.push((core, paid));
        }
    }

    /// Gives each waiting core a totalizer, which charges for each of its literals that holds beyond the first.
    fn relax(&mut self, cnf: &mut Cnf) {
        for (core, weight) in std::mem::take(&mut self.unrelaxed) {
            self.totalizers.push(Totalizer::new(&core));
            self.charge(self.totalizers.len() - 1, 2, weight, cnf);
        }
    }

    fn charge(&mut self, totalizer: usize, count: usize, weight: i128, cnf: &mut Cnf) {
        self.totalizers[totalizer].extend(count, cnf);
        if let Some(&lit) = self.totalizers[totalizer].at_least.get(count - 1) {
            self.costs.insert(lit, Cost { weight, next: Some((totalizer, count + 1, weight)) });
        }
    }
}

/// A totalizer that is built only as far as it is read.
struct Totalizer {
    inputs: usize,
    /// Entry `k` holds when more than `k` inputs do.
    at_least: Vec<SatLit>,
    halves: Option<Box<[Totalizer; 2]>>,
}

impl Totalizer {
    fn new(inputs: &[SatLit]) -> Self {
        if inputs.len() == 1 {
            return Self { inputs: 1, at_least: inputs.to_vec(), halves: None };
        }
        let (left, right) = inputs.split_at(inputs.len() / 2);
        Self { inputs: inputs.len(), at_least: Vec::new(), halves: Some(Box::new([Self::new(left), Self::new(right)])) }
    }

    fn extend(&mut self, count: usize, cnf: &mut Cnf) {
        let Some([left, right]) = self.halves.as_deref_mut() else { return };
        left.extend(count, cnf);
        right.extend(count, cnf);
        for total in self.at_least.len() + 1..=count.min(self.inputs) {
            let output = cnf.fresh();
            for from_left in total.saturating_sub(right.inputs)..=total.min(left.inputs) {
                let parts = [(&*left, from_left), (&*right, total - from_left)];
                let reasons =
                    parts.into_iter().filter(|part| part.1 > 0).map(|(half, count)| !half.at_least[count - 1]);
                cnf.add(reasons.chain([output]));
            }
            self.at_least.push(output);
        }
    }
}
