//! What a session holds: its relations, their tuples, and its statements.

use super::Session;
use crate::base::Result;
use crate::data::store::{RelationId, Row, TupleId};
use crate::data::value::Value;
use crate::language::program::{self, Written};
use crate::language::syntax::ast::{Statement, StatementKind};
use crate::services::Tuple;
use crate::services::view::TupleRef;

/// A relation of the program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Relation {
    /// Its name.
    pub name: String,
    /// The number of its columns.
    pub arity: usize,
    /// The names of its columns, if they have any.
    pub columns: Option<Vec<String>>,
    /// Whether rules derive its tuples.
    pub is_view: bool,
    /// The number of its stored tuples. For a view, those are its facts.
    pub tuples: usize,
    /// The `#relation` statement that gives it its columns, or at least its arity.
    pub declaration: String,
}

impl Session {
    /// The relations, in the order in which the program came to know them.
    pub fn relations(&self) -> Vec<Relation> {
        let describe = |(id, relation): (RelationId, &program::Relation)| Relation {
            name: relation.name.clone(),
            arity: relation.arity,
            columns: relation.columns.clone(),
            is_view: relation.is_view,
            tuples: self.context.database[id].present_rows().count(),
            declaration: self.declaration(relation),
        };
        (0..)
            .map(RelationId)
            .zip(&self.context.program().relations)
            .filter(|own| !own.1.is_helper)
            .map(describe)
            .collect()
    }

    /// The stored tuples of a relation, sorted.
    pub fn tuples(&self, relation: &str) -> Result<Vec<Tuple>> {
        let (relation, database) = (self.context.builder().relation(relation, None)?, self.context.database());
        let table = database[relation].table();
        let mut rows: Vec<Row> = database[relation].present_rows().collect();
        rows.sort_unstable_by(|&a, &b| database.dictionary.compare_tuples(table.row(a), table.row(b)));
        Ok(rows.into_iter().map(|row| TupleRef::new(TupleId { relation, row }, &self.context).to_tuple()).collect())
    }

    /// The constraints, as written.
    pub fn constraints(&self) -> Vec<&str> {
        self.context.program().constraints.iter().map(|constraint| constraint.span.text()).collect()
    }

    /// The rules that derive a relation, as written.
    pub fn rules(&self, relation: &str) -> Result<Vec<&str>> {
        let relation = self.context.builder().relation(relation, None)?;
        let rules = self.context.program().rules.iter().filter(|rule| rule.relation == relation);
        Ok(rules.map(|rule| rule.body.span.text()).collect())
    }

    /// Every statement as written, but for the facts, the declarations and the choice of semantics.
    pub fn statements(&self) -> Vec<&str> {
        self.written().map(|(text, _)| text).collect()
    }

    /// The statements that `statements` lists, and whether each is SQL.
    pub(super) fn written(&self) -> impl Iterator<Item = (&str, bool)> {
        self.context.builder().written().into_iter().filter_map(|statement| match statement {
            Written::Rule(Statement { kind: StatementKind::Relation { .. } | StatementKind::Semantics(_), .. }) => None,
            Written::Rule(statement) => Some((statement.span.text(), false)),
            Written::Sql(statement) => Some((statement.span().text(), true)),
        })
    }

    pub(super) fn declaration(&self, relation: &program::Relation) -> String {
        let typed = self.context.builder().statements.iter().rev().find(|statement| match &statement.kind {
            StatementKind::Relation { name, columns } => {
                name.text() == relation.name && columns.iter().any(|column| column.1.is_some())
            }
            _ => false,
        });
        let columns: Vec<String> = match (typed, &relation.columns) {
            (Some(statement), _) => return statement.span.text().to_owned(),
            (None, Some(names)) => names.iter().map(|name| Value::from(name.as_str()).to_string()).collect(),
            (None, None) => vec!["_".to_owned(); relation.arity],
        };
        match columns.is_empty() {
            true => format!("#relation {}.", relation.name),
            false => format!("#relation {}({}).", relation.name, columns.join(", ")),
        }
    }
}
