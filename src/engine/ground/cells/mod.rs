//! The choices of attribute repairs, grown on demand.
//!
//! A cell starts with one choice, "it changes to something", which matches no constraint and costs the
//! least that any change could. That is optimistic, so the optimum is a lower bound. When a repair makes
//! such a vague choice, it is split into single values and intervals, each as optimistic: an interval breaks a
//! constraint only if all its values would. Once no repair makes a vague choice, the repairs are the real ones.

mod eager;
mod layout;
mod offer;
mod split;

use std::ops::RangeInclusive;
use std::sync::Arc;

use layout::Layout;
pub(super) use layout::Side;
pub(crate) use offer::observed_columns;
use offer::{Offer, count_of};

use super::world::Follower;
use super::worlds::Worlds;
use super::{Edit, Given};
use crate::base::{Budget, Error, Lists, Result};
use crate::data::store::{Database, RelationId, Row, TupleId};
use crate::data::value::{Code, Number};
use crate::engine::logic::{Choice, Lit};
use crate::language::program::Program;

/// A value that a cell may take weighs as much as this many rows.
const ROWS_PER_VALUE: usize = 10;

pub(super) struct Cells {
    program: Arc<Program>,
    layouts: [Layout; 2],
    /// One for each `#change`.
    offers: Vec<Offer>,
    options: Vec<CellOption>,
    /// The constants of the program, where constraints are likely to begin and cease to hold.
    borders: Vec<Code>,
    follower: Follower,
    /// Its rows hold when a cell does not take exactly one value.
    pub structure: RelationId,
    /// Cells that need their values from the start may do without those that cost more than this.
    ceiling: Option<Number>,
    /// A lower bound on the cost of each change that the ceiling keeps out.
    pub least_omitted: Option<Number>,
}

/// What one choice says of one cell.
#[derive(Clone)]
struct CellOption {
    change: usize,
    tuple: Row,
    tuple_weight: Number,
    old: Code,
    /// Its row among the column's (tuple, value) pairs. That of `Changes` has the old value.
    row: Row,
    claim: Claim,
    /// The choice that this one was split from.
    wider: Option<Choice>,
    /// The least cost of a change that fits the claim, and how much of it is beyond that of the wider claim.
    cost: Option<(Number, Number)>,
    is_split: bool,
}

#[derive(Clone)]
enum Claim {
    Changes,
    /// The new value is at one of these positions of the offer.
    Within(RangeInclusive<i128>),
    Becomes(Code),
}

impl Cells {
    pub fn new(program: &Arc<Program>, ceiling: Option<Number>, worlds: &mut Worlds) -> Self {
        let layouts = [Side::Symbolic, Side::Answers].map(|side| Layout::new(program, side.of(worlds)));
        let (offers, options, follower) = Default::default();
        let structure = worlds.symbolic.add_table(1);
        Self {
            program: Arc::clone(program),
            layouts,
            offers,
            options,
            borders: eager::constants(program),
            follower,
            structure,
            ceiling: ceiling.filter(|_| eager::distance_decides(program)),
            least_omitted: None,
        }
    }

    pub fn layout(&mut self, side: Side) -> &mut Layout {
        &mut self.layouts[side as usize]
    }

    pub fn load(&mut self, worlds: &mut Worlds, database: &mut Database, budget: &Budget) -> Result<()> {
        let program = Arc::clone(&self.program);
        self.is_current(database);
        Follower::default().mirror(&mut worlds.symbolic, database);
        Follower::default().mirror(&mut worlds.answers, database);
        for (number, (change, is_eager)) in program.changes.iter().zip(eager::needs_every_value(&program)).enumerate() {
            self.offers.push(Offer::new(&program, change, &mut worlds.given, database, budget)?);
            let rows: Vec<Row> = database[change.relation].present_rows().collect();
            let fixed = worlds.given.fixed(&program, change.relation, &rows, database, budget)?;
            let weights = worlds.given.weights(&program, change.relation, &rows, database, budget)?;
            for (position, &tuple) in rows.iter().enumerate() {
                budget.tick(position)?;
                let (old, choice) =
                    (database[change.relation].table().row(tuple)[change.column], self.options.len() as Choice);
                let row = self.add_value(
                    number,
                    tuple,
                    old,
                    if fixed[position] { Lit::TRUE } else { !Lit::choice(choice) },
                    worlds,
                );
                if !fixed[position] {
                    let tuple_weight = weights.as_ref().map_or(Number::ONE, |weights| weights[position]);
                    self.options.push(CellOption {
                        change: number,
                        tuple,
                        tuple_weight,
                        old,
                        row,
                        claim: Claim::Changes,
                        wider: None,
                        cost: None,
                        is_split: false,
                    });
                }
                if !fixed[position] && is_eager {
                    let pieces = self.values_in_reach(choice, rows.len(), &mut worlds.given, database, budget)?;
                    self.split(choice, pieces, worlds, database, budget)?;
                    let values = (choice + 1..self.options.len() as Choice).map(Lit::choice);
                    worlds.symbolic.circuit.declare_exclusive(values.chain([!Lit::choice(choice)]));
                }
            }
        }
        Ok(())
    }

    pub fn is_current(&mut self, database: &Database) -> bool {
        self.follower.advance(self.program.relations.len(), database).is_empty()
    }

    fn add_value(&self, change: usize, tuple: Row, value: Code, lit: Lit, worlds: &mut Worlds) -> Row {
        let mut row = 0;
        for (side, lit) in
            [(Side::Symbolic, lit), (Side::Answers, Lit::constant(lit == Lit::TRUE || lit.as_unmade().is_some()))]
        {
            let (world, column) = (side.of(worlds), self.layouts[side as usize].column(change));
            row = world.table_mut(column).push_distinct(&[Code::of_row(tuple), value]);
            world.set(column, row, lit);
        }
        row
    }

    pub fn count(&self) -> usize {
        self.options.len()
    }

    /// The row of the answers' world that the choice governs, and its literal there.
    pub fn place(&self, choice: Choice) -> Option<(TupleId, Lit)> {
        let option = &self.options[choice as usize];
        let row = TupleId { relation: self.layouts[Side::Answers as usize].column(option.change), row: option.row };
        match option.claim {
            Claim::Changes => Some((row, !Lit::choice(choice))),
            Claim::Within(_) => None,
            Claim::Becomes(_) => Some((row, Lit::choice(choice))),
        }
    }

    pub fn change(&self, choice: Choice) -> Option<Edit> {
        let CellOption { change, tuple: row, claim: Claim::Becomes(to), .. } = self.options[choice as usize] else {
            return None;
        };
        let change = &self.program.changes[change];
        Some(Edit::Cell { tuple: TupleId { relation: change.relation, row }, column: change.column, to })
    }

    pub fn tuple(&self, choice: Choice) -> TupleId {
        let option = &self.options[choice as usize];
        TupleId { relation: self.program.changes[option.change].relation, row: option.tuple }
    }

    /// `choices` ascend, and have all the choices of each of their cells. The cells of a tuple stand together.
    pub fn alternatives(&self, choices: &[Choice]) -> Vec<Lists<u32>> {
        let option = |position: u32| &self.options[choices[position as usize] as usize];
        let cell = |&position: &u32| (self.tuple(choices[position as usize]), option(position).change);
        let wider = |&position: &u32| Some(choices.binary_search(&option(position).wider?).ok()? as u32);
        let mut positions: Vec<u32> = (0..choices.len() as u32).collect();
        positions.sort_by_key(cell);
        let sets = |positions: &[u32]| {
            let mut sets = Lists::default();
            sets.push([]);
            let unsplit = positions.iter().filter(|&&position| !option(position).is_split);
            unsplit.for_each(|&finest| _ = sets.push(std::iter::successors(Some(finest), wider)));
            sets
        };
        positions.chunk_by(|a, b| cell(a) == cell(b)).map(sets).collect()
    }

    pub fn is_vague(&self, choice: Choice) -> bool {
        let option = &self.options[choice as usize];
        !option.is_split && !matches!(option.claim, Claim::Becomes(_))
    }

    pub fn weight(&self, choice: Choice) -> Number {
        self.options[choice as usize].cost.map_or(Number::ZERO, |cost| cost.1)
    }

    pub fn weigh(&mut self, choice: Choice, given: &mut Given, database: &mut Database, budget: &Budget) -> Result<()> {
        let option = &self.options[choice as usize];
        if option.cost.is_none() {
            let least = self.offers[option.change].least_change(option.old, given, database, budget)?;
            let cost = self.weighted(option, least)?;
            self.options[choice as usize].cost = Some((cost, cost));
        }
        Ok(())
    }

    /// Prices every change on offer, which fails where a cost is not one positive number.
    pub fn check_prices(&mut self, given: &mut Given, database: &mut Database, budget: &Budget) -> Result<()> {
        let olds: indexmap::IndexSet<_> = self.options.iter().map(|option| (option.change, option.old)).collect();
        let mut count = 0usize;
        for (change, old) in
            olds.into_iter().filter(|&(change, _)| !self.program.changes[change].body.literals.is_empty())
        {
            let offer = &mut self.offers[change];
            let all = offer.positions(old, given, database, budget)?;
            count = count.saturating_add(count_of(&all));
            budget.check_rows(count.saturating_mul(ROWS_PER_VALUE), &self.program.changes[change].body.span)?;
            for piece in offer.singles(old, all, &database.dictionary) {
                offer.price(old, &piece, given, database, budget)?;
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
