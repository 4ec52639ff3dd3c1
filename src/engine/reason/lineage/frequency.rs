//! The share of the repairs in which a literal holds. Only the blocks that it reads are counted.

use foldhash::HashMap;
use num_bigint::BigUint;
use num_integer::Integer;

use super::{Encoded, Extent, Lineage};
use crate::base::{Budget, Result};
use crate::engine::logic::{Kind, Lit, Node};
use crate::engine::reason::Share;
use crate::engine::solve::count_models;

/// How many repairs each block has, as far as that has been needed.
type Totals = HashMap<u32, BigUint>;

impl Share {
    fn complement(self) -> Self {
        Self { numerator: &self.denominator - self.numerator, ..self }
    }

    fn reduced(self) -> Self {
        let divisor = self.numerator.gcd(&self.denominator);
        Self { numerator: self.numerator / &divisor, denominator: self.denominator / divisor }
    }
}

impl Lineage<'_> {
    pub fn frequencies(&mut self, lits: &[Lit], budget: &Budget) -> Result<Vec<Share>> {
        let (mut totals, mut known) = (Totals::default(), HashMap::<Lit, Share>::default());
        let shares = lits.iter().enumerate().map(|(done, &lit)| {
            if let Some(share) = known.get(&lit) {
                return Ok(share.clone());
            }
            budget.set_progress(done, lits.len());
            let share = self.share(lit, &mut totals, budget)?.reduced();
            Ok(known.entry(lit).or_insert(share).clone())
        });
        shares.collect()
    }

    fn share(&mut self, lit: Lit, totals: &mut Totals, budget: &Budget) -> Result<Share> {
        budget.check()?;
        let gate = match lit.node() {
            Node::Gate(gate) => gate,
            Node::Choice(choice) => {
                let leaf = self.leaf(choice);
                let numerator =
                    self.leaves.solved_block(leaf.block).count(&[(leaf.choice, !lit.is_negated())], budget)?;
                return Ok(Share { numerator, denominator: self.total(leaf.block, totals, budget)? });
            }
        };
        let kind = self.circuit.kind(gate);
        if !matches!(kind, Kind::And | Kind::Or) {
            return self.share_of_all(&[lit], totals, budget);
        }
        // A disjunction fails when all its inputs do, and the shares of independent parts multiply.
        let is_or = kind == Kind::Or;
        let conjuncts: Vec<Lit> = self.circuit.inputs(gate).iter().map(|input| input.negated_if(is_or)).collect();
        let mut all = Share { numerator: 1u8.into(), denominator: 1u8.into() };
        for cluster in self.clusters(&conjuncts).iter() {
            let part = match cluster.iter().map(|&position| conjuncts[position]).collect::<Vec<_>>()[..] {
                [only] => stacker::maybe_grow(64 << 10, 4 << 20, || self.share(only, totals, budget))?,
                ref several => self.share_of_all(several, totals, budget)?,
            };
            (all.numerator, all.denominator) = (all.numerator * part.numerator, all.denominator * part.denominator);
        }
        Ok(if is_or == lit.is_negated() { all } else { all.complement() })
    }

    fn share_of_all(&mut self, lits: &[Lit], totals: &mut Totals, budget: &Budget) -> Result<Share> {
        let Encoded { cnf, roots, blocks } = self.encode(lits, Extent::WholeBlocks, budget)?;
        let counted: Vec<usize> = blocks.iter().flat_map(|(_, lits)| lits).map(|lit| lit.variable()).collect();
        let denominator = blocks.iter().map(|&(block, _)| self.total(block, totals, budget)).product::<Result<_>>()?;
        Ok(Share { numerator: count_models(&cnf, &counted, &roots, budget)?, denominator })
    }

    fn total(&mut self, block: u32, totals: &mut Totals, budget: &Budget) -> Result<BigUint> {
        if let Some(total) = totals.get(&block) {
            return Ok(total.clone());
        }
        let total = self.leaves.solved_block(block).count(&[], budget)?;
        Ok(totals.entry(block).or_insert(total).clone())
    }
}
