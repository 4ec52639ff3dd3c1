//! Reduces a body to one set of bindings, a step at a time, choosing each step by the sizes so far.

use std::borrow::Cow;

use super::fetch::Matcher;
use super::order::PlanStep;
use super::{Bindings, Reading, Source};
use crate::base::{Budget, Result};
use crate::data::store::{RelationId, Row};
use crate::data::value::Dictionary;
use crate::engine::logic::Circuit;
use crate::language::program::{Atom, Body, Literal, Program, Variable};

/// Evaluates bodies over some relations.
pub(crate) struct Joiner<'a> {
    pub sources: &'a dyn Fn(RelationId) -> Source<'a>,
    pub reading: Reading,
    pub dictionary: &'a mut Dictionary,
    pub circuit: &'a mut Circuit,
    pub budget: &'a Budget,
    /// Names the columns in warnings. Without it there are none.
    pub warns_about: Option<&'a Program>,
    /// Whether to refuse a sum that clingo could not add up.
    pub sums_within_32_bits: bool,
    /// Whether an aggregate takes each uncertain tuple to come and go on its own. That finds every value which it could
    /// have, but the lineage then tells only whether a match is impossible.
    pub members_are_independent: bool,
}

/// The matches to look for.
pub(crate) enum Start<'a> {
    All,
    /// Those that agree with one of these rows. Null agrees with null.
    Seed(Bindings),
    /// Those in which the positive atom at this position takes one of these distinct rows, read this way.
    Rows(usize, &'a [Row], Reading),
}

/// Something still to be joined.
#[derive(Clone)]
pub(super) enum Factor<'b> {
    /// Not read yet, with an estimate of its size that is 0 only if it has no match.
    Atom(&'b Atom, usize),
    Rows(Bindings),
}

#[derive(Clone)]
pub(super) struct Plan<'b> {
    pub body: &'b Body,
    pub factors: Vec<Factor<'b>>,
    /// The literals other than positive atoms that have yet to be applied.
    pub pending: Vec<&'b Literal>,
    pub outputs: &'b [Variable],
    /// The variables that join, and so cannot be null.
    pub joined: Vec<Variable>,
    /// It is run only to learn whether some rows that were set aside match the rest of a body.
    pub is_trial: bool,
}

impl Factor<'_> {
    pub fn len(&self) -> usize {
        match self {
            Factor::Atom(_, size) => *size,
            Factor::Rows(bindings) => bindings.len(),
        }
    }

    pub fn has(&self, variable: Variable) -> bool {
        match self {
            Factor::Atom(atom, _) => atom.variables().any(|own| own == variable),
            Factor::Rows(bindings) => bindings.variables.contains(&variable),
        }
    }

    pub fn variables(&self) -> Cow<'_, [Variable]> {
        match self {
            Factor::Atom(atom, _) => crate::language::program::distinct(atom.variables()).into(),
            Factor::Rows(bindings) => bindings.variables.as_slice().into(),
        }
    }

    pub fn rows(&self) -> Option<&Bindings> {
        match self {
            Factor::Atom(..) => None,
            Factor::Rows(bindings) => Some(bindings),
        }
    }
}

impl Plan<'_> {
    /// Whether anything but the factor at `except` still needs the variable.
    pub fn needs(&self, variable: Variable, except: Option<usize>) -> bool {
        self.outputs.contains(&variable)
            || self.factors.iter().enumerate().any(|(at, factor)| Some(at) != except && factor.has(variable))
            || self.pending.iter().any(|literal| literal.reads(variable) || literal.output() == Some(variable))
    }

    pub fn live_variables(&self, factor: usize) -> Vec<Variable> {
        let variables = self.factors[factor].variables();
        variables.iter().copied().filter(|&variable| self.needs(variable, Some(factor))).collect()
    }

    /// Removes a factor that has been read.
    pub fn take(&mut self, factor: usize) -> Bindings {
        match self.factors.remove(factor) {
            Factor::Rows(bindings) => bindings,
            Factor::Atom(..) => unreachable!("an atom is read before its rows are used"),
        }
    }
}

impl<'a> Joiner<'a> {
    /// The distinct values of `outputs` over the matches of the body, each with its lineage.
    pub fn matches(&mut self, body: &Body, start: Start, outputs: &[Variable]) -> Result<Bindings> {
        let given = if let Start::Seed(seed) = &start { &seed.variables[..] } else { &[] };
        let body = super::aggregate::with_guards_inlined(body, &[outputs, given].concat());
        self.matches_in(&body, &body.literals, &[], start, outputs)
    }

    /// `literals` are the body's own, or those of an aggregate that groups by `group`.
    pub fn matches_in(
        &mut self,
        body: &Body,
        literals: &[Literal],
        group: &[Variable],
        start: Start,
        outputs: &[Variable],
    ) -> Result<Bindings> {
        let mut plan =
            Plan { body, factors: Vec::new(), pending: Vec::new(), outputs, joined: Vec::new(), is_trial: false };
        let (mut seen, mut first) = (Vec::new(), None);
        for (position, literal) in literals.iter().enumerate() {
            let Literal::Positive(atom) = literal else {
                plan.pending.push(literal);
                continue;
            };
            // A search through everything must not miss a null that an aggregate groups by.
            let is_strict = self.reading == Reading::Lineage;
            for variable in atom.variables().filter(|variable| is_strict && !group.contains(variable)) {
                if seen.contains(&variable) { plan.joined.push(variable) } else { seen.push(variable) }
            }
            if matches!(start, Start::Rows(chosen, ..) if chosen == position) {
                first = Some((plan.factors.len(), atom));
            }
            plan.factors.push(Factor::Atom(atom, self.matcher(atom, &[]).size()));
        }
        match (start, first) {
            (Start::Seed(seed), _) => plan.factors.push(Factor::Rows(seed)),
            (Start::Rows(_, rows, reading), Some((factor, atom))) => {
                let matcher = Matcher::new((self.sources)(atom.relation), atom, reading, &plan.joined);
                plan.factors[factor] = Factor::Rows(matcher.rows(rows.iter().copied(), plan.live_variables(factor)));
            }
            _ => {
                for factor in &mut plan.factors {
                    if let Factor::Atom(atom, size) = factor {
                        *size = self.estimate_passing(atom, *size, &plan.pending);
                    }
                }
            }
        }
        self.run(plan)
    }

    pub(super) fn matcher<'b>(&self, atom: &'b Atom, joined: &[Variable]) -> Matcher<'b>
    where
        'a: 'b,
    {
        Matcher::new((self.sources)(atom.relation), atom, self.reading, joined)
    }

    pub(super) fn run(&mut self, mut plan: Plan) -> Result<Bindings> {
        loop {
            self.budget.check()?;
            if plan.factors.iter().any(|factor| factor.len() == 0) {
                return Ok(Bindings { distinct: true, ..Bindings::empty(plan.outputs.to_vec()) });
            }
            match self.next_step(&plan) {
                PlanStep::AddUnit => plan.factors.push(Factor::Rows(Bindings::single(&[], &[]))),
                PlanStep::Apply { literal, factor } => {
                    let (literal, rows) = (plan.pending.remove(literal), plan.take(factor));
                    let rows = self.apply(literal, rows, &mut plan)?;
                    plan.factors.push(Factor::Rows(rows));
                }
                PlanStep::Read { factor, guide } => {
                    if let Factor::Atom(atom, _) = plan.factors[factor] {
                        plan.factors[factor] = Factor::Rows(match guide.and_then(|guide| plan.factors[guide].rows()) {
                            Some(guide) => {
                                self.matcher(atom, &plan.joined).agreeing_with(guide, plan.live_variables(factor))
                            }
                            None => self.scan(atom, factor, &mut plan)?,
                        });
                    }
                }
                PlanStep::Join(a, b) => {
                    let (later, earlier) = (plan.take(a.max(b)), plan.take(a.min(b)));
                    let joined = self.join(earlier, later, &mut plan)?;
                    plan.factors.push(Factor::Rows(joined));
                }
                PlanStep::Triangle(factors) => {
                    let joined = self.join_triangle(factors, &mut plan)?;
                    plan.factors.push(Factor::Rows(joined));
                }
                PlanStep::Finish => return Ok(plan.take(0).project(plan.outputs, self.circuit)),
            }
        }
    }
}
