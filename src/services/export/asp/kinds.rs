//! What each column and variable may hold: null, texts, and numbers with how many decimal places.
//!
//! clingo has only integers, so a place whose numbers have `scale` decimals holds them times `10^scale`.
//! Places that share values share a kind, so joins need no arithmetic.

use indexmap::IndexSet;

use crate::base::{DisjointSets, Error, Result, Span};
use crate::data::store::RelationId;
use crate::data::value::{Code, Dictionary, Operator};
use crate::language::program::{Aggregate, Body, Expression, Function, Literal, Term, Variable};

/// Past this, not even 1 fits in 32 bits.
const GREATEST_SCALE: u32 = 9;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Kind {
    pub scale: u32,
    pub has_null: bool,
    pub has_text: bool,
}

impl Kind {
    pub fn of(code: Code, dictionary: &Dictionary) -> Self {
        let scale = if code.is_inline() { 0 } else { dictionary.as_number(code).map_or(0, |number| number.scale()) };
        Self { scale, has_null: code.is_null(), has_text: code.is_text() }
    }

    pub fn number(scale: u32) -> Self {
        Self { scale, ..Self::default() }
    }

    pub fn or(self, other: Self) -> Self {
        let scale = self.scale.max(other.scale);
        Self { scale, has_null: self.has_null || other.has_null, has_text: self.has_text || other.has_text }
    }
}

/// Somewhere that values stand. Bodies and aggregates are told apart by their addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Place {
    Column(RelationId, usize),
    Variable(*const Body, Variable),
    /// A position in an aggregate's tuples.
    Member(*const Aggregate, usize),
    /// A position among so many terms of a weak constraint.
    Weak(usize, usize),
}

pub(super) struct Kinds<'a> {
    pub dictionary: &'a Dictionary,
    places: IndexSet<Place>,
    sets: DisjointSets,
    /// By place. Between rounds, each has that of its whole set.
    kinds: Vec<Kind>,
    /// Whether two texts may be put in order.
    pub orders_texts: bool,
}

impl<'a> Kinds<'a> {
    pub fn new(dictionary: &'a Dictionary) -> Self {
        let (places, sets, kinds) = Default::default();
        Self { dictionary, places, sets, kinds, orders_texts: false }
    }

    pub fn at(&self, place: Place) -> Kind {
        self.places.get_index_of(&place).map_or_else(Kind::default, |index| self.kinds[index])
    }

    fn index(&mut self, place: Place) -> usize {
        let (index, is_new) = self.places.insert_full(place);
        if is_new {
            self.sets.add();
            self.kinds.push(Kind::default());
        }
        index
    }

    pub fn widen(&mut self, place: Place, kind: Kind) {
        let index = self.index(place);
        self.kinds[index] = self.kinds[index].or(kind);
    }

    pub fn unite(&mut self, a: Place, b: Place) {
        let (a, b) = (self.index(a), self.index(b));
        self.sets.unite(a, b);
    }

    /// A term of `body` stands at this place.
    pub fn put(&mut self, place: Place, body: &Body, term: Term) {
        match term {
            Term::Variable(variable) => self.unite(place, Place::Variable(body, variable)),
            Term::Constant(code) => self.widen(place, Kind::of(code, self.dictionary)),
            Term::Any => {}
        }
    }

    /// Widens the kinds until all the bodies agree with them.
    pub fn infer(&mut self, bodies: &[&Body]) -> Result<()> {
        loop {
            let before = self.kinds.clone();
            bodies.iter().try_for_each(|body| self.learn(body, &body.literals))?;
            for index in 0..self.kinds.len() {
                let first = self.sets.find(index);
                self.kinds[first] = self.kinds[first].or(self.kinds[index]);
            }
            (0..self.kinds.len()).for_each(|index| self.kinds[index] = self.kinds[self.sets.find(index)]);
            if self.kinds == before {
                return Ok(());
            }
        }
    }

    fn learn(&mut self, body: &Body, literals: &[Literal]) -> Result<()> {
        for literal in literals {
            match literal {
                Literal::Positive(atom) | Literal::Negative(atom) => {
                    (0..)
                        .zip(&atom.terms)
                        .for_each(|(column, &term)| self.put(Place::Column(atom.relation, column), body, term));
                }
                Literal::Bind { variable, value: Expression::Variable(other) } => {
                    self.unite(Place::Variable(body, *variable), Place::Variable(body, *other));
                }
                Literal::Bind { variable, value } => {
                    self.widen(Place::Variable(body, *variable), self.of(body, value)?)
                }
                Literal::Compare { left, comparison, right, .. } => {
                    let [a, b] = [self.of(body, left)?, self.of(body, right)?];
                    self.orders_texts |= comparison.is_ordering() && a.has_text && b.has_text;
                    self.align(body, [left, right], a.or(b).scale);
                }
                Literal::Aggregate(aggregate) => self.learn_aggregate(body, aggregate)?,
                Literal::Test { span, .. } => return Err(inexpressible(&format!("the test `{}`", span.text()), span)),
                Literal::NullTest { .. } | Literal::Range { .. } => {}
            }
        }
        Ok(())
    }

    /// A text cannot be multiplied, so a variable that may hold one must have the scale of what it is compared with.
    fn align<'e>(&mut self, body: &Body, sides: impl IntoIterator<Item = &'e Expression>, scale: u32) {
        for side in sides {
            if let Expression::Variable(variable) = side {
                self.align_place(Place::Variable(body, *variable), scale);
            }
        }
    }

    fn align_place(&mut self, place: Place, scale: u32) {
        if self.at(place).has_text {
            self.widen(place, Kind::number(scale));
        }
    }

    fn learn_aggregate(&mut self, body: &Body, aggregate: &Aggregate) -> Result<()> {
        if aggregate.function == Function::Average {
            return Err(inexpressible("`#avg`", &aggregate.span));
        } else if aggregate.null_if_empty {
            return Err(inexpressible("an aggregate that is null on no rows", &aggregate.span));
        }
        for element in &aggregate.elements {
            (0..).zip(&element.terms).for_each(|(at, &term)| self.put(Place::Member(aggregate, at), body, term));
            self.learn(body, &element.condition)?;
        }
        let (first, scale) = (Place::Member(aggregate, 0), self.aggregate_scale(body, aggregate)?);
        self.align(body, aggregate.guards.iter().map(|guard| &guard.1), scale);
        let picks_one = matches!(aggregate.function, Function::Min | Function::Max);
        if picks_one {
            self.orders_texts |= self.at(first).has_text;
            self.align_place(first, scale);
        }
        match aggregate.result.map(|result| Place::Variable(body, result)) {
            Some(result) if picks_one => self.unite(result, first),
            Some(result) => self.widen(result, Kind::number(scale)),
            None => {}
        }
        Ok(())
    }

    /// The scale at which an aggregate's value is compared.
    pub fn aggregate_scale(&self, body: &Body, aggregate: &Aggregate) -> Result<u32> {
        let own = if aggregate.function == Function::Count { 0 } else { self.at(Place::Member(aggregate, 0)).scale };
        let result = aggregate.result.map_or(0, |result| self.at(Place::Variable(body, result)).scale);
        aggregate
            .guards
            .iter()
            .try_fold(own.max(result), |scale, (_, bound)| Ok(scale.max(self.of(body, bound)?.scale)))
    }

    pub fn of(&self, body: &Body, expression: &Expression) -> Result<Kind> {
        let (operator, operands, span) = match expression {
            Expression::Variable(variable) => return Ok(self.at(Place::Variable(body, *variable))),
            Expression::Constant(code) => return Ok(Kind::of(*code, self.dictionary)),
            Expression::Negate(operand, _) | Expression::Absolute(operand, _) => {
                return Ok(Kind::number(self.of(body, operand)?.scale));
            }
            Expression::Call(function, _, span) => {
                return Err(inexpressible(&format!("the function `{}`", function.name()), span));
            }
            Expression::Symbolic(..) => unreachable!("only answer-set programs have these"),
            Expression::Case(.., span) => return Err(inexpressible("`#case`", span)),
            Expression::Binary(operator, operands, span) => (operator, operands, span),
        };
        let (a, b) = (self.of(body, &operands[0])?.scale, self.of(body, &operands[1])?.scale);
        let scale = match (operator, operands[1].as_small().and_then(|exponent| u32::try_from(exponent).ok())) {
            (Operator::Add | Operator::Subtract, _) => a.max(b),
            (Operator::Multiply, _) => a + b,
            (Operator::Power, Some(exponent)) => a.saturating_mul(exponent),
            _ if a + b == 0 => 0,
            _ => return Err(needs_whole_numbers(span)),
        };
        if scale > GREATEST_SCALE {
            return Err(no_decimals(span, &format!("may need more than {GREATEST_SCALE} decimal places")));
        }
        Ok(Kind::number(scale))
    }
}

pub(super) fn inexpressible(what: &str, span: &Span) -> Error {
    Error::input(format!("an answer-set program cannot express {what}"))
        .at(span)
        .hint("compute it beforehand, as a column of the table; `--to wcnf` has no such limit")
}

pub(super) fn needs_whole_numbers(span: &Span) -> Error {
    no_decimals(span, "needs whole numbers where its columns hold decimals")
}

fn no_decimals(span: &Span, why: &str) -> Error {
    Error::input(format!("clingo has no decimals, and this cannot be scaled to integers: it {why}"))
        .at(span)
        .hint("hold the values as whole numbers, such as cents; `--to wcnf` has no such limit")
}
