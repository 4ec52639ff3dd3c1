//! Which changes every repair makes and which only some do, with the constraints behind each.

use foldhash::HashSet;
use indexmap::IndexMap;

use super::state::State;
use super::{Delta, Engine};
use crate::base::{Budget, Error, Result, sorted_set};
use crate::data::store::{Database, TupleId};
use crate::engine::ground::{Edit, Reason};
use crate::engine::logic::{Choice, Circuit, Copier, Lit};
use crate::engine::solve::Fate;

/// The share of the time that the search for a first repair may take. The rest is for telling forced from tied.
const SEARCH_SHARE: f64 = 0.75;

/// A change that some repair makes, or may make for all that is known.
pub(crate) struct JudgedEdit {
    pub edit: Edit,
    /// It is not `Never`.
    pub fate: Fate,
    /// Every repair changes this cell, though perhaps not to this value.
    pub place_always_changes: bool,
    /// Positions among the program's constraints: those that the data breaks at this cell or tuple, or where it
    /// breaks none, those that other changes would.
    pub constraints: Vec<usize>,
}

pub(crate) struct Judgement {
    /// In the order of their tuples and columns.
    pub edits: Vec<JudgedEdit>,
    /// Why some fates are unknown.
    pub stopped: Option<Error>,
}

impl Engine {
    /// Judges the changes of one repair, or with none all changes. It fails with the stop if that comes before
    /// anything is known.
    pub fn judge(&mut self, database: &mut Database, only: Option<&Delta>, budget: &Budget) -> Result<Judgement> {
        let stopped = match self.optimized(database, &budget.share(SEARCH_SHARE)) {
            Err(error) if !error.is_stop() => return Err(error),
            outcome => outcome.err(),
        };
        if let Some(state) = &mut self.state
            && (stopped.is_none() || state.can_be_read_early(database, budget))
        {
            return state.judge(only, stopped, budget);
        }
        self.optimized(database, budget)?.judge(only, None, budget)
    }
}

impl State {
    /// Whether the components that are solved are right, whatever becomes of the others.
    fn can_be_read_early(&mut self, database: &mut Database, budget: &Budget) -> bool {
        let mut components = self.conflicts.all().into_iter();
        let mut choices = self.conflicts.components.iter().flat_map(|component| &component.choices);
        !self.is_broken
            && self.grounding.least_omitted().or(self.grounding.least_cost_beyond_representatives(database)).is_none()
            && !choices.any(|&choice| self.grounding.is_vague(choice))
            && (self.conflicts.unverified.is_empty() || components.all(|id| self.best_of(id).is_some()))
            && self.worth_deleting(database, budget).is_ok_and(|tuples| tuples.is_empty())
    }

    fn judge(&mut self, only: Option<&Delta>, stopped: Option<Error>, budget: &Budget) -> Result<Judgement> {
        let only: Option<HashSet<Edit>> = only.map(|delta| delta.edits().collect());
        let is_wanted = |edit: Edit| only.as_ref().is_none_or(|only| only.contains(&edit));
        let contested = self.conflicts.components.iter().flat_map(|component| &component.choices);
        let choices = sorted_set(contested.copied().filter(|&own| self.grounding.change(own).is_some_and(is_wanted)));
        let places = choices.iter().map(|&choice| self.grounding.widest(choice));
        let stopped = match self.settle(&sorted_set(places.chain(choices.iter().copied())), budget) {
            Err(error) if !error.is_stop() => return Err(error),
            Err(stop) => Some(stop).or(stopped),
            Ok(()) => None,
        };
        let mut places = IndexMap::<(TupleId, Option<usize>), [Vec<usize>; 2]>::new();
        let made: Vec<Choice> = choices.into_iter().filter(|&choice| self.fate(choice) != Fate::Never).collect();
        let place = |choice: Choice| (self.grounding.tuple(choice), self.grounding.column(choice));
        places.extend(made.iter().map(|&choice| (place(choice), Default::default())));
        let circuit = &self.grounding.symbolic().circuit;
        for same in self.conditions_by_constraint().chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (constraint, holds, _) = same[0];
            circuit.for_each_choice(same.iter().map(|condition| condition.2), |choice| {
                let list = places.get_mut(&place(choice)).map(|lists| &mut lists[usize::from(holds)]);
                list.filter(|list| list.last() != Some(&constraint)).into_iter().for_each(|list| list.push(constraint));
            });
        }
        let judged = |choice: Choice| {
            let constraints = places[&place(choice)].iter().find(|list| !list.is_empty()).cloned().unwrap_or_default();
            let place_always_changes = self.fate(self.grounding.widest(choice)) == Fate::Always;
            Some(JudgedEdit {
                edit: self.grounding.change(choice)?,
                fate: self.fate(choice),
                place_always_changes,
                constraints,
            })
        };
        let mut edits: Vec<JudgedEdit> = made.into_iter().filter_map(judged).collect();
        edits.sort_by_key(|judged| (judged.edit.tuple(), judged.edit.column()));
        Ok(Judgement { edits, stopped })
    }

    /// Each hard condition in a component, in order: its constraint, whether the data meets it, and its literal.
    fn conditions_by_constraint(&self) -> Vec<(usize, bool, Lit)> {
        let mut unchanged = Copier::new(&self.grounding.symbolic().circuit, Circuit::default(), |_| Lit::FALSE);
        let ids = self.conflicts.components.iter().flat_map(|component| &component.conditions);
        sorted_set(ids.map(|&id| self.conflicts.conditions[id as usize]).filter_map(|condition| {
            let Reason::Constraint(number) = self.grounding.demands[condition.demand as usize].reason else {
                return None;
            };
            Some((number, unchanged.copy(condition.lit) == Lit::FALSE, condition.lit))
        }))
    }
}
