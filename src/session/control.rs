//! Limits work, stops it, and follows it, from any thread.

use std::fmt;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use crate::base::{Budget, DEFAULT_ROW_LIMIT, Diagnostic, Phase, Result};

/// A handle on the work of a [`Session`](crate::Session), or of anything else that is given one.
///
/// Its clones cancel and follow the same work. Each has the limits that the original had when it was cloned.
///
/// ```
/// use cqa::{ErrorKind, Session};
///
/// let mut session = Session::new();
/// session.load_text("p(1..9, a; 1..9, b). #key p(1).")?;
/// let control = session.control();
/// std::thread::spawn(move || control.cancel()).join().unwrap();
/// assert_eq!(session.count_repairs().unwrap_err().kind(), ErrorKind::Interrupted);
///
/// session.control().resume();
/// assert_eq!(session.count_repairs()?.as_u64(), Some(512));
/// # Ok::<(), cqa::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Control(pub(crate) Budget);

/// What the work is doing at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The stage that it is in.
    pub phase: Phase,
    /// How many steps it has done, and how many there are, where that is known.
    pub steps: Option<(usize, usize)>,
}

impl Control {
    /// The most rows that one statement may produce, unless another limit is set.
    pub const DEFAULT_ROW_LIMIT: usize = DEFAULT_ROW_LIMIT;

    /// A handle with no deadline.
    pub fn new() -> Self {
        Self::default()
    }

    /// Work that is given this handle ends by this moment.
    #[must_use]
    pub fn with_deadline(mut self, deadline: Option<Instant>) -> Self {
        self.0.deadline = deadline;
        self
    }

    /// In work that is given this handle, one statement may produce so many rows.
    #[must_use]
    pub fn with_row_limit(mut self, rows: usize) -> Self {
        self.0.row_limit = rows;
        self
    }

    /// In strict work, each warning is reported as an error among the notices. That work then fails, and so does all
    /// later work until [`resume`](Self::resume).
    #[must_use]
    pub fn with_strictness(mut self, is_strict: bool) -> Self {
        self.0.is_strict = is_strict;
        self
    }

    /// Fails if strict work has drawn a warning.
    pub fn check_warnings(&self) -> Result<()> {
        self.0.check_warnings()
    }

    /// The moment by which the work ends, if there is one.
    pub fn deadline(&self) -> Option<Instant> {
        self.0.deadline
    }

    /// Stops the running work, and all later work until [`resume`](Self::resume), with
    /// [`ErrorKind::Interrupted`](crate::ErrorKind::Interrupted).
    pub fn cancel(&self) {
        self.0.interrupt.store(true, Ordering::Relaxed);
    }

    /// Lets work run again. What was proved before it was cancelled is kept.
    pub fn resume(&self) {
        self.0.resume();
    }

    /// Fails once the work is cancelled or its deadline has passed.
    pub fn check(&self) -> Result<()> {
        self.0.check()
    }

    /// Nothing while no work runs.
    pub fn progress(&self) -> Option<Progress> {
        self.0.progress().map(|(phase, steps)| Progress { phase, steps })
    }

    /// The time that the work has spent in each stage so far.
    pub fn time_spent(&self) -> Vec<(Phase, Duration)> {
        Phase::ALL.into_iter().map(|phase| (phase, self.0.time_spent(phase))).collect()
    }

    /// The warnings and notes since the last call.
    pub fn take_notices(&self) -> Vec<Diagnostic> {
        self.0.take_notices()
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Control").field("deadline", &self.deadline()).finish_non_exhaustive()
    }
}
