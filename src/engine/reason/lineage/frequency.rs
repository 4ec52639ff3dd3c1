//! The share of the repairs in which a literal holds. Only the blocks that it reads are counted.
//!
//! Independent parts multiply, and a conjunction of one block's choices is a conditional count. Anything else is a
//! weighted model count, in which a block stands as the few ways in which its repairs treat the choices read.

use std::sync::Arc;

use foldhash::HashMap;
use num_bigint::BigUint;
use num_integer::Integer;

use super::{Encoded, Leaves, Lineage};
use crate::base::{Budget, Result};
use crate::engine::logic::{Kind, Lit, Node};
use crate::engine::reason::Share;
use crate::engine::solve::{Cnf, Dnnf, Encoding, compile};

/// A block whose repairs treat the choices read in more ways than this is encoded whole.
const MOST_WAYS: usize = 512;

/// What has been counted of each block, for all the rows of an answer.
#[derive(Default)]
struct Counts {
    totals: HashMap<u32, BigUint>,
    compiled: HashMap<u32, Arc<Dnnf>>,
}

impl Share {
    fn whole() -> Self {
        Self { numerator: 1u8.into(), denominator: 1u8.into() }
    }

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
        let (mut counts, mut known) = (Counts::default(), HashMap::<Lit, Share>::default());
        let shares = lits.iter().enumerate().map(|(done, &lit)| {
            if let Some(share) = known.get(&lit) {
                return Ok(share.clone());
            }
            budget.set_progress(done, lits.len());
            let share = self.share(lit, &mut counts, budget)?.reduced();
            Ok(known.entry(lit).or_insert(share).clone())
        });
        shares.collect()
    }

    fn share(&mut self, lit: Lit, counts: &mut Counts, budget: &Budget) -> Result<Share> {
        budget.check()?;
        // A disjunction fails when the negations of all its inputs hold.
        let is_disjunction = self.conjuncts_of(!lit).is_some();
        let mut conjuncts = Vec::new();
        let (mut pending, mut seen) = (vec![lit.negated_if(is_disjunction)], foldhash::HashSet::default());
        while let Some(lit) = pending.pop() {
            match self.conjuncts_of(lit) {
                Some(inputs) => pending.extend(inputs.filter(|&input| seen.insert(input))),
                None => conjuncts.push(lit),
            }
        }
        let mut all = Share::whole();
        for cluster in self.clusters(&conjuncts).iter() {
            let lits: Vec<Lit> = cluster.iter().map(|&position| conjuncts[position]).collect();
            let part = match lits[..] {
                [only] if self.conjuncts_of(!only).is_some() => {
                    stacker::maybe_grow(64 << 10, 4 << 20, || self.share(only, counts, budget))?
                }
                _ => self.share_of_all(&lits, counts, budget)?,
            };
            (all.numerator, all.denominator) = (all.numerator * part.numerator, all.denominator * part.denominator);
        }
        Ok(if is_disjunction { all.complement() } else { all })
    }

    /// Where the literal is a conjunction, or a negated disjunction.
    fn conjuncts_of(&self, lit: Lit) -> Option<impl Iterator<Item = Lit>> {
        let Node::Gate(gate) = lit.node() else { return None };
        let is_conjunction = self.circuit.kind(gate) == if lit.is_negated() { Kind::Or } else { Kind::And };
        is_conjunction.then(|| self.circuit.inputs(gate).iter().map(move |input| input.negated_if(lit.is_negated())))
    }

    /// The literals are one cluster.
    fn share_of_all(&mut self, lits: &[Lit], counts: &mut Counts, budget: &Budget) -> Result<Share> {
        if let Some(values) = lits.iter().map(|&lit| self.leaf_value(lit)).collect::<Option<Vec<_>>>() {
            let given: Vec<_> = values.iter().map(|&(leaf, is_made)| (leaf.choice, is_made)).collect();
            let numerator = self.leaves.solved_block(values[0].0.block).count(&given, budget)?;
            return Ok(Share { numerator, denominator: counts.total(&mut self.leaves, values[0].0.block, budget)? });
        }
        // The weight of each literal of each block's encoding, in order.
        let (mut weights, mut denominator) = (Vec::new(), BigUint::from(1u8));
        let Encoded { mut cnf, roots, blocks } = self.encode_with(lits, budget, |leaves, block, choices| {
            let compiled = counts.compiled(leaves, block, budget)?;
            let Some(projections) = compiled.project(choices, MOST_WAYS, budget)? else {
                let encoding = leaves.encode_whole(block, choices, budget)?;
                weights.extend(choices.iter().map(|_| BigUint::from(1u8)));
                denominator *= compiled.total();
                return Ok(encoding);
            };
            let mut encoding = Encoding::of_first(choices.len(), Cnf::with_variables(choices.len()));
            weights.extend(choices.iter().map(|_| BigUint::from(1u8)));
            for projection in projections {
                let made = projection.choices.iter().map(|&own| encoding.lits[choices.partition_point(|&it| it < own)]);
                let (made, first) = (made.collect::<Vec<_>>(), encoding.lits.len());
                denominator *= projection.ways.iter().map(|way| &way.1).sum::<BigUint>();
                for (unmade, weight) in projection.ways {
                    let values = made.iter().enumerate().map(|(bit, lit)| lit.negated_if(unmade >> bit & 1 == 1));
                    encoding.lits.push(encoding.cnf.and(&values.collect::<Vec<_>>()));
                    weights.push(weight);
                }
                encoding.cnf.add(encoding.lits[first..].iter().copied());
            }
            Ok(encoding)
        })?;
        roots.into_iter().for_each(|root| cnf.add([root]));
        let marks: Vec<_> = blocks.into_iter().flat_map(|(_, lits)| lits).collect();
        let numerator = compile(&cnf, &marks, budget)?.weighted_total(|mark| weights[mark as usize].clone(), budget)?;
        Ok(Share { numerator, denominator })
    }
}

impl Counts {
    fn total(&mut self, leaves: &mut Leaves, block: u32, budget: &Budget) -> Result<BigUint> {
        if let Some(total) = self.totals.get(&block) {
            return Ok(total.clone());
        }
        let total = leaves.solved_block(block).count(&[], budget)?;
        Ok(self.totals.entry(block).or_insert(total).clone())
    }

    fn compiled(&mut self, leaves: &mut Leaves, block: u32, budget: &Budget) -> Result<Arc<Dnnf>> {
        if let Some(compiled) = self.compiled.get(&block) {
            return Ok(Arc::clone(compiled));
        }
        let compiled = leaves.solved_block(block).compile(budget)?;
        Ok(Arc::clone(self.compiled.entry(block).or_insert(compiled)))
    }
}
