//! The session's methods, with the plain arguments that `cqa/_session.py` passes. That file documents them.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};
use std::time::Duration;

use cqa::text::one_line;
use cqa::{Apply, Control, Error, Input, LeastCost, Mode, Repair, Tuple, Wanted};
use pyo3::prelude::*;

use crate::question::{Question, answer, chosen};
use crate::results::{IntoPython, Located, Row, Summary};
use crate::table::Table;
use crate::{errors, values, worker};

type Object = PyResult<Py<PyAny>>;
/// A relation's name, and the values of one of its tuples.
type Fact<'py> = (String, Vec<Bound<'py, PyAny>>);

#[pyclass(frozen, module = "cqa._native")]
pub(crate) struct Session {
    inner: Mutex<cqa::Session>,
    control: Control,
    /// It is set while a call runs, so it is still set after one that panicked.
    is_unsettled: AtomicBool,
}

fn tuple((relation, objects): &Fact) -> PyResult<Tuple> {
    Ok(Tuple::new(relation, values::values(objects)?))
}

fn tuples(facts: &[Fact]) -> PyResult<Vec<Tuple>> {
    facts.iter().map(tuple).collect()
}

impl Session {
    /// Waits for the call of another thread to end, and hears Ctrl-C meanwhile.
    fn lock(&self, py: Python) -> PyResult<MutexGuard<'_, cqa::Session>> {
        loop {
            match self.inner.try_lock() {
                Ok(guard) => return Ok(guard),
                Err(TryLockError::Poisoned(poisoned)) => return Ok(poisoned.into_inner()),
                Err(TryLockError::WouldBlock) => py.detach(|| std::thread::sleep(worker::SIGNAL_INTERVAL / 50)),
            }
            py.check_signals()?;
        }
    }

    fn call<T: IntoPython + Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut cqa::Session) -> cqa::Result<T> + Send,
    ) -> Object {
        let (outcome, notices) = {
            let session = &mut *self.lock(py)?;
            self.control.resume();
            let outcome = worker::run(py, &self.control, || {
                if self.is_unsettled.swap(true, Ordering::Relaxed) {
                    session.forget_work();
                }
                let outcome = work(session);
                self.is_unsettled.store(false, Ordering::Relaxed);
                outcome
            });
            (outcome, self.control.take_notices())
        };
        // A warning that has been made an error must not hide a real one.
        let warned = errors::warn(py, notices);
        outcome.and_then(|result| warned.and_then(|()| result.into_python(py)))
    }
}

#[pymethods]
impl Session {
    #[new]
    fn new() -> Self {
        let session = cqa::Session::new();
        Self { control: session.control(), inner: Mutex::new(session), is_unsettled: AtomicBool::new(false) }
    }

    fn cancel(&self) {
        self.control.cancel();
    }

    fn progress(&self) -> Option<(String, Option<(usize, usize)>)> {
        self.control.progress().map(|progress| (format!("{:?}", progress.phase).to_lowercase(), progress.steps))
    }

    fn semantics(&self, py: Python) -> PyResult<&'static str> {
        Ok(self.lock(py)?.semantics().name())
    }

    fn set_semantics(&self, py: Python, name: Option<String>) -> Object {
        self.call(py, |session| match name {
            Some(name) => session.set_semantics(name.parse()?),
            None => {
                session.clear_semantics();
                Ok(())
            }
        })
    }

    fn set_timeout(&self, py: Python, timeout: Option<Duration>) -> PyResult<()> {
        self.lock(py).map(|mut session| session.set_timeout(timeout))
    }

    fn set_row_limit(&self, py: Python, rows: usize) -> PyResult<()> {
        self.lock(py).map(|mut session| session.set_row_limit(rows))
    }

    fn load(&self, py: Python, text: String, is_sql: bool) -> Object {
        self.call(py, |session| if is_sql { session.load_sql(&text) } else { session.load_text(&text) })
    }

    fn load_file(&self, py: Python, path: PathBuf) -> Object {
        self.call(py, |session| session.load_file(path))
    }

    fn load_table(&self, py: Python, relation: String, path: PathBuf) -> Object {
        self.call(py, |session| session.load_table(&relation, path))
    }

    fn add_table(&self, py: Python, relation: String, table: &Table) -> Object {
        let table = Arc::clone(&table.0);
        self.call(py, |session| session.load([Input::rows(relation, table)]))
    }

    fn locate(&self, py: Python, relation: String, table: &Table, rows: Vec<Vec<Bound<PyAny>>>) -> Object {
        let rows = rows.iter().map(|row| values::values(row)).collect::<PyResult<Vec<_>>>()?;
        self.call(py, |session| {
            Ok(session.locate(&relation, &*table.0, &rows)?.map(|found| (found.columns, found.rows)))
        })
    }

    fn relations(&self, py: Python) -> Object {
        self.call(py, |session| Ok(session.relations()))
    }

    fn tuples(&self, py: Python, relation: String) -> Object {
        self.call(py, |session| {
            Ok(Vec::from_iter(session.tuples(&relation)?.into_iter().map(|tuple| Row(tuple.values))))
        })
    }

    fn queries(&self, py: Python) -> PyResult<Vec<String>> {
        Ok(self.lock(py)?.queries())
    }

    fn answer(&self, py: Python, question: Question, mode: String, frequencies: bool, as_stored: bool) -> Object {
        self.call(py, |session| {
            let mut wanted = Wanted::from(mode.parse::<Mode>()?);
            (wanted.frequencies, wanted.as_stored) = (frequencies, as_stored);
            let query = question.prepare(session)?;
            answer(session, &query, wanted)
        })
    }

    /// Answers the program's own queries, from the one at this position on.
    fn answer_own(&self, py: Python, first: usize, mode: String) -> Object {
        self.call(py, |session| {
            let (mode, queries) = (mode.parse::<Mode>()?, session.prepared_queries());
            let answers = queries.iter().skip(first).map(|query| answer(session, query, mode.into()));
            answers.collect::<cqa::Result<Vec<_>>>()
        })
    }

    fn check(&self, py: Python, samples: usize) -> Object {
        self.call(py, |session| session.inspect(samples))
    }

    fn violating_rows(&self, py: Python) -> Object {
        self.call(py, |session| {
            let (rows, constraints) = (session.violating_rows()?, session.constraints());
            let rules = |positions: &[usize]| Vec::from_iter(positions.iter().map(|&at| one_line(constraints[at])));
            Ok(Vec::from_iter(rows.into_iter().map(|row| (Located(row.tuple, row.origin), rules(&row.constraints)))))
        })
    }

    fn least_cost(&self, py: Python) -> Object {
        self.call(py, |session| match session.least_cost_ref()? {
            LeastCost::Proved(costs) => Ok(costs),
            LeastCost::Stopped { reason, .. } => Err(reason),
            _ => Err(Error::input("the cost of the repairs is not known")),
        })
    }

    fn repair(&self, py: Python, position: usize) -> Object {
        self.call(py, |session| Ok(session.repair(position)?.map(|repair| repair.to_repair())))
    }

    fn count(&self, py: Python) -> Object {
        self.call(py, |session| session.count_repairs())
    }

    fn explain(&self, py: Python, question: Question) -> Object {
        self.call(py, |session| question.prepare(session).and_then(|query| session.explain(&query)))
    }

    fn compare(&self, py: Python, questions: Vec<Question>) -> Object {
        self.call(py, |session| {
            let queries = chosen(session, &questions)?;
            let comparison = session.compare(&queries)?;
            let summary = |(position, own): (usize, &cqa::SemanticsSummary)| Summary {
                semantics: own.semantics,
                costs: own.costs.clone(),
                count: own.count.clone(),
                no_repair: own.no_repair.clone(),
                answers: comparison.answers(position).iter().map(|answers| answers.to_answers()).collect(),
            };
            Ok(Vec::from_iter(comparison.summaries().iter().enumerate().map(summary)))
        })
    }

    fn suggest(&self, py: Python) -> Object {
        self.call(py, |session| session.suggest())
    }

    fn clean(&self, py: Python, whole: bool) -> Object {
        self.call(py, |session| {
            let cleaning = session.clean(if whole { Apply::WholeRepair } else { Apply::Forced })?;
            Ok(((cleaning.changes, cleaning.review), cleaning.stopped))
        })
    }

    fn export(&self, py: Python, kind: String) -> Object {
        self.call(py, |session| session.export(kind.parse()?).map(|export| (export.text, export.stopped)))
    }

    fn export_sql(&self, py: Python, dialect: String, questions: Vec<Question>) -> Object {
        self.call(py, |session| {
            let queries = chosen(session, &questions)?;
            session.export_sql(dialect.parse()?, &queries).map(|export| (export.constraints, export.queries))
        })
    }

    fn write_repair(&self, py: Python, position: usize, folder: PathBuf) -> Object {
        self.call(py, |session| {
            let files = session.repair_files(position, folder, false)?;
            let files = files.ok_or_else(|| Error::input(format!("no repair at position {position} is proved")))?;
            files.save().map(|()| Vec::from_iter(files.names().into_iter().map(str::to_owned)))
        })
    }

    fn save(&self, py: Python, path: PathBuf) -> Object {
        self.call(py, |session| session.save(path))
    }

    fn insert(&self, py: Python, fact: Fact) -> Object {
        let tuple = tuple(&fact)?;
        self.call(py, |session| session.insert(&tuple))
    }

    fn delete(&self, py: Python, fact: Fact) -> Object {
        let tuple = tuple(&fact)?;
        self.call(py, |session| session.delete(&tuple))
    }

    fn adopt(
        &self,
        py: Python,
        deleted: Vec<Fact>,
        inserted: Vec<Fact>,
        changed: Vec<(Fact, usize, Bound<PyAny>)>,
    ) -> Object {
        let mut repair = Repair::default();
        (repair.deleted, repair.inserted) = (tuples(&deleted)?, tuples(&inserted)?);
        for (fact, column, to) in &changed {
            repair.changed.push(cqa::Change::new(tuple(fact)?, *column, values::field(to)?.into_value()));
        }
        self.call(py, |session| session.adopt(&repair))
    }

    fn execute(&self, py: Python, statement: String) -> Object {
        self.call(py, |session| session.execute_sql(&statement))
    }

    fn begin(&self, py: Python) -> Object {
        self.call(py, cqa::Session::begin)
    }

    fn commit(&self, py: Python) -> Object {
        self.call(py, cqa::Session::commit)
    }

    fn rollback(&self, py: Python) -> Object {
        self.call(py, cqa::Session::rollback)
    }

    fn undo(&self, py: Python) -> Object {
        self.call(py, cqa::Session::undo)
    }

    fn watch(&self, py: Python, body: String) -> Object {
        self.call(py, |session| session.watch(&body))
    }

    fn unwatch(&self, py: Python, body: String) -> PyResult<bool> {
        Ok(self.lock(py)?.unwatch(&body))
    }

    fn poll_watches(&self, py: Python) -> Object {
        self.call(py, cqa::Session::poll_watches)
    }
}
