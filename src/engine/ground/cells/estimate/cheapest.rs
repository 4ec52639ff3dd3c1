//! A cheap version of one row that fits among the rows already placed, by a depth-first search of bounded size.

use foldhash::HashSet;
use smallvec::SmallVec;

use super::placement::{Changes, Placement};
use super::prices::Prices;
use crate::data::value::Code;

const MOST_STEPS: usize = 600;
/// How many groups with one of the row's values are looked at, and how many of the best of them are tried.
const HOSTS_SEEN: usize = 48;
const HOSTS_TRIED: usize = 3;

/// What each column may take.
pub(super) struct Domains {
    /// By column: the values that no constraint forbids, in some order.
    pub values: Vec<Vec<Code>>,
    /// The columns and values that one does.
    pub forbidden: HashSet<(usize, Code)>,
}

pub(super) struct VersionSearch<'a, 'b> {
    pub placement: &'a mut Placement<'b>,
    pub prices: &'a Prices,
    pub domains: &'a Domains,
    pub random: &'a mut fastrand::Rng,
    pub position: usize,
    /// Only a version that costs less than this is wanted.
    pub bound: f64,
    pub best: Option<Changes>,
    pub steps: usize,
}

impl VersionSearch<'_, '_> {
    fn price(&self, column: usize) -> f64 {
        self.prices.of_column[column] * self.placement.ruled.weights[self.position]
    }

    /// Deepens one change at a time, so that the steps go to the versions with few changes first.
    pub fn run(&mut self) {
        let mut cells = self.placement.version(self.position, &[]);
        // The first pass only follows the groups that the row is in, which is quick and gives a bound.
        for moves in 0..=3 {
            self.extend(&mut cells, &mut Changes::new(), 0.0, moves);
        }
    }

    fn extend(&mut self, cells: &mut [Code], changes: &mut Changes, cost: f64, moves: usize) {
        self.steps += 1;
        let ruled = self.placement.ruled;
        let is_free = |column: &usize, changes: &Changes| changes.iter().all(|change| change.0 != *column);
        if let Some((determinant, column, held)) = self.placement.conflict(self.position, cells) {
            if is_free(&column, changes) {
                self.try_value(cells, changes, (column, held), cost, moves);
            }
            for &column in ruled.determinants[determinant].left.iter().filter(|_| moves > 0) {
                if is_free(&column, changes) {
                    self.try_others(cells, changes, column, cost, moves - 1);
                }
            }
        } else if let Some(column) =
            (0..cells.len()).find(|at| is_free(at, changes) && ruled.is_invalid(self.position, *at))
        {
            self.try_others(cells, changes, column, cost, moves);
        } else if cost < self.bound {
            (self.bound, self.best) = (cost, Some(changes.clone()));
        }
    }

    fn try_value(&mut self, cells: &mut [Code], changes: &mut Changes, change: (usize, Code), cost: f64, moves: usize) {
        let (column, value) = change;
        let is_offered = !value.is_null() && value != cells[column] && !self.domains.forbidden.contains(&change);
        if is_offered && cost + self.price(column) < self.bound && self.steps < MOST_STEPS {
            let old = std::mem::replace(&mut cells[column], value);
            changes.push(change);
            self.extend(cells, changes, cost + self.price(column), moves);
            changes.pop();
            cells[column] = old;
        }
    }

    fn try_others(&mut self, cells: &mut [Code], changes: &mut Changes, column: usize, cost: f64, moves: usize) {
        if cost + self.price(column) < self.bound && self.steps < MOST_STEPS {
            for value in self.promising_values(cells, column) {
                self.try_value(cells, changes, (column, value), cost, moves);
            }
        }
    }

    /// The value that a group of the row's has there; or else the keys of groups that would take the row as it is.
    fn promising_values(&mut self, cells: &[Code], column: usize) -> SmallVec<[Code; 16]> {
        let (ruled, mut values) = (self.placement.ruled, SmallVec::<[Code; 16]>::new());
        for (number, determinant) in ruled.determinants.iter().enumerate() {
            if let Some(at) = determinant.right.iter().position(|&own| own == column) {
                let group = self.placement.group(number, self.position, cells);
                values.extend(group.and_then(|group| self.placement.occupancies[number].value(group, at)));
            }
            if let Some(at) = determinant.left.iter().position(|&own| own == column) {
                let hosts = self.hosts(number, cells);
                values.extend(
                    hosts.iter().map(|&group| self.placement.occupancies[number].groups.keys[group as usize][at]),
                );
            }
        }
        values.extend(self.random.choice(&self.domains.values[column]).copied());
        let mut seen = SmallVec::<[Code; 16]>::new();
        values.retain(|value| !seen.contains(value) && (seen.push(*value), true).1);
        values
    }

    /// The groups that disagree least with the row, and a vacant one.
    fn hosts(&mut self, number: usize, cells: &[Code]) -> SmallVec<[u32; 8]> {
        let (determinant, own) = (&self.placement.ruled.determinants[number], &mut self.placement.occupancies[number]);
        let mut found = SmallVec::<[(usize, u32); 64]>::new();
        for (at, &column) in determinant.right.iter().enumerate() {
            let groups = own.hosts.get(&(at, cells[column])).map_or(&[][..], Vec::as_slice);
            let start = self.random.usize(..=groups.len());
            for &group in groups[start..].iter().chain(&groups[..start]).take(HOSTS_SEEN) {
                let differs = |&(at, &column): &(usize, &usize)| {
                    determinant.binds(cells[column]) && own.value(group, at).is_some_and(|held| held != cells[column])
                };
                found.push((determinant.right.iter().enumerate().filter(differs).count(), group));
            }
        }
        found.sort_by_key(|host| host.0);
        found.dedup();
        let mut hosts: SmallVec<_> = found.iter().take(HOSTS_TRIED).map(|host| host.1).collect();
        while !own.vacant.is_empty() {
            let at = self.random.usize(..own.vacant.len());
            if own.is_vacant(own.vacant[at]) {
                hosts.push(own.vacant[at]);
                break;
            }
            own.vacant.swap_remove(at);
        }
        hosts
    }
}
