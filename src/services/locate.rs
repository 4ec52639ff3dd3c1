//! Finds stored tuples in the table in memory that they came from, so that its owner can mend that very table.

use foldhash::HashMap;

use super::Context;
use crate::base::Result;
use crate::data::value::{Code, Value};
use crate::language::load::{Table, read_memory};

/// Where a relation's columns, and some of its tuples, stand in a [`Table`]. Positions count from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Positions {
    /// For each column of the relation, the table's column.
    pub columns: Vec<usize>,
    /// For each tuple that was asked for, the table's rows that are read as it. Equal rows are one tuple.
    pub rows: Vec<Vec<usize>>,
}

/// Nothing unless the relation holds just the table's rows.
pub(crate) fn locate(
    context: &mut Context,
    name: &str,
    source: &dyn Table,
    tuples: &[Vec<Value>],
) -> Result<Option<Positions>> {
    let relation = context.builder().relation(name, None)?;
    // The table gave its warnings when it was loaded.
    let (declared, budget) = (context.builder().declared(relation), context.budget.quiet());
    let (mut table, columns) = match read_memory(source, name, declared.as_deref(), &budget) {
        Err(error) if !error.is_stop() => return Ok(None),
        read => read?,
    };
    let dictionary = &mut context.database.dictionary;
    dictionary.absorb(std::mem::take(&mut table.dictionary), &mut table.cells);
    let wanted: Vec<Vec<Code>> =
        tuples.iter().map(|values| values.iter().map(|value| dictionary.encode(value)).collect()).collect();

    let stored = &context.database[relation];
    let mut rows: HashMap<&[Code], Vec<usize>> = wanted.iter().map(|cells| (&cells[..], Vec::new())).collect();
    let mut is_met = vec![false; stored.table().len()];
    for row in 0..table.lines.len() {
        budget.tick(row)?;
        let Some(own) = stored.table().find(table.row(row)).filter(|&own| stored.is_present(own)) else {
            return Ok(None);
        };
        is_met[own as usize] = true;
        if let Some(rows) = rows.get_mut(table.row(row)) {
            rows.push(row);
        }
    }
    let is_whole = stored.present_rows().all(|row| is_met[row as usize]);
    Ok(is_whole.then(|| Positions { columns, rows: wanted.iter().map(|cells| rows[&cells[..]].clone()).collect() }))
}
