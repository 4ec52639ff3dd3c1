//! Answers over all repairs, kept current as the data changes. No question is answered by listing repairs.

mod answer;
mod census;
mod clash;
mod conflicts;
mod engine;
mod groups;
mod hypergraph;
mod inquiry;
mod lineage;
mod outcome;
mod ranges;
mod repairs;
mod samples;
mod state;
mod violations;

pub(crate) use census::{Census, GraphSizes};
pub(crate) use engine::Engine;
pub(crate) use hypergraph::{Hypergraph, Member, Vertex};
pub(crate) use inquiry::{Candidate, Inquiry};
pub use outcome::cost_text;
pub(crate) use outcome::*;
pub(crate) use violations::Monitor;
