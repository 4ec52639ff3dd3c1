//! The answers to one query, read in place.

use std::fmt;
use std::sync::Arc;

use super::CellRef;
use crate::base::Error;
use crate::data::value::Dictionary;
use crate::engine::reason::Verdict;
use crate::language::program::Semantics;
use crate::services::{Answers, Cell, Count, Frequency, Reply, Status};

/// The answers to one query: sorted rows, each with its [`Status`]. A yes is one row without cells, and a no is none.
///
/// Rows and columns count from 0. As with a slice, a position past the end panics.
#[derive(Clone)]
pub struct AnswersRef<'a> {
    reply: Arc<Reply>,
    semantics: Semantics,
    dictionary: &'a Dictionary,
}

impl<'a> AnswersRef<'a> {
    pub(crate) fn new(reply: impl Into<Arc<Reply>>, semantics: Semantics, dictionary: &'a Dictionary) -> Self {
        Self { reply: reply.into(), semantics, dictionary }
    }

    /// The query's body.
    pub fn query(&self) -> &str {
        &self.reply.query
    }

    /// The names of the columns.
    pub fn columns(&self) -> &[String] {
        &self.reply.columns
    }

    /// The semantics whose repairs were asked.
    pub fn semantics(&self) -> Semantics {
        self.semantics
    }

    /// Whether the rows with this status were looked for. Undecided ones always are, and impossible ones never.
    pub fn lists(&self, status: Status) -> bool {
        match status {
            Status::Certain => self.reply.request.certain,
            Status::Possible => self.reply.request.possible,
            Status::Undecided => true,
            Status::Impossible => false,
        }
    }

    /// The number of rows, whatever their status.
    pub fn len(&self) -> usize {
        self.reply.answers.verdicts.len()
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// What is proved of a row. [`Status::Possible`] rules out certainty only where certain rows were looked for.
    #[inline]
    pub fn status(&self, row: usize) -> Status {
        match self.reply.answers.verdicts[row] {
            Verdict::Certain => Status::Certain,
            Verdict::Possible => Status::Possible,
            Verdict::Undecided => Status::Undecided,
        }
    }

    /// The positions of the rows with this status. The certain ones are possible too, though `LIMIT` cuts each list
    /// on its own.
    pub fn rows(&self, status: Status) -> impl Iterator<Item = usize> + Clone {
        (0..self.len()).filter(move |&row| match (&self.reply.shown, status) {
            (Some(shown), Status::Certain) if self.lists(status) => shown[row].as_certain,
            (Some(shown), Status::Possible) if self.lists(status) => shown[row].as_possible,
            _ => self.status(row) == status || (self.status(row), status) == (Status::Certain, Status::Possible),
        })
    }

    /// Whether the column holds an aggregate, whose cells are ranges.
    #[inline]
    pub fn is_range(&self, column: usize) -> bool {
        self.reply.answers.range_columns.contains(&column)
    }

    /// One cell of a row.
    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> CellRef<'a> {
        CellRef::new(self.reply.cells(row)[column], self.is_range(column), self.dictionary)
    }

    /// The cells of a row.
    #[inline]
    pub fn cells(&self, row: usize) -> impl Iterator<Item = CellRef<'a>> {
        let cells = self.reply.cells(row).iter().enumerate();
        cells.map(|(column, &code)| CellRef::new(code, self.is_range(column), self.dictionary))
    }

    /// Whether frequencies were asked for, and were all found.
    pub fn has_frequencies(&self) -> bool {
        self.reply.answers.frequencies.is_some()
    }

    /// The share of the repairs in which a row holds.
    pub fn frequency(&self, row: usize) -> Option<Frequency> {
        let share = self.reply.answers.frequencies.as_ref()?.get(row)?;
        Some(Frequency { numerator: Count(share.numerator.clone()), denominator: Count(share.denominator.clone()) })
    }

    /// The plain answers on the data as it is, if [`Wanted::as_stored`](crate::Wanted::as_stored) asked for them and
    /// they were found in time. They are listed as certain.
    pub fn stored(&self) -> Option<Self> {
        self.reply.stored.clone().map(|stored| Self::new(stored, self.semantics, self.dictionary))
    }

    /// Why the work ended early, if it did. What is listed is proved all the same, but rows may be missing.
    pub fn stopped(&self) -> Option<&Error> {
        self.reply.answers.stopped.as_ref()
    }

    pub(crate) fn to_row(&self, row: usize) -> Vec<Cell> {
        self.cells(row).map(CellRef::to_cell).collect()
    }

    /// The plain answers.
    pub fn to_answers(&self) -> Answers {
        let rows = |status| self.rows(status).map(|row| self.to_row(row)).collect();
        let listed = |status| self.lists(status).then(|| rows(status));
        Answers {
            query: self.query().to_owned(),
            columns: self.columns().to_vec(),
            certain: listed(Status::Certain),
            possible: listed(Status::Possible),
            undecided: rows(Status::Undecided),
            frequencies: self
                .has_frequencies()
                .then(|| self.rows(Status::Possible).filter_map(|row| self.frequency(row)).collect()),
            stopped: self.stopped().cloned(),
        }
    }
}

impl fmt::Debug for AnswersRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.to_answers().fmt(f)
    }
}
