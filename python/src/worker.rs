//! Runs the library's work apart from the interpreter, so that other threads go on and Ctrl-C is heard.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use cqa::Control;
use pyo3::prelude::*;

use crate::errors;

/// As much as the command has. Only the pages that recursion reaches cost memory.
const STACK_BYTES: usize = 64 << 20;
/// How often the waiting thread lets Python run its signal handlers.
pub(crate) const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// Waits for `work` without the interpreter's lock. If a signal handler raises, the work is cancelled, and that
/// exception comes once it has ended. A panic becomes a `cqa.Error`.
pub(crate) fn run<T: Send>(py: Python, control: &Control, work: impl FnOnce() -> cqa::Result<T> + Send) -> PyResult<T> {
    let outcome = py.detach(|| {
        thread::scope(|scope| -> PyResult<_> {
            let (sender, receiver) = mpsc::channel();
            let worker = thread::Builder::new().name("cqa".into()).stack_size(STACK_BYTES);
            worker.spawn_scoped(scope, move || drop(sender.send(panic::catch_unwind(AssertUnwindSafe(work)))))?;
            loop {
                match receiver.recv_timeout(SIGNAL_INTERVAL) {
                    Ok(outcome) => return Ok(outcome),
                    Err(RecvTimeoutError::Disconnected) => return Ok(Err(Box::new(()) as _)),
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| py.check_signals()).inspect_err(|_| control.cancel())?;
                    }
                }
            }
        })
    })?;
    let outcome = outcome.map_err(|panic| {
        let cause =
            panic.downcast_ref::<&str>().copied().or_else(|| panic.downcast_ref::<String>().map(String::as_str));
        errors::raise_panic(py, cause.unwrap_or("no details"))
    })?;
    outcome.map_err(|error| errors::raise(py, &error))
}
