//! Consistent query answering: certain and possible answers over data that breaks its own rules.

// Each layer imports only those above it in this list.
mod base;

mod data;

mod language;

mod engine;

mod services;

mod session;

#[doc(hidden)]
pub mod cli;

pub use base::{Diagnostic, Error, ErrorKind, Place, Result, Severity};
pub use data::value::{Number, Value};
pub use language::program::Semantics;
pub use services::{
    Answers, Cell, Change, Count, Frequency, LeastCost, Mode, Repair, Tuple, Violations, WatchReport, Witness,
};
pub use session::Session;
