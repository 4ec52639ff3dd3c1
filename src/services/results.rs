//! What a session hands back, as plain values that outlive it.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use num_bigint::BigUint;

use crate::base::Error;
use crate::data::value::{Number, Value};
use crate::engine::reason::Request;

/// Which answers to look for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// The certain answers: those of every repair.
    #[default]
    Cautious,
    /// The possible answers: those of at least one repair.
    Brave,
    /// The possible answers, and which of them are certain.
    Both,
}

impl Mode {
    /// Every mode.
    pub const ALL: &[Mode] = &[Self::Cautious, Self::Brave, Self::Both];

    /// A frequency is a fact about each possible row, so it asks for those.
    pub(crate) fn request(self, frequency: bool) -> Request {
        Request { certain: self != Self::Brave, possible: self != Self::Cautious || frequency, frequency }
    }

    /// The word that selects it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cautious => "cautious",
            Self::Brave => "brave",
            Self::Both => "both",
        }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Mode {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|mode| mode.name() == name).ok_or_else(|| {
            Error::input(format!("there is no mode called `{name}`")).hint("choose `cautious`, `brave` or `both`")
        })
    }
}

/// In which repairs an answer holds, as far as that is proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// It holds in every repair.
    Certain,
    /// It holds in some repair.
    Possible,
    /// It holds in no repair.
    Impossible,
    /// The work was stopped before that was proved.
    Undecided,
}

impl Status {
    /// `certain`, `possible`, `impossible` or `undecided`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Certain => "certain",
            Self::Possible => "possible",
            Self::Impossible => "impossible",
            Self::Undecided => "undecided",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

/// One column of an answer.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Cell {
    /// A plain value.
    Value(Value),
    /// The bounds of an aggregate over the repairs that have the row.
    Range {
        /// Its least value.
        min: Value,
        /// Its greatest value.
        max: Value,
    },
    /// The same for an SQL aggregate that is null in some of those repairs. One that is null in all is a plain null.
    RangeOrNull {
        /// Its least value other than null.
        min: Value,
        /// Its greatest value.
        max: Value,
    },
}

impl<T: Into<Value>> From<T> for Cell {
    fn from(value: T) -> Self {
        Cell::Value(value.into())
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Cell::Value(value) => value.fmt(f),
            Cell::Range { min, max } => write!(f, "{min}..{max}"),
            Cell::RangeOrNull { min, max } => write!(f, "{min}..{max} or null"),
        }
    }
}

/// The answers to one query. Each list of rows is sorted. A yes is one empty row, and a no is none.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answers {
    /// The query's body.
    pub query: String,
    /// The names of the columns.
    pub columns: Vec<String>,
    /// The rows that hold in every repair. `None` in [`Mode::Brave`].
    pub certain: Option<Vec<Vec<Cell>>>,
    /// The rows that hold in some repair, the certain ones too. `None` in [`Mode::Cautious`].
    pub possible: Option<Vec<Vec<Cell>>>,
    /// The rows that were still open when the work was stopped.
    pub undecided: Vec<Vec<Cell>>,
    /// From [`Session::frequencies`](crate::Session::frequencies): one for each possible row.
    pub frequencies: Option<Vec<Frequency>>,
    /// Why the work ended early, if it did. What is listed is proved all the same, but rows may be missing.
    pub stopped: Option<Error>,
}

/// An exact count of any size. `Display` gives its decimal digits.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(pub(crate) BigUint);

impl Count {
    /// The count, if it fits.
    pub fn as_u64(&self) -> Option<u64> {
        u64::try_from(&self.0).ok()
    }

    /// Its digits in base 256, the lowest first.
    pub fn to_le_bytes(&self) -> Vec<u8> {
        self.0.to_bytes_le()
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The share of the repairs in which a row holds, in lowest terms. It shows as `1/2`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frequency {
    /// The part above the line.
    pub numerator: Count,
    /// The part below the line.
    pub denominator: Count,
}

impl fmt::Display for Frequency {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.numerator, self.denominator)
    }
}

/// A row of a relation. It shows as an atom: `emp(ann, sales, 50)`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Tuple {
    /// The relation's name.
    pub relation: String,
    /// One value for each column.
    pub values: Vec<Value>,
}

impl Tuple {
    /// The tuple of `relation` with these values.
    pub fn new(relation: impl Into<String>, values: impl IntoIterator<Item = Value>) -> Self {
        Self { relation: relation.into(), values: values.into_iter().collect() }
    }
}

impl fmt::Display for Tuple {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.relation)?;
        for (column, value) in self.values.iter().enumerate() {
            write!(f, "{}{value}", if column == 0 { "(" } else { ", " })?;
        }
        f.write_str(if self.values.is_empty() { "" } else { ")" })
    }
}

/// A new value for one cell.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Change {
    /// The tuple as it stands in the data.
    pub tuple: Tuple,
    /// The cell's position in [`Tuple::values`], from 0.
    pub column: usize,
    /// The cell's value in the repair.
    pub to: Value,
}

impl Change {
    /// The change that gives this cell of the tuple a new value.
    pub fn new(tuple: Tuple, column: usize, to: Value) -> Self {
        Self { tuple, column, to }
    }
}

/// How one repair differs from the data. Each list is sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Repair {
    /// The tuples that it deletes.
    pub deleted: Vec<Tuple>,
    /// The tuples that it inserts.
    pub inserted: Vec<Tuple>,
    /// The cells that it changes.
    pub changed: Vec<Change>,
}

/// The cost of the repairs, or as much as was proved of it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LeastCost<R = Repair> {
    /// The cost at each level. The distance counts at level 0. Under `subset` there is no level at all.
    Proved(BTreeMap<i64, Number>),
    /// The search was stopped.
    #[non_exhaustive]
    Stopped {
        /// Why it was stopped.
        reason: Error,
        /// No repair costs less than this at the highest level.
        lower_bound: Option<Number>,
        /// The cheapest candidate found, with its costs. It satisfies the constraints, but may be no repair.
        best: Option<(BTreeMap<i64, Number>, R)>,
    },
}

/// How often the data breaks one constraint.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violations {
    /// The constraint, as written.
    pub constraint: String,
    /// The number of distinct sets of tuples that break it.
    pub count: u64,
    /// Whether there were too many to count, so that `count` is only a lower bound.
    pub is_lower_bound: bool,
    /// A few of those sets.
    pub samples: Vec<Vec<Witness>>,
    /// Advice on how repairs could mend them better, if there is any.
    pub hint: Option<String>,
}

/// A tuple that takes part in a violation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    /// The tuple, of a stored relation or of a view.
    pub tuple: Tuple,
    /// The file and the line that it came from, if it came from one.
    pub origin: Option<(String, usize)>,
    /// The tuple as an atom that is safe for a terminal. A wide one shows only the columns at issue.
    pub excerpt: String,
}

/// How the certain answers of a watched query have moved.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WatchReport {
    /// The query's body.
    pub query: String,
    /// The names of the columns.
    pub columns: Vec<String>,
    /// The rows that have become certain.
    pub gained: Vec<Vec<Cell>>,
    /// The rows that are certain no longer.
    pub lost: Vec<Vec<Cell>>,
}
