//! The time and size that one piece of work may take, and what it reports meanwhile.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::{Diagnostic, Error, ErrorKind, Result, Severity, Span};

/// The most rows that one join, view or range may produce, unless the user raises it.
pub(crate) const DEFAULT_ROW_LIMIT: usize = 50_000_000;
/// A round of recursion costs as much as this many rows, however little it derives.
const ROWS_PER_ROUND: usize = 250;

/// A stage of the pipeline, for progress and `--stats`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Reading programs and tables.
    Load,
    /// Matching the statements against the data.
    Ground,
    /// Searching for the repairs.
    Solve,
    /// Deciding answers, and listing or counting repairs.
    Reason,
}

impl Phase {
    pub(crate) const ALL: [Phase; 4] = [Phase::Load, Phase::Ground, Phase::Solve, Phase::Reason];
}

/// Clones share the interrupt flag and the report.
#[derive(Clone)]
pub(crate) struct Budget {
    pub deadline: Option<Instant>,
    pub interrupt: Arc<AtomicBool>,
    pub row_limit: usize,
    /// Each warning is an error, and ends the work.
    pub is_strict: bool,
    report: Arc<Mutex<Report>>,
}

#[derive(Default)]
struct Report {
    current: Option<(Phase, Instant)>,
    spent: [Duration; Phase::ALL.len()],
    progress: Option<(usize, usize)>,
    notices: Vec<Diagnostic>,
    /// A warning has been made an error.
    is_refused: bool,
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            deadline: None,
            interrupt: Arc::default(),
            row_limit: DEFAULT_ROW_LIMIT,
            is_strict: false,
            report: Arc::default(),
        }
    }
}

impl Budget {
    /// Fails once time is up or the user has interrupted. It reads the clock, so tight loops use `tick`.
    pub fn check(&self) -> Result<()> {
        if self.interrupt.load(Ordering::Relaxed) {
            Err(Error::new(ErrorKind::Interrupted, "interrupted"))
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Error::new(ErrorKind::Timeout, "the time allowed ran out").hint("raise it with `--timeout SECONDS`"))
        } else {
            self.check_warnings()
        }
    }

    /// Fails if strict work has drawn a warning.
    pub fn check_warnings(&self) -> Result<()> {
        if self.is_strict && self.report().is_refused {
            return Err(Error::input("stopped, since `--strict` makes each warning an error")
                .hint("mend what is reported, or leave out `--strict`"));
        }
        Ok(())
    }

    /// Lets work run again after an interrupt, or after a warning in strict work.
    pub fn resume(&self) {
        self.interrupt.store(false, Ordering::Relaxed);
        self.report().is_refused = false;
    }

    /// `check`, once in a few thousand steps of a loop.
    #[inline]
    pub fn tick(&self, step: usize) -> Result<()> {
        if step % 4096 == 4095 { self.check() } else { Ok(()) }
    }

    /// Refuses to let the statement at `span` produce more rows than the limit.
    pub fn check_rows(&self, rows: usize, span: &Span) -> Result<()> {
        if rows <= self.row_limit {
            return Ok(());
        }
        let message = format!("this would produce more than {} rows", self.row_limit);
        Err(Error::new(ErrorKind::Limit, message)
            .at(span)
            .hint("narrow it with a join or a bound, or raise the limit with `--max-rows N`"))
    }

    /// Stops a recursion that makes new values for ever. `span` is that of a rule which makes some.
    pub fn check_rounds(&self, rounds: usize, span: &Span) -> Result<()> {
        if rounds <= self.row_limit.div_ceil(ROWS_PER_ROUND).max(1000) {
            return Ok(());
        }
        Err(Error::new(ErrorKind::Limit, format!("this rule still makes new values after {} rounds of recursion", rounds - 1))
            .at(span)
            .hint(format!("bound it with a comparison such as `X < 100`, or raise the limit with `--max-rows N` ({ROWS_PER_ROUND} rows allow one round)")))
    }

    /// After a stop: a moment more, to put a partial result together.
    pub fn with_grace(&self) -> Self {
        Self { deadline: Some(Instant::now() + Duration::from_millis(400)), interrupt: Arc::default(), ..self.clone() }
    }

    /// For a step that is better finished a moment late than not at all.
    pub fn with_overtime(&self) -> Self {
        Self { deadline: self.deadline.map(|deadline| deadline + Duration::from_millis(200)), ..self.clone() }
    }

    /// This budget with only a share of the time that is left.
    pub fn share(&self, share: f64) -> Self {
        let now = Instant::now();
        let deadline = self.deadline.map(|deadline| now + deadline.saturating_duration_since(now).mul_f64(share));
        Self { deadline, ..self.clone() }
    }

    /// After a stop: a budget that ends this long after it, however much has been done since.
    pub fn ending_after_stop(&self, time: Duration) -> Self {
        let stop = self.deadline.into_iter().fold(Instant::now(), Instant::min);
        Self { deadline: Some(stop + time), interrupt: Arc::default(), ..self.clone() }
    }

    /// This budget for work that is done a second time, whose notices have been heard.
    pub fn quiet(&self) -> Self {
        Self { report: Arc::default(), is_strict: false, ..self.clone() }
    }

    /// Runs `work` with its time booked to `phase`. Phases may nest; the innermost is charged.
    pub fn during<T>(&self, phase: Phase, work: impl FnOnce() -> T) -> T {
        let outer = self.switch_to(Some(phase));
        let result = work();
        self.switch_to(outer);
        result
    }

    fn switch_to(&self, phase: Option<Phase>) -> Option<Phase> {
        let (mut report, now) = (self.report(), Instant::now());
        report.progress = None;
        let (left, since) = std::mem::replace(&mut report.current, phase.map(|phase| (phase, now)))?;
        report.spent[left as usize] += now - since;
        Some(left)
    }

    pub fn set_progress(&self, done: usize, total: usize) {
        self.report().progress = Some((done, total));
    }

    /// The running phase, and how many of how many steps it has done, where it knows.
    pub fn progress(&self) -> Option<(Phase, Option<(usize, usize)>)> {
        let report = self.report();
        report.current.map(|(phase, _)| (phase, report.progress))
    }

    pub fn time_spent(&self, phase: Phase) -> Duration {
        self.report().spent[phase as usize]
    }

    /// Queues a warning or note for the user, unless the same one is waiting.
    pub fn notify(&self, notice: Diagnostic) {
        self.queue(notice, |a, b| a == b);
    }

    /// As `notify`, but one notice is enough for each place and cure.
    pub fn notify_once(&self, notice: Diagnostic) {
        self.queue(notice, |a, b| a.place == b.place && a.hint == b.hint);
    }

    fn queue(&self, mut notice: Diagnostic, is_same: fn(&Diagnostic, &Diagnostic) -> bool) {
        let mut report = self.report();
        if self.is_strict && notice.severity == Severity::Warning {
            (notice.severity, report.is_refused) = (Severity::Error, true);
        }
        if !report.notices.iter().any(|other| is_same(other, &notice)) {
            report.notices.push(notice);
        }
    }

    pub fn take_notices(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.report().notices)
    }

    fn report(&self) -> MutexGuard<'_, Report> {
        self.report.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
