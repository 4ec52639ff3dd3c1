//! The statements of a program file, and what each adds to the program.

use std::sync::Arc;

use sqlparser::ast::{self, ColumnOption, ObjectType};

use super::catalog::{Catalog, TypeClass, View, is_called, last_part, relation_name};
use super::constraints::Declared;
use super::helpers::Finished;
use super::parse::{Statement, with_stack};
use super::scope::same_name;
use super::translator::{Draft, Translator};
use super::unsupported;
use crate::base::{Budget, Diagnostic, Error, Result, Source, Span};
use crate::data::store::RelationId;
use crate::data::value::{Dictionary, quote};
use crate::language::program::{Body, Constraint, LocalViews, Query, Term};

/// What a statement does in a program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Query,
    Definition,
    Insertion,
    /// `UPDATE` or `DELETE`.
    Update,
    /// It says only how to store the data, as the statements around a dump do.
    Idle,
}

/// What one statement becomes. The bodies in it name its helper views as [`RelationId::local`].
#[derive(Default)]
pub(crate) struct Translation {
    pub helpers: LocalViews,
    pub view: Option<ViewRule>,
    pub constraints: Vec<Constraint>,
    pub query: Option<Query>,
    /// As in a [`Query`].
    pub counted: Vec<(RelationId, Span)>,
}

/// The rule that lets other rules read a `CREATE VIEW`.
pub(crate) struct ViewRule {
    pub name: String,
    pub columns: Vec<String>,
    pub head: Vec<Term>,
    pub body: Body,
}

impl Statement {
    pub fn role(&self) -> Result<Role> {
        use ast::Statement::*;
        Ok(match &self.syntax {
            Query(_) => Role::Query,
            CreateIndex(index) if !index.unique => Role::Idle,
            CreateTable(_) | CreateView(_) | CreateIndex(_) | AlterTable(_) => Role::Definition,
            Drop { object_type: ObjectType::Table | ObjectType::View, if_exists: true, .. } => Role::Definition,
            Insert(_) => Role::Insertion,
            Update(_) | Delete(_) => Role::Update,
            StartTransaction { statements, .. } if statements.is_empty() => Role::Idle,
            Commit { .. } | Pragma { .. } => Role::Idle,
            _ => {
                let is_qualified = |word: &str| ["create", "alter", "drop"].contains(&word.to_lowercase().as_str());
                let words: Vec<&str> = self.span().text().split_whitespace().take(2).collect();
                let name = if is_qualified(words[0]) { words.join(" ") } else { words[0].to_owned() };
                return Err(unsupported(&format!("`{}`", name.to_uppercase()), self.span()).hint(
                    "a program holds `CREATE TABLE`, `CREATE VIEW`, `ALTER TABLE … ADD`, `INSERT` and `SELECT`",
                ));
            }
        })
    }

    /// The `#relation` statement that a `CREATE TABLE` stands for, apart from its constraints.
    pub fn declaration(&self) -> Result<Option<Arc<Source>>> {
        let ast::Statement::CreateTable(table) = &self.syntax else { return Ok(None) };
        let refused = [
            (
                table.query.is_some(),
                "`CREATE TABLE … AS`",
                "write `CREATE VIEW … AS`, which is evaluated in each repair",
            ),
            (table.or_replace, "`OR REPLACE`", "choose a new name"),
            (
                table.like.is_some() || table.clone.is_some() || table.inherits.is_some(),
                "a table that copies another's columns",
                "list them",
            ),
            (table.columns.is_empty(), "a table with no column", "list its columns"),
        ];
        if let Some((_, what, hint)) = refused.into_iter().find(|feature| feature.0) {
            return Err(unsupported(what, self.span()).hint(hint));
        }
        let mut columns = Vec::new();
        for (position, column) in table.columns.iter().enumerate() {
            let span = self.text.stretch(column.name.span);
            if table.columns[..position].iter().any(|other| same_name(&other.name.value, &column.name.value)) {
                return Err(repeated_column(&column.name.value, &span));
            }
            let is_computed = |option: &ColumnOption| {
                matches!(
                    option,
                    ColumnOption::Generated { generation_expr: Some(_), .. }
                        | ColumnOption::Materialized(_)
                        | ColumnOption::Alias(_)
                )
            };
            if column.options.iter().any(|option| is_computed(&option.option)) {
                return Err(unsupported("a generated column", &span).hint("compute it in a view"));
            }
            let kind = match TypeClass::of(&column.data_type) {
                TypeClass::Text => ": text",
                TypeClass::Number { .. } => ": number",
                TypeClass::Date | TypeClass::Timestamp | TypeClass::Other => "",
            };
            let name = &column.name.value;
            columns.push(format!(
                "{}{kind}",
                if crate::language::syntax::is_label(name) && name != "_" { name.clone() } else { quote(name) }
            ));
        }
        let name = relation_name(&last_part(&table.name, &self.text)?.value);
        Ok(Some(Source::standing_for(self.span(), format!("#relation {name}({}).", columns.join(", ")))))
    }

    /// For a query or a definition.
    pub fn translate(&self, catalog: &Catalog, dictionary: &mut Dictionary, budget: &Budget) -> Result<Translation> {
        if self.role()? == Role::Query {
            let mut query = self.query(catalog, dictionary, budget)?;
            return Ok(Translation {
                helpers: std::mem::take(&mut query.views),
                query: Some(query),
                ..Translation::default()
            });
        }
        with_stack(|| {
            let mut translator = Translator::new(catalog, &self.text, dictionary, budget);
            match &self.syntax {
                ast::Statement::CreateView(view) => translator.create_view(view),
                ast::Statement::Drop { names, .. } => self.check_drop(names, catalog).map(|()| Translation::default()),
                _ => translator.constraints(Declared::all_of(self)?),
            }
        })
    }

    /// A script may begin by dropping what it is about to create, which changes nothing here.
    fn check_drop(&self, names: &[ast::ObjectName], catalog: &Catalog) -> Result<()> {
        for name in names {
            let title = last_part(name, &self.text)?;
            let creates_it = |other: &&Statement| match &other.syntax {
                ast::Statement::CreateTable(ast::CreateTable { name, .. })
                | ast::Statement::CreateView(ast::CreateView { name, .. }) => is_called(name, &title.value),
                _ => false,
            };
            let earlier =
                catalog.sql_statements().take_while(|&other| !std::ptr::eq(other, self)).filter(creates_it).count();
            let is_created_later = catalog.sql_statements().filter(creates_it).count() > earlier;
            if earlier > 0 || !is_created_later && catalog.relation(title, self.span(), std::iter::empty()).is_ok() {
                return Err(unsupported("`DROP` of what exists", self.span())
                    .hint("in the shell, `:undo` takes a definition back"));
            }
        }
        Ok(())
    }
}

fn repeated_column(name: &str, span: &Span) -> Error {
    Error::input(format!("two columns are called `{name}`")).at(span).hint("give each a name of its own")
}

impl<'a> Translator<'a> {
    fn create_view(&mut self, syntax: &'a ast::CreateView) -> Result<Translation> {
        let (title, span) = (&last_part(&syntax.name, self.text)?.value, self.text.whole.clone());
        self.refuse(&span, &[(syntax.or_replace || syntax.or_alter, "OR REPLACE")])?;
        let is_first = self.catalog.view(title).is_some_and(|first| first.syntax == syntax);
        if !is_first || self.catalog.create_table(title).is_some() {
            let error = Error::input(format!("there is a table or a view called `{title}` already"))
                .at(&self.text.span(&syntax.name));
            return Err(error.hint("choose another name"));
        }
        let name = relation_name(title);
        let rows = self.written_out(View { name: name.to_lowercase(), syntax, text: self.text }, &span)?;
        let columns: Vec<String> = rows.columns.iter().map(|column| column.name.clone()).collect();
        if let Some(position) = (0..columns.len()).find(|&position| columns[..position].contains(&columns[position])) {
            return Err(repeated_column(&columns[position], &span));
        }
        for subquery in &self.ambiguities {
            let note =
                Diagnostic::note("should this subquery give several values, a rule that reads the view gets the least");
            self.budget.notify(
                note.at(&subquery.span)
                    .hint("an SQL query that reads the view is refused then; `min` or `max` makes the choice plain"),
            );
        }
        let (mut bodies, helpers) = self.finish(vec![Draft { head: rows.values(), literals: rows.literals, span }])?;
        let Finished { head, body } = bodies.remove(0);
        let counted = std::mem::take(&mut self.counted);
        Ok(Translation {
            helpers,
            view: Some(ViewRule { name, columns, head, body }),
            counted,
            ..Translation::default()
        })
    }
}
