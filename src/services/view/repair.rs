//! Repairs and their tuples, read in place.

use std::borrow::Cow;
use std::fmt;

use super::ValueRef;
use crate::data::store::TupleId;
use crate::engine::reason::{CellChange, Delta};
use crate::services::{Change, Context, Repair, Tuple};

/// A stored tuple, or one that a repair inserts. It shows as an atom: `emp(ann, sales, 50)`.
#[derive(Clone, Copy)]
pub struct TupleRef<'a> {
    id: TupleId,
    context: &'a Context,
}

impl<'a> TupleRef<'a> {
    pub(crate) fn new(id: TupleId, context: &'a Context) -> Self {
        Self { id, context }
    }

    /// The relation's name.
    pub fn relation(self) -> &'a str {
        &self.context.program()[self.id.relation].name
    }

    /// One value for each column.
    pub fn values(self) -> impl Iterator<Item = ValueRef<'a>> {
        let database = self.context.database();
        database.tuple(self.id).iter().map(|&code| ValueRef::new(code, &database.dictionary))
    }

    /// The file and the line that it came from, if it came from one.
    pub fn origin(self) -> Option<(String, usize)> {
        let origin = self.context.database()[self.id.relation].origin(self.id.row)?;
        Some((origin.file.to_string(), origin.line as usize))
    }

    /// The plain tuple.
    pub fn to_tuple(self) -> Tuple {
        Tuple::new(self.relation(), self.values().map(ValueRef::to_value))
    }
}

impl fmt::Display for TupleRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.to_tuple().fmt(f)
    }
}

impl fmt::Debug for TupleRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.to_tuple().fmt(f)
    }
}

/// A new value for one cell. It shows as `age: 131 → 110`, safe for a terminal.
#[derive(Clone, Copy)]
pub struct ChangeRef<'a> {
    change: CellChange,
    context: &'a Context,
}

impl<'a> ChangeRef<'a> {
    /// The tuple as it stands in the data.
    pub fn tuple(self) -> TupleRef<'a> {
        TupleRef::new(self.change.tuple, self.context)
    }

    /// The cell's position in the tuple, from 0.
    pub fn column(self) -> usize {
        self.change.column
    }

    /// The column's name, or else its position from 1.
    pub fn column_name(self) -> String {
        self.context.program()[self.change.tuple.relation].column_label(self.change.column)
    }

    /// The cell's value in the repair.
    pub fn to(self) -> ValueRef<'a> {
        ValueRef::new(self.change.to, &self.context.database().dictionary)
    }

    /// The plain change.
    pub fn to_change(self) -> Change {
        Change { tuple: self.tuple().to_tuple(), column: self.column(), to: self.to().to_value() }
    }
}

impl fmt::Display for ChangeRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.change.spell(self.context.program(), self.context.database()))
    }
}

impl fmt::Debug for ChangeRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.to_change().fmt(f)
    }
}

/// How one repair differs from the data. Each list is sorted.
#[derive(Clone)]
pub struct RepairRef<'a> {
    delta: Cow<'a, Delta>,
    context: &'a Context,
}

impl<'a> RepairRef<'a> {
    pub(crate) fn new(delta: Cow<'a, Delta>, context: &'a Context) -> Self {
        Self { delta, context }
    }

    /// The number of its differences from the data.
    pub fn len(&self) -> usize {
        self.delta.deleted.len() + self.delta.inserted.len() + self.delta.changed.len()
    }

    /// Whether it leaves the data as it is.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The tuples that it deletes.
    pub fn deleted(&self) -> impl Iterator<Item = TupleRef<'a>> {
        self.delta.deleted.iter().map(|&id| TupleRef::new(id, self.context))
    }

    /// The tuples that it inserts.
    pub fn inserted(&self) -> impl Iterator<Item = TupleRef<'a>> {
        self.delta.inserted.iter().map(|&id| TupleRef::new(id, self.context))
    }

    /// The cells that it changes.
    pub fn changed(&self) -> impl Iterator<Item = ChangeRef<'a>> {
        self.delta.changed.iter().map(|&change| ChangeRef { change, context: self.context })
    }

    /// The repair as a whole database: every stored tuple after its changes, by relation and then by value.
    pub fn instance(&self) -> Vec<Tuple> {
        let (program, repaired) = (self.context.program(), self.delta.applied_to(self.context.database()));
        let mut tuples = Vec::new();
        for (relation, stored) in program.relations.iter().zip(&repaired.relations) {
            let mut rows: Vec<_> = stored.present_rows().map(|row| stored.table().row(row)).collect();
            rows.sort_unstable_by(|a, b| repaired.dictionary.compare_tuples(a, b));
            let tuple =
                |cells: &[_]| Tuple::new(&relation.name, cells.iter().map(|&cell| repaired.dictionary.value(cell)));
            tuples.extend(rows.into_iter().map(tuple));
        }
        tuples
    }

    /// The plain repair.
    pub fn to_repair(&self) -> Repair {
        Repair {
            deleted: self.deleted().map(TupleRef::to_tuple).collect(),
            inserted: self.inserted().map(TupleRef::to_tuple).collect(),
            changed: self.changed().map(ChangeRef::to_change).collect(),
        }
    }
}

impl fmt::Debug for RepairRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.to_repair().fmt(f)
    }
}
