//! Treats the blocks of a split packing as one again: their repairs are all the combinations of one from each.

use super::Packing;
use super::portfolio::race;
use crate::base::{Budget, Lists, Result};
use crate::engine::solve::count::{Dnnf, DnnfBuilder};
use crate::engine::solve::{Block, Cnf, Encoding, Part, SatLit, Split, Standing};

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
    pub(super) fn encode(
        &mut self,
        choices: &[u32],
        cnf: &mut Cnf,
        encode: impl Fn(&mut dyn Block, &[u32]) -> Result<Encoding>,
    ) -> Result<Vec<SatLit>> {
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
            let encoding = encode(self.blocks[asked[0].0 as usize].as_mut(), &choices)?;
            let offset = cnf.append(&encoding.cnf);
            asked.iter().zip(encoding.lits).for_each(|(entry, lit)| lits[entry.2] = lit.shifted(offset));
        }
        Ok(lits)
    }

    /// The product of the blocks, in the numbering of the whole.
    pub(super) fn compile(&mut self, budget: &Budget) -> Result<Dnnf> {
        let (mut builder, mut members, mut kept) =
            (DnnfBuilder::default(), vec![Vec::new(); self.blocks.len()], Vec::new());
        for (&part, vertex) in self.parts.iter().zip(0..) {
            match part {
                Part::Open { block, choice } => members[block as usize].push((choice as usize, vertex)),
                Part::Never => kept.push(vertex),
                Part::Always => {}
            }
        }
        let mut factors = vec![builder.set(kept)];
        for (block, members) in self.blocks.iter_mut().zip(members) {
            let vertices = Lists::grouped(block.width(), members.into_iter());
            factors.push(builder.import(&*block.compile(budget)?, |choice| &vertices[choice as usize]));
        }
        let root = builder.product(factors);
        builder.finish(root, budget)
    }
}
