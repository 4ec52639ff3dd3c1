//! Counts and samples the violations in the data as given, and follows them through updates.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{Shift, Violations, Witness};
use crate::base::{Budget, Phase, Result};
use crate::data::store::{Database, RelationId, Row, Table, TupleId};
use crate::data::value::Code;
use crate::engine::ground::{Dependency, Form, Given, forms_of};
use crate::engine::logic::Lit;
use crate::language::program::{Literal, Program, Term};

const SHIFT_SAMPLES: usize = 3;

/// The tuples that one violation uses, sorted.
type TupleSet = SmallVec<[TupleId; 2]>;

pub(super) enum Tracker {
    Dependencies(Vec<Dependency>),
    Matches {
        /// Has the row of each positive atom in each match.
        view: RelationId,
        atoms: Vec<RelationId>,
        /// How many matches use each set of tuples.
        sets: HashMap<TupleSet, u32>,
    },
}

/// Follows the violations of one program through updates.
pub(crate) struct Monitor {
    program: Arc<Program>,
    pub(super) given: Given,
    /// For each constraint, with how many changes of its relation it has read.
    pub(super) trackers: Vec<(Tracker, usize)>,
}

#[derive(Default)]
struct CountedSample {
    count: u64,
    samples: Vec<TupleSet>,
}

/// The violations of each constraint, with up to `samples` examples each.
pub(crate) fn check(
    program: &Arc<Program>,
    database: &mut Database,
    samples: usize,
    budget: &Budget,
) -> Result<Vec<Violations>> {
    report(&Monitor::new(Arc::clone(program), database, budget)?, database, samples, budget)
}

pub(super) fn report(
    monitor: &Monitor,
    database: &Database,
    samples: usize,
    budget: &Budget,
) -> Result<Vec<Violations>> {
    let report = |(tracker, _): &(Tracker, usize)| {
        let mut tally = CountedSample::default();
        match tracker {
            Tracker::Dependencies(dependencies) => {
                let source = monitor.given.world.source(dependencies[0].relation, database);
                dependencies[0].for_each_group(source.table, None, |group| {
                    let present: Vec<Row> = group
                        .iter()
                        .copied()
                        .filter(|&row| source.lits.get(row as usize) == Some(&Lit::TRUE))
                        .collect();
                    tally.add_pairs(dependencies, source.table, &present, &[], samples, budget)
                })?;
            }
            Tracker::Matches { sets, .. } => {
                let mut sets: Vec<&TupleSet> = sets.keys().collect();
                if samples < sets.len() {
                    sets.select_nth_unstable(samples);
                }
                tally = CountedSample {
                    count: sets.len() as u64,
                    samples: sets.into_iter().take(samples).cloned().collect(),
                };
            }
        }
        Ok(monitor.describe(tally, samples, database))
    };
    budget.during(Phase::Ground, || monitor.trackers.iter().map(report).collect())
}

impl Tracker {
    fn relation(&self) -> RelationId {
        match self {
            Tracker::Dependencies(dependencies) => dependencies[0].relation,
            Tracker::Matches { view, .. } => *view,
        }
    }
}

fn tuple_set(atoms: &[RelationId], rows: &[Code]) -> TupleSet {
    let mut set: TupleSet =
        atoms.iter().zip(rows).map(|(&relation, row)| TupleId { relation, row: row.as_row() }).collect();
    set.sort_unstable();
    set.dedup();
    set
}

impl Monitor {
    /// Takes the data as it stands for its starting point.
    pub fn new(program: Arc<Program>, database: &mut Database, budget: &Budget) -> Result<Self> {
        let (mut given, mut trackers) = (Given::new(&program), Vec::new());
        for form in forms_of(&program) {
            let mut tracker = match form {
                Form::Dependencies(dependencies) => Tracker::Dependencies(dependencies),
                Form::Denial(mut body) => {
                    let (mut head, mut atoms) = (Vec::new(), Vec::new());
                    for position in 0..body.literals.len() {
                        let row = body.fresh_variable();
                        if let Literal::Positive(atom) = &mut body.literals[position] {
                            head.push(Term::Variable(*atom.row.insert(row)));
                            atoms.push(atom.relation);
                        }
                    }
                    Tracker::Matches { view: given.world.add_view(head, body), atoms, sets: HashMap::default() }
                }
            };
            budget.during(Phase::Ground, || given.refresh([tracker.relation()], database, budget))?;
            if let Tracker::Matches { view, atoms, sets } = &mut tracker {
                let table = given.world.source(*view, database).table;
                for row in table.rows() {
                    budget.tick(row as usize)?;
                    *sets.entry(tuple_set(atoms, table.row(row))).or_default() += 1;
                }
            }
            let seen = given.world.changes(tracker.relation()).len();
            trackers.push((tracker, seen));
        }
        Ok(Self { program, given, trackers })
    }

    /// What changed since the last call, for the constraints where anything did. After an error, start anew.
    pub fn shifts(&mut self, database: &mut Database, budget: &Budget) -> Result<Vec<Shift>> {
        self.given.refresh(self.trackers.iter().map(|(tracker, _)| tracker.relation()), database, budget)?;
        let mut shifts = Vec::new();
        for constraint in 0..self.trackers.len() {
            let [came, went] =
                self.shift(constraint, database, budget)?.map(|tally| self.describe(tally, SHIFT_SAMPLES, database));
            shifts.extend((came.count + went.count > 0).then_some(Shift { constraint, came, went }));
        }
        Ok(shifts)
    }

    /// The violations that came, and those that went.
    fn shift(&mut self, constraint: usize, database: &Database, budget: &Budget) -> Result<[CountedSample; 2]> {
        let (tracker, seen) = &mut self.trackers[constraint];
        let (relation, world) = (tracker.relation(), &mut self.given.world);
        let mut changes = world.changes(relation)[*seen..].to_vec();
        *seen += changes.len();
        changes.sort_unstable();
        let flipped: Vec<Row> =
            changes.chunk_by(|a, b| a == b).filter(|times| times.len() % 2 == 1).map(|times| times[0]).collect();
        let (table, holds) = (world.source(relation, database).table, |row| world.lit(relation, row) == Lit::TRUE);
        let [mut came, mut went] = [CountedSample::default(), CountedSample::default()];
        match tracker {
            Tracker::Dependencies(dependencies) => dependencies[0].for_each_group(table, Some(&flipped), |group| {
                let those = |is_present, is_flipped| -> Vec<Row> {
                    group
                        .iter()
                        .copied()
                        .filter(|&row| holds(row) == is_present && flipped.binary_search(&row).is_ok() == is_flipped)
                        .collect()
                };
                let stayed = those(true, false);
                came.add_pairs(dependencies, table, &those(true, true), &stayed, SHIFT_SAMPLES, budget)?;
                went.add_pairs(dependencies, table, &those(false, true), &stayed, SHIFT_SAMPLES, budget)
            })?,
            Tracker::Matches { atoms, sets, .. } => {
                // New matches first, so that a set which only trades one match for another never reaches zero.
                let (new, old): (Vec<Row>, Vec<Row>) = flipped.iter().partition(|&&row| holds(row));
                for (rows, step, tally, edge) in [(new, 1, &mut came, 1), (old, -1, &mut went, 0)] {
                    for set in rows.into_iter().map(|row| tuple_set(atoms, table.row(row))) {
                        let matches = sets.entry(set.clone()).or_default();
                        *matches = matches.saturating_add_signed(step);
                        tally.count += u64::from(*matches == edge);
                        tally.samples.extend((*matches == edge && tally.samples.len() < SHIFT_SAMPLES).then_some(set));
                    }
                }
            }
        }
        Ok([came, went])
    }

    fn describe(&self, mut tally: CountedSample, samples: usize, database: &Database) -> Violations {
        let witness = |&TupleId { relation, row }: &TupleId| {
            let cells = self.given.world.source(relation, database).table.row(row).to_vec();
            let stored =
                if self.program[relation].is_view { database[relation].table().find(&cells) } else { Some(row) };
            Witness { relation, cells, origin: stored.and_then(|row| database[relation].origin(row)) }
        };
        tally.samples.sort_unstable();
        Violations {
            count: tally.count,
            samples: tally.samples.iter().take(samples).map(|set| set.iter().map(witness).collect()).collect(),
        }
    }
}

impl CountedSample {
    /// Adds the clashing pairs of one group that have a row of `rows`, the other being in `rows` or `others`.
    fn add_pairs(
        &mut self,
        dependencies: &[Dependency],
        table: &Table,
        rows: &[Row],
        others: &[Row],
        samples: usize,
        budget: &Budget,
    ) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        let all = [rows, others].concat();
        let count =
            clashing_pairs(dependencies, table, &all, budget)? - clashing_pairs(dependencies, table, others, budget)?;
        self.count += count;
        // One sample from each group, and from the earliest groups in the file.
        let is_early =
            self.samples.len() < samples || self.samples.last().is_some_and(|latest| rows[0] < latest[0].row);
        if count > 0 && is_early {
            let pair = dependencies.iter().find_map(|dependency| {
                let class = |row| dependency.class_of(table, row);
                let first = rows.iter().copied().find(|&row| class(row).is_some())?;
                Some([first, all.iter().copied().find(|&row| class(row).is_some() && class(row) != class(first))?])
            });
            self.samples.extend(pair.map(|pair| tuple_set(&[dependencies[0].relation; 2], &pair.map(Code::of_row))));
            self.samples.sort_unstable();
            self.samples.truncate(samples);
        }
        Ok(())
    }
}

fn clashing_pairs(dependencies: &[Dependency], table: &Table, rows: &[Row], budget: &Budget) -> Result<u64> {
    Ok(clashes_by_row(dependencies, table, rows, budget)?.into_iter().sum::<u64>() / 2)
}

/// For each row, how many others some dependency puts in a different class: all of them, less those that agree
/// with it wherever neither is null.
pub(super) fn clashes_by_row(
    dependencies: &[Dependency],
    table: &Table,
    rows: &[Row],
    budget: &Budget,
) -> Result<Vec<u64>> {
    type Classes = SmallVec<[Option<Code>; 4]>;
    let mut by_nulls = HashMap::<SmallVec<[bool; 8]>, Vec<(usize, Classes)>>::default();
    for (position, &row) in rows.iter().enumerate() {
        let classes: Classes = dependencies.iter().map(|dependency| dependency.class_of(table, row)).collect();
        by_nulls.entry(classes.iter().map(Option::is_none).collect()).or_default().push((position, classes));
    }
    let mut clashes = vec![rows.len() as u64; rows.len()];
    for ((nulls, these), (other_nulls, those)) in by_nulls.iter().flat_map(|a| by_nulls.iter().map(move |b| (a, b))) {
        budget.check()?;
        let common = |classes: &Classes| -> Classes {
            (0..classes.len()).map(|at| classes[at].filter(|_| !nulls[at] && !other_nulls[at])).collect()
        };
        let mut counts = HashMap::<Classes, u64>::default();
        these.iter().for_each(|(_, classes)| *counts.entry(common(classes)).or_default() += 1);
        those.iter().for_each(|(position, classes)| clashes[*position] -= counts.get(&common(classes)).unwrap_or(&0));
    }
    Ok(clashes)
}
