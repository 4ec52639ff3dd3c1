//! Compiles the heaviest independent sets of a packing of small treewidth, by bucket elimination.
//!
//! A first pass finds, for each way to treat a bucket's later neighbours, the most weight that the vertices up to it
//! can keep. The circuit then has a node only for the ways that some optimum takes.

use super::Packing;
use crate::base::{Budget, Lists, Result};
use crate::engine::solve::count::{Dnnf, DnnfBuilder, MinDegree, NodeId};

/// The most vertices in one table, and the most rows in one table and in all.
const MOST_COLUMNS: usize = 48;
const MOST_ROWS: usize = 1 << 19;
const ALL_ROWS: usize = 1 << 24;

/// One vertex in its turn. A *set* has a bit for each vertex of the scope that is kept, and above those its own.
struct Bucket {
    vertex: u32,
    /// The later vertices that its choice depends on, in ascending order.
    scope: Vec<u32>,
    /// The independent subsets of the scope, in ascending order.
    sets: Vec<u64>,
    /// For each of those, the most weight that this vertex and those of its children can keep.
    best: Vec<u64>,
    /// The edges through the vertex that have no earlier one, as sets.
    edges: Vec<u64>,
    /// The buckets whose scope has this vertex as its earliest, each with our bits for that scope.
    children: Vec<(usize, Vec<u64>)>,
}

/// Gives nothing if the packing has groups or its tables would be too large.
pub(super) fn compile(packing: &Packing, budget: &Budget) -> Result<Option<Dnnf>> {
    let Some(mut buckets) = plan(packing, budget)? else { return Ok(None) };
    for turn in 0..buckets.len() {
        budget.check()?;
        let (bucket, mut best) = (&buckets[turn], Vec::new());
        for &set in &bucket.sets {
            budget.tick(best.len())?;
            best.extend(bucket.extensions(set).map(|set| bucket.weight(set, &buckets, packing)).max());
        }
        buckets[turn].best = best;
    }
    let optimal = |turn: usize, row: usize| {
        let (bucket, buckets) = (&buckets[turn], &buckets);
        bucket.extensions(bucket.sets[row]).filter(move |&set| bucket.weight(set, buckets, packing) == bucket.best[row])
    };
    let mut is_used: Vec<Vec<bool>> = buckets.iter().map(|it| vec![it.scope.is_empty(); it.sets.len()]).collect();
    for turn in (0..buckets.len()).rev() {
        budget.check()?;
        let (earlier, own) = is_used.split_at_mut(turn);
        for set in (0..own[0].len()).filter(|&row| own[0][row]).flat_map(|row| optimal(turn, row)) {
            buckets[turn].rows_below(set, &buckets).for_each(|(child, row)| earlier[child][row] = true);
        }
    }
    let (mut builder, mut nodes, mut roots) = (DnnfBuilder::default(), Vec::<Vec<NodeId>>::new(), Vec::new());
    for (turn, bucket) in buckets.iter().enumerate() {
        budget.check()?;
        let mut own = vec![DnnfBuilder::NO_SET; bucket.sets.len()];
        for row in (0..own.len()).filter(|&row| is_used[turn][row]) {
            let way = |set: u64| {
                let below = bucket.rows_below(set, &buckets).map(|(child, row)| nodes[child][row]);
                let factors = below.chain((set >= bucket.own_bit()).then(|| builder.mark(bucket.vertex))).collect();
                builder.product(factors)
            };
            let ways = optimal(turn, row).map(way).collect();
            own[row] = builder.sum(ways);
        }
        roots.extend(bucket.scope.is_empty().then_some(own[0]));
        nodes.push(own);
    }
    let root = builder.product(roots);
    builder.finish(root, budget).map(Some)
}

fn plan(packing: &Packing, budget: &Budget) -> Result<Option<Vec<Bucket>>> {
    if !packing.groups.is_empty() || packing.edges.iter().any(|edge| edge.len() > MOST_COLUMNS) {
        return Ok(None);
    }
    let (neighbours, edges_at) = (packing.neighbours(), packing.edges_at());
    let (mut buckets, mut turns, mut rows) = (Vec::new(), vec![0; packing.width()], 0);
    for (vertex, scope) in MinDegree::new(packing.width(), packing.edges.iter(), MOST_COLUMNS) {
        budget.check()?;
        let Some(sets) = independent_subsets(&scope, &neighbours).filter(|_| rows < ALL_ROWS) else { return Ok(None) };
        rows += sets.len();
        let mut bucket = Bucket { vertex, scope, sets, best: Vec::new(), edges: Vec::new(), children: Vec::new() };
        let edges = edges_at[vertex as usize].iter().map(|&edge| &packing.edges[edge as usize]);
        bucket.edges = edges.filter_map(|edge| edge.iter().map(|&other| bucket.bit(other)).sum()).collect();
        turns[vertex as usize] = buckets.len();
        buckets.push(bucket);
    }
    if buckets.len() < packing.width() {
        return Ok(None);
    }
    for child in 0..buckets.len() {
        if let Some(parent) = buckets[child].scope.iter().map(|&other| turns[other as usize]).min() {
            let bits = buckets[child].scope.iter().filter_map(|&other| buckets[parent].bit(other)).collect();
            buckets[parent].children.push((child, bits));
        }
    }
    Ok(Some(buckets))
}

impl Bucket {
    fn own_bit(&self) -> u64 {
        1 << self.scope.len()
    }

    fn bit(&self, vertex: u32) -> Option<u64> {
        if vertex == self.vertex { Some(self.own_bit()) } else { Some(1 << self.scope.binary_search(&vertex).ok()?) }
    }

    /// A subset of the scope without the vertex, and with it if it fits.
    fn extensions(&self, set: u64) -> impl Iterator<Item = u64> + use<> {
        let with = set | self.own_bit();
        [set].into_iter().chain(self.edges.iter().all(|edge| edge & !with != 0).then_some(with))
    }

    /// Each child, with its row for the set.
    fn rows_below<'a>(&'a self, set: u64, buckets: &'a [Bucket]) -> impl Iterator<Item = (usize, usize)> {
        self.children.iter().map(move |(child, bits)| {
            let subset = bits.iter().rev().fold(0, |subset, bit| subset << 1 | u64::from(set & bit != 0));
            (*child, buckets[*child].sets.partition_point(|&other| other < subset))
        })
    }

    fn weight(&self, set: u64, buckets: &[Bucket], packing: &Packing) -> u64 {
        let own = if set >= self.own_bit() { packing.weights[self.vertex as usize] } else { 0 };
        own + self.rows_below(set, buckets).map(|(child, row)| buckets[child].best[row]).sum::<u64>()
    }
}

/// The subsets with no two neighbours, in ascending order, unless they are too many.
fn independent_subsets(scope: &[u32], neighbours: &Lists<u32>) -> Option<Vec<u64>> {
    let mut sets = vec![0u64];
    for (at, &vertex) in scope.iter().enumerate() {
        let is_rival = |other| neighbours[vertex as usize].binary_search(other).is_ok();
        let rivals = scope[..at].iter().rev().fold(0, |rivals, other| rivals << 1 | u64::from(is_rival(other)));
        let more: Vec<u64> = sets.iter().filter(|&set| set & rivals == 0).map(|set| set | 1 << at).collect();
        sets.extend(more);
        if sets.len() > MOST_ROWS {
            return None;
        }
    }
    Some(sets)
}
