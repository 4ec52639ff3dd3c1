//! What each choice says of its cell.

use std::ops::{Index, IndexMut, Range, RangeInclusive};

use super::offer::Subject;
use crate::data::store::Row;
use crate::data::value::{Code, Number};
use crate::engine::logic::Choice;

#[derive(Clone)]
pub(super) struct CellOption {
    /// Its position among the program's `#change` statements.
    pub change: usize,
    pub cell: Subject,
    pub tuple_weight: Number,
    /// Its row among the column's (tuple, value) pairs. That of `Changes` has the old value.
    pub row: Row,
    pub claim: Claim,
    /// The choice that this one was split from.
    pub wider: Option<Choice>,
    /// The least cost of a change that fits the claim, and how much of it is beyond that of the wider claim.
    pub cost: Option<(Number, Number)>,
    pub is_split: bool,
}

#[derive(Clone)]
pub(super) enum Claim {
    Changes,
    /// The new value is at one of these positions of the offer.
    Within(RangeInclusive<i128>),
    Becomes(Code),
}

/// The options by choice. The choices before the first are deletions.
#[derive(Default)]
pub(super) struct CellOptions {
    first: Choice,
    list: Vec<CellOption>,
}

impl CellOptions {
    pub fn starting_at(first: Choice) -> Self {
        Self { first, list: Vec::new() }
    }

    pub fn choices(&self) -> Range<Choice> {
        self.first..self.next()
    }

    /// The choice that the next option will be.
    pub fn next(&self) -> Choice {
        self.first + self.list.len() as Choice
    }

    /// Nothing for a deletion.
    pub fn get(&self, choice: Choice) -> Option<&CellOption> {
        self.list.get(choice.checked_sub(self.first)? as usize)
    }

    pub fn push(&mut self, option: CellOption) {
        self.list.push(option);
    }

    pub fn iter(&self) -> impl Iterator<Item = &CellOption> {
        self.list.iter()
    }
}

impl Index<Choice> for CellOptions {
    type Output = CellOption;

    fn index(&self, choice: Choice) -> &CellOption {
        &self.list[(choice - self.first) as usize]
    }
}

impl IndexMut<Choice> for CellOptions {
    fn index_mut(&mut self, choice: Choice) -> &mut CellOption {
        &mut self.list[(choice - self.first) as usize]
    }
}
