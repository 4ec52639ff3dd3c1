//! Subqueries in expressions: `EXISTS`, `IN`, `ANY`, `ALL`, and those that stand for one value.

use sqlparser::ast::{self, Expr, InTarget};

use super::condition::{add_literals, comparison_of, not_if, row_values};
use super::parse::Text;
use super::query::check_width;
use super::substitution::{Variables, free};
use super::translator::{Draft, Rows, Translator, small};
use super::unsupported;
use super::value::{Clause, NULL, integer};
use crate::base::{Result, Span};
use crate::language::program::{Aggregate, Comparison, Condition, Expression, Function, Literal, Term};

/// `subject comparison ANY (query)`, or the opposite. `IN` is `= ANY`, and `> ALL` is the opposite of `<= ANY`.
pub(super) struct Quantified<'q> {
    subject: &'q [Expr],
    comparison: Comparison,
    query: &'q ast::Query,
    is_negated: bool,
}

impl<'q> Quantified<'q> {
    pub fn of(predicate: &'q Expr, text: &Text) -> Result<Option<Self>> {
        let (subject, operator, right, is_negated) = match predicate {
            Expr::In { expr, target: InTarget::Subquery(query), negated, .. } => {
                return Ok(Some(Self {
                    subject: row_values(expr),
                    comparison: Comparison::Equal,
                    query,
                    is_negated: *negated,
                }));
            }
            Expr::AnyOp { left, compare_op, right, .. } => (left, compare_op, right, false),
            Expr::AllOp { left, compare_op, right } => (left, compare_op, right, true),
            _ => return Ok(None),
        };
        let (Some(comparison), Expr::Subquery(query)) = (comparison_of(operator), &**right) else {
            return Err(unsupported(
                "`ANY` or `ALL` with anything but a comparison and a subquery",
                &text.span(predicate),
            ));
        };
        let comparison = if is_negated { comparison.negated() } else { comparison };
        Ok(Some(Self { subject: std::slice::from_ref(subject), comparison, query, is_negated }))
    }
}

/// The rows of a quantified subquery, and the tests on one of them.
struct Candidates {
    literals: Vec<Literal>,
    /// The row makes the comparison true.
    hit: Condition,
    /// The ways in which a row can make it true or unknown. Each can be found by a join, where their disjunction could not.
    not_false: Vec<Condition>,
    span: Span,
}

impl Candidates {
    fn those_with(&self, condition: &Condition) -> Vec<Literal> {
        let mut literals = self.literals.clone();
        add_literals(condition.clone(), true, &self.span, &mut literals);
        literals
    }
}

impl Translator<'_> {
    pub fn require_existence(&mut self, query: &ast::Query, exists: bool, clause: &mut Clause) -> Result<()> {
        let literals = self.query(query, clause.scope)?.literals;
        clause.literals.extend(if exists { literals } else { vec![self.absence(literals, &self.text.span(query))] });
        Ok(())
    }

    pub fn existence(&mut self, query: &ast::Query, clause: &mut Clause) -> Result<Condition> {
        let literals = self.query(query, clause.scope)?.literals;
        Ok(self.has_match(literals, &self.text.span(query), clause))
    }

    fn has_match(&mut self, literals: Vec<Literal>, span: &Span, clause: &mut Clause) -> Condition {
        let presence = self.presence(literals, &[], span);
        Condition::Compare(
            Expression::Variable(self.result_of(presence, "found", &mut clause.literals)),
            Comparison::Equal,
            integer(1),
        )
    }

    fn candidates(&mut self, quantified: &Quantified, clause: &mut Clause) -> Result<Candidates> {
        let (rows, span) = (self.query(quantified.query, clause.scope)?, self.text.span(quantified.query));
        check_width(&rows, quantified.subject.len(), &span)?;
        let mut columns = Vec::new();
        for (subject, column) in quantified.subject.iter().zip(&rows.columns) {
            let (value, cell) = (self.value(subject, clause)?, column.value.as_expression());
            let value = self.term(value, "value", &mut clause.literals).as_expression();
            columns.push(vec![
                Condition::Compare(value.clone(), quantified.comparison, cell.clone()),
                Condition::IsNull(cell),
                Condition::IsNull(value),
            ]);
        }
        let hit = Condition::All(columns.iter().map(|ways| ways[0].clone()).collect());
        let not_false = if columns.len() == 1 {
            columns.remove(0)
        } else {
            vec![Condition::All(columns.into_iter().map(Condition::Any).collect())]
        };
        Ok(Candidates { literals: rows.literals, hit, not_false, span })
    }

    /// The same candidates in a form that is cheap to read several times.
    fn reusable(&mut self, mut candidates: Candidates) -> Candidates {
        if candidates.literals.len() > 1 {
            candidates.literals = self.materialise("rows", candidates.literals, &candidates.span);
        }
        candidates
    }

    pub fn require_quantified(&mut self, quantified: &Quantified, truth: bool, clause: &mut Clause) -> Result<()> {
        let candidates = self.candidates(quantified, clause)?;
        if truth != quantified.is_negated {
            clause.literals.extend(candidates.those_with(&candidates.hit));
            return Ok(());
        }
        let candidates = self.reusable(candidates);
        for way in &candidates.not_false {
            clause.literals.push(self.absence(candidates.those_with(way), &candidates.span));
        }
        Ok(())
    }

    pub fn quantified_condition(&mut self, quantified: &Quantified, clause: &mut Clause) -> Result<Condition> {
        let candidates = self.candidates(quantified, clause)?;
        let candidates = self.reusable(candidates);
        let mut found = |way| self.has_match(candidates.those_with(way), &candidates.span, clause);
        // With one column, the first way is the hit itself.
        let doubts =
            candidates.not_false.iter().skip(usize::from(quantified.subject.len() == 1)).map(&mut found).collect();
        let unknown = Condition::Compare(NULL, Comparison::Equal, NULL);
        let condition =
            Condition::Any(vec![found(&candidates.hit), Condition::All(vec![Condition::Any(doubts), unknown])]);
        Ok(not_if(quantified.is_negated, condition))
    }

    /// Null where it has no row. The query is refused if in some repair it has rows with different values.
    pub fn scalar_subquery(&mut self, query: &ast::Query, clause: &mut Clause) -> Result<Expression> {
        let (rows, span) = (self.query(query, clause.scope)?, self.text.span(query));
        check_width(&rows, 1, &span)?;
        let (Rows { literals, .. }, value) = (rows.clone(), rows.columns[0].value);
        let always_holds = |literal: &Literal| literal.output().is_some() && !matches!(literal, Literal::Range { .. });
        if literals.iter().all(always_holds) {
            clause.literals.extend(literals);
            return Ok(value.as_expression());
        }
        let literals = self.without_aggregates(literals, &span);
        let least = self.aggregate(Function::Min, vec![value], literals.clone(), &[], &span);
        let result = self.result_of(least, &self.name_of(value), &mut clause.literals);
        let count = self.aggregate(Function::Count, vec![Term::Constant(small(1)), value], literals, &[], &span);
        let several = Literal::Aggregate(Aggregate { guards: vec![(Comparison::Greater, integer(1))], ..count });
        self.ambiguities.push(Draft { head: vec![Term::Variable(result)], literals: vec![several], span });
        Ok(Expression::Variable(result))
    }

    /// Narrows each ambiguity from `first` on to the rows that its subquery is evaluated for, if those are these.
    /// Until then its head is the subquery's value.
    pub fn place_ambiguities(&mut self, first: usize, context: &[Literal]) {
        for draft in &mut self.ambiguities[first..] {
            let [Term::Variable(result)] = draft.head[..] else { continue };
            if context.iter().all(|literal| literal.output() != Some(result)) {
                continue;
            }
            let (mut unknown, mut rest) = (Variables::from_iter([result]), context.to_vec());
            let depends = |literal: &Literal, unknown: &Variables| {
                literal.output() == Some(result) || !free(std::slice::from_ref(literal), &[]).is_disjoint(unknown)
            };
            while let Some(position) = rest.iter().position(|literal| depends(literal, &unknown)) {
                unknown.extend(rest.remove(position).output());
            }
            draft.head.clear();
            draft.literals.extend(rest);
        }
    }
}
