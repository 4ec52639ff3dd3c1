//! The choices of attribute repairs, grown on demand by abstraction refinement.
//!
//! A cell starts with one choice, "it changes to something", which matches no constraint and costs the
//! least that any change could. That is optimistic, so the optimum is a lower bound. When a repair makes
//! such a vague choice, it is split into single values and intervals, each as optimistic: an interval breaks a
//! constraint only if all its values would. Once no repair makes a vague choice, the repairs are the real ones.

mod deletions;
mod domain;
mod eager;
mod estimate;
mod layout;
mod likely;
mod load;
mod offer;
mod options;
mod reach;
mod ruled;
mod split;
mod ties;

use std::sync::Arc;

use deletions::Deletions;
pub(super) use deletions::GroupDemand;
pub(crate) use deletions::Stakes;
pub(crate) use estimate::Estimate;
use layout::CellTables;
pub(super) use layout::Side;
pub(crate) use likely::likely_values;
use offer::Offer;
pub(crate) use offer::{PriceLists, observed_columns};
use options::{CellOption, CellOptions, Claim};
pub(crate) use reach::Reach;
pub(crate) use ruled::OneRowDenial;
pub(crate) use ties::Symmetry;

use super::world::Follower;
use super::{Edit, Given};
use crate::base::{Budget, Error, Lists, Result};
use crate::data::store::{Database, RelationId, TupleId};
use crate::data::value::{Code, Dictionary, Number};
use crate::engine::logic::{Choice, Lit};
use crate::language::program::{Program, Semantics};

/// A value that a cell may take weighs as much as this many rows.
const ROWS_PER_VALUE: usize = 10;

pub(super) struct Cells {
    program: Arc<Program>,
    semantics: Semantics,
    layouts: [CellTables; 2],
    /// One for each `#change`.
    offers: Vec<Offer>,
    deletions: Deletions,
    options: CellOptions,
    pub group_demands: Vec<GroupDemand>,
    /// The constants of the program, where constraints are likely to begin and cease to hold.
    borders: Vec<Code>,
    follower: Follower,
    /// Its rows hold when a cell does not take exactly one value.
    pub structure: RelationId,
    /// Cells that need their values from the start may do without those that cost more than this. Under
    /// `attribute_max` no change costs more.
    ceiling: Option<Number>,
    /// A lower bound on the cost of each change that the ceiling keeps out.
    pub least_omitted: Option<Number>,
}

impl Cells {
    pub fn layout(&mut self, side: Side) -> &mut CellTables {
        &mut self.layouts[side as usize]
    }

    pub fn is_current(&mut self, database: &Database) -> bool {
        self.follower.advance(self.program.relations.len(), database).is_empty()
    }

    pub fn count(&self) -> usize {
        self.options.next() as usize
    }

    pub fn cheapest_withheld(&self) -> Option<Number> {
        self.deletions.cheapest_withheld
    }

    /// The row of the answers' world that the choice governs, and its literal there.
    pub fn place(&self, choice: Choice) -> Option<(TupleId, Lit)> {
        let Some(option) = self.options.get(choice) else { return Some((self.tuple(choice), !Lit::choice(choice))) };
        let row = TupleId { relation: self.layouts[Side::Answers as usize].column(option.change), row: option.row };
        match option.claim {
            Claim::Changes => Some((row, !Lit::choice(choice))),
            Claim::Within(_) => None,
            Claim::Becomes(_) => Some((row, Lit::choice(choice))),
        }
    }

    pub fn change(&self, choice: Choice) -> Option<Edit> {
        let tuple = self.tuple(choice);
        match self.options.get(choice).map(|option| &option.claim) {
            None => Some(Edit::Flip(tuple)),
            Some(&Claim::Becomes(to)) => Some(Edit::Cell { tuple, column: self.column(choice)?, to }),
            Some(Claim::Changes | Claim::Within(_)) => None,
        }
    }

    pub fn tuple(&self, choice: Choice) -> TupleId {
        match self.options.get(choice) {
            Some(option) => TupleId { relation: self.program.changes[option.change].relation, row: option.cell.row },
            None => self.deletions.choices[choice as usize].0,
        }
    }

    /// Nothing for a deletion.
    pub fn column(&self, choice: Choice) -> Option<usize> {
        self.options.get(choice).map(|option| self.program.changes[option.change].column)
    }

    /// `choices` ascend, and have all the choices of each of their cells. The cells of a tuple stand together, and
    /// its deletion counts as one more cell.
    pub fn alternatives(&self, choices: &[Choice]) -> Vec<Lists<u32>> {
        let option = |position: u32| self.options.get(choices[position as usize]);
        let cell = |&position: &u32| (self.tuple(choices[position as usize]), option(position).map(|own| own.change));
        let wider = |&position: &u32| Some(choices.binary_search(&option(position)?.wider?).ok()? as u32);
        let mut positions: Vec<u32> = (0..choices.len() as u32).collect();
        positions.sort_by_key(cell);
        let sets = |positions: &[u32]| {
            let mut sets = Lists::default();
            sets.push([]);
            let unsplit = positions.iter().filter(|&&position| option(position).is_none_or(|own| !own.is_split));
            unsplit.for_each(|&finest| _ = sets.push(std::iter::successors(Some(finest), wider)));
            sets
        };
        positions.chunk_by(|a, b| cell(a) == cell(b)).map(sets).collect()
    }

    pub fn widest(&self, choice: Choice) -> Choice {
        std::iter::successors(Some(choice), |&own| self.options.get(own)?.wider).last().unwrap_or(choice)
    }

    pub fn is_vague(&self, choice: Choice) -> bool {
        self.options.get(choice).is_some_and(|option| !option.is_split && !matches!(option.claim, Claim::Becomes(_)))
    }

    /// How many values the choice stands for when repairs are counted.
    pub fn multiplicity(&self, choice: Choice) -> u128 {
        match self.options.get(choice) {
            Some(&CellOption { change, claim: Claim::Becomes(value), .. }) => self.offers[change].multiplicity(value),
            _ => 1,
        }
    }

    /// A lower bound on the cost of each candidate that needs more representatives of tied values than there are.
    pub fn least_cost_beyond_representatives(&self, dictionary: &Dictionary) -> Option<Number> {
        let beyond = |option: &CellOption| {
            let (count, cost) = self.offers[option.change].representatives_and_cost(dictionary)?;
            cost.checked_mul(option.tuple_weight)?.checked_mul((count as i64).into())
        };
        self.options.iter().filter(|option| option.wider.is_none()).filter_map(beyond).min()
    }

    pub fn weight(&self, choice: Choice) -> Number {
        match self.options.get(choice) {
            _ if !self.semantics.has_cost() => Number::ONE,
            Some(option) => option.cost.map_or(Number::ZERO, |cost| cost.1),
            None => self.deletions.choices[choice as usize].1,
        }
    }

    /// Under `attribute_max`: what the change that a choice makes costs, or nothing for a choice that is not exact.
    pub fn whole_cost(&self, choice: Choice) -> Option<Number> {
        match self.options.get(choice) {
            _ if self.semantics != Semantics::AttributeMax => None,
            Some(option) => option.cost.filter(|_| matches!(option.claim, Claim::Becomes(_))).map(|cost| cost.0),
            None => Some(self.deletions.choices[choice as usize].1),
        }
    }

    pub fn weigh(&mut self, choice: Choice, given: &mut Given, database: &mut Database, budget: &Budget) -> Result<()> {
        if let Some(option) = self.options.get(choice).filter(|option| option.cost.is_none()) {
            let least = self.offers[option.change].least_change(option.cell, given, database, budget)?;
            let cost = self.weighted(option, least)?;
            self.options[choice].cost = Some((cost, cost));
        }
        Ok(())
    }

    /// Prices every change on offer, which fails where a cost is not one positive number.
    pub fn check_prices(&mut self, given: &mut Given, database: &mut Database, budget: &Budget) -> Result<()> {
        let priced = self.options.iter().filter(|option| !self.program.changes[option.change].body.literals.is_empty());
        let cells: indexmap::IndexMap<_, _> =
            priced.map(|option| ((option.change, self.offers[option.change].key(option.cell)), option.cell)).collect();
        let mut count = 0usize;
        for ((change, _), cell) in cells {
            let offer = &mut self.offers[change];
            let all = offer.positions(cell, given, database, budget)?;
            count = count.saturating_add(offer::count_of(&all));
            budget.check_rows(count.saturating_mul(ROWS_PER_VALUE), &self.program.changes[change].body.span)?;
            for piece in offer.singles(cell, all, &database.dictionary) {
                offer.price(cell, &piece, given, database, budget)?;
            }
        }
        Ok(())
    }

    fn weighted(&self, option: &CellOption, cost: Number) -> Result<Number> {
        cost.checked_mul(option.tuple_weight).ok_or_else(|| self.overflow(option))
    }

    fn overflow(&self, option: &CellOption) -> Error {
        Error::input("overflow: the cost of a change cannot be held exactly")
            .at(&self.program.changes[option.change].body.span)
            .hint("scale the costs or the weights down")
    }
}
