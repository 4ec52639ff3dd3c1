//! Finds many disjoint unsatisfiable cores in one pass of unit propagation, where a SAT solver would start over for
//! each.

use super::trail::Trail;
use super::{Cnf, SatLit};
use crate::base::{Budget, Result};

/// For each pass, the most steps spent on tracing one core. Short cores make small totalizers, so the first passes
/// allow few.
const TRACES: [usize; 6] = [12, 30, 100, 100, 1000, 1000];

/// Disjoint sets of assumptions, none of which can hold together.
pub(super) fn disjoint_cores(cnf: &Cnf, assumptions: &[SatLit], budget: &Budget) -> Result<Vec<Vec<SatLit>>> {
    let (mut trail, mut cores) = (Trail::new(cnf, budget)?, Vec::new());
    let mut is_used = vec![false; 2 * cnf.variables];
    for steps in TRACES {
        for (step, &assumed) in assumptions.iter().enumerate() {
            budget.tick(step * 16 + 15)?;
            if is_used[assumed.index()] || trail.holds(assumed) {
                continue;
            }
            let is_free = |lit: SatLit| !is_used[lit.index()];
            let core = if trail.holds(!assumed) {
                trail.causes(vec![assumed], steps, is_free).map(|causes| [causes, vec![assumed]].concat())
            } else {
                trail.decide(assumed);
                let Some(conflict) = trail.propagate() else { continue };
                let core = trail.causes(trail.clauses[conflict as usize].to_vec(), steps, is_free);
                trail.backtrack(trail.levels.len() - 1);
                core
            };
            core.iter().flatten().for_each(|lit| is_used[lit.index()] = true);
            cores.extend(core.filter(|core| !core.is_empty()));
        }
        trail.backtrack(0);
    }
    Ok(cores)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::solve::Sat;

    #[test]
    fn the_cores_are_disjoint_and_cannot_hold() {
        let (budget, mut found) = (&Budget::default(), 0);
        for seed in 0..100 {
            let (mut random, mut cnf) = (fastrand::Rng::with_seed(seed), Cnf::with_variables(60));
            for _ in 0..70 {
                cnf.add((0..random.usize(2..=3)).map(|_| SatLit::new(random.usize(..60), random.u8(..) < 200)));
            }
            let mut unused: Vec<_> = (0..40).map(|variable| SatLit::new(variable, false)).collect();
            for core in disjoint_cores(&cnf, &unused, budget).unwrap() {
                assert!(core.iter().all(|lit| unused.contains(lit)));
                assert!(Sat::new(cnf.clone()).model(&core, budget).unwrap().is_none());
                unused.retain(|lit| !core.contains(lit));
                found += 1;
            }
        }
        assert!(found > 300);
    }
}
