//! `FROM`: tables, views, subqueries, and inner and outer joins.

use sqlparser::ast::{self, Ident, JoinConstraint, JoinOperator, TableAlias, TableFactor, TableWithJoins};

use super::catalog::{View, last_part};
use super::scope::{Column, Match, Scope, find_column, same_name};
use super::substitution::{bound, free};
use super::translator::{Draft, Identity, Rows, Translator, equality, small};
use super::unsupported;
use super::value::Clause;
use crate::base::{Counted, Error, Result, Span};
use crate::data::function::Builtin;
use crate::data::store::RelationId;
use crate::data::value::Code;
use crate::language::program::{Atom, Expression, Literal, Term, Variable};

/// Which sides of a join keep the rows that have no partner.
#[derive(Clone, Copy)]
struct Preserved {
    left: bool,
    right: bool,
}

impl Rows {
    /// Every pair of a row of these and one of those.
    fn product(mut self, other: Rows) -> Rows {
        self.literals.extend(other.literals);
        self.columns.extend(other.columns);
        self.identity.extend(other.identity);
        self
    }

    fn named(mut self, table: &Ident) -> Rows {
        self.columns.iter_mut().for_each(|column| column.table = Some(table.value.clone()));
        self
    }
}

impl<'a> Translator<'a> {
    pub fn from(&mut self, tables: &[TableWithJoins], scope: &Scope) -> Result<Rows> {
        tables.iter().try_fold(Rows::default(), |rows, table| {
            let next = self.joined_table(table, scope, &scope.with_columns(&rows.columns))?;
            self.check_names(&rows, &next, table)?;
            Ok(rows.product(next))
        })
    }

    fn check_names(&self, left: &Rows, right: &Rows, place: &impl ast::Spanned) -> Result<()> {
        let tables = |rows: &Rows| {
            rows.columns
                .iter()
                .filter_map(|column| column.table.as_ref().map(|table| table.to_lowercase()))
                .collect::<indexmap::IndexSet<_>>()
        };
        let Some(repeated) = tables(left).intersection(&tables(right)).next().cloned() else { return Ok(()) };
        Err(Error::input(format!("two tables of this `FROM` are called `{repeated}`"))
            .at(&self.text.span(place))
            .hint(format!("give each a name of its own, as in `{repeated} AS a, {repeated} AS b`")))
    }

    /// `lateral` also has the tables to the left, which only a `LATERAL` subquery may read.
    fn joined_table(&mut self, table: &TableWithJoins, scope: &Scope, lateral: &Scope) -> Result<Rows> {
        let mut rows = self.table(&table.relation, scope, lateral)?;
        for join in &table.joins {
            let span = self.text.span(join);
            let (constraint, left, right) = match &join.join_operator {
                JoinOperator::Join(on) | JoinOperator::Inner(on) | JoinOperator::CrossJoin(on) => (on, false, false),
                JoinOperator::Left(on) | JoinOperator::LeftOuter(on) => (on, true, false),
                JoinOperator::Right(on) | JoinOperator::RightOuter(on) => (on, false, true),
                JoinOperator::FullOuter(on) => (on, true, true),
                _ => {
                    let kind =
                        join.to_string().split(&join.relation.to_string()).next().unwrap_or_default().trim().to_owned();
                    return Err(unsupported(&format!("`{kind}`"), &span)
                        .hint("use an inner or an outer join, `EXISTS` or `NOT EXISTS`"));
                }
            };
            let next = self.table(&join.relation, scope, &lateral.with_columns(&rows.columns))?;
            self.check_names(&rows, &next, &join.relation)?;
            rows = self.join([rows, next], constraint, Preserved { left, right }, lateral, &span)?;
        }
        Ok(rows)
    }

    fn table(&mut self, factor: &TableFactor, scope: &Scope, lateral: &Scope) -> Result<Rows> {
        let span = self.text.span(factor);
        let (rows, alias) = match factor {
            TableFactor::Table {
                name,
                alias,
                args: None,
                version: None,
                with_ordinality: false,
                partitions,
                json_path: None,
                sample,
                ..
            } => {
                self.refuse(&span, &[(sample.is_some(), "TABLESAMPLE"), (!partitions.is_empty(), "PARTITION")])?;
                (self.named_table(name, scope)?, alias)
            }
            TableFactor::Derived { lateral: is_lateral, subquery, alias, sample } => {
                self.refuse(&span, &[(sample.is_some(), "TABLESAMPLE")])?;
                (self.query(subquery, if *is_lateral { lateral } else { scope })?, alias)
            }
            TableFactor::NestedJoin { table_with_joins, alias } => {
                (self.joined_table(table_with_joins, scope, lateral)?, alias)
            }
            TableFactor::Pivot { .. } | TableFactor::Unpivot { .. } => {
                return Err(unsupported("`PIVOT` or `UNPIVOT`", &span));
            }
            _ => {
                return Err(unsupported(&format!("the table function `{factor}`"), &span)
                    .hint("a file is read with `--load FILE`, and is then a table named after it"));
            }
        };
        alias.iter().try_fold(rows, |rows, alias| self.aliased(rows, alias))
    }

    pub fn aliased(&self, mut rows: Rows, alias: &TableAlias) -> Result<Rows> {
        rows.columns.retain(|column| !column.is_merged);
        let names: Vec<&Ident> = alias.columns.iter().map(|column| &column.name).collect();
        Ok(self.with_column_names(rows, &names)?.named(&alias.name))
    }

    /// Names the first columns.
    fn with_column_names(&self, mut rows: Rows, names: &[&Ident]) -> Result<Rows> {
        if let Some(spare) = names.get(rows.columns.len()) {
            return Err(Error::input(format!(
                "there is no column left for this name: the table has {}",
                Counted(rows.columns.len(), "column")
            ))
            .at(&self.text.stretch(spare.span))
            .hint("list at most one name for each column"));
        }
        rows.columns.iter_mut().zip(names).for_each(|(column, name)| column.name.clone_from(&name.value));
        Ok(rows)
    }

    pub fn named_table(&mut self, name: &ast::ObjectName, scope: &Scope) -> Result<Rows> {
        let (own, span) = (last_part(name, self.text)?, self.text.span(name));
        let rows = match scope.common_table(own).filter(|_| name.0.len() == 1) {
            Some((table, scope)) => self.common_table(table, &scope, &span)?,
            None => match self.catalog.view(&own.value) {
                Some(view) => self.written_out(view, &span)?,
                None => self.stored(self.catalog.relation(own, &span, scope.common_table_names())?, &span),
            },
        };
        Ok(rows.named(own))
    }

    /// A view is translated afresh wherever SQL reads it, so that its repeated rows count.
    pub fn written_out(&mut self, view: View<'a>, span: &Span) -> Result<Rows> {
        if self.open_views.contains(&view.name) {
            return Err(Error::input(format!("the view `{}` is defined through itself", view.name))
                .at(span)
                .hint("for recursion, use `WITH RECURSIVE`"));
        }
        self.open_views.push(view.name);
        let text = std::mem::replace(&mut self.text, view.text);
        let names: Vec<&Ident> = view.syntax.columns.iter().map(|column| &column.name).collect();
        let rows =
            self.query(&view.syntax.query, &Scope::default()).and_then(|rows| self.with_column_names(rows, &names));
        self.text = text;
        self.open_views.pop();
        rows
    }

    /// The tuples of a relation of the program.
    pub fn stored(&mut self, relation: RelationId, span: &Span) -> Rows {
        let names = self.catalog.column_names(relation);
        let columns: Vec<Column> =
            names.iter().map(|name| Column::new(name, Term::Variable(self.fresh(name)))).collect();
        let terms: Vec<Term> = columns.iter().map(|column| column.value).collect();
        let row = self.catalog.has_row_numbers(relation).then(|| self.fresh("row"));
        let identity = Identity {
            tables: vec![relation],
            ..Identity::of(row.map_or_else(|| terms.clone(), |row| vec![Term::Variable(row)]))
        };
        let atom = self.originate(Literal::Positive(Atom { relation, terms, row, span: span.clone() }));
        Rows { literals: vec![atom], columns, identity }
    }

    fn join(
        &mut self,
        [left, right]: [Rows; 2],
        constraint: &JoinConstraint,
        preserved: Preserved,
        scope: &Scope,
        span: &Span,
    ) -> Result<Rows> {
        let (pairs, width) = (self.shared_columns(&left, &right, constraint)?, left.columns.len());
        let columns = [&left.columns[..], &right.columns].concat();
        let scope = scope.with_columns(&columns);
        let mut clause = Clause::new("`ON`", &scope);
        if let JoinConstraint::On(condition) = constraint {
            self.require(condition, true, &mut clause)?;
        }
        let cell = |position: usize| columns[position].value.as_expression();
        clause.literals.extend(pairs.iter().map(|&(own, other)| equality(cell(own), cell(width + other), span)));
        let mut rows = if preserved.left || preserved.right {
            self.outer_join([left, right], clause.literals, preserved, span)?
        } else {
            left.product(right).product(Rows { literals: clause.literals, ..Rows::default() })
        };
        let mut merged = Vec::new();
        for (own, other) in pairs.into_iter().map(|(own, other)| (own, width + other)) {
            let (name, values) = (
                rows.columns[own].name.clone(),
                [own, other].map(|position| rows.columns[position].value.as_expression()),
            );
            let value = match (preserved.left, preserved.right) {
                (true, true) => Expression::Call(Builtin::Coalesce, values.to_vec(), span.clone()),
                (_, from_right) => values[usize::from(from_right)].clone(),
            };
            merged.push(Column::new(&name, self.term(value, &name, &mut rows.literals)));
            (rows.columns[own].is_merged, rows.columns[other].is_merged) = (true, true);
        }
        rows.columns.splice(..0, merged);
        Ok(rows)
    }

    /// The positions on each side of the columns that `USING` or `NATURAL` equates.
    fn shared_columns(&self, left: &Rows, right: &Rows, constraint: &JoinConstraint) -> Result<Vec<(usize, usize)>> {
        let names: Vec<Ident> = match constraint {
            JoinConstraint::On(_) | JoinConstraint::None => Vec::new(),
            JoinConstraint::Using(names) => {
                names.iter().map(|name| last_part(name, self.text).cloned()).collect::<Result<_>>()?
            }
            JoinConstraint::UsingAlias(_, alias) => {
                return Err(unsupported("a name for `USING`", &self.text.stretch(alias.span)));
            }
            JoinConstraint::Natural => {
                let is_shared = |own: &&Column| {
                    !own.is_merged
                        && right.columns.iter().any(|other| !other.is_merged && same_name(&own.name, &other.name))
                };
                left.columns.iter().filter(is_shared).map(|column| Ident::new(&column.name)).collect()
            }
        };
        let find = |rows: &Rows, name: &Ident, side: &str| {
            let span = self.text.stretch(name.span);
            let find = |closeness| find_column(&rows.columns, None, name, closeness, &span).transpose();
            find(Match::IgnoringCase).or_else(|| find(Match::IgnoringSpaces)).unwrap_or_else(|| {
                Err(Error::input(format!("the {side} side of this join has no column `{}`", name.value))
                    .at(&span)
                    .hint("`USING` needs the same name on both sides; otherwise write `ON a.x = b.y`"))
            })
        };
        names.iter().map(|name| Ok((find(left, name, "left")?, find(right, name, "right")?))).collect()
    }

    /// A view with one rule for the pairs, and one for the rows of each preserved side that have no partner.
    fn outer_join(
        &mut self,
        sides: [Rows; 2],
        condition: Vec<Literal>,
        preserved: Preserved,
        span: &Span,
    ) -> Result<Rows> {
        let left_variables = bound(&sides[0].literals);
        if preserved.right
            && free(&sides[1].literals, &sides[1].values()).iter().any(|variable| left_variables.contains(variable))
        {
            return Err(unsupported("`LATERAL` in a right or a full join", span));
        }
        // In a full join, a tag keeps a row of nulls on the left apart from one on the right.
        let head = |is_there: [bool; 2]| {
            let padded = |side: usize, terms: Vec<Term>| {
                if is_there[side] { terms } else { vec![Term::Constant(Code::NULL); terms.len()] }
            };
            let values = (0..2).flat_map(|side| padded(side, sides[side].values()));
            let identity = (0..2).flat_map(|side| padded(side, sides[side].identity.terms.clone()));
            let tag = (preserved.left && preserved.right).then_some(Term::Constant(small(is_there[0].into())));
            values.chain(identity).chain(tag).collect::<Vec<Term>>()
        };
        let literals = [&sides[0].literals[..], &sides[1].literals, &condition].concat();
        let mut rules = vec![Draft { head: head([true, true]), literals, span: span.clone() }];
        for own in (0..2).filter(|&own| [preserved.left, preserved.right][own]) {
            let alone = self.absence([&sides[1 - own].literals[..], &condition].concat(), span);
            let literals = [&sides[own].literals[..], &[alone]].concat();
            rules.push(Draft { head: head([own == 0, own == 1]), literals, span: span.clone() });
        }
        let outputs: Vec<Variable> =
            rules[0].head.clone().into_iter().map(|term| self.fresh(&self.name_of(term))).collect();
        let [left, right] = sides;
        let (mut rows, mut terms) = (left.product(right), outputs.iter().copied().map(Term::Variable));
        rows.columns.iter_mut().zip(&mut terms).for_each(|(column, term)| column.value = term);
        rows.identity.terms = terms.collect();
        Ok(Rows { literals: self.view("joined", rules, &outputs), ..rows })
    }
}
