//! A candidate by greedy construction, improved by large-neighbourhood search: the rows of one group are taken out and
//! put back in another way, and the result stays unless it costs more. The rows meet the constraints after every move.

use foldhash::HashSet;

use super::cheapest::{Domains, VersionSearch};
use super::placement::{Changes, Placement};
use super::prices::Prices;
use crate::base::{Budget, Result, sorted_set};
use crate::data::value::Code;
use crate::engine::ground::cells::ruled::{Groups, RuledTable};

/// A group with more rows than this keeps the values that won its vote.
const LARGEST_MOVE: usize = 100;
/// The rows that one round may place, beyond one try for each changed row.
const ROUND_EFFORT: usize = 100_000;
/// How many rows are tried as a model for one that fits nowhere else.
const MODELS_TRIED: usize = 200;

/// What has become of a row.
#[derive(Clone)]
enum Outcome {
    Kept(Changes),
    Deleted,
    Unplaced,
}

/// A value that a group is made to have while its rows are placed: its determinant, group, column and value.
type Pin = (usize, u32, usize, Code);

pub(super) struct LocalSearch<'a> {
    placement: Placement<'a>,
    prices: &'a Prices,
    domains: Domains,
    /// By position.
    outcomes: Vec<Outcome>,
    random: fastrand::Rng,
}

fn domains(ruled: &RuledTable) -> Domains {
    let forbidden: HashSet<_> = ruled.invalid.iter().map(|&(row, at)| (at, ruled.table.row(row)[at])).collect();
    let values = |column: usize| {
        let cells = (0..ruled.rows.len()).filter(|_| ruled.is_changeable[column]).map(|at| ruled.cells(at)[column]);
        sorted_set(cells.filter(|&value| !value.is_null() && !forbidden.contains(&(column, value))))
    };
    Domains { values: (0..ruled.table.arity()).map(values).collect(), forbidden }
}

/// The heaviest valid value of each group in each right-hand column.
fn pluralities(ruled: &RuledTable, groups: &[Groups]) -> Vec<Pin> {
    let (mut pins, mut ballots) = (Vec::new(), Vec::new());
    for (number, (determinant, groups)) in ruled.determinants.iter().zip(groups).enumerate() {
        for (members, group) in groups.members.iter().zip(0..) {
            for (at, &column) in determinant.right.iter().enumerate() {
                let valid = members.iter().map(|&own| own as usize).filter(|&own| !ruled.is_invalid(own, column));
                ballots.clear();
                ballots.extend(
                    valid.map(|own| (ruled.cells(own)[column], ruled.weights[own])).filter(|own| !own.0.is_null()),
                );
                ballots.sort_by_key(|ballot| ballot.0);
                let totals =
                    ballots.chunk_by(|a, b| a.0 == b.0).map(|same| (same.iter().map(|own| own.1).sum(), same[0].0));
                pins.extend(totals.max_by(|a: &(f64, _), b| a.0.total_cmp(&b.0)).map(|top| (number, group, at, top.1)));
            }
        }
    }
    pins
}

impl<'a> LocalSearch<'a> {
    /// Nothing if some row could not be placed.
    pub fn new(
        ruled: &'a RuledTable,
        prices: &'a Prices,
        groups: Vec<Groups>,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let pins = pluralities(ruled, &groups);
        let mut search = Self {
            placement: Placement::new(ruled, groups),
            prices,
            domains: domains(ruled),
            outcomes: vec![Outcome::Unplaced; ruled.rows.len()],
            random: fastrand::Rng::with_seed(0),
        };
        search.pin(&pins);
        let mut rows: Vec<usize> = (0..ruled.rows.len()).collect();
        rows.sort_by_cached_key(|&at| search.placement.conflict(at, ruled.cells(at)).is_some());
        for (step, &position) in rows.iter().enumerate() {
            budget.tick(step)?;
            search.place(position, f64::INFINITY);
        }
        search.unpin(&pins);
        rows.retain(|&position| matches!(search.outcomes[position], Outcome::Unplaced));
        for position in rows {
            budget.check()?;
            if search.place(position, f64::INFINITY).or_else(|| search.copy_another(position)).is_none() {
                return Ok(None);
            }
        }
        Ok(Some(search))
    }

    fn pin(&mut self, pins: &[Pin]) {
        pins.iter().for_each(|&(number, group, at, value)| self.placement.occupancies[number].hold(group, at, value));
    }

    fn unpin(&mut self, pins: &[Pin]) {
        pins.iter().for_each(|&(number, group, at, _)| self.placement.occupancies[number].release(group, at));
    }

    fn cost_of(&self, position: usize) -> f64 {
        let price = |change: &(usize, Code)| self.prices.of_column[change.0] * self.placement.ruled.weights[position];
        match &self.outcomes[position] {
            Outcome::Kept(changes) => changes.iter().map(price).sum(),
            Outcome::Deleted => self.prices.of_deletion[position],
            Outcome::Unplaced => 0.0,
        }
    }

    pub fn cost(&self) -> f64 {
        (0..self.outcomes.len()).map(|position| self.cost_of(position)).sum()
    }

    /// Each row's position, with a changed cell or with nothing for its deletion.
    pub fn edits(&self) -> Vec<(usize, Option<(usize, Code)>)> {
        let mut edits = Vec::new();
        for (position, outcome) in self.outcomes.iter().enumerate() {
            match outcome {
                Outcome::Kept(changes) => edits.extend(changes.iter().map(|&change| (position, Some(change)))),
                Outcome::Deleted | Outcome::Unplaced => edits.push((position, None)),
            }
        }
        edits
    }

    /// Gives what the row was before.
    fn set(&mut self, position: usize, outcome: Outcome) -> Outcome {
        if let Outcome::Kept(changes) = &self.outcomes[position] {
            self.placement.remove(position, changes);
        }
        if let Outcome::Kept(changes) = &outcome {
            self.placement.add(position, changes);
        }
        std::mem::replace(&mut self.outcomes[position], outcome)
    }

    /// Gives an unplaced row the cheapest outcome that is found under the bound, and says what that costs.
    fn place(&mut self, position: usize, bound: f64) -> Option<f64> {
        let (deletion, Self { placement, prices, domains, random, .. }) =
            (self.prices.of_deletion[position], &mut *self);
        let mut search = VersionSearch {
            placement,
            prices,
            domains,
            random,
            position,
            bound: bound.min(deletion),
            best: None,
            steps: 0,
        };
        search.run();
        let outcome = search.best.map(Outcome::Kept).or_else(|| (deletion < bound).then_some(Outcome::Deleted))?;
        self.set(position, outcome);
        Some(self.cost_of(position))
    }

    /// The last resort: a row that equals a placed one wherever it may change conflicts with little.
    fn copy_another(&mut self, position: usize) -> Option<f64> {
        let ruled = self.placement.ruled;
        let copy = |(other, outcome): (usize, &Outcome)| {
            let Outcome::Kept(changes) = outcome else { return None };
            let model = self.placement.version(other, changes).into_iter().enumerate();
            let differs = |&(at, value): &(usize, Code)| {
                ruled.is_changeable[at] && !value.is_null() && value != ruled.cells(position)[at]
            };
            let changes: Changes = model.filter(differs).collect();
            let cells = self.placement.version(position, &changes);
            let is_valid = cells.iter().enumerate().all(|(at, &value)| !self.domains.forbidden.contains(&(at, value)));
            (is_valid && self.placement.conflict(position, &cells).is_none()).then_some(changes)
        };
        let changes =
            self.outcomes.iter().enumerate().take(MODELS_TRIED).find_map(copy).filter(|_| !ruled.is_fixed(position))?;
        self.set(position, Outcome::Kept(changes));
        Some(self.cost_of(position))
    }

    /// One round: each changed row is placed anew, alone and then with one of its groups.
    pub fn improve(&mut self, budget: &Budget) -> Result<()> {
        let mut changed: Vec<usize> =
            (0..self.outcomes.len()).filter(|&position| self.cost_of(position) > 0.0).collect();
        self.random.shuffle(&mut changed);
        for (step, &position) in changed.iter().enumerate() {
            budget.tick(step * 64 + 63)?;
            self.replace(&[position], None);
        }
        let mut effort = 0;
        for (step, &position) in changed.iter().cycle().take(16 * changed.len()).enumerate() {
            budget.tick(step * 256 + 255)?;
            effort += 1 + self.regroup(position);
            if effort > ROUND_EFFORT {
                break;
            }
        }
        Ok(())
    }

    /// Lets the row have its way in one of the groups that it is stored in. Gives the number of rows that moved.
    fn regroup(&mut self, position: usize) -> usize {
        let ruled = self.placement.ruled;
        let Some(number) = self.random.choice(0..ruled.determinants.len()) else { return 0 };
        let (own, right) = (&self.placement.occupancies[number], &ruled.determinants[number].right);
        let Some(group) = own.groups.group_of[position] else { return 0 };
        let differs = |&at: &usize| own.value(group, at).is_some_and(|held| held != ruled.cells(position)[right[at]]);
        let Some(at) = self.random.choice((0..right.len()).filter(differs).collect::<Vec<_>>()) else { return 0 };
        let (members, visitors) =
            (&own.groups.members[group as usize], own.visitors.get(&group).map_or(&[][..], Vec::as_slice));
        if members.len() + visitors.len() > LARGEST_MOVE {
            return 0;
        }
        let mut rows =
            sorted_set(members.iter().chain(visitors).map(|&member| member as usize).filter(|&own| own != position));
        self.random.shuffle(&mut rows);
        rows.insert(0, position);
        let value =
            |other: usize| if other == at { Some(ruled.cells(position)[right[at]]) } else { own.value(group, other) };
        let pins = (0..right.len())
            .filter_map(|other| Some((number, group, other, value(other).filter(|own| !own.is_null())?)));
        let pins = Some(pins.collect::<Vec<_>>()).filter(|_| self.random.bool());
        self.replace(&rows, pins.as_deref());
        rows.len()
    }

    /// Takes the rows out and places them in this order, unless that costs more. Pins need all of a group's rows.
    fn replace(&mut self, rows: &[usize], pins: Option<&[Pin]>) {
        let mut allowance =
            rows.iter().map(|&position| self.cost_of(position)).sum::<f64>() * (1.0 + 1e-9) + f64::MIN_POSITIVE;
        let before: Vec<Outcome> = rows.iter().map(|&position| self.set(position, Outcome::Unplaced)).collect();
        let pins = pins.unwrap_or_default();
        self.pin(pins);
        let is_kept =
            rows.iter().all(|&position| self.place(position, allowance).map(|cost| allowance -= cost).is_some());
        self.unpin(pins);
        if !is_kept {
            rows.iter().for_each(|&position| drop(self.set(position, Outcome::Unplaced)));
            rows.iter().zip(before).for_each(|(&position, outcome)| drop(self.set(position, outcome)));
        }
    }
}
