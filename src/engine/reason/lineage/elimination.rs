//! Optimises a sum by variable elimination, where each block that it reads keeps exactly one of its tuples.
//!
//! Such a block is a variable whose value is the tuple that it keeps, and each term is a table over the few blocks that
//! it reads. Joins along keys give nearly tree-shaped clusters, on which the time is linear.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use foldhash::fast::FixedState;
use indexmap::{IndexMap, IndexSet};
use smallvec::SmallVec;

use super::Lineage;
use super::extremes::{Objective, Totals, add};
use crate::base::{Budget, Result};
use crate::engine::logic::{Choice, Excerpt, Lit};

/// The most entries of one table, and the most that a cluster's tables may have for each of its terms, beyond one such.
const LARGEST_TABLE: usize = 1 << 16;
const ENTRIES_PER_TERM: usize = 512;

/// Variables in ascending order. In a table over them, the first turns fastest.
type Variables = SmallVec<[usize; 4]>;

/// What each assignment adds, or nothing where a condition rules it out.
type Table = Vec<Option<Totals>>;

pub(super) struct Elimination {
    /// How many values each variable has.
    sizes: Vec<usize>,
    /// The variables of each of `tables`, and then of the table that each bucket yields.
    scopes: Vec<Variables>,
    tables: Vec<Table>,
    /// In order: a variable, and the tables that read it and no variable before it.
    buckets: Vec<(usize, Vec<usize>)>,
}

/// For each block that is read, the leaves that are. A value is one of those, or else any of the other tuples.
type Domains = IndexMap<u32, IndexSet<Choice, FixedState>, FixedState>;

fn table_size(variables: impl IntoIterator<Item = usize>, sizes: &[usize]) -> Option<usize> {
    variables
        .into_iter()
        .try_fold(1, |size: usize, variable| size.checked_mul(sizes[variable]).filter(|&size| size <= LARGEST_TABLE))
}

/// Steps to the next assignment.
fn advance(values: &mut [usize], variables: &[usize], sizes: &[usize]) {
    for &variable in variables {
        values[variable] = (values[variable] + 1) % sizes[variable];
        if values[variable] > 0 {
            return;
        }
    }
}

impl Elimination {
    /// Gives nothing where a block is of another kind, or the tables would be too large.
    pub fn plan(
        lineage: &Lineage,
        terms: &[(Totals, Lit)],
        conditions: &[Lit],
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let factors =
            || terms.iter().map(|&(weight, lit)| (Some(weight), lit)).chain(conditions.iter().map(|&lit| (None, lit)));
        let (mut domains, mut scopes, mut scope_of_factor) =
            (Domains::default(), IndexSet::<_, FixedState>::default(), Vec::new());
        for (step, (_, lit)) in factors().enumerate() {
            budget.tick(step)?;
            let mut scope = Variables::new();
            lineage.circuit.for_each_choice([lit], |choice| {
                let entry = domains.entry(lineage.leaf(choice).block);
                scope.push(entry.index());
                entry.or_default().insert(choice);
            });
            scope.sort_unstable();
            scope.dedup();
            if scope.len() > LARGEST_TABLE.ilog2() as usize {
                return Ok(None);
            }
            scope_of_factor.push(scopes.insert_full(scope).0);
        }
        let size = |(&block, leaves): (&u32, &IndexSet<_, _>)| {
            Some(lineage.leaves.blocks[block as usize]?.min(leaves.len() + 1))
        };
        let Some(sizes) = domains.iter().map(size).collect::<Option<Vec<_>>>() else { return Ok(None) };
        let mut elimination =
            Self { sizes, scopes: scopes.into_iter().collect(), tables: Vec::new(), buckets: Vec::new() };
        let given = elimination.scopes.len();
        if elimination.order(LARGEST_TABLE + ENTRIES_PER_TERM * scope_of_factor.len()).is_none() {
            return Ok(None);
        }
        elimination.tables = (0..given).map(|table| vec![Some([0, 0]); elimination.size_of(table)]).collect();
        let mut values = vec![0; domains.len()];
        for (step, ((weight, lit), table)) in factors().zip(scope_of_factor).enumerate() {
            budget.tick(step * 65)?;
            let excerpt = Excerpt::new(&lineage.circuit, [lit], Lit::choice);
            let keeper = |choice: &Choice| {
                let (variable, _, leaves) = domains.get_full(&lineage.leaf(*choice).block)?;
                Some((variable, leaves.get_index_of(choice)?))
            };
            let keepers: Vec<(usize, usize)> = excerpt.choices.iter().filter_map(keeper).collect();
            for entries in elimination.tables[table].chunks_mut(64) {
                let mut deleted = vec![0; keepers.len()];
                for lane in 0..entries.len() {
                    for (lanes, &(variable, value)) in deleted.iter_mut().zip(&keepers) {
                        *lanes |= u64::from(values[variable] != value) << lane;
                    }
                    advance(&mut values, &elimination.scopes[table], &elimination.sizes);
                }
                let holds = excerpt.circuit.evaluate(&deleted).of(excerpt.roots[0]);
                for (lane, entry) in entries.iter_mut().enumerate() {
                    match (weight, holds >> lane & 1 == 1) {
                        (Some(weight), true) => *entry = entry.map(|totals| add(totals, weight)),
                        (None, false) => *entry = None,
                        _ => {}
                    }
                }
            }
        }
        Ok(Some(elimination))
    }

    fn size_of(&self, table: usize) -> usize {
        self.scopes[table].iter().map(|&variable| self.sizes[variable]).product()
    }

    /// Fills the buckets, each time with the variable whose elimination takes the smallest table.
    fn order(&mut self, mut allowance: usize) -> Option<()> {
        let (mut neighbours, mut readers) =
            (vec![BTreeSet::new(); self.sizes.len()], vec![Vec::new(); self.sizes.len()]);
        for (table, scope) in self.scopes.iter().enumerate() {
            allowance = allowance.checked_sub(table_size(scope.iter().copied(), &self.sizes)?)?;
            for &variable in scope {
                neighbours[variable].extend(scope.iter().copied());
                readers[variable].push(table);
            }
        }
        let cost = |neighbours: &BTreeSet<usize>| table_size(neighbours.iter().copied(), &self.sizes);
        let entry =
            |variable: usize, neighbours: &[BTreeSet<usize>]| Some(Reverse((cost(&neighbours[variable])?, variable)));
        let mut queue: BinaryHeap<_> =
            (0..self.sizes.len()).filter_map(|variable| entry(variable, &neighbours)).collect();
        let mut is_taken = vec![false; self.scopes.len() + self.sizes.len()];
        while let Some(Reverse((size, variable))) = queue.pop() {
            // A variable is its own neighbour until it is eliminated.
            if neighbours[variable].is_empty() || cost(&neighbours[variable]) != Some(size) {
                continue;
            }
            allowance = allowance.checked_sub(size)?;
            let scope: Variables =
                std::mem::take(&mut neighbours[variable]).into_iter().filter(|&other| other != variable).collect();
            for &other in &scope {
                neighbours[other].remove(&variable);
                neighbours[other].extend(scope.iter().copied());
                readers[other].push(self.scopes.len());
                queue.extend(entry(other, &neighbours));
            }
            let mut tables = std::mem::take(&mut readers[variable]);
            tables.retain(|&table| !std::mem::replace(&mut is_taken[table], true));
            self.buckets.push((variable, tables));
            self.scopes.push(scope);
        }
        (self.buckets.len() == self.sizes.len()).then_some(())
    }

    /// Gives nothing where no assignment meets the conditions.
    pub fn least(&self, objective: Objective, budget: &Budget) -> Result<Option<Totals>> {
        let (mut yielded, mut values) = (Vec::<Table>::new(), vec![0; self.sizes.len()]);
        for (variable, tables) in &self.buckets {
            budget.tick(yielded.len() * 65)?;
            let own = self.tables.len() + yielded.len();
            let best = |_| {
                let totals = (0..self.sizes[*variable]).filter_map(|value| {
                    values[*variable] = value;
                    tables
                        .iter()
                        .try_fold([0, 0], |totals, &table| Some(add(totals, self.entry(table, &yielded, &values)?)))
                });
                let best = objective.best(totals);
                advance(&mut values, &self.scopes[own], &self.sizes);
                best
            };
            let table = (0..self.size_of(own)).map(best).collect();
            yielded.push(table);
        }
        let mut last = (0..self.scopes.len()).filter(|&table| self.scopes[table].is_empty());
        Ok(last.try_fold([0, 0], |totals, table| Some(add(totals, self.entry(table, &yielded, &values)?))))
    }

    fn entry(&self, table: usize, yielded: &[Table], values: &[usize]) -> Option<Totals> {
        let position = self.scopes[table]
            .iter()
            .rev()
            .fold(0, |position, &variable| position * self.sizes[variable] + values[variable]);
        self.tables.get(table).unwrap_or_else(|| &yielded[table - self.tables.len()])[position]
    }
}
