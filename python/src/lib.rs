//! The native part of the Python package: a thin client of the public library.
//!
//! It converts arguments and results, and runs each call on a thread of its own. The classes of the results, the
//! documentation and all that knows of pandas or notebooks are written in Python, in `cqa/`.

mod arrow;
mod errors;
mod question;
mod results;
mod session;
mod table;
mod values;
mod worker;

use std::alloc::System;
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use cqa::cli::Allocator;
use cqa::syntax::{Lexeme, lexemes, statement_end};
use cqa::{AnswerSetProgram, Control};
use pyo3::prelude::*;

use results::{IntoPython, make};

#[global_allocator]
static ALLOCATOR: Allocator<System> = Allocator(System);

/// Runs the `cqa` command, and gives its exit code.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| cqa::cli::run(arguments))
}

#[pyfunction]
fn models(
    py: Python,
    texts: Vec<String>,
    files: Vec<PathBuf>,
    constants: Vec<String>,
    limit: Option<usize>,
    timeout: Option<Duration>,
) -> PyResult<Py<PyAny>> {
    let mut program = AnswerSetProgram::default();
    (program.texts, program.files, program.constants) = (texts, files, constants);
    let control = Control::new().with_deadline(timeout.and_then(|timeout| Instant::now().checked_add(timeout)));
    let found = worker::run(py, &control, || {
        let (mut models, mut found) = (program.ground(&control)?, Vec::new());
        models.optimize()?;
        while limit.is_none_or(|limit| found.len() < limit)
            && let Some(model) = models.model(found.len())?
        {
            found.push(model);
        }
        found.sort();
        let spell = |model| models.atoms(model).into_iter().map(str::to_owned).collect();
        Ok((found.iter().map(spell).collect::<Vec<Vec<String>>>(), models.costs()))
    });
    errors::warn(py, control.take_notices())?;
    let (atoms, costs) = found?;
    make(py, "Models", (atoms.into_python(py)?, costs))
}

/// The program with its `?-` statements blanked out, so that all else keeps its place, and those statements.
#[pyfunction]
fn split_queries(program: &str) -> (String, Vec<&str>) {
    let (mut statements, mut queries, mut rest) = (String::new(), Vec::new(), program);
    while let Some(end) = statement_end(rest) {
        let first = lexemes(rest).find(|(lexeme, _)| !matches!(lexeme, Lexeme::Comment { .. }));
        let (comments, statement) = rest[..end].split_at(first.map_or(0, |(_, bytes)| bytes.start));
        statements += comments;
        if statement.starts_with("?-") {
            queries.push(statement);
            statements.extend(statement.chars().map(|own| if own == '\n' { own } else { ' ' }));
        } else {
            statements += statement;
        }
        rest = &rest[end..];
    }
    (statements + rest, queries)
}

#[pymodule(name = "_native")]
fn native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<session::Session>()?;
    module.add_class::<table::Table>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(split_queries, module)?)?;
    module.add_function(wrap_pyfunction!(models, module)?)
}
