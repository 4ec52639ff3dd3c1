//! Finds few assumptions that cannot hold together, with a bounded effort, to tell a user what clashes.
//!
//! It drops each assumption in turn (deletion-based extraction of a minimal unsatisfiable subset). Leaving one out can
//! turn an easy formula into a very hard one, and the verdict must not wait for that, so such an assumption stays in.

use super::{Outcome, Sat, SatLit};
use crate::base::Budget;

/// About the conflicts that one call of the solver may take, and that all may.
const EFFORT_PER_CALL: u64 = 3_000;
const EFFORT_IN_ALL: u64 = 30_000;

/// Assumptions that cannot hold together.
pub(crate) struct SmallCore {
    pub lits: Vec<SatLit>,
    /// Whether each was shown to be needed.
    pub is_minimal: bool,
}

impl Sat {
    /// The assumptions are known not to hold together. After a stop, what is left of them is still such a set.
    pub fn small_core(&mut self, assumptions: Vec<SatLit>, budget: &Budget) -> SmallCore {
        let end = self.effort + EFFORT_IN_ALL;
        let mut solve =
            |lits: &[SatLit]| self.solve_until(lits, end.min(self.effort + EFFORT_PER_CALL), budget).ok().flatten();
        let mut lits = if let Some(Outcome::Core(core)) = solve(&assumptions) { core } else { assumptions };
        let (mut kept, mut undecided) = (foldhash::HashSet::default(), Vec::new());
        while let Some(&dropped) = lits.iter().find(|lit| !kept.contains(*lit)) {
            let others: Vec<SatLit> = lits.iter().copied().filter(|&lit| lit != dropped).collect();
            match solve(&others) {
                Some(Outcome::Core(smaller)) => lits = smaller,
                Some(Outcome::Model(_)) => drop(kept.insert(dropped)),
                None if budget.check().is_err() || undecided.len() as u64 > EFFORT_IN_ALL / EFFORT_PER_CALL => {
                    return SmallCore { lits, is_minimal: false };
                }
                None => {
                    kept.insert(dropped);
                    undecided.push(dropped);
                }
            }
        }
        SmallCore { is_minimal: !undecided.iter().any(|lit| lits.contains(lit)), lits }
    }
}
