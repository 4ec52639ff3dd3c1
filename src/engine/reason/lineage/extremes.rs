//! The least and greatest value of a sum, or of the ratio of two sums, over the repairs that meet some conditions.
//!
//! The terms fall into clusters that read no block in common, and an extreme is the sum of the clusters' extremes.
//! A cluster has its cases listed where they are few, and otherwise goes to variable elimination or to MaxSAT.

use num_bigint::BigInt;
use num_integer::Integer;
use smallvec::SmallVec;

use super::elimination::Elimination;
use super::{Encoded, Extent, Lineage};
use crate::base::{Budget, Error, Lists, Result};
use crate::engine::logic::{Lit, Node};
use crate::engine::solve::{Block, Cnf, Formula, Outcome, Sat, SatLit, race};

const FIRST_EFFORT: u64 = 100;
/// A case is compared with so many earlier values of the second sum, which keeps a long list linear.
const LOOK_BACK: usize = 4;

/// Two sums that are taken together, as the dividend and the divisor of a ratio are. A lone sum is the first.
pub(in crate::engine::reason) type Totals = [i128; 2];

pub(super) fn add(a: Totals, b: Totals) -> Totals {
    [a[0] + b[0], a[1] + b[1]]
}

/// The coefficients of a linear function of the two sums, which is to be made least.
#[derive(Clone, Copy)]
pub(super) struct Objective([i128; 2]);

impl Objective {
    fn at(self, totals: Totals) -> Option<i128> {
        self.0[0].checked_mul(totals[0])?.checked_add(self.0[1].checked_mul(totals[1])?)
    }

    #[inline]
    fn prefers(self, a: Totals, b: Totals) -> bool {
        let difference = [a[0] - b[0], a[1] - b[1]];
        let narrow = |number: i128| i64::try_from(number).ok().map(i128::from);
        let product = |sum: usize| Some(narrow(self.0[sum])? * narrow(difference[sum])?);
        product(0).zip(product(1)).map_or_else(|| self.falls_by_wide(difference), |(first, second)| first < -second)
    }

    #[cold]
    fn falls_by_wide(self, difference: Totals) -> bool {
        let wide = || BigInt::from(self.0[0]) * difference[0] < BigInt::from(self.0[1]) * -difference[1];
        self.at(difference).map_or_else(wide, |change| change < 0)
    }

    pub fn best(self, cases: impl IntoIterator<Item = Totals>) -> Option<Totals> {
        cases.into_iter().reduce(|best, case| if self.prefers(case, best) { case } else { best })
    }
}

/// Two sums, ready to be optimised in any number of directions.
#[derive(Default)]
pub(in crate::engine::reason) struct Sums {
    fixed: Totals,
    /// The least and the greatest that some small clusters add to the first sum. They add nothing else to the second than
    /// `fixed` has, so every objective takes one of the two.
    ends: [i128; 2],
    /// For each other small cluster, what it may add. None at all means that no repair meets the conditions.
    listed: Lists<Totals>,
    eliminations: Vec<Elimination>,
    searches: Vec<Search>,
}

/// A cluster as a formula. MaxSAT is slow where the weights are many and various, and listing where the cases are,
/// so the two take turns. What has been listed serves for every objective.
struct Search {
    cnf: Cnf,
    terms: Vec<(Totals, SatLit)>,
    lister: Sat,
    cases: Vec<Totals>,
    is_listed: bool,
}

impl Lineage<'_> {
    /// The sums of the weights of the literals that hold, in the repairs where all the conditions do.
    pub fn sums(
        &mut self,
        terms: impl IntoIterator<Item = (Totals, Lit)>,
        conditions: &[Lit],
        budget: &Budget,
    ) -> Result<Sums> {
        let (mut sums, mut weights, mut lits) = (Sums::default(), Vec::new(), Vec::new());
        for (weight, lit) in terms {
            if lit == Lit::TRUE {
                sums.fixed = add(sums.fixed, weight);
            } else if lit != Lit::FALSE && weight != [0, 0] {
                weights.push(weight);
                lits.push(lit);
            }
        }
        if conditions.contains(&Lit::FALSE) {
            sums.list([]);
            return Ok(sums);
        }
        conditions
            .iter()
            .for_each(|&condition| self.circuit.for_each_disjunct(!condition, |failure| lits.push(!failure)));
        lits.retain(|&lit| lit != Lit::TRUE);
        if lits.is_empty() {
            return Ok(sums);
        }
        let mut terms = Vec::new();
        for (step, cluster) in self.clusters(&lits).iter().enumerate() {
            budget.tick(step)?;
            let (members, conditions) = cluster.split_at(cluster.partition_point(|&member| member < weights.len()));
            let conditions: Vec<Lit> = conditions.iter().map(|&condition| lits[condition]).collect();
            terms.clear();
            terms.extend(members.iter().map(|&member| (weights[member], lits[member])));
            if conditions.is_empty()
                && let Some(cases) = self.cases_of_one_block(&mut terms)
            {
                sums.list(cases);
            } else if let Some(elimination) = Elimination::plan(self, &terms, &conditions, budget)? {
                sums.eliminations.push(elimination);
            } else {
                let mut search = self.search(&terms, &conditions, budget)?;
                if search.list(FIRST_EFFORT, budget)? { sums.list(search.cases) } else { sums.searches.push(search) }
            }
        }
        Ok(sums)
    }

    /// Whether some repair meets all the conditions. Unlike `decide`, it costs nothing for the rest of the lineage.
    pub fn is_possible(&mut self, conditions: &[Lit], budget: &Budget) -> Result<bool> {
        Ok(self.sums([], conditions, budget)?.least(Objective([0, 0]), budget)?.is_some())
    }

    /// The commonest cluster: each term is a tuple of one block, which keeps exactly one.
    fn cases_of_one_block<'t>(&self, terms: &'t mut [(Totals, Lit)]) -> Option<impl Iterator<Item = Totals> + use<'t>> {
        let Node::Choice(first) = terms.first()?.1.node() else { return None };
        let width = self.leaves.blocks[self.leaf(first).block as usize]?;
        if terms.iter().any(|term| term.1.as_unmade().is_none()) {
            return None;
        }
        terms.sort_unstable_by_key(|term| term.1);
        let tuples = terms.chunk_by(|a, b| a.1 == b.1);
        let unread = (tuples.clone().count() < width).then_some([0, 0]);
        Some(tuples.map(|same| same.iter().map(|term| term.0).fold([0, 0], add)).chain(unread))
    }

    fn search(&mut self, terms: &[(Totals, Lit)], conditions: &[Lit], budget: &Budget) -> Result<Search> {
        let lits: Vec<Lit> = terms.iter().map(|term| term.1).chain(conditions.iter().copied()).collect();
        let Encoded { mut cnf, roots, .. } = self.encode(&lits, Extent::ChoicesRead, budget)?;
        roots[terms.len()..].iter().for_each(|&condition| cnf.add([condition]));
        let terms = terms.iter().map(|term| term.0).zip(roots).collect();
        Ok(Search { lister: Sat::new(cnf.clone()), cnf, terms, cases: Vec::new(), is_listed: false })
    }
}

impl Search {
    fn totals(&self, model: &[bool]) -> Totals {
        self.terms.iter().filter(|term| term.1.holds_in(model)).map(|term| term.0).fold([0, 0], add)
    }

    /// Lists more cases, and says whether they are now all there.
    fn list(&mut self, effort: u64, budget: &Budget) -> Result<bool> {
        let limit = self.lister.effort.saturating_add(effort);
        while !self.is_listed
            && let Some(outcome) = self.lister.solve_until(&[], limit, budget)?
        {
            let Outcome::Model(model) = outcome else {
                self.is_listed = true;
                break;
            };
            self.cases.push(self.totals(&model));
            self.lister.cnf.add(self.terms.iter().map(|term| term.1.negated_if(term.1.holds_in(&model))));
        }
        Ok(self.is_listed)
    }

    fn least(&mut self, objective: Objective, budget: &Budget) -> Result<Option<Totals>> {
        if self.is_listed {
            return Ok(objective.best(self.cases.iter().copied()));
        }
        let cost =
            |&(weight, lit): &(Totals, SatLit)| Some((lit, objective.at(weight).filter(|cost| cost.abs() < 1 << 100)?));
        let costs = self.terms.iter().map(cost).collect::<Option<_>>().ok_or_else(|| {
            Error::input("overflow: the terms of this ratio have too many digits")
                .hint("round them first, as with `round(X, 4)`")
        })?;
        let mut formula = Formula::new(self.cnf.variables, self.cnf.clone(), vec![costs]);
        race(FIRST_EFFORT, |effort| {
            if formula.attempt(effort, budget)? {
                return Ok(Some(formula.standing().best.map(|model| self.totals(&model))));
            }
            Ok(self.list(effort, budget)?.then(|| objective.best(self.cases.iter().copied())))
        })
    }
}

impl Sums {
    /// Takes in what one cluster may add. For each value of the second sum, only the extremes of the first can be best.
    fn list(&mut self, cases: impl IntoIterator<Item = Totals>) {
        let mut extremes = SmallVec::<[(i128, [i128; 2]); 2]>::new();
        for [first, second] in cases {
            match extremes.iter_mut().rev().take(LOOK_BACK).find(|known| known.0 == second) {
                Some((_, [least, greatest])) => (*least, *greatest) = (first.min(*least), first.max(*greatest)),
                None => extremes.push((second, [first; 2])),
            }
        }
        if let [(second, ends)] = extremes[..] {
            (self.fixed[1], self.ends) = (self.fixed[1] + second, add(self.ends, ends));
        } else {
            let distinct = |&(second, [least, greatest]): &(i128, [i128; 2])| {
                [[least, second], [greatest, second]].into_iter().take(1 + usize::from(least < greatest))
            };
            self.listed.push(extremes.iter().flat_map(distinct));
        }
    }

    /// Here and below, nothing means that no repair meets the conditions.
    fn least(&mut self, objective: Objective, budget: &Budget) -> Result<Option<Totals>> {
        let add_best = |totals, cases: &[Totals]| Some(add(totals, objective.best(cases.iter().copied())?));
        let start = add(self.fixed, [self.ends[usize::from(objective.0[0] < 0)], 0]);
        let Some(mut totals) = self.listed.iter().try_fold(start, add_best) else { return Ok(None) };
        let eliminated = self.eliminations.iter().map(|elimination| elimination.least(objective, budget));
        let searched = self.searches.iter_mut().map(|search| search.least(objective, budget));
        for part in eliminated.chain(searched) {
            let Some(part) = part? else { return Ok(None) };
            totals = add(totals, part);
        }
        Ok(Some(totals))
    }

    /// The least value of one of the two sums where `sign` is 1, and its greatest where it is -1.
    pub fn extreme(&mut self, sum: usize, sign: i128, budget: &Budget) -> Result<Option<i128>> {
        let mut objective = Objective([0, 0]);
        objective.0[sum] = sign;
        Ok(self.least(objective, budget)?.map(|totals| totals[sum]))
    }

    pub fn range(&mut self, sum: usize, budget: &Budget) -> Result<Option<[i128; 2]>> {
        Ok(self.extreme(sum, 1, budget)?.zip(self.extreme(sum, -1, budget)?).map(<[i128; 2]>::from))
    }

    /// The sums where the first over the second is least, and where it is greatest, by Dinkelbach's iteration.
    /// In each repair the second has this sign, or else both are 0, and such repairs are passed over.
    pub fn ratio_range(&mut self, sign: i128, budget: &Budget) -> Result<Option<[Totals; 2]>> {
        let Some(start) = self.least(Objective([0, -sign]), budget)?.filter(|totals| totals[1] != 0) else {
            return Ok(None);
        };
        let mut ends = [start; 2];
        for (best, direction) in ends.iter_mut().zip([1, -1]) {
            // A repair beats the ratio p/q exactly when q·a − p·b is below 0, so each round is the extreme of a plain sum.
            loop {
                budget.check()?;
                let divisor = best[0].gcd(&best[1]) * direction;
                let objective = Objective([best[1] / divisor, -best[0] / divisor]);
                match self.least(objective, budget)? {
                    Some(next) if objective.prefers(next, *best) => *best = next,
                    _ => break,
                }
            }
        }
        Ok(Some(ends))
    }
}
