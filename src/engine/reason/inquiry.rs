//! A look inside the engine, for work that asks many small questions about single tuples and single repairs.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;

use super::conflicts::Condition;
use super::lineage::Knowledge;
use super::repairs::Assignment;
use super::state::State;
use super::{Costs, Delta, Engine};
use crate::base::{Budget, Result};
use crate::data::store::{Database, TupleId};
use crate::engine::ground::{Bindings, Priority, Reason, Start};
use crate::engine::logic::{Choice, Circuit, Lit};
use crate::engine::solve::Fate;
use crate::language::program::{Body, Program, Semantics, Variable};

const MOST_READS: usize = 1_000_000;

/// Its literals are those of the answers' world, and stay valid for as long as it lives.
pub(crate) struct Inquiry<'a> {
    state: &'a mut State,
    pub program: Arc<Program>,
    pub semantics: Semantics,
    pub database: &'a mut Database,
    pub budget: &'a Budget,
    /// The circuit's length without the inquiry's own gates, to which it is cut back at the end.
    mark: usize,
}

/// The choices of one repair. The default makes none, and so is the data as given.
#[derive(Default)]
pub(crate) struct Candidate {
    assignment: Assignment,
    made: Vec<bool>,
}

impl Candidate {
    pub fn makes(&self, choice: Choice) -> bool {
        self.made.get(choice as usize) == Some(&true)
    }
}

impl Engine {
    /// Solves every component, and then opens the engine to small questions.
    pub fn inquire<'a>(&'a mut self, database: &'a mut Database, budget: &'a Budget) -> Result<Inquiry<'a>> {
        let (program, semantics) = (Arc::clone(&self.program), self.semantics);
        self.offer_every_tied_value();
        let state = self.optimized(database, budget)?;
        Ok(Inquiry { mark: state.grounding.answers().circuit.len(), state, program, semantics, database, budget })
    }
}

impl Drop for Inquiry<'_> {
    fn drop(&mut self) {
        self.state.grounding.answers().circuit.truncate(self.mark);
    }
}

impl Inquiry<'_> {
    pub fn circuit(&mut self) -> &mut Circuit {
        &mut self.state.grounding.answers().circuit
    }

    /// The distinct values of `outputs` over the matches that agree with a row of `seed`, each with its lineage.
    pub fn matches(&mut self, body: &Body, seed: Bindings, outputs: &[Variable]) -> Result<Bindings> {
        let body = self.state.grounding.pose(body);
        let world = self.state.grounding.answers();
        let before = world.circuit.len();
        let refreshed = world.refresh(body.relations(), self.database, self.budget);
        if world.circuit.len() > before {
            self.mark = world.circuit.len();
        }
        let start = if seed.variables.is_empty() { Start::All } else { Start::Seed(seed) };
        refreshed.and_then(|()| world.matches(&body, start, outputs, self.database, self.budget))
    }

    /// In which repairs each literal holds. It also proves the fate of every choice below them.
    pub fn fates(&mut self, lits: &[Lit]) -> Result<Vec<Fate>> {
        let (mut lineage, stopped) = self.state.lineage(lits, self.budget)?;
        let (roots, mut knowledge) = (std::mem::take(&mut lineage.roots), Knowledge::default());
        let open = lineage.decide_by_fates(roots.iter().flat_map(|&root| [root, !root]), &mut knowledge);
        stopped.map_or_else(|| lineage.decide(open, &mut knowledge, self.budget), Err)?;
        let fate = |&root: &Lit| match (knowledge.can_hold(root), knowledge.can_hold(!root)) {
            (Some(false), _) => Fate::Never,
            (_, Some(false)) => Fate::Always,
            _ => Fate::Sometimes,
        };
        Ok(roots.iter().map(fate).collect())
    }

    /// What has been proved so far of each choice.
    pub fn known_fates(&self) -> impl Iterator<Item = Fate> {
        (0..self.state.grounding.choice_count() as Choice).map(|choice| self.state.fate(choice))
    }

    /// The repair at this position of the order in which they are listed.
    pub fn repair_at(&mut self, position: usize) -> Result<Option<Candidate>> {
        Ok(self.state.repair_at(position, self.budget)?.map(|assignment| self.candidate(assignment)))
    }

    pub fn repair_where(&mut self, lit: Lit) -> Result<Option<Candidate>> {
        let (mut lineage, stopped) = self.state.lineage(&[lit], self.budget)?;
        let blocks = match (stopped, lineage.roots[0]) {
            (Some(stop), _) => return Err(stop),
            (None, Lit::TRUE) => Some(HashMap::default()),
            (None, root) => lineage.witness(root, self.budget)?,
        };
        let Some(blocks) = blocks else { return Ok(None) };
        Ok(self.state.repair_with(blocks, self.budget)?.map(|assignment| self.candidate(assignment)))
    }

    fn candidate(&self, assignment: Assignment) -> Candidate {
        let mut made = vec![false; self.state.grounding.choice_count()];
        for (component, own) in &assignment {
            let choices = &self.state.conflicts.components[*component as usize].choices;
            choices.iter().zip(own).for_each(|(&choice, &is_made)| made[choice as usize] = is_made);
        }
        Candidate { assignment, made }
    }

    pub fn delta(&self, repair: &Candidate) -> Delta {
        self.state.delta(&repair.assignment, &self.program, self.database)
    }

    pub fn costs(&self, repair: &Candidate) -> Result<Costs> {
        self.state.costs(&repair.assignment)
    }

    /// Under `pareto`, the priority among these stored tuples, by their positions.
    pub fn priority(&self, tuples: &[TupleId]) -> Result<Option<Priority>> {
        self.state.grounding.preferences().map(|own| own.among(tuples, self.database, self.budget)).transpose()
    }

    pub fn is_fixed(&self, tuple: TupleId) -> bool {
        let world = self.state.grounding.symbolic();
        !self.semantics.changes_cells() && world.lit(world.facts_of(tuple.relation), tuple.row) == Lit::TRUE
    }

    /// The tuples that a repair could touch so as to change one of these literals.
    pub fn tuples_below(&mut self, lits: impl IntoIterator<Item = Lit>) -> BTreeSet<TupleId> {
        let mut choices = Vec::new();
        self.circuit().for_each_choice(lits, |choice| choices.push(choice));
        choices.into_iter().map(|choice| self.state.grounding.tuple(choice)).collect()
    }

    fn tuples_of(&self, conditions: impl Iterator<Item = Condition>) -> BTreeSet<TupleId> {
        let (grounding, mut tuples) = (&self.state.grounding, BTreeSet::new());
        let lits = conditions.map(|condition| condition.lit);
        grounding.symbolic().circuit.for_each_choice(lits, |choice| tuples.extend([grounding.tuple(choice)]));
        tuples
    }

    /// The ground constraints of these components, with the statement of each.
    fn conditions(&self, components: impl IntoIterator<Item = u32>) -> impl Iterator<Item = (Reason, Condition)> {
        let State { conflicts, grounding, .. } = &*self.state;
        let ids = components.into_iter().flat_map(|id| &conflicts.components[id as usize].conditions);
        ids.map(|&id| conflicts.conditions[id as usize])
            .map(|condition| (grounding.demands[condition.demand as usize].reason, condition))
    }

    /// The tuples that a repair could touch so as to meet this constraint.
    pub fn tuples_under(&self, constraint: usize) -> BTreeSet<TupleId> {
        let own = self.conditions(self.state.conflicts.all()).filter(|entry| entry.0 == Reason::Constraint(constraint));
        self.tuples_of(own.map(|entry| entry.1))
    }

    /// Visits the ground constraints that read one of these tuples, each with all the tuples that it reads: every
    /// one, except in a huge component. Some hold in the data, and are broken only by the changes that others force.
    pub fn for_each_tie(
        &self,
        tuples: &BTreeSet<TupleId>,
        mut visit: impl FnMut(Reason, BTreeSet<TupleId>),
    ) -> Result<()> {
        let State { conflicts, grounding, .. } = &*self.state;
        let has_one = |&id: &u32| {
            conflicts.components[id as usize].choices.iter().any(|&choice| tuples.contains(&grounding.tuple(choice)))
        };
        let mut reads = 0;
        for (reason, condition) in self.conditions(conflicts.all().into_iter().filter(has_one)) {
            let read = self.tuples_of([condition].into_iter());
            reads += read.len();
            if !read.is_disjoint(tuples) {
                self.budget.check()?;
                visit(reason, read);
            }
            // Conditions share gates, so reading each in full may take the square of their size.
            if reads > MOST_READS {
                break;
            }
        }
        self.budget.check()
    }
}
