//! A family of sets as a deterministic, decomposable circuit (d-DNNF), in which counting takes one pass.
//!
//! The sets hold *marks*. For a block, they are the choices that a repair leaves unmade: the tuples that it keeps.
//! As in a zero-suppressed diagram, a mark that a set does not mention is absent. The children of a product share no
//! mark, and those of a sum share no set. So a product multiplies counts, and a sum adds them.

use std::sync::OnceLock;

use foldhash::HashMap;
use num_bigint::BigUint;

use super::queries::Index;
use crate::base::{Budget, Error, ErrorKind, Grouped, Lists, Result};

pub(crate) type NodeId = u32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operation {
    /// The one set that has just this mark.
    Mark(u32),
    Product,
    Sum,
}

/// Children come before their parents. No product has `NO_SET` or `EMPTY_SET` below it, and no sum has `NO_SET`.
pub(crate) struct DnnfBuilder {
    operations: Vec<Operation>,
    children: Lists<NodeId>,
    marks: HashMap<u32, NodeId>,
}

impl Default for DnnfBuilder {
    fn default() -> Self {
        let mut builder = Self { operations: Vec::new(), children: Lists::default(), marks: HashMap::default() };
        builder.push(Operation::Sum, []);
        builder.push(Operation::Product, []);
        builder
    }
}

impl DnnfBuilder {
    pub const NO_SET: NodeId = 0;
    /// The family of just the set with no marks.
    pub const EMPTY_SET: NodeId = 1;

    fn push(&mut self, operation: Operation, children: impl IntoIterator<Item = NodeId>) -> NodeId {
        self.operations.push(operation);
        self.children.push(children) as NodeId
    }

    fn gate(&mut self, operation: Operation, neutral: NodeId, mut children: Vec<NodeId>) -> NodeId {
        children.retain(|&child| child != neutral);
        match children[..] {
            [] => neutral,
            [only] => only,
            _ => self.push(operation, children),
        }
    }

    pub fn mark(&mut self, mark: u32) -> NodeId {
        self.marks.get(&mark).copied().unwrap_or_else(|| {
            let node = self.push(Operation::Mark(mark), []);
            *self.marks.entry(mark).or_insert(node)
        })
    }

    /// The one set that has these marks.
    pub fn set(&mut self, marks: impl IntoIterator<Item = u32>) -> NodeId {
        let marks = marks.into_iter().map(|mark| self.mark(mark)).collect();
        self.product(marks)
    }

    pub fn product(&mut self, children: Vec<NodeId>) -> NodeId {
        if children.contains(&Self::NO_SET) {
            Self::NO_SET
        } else {
            self.gate(Operation::Product, Self::EMPTY_SET, children)
        }
    }

    pub fn sum(&mut self, children: Vec<NodeId>) -> NodeId {
        self.gate(Operation::Sum, Self::NO_SET, children)
    }

    /// Copies another family, with each of its marks replaced by some of ours.
    pub fn import<'a>(&mut self, other: &Dnnf, marks_for: impl Fn(u32) -> &'a [u32]) -> NodeId {
        let mut copies: Vec<NodeId> = Vec::with_capacity(other.operations.len());
        for (&operation, children) in other.operations.iter().zip(other.children.iter()) {
            let children = children.iter().map(|&child| copies[child as usize]).collect();
            copies.push(match operation {
                Operation::Mark(mark) => self.set(marks_for(mark).iter().copied()),
                Operation::Product => self.product(children),
                Operation::Sum => self.sum(children),
            });
        }
        copies[other.root()]
    }

    /// Refuses to let the circuit outgrow the row limit.
    pub fn check_size(&self, budget: &Budget) -> Result<()> {
        if self.children.items().len() <= budget.row_limit.max(1 << 20) {
            return Ok(());
        }
        let limit = Grouped(budget.row_limit);
        Err(Error::new(ErrorKind::Limit, format!("counting these repairs takes more than {limit} partial counts"))
            .hint("certain and possible answers need no count; to go on, raise the limit with `--max-rows N`"))
    }

    /// Keeps what lies below `root`, and counts the sets of each node.
    pub fn finish(mut self, root: NodeId, budget: &Budget) -> Result<Dnnf> {
        let (mut factors, mut pending) = (Vec::new(), vec![root]);
        while let Some(node) = pending.pop() {
            match self.operations[node as usize] {
                Operation::Product => pending.extend(&self.children[node as usize]),
                _ => factors.push(node),
            }
        }
        let root = self.push(Operation::Product, factors) as usize;
        let mut is_used = vec![false; root + 1];
        is_used[root] = true;
        for node in (0..=root).rev() {
            if is_used[node] {
                self.children[node].iter().for_each(|&child| is_used[child as usize] = true);
            }
        }
        let (mut dnnf, mut numbers) = (Dnnf::default(), vec![0; root + 1]);
        for (step, node) in (0..=root).filter(|&node| is_used[node]).enumerate() {
            budget.tick(step)?;
            let children = self.children[node].iter().map(|&child| numbers[child as usize] as NodeId);
            let counts = children.clone().map(|child| &dnnf.counts[child as usize]);
            dnnf.counts.push(if self.operations[node] == Operation::Sum { counts.sum() } else { counts.product() });
            dnnf.operations.push(self.operations[node]);
            numbers[node] = dnnf.children.push(children);
        }
        Ok(dnnf)
    }
}

/// The last node is the root. It is a product of *factors*, which are not products and vary independently.
#[derive(Default)]
pub(crate) struct Dnnf {
    pub(super) operations: Vec<Operation>,
    pub(super) children: Lists<NodeId>,
    pub(super) counts: Vec<BigUint>,
    pub(super) index: OnceLock<Index>,
}

impl Dnnf {
    pub(super) fn root(&self) -> usize {
        self.operations.len() - 1
    }

    pub fn total(&self) -> &BigUint {
        &self.counts[self.root()]
    }

    /// The sum, over the sets, of the product of their marks' weights.
    pub fn weighted_total(&self, weight: impl Fn(u32) -> BigUint, budget: &Budget) -> Result<BigUint> {
        let mut totals: Vec<BigUint> = Vec::with_capacity(self.operations.len());
        for (&operation, children) in self.operations.iter().zip(self.children.iter()) {
            budget.tick(totals.len())?;
            let children = children.iter().map(|&child| &totals[child as usize]);
            totals.push(match operation {
                Operation::Mark(mark) => weight(mark),
                Operation::Product => children.product(),
                Operation::Sum => children.sum(),
            });
        }
        Ok(totals.swap_remove(self.root()))
    }
}
