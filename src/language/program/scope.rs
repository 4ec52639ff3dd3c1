//! Brings the body of one statement into normal form, and checks that it gives every variable a value.

use super::refusals::for_answer_sets;
use super::schema::Schema;
use super::{Atom, Body, Comparison, Element, Expression, Frame, Function, Literal, Term, Variable, calls, constants};
use crate::base::{Error, Result, Span};
use crate::data::value::{Code, Dictionary};
use crate::language::syntax::ast::{self, LiteralKind, Members, TermKind};

pub(super) struct BodyBuilder<'a> {
    schema: &'a Schema,
    pub dictionary: &'a mut Dictionary,
    pub frame: Frame,
}

impl<'a> BodyBuilder<'a> {
    pub fn new(schema: &'a Schema, dictionary: &'a mut Dictionary, statement: &Span) -> Self {
        Self { schema, dictionary, frame: Frame::new(statement) }
    }

    pub fn expression(&mut self, term: &ast::Term) -> Result<Expression> {
        if let Some(code) = constants::simple(term, &self.schema.constants.values, self.dictionary) {
            return Ok(Expression::Constant(code));
        }
        let span = term.span.clone();
        Ok(match &term.kind {
            TermKind::Variable => Expression::Variable(self.frame.variable(span.text(), &span)),
            TermKind::Negate(operand) => Expression::Negate(Box::new(self.expression(operand)?), span),
            TermKind::Call(name, arguments) => {
                let function = calls::resolve(name, arguments.len(), &span)?;
                Expression::Call(
                    function,
                    arguments.iter().map(|argument| self.expression(argument)).collect::<Result<_>>()?,
                    span,
                )
            }
            TermKind::Case(branches) => self.case(branches, span)?,
            TermKind::Absolute(operand) => Expression::Absolute(Box::new(self.expression(operand)?), span),
            TermKind::Binary(operator, operands) => Expression::Binary(
                *operator,
                Box::new([self.expression(&operands[0])?, self.expression(&operands[1])?]),
                span,
            ),
            TermKind::Range(ends) => {
                let (low, high) = (self.expression(&ends[0])?, self.expression(&ends[1])?);
                self.frame.range(low, high, span)
            }
            TermKind::Extreme => return Err(for_answer_sets(&format!("`{}`", span.text()), &span)),
            TermKind::Pool(_) => return Err(pool_in_body(&span)),
            _ => {
                return Err(Error::input("`_` has no value here").at(&span).hint(
                    "it stands for a column of a body's atom that does not matter; use a variable, a value or `null`",
                ));
            }
        })
    }

    pub fn value(&mut self, term: &ast::Term) -> Result<Term> {
        self.expression(term).map(|value| self.frame.value(value))
    }

    fn pattern(&mut self, term: &ast::Term) -> Result<Term> {
        self.expression(term).map(|value| self.frame.pattern(value, &term.span))
    }

    fn atom(&mut self, atom: &ast::Atom, is_positive: bool) -> Result<Atom> {
        let [row] = &atom.rows[..] else { return Err(pool_in_body(&atom.span)) };
        if atom.has_minus {
            return Err(for_answer_sets("classical negation", &atom.span));
        }
        let (relation, columns) = self.schema.place(atom, row)?;
        let mut terms = vec![Term::Any; self.schema.relation(relation).arity];
        for (argument, column) in
            row.iter().zip(columns).filter(|(argument, _)| !matches!(argument.term.kind, TermKind::Anonymous))
        {
            terms[column] = if is_positive { self.pattern(&argument.term)? } else { self.value(&argument.term)? };
        }
        Ok(Atom { relation, terms, row: None, span: atom.span.clone() })
    }

    /// Makes the atom the first literal, and gives the variable of its row. A bare name matches every tuple.
    pub fn start_with(&mut self, pattern: &ast::Atom) -> Result<(crate::data::store::RelationId, Variable)> {
        let relation = self.schema.resolve(&pattern.name)?;
        let mut atom = match pattern.span.is(&pattern.name) {
            true => Atom {
                relation,
                terms: vec![Term::Any; self.schema.relation(relation).arity],
                row: None,
                span: pattern.span.clone(),
            },
            false => self.atom(pattern, true)?,
        };
        let row = *atom.row.insert(self.frame.fresh_variable());
        self.frame.literals.insert(0, Literal::Positive(atom));
        Ok((relation, row))
    }

    pub fn add_body(&mut self, body: &ast::Body) -> Result<()> {
        if let Some(semicolon) = &body.semicolon {
            return Err(Error::input("the parts of a body are joined with `,`")
                .at(semicolon)
                .hint("for alternatives, write a view with one rule for each"));
        }
        body.literals.iter().try_for_each(|literal| self.add_literal(literal))
    }

    fn add_literal(&mut self, literal: &ast::Literal) -> Result<()> {
        let (span, is_negated) = (&literal.span, literal.negations == 1);
        let lowered = match &literal.kind {
            _ if literal.condition.is_some() => return Err(for_answer_sets("a conditional literal", span)),
            _ if literal.negations > 1 => return Err(for_answer_sets("double negation", span)),
            LiteralKind::Atom(atom) if is_negated => Literal::Negative(self.atom(atom, false)?),
            LiteralKind::Atom(atom) => Literal::Positive(self.atom(atom, true)?),
            LiteralKind::Truth(truth) => {
                Literal::NullTest { operand: Expression::Constant(Code::NULL), is_null: *truth != is_negated }
            }
            LiteralKind::Chain(..) if is_negated && !self.frame.is_in_braces => self.negated_chain(literal)?,
            LiteralKind::Chain(..) if is_negated => {
                Literal::Test { condition: self.condition(literal)?, span: span.clone() }
            }
            LiteralKind::Test(..) => Literal::Test { condition: self.condition(literal)?, span: span.clone() },
            LiteralKind::Chain(first, links) => {
                let mut left = self.expression(first)?;
                for (comparison, term) in links {
                    let right = self.expression(term)?;
                    let left = std::mem::replace(&mut left, right.clone());
                    self.frame.literals.push(Literal::Compare {
                        left,
                        comparison: *comparison,
                        right,
                        span: span.clone(),
                    });
                }
                return Ok(());
            }
            LiteralKind::Aggregate(ast::Aggregate { members: Members::Tuples(function, elements), guards }) => {
                let elements = elements
                    .iter()
                    .map(|element| self.element(&element.terms, &element.condition))
                    .collect::<Result<_>>()?;
                let guards = guards
                    .iter()
                    .map(|(comparison, bound)| Ok((*comparison, self.expression(bound)?)))
                    .collect::<Result<Vec<_>>>()?;
                if guards.is_empty() {
                    return Err(Error::input("nothing is said of this aggregate's value")
                        .at(span)
                        .hint("compare it, as in `#count{…} > 2`, or name it, as in `T = #sum{…}`"));
                }
                self.frame.aggregate(*function, elements, guards, is_negated, span)
            }
            LiteralKind::Aggregate(_) => return Err(for_answer_sets("a set of literals", span)),
        };
        self.frame.literals.push(lowered);
        Ok(())
    }

    /// `not X < Y` also holds on null, unlike `X >= Y`. So it becomes `#count{ : X < Y} <= 0`.
    fn negated_chain(&mut self, literal: &ast::Literal) -> Result<Literal> {
        let element = self.element(&[], &[ast::Literal { negations: 0, ..literal.clone() }])?;
        self.frame.share_mentioned();
        let zero = Expression::Constant(self.dictionary.integer(0));
        Ok(self.frame.aggregate(
            Function::Count,
            vec![element],
            vec![(Comparison::LessOrEqual, zero)],
            false,
            &literal.span,
        ))
    }

    fn element(&mut self, terms: &[ast::Term], condition: &[ast::Literal]) -> Result<Element> {
        let outer = self.frame.open_braces();
        let terms = terms.iter().map(|term| self.value(term)).collect::<Result<_>>()?;
        condition.iter().try_for_each(|literal| self.add_literal(literal))?;
        Ok(self.frame.close_braces(outer, terms))
    }

    /// The body, if it is safe. The caller promises values for the variables in `given`.
    pub fn finish(self, given: &[Variable]) -> Result<Body> {
        self.frame.finish(given, |literals, given| super::settle(literals, given))
    }
}

fn pool_in_body(span: &Span) -> Error {
    Error::input("a pool cannot stand in a body or a pattern")
        .at(span)
        .hint("write one statement for each alternative, or list them as facts and join")
}
