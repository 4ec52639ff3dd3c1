//! Compares a total with bounds, also after scaling or rounding it, without listing the values that it may take.
//!
//! A monotone test of a total changes its verdict at one threshold, which a binary search finds. The test then is one
//! comparison of a sum with a constant. For an average, `total / count ≥ p / q` is `Σ (q·value − p) ≥ 0`.

use num_bigint::BigInt;

use super::evaluate::{Evaluator, NoValue};
use super::literal::Extension;
use super::plan::Plan;
use super::{Bindings, Collected, Joiner};
use crate::base::Result;
use crate::data::function::rounded_quotient;
use crate::data::value::{Code, Dictionary, Number};
use crate::engine::logic::Lit;
use crate::language::program::{Aggregate, Comparison, Function, Literal, Totals, Variable};

/// A numerator and a positive denominator.
type Fraction = [i128; 2];

/// Takes out of the plan all that uses the aggregate's result, if that is only monotone tests which these rows can decide.
pub(super) fn take_monotone_tests(aggregate: &Aggregate, rows: &Bindings, plan: &mut Plan) -> Option<Vec<Literal>> {
    let result = aggregate.result.filter(|_| aggregate.is_total())?;
    let totals = Totals::new(vec![result], plan.pending.iter().copied());
    let is_wanted = |variable| {
        plan.outputs.contains(&variable)
            || rows.variables.contains(&variable)
            || plan.factors.iter().any(|factor| factor.has(variable))
    };
    let tests = totals.monotone_tests(plan.pending.iter().copied()).filter(|_| !totals.variables().any(is_wanted))?;
    let is_ready =
        |test: &Literal| test.reads_only(|variable| variable == result || rows.variables.contains(&variable));
    tests.iter().all(is_ready).then(|| {
        plan.pending.retain(|literal| !totals.are_used_by(literal));
        tests
    })
}

/// The test as a conjunction of disjunctions of tests that are each monotone in the total.
fn monotone_parts(test: &Literal) -> Vec<Vec<Literal>> {
    let Literal::Compare { left, comparison, right, span } = test else { return vec![vec![test.clone()]] };
    let with =
        |comparison| Literal::Compare { left: left.clone(), comparison, right: right.clone(), span: span.clone() };
    match comparison {
        Comparison::Equal => vec![vec![with(Comparison::GreaterOrEqual)], vec![with(Comparison::LessOrEqual)]],
        Comparison::NotEqual => vec![vec![with(Comparison::Greater), with(Comparison::Less)]],
        _ => vec![vec![test.clone()]],
    }
}

/// The greatest number from `low` to `high` that `holds` accepts. It accepts `low`, and all up to that number.
fn last_accepted(mut low: i128, mut high: i128, mut holds: impl FnMut(i128) -> Result<bool>) -> Result<i128> {
    while low < high {
        let middle = high - (high - low) / 2;
        if holds(middle)? { low = middle } else { high = middle - 1 }
    }
    Ok(low)
}

/// Descends the Stern–Brocot tree from two neighbours on which `is_above` differs, until no fraction with a
/// denominator up to `limit` lies between them.
fn narrow(
    mut ends: [Fraction; 2],
    limit: i128,
    mut is_above: impl FnMut(Fraction) -> Result<bool>,
) -> Result<[Fraction; 2]> {
    let step = |from: Fraction, by: Fraction, times: i128| [from[0] + times * by[0], from[1] + times * by[1]];
    while ends[0][1] + ends[1][1] <= limit {
        let side = is_above(step(ends[0], ends[1], 1))?;
        let (from, by) = (ends[usize::from(side)], ends[usize::from(!side)]);
        let times = last_accepted(1, (limit - from[1]) / by[1], |times| Ok(is_above(step(from, by, times))? == side))?;
        ends[usize::from(side)] = step(from, by, times);
    }
    Ok(ends)
}

impl Joiner<'_> {
    /// Keeps each row under the condition that its group's total passes the tests.
    pub(super) fn test_total(
        &mut self,
        (aggregate, total): (&Aggregate, Variable),
        tests: &[Literal],
        collected: &Collected,
        mut rows: Bindings,
        plan: &Plan,
    ) -> Result<Bindings> {
        self.warn_of_operands(total, tests, &rows, plan)?;
        let clauses: Vec<Vec<Literal>> = tests.iter().flat_map(monotone_parts).collect();
        let mut verdicts = Vec::with_capacity(rows.len());
        for (row, &group) in collected.group_of_row.iter().enumerate() {
            self.budget.tick(row)?;
            let passes = |test: &Literal, value: Code, dictionary: &mut Dictionary| {
                let value_of = |variable| if variable == total { value } else { rows.value(row, variable) };
                match Evaluator::new(dictionary, value_of).passes(test) {
                    Err(NoValue::Fault(fault)) => Err((*fault).into()),
                    passes => Ok(passes.unwrap_or(false)),
                }
            };
            // A test on an interval need not be monotone, and a vague value is to match nothing.
            if !tests
                .iter()
                .all(|test| test.reads_only(|variable| variable == total || !rows.value(row, variable).is_interval()))
            {
                verdicts.push(Lit::FALSE);
                continue;
            }
            let (members, mut conditions) = (&collected.groups[group as usize], Vec::new());
            for clause in &clauses {
                let holds =
                    |test| self.total_passes(aggregate, members, |value, dictionary| passes(test, value, dictionary));
                let alternatives = clause.iter().map(holds).collect::<Result<Vec<_>>>()?;
                conditions.push(self.circuit.or(alternatives));
            }
            let has_value = self.has_value(aggregate, members);
            let mut passes_null = aggregate.null_if_empty;
            for test in tests {
                passes_null = passes_null && passes(test, Code::NULL, self.dictionary)?;
            }
            let holds = self.circuit.and(conditions);
            verdicts.push(if passes_null {
                self.circuit.or([!has_value, holds])
            } else {
                self.circuit.both(has_value, holds)
            });
        }
        rows.update_lits(|row, _, lit| self.circuit.both(lit, verdicts[row]));
        Ok(rows)
    }

    /// The search tries totals that may never arise, so the tests' other operands are looked at once, beside any total.
    fn warn_of_operands(&mut self, total: Variable, tests: &[Literal], rows: &Bindings, plan: &Plan) -> Result<()> {
        let (mut extension, one) = (Extension::new(rows, total), self.dictionary.integer(1));
        (0..rows.len()).for_each(|row| extension.push(row, one, rows.lits[row]));
        for test in tests {
            let mut trouble = self.trouble(&extension.rows, plan);
            (0..rows.len()).for_each(|row| _ = trouble.passes(test, &extension.rows, row, self.dictionary));
            self.report_mishaps(trouble, test, || plan.clone())?;
        }
        Ok(())
    }

    /// When the total of the members passes a monotone test. It says nothing of the average of no members.
    pub(super) fn total_passes(
        &mut self,
        aggregate: &Aggregate,
        members: &[(Code, Lit)],
        mut passes: impl FnMut(Code, &mut Dictionary) -> Result<bool>,
    ) -> Result<Lit> {
        let (terms, scale) = Collected::scaled(members, 0, &aggregate.span, self.dictionary)?;
        let is_average = aggregate.function == Function::Average;
        let mut passes_at = |[units, count]: Fraction| {
            let value = if is_average {
                rounded_quotient(&units.into(), &(BigInt::from(count) * 10i128.pow(scale)))
            } else {
                Number::from_scaled(units, scale)
            };
            let value = self.dictionary.number(value.ok_or_else(|| Collected::overflow(&aggregate.span))?);
            passes(value, self.dictionary)
        };
        let (weights, count) = (terms.iter().map(|term| term.0), if is_average { terms.len() as i128 } else { 1 });
        if count == 0 {
            return Ok(Lit::FALSE);
        } else if terms.iter().all(|term| term.1 == Lit::TRUE) {
            return Ok(Lit::constant(passes_at([weights.sum(), count])?));
        }
        let [low, high] = [i128::min, i128::max].map(|pick| match is_average {
            true => weights.clone().reduce(pick).unwrap_or(0),
            false => terms.iter().map(|&(weight, lit)| if lit == Lit::TRUE { weight } else { pick(weight, 0) }).sum(),
        });
        let (below, above) = (passes_at([low, 1])?, passes_at([high, 1])?);
        if below == above {
            return Ok(Lit::constant(above));
        }
        let last = last_accepted(low, high, |units| Ok(passes_at([units, 1])? == below))?;
        if !is_average {
            return Ok(self.circuit.sum_at_least(&terms, last + 1).negated_if(below));
        }
        // Either end will do, and the smaller denominator gives smaller weights.
        let [lower, upper] = narrow([[last, 1], [last + 1, 1]], count, |fraction| Ok(passes_at(fraction)? == above))?;
        let ([p, q], bound) = if lower[1] <= upper[1] { (lower, 1) } else { (upper, 0) };
        let shifted = |&(units, lit): &(i128, Lit)| {
            Some((units.checked_mul(q)?.checked_sub(p).filter(|weight| weight.abs() < 1 << 96)?, lit))
        };
        let terms: Vec<_> =
            terms.iter().map(shifted).collect::<Option<_>>().ok_or_else(|| Collected::overflow(&aggregate.span))?;
        Ok(self.circuit.sum_at_least(&terms, bound).negated_if(below))
    }
}
