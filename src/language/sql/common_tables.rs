//! `WITH`. A plain common table is written out where it is used, and a recursive one becomes a recursive view.

use std::ops::ControlFlow;

use sqlparser::ast::{self, Cte, SetExpr, SetOperator, visit_relations};

use super::query::{check_width, union_branches};
use super::scope::{Column, CommonTable, RecursiveTable, Scope, same_name};
use super::substitution::free;
use super::translator::{Draft, Identity, Rows, Translator};
use super::unsupported;
use crate::base::{Error, Result, Span};
use crate::language::program::{Atom, Literal, Term};

fn reads(body: &SetExpr, table: &Cte) -> bool {
    let is_it = |name: &ast::ObjectName| matches!(&name.0[..], [only] if only.as_ident().is_some_and(|own| same_name(&own.value, &table.alias.name.value)));
    visit_relations(body, |name| if is_it(name) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        .is_break()
}

impl Translator<'_> {
    /// Runs `work` with the query's common tables in scope.
    pub fn with_common_tables<T>(
        &mut self,
        query: &ast::Query,
        scope: &Scope,
        work: impl FnOnce(&mut Self, &Scope) -> Result<T>,
    ) -> Result<T> {
        let features = [
            (!query.locks.is_empty() || query.for_clause.is_some(), "FOR"),
            (query.settings.is_some(), "SETTINGS"),
            (query.format_clause.is_some(), "FORMAT"),
            (!query.pipe_operators.is_empty(), "|>"),
        ];
        self.refuse(&self.text.whole, &features)?;
        let mut tables: Vec<CommonTable> = Vec::new();
        for (syntax, with) in
            query.with.iter().flat_map(|with| with.cte_tables.iter().map(move |syntax| (syntax, with)))
        {
            if tables.iter().any(|other| same_name(&other.syntax.alias.name.value, &syntax.alias.name.value)) {
                return Err(Error::input(format!("this `WITH` has two tables called `{}`", syntax.alias.name.value))
                    .at(&self.text.stretch(syntax.alias.name.span))
                    .hint("give each its own name"));
            }
            let is_recursive = with.recursive && reads(&syntax.query.body, syntax);
            let recursive =
                is_recursive.then(|| self.recursive_table(syntax, &scope.with_common_tables(&tables))).transpose()?;
            tables.push(CommonTable { syntax, recursive });
        }
        work(self, &scope.with_common_tables(&tables))
    }

    /// `scope` is that of the table's definition.
    pub fn common_table(&mut self, table: &CommonTable, scope: &Scope, span: &Span) -> Result<Rows> {
        let Some(RecursiveTable { view, columns, repeats_rows }) = &table.recursive else {
            let rows = self.query(&table.syntax.query, scope)?;
            return self.aliased(rows, &table.syntax.alias);
        };
        let columns: Vec<Column> =
            columns.iter().map(|name| Column::new(name, Term::Variable(self.fresh(name)))).collect();
        let terms: Vec<Term> = columns.iter().map(|column| column.value).collect();
        let identity = Identity { lost_at: repeats_rows.clone(), ..Identity::of(terms.clone()) };
        let atom = self.originate(Literal::Positive(Atom { relation: *view, terms, row: None, span: span.clone() }));
        Ok(Rows { literals: vec![atom], columns, identity })
    }

    fn recursive_table(&mut self, syntax: &Cte, scope: &Scope) -> Result<RecursiveTable> {
        let (query, name) = (&*syntax.query, self.text.stretch(syntax.alias.name.span));
        let malformed = || {
            Error::input(format!("the recursive table `{}` does not have the form that recursion needs", name.text()))
                .at(&name)
                .hint("write a query that does not read it, then `UNION`, and then one that does")
        };
        let SetExpr::SetOperation { op: SetOperator::Union, set_quantifier, .. } = *query.body else {
            return Err(malformed());
        };
        let branches = union_branches(&query.body, set_quantifier);
        if reads(branches[0], syntax) {
            return Err(malformed());
        }
        self.refuse(
            &name,
            &[
                (query.limit_clause.is_some(), "LIMIT in a recursive table"),
                (query.fetch.is_some(), "FETCH in a recursive table"),
            ],
        )?;
        let repeats_rows = self.keeps_repeats(&query.body, set_quantifier)?.then(|| self.text.word("UNION", &name));
        self.with_common_tables(query, scope, |this, scope| {
            let first = this.set_expression(branches[0], scope)?;
            let mut all_rows = vec![this.aliased(first, &syntax.alias)?];
            let columns: Vec<String> = all_rows[0].columns.iter().map(|column| column.name.clone()).collect();
            let (position, view) = (this.helpers.len(), this.add_helper(&syntax.alias.name.value, Vec::new()));
            let table = RecursiveTable { view, columns, repeats_rows };
            let own = [CommonTable { syntax, recursive: Some(table.clone()) }];
            for branch in &branches[1..] {
                all_rows.push(this.set_expression(branch, &scope.with_common_tables(&own))?);
            }
            for (rows, branch) in all_rows.into_iter().zip(&branches) {
                let (head, span) = (rows.values(), this.text.span(*branch));
                check_width(&rows, table.columns.len(), &span)?;
                if !free(&rows.literals, &head).is_empty() {
                    return Err(unsupported("a recursive table that reads a column of an enclosing query", &span)
                        .hint("compute it for all values of that column, and join afterwards"));
                }
                this.helpers[position].rules.push(Draft { head, literals: rows.literals, span });
            }
            Ok(table)
        })
    }
}
