//! Consistent query answering: certain and possible answers over data that breaks its own rules.
//!
//! Start with [`Session`]. The library never prints, and never ends the process.

#![warn(missing_docs)]

// The front ends name the library as any other crate does.
#[cfg(feature = "cli")]
extern crate self as cqa;

// Each layer imports only those above it in this list.
mod base;

mod data;

mod language;

mod engine;

mod services;

mod session;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use base::{Clash, Culprit, Diagnostic, Error, ErrorKind, Phase, Place, Result, Severity};
pub use data::value::{Number, Value};
pub use language::load::{Field, Table};
pub use language::program::Semantics;
pub use services::clean::{Action, AppliedChange, Apply, ChangeStatus, Cleaning, OpenRow, RuleEffect};
pub use services::explain::{
    ComparedRows, Comparison, CostShare, Explanation, Line, Measures, Section, SemanticsSummary,
};
pub use services::export::{Export, ExportKind, SqlDialect, SqlExport, SqlStatement};
pub use services::gadget::Construction;
pub use services::locate::Positions;
pub use services::suggest::{Suggestion, SuggestionKind};
pub use services::{
    Answers, Cell, Change, Count, Frequency, LeastCost, Mode, Repair, Status, Tuple, Violations, WatchReport, Witness,
};
pub use services::{json, view};
pub use session::*;

/// Words and escapes for messages and tables, so that a front end can speak as the library does.
pub mod text {
    pub use crate::base::{Counted, Grouped, Visible, did_you_mean, is_formula, is_hidden, one_line, unreadable};
    pub use crate::engine::reason::cost_text;
    pub use crate::language::program::asked;
}

/// What an editor needs to know of the language, without parsing it.
pub mod syntax {
    pub use crate::language::sql::{is_sql, statement_end as sql_statement_end, verb as sql_verb};
    pub use crate::language::syntax::{
        Lexeme, directives, example_of_directive, is_blank, is_label, lexemes, statement_end,
    };
}

/// Runs the example in the manual.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
