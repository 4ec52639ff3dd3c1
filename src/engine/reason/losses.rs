//! How many tuples a repair deletes from the relations that a query reads, as far as that is known already.

use foldhash::HashMap;

use super::Engine;
use crate::base::sorted_set;
use crate::data::store::{Database, RelationId};
use crate::engine::ground::{Edit, Reason};
use crate::engine::solve::{Fate, Part};

/// What one repair deletes from a relation.
pub(crate) struct Deletions {
    pub relation: RelationId,
    pub tuples: usize,
    /// Whether some conflicts are unsolved, and may cost more tuples.
    pub is_lower_bound: bool,
    /// The position of the constraint with the most violations around those tuples.
    pub constraint: Option<usize>,
}

impl Engine {
    /// For each stored relation that these rest on. It searches nothing, so it counts only in the components that
    /// earlier questions have needed.
    pub fn deletions(&self, relations: &[RelationId], database: &Database) -> Vec<Deletions> {
        let Some(state) = self.state.as_ref().filter(|state| !state.is_broken) else { return Vec::new() };
        let (grounding, conflicts) = (&state.grounding, &state.conflicts);
        let count = |relation: RelationId| {
            let (mut found, mut causes) =
                (Deletions { relation, tuples: 0, is_lower_bound: false, constraint: None }, HashMap::default());
            let deletes = |choice| match grounding.change(choice) {
                Some(Edit::Flip(tuple)) => tuple.relation == relation && database[relation].is_present(tuple.row),
                _ => false,
            };
            for component in conflicts.components.iter().filter(|own| own.choices.iter().any(|&choice| deletes(choice)))
            {
                let (earlier, solution) = (found.tuples, component.solution.as_ref());
                let repairs =
                    Vec::from_iter(solution.iter().flat_map(|own| &own.blocks).map(|block| block.standing().best));
                for position in (0..component.choices.len()).filter(|&position| deletes(component.choices[position])) {
                    match solution.filter(|own| own.fate(position) != Fate::Unknown).map(|own| own.parts[position]) {
                        None => found.is_lower_bound = true,
                        Some(Part::Open { block, choice }) => {
                            found.tuples +=
                                usize::from(repairs[block as usize].as_ref().is_some_and(|made| made[choice as usize]))
                        }
                        Some(part) => found.tuples += usize::from(part == Part::Always),
                    }
                }
                for &id in component.conditions.iter().filter(|_| found.tuples > earlier) {
                    if let Reason::Constraint(number) =
                        grounding.demands[conflicts.conditions[id as usize].demand as usize].reason
                    {
                        *causes.entry(number).or_insert(0usize) += 1;
                    }
                }
            }
            let commonest = causes.into_iter().max_by_key(|&(number, count)| (count, std::cmp::Reverse(number)));
            Deletions { constraint: commonest.map(|cause| cause.0), ..found }
        };
        sorted_set(grounding.symbolic().stored_below(relations)).into_iter().map(count).collect()
    }
}
