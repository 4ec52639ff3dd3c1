//! The library's errors and notices as Python's exceptions and warnings.

use cqa::text::Visible;
use cqa::{Diagnostic, Error, ErrorKind, Severity};
use pyo3::prelude::*;

const MODULE: &str = "cqa._errors";

/// The message as the command prints it, less its first word, for which Python has the name of the class.
pub(crate) fn message(diagnostic: &Diagnostic) -> String {
    let text = diagnostic.to_string();
    let lines: Vec<_> = text.lines().map(|line| Visible(line).to_string()).collect();
    let text = lines.join("\n");
    text.split_once(": ").map_or(text.as_str(), |(_, rest)| rest).to_owned()
}

fn exception(py: Python, kind: &str, diagnostic: &Diagnostic) -> PyErr {
    let place = diagnostic.place.as_ref().map(|place| (&place.file, place.line, place.column));
    let arguments = (message(diagnostic), kind, &diagnostic.hint, place);
    py.import(MODULE)
        .and_then(|module| module.call_method1("Error", arguments))
        .map_or_else(|error| error, PyErr::from_value)
}

pub(crate) fn raise(py: Python, error: &Error) -> PyErr {
    let kind = match error.kind() {
        ErrorKind::NoRepair => "no_repair",
        ErrorKind::Timeout => "timeout",
        ErrorKind::Limit => "limit",
        ErrorKind::Interrupted => "interrupted",
        _ => "input",
    };
    exception(py, kind, error.diagnostic())
}

pub(crate) fn raise_panic(py: Python, cause: &str) -> PyErr {
    let error = Error::input(format!("internal error: {cause}"))
        .hint("this is a bug in cqa; please report it with the input that caused it");
    exception(py, "internal", error.diagnostic())
}

/// Fails where the user has turned warnings into errors.
pub(crate) fn warn(py: Python, notices: Vec<Diagnostic>) -> PyResult<()> {
    notices.iter().try_for_each(|notice| {
        py.import(MODULE)?.call_method1("warn", (message(notice), notice.severity == Severity::Note)).map(drop)
    })
}
