//! What every phase shares: source text, errors, budgets, flat lists and parallel passes.

mod bits;
mod budget;
mod clash;
mod counts;
mod diagnostic;
mod drafts;
mod files;
mod graph;
mod id_map;
mod lists;
mod names;
mod parallel;
mod sort;
mod source;
mod visible;

pub(crate) use bits::bits;
pub use budget::Phase;
pub(crate) use budget::{Budget, DEFAULT_ROW_LIMIT};
pub use clash::{Clash, Culprit};
pub use counts::{Counted, Grouped};
pub use diagnostic::{Diagnostic, Error, ErrorKind, Result, Severity};
pub(crate) use drafts::{Audience, Draft, is_same_file, write_atomically};
pub(crate) use files::unwritable;
pub use files::{is_formula, unreadable};
pub(crate) use graph::{DisjointSets, strongly_connected};
pub(crate) use id_map::IdMap;
pub(crate) use lists::Lists;
pub use names::did_you_mean;
pub(crate) use names::{find_name, uncapitalised};
pub(crate) use parallel::{CHUNK_ROWS, grow_with, map_chunks, map_in_parallel, threads_for};
pub(crate) use sort::{sort_stably, sorted_set};
pub use source::Place;
pub(crate) use source::{Source, Span, normalised};
pub use visible::{Visible, is_hidden, one_line};
