//! Decides whether the repairs of a relation are those of one primary key, which is what a rewriting needs.
//!
//! A denial on a single row, such as `NOT NULL` or `CHECK`, is allowed beside the key: the rows that break it are in
//! no repair, so they are left out before the key is looked at.

use super::body::SelectScope;
use super::expression::is_row_local;
use super::select::{Select, all, listed, not_true};
use super::statement::{SqlTable, Statement};
use super::{Exporter, Written};
use crate::base::{Span, one_line};
use crate::data::store::RelationId;
use crate::language::program::{Atom, Body, ConstraintKind, Literal, Semantics, Term};

/// A stored relation, as its repairs see it.
#[derive(Clone)]
pub(super) struct KeyedTable {
    /// The rows that break no denial on their own.
    pub rows: SqlTable,
    /// A repair keeps one row of each block that agrees on these columns. With no key, it keeps all rows.
    pub key: Option<Vec<usize>>,
    /// The columns that a denial keeps free of nulls.
    pub not_null: Vec<usize>,
}

/// The atom of a body that is about one row.
fn only_atom(body: &Body) -> Option<&Atom> {
    let mut others = body.literals.iter().filter(|literal| !is_row_local(literal));
    others.next().and_then(Literal::as_positive).filter(|_| others.next().is_none())
}

/// The column of a denial that says only that it is not null.
fn forbidden_null(atom: &Atom, body: &Body) -> Option<usize> {
    let mut given = atom.terms.iter().enumerate().filter(|(_, term)| **term != Term::Any);
    let (column, term) = given.next()?;
    let is_null = matches!(term, Term::Constant(code) if code.is_null());
    (is_null && given.next().is_none() && body.literals.len() == 1).then_some(column)
}

fn not_a_key(span: &Span, relation: &str) -> String {
    let statement = one_line(span.text());
    format!("a rewriting needs one key for each table and nothing more, but `{statement}` also bears on `{relation}`")
}

impl Exporter<'_> {
    /// Whether any of these relations is `target`, or a view above it.
    fn reads(self, relations: impl IntoIterator<Item = RelationId>, target: RelationId) -> bool {
        let (mut pending, mut seen) = (Vec::from_iter(relations), foldhash::HashSet::default());
        while let Some(relation) = pending.pop() {
            let rules = self.program.rules.iter().filter(|rule| rule.relation == relation);
            if seen.insert(relation) {
                pending.extend(rules.flat_map(|rule| rule.body.relations()));
            }
        }
        seen.contains(&target)
    }

    /// A statement other than a constraint that makes some choices of rows better than others.
    fn bias(self, id: RelationId, has_key: bool) -> Option<Span> {
        let program = self.program;
        let weights =
            program.weights.iter().map(|weight| &weight.pattern).filter(|_| self.semantics == Semantics::Weighted);
        let patterns = weights.chain(&program.fixed).filter(|pattern| has_key && pattern.relation == id);
        let insertions = program.insertions.iter().filter(|rule| rule.relation == id).map(|rule| &rule.body);
        let weak =
            program.weak_constraints.iter().map(|weak| &weak.body).filter(|body| self.reads(body.relations(), id));
        let preferences = program
            .preferences
            .iter()
            .filter(|own| self.semantics == Semantics::Pareto && own.tuples[0].0 == id && own.tuples[1].0 == id);
        patterns
            .map(|pattern| &pattern.body)
            .chain(preferences.map(|own| &own.body))
            .chain(insertions)
            .chain(weak)
            .next()
            .map(|body| body.span.clone())
    }
}

impl Statement<'_> {
    pub fn keyed_table(&mut self, id: RelationId) -> Written<KeyedTable> {
        let exporter = self.exporter;
        let (name, constraints) = (&exporter.program[id].name, &exporter.program.constraints);
        let keys = constraints.iter().filter_map(|constraint| match &constraint.kind {
            ConstraintKind::Key { relation, columns } if *relation == id => Some(columns),
            _ => None,
        });
        let key =
            keys.min_by_key(|columns| columns.len()).filter(|key| key.len() < exporter.program[id].arity).cloned();
        let whole = Vec::from_iter(0..exporter.program[id].arity);
        let key_columns = key.as_ref().unwrap_or(&whole);
        let is_implied = |left: &[usize]| key_columns.iter().all(|column| left.contains(column));
        let mut denials = Vec::new();
        for constraint in constraints {
            let interferes = match &constraint.kind {
                ConstraintKind::Key { relation, columns: left } | ConstraintKind::Dependency { relation, left, .. } => {
                    if *relation == id {
                        !is_implied(left)
                    } else {
                        exporter.reads([*relation], id)
                    }
                }
                // Every repair has the same keys, so what refers to them cannot favour one row of a block.
                ConstraintKind::ForeignKey { from, to, to_columns, .. } => {
                    let is_to_key = *to == id && to_columns.iter().all(|column| key_columns.contains(column));
                    exporter.reads([*from], id) || !is_to_key && exporter.reads([*to], id)
                }
                ConstraintKind::Denial(body) => {
                    let own = only_atom(body).filter(|atom| atom.relation == id);
                    denials.extend(own.map(|atom| (atom, body)));
                    own.is_none() && exporter.reads(body.relations(), id)
                }
            };
            if interferes {
                return Err(not_a_key(&constraint.span, name));
            }
        }
        if let Some(span) = exporter.bias(id, key.is_some() || !denials.is_empty()) {
            return Err(not_a_key(&span, name));
        }
        let not_null = denials.iter().filter_map(|(atom, body)| forbidden_null(atom, body)).collect();
        Ok(KeyedTable { rows: self.valid_rows(id, &denials)?, key, not_null })
    }

    fn valid_rows(&mut self, id: RelationId, denials: &[(&Atom, &Body)]) -> Written<SqlTable> {
        let table = self.table(id)?;
        if denials.is_empty() {
            return Ok(table);
        }
        let mut select = Select::from(&table.name, "t");
        for (atom, body) in denials {
            let mut scope = SelectScope::new(self.exporter);
            scope.select.conditions = scope.read(atom, table.cells("t").collect(), |_| false);
            select.conditions.push(not_true(&all(&self.complete(scope, &body.literals)?.select.conditions)));
        }
        let purpose = format!("valid_{}", self.exporter.program[id].name);
        Ok(SqlTable { name: self.define(&purpose, &[], &select.giving(&listed(table.cells("t")))), ..table })
    }
}
