//! The library's results as instances of the classes in `cqa/_results.py`, whose fields they fill in order.

use std::collections::BTreeMap;

use cqa::*;
use pyo3::IntoPyObjectExt;
use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList, PyTuple};

use crate::{errors, values};

type Object = PyResult<Py<PyAny>>;

pub(crate) fn make<'py>(py: Python<'py>, class: &str, fields: impl PyCallArgs<'py>) -> Object {
    py.import("cqa._results")?.call_method1(class, fields).map(Bound::unbind)
}

pub(crate) trait IntoPython {
    fn into_python(self, py: Python) -> Object;
}

macro_rules! as_it_is {
    ($($kind:ty),*) => {$(
        impl IntoPython for $kind {
            fn into_python(self, py: Python) -> Object {
                self.into_py_any(py)
            }
        }
    )*};
}

as_it_is!((), bool, usize, u64, String, &'static str);

/// `record!(Type as "Class", own => [field, …])` builds the class from expressions over `own`.
macro_rules! record {
    ($kind:ty as $class:literal, $own:ident => [$($field:expr),* $(,)?]) => {
        impl IntoPython for $kind {
            fn into_python(self, py: Python) -> Object {
                let $own = self;
                make(py, $class, ($($field.into_python(py)?,)*))
            }
        }
    };
}

impl<T: IntoPython> IntoPython for Option<T> {
    fn into_python(self, py: Python) -> Object {
        self.map_or_else(|| Ok(py.None()), |own| own.into_python(py))
    }
}

impl<T: IntoPython> IntoPython for Vec<T> {
    fn into_python(self, py: Python) -> Object {
        let items = self.into_iter().map(|item| item.into_python(py)).collect::<PyResult<Vec<_>>>()?;
        PyList::new(py, items)?.into_py_any(py)
    }
}

impl<A: IntoPython, B: IntoPython> IntoPython for (A, B) {
    fn into_python(self, py: Python) -> Object {
        (self.0.into_python(py)?, self.1.into_python(py)?).into_py_any(py)
    }
}

/// A list that becomes a tuple.
pub(crate) struct Row<T>(pub Vec<T>);

impl<T: IntoPython> IntoPython for Row<T> {
    fn into_python(self, py: Python) -> Object {
        let items = self.0.into_iter().map(|item| item.into_python(py)).collect::<PyResult<Vec<_>>>()?;
        PyTuple::new(py, items)?.into_py_any(py)
    }
}

fn rows(rows: Vec<Vec<Cell>>) -> Vec<Row<Cell>> {
    rows.into_iter().map(Row).collect()
}

impl IntoPython for Value {
    fn into_python(self, py: Python) -> Object {
        match self {
            Value::Null => Ok(py.None()),
            Value::Number(number) => values::number(py, number),
            Value::Text(text) => text.into_py_any(py),
            other => other.to_string().into_py_any(py),
        }
    }
}

impl IntoPython for Cell {
    fn into_python(self, py: Python) -> Object {
        match self {
            Cell::Value(value) => value.into_python(py),
            Cell::Range { min, max } => make(py, "Range", (min.into_python(py)?, max.into_python(py)?)),
            Cell::RangeOrNull { min, max } => make(py, "Range", (min.into_python(py)?, max.into_python(py)?, true)),
            other => other.to_string().into_py_any(py),
        }
    }
}

impl IntoPython for BTreeMap<i64, Number> {
    fn into_python(self, py: Python) -> Object {
        let levels = PyDict::new(py);
        self.into_iter().try_for_each(|(level, cost)| levels.set_item(level, values::number(py, cost)?))?;
        levels.into_py_any(py)
    }
}

impl IntoPython for Count {
    /// Python refuses to read an integer from more than a few thousand decimal digits, so it is given bytes.
    fn into_python(self, py: Python) -> Object {
        let arguments = (PyBytes::new(py, &self.to_le_bytes()), "little");
        py.get_type::<pyo3::types::PyInt>().call_method1("from_bytes", arguments).map(Bound::unbind)
    }
}

impl IntoPython for Frequency {
    fn into_python(self, py: Python) -> Object {
        let parts = (self.numerator.into_python(py)?, self.denominator.into_python(py)?);
        py.import("fractions")?.call_method1("Fraction", parts).map(Bound::unbind)
    }
}

/// An error that stands in a result is its message.
impl IntoPython for Error {
    fn into_python(self, py: Python) -> Object {
        errors::message(self.diagnostic()).into_py_any(py)
    }
}

/// A tuple with the file and the line that it came from.
pub(crate) struct Located(pub Tuple, pub Option<(String, usize)>);

impl IntoPython for Located {
    fn into_python(self, py: Python) -> Object {
        let (text, Self(tuple, origin)) = (self.0.to_string(), self);
        make(py, "Fact", (tuple.relation, Row(tuple.values).into_python(py)?, origin, text))
    }
}

impl IntoPython for Tuple {
    fn into_python(self, py: Python) -> Object {
        Located(self, None).into_python(py)
    }
}

impl IntoPython for Witness {
    fn into_python(self, py: Python) -> Object {
        make(py, "Fact", (self.tuple.relation, Row(self.tuple.values).into_python(py)?, self.origin, self.excerpt))
    }
}

/// Answers, with the plain ones on the data as it is, if those were asked for.
pub(crate) struct Reply(pub Answers, pub Option<Vec<Vec<Cell>>>);

impl IntoPython for Answers {
    fn into_python(self, py: Python) -> Object {
        Reply(self, None).into_python(py)
    }
}

record!(Reply as "Answers", own => [
    own.0.query, own.0.columns, own.0.certain.map(rows), own.0.possible.map(rows), rows(own.0.undecided),
    own.0.frequencies, own.0.stopped, own.1.map(rows),
]);
record!(WatchReport as "WatchReport", own => [own.query, own.columns, rows(own.gained), rows(own.lost)]);
record!(Relation as "Relation", own => [own.name, own.arity, own.columns, own.is_view, own.tuples]);
record!(Change as "Change", own => [own.tuple, own.column, own.to]);
record!(Repair as "Repair", own => [own.deleted, own.inserted, own.changed]);
record!(Violations as "Violations", own => [own.constraint, own.count, own.is_lower_bound, own.samples, own.hint]);
record!(Measures as "Measures", own => [own.tuples, own.in_conflict, own.components, own.largest_component]);
record!(Inspection as "Check", own => [own.constraints, own.measures]);
record!(Line as "Line", own => [own.depth, own.text, own.tuple, own.place, own.remarks, own.is_defeated]);
record!(Section as "Section", own => [own.name, own.heading, own.lines]);
record!(Explanation as "Explanation", own => [
    own.summary(), own.query, own.status.name(), own.sections, own.json, own.stopped,
]);
record!(Suggestion as "Suggestion", own => [
    own.to_string(), own.statement, own.rows, own.exceptions, own.example, own.doubt,
]);
record!(OpenRow as "OpenRow", own => [Located(own.tuple, own.origin), own.rules, own.alternatives]);
record!(SqlStatement as "SqlStatement", own => [own.text, own.sql.clone().ok(), own.sql.err(), own.caveat]);
record!(Summary as "Summary", own => [own.semantics.name(), own.costs, own.count, own.no_repair, own.answers]);

impl IntoPython for AppliedChange {
    fn into_python(self, py: Python) -> Object {
        let (action, column, to) = match self.action {
            Action::Set { column, to } => ("change", Some(column), to),
            Action::Insert => ("insert", None, Value::Null),
            _ => ("delete", None, Value::Null),
        };
        let fact = Located(self.tuple, self.origin).into_python(py)?;
        make(py, "AppliedChange", (action, fact, column, to.into_python(py)?, self.status.name(), self.rules))
    }
}

/// One semantics of a comparison, with its answers.
pub(crate) struct Summary {
    pub semantics: Semantics,
    pub costs: Option<BTreeMap<i64, Number>>,
    pub count: Option<Count>,
    pub no_repair: Option<Error>,
    pub answers: Vec<Answers>,
}
