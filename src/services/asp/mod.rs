//! Answer-set programs, with the meaning that clingo gives them, on the grounder and optimizer of repairs.

mod body;
mod component;
mod equations;
mod ground;
mod lower;
mod minimality;
mod models;
mod pools;
mod program;
mod read;
mod supports;
mod terms;

pub(crate) use ground::Ground;
pub(crate) use models::Models;
