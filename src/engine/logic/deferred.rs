//! Comparisons of a sum with a bound, kept as single gates (pseudo-Boolean constraints).
//!
//! Whether such a gate can hold follows from the range of its sum, which is far cheaper than a search through its
//! expansion. Only a circuit that was told to [`Circuit::defer_sums`] has them: a copy into any other expands them.

use super::{Circuit, Gate, Kind, Lit};

/// A `Sum` gate holds when the weights of its inputs that hold reach the bound. Each weight is positive.
#[derive(Clone, Debug)]
pub(super) struct DeferredSum {
    pub gate: Gate,
    weights: Vec<i128>,
    bound: i128,
}

impl Circuit {
    /// From now on, `sum_at_least` makes `Sum` gates.
    pub fn defer_sums(&mut self) {
        self.deferred.get_or_insert_default();
    }

    pub fn has_sum_gates(&self) -> bool {
        self.deferred.as_ref().is_some_and(|sums| !sums.is_empty())
    }

    /// Gives nothing in a circuit that expands its sums.
    pub(super) fn defer(&mut self, terms: &[(i128, Lit)], bound: i128) -> Option<Lit> {
        let (gate, (weights, lits)): (_, (_, Vec<Lit>)) = (self.len() as Gate, terms.iter().copied().unzip());
        self.deferred.as_mut()?.push(DeferredSum { gate, weights, bound });
        Some(self.push(Kind::Sum, &lits))
    }

    fn position_of_sum(&self, gate: Gate) -> usize {
        self.deferred.as_deref().unwrap_or_default().partition_point(|sum| sum.gate < gate)
    }

    /// The weighted inputs of a `Sum` gate, and its bound.
    pub fn sum(&self, gate: Gate) -> (impl Iterator<Item = (i128, Lit)> + Clone, i128) {
        let sum = &self.deferred.as_deref().unwrap_or_default()[self.position_of_sum(gate)];
        (sum.weights.iter().copied().zip(self.inputs(gate).iter().copied()), sum.bound)
    }

    /// The value of a `Sum` gate, if the inputs whose values are known settle it.
    pub fn sum_value(&self, gate: Gate, known: impl Fn(Lit) -> Option<bool>) -> Option<bool> {
        let (terms, bound) = self.sum(gate);
        let total = |unknown: bool| {
            terms.clone().filter(|term| known(term.1).unwrap_or(unknown)).map(|term| term.0).sum::<i128>()
        };
        if total(false) >= bound { Some(true) } else { (total(true) < bound).then_some(false) }
    }

    /// Makes a `Sum` gate constant, so that every copy folds it away.
    pub fn fix_sum(&mut self, gate: Gate, value: bool) {
        let position = self.position_of_sum(gate);
        if let Some(sums) = &mut self.deferred {
            sums[position].bound = if value { 0 } else { sums[position].weights.iter().sum::<i128>() + 1 };
        }
    }
}
