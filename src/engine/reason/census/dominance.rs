//! Dominance counting in the plane: a left point is joined to each right point that exceeds it in both coordinates.
//!
//! The degrees come from a sweep with a tree of counts, and the connected components from the staircase of the highest
//! right points. Neither looks at the pairs, so the time is O(n log n) however many there are. Both number the points
//! in the order of the sweep, so that they stay in the cache.

use super::prefix_counts::PrefixCounts;
use crate::base::DisjointSets;
use crate::data::store::sort_by_key;

/// So many points are worth a second thread.
const PARALLEL_POINTS: usize = 1 << 17;

#[derive(Clone, Copy)]
pub(super) struct Point {
    pub x: u32,
    pub y: u32,
    pub vertex: u32,
}

/// The points of both sides. Each side ascends in `x`, and is not empty.
pub(super) enum Plane {
    /// The left points, and then from this position on the right ones.
    Apart(Vec<Point>, usize),
    /// Each point stands on both sides, and on the right it is moved up by so much in each coordinate.
    Shared(Vec<Point>, [u32; 2]),
}

/// One side's points, each as its coordinates and its position among all the points.
#[derive(Clone, Copy)]
struct Side<'a> {
    points: &'a [Point],
    first: usize,
    shift: [u32; 2],
}

impl Side<'_> {
    #[inline]
    fn iter(self) -> impl DoubleEndedIterator<Item = Spot> {
        let spot = move |(at, point): (usize, &Point)| Spot {
            x: point.x + self.shift[0],
            y: point.y + self.shift[1],
            position: self.first + at,
        };
        self.points.iter().enumerate().map(spot)
    }
}

#[derive(Clone, Copy)]
struct Spot {
    x: u32,
    y: u32,
    position: usize,
}

impl Plane {
    /// Adds to each vertex's degree, and unites the vertices that are joined.
    pub fn add_edges(mut self, degrees: &mut [u64], components: &mut DisjointSets) {
        let (Self::Apart(points, _) | Self::Shared(points, _)) = &mut self;
        // A right point may lie one above the highest.
        let height = compress(points) + 1;
        let side = |points, first, shift| Side { points, first, shift };
        let (points, lefts, rights) = match &self {
            Self::Apart(all, first) => (all, side(&all[..*first], 0, [0; 2]), side(&all[*first..], *first, [0; 2])),
            Self::Shared(all, shift) => (all, side(all, 0, [0; 2]), side(all, 0, *shift)),
        };
        let mut count = || {
            let mut counts = vec![0; points.len()];
            count_below(lefts.iter(), rights.iter(), height, &mut counts);
            // In the plane turned upside down, the right points are the lower ones.
            let turned = |spot: Spot| Spot { x: !spot.x, y: height - 1 - spot.y, ..spot };
            count_below(rights.iter().rev().map(turned), lefts.iter().rev().map(turned), height, &mut counts);
            points.iter().zip(counts).for_each(|(point, count)| degrees[point.vertex as usize] += u64::from(count));
        };
        let mut unite = || {
            let mut sets = DisjointSets::new(points.len());
            connect(lefts, rights, &mut sets);
            for (position, point) in points.iter().enumerate() {
                components.unite(point.vertex as usize, points[sets.find(position)].vertex as usize);
            }
        };
        if points.len() > PARALLEL_POINTS {
            rayon::join(count, unite);
        } else {
            count();
            unite();
        }
    }
}

/// Renumbers the second coordinates from 0, in their order, and returns a bound on them that is linear in the points.
fn compress(points: &mut [Point]) -> u32 {
    let ys = || points.iter().map(|point| point.y);
    let (least, greatest) = ys().fold((u32::MAX, 0), |(low, high), y| (low.min(y), high.max(y)));
    if ((greatest - least) as usize) < 2 * points.len() {
        points.iter_mut().for_each(|point| point.y -= least);
        return greatest - least + 1;
    }
    let mut height = 0;
    for level in sort_by_key(ys().zip(0..).collect()).chunk_by(|a, b| a.0 == b.0) {
        level.iter().for_each(|&(_, position)| points[position as usize].y = height);
        height += 1;
    }
    height
}

/// Adds to each upper point's count the lower points that it exceeds. Both come in ascending order of `x`.
fn count_below(lower: impl Iterator<Item = Spot>, upper: impl Iterator<Item = Spot>, height: u32, counts: &mut [u32]) {
    let (mut lower, mut passed) = (lower.peekable(), PrefixCounts::new(height));
    for spot in upper {
        while let Some(other) = lower.next_if(|other| other.x < spot.x) {
            passed.add(other.y);
        }
        counts[spot.position] += passed.below(spot.y);
    }
}

/// A point with any neighbour is joined to the most extreme one that its `x` allows. The neighbours of a left point
/// on the staircase are consecutive, so it remains to link each step of the staircase to the next.
fn connect(lefts: Side, rights: Side, sets: &mut DisjointSets) {
    let mut link = |left: Option<Spot>, right: Option<Spot>| {
        if let Some((left, right)) = left.zip(right).filter(|(left, right)| left.y < right.y) {
            sets.unite(left.position, right.position);
        }
    };
    let (mut passed, mut staircase) = (rights.iter().rev().peekable(), Vec::<Spot>::new());
    for left in lefts.iter().rev() {
        while let Some(right) = passed.next_if(|right| left.x < right.x) {
            staircase.extend(staircase.last().is_none_or(|highest| highest.y < right.y).then_some(right));
        }
        link(Some(left), staircase.last().copied());
    }
    let (mut passed, mut lowest) = (lefts.iter().peekable(), None::<Spot>);
    for right in rights.iter() {
        while let Some(left) = passed.next_if(|left| left.x < right.x) {
            lowest = lowest.filter(|lowest| lowest.y <= left.y).or(Some(left));
        }
        link(lowest, Some(right));
        while staircase.pop_if(|step| step.x <= right.x).is_some() {
            link(lowest, staircase.last().copied());
        }
    }
}
