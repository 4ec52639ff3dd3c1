//! Reads a table that a program holds in memory, a large one on several threads.

use std::ops::Range;

use super::builder::{TableBuilder, place_of_text};
use super::columns::Columns;
use super::lints::{ColumnLint, Linter};
use super::{Declared, Field, LoadedTable, Options};
use crate::base::{Budget, CHUNK_ROWS, Error, ErrorKind, Result, map_in_parallel, normalised};

/// Rows in memory, for [`Input::rows`](crate::Input::rows). Rows and columns count from 0.
pub trait Table: Send + Sync {
    /// The names of the columns. An empty or a repeated one is replaced, as in a file's header.
    fn columns(&self) -> Vec<String>;

    /// The number of rows.
    fn rows(&self) -> usize;

    /// One cell.
    fn field(&self, row: usize, column: usize) -> Field<'_>;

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

    let read = |share: Range<usize>| -> Result<TableBuilder> {
        let mut table = TableBuilder::whole(&options, &columns);
        table.cells.reserve(share.len() * table.slots.len());
        for row in share {
            budget.tick(row)?;
            let line = row as u32 + 1;
            table
                .push_row(line, |position| source.field(row, position).into_cell())
                .map_err(|(slot, fault)| fault.explain(&columns.names[slot]).at(place_of_text(name, line, &fault.0)))?;
        }
        Ok(table)
    };
    let parts = if rows < CHUNK_ROWS { 1 } else { rayon::current_num_threads() };
    let mut shares = map_in_parallel(0..parts, |part| read(rows * part / parts..rows * (part + 1) / parts)).into_iter();
    let mut table = shares.next().unwrap_or_else(|| read(0..0))?;
    shares.try_for_each(|share| share.map(|share| table.append(share, 0)))?;

    let locate = |line, position| table.place_of_value(name, line, position);
    let mut lints = Linter { table: &table, locate: &locate, budget, separator: None }.run()?;
    let nested = (0..header.len()).filter(|&position| source.is_nested(position));
    let nested = nested.filter_map(|position| columns.targets[position]);
    lints.extend(nested.map(|column| (column, ColumnLint::Nested { file: name.to_owned() })));
    let positions = table.slots.iter().filter_map(|slot| slot.position).collect();
    Ok((LoadedTable { lints, ..table.finish() }, positions))
}
