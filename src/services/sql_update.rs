//! Finds the tuples that an SQL update removes and adds. It reads the data as it is stored, with no repair applied.

use super::Context;
use super::context::ambiguous_subquery;
use crate::base::Result;
use crate::data::store::TupleId;
use crate::engine::ground::{Bindings, Given, Start};
use crate::engine::reason::Delta;
use crate::language::program::{Body, Variable};
use crate::language::sql::Update;

/// The tuples that it adds are reserved in the database, and not yet present.
pub(crate) fn delta_of(update: &Update, context: &mut Context) -> Result<Delta> {
    let (Update { query, target, .. }, (program, database, budget)) = (update, context.data());
    let mut given = Given::new(program);
    given.refresh([], database, budget)?;
    let mut matches = |body: &Body, outputs: &[Variable]| -> Result<Bindings> {
        let mut body = body.clone();
        given.world.prepare(&mut body, outputs, query.views.clone(), database, budget)?;
        given.matches(&body, Start::All, outputs, database, budget)
    };
    for ambiguity in &query.ambiguities {
        if !matches(ambiguity, &[])?.is_empty() {
            return Err(ambiguous_subquery(ambiguity, ""));
        }
    }
    let (rows, relation) = (matches(&query.body, &query.columns)?, target.relation);
    let (mut delta, mut tuple) = (Delta::default(), Vec::new());
    for row in 0..rows.len() {
        budget.tick(row)?;
        let (old, values) = rows.row(row).split_at(if update.removes { target.arity() } else { 0 });
        if update.removes {
            delta.deleted.push(TupleId { relation, row: database[relation].reserve(old) });
        }
        if update.adds {
            tuple.clear();
            target.push_tuple(values, &query.body.span, &mut database.dictionary, &mut tuple)?;
            delta.inserted.push(TupleId { relation, row: database[relation].reserve(&tuple) });
        }
    }
    Ok(delta)
}
