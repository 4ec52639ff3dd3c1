//! Wakes a satisfied condition when a choice that could break it becomes contested.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::ConditionId;
use crate::engine::logic::{Choice, Circuit, Lit, Node};

#[derive(Clone, Copy)]
enum Watcher {
    Gate(Lit),
    Condition(ConditionId),
}

/// For each literal, what may turn true if it does. Shared gates are walked only once.
#[derive(Default)]
pub(super) struct Watches(HashMap<Lit, SmallVec<[Watcher; 2]>>);

impl Watches {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds to `leaves` the choices that were not being watched before.
    pub fn add(&mut self, condition: ConditionId, lit: Lit, circuit: &Circuit, leaves: &mut Vec<Choice>) {
        let mut pending = vec![(lit, Watcher::Condition(condition))];
        while let Some((lit, watcher)) = pending.pop() {
            let watchers = self.0.entry(lit).or_default();
            watchers.push(watcher);
            match lit.node() {
                _ if watchers.len() > 1 => {}
                Node::Choice(choice) => leaves.push(choice),
                Node::Gate(gate) => {
                    // Gates are monotone, so only an input that can turn true matters. Making a choice can only turn
                    // its negation false.
                    let inputs = circuit.inputs(gate).iter().map(|input| input.negated_if(lit.is_negated()));
                    pending.extend(
                        inputs.filter(|input| input.as_unmade().is_none()).map(|input| (input, Watcher::Gate(lit))),
                    );
                }
            }
        }
    }

    /// The conditions that making this choice could break. They are watched no longer.
    pub fn fire(&mut self, choice: Choice) -> Vec<ConditionId> {
        let mut woken = Vec::new();
        let mut pending = self.0.remove(&Lit::choice(choice)).unwrap_or_default();
        while let Some(watcher) = pending.pop() {
            match watcher {
                Watcher::Gate(lit) => pending.extend(self.0.remove(&lit).into_iter().flatten()),
                Watcher::Condition(condition) => woken.push(condition),
            }
        }
        woken
    }
}
