//! The number of repairs: a product over the blocks, in which one choice may stand for many tied values.

use num_bigint::BigUint;

use super::state::State;
use crate::base::{Budget, Result, sorted_set};
use crate::engine::logic::Choice;
use crate::engine::solve::{Block, Fate, Part};

impl State {
    /// The contested choices that stand for more than one value and that some repair makes, ascending.
    pub(super) fn stand_ins(&mut self, budget: &Budget) -> Result<Vec<Choice>> {
        let choices = self.conflicts.components.iter().flat_map(|component| &component.choices);
        let mut stand_ins = sorted_set(choices.copied().filter(|&choice| self.grounding.multiplicity(choice) > 1));
        self.settle(&stand_ins, budget)?;
        stand_ins.retain(|&choice| self.fate(choice) != Fate::Never);
        Ok(stand_ins)
    }

    /// Whether two cells of one component can both take tied values, which they may then have to tell apart.
    pub(super) fn shares_stand_ins(&self, stand_ins: &[Choice]) -> bool {
        let cell = |&own: &Choice| {
            (self.conflicts.locate(own).map(|place| place.0), self.grounding.tuple(own), self.grounding.column(own))
        };
        sorted_set(stand_ins.iter().map(cell)).windows(2).any(|pair| pair[0].0 == pair[1].0)
    }

    /// Every component must have been optimised.
    pub(super) fn count(&mut self, stand_ins: &[Choice], budget: &Budget) -> Result<BigUint> {
        let mut counts = Vec::new();
        for component in &mut self.conflicts.components {
            let Some(solution) = &mut component.solution else { continue };
            let mut weighted = vec![Vec::new(); if stand_ins.is_empty() { 0 } else { solution.blocks.len() }];
            for (&own, part) in component.choices.iter().zip(&solution.parts).filter(|_| !stand_ins.is_empty()) {
                if let (Ok(_), &Part::Open { block, choice }) = (stand_ins.binary_search(&own), part) {
                    weighted[block as usize].push((choice, self.grounding.multiplicity(own)));
                }
            }
            for (number, block) in solution.blocks.iter_mut().enumerate() {
                budget.tick(counts.len())?;
                let weighted = weighted.get(number).map_or(&[][..], Vec::as_slice);
                counts.push(weighted_count(block.as_mut(), &mut Vec::new(), weighted, budget)?);
            }
        }
        // In pairs, since multiplying a huge number by one small one after another is quadratic.
        while counts.len() > 1 {
            counts = counts.chunks(2).map(|pair| pair.iter().product()).collect();
        }
        Ok(counts.into_iter().product())
    }
}

/// A repair counts as many times as the product of the multiplicities of the choices that it makes.
fn weighted_count(
    block: &mut dyn Block,
    given: &mut Vec<(u32, bool)>,
    weighted: &[(u32, u128)],
    budget: &Budget,
) -> Result<BigUint> {
    let plain = block.count(given, budget)?;
    let Some((&(choice, multiplicity), rest)) = weighted.split_first().filter(|_| plain != BigUint::ZERO) else {
        return Ok(plain);
    };
    let mut total = BigUint::ZERO;
    for (is_made, factor) in [(false, 1), (true, multiplicity)] {
        budget.check()?;
        given.push((choice, is_made));
        total += weighted_count(block, given, rest, budget)? * factor;
        given.pop();
    }
    Ok(total)
}
