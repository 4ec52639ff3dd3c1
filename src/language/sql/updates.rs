//! `INSERT`, `UPDATE` and `DELETE`. They act on the data as it is stored, and no constraint ever stops them.

use sqlparser::ast::{
    self, AssignmentTarget, ColumnOption, Expr, FromTable, Ident, ObjectName, SetExpr, TableFactor, TableObject,
    TableWithJoins,
};

use super::catalog::{Catalog, last_part};
use super::parse::{Statement, with_stack};
use super::scope::{Column, Scope};
use super::translator::{Rows, Translator};
use super::unsupported;
use super::value::Clause;
use crate::base::{Budget, Counted, Error, Result, Source, Span};
use crate::data::function::Builtin;
use crate::data::store::RelationId;
use crate::data::value::{Code, Dictionary};
use crate::language::load::ColumnType;
use crate::language::program::{Query, Schema};

/// The table that gets new tuples, and how the values that a statement lists become one.
pub(crate) struct Target {
    pub relation: RelationId,
    /// The column of each listed value.
    positions: Vec<usize>,
    /// A whole tuple, with what the columns that are not listed get.
    defaults: Vec<Code>,
    types: Option<Vec<(String, ColumnType)>>,
}

/// The rows of `INSERT … VALUES` statements in a program that all name the same table and columns.
pub(crate) struct Insertion {
    /// The first of them, without its rows.
    statement: Statement,
    values: Vec<Code>,
    /// Where each row stands, and how many values it has.
    rows: Vec<(Span, usize)>,
}

/// A change to one table: a query on the data as it is stored, and what to do with each of its rows.
pub(crate) struct Update {
    /// Its columns are the tuple to remove, unless it only inserts, and then the values of the tuple to add.
    pub query: Query,
    pub removes: bool,
    pub adds: bool,
    pub target: Target,
}

impl Target {
    pub fn arity(&self) -> usize {
        self.defaults.len()
    }

    fn check_width(&self, width: usize, span: &Span) -> Result<()> {
        if width == self.positions.len() {
            return Ok(());
        }
        let message = format!("this has {} for {}", Counted(width, "value"), Counted(self.positions.len(), "column"));
        Err(Error::input(message)
            .at(span)
            .hint("give each column a value, or list those that get one, as in `INSERT INTO emp (id, name)`"))
    }

    /// Appends the tuple that has these values. Each takes its column's declared type, as a loaded cell does.
    pub fn push_tuple(
        &self,
        values: &[Code],
        span: &Span,
        dictionary: &mut Dictionary,
        cells: &mut Vec<Code>,
    ) -> Result<()> {
        self.check_width(values.len(), span)?;
        let start = cells.len();
        cells.extend(&self.defaults);
        self.positions.iter().zip(values).for_each(|(&position, &value)| cells[start + position] = value);
        for (cell, (name, kind)) in cells[start..].iter_mut().zip(self.types.iter().flatten()) {
            let conversion = match kind {
                ColumnType::Text if !cell.is_null() && !cell.is_text() => Builtin::Text,
                ColumnType::Number if cell.is_text() => Builtin::Number,
                _ => continue,
            };
            let value = conversion.apply(&[dictionary.decode(*cell)]).map_err(|_| {
                Error::input(format!("the column `{name}` holds numbers, and {} is not one", dictionary.value(*cell)))
                    .at(span)
                    .hint("write `NULL` for a missing value, or declare the column as `TEXT`")
            })?;
            *cell = dictionary.encode(&value);
        }
        Ok(())
    }
}

impl Insertion {
    /// Adds the rows of an `INSERT` to the last insertion if they fit there, or else to a new one.
    pub fn gather(
        mut statement: Statement,
        insertions: &mut Vec<Insertion>,
        dictionary: &mut Dictionary,
        budget: &Budget,
    ) -> Result<()> {
        let source =
            if let ast::Statement::Insert(insert) = &mut statement.syntax { insert.source.take() } else { None };
        let not_constant = |span: &Span| {
            unsupported("an `INSERT` of anything but constants in a program", span)
                .hint("compute rows with `CREATE VIEW`, or insert them in the shell")
        };
        let is_plain =
            |query: &&ast::Query| query.with.is_none() && query.limit_clause.is_none() && query.fetch.is_none();
        let Some(SetExpr::Values(written)) = source.as_deref().filter(is_plain).map(|query| &*query.body) else {
            return Err(not_constant(statement.span()));
        };
        let (schema, mut values, mut rows) = (Schema::default(), Vec::new(), Vec::new());
        let catalog = Catalog::of(&schema);
        for (number, row) in written.rows.iter().enumerate() {
            budget.tick(number)?;
            let mut translator = Translator::new(&catalog, &statement.text, dictionary, budget);
            for value in &row.content {
                values.push(translator.constant(value)?.ok_or_else(|| not_constant(&statement.text.span(value)))?);
            }
            rows.push((
                statement.text.stretch(row.opening_token.0.span.union(&row.closing_token.0.span)),
                row.content.len(),
            ));
        }
        let continues = |last: &&mut Insertion| {
            std::sync::Arc::ptr_eq(&last.statement.span().source, &statement.span().source)
                && last.statement.syntax == statement.syntax
        };
        match insertions.last_mut().filter(continues) {
            Some(last) => {
                last.values.extend(values);
                last.rows.extend(rows);
            }
            None => insertions.push(Insertion { statement, values, rows }),
        }
        Ok(())
    }

    pub fn source(&self) -> &Source {
        &self.statement.span().source
    }

    /// The line on which each row starts.
    pub fn lines(&self) -> Vec<u32> {
        let (mut reached, mut line) = (self.statement.span().bytes.start, self.statement.span().place().line);
        let lines = self.rows.iter().map(|(row, _)| {
            let passed =
                &self.source().text.as_bytes()[std::mem::replace(&mut reached, row.bytes.start)..row.bytes.start];
            line += memchr::memchr_iter(b'\n', passed).count();
            line as u32
        });
        lines.collect()
    }

    /// The relation, and its new tuples end to end.
    pub fn tuples(
        &self,
        catalog: &Catalog,
        dictionary: &mut Dictionary,
        budget: &Budget,
    ) -> Result<(RelationId, Vec<Code>)> {
        let ast::Statement::Insert(insert) = &self.statement.syntax else {
            unreachable!("`gather` takes only an `INSERT`")
        };
        let target =
            with_stack(|| Translator::new(catalog, &self.statement.text, dictionary, budget).insertion_target(insert))?;
        let (mut rest, mut cells) = (&self.values[..], Vec::new());
        for (span, width) in &self.rows {
            target.push_tuple(rest.split_off(..*width).unwrap_or_default(), span, dictionary, &mut cells)?;
        }
        Ok((target.relation, cells))
    }
}

impl Statement {
    /// The update that this statement must be.
    pub fn update(&self, catalog: &Catalog, dictionary: &mut Dictionary, budget: &Budget) -> Result<Update> {
        with_stack(|| {
            let mut translator = Translator::new(catalog, &self.text, dictionary, budget);
            match &self.syntax {
                ast::Statement::Insert(insert) => translator.insert(insert),
                ast::Statement::Update(update) => translator.update(update),
                ast::Statement::Delete(delete) => translator.delete(delete),
                _ => Err(Error::input("an `INSERT`, an `UPDATE` or a `DELETE` is expected here").at(self.span())),
            }
        })
    }
}

impl Translator<'_> {
    /// With no `names`, every column is listed.
    fn target(&mut self, table: &ObjectName, names: &[&Ident]) -> Result<Target> {
        let span = self.text.span(table);
        self.catalog.refuse_view(&last_part(table, self.text)?.value, &span)?;
        let relation = self.relation_named(table)?;
        let own = self.catalog.schema.relation(relation);
        if own.is_view {
            return Err(Error::input(format!("`{}` is a view, which rules define", own.name))
                .at(&span)
                .hint("name one of the tables that they read"));
        }
        let positions = if names.is_empty() { (0..own.arity).collect() } else { self.positions(relation, names)? };
        let mut defaults = vec![Code::NULL; own.arity];
        if let Some((definition, text)) = self.catalog.create_table(&own.name).filter(|_| positions.len() < own.arity) {
            let key = self.primary_key(relation)?.unwrap_or_default();
            for (position, column) in
                definition.columns.iter().enumerate().filter(|column| !positions.contains(&column.0))
            {
                let written = column.options.iter().find_map(|option| {
                    if let ColumnOption::Default(value) = &option.option { Some(value) } else { None }
                });
                let value = match written {
                    Some(value) => {
                        Translator::new(self.catalog, text, self.dictionary, self.budget).constant(value).ok().flatten()
                    }
                    None => (!key.contains(&position)).then_some(Code::NULL),
                };
                defaults[position] = value.ok_or_else(|| {
                    Error::input(format!("this gives the column `{}` no value", column.name.value))
                        .at(&span)
                        .hint("list it: keys and times are never generated")
                })?;
            }
        }
        Ok(Target { relation, positions, defaults, types: self.catalog.schema.declared(&own.name) })
    }

    fn insertion_target(&mut self, insert: &ast::Insert) -> Result<Target> {
        let features = [
            (insert.or.is_some(), "OR after INSERT"),
            (insert.ignore, "IGNORE"),
            (insert.replace_into, "REPLACE"),
            (insert.overwrite, "OVERWRITE"),
            (insert.by_name, "BY NAME"),
            (insert.on.is_some(), "ON CONFLICT"),
            (insert.returning.is_some() || insert.output.is_some(), "RETURNING"),
            (insert.partitioned.is_some(), "PARTITION"),
            (!insert.assignments.is_empty(), "SET after INSERT"),
        ];
        self.refuse(&self.text.whole, &features)?;
        let TableObject::TableName(table) = &insert.table else {
            return Err(unsupported("inserting into anything but a table", &self.text.whole));
        };
        let names = insert.columns.iter().map(|name| last_part(name, self.text)).collect::<Result<Vec<_>>>()?;
        self.target(table, &names)
    }

    fn insert(&mut self, insert: &ast::Insert) -> Result<Update> {
        let target = self.insertion_target(insert)?;
        let source = insert.source.as_ref().ok_or_else(|| unsupported("`DEFAULT VALUES`", &self.text.whole))?;
        let rows = self.query(source, &Scope::default())?;
        target.check_width(rows.columns.len(), &self.text.span(&**source))?;
        Ok(Update { query: self.finish_query(rows.literals, &rows.columns)?, removes: false, adds: true, target })
    }

    /// The table that is changed, and its rows that meet the condition.
    fn chosen_rows(&mut self, tables: &[TableWithJoins], condition: Option<&Expr>) -> Result<(Target, Rows)> {
        let [TableWithJoins { relation: TableFactor::Table { name, .. }, joins }] = tables else {
            return Err(unsupported("changing anything but one table", &self.text.whole));
        };
        self.refuse(&self.text.whole, &[(!joins.is_empty(), "JOIN in an update")])?;
        let (target, outer) = (self.target(name, &[])?, Scope::default());
        let mut rows = self.from(tables, &outer)?;
        let scope = outer.with_columns(&rows.columns);
        let mut clause = Clause::new("`WHERE`", &scope);
        condition.iter().try_for_each(|condition| self.require(condition, true, &mut clause))?;
        rows.literals.extend(clause.literals);
        Ok((target, rows))
    }

    fn delete(&mut self, delete: &ast::Delete) -> Result<Update> {
        let features = [
            (delete.using.is_some() || !delete.tables.is_empty(), "USING in DELETE"),
            (delete.returning.is_some() || delete.output.is_some(), "RETURNING"),
            (delete.limit.is_some(), "LIMIT in DELETE"),
        ];
        self.refuse(&self.text.whole, &features)?;
        let (FromTable::WithFromKeyword(tables) | FromTable::WithoutKeyword(tables)) = &delete.from;
        let (target, rows) = self.chosen_rows(tables, delete.selection.as_ref())?;
        self.place_ambiguities(0, &rows.literals);
        Ok(Update { query: self.finish_query(rows.literals, &rows.columns)?, removes: true, adds: false, target })
    }

    fn update(&mut self, update: &ast::Update) -> Result<Update> {
        let features = [
            (update.from.is_some(), "FROM in UPDATE"),
            (update.or.is_some(), "OR after UPDATE"),
            (update.returning.is_some() || update.output.is_some(), "RETURNING"),
            (update.limit.is_some(), "LIMIT in UPDATE"),
        ];
        self.refuse(&self.text.whole, &features)?;
        let (target, mut rows) = self.chosen_rows(std::slice::from_ref(&update.table), update.selection.as_ref())?;
        let names = update.assignments.iter().map(|assignment| match &assignment.target {
            AssignmentTarget::ColumnName(name) => last_part(name, self.text),
            AssignmentTarget::Tuple(_) => {
                Err(unsupported("setting a row of columns", &self.text.span(assignment)).hint("set each on its own"))
            }
        });
        let positions = self.positions(target.relation, &names.collect::<Result<Vec<_>>>()?)?;
        let (outer, mut changed): (_, Vec<Column>) = (Scope::default(), rows.columns.clone());
        let scope = outer.with_columns(&rows.columns);
        let mut clause = Clause::new("`SET`", &scope);
        for (position, assignment) in positions.into_iter().zip(&update.assignments) {
            let value = self.value(&assignment.value, &mut clause)?;
            changed[position].value = self.term(value, &rows.columns[position].name, &mut clause.literals);
        }
        rows.literals.extend(clause.literals);
        self.place_ambiguities(0, &rows.literals);
        Ok(Update {
            query: self.finish_query(rows.literals, &[rows.columns, changed].concat())?,
            removes: true,
            adds: true,
            target,
        })
    }
}
