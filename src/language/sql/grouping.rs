//! `GROUP BY` and the aggregate functions.
//!
//! A grouped query matches once for each group that has a row, and each aggregate ranges over a copy of the same literals.

use std::ops::ControlFlow;

use sqlparser::ast::{self, DuplicateTreatment, Expr, FunctionArg, FunctionArgExpr, FunctionArguments};

use super::scope::spelt;
use super::substitution::{Variables, bound, free, matched};
use super::translator::{Identity, Rows, Translator, small};
use super::unsupported;
use super::value::Clause;
use crate::base::{Error, Result, Span};
use crate::data::value::Code;
use crate::language::program::{Aggregate, Expression, Function, Literal, Term, Variable, spell_expression};

/// The keys of one `SELECT`, and the aggregates that it calls.
#[derive(Default)]
pub(super) struct Grouping {
    /// It has keys, though they may all be constants.
    pub is_written: bool,
    keys: Vec<Variable>,
    computed_keys: Vec<ComputedKey>,
    pub calls: Vec<AggregateCall>,
}

/// An expression is this key if it is written the same, or else if it is translated the same.
struct ComputedKey {
    syntax: Option<Expr>,
    translation: String,
    variable: Variable,
}

pub(super) struct AggregateCall {
    function: Function,
    argument: Expression,
    /// What the subqueries in the argument need.
    literals: Vec<Literal>,
    is_distinct: bool,
    result: Variable,
    span: Span,
}

pub(super) fn aggregate_function(name: &str) -> Option<Function> {
    Some(match name.to_lowercase().as_str() {
        "count" => Function::Count,
        "sum" => Function::Sum,
        "avg" => Function::Average,
        "min" => Function::Min,
        "max" => Function::Max,
        _ => return None,
    })
}

/// Whether the expression calls an aggregate outside its subqueries.
pub(super) fn has_aggregate(expression: &Expr) -> bool {
    struct Finder {
        depth: usize,
    }
    impl ast::Visitor for Finder {
        type Break = ();

        fn pre_visit_query(&mut self, _: &ast::Query) -> ControlFlow<()> {
            self.depth += 1;
            ControlFlow::Continue(())
        }

        fn post_visit_query(&mut self, _: &ast::Query) -> ControlFlow<()> {
            self.depth -= 1;
            ControlFlow::Continue(())
        }

        fn pre_visit_expr(&mut self, part: &Expr) -> ControlFlow<()> {
            let is_call = matches!(part, Expr::Function(call) if aggregate_function(&call.name.to_string()).is_some());
            if is_call && self.depth == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }
    }
    ast::Visit::visit(expression, &mut Finder { depth: 0 }).is_break()
}

impl Grouping {
    /// Those of the rows' variables that have no one value in a group.
    pub fn ungrouped(&self, mut variables: Variables) -> Variables {
        variables.retain(|variable| !self.keys.contains(variable));
        variables
    }

    pub fn key_written_as(&self, syntax: &Expr) -> Option<Expression> {
        let key = self.computed_keys.iter().find(|key| key.syntax.as_ref() == Some(syntax))?;
        Some(Expression::Variable(key.variable))
    }
}

impl Translator<'_> {
    fn fingerprint(&self, value: &Expression) -> String {
        spell_expression(value, &|variable| format!("V{}", variable.0), self.dictionary)
    }

    pub fn add_key(&mut self, grouping: &mut Grouping, syntax: Option<&Expr>, value: Expression, rows: &mut Rows) {
        grouping.is_written = true;
        let translation = value.is_computed().then(|| self.fingerprint(&value));
        let term = self.term(value, "key", &mut rows.literals);
        let Some(variable) = term.variable().filter(|variable| bound(&rows.literals).contains(variable)) else {
            return;
        };
        grouping.keys.push(variable);
        let is_column = matches!(syntax, None | Some(Expr::Identifier(_) | Expr::CompoundIdentifier(_)));
        if translation.is_some() || !is_column {
            let syntax = syntax.filter(|_| !is_column).cloned();
            grouping.computed_keys.push(ComputedKey { syntax, translation: translation.unwrap_or_default(), variable });
        }
    }

    /// The variable of the key that this value is, or else the value.
    pub fn as_key(&self, value: Expression, grouping: &Grouping) -> Expression {
        if grouping.computed_keys.is_empty() || !value.is_computed() {
            return value;
        }
        let translation = self.fingerprint(&value);
        let key = grouping.computed_keys.iter().find(|key| key.translation == translation);
        key.map_or(value, |key| Expression::Variable(key.variable))
    }

    pub fn aggregate_call(
        &mut self,
        function: Function,
        call: &ast::Function,
        clause: &mut Clause,
    ) -> Result<Expression> {
        let (span, name) = (self.text.call(&call.name), call.name.to_string().to_lowercase());
        let malformed = || {
            let hint = "it takes one value, as in `sum(pay)` or `count(*)`; the least of several is `least(a, b)`";
            Error::input(format!("`{name}` cannot take these arguments")).at(&span).hint(hint)
        };
        let FunctionArguments::List(list) = &call.args else { return Err(malformed()) };
        let Some(grouping) = &mut clause.grouping else {
            return Err(Error::input(format!("an aggregate cannot stand in {}", clause.name))
                .at(&span)
                .hint("test a group's aggregate in `HAVING`, or compute it in a subquery"));
        };
        let is_distinct = list.duplicate_treatment == Some(DuplicateTreatment::Distinct);
        let mut inner = Clause::new("another aggregate", clause.scope);
        let mut argument = match &list.args[..] {
            [FunctionArg::Unnamed(FunctionArgExpr::Expr(argument))] => self.value(argument, &mut inner)?,
            [] | [FunctionArg::Unnamed(FunctionArgExpr::Wildcard)] if function == Function::Count && !is_distinct => {
                Expression::Constant(small(1))
            }
            _ => return Err(malformed()),
        };
        if let Some(filter) = &call.filter {
            let branches = vec![(self.condition(filter, &mut inner)?, argument)];
            argument = Expression::Case(branches, Box::new(Expression::Constant(Code::NULL)), span.clone());
        }
        let result = self.fresh(&name);
        grouping.calls.push(AggregateCall { function, argument, literals: inner.literals, is_distinct, result, span });
        Ok(Expression::Variable(result))
    }

    /// Refuses a part of a grouped query that reads a column which may differ within a group.
    pub fn check_grouped(
        &self,
        literals: &[Literal],
        term: Option<Term>,
        ungrouped: &Variables,
        span: &Span,
    ) -> Result<()> {
        let Some(&column) = free(literals, term.as_slice()).intersection(ungrouped).next() else { return Ok(()) };
        let name = spelt(&self.name_of(Term::Variable(column)));
        Err(Error::input(format!("`{name}` may have several values in one group"))
            .at(span)
            .hint(format!("add it to `GROUP BY`, or aggregate it, as in `min({name})`")))
    }

    /// One row for each group, in which the keys and the results of the calls are bound.
    pub fn group(&mut self, mut rows: Rows, grouping: Grouping, ambiguities: usize, span: &Span) -> Result<Rows> {
        let Grouping { is_written, keys, mut calls, .. } = grouping;
        calls.iter_mut().for_each(|call| rows.literals.append(&mut call.literals));
        self.place_ambiguities(ambiguities, &rows.literals);
        let (own, cells) = (bound(&rows.literals), matched(&rows.literals));
        // A view spares a join from being made for each aggregate, and puts a computed key where null matches null.
        let is_join = rows.literals.iter().filter_map(Literal::as_positive).count() > 1;
        let is_shared = calls.len() + usize::from(is_written) > 1;
        let source = match !calls.is_empty() && (is_join && is_shared || keys.iter().any(|key| !cells.contains(key))) {
            true => self.materialise("rows", rows.literals, span),
            false if calls.is_empty() => rows.literals,
            false => self.without_aggregates(rows.literals, span),
        };
        let mut literals = if is_written { source.clone() } else { Vec::new() };
        for AggregateCall { function, argument, is_distinct, result, span, .. } in calls {
            let mut read = Variables::default();
            argument.visit_variables(&mut |variable| read.extend([variable]));
            if !read.is_empty() && read.is_disjoint(&own) {
                return Err(unsupported("an aggregate of only the columns of an enclosing query", &span)
                    .hint("compute it in that query"));
            }
            let mut condition = source.clone();
            let mut terms = vec![self.term(argument, "value", &mut condition)];
            if !is_distinct && !matches!(function, Function::Min | Function::Max) {
                terms.extend(self.counting(&rows.identity, &span)?);
            }
            let aggregate =
                Aggregate { result: Some(result), ..self.aggregate(function, terms, condition, &keys, &span) };
            literals.push(self.originate(Literal::Aggregate(aggregate)));
        }
        Ok(Rows {
            literals,
            columns: Vec::new(),
            identity: Identity::of(keys.into_iter().map(Term::Variable).collect()),
        })
    }
}
