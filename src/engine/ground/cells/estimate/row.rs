//! One row's part of the Lagrangian relaxation: the version of it that is cheapest at the present prices.

use super::hosts::ColumnSets;
use crate::base::bits;

/// The most combinations of hosts that are tried for one set of changed cells.
const MOST_CHOICES: usize = 16;

/// One right-hand cell of one row, under one determinant.
#[derive(Clone, Copy)]
pub(super) struct Link {
    /// The columns whose change takes the row out of the group, and the cell's own, each as a bit.
    pub left: u64,
    pub right: u64,
    pub class: u32,
    /// The price of agreeing with the group, and that of needing another group to take this value up.
    pub agreement: f64,
    pub shelter: f64,
}

/// The groups that a row may move to under one determinant. Here a bit is a position among the row's links.
#[derive(Clone)]
pub(super) struct Move {
    pub left: u64,
    /// For each group worth trying: the links that need no shelter there.
    pub hosts: ColumnSets,
}

#[derive(Clone, Default)]
pub(super) struct RowProblem {
    pub links: Vec<Link>,
    pub moves: Vec<Move>,
    /// The cells that must change.
    pub invalid: u64,
    pub weight: f64,
    pub deletion: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Version {
    /// A bit for each column.
    pub changed: u64,
    /// A bit for each link whose value is the commonest in the group that the row moves to.
    hosted: u64,
}

impl Version {
    #[inline]
    pub fn is_hosted(self, link: usize) -> bool {
        link < 64 && self.hosted >> link & 1 == 1
    }
}

/// A branch-and-bound search over the left-hand cells that change.
struct Search<'a> {
    row: &'a RowProblem,
    /// By bit: the cost of a change, before the row's weight.
    costs: &'a [f64],
    /// The columns on any left side.
    left: u64,
    /// No version pays less than this for its links.
    floor: f64,
    best: (f64, Option<Version>),
}

impl RowProblem {
    /// The least that the row pays, and its version for that, or nothing if it is deleted.
    pub fn cheapest(&self, costs: &[f64], left: u64) -> (f64, Option<Version>) {
        let floor: f64 = self.links.iter().map(|link| link.agreement.min(0.0)).sum();
        let mut search = Search { row: self, costs, left, floor, best: (self.deletion + floor, None) };
        // A change that cannot save its own cost, whatever else changes, is never made.
        let can_pay = |&at: &usize| {
            let touched = self.links.iter().filter(|link| (link.left | link.right) >> at & 1 == 1);
            touched.map(|link| link.agreement.abs() + link.shelter).sum::<f64>() > search.cost(at)
        };
        let open = bits(left & !self.invalid).filter(can_pay).map(|at| 1 << at).sum();
        search.branch(open, self.invalid, bits(self.invalid).map(|at| search.cost(at)).sum());
        search.best
    }
}

impl Search<'_> {
    #[inline]
    fn cost(&self, bit: usize) -> f64 {
        self.costs[bit] * self.row.weight
    }

    /// Tries every further set of the `open` left-hand cells.
    fn branch(&mut self, open: u64, changed: u64, spent: f64) {
        self.choose_hosts(&self.row.moves, Version { changed, hosted: 0 }, spent, MOST_CHOICES);
        for at in bits(open) {
            let spent = spent + self.cost(at);
            if spent + self.floor < self.best.0 {
                self.branch(open & (!1 << at), changed | 1 << at, spent);
            }
        }
    }

    /// Tries each host for each group that the row leaves. Past `choices` of them, it lets the row have all at once.
    fn choose_hosts(&mut self, moves: &[Move], version: Version, spent: f64, choices: usize) {
        let Some(at) = moves.iter().position(|own| own.left & version.changed != 0) else {
            return self.price(version, spent);
        };
        let (hosts, rest) = (&moves[at].hosts, &moves[at + 1..]);
        let with = |links: u64| Version { hosted: version.hosted | links, ..version };
        match choices / hosts.len() {
            0 => self.choose_hosts(rest, with(hosts.iter().fold(0, |all, links| all | links)), spent, choices),
            choices => hosts.iter().for_each(|&links| self.choose_hosts(rest, with(links), spent, choices)),
        }
    }

    /// Given the left-hand cells and the hosts, the other cells are independent.
    fn price(&mut self, mut version: Version, mut total: f64) {
        let (changed, mut savings, mut touched) = (version.changed, [0.0; 64], 0);
        for (position, link) in self.row.links.iter().enumerate() {
            let shelter = if version.is_hosted(position) { 0.0 } else { link.shelter };
            let (if_kept, if_changed) = match changed & link.left == 0 {
                true => (link.agreement, 0.0),
                false => (link.agreement.min(0.0) + shelter, link.agreement.min(0.0)),
            };
            total += if changed & link.right == 0 { if_kept } else { if_changed };
            if link.right & !self.left & !changed != 0 {
                savings[link.right.trailing_zeros() as usize] += if_kept - if_changed;
                touched |= link.right;
            }
        }
        for at in bits(touched).filter(|&at| savings[at] > self.cost(at)) {
            (total, version.changed) = (total + self.cost(at) - savings[at], version.changed | 1 << at);
        }
        if total < self.best.0 {
            self.best = (total, Some(version));
        }
    }
}
