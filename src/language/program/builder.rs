//! A program that grows. Each addition is checked as a whole before any of it takes effect.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::batch::Batch;
use super::column_lints::ColumnLints;
use super::constants::Constants;
use super::lints::Lints;
use super::lower::Lowering;
use super::pruning::{Focus, Pruning};
use super::refusals::head_atom;
use super::schema::Schema;
use super::sql_statements::{SqlStatements, Written};
use super::storing::{Additions, Rows};
use super::tables::TableFile;
use super::{Input, Program, Query, strata};
use crate::base::{Budget, Result, Source, Span, sorted_set};
use crate::data::store::{Database, NewRows, RelationId, Row, Stored, key_of};
use crate::data::value::{Code, Dictionary};
use crate::language::load::ColumnType;
use crate::language::syntax;
use crate::language::syntax::ast::{self, Statement, StatementKind, TermKind};

/// Everything about a program but its tuples. It is cheap to keep an old one.
#[derive(Clone, Default)]
pub(crate) struct Builder {
    pub program: Arc<Program>,
    /// All but the facts and the statements that only read files.
    pub statements: Vec<Arc<Statement>>,
    pub tables: Vec<TableFile>,
    /// The program files that have been read.
    pub files: Vec<PathBuf>,
    /// For each relation that has any, how many rows of its tables were merged with an equal one.
    pub merged_rows: BTreeMap<RelationId, usize>,
    /// What a load for a focus has left unread. `program` is then over the columns that were read.
    pub pruning: Option<Arc<Pruning>>,
    pub(super) sql: SqlStatements,
    pub(super) schema: Schema,
    pub(super) column_lints: ColumnLints,
}

impl Builder {
    /// This program with the inputs added. After an error, the database has the tuples that it had.
    pub fn with(&self, inputs: &[Input], database: &mut Database, budget: &Budget) -> Result<Builder> {
        self.with_focus(inputs, None, database, budget)
    }

    /// As [`with`](Self::with), but it may leave unread what the focus does not need. The program must then be empty.
    pub fn with_focus(
        &self,
        inputs: &[Input],
        focus: Option<&Focus>,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Builder> {
        self.require_whole()?;
        let mut next = self.clone();
        let Batch { statements, facts, loads, sql, insertions, in_memory, sources, .. } =
            Batch::read(inputs, &mut next.files, &mut next.schema.constants, &mut database.dictionary, budget)?;
        let adds_only_facts = statements.is_empty() && loads.is_empty() && in_memory.is_empty() && sql.is_empty();
        let sql_sources: Vec<_> = sql.iter().map(|own| Arc::clone(&own.0.span().source)).collect();
        sql.into_iter().for_each(|(own, before)| next.sql.push(Arc::new(own), self.statements.len() + before));
        for Statement { kind, span } in &statements {
            if let StatementKind::Relation { name, columns } = kind {
                next.schema.declare(name, columns, span)?;
            }
        }
        let mut additions = Additions::default();
        for load in loads {
            next.load(load, focus, &mut additions, &mut database.dictionary, budget)?;
        }
        let Additions { read: mut additions, open } = additions;
        for (name, table) in in_memory {
            additions.push(next.load_memory(&name, &*table, &mut database.dictionary, budget)?);
        }
        for ((name, arity, _), facts) in facts {
            next.catalog().refuse_view(&name, &facts.first)?;
            let relation = next.schema.define(&name, arity, Some(&facts.first))?;
            additions.push(Rows {
                relation,
                rows: NewRows::new(facts.file, facts.cells, facts.lines),
                is_table: false,
            });
        }
        for insertion in insertions {
            let (relation, cells) = insertion.tuples(&next.catalog(), &mut database.dictionary, budget)?;
            let (file, lines) = (insertion.source().name.as_str().into(), insertion.lines());
            additions.push(Rows { relation, rows: NewRows::new(file, cells, lines), is_table: true });
        }
        next.statements.extend(statements.into_iter().map(Arc::new));
        if !adds_only_facts || additions.iter().any(|rows| rows.relation.index() >= self.program.relations.len()) {
            next.program = Arc::new(next.lower(&mut database.dictionary, budget)?);
        }
        if let Some(focus) = focus.filter(|_| !open.is_empty()) {
            next.read_for(focus, open, &mut additions, &mut database.dictionary, budget)?;
        }
        next.column_lints.refuse_nested_in_program(&next.program)?;
        budget.check()?;

        let known = database.relations.len();
        database.relations.extend(next.program.relations[known..].iter().map(|relation| Stored::new(relation.arity)));
        next.store(additions, database, budget);
        let is_new = |span: &Span| sources.iter().any(|source| Arc::ptr_eq(source, &span.source));
        let lints = next.lints(database, budget);
        next.program.bodies().filter(|body| is_new(&body.span)).for_each(|body| lints.check(body));
        let is_new_sql = |span: &Span| sql_sources.iter().any(|source| Arc::ptr_eq(source, &span.source));
        next.program.bodies().filter(|body| is_new_sql(&body.span)).for_each(|body| lints.check_sql(body));
        next.program.constraints.iter().filter(|own| is_new(&own.span)).for_each(|own| {
            lints.check_key(own);
            lints.check_constraint(own, &next.merged_rows);
        });
        next.warn_of_merged_rows(next.sql.counted.iter().filter(|own| is_new_sql(&own.1)), budget);
        Ok(next)
    }

    fn lower(&mut self, dictionary: &mut Dictionary, budget: &Budget) -> Result<Program> {
        for statement in &self.statements {
            match &statement.kind {
                StatementKind::Rule { head, .. } if !head.is_empty() => {
                    let head = head_atom(head)?;
                    self.catalog().refuse_view(head.name.text(), &head.span)?;
                    self.schema.define_view(head)?;
                }
                StatementKind::Insert(head, _) => {
                    for row in &head.rows {
                        super::constants::refuse_labels(row)?;
                        self.schema.define(head.name.text(), row.len(), Some(&head.span))?;
                    }
                }
                _ => {}
            }
        }
        let mut sql_parts = self.translate_sql(dictionary, budget)?.into_iter();
        let mut program = Program { relations: self.schema.relations(), ..Program::default() };
        let mut lowering = Lowering { schema: &self.schema, dictionary, budget };
        for statement in self.written() {
            match statement {
                Written::Rule(statement) => lowering.add(statement, &mut program)?,
                Written::Sql(_) => {
                    let part = sql_parts.next().unwrap_or_default();
                    program.rules.extend(part.rules);
                    program.constraints.extend(part.constraints);
                    program.queries.extend(part.queries);
                }
            }
        }
        strata::check(&program).map(|()| program)
    }

    pub(super) fn lints<'a>(&'a self, database: &'a Database, budget: &'a Budget) -> Lints<'a> {
        Lints { program: &self.program, database, column_lints: &self.column_lints, budget }
    }

    /// The source is a body, with or without `?-` and the full stop, or else a `SELECT`.
    pub fn query(&self, source: &Arc<Source>, database: &mut Database, budget: &Budget) -> Result<Query> {
        if crate::language::sql::is_sql(&source.text) {
            return self.sql_query(source, database, budget);
        }
        let query = self.projected(self.lower_query(source, &mut database.dictionary, budget)?)?;
        self.column_lints.refuse_nested_in(&self.program, &query.body)?;
        self.lints(database, budget).check(&query.body);
        Ok(query)
    }

    /// The query over the relations with all their columns.
    pub(super) fn lower_query(
        &self,
        source: &Arc<Source>,
        dictionary: &mut Dictionary,
        budget: &Budget,
    ) -> Result<Query> {
        let (body, text) = syntax::parse_query(source, budget)?;
        Lowering { schema: &self.schema, dictionary, budget }.query(&body, &text)
    }

    /// Whether a `#const` has this name, so that the word does not stand for its text.
    pub fn is_constant(&self, word: &str) -> bool {
        self.schema.constants.values.contains_key(word)
    }

    /// The names and types of a relation's columns, if it has names.
    pub fn declared(&self, relation: RelationId) -> Option<Vec<(String, ColumnType)>> {
        self.schema.declared(&self.program[relation].name)
    }

    /// A relation that has this arity. The error has no place.
    pub fn relation(&self, name: &str, arity: Option<usize>) -> Result<RelationId> {
        self.require_whole()?;
        let relation = self.schema.find(name)?;
        arity.map_or(Ok(()), |arity| self.schema.check_arity(relation, arity)).map(|()| relation)
    }

    /// The tuples that a fact stands for.
    pub fn tuples(
        &self,
        atom: &ast::Atom,
        dictionary: &mut Dictionary,
        budget: &Budget,
    ) -> Result<(RelationId, Vec<Vec<Code>>)> {
        let (relation, mut tuples) = (self.schema.resolve(&atom.name)?, Vec::new());
        for row in &atom.rows {
            let mut cells = Vec::new();
            let count = Constants { named: &self.schema.constants.values, dictionary, budget }.tuples(
                plain(atom)?,
                row,
                &mut cells,
            )?;
            self.schema.place(atom, row)?;
            tuples.extend((0..count).map(|tuple| cells[tuple * row.len()..][..row.len()].to_vec()));
        }
        Ok((relation, tuples))
    }

    /// The stored tuples that match an atom of values and `_`.
    pub fn matching(
        &self,
        atom: &ast::Atom,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<(RelationId, Vec<Row>)> {
        let (relation, mut rows) = (self.schema.resolve(&atom.name)?, Vec::new());
        for row in &plain(atom)?.rows {
            let given = row
                .iter()
                .zip(self.schema.place(atom, row)?.1)
                .filter(|(argument, _)| !matches!(argument.term.kind, TermKind::Anonymous));
            let (values, columns): (Vec<_>, Vec<_>) =
                given.map(|(argument, column)| (ast::Argument { label: None, ..argument.clone() }, column)).unzip();
            let mut cells = Vec::new();
            let count =
                Constants { named: &self.schema.constants.values, dictionary: &mut database.dictionary, budget }
                    .tuples(atom, &values, &mut cells)?;
            let (stored, table) = (&database[relation], database[relation].table());
            for key in (0..count).map(|key| &cells[key * columns.len()..][..columns.len()]) {
                if columns.iter().copied().eq(0..table.arity()) {
                    rows.extend(table.find(key));
                } else {
                    let agrees =
                        |&row: &Row| columns.iter().zip(key).all(|(&column, &cell)| table.row(row)[column] == cell);
                    rows.extend(table.index(&columns).rows_with(key_of(key.iter().copied())).filter(agrees));
                }
            }
            rows.retain(|&row| stored.is_present(row));
        }
        Ok((relation, sorted_set(rows)))
    }

    /// The position of a column, and the value meant for it.
    pub fn cell(
        &self,
        relation: RelationId,
        column: &ast::Column,
        value: &ast::Term,
        dictionary: &mut Dictionary,
        budget: &Budget,
    ) -> Result<(usize, Code)> {
        Ok((
            self.schema.column(relation, column)?,
            Constants { named: &self.schema.constants.values, dictionary, budget }.single(value)?,
        ))
    }
}

fn plain(atom: &ast::Atom) -> Result<&ast::Atom> {
    if atom.has_minus { Err(super::refusals::for_answer_sets("classical negation", &atom.span)) } else { Ok(atom) }
}
