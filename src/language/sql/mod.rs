//! SQL, translated into the same checked program as rules, so that no second engine is needed.
//!
//! A query means what it means in standard SQL in each repair. Rules have sets and two truth values, where SQL has
//! bags and three, so the translation carries each row's [identity](translator::Identity) to whatever counts it, and
//! asks of each predicate whether it is true or whether it is false. What it cannot translate exactly, it refuses.

mod catalog;
mod common_tables;
mod condition;
mod constraints;
mod dates;
mod definitions;
mod from;
mod functions;
mod grouping;
mod helpers;
mod names;
mod outermost;
mod parse;
mod query;
mod scope;
mod script;
mod select;
mod simplify;
#[cfg_attr(not(feature = "sqlite"), path = "no_sqlite.rs")]
mod sqlite;
mod subquery;
mod substitution;
mod translator;
mod updates;
mod value;
mod wrapping;

pub(crate) use catalog::{Catalog, relation_name, relation_of_file};
pub(crate) use definitions::{Role, Translation, ViewRule};
pub(crate) use names::{DeclaredNames, SqlName};
pub(crate) use parse::{Statement, parse, parse_one};
pub(crate) use script::parameter_names;
pub use script::{is_sql, statement_end, verb};
pub(crate) use sqlite::SqliteSchema;
pub(crate) use updates::{Insertion, Update};

use crate::base::{Error, Span};

fn unsupported(what: &str, span: &Span) -> Error {
    Error::input(format!("{what} is not supported")).at(span).hint("`docs/sql.md` lists what is")
}
