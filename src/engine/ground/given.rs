//! The data as given, with no repair applied: what `#fixed`, `#weight`, `#change` and `check` read.

use std::sync::Arc;

use super::world::Follower;
use super::{Bindings, Reading, Start, World};
use crate::base::{Budget, Error, Result};
use crate::data::store::{Database, RelationId, Row};
use crate::data::value::{Code, Number};
use crate::language::program::{Body, Pattern, Program, Rule, Variable, Weight, distinct};

pub(crate) struct Given {
    pub world: World,
    follower: Follower,
}

impl Given {
    pub fn new(program: &Arc<Program>) -> Self {
        Self::with_rules(program, program.rules.clone())
    }

    pub(super) fn with_rules(program: &Arc<Program>, rules: Vec<Rule>) -> Self {
        let mut world = World::new(program);
        world.define(rules);
        Self { world, follower: Follower::default() }
    }

    /// Brings these relations up to date with the database.
    pub fn refresh(
        &mut self,
        relations: impl IntoIterator<Item = RelationId>,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<()> {
        self.follower.mirror(&mut self.world, database);
        self.world.refresh(relations, database, budget)
    }

    pub fn matches(
        &mut self,
        body: &Body,
        start: Start,
        outputs: &[Variable],
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Bindings> {
        self.follower.mirror(&mut self.world, database);
        self.world.matches(body, start, outputs, database, budget)
    }

    /// The pattern's matches among `rows`, which need not be present. The first output is the row.
    fn matches_among(
        &mut self,
        pattern: &Pattern,
        rows: &[Row],
        value: Option<Variable>,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Bindings> {
        let outputs = distinct([pattern.row].into_iter().chain(value));
        self.matches(&pattern.body, Start::Rows(0, rows, Reading::Everything), &outputs, database, budget)
    }

    /// Which of these rows, which ascend, are `#fixed`.
    pub(super) fn fixed(
        &mut self,
        program: &Program,
        relation: RelationId,
        rows: &[Row],
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Vec<bool>> {
        let mut fixed = vec![false; rows.len()];
        for pattern in program.fixed.iter().filter(|pattern| pattern.relation == relation) {
            let matched = self.matches_among(pattern, rows, None, database, budget)?;
            matched.cells.iter().for_each(|row| fixed[position_of(*row, rows)] = true);
        }
        Ok(fixed)
    }

    /// The `#weight` of each of these rows, which ascend, unless no statement weighs the relation.
    pub fn weights(
        &mut self,
        program: &Program,
        relation: RelationId,
        rows: &[Row],
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Option<Vec<Number>>> {
        if program.weights.iter().all(|weight| weight.pattern.relation != relation) {
            return Ok(None);
        }
        let weights = self.amounts(program, (&program.weights, "weight"), relation, rows, database, budget)?;
        Ok(Some(weights.into_iter().map(|weight| weight.unwrap_or(Number::ONE)).collect()))
    }

    /// What it costs an attribute repair to delete each of these rows, which ascend, where it may.
    pub fn deletion_costs(
        &mut self,
        program: &Program,
        relation: RelationId,
        rows: &[Row],
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Vec<Option<Number>>> {
        let costs = self.amounts(program, (&program.deletions, "cost"), relation, rows, database, budget)?;
        if costs.iter().all(Option::is_none) {
            return Ok(vec![None; rows.len()]);
        }
        let fixed = self.fixed(program, relation, rows, database, budget)?;
        let weights = self.weights(program, relation, rows, database, budget)?;
        let weighted = |(position, cost): (usize, Option<Number>)| match (cost.filter(|_| !fixed[position]), &weights) {
            (Some(cost), Some(weights)) => cost.checked_mul(weights[position]).map(Some).ok_or_else(|| {
                let tuple = spell(program, relation, rows[position], database);
                Error::input(format!("overflow: the cost of deleting `{tuple}` cannot be held exactly"))
                    .hint("scale the costs or the weights down")
            }),
            (cost, _) => Ok(cost),
        };
        costs.into_iter().enumerate().map(weighted).collect()
    }

    /// The positive number that the last matching statement gives each of these rows. `what` names it in errors.
    fn amounts(
        &mut self,
        program: &Program,
        (statements, what): (&[Weight], &str),
        relation: RelationId,
        rows: &[Row],
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Vec<Option<Number>>> {
        let mut found = vec![None; rows.len()];
        for (number, statement) in statements.iter().enumerate().filter(|(_, own)| own.pattern.relation == relation) {
            let matched = self.matches_among(&statement.pattern, rows, statement.value.variable(), database, budget)?;
            for at in 0..matched.len() {
                let (position, value) = (position_of(matched.row(at)[0], rows), matched.term(at, statement.value));
                if let Some((_, other)) = found[position].replace((number, value)).filter(|earlier| earlier.0 == number)
                {
                    let (tuple, [a, b]) = (
                        spell(program, relation, rows[position], database),
                        [other, value].map(|code| database.dictionary.value(code)),
                    );
                    return Err(Error::input(format!("this gives `{tuple}` two {what}s, {a} and {b}"))
                        .at(&statement.pattern.body.span)
                        .hint("let the body match once for each tuple, for example with `W = #max{…}`"));
                }
            }
        }
        let checked = |(number, value): (usize, Code), row: Row| {
            database.dictionary.as_number(value).filter(|&amount| amount > Number::ZERO).ok_or_else(|| {
                let (tuple, value) = (spell(program, relation, row, database), database.dictionary.value(value));
                Error::input(format!("this gives `{tuple}` the {what} {value}, but a {what} must be a positive number"))
                    .at(&statements[number].pattern.body.span)
                    .hint("a tuple that cost nothing to delete could go for no reason; use a small weight, or `#fixed` to keep it")
            })
        };
        found.into_iter().zip(rows).map(|(found, &row)| found.map(|found| checked(found, row)).transpose()).collect()
    }
}

fn position_of(row: Code, rows: &[Row]) -> usize {
    // After a bulk load the rows are all of them.
    let row = row.as_row();
    if rows.get(row as usize) == Some(&row) { row as usize } else { rows.partition_point(|&other| other < row) }
}

fn spell(program: &Program, relation: RelationId, row: Row, database: &Database) -> String {
    program[relation].spell(database[relation].table().row(row), &database.dictionary)
}
