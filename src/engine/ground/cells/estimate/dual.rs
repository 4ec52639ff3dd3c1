//! A lower bound on the least cost, by Lagrangian decomposition and subgradient ascent.
//!
//! Each group picks one value for each right-hand column, and each row picks the cells that it changes. A row that keeps
//! its left side must keep a right-hand cell exactly if its group picked that value. A row that changes its left side
//! moves to another group. Each cell that it keeps must have that group's commonest value, or else needs *shelter*: some
//! other group must have picked the value although it is not its commonest. Both conditions are dropped, and priced by
//! multipliers instead, so that rows and groups choose on their own. Every setting of the multipliers gives a valid bound.

use foldhash::HashMap;

use super::hosts::Hosts;
use super::prices::Prices;
use super::row::{Link, Move, RowProblem};
use crate::base::{Budget, Result, sorted_set};
use crate::data::value::{Code, Number};
use crate::engine::ground::cells::ruled::{Groups, RuledTable};

/// The steps of one round. Their length shrinks geometrically within it, from a start that shrinks from round to round.
const STEPS: usize = 150;
const STEP_DECAY: f64 = 0.98;
const ROUND_DECAY: f64 = 0.4;
/// Every group bids on the price of shelter at once, so it moves in smaller steps.
const SHELTER_PACE: f64 = 0.1;
/// A smaller group is cheap to take over. Where more than a tenth are, there is always somewhere to move to.
const SMALLEST_CLOSED_GROUP: usize = 3;
const NONE: u32 = u32::MAX;

/// The rows of one group that have one value in one column.
#[derive(Clone, Copy)]
struct Class {
    /// Its value's number among those of all closed columns, or `NONE`.
    value: u32,
    /// It is the largest of its group, which therefore gives no shelter by picking it.
    is_usual: bool,
    /// A large class moves in smaller steps, since its multipliers add up.
    pace: f64,
}

/// One right-hand column of one determinant.
struct Column {
    /// By group: where its classes end.
    ends: Vec<u32>,
    start: u32,
    /// The numbers of its values, if rows can move only to the groups listed here.
    values: std::ops::Range<u32>,
}

pub(super) struct Dual {
    rows: Vec<RowProblem>,
    classes: Vec<Class>,
    columns: Vec<Column>,
    values: usize,
    /// By bit: the cost of a change, before the row's weight.
    costs: Vec<f64>,
    left: u64,
    best: f64,
    scale: u32,
    first_step: f64,
}

impl Dual {
    /// A column `is_closed` if it takes only values that it has already.
    pub fn new(ruled: &RuledTable, prices: &Prices, groups: &[Groups], is_closed: impl Fn(usize) -> bool) -> Self {
        let read = ruled
            .determinants
            .iter()
            .flat_map(|own| own.left.iter().chain(&own.right).copied().chain(own.filter.iter().map(|at| at.0)));
        // Changeable columns come first. A determinant with one that has no bit is left out, which only lowers the bound.
        let changeable =
            sorted_set(read.chain(ruled.invalid.iter().map(|cell| cell.1)).filter(|&at| ruled.is_changeable[at]));
        let bit = |column: usize| changeable.binary_search(&column).map_or(Some(0), |at| 1u64.checked_shl(at as u32));
        let row = |position: usize| {
            let invalid = changeable.iter().filter(|&&column| ruled.is_invalid(position, column));
            let (weight, deletion) = (ruled.weights[position], prices.of_deletion[position]);
            RowProblem {
                invalid: invalid.filter_map(|&column| bit(column)).sum(),
                weight,
                deletion,
                ..RowProblem::default()
            }
        };
        let rows: Vec<_> = (0..ruled.rows.len()).map(row).collect();
        let costs: Vec<f64> = changeable.iter().take(64).map(|&column| prices.of_column[column]).collect();
        let cheapest = costs.iter().copied().fold(f64::INFINITY, f64::min);
        let typical = rows.iter().map(|row| row.deletion.min(cheapest * row.weight)).filter(|cost| cost.is_finite());
        let first_step = 0.3 * typical.clone().sum::<f64>() / typical.count().max(1) as f64;
        let (classes, columns, scale) = (Vec::new(), Vec::new(), prices.scale());
        let mut dual = Self { rows, classes, columns, values: 0, costs, left: 0, best: 0.0, scale, first_step };
        for (determinant, groups) in ruled.determinants.iter().zip(groups) {
            let sides = determinant.left.iter().copied().chain(determinant.filter.iter().map(|own| own.0));
            let Some(left) = sides.map(bit).try_fold(0, |bits, bit| Some(bits | bit?)) else { continue };
            dual.left |= left;
            let right: Vec<_> = determinant.right.iter().filter_map(|&column| Some((column, bit(column)?))).collect();
            let small = groups.members.iter().filter(|members| members.len() < SMALLEST_CLOSED_GROUP).count();
            let is_closed = matches!((&determinant.left[..], &determinant.filter[..]), (&[only], []) if is_closed(only))
                && small * 10 <= groups.members.len()
                && dual.columns.len() + right.len() <= 64;
            let binding = |position: usize, column: usize| {
                Some(ruled.cells(position)[column]).filter(|&cell| determinant.binds(cell))
            };
            let add = |&(column, right): &(usize, u64)| {
                dual.add_column(groups, |at| binding(at, column), [left, right], is_closed)
            };
            let usual = right.iter().map(add).collect();
            if is_closed {
                dual.add_moves(groups, Hosts::new(usual), left, |at| {
                    right.iter().map(|own| binding(at, own.0)).collect()
                });
            }
        }
        dual
    }

    /// Adds the classes and the links of one right-hand column, and gives the commonest value of each group.
    /// `cell` gives a row's value, unless that can disagree with no other.
    fn add_column(
        &mut self,
        groups: &Groups,
        cell: impl Fn(usize) -> Option<Code>,
        [left, right]: [u64; 2],
        is_closed: bool,
    ) -> Vec<Option<Code>> {
        let (start, first_value) = (self.classes.len() as u32, self.values as u32);
        let (mut ends, mut usual, mut numbers) = (Vec::new(), Vec::new(), HashMap::default());
        for members in groups.members.iter() {
            let cells = sorted_set(members.iter().filter_map(|&position| Some((cell(position as usize)?, position))));
            let mut classes: Vec<_> = cells.chunk_by(|a, b| a.0 == b.0).collect();
            classes.sort_by_key(|same| std::cmp::Reverse(same.len()));
            let runner_up = classes.get(1).map_or(1, |same| same.len());
            for (rank, same) in classes.iter().enumerate() {
                let link = Link { left, right, class: self.classes.len() as u32, agreement: 0.0, shelter: 0.0 };
                same.iter().for_each(|cell| self.rows[cell.1 as usize].links.push(link));
                let next = first_value + numbers.len() as u32;
                let value = if is_closed { *numbers.entry(same[0].0).or_insert(next) } else { NONE };
                let pace = (runner_up as f64 / same.len() as f64).min(1.0);
                self.classes.push(Class { value, is_usual: rank == 0, pace });
            }
            usual.push(classes.first().map(|same| same[0].0));
            ends.push(self.classes.len() as u32);
        }
        self.values += numbers.len();
        self.columns.push(Column { ends, start, values: first_value..self.values as u32 });
        usual
    }

    /// Tells each row where it may move to, under the determinant whose links were added last.
    fn add_moves(&mut self, groups: &Groups, mut hosts: Hosts, left: u64, cells: impl Fn(usize) -> Vec<Option<Code>>) {
        for (position, row) in self.rows.iter_mut().enumerate() {
            let (Some(group), cells) = (groups.group_of[position], cells(position)) else { continue };
            let linked = || (0..cells.len()).filter(|&column| cells[column].is_some());
            let first = row.links.len() - linked().count();
            let links_of =
                |columns: &u64| linked().zip(first..).map(|(column, link)| (columns >> column & 1) << link).sum();
            let agreements = hosts.agreements(group, cells.iter().map(|cell| cell.unwrap_or_default()).collect());
            row.moves.push(Move { left, hosts: agreements.iter().map(links_of).collect() });
        }
    }

    /// In units of the last decimal place, rounded up after allowing for rounding errors.
    pub fn units(&self) -> f64 {
        ((self.best * (1.0 - 1e-9) - 1e-9) * 10f64.powi(self.scale as i32)).ceil().max(0.0)
    }

    pub fn bound(&self) -> Option<Number> {
        Number::from_scaled(self.units() as i128, self.scale)
    }

    pub fn has_reached(&self, cost: f64) -> bool {
        self.units() + 0.5 >= cost * 10f64.powi(self.scale as i32)
    }

    /// One round, which ends early if the bound reaches the cost of a candidate.
    pub fn improve(&mut self, target: f64, budget: &Budget) -> Result<()> {
        let mut step = self.first_step;
        self.first_step *= ROUND_DECAY;
        for _ in 0..STEPS {
            budget.check()?;
            let bound = self.ascend(step);
            // A row with no version at all makes the bound infinite. The exact search says why there is no repair.
            self.best = if bound.is_finite() { self.best.max(bound) } else { return Ok(()) };
            if self.has_reached(target) {
                break;
            }
            step *= STEP_DECAY;
        }
        Ok(())
    }

    /// Gives the bound of the present multipliers, and moves them one step.
    fn ascend(&mut self, step: f64) -> f64 {
        let (gain, is_picked, picks) = self.pick_values();
        let mut bound = -gain;
        for row in &mut self.rows {
            let (cost, version) = row.cheapest(&self.costs, self.left);
            bound += cost;
            for (position, link) in row.links.iter_mut().enumerate() {
                let (class, is_picked) = (self.classes[link.class as usize], is_picked[link.class as usize]);
                let stays = version.is_some_and(|own| own.changed & link.left == 0);
                let keeps = version.is_some_and(|own| own.changed & link.right == 0);
                let agrees = if stays { keeps } else { link.agreement < 0.0 || link.agreement == 0.0 && is_picked };
                link.agreement += step * class.pace * f64::from(i8::from(agrees) - i8::from(is_picked));
                if class.value != NONE {
                    let shelters = picks[class.value as usize] - u32::from(is_picked && !class.is_usual);
                    let needs = keeps && !stays && version.is_some_and(|own| !own.is_hosted(position));
                    link.shelter = (link.shelter
                        + SHELTER_PACE * step * (f64::from(u8::from(needs)) - f64::from(shelters)))
                    .max(0.0);
                }
            }
        }
        bound
    }

    /// Lets each group pick the value that earns it most. Gives the sum of that, which classes were picked, and how
    /// many groups shelter each value of the closed columns.
    fn pick_values(&self) -> (f64, Vec<bool>, Vec<u32>) {
        let (mut earnings, mut bids) = (vec![0.0; self.classes.len()], vec![0.0; self.values]);
        for link in self.rows.iter().flat_map(|row| &row.links) {
            let class = self.classes[link.class as usize];
            // A group cannot shelter the rows that leave it.
            earnings[link.class as usize] += link.agreement - if class.is_usual { 0.0 } else { link.shelter };
            if let Some(bid) = bids.get_mut(class.value as usize) {
                *bid += link.shelter;
            }
        }
        let (mut gain, mut is_picked, mut picks) = (0.0, vec![false; self.classes.len()], vec![0; self.values]);
        for column in &self.columns {
            let (mut start, mut by_bid) = (column.start as usize, Vec::from_iter(column.values.clone()));
            by_bid.sort_by(|&a, &b| bids[b as usize].total_cmp(&bids[a as usize]));
            for &end in &column.ends {
                let own = std::mem::replace(&mut start, end as usize)..end as usize;
                let bid = |value: u32| bids.get(value as usize).copied().unwrap_or(0.0);
                let foreign = by_bid
                    .iter()
                    .copied()
                    .find(|&value| self.classes[own.clone()].iter().all(|class| class.value != value));
                let mut best = (foreign.map_or(0.0, bid), foreign.unwrap_or(NONE), None);
                for class in own {
                    let Class { value, is_usual, .. } = self.classes[class];
                    let value = if is_usual { NONE } else { value };
                    if earnings[class] + bid(value) >= best.0 {
                        best = (earnings[class] + bid(value), value, Some(class));
                    }
                }
                gain += best.0;
                picks.get_mut(best.1 as usize).into_iter().for_each(|count| *count += 1);
                best.2.into_iter().for_each(|class| is_picked[class] = true);
            }
        }
        (gain, is_picked, picks)
    }
}
