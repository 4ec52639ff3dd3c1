//! Reads a denial with two positive atoms as two *sides*, and comparisons between a value of each.

use crate::base::Span;
use crate::data::value::{Code, Operator};
use crate::language::program::{Atom, Body, Comparison, Expression, Literal, Term, Variable, distinct};

/// An atom, with the literals that need no other.
pub(super) struct Side {
    pub atom: Atom,
    pub literals: Vec<Literal>,
    variables: Vec<Variable>,
}

/// A comparison between a variable of each side.
pub(super) struct Link {
    pub operands: [Variable; 2],
    pub comparison: Comparison,
    pub span: Span,
}

pub(super) struct PairDenial {
    /// Names the variables, also those that were made for the links.
    pub body: Body,
    pub sides: [Side; 2],
    pub links: Vec<Link>,
}

impl Side {
    fn new(atom: &Atom) -> Self {
        Self { atom: atom.clone(), literals: Vec::new(), variables: distinct(atom.variables()) }
    }

    fn has(&self) -> impl Fn(Variable) -> bool {
        |variable| self.variables.contains(&variable)
    }

    /// Whether every tuple of its relation matches.
    pub fn takes_every_tuple(&self) -> bool {
        self.literals.is_empty()
            && self.atom.terms.iter().filter(|&&term| term != Term::Any).count() == self.variables.len()
    }

    /// A variable that has the expression's value.
    fn bind(&mut self, value: Expression, body: &mut Body) -> Variable {
        value.as_variable().unwrap_or_else(|| {
            let variable = body.fresh_variable();
            self.literals.push(Literal::Bind { variable, value });
            variable
        })
    }
}

impl PairDenial {
    /// Gives nothing for a body of any other shape.
    pub fn new(body: &Body) -> Option<Self> {
        let (atoms, mut rest): (Vec<&Literal>, Vec<&Literal>) =
            body.literals.iter().partition(|literal| literal.as_positive().is_some());
        let [left, right] = atoms[..] else { return None };
        let mut sides = [Side::new(left.atom()?), Side::new(right.atom()?)];
        let shared = sides[0].variables.iter().copied().filter(|variable| sides[1].variables.contains(variable));
        let equal = |variable| Link { operands: [variable; 2], comparison: Comparison::Equal, span: body.span.clone() };
        let links = shared.map(equal).collect();
        // A range would give one row several values.
        let fits = |literal: &Literal, side: &Side| {
            !matches!(literal, Literal::Range { .. }) && literal.reads_only(side.has())
        };
        while let Some(at) = rest.iter().position(|literal| sides.iter().any(|side| fits(literal, side))) {
            let literal = rest.remove(at);
            for side in sides.iter_mut().filter(|side| fits(literal, side)) {
                side.variables.extend(literal.output());
                side.literals.push(literal.clone());
            }
        }
        let mut denial = Self { body: body.clone(), sides, links };
        for literal in rest {
            let Literal::Compare { left, comparison, right, span } = literal else { return None };
            denial.link(left, *comparison, right, span)?;
        }
        Some(denial)
    }

    /// Succeeds where the comparison can be put as one between a value of each side.
    fn link(&mut self, a: &Expression, comparison: Comparison, b: &Expression, span: &Span) -> Option<()> {
        let fits = |value: &Expression, side: usize| value.reads_only(self.sides[side].has());
        let ([left, right], comparison) = if fits(a, 0) && fits(b, 1) {
            ([a.clone(), b.clone()], comparison)
        } else if fits(b, 0) && fits(a, 1) {
            ([b.clone(), a.clone()], comparison.mirrored())
        } else {
            // `A - B > 5` becomes `0 + A - 5 > 0 + B`. A bare variable cannot be moved, since it may hold a text.
            let is_number = |value: &Expression| match value {
                Expression::Constant(code) => !code.is_text() && !code.is_null(),
                _ => matches!(value, Expression::Binary(..)),
            };
            if !is_number(a) || !is_number(b) {
                return None;
            }
            let mut sums = [Code::small(0)?; 2].map(Expression::Constant);
            self.move_terms(a, true, &mut sums, span)?;
            self.move_terms(b, false, &mut sums, span)?;
            (sums, comparison)
        };
        let operands = [self.sides[0].bind(left, &mut self.body), self.sides[1].bind(right, &mut self.body)];
        self.links.push(Link { operands, comparison, span: span.clone() });
        Some(())
    }

    /// Gives each term of a sum to the side that can read it, so that `sums[0] - sums[1]` rises by the sum, or falls.
    fn move_terms(&self, sum: &Expression, rises: bool, sums: &mut [Expression; 2], span: &Span) -> Option<()> {
        if let Some(side) = self.sides.iter().position(|side| sum.reads_only(side.has())) {
            let operator = if rises == (side == 0) { Operator::Add } else { Operator::Subtract };
            sums[side] = Expression::Binary(operator, Box::new([sums[side].clone(), sum.clone()]), span.clone());
            return Some(());
        }
        let Expression::Binary(operator @ (Operator::Add | Operator::Subtract), terms, span) = sum else { return None };
        self.move_terms(&terms[0], rises, sums, span)?;
        self.move_terms(&terms[1], rises == (*operator == Operator::Add), sums, span)
    }
}
