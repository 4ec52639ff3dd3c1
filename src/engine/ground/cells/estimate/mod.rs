//! Bounds on the least cost of an attribute repair, found row by row.
//!
//! When any cell under a dependency may take any value of its column, a row can join any group, and the ground form
//! of a real table is far too large to solve. Local search still finds a candidate at once, and a Lagrangian
//! relaxation shows how far from the least cost it can be. Where the two meet, the candidate is a repair.

mod cheapest;
mod dual;
mod hosts;
mod local_search;
mod placement;
mod prices;
mod row;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use dual::Dual;
use local_search::LocalSearch;
use prices::Prices;

use super::observed_columns;
use super::ruled::{OneRowDenial, RuledRelation};
use crate::base::{Budget, Error, Result, sorted_set};
use crate::data::store::{Database, RelationId, TupleId};
use crate::data::value::Number;
use crate::engine::ground::{Edit, Form, Given, forms_of};
use crate::language::program::{Domain, Program, Term};

/// The most rounds in which the bounds are improved.
const ROUNDS: usize = 6;

pub(crate) struct Estimate {
    pub lower_bound: Number,
    /// A candidate, with its cost.
    pub best: Option<(Number, Vec<Edit>)>,
}

/// The relations under constraints, if each constraint is a dependency or a test of one cell, and each change is plain.
fn relations(program: &Program) -> Option<Vec<RelationId>> {
    let is_constant = |relation: RelationId| {
        !program[relation].is_view
            && program.changes.iter().all(|change| change.relation != relation)
            && program.deletions.iter().all(|deletion| deletion.pattern.relation != relation)
    };
    let relation = |form: Form| match form {
        Form::Dependencies(own) => own.first().map(|own| own.relation).filter(|&own| !program[own].is_view),
        Form::Denial(body) => {
            let denial = OneRowDenial::of(&body, program).filter(|denial| denial.columns().len() == 1)?;
            (body.relations().filter(|&read| !is_constant(read)).count() == 1 && !is_constant(denial.relation()))
                .then(|| denial.relation())
        }
    };
    let are_plain = program.changes.iter().all(|change| {
        matches!((&change.domain, change.cost), (Domain::Observed, Term::Constant(_)))
            && change.body.literals.is_empty()
    });
    let relations = forms_of(program).map(relation).collect::<Option<Vec<_>>>()?;
    (are_plain && program.weak_constraints.is_empty()).then(|| sorted_set(relations))
}

impl Estimate {
    /// Whether rows can move between groups, in a table that is too long for an exact search to be tried first.
    pub fn should_come_first(program: &Program, database: &Database) -> bool {
        const SHORT_TABLE: usize = 100;
        forms_of(program).any(|form| {
            matches!(form, Form::Dependencies(own) if own.iter().any(|own| {
                database[own.relation].table().len() > SHORT_TABLE
                    && own.left.iter().any(|&column| program.change_of(own.relation, column).is_some())
            }))
        })
    }

    /// Nothing for a program of another form. A stop ends the improvement, and gives what there is by then.
    pub fn new(program: &Arc<Program>, database: &mut Database, budget: &Budget) -> Result<Option<Self>> {
        let Some(relations) = relations(program) else { return Ok(None) };
        let (mut given, mut read) = (Given::new(program), Vec::new());
        for &relation in &relations {
            let ruled = RuledRelation::read(program, relation, &mut given, database, budget)?;
            let prices = Prices::read(program, &ruled, &mut given, database, budget)?;
            read.push((ruled, prices));
        }
        let tables: Vec<_> = (read.into_iter())
            .map(|(ruled, prices)| {
                (ruled.in_database(prices.columns.iter().map(Option::is_some).collect(), database), prices)
            })
            .collect();
        let mut searches = Vec::new();
        for ((ruled, prices), &relation) in tables.iter().zip(&relations) {
            let groups: Vec<_> = ruled.determinants.iter().map(|own| ruled.groups(own)).collect();
            let is_closed = |column| {
                program
                    .change_of(relation, column)
                    .is_some_and(|own| observed_columns(program, &program.changes[own]).len() == 1)
            };
            searches
                .push((Dual::new(ruled, prices, &groups, is_closed), LocalSearch::new(ruled, prices, groups, budget)?));
        }
        // A stop leaves valid bounds, and the caller sees it in the budget.
        let _ = searches.iter_mut().try_for_each(|(dual, search)| close_gap(dual, search, budget));
        let mut estimate = Self { lower_bound: Number::ZERO, best: Some(Default::default()) };
        for (((dual, search), (ruled, prices)), &relation) in searches.iter().zip(&tables).zip(&relations) {
            estimate.lower_bound = add(estimate.lower_bound, dual.bound())?;
            estimate.best = estimate.best.filter(|_| search.is_some());
            let (Some((cost, edits)), Some(search)) = (&mut estimate.best, search) else { continue };
            for (position, change) in search.edits() {
                let tuple = TupleId { relation, row: ruled.rows[position] };
                *cost = add(*cost, prices.exact(position, change.map(|change| change.0)))?;
                edits.push(change.map_or(Edit::Flip(tuple), |(column, to)| Edit::Cell { tuple, column, to }));
            }
        }
        Ok(Some(estimate))
    }

    /// The candidate, if it is known to be a repair.
    pub fn repair(&self) -> Option<&(Number, Vec<Edit>)> {
        self.best.as_ref().filter(|best| best.0 <= self.lower_bound)
    }
}

/// Improves both bounds side by side, until they meet or a round moves neither.
fn close_gap(dual: &mut Dual, search: &mut Option<LocalSearch>, budget: &Budget) -> Result<()> {
    let mut before = None;
    for _ in 0..ROUNDS {
        let cost = search.as_ref().map_or(f64::INFINITY, LocalSearch::cost);
        if dual.has_reached(cost) || before.replace((dual.units(), cost)) == Some((dual.units(), cost)) {
            break;
        }
        let (lower, upper) =
            rayon::join(|| dual.improve(cost, budget), || search.iter_mut().try_for_each(|own| own.improve(budget)));
        lower.and(upper)?;
    }
    Ok(())
}

fn add(total: Number, more: Option<Number>) -> Result<Number> {
    more.and_then(|more| total.checked_add(more)).ok_or_else(|| {
        Error::input("overflow: the costs cannot be added up exactly").hint("scale the costs or the weights down")
    })
}
