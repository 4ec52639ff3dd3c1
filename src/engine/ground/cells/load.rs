//! Gives each deletable tuple and each changeable cell its first choice.

use std::sync::Arc;

use super::offer::{Offer, Subject};
use super::{
    CellOption, CellOptions, CellTables, Cells, Claim, Deletions, Reach, Side, Symmetry, eager, likely_values,
};
use crate::base::{Budget, Result, sorted_set};
use crate::data::store::{Database, Row};
use crate::data::value::{Code, Number};
use crate::engine::ground::world::Follower;
use crate::engine::ground::worlds::Worlds;
use crate::engine::logic::Lit;
use crate::language::program::{Domain, Program, Semantics};

impl Cells {
    /// With no `reach`, nothing is left out.
    pub fn new(
        program: &Arc<Program>,
        semantics: Semantics,
        mut reach: Option<&mut Reach>,
        worlds: &mut Worlds,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Self> {
        let likely = match &mut reach {
            Some(reach) => reach.likely_values(program, &mut worlds.given, database, budget)?,
            None => likely_values(program, &mut worlds.given, database, budget)?,
        };
        let cap = reach.as_ref().map(|reach| reach.ceiling).filter(|_| semantics == Semantics::AttributeMax);
        // The arguments for leaving changes out are all about the sum of the costs.
        let reach = reach.filter(|_| semantics == Semantics::Attribute);
        let ties = reach.as_ref().and_then(|reach| reach.ties.as_ref());
        let representatives =
            ties.and_then(|ties| Some(Symmetry::of(program, &ties.queries)?.representatives(program, ties, database)));
        let mut representatives = representatives.into_iter().flatten();
        let offers = (program.changes.iter().zip(likely)).map(|(change, likely)| {
            Offer::new(program, change, likely, representatives.next().flatten(), &mut worlds.given, database, budget)
        });
        let offers = offers.collect::<Result<_>>()?;
        let deletions = Deletions::new(
            program,
            reach.as_ref().map(|reach| &reach.deletable),
            cap,
            &mut worlds.given,
            database,
            budget,
        )?;
        let shrinkable = sorted_set(deletions.choices.iter().map(|choice| choice.0.relation));
        let mut cells = Self {
            program: Arc::clone(program),
            layouts: [Side::Symbolic, Side::Answers].map(|side| CellTables::new(program, &shrinkable, side.of(worlds))),
            offers,
            least_omitted: deletions.cheapest_over_cap,
            options: CellOptions::starting_at(deletions.choices.len() as u32),
            deletions,
            group_demands: Vec::new(),
            borders: eager::constants(program),
            follower: Follower::default(),
            structure: worlds.symbolic.add_table(1),
            ceiling: reach.map(|reach| reach.ceiling).filter(|_| eager::distance_decides(program)).or(cap),
            semantics,
        };
        cells.is_current(database);
        for (change, is_eager) in eager::needs_every_value(program).into_iter().enumerate() {
            cells.add_column(change, is_eager, worlds, database, budget)?;
        }
        Ok(cells)
    }

    /// Gives the stored tuples their literals. The views must have their rules by now, which moves their facts.
    pub fn place_tuples(&self, worlds: &mut Worlds, database: &Database) {
        Follower::default().mirror(&mut worlds.symbolic, database);
        Follower::default().mirror(&mut worlds.answers, database);
        for (&(tuple, _), choice) in self.deletions.choices.iter().zip(0..) {
            worlds.symbolic.set(tuple.relation, tuple.row, !Lit::choice(choice));
        }
    }

    fn add_column(
        &mut self,
        change: usize,
        is_eager: bool,
        worlds: &mut Worlds,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<()> {
        let program = Arc::clone(&self.program);
        let (rule, is_likely) = (&program.changes[change], matches!(program.changes[change].domain, Domain::Likely));
        let rows: Vec<Row> = database[rule.relation].present_rows().collect();
        let fixed = worlds.given.fixed(&program, rule.relation, &rows, database, budget)?;
        let weights = worlds.given.weights(&program, rule.relation, &rows, database, budget)?;
        for (position, &tuple) in rows.iter().enumerate() {
            budget.tick(position)?;
            let cell = Subject { row: tuple, old: database[rule.relation].table().row(tuple)[rule.column] };
            if fixed[position] || is_likely && !self.offers[change].has_list_for(tuple) {
                self.add_value(change, tuple, cell.old, Lit::TRUE, worlds);
                continue;
            }
            let choice = self.options.next();
            self.options.push(CellOption {
                change,
                cell,
                tuple_weight: weights.as_ref().map_or(Number::ONE, |weights| weights[position]),
                row: self.add_value(change, tuple, cell.old, !Lit::choice(choice), worlds),
                claim: Claim::Changes,
                wider: None,
                cost: None,
                is_split: false,
            });
            if is_likely {
                self.spell_out(&[choice], worlds, database, budget)?;
            } else if is_eager {
                let pieces = self.values_in_reach(choice, rows.len(), &mut worlds.given, database, budget)?;
                self.split(choice, pieces, worlds, database, budget)?;
            }
            if is_eager {
                let values = (choice + 1..self.options.next()).map(Lit::choice);
                worlds.symbolic.circuit.declare_exclusive(values.chain([!Lit::choice(choice)]));
            }
        }
        Ok(())
    }

    /// Adds a value that the cell has when `lit` holds, and gives its row among the column's pairs.
    pub(super) fn add_value(&self, change: usize, tuple: Row, value: Code, lit: Lit, worlds: &mut Worlds) -> Row {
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
}
