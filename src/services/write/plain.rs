//! Files that have no original: relations from facts, from memory or from a pipe.

use super::repeats::RepeatFinder;
use super::side::InputRow;
use super::{Purpose, Repaired, WrittenTable};
use crate::base::Result;
use crate::data::store::{RelationId, TupleId};
use crate::data::value::Code;
use crate::language::load::{ColumnType, Dialect, Options};

pub(super) fn push_row(text: &mut String, cells: impl IntoIterator<Item = String>) {
    *text += &Dialect::plain_line(cells);
}

pub(super) fn table(repaired: &Repaired, id: RelationId) -> Result<WrittenTable> {
    let (context, options, mut text) = (repaired.context, Options::default(), String::new());
    let (relation, declared, database) = (&context.program()[id], context.builder().declared(id), context.database());
    // A header of bare positions would look like a row of data.
    let name = |column: usize| {
        relation.columns.as_ref().map_or_else(|| format!("column{}", column + 1), |names| names[column].clone())
    };
    let header: Vec<String> = (0..relation.arity).map(name).collect();
    let cell = |(column, &code): (usize, &Code)| {
        let kind = declared.as_ref().map_or(ColumnType::Any, |declared| declared[column].1);
        let (value, label) = (database.dictionary.decode(code), relation.column_label(column));
        let text = options.spell(value, kind);
        options.check_spelling(&text, value, kind, (&relation.name, &label), context.budget());
        text
    };
    let tuples = repaired.tuples(id, |_| true, &mut RepeatFinder::new(context.program(), id));
    push_row(&mut text, header.iter().cloned());
    for (step, tuple) in tuples.written.iter().enumerate() {
        context.budget().tick(step)?;
        push_row(&mut text, tuple.iter().enumerate().map(cell));
    }
    let input_row = |&(tuple, repeated_key): &(TupleId, _)| InputRow {
        tuple,
        line: database[id].origin(tuple.row).map(|own| own.line),
        cells: database.tuple(tuple).iter().enumerate().map(cell).collect(),
        repeated_key,
    };
    let set_aside = tuples.set_aside.iter().map(input_row);
    let side_files = (repaired.purpose == Purpose::Cleaning).then(|| repaired.side_files(&header, set_aside));
    Ok(WrittenTable { bytes: text.into_bytes(), side_files, repeats: tuples.repeats })
}
