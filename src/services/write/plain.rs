//! Files that have no original: relations from facts or SQLite.

use super::side::InputRow;
use super::{Purpose, Repaired, WrittenTable};
use crate::base::Result;
use crate::data::store::{RelationId, TupleId};
use crate::data::value::Code;
use crate::language::load::{ColumnType, Dialect, Options};

pub(super) fn push_row(text: &mut String, cells: impl IntoIterator<Item = String>) {
    *text += &Dialect::PLAIN
        .join(cells.into_iter().map(|cell| Dialect::PLAIN.quoted(cell).unwrap_or_else(|cell| cell)).collect());
    text.push('\n');
}

pub(super) fn table(repaired: &Repaired, id: RelationId) -> Result<WrittenTable> {
    let (context, options, mut text) = (repaired.context, Options::default(), String::new());
    let (relation, declared) = (&context.program()[id], context.builder().declared(id));
    let kind = |column: usize| declared.as_ref().map_or(ColumnType::Any, |declared| declared[column].1);
    // A header of bare positions would look like a row of data.
    let name = |column: usize| {
        relation.columns.as_ref().map_or_else(|| format!("column{}", column + 1), |names| names[column].clone())
    };
    let header: Vec<String> = (0..relation.arity).map(name).collect();
    let cells = |tuple: &[Code]| -> Vec<String> {
        tuple
            .iter()
            .enumerate()
            .map(|(column, &cell)| repaired.spell(cell, (id, column), kind(column), &options))
            .collect()
    };
    push_row(&mut text, header.iter().cloned());
    for (step, tuple) in repaired.tuples(id, |_| true).into_iter().enumerate() {
        context.budget().tick(step)?;
        push_row(&mut text, cells(tuple));
    }
    let stored = &context.database()[id];
    let set_aside =
        stored.table().rows().map(|row| TupleId { relation: id, row }).filter(|&own| repaired.is_set_aside(own));
    let input_row = |tuple: TupleId| InputRow {
        tuple,
        line: stored.origin(tuple.row).map(|own| own.line),
        cells: cells(stored.table().row(tuple.row)),
    };
    let side_files =
        (repaired.purpose == Purpose::Cleaning).then(|| repaired.side_files(&header, set_aside.map(input_row)));
    Ok(WrittenTable { bytes: text.into_bytes(), side_files })
}
