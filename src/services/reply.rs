//! The answers to one query, still in codes, so that a million of them can be printed without being copied.

use super::listing::Shown;
use std::sync::Arc;

use crate::base::Error;
use crate::data::value::Code;
use crate::engine::reason::{self, Request, Verdict};
use crate::language::program::Query;

#[derive(Debug)]
pub(crate) struct Reply {
    pub query: String,
    pub columns: Vec<String>,
    pub request: Request,
    pub answers: reason::Answers,
    /// The answers on the data as it is, where they were asked for.
    pub stored: Option<Arc<Reply>>,
    /// One for each row, where `LIMIT` has cut the lists.
    pub shown: Option<Vec<Shown>>,
}

impl Reply {
    pub fn new(query: &Query, request: Request, mut answers: reason::Answers) -> Self {
        // An empty list would say no.
        if answers.stopped.is_some() && query.columns.is_empty() && answers.verdicts.is_empty() {
            answers.verdicts.push(Verdict::Undecided);
        }
        let columns = query.columns.iter().map(|column| query.body.names[column.0 as usize].clone()).collect();
        Self { query: query.text.clone(), columns, request, answers, stored: None, shown: None }
    }

    /// For a query that was never begun.
    pub fn stopped(query: &Query, request: Request, stop: Error) -> Self {
        Self::new(query, request, reason::Answers { stopped: Some(stop), ..reason::Answers::default() })
    }

    pub fn cells(&self, row: usize) -> &[Code] {
        &self.answers.cells[row * self.columns.len()..][..self.columns.len()]
    }
}
