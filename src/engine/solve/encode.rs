//! Writes a circuit as clauses, by the Tseitin transformation.
//!
//! Each gate gets a literal that is equivalent to it. A cycle of gates also gets a lazy check for unfounded sets, which
//! adds loop formulas, so that its gates take their least fixpoint.

use std::sync::Arc;

use super::{Check, Cnf, SatLit};
use crate::base::{Budget, Lists, Result};
use crate::engine::logic::{Circuit, Gate, Kind, Lit, Node, least_fixpoint};

/// The SAT literal of each literal of a circuit.
pub(crate) struct Translation {
    choices: Vec<SatLit>,
    gates: Vec<SatLit>,
}

impl Translation {
    /// Defines every gate of a copied circuit in `cnf`, given the literal of each choice.
    pub fn new(circuit: &Circuit, choices: Vec<SatLit>, cnf: &mut Cnf) -> Self {
        let mut translation = Self { choices, gates: Vec::with_capacity(circuit.len()) };
        let gates = 0..circuit.len() as Gate;
        for gate in gates.clone() {
            let inputs = || circuit.inputs(gate).iter().map(|&input| translation.of(input)).collect::<Vec<_>>();
            let lit = match circuit.kind(gate) {
                Kind::And => cnf.and(&inputs()),
                Kind::Or => cnf.or(&inputs()),
                Kind::Two => at_least_two(&inputs(), cnf),
                Kind::Loop => cnf.fresh(),
                Kind::Sum => unreachable!("the copy that lays a circuit out expands its sums"),
            };
            translation.gates.push(lit);
        }
        for gate in gates.filter(|&gate| circuit.kind(gate) == Kind::Loop) {
            let (declared, definition) = (translation.gates[gate as usize], translation.of(circuit.inputs(gate)[0]));
            cnf.equate(declared, definition);
        }
        for cycle in circuit.cycles() {
            let mut inputs = Lists::default();
            for gate in cycle.clone() {
                inputs.push(circuit.inputs(gate).iter().map(|&input| match input.node() {
                    Node::Gate(inner) if cycle.contains(&inner) => Input::Member((inner - cycle.start) as usize),
                    _ => Input::Outside(translation.of(input)),
                }));
            }
            let founded = UnfoundedSetCheck {
                members: cycle
                    .clone()
                    .map(|gate| (translation.gates[gate as usize], circuit.threshold(gate)))
                    .collect(),
                users: circuit.users_within(cycle),
                inputs,
            };
            cnf.checks.push((0, Arc::new(founded)));
        }
        translation
    }

    pub fn of(&self, lit: Lit) -> SatLit {
        let plain = match lit.node() {
            Node::Choice(choice) => self.choices[choice as usize],
            Node::Gate(gate) => self.gates[gate as usize],
        };
        plain.negated_if(lit.is_negated())
    }
}

fn at_least_two(inputs: &[SatLit], cnf: &mut Cnf) -> SatLit {
    let (mut earlier, mut seconds) = (inputs[0], Vec::new());
    for (position, &input) in inputs.iter().enumerate().skip(1) {
        seconds.push(cnf.and(&[earlier, input]));
        if position + 1 < inputs.len() {
            earlier = cnf.or(&[earlier, input]);
        }
    }
    cnf.or(&seconds)
}

#[derive(Clone, Copy)]
enum Input {
    Member(usize),
    Outside(SatLit),
}

/// Rejects models in which a cycle of gates holds only because it supports itself.
struct UnfoundedSetCheck {
    /// Each gate's literal, and how many of its inputs it needs.
    members: Vec<(SatLit, usize)>,
    inputs: Lists<Input>,
    users: Lists<usize>,
}

impl UnfoundedSetCheck {
    /// Whether the member is a conjunction with an input in the set.
    fn needs(&self, member: usize, set: &foldhash::HashSet<usize>) -> bool {
        let (inputs, threshold) = (&self.inputs[member], self.members[member].1);
        threshold == inputs.len()
            && inputs.iter().any(|input| matches!(input, Input::Member(inner) if set.contains(inner)))
    }
}

impl Check for UnfoundedSetCheck {
    fn refute(&self, model: &[bool], _: &Budget) -> Result<Vec<Vec<SatLit>>> {
        let lit_of = |input: &Input| match *input {
            Input::Member(member) => self.members[member].0,
            Input::Outside(lit) => lit,
        };
        let missing = self.members.iter().zip(self.inputs.iter()).map(|(member, inputs)| {
            let given = inputs.iter().filter(|input| matches!(input, Input::Outside(lit) if lit.holds_in(model)));
            member.1 as isize - given.count() as isize
        });
        let derived = least_fixpoint(missing.collect(), &self.users);
        let is_unfounded = |member: usize| !derived[member] && self.members[member].0.holds_in(model);
        // One clause for each unfounded set found: some gate in it needs an input that is false now.
        let (mut seen, mut clauses) = (vec![false; self.members.len()], Vec::new());
        for start in (0..self.members.len()).filter(|&member| is_unfounded(member)) {
            if seen[start] {
                continue;
            }
            let (mut clause, mut pending) = (vec![!self.members[start].0], vec![start]);
            let mut reached = foldhash::HashSet::from_iter([start]);
            let (mut is_new, mut supports) = (true, Vec::new());
            while let Some(member) = pending.pop().filter(|_| is_new) {
                is_new = !std::mem::replace(&mut seen[member], true);
                for input in &self.inputs[member] {
                    match *input {
                        Input::Member(inner) if is_unfounded(inner) => {
                            pending.extend(reached.insert(inner).then_some(inner))
                        }
                        _ => supports.extend(Some(input).filter(|input| !lit_of(input).holds_in(model))),
                    }
                }
            }
            // A conjunction that needs a gate of the set cannot found it. Were it in the clause, the solver would try
            // each such conjunction in turn.
            let is_external = |input: &&Input| !matches!(**input, Input::Member(inner) if self.needs(inner, &reached));
            clause.extend(supports.into_iter().filter(is_external).map(lit_of));
            clauses.extend(is_new.then_some(clause));
        }
        Ok(clauses)
    }
}
