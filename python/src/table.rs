//! A table that is put together from Arrow streams and lists, a few columns at a time.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatchReader};
use cqa::{Error, Field};
use pyo3::prelude::*;

use crate::{arrow, errors, values};

enum Cells {
    /// Arrays end to end, each with the position of its first row.
    Arrow(Vec<(usize, ArrayRef)>),
    Fields(Vec<Field<'static>>),
}

struct Column {
    name: String,
    rows: usize,
    is_nested: bool,
    cells: Cells,
}

pub(crate) struct Columns {
    columns: Vec<Column>,
    /// Whether texts are read as the cells of a CSV file are.
    infers_numbers: bool,
}

impl cqa::Table for Columns {
    fn columns(&self) -> Vec<String> {
        self.columns.iter().map(|column| column.name.clone()).collect()
    }

    fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.rows)
    }

    fn field(&self, row: usize, column: usize) -> Field<'_> {
        let field = match &self.columns[column].cells {
            Cells::Arrow(arrays) => {
                let (first, array) = &arrays[arrays.partition_point(|(first, _)| *first <= row) - 1];
                arrow::field(array.as_ref(), row - first)
            }
            Cells::Fields(fields) => match &fields[row] {
                Field::Text(text) => Field::Text(text.as_ref().into()),
                other => other.clone(),
            },
        };
        match field {
            Field::Text(text) if self.infers_numbers => Field::Untyped(text),
            field => field,
        }
    }

    fn for_each_field(&self, rows: Range<usize>, column: usize, visit: &mut dyn FnMut(Field<'_>)) {
        let (Cells::Arrow(arrays), false) = (&self.columns[column].cells, self.infers_numbers) else {
            return rows.for_each(|row| visit(self.field(row, column)));
        };
        let reached = &arrays[arrays.partition_point(|(first, array)| first + array.len() <= rows.start)..];
        for (first, array) in reached.iter().take_while(|(first, _)| *first < rows.end) {
            arrow::for_each_field(array, rows.start.saturating_sub(*first)..array.len().min(rows.end - first), visit);
        }
    }

    fn is_nested(&self, column: usize) -> bool {
        self.columns[column].is_nested
    }
}

fn unreadable(error: arrow_schema::ArrowError) -> Error {
    Error::input(format!("cannot read the table: {error}")).hint("pass a whole table, not one column of it")
}

/// The stream's producer may run a query, or call back into Python, so this needs no lock on the interpreter.
fn read_stream(reader: impl RecordBatchReader) -> cqa::Result<Vec<Column>> {
    let (schema, mut batches) = (reader.schema(), Vec::new());
    let mut rows = 0;
    for batch in reader {
        let batch = batch.map_err(unreadable)?;
        let first = rows;
        rows += batch.num_rows();
        batches.push((first, batch));
    }
    let column = |(position, field): (usize, &arrow_schema::FieldRef)| {
        let is_nested = arrow::is_nested(field.data_type()).ok_or_else(|| {
            Error::input(format!("column `{}` has the type {}, which cannot be read", field.name(), field.data_type()))
                .hint("cast it to a text or a number, or leave it out")
        })?;
        let arrays = batches.iter().map(|(first, batch)| (*first, Arc::clone(batch.column(position)))).collect();
        Ok(Column { name: field.name().clone(), rows, is_nested, cells: Cells::Arrow(arrays) })
    };
    schema.fields().iter().enumerate().map(column).collect()
}

#[pyclass(frozen, module = "cqa._native")]
pub(crate) struct Table(pub Arc<Columns>);

#[pymethods]
impl Table {
    /// Each part is an object with `__arrow_c_stream__`, or a name and a list of values.
    #[new]
    fn new(py: Python, parts: Vec<Bound<PyAny>>, infers_numbers: bool) -> PyResult<Self> {
        let (mut columns, raise) = (Vec::new(), |error| errors::raise(py, &error));
        for part in parts {
            if part.hasattr("__arrow_c_stream__")? {
                let reader = arrow::open(&part)?.map_err(unreadable).map_err(raise)?;
                columns.extend(py.detach(|| read_stream(reader)).map_err(raise)?);
            } else {
                let (name, objects, is_nested): (String, Vec<Bound<PyAny>>, bool) = part.extract()?;
                let fields = objects.iter().map(values::field).collect::<PyResult<_>>()?;
                columns.push(Column { name, rows: objects.len(), is_nested, cells: Cells::Fields(fields) });
            }
        }
        if let Some([first, other]) = columns.windows(2).find(|pair| pair[0].rows != pair[1].rows) {
            let message =
                format!("column `{}` has {} rows, and `{}` has {}", first.name, first.rows, other.name, other.rows);
            return Err(raise(Error::input(message).hint("give all the columns the same length")));
        }
        Ok(Self(Arc::new(Columns { columns, infers_numbers })))
    }
}
