//! The least and greatest value of a sum over the repairs, added up over its independent parts.

use super::{Encoded, Extent, Lineage};
use crate::base::{Budget, Result};
use crate::engine::logic::{Excerpt, Lit};
use crate::engine::solve::{Block, Formula, Outcome, Sat, race};

const FIRST_EFFORT: u64 = 100;

impl Lineage<'_> {
    /// Over the repairs in which `condition` holds, of which there is at least one.
    pub fn extremes(&mut self, terms: &[(i128, Lit)], condition: Lit, budget: &Budget) -> Result<[i128; 2]> {
        let mut extremes = [terms.iter().filter(|term| term.1 == Lit::TRUE).map(|term| term.0).sum(); 2];
        let (weights, mut lits): (Vec<i128>, Vec<Lit>) =
            terms.iter().copied().filter(|term| !term.1.is_constant()).unzip();
        if lits.is_empty() {
            return Ok(extremes);
        }
        lits.push(condition);
        for (step, cluster) in self.clusters(&lits).iter().enumerate() {
            budget.tick(step)?;
            let (members, condition) =
                cluster.strip_suffix(&[weights.len()]).map_or((cluster, Lit::TRUE), |members| (members, condition));
            let roots: Vec<Lit> = members.iter().map(|&member| lits[member]).chain([condition]).collect();
            let weights: Vec<i128> = members.iter().map(|&member| weights[member]).collect();
            let [least, greatest] = match self.try_each_case(&weights, &roots) {
                Some(extremes) => extremes,
                None if weights.is_empty() => [0, 0],
                None => self.optimise(&weights, &roots, budget)?,
            };
            extremes = [extremes[0] + least, extremes[1] + greatest];
        }
        Ok(extremes)
    }

    /// Where only one block is read, and it keeps exactly one of its tuples. The last root is the condition.
    fn try_each_case(&self, weights: &[i128], roots: &[Lit]) -> Option<[i128; 2]> {
        let excerpt = Excerpt::new(&self.circuit, roots.iter().copied(), Lit::choice);
        let block = self.leaf(*excerpt.choices.first()?).block;
        let width = self.leaves.blocks[block as usize]
            .filter(|_| excerpt.choices.iter().all(|&choice| self.leaf(choice).block == block))?;
        // One case for each tuple that is read, and one for all those that are not.
        let (cases, mut sums) = (width.min(excerpt.choices.len() + 1), Vec::new());
        for first in (0..cases).step_by(64) {
            let lanes =
                |choice: usize| if (first..first + 64).contains(&choice) { !(1 << (choice - first)) } else { !0 };
            let choices: Vec<u64> = (0..excerpt.choices.len()).map(lanes).collect();
            let values = excerpt.circuit.evaluate(&choices);
            let holds = |root: usize, lane: usize| values.of(excerpt.roots[root]) >> lane & 1 == 1;
            let sum =
                |lane| (0..weights.len()).filter(|&root| holds(root, lane)).map(|root| weights[root]).sum::<i128>();
            sums.extend((0..(cases - first).min(64)).filter(|&lane| holds(weights.len(), lane)).map(sum));
        }
        Some([*sums.iter().min()?, *sums.iter().max()?])
    }

    fn optimise(&mut self, weights: &[i128], roots: &[Lit], budget: &Budget) -> Result<[i128; 2]> {
        let Encoded { mut cnf, roots, .. } = self.encode(roots, Extent::ChoicesRead, budget)?;
        cnf.add([roots[weights.len()]]);
        let mut searches = [1, -1].map(|sign| {
            let costs = roots.iter().zip(weights).map(|(&root, weight)| (root, sign * weight));
            Formula::new(0, cnf.clone(), vec![costs.collect()])
        });
        // MaxSAT is slow where the weights are many and various, and listing where the cases are. They take turns.
        let (mut lister, mut sums) = (Sat::new(cnf), Vec::new());
        race(FIRST_EFFORT, |effort| {
            if searches[0].attempt(effort, budget)? && searches[1].attempt(effort, budget)? {
                return Ok(Some([searches[0].standing().lower_bound, -searches[1].standing().lower_bound]));
            }
            let limit = lister.effort.saturating_add(effort);
            while let Some(outcome) = lister.solve_until(&[], limit, budget)? {
                let Outcome::Model(model) = outcome else {
                    return Ok(Some([sums.iter().min(), sums.iter().max()].map(|end| end.copied().unwrap_or(0))));
                };
                sums.push(roots.iter().zip(weights).filter(|term| term.0.holds_in(&model)).map(|term| term.1).sum());
                lister.cnf.add(roots.iter().map(|root| root.negated_if(root.holds_in(&model))));
            }
            Ok(None)
        })
    }
}
