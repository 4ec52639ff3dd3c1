//! The choices of attribute repairs, grown on demand.
//!
//! A cell starts with one choice, "it changes to something", which matches no constraint and costs the
//! least that any change could. That is optimistic, so the optimum is a lower bound. When a repair makes
//! such a vague choice, it is split into single values and intervals, each as optimistic: an interval breaks a
//! constraint only if all its values would. Once no repair makes a vague choice, the repairs are the real ones.

mod eager;
mod layout;
mod offer;

use std::ops::RangeInclusive;
use std::sync::Arc;

use layout::Layout;
pub(super) use layout::Side;
use offer::Offer;
pub(crate) use offer::observed_columns;

use super::grounding::Worlds;
use super::world::Follower;
use super::{Change, Given};
use crate::base::{Budget, Error, Result};
use crate::logic::{Choice, Lit};
use crate::program::Program;
use crate::store::{Database, RelationId, Row, TupleId};
use crate::value::{Code, Number};

/// A span of no more values than this is split into all of them.
const FEW_VALUES: i128 = 6;
/// The most values that one split singles out.
const MOST_CUTS: usize = 24;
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
    pub fn new(program: &Arc<Program>, worlds: &mut Worlds) -> Self {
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
                        cost: None,
                        is_split: false,
                    });
                }
                if !fixed[position] && is_eager {
                    let all = self.offers[number].positions(old, &mut worlds.given, database, budget)?;
                    let planned = usize::try_from(all.end() + 1)
                        .unwrap_or(usize::MAX)
                        .saturating_mul(ROWS_PER_VALUE * rows.len());
                    budget.check_rows(planned, &change.body.span).map_err(|error| {
                        error.detail("a constraint reads this column under `not`, in an aggregate or in a weight, so every cell needs every value")
                    })?;
                    self.split(choice, all.collect(), worlds, database, budget)?;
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

    pub fn change(&self, choice: Choice) -> Option<Change> {
        let CellOption { change, tuple: row, claim: Claim::Becomes(to), .. } = self.options[choice as usize] else {
            return None;
        };
        let change = &self.program.changes[change];
        Some(Change::Cell { tuple: TupleId { relation: change.relation, row }, column: change.column, to })
    }

    pub fn tuple(&self, choice: Choice) -> TupleId {
        let option = &self.options[choice as usize];
        TupleId { relation: self.program.changes[option.change].relation, row: option.tuple }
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
            count = count.saturating_add(usize::try_from(all.end() + 1).unwrap_or(usize::MAX));
            budget.check_rows(count.saturating_mul(ROWS_PER_VALUE), &self.program.changes[change].body.span)?;
            for piece in offer.pieces(old, all.clone(), all.collect(), &database.dictionary) {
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

    pub fn refine(
        &mut self,
        vague: &[Choice],
        neighbours: &[Choice],
        worlds: &mut Worlds,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<()> {
        // The values that most cells nearby have are the likeliest to settle a conflict.
        let mut popularity = indexmap::IndexMap::<(usize, Code), usize>::new();
        for option in neighbours
            .iter()
            .map(|&choice| &self.options[choice as usize])
            .filter(|option| matches!(option.claim, Claim::Changes))
        {
            *popularity.entry((option.change, option.old)).or_default() += 1;
        }
        popularity.sort_by(|_, a, _, b| b.cmp(a));
        for &choice in vague {
            let CellOption { change, old, claim, .. } = self.options[choice as usize].clone();
            let offer = &mut self.offers[change];
            let span = if let Claim::Within(span) = claim {
                span
            } else {
                offer.positions(old, &mut worlds.given, database, budget)?
            };
            let (first, last) = (*span.start(), *span.end());
            let nearby = popularity.keys().filter(|key| key.0 == change).map(|key| key.1).take(4 * MOST_CUTS);
            let hints = self
                .borders
                .iter()
                .copied()
                .chain(nearby)
                .filter_map(|hint| offer.position(old, hint, &database.dictionary).ok());
            let mut cuts: Vec<i128> = hints.filter(|cut| span.contains(cut)).take(MOST_CUTS).collect();
            if last - first < FEW_VALUES {
                cuts = span.collect();
            } else if cuts.is_empty() {
                cuts = vec![first, first + (last - first) / 2, last];
            }
            self.split(choice, cuts, worlds, database, budget)?;
            budget.check_rows(self.options.len() * ROWS_PER_VALUE, &self.program.changes[change].body.span)?;
        }
        Ok(())
    }

    /// Gives each of these cells, which no split has touched, a choice for every value on offer.
    pub fn spell_out(
        &mut self,
        vague: &[Choice],
        worlds: &mut Worlds,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<()> {
        for &choice in vague {
            let CellOption { change, old, .. } = self.options[choice as usize];
            let all = self.offers[change].positions(old, &mut worlds.given, database, budget)?;
            let planned = usize::try_from(all.end() + 1).unwrap_or(usize::MAX).saturating_add(self.options.len());
            budget.check_rows(planned.saturating_mul(ROWS_PER_VALUE), &self.program.changes[change].body.span)?;
            self.split(choice, all.collect(), worlds, database, budget)?;
        }
        Ok(())
    }

    /// Gives the choice a child for the value at each of `cuts`, and for each interval between them.
    fn split(
        &mut self,
        parent: Choice,
        cuts: Vec<i128>,
        worlds: &mut Worlds,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<()> {
        self.weigh(parent, &mut worlds.given, database, budget)?;
        self.options[parent as usize].is_split = true;
        let wider = self.options[parent as usize].clone();
        let (offer, floor) = (&mut self.offers[wider.change], wider.cost.map_or(Number::ZERO, |cost| cost.0));
        let span = if let Claim::Within(span) = &wider.claim {
            span.clone()
        } else {
            offer.positions(wider.old, &mut worlds.given, database, budget)?
        };
        let mut children = Vec::new();
        for piece in offer.pieces(wider.old, span, cuts, &database.dictionary) {
            let Some((value, least)) =
                self.offers[wider.change].price(wider.old, &piece, &mut worlds.given, database, budget)?
            else {
                continue;
            };
            let total = self.weighted(&wider, least)?.max(floor);
            let cost = Some((total, total.checked_sub(floor).ok_or_else(|| self.overflow(&wider))?));
            let lit = Lit::choice(self.options.len() as Choice);
            let row = self.add_value(wider.change, wider.tuple, value, lit, worlds);
            let claim = if value.is_interval() { Claim::Within(piece) } else { Claim::Becomes(value) };
            self.options.push(CellOption { row, claim, cost, is_split: false, ..wider.clone() });
            children.push(lit);
        }
        let world = &mut worlds.symbolic;
        let (some, several) = (world.circuit.or(children.iter().copied()), world.circuit.at_least_two(&children));
        let mismatch = world.circuit.differ(Lit::choice(parent), some);
        let (row, broken) = (
            world.table_mut(self.structure).push_distinct(&[Code::of_row(parent)]),
            world.circuit.or([mismatch, several]),
        );
        world.set(self.structure, row, broken);
        Ok(())
    }
}
