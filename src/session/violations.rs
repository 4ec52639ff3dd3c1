//! How the data as it stands breaks the constraints.

use std::sync::Arc;

use super::Session;
use crate::base::{Diagnostic, Grouped, Result, sorted_set};
use crate::data::store::TupleId;
use crate::engine::ground::form_of;
use crate::engine::reason::{self, Census, Monitor, Shift};
use crate::language::program::ConstraintKind;
use crate::services::explain::{CostShare, Excerpt, Measures, columns_at_issue};
use crate::services::{Tuple, Violations, Witness};

/// The violations of the constraints, and how much of the data they take in.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inspection {
    /// One entry for each constraint, in order.
    pub constraints: Vec<Violations>,
    /// The sizes of the conflicts. Nothing if the count of some constraint is only a lower bound.
    pub measures: Option<Measures>,
    /// How many rows of the tables were merged with an equal one. No key is broken by them.
    pub merged_rows: usize,
}

/// A tuple that takes part in some violation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ViolatingRow {
    /// The tuple, of a stored relation or of a view.
    pub tuple: Tuple,
    /// The file and the line that it came from, if it came from one.
    pub origin: Option<(String, usize)>,
    /// The constraints that it breaks, as positions in [`Session::constraints`](crate::Session::constraints).
    pub constraints: Vec<usize>,
}

/// How the violations of one constraint have moved with the data.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ViolationReport {
    /// The violations that are new.
    pub gained: Violations,
    /// The violations that are gone.
    pub lost: Violations,
}

impl Session {
    /// The violations of each constraint, in order, with up to `samples` examples each.
    pub fn check(&mut self, samples: usize) -> Result<Vec<Violations>> {
        self.context.builder().require_constraints()?;
        let (program, database, budget) = self.timed().data();
        let violations = Census::new(program, database, samples, budget)?.exact()?.violations;
        self.describe_all(violations)
    }

    /// As [`check`](Self::check), with the measures of the inconsistency. Where a constraint has too many matches to
    /// list and no other way to count them, `check` fails, and this gives a lower bound and a note.
    pub fn inspect(&mut self, samples: usize) -> Result<Inspection> {
        self.context.builder().require_constraints()?;
        let (program, database, budget) = self.timed().data();
        let Census { violations, uncounted, sizes, .. } = Census::new(program, database, samples, budget)?;
        let measures = sizes.map(|sizes| Measures::new(sizes, program, database));
        for &(constraint, _) in &uncounted {
            let note = Diagnostic::note(format!(
                "this has at least {} violations; counting them all would take more than {} rows, so the measures are left out",
                Grouped(violations[constraint].count),
                Grouped(budget.row_limit)
            ));
            budget.notify(note.at(&program.constraints[constraint].span).hint(
                "a rule that so many tuples break is often a mistaken one; to count them all, raise the limit with `--max-rows N`",
            ));
        }
        let mut constraints = self.describe_all(violations)?;
        uncounted.iter().for_each(|&(constraint, _)| constraints[constraint].is_lower_bound = true);
        Ok(Inspection { constraints, measures, merged_rows: self.context.builder().merged_rows.values().sum() })
    }

    /// Each tuple that takes part in a violation, by relation and in the order in which they were stored.
    pub fn violating_rows(&mut self) -> Result<Vec<ViolatingRow>> {
        let (program, database, budget) = self.timed_whole()?.data();
        let census = Census::new(program, database, 0, budget)?.exact()?;
        let entries = sorted_set(
            (0..program.constraints.len()).flat_map(|at| census.tuples_of(at).map(move |tuple| (tuple, at))),
        );
        let describe = |entries: &[(TupleId, usize)]| {
            let (id, cells) = (entries[0].0, census.cells(entries[0].0, database));
            let (relation, stored) = (&program[id.relation], &database[id.relation]);
            let row = if relation.is_view { stored.table().find(cells) } else { Some(id.row) };
            ViolatingRow {
                tuple: Tuple::new(&relation.name, cells.iter().map(|&cell| database.dictionary.value(cell))),
                origin: row.and_then(|row| stored.origin(row)).map(|own| (own.file.to_string(), own.line as usize)),
                constraints: entries.iter().map(|entry| entry.1).collect(),
            }
        };
        Ok(entries.chunk_by(|a, b| a.0 == b.0).map(describe).collect())
    }

    /// The least cost of a repair, as a share of the data.
    pub fn cost_share(&mut self) -> Result<CostShare> {
        CostShare::new(self.timed_whole()?)
    }

    /// The constraints whose violations have moved since the last call. The first call, and the first after the
    /// program has changed, only take note of how things stand, and give nothing.
    pub fn poll_violations(&mut self) -> Result<Option<Vec<ViolationReport>>> {
        let monitor = self.monitor.take();
        let (program, database, budget) = self.timed_whole()?.data();
        let Some(mut monitor) = monitor else {
            self.monitor = Some(Monitor::new(Arc::clone(program), database, budget)?);
            return Ok(None);
        };
        let shifts = monitor.shifts(database, budget)?;
        self.monitor = Some(monitor);
        let report = |Shift { constraint, came, went }: Shift| ViolationReport {
            gained: self.describe(constraint, &came),
            lost: self.describe(constraint, &went),
        };
        Ok(Some(shifts.into_iter().map(report).collect()))
    }

    fn describe_all(&mut self, mut found: Vec<reason::Violations>) -> Result<Vec<Violations>> {
        if let Some(pruning) = self.context.builder().pruning.clone() {
            let witnesses = found.iter_mut().flat_map(|found| found.samples.iter_mut().flatten());
            let (_, database, budget) = self.context.data();
            pruning.restore(
                witnesses.map(|it| (it.relation, &mut it.cells)).collect(),
                &mut database.dictionary,
                budget,
            )?;
        }
        Ok(found.iter().enumerate().map(|(constraint, found)| self.describe(constraint, found)).collect())
    }

    fn describe(&self, constraint: usize, found: &reason::Violations) -> Violations {
        let (program, database) = (self.context.builder().whole_program(), self.context.database());
        let constraint = &program.constraints[constraint];
        let form = form_of(program, constraint);
        let witness = |own: &reason::Witness, sample: &[reason::Witness]| {
            let (relation, cells) = (own.relation, own.cells.iter().copied());
            let columns = columns_at_issue(&form, None, relation, sample.iter().map(|witness| &witness.cells[..]));
            let excerpt = Excerpt { relation, cells: cells.clone().map(Some).collect(), row: None, columns };
            Witness {
                tuple: Tuple::new(&program[relation].name, cells.map(|cell| database.dictionary.value(cell))),
                origin: own.origin.as_ref().map(|origin| (origin.file.to_string(), origin.line as usize)),
                excerpt: excerpt.spell(program, database),
            }
        };
        let hint = match constraint.kind {
            ConstraintKind::ForeignKey { to, .. }
                if found.count > 0 && !program.insertions.iter().any(|rule| rule.relation == to) =>
            {
                let target = &program[to].name;
                Some(format!(
                    "repairs delete such tuples; with `#insert {target}(…) :- …` they may add to `{target}` instead"
                ))
            }
            _ => None,
        };
        Violations {
            constraint: constraint.span.text().to_owned(),
            count: found.count,
            is_lower_bound: false,
            samples: found.samples.iter().map(|all| all.iter().map(|own| witness(own, all)).collect()).collect(),
            hint,
        }
    }
}
