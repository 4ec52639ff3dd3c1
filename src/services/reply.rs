//! The answers to one query, still in codes, so that a million of them can be printed without being copied.

use super::{Answers, Cell, Count, Frequency};
use crate::base::Error;
use crate::data::value::{Code, Dictionary};
use crate::engine::reason::{self, Request, Verdict};
use crate::language::program::Query;

pub(crate) struct Reply {
    pub query: String,
    pub columns: Vec<String>,
    pub request: Request,
    pub answers: reason::Answers,
}

impl Reply {
    pub fn new(query: &Query, request: Request, mut answers: reason::Answers) -> Self {
        // An empty list would say no.
        if answers.stopped.is_some() && query.columns.is_empty() && answers.verdicts.is_empty() {
            answers.verdicts.push(Verdict::Undecided);
        }
        let columns = query.columns.iter().map(|column| query.body.names[column.0 as usize].clone()).collect();
        Self { query: query.text.clone(), columns, request, answers }
    }

    /// For a query that was never begun.
    pub fn stopped(query: &Query, request: Request, stop: Error) -> Self {
        Self::new(query, request, reason::Answers { stopped: Some(stop), ..reason::Answers::default() })
    }

    /// The rows with this verdict. The certain ones are possible too.
    pub fn rows(&self, verdict: Verdict) -> impl Iterator<Item = usize> + Clone {
        let verdicts = &self.answers.verdicts;
        (0..verdicts.len()).filter(move |&row| {
            verdicts[row] == verdict || (verdicts[row], verdict) == (Verdict::Certain, Verdict::Possible)
        })
    }

    pub fn cells(&self, row: usize) -> &[Code] {
        &self.answers.cells[row * self.columns.len()..][..self.columns.len()]
    }

    pub fn decode_row(&self, cells: &[Code], dictionary: &Dictionary) -> Vec<Cell> {
        let cell = |(column, &code): (usize, &Code)| {
            let bounds = dictionary.bounds(code);
            match self.answers.range_columns.contains(&column) && !code.is_null() {
                true => Cell::Range { min: dictionary.value(bounds.low), max: dictionary.value(bounds.high) },
                false => Cell::Value(dictionary.value(code)),
            }
        };
        cells.iter().enumerate().map(cell).collect()
    }

    pub fn decode(&self, dictionary: &Dictionary) -> Answers {
        let rows = |verdict| self.rows(verdict).map(|row| self.decode_row(self.cells(row), dictionary)).collect();
        let frequency = |share: &reason::Share| Frequency {
            numerator: Count(share.numerator.clone()),
            denominator: Count(share.denominator.clone()),
        };
        Answers {
            query: self.query.clone(),
            columns: self.columns.clone(),
            certain: self.request.certain.then(|| rows(Verdict::Certain)),
            possible: self.request.possible.then(|| rows(Verdict::Possible)),
            undecided: rows(Verdict::Undecided),
            frequencies: self.answers.frequencies.as_ref().map(|shares| shares.iter().map(frequency).collect()),
            stopped: self.answers.stopped.clone(),
        }
    }
}
