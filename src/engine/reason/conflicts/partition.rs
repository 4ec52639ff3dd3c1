//! Groups the loose conditions, and all that they reach, into connected components.

use super::{ComponentId, Conflicts, NONE, Status};
use crate::base::{Budget, DisjointSets, Result};
use crate::data::store::Database;
use crate::engine::ground::{Grounding, Reason};
use crate::engine::logic::{Choice, Lit, Node};

/// During a partition, `component_of` holds this plus a position in `loose` for a choice that the condition there has
/// reached. A table of its own would cost a second cache miss for each choice.
const REACHED: ComponentId = 1 << 31;

impl Conflicts {
    pub(super) fn partition(
        &mut self,
        grounding: &mut Grounding,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<()> {
        let (mut sets, mut choices) = self.connect(grounding, budget)?;
        let mut slots = vec![NONE; self.loose.len()];
        for (position, id) in std::mem::take(&mut self.loose).into_iter().enumerate() {
            let condition = &mut self.conditions[id as usize];
            if condition.status != Status::Loose {
                continue;
            }
            let slot = &mut slots[sets.find(position)];
            if *slot == NONE {
                *slot = self.free_slots.pop().unwrap_or(self.components.len() as ComponentId);
                self.components.resize_with(self.components.len().max(*slot as usize + 1), Default::default);
            }
            condition.status = Status::In(*slot);
            self.components[*slot as usize].conditions.push(id);
            let demand = grounding.demands[condition.demand as usize];
            let can_be_met = demand.is_plain && condition.lit != Lit::TRUE || matches!(demand.reason, Reason::Weak(_));
            if !can_be_met && self.unverified.last() != Some(slot) {
                self.unverified.push(*slot);
            }
        }
        budget.check()?;
        crate::base::sort_stably(&mut choices, |&choice| choice);
        for &choice in &choices {
            let slot = slots[sets.find((self.component_of[choice as usize] - REACHED) as usize)];
            let members = &mut self.components[slot as usize].choices;
            (self.component_of[choice as usize], self.numbering[choice as usize]) = (slot, members.len() as u32);
            members.push(choice);
            grounding.set_contested(choice, true);
            if grounding.is_vague(choice) && self.unverified.last() != Some(&slot) {
                self.unverified.push(slot);
            }
        }
        let released = self.released.drain(..).filter(|&choice| self.component_of[choice as usize] == NONE);
        released.for_each(|choice| grounding.set_contested(choice, false));
        grounding.weigh(&choices, database, budget)
    }

    /// Unites the positions in `loose` of conditions that share a choice, and lists those choices. On the way,
    /// `loose` grows by the components that are met and the conditions that are woken.
    fn connect(&mut self, grounding: &Grounding, budget: &Budget) -> Result<(DisjointSets, Vec<Choice>)> {
        let circuit = &grounding.symbolic().circuit;
        self.gate_owners.resize(circuit.len(), NONE);
        let (mut sets, mut choices, mut gates, mut pending) =
            (DisjointSets::default(), Vec::new(), Vec::new(), Vec::new());
        while let Some(&id) = self.loose.get(sets.len()) {
            let position = sets.add();
            budget.tick(position)?;
            let condition = self.conditions[id as usize];
            pending.extend((condition.status == Status::Loose).then_some(condition.lit));
            while let Some(lit) = pending.pop() {
                match lit.node() {
                    Node::Gate(0) => {}
                    Node::Gate(gate) if self.gate_owners[gate as usize] == NONE => {
                        self.gate_owners[gate as usize] = position as u32;
                        gates.push(gate);
                        pending.extend(circuit.inputs(gate));
                    }
                    Node::Gate(gate) => sets.unite(position, self.gate_owners[gate as usize] as usize),
                    Node::Choice(choice) => match self.component_of[choice as usize] {
                        reached @ REACHED.. if reached != NONE => sets.unite(position, (reached - REACHED) as usize),
                        component => {
                            if component != NONE {
                                self.dissolve(component);
                            }
                            self.component_of[choice as usize] = REACHED + position as u32;
                            choices.push(choice);
                            self.wake_watchers(choice);
                        }
                    },
                }
            }
        }
        gates.into_iter().for_each(|gate| self.gate_owners[gate as usize] = NONE);
        Ok((sets, choices))
    }
}
