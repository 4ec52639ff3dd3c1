//! What is left of a condition once the first cells have values. Equal residues are one literal.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::logic::{Circuit, Gate, Kind, Lit, Node};

pub(super) struct Residues<'a> {
    circuit: Circuit,
    /// By choice.
    cell_of: &'a [u32],
    /// By gate: the first cell that it reads.
    first_cells: Vec<u32>,
    /// By gate: the last setting under which it was simplified, and to what.
    known: Vec<(u32, Lit)>,
    gates: HashTable<Gate>,
    cell: u32,
    /// By choice: the last setting that made it.
    made_in: Vec<u32>,
    setting: u32,
    stack: Vec<Lit>,
    pub steps: u64,
}

fn hash(circuit: &Circuit, gate: Gate) -> u64 {
    FixedState::default().hash_one((circuit.kind(gate), circuit.inputs(gate)))
}

impl<'a> Residues<'a> {
    /// The circuit has no cycles.
    pub fn new(circuit: Circuit, cell_of: &'a [u32]) -> Self {
        let (first_cells, known, gates, stack) = Default::default();
        let made_in = vec![0; cell_of.len()];
        let mut residues =
            Self { circuit, cell_of, first_cells, known, gates, cell: 0, made_in, setting: 0, stack, steps: 0 };
        (0..residues.circuit.len() as Gate).for_each(|gate| residues.register(gate));
        residues
    }

    pub fn size(&self) -> usize {
        self.circuit.size()
    }

    fn register(&mut self, gate: Gate) {
        let first = self.circuit.inputs(gate).iter().map(|&input| self.first_cell(input)).min();
        self.first_cells.push(first.unwrap_or(u32::MAX));
        self.known.push((0, Lit::FALSE));
        self.gates.insert_unique(hash(&self.circuit, gate), gate, |&other| hash(&self.circuit, other));
    }

    #[inline]
    fn first_cell(&self, lit: Lit) -> u32 {
        match lit.node() {
            Node::Choice(choice) => self.cell_of[choice as usize],
            Node::Gate(gate) => self.first_cells[gate as usize],
        }
    }

    /// From now on, this cell makes just these of its choices.
    pub fn set(&mut self, cell: u32, made: &[u32]) {
        (self.cell, self.setting) = (cell, self.setting + 1);
        made.iter().for_each(|&choice| self.made_in[choice as usize] = self.setting);
    }

    /// `lit` reads no cell before the one that is set.
    #[inline]
    pub fn simplify(&mut self, lit: Lit) -> Lit {
        self.steps += 1;
        let plain = match lit.node() {
            _ if self.first_cell(lit) != self.cell => return lit,
            Node::Choice(choice) => Lit::constant(self.made_in[choice as usize] == self.setting),
            Node::Gate(gate) if self.known[gate as usize].0 == self.setting => self.known[gate as usize].1,
            Node::Gate(gate) => {
                let simpler = stacker::maybe_grow(64 << 10, 1 << 20, || self.simplify_gate(gate));
                self.known[gate as usize] = (self.setting, simpler);
                simpler
            }
        };
        plain.negated_if(lit.is_negated())
    }

    fn simplify_gate(&mut self, gate: Gate) -> Lit {
        let (kind, start) = (self.circuit.kind(gate), self.stack.len());
        let neutral = Lit::constant(kind == Kind::And);
        for position in 0..self.circuit.inputs(gate).len() {
            let input = self.simplify(self.circuit.inputs(gate)[position]);
            if input == !neutral && kind != Kind::Two {
                self.stack.truncate(start);
                return input;
            }
            self.stack.extend((input != neutral).then_some(input));
        }
        let before = self.circuit.len();
        let built = self.circuit.build(kind, &self.stack[start..]);
        self.stack.truncate(start);
        if self.circuit.len() == before {
            return built;
        }
        let (circuit, new) = (&self.circuit, before as Gate);
        let is_equal =
            |&old: &Gate| circuit.kind(old) == circuit.kind(new) && circuit.inputs(old) == circuit.inputs(new);
        match self.gates.find(hash(circuit, new), is_equal) {
            Some(&old) => {
                self.circuit.truncate(before);
                Lit::gate(old)
            }
            None => {
                self.register(new);
                built
            }
        }
    }
}
