//! Answers over all repairs, kept current as the data changes. No question is answered by listing repairs.

mod answer;
mod candidate;
mod census;
mod clash;
mod conflicts;
mod counting;
mod engine;
mod groups;
mod hypergraph;
mod inquiry;
mod judgement;
mod lineage;
mod listing;
mod losses;
mod outcome;
mod ranges;
mod repairs;
mod samples;
mod state;
mod violations;
mod widening;

pub(crate) use census::{Census, GraphSizes};
pub(crate) use engine::Engine;
pub(crate) use hypergraph::{Hypergraph, Member, Vertex};
pub(crate) use inquiry::{Candidate, Inquiry};
pub(crate) use judgement::JudgedEdit;
pub(crate) use losses::Deletions;
pub use outcome::cost_text;
pub(crate) use outcome::*;
pub(crate) use violations::Monitor;
