//! Reads a table or view of an SQLite database, which is never written to.
//!
//! SQLite lets any cell have any type, and a table imported from CSV holds its numbers as texts. So a text is typed as
//! a cell of a text file is, unless its column is declared `: text`, which keeps it exactly.

use std::path::Path;

use foldhash::HashMap;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use super::builder::{TableBuilder, place_of_text};
use super::cells::Cell;
use super::columns::Columns;
use super::lints::Linter;
use super::{ColumnType, Declared, LoadedTable, Options};
use crate::base::{Budget, Diagnostic, Error, ErrorKind, Result, did_you_mean, find_name, sorted_set};
use crate::data::value::Code;

/// The one that `table` names, or else the one named like the relation, or else the only one.
fn choose(tables: &[String], file: &str, relation: &str, options: &Options) -> Result<usize> {
    let wanted = options.table.as_deref().unwrap_or(relation);
    find_name(tables, wanted).or((options.table.is_none() && tables.len() == 1).then_some(0)).ok_or_else(|| {
        let known = if tables.is_empty() { "none at all".to_owned() } else { tables.join(", ") };
        let hint = did_you_mean(wanted, tables)
            .unwrap_or_else(|| format!("name one: `#load {relation} {file:?} table \"NAME\".`"));
        Error::input(format!("`{file}` has no table or view `{wanted}`")).detail(format!("it has {known}")).hint(hint)
    })
}

fn cell_of(value: ValueRef<'_>, keeps_text: bool) -> Cell<'_> {
    match value {
        ValueRef::Null => Cell::Null,
        ValueRef::Integer(integer) => Cell::Decimal(integer, 0),
        ValueRef::Real(real) => Cell::float(real),
        ValueRef::Text(bytes) => match str::from_utf8(bytes) {
            Ok(text) if keeps_text => Cell::Text(text.into()),
            Ok(text) => Cell::Untyped(text.trim().into()),
            Err(_) => Cell::binary(bytes),
        },
        ValueRef::Blob(bytes) => Cell::binary(bytes),
    }
}

/// Opens a database so that it leaves no file behind, and needs no right to write to its folder.
pub(crate) fn connect(path: &Path, budget: &Budget) -> rusqlite::Result<Connection> {
    // Even a reader of a database in WAL mode makes two files beside it. If there is no log, the main file holds
    // everything and no program has it open, so it can be read as an immutable one.
    let (path, mut header) = (path.canonicalize().unwrap_or_else(|_| Path::new(".").join(path)), [0; 20]);
    let is_read =
        std::fs::File::open(&path).and_then(|mut file| std::io::Read::read_exact(&mut file, &mut header)).is_ok();
    let mut log = path.clone();
    log.as_mut_os_string().push("-wal");
    let is_at_rest = is_read && header[18] == 2 && !log.exists();
    let escape =
        |&byte: &u8| if byte.is_ascii_alphanumeric() { char::from(byte).into() } else { format!("%{byte:02X}") };
    let escaped: String = path.as_os_str().as_encoded_bytes().iter().map(escape).collect();
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX | OpenFlags::SQLITE_OPEN_URI;
    let connection = Connection::open_with_flags(format!("file:{escaped}?immutable={}", u8::from(is_at_rest)), flags)?;
    let watch = budget.clone();
    connection.progress_handler(10_000, Some(move || watch.check().is_err()))?;
    connection.busy_timeout(std::time::Duration::from_millis(500))?;
    Ok(connection)
}

pub(super) fn read(
    path: &Path,
    relation: &str,
    options: &Options,
    declared: Declared,
    budget: &Budget,
) -> Result<LoadedTable> {
    let file = path.to_string_lossy();
    let fail = |error: rusqlite::Error| {
        budget.check().err().unwrap_or_else(|| Error::input(format!("cannot read `{file}`: {error}")))
    };
    let connection = connect(path, budget).map_err(fail)?;
    let listing =
        "SELECT name FROM sqlite_schema WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*' ORDER BY name";
    let tables: Vec<String> = connection
        .prepare(listing)
        .and_then(|mut list| list.query_map([], |row| row.get(0))?.collect())
        .map_err(fail)?;
    let name = &tables[choose(&tables, &file, relation, options)?];

    let naming = "SELECT name FROM pragma_table_xinfo(?1) WHERE hidden <> 1";
    let header: Vec<String> = connection
        .prepare(naming)
        .and_then(|mut list| list.query_map([name], |row| row.get(0))?.collect())
        .map_err(fail)?;
    let (columns, remarks) = Columns::new(&header, declared, options)?;
    remarks.into_iter().for_each(|(_, remark)| budget.notify(remark));
    let source = format!("{file}, table {name}");

    let mut statement =
        connection.prepare(&format!("SELECT * FROM \"{}\"", name.replace('"', "\"\""))).map_err(fail)?;
    let (mut rows, mut table, mut trimmed) =
        (statement.raw_query(), TableBuilder::whole(options, &columns), Trimmed::default());
    while let Some(row) = rows.next().map_err(fail)? {
        let line = table.lines.len() as u32 + 1;
        if line as usize > budget.row_limit {
            let message = format!("`{name}` of `{file}` has more than {} rows", budget.row_limit);
            return Err(Error::new(ErrorKind::Limit, message).hint("raise the limit with `--max-rows N`"));
        }
        let value = |position: usize| row.get_ref(position).unwrap_or(ValueRef::Null);
        let is_text =
            |position: usize| columns.targets[position].is_some_and(|it| columns.types[it] == ColumnType::Text);
        table
            .push_row(line, |position| cell_of(value(position), options.is_verbatim || is_text(position)))
            .map_err(|(slot, fault)| fault.explain(&columns.names[slot]).at(place_of_text(&source, line, &fault.0)))?;
        trimmed.record(&table, |position| value(position).as_str().ok());
    }
    trimmed.warnings(&table, &source).into_iter().for_each(|warning| budget.notify(warning));
    let locate = |line, position| table.place_of_value(&source, line, position);
    let lints = Linter { table: &table, locate: &locate, budget, separator: None }.run()?;
    Ok(LoadedTable { lints, ..table.finish() })
}

/// The texts that lost spaces, by their slot and value. Each has its first line and spelling, and how often that occurs.
#[derive(Default)]
struct Trimmed(HashMap<(usize, Code), (u32, String, usize)>);

impl Trimmed {
    /// Looks at the row that was added last.
    fn record<'a>(&mut self, table: &TableBuilder, text_at: impl Fn(usize) -> Option<&'a str>) {
        let row = table.lines.len() - 1;
        for (slot, own) in table.slots.iter().enumerate().filter(|(_, slot)| slot.kind == ColumnType::Any) {
            let text = own.position.and_then(&text_at).filter(|text| text.trim().len() < text.len());
            if let Some(text) = text.filter(|_| !table.cell(row, slot).is_null()) {
                let entry =
                    self.0.entry((slot, table.cell(row, slot))).or_insert_with(|| (table.lines[row], text.into(), 0));
                entry.2 += usize::from(entry.1 == text);
            }
        }
    }

    /// Tells, once for each column, of texts that SQLite holds apart and that are one value here.
    fn warnings(mut self, table: &TableBuilder, source: &str) -> Vec<Diagnostic> {
        let slots = sorted_set(self.0.keys().map(|key| key.0));
        let warn = |slot: usize| {
            let (line, text) = table.column(slot).find_map(|cell| {
                let (line, text, left) = self.0.get_mut(&(slot, cell))?;
                let is_spent = *left == 0;
                *left = left.saturating_sub(1);
                is_spent.then(|| (*line, text.clone()))
            })?;
            let message = format!(
                "column `{}` holds {text:?}, and the same with other spaces around it, which are read as one value",
                table.name(slot)
            );
            Some(
                Diagnostic::warning(message)
                    .at(place_of_text(source, line, &text))
                    .hint("to keep them apart, declare the column `: text`"),
            )
        };
        slots.into_iter().filter_map(warn).collect()
    }
}
