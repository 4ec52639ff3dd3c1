//! Pareto-optimal repairs under plain denials (Staworko, Chomicki and Marcinkowski).
//!
//! A consistent set of tuples is one exactly when each deleted tuple has a *reason*: a violation that it would
//! complete with kept tuples, over none of which it is preferred. So the repairs are the models of one formula, and
//! need no check of minimality.

mod reasons;
mod rivals;

pub(crate) use reasons::Conditions as ParetoConditions;

use super::{Goal, Part, Problem, Split, general, shapes};
use crate::base::{Budget, Result};
use crate::engine::ground::Priority;
use crate::engine::logic::{Circuit, Copier, Lit, Node};

/// A chain of preferences settles one link in each round. Past this many rounds, a SAT solver is better at it.
const MOST_ROUNDS: usize = 32;

impl<'a> Problem<'a> {
    /// A problem in which every choice of the circuit has this weight, and nothing else has a cost.
    pub fn uniform(circuit: &'a Circuit, numbering: &'a [u32], forbidden: Vec<Lit>, weight: i128) -> Self {
        let (weights, penalties, cells) = (vec![weight; numbering.len()], Vec::new(), Vec::new());
        Self { circuit, numbering, weights, forbidden, penalties, goal: Goal::LeastCost, cells, implied: 0 }
    }

    /// As [`Problem::split`] does for the subset repairs, but for those that are optimal under this priority.
    pub fn split_pareto(&self, priority: &Priority, budget: &Budget) -> Result<Split> {
        let packing = shapes::as_packing(self, budget)?;
        if let Some(split) =
            packing.as_ref().map(|packing| packing.pareto_group(priority, budget)).transpose()?.flatten()
        {
            return Ok(split);
        }
        let mut conditions = ParetoConditions::with(self, packing.as_ref(), priority, budget)?;
        let known = propagate(&mut conditions, self.weights.len(), budget)?;
        let mut split = Split { parts: vec![Part::Never; known.len()], blocks: Vec::new() };
        if !conditions.forbidden.is_empty() {
            // With no costs, every model is an optimum.
            let numbering = Vec::from_iter(0..known.len() as u32);
            let rest = Problem::uniform(&conditions.circuit, &numbering, conditions.forbidden, 0);
            split = general::split(&rest, budget)?;
        }
        for (part, is_made) in split.parts.iter_mut().zip(known) {
            *part = is_made.map_or(*part, |is_made| if is_made { Part::Always } else { Part::Never });
        }
        Ok(split)
    }
}

/// Unit propagation: keeps the tuples that have no reason to go, deletes their rivals, and so on. Gives the choices
/// that this settles, which the conditions then no longer read. Where the preferences decide every conflict, that is all.
fn propagate(conditions: &mut ParetoConditions, width: usize, budget: &Budget) -> Result<Vec<Option<bool>>> {
    let mut known = vec![None; width];
    for _ in 0..MOST_ROUNDS {
        budget.check()?;
        let mut has_learnt = false;
        for &lit in &conditions.forbidden {
            conditions.circuit.for_each_disjunct(lit, |disjunct| {
                if let Node::Choice(choice) = disjunct.node() {
                    (known[choice as usize], has_learnt) = (Some(disjunct.is_negated()), true);
                }
            });
        }
        if !has_learnt {
            break;
        }
        let value = |choice: u32| known[choice as usize].map_or(Lit::choice(choice), Lit::constant);
        let mut copier = Copier::new(&conditions.circuit, Circuit::default(), value);
        let forbidden =
            conditions.forbidden.iter().map(|&lit| copier.copy(lit)).filter(|&lit| lit != Lit::FALSE).collect();
        *conditions = ParetoConditions { forbidden, circuit: copier.target };
    }
    Ok(known)
}
