//! Reads a table that a program holds in memory, a large one on several threads.

use std::ops::Range;

use super::builder::{TableBuilder, place_of_text};
use super::cells::{NotANumber, text_code};
use super::columns::Columns;
use super::lints::{ColumnLint, Linter};
use super::{ColumnType, Declared, Field, LoadedTable, Options};
use crate::base::{Budget, Error, ErrorKind, Result, map_in_parallel, normalised, threads_for};
use crate::data::value::Code;

/// So many rows stay in the cache while their columns are read in turn.
const BLOCK_ROWS: usize = 4096;

/// Rows in memory, for [`Input::rows`](crate::Input::rows). Rows and columns count from 0.
pub trait Table: Send + Sync {
    /// The names of the columns. An empty or a repeated one is replaced, as in a file's header.
    fn columns(&self) -> Vec<String>;

    /// The number of rows.
    fn rows(&self) -> usize;

    /// One cell.
    fn field(&self, row: usize, column: usize) -> Field<'_>;

    /// The cells of these rows in one column, in order. A table that is stored by column can do this faster.
    fn for_each_field(&self, rows: Range<usize>, column: usize, visit: &mut dyn FnMut(Field<'_>)) {
        rows.for_each(|row| visit(self.field(row, column)));
    }

    /// Whether the column holds lists or records. Its fields then only tell rows apart, and no statement may read it.
    fn is_nested(&self, _column: usize) -> bool {
        false
    }
}

/// Messages call the table `name`, and give a row's position from 1 as its line. With the table comes the
/// position in the source of each of its columns.
pub(crate) fn read_memory(
    source: &dyn Table,
    name: &str,
    declared: Declared,
    budget: &Budget,
) -> Result<(LoadedTable, Vec<usize>)> {
    let (options, rows) = (Options::default(), source.rows());
    let header: Vec<String> = source.columns().iter().map(|name| normalised(name.trim()).into_owned()).collect();
    if header.is_empty() {
        return Err(Error::input(format!("`{name}` has no columns")).hint("give it at least one"));
    }
    if rows > budget.row_limit.min(u32::MAX as usize) {
        let message = format!("`{name}` has more than {} rows", budget.row_limit);
        return Err(Error::new(ErrorKind::Limit, message).hint("raise the limit with `--max-rows N`"));
    }
    let (columns, remarks) = Columns::new(&header, declared, &options)?;
    remarks.into_iter().for_each(|(_, remark)| budget.notify(remark));

    let width = columns.names.len();
    let read = |(share, cells): (Range<usize>, &mut [Code])| -> Result<TableBuilder> {
        let mut table = TableBuilder::whole(&options, &columns);
        for (start, cells) in share.step_by(BLOCK_ROWS).zip(cells.chunks_mut(BLOCK_ROWS * width)) {
            budget.check()?;
            let block = start..start + cells.len() / width;
            for slot in 0..width {
                read_column(source, block.clone(), slot, &mut table, cells).map_err(|(row, fault)| {
                    fault.explain(&columns.names[slot]).at(place_of_text(name, row as u32 + 1, &fault.0))
                })?;
            }
            table.lines.extend(block.map(|row| row as u32 + 1));
        }
        Ok(table)
    };
    let share = rows.div_ceil(threads_for(rows)).max(1);
    let mut cells = Code::nulls(rows * width);
    let shares = (0..rows).step_by(share).map(|start| start..rows.min(start + share));
    let parts = map_in_parallel(shares.zip(cells.chunks_mut(share * width)), read);
    let table = TableBuilder::whole(&options, &columns).joined(parts, cells)?;

    let locate = |line, position| table.place_of_value(name, line, position);
    let mut lints = Linter { table: &table, locate: &locate, budget, separator: None }.run()?;
    let nested = (0..header.len()).filter(|&position| source.is_nested(position));
    let nested = nested.filter_map(|position| columns.targets[position]);
    lints.extend(nested.map(|column| (column, ColumnLint::Nested { file: name.to_owned() })));
    let positions = table.slots.iter().filter_map(|slot| slot.position).collect();
    Ok((LoadedTable { lints, ..table.finish() }, positions))
}

/// Fills one slot of the rows in `cells`, which are the next for the table. A failure names the source's row.
fn read_column(
    source: &dyn Table,
    rows: Range<usize>,
    slot: usize,
    table: &mut TableBuilder,
    cells: &mut [Code],
) -> std::result::Result<(), (usize, NotANumber)> {
    let Some(position) = table.slots[slot].position else { return Ok(()) };
    let (kind, first, start, mut failure) = (table.slots[slot].kind, table.lines.len(), rows.start, None);
    let mut targets = cells.chunks_exact_mut(table.slots.len()).enumerate();
    source.for_each_field(rows, position, &mut |field| {
        let Some((offset, target)) = targets.next() else { return };
        // A table in memory has no options, so the commonest fields need no conversion.
        target[slot] = match field {
            Field::Decimal(units, 0) if kind != ColumnType::Text && units == i128::from(units as i64) => {
                table.dictionary.integer(units as i64)
            }
            Field::Text(text) if kind != ColumnType::Number => text_code(&text, &mut table.dictionary),
            field => table.code(&field.into_cell(), first + offset, slot).unwrap_or_else(|fault| {
                failure.get_or_insert((start + offset, fault));
                Code::NULL
            }),
        };
    });
    failure.map_or(Ok(()), Err)
}
