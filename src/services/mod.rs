//! What is built on the engine: explanations, exports, written tables and answer-set programs.

pub(crate) mod asp;
pub(crate) mod explain;
pub(crate) mod export;
pub(crate) mod gadget;
pub(crate) mod write;
