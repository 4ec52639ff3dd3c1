//! A repair cut down to the changes that bear on one query.

use crate::data::store::TupleId;
use crate::engine::reason::Delta;

/// The part of a candidate that bears on the query.
#[derive(Debug)]
pub(crate) struct Portion {
    pub delta: Delta,
    /// The number of its other changes.
    pub elsewhere: usize,
}

impl Portion {
    pub(super) fn of(mut delta: Delta, bears: impl Fn(TupleId) -> bool) -> Self {
        let all = delta.tuples().count();
        delta.deleted.retain(|&tuple| bears(tuple));
        delta.inserted.retain(|&tuple| bears(tuple));
        delta.changed.retain(|change| bears(change.tuple));
        Self { elsewhere: all - delta.tuples().count(), delta }
    }
}
