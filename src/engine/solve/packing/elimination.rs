//! Counts the heaviest independent sets of a tree-like packing, by eliminating one vertex at a time.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use num_bigint::BigUint;

use super::Packing;
use super::best_count::{BestCount, Wishes};
use crate::base::{Budget, Lists, Result};

/// The most vertices in one table, and the most rows in one table and in all.
const MOST_COLUMNS: usize = 48;
const MOST_ROWS: usize = 1 << 19;
const ALL_ROWS: usize = 1 << 24;
/// Weights count this many bits above the bonuses of wishes.
const WISH_BITS: u32 = 40;

/// Each vertex in its turn, with the later vertices that its choice depends on.
pub(super) struct Elimination {
    order: Vec<u32>,
    scopes: Lists<u32>,
    neighbours: Lists<u32>,
    edges_at: Lists<u32>,
}

/// For each independent subset of a scope, in rising order of their bits, the best that the eliminated vertices add.
struct Table<'a> {
    scope: &'a [u32],
    rows: Vec<(u64, BestCount)>,
}

impl Elimination {
    /// Gives nothing if the packing has groups or is too tangled.
    pub fn plan(packing: &Packing, budget: &Budget) -> Result<Option<Self>> {
        if !packing.groups.is_empty() || packing.edges.iter().any(|edge| edge.len() > MOST_COLUMNS) {
            return Ok(None);
        }
        let mut links = vec![BTreeSet::new(); packing.width()];
        let link = |links: &mut [BTreeSet<u32>], all: &[u32]| {
            all.iter().for_each(|&a| links[a as usize].extend(all.iter().filter(|&&b| b != a)));
        };
        for (step, edge) in packing.edges.iter().enumerate() {
            budget.tick(step)?;
            link(&mut links, edge);
        }
        let mut queue: BinaryHeap<_> = links.iter().zip(0u32..).map(|(set, at)| Reverse((set.len(), at))).collect();
        let (neighbours, edges_at) = (packing.neighbours(), packing.edges_at());
        let mut plan = Self { order: Vec::new(), scopes: Lists::default(), neighbours, edges_at };
        let (mut is_gone, mut rows) = (vec![false; packing.width()], 0);
        while let Some(Reverse((degree, vertex))) = queue.pop() {
            if is_gone[vertex as usize] || links[vertex as usize].len() != degree {
                continue;
            }
            budget.check()?;
            let scope: Vec<u32> = std::mem::take(&mut links[vertex as usize]).into_iter().collect();
            rows += if degree > MOST_COLUMNS { None } else { plan.subsets(&scope) }.map_or(ALL_ROWS, |all| all.len());
            if rows >= ALL_ROWS {
                return Ok(None);
            }
            link(&mut links, &scope);
            for &other in &scope {
                links[other as usize].remove(&vertex);
                queue.push(Reverse((links[other as usize].len(), other)));
            }
            is_gone[vertex as usize] = true;
            plan.order.push(vertex);
            plan.scopes.push(scope);
        }
        Ok(Some(plan))
    }

    /// The number of optima that give these choices these values. The optima keep the weight `kept`.
    pub fn count(&self, packing: &Packing, kept: u64, given: &[(u32, bool)], budget: &Budget) -> Result<BigUint> {
        let wishes = Wishes::new(packing.width(), given.iter().map(|&(vertex, deleted)| (vertex as usize, deleted)));
        let mut turns = vec![0; packing.width()];
        self.order.iter().enumerate().for_each(|(turn, &vertex)| turns[vertex as usize] = turn);
        let (mut waiting, mut total) =
            (turns.iter().map(|_| Vec::new()).collect::<Vec<Vec<Table>>>(), BestCount::one(0));
        for (turn, (&vertex, scope)) in self.order.iter().zip(self.scopes.iter()).enumerate() {
            budget.check()?;
            let score = (i128::from(packing.weights[vertex as usize]) << WISH_BITS) + wishes.bonus(vertex as usize);
            let table = self.eliminate(packing, (vertex, score), scope, std::mem::take(&mut waiting[turn]), budget)?;
            match scope.iter().map(|&other| turns[other as usize]).min() {
                Some(next) => waiting[next].push(table),
                None => total = total.times(&table.rows[0].1),
            }
        }
        Ok(wishes.count(total, -(i128::from(kept) << WISH_BITS)))
    }

    fn eliminate<'a>(
        &self,
        packing: &Packing,
        (vertex, score): (u32, i128),
        scope: &'a [u32],
        tables: Vec<Table>,
        budget: &Budget,
    ) -> Result<Table<'a>> {
        // The vertex itself has the bit above those of the scope.
        let own = 1u64 << scope.len();
        let bit = |other: &u32| if *other == vertex { Some(own) } else { Some(1 << scope.binary_search(other).ok()?) };
        let edges = self.edges_at[vertex as usize].iter().map(|&edge| &packing.edges[edge as usize]);
        let forbidden: Vec<u64> = edges.filter_map(|edge| edge.iter().map(bit).sum()).collect();
        let columns: Vec<Vec<u64>> = tables.iter().map(|table| table.scope.iter().filter_map(bit).collect()).collect();
        let tally = |set: u64, score: i128| {
            tables.iter().zip(&columns).fold(BestCount::one(score), |tally, (table, columns)| {
                let key = columns.iter().rev().fold(0, |key, column| key << 1 | u64::from(set & column != 0));
                tally.times(&table.rows[table.rows.partition_point(|row| row.0 < key)].1)
            })
        };
        let mut rows = Vec::new();
        for set in self.subsets(scope).unwrap_or_default() {
            budget.tick(rows.len())?;
            let fits = forbidden.iter().all(|edge| edge & !(set | own) != 0);
            rows.push((set, if fits { tally(set, 0).or(&tally(set | own, score)) } else { tally(set, 0) }));
        }
        Ok(Table { scope, rows })
    }

    /// The subsets with no two neighbours, in rising order, unless they are too many.
    fn subsets(&self, scope: &[u32]) -> Option<Vec<u64>> {
        let mut sets = vec![0u64];
        for (at, &vertex) in scope.iter().enumerate() {
            let is_rival = |other| self.neighbours[vertex as usize].binary_search(other).is_ok();
            let rivals = scope[..at].iter().rev().fold(0, |rivals, other| rivals << 1 | u64::from(is_rival(other)));
            let more: Vec<u64> = sets.iter().filter(|&set| set & rivals == 0).map(|set| set | 1 << at).collect();
            sets.extend(more);
            if sets.len() > MOST_ROWS {
                return None;
            }
        }
        Some(sets)
    }
}
