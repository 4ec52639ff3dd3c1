//! The violations within one group of a key or a dependency, counted without listing the pairs.
//!
//! The rows of a group agree on the left-hand side. Two of them clash when some dependency of the statement puts
//! them in different classes, and that is one violation however many dependencies do.

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::base::{Budget, Result, sort_stably};
use crate::data::store::{Database, Row, Table};
use crate::data::value::Code;
use crate::engine::ground::{Dependency, World};
use crate::engine::logic::Lit;

#[derive(Clone, Copy)]
pub(super) struct Group<'a> {
    /// They differ only in what is determined.
    pub dependencies: &'a [Dependency],
    pub table: &'a Table,
    pub rows: &'a [Row],
}

/// Visits the present rows of each group that has a clash.
pub(super) fn for_each_broken_group(
    dependencies: &[Dependency],
    world: &World,
    database: &Database,
    budget: &Budget,
    mut visit: impl FnMut(Group) -> Result<()>,
) -> Result<()> {
    let (source, mut rows, mut groups) = (world.source(dependencies[0].relation, database), Vec::new(), 0);
    dependencies[0].for_each_group(source.table, None, |all| {
        groups += 1;
        budget.tick(groups)?;
        rows.clear();
        rows.extend(all.iter().filter(|&&row| source.lits.get(row as usize) == Some(&Lit::TRUE)));
        let group = Group { dependencies, table: source.table, rows: &rows };
        if group.broken().next().is_some() { visit(group) } else { Ok(()) }
    })
}

impl<'a> Group<'a> {
    /// The rows that the dependency puts in a class, each after its class.
    pub fn classed(self, dependency: &'a Dependency) -> impl Iterator<Item = (Code, Row)> + Clone {
        self.rows.iter().filter_map(move |&row| Some((dependency.class_of(self.table, row)?, row)))
    }

    /// The dependencies that find two classes here.
    pub fn broken(self) -> impl Iterator<Item = &'a Dependency> {
        self.dependencies.iter().filter(move |dependency| {
            let mut classes = self.classed(dependency).map(|entry| entry.0);
            classes.next().is_some_and(|first| classes.any(|other| other != first))
        })
    }

    /// A clashing pair whose first row is one of `firsts`.
    pub fn example(self, firsts: &[Row]) -> Option<[Row; 2]> {
        self.dependencies.iter().find_map(|dependency| {
            let (class, first) = Group { rows: firsts, ..self }.classed(dependency).next()?;
            Some([first, self.classed(dependency).find(|other| other.0 != class)?.1])
        })
    }

    pub fn violations(self, budget: &Budget) -> Result<u64> {
        Ok(self.degrees(budget)?.into_iter().sum::<u64>() / 2)
    }

    /// For each row, how many others it clashes with.
    pub fn degrees(self, budget: &Budget) -> Result<Vec<u64>> {
        let broken: SmallVec<[&Dependency; 4]> = self.broken().collect();
        let [only] = broken[..] else { return self.degrees_under(&broken, budget) };
        let classes = self.rows.iter().zip(0..).filter_map(|(&row, at)| Some((only.class_of(self.table, row)?, at)));
        let (mut classes, mut degrees) = (classes.collect::<Vec<(Code, u32)>>(), vec![0; self.rows.len()]);
        sort_stably(&mut classes, |entry| entry.0.bits());
        for class in classes.chunk_by(|a, b| a.0 == b.0) {
            class.iter().for_each(|entry| degrees[entry.1 as usize] = (classes.len() - class.len()) as u64);
        }
        Ok(degrees)
    }

    /// A row clashes with all the others, less those that agree with it wherever neither is null.
    fn degrees_under(self, dependencies: &[&Dependency], budget: &Budget) -> Result<Vec<u64>> {
        type Classes = SmallVec<[Option<Code>; 4]>;
        let mut by_nulls = HashMap::<SmallVec<[bool; 8]>, Vec<(usize, Classes)>>::default();
        for (position, &row) in self.rows.iter().enumerate() {
            let classes: Classes = dependencies.iter().map(|dependency| dependency.class_of(self.table, row)).collect();
            by_nulls.entry(classes.iter().map(Option::is_none).collect()).or_default().push((position, classes));
        }
        let mut degrees = vec![self.rows.len() as u64; self.rows.len()];
        for ((nulls, these), (other_nulls, those)) in by_nulls.iter().flat_map(|a| by_nulls.iter().map(move |b| (a, b)))
        {
            budget.check()?;
            let common = |classes: &Classes| -> Classes {
                (0..classes.len()).map(|at| classes[at].filter(|_| !nulls[at] && !other_nulls[at])).collect()
            };
            let mut counts = HashMap::<Classes, u64>::default();
            these.iter().for_each(|(_, classes)| *counts.entry(common(classes)).or_default() += 1);
            those.iter().for_each(|(at, classes)| degrees[*at] -= counts.get(&common(classes)).unwrap_or(&0));
        }
        Ok(degrees)
    }
}
