//! A lower bound on the least cost, by Lagrangian decomposition and subgradient ascent.
//!
//! Each group picks one value for each right-hand column, and each row picks the cells that it changes. A row that keeps
//! its left side must keep a right-hand cell exactly if its group picked that value. A row that changes its left side
//! and keeps the cell needs some other group to have picked the value. Both conditions are dropped, and priced by
//! multipliers instead, so that rows and groups choose on their own. Every setting of the multipliers gives a valid bound.

use foldhash::HashMap;

use super::prices::Prices;
use crate::base::{Budget, Result, sorted_set};
use crate::data::value::Number;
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

/// One right-hand cell of one row, under one determinant.
#[derive(Clone, Copy)]
struct Link {
    /// The columns whose change takes the row out of the group, and the cell's own, each as a bit.
    left: u64,
    right: u64,
    class: u32,
    /// The price of agreeing with the group, and that of needing another group with this value.
    agreement: f64,
    shelter: f64,
}

/// The rows of one group that have one value in one column.
#[derive(Clone, Copy)]
struct Class {
    /// Its value's number among those of all closed columns, or `NONE`.
    value: u32,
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

struct RowProblem {
    links: std::ops::Range<usize>,
    /// The cells that must change.
    invalid: u64,
    weight: f64,
    deletion: f64,
}

pub(super) struct Dual {
    rows: Vec<RowProblem>,
    links: Vec<Link>,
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
        let (mut links, mut classes, mut columns, mut values) =
            (vec![Vec::new(); ruled.rows.len()], Vec::new(), Vec::new(), 0);
        let mut all_left = 0;
        for (determinant, groups) in ruled.determinants.iter().zip(groups) {
            let sides = determinant.left.iter().copied().chain(determinant.filter.iter().map(|own| own.0));
            let Some(left) = sides.map(bit).try_fold(0, |bits, bit| Some(bits | bit?)) else { continue };
            all_left |= left;
            let is_closed = matches!((&determinant.left[..], &determinant.filter[..]), (&[only], []) if is_closed(only))
                && groups.members.iter().filter(|members| members.len() < SMALLEST_CLOSED_GROUP).count() * 10
                    <= groups.members.len();
            for (column, right) in determinant.right.iter().filter_map(|&column| Some((column, bit(column)?))) {
                let (start, mut ends, mut numbers) = (classes.len() as u32, Vec::new(), HashMap::default());
                for members in groups.members.iter() {
                    let cells = members.iter().map(|&position| (ruled.cells(position as usize)[column], position));
                    let cells = sorted_set(cells.filter(|cell| determinant.binds(cell.0)));
                    let mut sizes: Vec<usize> = cells.chunk_by(|a, b| a.0 == b.0).map(<[_]>::len).collect();
                    sizes.sort_unstable();
                    let runner_up = sizes.iter().rev().nth(1).copied().unwrap_or(1);
                    for same in cells.chunk_by(|a, b| a.0 == b.0) {
                        let link = Link { left, right, class: classes.len() as u32, agreement: 0.0, shelter: 0.0 };
                        same.iter().for_each(|cell| links[cell.1 as usize].push(link));
                        let next = values + numbers.len() as u32;
                        let value = if is_closed { *numbers.entry(same[0].0).or_insert(next) } else { NONE };
                        classes.push(Class { value, pace: (runner_up as f64 / same.len() as f64).min(1.0) });
                    }
                    ends.push(classes.len() as u32);
                }
                columns.push(Column { ends, start, values: values..values + numbers.len() as u32 });
                values += numbers.len() as u32;
            }
        }
        let mut end = 0;
        let row = |(position, own): (usize, &Vec<Link>)| {
            end += own.len();
            let invalid = changeable
                .iter()
                .filter(|&&column| ruled.is_invalid(position, column))
                .filter_map(|&column| bit(column));
            let (weight, deletion) = (ruled.weights[position], prices.of_deletion[position]);
            RowProblem { links: end - own.len()..end, invalid: invalid.sum(), weight, deletion }
        };
        let rows: Vec<_> = links.iter().enumerate().map(row).collect();
        let costs: Vec<f64> = changeable.iter().take(64).map(|&column| prices.of_column[column]).collect();
        let cheapest = costs.iter().copied().fold(f64::INFINITY, f64::min);
        let typical = rows.iter().map(|row| row.deletion.min(cheapest * row.weight)).filter(|cost| cost.is_finite());
        let first_step = 0.3 * typical.clone().sum::<f64>() / typical.count().max(1) as f64;
        let (links, values, scale) = (links.concat(), values as usize, prices.scale());
        Self { rows, links, classes, columns, values, costs, left: all_left, best: 0.0, scale, first_step }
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
        for row in &self.rows {
            let links = &mut self.links[row.links.clone()];
            let (cost, changed) = row.cheapest(links, &self.costs, self.left);
            bound += cost;
            for link in links {
                let (class, is_picked) = (self.classes[link.class as usize], is_picked[link.class as usize]);
                let stays = changed.is_some_and(|changed| changed & link.left == 0);
                let keeps = changed.is_some_and(|changed| changed & link.right == 0);
                let agrees = if stays { keeps } else { link.agreement < 0.0 || link.agreement == 0.0 && is_picked };
                link.agreement += step * class.pace * f64::from(i8::from(agrees) - i8::from(is_picked));
                if class.value != NONE {
                    let shelters = picks[class.value as usize] - u32::from(is_picked);
                    link.shelter = (link.shelter
                        + SHELTER_PACE * step * (f64::from(u8::from(keeps && !stays)) - f64::from(shelters)))
                    .max(0.0);
                }
            }
        }
        bound
    }

    /// Lets each group pick the value that earns it most. Gives the sum of that, which classes were picked, and how
    /// many groups picked each value of the closed columns.
    fn pick_values(&self) -> (f64, Vec<bool>, Vec<u32>) {
        let (mut earnings, mut bids) = (vec![0.0; self.classes.len()], vec![0.0; self.values]);
        for link in &self.links {
            earnings[link.class as usize] += link.agreement - link.shelter;
            if let Some(bid) = bids.get_mut(self.classes[link.class as usize].value as usize) {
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
                    let value = self.classes[class].value;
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

impl RowProblem {
    /// The least that the row pays, and the cells that it changes for that, or nothing if it is deleted.
    fn cheapest(&self, links: &[Link], costs: &[f64], left: u64) -> (f64, Option<u64>) {
        let floor: f64 = links.iter().map(|link| link.agreement.min(0.0)).sum();
        let mut best = (self.deletion + floor, None);
        let forced = bits(self.invalid).map(|at| costs[at] * self.weight).sum::<f64>();
        // A change that cannot save its own cost, whatever else changes, is never made.
        let can_pay = |&at: &usize| {
            let touched = links.iter().filter(|link| (link.left | link.right) >> at & 1 == 1);
            touched.map(|link| link.agreement.abs() + link.shelter).sum::<f64>() > costs[at] * self.weight
        };
        let open = bits(left & !self.invalid).filter(can_pay).map(|at| 1 << at).sum();
        self.branch(links, costs, (left, open), (self.invalid, forced), floor, &mut best);
        best
    }

    /// Tries every further set of the `open` left-hand cells. Given those, the other cells are independent.
    fn branch(
        &self,
        links: &[Link],
        costs: &[f64],
        (left, open): (u64, u64),
        (changed, spent): (u64, f64),
        floor: f64,
        best: &mut (f64, Option<u64>),
    ) {
        let (mut total, mut all_changed, mut savings, mut touched) = (spent, changed, [0.0; 64], 0);
        for link in links {
            let (if_kept, if_changed) = match changed & link.left == 0 {
                true => (link.agreement, 0.0),
                false => (link.agreement.min(0.0) + link.shelter, link.agreement.min(0.0)),
            };
            total += if changed & link.right == 0 { if_kept } else { if_changed };
            if link.right & !left & !changed != 0 {
                savings[link.right.trailing_zeros() as usize] += if_kept - if_changed;
                touched |= link.right;
            }
        }
        for at in bits(touched).filter(|&at| savings[at] > costs[at] * self.weight) {
            (total, all_changed) = (total + costs[at] * self.weight - savings[at], all_changed | 1 << at);
        }
        if total < best.0 {
            *best = (total, Some(all_changed));
        }
        for at in bits(open) {
            let spent = spent + costs[at] * self.weight;
            if spent + floor < best.0 {
                self.branch(links, costs, (left, open & (!1 << at)), (changed | 1 << at, spent), floor, best);
            }
        }
    }
}

fn bits(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let at = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        at
    })
}
