//! Chooses the rule that derives a view's tuple, so that no tuple of a recursive view rests on itself.

use foldhash::HashMap;
use indexmap::IndexSet;

use super::support::{Goal, Search, Trial};
use super::valuation::Grade;
use crate::base::Result;
use crate::data::store::RelationId;
use crate::language::program::{Atom, Program, Term, distinct};

/// A search through more tuples, or more ways to derive them, is given up.
const MOST_GOALS: usize = 5000;
const MOST_WAYS: usize = 50_000;

/// How a tuple comes to hold: as a fact, or by a rule's body with the values that are settled so far.
pub(super) type Way = Option<Trial>;

#[derive(Default)]
struct Frontier {
    goals: IndexSet<Goal>,
    /// Each way with its goal, and the number of other goals that it still waits for.
    ways: Vec<(Way, usize, usize)>,
    waiting: HashMap<usize, Vec<usize>>,
    /// The first way to be ready, by goal.
    chosen: HashMap<usize, usize>,
}

impl Frontier {
    fn add(&mut self, goal: usize, way: Way, needs: Vec<Goal>) {
        let mut needs: Vec<usize> = needs.into_iter().map(|need| self.goals.insert_full(need).0).collect();
        needs.retain(|need| !self.chosen.contains_key(need));
        needs.iter().for_each(|&need| self.waiting.entry(need).or_default().push(self.ways.len()));
        let mut ready = Vec::from_iter(needs.is_empty().then_some(self.ways.len()));
        self.ways.push((way, goal, needs.len()));
        while let Some(way) = ready.pop() {
            let goal = self.ways[way].1;
            self.chosen.entry(goal).or_insert(way);
            for user in self.waiting.remove(&goal).unwrap_or_default() {
                self.ways[user].2 -= 1;
                ready.extend((self.ways[user].2 == 0).then_some(user));
            }
        }
    }
}

impl Search<'_, '_> {
    /// Searches breadth first for a derivation whose every part has this grade, and records the ways that it finds.
    pub(super) fn plan(&mut self, goal: &Goal, least: Grade) -> Result<()> {
        let (program, mut frontier) = (self.inquiry.program.clone(), Frontier::default());
        frontier.goals.insert(goal.clone());
        for next in 0..MOST_GOALS {
            let is_over = frontier.chosen.contains_key(&0) || frontier.ways.len() > MOST_WAYS;
            let Some((view, cells)) = frontier.goals.get_index(next).filter(|_| !is_over).cloned() else { break };
            let stored = &self.inquiry.database[view];
            if stored.table().find(&cells).is_some_and(|row| stored.is_present(row)) {
                frontier.add(next, None, Vec::new());
            }
            for rule in program.rules.iter().filter(|rule| rule.relation == view) {
                let Some(trial) = Trial::of_rule(rule, &cells, &program) else { continue };
                let atoms = trial.body.literals.iter().filter_map(|literal| literal.as_positive());
                let recursive: Vec<&Atom> = atoms.filter(|atom| reads(&program, atom.relation, view)).collect();
                let variables = recursive.iter().flat_map(|atom| atom.variables());
                let outputs = distinct(trial.seed.variables.iter().copied().chain(variables));
                let rows = self.inquiry.matches(&trial.body, trial.seed.clone(), &outputs)?;
                for row in (0..rows.len()).take(MOST_WAYS) {
                    if self.grade(rows.lits[row]) >= least {
                        let cells = |atom: &Atom| atom.terms.iter().map(|&term: &Term| rows.term(row, term)).collect();
                        let needs = recursive.iter().map(|atom| (atom.relation, cells(atom))).collect();
                        frontier.add(next, Some(trial.narrowed(&rows, row)), needs);
                    }
                }
            }
        }
        // An earlier plan rests only on earlier plans, so keeping it can make no cycle.
        for (goal, way) in frontier.chosen {
            self.plans.entry(frontier.goals[goal].clone()).or_insert_with(|| frontier.ways[way].0.take());
        }
        Ok(())
    }
}

/// Whether `view` is `other`, or is derived from it.
fn reads(program: &Program, view: RelationId, other: RelationId) -> bool {
    let (mut reached, mut next) = (IndexSet::from([view]), 0);
    while let Some(&relation) = reached.get_index(next) {
        let rules = program.rules.iter().filter(|rule| rule.relation == relation);
        reached.extend(rules.flat_map(|rule| rule.body.relations()));
        next += 1;
    }
    reached.contains(&other)
}
