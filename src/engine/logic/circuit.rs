//! Literals, gates, and constructors that fold constants.

use std::ops::{Not, Range};

use foldhash::{HashMap, HashSet};

use super::deferred::DeferredSum;
use crate::base::{IdMap, Lists};

/// One change that a repair may make. With every choice false, the data is as given.
pub(crate) type Choice = u32;
pub(crate) type Gate = u32;

/// A choice or a gate, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lit(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Node {
    Choice(Choice),
    Gate(Gate),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    And,
    Or,
    /// At least two inputs hold: the shape of a broken key or dependency.
    Two,
    /// Equals its one input, which may depend on it, though never through a negation. It takes the
    /// least fixpoint, so a cycle does not support itself.
    Loop,
    /// The weights of the inputs that hold reach a bound. See [`Circuit::defer_sums`].
    Sum,
}

impl Lit {
    /// Gate 0 of every circuit is the conjunction of nothing.
    pub const TRUE: Lit = Lit(0b10);
    pub const FALSE: Lit = Lit(0b11);

    #[inline]
    pub fn choice(choice: Choice) -> Lit {
        Lit(choice << 2)
    }

    #[inline]
    pub fn gate(gate: Gate) -> Lit {
        Lit(gate << 2 | 0b10)
    }

    #[inline]
    pub fn constant(value: bool) -> Lit {
        Lit::FALSE.negated_if(value)
    }

    #[inline]
    pub fn node(self) -> Node {
        if self.0 & 0b10 == 0 { Node::Choice(self.0 >> 2) } else { Node::Gate(self.0 >> 2) }
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn is_constant(self) -> bool {
        self.0 | 1 == Lit::FALSE.0
    }

    #[inline]
    pub fn negated_if(self, negate: bool) -> Lit {
        Lit(self.0 ^ u32::from(negate))
    }

    /// The choice that this literal says is not made, as it does for a tuple that is kept.
    #[inline]
    pub fn as_unmade(self) -> Option<Choice> {
        (self.0 & 0b11 == 0b01).then_some(self.0 >> 2)
    }
}

impl Not for Lit {
    type Output = Lit;

    #[inline]
    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

/// Gates come after their inputs, except that a `Loop` comes before its definition.
#[derive(Clone, Debug)]
pub(crate) struct Circuit {
    kinds: Vec<Kind>,
    inputs: Lists<Lit>,
    /// The runs of gates that form cycles. Only a [`Copier`](super::Copier) finds these.
    pub(super) cycles: Vec<Range<Gate>>,
    /// Maps each literal of a mutually exclusive set to the first of its set. See [`Circuit::declare_exclusive`].
    pub(super) exclusive: HashMap<Lit, Lit>,
    /// The `Sum` gates in order, in a circuit that has such gates.
    pub(super) deferred: Option<Vec<DeferredSum>>,
    scratch: Vec<Lit>,
}

impl Default for Circuit {
    fn default() -> Self {
        let (kinds, inputs, cycles, exclusive, scratch) = Default::default();
        let mut circuit = Self { kinds, inputs, cycles, exclusive, deferred: None, scratch };
        circuit.push(Kind::And, &[]);
        circuit
    }
}

impl Circuit {
    /// The number of gates.
    pub fn len(&self) -> usize {
        self.kinds.len()
    }

    /// The number of inputs of all gates.
    pub fn size(&self) -> usize {
        self.inputs.items().len()
    }

    #[inline]
    pub fn kind(&self, gate: Gate) -> Kind {
        self.kinds[gate as usize]
    }

    #[inline]
    pub fn inputs(&self, gate: Gate) -> &[Lit] {
        &self.inputs[gate as usize]
    }

    /// How many inputs must hold for the gate to hold.
    pub fn threshold(&self, gate: Gate) -> usize {
        match self.kind(gate) {
            Kind::And => self.inputs(gate).len(),
            Kind::Or | Kind::Loop => 1,
            Kind::Two => 2,
            Kind::Sum => unreachable!("a sum lies on no cycle, and is expanded before it is encoded"),
        }
    }

    /// Forgets the gates made since there were `len`.
    pub fn truncate(&mut self, len: usize) {
        self.kinds.truncate(len);
        self.inputs.truncate(len);
        if let Some(sums) = &mut self.deferred {
            sums.truncate(sums.partition_point(|sum| (sum.gate as usize) < len));
        }
    }

    pub fn cycles(&self) -> &[Range<Gate>] {
        &self.cycles
    }

    /// The inputs of `lit`, if it is a gate of this kind and not negated.
    #[inline]
    pub fn inputs_if(&self, lit: Lit, kind: Kind) -> Option<&[Lit]> {
        match lit.node() {
            Node::Gate(gate) if !lit.is_negated() && self.kind(gate) == kind => Some(self.inputs(gate)),
            _ => None,
        }
    }

    pub(super) fn push(&mut self, kind: Kind, inputs: &[Lit]) -> Lit {
        self.kinds.push(kind);
        Lit::gate(self.inputs.push(inputs.iter().copied()) as Gate)
    }

    #[inline]
    pub fn both(&mut self, a: Lit, b: Lit) -> Lit {
        if a == Lit::TRUE || b == Lit::FALSE || a == b {
            b
        } else if b == Lit::TRUE || a == Lit::FALSE {
            a
        } else if a == !b {
            Lit::FALSE
        } else {
            self.push(Kind::And, &[a, b])
        }
    }

    pub fn and(&mut self, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        self.connect(Kind::And, Lit::TRUE, inputs)
    }

    pub fn or(&mut self, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        self.connect(Kind::Or, Lit::FALSE, inputs)
    }

    #[inline]
    fn connect(&mut self, kind: Kind, neutral: Lit, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        self.scratch.clear();
        for input in inputs {
            if input == !neutral {
                return input;
            } else if input != neutral {
                self.scratch.push(input);
            }
        }
        self.scratch.sort_unstable();
        self.scratch.dedup();
        match self.scratch[..] {
            [] => neutral,
            [only] => only,
            _ if self.scratch.windows(2).any(|pair| pair[0] == !pair[1]) => !neutral,
            _ => {
                self.kinds.push(kind);
                Lit::gate(self.inputs.push(self.scratch.iter().copied()) as Gate)
            }
        }
    }

    pub fn at_least_two(&mut self, inputs: &[Lit]) -> Lit {
        if inputs.len() > 1 && !inputs.iter().any(|input| input.is_constant()) {
            return self.push(Kind::Two, inputs);
        }
        let open: Vec<Lit> = inputs.iter().copied().filter(|input| !input.is_constant()).collect();
        match inputs.iter().filter(|&&input| input == Lit::TRUE).count() {
            0 if open.len() < 2 => Lit::FALSE,
            0 => self.push(Kind::Two, &open),
            1 => self.or(open),
            _ => Lit::TRUE,
        }
    }

    /// A gate of this kind. Outside a cycle, a `Loop` is just its input.
    pub fn build(&mut self, kind: Kind, inputs: &[Lit]) -> Lit {
        match kind {
            Kind::And => self.and(inputs.iter().copied()),
            Kind::Or | Kind::Loop => self.or(inputs.iter().copied()),
            Kind::Two => self.at_least_two(inputs),
            Kind::Sum => unreachable!("a sum is built from its weights"),
        }
    }

    /// A `Loop` gate that is false until it is defined.
    pub fn declare(&mut self) -> Lit {
        self.push(Kind::Loop, &[Lit::FALSE])
    }

    pub fn define(&mut self, declared: Lit, definition: Lit) {
        if let Node::Gate(gate) = declared.node() {
            debug_assert_eq!(self.kind(gate), Kind::Loop);
            self.inputs[gate as usize][0] = definition;
        }
    }

    /// Visits literals whose disjunction is `lit`, splitting as far as the gates allow.
    pub fn for_each_disjunct(&self, lit: Lit, mut visit: impl FnMut(Lit)) {
        let splits = |lit: Lit| self.inputs_if(lit, Kind::Or).or_else(|| self.inputs_if(!lit, Kind::And));
        if splits(lit).is_none() {
            return visit(lit);
        }
        let (mut pending, mut seen) = (vec![lit], HashSet::default());
        while let Some(lit) = pending.pop() {
            match splits(lit) {
                None => visit(lit),
                Some(inputs) if seen.insert(lit) => {
                    pending.extend(inputs.iter().rev().map(|input| input.negated_if(lit.is_negated())));
                }
                Some(_) => {}
            }
        }
    }

    /// Visits clauses whose conjunction is `lit`. Gates numbered from `first_opened` on are replaced by
    /// their inputs where that keeps the clause a disjunction; earlier ones stay as single literals.
    pub fn for_each_clause(&self, lit: Lit, first_opened: usize, mut visit: impl FnMut(&[Lit])) {
        // Conjunctions may share long parts, so a clause stops growing here.
        const LONGEST_OPENED: usize = 32;
        let mut clause = Vec::new();
        self.for_each_disjunct(!lit, |failure| {
            clause.clear();
            clause.push(!failure);
            let mut next = 0;
            while let Some(&lit) = clause.get(next) {
                let may_open = matches!(lit.node(), Node::Gate(gate) if gate as usize >= first_opened.max(1));
                match self.inputs_if(!lit, Kind::And).filter(|_| may_open && clause.len() < LONGEST_OPENED) {
                    Some(inputs) => drop(clause.splice(next..=next, inputs.iter().map(|&input| !input))),
                    None => next += 1,
                }
            }
            visit(&clause);
        });
    }

    /// Visits the choices below `roots`, some more than once.
    pub fn for_each_choice(&self, roots: impl IntoIterator<Item = Lit>, mut visit: impl FnMut(Choice)) {
        let (mut pending, mut seen) = (Vec::new(), IdMap::new(self.len()));
        for root in roots {
            pending.push(root);
            while let Some(lit) = pending.pop() {
                match lit.node() {
                    Node::Choice(choice) => visit(choice),
                    Node::Gate(gate) if gate != 0 && seen.insert(gate, ()).is_none() => {
                        pending.extend(self.inputs(gate))
                    }
                    Node::Gate(_) => {}
                }
            }
        }
    }
}
