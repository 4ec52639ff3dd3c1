//! Says why a program has no stable model, by an unsatisfiable core of its statements.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::encode::{definitions, forbid_cycles};
use super::ground_program::{Cause, Ground};
use crate::base::{Budget, Clash, Culprit, Error};
use crate::engine::solve::Sat;

/// The kind of statement that may be blamed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Suspects {
    /// The constraints, given all the rules.
    Constraints,
    /// The rules, with no constraint at all.
    Rules,
}

/// Names some constraints that no model satisfies; or, if there is no model even without them, some rules.
pub(super) fn explain(ground: &Ground, budget: &Budget) -> Error {
    let mut suspects = Suspects::Constraints;
    let mut clash = find_clash(ground, suspects, budget);
    if clash.culprits.is_empty() {
        suspects = Suspects::Rules;
        clash = find_clash(ground, suspects, budget);
    }
    Error::of_clash("the program has no stable model", clash).hint(match suspects {
        Suspects::Rules => "a rule such as `a :- not a.` defeats itself; give its atom another way to be derived",
        Suspects::Constraints => "weaken a constraint or a bound, or let the rules derive more",
    })
}

/// Gives each suspect a selector variable that turns its clauses on, and describes those in a core of the selectors.
fn find_clash(ground: &Ground, suspects: Suspects, budget: &Budget) -> Clash {
    let Ground { clauses, causes, .. } = ground;
    let ((mut cnf, translation), mut selectors) = (definitions(ground, &IndexSet::new()), IndexMap::new());
    let ends = causes.iter().skip(1).map(|next| next.0).chain([clauses.len()]);
    for ((start, cause), end) in causes.iter().zip(ends).filter(|((start, _), end)| start < end) {
        // The instances of one statement share a selector, which is keyed by the statement's place.
        let key = match (cause, suspects) {
            (Cause::Rule(span), Suspects::Rules) | (Cause::Constraint(span), Suspects::Constraints) => {
                Some((Some(Arc::as_ptr(&span.source)), span.bytes.start))
            }
            (Cause::Consistency(_), Suspects::Constraints) => Some((None, *start)),
            (Cause::Rule(_) | Cause::Support, _) => None,
            (Cause::Constraint(_) | Cause::Consistency(_), Suspects::Rules) => continue,
        };
        let off = key.map(|key| !selectors.entry(key).or_insert_with(|| (cnf.fresh(), Some(cause))).0);
        (*start..end).for_each(|clause| cnf.add(clauses[clause].iter().map(|&lit| translation.of(lit)).chain(off)));
    }
    if suspects == Suspects::Constraints && !ground.edges.is_empty() {
        let selector = cnf.fresh();
        selectors.insert((None, usize::MAX), (selector, None));
        forbid_cycles(ground, &mut cnf, |lit, cnf| cnf.and(&[selector, translation.of(lit)]));
    }
    let core = Sat::new(cnf).small_core(selectors.values().map(|entry| entry.0).collect(), budget);
    selectors.retain(|_, entry| core.lits.contains(&entry.0));
    selectors.sort_by_cached_key(|key, _| (key.0.is_none(), key.1));
    let describe = |(_, cause): (_, Option<&Cause>)| match cause {
        Some(Cause::Rule(span) | Cause::Constraint(span)) => Culprit::statement(span),
        Some(Cause::Consistency(signature)) => {
            Culprit::implied(format!("classical negation: no atom of `{signature}` holds with its `-`"))
        }
        _ => Culprit::implied("`#edge`: the edges form no cycle"),
    };
    Clash { culprits: selectors.into_values().map(describe).collect(), is_least: core.is_minimal }
}
