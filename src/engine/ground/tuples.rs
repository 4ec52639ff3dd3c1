//! The choices of the tuple semantics: delete a stored tuple, or insert one that `#insert` offers.

use std::sync::Arc;

use super::world::{Changed, Follower};
use super::worlds::Worlds;
use super::{Given, Preferences};
use crate::base::{Budget, Result, sorted_set};
use crate::data::store::{Database, RelationId, Row, TupleId};
use crate::data::value::{Code, Number};
use crate::engine::logic::{Choice, Lit, Node};
use crate::language::program::{Program, Semantics};

/// How `#fixed` tuples enter the ground form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pinning {
    AsConstants,
    /// Slower, but lets a clash name them.
    AsConditions,
}

pub(super) struct Tuples {
    program: Arc<Program>,
    is_weighted: bool,
    follower: Follower,
    /// Maps choices to tuples. Consecutive choices for consecutive rows form a run, which is stored as its first choice
    /// and first tuple.
    runs: Vec<(Choice, TupleId)>,
    pub count: Choice,
    /// The weight of each choice. Those past the end weigh 1.
    weights: Vec<Number>,
    offers: Option<Offers>,
    /// Where fixed tuples are choices that must not be made, the relation that says so.
    pub pins: Option<RelationId>,
    /// Under `pareto`, once the first tuples have been read.
    pub preferences: Option<Preferences>,
    is_pareto: bool,
}

/// The stored relations with all that `#insert` could add to them.
struct Offers {
    given: Given,
    /// Each relation with an `#insert`, and how many of its changes have been read.
    targets: Vec<(RelationId, usize)>,
}

impl Tuples {
    pub fn new(program: &Arc<Program>, semantics: Semantics, pinning: Pinning, worlds: &mut Worlds) -> Self {
        let offers = (!program.insertions.is_empty()).then(|| {
            let mut given = Given::with_rules(program, [&program.rules[..], &program.insertions].concat());
            let targets = sorted_set(program.insertions.iter().map(|rule| rule.relation));
            let targets = targets.iter().map(|&target| (target, given.world.changes(target).len())).collect();
            Offers { given, targets }
        });
        let pins = (pinning == Pinning::AsConditions).then(|| worlds.symbolic.add_table(2));
        let (follower, runs, weights) = Default::default();
        Self {
            program: Arc::clone(program),
            is_weighted: semantics == Semantics::Weighted,
            follower,
            runs,
            count: 0,
            weights,
            offers,
            pins,
            preferences: None,
            is_pareto: semantics == Semantics::Pareto,
        }
    }

    /// Gives each tuple that came or went its literal. Returns false if the change may have altered other tuples'
    /// weights, or which are fixed, so that the caller must ground afresh.
    pub fn catch_up(
        &mut self,
        worlds: &mut Worlds,
        is_first: bool,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<bool> {
        let mut changed = self.follower.advance(self.program.relations.len(), database);
        let weighed = self.program.weights.iter().filter(|_| self.is_weighted).map(|weight| &weight.pattern);
        let consulted: Vec<_> =
            weighed.chain(&self.program.fixed).flat_map(|pattern| pattern.body.relations().skip(1)).collect();
        let consulted =
            Vec::from_iter(consulted.into_iter().chain(self.preferences.iter().flat_map(Preferences::consulted)));
        let consulted = worlds.given.world.stored_below(&consulted);
        if !is_first && changed.iter().any(|(relation, _)| consulted.contains(relation)) {
            return Ok(false);
        }
        if is_first && self.is_pareto {
            self.preferences = Some(Preferences::new(&self.program, &mut worlds.given, database, budget)?);
        }
        if let Some(offers) = &mut self.offers {
            offers.add_changed(&mut changed, database, budget)?;
        }
        for (relation, changed) in changed {
            budget.check()?;
            match changed {
                Changed::Loaded(count) if self.are_all_alike(relation) => self.assign_all(relation, count, worlds),
                changed => self.assign(relation, changed.into_rows(), worlds, database, budget)?,
            }
        }
        Ok(true)
    }

    /// Whether any of the relation's tuples may be deleted, at the same cost.
    fn are_all_alike(&self, relation: RelationId) -> bool {
        let weighed = self.program.weights.iter().filter(|_| self.is_weighted).map(|weight| &weight.pattern);
        !self.program[relation].is_view && weighed.chain(&self.program.fixed).all(|own| own.relation != relation)
    }

    /// What `assign` does, for a freshly loaded relation whose tuples are all alike.
    fn assign_all(&mut self, relation: RelationId, count: usize, Worlds { symbolic, answers, .. }: &mut Worlds) {
        let first = self.add_choice(TupleId { relation, row: 0 });
        self.count = first + count as Choice;
        answers.set_all(answers.facts_of(relation), count, |_| Lit::TRUE);
        symbolic.set_all(symbolic.facts_of(relation), count, |row| !Lit::choice(first + row));
    }

    fn assign(
        &mut self,
        relation: RelationId,
        mut rows: Vec<Row>,
        worlds: &mut Worlds,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<()> {
        let Worlds { given, symbolic, answers } = worlds;
        let (layer, answers_layer, is_view) =
            (symbolic.facts_of(relation), answers.facts_of(relation), self.program[relation].is_view);
        let stored = &database[relation];
        symbolic.make_room(layer, stored.table().len());
        answers.make_room(answers_layer, stored.table().len());
        rows.retain(|&row| {
            let is_present = stored.is_present(row);
            answers.set(answers_layer, row, Lit::constant(is_present));
            let may_change = !is_view
                && (is_present || self.offers.as_ref().is_some_and(|offers| offers.has(relation, row, database)));
            if !may_change {
                symbolic.set(layer, row, Lit::constant(is_present));
            }
            may_change
        });
        let fixed = given.fixed(&self.program, relation, &rows, database, budget)?;
        let weights =
            if self.is_weighted { given.weights(&self.program, relation, &rows, database, budget)? } else { None };
        let stored = &database[relation];
        for (position, &row) in rows.iter().enumerate() {
            let is_present = stored.is_present(row);
            let is_fixed = fixed[position] && is_present;
            if is_fixed && self.pins.is_none() {
                symbolic.set(layer, row, Lit::TRUE);
                continue;
            }
            let choice = self.add_choice(TupleId { relation, row });
            symbolic.set(layer, row, Lit::choice(choice).negated_if(is_present));
            if let Some(weights) = &weights {
                self.weights.resize(choice as usize, Number::ONE);
                self.weights.push(weights[position]);
            }
            if let Some(pins) = self.pins.filter(|_| is_fixed) {
                let pin = symbolic.table_mut(pins).push_distinct(&[relation.0, row].map(Code::of_row));
                symbolic.set(pins, pin, Lit::choice(choice));
            }
        }
        Ok(())
    }

    #[inline]
    fn add_choice(&mut self, tuple: TupleId) -> Choice {
        let continues =
            |&(first, start): &(Choice, TupleId)| tuple == TupleId { row: start.row + (self.count - first), ..start };
        if !self.runs.last().is_some_and(continues) {
            self.runs.push((self.count, tuple));
        }
        self.count += 1;
        self.count - 1
    }

    pub fn tuple(&self, choice: Choice) -> TupleId {
        let (first, start) = self.runs[self.runs.partition_point(|run| run.0 <= choice) - 1];
        TupleId { row: start.row + (choice - first), ..start }
    }

    /// Prepares the priority among choices that have become contested.
    pub fn rank(&mut self, choices: &[Choice], database: &Database, budget: &Budget) -> Result<()> {
        let tuples = Vec::from_iter(choices.iter().filter(|_| self.is_pareto).map(|&choice| self.tuple(choice)));
        self.preferences.iter_mut().try_for_each(|preferences| preferences.prepare(choices, &tuples, database, budget))
    }

    pub fn weight(&self, choice: Choice) -> Number {
        self.weights.get(choice as usize).copied().unwrap_or(Number::ONE)
    }

    /// The choice's tuple and its literal there, unless the tuple has since been deleted or has a newer choice.
    pub fn place(&self, choice: Choice, worlds: &Worlds) -> Option<(TupleId, Lit)> {
        let tuple = self.tuple(choice);
        let lit = worlds.symbolic.lit(tuple.relation, tuple.row);
        (lit.node() == Node::Choice(choice)).then_some((tuple, lit))
    }
}

impl Offers {
    fn has(&self, relation: RelationId, row: Row, database: &Database) -> bool {
        let offered = || self.given.world.source(relation, database).table.find(database[relation].table().row(row));
        self.targets.iter().any(|target| target.0 == relation)
            && offered().is_some_and(|row| self.given.world.lit(relation, row) == Lit::TRUE)
    }

    /// Adds the absent tuples that have come to be offered, or have ceased to be.
    fn add_changed(
        &mut self,
        changed: &mut Vec<(RelationId, Changed)>,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<()> {
        self.given.refresh(self.targets.iter().map(|target| target.0), database, budget)?;
        for (relation, seen) in &mut self.targets {
            let offered = self.given.world.changes(*relation)[*seen..].to_vec();
            *seen += offered.len();
            let table = self.given.world.table_mut(*relation);
            let mut rows: Vec<Row> =
                offered.into_iter().map(|row| database[*relation].reserve(table.row(row))).collect();
            rows.retain(|&row| !database[*relation].is_present(row));
            rows.extend(changed.extract_if(.., |entry| entry.0 == *relation).flat_map(|entry| entry.1.into_rows()));
            changed.push((*relation, Changed::Rows(sorted_set(rows))));
        }
        Ok(())
    }
}
