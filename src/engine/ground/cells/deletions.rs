//! The choices of `#delete`, and the proof that those which are withheld are never made.
//!
//! If every row may be deleted, every group of a dependency is tied to every other, and a table is one component.
//! So a relation with only `likely` changes starts with no deletions, and its sound rows are constants. Once that
//! narrower problem is solved, each withheld row is charged with what deleting it could save at most: the least cost
//! of the components that it touches, shared among the rows that would all have to go. A row that costs more to delete
//! than it is charged is deleted by no repair. The others become choices, and the program is ground again.

use foldhash::{HashMap, HashSet};

use super::Cells;
use crate::base::{Budget, Result, sorted_set};
use crate::data::store::{Database, RelationId, Row, TupleId, key_of};
use crate::data::value::{Code, Number};
use crate::engine::ground::worlds::Worlds;
use crate::engine::ground::{Dependency, Determined, Form, Given, Start, forms_of};
use crate::engine::logic::{Choice, Lit};
use crate::language::program::{Body, Domain, Position, Program};

/// Charges are added up in floating point, so a row must cost this factor more to be safe.
const SAFETY: f64 = 1.0 + 1e-6;

#[derive(Default)]
pub(super) struct Deletions {
    /// They are the first choices, each with its cost.
    pub choices: Vec<(TupleId, Number)>,
    /// By relation and row: what a deletion that is withheld would cost. It is infinite where there is none.
    withheld: HashMap<RelationId, Vec<f64>>,
    pub cheapest_withheld: Option<Number>,
    pub cheapest_over_cap: Option<Number>,
}

/// What the components of a solved ground form cost.
pub(crate) struct Stakes<'a> {
    /// By component: no less than its least cost, and infinite if it has no candidate.
    pub costs: Vec<f64>,
    pub component_of: &'a dyn Fn(Choice) -> Option<u32>,
    /// Each ground constraint in a component: its demand, its row there, and the component.
    pub conditions: Vec<(u32, Row, u32)>,
}

/// A demand that has a row for each group of a dependency.
pub(in crate::engine::ground) struct GroupDemand {
    pub demand: u32,
    pub groups: RelationId,
    /// It is about the stored relation, and determines one column.
    pub dependency: Dependency,
}

/// Whether the argument above covers every way in which the constraints read the relation.
fn may_withhold(program: &Program, relation: RelationId) -> bool {
    let mut changes = program.changes.iter().filter(|change| change.relation == relation).peekable();
    let has_view = program.rules.iter().any(|rule| rule.body.relations().any(|read| read == relation));
    let is_covered = |read: RelationId, position| match position {
        _ if program[read].is_view => !has_view,
        Position::Aggregated => read != relation,
        Position::Positive | Position::Negated => true,
    };
    changes.peek().is_some()
        && changes.all(|change| matches!(change.domain, Domain::Likely))
        && program.weak_constraints.is_empty()
        && forms_of(program).all(|form| match form {
            Form::Dependencies(dependencies) => {
                dependencies.iter().all(|own| is_covered(own.relation, Position::Positive))
            }
            Form::Denial(body) => body.atoms().iter().all(|&(atom, position)| is_covered(atom.relation, position)),
        })
}

impl Deletions {
    /// With `deletable`, only those tuples get a choice where the others may be withheld. None that costs more than
    /// the `cap` does.
    pub fn new(
        program: &Program,
        deletable: Option<&HashSet<TupleId>>,
        cap: Option<Number>,
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Self> {
        let mut deletions = Self::default();
        for relation in sorted_set(program.deletions.iter().map(|deletion| deletion.pattern.relation)) {
            let rows: Vec<Row> = database[relation].present_rows().collect();
            let costs = given.deletion_costs(program, relation, &rows, database, budget)?;
            let deletable = deletable.filter(|_| may_withhold(program, relation));
            for (row, cost) in rows.into_iter().zip(costs).filter_map(|(row, cost)| Some((row, cost?))) {
                let tuple = TupleId { relation, row };
                if cap.is_some_and(|cap| cost > cap) {
                    deletions.cheapest_over_cap = deletions.cheapest_over_cap.into_iter().chain([cost]).min();
                } else if deletable.is_none_or(|deletable| deletable.contains(&tuple)) {
                    deletions.choices.push((tuple, cost));
                } else {
                    let all = || vec![f64::INFINITY; database[relation].table().len()];
                    deletions.withheld.entry(relation).or_insert_with(all)[row as usize] = cost.approximate();
                    deletions.cheapest_withheld =
                        Some(deletions.cheapest_withheld.map_or(cost, |least| least.min(cost)));
                }
            }
        }
        Ok(deletions)
    }

    fn withheld_cost(&self, tuple: TupleId) -> Option<f64> {
        Some(self.withheld.get(&tuple.relation)?[tuple.row as usize]).filter(|cost| cost.is_finite())
    }
}

/// What deleting each withheld tuple could save.
#[derive(Default)]
struct Charges {
    amounts: HashMap<TupleId, f64>,
    /// The sound rows of groups in components that have no candidate. They are tried only when nothing else is left,
    /// since the rows that disagree with them are usually the ones to go.
    reserve: Vec<TupleId>,
}

impl Cells {
    /// The withheld tuples that some repair may delete. If there is none, the repairs found are all the repairs.
    pub fn worth_deleting(
        &mut self,
        stakes: &Stakes,
        worlds: &mut Worlds,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Vec<TupleId>> {
        let mut charges = Charges::default();
        let own_components =
            self.options.choices().filter_map(|own| Some((self.tuple(own), (stakes.component_of)(own)?)));
        for (tuple, component) in sorted_set(own_components) {
            *charges.amounts.entry(tuple).or_default() += stakes.costs[component as usize];
        }
        let conditions = sorted_set(stakes.conditions.iter().copied());
        for (step, group) in conditions.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).enumerate() {
            budget.tick(step)?;
            if let Some(demand) = self.group_demands.iter().find(|own| own.demand == group[0].0) {
                let key = worlds.symbolic.source(demand.groups, database).table.row(group[0].1);
                let stake = group.iter().map(|condition| stakes.costs[condition.2 as usize]).sum();
                self.charge_group(&demand.dependency, key, stake, database, &mut charges);
            }
        }
        for form in forms_of(&self.program.clone()) {
            if let Form::Denial(body) = form {
                self.charge_denial(&body, stakes, worlds, database, budget, &mut charges)?;
            }
        }
        let is_worth = |&(&tuple, &amount): &(&TupleId, &f64)| {
            self.deletions.withheld_cost(tuple).is_some_and(|cost| cost <= amount * SAFETY)
        };
        let worth = sorted_set(charges.amounts.iter().filter(is_worth).map(|entry| *entry.0));
        Ok(if worth.is_empty() { charges.reserve } else { worth })
    }

    /// A group's conditions rest on its rows that no choice touches, and change only if a whole class of those goes.
    fn charge_group(
        &self,
        dependency: &Dependency,
        key: &[Code],
        stake: f64,
        database: &Database,
        charges: &mut Charges,
    ) {
        let (relation, table) = (dependency.relation, database[dependency.relation].table());
        let (Determined::Column(right) | Determined::ColumnOrNull(right)) = dependency.determined else { return };
        if !self.deletions.withheld.contains_key(&relation) {
            return;
        }
        let columns = dependency.left.iter().copied().chain([right]).chain(dependency.filter.iter().map(|own| own.0));
        let changes: Vec<usize> = columns.filter_map(|column| self.program.change_of(relation, column)).collect();
        let is_constant = |&row: &Row| {
            database[relation].is_present(row)
                && dependency.is_in_group(table, row, key)
                && self.deletions.choices.binary_search_by_key(&TupleId { relation, row }, |own| own.0).is_err()
                && changes.iter().all(|&change| !self.offers[change].has_list_for(row))
        };
        let index = table.index(&dependency.left);
        let members = index.rows_with(key_of(key.iter().copied())).filter(is_constant);
        let members =
            sorted_set(members.filter_map(|row| Some((dependency.class_of(table, row)?, TupleId { relation, row }))));
        let mut classes: Vec<_> = members.chunk_by(|a, b| a.0 == b.0).collect();
        classes.retain(|class| class.iter().all(|member| self.deletions.withheld_cost(member.1).is_some()));
        classes.sort_by_key(|class| class.len());
        if stake.is_infinite() {
            charges.reserve.extend(classes.pop().into_iter().flatten().map(|member| member.1));
        }
        for class in classes {
            class.iter().for_each(|member| *charges.amounts.entry(member.1).or_default() += stake / class.len() as f64);
        }
    }

    /// A tuple in a match of any other denial is safe only if the match depends on its own cells alone.
    fn charge_denial(
        &mut self,
        body: &Body,
        stakes: &Stakes,
        worlds: &mut Worlds,
        database: &mut Database,
        budget: &Budget,
        charges: &mut Charges,
    ) -> Result<()> {
        for (position, atom) in body.literals.iter().enumerate().filter_map(|(at, own)| Some((at, own.as_positive()?)))
        {
            if !self.deletions.withheld.contains_key(&atom.relation) {
                continue;
            }
            let mut body = body.clone();
            let row = body.row_variable(position);
            let body = self.layout(super::Side::Symbolic).rewrite(&body, &mut worlds.symbolic);
            let matches = worlds.symbolic.matches(&body, Start::All, &[row], database, budget)?;
            for (step, (cells, lit)) in matches.iter().enumerate() {
                budget.tick(step)?;
                let (tuple, mut is_at_stake) =
                    (TupleId { relation: atom.relation, row: cells[0].as_row() }, lit == Lit::TRUE);
                worlds.symbolic.circuit.for_each_choice([lit], |choice| {
                    is_at_stake |= self.tuple(choice) != tuple && (stakes.component_of)(choice).is_some();
                });
                charges.amounts.extend(is_at_stake.then_some((tuple, f64::INFINITY)));
            }
        }
        Ok(())
    }
}
