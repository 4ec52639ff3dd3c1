//! Rewrites the costs of literals that exclude each other in the order encoding.
//!
//! Such literals stand for the values of one quantity, such as a sum. Core-guided search does badly on them: it needs
//! many cores just to learn that only one is paid. A cost on each step "the value is at least v" gives every model the
//! same total, and lets one core rule out a whole range of values.

use foldhash::HashMap;

use super::trail::Trail;
use super::{Cnf, Level, SatLit};
use crate::base::{Budget, Result};

/// The most literals that are propagated in the search for exclusions.
const PROPAGATIONS: usize = 20_000_000;

/// Gives levels that cost each model the same, with the definitions of their new literals added to `cnf`.
pub(crate) fn order_encoded(levels: Vec<Level>, cnf: &mut Cnf, budget: &Budget) -> Result<Vec<Level>> {
    if levels.iter().all(|level| level.len() < 2) {
        return Ok(levels);
    }
    let mut prober = Prober { trail: Trail::new(cnf, budget)?, propagations: 0 };
    let mut rewrite = |level: Level| {
        let (mut steps, (costs, gains)): (_, (Level, Level)) =
            (Level::new(), level.iter().partition(|term| term.1 > 0));
        for mut terms in [costs, gains] {
            terms.sort_by_key(|term| std::cmp::Reverse(term.1.abs()));
            for group in prober.exclusive_groups(&terms, budget)? {
                let mut at_least = Vec::new();
                let mut equals = group.chunk_by(|a, b| a.1 == b.1).peekable();
                while let Some(equal) = equals.next() {
                    at_least.extend(equal.iter().map(|term| term.0));
                    at_least = vec![cnf.or(&at_least)];
                    steps.push((at_least[0], equal[0].1 - equals.peek().map_or(0, |lighter| lighter[0].1)));
                }
            }
        }
        Ok(steps)
    };
    levels.into_iter().map(&mut rewrite).collect()
}

struct Prober {
    trail: Trail,
    propagations: usize,
}

impl Prober {
    /// The positions of the literals that unit propagation makes false once `lit` holds.
    fn excluded_by(&mut self, lit: SatLit, positions: &HashMap<SatLit, usize>) -> Vec<usize> {
        if self.propagations > PROPAGATIONS || self.trail.holds(lit) || self.trail.holds(!lit) {
            return Vec::new();
        }
        let start = self.trail.lits.len();
        self.trail.decide(lit);
        self.trail.propagate();
        let implied = &self.trail.lits[start..];
        let mut excluded: Vec<usize> = implied.iter().filter_map(|&other| positions.get(&!other).copied()).collect();
        self.propagations += implied.len();
        self.trail.backtrack(0);
        excluded.sort_unstable();
        excluded
    }

    /// A greedy partition into groups, of each of which at most one literal holds. Each keeps the order of `terms`.
    fn exclusive_groups(&mut self, terms: &[(SatLit, i128)], budget: &Budget) -> Result<Vec<Level>> {
        let positions: HashMap<SatLit, usize> = terms.iter().map(|term| term.0).zip(0..).collect();
        let (mut is_placed, mut groups) = (vec![false; terms.len()], Vec::new());
        for first in 0..terms.len() {
            // The candidates are excluded by every member so far.
            let (mut group, mut candidates) = (Level::new(), vec![first]);
            while let Some(&next) = candidates.iter().find(|&&candidate| !is_placed[candidate]) {
                budget.check()?;
                let excluded = self.excluded_by(terms[next].0, &positions);
                if group.is_empty() {
                    candidates = excluded;
                } else {
                    candidates.retain(|candidate| excluded.binary_search(candidate).is_ok());
                }
                is_placed[next] = true;
                group.push(terms[next]);
            }
            groups.push(group);
        }
        Ok(groups)
    }
}
