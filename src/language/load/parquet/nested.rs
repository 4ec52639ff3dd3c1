//! Spells the cells of a nested column, so that different values get different texts.
//!
//! Parquet stores each leaf of a nested value by itself, with a repetition and a definition level for each entry. The
//! entries and their levels determine the value, so spelling them all keeps different values apart.

use parquet::column::page::Page;
use parquet::data_type::DataType;
use parquet::errors::Result;
use parquet::schema::types::ColumnDescPtr;

use super::chunk::{decode, with_physical_type};
use super::types::{Kind, Stored};
use crate::data::value::quote;
use crate::language::load::cells::Cell;

/// For each row, what one leaf holds, such as `[4, 5]`. A row whose whole value is null gets nothing.
pub(super) fn spell_leaf(leaf: &ColumnDescPtr, pages: Vec<Page>, rows: usize) -> Result<Vec<Option<String>>> {
    with_physical_type!(leaf.physical_type(), T => spell_as::<T>(leaf, pages, rows))
}

fn spell_as<T: DataType<T: Stored>>(
    leaf: &ColumnDescPtr,
    pages: Vec<Page>,
    rows: usize,
) -> Result<Vec<Option<String>>> {
    let (chunk, kind) = (decode::<T>(leaf, pages, rows)?, Kind::of(leaf));
    let (defined, deepest) = (leaf.max_def_level(), leaf.max_rep_level());
    let (mut values, mut texts) = (chunk.values.iter(), Vec::<Option<String>>::new());
    for entry in 0..chunk.definitions.len().max(rows) {
        let definition = chunk.definitions.get(entry).copied().unwrap_or(defined);
        let item = match (definition == defined).then(|| values.next()).flatten().map(|value| value.cell(kind)) {
            Some(Cell::Text(text)) => quote(&text),
            Some(number) => number.text().into_owned(),
            // The list is there, and is empty.
            None if deepest == 1 && definition + 1 == leaf.repeated_ancestor_def_level() => String::new(),
            None if definition + 1 == defined => "null".to_owned(),
            None => format!("null@{definition}"),
        };
        match (chunk.repetitions.get(entry).copied().unwrap_or(0), texts.last_mut()) {
            (repetition @ 1.., Some(Some(text))) if repetition == deepest => text.extend([", ", &item]),
            (repetition @ 1.., Some(Some(text))) => {
                text.extend([&";".repeat(deepest.abs_diff(repetition).into()), " ", &item])
            }
            _ => texts.push((definition > 0 || defined == 0).then_some(item)),
        }
    }
    Ok(texts.into_iter().map(|text| text.map(|text| if deepest > 0 { format!("[{text}]") } else { text })).collect())
}
