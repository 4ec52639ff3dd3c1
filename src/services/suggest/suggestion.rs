//! A suggested rule, and how it is written in a program.

use std::fmt;

use super::share;
use crate::base::{Counted, Grouped};

/// What a suggested rule demands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SuggestionKind {
    /// No two rows agree on these columns.
    Key,
    /// Up to two columns determine another. With none, that one is constant.
    Dependency,
    /// Each value of a column occurs in a key.
    ForeignKey,
    /// A column has no empty cell.
    NotNull,
}

/// A rule that the data nearly keeps. It shows as lines of a program: the evidence in comments, and then the
/// statement, which is a comment too if it is doubtful.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Suggestion {
    /// What it demands.
    pub kind: SuggestionKind,
    /// The rule, such as `#fd emp: zip -> city.`
    pub statement: String,
    /// The rows that it could be tested on. For a dependency, those that share their left side with another.
    pub rows: usize,
    /// The fewest of those rows that must change or go for it to hold.
    pub exceptions: usize,
    /// One case that breaks it, on one line.
    pub example: Option<String>,
    /// Why a person should look before using it. A trusted rule has none.
    pub doubt: Option<String>,
}

impl Suggestion {
    /// The share of rows that keep it, by Laplace's rule of succession, so that few rows count for less than many.
    pub(super) fn strength(&self) -> f64 {
        share(self.rows - self.exceptions + 1, self.rows + 2)
    }
}

impl fmt::Display for Suggestion {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (support, rows) = (self.rows - self.exceptions, Counted(self.rows, "row"));
        // Rounded down, so that a broken rule never shows as 100%.
        let percent = (support * 1000 / self.rows.max(1)) as f64 / 10.0;
        match self.exceptions {
            0 => writeln!(f, "% Holds for all {rows}.")?,
            _ => writeln!(f, "% Holds for {} of {rows} ({percent}%).", Grouped(support))?,
        }
        if let Some(example) = &self.example {
            writeln!(f, "% Broken by {example}.")?;
        }
        if let Some(doubt) = &self.doubt {
            write!(f, "% Doubtful: {doubt}.\n% ")?;
        }
        f.write_str(&self.statement)
    }
}
