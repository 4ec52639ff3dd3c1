//! A range column as a function of totals, and its extremes over the repairs.
//!
//! The column is a monotone function of a *core*: a linear function of sums and counts, the ratio of two such, or an
//! average. The extremes of the core are exact, and those of the column are the function's values there.

use num_bigint::BigInt;

use crate::base::{Budget, Result, Span};
use crate::data::function::{Builtin, rounded_quotient};
use crate::data::value::{Code, Dictionary, Number};
use crate::engine::ground::{Collected, value_or_null};
use crate::engine::logic::Lit;
use crate::engine::reason::lineage::Lineage;
use crate::language::program::{Aggregate, Expression, Function, Totals, Variable, distinct};

/// Stands for the core in [`Formula::outer`].
const CORE: Variable = Variable(u32::MAX);

pub(super) struct Formula {
    outer: Expression,
    core: Core,
    /// The totals that it reads, and the other variables, whose values each way has.
    pub totals: Vec<Variable>,
    pub others: Vec<Variable>,
}

enum Core {
    Linear(Expression),
    Ratio([Expression; 2]),
    Average,
}

/// One total in one group: its aggregate, and the value and the literal of each member.
pub(super) struct Members<'a> {
    pub aggregate: &'a Aggregate,
    pub values: &'a [(Code, Lit)],
    pub lits: &'a [Lit],
    /// How many further tuples the first member stands for.
    pub folded: u32,
}

/// One way in which a row arises, and the means to reason about it.
pub(super) struct Way<'a, 'l> {
    /// One for each of the formula's totals.
    pub totals: Vec<Members<'a>>,
    pub value_of: &'a dyn Fn(Variable) -> Code,
    pub conditions: Vec<Lit>,
    pub lineage: &'a mut Lineage<'l>,
    pub dictionary: &'a mut Dictionary,
    pub budget: &'a Budget,
}

/// A linear function of the totals.
struct Linear {
    constant: Number,
    /// For each total, its coefficient, and whether the function is null where the total is.
    coefficients: Vec<(Number, bool)>,
}

/// A sum in units of `10^-scale`.
struct Scaled {
    terms: Vec<(i128, Lit)>,
    scale: u32,
}

impl Formula {
    /// Gives nothing where the column has another form, so that its values must be listed.
    pub fn of(column: Variable, totals: &Totals, aggregates: &[&Aggregate]) -> Option<Self> {
        let function = |variable| {
            aggregates.iter().find(|aggregate| aggregate.result == Some(variable)).map(|aggregate| aggregate.function)
        };
        let is_linear = |part: &Expression| totals.is_linear(part, &|total| function(total) != Some(Function::Average));
        let (mut outer, mut read) = (totals.inlined(&Expression::Variable(column)), Vec::new());
        outer.visit_variables(&mut |variable| read.push(variable));
        let core = match std::mem::replace(totals.core(&mut outer), Expression::Variable(CORE)) {
            Expression::Variable(total) if function(total) == Some(Function::Average) => Core::Average,
            Expression::Call(Builtin::Divide, parts, _) if parts.iter().all(is_linear) => {
                Core::Ratio(parts.try_into().ok()?)
            }
            linear => is_linear(&linear).then_some(Core::Linear(linear))?,
        };
        let (totals, others) = distinct(read).into_iter().partition(|&variable| totals.has(variable));
        Some(Self { outer, core, totals, others }).filter(|formula| !formula.totals.is_empty())
    }

    /// Values that the column takes in this way, its extremes among them, and null if it takes that.
    pub fn values(&self, way: &mut Way) -> Result<Vec<Code>> {
        let span = way.totals[0].aggregate.span.clone();
        let (numbers, may_be_null) = match &self.core {
            Core::Linear(linear) => self.linear_values(linear, way, &span)?,
            Core::Ratio(parts) => self.ratio_values(parts, way, &span)?,
            Core::Average => average_values(way, &span)?,
        };
        let cores: Vec<Code> = numbers
            .into_iter()
            .map(|number| way.dictionary.number(number))
            .chain(may_be_null.then_some(Code::NULL))
            .collect();
        let value_at = |core| {
            value_or_null(
                &self.outer,
                |variable| if variable == CORE { core } else { (way.value_of)(variable) },
                way.dictionary,
            )
        };
        cores.into_iter().map(value_at).collect()
    }

    /// Finds the coefficients by trying each total at 1. Gives nothing where the function is null whatever the totals.
    fn linear(&self, expression: &Expression, way: &mut Way) -> Result<Option<Linear>> {
        let (zero, one) = (way.dictionary.integer(0), way.dictionary.integer(1));
        let mut at = |total: Variable, value: Code| -> Result<Option<Number>> {
            let value_of = |variable| match variable == total {
                true => value,
                false if self.totals.contains(&variable) => zero,
                false => (way.value_of)(variable),
            };
            let code = value_or_null(expression, value_of, way.dictionary)?;
            Ok(way.dictionary.as_number(code))
        };
        let (Some(constant), mut coefficients) = (at(CORE, zero)?, Vec::new()) else { return Ok(None) };
        for (&total, members) in self.totals.iter().zip(&way.totals) {
            let coefficient = at(total, one)?.and_then(|value| value.checked_sub(constant));
            coefficients.push((
                coefficient.ok_or_else(|| Collected::overflow(&members.aggregate.span))?,
                at(total, Code::NULL)?.is_none(),
            ));
        }
        Ok(Some(Linear { constant, coefficients }))
    }

    fn linear_values(&self, expression: &Expression, way: &mut Way, span: &Span) -> Result<(Vec<Number>, bool)> {
        let Some(linear) = self.linear(expression, way)? else { return Ok((Vec::new(), true)) };
        let (may_be_null, sum) = (way.require_members(&linear)?, way.scaled(&linear, span)?);
        let terms = sum.terms.into_iter().map(|(weight, lit)| ([weight, 0], lit));
        let ends = way.lineage.sums(terms, &way.conditions, way.budget)?.range(0, way.budget)?;
        let number = |units| Number::from_scaled(units, sum.scale).ok_or_else(|| Collected::overflow(span));
        Ok((ends.into_iter().flatten().map(number).collect::<Result<_>>()?, may_be_null))
    }

    fn ratio_values(&self, parts: &[Expression; 2], way: &mut Way, span: &Span) -> Result<(Vec<Number>, bool)> {
        let Some((dividend, divisor)) = self.linear(&parts[0], way)?.zip(self.linear(&parts[1], way)?) else {
            return Ok((Vec::new(), true));
        };
        let may_be_empty = way.require_members(&dividend)? | way.require_members(&divisor)?;
        let (dividend, divisor) = (way.scaled(&dividend, span)?, way.scaled(&divisor, span)?);
        let terms = || {
            dividend
                .terms
                .iter()
                .map(|&(weight, lit)| ([weight, 0], lit))
                .chain(divisor.terms.iter().map(|&(weight, lit)| ([0, weight], lit)))
        };
        let mut sums = way.lineage.sums(terms(), &way.conditions, way.budget)?;
        let Some([low, high]) = sums.range(1, way.budget)? else { return Ok((Vec::new(), may_be_empty)) };
        let quotients = |ends: Vec<[i128; 2]>| quotients(ends, [dividend.scale, divisor.scale], span);
        if low > 0 || high < 0 {
            return Ok((
                quotients(sums.ratio_range(low.signum(), way.budget)?.map_or(Vec::new(), Vec::from))?,
                may_be_empty,
            ));
        }
        // Dinkelbach's iteration needs a divisor of one sign, so each sign is a case of its own.
        let (mut ends, mut is_zero) = (Vec::new(), way.conditions.clone());
        for sign in [high.signum(), low.signum()].into_iter().filter(|&sign| sign != 0) {
            let signed: Vec<_> = divisor.terms.iter().map(|&(weight, lit)| (sign * weight, lit)).collect();
            let has_sign = way.lineage.circuit().sum_at_least(&signed, 1);
            let conditions = [&way.conditions[..], &[has_sign]].concat();
            ends.extend(
                way.lineage
                    .sums(terms(), &conditions, way.budget)?
                    .ratio_range(sign, way.budget)?
                    .into_iter()
                    .flatten(),
            );
            is_zero.push(!has_sign);
        }
        Ok((quotients(ends)?, may_be_empty || low == 0 || high == 0 || way.lineage.is_possible(&is_zero, way.budget)?))
    }
}

fn average_values(way: &mut Way, span: &Span) -> Result<(Vec<Number>, bool)> {
    let Members { aggregate, lits, folded, .. } = way.totals[0];
    let has_members = way.lineage.circuit().or(lits.iter().copied());
    let may_be_null = aggregate.null_if_empty && way.is_possible_with(!has_members)?;
    // The iteration passes over the repairs with no members. A condition that says no more would only tie the blocks together.
    if let [condition] = way.conditions[..]
        && !way.lineage.is_possible(&[has_members, !condition], way.budget)?
    {
        way.conditions.clear();
    }
    let (terms, scale) = Collected::scaled(way.totals[0].values, 0, span, way.dictionary)?;
    let terms = terms
        .into_iter()
        .zip(lits)
        .map(|((weight, _), &lit)| ([weight, 1], lit))
        .chain([([0, folded.into()], Lit::TRUE)]);
    let ends = way.lineage.sums(terms, &way.conditions, way.budget)?.ratio_range(1, way.budget)?;
    Ok((quotients(ends.map_or(Vec::new(), Vec::from), [scale, 0], span)?, may_be_null))
}

fn quotients(pairs: Vec<[i128; 2]>, scales: [u32; 2], span: &Span) -> Result<Vec<Number>> {
    let widened = |units: i128, scale: u32| BigInt::from(10).pow(scale) * units;
    let quotient = |[a, b]: [i128; 2]| {
        rounded_quotient(&widened(a, scales[1]), &widened(b, scales[0])).ok_or_else(|| Collected::overflow(span))
    };
    pairs.into_iter().map(quotient).collect()
}

impl Way<'_, '_> {
    fn is_possible_with(&mut self, lit: Lit) -> Result<bool> {
        self.lineage.is_possible(&[&self.conditions[..], &[lit]].concat(), self.budget)
    }

    /// Narrows the way to the repairs in which no total makes the function null, and says whether that left any out.
    fn require_members(&mut self, linear: &Linear) -> Result<bool> {
        let mut may_be_null = false;
        for (position, &(_, is_strict)) in linear.coefficients.iter().enumerate() {
            let Members { aggregate, lits, .. } = self.totals[position];
            if is_strict && aggregate.null_if_empty {
                let has_members = self.lineage.circuit().or(lits.iter().copied());
                if self.is_possible_with(!has_members)? {
                    may_be_null = true;
                    self.conditions.push(has_members);
                }
            }
        }
        Ok(may_be_null)
    }

    /// The function as one sum, whose first term holds all that is the same in every repair.
    fn scaled(&self, linear: &Linear, span: &Span) -> Result<Scaled> {
        let parts = || {
            self.totals
                .iter()
                .zip(&linear.coefficients)
                .map(|(members, coefficient)| (members, coefficient.0))
                .filter(|part| part.1 != Number::ZERO)
        };
        let number = |member: &(Code, Lit)| self.dictionary.as_number(member.0).unwrap_or_default();
        let numbers: Vec<Vec<Number>> =
            parts().map(|(members, _)| members.values.iter().map(number).collect()).collect();
        let scales = parts().zip(&numbers).flat_map(|((_, coefficient), numbers)| {
            numbers.iter().map(move |number| number.scale() + coefficient.scale())
        });
        let scale = scales.fold(linear.constant.scale(), u32::max);
        let terms = || {
            let mut terms = Vec::with_capacity(1 + numbers.iter().map(Vec::len).sum::<usize>());
            terms.push((linear.constant.scaled(scale)?, Lit::TRUE));
            for ((members, coefficient), numbers) in parts().zip(&numbers) {
                let factor = coefficient.scaled(coefficient.scale())?;
                for (number, &lit) in numbers.iter().zip(members.lits) {
                    let weight = number
                        .scaled(scale - coefficient.scale())?
                        .checked_mul(factor)
                        .filter(|weight| weight.abs() < 1 << 96)?;
                    if lit == Lit::TRUE {
                        terms[0].0 = terms[0].0.checked_add(weight)?
                    } else {
                        terms.push((weight, lit))
                    }
                }
            }
            Some(terms)
        };
        Ok(Scaled { terms: terms().ok_or_else(|| Collected::overflow(span))?, scale })
    }
}
