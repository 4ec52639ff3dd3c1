//! One `SELECT`: its clauses in the order in which SQL evaluates them.

use sqlparser::ast::{
    self, Distinct, ExcludeSelectItem, Expr, GroupByExpr, Ident, SelectItem, SelectItemQualifiedWildcardKind,
    WildcardAdditionalOptions,
};

use super::catalog::last_part;
use super::grouping::Grouping;
use super::scope::{Column, Match, Scope, find_column, same_name};
use super::substitution::bound;
use super::translator::{Rows, Translator};
use super::unsupported;
use super::value::{Clause, position_in};
use crate::base::{Error, Result, Span};
use crate::language::program::Term;

/// The result of a `SELECT`, with what only the outermost one needs.
pub(super) struct Selection {
    pub rows: Rows,
    /// For each column, whether it holds an aggregate of this `SELECT`.
    pub aggregated: Vec<bool>,
    /// The value of each key of `ORDER BY`.
    pub sort_values: Vec<Term>,
}

/// One column of the select list, once `*` is written out.
pub(super) struct Item<'q> {
    pub name: String,
    pub source: ItemSource<'q>,
    pub span: Span,
}

pub(super) enum ItemSource<'q> {
    Column(Term),
    Written(&'q Expr),
}

impl Translator<'_> {
    pub fn select(&mut self, select: &ast::Select, sort_keys: &[&Expr], outer: &Scope) -> Result<Selection> {
        let (span, ambiguities) = (self.text.span(select), self.ambiguities.len());
        self.refuse_clauses(select, &span)?;
        let mut rows = self.from(&select.from, outer)?;
        let columns = std::mem::take(&mut rows.columns);
        let (scope, items) = (outer.with_columns(&columns), self.items(select, &outer.with_columns(&columns))?);
        let in_clause = |name| Clause { aliases: &items, ..Clause::new(name, &scope) };

        let mut filter = in_clause("`WHERE`");
        select.selection.iter().try_for_each(|condition| self.require(condition, true, &mut filter))?;
        rows.literals.extend(filter.literals);

        let mut grouping = self.grouping(select, &items, &mut rows, in_clause("`GROUP BY`"))?;
        let mut clause = Clause { grouping: Some(&mut grouping), ..in_clause("`SELECT`") };
        let (mut outputs, mut aggregated, mut parts) = (Vec::new(), Vec::new(), Vec::new());
        for item in &items {
            let (calls, start) = (clause.aggregate_count(), clause.literals.len());
            let value = self.item_value(item, &mut clause)?;
            let term = self.term(value, &item.name, &mut clause.literals);
            outputs.push(Column::new(&item.name, term));
            aggregated.push(clause.aggregate_count() > calls);
            parts.push((start..clause.literals.len(), Some(term), item.span.clone()));
        }
        if let Some(condition) = &select.having {
            let start = clause.literals.len();
            self.require(condition, true, &mut clause)?;
            parts.push((start..clause.literals.len(), None, self.text.span(condition)));
        }
        let mut sort_values = Vec::new();
        for &key in sort_keys {
            let is_same = |item: &Item| matches!(item.source, ItemSource::Written(own) if own == key);
            if let Some(position) = self.output_column(key, &outputs)?.or_else(|| items.iter().position(is_same)) {
                sort_values.push(outputs[position].value);
                continue;
            }
            let (start, value) = (clause.literals.len(), self.value(key, &mut clause)?);
            sort_values.push(self.term(value, "order", &mut clause.literals));
            parts.push((start..clause.literals.len(), sort_values.last().copied(), self.text.span(key)));
        }

        let literals = clause.literals;
        if grouping.is_written || !grouping.calls.is_empty() || select.having.is_some() {
            let ungrouped = grouping.ungrouped(bound(&rows.literals));
            for (own, term, span) in parts {
                self.check_grouped(&literals[own], term, &ungrouped, &span)?;
            }
            rows = self.group(rows, grouping, ambiguities, &span)?;
        }
        rows.literals.extend(literals);
        self.place_ambiguities(ambiguities, &rows.literals);
        let rows = Rows { columns: outputs, ..rows };
        Ok(Selection {
            rows: if select.distinct == Some(Distinct::Distinct) { rows.distinct() } else { rows },
            aggregated,
            sort_values,
        })
    }

    /// The column of a result that a key of `ORDER BY` names, by its position or by its name.
    pub fn output_column(&self, key: &Expr, columns: &[Column]) -> Result<Option<usize>> {
        let Expr::Identifier(name) = key else { return position_in(key, columns.len(), self.text) };
        let mut named = (0..columns.len()).filter(|&position| same_name(&columns[position].name, &name.value));
        let first = named.next();
        if named.all(|other| first.is_some_and(|first| columns[first].value == columns[other].value)) {
            return Ok(first);
        }
        find_column(columns, None, name, Match::IgnoringCase, &self.text.span(key))
    }

    fn refuse_clauses(&self, select: &ast::Select, span: &Span) -> Result<()> {
        let (GroupByExpr::All(modifiers) | GroupByExpr::Expressions(_, modifiers)) = &select.group_by;
        let modifier = modifiers.first().map(ToString::to_string).unwrap_or_default();
        let features = [
            (matches!(select.distinct, Some(Distinct::On(_))), "DISTINCT ON"),
            (select.top.is_some(), "TOP"),
            (select.exclude.is_some(), "EXCLUDE"),
            (select.into.is_some(), "INTO"),
            (!select.lateral_views.is_empty(), "LATERAL VIEW"),
            (select.prewhere.is_some(), "PREWHERE"),
            (!select.connect_by.is_empty(), "CONNECT BY"),
            (!select.cluster_by.is_empty(), "CLUSTER BY"),
            (!select.distribute_by.is_empty(), "DISTRIBUTE BY"),
            (!select.sort_by.is_empty(), "SORT BY"),
            (!select.named_window.is_empty(), "WINDOW"),
            (select.qualify.is_some(), "QUALIFY"),
            (select.value_table_mode.is_some(), "AS STRUCT"),
            (!modifiers.is_empty(), &modifier),
        ];
        self.refuse(span, &features)?;
        if select.projection.is_empty() {
            return Err(Error::input("this query selects no column").at(span).hint("list some, or write `SELECT *`"));
        }
        Ok(())
    }

    fn items<'q>(&self, select: &'q ast::Select, scope: &Scope) -> Result<Vec<Item<'q>>> {
        let mut items = Vec::new();
        for item in &select.projection {
            let span = self.text.span(item);
            let (table, options) = match item {
                SelectItem::UnnamedExpr(expression) => {
                    items.push(Item { name: title(expression), source: ItemSource::Written(expression), span });
                    continue;
                }
                SelectItem::ExprWithAlias { expr, alias } => {
                    items.push(Item { name: alias.value.clone(), source: ItemSource::Written(expr), span });
                    continue;
                }
                SelectItem::Wildcard(options) => (None, options),
                SelectItem::QualifiedWildcard(SelectItemQualifiedWildcardKind::ObjectName(table), options) => {
                    (Some(last_part(table, self.text)?), options)
                }
                _ => return Err(unsupported(&format!("`{item}`"), &span)),
            };
            let columns = self.wildcard(table, options, scope, &span)?;
            items.extend(columns.into_iter().map(|column| Item {
                name: column.name,
                source: ItemSource::Column(column.value),
                span: span.clone(),
            }));
        }
        Ok(items)
    }

    fn wildcard(
        &self,
        table: Option<&Ident>,
        options: &WildcardAdditionalOptions,
        scope: &Scope,
        span: &Span,
    ) -> Result<Vec<Column>> {
        let features = [
            (options.opt_ilike.is_some(), "ILIKE after *"),
            (options.opt_replace.is_some(), "REPLACE after *"),
            (options.opt_rename.is_some(), "RENAME after *"),
            (options.opt_alias.is_some(), "AS after *"),
        ];
        self.refuse(span, &features)?;
        let is_meant = |column: &&Column| table.map_or(!column.is_merged, |table| column.is_of(table));
        let mut columns: Vec<Column> = scope.columns.iter().filter(is_meant).cloned().collect();
        if columns.is_empty() {
            let no_table = || Error::input("`*` has no column to stand for").at(span).hint("name a table with `FROM`");
            return Err(table.map_or_else(no_table, |table| scope.unknown_table(table, span)));
        }
        let excluded = match &options.opt_exclude {
            Some(ExcludeSelectItem::Single(name)) => std::slice::from_ref(name),
            Some(ExcludeSelectItem::Multiple(names)) => names,
            None => &[],
        };
        let excepted = options
            .opt_except
            .iter()
            .flat_map(|names| [&names.first_element].into_iter().chain(&names.additional_elements));
        for name in excluded.iter().map(|name| last_part(name, self.text)).chain(excepted.map(Ok)) {
            let (name, own) = (name?, Scope { columns: &columns, ..Scope::default() });
            let position = own.position(table, name, &self.text.stretch(name.span))?.1;
            columns.remove(position);
        }
        Ok(columns)
    }

    fn grouping<'q>(
        &mut self,
        select: &'q ast::Select,
        items: &[Item<'q>],
        rows: &mut Rows,
        mut clause: Clause,
    ) -> Result<Grouping> {
        let mut grouping = Grouping::default();
        let mut keys = Vec::new();
        match &select.group_by {
            GroupByExpr::All(_) => {
                let is_key = |item: &&Item| !matches!(item.source, ItemSource::Written(own) if super::grouping::has_aggregate(own));
                for item in items.iter().filter(is_key) {
                    keys.push((item.syntax(), self.item_value(item, &mut clause)?));
                }
            }
            GroupByExpr::Expressions(written, _) => {
                for key in written {
                    keys.push(match position_in(key, items.len(), self.text)? {
                        Some(position) => (items[position].syntax(), self.item_value(&items[position], &mut clause)?),
                        None => (clause.alias(key, self.text)?.or(Some(key)), self.value(key, &mut clause)?),
                    });
                }
            }
        }
        rows.literals.extend(clause.literals);
        keys.into_iter().for_each(|(syntax, value)| self.add_key(&mut grouping, syntax, value, rows));
        Ok(grouping)
    }

    fn item_value(&mut self, item: &Item, clause: &mut Clause) -> Result<crate::language::program::Expression> {
        match item.source {
            ItemSource::Column(term) => Ok(term.as_expression()),
            ItemSource::Written(expression) => self.value(expression, clause),
        }
    }
}

impl<'q> Item<'q> {
    pub fn syntax(&self) -> Option<&'q Expr> {
        if let ItemSource::Written(expression) = self.source { Some(expression) } else { None }
    }
}

/// The name of a column that has no `AS`.
fn title(expression: &Expr) -> String {
    match expression {
        Expr::Identifier(name) => name.value.clone(),
        Expr::CompoundIdentifier(parts) => parts.last().map(|name| name.value.clone()).unwrap_or_default(),
        Expr::Nested(inner) => title(inner),
        other => other.to_string(),
    }
}
