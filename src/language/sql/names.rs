//! The names that a `CREATE TABLE` gives, for SQL that is to run where that table is.

use sqlparser::ast::{self, Ident};

use super::Statement;
use super::catalog::is_called;

pub(crate) struct SqlName<'a> {
    pub text: &'a str,
    /// Without quotes, an engine may change its case.
    pub is_quoted: bool,
}

pub(crate) struct DeclaredNames<'a> {
    /// With its schema before it, if it has one.
    pub table: Vec<SqlName<'a>>,
    pub columns: Vec<SqlName<'a>>,
}

impl Statement {
    /// Nothing unless this statement creates the relation.
    pub fn names_of(&self, relation: &str) -> Option<DeclaredNames<'_>> {
        fn name(ident: &Ident) -> SqlName<'_> {
            SqlName { text: &ident.value, is_quoted: ident.quote_style.is_some() }
        }
        let ast::Statement::CreateTable(table) = &self.syntax else { return None };
        is_called(&table.name, relation).then(|| DeclaredNames {
            table: table.name.0.iter().filter_map(ast::ObjectNamePart::as_ident).map(name).collect(),
            columns: table.columns.iter().map(|column| name(&column.name)).collect(),
        })
    }
}
