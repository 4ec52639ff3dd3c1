//! Conditional counts on a compiled block. Each reads only the nodes above the choices that it is about.

use std::collections::BTreeMap;

use foldhash::HashMap;
use num_bigint::BigUint;

use super::dnnf::{Dnnf, NodeId, Operation};
use crate::base::{Budget, Lists, Result, sorted_set};

/// How many sets there are of each *key*, which is the sum of what their marks are worth.
type Distribution = BTreeMap<u128, BigUint>;

/// What one pass down from the root finds.
pub(super) struct Index {
    parents: Lists<NodeId>,
    /// For the marks that some set has.
    marks: HashMap<u32, MarkEntry>,
}

struct MarkEntry {
    node: NodeId,
    factor: NodeId,
    /// How many sets of the factor have the mark.
    marginal: BigUint,
}

/// The ways in which the repairs treat some choices, which are independent of all other choices that were asked about.
pub(crate) struct Projection {
    pub choices: Vec<u32>,
    /// For each way, a bit for each of the choices that it leaves unmade, and a number proportional to its repairs.
    pub ways: Vec<(u128, BigUint)>,
}

impl Dnnf {
    fn index(&self, budget: &Budget) -> Result<&Index> {
        if let Some(index) = self.index.get() {
            return Ok(index);
        }
        // For each node, its factor, and how many sets of that pass through it.
        let (mut flows, mut marks) = (vec![(0, BigUint::ZERO); self.root()], HashMap::default());
        for &factor in &self.children[self.root()] {
            flows[factor as usize] = (factor, self.counts[factor as usize].clone());
        }
        while let Some((factor, flow)) = flows.pop() {
            let node = flows.len();
            budget.tick(node)?;
            let operation = self.operations[node];
            if let Operation::Mark(mark) = operation {
                marks.insert(mark, MarkEntry { node: node as NodeId, factor, marginal: flow });
                continue;
            }
            for child in self.children[node].iter().map(|&child| child as usize) {
                flows[child].0 = factor;
                match operation {
                    Operation::Sum => flows[child].1 += &flow / &self.counts[node] * &self.counts[child],
                    _ => flows[child].1 += &flow,
                }
            }
        }
        let edges =
            self.children.iter().zip(0..).flat_map(|(all, node)| all.iter().map(move |&it| (it as usize, node)));
        Ok(self.index.get_or_init(|| Index { parents: Lists::grouped(self.operations.len(), edges), marks }))
    }

    /// The number of repairs that make, or do not make, each of these choices.
    pub fn count(&self, given: &[(u32, bool)], budget: &Budget) -> Result<BigUint> {
        let mut count = self.total().clone();
        if given.is_empty() || count == BigUint::ZERO {
            return Ok(count);
        }
        let (index, mut conditions) = (self.index(budget)?, Vec::new());
        for (choice, is_made) in sorted_set(given.iter().copied()) {
            match index.marks.get(&choice) {
                Some(entry) => conditions.push((entry, is_made)),
                None if is_made => {}
                None => return Ok(BigUint::ZERO),
            }
        }
        conditions.sort_by_key(|(entry, _)| (entry.factor, entry.node));
        if conditions.windows(2).any(|pair| pair[0].0.node == pair[1].0.node) {
            return Ok(BigUint::ZERO);
        }
        for conditions in conditions.chunk_by(|a, b| a.0.factor == b.0.factor) {
            let factor = conditions[0].0.factor;
            let all = &self.counts[factor as usize];
            let meeting = match conditions {
                [(entry, false)] => entry.marginal.clone(),
                [(entry, true)] => all - &entry.marginal,
                _ => {
                    // A set's key says how many of the required marks it has.
                    let worths = conditions.iter().map(|&(entry, is_made)| (entry.node, (!is_made).then_some(1)));
                    let required = conditions.iter().filter(|condition| !condition.1).count() as u128;
                    let distribution = self.distribution(factor, worths, usize::MAX, budget)?;
                    distribution.and_then(|mut counts| counts.remove(&required)).unwrap_or_default()
                }
            };
            count = count / all * meeting;
        }
        Ok(count)
    }

    /// The repairs as seen at these distinct choices. Gives nothing if a projection has more than `most_ways` ways.
    pub fn project(&self, choices: &[u32], most_ways: usize, budget: &Budget) -> Result<Option<Vec<Projection>>> {
        let (index, mut by_factor, mut projections) = (self.index(budget)?, BTreeMap::<_, Vec<u32>>::new(), Vec::new());
        for &choice in choices {
            match index.marks.get(&choice) {
                Some(entry) => by_factor.entry(entry.factor).or_default().push(choice),
                None => projections.push(Projection { choices: vec![choice], ways: vec![(0, 1u8.into())] }),
            }
        }
        for (factor, choices) in by_factor {
            if choices.len() > u128::BITS as usize {
                return Ok(None);
            }
            let worths = choices.iter().enumerate().map(|(bit, choice)| (index.marks[choice].node, Some(1 << bit)));
            let Some(ways) = self.distribution(factor, worths, most_ways, budget)? else { return Ok(None) };
            projections.push(Projection { choices, ways: ways.into_iter().collect() });
        }
        Ok(Some(projections))
    }

    /// Of the factor's sets, where the marks at these nodes have these worths and all others 0. A mark with no worth
    /// rules its sets out. Gives nothing past `most_keys`.
    fn distribution(
        &self,
        factor: NodeId,
        worths: impl Iterator<Item = (NodeId, Option<u128>)>,
        most_keys: usize,
        budget: &Budget,
    ) -> Result<Option<Distribution>> {
        let (index, mut done) = (self.index(budget)?, HashMap::<NodeId, Distribution>::default());
        // The nodes above the marks, lowest first, each with those of its children that are above a mark.
        let mut waiting = BTreeMap::<NodeId, Vec<NodeId>>::new();
        for (node, worth) in worths {
            done.insert(node, worth.map(|worth| (worth, 1u8.into())).into_iter().collect());
            waiting.insert(node, Vec::new());
        }
        while let Some((node, touched)) = waiting.pop_first() {
            budget.tick(done.len() * 16 + 15)?;
            let own = &self.counts[node as usize];
            let counts = touched.iter().map(|&child| &self.counts[child as usize]);
            let distribution = match self.operations[node as usize] {
                Operation::Mark(_) => done.remove(&node),
                Operation::Sum => {
                    let mut all = Distribution::from([(0, own - counts.sum::<BigUint>())]);
                    touched
                        .iter()
                        .flat_map(|child| &done[child])
                        .for_each(|(&key, n)| *all.entry(key).or_default() += n);
                    all.retain(|_, count| *count != BigUint::ZERO);
                    Some(all)
                }
                Operation::Product => {
                    let untouched = Distribution::from([(0, own / counts.product::<BigUint>())]);
                    touched.iter().try_fold(untouched, |all, child| convolve(&all, &done[child], most_keys))
                }
            };
            let Some(distribution) = distribution.filter(|all| all.len() <= most_keys) else { return Ok(None) };
            if node == factor {
                return Ok(Some(distribution));
            }
            done.insert(node, distribution);
            index.parents[node as usize].iter().for_each(|&parent| waiting.entry(parent).or_default().push(node));
        }
        unreachable!("the marks lie below their factor")
    }
}

fn convolve(first: &Distribution, second: &Distribution, most_keys: usize) -> Option<Distribution> {
    if first.len() * second.len() > most_keys {
        return None;
    }
    let mut both = Distribution::new();
    for (a, b) in first.iter().flat_map(|a| second.iter().map(move |b| (a, b))) {
        *both.entry(a.0 + b.0).or_default() += a.1 * b.1;
    }
    Some(both)
}
