//! Sums of weighted literals (pseudo-Boolean constraints) as plain gates: a binary decision diagram, or else binary adders.

use std::collections::{BTreeMap, VecDeque};

use super::{Circuit, Lit};
use crate::base::sorted_set;

/// Past this many nodes, a decision diagram gives way to adders, which are small but propagate less.
const DIAGRAM_NODES: usize = 200_000;
const DIAGRAM_BRANCHES: usize = 4_000_000;

impl Circuit {
    /// Promises that at most one of these holds in any candidate. Sums built later may be wrong where several do.
    pub fn declare_exclusive(&mut self, lits: impl Iterator<Item = Lit>) {
        let mut first = None;
        self.exclusive.extend(lits.map(|lit| (lit, *first.get_or_insert(lit))));
    }

    /// Whether the weights of the literals that hold add up to `bound` or more.
    pub fn sum_at_least(&mut self, terms: &[(i128, Lit)], mut bound: i128) -> Lit {
        if terms.iter().any(|term| self.exclusive.contains_key(&term.1)) {
            let groups = self.exclusive_cases(terms);
            if let Some(enough) = self.diagram_of_cases(&groups, bound) {
                return enough;
            }
        }
        let mut open = Vec::new();
        for &(weight, lit) in terms {
            // A negative weight is paid in advance, and given back when its literal fails.
            if weight < 0 {
                bound -= weight;
            }
            match lit.negated_if(weight < 0) {
                Lit::TRUE => bound -= weight.abs(),
                lit if lit != Lit::FALSE && weight != 0 => open.push((weight.abs(), lit)),
                _ => {}
            }
        }
        let total: i128 = open.iter().map(|term| term.0).sum();
        if bound <= 0 || total < bound {
            return Lit::constant(bound <= 0);
        }
        open.sort_by_key(|term| -term.0);
        let lightest = open[open.len() - 1].0;
        let lits = open.iter().map(|term| term.1);
        if lightest >= bound {
            self.or(lits)
        } else if total - lightest < bound {
            self.and(lits)
        } else if open[0].0 < bound && 2 * lightest >= bound {
            self.at_least_two(&lits.collect::<Vec<_>>())
        } else {
            self.defer(&open, bound)
                .or_else(|| self.diagram(&open, total, bound))
                .unwrap_or_else(|| self.adders(&open, bound))
        }
    }

    fn diagram(&mut self, terms: &[(i128, Lit)], total: i128, bound: i128) -> Option<Lit> {
        // Before each term, the amounts that may still be needed and can still be reached.
        let (mut layers, mut rest, mut nodes) = (vec![vec![bound]], total, 0);
        for &(weight, _) in terms {
            rest -= weight;
            let needs = layers.last()?.iter().flat_map(|&need| [need, need - weight]);
            let mut next: Vec<i128> = needs.filter(|need| (1..=rest).contains(need)).collect();
            next.sort_unstable();
            next.dedup();
            nodes += next.len();
            if nodes > DIAGRAM_NODES {
                return None;
            }
            layers.push(next);
        }
        let mut later: Vec<Lit> = Vec::new();
        for (position, &(weight, lit)) in terms.iter().enumerate().rev() {
            let met =
                |need: i128| layers[position + 1].binary_search(&need).map_or(Lit::constant(need <= 0), |at| later[at]);
            let layer = layers[position].iter().map(|&need| {
                let with = self.both(lit, met(need - weight));
                self.or([met(need), with])
            });
            later = layer.collect();
        }
        later.pop()
    }

    /// The terms in groups, of each of which exactly one case holds.
    fn exclusive_cases(&mut self, terms: &[(i128, Lit)]) -> Vec<Vec<(i128, Lit)>> {
        let mut groups = BTreeMap::<Lit, BTreeMap<Lit, i128>>::new();
        for &(weight, lit) in terms {
            *groups.entry(*self.exclusive.get(&lit).unwrap_or(&lit)).or_default().entry(lit).or_default() += weight;
        }
        let cases = |group: BTreeMap<Lit, i128>| {
            let none = self.and(group.keys().map(|&lit| !lit));
            let cases = group.into_iter().map(|(lit, weight)| (weight, lit)).chain([(0, none)]);
            cases.filter(|case| case.1 != Lit::FALSE).collect()
        };
        groups.into_values().map(cases).collect()
    }

    /// As `diagram`, with a branch for each case of a group.
    fn diagram_of_cases(&mut self, groups: &[Vec<(i128, Lit)>], bound: i128) -> Option<Lit> {
        // The least and the greatest sum of the groups from each one on.
        let mut spans = vec![(0, 0); groups.len() + 1];
        for (position, group) in groups.iter().enumerate().rev() {
            let (weights, (least, greatest)) = (group.iter().map(|case| case.0), spans[position + 1]);
            spans[position] = (least + weights.clone().min()?, greatest + weights.max()?);
        }
        let (mut layers, mut branches) = (vec![vec![bound]], 0);
        for (group, &(least, greatest)) in groups.iter().zip(&spans[1..]) {
            branches += layers.last()?.len() * group.len();
            if branches > DIAGRAM_BRANCHES {
                return None;
            }
            let needs = layers.last()?.iter().flat_map(|&need| group.iter().map(move |case| need - case.0));
            let open = needs.filter(|&need| least < need && need <= greatest);
            layers.push(sorted_set(open));
        }
        let mut later: Vec<Lit> = Vec::new();
        for (position, group) in groups.iter().enumerate().rev() {
            let (needs, least) = (&layers[position + 1], spans[position + 1].0);
            let met = |need: i128| needs.binary_search(&need).map_or(Lit::constant(need <= least), |at| later[at]);
            let layer = layers[position].iter().map(|&need| {
                let ways: Vec<Lit> = group.iter().map(|&(weight, lit)| self.both(lit, met(need - weight))).collect();
                self.or(ways)
            });
            later = layer.collect();
        }
        later.pop()
    }

    fn adders(&mut self, terms: &[(i128, Lit)], bound: i128) -> Lit {
        let (mut column, mut enough) = (VecDeque::new(), Lit::TRUE);
        for bit in 0..i128::BITS - 1 {
            column.extend(terms.iter().filter(|term| term.0 >> bit & 1 == 1).map(|term| term.1));
            let mut carries = VecDeque::new();
            while column.len() > 1 {
                let [a, b, c] = [(); 3].map(|()| column.pop_front().unwrap_or(Lit::FALSE));
                let half = self.differ(a, b);
                column.push_back(self.differ(half, c));
                carries.push_back(self.at_least_two(&[a, b, c]));
            }
            let digit = column.pop_front().unwrap_or(Lit::FALSE);
            enough = if bound >> bit & 1 == 1 { self.both(digit, enough) } else { self.or([digit, enough]) };
            column = carries;
        }
        enough
    }

    pub fn differ(&mut self, a: Lit, b: Lit) -> Lit {
        let cases = [self.both(a, !b), self.both(!a, b)];
        self.or(cases)
    }

    /// Each value that the sum may take, with the literal for its taking it. `allow` is told how many
    /// cases have been built so far, and may refuse to go on.
    pub fn sum_values<E>(
        &mut self,
        terms: &[(i128, Lit)],
        mut allow: impl FnMut(usize) -> Result<(), E>,
    ) -> Result<BTreeMap<i128, Lit>, E> {
        // The order encoding: the totals in ascending order, each with the literal for the sum's reaching it. A solver
        // can then rule out a whole range of totals by propagation.
        let base = terms.iter().filter(|term| term.1 == Lit::TRUE || term.1 != Lit::FALSE && term.0 < 0);
        let (mut totals, mut built) = (vec![(base.map(|term| term.0).sum::<i128>(), Lit::TRUE)], 0);
        for &(weight, lit) in terms.iter().filter(|term| !term.1.is_constant() && term.0 != 0) {
            built += 2 * totals.len();
            allow(built)?;
            // A negative weight is in the base, and is given back when its literal fails.
            let (weight, lit) = (weight.abs(), lit.negated_if(weight < 0));
            let reaches =
                |need| totals.get(totals.partition_point(|total| total.0 < need)).map_or(Lit::FALSE, |total| total.1);
            let needs = sorted_set(totals.iter().flat_map(|total| [total.0, total.0 + weight]));
            let with_term = |need: i128| {
                let with = self.both(lit, reaches(need - weight));
                (need, self.or([reaches(need), with]))
            };
            totals = needs.into_iter().map(with_term).collect();
        }
        let mut exceeds = Lit::FALSE;
        let values = totals.into_iter().rev().map(|(total, reaches)| {
            // The disjunction adds no case, but it makes each total exclude the others by propagation.
            let reaches = self.or([reaches, exceeds]);
            (total, self.both(reaches, !std::mem::replace(&mut exceeds, reaches)))
        });
        Ok(values.collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_agrees_with_addition() {
        // Six choices in all 64 combinations.
        let choices: Vec<u64> = (0..6).map(|choice| (0..64).map(|case| (case >> choice & 1) << case).sum()).collect();
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let mut circuit = Circuit::default();
            let terms: Vec<_> = (0..6).map(|choice| (random.i128(-4..9), Lit::choice(choice))).collect();
            let positive: Vec<_> = terms.iter().map(|&(weight, lit)| (weight.abs(), lit)).collect();
            let bound = random.i128(1..20);
            let (at_least, added) = (circuit.sum_at_least(&terms, bound), circuit.adders(&positive, bound));
            let equals = circuit.sum_values(&terms, |_| Ok::<_, ()>(())).unwrap();
            let values = circuit.evaluate(&choices);
            for case in 0..64 {
                let holds = |lit| values.of(lit) >> case & 1 == 1;
                let sum =
                    |terms: &[(i128, Lit)]| terms.iter().filter(|term| holds(term.1)).map(|term| term.0).sum::<i128>();
                assert_eq!(holds(at_least), sum(&terms) >= bound);
                assert_eq!(holds(added), sum(&positive) >= bound);
                assert!(equals.iter().all(|(&value, &lit)| holds(lit) == (value == sum(&terms))));
            }
        }
    }
}
