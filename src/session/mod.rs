//! The library's public face: a program, its data, and the questions and updates that they take.
//!
//! A session is a [`Context`] with a history, watches and a clock. Each of its methods starts the clock, calls the
//! engine or a service, and hands back a public type. Nothing below this module knows of it.

mod clean;
mod contents;
mod control;
mod focus;
mod gadget;
mod input;
mod models;
mod query;
mod repairs;
mod save;
mod services;
mod sql;
mod statistics;
mod updates;
mod violations;
mod watch;

use std::sync::Arc;
use std::time::{Duration, Instant};

pub use clean::RepairFiles;
pub use contents::Relation;
pub use control::{Control, Progress};
pub use focus::{Focus, Unread};
pub use input::Input;
pub use models::{AnswerSetDialect, AnswerSetProgram, AtomSet, Consequences, StableModels};
pub use query::{Query, Wanted};
pub use statistics::{ComponentClass, Statistics};
pub use violations::{Inspection, ViolatingRow, ViolationReport};

use crate::base::{Diagnostic, Result, Source};
use crate::engine::reason::Monitor;
use crate::language::program::{Builder, Semantics};
use crate::services::Context;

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
    context: Context,
    monitor: Option<Monitor>,
    history: updates::History,
    watches: Vec<watch::Watch>,
    timeout: Option<Duration>,
    deadline: Option<Instant>,
    /// What messages call a query or an update that is given as text.
    text_name: Option<String>,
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

    /// A session with no statements, which has this handle's limits and is cancelled and followed through it.
    pub fn with_control(control: &Control) -> Self {
        let mut session = Self { deadline: control.deadline(), ..Self::default() };
        session.context.budget = control.0.clone();
        session
    }

    /// A handle through which any thread can cancel this session's work, or follow it.
    pub fn control(&self) -> Control {
        Control(self.context.budget.clone()).with_deadline(self.deadline)
    }

    /// The semantics that was set, or else the program's.
    pub fn semantics(&self) -> Semantics {
        self.context.semantics()
    }

    /// Fails where the program cannot have this semantics.
    pub fn set_semantics(&mut self, semantics: Semantics) -> Result<()> {
        self.context.choose_semantics(semantics)
    }

    /// Lets the program's `#semantics` decide again.
    pub fn clear_semantics(&mut self) {
        self.context.clear_semantics();
    }

    /// Limits the time of each later call.
    pub fn set_timeout(&mut self, timeout: Option<Duration>) {
        self.timeout = timeout;
    }

    /// Limits the time of all later calls together.
    pub fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.deadline = deadline;
    }

    /// Limits the rows that one statement may produce. The default is 50 million.
    pub fn set_row_limit(&mut self, rows: usize) {
        self.context.budget.row_limit = rows;
    }

    /// Sets what messages call a query or an update that is given as text. The default is `<query>`.
    pub fn set_text_name(&mut self, name: impl Into<String>) {
        self.text_name = Some(name.into());
    }

    /// The warnings and notes since the last call.
    pub fn take_notices(&mut self) -> Vec<Diagnostic> {
        self.context.budget.take_notices()
    }

    /// Drops all that was derived from the program and the data. That frees memory, and makes a session fit for use
    /// again after a panic was caught in one of its calls.
    pub fn forget_work(&mut self) {
        self.context.drop_engine();
        self.monitor = None;
    }

    /// The context, with the clock started for one call.
    fn timed(&mut self) -> &mut Context {
        let own = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        self.context.budget.deadline = own.into_iter().chain(self.deadline).min();
        &mut self.context
    }

    fn source(&self, text: &str) -> Arc<Source> {
        Source::new(self.text_name.as_deref().unwrap_or("<query>"), text)
    }

    fn set_builder(&mut self, builder: Arc<Builder>) {
        if !Arc::ptr_eq(&builder.program, self.context.program()) {
            self.monitor = None;
        }
        self.context.set_builder(builder);
    }
}
