//! Says why there is no repair: a least set of constraints and fixed tuples that cannot hold together.

use std::sync::Arc;

use indexmap::IndexMap;

use super::conflicts::ComponentId;
use super::state::State;
use crate::base::{Budget, Clash, Culprit, Error};
use crate::data::store::{Database, RelationId, Row};
use crate::engine::ground::{Pinning, Reason};
use crate::engine::logic::{Excerpt, Lit};
use crate::engine::solve::{Cnf, Sat, SatLit, Translation};
use crate::language::program::{Program, Semantics};

/// `infeasible` is a component of `state` with no candidate.
pub(super) fn explain(
    state: &State,
    infeasible: ComponentId,
    program: &Arc<Program>,
    semantics: Semantics,
    database: &mut Database,
    budget: &Budget,
) -> Error {
    let pinned = (!semantics.changes_cells() && !program.fixed.is_empty()).then(|| {
        let mut state =
            State::new(program, Semantics::Cardinality, Pinning::AsConditions, None, database, budget).ok()?;
        let infeasible = state.verify(database, budget).ok()??;
        Some((state, infeasible))
    });
    let pinned = pinned.flatten();
    let (state, infeasible) = pinned.as_ref().map_or((state, infeasible), |(state, infeasible)| (state, *infeasible));
    let (culprits, is_least) = culprits(state, infeasible, budget);
    let (mut constraints, mut tuples) = (Vec::new(), Vec::new());
    for &(reason, row) in &culprits {
        match (reason, state.grounding.demands.iter().find(|demand| demand.reason == Reason::Fixed)) {
            (Reason::Constraint(number), _) => constraints.push(Culprit::statement(&program.constraints[number].span)),
            (Reason::Fixed, Some(pins)) => {
                let pin = state.grounding.symbolic().source(pins.relation, database).table.row(row);
                let (relation, row) = (RelationId(pin[0].as_row()), pin[1].as_row());
                tuples.push(Culprit {
                    text: program[relation].spell(database[relation].table().row(row), &database.dictionary),
                    is_fixed_tuple: true,
                    origin: database[relation]
                        .origin(row)
                        .map(|origin| (origin.file.to_string(), origin.line as usize)),
                });
            }
            _ => {}
        }
    }
    let clash = Clash { culprits: [constraints, tuples].concat(), is_least };
    let error = Error::of_clash("no repair exists, so every answer is vacuously certain", clash);
    error.hint(match semantics {
        _ if semantics.changes_cells() && program.deletions.is_empty() => {
            "no change of a cell that is on offer helps: offer more with `#change`, or let rows go with `#delete`"
        }
        _ if semantics.changes_cells() => {
            "offer more with `#change` or `#delete`, fix fewer tuples, or weaken a constraint"
        }
        _ if program.fixed.is_empty() => {
            "deleting tuples cannot help here: offer tuples with `#insert`, or weaken a constraint"
        }
        _ => "fix fewer tuples, offer tuples with `#insert`, or weaken a constraint",
    })
}

/// Each constraint counts as a whole, and each fixed tuple, told by its row, on its own.
/// Also says whether each was shown to be needed.
fn culprits(state: &State, infeasible: ComponentId, budget: &Budget) -> (Vec<(Reason, Row)>, bool) {
    let conditions = state.conflicts.components[infeasible as usize]
        .conditions
        .iter()
        .map(|&id| state.conflicts.conditions[id as usize]);
    let excerpt = Excerpt::new(
        &state.grounding.symbolic().circuit,
        conditions.clone().map(|condition| condition.lit),
        Lit::choice,
    );
    let mut cnf = Cnf::with_variables(excerpt.choices.len());
    let translation = Translation::new(
        &excerpt.circuit,
        (0..excerpt.choices.len()).map(|choice| SatLit::new(choice, true)).collect(),
        &mut cnf,
    );
    let mut switches = IndexMap::new();
    for (condition, &root) in conditions.zip(&excerpt.roots) {
        let reason = state.grounding.demands[condition.demand as usize].reason;
        let switch = match reason {
            Reason::Weak(_) => continue,
            Reason::OneValue => None,
            _ => Some(
                *switches
                    .entry((reason, if reason == Reason::Fixed { condition.row } else { 0 }))
                    .or_insert_with(|| cnf.fresh()),
            ),
        };
        cnf.add(switch.map(|switch| !switch).into_iter().chain([!translation.of(root)]));
    }
    let core = Sat::new(cnf).small_core(switches.values().copied().collect(), budget);
    let in_core: foldhash::HashSet<SatLit> = core.lits.into_iter().collect();
    switches.retain(|_, switch| in_core.contains(switch));
    switches.sort_keys();
    (switches.into_keys().collect(), core.is_minimal)
}
