//! Copies part of a circuit while replacing its choices, folding what becomes constant.

use foldhash::fast::FixedState;
use indexmap::IndexSet;

use super::{Choice, Circuit, Gate, Kind, Lit, Node};
use crate::base::{IdMap, Lists};

#[derive(Clone, Copy)]
enum State {
    /// On the search stack, at this height.
    Open(u32),
    Done(Lit),
}

/// What a copy makes of the source's parts.
pub(crate) trait Substitution {
    /// The literal of the target that stands for a choice of the source.
    fn choice(&mut self, choice: Choice) -> Lit;

    /// The value of a gate of the target, where what is known of its choices settles it.
    fn gate(&mut self, _: Kind, _inputs: &[Lit]) -> Option<bool> {
        None
    }
}

impl<F: FnMut(Choice) -> Lit> Substitution for F {
    fn choice(&mut self, choice: Choice) -> Lit {
        self(choice)
    }
}

/// A depth-first copy that finds cycles as it goes (Tarjan's algorithm), so that each is copied as one run
/// of gates and can be evaluated to its fixpoint.
pub(crate) struct Copier<'a, F> {
    source: &'a Circuit,
    pub target: Circuit,
    pub replace: F,
    states: IdMap<State>,
    frames: Vec<Frame>,
    open: Vec<Gate>,
    inputs: Vec<Lit>,
}

struct Frame {
    gate: Gate,
    next_input: usize,
    height: usize,
    /// The lowest open gate that this one reaches.
    reach: usize,
}

impl<'a, F: Substitution> Copier<'a, F> {
    pub fn new(source: &'a Circuit, target: Circuit, replace: F) -> Self {
        let (frames, open, inputs) = Default::default();
        Self { source, target, replace, states: IdMap::new(source.len()), frames, open, inputs }
    }

    pub fn copy(&mut self, lit: Lit) -> Lit {
        self.copied(lit).unwrap_or_else(|| {
            if let Node::Gate(gate) = lit.node() {
                self.search(gate);
            }
            self.copied(lit).expect("the search copies the gate that it starts from")
        })
    }

    fn copied(&mut self, lit: Lit) -> Option<Lit> {
        let plain = match lit.node() {
            Node::Choice(choice) => self.replace.choice(choice),
            Node::Gate(0) => Lit::TRUE,
            Node::Gate(gate) => match self.states.get(gate)? {
                State::Done(copy) => copy,
                State::Open(_) => return None,
            },
        };
        Some(plain.negated_if(lit.is_negated()))
    }

    fn enter(&mut self, gate: Gate) {
        self.states.insert(gate, State::Open(self.open.len() as u32));
        self.frames.push(Frame { gate, next_input: 0, height: self.open.len(), reach: usize::MAX });
        self.open.push(gate);
    }

    fn search(&mut self, root: Gate) {
        let base = self.frames.len();
        self.enter(root);
        while let Some(frame) = self.frames[base..].last_mut() {
            if let Some(input) = self.source.inputs(frame.gate).get(frame.next_input) {
                frame.next_input += 1;
                if let Node::Gate(gate @ 1..) = input.node() {
                    match self.states.get(gate) {
                        None => self.enter(gate),
                        Some(State::Open(height)) => frame.reach = frame.reach.min(height as usize),
                        Some(State::Done(_)) => {}
                    }
                }
                continue;
            }
            let Frame { gate, height, reach, .. } = *frame;
            self.frames.pop();
            if reach > height {
                self.open.pop();
                self.copy_gate(gate);
            } else if reach == height {
                let cycle = self.open.split_off(height);
                self.copy_cycle(cycle);
            } else if let Some(parent) = self.frames.last_mut() {
                parent.reach = parent.reach.min(reach);
            }
        }
    }

    fn copy_gate(&mut self, gate: Gate) {
        let mut inputs = std::mem::take(&mut self.inputs);
        inputs.clear();
        inputs.extend(self.source.inputs(gate).iter().map(|&input| self.copy(input)));
        let kind = self.source.kind(gate);
        let copy = if kind == Kind::Sum {
            let (terms, bound) = self.source.sum(gate);
            self.target.sum_at_least(&Vec::from_iter(terms.map(|term| term.0).zip(inputs.iter().copied())), bound)
        } else {
            self.replace.gate(kind, &inputs).map_or_else(|| self.target.build(kind, &inputs), Lit::constant)
        };
        self.states.insert(gate, State::Done(copy));
        self.inputs = inputs;
    }

    fn copy_cycle(&mut self, mut gates: Vec<Gate>) {
        gates.sort_unstable();
        let surely = self.fixpoint(&gates, |outside| outside == Lit::TRUE);
        let maybe = self.fixpoint(&gates, |outside| outside != Lit::FALSE);
        if (0..gates.len()).any(|member| surely[member] == maybe[member]) {
            // The constants may cut the cycle, so what is left is searched afresh.
            for (member, gate) in gates.iter().enumerate() {
                if surely[member] == maybe[member] {
                    self.states.insert(*gate, State::Done(Lit::constant(surely[member])));
                } else {
                    self.states.remove(*gate);
                }
            }
            for gate in gates {
                self.copy(Lit::gate(gate));
            }
            return;
        }
        let start = self.target.len() as Gate;
        let (loops, others): (Vec<_>, Vec<_>) = gates.iter().partition(|&&gate| self.source.kind(gate) == Kind::Loop);
        for &gate in &loops {
            self.states.insert(gate, State::Done(self.target.declare()));
        }
        others.into_iter().for_each(|gate| self.copy_gate(gate));
        for gate in loops {
            let (declared, definition) = (self.copy(Lit::gate(gate)), self.copy(self.source.inputs(gate)[0]));
            self.target.define(declared, definition);
        }
        self.target.cycles.push(start..self.target.len() as Gate);
    }

    /// Which gates of a cycle hold at the least fixpoint, given which inputs from outside it hold.
    fn fixpoint(&mut self, gates: &[Gate], holds: impl Fn(Lit) -> bool) -> Vec<bool> {
        let (mut missing, mut uses) = (Vec::with_capacity(gates.len()), Vec::new());
        for (member, &gate) in gates.iter().enumerate() {
            let mut needed = self.source.threshold(gate) as isize;
            for &input in self.source.inputs(gate) {
                match (self.copied(input), input.node()) {
                    (Some(outside), _) => needed -= isize::from(holds(outside)),
                    (None, Node::Gate(inner)) => uses.extend(gates.binary_search(&inner).map(|inner| (inner, member))),
                    (None, Node::Choice(_)) => {}
                }
            }
            missing.push(needed);
        }
        super::least_fixpoint(missing, &Lists::grouped(gates.len(), uses.iter().copied()))
    }
}

/// Some literals with all that they depend on, on choices numbered from 0.
pub(crate) struct Excerpt {
    pub circuit: Circuit,
    pub roots: Vec<Lit>,
    /// The outer number of each choice.
    pub choices: IndexSet<Choice, FixedState>,
}

impl Excerpt {
    /// `replace` turns each choice of `source` into a constant or a literal of an outer choice.
    pub fn new(source: &Circuit, roots: impl IntoIterator<Item = Lit>, mut replace: impl FnMut(Choice) -> Lit) -> Self {
        let mut choices = IndexSet::default();
        let mut copier = Copier::new(source, Circuit::default(), |choice| {
            let outer = replace(choice);
            match outer.node() {
                Node::Choice(choice) => {
                    Lit::choice(choices.insert_full(choice).0 as Choice).negated_if(outer.is_negated())
                }
                Node::Gate(_) => outer,
            }
        });
        let roots = roots.into_iter().map(|root| copier.copy(root)).collect();
        Self { circuit: copier.target, roots, choices }
    }
}
