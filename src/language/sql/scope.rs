//! What the names in a query refer to.

use sqlparser::ast::{Cte, Ident};

use crate::base::{Error, Result, Span, did_you_mean, find_name};
use crate::data::store::RelationId;
use crate::language::program::Term;

/// A column of a table in `FROM`, or of a query's result.
#[derive(Clone)]
pub(super) struct Column {
    pub table: Option<String>,
    pub name: String,
    pub value: Term,
    /// `USING` has merged it with another, so only its full name finds it.
    pub is_merged: bool,
}

impl Column {
    pub fn new(name: impl Into<String>, value: Term) -> Self {
        Self { table: None, name: name.into(), value, is_merged: false }
    }

    pub fn is_of(&self, table: &Ident) -> bool {
        self.table.as_deref().is_some_and(|own| same_name(own, &table.value))
    }

    fn full_name(&self) -> String {
        self.table.iter().chain([&self.name]).map(|part| spelt(part)).collect::<Vec<_>>().join(".")
    }
}

/// A table that `WITH` names.
pub(super) struct CommonTable<'s> {
    pub syntax: &'s Cte,
    /// Any other is translated afresh wherever it is used.
    pub recursive: Option<RecursiveTable>,
}

#[derive(Clone)]
pub(super) struct RecursiveTable {
    pub view: RelationId,
    pub columns: Vec<String>,
    /// The `UNION ALL`, if it has one.
    pub repeats_rows: Option<Span>,
}

/// The names that one query or one `WITH` brings in, and those around it.
#[derive(Clone, Copy, Default)]
pub(super) struct Scope<'s> {
    pub columns: &'s [Column],
    pub common_tables: &'s [CommonTable<'s>],
    pub outer: Option<&'s Scope<'s>>,
}

pub(super) fn same_name(a: &str, b: &str) -> bool {
    a.chars().flat_map(char::to_lowercase).eq(b.chars().flat_map(char::to_lowercase))
}

/// A name as SQL must spell it.
pub(super) fn spelt(name: &str) -> String {
    let is_bare = name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_bare { name.to_owned() } else { format!("\"{}\"", name.replace('"', "\"\"")) }
}

/// "did you mean", or else a list of the names.
pub(super) fn offer(wanted: &str, kind: &str, names: &[String]) -> String {
    const SHOWN: usize = 30;
    did_you_mean(wanted, names).unwrap_or_else(|| {
        let shown: Vec<String> = names.iter().take(SHOWN).map(|name| format!("`{name}`")).collect();
        let rest = if names.len() > SHOWN { format!(", and {} more", names.len() - SHOWN) } else { String::new() };
        if names.is_empty() {
            format!("no {kind} are in reach here")
        } else {
            format!("the {kind} are {}{rest}", shown.join(", "))
        }
    })
}

/// How closely a name must match. A looser match is tried only where no query around has a closer one.
#[derive(Clone, Copy)]
pub(super) enum Match {
    IgnoringCase,
    /// As in rules, so that `zip_code` finds a header's `Zip Code`.
    IgnoringSpaces,
}

/// The position of the column that a name means, if it means one of these.
pub(super) fn find_column(
    columns: &[Column],
    table: Option<&Ident>,
    name: &Ident,
    closeness: Match,
    span: &Span,
) -> Result<Option<usize>> {
    let fits = |column: &Column| {
        table.map_or(!column.is_merged, |table| column.is_of(table))
            && match closeness {
                Match::IgnoringCase => same_name(&column.name, &name.value),
                Match::IgnoringSpaces => find_name(&[&column.name], &name.value).is_some(),
            }
    };
    let mut found: Vec<usize> = (0..columns.len()).filter(|&position| fits(&columns[position])).collect();
    // One table may have names that differ only in case.
    let is_exact = |position: &usize| columns[*position].name == name.value;
    if found.iter().all(|&position| columns[position].table == columns[found[0]].table) && found.iter().any(is_exact) {
        found.retain(is_exact);
    }
    let [first, second, ..] = found[..] else { return Ok(found.first().copied()) };
    let hint = match [first, second].map(|position| columns[position].full_name()) {
        [first, second] if first == second => "give the two different names with `AS`".to_owned(),
        [first, second] => format!("write `{first}` or `{second}`"),
    };
    Err(Error::input(format!("`{}` could mean several columns", span.text())).at(span).hint(hint))
}

impl<'s> Scope<'s> {
    pub fn with_columns(&'s self, columns: &'s [Column]) -> Self {
        Self { columns, common_tables: &[], outer: Some(self) }
    }

    pub fn with_common_tables(&'s self, common_tables: &'s [CommonTable<'s>]) -> Self {
        Self { columns: &[], common_tables, outer: Some(self) }
    }

    /// This scope and those around it, from the inside out.
    fn levels(&self) -> impl Iterator<Item = &Scope<'s>> {
        std::iter::successors(Some(self), |scope| scope.outer)
    }

    /// The common table of this name, and the scope in which it was defined.
    pub fn common_table(&self, name: &Ident) -> Option<(&'s CommonTable<'s>, Scope<'s>)> {
        self.levels().find_map(|scope| {
            let position =
                scope.common_tables.iter().rposition(|table| same_name(&table.syntax.alias.name.value, &name.value))?;
            Some((&scope.common_tables[position], Scope { common_tables: &scope.common_tables[..position], ..*scope }))
        })
    }

    pub fn common_table_names(&self) -> impl Iterator<Item = String> {
        self.levels().flat_map(|scope| scope.common_tables).map(|table| table.syntax.alias.name.value.clone())
    }

    pub fn column(&self, table: Option<&Ident>, name: &Ident, span: &Span) -> Result<Term> {
        self.position(table, name, span).map(|(columns, position)| columns[position].value)
    }

    /// The columns of the query that has this one, and its position among them.
    pub fn position(&self, table: Option<&Ident>, name: &Ident, span: &Span) -> Result<(&'s [Column], usize)> {
        // An inner table hides an outer one of the same name.
        let has_table =
            |scope: &&Scope| table.is_none_or(|table| scope.columns.iter().any(|column| column.is_of(table)));
        let levels: Vec<&Scope> =
            self.levels().filter(has_table).take(if table.is_some() { 1 } else { usize::MAX }).collect();
        for closeness in [Match::IgnoringCase, Match::IgnoringSpaces] {
            for scope in &levels {
                if let Some(position) = find_column(scope.columns, table, name, closeness, span)? {
                    return Ok((scope.columns, position));
                }
            }
        }
        if let Some(table) = table.filter(|_| levels.is_empty()) {
            return Err(self.unknown_table(table, span));
        }
        let columns = levels
            .iter()
            .flat_map(|scope| scope.columns)
            .filter(|column| table.is_none_or(|table| column.is_of(table)));
        let names: indexmap::IndexSet<String> = columns.map(|column| spelt(&column.name)).collect();
        let error = Error::input(format!("there is no column `{}`", span.text())).at(span);
        let error = match name.quote_style {
            Some('"') => error
                .detail(format!("double quotes make a name; a text is written '{}'", name.value.replace('\'', "''"))),
            _ => error,
        };
        Err(error.hint(offer(&name.value, "columns", &Vec::from_iter(names))))
    }

    pub fn unknown_table(&self, table: &Ident, span: &Span) -> Error {
        let columns = self.levels().flat_map(|scope| scope.columns);
        let names: indexmap::IndexSet<String> =
            columns.filter_map(|column| column.table.as_deref().map(spelt)).collect();
        Error::input(format!("no table is called `{}` here", table.value)).at(span).hint(offer(
            &table.value,
            "tables",
            &Vec::from_iter(names),
        ))
    }
}
