//! The SAT solvers, behind one incremental interface.
//!
//! Most formulas are tiny or easy, and `batsat` starts and answers far sooner on those. One that it
//! struggles with moves to CaDiCaL for good.

use std::cell::Cell;

use batsat::{SolverInterface, lbool};

use super::{Cnf, SatLit};
use crate::base::{Budget, Result};

/// The conflicts in one call after which a formula counts as hard.
const EASY_CONFLICTS: u64 = 4000;
/// A call passes over all the variables, which for so many of them takes about as long as one conflict.
const VARIABLES_PER_CONFLICT: u64 = 500;

pub(crate) enum Outcome {
    Model(Vec<bool>),
    /// Assumptions that cannot hold together. Empty when the formula has no model at all.
    Core(Vec<SatLit>),
}

pub(crate) struct Sat {
    /// Add to it freely between calls.
    pub cnf: Cnf,
    /// How many of its clauses the solver has been given.
    loaded: usize,
    solver: Solver,
    /// The work done so far, in conflicts. Each call is charged for its pass over the variables too.
    pub effort: u64,
}

enum Solver {
    Light(Box<batsat::Solver<Stopper>>),
    Strong(cadical::Solver<Stopper>),
}

#[derive(Default)]
struct Stopper {
    budget: Option<Budget>,
    conflicts_left: u64,
    polls: Cell<usize>,
}

impl Stopper {
    /// Once it returns true it keeps doing so, because `batsat` asks a second time before it gives up.
    fn is_out_of_time(&self) -> bool {
        let is_out = self.budget.as_ref().is_some_and(|budget| budget.tick(self.polls.get() | 63).is_err());
        self.polls.set(self.polls.get() + if is_out { 0 } else { 64 });
        is_out
    }
}

impl batsat::Callbacks for Stopper {
    fn on_new_clause(&mut self, _: &[batsat::Lit], kind: batsat::ClauseKind) {
        if matches!(kind, batsat::ClauseKind::Learnt) {
            self.conflicts_left = self.conflicts_left.saturating_sub(1);
        }
    }

    fn stop(&self) -> bool {
        self.conflicts_left == 0 || self.is_out_of_time()
    }
}

impl cadical::Callbacks for Stopper {
    fn terminate(&mut self) -> bool {
        self.budget.as_ref().is_some_and(|budget| budget.check().is_err())
    }

    fn max_length(&self) -> i32 {
        i32::MAX
    }

    fn learn(&mut self, _: &[i32]) {
        self.conflicts_left = self.conflicts_left.saturating_sub(1);
    }
}

impl Sat {
    pub fn new(cnf: Cnf) -> Self {
        let solver = batsat::Solver::new(batsat::SolverOpts::default(), Stopper::default());
        Self { cnf, loaded: 0, solver: Solver::Light(Box::new(solver)), effort: 0 }
    }

    pub fn solve(&mut self, assumptions: &[SatLit], budget: &Budget) -> Result<Outcome> {
        loop {
            if let Some(outcome) = self.solve_until(assumptions, u64::MAX, budget)? {
                return Ok(outcome);
            }
        }
    }

    /// Gives nothing once `effort` has reached the limit.
    pub fn solve_until(&mut self, assumptions: &[SatLit], limit: u64, budget: &Budget) -> Result<Option<Outcome>> {
        while let Some(left) = limit.checked_sub(self.effort).filter(|&left| left > 0) {
            let is_light = matches!(self.solver, Solver::Light(_));
            let conflicts =
                if is_light { Some(left.min(EASY_CONFLICTS)) } else { Some(left).filter(|&left| left < 1 << 31) };
            if let Some(outcome) = self.solve_within(assumptions, conflicts, budget)? {
                return Ok(Some(outcome));
            }
            if is_light && left >= EASY_CONFLICTS {
                (self.solver, self.loaded) = (Solver::Strong(cadical::Solver::new()), 0);
            }
        }
        Ok(None)
    }

    pub fn model(&mut self, assumptions: &[SatLit], budget: &Budget) -> Result<Option<Vec<bool>>> {
        Ok(match self.solve(assumptions, budget)? {
            Outcome::Model(model) => Some(model),
            Outcome::Core(_) => None,
        })
    }

    /// Drops from a core each literal that is shown needless within so many conflicts.
    pub fn shrink(&mut self, mut core: Vec<SatLit>, conflicts: Option<u64>, budget: &Budget) -> Result<Vec<SatLit>> {
        let mut kept = 0;
        while kept < core.len() {
            let others = [&core[..kept], &core[kept + 1..]].concat();
            match self.solve_within(&others, conflicts, budget)? {
                Some(Outcome::Core(smaller)) => core = smaller,
                _ => kept += 1,
            }
        }
        Ok(core)
    }

    /// Whether the formula has needed search, and not just propagation.
    pub fn is_hard(&self) -> bool {
        match &self.solver {
            Solver::Light(solver) => solver.num_conflicts() > 200,
            Solver::Strong(_) => true,
        }
    }

    /// Gives nothing when the conflicts run out first.
    pub fn solve_within(
        &mut self,
        assumptions: &[SatLit],
        conflicts: Option<u64>,
        budget: &Budget,
    ) -> Result<Option<Outcome>> {
        loop {
            self.load(budget)?;
            let outcome = self.search(assumptions, conflicts, budget);
            let left = match &mut self.solver {
                Solver::Light(solver) => solver.cb_mut().conflicts_left,
                Solver::Strong(solver) => solver.get_callbacks().map_or(0, |stopper| stopper.conflicts_left),
            };
            self.effort +=
                conflicts.unwrap_or(u64::MAX) - left + 1 + self.cnf.variables as u64 / VARIABLES_PER_CONFLICT;
            match &outcome {
                Some(Outcome::Model(model)) if self.refute(model, budget)? => {}
                Some(_) => return Ok(outcome),
                None => return budget.check().map(|()| None),
            }
        }
    }

    /// Adds the clauses of the first check that `model` fails, and says whether there was one.
    fn refute(&mut self, model: &[bool], budget: &Budget) -> Result<bool> {
        let before = self.cnf.clauses.len();
        for (offset, check) in &self.cnf.checks {
            for clause in check.refute(&model[*offset..], budget)? {
                self.cnf.clauses.push(clause.into_iter().map(|lit| lit.shifted(*offset)));
            }
        }
        Ok(self.cnf.clauses.len() > before)
    }

    fn load(&mut self, budget: &Budget) -> Result<()> {
        budget.check()?;
        let mut buffer = Vec::new();
        if let Solver::Light(solver) = &mut self.solver {
            while (solver.num_vars() as usize) < self.cnf.variables {
                solver.new_var_default();
            }
        }
        while self.loaded < self.cnf.clauses.len() {
            budget.tick(self.loaded)?;
            let clause = self.cnf.clauses[self.loaded].iter().copied();
            match &mut self.solver {
                Solver::Light(solver) => {
                    buffer.clear();
                    buffer.extend(clause.map(light));
                    solver.add_clause_reuse(&mut buffer);
                }
                Solver::Strong(solver) => solver.add_clause(clause.map(strong)),
            }
            self.loaded += 1;
        }
        Ok(())
    }

    fn search(&mut self, assumptions: &[SatLit], conflicts: Option<u64>, budget: &Budget) -> Option<Outcome> {
        let stopper = Stopper {
            budget: Some(budget.clone()),
            conflicts_left: conflicts.unwrap_or(u64::MAX),
            polls: Cell::new(0),
        };
        let assumed = assumptions.iter().copied();
        match &mut self.solver {
            Solver::Light(solver) => {
                *solver.cb_mut() = stopper;
                let result = solver.solve_limited(&assumed.clone().map(light).collect::<Vec<_>>());
                if result == lbool::TRUE {
                    Some(Outcome::Model(solver.get_model().iter().map(|&value| value == lbool::TRUE).collect()))
                } else if result == lbool::FALSE {
                    Some(Outcome::Core(assumed.filter(|&lit| solver.unsat_core_contains_lit(light(!lit))).collect()))
                } else {
                    None
                }
            }
            Solver::Strong(solver) => {
                solver.set_callbacks(Some(stopper));
                solver.reserve(self.cnf.variables as i32);
                solver.set_limit("conflicts", conflicts.map_or(-1, |conflicts| conflicts as i32)).ok()?;
                Some(if solver.solve_with(assumed.clone().map(strong))? {
                    let value = |variable| solver.value(strong(SatLit::new(variable, true))) == Some(true);
                    Outcome::Model((0..self.cnf.variables).map(value).collect())
                } else {
                    Outcome::Core(assumed.filter(|&lit| solver.failed(strong(lit))).collect())
                })
            }
        }
    }
}

fn light(lit: SatLit) -> batsat::Lit {
    batsat::Lit::new(batsat::Var::unsafe_from_idx(lit.variable() as u32), lit.is_positive())
}

/// Negated, because CaDiCaL tries true first and most choices are not made.
fn strong(lit: SatLit) -> i32 {
    -lit.dimacs()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hard_formula_moves_to_the_strong_solver_and_keeps_its_meaning() {
        // Nine pigeons, each present only under its assumption, and eight holes.
        let mut cnf = Cnf::default();
        let present: Vec<_> = (0..9).map(|_| cnf.fresh()).collect();
        let seats: Vec<Vec<_>> = (0..9).map(|_| (0..8).map(|_| cnf.fresh()).collect()).collect();
        (0..9).for_each(|pigeon| cnf.add(seats[pigeon].iter().copied().chain([!present[pigeon]])));
        (0..8).for_each(|hole| cnf.at_most_one(&seats.iter().map(|seat| seat[hole]).collect::<Vec<_>>()));
        let (mut sat, budget) = (Sat::new(cnf), Budget::default());
        assert!(matches!(sat.solve(&present, &budget), Ok(Outcome::Core(core)) if core == present));
        assert!(matches!(sat.solver, Solver::Strong(_)));
        let model = sat.model(&present[1..], &budget).unwrap().unwrap();
        assert!(sat.cnf.clauses.iter().all(|clause| clause.iter().any(|lit| lit.holds_in(&model))));
    }
}
