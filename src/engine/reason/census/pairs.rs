//! Counts the violations of a denial with two atoms, in time that does not depend on how many there are.
//!
//! A violation is a *set* of tuples. Where both atoms read one relation, a pair may match in both orders, and a row
//! may match with itself. Those matches are counted once more on their own, and taken off.

use std::collections::BTreeSet;

use super::bicliques::{BlockVisitor, Divider, KeyComparison};
use super::dominance::{Plane, Point};
use super::incidence::Incidence;
use super::keys::PairJoin;
use crate::base::{Budget, DisjointSets, Result, grow_with, sort_stably};
use crate::data::store::{RelationId, Row, TupleId};
use crate::engine::reason::samples::{CountedSample, TupleSet};
use crate::language::program::Comparison;

/// Adds each match to the degrees of its two rows, and unites them.
struct DegreeCounter<'a> {
    /// For each side, the vertex of its row 0.
    offsets: [u32; 2],
    degrees: &'a mut [u64],
    components: &'a mut DisjointSets,
}

impl BlockVisitor for DegreeCounter<'_> {
    const COMPARISONS: usize = 2;

    fn visit(&mut self, lefts: &[Row], rights: &[Row], comparisons: &[KeyComparison]) {
        let (sides, offsets) = ([lefts, rights], self.offsets);
        if let Some(at) = comparisons.iter().position(|test| test.comparison == Comparison::NotEqual) {
            for comparison in [Comparison::Less, Comparison::Greater] {
                let mut comparisons = comparisons.to_vec();
                comparisons[at].comparison = comparison;
                self.visit(lefts, rights, &comparisons);
            }
        } else if let Some(x) = comparisons.first() {
            let point = |side: usize, row: Row| Point {
                x: coordinate(x, side, row),
                y: comparisons.get(1).map_or(side as u32, |y| coordinate(y, side, row)),
                vertex: offsets[side] + row,
            };
            let add_sorted = |points: &mut Vec<Point>, side: usize| {
                let first = points.len();
                grow_with(points, first + sides[side].len(), |at| point(side, sides[side][at - first]));
                sort_stably(&mut points[first..], |point| point.x);
            };
            let mut points = Vec::new();
            add_sorted(&mut points, 0);
            let plane =
                if offsets[0] == offsets[1] && comparisons.iter().all(|test| test.is_symmetric_on(lefts, rights)) {
                    let [left, right] = [0, 1].map(|side| point(side, lefts[0]));
                    Plane::Shared(points, [right.x - left.x, right.y - left.y])
                } else {
                    add_sorted(&mut points, 1);
                    Plane::Apart(points, lefts.len())
                };
            plane.add_edges(self.degrees, self.components);
        } else {
            for side in 0..2 {
                for vertex in sides[side].iter().map(|&row| (offsets[side] + row) as usize) {
                    self.degrees[vertex] += sides[1 - side].len() as u64;
                    self.components.unite(vertex, (offsets[0] + lefts[0]) as usize);
                }
            }
        }
    }
}

/// A number for the row, such that the ordering holds exactly when the left row's is less than the right row's.
#[inline]
fn coordinate(test: &KeyComparison, side: usize, row: Row) -> u32 {
    let key = test.keys[side][row as usize];
    let key = if matches!(test.comparison, Comparison::Greater | Comparison::GreaterOrEqual) { !key } else { key };
    key + u32::from(side == 1 && matches!(test.comparison, Comparison::LessOrEqual | Comparison::GreaterOrEqual))
}

/// Keeps the least few of the matches.
struct Sampler {
    relations: [RelationId; 2],
    wanted: usize,
    least: BTreeSet<(TupleId, Option<TupleId>)>,
}

impl BlockVisitor for Sampler {
    const COMPARISONS: usize = 0;

    fn visit(&mut self, lefts: &[Row], rights: &[Row], _: &[KeyComparison]) {
        for rows in lefts.iter().flat_map(|&left| rights.iter().map(move |&right| [left, right])) {
            let [a, b] = [0, 1].map(|side| TupleId { relation: self.relations[side], row: rows[side] });
            let set = (a.min(b), (a != b).then(|| a.max(b)));
            if self.least.len() < self.wanted || self.least.last().is_some_and(|last| set < *last) {
                self.least.insert(set);
                if self.least.len() > self.wanted {
                    self.least.pop_last();
                }
            }
        }
    }
}

impl PairJoin {
    /// Fills `incidence`, whose degrees are all 0.
    pub fn count(&self, incidence: &mut Incidence, samples: usize, budget: &Budget) -> Result<CountedSample> {
        let (mut comparisons, offsets) =
            (self.comparisons(), self.relations.map(|relation| incidence.offset(relation)));
        comparisons.sort_by_cached_key(|test| std::cmp::Reverse(test.spread(&self.rows[0])));
        let Incidence { degrees, components, .. } = incidence;
        let mut add_degrees = |[mut lefts, mut rights]: [Vec<Row>; 2], tests: &[KeyComparison], degrees: &mut [u64]| {
            Divider::new(DegreeCounter { offsets, degrees, components }, budget).divide(&mut lefts, &mut rights, tests)
        };
        add_degrees(self.rows.clone(), &comparisons, degrees)?;
        let mut single_tuples = 0;
        if let Some(both_ways) = both_ways(&comparisons).filter(|_| self.relations[0] == self.relations[1]) {
            let (mut rows, mut rights) = (self.rows[0].clone(), self.rows[1].iter().peekable());
            rows.retain(|row| std::iter::from_fn(|| rights.next_if(|&right| right <= row)).last() == Some(row));
            single_tuples = rows.iter().filter(|&&row| comparisons.iter().all(|test| test.holds(row, row))).count();
            // Each such match adds to a row's degree once from each end.
            let mut twice = vec![0; degrees.len()];
            add_degrees([rows.clone(), rows], &both_ways, &mut twice)?;
            degrees.iter_mut().zip(twice).for_each(|(degree, twice)| *degree -= twice / 2);
        }
        let count = (degrees.iter().sum::<u64>() + single_tuples as u64) / 2;
        let degrees = offsets.map(|offset| &degrees[offset as usize..]);
        Ok(CountedSample { count, samples: self.least_sets(degrees, samples, budget)? })
    }

    /// The least violations are among those of the first few tuples that have any.
    fn least_sets(&self, degrees: [&[u64]; 2], wanted: usize, budget: &Budget) -> Result<Vec<TupleSet>> {
        let involved =
            |side: usize| self.rows[side].iter().copied().filter(move |&row| degrees[side][row as usize] > 0);
        let sampler = Sampler { relations: self.relations, wanted, least: BTreeSet::new() };
        let (mut divider, comparisons) = (Divider::new(sampler, budget), self.comparisons());
        for side in (0..2).filter(|&side| wanted > 0 && self.relations[side] <= self.relations[1 - side]) {
            // A violation has at most two tuples, so degrees that add up to 2k come from k violations or more.
            let (mut first, mut total) = (Vec::new(), 0);
            for row in involved(side) {
                if total / 2 >= wanted as u64 {
                    break;
                }
                first.push(row);
                total += degrees[side][row as usize];
            }
            let mut others: Vec<Row> = involved(1 - side).collect();
            let (lefts, rights) = if side == 0 { (&mut first, &mut others) } else { (&mut others, &mut first) };
            divider.divide(lefts, rights, &comparisons)?;
        }
        Ok(divider
            .visitor
            .least
            .into_iter()
            .map(|(first, second)| [first].into_iter().chain(second).collect())
            .collect())
    }
}

/// What two rows pass when they match in both orders. Gives nothing where plainly none do.
fn both_ways<'a>(comparisons: &[KeyComparison<'a>]) -> Option<Vec<KeyComparison<'a>>> {
    let mut all = Vec::new();
    for &test @ KeyComparison { keys: [left, right], comparison } in comparisons {
        match comparison {
            _ if !std::ptr::eq(left, right) => {
                all.extend([test, KeyComparison { keys: [right, left], comparison: comparison.mirrored() }]);
            }
            Comparison::Less | Comparison::Greater => return None,
            Comparison::NotEqual => all.push(test),
            _ => all.push(KeyComparison { comparison: Comparison::Equal, ..test }),
        }
    }
    Some(all)
}
