//! What is built on the engine: explanations, exports, written tables and answer-set programs.
//!
//! Each service works on a [`Context`], and none knows of the session, its history or its front ends.

pub(crate) mod asp;
pub(crate) mod clean;
mod context;
pub(crate) mod explain;
pub(crate) mod export;
pub(crate) mod gadget;
pub mod json;
mod lints;
mod listing;
pub(crate) mod locate;
mod reply;
mod results;
mod sql_update;
pub(crate) mod suggest;
pub mod view;
pub(crate) mod write;

pub(crate) use context::Context;
pub(crate) use reply::Reply;
pub use results::*;
pub(crate) use sql_update::delta_of;
