//! The values that `#change … likely` offers each cell, and their costs.
//!
//! They are a function of the constraints and of the data as given. Nothing here decides a change: the repairs
//! are still the cheapest candidates, found exactly. Only a row that loses or ties a vote, or has an invalid cell,
//! is offered anything, so the other rows are constants and the conflicts fall into small components.

mod offers;
mod readings;
mod spelling;
mod statistics;
mod votes;

use std::sync::Arc;

use offers::Proposal;
use readings::Guess;

use super::offer::{PriceList, PriceLists, observed_columns};
use super::ruled::RuledRelation;
use crate::base::{Budget, Result, sorted_set};
use crate::data::store::{Database, RelationId};
use crate::data::value::{Code, Dictionary, Number, Value};
use crate::engine::ground::Given;
use crate::language::program::{ChangeRule, Domain, Program};

/// For each `#change`, the price lists by row. They are empty unless it is `likely`.
pub(crate) fn likely_values(
    program: &Program,
    given: &mut Given,
    database: &mut Database,
    budget: &Budget,
) -> Result<Vec<Arc<PriceLists>>> {
    let mut lists = vec![PriceLists::default(); program.changes.len()];
    let likely = || program.changes.iter().enumerate().filter(|(_, change)| matches!(change.domain, Domain::Likely));
    for relation in sorted_set(likely().map(|(_, change)| change.relation)) {
        let mut changes = vec![None; program[relation].arity];
        for (number, change) in likely().filter(|(_, change)| change.relation == relation) {
            changes[change.column] = Some(number);
        }
        let referenced: Vec<_> =
            changes.iter().map(|number| referenced_values(program, &program.changes[(*number)?], database)).collect();
        let mut ruled = RuledRelation::read(program, relation, given, database, budget)?
            .in_database(changes.iter().map(Option::is_some).collect(), database);
        // Rows that share a key can be made one only if every other column may change.
        ruled.determinants.retain(|own| !own.is_key || own.right.iter().all(|&column| changes[column].is_some()));
        let proposals = offers::propose(&ruled, &referenced, &database.dictionary, budget)?;
        for cell in proposals.chunk_by(|a, b| (a.row, a.column) == (b.row, b.column)) {
            if let Some(number) = changes[cell[0].column] {
                lists[number].insert(Code::of_row(cell[0].row), price_list(cell, relation, database));
            }
        }
    }
    Ok(lists.into_iter().map(Arc::new).collect())
}

/// The values of the columns that this one references by `#fk`, if it does.
fn referenced_values(program: &Program, change: &ChangeRule, database: &Database) -> Option<Vec<Code>> {
    let targets = observed_columns(program, change).split_off(1);
    let values = targets.iter().flat_map(|&(relation, column)| {
        database[relation].present_rows().map(move |row| database[relation].table().row(row)[column])
    });
    (!targets.is_empty()).then(|| sorted_set(values))
}

/// An unknown value is offered in two forms, null and the stored value with a question mark. No repair can prefer
/// one of them, so such a change is never forced, and is left to a person.
fn price_list(proposals: &[Proposal], relation: RelationId, database: &mut Database) -> PriceList {
    let mut prices = Vec::new();
    for proposal in proposals {
        let cost = Number::from(i64::from(proposal.cost));
        match proposal.guess {
            Guess::Value(value) => prices.push((value, cost)),
            Guess::Unknown => {
                let old = database[relation].table().row(proposal.row)[proposal.column];
                prices.extend([(Code::NULL, cost), (questioned(old, &mut database.dictionary), cost)]);
            }
        }
    }
    prices.sort_by(|a, b| database.dictionary.compare(a.0, b.0).then(a.1.cmp(&b.1)));
    prices.dedup_by_key(|price| price.0);
    PriceList::new(prices)
}

fn questioned(value: Code, dictionary: &mut Dictionary) -> Code {
    let text = match dictionary.value(value) {
        Value::Text(text) => text,
        other => other.to_string(),
    };
    dictionary.text(&format!("{text}?"))
}
