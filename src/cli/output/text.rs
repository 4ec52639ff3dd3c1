//! Values, tuples and counts as people read them.

use std::fmt::{self, Display};

pub(crate) use crate::base::{Visible, is_hidden, one_line};
use crate::data::store::{Database, RelationId, TupleId};
pub(super) use crate::data::value::push_cell;
use crate::data::value::{Code, Dictionary};
use crate::language::program::Program;

/// A tuple as a program would spell it, safe for a terminal.
#[derive(Clone, Copy)]
pub(crate) struct Atom<'a> {
    pub(super) name: &'a str,
    pub(super) cells: &'a [Code],
    pub(super) dictionary: &'a Dictionary,
}

impl<'a> Atom<'a> {
    pub fn new(program: &'a Program, database: &'a Database, relation: RelationId, cells: &'a [Code]) -> Self {
        Self { name: &program[relation].name, cells, dictionary: &database.dictionary }
    }

    pub fn stored(program: &'a Program, database: &'a Database, tuple: TupleId) -> Self {
        Self::new(program, database, tuple.relation, database.tuple(tuple))
    }
}

impl Display for Atom<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        Visible(self.dictionary.atom(self.name, self.cells)).fmt(f)
    }
}
