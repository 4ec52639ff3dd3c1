//! Reads sources, with all that they include, into statements and facts that are yet to be checked.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::fast::FixedState;
use indexmap::IndexMap;

use super::constants::{self, Constants};
use super::definitions::Definitions;
use super::refusals::head_atom;
use crate::base::{Budget, Diagnostic, Error, Result, Source, Span};
use crate::data::value::{Code, Dictionary};
use crate::language::load::{self, Options};
use crate::language::sql::{self, Insertion, Role, SqliteSchema};
use crate::language::syntax::ast::{Constant, PlainFact, Statement, StatementKind};
use crate::language::syntax::{self, Item};

/// The longest chain of files that include one another.
const DEEPEST_INCLUDE: usize = 100;

/// Something to add to a program.
pub(crate) enum Input {
    File(PathBuf),
    /// Its paths are relative to the working directory.
    Text(Arc<Source>),
    /// As `Text`, but its facts have no line worth naming.
    Typed(Arc<Source>),
    Sql(Arc<Source>),
    Table {
        relation: String,
        path: PathBuf,
    },
    /// A table that is named after its file, or all those of a database with their constraints.
    Tables(PathBuf),
    Memory {
        relation: String,
        table: Arc<dyn load::Table>,
    },
}

/// The facts of one relation and arity from one source.
pub(super) struct Facts {
    pub first: Span,
    pub file: Arc<str>,
    pub cells: Vec<Code>,
    pub lines: Vec<u32>,
}

pub(super) struct Load {
    pub relation: String,
    pub path: PathBuf,
    pub options: Options,
    /// The statement, unless the table was named from outside.
    pub span: Option<Span>,
}

pub(super) struct Batch<'a> {
    pub statements: Vec<Statement>,
    /// By relation, arity and the number of the source.
    pub facts: IndexMap<(String, usize, usize), Facts, FixedState>,
    pub loads: Vec<Load>,
    /// Each with the number of `statements` that come before it.
    pub sql: Vec<(sql::Statement, usize)>,
    pub insertions: Vec<Insertion>,
    /// The tables in memory, each with its relation.
    pub in_memory: Vec<(String, Arc<dyn load::Table>)>,
    pub sources: Vec<Arc<Source>>,
    /// Every program file that has been read, in this batch or before.
    files: &'a mut Vec<PathBuf>,
    constants: &'a mut Definitions,
    dictionary: &'a mut Dictionary,
    budget: &'a Budget,
}

/// The source being read.
struct Cursor<'a> {
    source: &'a Arc<Source>,
    number: usize,
    folder: &'a Path,
    depth: usize,
    /// A position and its line, if lines are kept.
    reached: Option<(usize, u32)>,
    /// Where the last fact went, since the next most often goes there too.
    last_facts: Option<usize>,
}

impl Cursor<'_> {
    fn line_at(&mut self, position: usize) -> u32 {
        let Some((reached, line)) = &mut self.reached else { return 0 };
        let passed = &self.source.text.as_bytes()[std::mem::replace(reached, position)..position];
        *line += passed.iter().filter(|&&byte| byte == b'\n').count() as u32;
        *line
    }
}

impl<'a> Batch<'a> {
    pub fn read(
        inputs: &[Input],
        files: &'a mut Vec<PathBuf>,
        constants: &'a mut Definitions,
        dictionary: &'a mut Dictionary,
        budget: &'a Budget,
    ) -> Result<Self> {
        // The constants of a text, such as those of `-c`, hold in the facts of the files before it too.
        for input in inputs {
            if let Input::Text(source) = input {
                constants.add(source, dictionary, budget)?;
            }
        }
        let (statements, facts, loads, sql, insertions, in_memory, sources) = Default::default();
        let (known, mut batch) = (
            files.clone(),
            Self {
                statements,
                facts,
                loads,
                sql,
                insertions,
                in_memory,
                sources,
                files,
                constants,
                dictionary,
                budget,
            },
        );
        for input in inputs {
            match input {
                Input::File(path) if path.canonicalize().is_ok_and(|path| known.contains(&path)) => {
                    budget.notify(Diagnostic::note(format!(
                        "`{}` is loaded already, and is not read again",
                        path.display()
                    )));
                }
                Input::File(path) => batch.read_file(path, 0)?,
                Input::Sql(source) => batch.read_sql(source)?,
                Input::Text(source) if sql::is_sql(&source.text) => batch.read_sql(source)?,
                Input::Tables(path) => batch.read_tables(path)?,
                Input::Text(source) => batch.read_source(source, Path::new(""), 0, true)?,
                Input::Typed(source) => batch.read_source(source, Path::new(""), 0, false)?,
                Input::Memory { relation, table } => batch.in_memory.push((relation.clone(), Arc::clone(table))),
                Input::Table { relation, path } => {
                    let (relation, path) = (relation.clone(), path.clone());
                    batch.loads.push(Load { relation, path, options: Options::default(), span: None });
                }
            }
        }
        Ok(batch)
    }

    fn read_file(&mut self, path: &Path, depth: usize) -> Result<()> {
        let identity = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if self.files.contains(&identity) {
            return Ok(());
        }
        if depth > DEEPEST_INCLUDE {
            let message = format!("more than {DEEPEST_INCLUDE} files include one another here");
            return Err(Error::input(message).hint("include them all from one file"));
        }
        let source = load::read_source(path, self.budget)?;
        self.files.push(identity);
        // A saved session is written in rules, whatever its file is called.
        if path.extension().is_some_and(|own| own.eq_ignore_ascii_case("sql")) && !source.text.starts_with("#relation")
        {
            return self.read_sql(&source);
        }
        self.read_source(&source, path.parent().unwrap_or(Path::new("")), depth, true).map_err(|error| {
            if !load::is_named_as_table(path) {
                return error;
            }
            let file = path.display();
            error.hint(format!(
                "a table is not a program: read it with `#load NAME \"{file}\".` or `--load NAME={file}`"
            ))
        })
    }

    fn read_sql(&mut self, source: &Arc<Source>) -> Result<()> {
        sql::parse(source, |statement| {
            self.budget.check()?;
            match statement.role()? {
                Role::Idle => {}
                Role::Insertion => Insertion::gather(statement, &mut self.insertions, self.dictionary, self.budget)?,
                Role::Update => {
                    return Err(Error::input(
                        "`UPDATE` and `DELETE` are not supported in a program, whose statements have no order",
                    )
                    .at(statement.span())
                    .hint("the shell takes them: `cqa repl FILE < updates.sql`"));
                }
                Role::Query | Role::Definition => {
                    if let Some(declaration) = statement.declaration()? {
                        self.read_source(&declaration, Path::new(""), 0, false)?;
                    }
                    self.sql.push((statement, self.statements.len()));
                }
            }
            Ok(())
        })
    }

    fn read_tables(&mut self, path: &Path) -> Result<()> {
        let load = |relation, options| Load { relation, path: path.to_owned(), options, span: None };
        let Some(database) = SqliteSchema::read(path, self.budget)? else {
            self.loads.push(load(sql::relation_of_file(path), Options::default()));
            return Ok(());
        };
        for (relation, table) in database.tables {
            let mut options = Options::default();
            options.set("table", &table)?;
            self.loads.push(load(relation, options));
        }
        self.read_sql(&database.constraints)
    }

    fn read_source(&mut self, source: &Arc<Source>, folder: &Path, depth: usize, keeps_lines: bool) -> Result<()> {
        let (number, reached) = (self.sources.len(), keeps_lines.then_some((0, 1)));
        let mut cursor = Cursor { source, number, folder, depth, reached, last_facts: None };
        self.sources.push(Arc::clone(source));
        self.constants.add(source, self.dictionary, self.budget)?;
        syntax::parse(source, self.budget, |item| match item {
            Item::Fact(fact) => {
                self.add_plain_fact(&fact, &mut cursor);
                Ok(())
            }
            Item::Statement(statement) => self.add_statement(statement, &mut cursor),
        })
    }

    fn facts_of(&mut self, name: &str, arity: usize, bytes: std::ops::Range<usize>, cursor: &mut Cursor) -> usize {
        let is_same =
            |&last: &usize| self.facts.get_index(last).is_some_and(|(key, _)| key.0 == name && key.1 == arity);
        let position = cursor.last_facts.filter(is_same).unwrap_or_else(|| {
            let entry = self.facts.entry((name.to_owned(), arity, cursor.number));
            let position = entry.index();
            entry.or_insert_with(|| {
                let (first, file) = (Span::new(cursor.source, bytes), cursor.source.name.as_str().into());
                Facts { first, file, cells: Vec::new(), lines: Vec::new() }
            });
            position
        });
        *cursor.last_facts.insert(position)
    }

    fn add_plain_fact(&mut self, fact: &PlainFact, cursor: &mut Cursor) {
        let position = self.facts_of(fact.name, fact.values.len(), fact.bytes.clone(), cursor);
        let facts = &mut self.facts[position];
        facts.lines.push(cursor.line_at(fact.bytes.start));
        facts.cells.extend(fact.values.iter().map(|value| match value {
            Constant::Integer(integer) => self.dictionary.integer(*integer),
            Constant::Decimal(number) => self.dictionary.number(*number),
            Constant::Word(word) => constants::word(word, &self.constants.values, self.dictionary),
            Constant::Text(text) => self.dictionary.text(text),
        }));
    }

    fn add_statement(&mut self, statement: Statement, cursor: &mut Cursor) -> Result<()> {
        let span = &statement.span;
        match &statement.kind {
            StatementKind::Rule { head, body } if !head.is_empty() && body.literals.is_empty() => {
                let (atom, line) = (head_atom(head)?, cursor.line_at(span.bytes.start));
                for row in &atom.rows {
                    let position = self.facts_of(atom.name.text(), row.len(), atom.span.bytes.clone(), cursor);
                    let facts = &mut self.facts[position];
                    let count =
                        Constants { named: &self.constants.values, dictionary: self.dictionary, budget: self.budget }
                            .tuples(atom, row, &mut facts.cells)?;
                    facts.lines.extend(std::iter::repeat_n(line, count));
                }
            }
            StatementKind::Sql(script) => self.read_sql(&Source::standing_for(span, script.clone()))?,
            StatementKind::Include(path) => {
                self.read_file(&cursor.folder.join(path), cursor.depth + 1).map_err(|error| error.or_at(span))?;
            }
            StatementKind::Load { name, path, options: given } => {
                let mut options = Options::default();
                for option in given {
                    options.set(option.name.text(), &option.value).map_err(|error| error.at(&option.span))?;
                }
                let (relation, path) = (name.text().to_owned(), cursor.folder.join(path));
                self.loads.push(Load { relation, path, options, span: Some(span.clone()) });
            }
            _ => self.statements.push(statement),
        }
        Ok(())
    }
}
