//! Consistent query answering: certain and possible answers over data that breaks its own rules.

// Data moves down this list, and no module imports one below it.
mod base;

mod value;

mod store;

mod syntax;

mod load;

mod program;

mod logic;

mod ground;

mod solve;

mod reason;

mod asp;

mod session;

mod explain;

mod export;

mod gadget;

mod write;

mod console;

mod output;

mod repl;

#[doc(hidden)]
pub mod cli;

pub use base::{Diagnostic, Error, ErrorKind, Place, Result, Severity};
pub use program::Semantics;
pub use session::{
    Answers, Cell, Change, Count, Frequency, LeastCost, Mode, Repair, Session, Tuple, Violations, WatchReport, Witness,
};
pub use value::{Number, Value};
