//! Splits a choice into finer ones.

use std::ops::RangeInclusive;

use super::{CellOption, Cells, Claim, ROWS_PER_VALUE};
use crate::base::{Budget, Result, sorted_set};
use crate::data::store::Database;
use crate::data::value::{Code, Number};
use crate::engine::ground::worlds::Worlds;
use crate::engine::logic::{Choice, Lit};

/// A span of no more values than this is split into all of them.
const FEW_VALUES: i128 = 10;
/// The most values that one split singles out.
const MOST_CUTS: usize = 24;
/// Enough to find one value among a million by halves.
const PLAIN_SPLITS: usize = 20;

impl Cells {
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
            .filter_map(|&choice| self.options.get(choice))
            .filter(|option| matches!(option.claim, Claim::Changes))
        {
            *popularity.entry((option.change, option.cell.old)).or_default() += 1;
        }
        popularity.sort_by(|_, a, _, b| b.cmp(a));
        for choice in self.with_close_intervals(vague, neighbours) {
            let CellOption { change, cell, claim, .. } = self.options[choice].clone();
            let offer = &mut self.offers[change];
            let span = if let Claim::Within(span) = claim {
                span
            } else {
                offer.positions(cell, &mut worlds.given, database, budget)?
            };
            let (first, last) = (*span.start(), *span.end());
            let nearby = popularity.keys().filter(|key| key.0 == change).map(|key| key.1).take(4 * MOST_CUTS);
            let hints = self
                .borders
                .iter()
                .copied()
                .chain(nearby)
                .filter_map(|hint| offer.position(cell, hint, &database.dictionary).ok());
            let mut cuts: Vec<i128> = hints.filter(|cut| span.contains(cut)).take(MOST_CUTS).collect();
            if last - first < FEW_VALUES {
                cuts = span.clone().collect();
            } else if cuts.is_empty() {
                cuts = vec![first, first + (last - first) / 2, last];
            }
            let pieces = offer.pieces(cell, span, cuts, &database.dictionary);
            self.split(choice, pieces, worlds, database, budget)?;
            budget.check_rows(self.count() * ROWS_PER_VALUE, &self.program.changes[change].body.span)?;
        }
        Ok(())
    }

    /// Near the optimum of a smooth cost, many intervals of one width turn out optimistic one after another, and each
    /// would take a round. So the longer a cell has been refined, the more of its nearby intervals are split at once.
    fn with_close_intervals(&self, vague: &[Choice], neighbours: &[Choice]) -> Vec<Choice> {
        let interval = |choice: Choice| match self.options.get(choice)? {
            option @ CellOption { claim: Claim::Within(span), .. } => {
                Some(((option.change, option.cell.row), span, option))
            }
            _ => None,
        };
        let mut of_cell = foldhash::HashMap::<_, Vec<_>>::default();
        for (choice, (cell, span, option)) in neighbours.iter().filter_map(|&own| Some((own, interval(own)?))) {
            of_cell.entry(cell).or_default().push((choice, span, option.is_split));
        }
        let mut all = vague.to_vec();
        for (cell, span, _) in vague.iter().filter_map(|&choice| interval(choice)) {
            let Some(mut others) = of_cell.remove(&cell) else { continue };
            let (width, splits) = (span.end() - span.start(), others.iter().filter(|other| other.2).count());
            others.retain(|(_, other, is_split)| !is_split && other.end() - other.start() <= 3 * width);
            others.sort_by_key(|(_, other, _)| (other.start() - span.start()).abs());
            all.extend(others.iter().take(splits.saturating_sub(PLAIN_SPLITS) / 2).map(|other| other.0));
        }
        sorted_set(all)
    }

    /// Gives each of these cells, which no split has touched, a choice for every value on offer and in reach.
    pub fn spell_out(
        &mut self,
        vague: &[Choice],
        worlds: &mut Worlds,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<()> {
        for &choice in vague {
            let pieces = self.values_in_reach(choice, 1, &mut worlds.given, database, budget)?;
            self.split(choice, pieces, worlds, database, budget)?;
            budget.check_rows(
                self.count() * ROWS_PER_VALUE,
                &self.program.changes[self.options[choice].change].body.span,
            )?;
        }
        Ok(())
    }

    /// Gives the choice a child for each of these pieces of the offer, and lets it take no other value.
    pub(super) fn split(
        &mut self,
        parent: Choice,
        pieces: Vec<RangeInclusive<i128>>,
        worlds: &mut Worlds,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<()> {
        self.weigh(parent, &mut worlds.given, database, budget)?;
        self.options[parent].is_split = true;
        let wider = self.options[parent].clone();
        let (floor, mut children) = (wider.cost.map_or(Number::ZERO, |cost| cost.0), Vec::new());
        for piece in pieces {
            budget.tick(self.count())?;
            let Some((value, least)) =
                self.offers[wider.change].price(wider.cell, &piece, &mut worlds.given, database, budget)?
            else {
                continue;
            };
            let total = self.weighted(&wider, least)?.max(floor);
            let cost = Some((total, total.checked_sub(floor).ok_or_else(|| self.overflow(&wider))?));
            let lit = Lit::choice(self.options.next());
            let row = self.add_value(wider.change, wider.cell.row, value, lit, worlds);
            let claim = if value.is_interval() { Claim::Within(piece) } else { Claim::Becomes(value) };
            self.options.push(CellOption { row, claim, wider: Some(parent), cost, is_split: false, ..wider.clone() });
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
