//! The process's standard streams, shared between the work and the thread that watches over it.

mod crash;
mod heap;
mod watchdog;

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use cqa::ErrorKind;
use indicatif::ProgressBar;

pub use crash::Allocator;
pub(crate) use crash::{catch_panic, guarded};
pub(crate) use heap::keep_freed_memory;
pub(crate) use watchdog::{outlive_stops, supervise};

/// How the process ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Done = 0,
    Violations = 1,
    BadInput = 2,
    NoRepair = 3,
    Stopped = 4,
    /// `EX_SOFTWARE` of sysexits.h.
    Bug = 70,
    Interrupted = 130,
}

impl From<ErrorKind> for Exit {
    fn from(kind: ErrorKind) -> Self {
        match kind {
            ErrorKind::NoRepair => Exit::NoRepair,
            ErrorKind::Timeout | ErrorKind::Limit => Exit::Stopped,
            ErrorKind::Interrupted => Exit::Interrupted,
            _ => Exit::BadInput,
        }
    }
}

/// The value of the JSON key `incomplete`.
pub(crate) fn reason_name(kind: ErrorKind) -> &'static str {
    match kind {
        ErrorKind::Timeout => "timeout",
        ErrorKind::Limit => "limit",
        ErrorKind::Interrupted => "interrupted",
        _ => "error",
    }
}

struct Streams {
    stdout: BufWriter<Stdout>,
    /// Grows with everything shown, so that the watchdog can tell slow work from long output.
    activity: u64,
    /// What a JSON object that is half written lacks before it can take one last key.
    closing: Option<&'static str>,
    spinner: Option<ProgressBar>,
}

fn streams() -> MutexGuard<'static, Streams> {
    static STREAMS: LazyLock<Mutex<Streams>> = LazyLock::new(|| {
        let stdout = BufWriter::with_capacity(1 << 16, io::stdout());
        Mutex::new(Streams { stdout, activity: 0, closing: None, spinner: None })
    });
    STREAMS.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Streams {
    fn make_way(&mut self) {
        self.activity += 1;
        if let Some(spinner) = self.spinner.take() {
            spinner.finish_and_clear();
        }
    }

    fn tell(&mut self, message: impl Display) {
        self.make_way();
        // A broken standard output is reported by the next write to it, and a broken standard error cannot be.
        if self.closing.is_none() {
            let _ = self.stdout.flush();
        }
        let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
    }

    fn close_early(&mut self, closing: &str, kind: ErrorKind) {
        self.make_way();
        self.closing = None;
        let _ = writeln!(self.stdout, "{closing}\"incomplete\":\"{}\"}}", reason_name(kind));
    }
}

pub(crate) fn write(bytes: &[u8]) -> io::Result<()> {
    let mut streams = streams();
    streams.make_way();
    streams.stdout.write_all(bytes)
}

pub(crate) fn flush() -> io::Result<()> {
    let mut streams = streams();
    streams.make_way();
    streams.stdout.flush()
}

/// Writes a line to standard error, after the whole lines that are waiting for standard output.
pub(crate) fn tell(message: impl Display) {
    streams().tell(message);
}

/// Records how to bring the JSON written so far to where its outermost object takes a key, such as `],`.
pub(crate) fn set_closing(closing: Option<&'static str>) {
    streams().closing = closing;
}

/// What [`set_closing`] recorded, for a caller that ends the object itself.
pub(crate) fn take_closing() -> Option<&'static str> {
    streams().closing.take()
}

/// Ends a JSON object that is half written, or else one that starts with `fallback`, and marks it incomplete.
/// Says whether it wrote anything.
pub(crate) fn close_early(kind: ErrorKind, fallback: Option<&'static str>) -> bool {
    let mut streams = streams();
    streams.closing.or(fallback).inspect(|closing| streams.close_early(closing, kind)).is_some()
}

/// Whether colour is welcome on this stream.
pub(crate) fn takes_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}
