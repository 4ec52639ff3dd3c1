//! Values between Python and the library.

use cqa::{Field, Number, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyBytes, PyFloat, PyInt, PyString, PyType};

fn decimal_type(py: Python<'_>) -> PyResult<&Bound<'_, PyType>> {
    static DECIMAL: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    DECIMAL.import(py, "decimal", "Decimal")
}

/// NaN is how data frames spell a missing number.
pub(crate) fn float_field(float: f64) -> Field<'static> {
    if float.is_nan() { Field::Null } else { Field::Float(float) }
}

/// The field for a value of one of Python's own simple types.
fn simple_field(object: &Bound<PyAny>) -> PyResult<Option<Field<'static>>> {
    Ok(Some(if object.is_none() {
        Field::Null
    } else if let Ok(text) = object.cast::<PyString>() {
        Field::Text(text.to_cow()?.into_owned().into())
    } else if let Ok(truth) = object.cast::<PyBool>() {
        Field::Boolean(truth.is_true())
    } else if object.is_instance_of::<PyInt>() {
        match object.extract::<i64>() {
            Ok(integer) => Field::Decimal(integer.into(), 0),
            Err(_) => Field::Numeral(object.str()?.to_string().into()),
        }
    } else if let Ok(float) = object.cast::<PyFloat>() {
        float_field(float.value())
    } else if let Ok(bytes) = object.cast::<PyBytes>() {
        Field::Binary(bytes.as_bytes().to_vec().into())
    } else if object.is_instance(decimal_type(object.py())?)? {
        match object.call_method0("is_nan")?.is_truthy()? {
            true => Field::Null,
            false => Field::Numeral(object.call_method1("__format__", ("f",))?.to_string().into()),
        }
    } else {
        return Ok(None);
    }))
}

/// Dates, NumPy's scalars and the like are first made simple in Python, which refuses what cannot be a value.
pub(crate) fn field(object: &Bound<PyAny>) -> PyResult<Field<'static>> {
    match simple_field(object)? {
        Some(field) => Ok(field),
        None => field(&object.py().import("cqa._values")?.call_method1("simplified", (object,))?),
    }
}

pub(crate) fn values(objects: &[Bound<PyAny>]) -> PyResult<Vec<Value>> {
    objects.iter().map(|object| field(object).map(Field::into_value)).collect()
}

/// An `int` for a whole number, and a `Decimal` for any other.
pub(crate) fn number(py: Python, number: Number) -> PyResult<Py<PyAny>> {
    match number.as_i64() {
        Some(integer) => integer.into_py_any(py),
        None => decimal_type(py)?.call1((number.to_string(),)).map(Bound::unbind),
    }
}
