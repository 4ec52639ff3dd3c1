//! The constraints that `CREATE TABLE`, `ALTER TABLE` and `CREATE UNIQUE INDEX` declare.
//!
//! They are never enforced: like any other constraint, they say which rows conflict.

use sqlparser::ast::{
    self, AlterColumnOperation, AlterTableOperation, ColumnOption, ConstraintReferenceMatchKind, Expr,
    ForeignKeyConstraint, Ident, IndexColumn, NullsDistinctOption, ObjectName, TableConstraint,
};

use super::catalog::{is_called, last_part};
use super::definitions::Translation;
use super::parse::{Statement, Text};
use super::scope::{Column, Scope, spelt};
use super::translator::{Draft, Translator};
use super::unsupported;
use super::value::Clause;
use crate::base::{Counted, Error, Result, Source, Span};
use crate::data::store::RelationId;
use crate::data::value::Code;
use crate::language::program::{Atom, Body, Constraint, ConstraintKind, Literal, Term};

/// One constraint, wherever in its statement it stands.
pub(super) struct Declared<'s> {
    table: &'s ObjectName,
    demand: Demand<'s>,
    span: Span,
}

enum Demand<'s> {
    Key { columns: Vec<&'s Ident>, is_primary: bool },
    NotNull(&'s Ident),
    References { columns: Vec<&'s Ident>, target: &'s ForeignKeyConstraint },
    Check(&'s Expr),
}

fn plain_columns<'s>(columns: &'s [IndexColumn], text: &Text) -> Result<Vec<&'s Ident>> {
    let plain = |column: &'s IndexColumn| match &column.column.expr {
        Expr::Identifier(name) => Ok(name),
        other => Err(unsupported("a key on an expression", &text.span(other))
            .hint("define a view with that column, and give the view the key")),
    };
    columns.iter().map(plain).collect()
}

impl<'s> Demand<'s> {
    fn unique(columns: Vec<&'s Ident>, nulls_conflict: bool, span: &Span) -> Result<Self> {
        if nulls_conflict {
            Err(unsupported("`NULLS NOT DISTINCT`", span))
        } else {
            Ok(Self::Key { columns, is_primary: false })
        }
    }

    fn of_column(column: &'s Ident, option: &'s ColumnOption, span: &Span) -> Result<Option<Self>> {
        Ok(Some(match option {
            ColumnOption::NotNull => Self::NotNull(column),
            ColumnOption::PrimaryKey(_) => Self::Key { columns: vec![column], is_primary: true },
            ColumnOption::Unique(key) => {
                Self::unique(vec![column], key.nulls_distinct == NullsDistinctOption::NotDistinct, span)?
            }
            ColumnOption::ForeignKey(target) => Self::References { columns: vec![column], target },
            ColumnOption::Check(check) => Self::Check(&check.expr),
            ColumnOption::Collation(_) => {
                return Err(unsupported("`COLLATE`", span)
                    .hint("texts are compared exactly; compare `lower(…)` to ignore case"));
            }
            _ => return Ok(None),
        }))
    }

    fn of_table(constraint: &'s TableConstraint, text: &Text) -> Result<Option<Self>> {
        let span = text.span(constraint);
        Ok(Some(match constraint {
            TableConstraint::PrimaryKey(key) => {
                Self::Key { columns: plain_columns(&key.columns, text)?, is_primary: true }
            }
            TableConstraint::Unique(key) => Self::unique(
                plain_columns(&key.columns, text)?,
                key.nulls_distinct == NullsDistinctOption::NotDistinct,
                &span,
            )?,
            TableConstraint::ForeignKey(target) => {
                Self::References { columns: target.columns.iter().collect(), target }
            }
            TableConstraint::Check(check) => Self::Check(&check.expr),
            TableConstraint::Index(_) | TableConstraint::FulltextOrSpatial(_) => return Ok(None),
            other => return Err(unsupported(&format!("the constraint `{other}`"), &span)),
        }))
    }
}

impl<'s> Declared<'s> {
    pub fn all_of(statement: &'s Statement) -> Result<Vec<Self>> {
        let (text, whole, mut demands) = (&statement.text, statement.span(), Vec::new());
        let table = match &statement.syntax {
            ast::Statement::CreateTable(table) => {
                for column in &table.columns {
                    let span = text.stretch(column.name.span);
                    for option in &column.options {
                        demands.push((Demand::of_column(&column.name, &option.option, &span)?, span.clone()));
                    }
                }
                for constraint in &table.constraints {
                    demands.push((Demand::of_table(constraint, text)?, text.span(constraint)));
                }
                &table.name
            }
            ast::Statement::AlterTable(alteration) => {
                for operation in &alteration.operations {
                    let demand = match operation {
                        AlterTableOperation::AddConstraint { constraint, .. } => Demand::of_table(constraint, text)?,
                        AlterTableOperation::AlterColumn { column_name, op: AlterColumnOperation::SetNotNull } => {
                            Some(Demand::NotNull(column_name))
                        }
                        other => {
                            return Err(unsupported(&format!("`{other}`"), whole)
                                .hint("`ALTER TABLE` can only add constraints"));
                        }
                    };
                    demands.push((demand, whole.clone()));
                }
                &alteration.name
            }
            ast::Statement::CreateIndex(index) if index.predicate.is_some() => {
                return Err(unsupported("a partial unique index", whole)
                    .hint("define a view with that `WHERE`, and give the view the key"));
            }
            ast::Statement::CreateIndex(index) => {
                demands.push((
                    Some(Demand::unique(
                        plain_columns(&index.columns, text)?,
                        index.nulls_distinct == Some(false),
                        whole,
                    )?),
                    whole.clone(),
                ));
                &index.table_name
            }
            _ => return Ok(Vec::new()),
        };
        Ok(demands.into_iter().filter_map(|(demand, span)| Some(Self { table, demand: demand?, span })).collect())
    }
}

/// The constraints of one statement so far.
#[derive(Default)]
struct Gathered {
    /// Each with the text that names it in reports. Those of `CHECK` get their bodies once all are translated.
    constraints: Vec<(Option<ConstraintKind>, Span)>,
    checks: Vec<Draft>,
}

impl Gathered {
    /// A report must name the table, which the constraint's own words do not.
    fn add(&mut self, kind: Option<ConstraintKind>, text: String, place: &Span) {
        if kind.is_none() || self.constraints.iter().all(|other| other.1.text() != text) {
            let source = Source::standing_for(place, text);
            self.constraints.push((kind, Span::new(&source, 0..source.text.len())));
        }
    }
}

impl Translator<'_> {
    pub fn constraints(&mut self, declared: Vec<Declared>) -> Result<Translation> {
        let mut gathered = Gathered::default();
        declared.iter().try_for_each(|declared| self.constraint(declared, &mut gathered))?;
        if let Some(subquery) = self.ambiguities.first() {
            return Err(unsupported("a subquery in `CHECK` that may give several rows", &subquery.span)
                .hint("use `EXISTS`, `IN` or an aggregate"));
        }
        let (bodies, helpers) = self.finish(gathered.checks)?;
        let mut denials = bodies.into_iter().map(|finished| ConstraintKind::Denial(finished.body));
        let constraints = gathered
            .constraints
            .into_iter()
            .filter_map(|(kind, span)| Some(Constraint { kind: kind.or_else(|| denials.next())?, span }));
        Ok(Translation {
            helpers,
            constraints: constraints.collect(),
            counted: std::mem::take(&mut self.counted),
            ..Translation::default()
        })
    }

    pub fn relation_named(&self, name: &ObjectName) -> Result<RelationId> {
        self.catalog.relation(last_part(name, self.text)?, &self.text.span(name), std::iter::empty())
    }

    /// The positions of these columns, which must all differ.
    pub fn positions(&self, relation: RelationId, names: &[&Ident]) -> Result<Vec<usize>> {
        let columns: Vec<Column> =
            self.catalog.column_names(relation).into_iter().map(|name| Column::new(name, Term::Any)).collect();
        let mut positions = Vec::new();
        for name in names {
            let span = self.text.stretch(name.span);
            let position = Scope { columns: &columns, ..Scope::default() }.position(None, name, &span)?.1;
            if positions.contains(&position) {
                return Err(Error::input(format!("the column `{}` is listed twice", name.value))
                    .at(&span)
                    .hint("list each column once"));
            }
            positions.push(position);
        }
        Ok(positions)
    }

    fn listed(&self, relation: RelationId, columns: &[usize]) -> String {
        let names = self.catalog.column_names(relation);
        columns.iter().map(|&column| spelt(&names[column])).collect::<Vec<_>>().join(", ")
    }

    fn constraint(&mut self, Declared { table, demand, span }: &Declared, gathered: &mut Gathered) -> Result<()> {
        let (relation, schema) = (self.relation_named(table)?, self.catalog.schema);
        let (name, mut required) = (&schema.relation(relation).name, Vec::new());
        match demand {
            Demand::Key { columns, is_primary } => {
                let columns = self.positions(relation, columns)?;
                required.extend(columns.iter().filter(|_| *is_primary));
                let text = format!(
                    "{name}: {} ({})",
                    if *is_primary { "PRIMARY KEY" } else { "UNIQUE" },
                    self.listed(relation, &columns)
                );
                gathered.add(Some(ConstraintKind::Key { relation, columns }), text, span);
            }
            Demand::NotNull(column) => required = self.positions(relation, &[column])?,
            Demand::References { columns, target } => {
                let (from_columns, (to, to_columns)) =
                    (self.positions(relation, columns)?, self.referenced(target, columns.len(), span)?);
                let (own, theirs) = (self.listed(relation, &from_columns), self.listed(to, &to_columns));
                let text = format!("{name}: FOREIGN KEY ({own}) REFERENCES {} ({theirs})", schema.relation(to).name);
                gathered.add(
                    Some(ConstraintKind::ForeignKey { from: relation, from_columns, to, to_columns }),
                    text,
                    span,
                );
            }
            Demand::Check(condition) => {
                let (mut rows, outer) = (self.named_table(table, &Scope::default())?, Scope::default());
                let scope = outer.with_columns(&rows.columns);
                // A row breaks it only where it is false, so a null passes.
                let mut clause = Clause::new("`CHECK`", &scope);
                self.require(condition, false, &mut clause)?;
                rows.literals.extend(clause.literals);
                gathered.checks.push(Draft {
                    head: Vec::new(),
                    literals: rows.literals,
                    span: self.text.span(*condition),
                });
                gathered.add(None, format!("{name}: CHECK ({condition})"), span);
            }
        }
        for column in required {
            let mut terms = vec![Term::Any; schema.relation(relation).arity];
            terms[column] = Term::Constant(Code::NULL);
            let literals = vec![Literal::Positive(Atom { relation, terms, row: None, span: span.clone() })];
            let denial = ConstraintKind::Denial(Body { literals, names: Vec::new(), span: span.clone() });
            gathered.add(Some(denial), format!("{name}: {} NOT NULL", self.listed(relation, &[column])), span);
        }
        Ok(())
    }

    /// The columns of a table's primary key, if it has one.
    pub fn primary_key(&self, relation: RelationId) -> Result<Option<Vec<usize>>> {
        let name = &self.catalog.schema.relation(relation).name;
        for statement in self.catalog.sql_statements().filter(|statement| statement.declares_constraints_of(name)) {
            for declared in Declared::all_of(statement)? {
                if let Demand::Key { columns, is_primary: true } = &declared.demand {
                    return self.positions(relation, columns).map(Some);
                }
            }
        }
        Ok(None)
    }

    fn referenced(&self, target: &ForeignKeyConstraint, width: usize, span: &Span) -> Result<(RelationId, Vec<usize>)> {
        let is_simple = width == 1 || matches!(target.match_kind, None | Some(ConstraintReferenceMatchKind::Simple));
        self.refuse(span, &[(!is_simple, "MATCH other than SIMPLE")])?;
        let (relation, place) = (self.relation_named(&target.foreign_table)?, self.text.span(&target.foreign_table));
        let columns = match &target.referred_columns[..] {
            [] => self.primary_key(relation)?.ok_or_else(|| {
                Error::input(format!("`{}` has no primary key to refer to", place.text()))
                    .at(&place)
                    .hint("name its columns, as in `REFERENCES dept (id)`")
            })?,
            names => self.positions(relation, &Vec::from_iter(names))?,
        };
        if columns.len() != width {
            let message = format!("this refers from {} to {}", Counted(width, "column"), columns.len());
            return Err(Error::input(message).at(&place).hint("list as many columns on each side, in matching order"));
        }
        Ok((relation, columns))
    }
}

impl Statement {
    fn declares_constraints_of(&self, table: &str) -> bool {
        matches!(&self.syntax, ast::Statement::CreateTable(ast::CreateTable { name, .. }) | ast::Statement::AlterTable(ast::AlterTable { name, .. }) if is_called(name, table))
    }
}
