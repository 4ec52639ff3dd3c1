//! SQL: queries, definitions and updates. `docs/sql.md` says what they mean.

use std::sync::Arc;

use super::query::with_values;
use super::{Input, Query, Session};
use crate::base::{Diagnostic, Error, Result, normalised};
use crate::data::value::Value;
use crate::language::program;
use crate::language::sql::{self, Role};
use crate::services::{Answers, Mode, delta_of};

impl Session {
    /// Adds what a `.sql` file may hold: definitions, `INSERT`s of constants, and queries to be asked later.
    pub fn load_sql(&mut self, script: &str) -> Result<()> {
        self.load([Input::sql("<sql>", script)])
    }

    /// Answers a `SELECT`. A timeout is no error here: see [`Answers::stopped`].
    ///
    /// ```
    /// let mut session = cqa::Session::new();
    /// session.load_sql("CREATE TABLE emp (name TEXT PRIMARY KEY, pay INTEGER)")?;
    /// session.execute_sql("INSERT INTO emp VALUES ('Ann', 10), ('Ann', 20), ('Bo', 5)")?;
    /// let answers = session.sql("SELECT sum(pay) FROM emp", cqa::Mode::Cautious)?;
    /// assert_eq!(answers.certain, Some(vec![vec![cqa::Cell::Range { min: 15.into(), max: 25.into() }]]));
    /// # Ok::<(), cqa::Error>(())
    /// ```
    pub fn sql(&mut self, query: &str, mode: Mode) -> Result<Answers> {
        let query = self.prepare_sql(query)?;
        Ok(self.answer(&query, mode)?.to_answers())
    }

    /// Reads a `SELECT`, with or without its `;`.
    pub fn prepare_sql(&mut self, query: &str) -> Result<Query> {
        let source = self.source(query);
        self.timed().parse_sql_query(&source).map(|checked| Query::new(checked, &self.context))
    }

    /// As [`prepare_sql`](Self::prepare_sql), with a value for each `$name`. Whatever a value holds, it stays one value.
    pub fn prepare_sql_with(&mut self, query: &str, parameters: &[(&str, Value)]) -> Result<Query> {
        // In parentheses, a number is no position in `ORDER BY`, and no value can run into its neighbours.
        let spell = |value: &Value| match value {
            Value::Text(text) => format!("('{}')", normalised(text).replace('\'', "''")),
            _ => format!("({value})"),
        };
        let source = self.source(query);
        self.prepare_sql(&with_values(&source, sql::parameter_names(&source.text), parameters, spell)?)
    }

    /// Carries out one statement other than a query, as one step for [`undo`](Self::undo). An `INSERT`, `UPDATE` or
    /// `DELETE` acts on the data as it is stored, and no constraint stops it. The result is the number of tuples that it
    /// added, changed or removed; for a definition, it is 0.
    pub fn execute_sql(&mut self, statement: &str) -> Result<usize> {
        let source = self.source(statement);
        let statement = sql::parse_one(&source)?;
        match statement.role()? {
            Role::Query => {
                return Err(Error::input("this is a query, which changes nothing")
                    .at(statement.span())
                    .hint("ask it with `sql`"));
            }
            Role::Definition | Role::Idle => return self.load([Input(program::Input::Sql(source))]).map(|()| 0),
            Role::Insertion | Role::Update => {}
        }
        let builder = Arc::clone(self.context.builder());
        let (_, database, budget) = self.timed_whole()?.data();
        let update = builder.sql_update(&statement, database, budget)?;
        let delta = delta_of(&update, &mut self.context)?;
        let size = |session: &Self| session.context.database[update.target.relation].present_rows().count();
        let before = size(self);
        self.apply(&delta)?;
        let merged = before + delta.inserted.len() - delta.deleted.len() - size(self);
        if merged > 0 {
            let note = Diagnostic::note(format!(
                "merged {} with an equal one, since a relation is a set",
                crate::base::Counted(merged, "row")
            ));
            self.context.budget.notify(note.hint("to keep them apart, give the table a column that numbers its rows"));
        }
        Ok(if update.removes { delta.deleted.len() } else { delta.inserted.len() - merged })
    }

    /// The rules that the program's SQL definitions and these queries stand for. With the same data, they run as they are.
    pub fn show_program(&mut self, queries: &[Query]) -> Result<String> {
        let context = self.timed();
        let queries =
            queries.iter().map(|query| Ok(query.checked(context)?.into_owned())).collect::<Result<Vec<_>>>()?;
        let builder = Arc::clone(context.builder());
        builder.show_rules(&queries, &mut context.database.dictionary, &context.budget)
    }
}
