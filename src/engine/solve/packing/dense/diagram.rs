//! All the heaviest independent sets, as a decision diagram that shares what they have in common.

use foldhash::HashMap;

use super::bits::Bits;
use super::branch::Brancher;
use crate::base::{Budget, Result};
use crate::engine::solve::count::{self, DnnfBuilder};
use crate::engine::solve::{Cnf, SatLit};

type NodeId = usize;

#[derive(Clone, Copy)]
enum Node {
    Nothing,
    /// Sets from two parts with no edge between them.
    Both(NodeId, NodeId),
    Branch {
        vertex: usize,
        with: NodeId,
        without: Option<NodeId>,
    },
}

/// Nodes come after those that they lead to, and the last is the root.
pub(super) struct Diagram(Vec<Node>);

impl Diagram {
    /// From one heaviest subset of `set`. Gives nothing if that takes more than `steps`.
    pub fn new<const WORDS: usize>(
        brancher: &mut Brancher<WORDS>,
        (set, witness): (Bits<WORDS>, Bits<WORDS>),
        steps: usize,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let mut compiler = Compiler { brancher, nodes: vec![Node::Nothing], known: HashMap::default(), steps, budget };
        let Some(root) = compiler.compile(set, witness)? else { return Ok(None) };
        compiler.nodes.truncate(root + 1);
        Ok(Some(Self(compiler.nodes)))
    }

    /// Adds the sets to a circuit, with each vertex as its mark.
    pub fn add_to(&self, builder: &mut DnnfBuilder, mark: impl Fn(usize) -> u32) -> count::NodeId {
        let mut copies = Vec::with_capacity(self.0.len());
        for &node in &self.0 {
            copies.push(match node {
                Node::Nothing => DnnfBuilder::EMPTY_SET,
                Node::Both(a, b) => builder.product(vec![copies[a], copies[b]]),
                Node::Branch { vertex, with, without } => {
                    let kept = builder.mark(mark(vertex));
                    let with = builder.product(vec![kept, copies[with]]);
                    builder.sum([with].into_iter().chain(without.map(|without| copies[without])).collect())
                }
            });
        }
        copies[self.0.len() - 1]
    }

    /// Requires that the kept vertices include one of the sets.
    pub fn encode(&self, kept: impl Fn(usize) -> SatLit, cnf: &mut Cnf) {
        let reached: Vec<SatLit> = self.0.iter().map(|_| cnf.fresh()).collect();
        cnf.add(reached.last().copied());
        for (&node, &here) in self.0.iter().zip(&reached) {
            match node {
                Node::Nothing => {}
                Node::Both(a, b) => [a, b].into_iter().for_each(|part| cnf.add([!here, reached[part]])),
                Node::Branch { vertex, with, without } => {
                    let without = without.map(|without| reached[without]);
                    cnf.add([!here, !kept(vertex), reached[with]]);
                    cnf.add([!here, kept(vertex)].into_iter().chain(without));
                    cnf.add([!here, reached[with]].into_iter().chain(without));
                }
            }
        }
    }
}

struct Compiler<'a, const WORDS: usize> {
    brancher: &'a mut Brancher<WORDS>,
    nodes: Vec<Node>,
    known: HashMap<Bits<WORDS>, NodeId>,
    steps: usize,
    budget: &'a Budget,
}

impl<const WORDS: usize> Compiler<'_, WORDS> {
    fn compile(&mut self, set: Bits<WORDS>, witness: Bits<WORDS>) -> Result<Option<NodeId>> {
        if set.is_empty() {
            return Ok(Some(0));
        }
        if let Some(&known) = self.known.get(&set) {
            return Ok(Some(known));
        }
        if self.known.len() >= self.steps {
            return Ok(None);
        }
        let node = stacker::maybe_grow(256 << 10, 4 << 20, || self.decide(set, witness & set))?;
        Ok(node.map(|node| {
            self.nodes.push(node);
            self.known.insert(set, self.nodes.len() - 1);
            self.nodes.len() - 1
        }))
    }

    /// Branches on the busiest vertex that some heaviest set has. The witness shows one branch to have such a set, and
    /// a search decides the other.
    fn decide(&mut self, mut set: Bits<WORDS>, witness: Bits<WORDS>) -> Result<Option<Node>> {
        let weight = self.brancher.graph.weight_of(witness);
        while let Some(vertex) = self.brancher.graph.busiest(set) {
            let component = self.brancher.graph.component(vertex, set);
            if component != set {
                let Some(first) = self.compile(component, witness)? else { return Ok(None) };
                return Ok(self.compile(set - component, witness)?.map(|rest| Node::Both(first, rest)));
            }
            set.remove(vertex);
            let beside = set - self.brancher.graph.neighbours[vertex];
            let (with, without) = if witness.has(vertex) {
                (Some(witness), self.brancher.reach(set, weight, self.budget)?)
            } else {
                (self.brancher.reach(beside, weight - self.brancher.graph.weights[vertex], self.budget)?, Some(witness))
            };
            let Some(with) = with else { continue };
            let Some(with) = self.compile(beside, with)? else { return Ok(None) };
            let Some(without) = without else { return Ok(Some(Node::Branch { vertex, with, without: None })) };
            return Ok(self.compile(set, without)?.map(|node| Node::Branch { vertex, with, without: Some(node) }));
        }
        Ok(Some(Node::Nothing))
    }
}
