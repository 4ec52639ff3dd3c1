//! `ORDER BY` and `LIMIT`, which arrange the answers once they are all known.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::Reply;
use crate::base::Diagnostic;
use crate::data::value::{Code, Dictionary};
use crate::engine::reason::Verdict;
use crate::language::program::{Listing, Query, SortKey, distinct};

/// Which lists show a row. Each list is cut on its own, so that it is the same whatever else was asked for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shown {
    pub as_certain: bool,
    pub as_possible: bool,
}

/// The query with its sort keys as further columns.
pub(super) fn with_sort_columns(query: &Query) -> Cow<'_, Query> {
    let columns = distinct(query.columns.iter().copied().chain(query.listing.order.iter().map(|key| key.variable)));
    if columns.len() == query.columns.len() {
        Cow::Borrowed(query)
    } else {
        Cow::Owned(Query { columns, ..query.clone() })
    }
}

pub(super) fn note_on(listing: &Listing) -> Option<Diagnostic> {
    let what = match (!listing.order.is_empty(), listing.is_cut()) {
        (false, false) => return None,
        (true, false) => "`ORDER BY` only orders the listing",
        (true, true) => "`ORDER BY` and `LIMIT` only order and cut the listing",
        (false, true) => "`LIMIT` only cuts the listing",
    };
    let note = Diagnostic::note(format!("{what}: this does not claim that a row has its rank in every repair"));
    Some(note.hint("a range is placed by its least value; to ask what is greatest in every repair, compare with `(SELECT max(…) …)`"))
}

/// The one value of a cell that its row is sorted by.
fn placing_value(cell: Code, key: &SortKey, dictionary: &Dictionary) -> Code {
    match key {
        SortKey { takes_first_place: true, has_nulls_first: true, .. } if dictionary.may_be_null(cell) => Code::NULL,
        SortKey { takes_first_place: true, is_descending: true, .. } => dictionary.bounds(cell).high,
        _ => dictionary.bounds(cell).low,
    }
}

impl Reply {
    /// Sorts and cuts the reply to `asked`, and keeps only its first `width` columns.
    pub(super) fn arrange(&mut self, asked: &Query, width: usize, dictionary: &Dictionary) {
        let Listing { order, offset, limit } = &asked.listing;
        let keys: Vec<_> = order
            .iter()
            .filter_map(|key| Some((asked.columns.iter().position(|&column| column == key.variable)?, key)))
            .collect();
        let compare = |&a: &usize, &b: &usize| {
            let mut orderings = keys.iter().map(|&(column, key)| {
                let [a, b] = [a, b].map(|row| placing_value(self.cells(row)[column], key, dictionary));
                let (ordering, is_reversed) = match a.is_null() || b.is_null() {
                    true => (b.is_null().cmp(&a.is_null()), !key.has_nulls_first),
                    false => (dictionary.compare(a, b), key.is_descending),
                };
                if is_reversed { ordering.reverse() } else { ordering }
            });
            orderings.find(|ordering| ordering.is_ne()).unwrap_or(Ordering::Equal)
        };
        let mut rows: Vec<usize> = (0..self.answers.verdicts.len()).collect();
        rows.sort_by(compare);

        let (window, mut ranks) = (*offset..offset.saturating_add(limit.unwrap_or(usize::MAX)), [0; 3]);
        let mut is_next_of = |list: Verdict| {
            ranks[list as usize] += 1;
            window.contains(&(ranks[list as usize] - 1))
        };
        let mut shown = Vec::new();
        rows.retain(|&row| {
            let verdict = self.answers.verdicts[row];
            let as_certain = verdict == Verdict::Certain && self.request.certain && is_next_of(Verdict::Certain);
            let as_possible = verdict != Verdict::Undecided && self.request.possible && is_next_of(Verdict::Possible);
            let is_kept = as_certain || as_possible || verdict == Verdict::Undecided && is_next_of(Verdict::Undecided);
            shown.extend(is_kept.then_some(Shown { as_certain, as_possible }));
            is_kept
        });
        self.shown = Some(shown).filter(|_| asked.listing.is_cut());
        self.answers.cells = rows.iter().flat_map(|&row| &self.cells(row)[..width]).copied().collect();
        self.answers.verdicts = rows.iter().map(|&row| self.answers.verdicts[row]).collect();
        self.answers.frequencies =
            self.answers.frequencies.take().map(|shares| rows.iter().map(|&row| shares[row].clone()).collect());
        self.answers.range_columns.retain(|&column| column < width);
        self.columns.truncate(width);
    }
}
