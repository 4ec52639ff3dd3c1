//! What it costs to change each cell of one relation, and to delete each row.

use crate::base::{Budget, Result};
use crate::data::store::Database;
use crate::data::value::Number;
use crate::engine::ground::Given;
use crate::engine::ground::cells::ruled::RuledRelation;
use crate::language::program::{Program, Term};

/// The search compares costs in floating point. What it reports is added up again exactly.
pub(super) struct Prices {
    /// By column, before the row's weight.
    pub columns: Vec<Option<Number>>,
    weights: Option<Vec<Number>>,
    deletions: Vec<Option<Number>>,
    /// By column and by position. They are infinite for what is not allowed.
    pub of_column: Vec<f64>,
    pub of_deletion: Vec<f64>,
}

impl Prices {
    pub fn read(
        program: &Program,
        RuledRelation { relation, rows, weights, .. }: &RuledRelation,
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Self> {
        let (relation, weights) = (*relation, weights.clone());
        let cost = |column| match program.changes[program.change_of(relation, column)?].cost {
            Term::Constant(cost) => database.dictionary.as_number(cost),
            _ => None,
        };
        let columns: Vec<_> = (0..program[relation].arity).map(cost).collect();
        let deletions = given.deletion_costs(program, relation, rows, database, budget)?;
        let rough = |costs: &[Option<Number>]| {
            costs.iter().map(|cost| cost.map_or(f64::INFINITY, Number::approximate)).collect()
        };
        Ok(Self { of_column: rough(&columns), of_deletion: rough(&deletions), columns, weights, deletions })
    }

    /// The cost of changing this cell, or with no column of deleting the row.
    pub fn exact(&self, position: usize, column: Option<usize>) -> Option<Number> {
        let Some(column) = column else { return self.deletions[position] };
        self.columns[column]?.checked_mul(self.weights.as_ref().map_or(Number::ONE, |weights| weights[position]))
    }

    /// Every candidate's cost has at most this many decimal places.
    pub fn scale(&self) -> u32 {
        let most = |costs: &mut dyn Iterator<Item = &Number>| costs.map(|cost| cost.scale()).max().unwrap_or(0);
        let of_cells = most(&mut self.columns.iter().flatten()) + most(&mut self.weights.iter().flatten());
        of_cells.max(most(&mut self.deletions.iter().flatten()))
    }
}
