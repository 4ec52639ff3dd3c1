//! Whole queries inside others: `VALUES` and the set operations.

use sqlparser::ast::{self, SetExpr, SetOperator, SetQuantifier};

use super::scope::{Column, Scope};
use super::substitution::Substitute;
use super::translator::{Draft, Identity, Rows, Translator, small};
use super::unsupported;
use super::value::Clause;
use crate::base::{Counted, Error, Result, Span};
use crate::data::value::{Code, Operator};
use crate::language::program::{Aggregate, Comparison, Expression, Function, Literal, Term, Variable};

impl Translator<'_> {
    /// A query that is not the outermost. Its `ORDER BY` changes nothing, since a table has no order.
    pub fn query(&mut self, query: &ast::Query, scope: &Scope) -> Result<Rows> {
        if query.limit_clause.is_some() || query.fetch.is_some() {
            let word = if query.fetch.is_some() { "FETCH" } else { "LIMIT" };
            return Err(unsupported(
                &format!("`{word}` inside a subquery or a view"),
                &self.text.word(word, &self.text.span(query)),
            )
            .hint("for the row with the greatest value, compare with `(SELECT max(…) …)`"));
        }
        self.with_common_tables(query, scope, |translator, scope| translator.set_expression(&query.body, scope))
    }

    pub fn set_expression(&mut self, body: &SetExpr, scope: &Scope) -> Result<Rows> {
        self.nested(body, |this| match body {
            SetExpr::Select(select) => Ok(this.select(select, &[], scope)?.rows),
            SetExpr::Query(query) => this.query(query, scope),
            SetExpr::Values(values) => this.values(values, scope),
            SetExpr::SetOperation { op: SetOperator::Union, set_quantifier, .. } => {
                let (span, keeps_repeats) = (this.text.span(body), this.keeps_repeats(body, *set_quantifier)?);
                let branches = union_branches(body, *set_quantifier)
                    .into_iter()
                    .map(|branch| Ok((this.set_expression(branch, scope)?, this.text.span(branch))));
                let branches = branches.collect::<Result<Vec<_>>>()?;
                let rows = this.union(branches, &span)?;
                Ok(if keeps_repeats { rows } else { rows.distinct() })
            }
            SetExpr::SetOperation { left, op, set_quantifier, right } => {
                let (rows, other) = (this.set_expression(left, scope)?, this.set_expression(right, scope)?);
                check_width(&other, rows.columns.len(), &this.text.span(&**right))?;
                let (span, is_difference) = (this.text.span(body), *op != SetOperator::Intersect);
                match this.keeps_repeats(body, *set_quantifier)? {
                    true => this.compare_bags(rows, other, is_difference, &span),
                    false => Ok(this.compare_sets(rows, other, is_difference, &span)),
                }
            }
            _ => Err(unsupported("this kind of statement inside a query", &this.text.span(body))),
        })
    }

    pub fn keeps_repeats(&self, operation: &SetExpr, quantifier: SetQuantifier) -> Result<bool> {
        match quantifier {
            SetQuantifier::All => Ok(true),
            SetQuantifier::Distinct | SetQuantifier::None => Ok(false),
            _ => Err(unsupported("`BY NAME`", &self.text.word("NAME", &self.text.span(operation)))),
        }
    }

    fn values(&mut self, values: &ast::Values, scope: &Scope) -> Result<Rows> {
        let mut branches = Vec::new();
        for row in &values.rows {
            let (mut clause, mut columns) = (Clause::new("`VALUES`", scope), Vec::new());
            for (position, expression) in row.content.iter().enumerate() {
                let (name, value) = (format!("column{}", position + 1), self.value(expression, &mut clause)?);
                columns.push(Column::new(&name, self.term(value, &name, &mut clause.literals)));
            }
            let span = self.text.stretch(row.opening_token.0.span.union(&row.closing_token.0.span));
            branches.push((Rows { literals: clause.literals, columns, identity: Identity::default() }, span));
        }
        if branches.len() == 1 { Ok(branches.remove(0).0) } else { self.union(branches, &self.text.span(values)) }
    }

    /// All the rows of all the branches. Each row's identity is its branch's number and the identity that it had there.
    fn union(&mut self, branches: Vec<(Rows, Span)>, span: &Span) -> Result<Rows> {
        let Some((first, _)) = branches.first() else { return Err(unsupported("`VALUES` with no row", span)) };
        let mut names: Vec<String> = first.columns.iter().map(|column| column.name.clone()).collect();
        let (width, widest) =
            (names.len(), branches.iter().map(|branch| branch.0.identity.terms.len()).max().unwrap_or(0));
        names.extend(["branch"].into_iter().chain(std::iter::repeat_n("row", widest)).map(str::to_owned));
        let (mut rules, mut identity) = (Vec::new(), Identity::default());
        for (number, (rows, span)) in branches.into_iter().enumerate() {
            check_width(&rows, width, &span)?;
            let mut head =
                [rows.values(), vec![Term::Constant(small(number as i64 + 1))], rows.identity.terms.clone()].concat();
            head.resize(names.len(), Term::Constant(Code::NULL));
            identity.extend(rows.identity);
            rules.push(Draft { head, literals: rows.literals, span });
        }
        let outputs: Vec<Variable> = names.iter().map(|name| self.fresh(name)).collect();
        identity.terms = outputs[width..].iter().copied().map(Term::Variable).collect();
        let columns =
            names.into_iter().zip(&outputs[..width]).map(|(name, &output)| Column::new(name, Term::Variable(output)));
        Ok(Rows { columns: columns.collect(), literals: self.view("union", rules, &outputs), identity })
    }

    /// Literals for the rows that have these values, and their identity. In an aggregate's group, null matches null.
    fn rows_with(&mut self, rows: Rows, values: &[Term], span: &Span) -> (Vec<Literal>, Vec<Term>) {
        let head = [rows.values(), rows.identity.terms].concat();
        let outputs: Vec<Variable> = head.iter().map(|&term| self.fresh(&self.name_of(term))).collect();
        let mut literals =
            self.view("rows", vec![Draft { head, literals: rows.literals, span: span.clone() }], &outputs);
        outputs.iter().zip(values).for_each(|(&output, &value)| literals.replace(output, value));
        (literals, outputs[values.len()..].iter().copied().map(Term::Variable).collect())
    }

    /// `EXCEPT` or `INTERSECT`.
    fn compare_sets(&mut self, mut rows: Rows, other: Rows, is_difference: bool, span: &Span) -> Rows {
        let (values, keys) = (rows.values(), variables(&rows.values()));
        let (literals, _) = self.rows_with(other, &values, span);
        let guards = vec![(Comparison::Equal, Expression::Constant(small((!is_difference).into())))];
        rows.literals.push(Literal::Aggregate(Aggregate { guards, ..self.presence(literals, &keys, span) }));
        rows.distinct()
    }

    /// `EXCEPT ALL` or `INTERSECT ALL`: each row stands as often as the two counts of it say.
    fn compare_bags(&mut self, rows: Rows, other: Rows, is_difference: bool, span: &Span) -> Result<Rows> {
        let (mut result, one) = (rows.clone().distinct(), small(1));
        let (values, mut counts) = (result.values(), Vec::new());
        for side in [rows, other] {
            self.counting(&side.identity, span)?;
            let (literals, identity) = self.rows_with(side, &values, span);
            let count = self.aggregate(
                Function::Count,
                [vec![Term::Constant(one)], identity].concat(),
                literals,
                &variables(&values),
                span,
            );
            counts.push(Expression::Variable(self.result_of(count, "count", &mut result.literals)));
        }
        let (variable, [own, others]) = (self.fresh("copy"), [counts[0].clone(), counts[1].clone()]);
        let high = if is_difference {
            Expression::Binary(Operator::Subtract, Box::new([own, others]), span.clone())
        } else {
            let (left, comparison) = (Expression::Variable(variable), Comparison::LessOrEqual);
            result.literals.push(Literal::Compare { left, comparison, right: others, span: span.clone() });
            own
        };
        result.literals.push(self.originate(Literal::Range {
            variable,
            low: Expression::Constant(one),
            high,
            span: span.clone(),
        }));
        result.identity.terms.push(Term::Variable(variable));
        Ok(result)
    }
}

fn variables(terms: &[Term]) -> Vec<Variable> {
    terms.iter().filter_map(|term| term.variable()).collect()
}

/// The operands of a chain of unions that all have this quantifier.
pub(super) fn union_branches(mut body: &SetExpr, quantifier: SetQuantifier) -> Vec<&SetExpr> {
    let mut branches = Vec::new();
    while let SetExpr::SetOperation { left, op: SetOperator::Union, set_quantifier, right } = body
        && *set_quantifier == quantifier
    {
        branches.push(&**right);
        body = left;
    }
    branches.push(body);
    branches.reverse();
    branches
}

pub(super) fn check_width(rows: &Rows, width: usize, span: &Span) -> Result<()> {
    if rows.columns.len() == width {
        return Ok(());
    }
    let are = if width == 1 { "is" } else { "are" };
    Err(Error::input(format!("this gives {}, where {width} {are} needed", Counted(rows.columns.len(), "column")))
        .at(span)
        .hint("columns are matched by position, so list as many on each side"))
}
