//! Evaluates a copied circuit under 64 assignments at once.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Circuit, Gate, Kind, Lit, Node};
use crate::base::Lists;

/// The value of every literal, one assignment to a bit.
pub(crate) struct Values<'a> {
    choices: &'a [u64],
    gates: Vec<u64>,
}

impl Values<'_> {
    #[inline]
    pub fn of(&self, lit: Lit) -> u64 {
        let plain = match lit.node() {
            Node::Choice(choice) => self.choices[choice as usize],
            Node::Gate(gate) => self.gates[gate as usize],
        };
        if lit.is_negated() { !plain } else { plain }
    }
}

impl Circuit {
    /// Only for a circuit whose cycles a [`Copier`](super::Copier) has laid out.
    pub fn evaluate<'a>(&self, choices: &'a [u64]) -> Values<'a> {
        let mut values = Values { choices, gates: vec![0; self.len()] };
        let (mut next, end) = (0, self.len() as Gate);
        for cycle in self.cycles.iter().chain([&(end..end)]) {
            for gate in next..cycle.start {
                values.gates[gate as usize] = self.value(gate, &values);
            }
            if !cycle.is_empty() {
                self.evaluate_cycle(cycle, &mut values);
            }
            next = cycle.end;
        }
        values
    }

    fn value(&self, gate: Gate, values: &Values) -> u64 {
        let inputs = self.inputs(gate).iter().map(|&input| values.of(input));
        match self.kind(gate) {
            Kind::And => inputs.fold(!0, |all, input| all & input),
            Kind::Or | Kind::Loop => inputs.fold(0, |any, input| any | input),
            Kind::Two => inputs.fold((0, 0), |(one, two), input| (one | input, two | (one & input))).1,
            Kind::Sum => {
                let (terms, bound) = self.sum(gate);
                let total = |lane: u32| {
                    terms.clone().filter(|term| values.of(term.1) >> lane & 1 == 1).map(|term| term.0).sum::<i128>()
                };
                (0..64).fold(0, |lanes, lane| lanes | u64::from(total(lane) >= bound) << lane)
            }
        }
    }

    /// For each gate of a cycle, counted from its start, the gates of the cycle that read it.
    pub fn users_within(&self, cycle: &Range<Gate>) -> Lists<usize> {
        let uses = cycle.clone().flat_map(|user| {
            self.inputs(user).iter().filter_map(move |input| match input.node() {
                Node::Gate(gate) if cycle.contains(&gate) => {
                    Some(((gate - cycle.start) as usize, (user - cycle.start) as usize))
                }
                _ => None,
            })
        });
        Lists::grouped(cycle.len(), uses)
    }

    fn evaluate_cycle(&self, cycle: &Range<Gate>, values: &mut Values) {
        let users = self.users_within(cycle);
        let (mut queue, mut queued): (VecDeque<_>, _) = ((0..cycle.len()).collect(), vec![true; cycle.len()]);
        while let Some(member) = queue.pop_front() {
            queued[member] = false;
            let gate = cycle.start + member as Gate;
            let value = self.value(gate, values);
            if std::mem::replace(&mut values.gates[gate as usize], value) != value {
                queue.extend(users[member].iter().filter(|&&user| !std::mem::replace(&mut queued[user], true)));
            }
        }
    }
}

/// Which members come to hold, by unit propagation on Horn clauses. Member `m` holds once `missing[m]` of its inputs do,
/// and `users[m]` are the members that have `m` as an input.
pub(crate) fn least_fixpoint(mut missing: Vec<isize>, users: &Lists<usize>) -> Vec<bool> {
    let mut derived: Vec<usize> = (0..missing.len()).filter(|&member| missing[member] <= 0).collect();
    while let Some(member) = derived.pop() {
        for &user in &users[member] {
            missing[user] -= 1;
            if missing[user] == 0 {
                derived.push(user);
            }
        }
    }
    missing.into_iter().map(|missing| missing <= 0).collect()
}
