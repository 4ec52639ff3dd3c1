//! Keys and functional dependencies, as a sorted scan that yields groups of classes and never pairs.

use super::World;
use crate::base::{Budget, Result, sort_stably, sorted_set};
use crate::data::store::{Database, RelationId, Row, Table, key_of};
use crate::data::value::{Code, Dictionary};
use crate::engine::ground::join::Source;
use crate::engine::logic::{Circuit, Lit};

/// Tuples that agree on `left` must agree on what is `determined`.
#[derive(Clone, Debug)]
pub(crate) struct Dependency {
    pub relation: RelationId,
    /// Only tuples with these values in these columns are concerned.
    pub filter: Vec<(usize, Code)>,
    pub left: Vec<usize>,
    pub determined: Determined,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Determined {
    Tuple,
    /// Null differs from nothing.
    Column(usize),
    /// Null differs from every value, as it does between whole tuples.
    ColumnOrNull(usize),
}

impl Dependency {
    fn left_of<'a>(&'a self, table: &'a Table, row: Row) -> impl Iterator<Item = Code> + Clone {
        self.left.iter().map(move |&column| table.row(row)[column])
    }

    fn concerns(&self, table: &Table, row: Row) -> bool {
        self.left_of(table, row).all(Code::is_definite)
            && self.filter.iter().all(|&(column, code)| table.row(row)[column] == code)
    }

    /// Whether the row is in the group with these values on the left.
    pub fn is_in_group(&self, table: &Table, row: Row, key: &[Code]) -> bool {
        self.concerns(table, row) && self.left_of(table, row).eq(key.iter().copied())
    }

    /// An index on one column is cheap, and serves joins too. One on several scatters the rows by their hashes, so a
    /// table that is sorted by the first of them is better searched as it stands.
    pub(super) fn needs_index(&self) -> bool {
        self.left.len() < 2
    }

    /// Visits each group of two or more rows that agree on the left, whether they hold or not: all of
    /// them, or those that one of the rows `near` is in.
    pub fn for_each_group(
        &self,
        table: &Table,
        near: Option<&[Row]>,
        mut visit: impl FnMut(&[Row]) -> Result<()>,
    ) -> Result<()> {
        let mut rows = Vec::new();
        let by_runs = (near.is_none() && !self.needs_index()).then(|| table.projection(&self.left).repeats_in_runs());
        if let Some(mut repeats) = by_runs.flatten() {
            sort_stably(&mut repeats, |&(_, first)| first);
            return repeats.chunk_by(|a, b| a.1 == b.1).try_for_each(|run| {
                rows.clear();
                rows.extend([run[0].1].into_iter().chain(run.iter().map(|&(row, _)| row)));
                rows.retain(|&row| self.concerns(table, row));
                if rows.len() > 1 { visit(&rows) } else { Ok(()) }
            });
        }
        let index = table.index(&self.left);
        let mut visit_run = |run: &mut dyn Iterator<Item = Row>| {
            rows.clear();
            rows.extend(run);
            if let ([_], []) = (&self.left[..], &self.filter[..]) {
                // A single column's key is its code and not a hash, so the rows of the run all agree.
                return if rows.len() > 1 && self.concerns(table, rows[0]) { visit(&rows) } else { Ok(()) };
            }
            rows.retain(|&row| self.concerns(table, row));
            rows.sort_by(|&a, &b| self.left_of(table, a).cmp(self.left_of(table, b)));
            rows.chunk_by(|&a, &b| self.left_of(table, a).eq(self.left_of(table, b)))
                .filter(|group| group.len() > 1)
                .try_for_each(&mut visit)
        };
        match near {
            Some(near) => {
                let keys = sorted_set(near.iter().map(|&row| key_of(self.left_of(table, row))));
                keys.iter().try_for_each(|&key| visit_run(&mut index.rows_with(key)))
            }
            None => {
                let pairs = index.merged();
                let mut runs = pairs.chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() > 1);
                runs.try_for_each(|run| visit_run(&mut run.iter().map(|pair| pair.1)))
            }
        }
    }

    /// The code that names the row's class, unless a null leaves it in none.
    pub fn class_of(&self, table: &Table, row: Row) -> Option<Code> {
        Some(self.class_code(table, row)).filter(|&code| self.is_class(code))
    }

    #[inline(always)]
    fn class_code(&self, table: &Table, row: Row) -> Code {
        match self.determined {
            Determined::Tuple => Code::of_row(row),
            Determined::Column(column) | Determined::ColumnOrNull(column) => table.row(row)[column],
        }
    }

    #[inline(always)]
    fn is_class(&self, code: Code) -> bool {
        !code.is_null() || !matches!(self.determined, Determined::Column(_))
    }
}

/// Working space, reused from group to group.
#[derive(Default)]
struct Classes {
    members: Vec<(Code, Lit)>,
    lits: Vec<Lit>,
}

impl Classes {
    /// A literal that holds when the group has tuples of two classes.
    fn clash(
        &mut self,
        dependency: &Dependency,
        group: &[Row],
        source: Source,
        circuit: &mut Circuit,
        dictionary: &Dictionary,
    ) -> Lit {
        // All members are read before any is tested, so that their cache misses overlap.
        let member = |&row: &Row| {
            (dependency.class_code(source.table, row), source.lits.get(row as usize).copied().unwrap_or(Lit::FALSE))
        };
        self.members.clear();
        self.members.extend(group.iter().map(member));
        self.members.retain(|&(code, lit)| lit != Lit::FALSE && dependency.is_class(code));
        if self.members.iter().all(|member| member.0 == self.members[0].0) {
            return Lit::FALSE;
        }
        sort_stably(&mut self.members, |member| member.0.bits());
        self.lits.clear();
        let classes = self.members.chunk_by(|a, b| a.0 == b.0);
        self.lits.extend(classes.clone().map(|class| circuit.or(class.iter().map(|member| member.1))));
        if !self.members.last().is_some_and(|member| member.0.is_interval()) {
            return circuit.at_least_two(&self.lits);
        }
        // Intervals surely differ when one ends before the other begins.
        let mut spans: Vec<_> =
            classes.map(|class| dictionary.bounds(class[0].0)).zip(self.lits.iter().copied()).collect();
        spans.sort_by(|a, b| dictionary.compare(a.0.high, b.0.high));
        let mut any_of_first = vec![Lit::FALSE];
        for (count, span) in spans.iter().enumerate() {
            any_of_first.push(circuit.or([any_of_first[count], span.1]));
        }
        let ended_before =
            |low| any_of_first[spans.partition_point(|span| dictionary.compare(span.0.high, low).is_lt())];
        let clashes: Vec<Lit> = spans.iter().map(|span| circuit.both(span.1, ended_before(span.0.low))).collect();
        circuit.or(clashes)
    }
}

impl World {
    pub(super) fn derive_clashes(
        &mut self,
        dependency: &Dependency,
        clashes: RelationId,
        changed: Option<&[Row]>,
        database: &Database,
        budget: &Budget,
    ) -> Result<()> {
        let is_first = self.table_mut(clashes).len() == 0;
        let source = self.layers[dependency.relation.index()].source(&database.relations);
        let (mut classes, mut keys, mut lits, mut rows_read) = (Classes::default(), Vec::new(), Vec::new(), 0);
        dependency.for_each_group(source.table, changed, |group| {
            let lit = classes.clash(dependency, group, source, &mut self.circuit, &database.dictionary);
            if lit != Lit::FALSE || !is_first {
                keys.extend(dependency.left_of(source.table, group[0]));
                lits.push(lit);
            }
            rows_read += group.len();
            if rows_read > 10_000 { budget.check().map(|()| rows_read = 0) } else { Ok(()) }
        })?;
        for (group, lit) in lits.into_iter().enumerate() {
            let (table, key) =
                (self.table_mut(clashes), &keys[group * dependency.left.len()..][..dependency.left.len()]);
            let row = if is_first { table.push_distinct(key) } else { table.intern(key) };
            self.set(clashes, row, lit);
        }
        Ok(())
    }
}
