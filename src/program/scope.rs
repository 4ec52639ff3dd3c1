//! Brings the body of one statement into normal form, and checks that it gives every variable a value.

use indexmap::IndexMap;

use super::lower::for_answer_sets;
use super::schema::Schema;
use super::{
    Aggregate, Atom, Body, Comparison, Element, Expression, Function, Literal, Term, Variable, constants, distinct,
};
use crate::base::{Error, Result, Span, uncapitalised};
use crate::syntax::ast::{self, LiteralKind, Members, TermKind};
use crate::value::{Code, Dictionary, Operator};

pub(super) struct Scope<'a> {
    schema: &'a Schema,
    dictionary: &'a mut Dictionary,
    body: Body,
    /// The user's variables, each with the first place where it stands.
    named: IndexMap<String, (Variable, Span)>,
    /// The variables that stand outside all braces.
    global: Vec<Variable>,
    /// The literals of the body, or of the condition that is being read.
    literals: Vec<Literal>,
    is_in_braces: bool,
    /// The variables that the current condition mentions.
    mentioned: Vec<Variable>,
}

impl<'a> Scope<'a> {
    pub fn new(schema: &'a Schema, dictionary: &'a mut Dictionary, statement: &Span) -> Self {
        let (named, global, literals, mentioned) = Default::default();
        let body = Body { literals: Vec::new(), names: Vec::new(), span: statement.clone() };
        Self { schema, dictionary, body, named, global, literals, is_in_braces: false, mentioned }
    }

    pub fn variable(&mut self, name: &str, span: &Span) -> Variable {
        let (variable, first) = self.named.entry(name.to_owned()).or_insert_with(|| {
            self.body.names.push(name.to_owned());
            (Variable(self.body.names.len() as u32 - 1), span.clone())
        });
        if span.bytes.start < first.bytes.start {
            *first = span.clone();
        }
        if self.is_in_braces { &mut self.mentioned } else { &mut self.global }.push(*variable);
        *variable
    }

    fn expression(&mut self, term: &ast::Term) -> Result<Expression> {
        if let Some(code) = constants::simple(term, self.dictionary) {
            return Ok(Expression::Constant(code));
        }
        let span = term.span.clone();
        Ok(match &term.kind {
            TermKind::Variable => Expression::Variable(self.variable(span.text(), &span)),
            TermKind::Negate(operand) => {
                let zero = Expression::Constant(self.dictionary.integer(0));
                Expression::Binary(Operator::Subtract, Box::new([zero, self.expression(operand)?]), span)
            }
            TermKind::Absolute(operand) => Expression::Absolute(Box::new(self.expression(operand)?), span),
            TermKind::Binary(operator, operands) => Expression::Binary(
                *operator,
                Box::new([self.expression(&operands[0])?, self.expression(&operands[1])?]),
                span,
            ),
            TermKind::Range(ends) => {
                let (low, high, variable) =
                    (self.expression(&ends[0])?, self.expression(&ends[1])?, self.body.fresh_variable());
                self.literals.push(Literal::Range { variable, low, high, span });
                Expression::Variable(variable)
            }
            TermKind::Pool(_) => return Err(pool_in_body(&span)),
            _ => {
                return Err(Error::input("`_` has no value here").at(&span).hint(
                    "it stands for a column of a body's atom that does not matter; use a variable, a value or `null`",
                ));
            }
        })
    }

    /// A variable or constant for the term's value, as a head needs.
    pub fn value(&mut self, term: &ast::Term) -> Result<Term> {
        Ok(match self.expression(term)? {
            Expression::Variable(variable) => Term::Variable(variable),
            Expression::Constant(code) => Term::Constant(code),
            value => {
                let variable = self.body.fresh_variable();
                self.literals.push(Literal::Bind { variable, value });
                Term::Variable(variable)
            }
        })
    }

    /// What stands in a positive atom for the term. Arithmetic there is a test on the cell.
    fn pattern(&mut self, term: &ast::Term) -> Result<Term> {
        let expression = self.expression(term)?;
        Ok(match expression {
            Expression::Constant(code) => Term::Constant(code),
            Expression::Variable(variable) => Term::Variable(variable),
            right => {
                let cell = self.body.fresh_variable();
                let (left, span) = (Expression::Variable(cell), term.span.clone());
                self.literals.push(Literal::Compare { left, comparison: Comparison::Equal, right, span });
                Term::Variable(cell)
            }
        })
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
    pub fn start_with(&mut self, pattern: &ast::Atom) -> Result<(crate::store::RelationId, Variable)> {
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
        let row = *atom.row.insert(self.body.fresh_variable());
        self.literals.insert(0, Literal::Positive(atom));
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
            LiteralKind::Chain(..) if is_negated => self.negated_chain(literal)?,
            LiteralKind::Chain(first, links) => {
                let mut left = self.expression(first)?;
                for (comparison, term) in links {
                    let right = self.expression(term)?;
                    let left = std::mem::replace(&mut left, right.clone());
                    self.literals.push(Literal::Compare { left, comparison: *comparison, right, span: span.clone() });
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
                self.aggregate(*function, elements, guards, is_negated, span)
            }
            LiteralKind::Aggregate(_) => return Err(for_answer_sets("a set of literals", span)),
        };
        self.literals.push(lowered);
        Ok(())
    }

    /// With nulls, `not X < Y` is not `X >= Y`. It says that a count of its matches is 0.
    fn negated_chain(&mut self, literal: &ast::Literal) -> Result<Literal> {
        if self.is_in_braces {
            let hint = "write the opposite comparison, such as `X >= Y` for `not X < Y`";
            return Err(Error::input("a comparison in braces cannot take `not`").at(&literal.span).hint(hint));
        }
        let element = self.element(&[], &[ast::Literal { negations: 0, ..literal.clone() }])?;
        self.global.extend(&self.mentioned);
        let zero = Expression::Constant(self.dictionary.integer(0));
        Ok(self.aggregate(Function::Count, vec![element], vec![(Comparison::LessOrEqual, zero)], false, &literal.span))
    }

    fn element(&mut self, terms: &[ast::Term], condition: &[ast::Literal]) -> Result<Element> {
        let outer = std::mem::take(&mut self.literals);
        self.is_in_braces = true;
        let terms = terms.iter().map(|term| self.value(term)).collect::<Result<_>>()?;
        condition.iter().try_for_each(|literal| self.add_literal(literal))?;
        self.is_in_braces = false;
        Ok(Element { terms, condition: std::mem::replace(&mut self.literals, outer) })
    }

    /// Its group starts as all that it mentions, since what stands outside is known only at the end.
    fn aggregate(
        &mut self,
        function: Function,
        elements: Vec<Element>,
        guards: Vec<(Comparison, Expression)>,
        negated: bool,
        span: &Span,
    ) -> Literal {
        let group = distinct(self.mentioned.drain(..));
        Literal::Aggregate(Aggregate { function, elements, group, result: None, guards, negated, span: span.clone() })
    }

    /// The variables that a query shows.
    pub fn columns(&self) -> Vec<Variable> {
        let is_shown = |(name, (variable, _)): &(&String, &(Variable, Span))| {
            !name.starts_with('_') && self.global.contains(variable)
        };
        let mut shown: Vec<_> = self.named.iter().filter(is_shown).map(|(_, entry)| entry).collect();
        shown.sort_by_key(|(_, first)| first.bytes.start);
        shown.into_iter().map(|entry| entry.0).collect()
    }

    /// `given` are bound from outside.
    pub fn finish(mut self, given: &[Variable]) -> Result<Body> {
        let mut literals = std::mem::take(&mut self.literals);
        for literal in &mut literals {
            if let Literal::Aggregate(aggregate) = literal {
                aggregate.group.retain(|variable| self.global.contains(variable));
            }
        }
        let bound = super::binding::settle(&mut literals, given);
        let unbound = self.global.iter().find(|variable| !bound.contains(variable));
        if let Some(&variable) = unbound {
            return Err(self.unsafe_variable(variable, &literals));
        }
        for literal in &mut literals {
            let Literal::Aggregate(Aggregate { elements, group, .. }) = literal else { continue };
            for Element { terms, condition } in elements {
                let bound = super::binding::settle(condition, group);
                let mut needed: Vec<Variable> = terms.iter().filter_map(|term| term.variable()).collect();
                condition.iter().for_each(|literal| literal.visit_inputs(&mut |variable| needed.push(variable)));
                if let Some(&(variable, _)) =
                    self.named.values().find(|(variable, _)| needed.contains(variable) && !bound.contains(variable))
                {
                    return Err(self.unsafe_variable(variable, condition));
                }
            }
        }
        Ok(Body { literals, ..self.body })
    }

    fn unsafe_variable(&self, variable: Variable, literals: &[Literal]) -> Error {
        let name = &self.body.names[variable.0 as usize];
        let reader = literals.iter().find(|literal| literal.reads(variable));
        let is_word = name.chars().filter(|c| c.is_lowercase()).count() > 1
            && self.global.iter().filter(|&&other| other == variable).count() == 1;
        let hint = match reader {
            Some(Literal::Aggregate(aggregate))
                if aggregate.group.contains(&variable)
                    && !aggregate.elements.iter().all(|element| element.terms.is_empty()) =>
            {
                format!("`{name}` also stands outside the braces, so it groups, and needs a positive atom there")
            }
            _ if is_word => format!(
                "put it in a positive atom; or if it is meant as a text, write `{}` or \"{name}\"",
                uncapitalised(name)
            ),
            Some(Literal::Negative(_)) => {
                "`not` gives no values: put the variable in a positive atom too, or write `_` for any value".to_owned()
            }
            _ => format!("put it in a positive atom of the body, or define it with `{name} = …`"),
        };
        Error::input(format!("the variable `{name}` is unsafe: nothing gives it a value"))
            .at(&self.named[name].1)
            .hint(hint)
    }
}

fn pool_in_body(span: &Span) -> Error {
    Error::input("a pool cannot stand in a body or a pattern")
        .at(span)
        .hint("write one statement for each alternative, or list them as facts and join")
}
