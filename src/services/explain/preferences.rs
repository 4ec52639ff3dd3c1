//! The preferences that decide the conflicts of an explanation.

use std::cmp::Reverse;

use super::{Excerpt, ProofStep, Standing, columns_at_issue};
use crate::base::{Result, Span, sorted_set};
use crate::data::store::TupleId;
use crate::engine::ground::Form;
use crate::engine::reason::Inquiry;

const MOST_FOR_A_CONFLICT: usize = 3;

/// One tuple that a statement prefers over another.
#[derive(Debug)]
pub(crate) struct Preferred {
    pub statement: Span,
    /// The better, and the worse.
    pub tuples: [Excerpt; 2],
}

/// Among the stored tuples of a conflict, the one that beats the most, of those preferred over a suspect.
pub(super) fn strongest_rival(
    inquiry: &Inquiry,
    tuples: &[TupleId],
    is_suspect: impl Fn(usize) -> bool,
) -> Result<Option<usize>> {
    let Some(priority) = inquiry.priority(tuples)? else { return Ok(None) };
    let suspects = Vec::from_iter((0..tuples.len() as u32).filter(|&at| is_suspect(at as usize)));
    let rivals = (0..tuples.len() as u32).filter(|&at| suspects.iter().any(|&suspect| priority.prefers(at, suspect)));
    Ok(rivals
        .min_by_key(|&at| Reverse(priority.ranks(at).iter().map(|rank| rank.beats_below).max()))
        .map(|at| at as usize))
}

/// For the first tuples of a conflict that some repair loses, one that is preferred over it, and a kept one if possible.
pub(super) fn preferences_in(steps: &[ProofStep], inquiry: &Inquiry) -> Result<Vec<Preferred>> {
    let shown = Vec::from_iter(
        steps.iter().filter_map(|step| Some((step.excerpt()?.stored()?, step.excerpt()?, step.standing))),
    );
    let Some(priority) = inquiry.priority(&Vec::from_iter(shown.iter().map(|own| own.0)))? else {
        return Ok(Vec::new());
    };
    let preferred_over = |worse: usize| {
        let rivals =
            (0..shown.len()).filter_map(|better| Some((better, priority.reason(better as u32, worse as u32)?)));
        let (better, statement) =
            rivals.min_by_key(|&(better, _)| (shown[better].2 == Standing::Never, !shown[better].2.is_certain()))?;
        let body = &inquiry.program.preferences[statement].body;
        let excerpt = |at: usize| {
            let (tuple, excerpt, _) = shown[at];
            let read = columns_at_issue(
                &Form::Denial(body.clone()),
                None,
                tuple.relation,
                std::iter::once(inquiry.database.tuple(tuple)),
            );
            Excerpt { columns: sorted_set([&excerpt.columns[..], &read].concat()), ..excerpt.clone() }
        };
        Some(Preferred { statement: body.span.clone(), tuples: [better, worse].map(excerpt) })
    };
    let lost = (0..shown.len()).filter(|&at| !shown[at].2.is_certain());
    Ok(lost.filter_map(preferred_over).take(MOST_FOR_A_CONFLICT).collect())
}
