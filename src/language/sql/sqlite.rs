//! Finds the tables of an SQLite database, and writes the constraints that it declares as statements.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use rusqlite::{Connection, OpenFlags, Params};
use sqlparser::ast;
use sqlparser::dialect::SQLiteDialect;
use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::{Token, Tokenizer};

use super::catalog::{Catalog, relation_name};
use super::parse::{parse_one, with_stack};
use super::scope::{Column, Scope};
use super::translator::Translator;
use super::value::Clause;
use crate::base::{Budget, Diagnostic, Error, Result, Source};
use crate::data::value::Dictionary;
use crate::language::program::{Schema, Term};

/// What `--load FILE` reads from a database.
pub(crate) struct SqliteSchema {
    /// The relation for each table, and the table's own name.
    pub tables: Vec<(String, String)>,
    /// One `ALTER TABLE` on each line.
    pub constraints: Arc<Source>,
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn listed(names: &[String]) -> String {
    names.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(", ")
}

struct Inspector<'a> {
    connection: Connection,
    file: &'a str,
    tables: Vec<(String, String)>,
    budget: &'a Budget,
}

impl SqliteSchema {
    /// Nothing if the file is not a database.
    pub fn read(path: &Path, budget: &Budget) -> Result<Option<Self>> {
        let mut start = [0; 16];
        if !path.is_file()
            || std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_err()
            || start != *b"SQLite format 3\0"
        {
            return Ok(None);
        }
        let file = path.to_string_lossy();
        let inspect = || {
            // With the folder in front, a name that starts with `file:` is not taken for a URI.
            let connection = Connection::open_with_flags(Path::new(".").join(path), OpenFlags::SQLITE_OPEN_READ_ONLY)?;
            connection.busy_timeout(std::time::Duration::from_millis(500))?;
            let mut inspector = Inspector { connection, file: &file, tables: Vec::new(), budget };
            let listing = "SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'table' AND name NOT GLOB 'sqlite_*' ORDER BY name";
            for table in inspector.texts(listing, [])? {
                let mut relation = relation_name(&table);
                while inspector.tables.iter().any(|other| other.0.eq_ignore_ascii_case(&relation)) {
                    relation.push('_');
                }
                inspector.tables.push((relation, table));
            }
            let mut statements = String::new();
            for (relation, table) in &inspector.tables {
                statements.extend(
                    inspector
                        .alterations(table)?
                        .iter()
                        .map(|alteration| format!("ALTER TABLE {} {alteration};\n", quoted(relation))),
                );
            }
            Ok(Self { tables: inspector.tables, constraints: Source::new(format!("{file}, constraints"), statements) })
        };
        let schema =
            inspect().map_err(|error: rusqlite::Error| Error::input(format!("cannot read `{file}`: {error}")))?;
        if schema.tables.is_empty() {
            return Err(Error::input(format!("`{file}` has no table"))
                .hint(format!("a view of it is read with `--load VIEW={file}`")));
        }
        Ok(Some(schema))
    }
}

impl Inspector<'_> {
    fn texts(&self, query: &str, parameters: impl Params) -> rusqlite::Result<Vec<String>> {
        self.connection.prepare(query)?.query_map(parameters, |row| row.get(0))?.collect()
    }

    fn leave_out(&self, table: &str, what: &str, why: &str) {
        let warning =
            Diagnostic::warning(format!("`{}`: {what} of the table `{table}` is left out, since {why}", self.file));
        self.budget.notify(warning.hint("if the repairs are to respect it, state it as a constraint of the program"));
    }

    fn primary_key(&self, table: &str) -> rusqlite::Result<Vec<String>> {
        self.texts("SELECT name FROM pragma_table_xinfo(?1) WHERE pk > 0 ORDER BY pk", [table])
    }

    /// What follows `ALTER TABLE name`, for each constraint of the table.
    fn alterations(&self, table: &str) -> rusqlite::Result<Vec<String>> {
        let key = self.primary_key(table)?;
        let mut alterations = Vec::from_iter((!key.is_empty()).then(|| format!("ADD PRIMARY KEY ({})", listed(&key))));
        for index in self.texts(
            "SELECT name FROM pragma_index_list(?1) WHERE \"unique\" AND origin <> 'pk' ORDER BY seq DESC",
            [table],
        )? {
            let columns =
                self.texts("SELECT coalesce(name, '') FROM pragma_index_info(?1) ORDER BY seqno", [&index])?;
            let is_partial = !self
                .texts("SELECT name FROM pragma_index_list(?1) WHERE name = ?2 AND partial", [table, &index])?
                .is_empty();
            if is_partial || columns.iter().any(String::is_empty) {
                self.leave_out(table, &format!("the unique index `{index}`"), "it has a `WHERE` or an expression");
            } else {
                alterations.push(format!("ADD UNIQUE ({})", listed(&columns)));
            }
        }
        let required = self.texts("SELECT name FROM pragma_table_xinfo(?1) WHERE \"notnull\" AND pk = 0", [table])?;
        alterations.extend(required.iter().map(|column| format!("ALTER COLUMN {} SET NOT NULL", quoted(column))));
        alterations.extend(self.references(table)?);
        alterations.extend(self.checks(table)?);
        Ok(alterations)
    }

    fn references(&self, table: &str) -> rusqlite::Result<Vec<String>> {
        let mut references = Vec::new();
        for id in self
            .texts("SELECT CAST(id AS TEXT) FROM pragma_foreign_key_list(?1) GROUP BY id ORDER BY id DESC", [table])?
        {
            let part = |name: &str| {
                let query = format!(
                    "SELECT \"{name}\" FROM pragma_foreign_key_list(?1) WHERE id = CAST(?2 AS INTEGER) AND \"{name}\" IS NOT NULL ORDER BY seq"
                );
                self.texts(&query, [table, &id])
            };
            let (from, target, to) = (part("from")?, part("table")?.pop().unwrap_or_default(), part("to")?);
            let to = if to.is_empty() { self.primary_key(&target)? } else { to };
            let known = self.texts("SELECT name FROM pragma_table_xinfo(?1)", [&target])?;
            let is_whole = to.len() == from.len()
                && to.iter().all(|column| known.iter().any(|own| own.eq_ignore_ascii_case(column)));
            match self.tables.iter().find(|own| own.1.eq_ignore_ascii_case(&target)).filter(|_| is_whole) {
                Some((relation, _)) => references.push(format!(
                    "ADD FOREIGN KEY ({}) REFERENCES {} ({})",
                    listed(&from),
                    quoted(relation),
                    listed(&to)
                )),
                None => self.leave_out(
                    table,
                    &format!("the reference to `{target}`"),
                    "the database has no such table or columns",
                ),
            }
        }
        Ok(references)
    }

    /// SQLite keeps a `CHECK` only in the text of its table's definition.
    fn checks(&self, table: &str) -> rusqlite::Result<Vec<String>> {
        let definition =
            self.texts("SELECT sql FROM sqlite_schema WHERE type = 'table' AND name = ?1", [table])?.concat();
        let columns = self.texts("SELECT name FROM pragma_table_xinfo(?1)", [table])?;
        let tokens = Tokenizer::new(&SQLiteDialect {}, &definition).with_unescape(false).tokenize().unwrap_or_default();
        let (mut tokens, mut checks) =
            (tokens.into_iter().filter(|token| !matches!(token, Token::Whitespace(_))), Vec::new());
        while tokens.any(|token| matches!(token, Token::Word(word) if word.keyword == Keyword::CHECK)) {
            let mut depth = 0;
            let inside = tokens.by_ref().take_while(|token| {
                depth += i32::from(*token == Token::LParen) - i32::from(*token == Token::RParen);
                depth > 0
            });
            let words: Vec<String> = inside.skip(1).map(|token| respelt(&token)).collect();
            let condition = words.join(" ");
            // SQLite's `/` cuts off the remainder of whole numbers.
            if words.iter().any(|word| word == "/") || !self.can_translate(&condition, &columns) {
                self.leave_out(
                    table,
                    &format!("`CHECK ({condition})`"),
                    "it cannot be evaluated here as SQLite does it",
                );
            } else {
                checks.push(format!("ADD CHECK ({condition})"));
            }
        }
        Ok(checks)
    }

    fn can_translate(&self, condition: &str, columns: &[String]) -> bool {
        let Ok(statement) = parse_one(&Source::new("", format!("SELECT 1 WHERE {condition}"))) else { return false };
        let ast::Statement::Query(query) = &statement.syntax else { return false };
        let Some(condition) = query.body.as_select().and_then(|select| select.selection.as_ref()) else { return false };
        let (schema, mut dictionary, budget) = (Schema::default(), Dictionary::default(), self.budget.quiet());
        let catalog = Catalog::of(&schema);
        let mut translator = Translator::new(&catalog, &statement.text, &mut dictionary, &budget);
        let columns: Vec<Column> =
            columns.iter().map(|name| Column::new(name, Term::Variable(translator.fresh(name)))).collect();
        let scope = Scope { columns: &columns, ..Scope::default() };
        with_stack(|| translator.require(condition, false, &mut Clause::new("`CHECK`", &scope))).is_ok()
    }
}

/// A token of SQLite's as it is written here. Its `LIKE` ignores case, and it also quotes names with brackets.
fn respelt(token: &Token) -> String {
    match token {
        Token::Word(word) if word.keyword == Keyword::LIKE => "ILIKE".to_owned(),
        Token::Word(word) if word.quote_style == Some('[') => quoted(&word.value),
        other => other.to_string(),
    }
}
