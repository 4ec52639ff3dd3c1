//! Chooses the next step of a plan, so that the order in which a body is written never matters.

use foldhash::HashMap;

use super::plan::{Factor, Plan};
use super::{Bindings, Joiner};
use crate::data::store::key_of;
use crate::language::program::{Comparison, Expression, Literal, Variable};

/// A relation is probed through an index, and not scanned, by a set of rows that is this many times smaller.
pub(super) const INDEX_ADVANTAGE: usize = 16;
const SAMPLE: usize = 128;
/// A join with this many times more rows than its factors gives way to a leapjoin, where a third closes a cycle.
const TRIANGLE_GROWTH: usize = 2;

pub(super) enum PlanStep {
    /// Starts a factor of one empty row, for a literal that needs no input.
    AddUnit,
    Apply {
        literal: usize,
        factor: usize,
    },
    /// Reads an atom's rows, only those that agree with `guide` if there is one.
    Read {
        factor: usize,
        guide: Option<usize>,
    },
    Join(usize, usize),
    /// Joins three factors that form a cycle, all at once.
    Triangle([usize; 3]),
    Finish,
}

/// For `X = expr`, where `has` all of `expr` but not `X`: the two sides. It can then bind `X` for a later join.
pub(super) fn as_binding(literal: &Literal, has: impl Fn(Variable) -> bool) -> Option<(Variable, &Expression)> {
    let Literal::Compare { left, comparison: Comparison::Equal, right, .. } = literal else { return None };
    [(left, right), (right, left)].into_iter().find_map(|(target, value)| match target {
        Expression::Variable(variable) if !has(*variable) && value.reads_only(&has) => Some((*variable, value)),
        _ => None,
    })
}

impl Joiner<'_> {
    pub(super) fn next_step(&self, plan: &Plan) -> PlanStep {
        // Ranges and aggregates wait until the joins have narrowed their input.
        let is_costly = |literal: &Literal| matches!(literal, Literal::Range { .. } | Literal::Aggregate(_));
        ready_step(plan, |literal| !is_costly(literal))
            .or_else(|| self.join_step(plan))
            .or_else(|| unread_step(plan))
            .or_else(|| ready_step(plan, is_costly))
            .or_else(|| product_step(plan))
            .unwrap_or(if plan.factors.is_empty() { PlanStep::AddUnit } else { PlanStep::Finish })
    }

    /// A step towards the cheapest join of two factors that share a variable.
    fn join_step(&self, plan: &Plan) -> Option<PlanStep> {
        let factors = &plan.factors;
        let live: Vec<_> = (0..factors.len()).map(|factor| plan.live_variables(factor)).collect();
        let mut pairs = Vec::new();
        for (a, b) in (0..factors.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let shared = live[a].iter().filter(|variable| live[b].contains(variable)).count();
            let (small, large) = if factors[b].len() < factors[a].len() { (b, a) } else { (a, b) };
            if shared > 0 {
                let probes = matches!(factors[large], Factor::Atom(..))
                    && factors[small].len() * INDEX_ADVANTAGE <= factors[large].len();
                let may_grow = shared < live[a].len().min(live[b].len());
                let work = factors[small].len() + if probes { 0 } else { factors[large].len() };
                pairs.push((if may_grow { 2 * work } else { work }, small, large, probes, may_grow || probes));
            }
        }
        pairs.sort_unstable();
        let mut best: Option<(usize, PlanStep)> = None;
        for &(work, small, large, probes, size_is_open) in &pairs {
            if best.as_ref().is_some_and(|best| best.0 <= work) {
                break;
            }
            let Some(rows) = factors[small].rows() else { return Some(PlanStep::Read { factor: small, guide: None }) };
            let step = match factors[large] {
                Factor::Rows(_) => PlanStep::Join(small, large),
                Factor::Atom(..) if probes => PlanStep::Read { factor: large, guide: Some(small) },
                Factor::Atom(..) => return Some(PlanStep::Read { factor: large, guide: None }),
            };
            let cost = work + if size_is_open && pairs.len() > 1 { self.estimate(rows, &factors[large]) } else { 0 };
            if best.as_ref().is_none_or(|best| cost < best.0) {
                best = Some((cost, step));
            }
        }
        best.map(|(_, step)| match step {
            PlanStep::Join(small, large) => self.triangle_step(plan, small, large).unwrap_or(step),
            _ => step,
        })
    }

    /// A step towards closing a cycle through these two factors, if their join alone would be large.
    fn triangle_step(&self, plan: &Plan, a: usize, b: usize) -> Option<PlanStep> {
        let factors = &plan.factors;
        let only_shares = |c: usize, with: usize, without: usize| {
            factors[c].variables().iter().any(|&it| factors[with].has(it) && !factors[without].has(it))
        };
        let closes = |&c: &usize| only_shares(c, a, b) && only_shares(c, b, a) && only_shares(a, b, c);
        let c = (0..factors.len()).filter(closes).min_by_key(|&c| factors[c].len())?;
        // A test across the two may keep their join small, which the estimate does not see.
        let is_tested = plan.pending.iter().any(|literal| {
            literal.reads_only(|it| factors[a].has(it) || factors[b].has(it))
                && !literal.reads_only(|it| factors[c].has(it))
        });
        let rows = factors[a].len() + factors[b].len() + factors[c].len();
        if is_tested || self.estimate(factors[a].rows()?, &factors[b]) <= TRIANGLE_GROWTH * rows {
            return None;
        }
        Some(factors[c].rows().map_or(PlanStep::Read { factor: c, guide: None }, |_| PlanStep::Triangle([a, b, c])))
    }

    /// The size of a join, from a sample of its smaller side.
    fn estimate(&self, small: &Bindings, large: &Factor) -> usize {
        let stride = small.len().div_ceil(SAMPLE);
        let sample = (0..small.len()).step_by(stride);
        let matches = match large {
            Factor::Atom(atom, _) => self.matcher(atom, &[]).count_agreeing(small, sample),
            Factor::Rows(large) => {
                let (_, own, other) = small.shared_with(large);
                let mut keys = HashMap::<u32, usize>::default();
                sample.for_each(|row| *keys.entry(key_of(small.pick(row, &own))).or_default() += 1);
                (0..large.len()).filter_map(|row| keys.get(&key_of(large.pick(row, &other)))).sum()
            }
        };
        matches * stride
    }
}

/// Applies a literal whose inputs some factor has, tests before those that add columns.
fn ready_step(plan: &Plan, is_eligible: impl Fn(&Literal) -> bool) -> Option<PlanStep> {
    let mut best = None;
    for (position, literal) in plan.pending.iter().enumerate().filter(|(_, literal)| is_eligible(literal)) {
        let mut offer = |rank: u8, step| best = best.take().filter(|(best, _)| *best <= rank).or(Some((rank, step)));
        // A constant gets a factor of its own, where it is a single row that guides the joins.
        let stands_alone = literal.reads_only(|_| false) || as_binding(literal, |_| false).is_some();
        if stands_alone {
            offer(4, PlanStep::AddUnit);
        }
        for (factor, rows) in plan.factors.iter().enumerate().filter_map(|(at, factor)| Some((at, factor.rows()?))) {
            let has = |variable| rows.variables.contains(&variable);
            let step = PlanStep::Apply { literal: position, factor };
            let may_extend = !stands_alone || rows.variables.is_empty();
            if literal.reads_only(has) && literal.output().is_none_or(has) {
                offer(u8::from(matches!(literal, Literal::Negative(_) | Literal::Aggregate(_))), step);
            } else if may_extend && (literal.reads_only(has) || as_binding(literal, has).is_some()) {
                offer(3, step);
            }
        }
    }
    best.map(|best| best.1)
}

fn unread_step(plan: &Plan) -> Option<PlanStep> {
    let unread = (0..plan.factors.len()).filter(|&factor| plan.factors[factor].rows().is_none());
    unread.min_by_key(|&factor| plan.factors[factor].len()).map(|factor| PlanStep::Read { factor, guide: None })
}

/// Joins two factors that share nothing, first those that some test relates.
fn product_step(plan: &Plan) -> Option<PlanStep> {
    let factors = &plan.factors;
    let pairs = (0..factors.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
    let cost = |&(a, b): &(usize, usize)| {
        let is_tested = plan
            .pending
            .iter()
            .any(|literal| literal.reads_only(|variable| factors[a].has(variable) || factors[b].has(variable)));
        (!is_tested, factors[a].len() * factors[b].len())
    };
    pairs.min_by_key(cost).map(|(a, b)| PlanStep::Join(a, b))
}
