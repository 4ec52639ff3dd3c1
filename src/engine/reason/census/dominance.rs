//! Dominance counting in the plane: a left point is joined to each right point that exceeds it in both coordinates.
//!
//! The degrees come from a sweep with a Fenwick tree, and the connected components from the staircase of the highest
//! right points. Neither looks at the pairs, so the time is O(n log n) however many there are.

use crate::base::{DisjointSets, sort_stably, sorted_set};
use crate::data::store::PARALLEL_ROWS;

#[derive(Clone, Copy)]
pub(super) struct Point {
    pub x: u32,
    pub y: u32,
    pub vertex: u32,
}

/// Adds to each vertex's degree, and unites the vertices that are joined. Neither side is empty.
pub(super) fn add_edges(mut sides: [Vec<Point>; 2], degrees: &mut [u64], components: &mut DisjointSets) {
    let height = compress(&mut sides);
    sides.iter_mut().for_each(|points| sort_stably(points, |point| point.x));
    let [lefts, rights] = &sides;
    let mut count = || {
        count_below(lefts.iter().copied(), rights.iter().copied(), height, degrees);
        // In the plane turned upside down, the right points are the lower ones.
        let turned = |point: &Point| Point { x: !point.x, y: height - 1 - point.y, ..*point };
        count_below(rights.iter().rev().map(turned), lefts.iter().rev().map(turned), height, degrees);
    };
    if lefts.len() + rights.len() > PARALLEL_ROWS {
        rayon::join(count, || connect(lefts, rights, components));
    } else {
        count();
        connect(lefts, rights, components);
    }
}

/// Renumbers the second coordinates from 0, in their order, and returns a bound on them that is linear in the points.
fn compress(sides: &mut [Vec<Point>; 2]) -> u32 {
    let ys = || sides.iter().flatten().map(|point| point.y);
    let (least, greatest) = ys().fold((u32::MAX, 0), |(low, high), y| (low.min(y), high.max(y)));
    if ((greatest - least) as usize) < 2 * (sides[0].len() + sides[1].len()) {
        sides.iter_mut().flatten().for_each(|point| point.y -= least);
        return greatest - least + 1;
    }
    let distinct = sorted_set(ys());
    sides.iter_mut().flatten().for_each(|point| point.y = distinct.partition_point(|&y| y < point.y) as u32);
    distinct.len() as u32
}

/// Adds to each upper point's degree the lower points that it exceeds. Both come in ascending order of `x`.
fn count_below(
    lower: impl Iterator<Item = Point>,
    upper: impl Iterator<Item = Point>,
    height: u32,
    degrees: &mut [u64],
) {
    let (mut lower, mut fenwick) = (lower.peekable(), vec![0u32; height as usize + 1]);
    for point in upper {
        while let Some(passed) = lower.next_if(|other| other.x < point.x) {
            let mut node = passed.y as usize + 1;
            while let Some(count) = fenwick.get_mut(node) {
                *count += 1;
                node += node & node.wrapping_neg();
            }
        }
        let (mut node, mut below) = (point.y as usize, 0);
        while node > 0 {
            below += fenwick[node];
            node &= node - 1;
        }
        degrees[point.vertex as usize] += u64::from(below);
    }
}

/// A point with any neighbour is joined to the most extreme one that its `x` allows. The neighbours of a left point
/// on the staircase are consecutive, so it remains to link each step of the staircase to the next.
fn connect(lefts: &[Point], rights: &[Point], components: &mut DisjointSets) {
    let mut link = |left: Option<&Point>, right: Option<&Point>| {
        if let Some((left, right)) = left.zip(right).filter(|(left, right)| left.y < right.y) {
            components.unite(left.vertex as usize, right.vertex as usize);
        }
    };
    let (mut passed, mut staircase) = (rights.iter().rev().peekable(), Vec::<&Point>::new());
    for left in lefts.iter().rev() {
        while let Some(right) = passed.next_if(|right| left.x < right.x) {
            staircase.extend(staircase.last().is_none_or(|highest| highest.y < right.y).then_some(right));
        }
        link(Some(left), staircase.last().copied());
    }
    let (mut passed, mut lowest) = (lefts.iter().peekable(), None::<&Point>);
    for right in rights {
        while let Some(left) = passed.next_if(|left| left.x < right.x) {
            lowest = lowest.filter(|lowest| lowest.y <= left.y).or(Some(left));
        }
        link(lowest, Some(right));
        while staircase.pop_if(|step| step.x <= right.x).is_some() {
            link(lowest, staircase.last().copied());
        }
    }
}
