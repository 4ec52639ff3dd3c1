//! The library's public face: a program, its data, and the questions and updates that they take.

mod questions;
mod save;
mod updates;
mod watch;

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(crate) use crate::services::*;

use crate::base::{Budget, Diagnostic, Phase, Result, Source};
use crate::data::store::Database;
use crate::engine::reason::Monitor;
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
    pub(crate) context: Context,
    monitor: Option<Monitor>,
    history: updates::History,
    watches: Vec<watch::Watch>,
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
        self.context.semantics()
    }

    /// Fails where the program cannot have this semantics.
    pub fn set_semantics(&mut self, semantics: Semantics) -> Result<()> {
        self.context.choose_semantics(Some(semantics))
    }

    /// Limits the time of each later call.
    pub fn set_timeout(&mut self, timeout: Option<Duration>) {
        (self.timeout, self.context.budget.deadline) = (timeout, None);
    }

    /// Limits the rows that one statement may produce. The default is 50 million.
    pub fn set_row_limit(&mut self, rows: usize) {
        self.context.budget.row_limit = rows;
    }

    /// The warnings and notes since the last call.
    pub fn take_notices(&mut self) -> Vec<Diagnostic> {
        self.context.budget.take_notices()
    }

    /// A session whose caller keeps the clock and the interrupt flag.
    pub(crate) fn supervised(budget: Budget) -> Self {
        let mut session = Self::default();
        session.context.budget = budget;
        session
    }

    /// Starts the time that `set_timeout` allows.
    pub(crate) fn clocked(&mut self) -> &mut Self {
        if let Some(timeout) = self.timeout {
            self.context.budget.deadline = Instant::now().checked_add(timeout);
        }
        self
    }

    /// Adds all of the inputs or none, as one step for `undo`.
    pub(crate) fn add(&mut self, inputs: &[Input]) -> Result<()> {
        self.step(|session| {
            let builder = Arc::clone(session.context.builder());
            let (_, database, budget) = session.context.data();
            let builder = budget.during(Phase::Load, || builder.with(inputs, database, budget))?;
            session.set_builder(Arc::new(builder));
            session.context.engine().map(drop)
        })
    }

    fn set_builder(&mut self, builder: Arc<Builder>) {
        if !Arc::ptr_eq(&builder.program, self.program()) {
            self.monitor = None;
        }
        self.context.set_builder(builder);
    }

    /// Drops all that was derived from the program and the data.
    pub(crate) fn forget_work(&mut self) {
        self.context.drop_engine();
        self.monitor = None;
    }

    /// Lets the program's `#semantics` decide again.
    pub(crate) fn follow_program_semantics(&mut self) {
        let _ = self.context.choose_semantics(None);
    }

    pub(crate) fn builder(&self) -> &Builder {
        self.context.builder()
    }

    pub(crate) fn program(&self) -> &Arc<Program> {
        self.context.program()
    }

    pub(crate) fn database(&self) -> &Database {
        &self.context.database
    }

    pub(crate) fn budget(&self) -> &Budget {
        &self.context.budget
    }
}
