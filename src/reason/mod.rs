//! Answers over all repairs, kept current as the data changes.

#![allow(unused_variables)]

mod outcome;

use std::sync::Arc;

use num_bigint::BigUint;

pub(crate) use outcome::*;

use crate::base::{Budget, Result};
use crate::program::{Program, Query, Semantics};
use crate::store::Database;

/// One program under one semantics. Every call first catches up with the rows added to and flipped in the
/// database since the last, so it must always be given the same database. A changed program needs a new engine.
/// After any error it can be used again. Where no candidate exists, calls fail with `ErrorKind::NoRepair`.
pub(crate) struct Engine;

impl Engine {
    /// Refuses a semantics that the program cannot have. Does no heavy work.
    pub fn new(program: Arc<Program>, semantics: Semantics) -> Result<Self> {
        todo!()
    }

    /// Grounds the constraints now, and not at the first question.
    pub fn prepare(&mut self, database: &mut Database, budget: &Budget) -> Result<()> {
        todo!()
    }

    pub fn answer(
        &mut self,
        database: &mut Database,
        query: &Query,
        request: Request,
        budget: &Budget,
    ) -> Result<Answers> {
        todo!()
    }

    pub fn optimum(&mut self, database: &mut Database, budget: &Budget) -> Result<Optimum> {
        todo!()
    }

    /// The repair at this position, from 0, of a fixed order.
    pub fn repair(&mut self, database: &mut Database, position: usize, budget: &Budget) -> Result<Option<Delta>> {
        todo!()
    }

    pub fn count(&mut self, database: &mut Database, budget: &Budget) -> Result<BigUint> {
        todo!()
    }

    pub fn statistics(&self) -> Statistics {
        todo!()
    }
}

/// The violations of each constraint, with up to `samples` examples each.
pub(crate) fn check(
    program: &Program,
    database: &mut Database,
    samples: usize,
    budget: &Budget,
) -> Result<Vec<Violations>> {
    todo!()
}

/// Follows the violations of one program through updates.
pub(crate) struct Monitor;

impl Monitor {
    /// Takes the data as it stands for its starting point.
    pub fn new(program: Arc<Program>, database: &mut Database, budget: &Budget) -> Result<Self> {
        todo!()
    }

    /// What changed since the last call, for the constraints where anything did. After an error, start anew.
    pub fn shifts(&mut self, database: &mut Database, budget: &Budget) -> Result<Vec<Shift>> {
        todo!()
    }
}
