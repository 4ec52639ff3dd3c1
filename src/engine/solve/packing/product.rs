//! A split packing, read as a whole again.

use num_bigint::BigUint;

use super::Packing;
use super::portfolio::race;
use crate::base::{Budget, Result};
use crate::engine::solve::{Cnf, Part, SatLit, Split, Standing};

impl Split {
    pub(super) fn optimize(&mut self, budget: &Budget) -> Result<()> {
        race(|effort| self.attempt(effort, budget))
    }

    /// Every block has its turn, so that a hard one cannot keep the others from a partial result.
    pub(super) fn attempt(&mut self, effort: u64, budget: &Budget) -> Result<bool> {
        self.blocks.iter_mut().try_fold(true, |are_done, block| Ok(block.attempt(effort, budget)? && are_done))
    }

    pub(super) fn standing(&self, packing: &Packing) -> Standing {
        let standings: Vec<Standing> = self.blocks.iter().map(|block| block.standing()).collect();
        let is_deleted = |part: &Part| match *part {
            Part::Open { block, choice } => standings[block as usize].best.as_ref().is_none_or(|b| b[choice as usize]),
            decided => decided == Part::Always,
        };
        let always: Vec<bool> = self.parts.iter().map(|&part| part == Part::Always).collect();
        let open: i128 = standings.iter().map(|standing| standing.lower_bound).sum();
        Standing {
            best: Some(self.parts.iter().map(is_deleted).collect()),
            lower_bound: i128::from(packing.cost_of(&always)) + open,
        }
    }

    /// Adds the formulas of the blocks that these choices are in, and returns the literal of each.
    pub(super) fn encode(&mut self, choices: &[u32], cnf: &mut Cnf, budget: &Budget) -> Result<Vec<SatLit>> {
        let always = cnf.and(&[]);
        let (mut lits, mut open) = (Vec::new(), Vec::new());
        for (at, &choice) in choices.iter().enumerate() {
            lits.push(always.negated_if(self.parts[choice as usize] == Part::Never));
            if let Part::Open { block, choice } = self.parts[choice as usize] {
                open.push((block, choice, at));
            }
        }
        open.sort_unstable();
        for asked in open.chunk_by(|a, b| a.0 == b.0) {
            let choices: Vec<u32> = asked.iter().map(|entry| entry.1).collect();
            let encoding = self.blocks[asked[0].0 as usize].encode(&choices, budget)?;
            let offset = cnf.append(&encoding.cnf);
            asked.iter().zip(encoding.lits).for_each(|(entry, lit)| lits[entry.2] = lit.shifted(offset));
        }
        Ok(lits)
    }

    /// `totals` has the number of repairs of each block, or is filled here.
    pub(super) fn count(
        &mut self,
        given: &[(u32, bool)],
        totals: &mut Vec<BigUint>,
        budget: &Budget,
    ) -> Result<BigUint> {
        let mut conditions = vec![Vec::new(); self.blocks.len()];
        for &(choice, deleted) in given {
            match self.parts[choice as usize] {
                Part::Open { block, choice } => conditions[block as usize].push((choice, deleted)),
                decided if (decided == Part::Always) != deleted => return Ok(BigUint::ZERO),
                _ => {}
            }
        }
        for block in &mut self.blocks[totals.len()..] {
            totals.push(block.count(&[], budget)?);
        }
        let mut product = BigUint::from(1u8);
        for ((block, given), total) in self.blocks.iter_mut().zip(conditions).zip(totals) {
            if given.is_empty() { product *= &*total } else { product *= block.count(&given, budget)? }
        }
        Ok(product)
    }
}
