//! Cells that cannot start vague.
//!
//! Under `not` or in an aggregate, a vague value is not optimistic. Such a cell gets real values from the start, but
//! only those under a ceiling on their cost. Once the optimum is less than any value left out, no repair needs one.

use std::ops::RangeInclusive;

use foldhash::HashSet;

use super::offer::count_of;
use super::{Cells, ROWS_PER_VALUE};
use crate::base::{Budget, Error, Result, sorted_set};
use crate::data::store::Database;
use crate::data::value::Code;
use crate::engine::ground::{Form, Given, forms_of};
use crate::engine::logic::Choice;
use crate::language::program::{Body, Expression, Literal, Position, Program, Semantics, Term};

/// An offer of no more values than this is taken whole, whatever the ceiling.
const NARROW_OFFER: i128 = 16;

impl Cells {
    /// The values for one of so many cells of a column.
    pub(super) fn values_in_reach(
        &mut self,
        choice: Choice,
        cells: usize,
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Vec<RangeInclusive<i128>>> {
        let option = self.options[choice].clone();
        let (change, cell) = (&self.program.changes[option.change], option.cell);
        let all = self.offers[option.change].positions(cell, given, database, budget)?;
        let check = |values: usize| {
            let why = match self.semantics {
                Semantics::Attribute => {
                    "a constraint reads this column under `not`, in an aggregate or in a weight, so each cell's values are listed"
                }
                _ => "this semantics lists the values of each cell in a conflict",
            };
            let rows = values.saturating_mul(ROWS_PER_VALUE * cells);
            budget.check_rows(rows, &change.body.span).map_err(|error: Error| error.detail(why))
        };
        let is_worth_halving = *all.end() >= NARROW_OFFER && change.cost.variable().is_some();
        let Some(ceiling) = self.ceiling.filter(|_| is_worth_halving || self.semantics == Semantics::AttributeMax)
        else {
            check(count_of(&all))?;
            return Ok(self.offers[option.change].singles(cell, all, &database.dictionary));
        };
        let (mut pending, mut values) =
            (self.offers[option.change].pieces(cell, all, Vec::new(), &database.dictionary), Vec::new());
        while let Some(piece) = pending.pop() {
            let Some((_, least)) = self.offers[option.change].price(cell, &piece, given, database, budget)? else {
                continue;
            };
            let (cost, (first, last)) = (self.weighted(&option, least)?, piece.into_inner());
            if cost > ceiling {
                self.least_omitted = self.least_omitted.into_iter().chain([cost]).min();
            } else if first == last {
                values.push(first..=last);
                check(values.len())?;
            } else {
                let middle = first.midpoint(last);
                pending.extend([first..=middle, middle + 1..=last]);
            }
        }
        Ok(values)
    }
}

fn is_cost(weight: Term) -> bool {
    matches!(weight, Term::Constant(code) if code.as_small().is_some_and(|weight| weight >= 0))
}

/// Whether a candidate is beaten by any other whose whole cost at level 0 is less than that of one of its changes.
pub(super) fn distance_decides(program: &Program) -> bool {
    program.weak_constraints.iter().all(|weak| {
        let level = if let Term::Constant(level) = weak.level { level.as_small() } else { None };
        level.is_some_and(|level| level < 0 || level == 0 && is_cost(weak.weight))
    })
}

/// Each body that the constraints depend on, and whether a match of it can count in a repair's favour.
fn constraining_bodies(program: &Program) -> Vec<(Body, bool)> {
    let (mut bodies, mut views) = (Vec::new(), Vec::new());
    for form in forms_of(program) {
        match form {
            Form::Dependencies(dependencies) => {
                views.extend(dependencies.iter().map(|dependency| (dependency.relation, false)))
            }
            Form::Denial(body) => bodies.push((body, false)),
        }
    }
    bodies.extend(program.weak_constraints.iter().map(|weak| (weak.body.clone(), !is_cost(weak.weight))));
    let (mut seen, mut next) = (HashSet::default(), 0);
    loop {
        for (body, may_help) in &bodies[next..] {
            views.extend(
                body.atoms()
                    .iter()
                    .map(|&(atom, position)| (atom.relation, *may_help || position != Position::Positive)),
            );
        }
        next = bodies.len();
        let Some((view, may_help)) = views.pop() else { return bodies };
        if seen.insert((view, may_help)) {
            bodies.extend(
                program.rules.iter().filter(|rule| rule.relation == view).map(|rule| (rule.body.clone(), may_help)),
            );
        }
    }
}

/// For each `#change`, whether having a certain value can count in a repair's favour. A vague value, which
/// matches nothing, would then be pessimistic, so its cells need all their values from the start.
pub(super) fn needs_every_value(program: &Program) -> Vec<bool> {
    let mut needs = vec![false; program.changes.len()];
    for (body, may_help) in constraining_bodies(program) {
        for (atom, _) in body.atoms().into_iter().filter(|&(_, position)| may_help || position != Position::Positive) {
            for (need, change) in needs.iter_mut().zip(&program.changes) {
                *need |= change.relation == atom.relation && atom.terms[change.column] != Term::Any;
            }
        }
    }
    needs
}

/// The constants that the constraints match or compare with.
pub(super) fn constants(program: &Program) -> Vec<Code> {
    let mut terms = Vec::new();
    for literal in constraining_bodies(program).iter().flat_map(|(body, _)| &body.literals) {
        terms.extend(literal.atom().into_iter().flat_map(|atom| &atom.terms).map(|term| term.as_expression()));
        if let Literal::Compare { left, right, .. } = literal {
            terms.extend([left.clone(), right.clone()]);
        }
    }
    let constant = |term| if let Expression::Constant(code) = term { Some(code) } else { None };
    sorted_set(terms.into_iter().filter_map(constant))
}
