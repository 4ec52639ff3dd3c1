//! The outermost query, whose aggregates are ranges, and whose `ORDER BY` and `LIMIT` shape only the listing.

use sqlparser::ast::{self, Expr, LimitClause, OrderByKind, OrderByOptions, OrderBySort, SetExpr};

use super::catalog::Catalog;
use super::grouping::has_aggregate;
use super::helpers::Finished;
use super::parse::{Statement, with_stack};
use super::scope::{Column, Scope};
use super::select::Selection;
use super::translator::{Draft, Translator};
use super::unsupported;
use super::value::Clause;
use crate::base::{Budget, Error, Result};
use crate::data::value::Dictionary;
use crate::language::program::{Listing, Literal, Query, SortKey, Term, Variable};

impl Statement {
    /// The query that this statement must be. Its helper views are [local](crate::data::store::RelationId::local).
    pub fn query(&self, catalog: &Catalog, dictionary: &mut Dictionary, budget: &Budget) -> Result<Query> {
        let ast::Statement::Query(query) = &self.syntax else {
            return Err(Error::input("a query is expected here, such as `SELECT * FROM emp`").at(self.span()).hint(
                "definitions and rows go in a `.sql` file, and the shell takes `INSERT`, `UPDATE` and `DELETE`",
            ));
        };
        with_stack(|| Translator::new(catalog, &self.text, dictionary, budget).outermost(query))
    }
}

fn has_listing(query: &ast::Query) -> bool {
    query.order_by.is_some() || query.limit_clause.is_some() || query.fetch.is_some()
}

impl Translator<'_> {
    fn outermost(&mut self, mut query: &ast::Query) -> Result<Query> {
        while let SetExpr::Query(inner) = &*query.body
            && !has_listing(query)
            && query.with.is_none()
        {
            query = inner;
        }
        let written = match query.order_by.as_ref().map(|order| &order.kind) {
            Some(OrderByKind::Expressions(keys)) => &keys[..],
            _ => &[],
        };
        let is_filled = written.iter().any(|key| key.with_fill.is_some())
            || query.order_by.as_ref().is_some_and(|order| order.interpolate.is_some());
        self.refuse(&self.text.whole, &[(is_filled, "FILL")])?;
        let keys: Vec<&Expr> = written.iter().map(|key| &key.expr).collect();
        let selection =
            self.with_common_tables(query, &Scope::default(), |this, scope| this.selection(&query.body, &keys, scope))?;
        let Selection { rows, aggregated, sort_values } = selection;

        let (columns, width) = (rows.columns.clone(), rows.columns.len());
        let mut order: Vec<(Term, &OrderByOptions)> =
            sort_values.into_iter().zip(written.iter().map(|key| &key.options)).collect();
        if let Some(ast::OrderBy { kind: OrderByKind::All(options), .. }) = &query.order_by {
            order.extend(columns.iter().map(|column| (column.value, options)));
        }
        // A key that is no column may have several values for one row, so it is a range too, which is never shown.
        let (mut outputs, mut positions) = (columns, Vec::new());
        for &(value, _) in &order {
            positions.push(outputs.iter().position(|column| column.value == value).unwrap_or(outputs.len()));
            outputs.extend((positions.last() == Some(&outputs.len())).then(|| Column::new("_order", value)));
        }
        let mut result = self.finish_query(rows.literals, &outputs)?;
        let is_range = |&position: &usize| aggregated.get(position).is_none_or(|&is_aggregated| is_aggregated);
        result.ranges = (0..outputs.len()).filter(is_range).map(|position| result.columns[position]).collect();
        let order = order.iter().zip(positions).enumerate().map(|(number, (&(_, options), position))| {
            let is_hidden_value = position >= width && !keys.get(number).is_some_and(|key| has_aggregate(key));
            self.sort_key(result.columns[position], options, is_hidden_value)
        });
        result.listing = Listing { order: order.collect::<Result<_>>()?, ..self.window(query)? };
        result.columns.truncate(width);
        Ok(result)
    }

    fn selection(&mut self, body: &SetExpr, keys: &[&Expr], scope: &Scope) -> Result<Selection> {
        match body {
            SetExpr::Select(select) => return self.select(select, keys, scope),
            SetExpr::Query(inner) if !has_listing(inner) => {
                return self.with_common_tables(inner, scope, |this, scope| this.selection(&inner.body, keys, scope));
            }
            _ => {}
        }
        let mut rows = self.set_expression(body, scope)?;
        let (scope, mut sort_values) = (scope.with_columns(&rows.columns), Vec::new());
        let mut clause = Clause::new("the `ORDER BY` of a set operation", &scope);
        for key in keys {
            sort_values.push(match self.output_column(key, &rows.columns)? {
                Some(position) => rows.columns[position].value,
                None => self.value(key, &mut clause).map(|value| self.term(value, "order", &mut clause.literals))?,
            });
        }
        rows.literals.extend(clause.literals);
        Ok(Selection { aggregated: vec![false; rows.columns.len()], rows, sort_values })
    }

    /// A query with a variable of its own for each of these columns, and no range.
    pub fn finish_query(&mut self, literals: Vec<Literal>, columns: &[Column]) -> Result<Query> {
        let head = columns.iter().map(|column| column.value).collect();
        let mut roots = vec![Draft { head, literals, span: self.text.whole.clone() }];
        roots.extend(self.ambiguities.drain(..).map(|draft| Draft { head: Vec::new(), ..draft }));
        let (mut bodies, views) = self.finish(roots)?;
        let (Finished { head, mut body }, mut variables) = (bodies.remove(0), Vec::new());
        for (term, column) in head.into_iter().zip(columns) {
            let variable = term.variable().filter(|variable| !variables.contains(variable)).unwrap_or_else(|| {
                let variable = body.fresh_variable();
                body.literals.push(Literal::Bind { variable, value: term.as_expression() });
                variable
            });
            body.names[variable.0 as usize].clone_from(&column.name);
            variables.push(variable);
        }
        Ok(Query {
            ranges: Vec::new(),
            is_sql: true,
            views,
            ambiguities: bodies.into_iter().map(|finished| finished.body).collect(),
            counted: std::mem::take(&mut self.counted),
            ..Query::new(self.text.whole.text().to_owned(), body, variables)
        })
    }

    /// Null is the least value, as in every listing, unless `NULLS FIRST` or `NULLS LAST` says otherwise.
    fn sort_key(&self, variable: Variable, options: &OrderByOptions, takes_first_place: bool) -> Result<SortKey> {
        self.refuse(&self.text.whole, &[(matches!(options.sort, Some(OrderBySort::Using(_))), "USING in ORDER BY")])?;
        let is_descending = options.sort == Some(OrderBySort::Desc);
        Ok(SortKey {
            variable,
            is_descending,
            has_nulls_first: options.nulls_first.unwrap_or(!is_descending),
            takes_first_place,
        })
    }

    fn window(&mut self, query: &ast::Query) -> Result<Listing> {
        let (mut limit, offset) = match &query.limit_clause {
            None => (None, None),
            Some(LimitClause::OffsetCommaLimit { offset, limit }) => (Some(limit), Some(offset)),
            Some(LimitClause::LimitOffset { limit, offset, limit_by }) => {
                if let Some(first) = limit_by.first() {
                    return Err(unsupported("`LIMIT … BY`", &self.text.span(first)));
                }
                (limit.as_ref(), offset.as_ref().map(|offset| &offset.value))
            }
        };
        let one = Expr::value(ast::Value::Number("1".into(), false));
        if let Some(fetch) = &query.fetch {
            self.refuse(&self.text.whole, &[(fetch.with_ties, "TIES"), (fetch.percent, "PERCENT")])?;
            limit = fetch.quantity.as_ref().or(Some(&one));
        }
        let mut count = |written: Option<&Expr>| written.map(|written| self.row_count(written)).transpose();
        Ok(Listing { order: Vec::new(), limit: count(limit)?, offset: count(offset)?.unwrap_or(0) })
    }

    fn row_count(&mut self, written: &Expr) -> Result<usize> {
        let code = self.constant(written)?;
        let count = code.and_then(|code| usize::try_from(self.dictionary.as_number(code)?.as_i64()?).ok());
        count.ok_or_else(|| {
            Error::input("a number of rows is expected here")
                .at(&self.text.span(written))
                .hint("write a whole number from 0 up")
        })
    }
}
