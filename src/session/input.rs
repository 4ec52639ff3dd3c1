//! Adds statements and tables to a session.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Control, Session};
use crate::base::{Counted, Error, Phase, Result, Source};
use crate::data::value::Value;
use crate::data::value::quote;
use crate::language::load::{Field, Table, read_source};
use crate::language::program;
use crate::language::sql::{SqliteSchema, relation_of_file};
use crate::services::locate::{Positions, locate};

/// Something for [`Session::load`] to add.
pub struct Input(pub(super) program::Input);

impl Input {
    /// A program file. One that has been read before is not read again.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self(program::Input::File(path.into()))
    }

    /// Statements, which messages cite by this name. Paths in them are relative to the working directory.
    pub fn text(name: &str, text: &str) -> Self {
        Self(program::Input::Text(Source::new(name, text)))
    }

    /// As [`text`](Self::text), for what is typed at a prompt: its facts have no line worth citing.
    pub fn typed(name: &str, text: &str) -> Self {
        Self(program::Input::Typed(Source::new(name, text)))
    }

    /// SQL statements, as in a `.sql` file, which messages cite by this name.
    pub fn sql(name: &str, script: &str) -> Self {
        Self(program::Input::Sql(Source::new(name, script)))
    }

    /// The rows of a file as a relation that is named after it. Of an SQLite file, every table with its constraints.
    pub fn tables(path: impl Into<PathBuf>) -> Self {
        Self(program::Input::Tables(path.into()))
    }

    /// Gives a constant a value, whatever the program's `#const` says. The text has the form `NAME=VALUE`.
    pub fn constant(assignment: &str) -> Self {
        Self::text("<-c>", &format!("#const {assignment}. [override]"))
    }

    /// Statements that read this file from a program: an `#include` for a `.cqa` or `.sql` file, and else a `#load`
    /// of this relation, or of each one that [`tables`](Self::tables) would name.
    pub fn statements_for(relation: Option<&str>, path: &str, control: &Control) -> Result<String> {
        let (file, load) =
            (Path::new(path), |relation: &str, options| format!("#load {relation} {}{options}.\n", quote(path)));
        if file.extension().is_some_and(|extension| extension == "cqa" || extension == "sql") {
            return Ok(format!("#include {}.\n", quote(path)));
        }
        Ok(match (relation, SqliteSchema::read(file, &control.0)?) {
            (Some(relation), _) => load(relation, String::new()),
            (None, None) => load(&relation_of_file(file), String::new()),
            (None, Some(database)) => {
                database.tables.iter().map(|(own, table)| load(own, format!(" table {}", quote(table)))).collect()
            }
        })
    }

    /// The statements on standard input, which is read to its end now.
    pub fn standard_input(control: &Control) -> Result<Self> {
        read_source(Path::new("-"), &control.0).map(|source| Self(program::Input::Text(source)))
    }

    /// The rows of a file as this relation, as `#load` reads them.
    pub fn table(relation: impl Into<String>, path: impl Into<PathBuf>) -> Self {
        Self(program::Input::Table { relation: relation.into(), path: path.into() })
    }

    /// The rows of a table in memory as this relation. Messages cite a row as `<relation>:N`, from 1.
    pub fn rows(relation: impl Into<String>, table: Arc<dyn Table>) -> Self {
        Self(program::Input::Memory { relation: relation.into(), table })
    }
}

/// Rows of values, laid end to end.
struct ValueTable {
    columns: Vec<String>,
    values: Vec<Value>,
}

impl Table for ValueTable {
    fn columns(&self) -> Vec<String> {
        self.columns.clone()
    }

    fn rows(&self) -> usize {
        self.values.len().checked_div(self.columns.len()).unwrap_or(0)
    }

    fn field(&self, row: usize, column: usize) -> Field<'_> {
        (&self.values[row * self.columns.len() + column]).into()
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Input").finish_non_exhaustive()
    }
}

impl Session {
    /// Adds all of the inputs or none, as one step for [`undo`](Self::undo). Each may use what the others define.
    pub fn load(&mut self, inputs: impl IntoIterator<Item = Input>) -> Result<()> {
        self.add(inputs, None)
    }

    pub(super) fn add(
        &mut self,
        inputs: impl IntoIterator<Item = Input>,
        focus: Option<&program::Focus>,
    ) -> Result<()> {
        let inputs: Vec<_> = inputs.into_iter().map(|input| input.0).collect();
        self.step(|session| {
            let builder = Arc::clone(session.context.builder());
            let (_, database, budget) = session.timed().data();
            let next = budget.during(Phase::Load, || builder.with_focus(&inputs, focus, database, budget))?;
            session.set_builder(Arc::new(next));
            session.context.lint_additions(&builder.program);
            session.context.budget().check_warnings()?;
            session.context.engine().map(drop)
        })
    }

    /// Adds statements. Paths in them are relative to the working directory.
    pub fn load_text(&mut self, text: &str) -> Result<()> {
        self.load([Input::text("<text>", text)])
    }

    /// Adds the statements of a program file, unless it has been read before.
    pub fn load_file(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.load([Input::file(path.as_ref())])
    }

    /// Adds the rows of a CSV file, or of the table of that name in an SQLite file, as `#load` does.
    pub fn load_table(&mut self, relation: &str, path: impl AsRef<Path>) -> Result<()> {
        self.load([Input::table(relation, path.as_ref())])
    }

    /// Adds rows from memory, all as one step for [`undo`](Self::undo). [`Input::rows`] does so without a copy.
    pub fn load_rows<R: IntoIterator<Item = Value>>(
        &mut self,
        relation: &str,
        columns: &[&str],
        rows: impl IntoIterator<Item = R>,
    ) -> Result<()> {
        let mut table =
            ValueTable { columns: columns.iter().map(|&name| name.to_owned()).collect(), values: Vec::new() };
        for (position, row) in rows.into_iter().enumerate() {
            table.values.extend(row);
            let width = table.values.len() - position * columns.len();
            if width != columns.len() {
                let (values, columns) = (Counted(width, "value"), Counted(columns.len(), "column"));
                return Err(Error::input(format!("row {} of `{relation}` has {values}, for {columns}", position + 1))
                    .hint("give each row one value for each column"));
            }
        }
        self.load([Input::rows(relation, Arc::new(table))])
    }

    /// Finds tuples of a relation in the table that was loaded into it, so that changes can be carried back there.
    /// Nothing unless the relation holds just that table's rows, as it no longer does after an update.
    pub fn locate(&mut self, relation: &str, table: &dyn Table, tuples: &[Vec<Value>]) -> Result<Option<Positions>> {
        locate(self.timed_whole()?, relation, table, tuples)
    }
}
