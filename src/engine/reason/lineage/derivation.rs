//! Shows an answer possible by its shortest derivation, where the choices on it plainly go together.
//!
//! Random repairs seldom contain a long path, and a SAT solver is slow to find one in a cyclic graph.

use std::collections::VecDeque;

use super::{Knowledge, Leaf, Lineage};
use crate::base::{Budget, Lists, Result, sort_stably};
use crate::engine::logic::{Gate, Kind, Lit, Node};

const UNDERIVED: u32 = u32::MAX;

fn as_gate(lit: Lit) -> Option<usize> {
    match lit.node() {
        Node::Gate(gate) if !lit.is_negated() => Some(gate as usize),
        _ => None,
    }
}

impl Lineage<'_> {
    pub(super) fn try_derivations(&self, open: &[Lit], knowledge: &mut Knowledge, budget: &Budget) -> Result<()> {
        let mut goals: Vec<usize> = open.iter().filter_map(|&lit| as_gate(lit)).collect();
        if goals.is_empty() {
            return Ok(());
        }
        let ranks = self.derivation_order();
        goals.retain(|&goal| ranks[goal] != UNDERIVED);
        goals.sort_unstable_by_key(|&goal| std::cmp::Reverse(ranks[goal]));
        let (mut last_goal, mut is_shown) = (vec![usize::MAX; ranks.len()], self.show_chains(&ranks));
        for &goal in &goals {
            if is_shown[goal] {
                continue;
            }
            budget.check()?;
            let (mut gates, mut leaves, mut next) = (vec![goal], Vec::new(), 0);
            while let Some(&gate) = gates.get(next) {
                next += 1;
                for input in self.premises(gate, &ranks) {
                    leaves.extend(self.leaf_value(*input));
                    gates.extend(as_gate(*input).filter(|&gate| std::mem::replace(&mut last_goal[gate], goal) != goal));
                }
            }
            if self.go_together(leaves) {
                gates.into_iter().for_each(|gate| is_shown[gate] = true);
            }
        }
        goals
            .into_iter()
            .filter(|&goal| is_shown[goal])
            .for_each(|goal| knowledge.learn(Lit::gate(goal as Gate), true));
        Ok(())
    }

    /// The inputs by which a gate is first derived.
    fn premises(&self, gate: usize, ranks: &[u32]) -> &[Lit] {
        let rank = |&lit: &Lit| {
            as_gate(lit).map_or(if matches!(lit.node(), Node::Choice(_)) { 0 } else { UNDERIVED }, |gate| ranks[gate])
        };
        let inputs = self.circuit.inputs(gate as Gate);
        match inputs.iter().min_by_key(|input| rank(input)) {
            Some(earliest) if self.circuit.kind(gate as Gate) != Kind::And => std::slice::from_ref(earliest),
            _ => inputs,
        }
    }

    /// Proves in one pass that a gate can hold, where it only adds choices to one earlier gate that can, and those
    /// choices are in blocks that no gate up to that one has used. Tracing each gate back along a long path would be
    /// quadratic.
    fn show_chains(&self, ranks: &[u32]) -> Vec<bool> {
        let mut gates: Vec<usize> = (0..ranks.len()).filter(|&gate| ranks[gate] != UNDERIVED).collect();
        sort_stably(&mut gates, |&gate| ranks[gate]);
        let (mut is_shown, mut first_use) = (vec![false; ranks.len()], vec![UNDERIVED; self.leaves.blocks.len()]);
        for gate in gates {
            let premises = self.premises(gate, ranks).iter();
            let mut earlier = premises.clone().filter_map(|&input| as_gate(input));
            let base = match (earlier.next(), earlier.next()) {
                (None, _) => 0,
                (Some(base), None) if is_shown[base] => ranks[base],
                _ => continue,
            };
            let leaves: Vec<_> = premises.filter_map(|&input| self.leaf_value(input)).collect();
            let blocks: Vec<_> = leaves.iter().map(|(leaf, _)| leaf.block as usize).collect();
            if blocks.iter().all(|&block| first_use[block] > base) && self.go_together(leaves) {
                is_shown[gate] = true;
                blocks.into_iter().for_each(|block| first_use[block] = first_use[block].min(ranks[gate]));
            }
        }
        is_shown
    }

    pub(super) fn leaf_value(&self, lit: Lit) -> Option<(Leaf, bool)> {
        match lit.node() {
            Node::Choice(choice) => Some((self.leaf(choice), !lit.is_negated())),
            Node::Gate(_) => None,
        }
    }

    /// When each gate is derived, breadth first, if every literal of a choice counts as true and no negated gate does.
    fn derivation_order(&self) -> Vec<u32> {
        let circuit = &self.circuit;
        let gates = 0..circuit.len() as Gate;
        let uses = gates
            .clone()
            .flat_map(|user| circuit.inputs(user).iter().filter_map(move |&input| Some((as_gate(input)?, user))));
        let users = Lists::grouped(circuit.len(), uses);
        let missing = |gate| match circuit.kind(gate) {
            Kind::Two | Kind::Sum => isize::MAX,
            _ => {
                circuit.threshold(gate) as isize
                    - circuit.inputs(gate).iter().filter(|input| matches!(input.node(), Node::Choice(_))).count()
                        as isize
            }
        };
        let mut missing: Vec<isize> = gates.clone().map(missing).collect();
        let mut queue: VecDeque<Gate> = gates.filter(|&gate| missing[gate as usize] <= 0).collect();
        let (mut ranks, mut rank) = (vec![UNDERIVED; circuit.len()], 0);
        while let Some(gate) = queue.pop_front() {
            rank += 1;
            ranks[gate as usize] = rank;
            for &user in &users[gate as usize] {
                missing[user as usize] -= 1;
                queue.extend((missing[user as usize] == 0).then_some(user));
            }
        }
        ranks
    }

    /// Whether one repair surely gives each leaf its value.
    fn go_together(&self, mut leaves: Vec<(Leaf, bool)>) -> bool {
        leaves.sort_unstable_by_key(|&(leaf, is_made)| (leaf.block, leaf.choice, is_made));
        leaves.dedup();
        leaves.chunk_by(|a, b| a.0.block == b.0.block).all(|values| {
            let is_consistent = values.windows(2).all(|pair| pair[0].0 != pair[1].0);
            let made = values.iter().filter(|value| value.1).count();
            let leaves_one = |width| is_consistent && made < width && values.len() - made <= 1;
            values.len() == 1 || self.leaves.blocks[values[0].0.block as usize].is_some_and(leaves_one)
        })
    }
}
