//! Decides comparisons of a sum with a bound by the range of the sum, with no search through adders.

use foldhash::HashSet;

use super::{Knowledge, Lineage};
use crate::base::{Budget, Result};
use crate::engine::logic::{Gate, Kind, Lit, Node};

impl Lineage<'_> {
    fn as_sum(&self, lit: Lit) -> Option<Gate> {
        match lit.node() {
            Node::Gate(gate) if self.circuit.kind(gate) == Kind::Sum => Some(gate),
            _ => None,
        }
    }

    /// The `Sum` gates below the roots, the inner ones first.
    fn sums_below(&self, roots: &[Lit]) -> Vec<Gate> {
        let (mut pending, mut seen) =
            (if self.circuit.has_sum_gates() { roots.to_vec() } else { Vec::new() }, HashSet::default());
        while let Some(lit) = pending.pop() {
            if let Node::Gate(gate) = lit.node()
                && seen.insert(gate)
            {
                pending.extend(self.circuit.inputs(gate));
            }
        }
        crate::base::sorted_set(seen.into_iter().filter(|&gate| self.circuit.kind(gate) == Kind::Sum))
    }

    /// Makes constant each `Sum` gate below the roots that has one value in all repairs, so that it is never expanded.
    pub(super) fn fix_constant_sums(&mut self, roots: &[Lit], budget: &Budget) -> Result<()> {
        for gate in self.sums_below(roots) {
            if !self.examined_sums.contains(&gate) {
                for value in [true, false] {
                    if !self.sum_can_hold(gate, !value, &[], budget)? {
                        self.circuit.fix_sum(gate, value);
                        break;
                    }
                }
                self.examined_sums.insert(gate);
            }
        }
        Ok(())
    }

    /// Whether the gate has this value in some repair that meets the conditions.
    fn sum_can_hold(&mut self, gate: Gate, value: bool, conditions: &[Lit], budget: &Budget) -> Result<bool> {
        let (terms, bound) = self.circuit.sum(gate);
        let terms: Vec<_> = terms.map(|(weight, lit)| ([weight, 0], lit)).collect();
        let extreme = self.sums(terms, conditions, budget)?.extreme(0, if value { -1 } else { 1 }, budget)?;
        Ok(extreme.is_some_and(|extreme| (extreme >= bound) == value))
    }

    /// Decides those of the questions that turn on one sum each.
    pub(super) fn try_ranges(&mut self, open: &[Lit], knowledge: &mut Knowledge, budget: &Budget) -> Result<()> {
        if !self.circuit.has_sum_gates() {
            return Ok(());
        }
        // An input of a later gate is a loop's definition, and is not followed.
        let mut leads_to_sum = Vec::with_capacity(self.circuit.len());
        for gate in 0..self.circuit.len() as Gate {
            let inputs = self.circuit.inputs(gate);
            leads_to_sum.push(
                self.circuit.kind(gate) == Kind::Sum || inputs.iter().any(|&input| is_marked(input, &leads_to_sum)),
            );
        }
        for &lit in open.iter().filter(|&&lit| is_marked(lit, &leads_to_sum)) {
            budget.check()?;
            if let Some(can_hold) = self.can_hold_by_range(lit, &leads_to_sum, budget)? {
                knowledge.learn(lit, can_hold);
            }
        }
        Ok(())
    }

    /// Reads the literal as a disjunction of conjunctions. Gives nothing where the ranges do not tell.
    fn can_hold_by_range(&mut self, lit: Lit, leads_to_sum: &[bool], budget: &Budget) -> Result<Option<bool>> {
        let mut disjuncts = Vec::new();
        self.circuit.for_each_disjunct(lit, |disjunct| disjuncts.push(disjunct));
        let mut verdict = Some(false);
        for disjunct in disjuncts {
            let (mut with_sums, mut conditions) = (Vec::new(), Vec::new());
            self.circuit.for_each_disjunct(!disjunct, |failure| {
                if is_marked(failure, leads_to_sum) { &mut with_sums } else { &mut conditions }.push(!failure)
            });
            // Each conjunct on its own can show that the whole is impossible, but only a sole one that it is possible.
            let mut own = if with_sums.is_empty() { Some(self.is_possible(&conditions, budget)?) } else { None };
            for &conjunct in &with_sums {
                if own.is_none()
                    && let Some(gate) = self.as_sum(conjunct)
                {
                    let can_hold = self.sum_can_hold(gate, !conjunct.is_negated(), &conditions, budget)?;
                    own = (!can_hold || with_sums.len() == 1).then_some(can_hold);
                }
            }
            if own == Some(true) {
                return Ok(own);
            }
            verdict = verdict.and(own);
        }
        Ok(verdict)
    }
}

fn is_marked(lit: Lit, marks: &[bool]) -> bool {
    matches!(lit.node(), Node::Gate(gate) if marks.get(gate as usize) == Some(&true))
}
