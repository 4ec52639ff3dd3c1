//! What every phase shares: source text, errors, budgets and flat lists.

mod budget;
mod counts;
mod diagnostic;
mod files;
mod graph;
mod id_map;
mod lists;
mod names;
mod sort;
mod source;
mod visible;

pub(crate) use budget::{Budget, DEFAULT_ROW_LIMIT, Phase};
pub(crate) use counts::{Counted, Grouped};
pub use diagnostic::{Diagnostic, Error, ErrorKind, Result, Severity};
pub(crate) use files::{Draft, is_formula, unreadable, unwritable, write_atomically};
pub(crate) use graph::{DisjointSets, strongly_connected};
pub(crate) use id_map::IdMap;
pub(crate) use lists::Lists;
pub(crate) use names::{did_you_mean, find_name, uncapitalised};
pub(crate) use sort::{sort_stably, sorted_set};
pub use source::Place;
pub(crate) use source::{Source, Span, normalised};
pub(crate) use visible::{Visible, is_hidden, one_line};
