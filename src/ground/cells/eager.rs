//! What the constraints ask of the changeable columns.

use foldhash::HashSet;

use crate::ground::{Form, forms_of};
use crate::program::{Body, Expression, Literal, Position, Program, Term};
use crate::value::Code;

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
    let is_cost = |weight| matches!(weight, Term::Constant(code) if code.as_small().is_some_and(|weight| weight >= 0));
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
    datafrog::Relation::from_iter(terms.into_iter().filter_map(constant)).elements
}
