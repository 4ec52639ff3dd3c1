//! A table by columns, with each value numbered densely, and the groups of rows that agree on some columns.

use foldhash::HashMap;
use rayon::prelude::*;

use super::share;
use crate::base::{Lists, Visible};
use crate::data::store::{Database, RelationId, Row, Stored};
use crate::data::value::{Code, Dictionary, Value, as_label};
use crate::language::program::{Program, Relation};

/// A value's number within its column.
pub(super) type ValueId = u32;
pub(super) const NULL: ValueId = 0;

/// A position among the present rows of a table.
pub(super) type RowIndex = u32;

/// A stripped partition: the groups of two or more rows that agree on some columns, none of which is null.
pub(super) type Groups = Lists<RowIndex>;

/// A longer value is cut short in an example.
const SHOWN_CHARACTERS: usize = 40;
/// A sample has room for at least this many groups, however large they are.
const SAMPLED_GROUPS: usize = 16;

pub(super) struct Column {
    /// By row.
    ids: Vec<ValueId>,
    /// By value, as `counts` is.
    pub codes: Vec<Code>,
    pub counts: Vec<usize>,
    /// The commonest value other than null, if there is one.
    pub mode: ValueId,
}

impl Column {
    fn new(cells: impl Iterator<Item = Code>) -> Self {
        let mut column = Self { ids: Vec::new(), codes: vec![Code::NULL], counts: vec![0], mode: NULL };
        let mut known = HashMap::from_iter([(Code::NULL, NULL)]);
        for code in cells {
            let id = *known.entry(code).or_insert_with(|| {
                column.codes.push(code);
                column.counts.push(0);
                column.codes.len() as ValueId - 1
            });
            column.counts[id as usize] += 1;
            column.ids.push(id);
        }
        column.mode = column.values().rev().max_by_key(|&id| column.count(id)).unwrap_or(NULL);
        column
    }

    #[inline]
    pub fn at(&self, row: RowIndex) -> ValueId {
        self.ids[row as usize]
    }

    /// The values other than null, in order of first occurrence.
    pub fn values(&self) -> std::ops::Range<ValueId> {
        1..self.codes.len() as ValueId
    }

    pub fn count(&self, id: ValueId) -> usize {
        self.counts[id as usize]
    }

    /// The number of cells that are not null.
    pub fn filled(&self) -> usize {
        self.ids.len() - self.count(NULL)
    }

    /// The share of the filled cells that repeat an earlier value.
    pub fn repetition(&self) -> f64 {
        share(self.filled() - self.values().len(), self.filled())
    }

    /// The share of the filled cells that have the commonest value.
    pub fn constancy(&self) -> f64 {
        if self.mode == NULL { 0.0 } else { share(self.count(self.mode), self.filled()) }
    }

    /// The first row whose value passes the test.
    pub fn find(&self, test: impl Fn(ValueId) -> bool) -> Option<RowIndex> {
        self.ids.iter().position(|&id| test(id)).map(|row| row as RowIndex)
    }

    pub fn groups(&self) -> Groups {
        let mut numbers = vec![None; self.codes.len()];
        let repeated: Vec<ValueId> = self.values().filter(|&id| self.count(id) > 1).collect();
        repeated.iter().zip(0u32..).for_each(|(&id, number)| numbers[id as usize] = Some(number));
        let rows = self.ids.iter().zip(0..).filter_map(|(&id, row)| Some((numbers[id as usize]? as usize, row)));
        Lists::grouped(repeated.len(), rows)
    }

    /// Splits the groups by this column.
    pub fn refine(&self, groups: &Groups) -> Groups {
        let (mut refined, mut members) = (Groups::default(), Vec::new());
        for group in groups.iter() {
            members.clear();
            members.extend(group.iter().map(|&row| (self.at(row), row)).filter(|member| member.0 != NULL));
            members.sort_unstable();
            for part in members.chunk_by(|a, b| a.0 == b.0).filter(|part| part.len() > 1) {
                refined.push(part.iter().map(|member| member.1));
            }
        }
        refined
    }
}

/// About so many rows of the groups. Whole groups are drawn, since a sample of rows would leave few together.
pub(super) fn sample(groups: &Groups, rows: usize) -> Groups {
    if groups.items().len() <= rows {
        return groups.clone();
    }
    let (mut random, mut order) = (fastrand::Rng::with_seed(0), Vec::from_iter(0..groups.len()));
    random.shuffle(&mut order);
    let mut drawn = Groups::default();
    for group in order.into_iter().map(|group| &groups[group]) {
        drawn.push(random.choose_multiple(group.iter().copied(), group.len().min(rows / SAMPLED_GROUPS)));
        if drawn.items().len() >= rows {
            break;
        }
    }
    drawn
}

pub(super) struct Profile<'a> {
    pub relation: &'a Relation,
    pub dictionary: &'a Dictionary,
    pub columns: Vec<Column>,
    stored: &'a Stored,
    rows: Vec<Row>,
}

impl<'a> Profile<'a> {
    pub fn new(program: &'a Program, database: &'a Database, relation: RelationId) -> Self {
        let (stored, relation) = (&database[relation], &program[relation]);
        let (rows, table) = (Vec::from_iter(stored.present_rows()), stored.table());
        let column = |column| Column::new(rows.iter().map(|&row| table.row(row)[column]));
        let columns = (0..relation.arity).into_par_iter().map(column).collect();
        Self { relation, dictionary: &database.dictionary, columns, stored, rows }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn groups(&self, columns: &[usize]) -> Groups {
        let Some((&first, others)) = columns.split_first() else {
            return Lists::grouped(1, (0..self.len() as RowIndex).map(|row| (0, row)));
        };
        others.iter().fold(self.columns[first].groups(), |groups, &column| self.columns[column].refine(&groups))
    }

    pub fn value(&self, column: usize, id: ValueId) -> Value {
        self.dictionary.value(self.columns[column].codes[id as usize])
    }

    /// The columns as a directive lists them.
    pub fn labels(&self, columns: &[usize]) -> String {
        let label = |&column: &usize| match &self.relation.columns {
            Some(names) if Visible(&names[column]).to_string() == names[column] => as_label(&names[column]),
            _ => (column + 1).to_string(),
        };
        columns.iter().map(label).collect::<Vec<_>>().join(", ")
    }

    /// An atom with this term in one column, and any value in the others.
    pub fn atom(&self, column: usize, term: &str) -> String {
        format!("{}({}: {term})", self.relation.name, self.labels(&[column]))
    }

    /// The row's place in its file, or else its number.
    pub fn place(&self, row: RowIndex) -> String {
        let origin = self.stored.origin(self.rows[row as usize]);
        origin.map_or_else(|| format!("row {}", row + 1), |origin| format!("line {}", origin.line))
    }

    /// The row's values in these columns, short enough for a comment.
    pub fn cells(&self, row: RowIndex, columns: &[usize]) -> String {
        let cell = |&column: &usize| match self.value(column, self.columns[column].at(row)) {
            Value::Text(text) if text.chars().count() > SHOWN_CHARACTERS => {
                Value::Text(text.chars().take(SHOWN_CHARACTERS).chain(['…']).collect())
            }
            value => value,
        };
        columns.iter().map(|column| Visible(cell(column)).to_string()).collect::<Vec<_>>().join(", ")
    }
}
