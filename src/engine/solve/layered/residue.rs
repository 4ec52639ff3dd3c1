//! What is left of a condition once the first cells have values. Equal residues are one literal.

use std::hash::BuildHasher;
use std::rc::Rc;

use foldhash::fast::FixedState;
use foldhash::{HashMap, HashSet};
use hashbrown::HashTable;

use crate::base::sorted_set;
use crate::engine::logic::{Circuit, Gate, Kind, Lit, Node};

/// A gate with this many inputs is indexed.
const WIDE: usize = 24;

/// Lets a wide gate be simplified by visiting only the inputs that a value touches.
struct Index {
    /// Each choice of the cell with the position of an input that reads it, in order.
    readers: Vec<(u32, u32)>,
    /// The inputs that matter when the cell stays as it is: their positions, and what is left of them.
    unchanged: Vec<(u32, Lit)>,
}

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
    made: Vec<u32>,
    setting: u32,
    /// The setting in which the cell makes no choice.
    empty_setting: u32,
    /// For this cell. Nothing where an index would be too large.
    indexes: HashMap<Gate, Option<Rc<Index>>>,
    stack: Vec<Lit>,
    pub steps: u64,
}

fn hash(circuit: &Circuit, gate: Gate) -> u64 {
    FixedState::default().hash_one((circuit.kind(gate), circuit.inputs(gate)))
}

impl<'a> Residues<'a> {
    /// The circuit has no cycles.
    pub fn new(circuit: Circuit, cell_of: &'a [u32]) -> Self {
        let (first_cells, known, gates, stack, made, indexes) = Default::default();
        let made_in = vec![0; cell_of.len()];
        let mut residues = Self {
            circuit,
            cell_of,
            first_cells,
            known,
            gates,
            cell: u32::MAX,
            made_in,
            made,
            setting: 0,
            empty_setting: 0,
            indexes,
            stack,
            steps: 0,
        };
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
        if std::mem::replace(&mut self.cell, cell) != cell {
            self.setting += 1;
            self.empty_setting = self.setting;
            self.indexes.clear();
        }
        self.setting += 1;
        made.clone_into(&mut self.made);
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

    fn index(&mut self, gate: Gate) -> Option<Index> {
        let (inputs, mut readers) = (self.circuit.inputs(gate).to_vec(), Vec::new());
        let (mut pending, mut seen, mut allowance) = (Vec::new(), HashSet::default(), 16 * inputs.len());
        for (&input, position) in inputs.iter().zip(0..) {
            pending.push(input);
            while let Some(lit) = pending.pop() {
                allowance = allowance.checked_sub(1)?;
                match lit.node() {
                    _ if self.first_cell(lit) != self.cell => {}
                    Node::Choice(choice) => readers.push((choice, position)),
                    Node::Gate(inner) if seen.insert((inner, position)) => pending.extend(self.circuit.inputs(inner)),
                    Node::Gate(_) => {}
                }
            }
        }
        readers.sort_unstable();
        self.steps += 8 * inputs.len() as u64;
        let set = (std::mem::replace(&mut self.setting, self.empty_setting), std::mem::take(&mut self.made));
        let neutral = Lit::constant(self.circuit.kind(gate) == Kind::And);
        let unchanged = (0..).zip(inputs).map(|(position, input)| (position, self.simplify(input)));
        let unchanged = unchanged.filter(|input| input.1 != neutral).collect();
        (self.setting, self.made) = set;
        Some(Index { readers, unchanged })
    }

    /// Puts what is left of the gate's inputs on the stack, unless one of them decides it.
    fn push_inputs(&mut self, gate: Gate) -> Option<()> {
        let (kind, width) = (self.circuit.kind(gate), self.circuit.inputs(gate).len());
        let neutral = Lit::constant(kind == Kind::And);
        let push = |stack: &mut Vec<Lit>, input: Lit| {
            stack.extend((input != neutral).then_some(input));
            (input != !neutral || kind == Kind::Two).then_some(())
        };
        if width >= WIDE && !self.indexes.contains_key(&gate) {
            let index = self.index(gate).map(Rc::new);
            self.indexes.insert(gate, index);
        }
        let Some(index) = (width >= WIDE).then(|| self.indexes[&gate].clone()).flatten() else {
            return (0..width).try_for_each(|position| {
                let input = self.simplify(self.circuit.inputs(gate)[position]);
                push(&mut self.stack, input)
            });
        };
        let readers_of = |&choice: &u32| {
            let rest = &index.readers[index.readers.partition_point(|reader| reader.0 < choice)..];
            rest.iter().take_while(move |reader| reader.0 == choice).map(|reader| reader.1)
        };
        let touched = sorted_set(self.made.iter().flat_map(readers_of));
        self.steps += 4 * self.made.len() as u64;
        for &position in touched.iter() {
            let input = self.simplify(self.circuit.inputs(gate)[position as usize]);
            push(&mut self.stack, input)?;
        }
        self.steps += index.unchanged.len() as u64;
        let mut others = index.unchanged.iter().filter(|input| touched.binary_search(&input.0).is_err());
        others.try_for_each(|input| push(&mut self.stack, input.1))
    }

    fn simplify_gate(&mut self, gate: Gate) -> Lit {
        let (kind, start) = (self.circuit.kind(gate), self.stack.len());
        if self.push_inputs(gate).is_none() {
            self.stack.truncate(start);
            return Lit::constant(kind != Kind::And);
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
