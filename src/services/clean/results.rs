//! What cleaning did and what it left open, as plain values.

use std::fmt;

use crate::base::Error;
use crate::data::value::Value;
use crate::engine::solve::Fate;
use crate::services::Tuple;

/// Which changes cleaning makes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Apply {
    /// Those that every repair makes. The result may still break a constraint where the repairs disagree.
    #[default]
    Forced,
    /// All those of one repair, so that the result meets every constraint.
    WholeRepair,
}

/// How many of the repairs make a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ChangeStatus {
    /// All of them.
    Forced,
    /// Some, while others that cost the same do something else.
    Tied,
    /// The work was stopped before that was proved.
    Undecided,
}

impl ChangeStatus {
    pub(crate) fn of(fate: Fate) -> Self {
        match fate {
            Fate::Always => Self::Forced,
            Fate::Sometimes => Self::Tied,
            Fate::Never | Fate::Unknown => Self::Undecided,
        }
    }

    /// `forced`, `tied` or `undecided`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Forced => "forced",
            Self::Tied => "tied",
            Self::Undecided => "undecided",
        }
    }
}

impl fmt::Display for ChangeStatus {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

/// What is done to a row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// It is taken out.
    Delete,
    /// It is added.
    Insert,
    /// One of its cells gets a new value.
    Set {
        /// The cell's position in [`Tuple::values`], from 0.
        column: usize,
        /// The new value.
        to: Value,
    },
}

/// One change that cleaning made.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AppliedChange {
    /// The row as it stands in the data, or as it is added.
    pub tuple: Tuple,
    /// The file and the line that it came from, if it came from one.
    pub origin: Option<(String, usize)>,
    /// What is done to it.
    pub action: Action,
    /// Whether every repair does that.
    pub status: ChangeStatus,
    /// The constraints that call for it, as written.
    pub rules: Vec<String>,
}

/// A row on which the repairs disagree, or which a stop left open.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OpenRow {
    /// The row as it stands in the data, or as some repairs would add it.
    pub tuple: Tuple,
    /// The file and the line that it came from, if it came from one.
    pub origin: Option<(String, usize)>,
    /// The constraints at stake, as written.
    pub rules: Vec<String>,
    /// What the repairs do to it, in words.
    pub alternatives: String,
}

/// What one constraint led to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RuleEffect {
    /// The constraint, as written.
    pub constraint: String,
    /// The rows that were changed, taken out or added for its sake.
    pub mended_rows: usize,
    /// The rows that are open for its sake.
    pub open_rows: usize,
    /// So much of the data breaks it that it may be the constraint that is wrong.
    pub is_doubtful: bool,
}

/// The result of cleaning. Its lists follow the order of the data.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cleaning {
    /// The number of stored rows.
    pub rows: usize,
    /// The changes that were made. The rejected rows are those with [`Action::Delete`].
    pub changes: Vec<AppliedChange>,
    /// The rows for a person to decide.
    pub review: Vec<OpenRow>,
    /// One for each constraint.
    pub rules: Vec<RuleEffect>,
    /// Why the work ended early, if it did. Then only what is proved was changed.
    pub stopped: Option<Error>,
}
