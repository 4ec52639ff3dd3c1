//! Finds the rows that a written table must not repeat.
//!
//! Equal rows are one tuple, so no repair removes one of them. But a table that held them both would break its key in
//! any database that it is loaded into. Without a key, equal rows may each count, and all are kept.

use foldhash::HashSet;

use crate::data::store::{Origin, RelationId, TupleId};
use crate::data::value::Code;
use crate::language::program::{ConstraintKind, Program};

/// A row that is not written, since an equal one is.
pub(super) struct Repeat {
    pub tuple: TupleId,
    pub origin: Option<Origin>,
    /// The position of the constraint that it would break.
    pub key: usize,
}

pub(super) struct RepeatFinder<'a> {
    /// The position and the columns of each key of the relation.
    keys: Vec<(usize, &'a [usize])>,
    written: HashSet<&'a [Code]>,
}

impl<'a> RepeatFinder<'a> {
    pub fn new(program: &'a Program, relation: RelationId) -> Self {
        let keys = program.constraints.iter().enumerate().filter_map(|(position, constraint)| match &constraint.kind {
            ConstraintKind::Key { relation: own, columns } if *own == relation => Some((position, &columns[..])),
            _ => None,
        });
        Self { keys: keys.collect(), written: HashSet::default() }
    }

    /// The key that a further row with these cells would break. If there is none, the row counts as written.
    pub fn repeated_key(&mut self, cells: &'a [Code]) -> Option<usize> {
        let &(key, _) = self.keys.iter().find(|(_, columns)| columns.iter().all(|&column| !cells[column].is_null()))?;
        (!self.written.insert(cells)).then_some(key)
    }
}
