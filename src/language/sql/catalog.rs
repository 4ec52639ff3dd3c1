//! The tables and views that a statement can name, whichever language defined them.

use std::sync::Arc;

use sqlparser::ast::{self, DataType, ExactNumberInfo, Ident, ObjectName};

use super::parse::{Statement, Text};
use super::scope::offer;
use super::unsupported;
use crate::base::{Error, Result, Span, find_name, uncapitalised};
use crate::data::store::RelationId;
use crate::language::program::Schema;
use crate::language::syntax::ast::{self as rules, StatementKind};
use crate::language::syntax::is_name;

pub(crate) struct Catalog<'a> {
    pub schema: &'a Schema,
    pub rules: &'a [Arc<rules::Statement>],
    pub statements: &'a [Arc<Statement>],
    /// Rows are told apart by all their cells, as a rule must do it, and never by their numbers.
    pub spells_out_rows: bool,
}

/// A `CREATE VIEW`.
pub(super) struct View<'a> {
    pub name: String,
    pub syntax: &'a ast::CreateView,
    pub text: &'a Text,
}

/// What a type says of its values. Cells carry their own kind, so little more is needed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TypeClass {
    Text,
    Number { places: Option<i32> },
    Date,
    Timestamp,
    Other,
}

impl TypeClass {
    pub fn of(data_type: &DataType) -> Self {
        if let DataType::Decimal(size) | DataType::Numeric(size) | DataType::Dec(size) = data_type {
            let places = match *size {
                ExactNumberInfo::None => None,
                ExactNumberInfo::Precision(_) => Some(0),
                ExactNumberInfo::PrecisionAndScale(_, places) => Some(places.clamp(-28, 28) as i32),
            };
            return Self::Number { places };
        }
        // The many dialects' names are best told apart as SQLite does it, by their parts.
        let name = data_type.to_string().to_uppercase();
        let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
        match name.as_str() {
            _ if has(&["[", "<", "'", "ARRAY", "INTERVAL", "POINT"]) => Self::Other,
            "DATE" => Self::Date,
            _ if has(&["TIMESTAMP", "DATETIME"]) => Self::Timestamp,
            _ if has(&["INT", "SERIAL"]) => Self::Number { places: Some(0) },
            _ if has(&["CHAR", "TEXT", "STRING", "CLOB"]) => Self::Text,
            _ if has(&["REAL", "FLOAT", "DOUBLE", "NUMBER"]) => Self::Number { places: None },
            _ => Self::Other,
        }
    }
}

/// The name that rules have for a table or a file: `Order Details` is `order_details`.
pub(crate) fn relation_name(title: &str) -> String {
    let words: Vec<&str> =
        title.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty()).collect();
    let name = if let [word] = words[..] { uncapitalised(word) } else { words.join("_").to_lowercase() };
    if is_name(&name) { name } else { format!("t_{}", name.replace(|c: char| !c.is_ascii_alphanumeric(), "_")) }
}

/// A name without its schema, since there is only one.
pub(super) fn last_part<'n>(name: &'n ObjectName, text: &Text) -> Result<&'n Ident> {
    name.0
        .last()
        .and_then(ast::ObjectNamePart::as_ident)
        .ok_or_else(|| unsupported("a computed name", &text.span(name)))
}

/// Whether two names are those of one table.
pub(super) fn is_called(name: &ObjectName, title: &str) -> bool {
    let own = name.0.last().and_then(ast::ObjectNamePart::as_ident);
    own.is_some_and(|own| relation_name(&own.value).to_lowercase() == relation_name(title).to_lowercase())
}

impl<'a> Catalog<'a> {
    /// One with no statements.
    pub(super) fn of(schema: &'a Schema) -> Self {
        Self { schema, rules: &[], statements: &[], spells_out_rows: false }
    }

    pub(super) fn sql_statements(&self) -> impl Iterator<Item = &'a Statement> + use<'a> {
        self.statements.iter().map(|statement| &**statement)
    }

    pub(super) fn view(&self, title: &str) -> Option<View<'a>> {
        self.sql_statements().find_map(|statement| match &statement.syntax {
            ast::Statement::CreateView(syntax) if is_called(&syntax.name, title) => {
                Some(View { name: relation_name(title).to_lowercase(), syntax, text: &statement.text })
            }
            _ => None,
        })
    }

    /// Refuses to give tuples or rules to a `CREATE VIEW`, since SQL that reads the view would not see them.
    pub fn refuse_view(&self, name: &str, span: &Span) -> Result<()> {
        let Some(view) = self.view(name) else { return Ok(()) };
        Err(Error::input(format!("`{name}` is a view, so it has just the rows of its query"))
            .at(span)
            .detail(format!("it is defined at {}", view.text.whole.place()))
            .hint("name one of the tables that it reads, or choose a new name"))
    }

    pub(super) fn create_table(&self, title: &str) -> Option<(&'a ast::CreateTable, &'a Text)> {
        self.sql_statements().find_map(|statement| match &statement.syntax {
            ast::Statement::CreateTable(syntax) if is_called(&syntax.name, title) => Some((syntax, &statement.text)),
            _ => None,
        })
    }

    /// `others` are further names that a wrong one may have meant.
    pub(super) fn relation(
        &self,
        name: &Ident,
        span: &Span,
        others: impl Iterator<Item = String>,
    ) -> Result<RelationId> {
        let (relations, mut names): (Vec<RelationId>, Vec<String>) =
            self.schema.named().map(|(id, name)| (id, name.to_owned())).unzip();
        let same_case = || names.iter().position(|own| own.eq_ignore_ascii_case(&name.value));
        let exact = names.iter().position(|own| *own == name.value);
        if let Some(position) = exact.or_else(same_case).or_else(|| find_name(&names, &relation_name(&name.value))) {
            return Ok(relations[position]);
        }
        names.extend(others);
        let hint = if names.is_empty() {
            "read one with `--load FILE`, or make one with `CREATE TABLE`".to_owned()
        } else {
            offer(&name.value, "tables", &names)
        };
        Err(Error::input(format!("there is no table `{}`", name.value)).at(span).hint(hint))
    }

    /// A relation whose columns have no names has `column1`, `column2` and so on, as `VALUES` does.
    pub(super) fn column_names(&self, relation: RelationId) -> Vec<String> {
        let relation = self.schema.relation(relation);
        let has_names = |names: &Vec<String>| {
            names.iter().zip(1..).any(|(name, position): (_, usize)| *name != position.to_string())
        };
        let numbered = || (1..=relation.arity).map(|position| format!("column{position}")).collect();
        relation.columns.clone().filter(has_names).unwrap_or_else(numbered)
    }

    /// Whether a row's number tells it from the others. It does not where a repair can change two rows into one.
    pub(super) fn has_row_numbers(&self, relation: RelationId) -> bool {
        let relation = self.schema.relation(relation);
        let changes_it = |statement: &Arc<rules::Statement>| matches!(&statement.kind, StatementKind::Change { target, .. } if target.relation.text() == relation.name);
        !self.spells_out_rows && !relation.is_view && !self.rules.iter().any(changes_it)
    }
}

/// The relation that is named after a file, or after the folder of a pattern such as `parts/*.parquet`.
pub(crate) fn relation_of_file(path: &std::path::Path) -> String {
    let names = path.iter().rev().map(|part| part.to_string_lossy());
    let stems = names.map(|name| {
        let name = name.strip_suffix(".gz").unwrap_or(&name);
        let stem = name.rsplit_once('.').map_or(name, |parts| parts.0);
        stem.split(['*', '?', '[']).next().unwrap_or_default().trim_end_matches(['-', '_']).to_owned()
    });
    stems
        .into_iter()
        .find(|stem| stem.contains(char::is_alphanumeric))
        .map_or("stdin".to_owned(), |stem| relation_name(&stem))
}
