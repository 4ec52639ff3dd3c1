//! Tables of codes, their standing indexes, and the database that holds the stored tuples.

mod database;
mod duplicates;
mod index;
mod table;

pub(crate) use database::{Database, Mark, NewRows, Origin, RelationId, Stored, TupleId};
pub(crate) use duplicates::Projection;
pub(crate) use index::{Index, Keyed, key_of, sort_by_key};
pub(crate) use table::{Row, Table};
