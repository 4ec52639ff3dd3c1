//! One relation with its dependencies, in the plain form that the methods which work row by row read.

use foldhash::HashSet;
use foldhash::fast::FixedState;
use indexmap::IndexSet;
use smallvec::SmallVec;

use crate::base::Lists;
use crate::data::store::{Row, Table};
use crate::data::value::Code;

/// The values of some columns of a row.
pub(crate) type Key = SmallVec<[Code; 4]>;

/// All the dependencies that share a left side.
#[derive(Clone, Debug)]
pub(crate) struct Determinant {
    pub left: Vec<usize>,
    /// Only rows with these values in these columns are concerned.
    pub filter: Vec<(usize, Code)>,
    pub right: Vec<usize>,
    /// Under a key, null differs from every value. Under a dependency it differs from none.
    pub is_key: bool,
}

pub(crate) struct RuledTable<'a> {
    pub table: &'a Table,
    /// The rows that are present. A *position* is an index into this list.
    pub rows: Vec<Row>,
    /// By position: the row's `#weight`, or infinity if it is `#fixed`.
    pub weights: Vec<f64>,
    pub determinants: Vec<Determinant>,
    /// By column.
    pub is_changeable: Vec<bool>,
    /// The row and column of each cell that breaks a constraint by itself, such as a foreign key or a ban on null.
    pub invalid: HashSet<(Row, usize)>,
}

/// The rows that agree on the left side of one determinant.
pub(crate) struct Groups {
    pub keys: IndexSet<Key, FixedState>,
    /// By position. Nothing for a row that the determinant does not concern.
    pub group_of: Vec<Option<u32>>,
    /// By group: positions.
    pub members: Lists<u32>,
}

impl Determinant {
    /// The group that a row with these cells is in, if any.
    #[inline]
    pub fn key(&self, cells: &[Code]) -> Option<Key> {
        let key: Key = self.left.iter().map(|&column| cells[column]).collect();
        let passes_filter = self.filter.iter().all(|&(column, code)| cells[column] == code);
        (passes_filter && !key.contains(&Code::NULL)).then_some(key)
    }

    /// Whether a right-hand cell with this value can disagree with another.
    #[inline]
    pub fn binds(&self, value: Code) -> bool {
        self.is_key || !value.is_null()
    }
}

impl RuledTable<'_> {
    #[inline]
    pub fn cells(&self, position: usize) -> &[Code] {
        self.table.row(self.rows[position])
    }

    #[inline]
    pub fn is_invalid(&self, position: usize, column: usize) -> bool {
        !self.invalid.is_empty() && self.invalid.contains(&(self.rows[position], column))
    }

    pub fn is_fixed(&self, position: usize) -> bool {
        self.weights[position].is_infinite()
    }

    pub fn is_on_left(&self, column: usize) -> bool {
        self.determinants.iter().any(|determinant| determinant.left.contains(&column))
    }

    pub fn is_on_right(&self, column: usize) -> bool {
        self.determinants.iter().any(|determinant| determinant.right.contains(&column))
    }

    pub fn groups(&self, determinant: &Determinant) -> Groups {
        let mut keys = IndexSet::default();
        let group_of: Vec<Option<u32>> = (0..self.rows.len())
            .map(|position| determinant.key(self.cells(position)).map(|key| keys.insert_full(key).0 as u32))
            .collect();
        let memberships = group_of.iter().zip(0..).filter_map(|(group, position)| Some(((*group)? as usize, position)));
        Groups { members: Lists::grouped(keys.len(), memberships), keys, group_of }
    }
}
