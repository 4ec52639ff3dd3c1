//! A program that grows. Each addition is checked as a whole before any of it takes effect.

use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;

use super::batch::{Batch, Load};
use super::constants::Constants;
use super::lints::{Lints, OrderWarning};
use super::lower::{Lowering, head_atom};
use super::schema::Schema;
use super::{Input, Program, Query, strata};
use crate::base::{Budget, Diagnostic, Error, Result, Source, Span, sorted_set};
use crate::data::store::{Database, PARALLEL_ROWS, RelationId, Row, Stored, key_of};
use crate::data::value::{Code, Dictionary, quote};
use crate::language::load::{self, ColumnType, Options};
use crate::language::syntax;
use crate::language::syntax::ast::{self, Statement, StatementKind, TermKind};

/// A table that was loaded.
#[derive(Clone)]
pub(crate) struct TableFile {
    pub relation: RelationId,
    pub path: PathBuf,
    pub options: Options,
    /// The columns that it was read for.
    pub declared: Option<Vec<(String, ColumnType)>>,
}

/// Everything about a program but its tuples. It is cheap to keep an old one.
#[derive(Clone, Default)]
pub(crate) struct Builder {
    pub program: Arc<Program>,
    /// All but the facts and the statements that only read files.
    pub statements: Vec<Arc<Statement>>,
    pub tables: Vec<TableFile>,
    /// The program files that have been read.
    pub files: Vec<PathBuf>,
    schema: Schema,
    order_warnings: Vec<OrderWarning>,
}

/// Tuples that are ready to be stored.
struct Rows {
    relation: RelationId,
    file: Arc<str>,
    cells: Vec<Code>,
    lines: Vec<u32>,
    is_table: bool,
}

impl Builder {
    /// This program with the inputs added. After an error, the database has the tuples that it had.
    pub fn with(&self, inputs: &[Input], database: &mut Database, budget: &Budget) -> Result<Builder> {
        let mut next = self.clone();
        let Batch { statements, facts, loads, sources, .. } =
            Batch::read(inputs, &mut next.files, &mut database.dictionary, budget)?;
        let adds_only_facts = statements.is_empty() && loads.is_empty();
        for Statement { kind, span } in &statements {
            if let StatementKind::Relation { name, columns } = kind {
                next.schema.declare(name, columns, span)?;
            }
        }
        let mut additions = loads
            .into_iter()
            .map(|load| next.load(load, &mut database.dictionary, budget))
            .collect::<Result<Vec<_>>>()?;
        for ((name, arity, _), facts) in facts {
            let relation = next.schema.define(&name, arity, Some(&facts.first))?;
            additions.push(Rows {
                relation,
                file: facts.file,
                cells: facts.cells,
                lines: facts.lines,
                is_table: false,
            });
        }
        next.statements.extend(statements.into_iter().map(Arc::new));
        if !adds_only_facts || additions.iter().any(|rows| rows.relation.index() >= self.program.relations.len()) {
            next.program = Arc::new(next.lower(&mut database.dictionary, budget)?);
        }
        budget.check()?;

        let known = database.relations.len();
        database.relations.extend(next.program.relations[known..].iter().map(|relation| Stored::new(relation.arity)));
        Self::store(additions, database, budget);
        let is_new = |span: &Span| sources.iter().any(|source| Arc::ptr_eq(source, &span.source));
        let lints = next.lints(database, budget);
        next.program.bodies().filter(|body| is_new(&body.span)).for_each(|body| lints.check(body));
        next.program.constraints.iter().filter(|own| is_new(&own.span)).for_each(|own| lints.check_key(own));
        Ok(next)
    }

    fn load(
        &mut self,
        Load { relation, path, options, span }: Load,
        dictionary: &mut Dictionary,
        budget: &Budget,
    ) -> Result<Rows> {
        if !syntax::is_name(&relation) {
            let hint = "a relation's name starts in lower case, and has only letters, digits and `_`";
            return Err(Error::input(format!("`{relation}` cannot name a relation")).hint(hint));
        }
        let declared = self.schema.declared(&relation);
        let notices = budget.notice_count();
        let table = load::read_table(&path, &relation, &options, declared.as_deref(), budget);
        let statement = format!("-e '#load {relation} {} OPTION….'", quote(&path.to_string_lossy()));
        let advice = format!("options go in a statement that takes the place of `--load`: {statement}");
        let mut table = table.map_err(|error| match &span {
            Some(span) => error.or_at(span),
            None if error.diagnostic().place.is_some() => error.detail(&advice),
            None => error,
        })?;
        if span.is_none() && budget.notice_count() > notices {
            budget.notify(Diagnostic::note(advice));
        }
        let relation = self.schema.define_loaded(&relation, table.columns, span.as_ref())?;
        let warnings = table.order_warnings.into_iter();
        self.order_warnings.extend(warnings.map(|(column, warning)| OrderWarning { relation, column, warning }));
        dictionary.absorb(table.dictionary, &mut table.cells);
        let file = path.to_string_lossy().into();
        self.tables.push(TableFile { relation, path, options, declared });
        Ok(Rows { relation, file, cells: table.cells, lines: table.lines, is_table: true })
    }

    fn lower(&mut self, dictionary: &mut Dictionary, budget: &Budget) -> Result<Program> {
        for statement in &self.statements {
            match &statement.kind {
                StatementKind::Rule { head, .. } if !head.is_empty() => self.schema.define_view(head_atom(head)?)?,
                StatementKind::Insert(head, _) => {
                    for row in &head.rows {
                        super::constants::refuse_labels(row)?;
                        self.schema.define(head.name.text(), row.len(), Some(&head.span))?;
                    }
                }
                _ => {}
            }
        }
        let mut program = Program { relations: self.schema.relations(), ..Program::default() };
        let mut lowering = Lowering { schema: &self.schema, dictionary, budget };
        self.statements.iter().try_for_each(|statement| lowering.add(statement, &mut program))?;
        strata::check(&program).map(|()| program)
    }

    fn store(additions: Vec<Rows>, database: &mut Database, budget: &Budget) {
        let is_parallel = additions.iter().filter(|rows| rows.lines.len() > PARALLEL_ROWS).count() > 1;
        let mut jobs: Vec<_> = database.relations.iter_mut().map(|stored| (stored, Vec::new())).collect();
        additions.into_iter().for_each(|rows| jobs[rows.relation.index()].1.push(rows));
        let store = |(stored, additions): (&mut Stored, Vec<Rows>)| -> Vec<_> {
            let merged = additions
                .into_iter()
                .map(|rows| (stored.extend(&rows.file, rows.cells, rows.lines), rows.is_table, rows.file));
            merged.filter(|&(repeats, is_table, _)| is_table && repeats > 0).collect()
        };
        let merged: Vec<_> =
            if is_parallel { jobs.into_par_iter().map(store).collect() } else { jobs.into_iter().map(store).collect() };
        for (repeats, _, file) in merged.concat() {
            let rows = if repeats == 1 { "1 row".to_owned() } else { format!("{repeats} rows") };
            let note =
                Diagnostic::note(format!("`{file}`: merged {rows} with an equal one, since a relation is a set"));
            budget.notify(note.hint("to keep them apart, give the table a column that numbers its rows"));
        }
    }

    fn lints<'a>(&'a self, database: &'a Database, budget: &'a Budget) -> Lints<'a> {
        Lints { program: &self.program, database, order_warnings: &self.order_warnings, budget }
    }

    /// The source is a body, with or without `?-` and the full stop.
    pub fn query(&self, source: &Arc<Source>, database: &mut Database, budget: &Budget) -> Result<Query> {
        let (body, text) = syntax::parse_query(source, budget)?;
        let query =
            Lowering { schema: &self.schema, dictionary: &mut database.dictionary, budget }.query(&body, &text)?;
        self.lints(database, budget).check(&query.body);
        Ok(query)
    }

    /// The names and types of a relation's columns, if it has names.
    pub fn declared(&self, relation: RelationId) -> Option<Vec<(String, ColumnType)>> {
        self.schema.declared(&self.program[relation].name)
    }

    /// A relation that has this arity. The error has no place.
    pub fn relation(&self, name: &str, arity: Option<usize>) -> Result<RelationId> {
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
            let count = Constants { dictionary, budget }.tuples(plain(atom)?, row, &mut cells)?;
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
            let count = Constants { dictionary: &mut database.dictionary, budget }.tuples(atom, &values, &mut cells)?;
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
        Ok((self.schema.column(relation, column)?, Constants { dictionary, budget }.single(value)?))
    }
}

fn plain(atom: &ast::Atom) -> Result<&ast::Atom> {
    if atom.has_minus { Err(super::lower::for_answer_sets("classical negation", &atom.span)) } else { Ok(atom) }
}
