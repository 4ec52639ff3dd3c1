//! Follows the violations through updates, and says which came and which went.
//!
//! A key or a dependency is read again only in the groups that an update touched. Any other denial is a view of
//! its matches, which the world keeps current.

use std::sync::Arc;

use foldhash::HashMap;

use super::Shift;
use super::groups::Group;
use super::samples::{CountedSample, Matches, TupleSet};
use crate::base::{Budget, Phase, Result};
use crate::data::store::{Database, RelationId, Row};
use crate::engine::ground::{Dependency, Form, Given, forms_of};
use crate::engine::logic::Lit;
use crate::language::program::{Program, Term};

const SHIFT_SAMPLES: usize = 3;

pub(super) enum Tracker {
    Dependencies(Vec<Dependency>),
    Matches {
        /// Has the row of each positive atom in each match.
        view: RelationId,
        matches: Matches,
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

impl Tracker {
    fn relation(&self) -> RelationId {
        match self {
            Tracker::Dependencies(dependencies) => dependencies[0].relation,
            Tracker::Matches { view, .. } => *view,
        }
    }
}

impl Monitor {
    /// Takes the data as it stands for its starting point.
    pub fn new(program: Arc<Program>, database: &mut Database, budget: &Budget) -> Result<Self> {
        let (mut given, mut trackers) = (Given::new(&program), Vec::new());
        for form in forms_of(&program) {
            let mut tracker = match form {
                Form::Dependencies(dependencies) => Tracker::Dependencies(dependencies),
                Form::Denial(body) => {
                    let matches = Matches::new(body);
                    let head = matches.rows.iter().copied().map(Term::Variable).collect();
                    Tracker::Matches {
                        view: given.world.add_view(head, matches.body.clone()),
                        matches,
                        sets: HashMap::default(),
                    }
                }
            };
            budget.during(Phase::Ground, || given.refresh([tracker.relation()], database, budget))?;
            if let Tracker::Matches { view, matches, sets } = &mut tracker {
                let table = given.world.source(*view, database).table;
                for row in table.rows() {
                    budget.tick(row as usize)?;
                    *sets.entry(matches.set(table.row(row))).or_default() += 1;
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
            let [came, went] = self
                .shift(constraint, database, budget)?
                .map(|found| found.describe(&self.program, &self.given.world, database));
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
                let group = Group { dependencies, table, rows: &stayed };
                add_clashes(&mut came, &those(true, true), group, budget)?;
                add_clashes(&mut went, &those(false, true), group, budget)
            })?,
            Tracker::Matches { matches, sets, .. } => {
                // New matches are added before old ones are taken away, so that a violation which only trades one match
                // for another is not reported.
                let (new, old): (Vec<Row>, Vec<Row>) = flipped.iter().partition(|&&row| holds(row));
                for (rows, step, found, turning_point) in [(new, 1, &mut came, 1), (old, -1, &mut went, 0)] {
                    for set in rows.into_iter().map(|row| matches.set(table.row(row))) {
                        let uses = sets.entry(set.clone()).or_default();
                        *uses = uses.saturating_add_signed(step);
                        if *uses == turning_point {
                            found.count += 1;
                            found.samples.extend((found.samples.len() < SHIFT_SAMPLES).then_some(set));
                        }
                    }
                }
            }
        }
        Ok([came, went])
    }
}

/// Adds the clashes that `rows` have with each other, and with the rows of their group that stayed.
fn add_clashes(found: &mut CountedSample, rows: &[Row], stayed: Group, budget: &Budget) -> Result<()> {
    if rows.is_empty() {
        return Ok(());
    }
    let all = Group { rows: &[rows, stayed.rows].concat(), ..stayed };
    let count = all.violations(budget)? - stayed.violations(budget)?;
    if count > 0 {
        found.count += count;
        found.sample_group(all, rows, SHIFT_SAMPLES);
    }
    Ok(())
}
