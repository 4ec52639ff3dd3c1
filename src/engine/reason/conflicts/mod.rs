//! The ground constraints that matter, in connected components that are kept current.
//!
//! A condition is *awake* when the data breaks it, or when a contested choice could; all the choices of
//! an awake condition are *contested*. No repair makes any other choice: leaving them all out breaks nothing
//! and costs less. So everything else is a constant, and never reaches a solver.

mod partition;
mod solution;
mod solving;
mod watch;

use std::ops::Range;

pub(super) use solution::{Solution, cost_overflow};
use watch::Watches;

use crate::base::{Budget, Result, grow_with, sorted_set};
use crate::data::store::{Database, Row};
use crate::data::value::Number;
use crate::engine::ground::{Grounding, Reason};
use crate::engine::logic::{Choice, Circuit, Copier, Lit};

pub(super) type ComponentId = u32;
type ConditionId = u32;

const NONE: u32 = u32::MAX;

/// One ground constraint: a literal that a repair makes false, or pays for.
#[derive(Clone, Copy)]
pub(super) struct Condition {
    pub lit: Lit,
    /// Which of the grounding's demands it is from, and which row of that.
    pub demand: u32,
    pub row: Row,
    status: Status,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Asleep,
    /// Awake, and waiting to be placed in a component.
    Loose,
    In(ComponentId),
    /// Its row has changed since.
    Retired,
}

/// Awake conditions that share choices. An entry with no conditions is free to be used again.
#[derive(Default)]
pub(super) struct Component {
    pub conditions: Vec<ConditionId>,
    /// In ascending order.
    pub choices: Vec<Choice>,
    pub solution: Option<Solution>,
}

/// How far one demand's relation has been read, and the conditions that its rows gave.
#[derive(Default)]
struct Tracked {
    changes_seen: Option<usize>,
    /// By row.
    conditions: Vec<Range<ConditionId>>,
}

#[derive(Default)]
pub(super) struct Conflicts {
    tracked: Vec<Tracked>,
    pub conditions: Vec<Condition>,
    /// The level and weight of each weak condition.
    penalties: foldhash::HashMap<ConditionId, (i64, Number)>,
    watches: Watches,
    pub components: Vec<Component>,
    free_slots: Vec<ComponentId>,
    /// By choice: its component if it is contested, and its position there.
    component_of: Vec<ComponentId>,
    numbering: Vec<u32>,
    loose: Vec<ConditionId>,
    /// The choices of the components that were dissolved since the last partition.
    released: Vec<Choice>,
    /// By gate, during a partition: the first loose condition to reach it.
    gate_owners: Vec<u32>,
    /// Components that are not yet known to have a repair, or to leave no cell's value vague in one.
    pub unverified: Vec<ComponentId>,
}

impl Conflicts {
    /// Takes in the ground constraints that came or went, and regroups only the components that they touch.
    pub fn update(&mut self, grounding: &mut Grounding, database: &mut Database, budget: &Budget) -> Result<()> {
        let demands = grounding.demands.clone();
        grounding.symbolic_mut().refresh(demands.iter().map(|demand| demand.relation), database, budget)?;
        self.tracked.resize_with(demands.len(), Tracked::default);
        for (by_choice, blank) in [(&mut self.component_of, NONE), (&mut self.numbering, 0)] {
            grow_with(by_choice, grounding.choice_count(), |_| blank);
        }
        let mut doubtful = Vec::new();
        for (number, &demand) in demands.iter().enumerate() {
            let changes = grounding.symbolic_mut().changes(demand.relation);
            let rows = match self.tracked[number].changes_seen.replace(changes.len()) {
                Some(seen) => sorted_set(changes[seen..].to_vec()),
                None => grounding.symbolic().source(demand.relation, database).table.rows().collect(),
            };
            for (step, row) in rows.into_iter().enumerate() {
                budget.tick(step)?;
                let (world, first) = (grounding.symbolic(), self.conditions.len() as ConditionId);
                let lit = world.lit(demand.relation, row);
                let mut add =
                    |lit| self.conditions.push(Condition { lit, demand: number as u32, row, status: Status::Asleep });
                let mut is_reward = false;
                match demand.reason {
                    _ if lit == Lit::FALSE => {}
                    Reason::Weak(_) => {
                        if let Some(penalty) = grounding.penalty(demand, row, database, budget)? {
                            add(lit);
                            is_reward = penalty.1 < Number::ZERO;
                            self.penalties.insert(first, penalty);
                        }
                    }
                    _ => world.circuit.for_each_disjunct(lit, add),
                }
                let added = first..self.conditions.len() as ConditionId;
                self.replace_conditions(number, row, added.clone());
                if demand.is_plain || is_reward { added.for_each(|id| self.wake(id)) } else { doubtful.extend(added) }
            }
        }
        self.wake_or_watch(doubtful, &grounding.symbolic().circuit, budget)?;
        self.partition(grounding, database, budget)
    }

    fn replace_conditions(&mut self, demand: usize, row: Row, conditions: Range<ConditionId>) {
        let by_row = &mut self.tracked[demand].conditions;
        by_row.resize(by_row.len().max(row as usize + 1), 0..0);
        for id in std::mem::replace(&mut by_row[row as usize], conditions) {
            if let Status::In(component) = self.conditions[id as usize].status {
                self.dissolve(component);
            }
            self.conditions[id as usize].status = Status::Retired;
            self.penalties.remove(&id);
        }
    }

    fn wake(&mut self, id: ConditionId) {
        let status = &mut self.conditions[id as usize].status;
        if *status == Status::Asleep {
            *status = Status::Loose;
            self.loose.push(id);
        }
    }

    fn wake_or_watch(&mut self, conditions: Vec<ConditionId>, circuit: &Circuit, budget: &Budget) -> Result<()> {
        let mut unchanged = Copier::new(circuit, Circuit::default(), |_| Lit::FALSE);
        let mut leaves = Vec::new();
        for (step, id) in conditions.into_iter().enumerate() {
            budget.tick(step)?;
            let lit = self.conditions[id as usize].lit;
            if unchanged.copy(lit) == Lit::FALSE {
                self.watches.add(id, lit, circuit, &mut leaves)
            } else {
                self.wake(id)
            }
        }
        leaves.retain(|&choice| self.component_of[choice as usize] != NONE);
        leaves.into_iter().for_each(|choice| self.wake_watchers(choice));
        Ok(())
    }

    #[inline]
    fn wake_watchers(&mut self, choice: Choice) {
        if !self.watches.is_empty() {
            self.watches.fire(choice).into_iter().for_each(|id| self.wake(id));
        }
    }

    fn dissolve(&mut self, id: ComponentId) {
        let component = std::mem::take(&mut self.components[id as usize]);
        component.conditions.iter().for_each(|&condition| self.conditions[condition as usize].status = Status::Loose);
        component.choices.iter().for_each(|&choice| self.component_of[choice as usize] = NONE);
        self.loose.extend(component.conditions);
        self.released.extend(component.choices);
        self.free_slots.push(id);
    }

    /// A contested choice's component, and its position there.
    #[inline]
    pub fn locate(&self, choice: Choice) -> Option<(ComponentId, usize)> {
        let component = *self.component_of.get(choice as usize).filter(|&&component| component != NONE)?;
        Some((component, self.numbering[choice as usize] as usize))
    }

    pub fn all(&self) -> Vec<ComponentId> {
        (0..)
            .zip(&self.components)
            .filter(|(_, component)| !component.conditions.is_empty())
            .map(|(id, _)| id)
            .collect()
    }
}
