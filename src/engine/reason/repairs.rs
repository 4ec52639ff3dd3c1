//! Whole repairs: their cost, and each in turn, as a lazy product over the blocks.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::conflicts::ComponentId;
use super::lineage::BlockId;
use super::state::State;
use super::{CellChange, Costs, Delta};
use crate::base::{Budget, Result};
use crate::data::store::{Database, TupleId};
use crate::data::value::Number;
use crate::engine::ground::Edit;
use crate::engine::logic::Choice;
use crate::engine::solve::{Block, Goal};
use crate::language::program::{Program, Semantics};

/// For each component, which of its choices a candidate makes.
pub(super) type Assignment = Vec<(ComponentId, Vec<bool>)>;

impl State {
    /// Asks `repair_of` about each block. Gives nothing if it does, or if a component has not been split.
    fn assemble(
        &mut self,
        mut repair_of: impl FnMut(BlockId, &mut dyn Block) -> Result<Option<Vec<bool>>>,
    ) -> Result<Option<Assignment>> {
        let mut assignment = Vec::new();
        for id in self.conflicts.all() {
            let Some(solution) = &mut self.conflicts.components[id as usize].solution else { return Ok(None) };
            let repairs =
                (0..).zip(&mut solution.blocks).map(|(position, block)| repair_of((id, position), block.as_mut()));
            let Some(repairs) = repairs.collect::<Result<Option<Vec<_>>>>()? else { return Ok(None) };
            assignment.push((id, solution.assemble(&repairs)));
        }
        Ok(Some(assignment))
    }

    /// Every component must have been optimised. The position is read as digits, each block's base being its
    /// number of repairs, which is found out only as far as the position needs.
    pub(super) fn repair_at(&mut self, mut position: usize, budget: &Budget) -> Result<Option<Assignment>> {
        let assignment = self.assemble(|_, block| {
            if let Some(repair) = block.repair(position, budget)? {
                position = 0;
                return Ok(Some(repair));
            }
            let (mut at_least, mut at_most) = (1, position);
            while at_least < at_most {
                let middle = at_least.midpoint(at_most).min(2 * at_least);
                if block.repair(middle, budget)?.is_some() { at_least = middle + 1 } else { at_most = middle }
            }
            let digit = position % at_least;
            position /= at_least;
            block.repair(digit, budget)
        })?;
        Ok(assignment.filter(|_| position == 0))
    }

    /// The repair in which these blocks make these choices, and the others their first.
    pub(super) fn repair_with(
        &mut self,
        mut given: HashMap<BlockId, Vec<bool>>,
        budget: &Budget,
    ) -> Result<Option<Assignment>> {
        self.assemble(|id, block| given.remove(&id).map_or_else(|| block.repair(0, budget), |repair| Ok(Some(repair))))
    }

    pub(super) fn costs(&self, assignment: &Assignment) -> Result<Costs> {
        let mut costs = Costs::new();
        if self.semantics == Semantics::AttributeMax {
            let dearest = self.made(assignment).filter_map(|choice| self.grounding.whole_cost(choice)).max();
            costs.insert(0, dearest.unwrap_or_default());
        } else if self.goal == Goal::LeastCost {
            costs.insert(0, Number::ZERO);
            assignment
                .iter()
                .try_for_each(|(id, made)| self.conflicts.add_costs(*id, made, &self.grounding, &mut costs))?;
        }
        Ok(costs)
    }

    fn made(&self, assignment: &Assignment) -> impl Iterator<Item = Choice> {
        let all =
            assignment.iter().flat_map(|(id, made)| self.conflicts.components[*id as usize].choices.iter().zip(made));
        all.filter(|pair| *pair.1).map(|pair| *pair.0)
    }

    pub(super) fn delta(&self, assignment: &Assignment, program: &Program, database: &Database) -> Delta {
        Delta::of(self.made(assignment).filter_map(|choice| self.grounding.change(choice)), program, database)
    }
}

impl Delta {
    pub fn of(edits: impl IntoIterator<Item = Edit>, program: &Program, database: &Database) -> Self {
        let mut delta = Self::default();
        for edit in edits {
            match edit {
                Edit::Flip(tuple) if database[tuple.relation].is_present(tuple.row) => delta.deleted.push(tuple),
                Edit::Flip(tuple) => delta.inserted.push(tuple),
                Edit::Cell { tuple, column, to } => delta.changed.push(CellChange { tuple, column, to }),
            }
        }
        let order = |a: &TupleId, b: &TupleId| {
            let by_name = if a.relation == b.relation {
                std::cmp::Ordering::Equal
            } else {
                program[a.relation].name.cmp(&program[b.relation].name)
            };
            by_name.then_with(|| database.dictionary.compare_tuples(database.tuple(*a), database.tuple(*b)))
        };
        delta.deleted.sort_unstable_by(order);
        delta.inserted.sort_unstable_by(order);
        delta.changed.sort_unstable_by(|a, b| order(&a.tuple, &b.tuple).then(a.column.cmp(&b.column)));
        delta
    }

    pub fn edits(&self) -> impl Iterator<Item = Edit> {
        let flips = self.deleted.iter().chain(&self.inserted).map(|&tuple| Edit::Flip(tuple));
        flips.chain(self.changed.iter().map(|own| Edit::Cell { tuple: own.tuple, column: own.column, to: own.to }))
    }

    /// A copy of the data with these changes made.
    pub fn applied_to(&self, database: &Database) -> Database {
        let (mut repaired, mut rewritten) = (database.clone(), BTreeMap::new());
        for change in &self.changed {
            rewritten.entry(change.tuple).or_insert_with(|| database.tuple(change.tuple).to_vec())[change.column] =
                change.to;
        }
        for tuple in self.deleted.iter().chain(rewritten.keys()) {
            repaired[tuple.relation].set_present(tuple.row, false);
        }
        let inserted = self.inserted.iter().map(|&tuple| (tuple, database.tuple(tuple).to_vec()));
        for (TupleId { relation, .. }, cells) in inserted.chain(rewritten) {
            let row = repaired[relation].reserve(&cells);
            repaired[relation].set_present(row, true);
        }
        repaired
    }
}
