//! Files that have no original: relations from facts or SQLite, and the list of changes.

use super::Repaired;
use crate::base::{Result, is_formula};
use crate::data::store::{RelationId, TupleId};
use crate::data::value::Code;
use crate::language::load::{ColumnType, Dialect, Options};

pub(super) const CHANGES_HEADER: &str = "action,tuple,column,from,to,file,line\n";

fn push_row(text: &mut String, cells: impl IntoIterator<Item = String>) {
    *text += &Dialect::PLAIN
        .join(cells.into_iter().map(|cell| Dialect::PLAIN.quoted(cell).unwrap_or_else(|cell| cell)).collect());
    text.push('\n');
}

pub(super) fn table(repaired: &Repaired, id: RelationId) -> Result<Vec<u8>> {
    let (context, options, mut text) = (repaired.context, Options::default(), String::new());
    let (relation, declared) = (&context.program()[id], context.builder().declared(id));
    let kind = |column: usize| declared.as_ref().map_or(ColumnType::Any, |declared| declared[column].1);
    // A header of bare positions would look like a row of data.
    let name = |column: usize| {
        relation.columns.as_ref().map_or_else(|| format!("column{}", column + 1), |names| names[column].clone())
    };
    push_row(&mut text, (0..relation.arity).map(name));
    for (step, tuple) in repaired.tuples(id, |_| true).into_iter().enumerate() {
        context.budget().tick(step)?;
        push_row(
            &mut text,
            tuple.iter().enumerate().map(|(column, &cell)| repaired.spell(cell, (id, column), kind(column), &options)),
        );
    }
    Ok(text.into_bytes())
}

/// Tuples and values are spelt as in a program, which no spreadsheet takes for a formula.
pub(super) fn changes(repaired: &Repaired, raw_cells: bool) -> Result<Vec<u8>> {
    let (program, database, delta) = (repaired.context.program(), repaired.context.database(), repaired.delta);
    let guarded = |text: String| if !raw_cells && is_formula(&text) { format!("'{text}") } else { text };
    let value = |code: Code| database.dictionary.value(code).to_string();
    let whole = |action| move |&tuple: &TupleId| (action, tuple, <[String; 3]>::default());
    let cells = delta.changed.iter().map(|change| {
        let column = guarded(program[change.tuple.relation].column_label(change.column));
        ("change", change.tuple, [column, value(database.tuple(change.tuple)[change.column]), value(change.to)])
    });
    let mut text = CHANGES_HEADER.to_owned();
    let changes =
        delta.deleted.iter().map(whole("delete")).chain(delta.inserted.iter().map(whole("insert"))).chain(cells);
    for (step, (action, tuple, [column, from, to])) in changes.enumerate() {
        repaired.context.budget().tick(step)?;
        let atom = program[tuple.relation].spell(database.tuple(tuple), &database.dictionary);
        let origin = database[tuple.relation].origin(tuple.row);
        let (file, line) =
            origin.map(|origin| (guarded(origin.file.to_string()), origin.line.to_string())).unwrap_or_default();
        push_row(&mut text, [action.to_owned(), atom, column, from, to, file, line]);
    }
    Ok(text.into_bytes())
}
