//! Queries as Python gives them, and their answers.

use cqa::{Query, Value, Wanted};
use pyo3::prelude::*;

use crate::results::Reply;
use crate::{errors, values};

/// A query as Python gives it: its text, whether that is SQL, and the values of its parameters.
pub(crate) struct Question {
    text: String,
    is_sql: bool,
    parameters: Vec<(String, Value)>,
}

impl<'py> FromPyObject<'_, 'py> for Question {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (text, is_sql, names, objects): (String, bool, Vec<String>, Vec<Bound<PyAny>>) = object.extract()?;
        Ok(Self { text, is_sql, parameters: names.into_iter().zip(values::values(&objects)?).collect() })
    }
}

impl Question {
    pub fn prepare(&self, session: &mut cqa::Session) -> cqa::Result<Query> {
        let parameters: Vec<_> = self.parameters.iter().map(|(name, value)| (name.as_str(), value.clone())).collect();
        if self.is_sql {
            session.prepare_sql_with(&self.text, &parameters)
        } else {
            session.prepare_with(&self.text, &parameters)
        }
    }
}

/// These queries, or else the program's own.
pub(crate) fn chosen(session: &mut cqa::Session, questions: &[Question]) -> cqa::Result<Vec<Query>> {
    match questions {
        [] => Ok(session.prepared_queries()),
        _ => questions.iter().map(|question| question.prepare(session)).collect(),
    }
}

/// The answers, and the notes on tables of which the repairs drop much.
pub(crate) fn answer(session: &mut cqa::Session, query: &Query, wanted: Wanted) -> cqa::Result<(Reply, Vec<String>)> {
    let answers = session.answer(query, wanted)?;
    let reply = Reply(answers.to_answers(), answers.stored().and_then(|stored| stored.to_answers().certain));
    Ok((reply, session.notes_on_dropped_rows(query)?.iter().map(errors::message).collect()))
}
