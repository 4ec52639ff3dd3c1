//! Lowers the literals of one rule.

use super::lower::Lowering;
use super::pools::{conjunctions, require_one_value, terms_of, unpooled, with_condition};
use super::program::{Reading, Signature, Use};
use super::terms::as_integer;
use crate::base::{Error, Result, Span};
use crate::data::value::{Code, Symbol};
use crate::language::program::{Atom, Comparison, Element, Expression, Frame, Function, Literal, Term};
use crate::language::syntax::ast::{self, LiteralKind, Members, TermKind};

/// One rule while it is lowered. Its literals come from [`conjunctions`].
pub(super) struct Scope<'a, 'b> {
    pub lowering: &'a mut Lowering<'b>,
    pub frame: Frame,
}

impl Scope<'_, '_> {
    pub fn expression(&mut self, term: &ast::Term) -> Result<Expression> {
        self.lowering.constants.expression(term, &mut self.frame, self.lowering.dictionary)
    }

    pub fn value(&mut self, term: &ast::Term) -> Result<Term> {
        self.expression(term).map(|value| self.frame.value(value))
    }

    /// As `value`, with no match unless it is an integer.
    pub fn integer(&mut self, term: &ast::Term) -> Result<Term> {
        let value = self.expression(term)?;
        Ok(self.frame.value(as_integer(value, &term.span, self.lowering.dictionary)))
    }

    pub fn number(&mut self, number: i64) -> Code {
        self.lowering.dictionary.integer(number)
    }

    fn atom(&mut self, atom: &ast::Atom, reading: Reading, binds: bool) -> Result<Atom> {
        let predicate = self.lowering.program.predicate(Signature::of(atom));
        self.lowering.program.predicates[predicate].first_use.get_or_insert_with(|| atom.span.clone());
        let term = |term: &ast::Term| match term.kind {
            TermKind::Anonymous => Ok(Term::Any),
            _ if binds => self.expression(term).map(|value| self.frame.pattern(value, &term.span)),
            _ => self.value(term),
        };
        let terms = arguments(atom)?.map(term).collect::<Result<_>>()?;
        Ok(Atom { relation: Use { predicate, reading }.relation(), terms, row: None, span: atom.span.clone() })
    }

    /// `reading` is that of its positive atoms.
    pub fn add(&mut self, literal: &ast::Literal, reading: Reading) -> Result<()> {
        let (span, is_negated) = (&literal.span, literal.negations % 2 == 1);
        let lowered = match &literal.kind {
            _ if literal.condition.is_some() => self.implication(literal)?,
            LiteralKind::Atom(atom) if literal.negations == 0 => Literal::Positive(self.atom(atom, reading, true)?),
            LiteralKind::Atom(atom) => Literal::Negative(self.atom(
                atom,
                if is_negated { Reading::Assumed } else { Reading::Doubted },
                false,
            )?),
            LiteralKind::Truth(truth) => {
                Literal::NullTest { operand: Expression::Constant(Code::NULL), is_null: *truth != is_negated }
            }
            LiteralKind::Chain(first, links) => {
                let mut left = self.expression(first)?;
                for (comparison, term) in links {
                    let right = self.expression(term)?;
                    let (left, comparison) = (std::mem::replace(&mut left, right.clone()), *comparison);
                    self.frame.literals.push(Literal::Compare { left, comparison, right, span: span.clone() });
                }
                return Ok(());
            }
            LiteralKind::Test(..) => return Err(super::terms::for_repairs("this test", span)),
            LiteralKind::Aggregate(ast::Aggregate { members: Members::Tuples(Function::Average, _), .. }) => {
                return Err(super::terms::for_repairs("`#avg`", span));
            }
            LiteralKind::Aggregate(aggregate) => return self.aggregate(aggregate, literal),
        };
        self.frame.literals.push(lowered);
        Ok(())
    }

    /// An element whose condition is these literals and all that `terms` adds.
    pub fn element(
        &mut self,
        condition: &[ast::Literal],
        reading: Reading,
        terms: impl FnOnce(&mut Self) -> Result<Vec<Term>>,
    ) -> Result<Element> {
        let outer = self.frame.open_braces();
        let terms = terms(self)?;
        condition.iter().try_for_each(|literal| self.add(literal, reading))?;
        Ok(self.frame.close_braces(outer, terms))
    }

    /// `a : c` says that no match of `c` is without `a`.
    fn implication(&mut self, literal: &ast::Literal) -> Result<Literal> {
        if self.frame.is_in_braces {
            let hint = "`terms : atom : condition` is for heads; in a body, join them with `,`";
            return Err(Error::input("a condition cannot have a condition").at(&literal.span).hint(hint));
        }
        require_one_value(literal)?;
        let mut elements = Vec::new();
        let failure = ast::Literal { negations: literal.negations + 1, ..literal.clone() };
        for conjunction in with_condition(&failure, self.lowering.budget)? {
            elements.push(self.element(&conjunction[1..], Reading::Derived, |scope| {
                match &literal.kind {
                    LiteralKind::Atom(atom) if literal.negations == 0 => {
                        let atom = scope.atom(atom, Reading::Derived, false)?;
                        scope.frame.literals.push(Literal::Negative(atom));
                    }
                    _ => scope.add(&conjunction[0], Reading::Derived)?,
                }
                Ok(Vec::new())
            })?);
        }
        let implication = self.none_of(elements, &literal.span);
        self.require_defined(literal).map(|()| implication)
    }

    fn none_of(&mut self, elements: Vec<Element>, span: &Span) -> Literal {
        let none = vec![(Comparison::LessOrEqual, Expression::Constant(self.number(0)))];
        self.frame.aggregate(Function::Count, elements, none, false, span)
    }

    /// Drops the rule where a conditional literal's condition holds and its arithmetic is undefined.
    pub fn require_defined(&mut self, literal: &ast::Literal) -> Result<()> {
        let mut elements = Vec::new();
        for term in terms_of(literal).into_iter().filter(|term| !term.operands().is_empty()) {
            for condition in conjunctions(literal.condition.iter().flatten(), &literal.span, self.lowering.budget)? {
                elements.push(self.element(&condition, Reading::Assumed, |scope| {
                    let operand = scope.expression(term)?;
                    scope.frame.literals.push(Literal::NullTest { operand, is_null: true });
                    Ok(Vec::new())
                })?);
            }
        }
        if !elements.is_empty() {
            let all_defined = self.none_of(elements, &literal.span);
            self.frame.literals.push(all_defined);
        }
        Ok(())
    }

    fn aggregate(&mut self, aggregate: &ast::Aggregate, literal: &ast::Literal) -> Result<()> {
        let reading = if literal.negations == 0 { Reading::Derived } else { Reading::Assumed };
        let (function, elements) = match &aggregate.members {
            Members::Tuples(function, elements) => {
                (*function, self.tuples(*function, elements, reading, &literal.span)?)
            }
            Members::Literals(members) => (Function::Count, self.counted(members, reading)?),
        };
        let guards = aggregate.guards.iter().map(|(comparison, bound)| Ok((*comparison, self.expression(bound)?)));
        let guards = guards.collect::<Result<Vec<_>>>()?;
        let mut lowered = self.frame.aggregate(function, elements, guards, literal.negations % 2 == 1, &literal.span);
        // `0 < #count{…} = N` may give `N` its value, which only a lone guard does.
        if let Literal::Aggregate(both) = &mut lowered
            && both.guards.len() == 2
            && !both.negated
            && both.guards.iter().any(|guard| guard.0 == Comparison::Equal)
        {
            let guards = both.guards.split_off(1);
            self.frame
                .literals
                .push(Literal::Aggregate(crate::language::program::Aggregate { guards, ..both.clone() }));
        }
        self.frame.literals.push(lowered);
        Ok(())
    }

    fn tuples(
        &mut self,
        function: Function,
        written: &[ast::Element],
        reading: Reading,
        span: &Span,
    ) -> Result<Vec<Element>> {
        let (mut elements, budget) = (Vec::new(), self.lowering.budget);
        for element in written.iter().filter(|element| function == Function::Count || !element.terms.is_empty()) {
            let conditions = conjunctions(&element.condition, span, budget)?;
            for terms in unpooled(&element.terms, span, budget)? {
                let values = |scope: &mut Self| {
                    let value = |(position, term)| match (position, function) {
                        (0, Function::Sum) => scope.integer(term),
                        _ => scope.value(term),
                    };
                    terms.iter().enumerate().map(value).collect()
                };
                for condition in &conditions {
                    elements.push(self.element(condition, reading, values)?);
                }
            }
        }
        let of_nothing = match function {
            Function::Min => Symbol::Supremum,
            Function::Max => Symbol::Infimum,
            Function::Count | Function::Sum | Function::Average => return Ok(elements),
        };
        let terms = vec![Term::Constant(of_nothing.encode(self.lowering.dictionary))];
        elements.push(Element { terms, condition: Vec::new() });
        Ok(elements)
    }

    /// `{ a; not b : c }` counts each distinct literal once.
    fn counted(&mut self, members: &[ast::Literal], reading: Reading) -> Result<Vec<Element>> {
        let mut elements = Vec::new();
        for member in members {
            for conjunction in with_condition(member, self.lowering.budget)? {
                let position = elements.len() as i64;
                elements.push(self.element(&conjunction[1..], reading, |scope| {
                    scope.add(&conjunction[0], reading)?;
                    Ok(scope.identity(member, position))
                })?);
            }
        }
        Ok(elements)
    }

    /// A tuple that tells apart the instances of the literal that was just added in braces.
    fn identity(&mut self, literal: &ast::Literal, position: i64) -> Vec<Term> {
        let mut literals = std::mem::take(&mut self.frame.literals);
        let mut terms = Vec::new();
        let kind = match literals.last_mut() {
            Some(Literal::Positive(atom)) => {
                for term in atom.terms.iter_mut().filter(|term| **term == Term::Any) {
                    *term = Term::Variable(self.frame.fresh_variable());
                }
                terms.extend(&atom.terms);
                3 * Use::of(atom).predicate as i64
            }
            Some(Literal::Negative(atom)) => {
                terms.extend(&atom.terms);
                3 * Use::of(atom).predicate as i64 + 2 - literal.negations as i64 % 2
            }
            _ => {
                literals
                    .iter()
                    .for_each(|test| test.visit_inputs(&mut |variable| terms.push(Term::Variable(variable))));
                -1 - position
            }
        };
        self.frame.literals = literals;
        terms.insert(0, Term::Constant(self.number(kind)));
        terms
    }
}

/// The atom has no pool.
pub(super) fn arguments(atom: &ast::Atom) -> Result<impl Iterator<Item = &ast::Term>> {
    match atom.rows[0].iter().find_map(|argument| argument.label.as_ref()) {
        None => Ok(atom.rows[0].iter().map(|argument| &argument.term)),
        Some(label) => Err(Error::input("an answer-set program cannot name columns")
            .at(&label.span)
            .hint("list every argument by position, with `_` for those that do not matter")),
    }
}
