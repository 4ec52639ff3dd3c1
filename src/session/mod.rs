//! The library's public face: a program, its data, and the questions and updates that they take.

mod questions;
mod reply;
mod results;
mod save;
mod updates;
mod watch;

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(crate) use reply::Reply;
pub use results::*;

use crate::base::{Budget, Diagnostic, Phase, Result, Source};
use crate::data::store::Database;
use crate::engine::reason::{Engine, Monitor};
use crate::language::program::{Builder, Input, Program, Semantics};

/// A program with its data. It answers questions over the repairs, and takes updates.
///
/// Work that has been done for one question is kept for the next, and after an update only what the update
/// touches is done again. A call that fails changes nothing.
///
/// ```
/// use cqa::{Mode, Session, Tuple};
///
/// let mut session = Session::new();
/// session.load_text("emp(ann, sales). emp(bob, tools). #key emp(1).")?;
/// let certain = |session: &mut Session| session.query("emp(N, sales)", Mode::Cautious).map(|answers| answers.certain);
/// assert_eq!(certain(&mut session)?, Some(vec![vec!["ann".into()]]));
///
/// session.insert(&Tuple::new("emp", ["ann".into(), "tools".into()]))?;
/// assert_eq!(certain(&mut session)?, Some(vec![]));
/// assert_eq!(session.count_repairs()?.as_u64(), Some(2));
///
/// session.undo()?;
/// assert_eq!(certain(&mut session)?, Some(vec![vec!["ann".into()]]));
/// # Ok::<(), cqa::Error>(())
/// ```
#[derive(Default)]
pub struct Session {
    builder: Arc<Builder>,
    database: Database,
    /// It overrides the program's.
    chosen_semantics: Option<Semantics>,
    engine: Option<Engine>,
    monitor: Option<Monitor>,
    history: updates::History,
    watches: Vec<watch::Watch>,
    budget: Budget,
    timeout: Option<Duration>,
}

impl std::fmt::Debug for Session {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Session").field("semantics", &self.semantics()).finish_non_exhaustive()
    }
}

impl Session {
    /// A session with no statements.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds statements. Paths in them are relative to the working directory.
    pub fn load_text(&mut self, text: &str) -> Result<()> {
        self.clocked().add(&[Input::Text(Source::new("<text>", text))])
    }

    /// Adds the statements of a program file, unless it has been read before.
    pub fn load_file(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.clocked().add(&[Input::File(path.as_ref().to_owned())])
    }

    /// Adds the rows of a CSV file, or of the table of that name in an SQLite file, as `#load` does.
    pub fn load_table(&mut self, relation: &str, path: impl AsRef<Path>) -> Result<()> {
        self.clocked().add(&[Input::Table { relation: relation.to_owned(), path: path.as_ref().to_owned() }])
    }

    /// The semantics that was set, or else the program's.
    pub fn semantics(&self) -> Semantics {
        self.chosen_semantics.unwrap_or_else(|| self.program().default_semantics())
    }

    /// Fails where the program cannot have this semantics.
    pub fn set_semantics(&mut self, semantics: Semantics) -> Result<()> {
        if semantics != self.semantics() {
            self.engine = Some(Engine::new(Arc::clone(self.program()), semantics)?);
        }
        self.chosen_semantics = Some(semantics);
        Ok(())
    }

    /// Limits the time of each later call.
    pub fn set_timeout(&mut self, timeout: Option<Duration>) {
        (self.timeout, self.budget.deadline) = (timeout, None);
    }

    /// Limits the rows that one statement may produce. The default is 50 million.
    pub fn set_row_limit(&mut self, rows: usize) {
        self.budget.row_limit = rows;
    }

    /// The warnings and notes since the last call.
    pub fn take_notices(&mut self) -> Vec<Diagnostic> {
        self.budget.take_notices()
    }

    /// A session whose caller keeps the clock and the interrupt flag.
    pub(crate) fn supervised(budget: Budget) -> Self {
        Self { budget, ..Self::default() }
    }

    /// Starts the time that `set_timeout` allows.
    pub(crate) fn clocked(&mut self) -> &mut Self {
        if let Some(timeout) = self.timeout {
            self.budget.deadline = Instant::now().checked_add(timeout);
        }
        self
    }

    /// Adds all of the inputs or none, as one step for `undo`.
    pub(crate) fn add(&mut self, inputs: &[Input]) -> Result<()> {
        self.step(|session| {
            let Self { builder, database, budget, .. } = session;
            let builder = budget.during(Phase::Load, || builder.with(inputs, database, budget))?;
            session.set_builder(Arc::new(builder));
            session.engine().map(drop)
        })
    }

    fn set_builder(&mut self, builder: Arc<Builder>) {
        if !Arc::ptr_eq(&builder.program, self.program()) {
            self.forget_work();
        }
        self.builder = builder;
    }

    /// Drops all that was derived from the program and the data.
    pub(crate) fn forget_work(&mut self) {
        (self.engine, self.monitor) = (None, None);
    }

    /// Lets the program's `#semantics` decide again.
    pub(crate) fn follow_program_semantics(&mut self) {
        if self.chosen_semantics.take().is_some() {
            self.engine = None;
        }
    }

    /// The engine for the current program and semantics, with what each of its calls needs.
    pub(crate) fn engine(&mut self) -> Result<(&mut Engine, &mut Database, &Budget)> {
        let engine =
            self.engine.take().map_or_else(|| Engine::new(Arc::clone(self.program()), self.semantics()), Ok)?;
        Ok((self.engine.insert(engine), &mut self.database, &self.budget))
    }

    /// Runs `work` under another semantics, and keeps what has been done under the current one.
    pub(crate) fn under<T>(&mut self, semantics: Semantics, work: impl FnOnce(&mut Self) -> T) -> T {
        if semantics == self.semantics() {
            return work(self);
        }
        let kept = (self.engine.take(), self.chosen_semantics.replace(semantics));
        let result = work(self);
        (self.engine, self.chosen_semantics) = kept;
        result
    }

    /// Runs `work` with a deadline of its own, unless the session's comes sooner.
    pub(crate) fn within<T>(&mut self, allowance: Duration, work: impl FnOnce(&mut Self) -> T) -> T {
        let kept = self.budget.deadline;
        self.budget.deadline = kept.into_iter().chain(Instant::now().checked_add(allowance)).min();
        let result = work(self);
        self.budget.deadline = kept;
        result
    }

    /// The data, for work that needs no engine. It may add values and reserve rows, but must not update.
    pub(crate) fn data(&mut self) -> (&Arc<Program>, &mut Database, &Budget) {
        (&self.builder.program, &mut self.database, &self.budget)
    }

    pub(crate) fn builder(&self) -> &Builder {
        &self.builder
    }

    pub(crate) fn program(&self) -> &Arc<Program> {
        &self.builder.program
    }

    pub(crate) fn database(&self) -> &Database {
        &self.database
    }

    pub(crate) fn budget(&self) -> &Budget {
        &self.budget
    }
}
