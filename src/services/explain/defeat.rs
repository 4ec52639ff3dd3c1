//! Why a query holds in no repair: what defeats each of its matches, or what keeps it from having one.

use std::collections::VecDeque;

use super::support::support;
use super::{ProofStep, Role, Standing, Valuation};
use crate::base::{Result, Span, sorted_set};
use crate::engine::ground::Bindings;
use crate::engine::logic::{Choice, Lit};
use crate::engine::reason::Inquiry;
use crate::engine::solve::Fate;
use crate::language::program::{Body, Literal};

const MOST_MATCHES: usize = 8;
/// The most ways tried to get round the defeats that are known.
const MOST_DETOURS: usize = 200;

/// The part of a body that keeps the data from matching it.
#[derive(Debug)]
pub(crate) enum Obstacle {
    /// No tuple fits this atom.
    Atom(Span),
    /// All else can be matched, as in these steps, but this comparison or aggregate then fails.
    Test(Span, Vec<ProofStep>),
    /// All else can be matched, but then a tuple fits this negated atom. The steps include that tuple.
    Negation(Span, Vec<ProofStep>),
}

/// Matches in the data, each with the premises marked that defeat it, and whether the search was cut short.
/// A match that has all the defeated premises of an earlier one is left out.
pub(super) fn defeated_matches(inquiry: &mut Inquiry, body: &Body) -> Result<(Vec<Vec<ProofStep>>, bool)> {
    let (mut matches, mut defeats) = (Vec::new(), Vec::<Vec<Vec<Choice>>>::new());
    // Each entry lists choices that a match must not rest on, so that it lacks a premise of each known defeat.
    let mut detours = VecDeque::from([Vec::new()]);
    for _ in 0..MOST_DETOURS {
        let Some(open) = detours.pop_front() else { return Ok((matches, false)) };
        let is_avoided = |premise: &Vec<Choice>| premise.iter().all(|choice| open.binary_search(choice).is_ok());
        let mut known = defeats.iter().position(|defeat| !defeat.iter().any(is_avoided));
        if known.is_none() {
            let valuation = Valuation::of_data_without(inquiry, &open);
            let Some(mut steps) = support(inquiry, valuation, body)? else { continue };
            if matches.len() == MOST_MATCHES {
                break;
            }
            known = Some(defeats.len());
            defeats.push(mark_defeat(&mut steps, inquiry)?);
            matches.push(steps);
        }
        for premise in known.iter().flat_map(|&known| &defeats[known]) {
            detours.push_back(sorted_set([&open[..], premise].concat()));
        }
    }
    Ok((matches, true))
}

/// Marks a minimal set of premises that no repair has together, and gives the choices that each depends on.
fn mark_defeat(steps: &mut [ProofStep], inquiry: &mut Inquiry) -> Result<Vec<Vec<Choice>>> {
    let mut needed: Vec<usize> =
        (0..steps.len()).filter(|&at| steps[at].is_premise() && !steps[at].standing.is_certain()).collect();
    if let Some(&lost) = needed.iter().find(|&&at| steps[at].standing == Standing::Never) {
        needed = vec![lost];
    }
    for spared in (0..needed.len()).rev() {
        let others = needed.iter().filter(|&&at| at != needed[spared]).map(|&at| steps[at].lit);
        let together: Lit = inquiry.circuit().and(others);
        if inquiry.fates(&[together])? == [Fate::Never] {
            needed.remove(spared);
        }
    }
    let choices_below = |at: usize| {
        let mut choices = Vec::new();
        steps[at].role = Role::Defeated;
        inquiry.circuit().for_each_choice([steps[at].lit], |choice| choices.push(choice));
        choices
    };
    Ok(needed.into_iter().map(choices_below).collect())
}

/// For a body with no match in the data. Gives nothing where no one part is to blame.
pub(super) fn obstacle(inquiry: &mut Inquiry, body: &Body) -> Result<Option<Obstacle>> {
    let mut data = Valuation::of_data_without(inquiry, &[]);
    for atom in body.literals.iter().filter_map(Literal::as_positive) {
        let alone = Body { literals: vec![Literal::Positive(atom.clone())], ..body.clone() };
        let lits = inquiry.matches(&alone, Bindings::single(&[], &[]), &[])?.lits;
        if !lits.into_iter().any(|lit| data.holds(inquiry.circuit(), lit)) {
            return Ok(Some(Obstacle::Atom(atom.span.clone())));
        }
    }
    for (position, literal) in body.literals.iter().enumerate().filter(|(_, literal)| literal.output().is_none()) {
        let mut relaxed = body.clone();
        let (kind, span): (fn(Span, Vec<ProofStep>) -> Obstacle, _) = match literal {
            Literal::Negative(atom) => {
                relaxed.literals.push(Literal::Positive(atom.clone()));
                (Obstacle::Negation, &atom.span)
            }
            Literal::Aggregate(aggregate) => {
                // The aggregate stays, without its comparisons, so that its tuples and its value are shown.
                let unguarded =
                    crate::language::program::Aggregate { guards: Vec::new(), negated: false, ..aggregate.clone() };
                relaxed.literals.push(Literal::Aggregate(unguarded));
                (Obstacle::Test, &aggregate.span)
            }
            Literal::Compare { span, .. } | Literal::Test { span, .. } => (Obstacle::Test, span),
            _ => continue,
        };
        relaxed.literals.remove(position);
        let valuation = Valuation::of_data_without(inquiry, &[]);
        match support(inquiry, valuation, &relaxed) {
            Ok(Some(mut steps)) => {
                for step in steps.iter_mut().filter(|step| step.depth == 0 && step.excerpt().is_none()) {
                    step.role = Role::Context;
                }
                return Ok(Some(kind(span.clone(), steps)));
            }
            // Without this literal the body may fail or grow too large, which only means that it is not to blame.
            _ => inquiry.budget.check()?,
        }
    }
    Ok(None)
}
