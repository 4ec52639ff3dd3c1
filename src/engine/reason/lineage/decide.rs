//! Decides whether literals hold in some repair and whether they fail in some, by the cheapest proof.

use foldhash::HashMap;

use super::{Extent, Lineage};
use crate::base::{Budget, Lists, Result};
use crate::engine::logic::{Lit, Node};
use crate::engine::solve::{Fate, Sat};

/// A formula of more clauses than this is built once for all the questions still open.
const SHARED_FORMULA: usize = 3000;
/// The most questions that one formula takes on, unless its first question alone is larger.
const SHARED_QUESTIONS: usize = 2000;

/// For the literals that have been decided, whether some repair makes them true.
#[derive(Default)]
pub(in crate::engine::reason) struct Knowledge(HashMap<Lit, bool>);

impl Knowledge {
    #[inline]
    pub fn can_hold(&self, lit: Lit) -> Option<bool> {
        if lit.is_constant() { Some(lit == Lit::TRUE) } else { self.0.get(&lit).copied() }
    }

    pub(super) fn learn(&mut self, lit: Lit, can_hold: bool) {
        self.0.insert(lit, can_hold);
        if !can_hold {
            self.0.insert(!lit, true);
        }
    }
}

impl Lineage<'_> {
    /// Decides those questions that the fate of a single choice answers, and returns the others.
    pub fn decide_by_fates(&mut self, questions: impl Iterator<Item = Lit>, knowledge: &mut Knowledge) -> Vec<Lit> {
        let mut open: Vec<Lit> = questions.filter(|&lit| knowledge.can_hold(lit).is_none()).collect();
        open.sort_unstable();
        open.dedup();
        open.retain(|&lit| {
            let Node::Choice(choice) = lit.node() else { return true };
            let leaf = self.leaf(choice);
            let varies = self.leaves.block(leaf.block).is_some_and(|block| block.fate(leaf.choice) == Fate::Sometimes);
            if varies {
                knowledge.learn(lit, true);
            }
            !varies
        });
        open
    }

    /// Decides whether each of these literals can hold. If it is stopped, `knowledge` has what was proved.
    pub fn decide(&mut self, mut open: Vec<Lit>, knowledge: &mut Knowledge, budget: &Budget) -> Result<()> {
        if open.is_empty() {
            return Ok(());
        }
        self.try_samples(&open, knowledge, budget)?;
        open.retain(|&lit| knowledge.can_hold(lit).is_none());
        self.try_derivations(&open, knowledge, budget)?;
        self.try_ranges(&open, knowledge, budget)?;
        let total = open.len();
        // The latest gates lie deepest in a recursion, and a repair that reaches one reaches many others.
        while let Some(lit) = open.pop() {
            if knowledge.can_hold(lit).is_some() {
                continue;
            }
            budget.set_progress(total - open.len(), total);
            let (mut batch, mut encoded) = (vec![lit], self.encode(&[lit], Extent::ChoicesRead, budget)?);
            if encoded.cnf.clauses.len() > SHARED_FORMULA && !open.is_empty() {
                batch.extend(
                    open.drain(open.len().saturating_sub(SHARED_QUESTIONS.max(encoded.cnf.clauses.len()))..).rev(),
                );
                batch.retain(|&lit| knowledge.can_hold(lit).is_none());
                // The gates that must fail are asked from the bottom up: a proof that one cannot is short once those
                // below it are proved.
                let (holding, mut failing): (Vec<_>, Vec<_>) = batch.iter().partition(|lit| !lit.is_negated());
                failing.reverse();
                batch = [holding, failing].concat();
                encoded = self.encode(&batch, Extent::ChoicesRead, budget)?;
            }
            let mut sat = Sat::new(encoded.cnf);
            for (position, (&lit, &goal)) in batch.iter().zip(&encoded.roots).enumerate() {
                if knowledge.can_hold(lit).is_some() {
                    continue;
                }
                if let Some(model) = sat.model(&[goal], budget)? {
                    let met = batch[position..]
                        .iter()
                        .zip(&encoded.roots[position..])
                        .filter(|(_, goal)| goal.holds_in(&model));
                    met.for_each(|(&lit, _)| knowledge.learn(lit, true));
                } else {
                    sat.cnf.add([!goal]);
                    knowledge.learn(lit, false);
                }
            }
        }
        Ok(())
    }

    /// Evaluates everything in 64 repairs at once.
    fn try_samples(&mut self, open: &[Lit], knowledge: &mut Knowledge, budget: &Budget) -> Result<()> {
        let mut is_read = vec![false; self.leaves.leaves.len()];
        self.circuit.for_each_choice(open.iter().copied(), |leaf| is_read[leaf as usize] = true);
        let read = self.leaves.leaves.iter().enumerate().filter(|(leaf, _)| is_read[*leaf]);
        let by_block = Lists::grouped(
            self.leaves.blocks.len(),
            read.map(|(number, leaf)| (leaf.block as usize, (number, leaf.choice))),
        );
        let mut lanes = vec![0; is_read.len()];
        for (block, leaves) in by_block.iter().enumerate().filter(|(_, leaves)| !leaves.is_empty()) {
            budget.tick(block)?;
            let samples = self.leaves.solved_block(block as u32).samples(block as u64);
            leaves.iter().for_each(|&(number, choice)| lanes[number] = samples[choice as usize]);
        }
        let values = self.circuit.evaluate(&lanes);
        open.iter().filter(|&&lit| values.of(lit) != 0).for_each(|&lit| knowledge.learn(lit, true));
        Ok(())
    }
}
