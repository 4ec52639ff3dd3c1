//! The answers to one query, matched up across the semantics.

use std::cmp::Ordering;
use std::fmt;

use crate::base::{Counted, Grouped, Lists};
use crate::data::value::{Code, Dictionary, cell_text};
use crate::engine::reason::Verdict;
use crate::language::program::Query;
use crate::services::view::CellRef;
use crate::services::{Reply, Status};

/// A row of one semantics' answers: the position of that semantics, and the row's position there.
type Entry = (u32, u32);

/// The rows of one query that are possible under some semantics, sorted. A yes/no query has one.
///
/// The columns that hold no aggregate are its keys, which tell the rows apart. The others are its ranges.
pub struct ComparedRows<'a> {
    query: &'a Query,
    dictionary: &'a Dictionary,
    /// One for each semantics, or nothing where that has no repair.
    replies: Vec<Option<&'a Reply>>,
    keys: Vec<usize>,
    ranges: Vec<usize>,
    rows: Lists<Entry>,
}

impl<'a> ComparedRows<'a> {
    pub(super) fn new(query: &'a Query, replies: Vec<Option<&'a Reply>>, dictionary: &'a Dictionary) -> Self {
        let is_range =
            |column: &usize| replies.iter().flatten().any(|reply| reply.answers.range_columns.contains(column));
        let (ranges, keys): (Vec<_>, Vec<_>) = (0..query.columns.len()).partition(is_range);
        let lists = replies
            .iter()
            .zip(0..)
            .filter_map(|(reply, number)| Some((number, (*reply)?.answers.verdicts.len() as u32)));
        let mut entries: Vec<Entry> =
            lists.flat_map(|(number, rows)| (0..rows).map(move |row| (number, row))).collect();
        let merged = Self { query, dictionary, replies, keys, ranges, rows: Lists::default() };
        let order = |&a: &Entry, &b: &Entry| {
            let (a, b) = (merged.cells_of(a), merged.cells_of(b));
            let mut orders = merged.keys.iter().map(|&key| dictionary.compare(a[key], b[key]));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        };
        entries.sort_by(order);
        let mut rows = Lists::default();
        for same in entries.chunk_by(|a, b| order(a, b).is_eq()) {
            rows.push(same.iter().copied());
        }
        if query.columns.is_empty() && rows.is_empty() {
            rows.push([]);
        }
        Self { rows, ..merged }
    }

    /// The query's body.
    pub fn query(&self) -> &'a str {
        &self.query.text
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether no row is possible under any semantics.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The names of the keys.
    pub fn key_names(&self) -> Vec<&'a str> {
        self.names(&self.keys)
    }

    /// The names of the ranges.
    pub fn range_names(&self) -> Vec<&'a str> {
        self.names(&self.ranges)
    }

    fn names(&self, columns: &[usize]) -> Vec<&'a str> {
        columns.iter().map(|&column| self.query.body.names[self.query.columns[column].0 as usize].as_str()).collect()
    }

    fn cells_of(&self, (semantics, row): Entry) -> &[Code] {
        self.replies[semantics as usize].map_or(&[], |reply| reply.cells(row as usize))
    }

    fn entry(&self, row: usize, semantics: usize) -> Option<Entry> {
        self.rows[row].iter().copied().find(|entry| entry.0 as usize == semantics)
    }

    /// The row's keys.
    pub fn keys(&self, row: usize) -> impl Iterator<Item = CellRef<'a>> {
        self.keys.iter().map(move |&key| CellRef::new(self.cells_of(self.rows[row][0])[key], false, self.dictionary))
    }

    /// The row's ranges under one semantics. They are null where that does not have the row.
    pub fn ranges(&self, row: usize, semantics: usize) -> impl Iterator<Item = CellRef<'a>> {
        self.range_codes(row, semantics).map(|code| CellRef::new(code, true, self.dictionary))
    }

    fn range_codes(&self, row: usize, semantics: usize) -> impl Iterator<Item = Code> {
        let cells = self.entry(row, semantics).map(|entry| self.cells_of(entry));
        self.ranges.iter().map(move |&column| cells.map_or(Code::NULL, |cells| cells[column]))
    }

    /// The row's status under one semantics. Nothing where that has no repair.
    pub fn status(&self, row: usize, semantics: usize) -> Option<Status> {
        let answers = &self.replies[semantics]?.answers;
        Some(match self.entry(row, semantics).map(|entry| answers.verdicts[entry.1 as usize]) {
            Some(Verdict::Certain) => Status::Certain,
            Some(Verdict::Possible) => Status::Possible,
            None if answers.stopped.is_none() => Status::Impossible,
            Some(Verdict::Undecided) | None => Status::Undecided,
        })
    }

    /// The name of that status, or `no repair`.
    pub fn status_name(&self, row: usize, semantics: usize) -> &'static str {
        self.status(row, semantics).map_or("no repair", Status::name)
    }

    /// The row's status and its ranges, in words: `certain, T 10..12`.
    pub fn cell_text(&self, row: usize, semantics: usize) -> String {
        let ranges = self.range_names().into_iter().zip(self.range_codes(row, semantics));
        ranges
            .filter(|pair| !pair.1.is_null())
            .fold(self.status_name(row, semantics).to_owned(), |text, (name, range)| {
                format!("{text}, {name} {}", cell_text(range, self.dictionary))
            })
    }

    /// How far the semantics agree, in words.
    pub fn summary(&self) -> String {
        let is_stopped = self.replies.iter().flatten().any(|reply| reply.answers.stopped.is_some());
        match (0..self.len()).filter(|&row| self.differs(row)).count() {
            _ if is_stopped => "stopped early: answers may be missing".to_owned(),
            _ if self.is_empty() => "no answer is possible under any semantics".to_owned(),
            _ if self.replies.len() == 1 => "only one semantics applies".to_owned(),
            0 => "the semantics agree".to_owned(),
            differing => format!("the semantics differ on {} of {}", Grouped(differing), Counted(self.len(), "answer")),
        }
    }

    /// Whether the semantics are known to disagree about the row.
    pub fn differs(&self, row: usize) -> bool {
        let mut decided =
            (0..self.replies.len()).filter(|&semantics| self.status(row, semantics) != Some(Status::Undecided));
        let first = decided.next().unwrap_or(0);
        decided.any(|other| {
            self.status(row, other) != self.status(row, first)
                || !self.range_codes(row, other).eq(self.range_codes(row, first))
        })
    }
}

impl fmt::Debug for ComparedRows<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("ComparedRows").field("query", &self.query()).finish_non_exhaustive()
    }
}
