//! Reads a table or view of an SQLite database, which is never written to.

use std::borrow::Cow;
use std::path::Path;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use super::cells::{Filler, any_number, not_a_number};
use super::columns::Columns;
use super::doubts::Survey;
use super::{ColumnType, Declared, LoadedTable, Options};
use crate::base::{Budget, Error, ErrorKind, Place, Result, did_you_mean, find_name};
use crate::data::value::{Code, Number};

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

fn text_of(value: ValueRef<'_>) -> Cow<'_, str> {
    let hexadecimal =
        |bytes: &[u8]| format!("x'{}'", bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>()).into();
    match value {
        ValueRef::Null => "".into(),
        ValueRef::Integer(integer) => integer.to_string().into(),
        ValueRef::Real(real) => real.to_string().into(),
        ValueRef::Text(bytes) => str::from_utf8(bytes).map_or_else(|_| hexadecimal(bytes), Cow::from),
        ValueRef::Blob(bytes) => hexadecimal(bytes),
    }
}

/// A stored number has no marks to interpret. A float is the shortest decimal that reads back as it.
fn number_of(value: ValueRef) -> Option<Number> {
    match value {
        ValueRef::Integer(integer) => Some(integer.into()),
        ValueRef::Real(real) => Number::parse(&real.to_string()),
        _ => None,
    }
}

pub(super) fn read(
    path: &Path,
    relation: &str,
    options: &Options,
    declared: Declared,
    budget: &Budget,
) -> Result<LoadedTable> {
    let file = path.to_string_lossy();
    if options.describes_text() {
        let hint = "it takes only `table`, `null`, `date`, `decimal` and `thousands`";
        return Err(Error::input(format!("`{file}` is an SQLite database, but has options for a text file")).hint(hint));
    }
    let fail = |error: rusqlite::Error| {
        budget.check().err().unwrap_or_else(|| Error::input(format!("cannot read `{file}`: {error}")))
    };
    // With the folder in front, a name that starts with `file:` is not taken for a URI.
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(Path::new(".").join(path), flags).map_err(fail)?;
    let watch = budget.clone();
    connection.progress_handler(10_000, Some(move || watch.check().is_err())).map_err(fail)?;
    connection.busy_timeout(std::time::Duration::from_millis(500)).map_err(fail)?;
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
    let (columns, remarks) = Columns::new(&header, declared)?;
    remarks.into_iter().for_each(|(_, remark)| budget.notify(remark));
    let place = |row: usize, text: &str| Place {
        file: format!("{file}, table {name}"),
        line: row + 1,
        column: 1,
        width: text.chars().count(),
        line_text: text.to_owned(),
    };

    let mut statement =
        connection.prepare(&format!("SELECT * FROM \"{}\"", name.replace('"', "\"\""))).map_err(fail)?;
    let (mut rows, mut filler) = (statement.raw_query(), Filler::new(options));
    while let Some(row) = rows.next().map_err(fail)? {
        let (base, count) = (filler.table.cells.len(), filler.table.lines.len());
        if count >= budget.row_limit {
            let message = format!("`{name}` of `{file}` has more than {} rows", budget.row_limit);
            return Err(Error::new(ErrorKind::Limit, message).hint("raise the limit with `--max-rows N`"));
        }
        filler.table.cells.resize(base + columns.names.len(), Code::NULL);
        for (position, column) in
            columns.targets.iter().enumerate().filter_map(|(position, target)| Some((position, (*target)?)))
        {
            let (value, kind) = (row.get_ref(position).map_err(fail)?, columns.types[column]);
            let is_null = |number| options.nulls.iter().any(|word| any_number(word) == Some(number));
            filler.table.cells[base + column] = match number_of(value).filter(|_| kind != ColumnType::Text) {
                Some(number) if is_null(number) => Code::NULL,
                Some(number) => filler.table.dictionary.number(number),
                None => {
                    let text = text_of(value);
                    let code = filler.code(text.trim(), kind, base + column);
                    code.ok_or_else(|| not_a_number(text.trim(), &columns.names[column]).at(place(count, &text)))?
                }
            };
        }
        filler.table.lines.push(count as u32 + 1);
    }
    let mut table = LoadedTable { columns: columns.names.clone(), ..filler.table };
    let locate = |row: usize, column: usize| {
        place(row, &options.spell(table.dictionary.decode(table.row(row)[column]), ColumnType::Text))
    };
    let survey = Survey { table: &table, options, columns: &columns, locate: &locate, budget };
    table.order_warnings = survey.check_columns(&filler.padded, false)?;
    Ok(table)
}
