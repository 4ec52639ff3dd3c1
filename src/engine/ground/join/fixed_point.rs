//! Sums, differences and products of prices and counts, in machine integers.
//!
//! An expression is compiled for one atom, with the number of decimal places of each part known in advance. A row that
//! does not fit, through a null, a text, a longer fraction or an overflow, gets no value here, and is left to the evaluator.

use crate::data::function::Builtin;
use crate::data::value::{Code, Dictionary, Operator};
use crate::language::program::{Atom, Expression};

/// The most decimal places of a result.
pub(super) const PLACES: u32 = 10;

/// A number of units of `10^-places`.
pub(super) struct FixedPoint {
    part: Part,
    pub places: u32,
}

enum Part {
    Constant(i64),
    /// In hundredths.
    Cell(usize),
    /// Each with the factor that brings it to the places of the result, which is negative in a difference.
    Sum(Box<[(Part, i64); 2]>),
    Product(Box<[Part; 2]>),
}

impl FixedPoint {
    /// Nothing where the expression has another form.
    pub fn new(value: &Expression, atom: &Atom, dictionary: &Dictionary) -> Option<Self> {
        let (part, places) = match value {
            Expression::Variable(variable) => (Part::Cell(atom.column_of(*variable)?), 2),
            Expression::Constant(code) => {
                let number = dictionary.as_number(*code)?;
                (Part::Constant(number.scaled(number.scale())?.try_into().ok()?), number.scale())
            }
            Expression::Call(Builtin::Coalesce, arguments, _) => {
                return Self::new(arguments.first()?, atom, dictionary);
            }
            Expression::Binary(operator, operands, _) => {
                let (a, b) = (Self::new(&operands[0], atom, dictionary)?, Self::new(&operands[1], atom, dictionary)?);
                let places = a.places.max(b.places);
                let aligned = |own: Self, sign: i64| (own.part, sign * 10i64.pow(places - own.places));
                match operator {
                    Operator::Add => (Part::Sum(Box::new([aligned(a, 1), aligned(b, 1)])), places),
                    Operator::Subtract => (Part::Sum(Box::new([aligned(a, 1), aligned(b, -1)])), places),
                    Operator::Multiply => (Part::Product(Box::new([a.part, b.part])), a.places + b.places),
                    _ => return None,
                }
            }
            _ => return None,
        };
        (places <= PLACES).then_some(Self { part, places })
    }

    /// What brings its units to those of `10^-PLACES`.
    pub fn factor(&self) -> i64 {
        10i64.pow(PLACES - self.places)
    }

    #[inline]
    pub fn units(&self, tuple: &[Code]) -> Option<i64> {
        self.part.units(tuple)
    }
}

impl Part {
    #[inline(always)]
    fn units(&self, tuple: &[Code]) -> Option<i64> {
        match self {
            Part::Constant(units) => Some(*units),
            Part::Cell(column) => tuple[*column].as_hundredths(),
            _ => self.compute(tuple),
        }
    }

    fn compute(&self, tuple: &[Code]) -> Option<i64> {
        match self {
            Part::Sum(parts) => {
                let scaled = |(part, factor): &(Part, i64)| part.units(tuple)?.checked_mul(*factor);
                scaled(&parts[0])?.checked_add(scaled(&parts[1])?)
            }
            Part::Product(parts) => parts[0].units(tuple)?.checked_mul(parts[1].units(tuple)?),
            Part::Constant(_) | Part::Cell(_) => None,
        }
    }
}
