//! Reads the rows that match one atom, through a standing index where that helps.

use std::ops::Range;

use datafrog::Relation;
use smallvec::SmallVec;

use super::Bindings;
use super::bindings::Columns;
use crate::base::map_chunks;
use crate::data::store::{Row, Table, key_of};
use crate::data::value::Code;
use crate::engine::logic::Lit;
use crate::language::program::{Atom, Term, Variable};

/// A relation as a body sees it: its tuples, and when each holds.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub table: &'a Table,
    /// Rows past the end do not hold.
    pub lits: &'a [Lit],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    Lineage,
    /// Every tuple that the table has ever had counts as true.
    Everything,
}

/// An atom's test on a tuple, and the cells to take from one that passes.
pub(super) struct Matcher<'a> {
    source: Source<'a>,
    atom: &'a Atom,
    reading: Reading,
    constants: SmallVec<[(usize, Code); 4]>,
    repeats: SmallVec<[(usize, usize); 2]>,
    joined: Columns,
}

impl<'a> Matcher<'a> {
    /// The variables in `joined` must hold a definite value.
    pub fn new(source: Source<'a>, atom: &'a Atom, reading: Reading, joined: &[Variable]) -> Self {
        let joined = joined.iter().filter_map(|&variable| atom.column_of(variable)).collect();
        let repeat = |(column, term): (usize, &Term)| {
            Some((atom.column_of(term.variable()?).filter(|&first| first != column)?, column))
        };
        let repeats = atom.terms.iter().enumerate().filter_map(repeat).collect();
        Self { source, atom, reading, constants: atom.constants().collect(), repeats, joined }
    }

    /// An upper bound on the number of matches.
    pub fn size(&self) -> usize {
        if self.constants.is_empty() {
            return self.source.table.len();
        }
        let index = self.source.table.index(&self.constants.iter().map(|constant| constant.0).collect::<Columns>());
        index.count(key_of(self.constants.iter().map(|constant| constant.1)))
    }

    pub fn all(&self, variables: Vec<Variable>) -> Bindings {
        if self.constants.is_empty() {
            return self.in_chunks(|chunk| chunk.start as Row..chunk.end as Row, variables);
        }
        self.agreeing_with(&Bindings::single(&[], &[]), variables)
    }

    /// The matches among the rows that `rows_of` gives for each chunk of the table. Repeats may be left out.
    pub fn in_chunks<R: Iterator<Item = Row>>(
        &self,
        rows_of: impl Fn(Range<usize>) -> R + Sync,
        variables: Vec<Variable>,
    ) -> Bindings {
        let matches = |chunk| {
            let mut found = self.rows(rows_of(chunk), variables.clone());
            if !found.distinct {
                found.drop_repeats_of_certain_rows(&Columns::from_iter(0..variables.len()));
            }
            found
        };
        let append = |mut all: Bindings, more: Bindings| {
            all.cells.extend(more.cells);
            all.lits.extend(more.lits);
            all
        };
        map_chunks(self.source.table.len(), matches).reduce(append).unwrap_or_else(|| matches(0..0))
    }

    /// The key for an index look-up: each column that holds a constant or a variable of `other`, with that term.
    fn probe(&self, other: &Bindings) -> (Columns, SmallVec<[Term; 8]>) {
        let is_known =
            |term: &Term| term.variable().map_or(*term != Term::Any, |variable| other.column(variable).is_some());
        self.atom.terms.iter().copied().enumerate().filter(|(_, term)| is_known(term)).unzip()
    }

    /// About how many matches agree with these rows of `other`.
    pub fn count_agreeing(&self, other: &Bindings, rows: impl Iterator<Item = usize>) -> usize {
        if self.atom.row.is_some_and(|variable| other.column(variable).is_some()) {
            return rows.count();
        }
        let (columns, terms) = self.probe(other);
        let index = self.source.table.index(&columns);
        rows.map(|row| index.count(key_of(terms.iter().map(|&term| other.term(row, term))))).sum()
    }

    /// The matches that agree with some row of `other`, and perhaps a few more.
    pub fn agreeing_with(&self, other: &Bindings, variables: Vec<Variable>) -> Bindings {
        if let Some(column) = self.atom.row.and_then(|variable| other.column(variable)) {
            let rows = Relation::from_iter(other.iter().map(|(cells, _)| cells[column].as_row()));
            return self.rows(rows.iter().copied(), variables);
        }
        let (columns, terms) = self.probe(other);
        let keys = Relation::from_iter(
            (0..other.len()).map(|row| (key_of(terms.iter().map(|&term| other.term(row, term))), ())),
        );
        let mut rows = Vec::new();
        for batch in self.source.table.index(&columns).batches() {
            Relation::from_join(&keys, batch, |_, (), &row| rows.push(row));
        }
        self.rows(rows.into_iter(), variables)
    }

    /// The matches among these distinct rows.
    pub fn rows(&self, rows: impl Iterator<Item = Row>, variables: Vec<Variable>) -> Bindings {
        // A variable in no column is the row's number.
        let columns: SmallVec<[_; 8]> = variables.iter().map(|&variable| self.atom.column_of(variable)).collect();
        let distinct = columns.contains(&None)
            || columns.len() + self.constants.len() + self.repeats.len() == self.atom.terms.len();
        let (cells, lits) =
            (Vec::with_capacity(rows.size_hint().0 * columns.len()), Vec::with_capacity(rows.size_hint().0));
        let mut bindings = Bindings { variables, cells, lits, distinct };
        for row in rows {
            let tuple = self.source.table.row(row);
            if self.constants.iter().all(|&(column, code)| tuple[column] == code)
                && self.repeats.iter().all(|&(first, column)| tuple[first] == tuple[column])
                && self.joined.iter().all(|&column| tuple[column].is_definite())
            {
                let lit = match self.reading {
                    Reading::Lineage => self.source.lits.get(row as usize).copied().unwrap_or(Lit::FALSE),
                    Reading::Everything => Lit::TRUE,
                };
                bindings
                    .push(columns.iter().map(|column| column.map_or(Code::of_row(row), |column| tuple[column])), lit);
            }
        }
        bindings
    }
}
