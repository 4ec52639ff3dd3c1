//! Violations as sets of tuples, and the few of them that a report shows.

use smallvec::SmallVec;

use super::groups::Group;
use super::{Violations, Witness};
use crate::data::store::{Database, RelationId, Row, TupleId};
use crate::data::value::Code;
use crate::engine::ground::World;
use crate::language::program::{Body, Literal, Program, Variable};

/// The tuples that one violation uses, sorted.
pub(super) type TupleSet = SmallVec<[TupleId; 2]>;

/// The violation in which the atoms of these relations take these rows.
pub(super) fn tuple_set(atoms: &[RelationId], rows: impl IntoIterator<Item = Row>) -> TupleSet {
    let mut set: TupleSet = atoms.iter().zip(rows).map(|(&relation, row)| TupleId { relation, row }).collect();
    set.sort_unstable();
    set.dedup();
    set
}

/// A denial whose matches say which row each positive atom took.
pub(super) struct Matches {
    pub body: Body,
    /// For each positive atom, the variable that takes its row, and its relation.
    pub rows: Vec<Variable>,
    pub atoms: Vec<RelationId>,
}

impl Matches {
    pub fn new(mut body: Body) -> Self {
        let (mut rows, mut atoms) = (Vec::new(), Vec::new());
        for position in 0..body.literals.len() {
            let row = body.fresh_variable();
            if let Literal::Positive(atom) = &mut body.literals[position] {
                rows.push(*atom.row.insert(row));
                atoms.push(atom.relation);
            }
        }
        Self { body, rows, atoms }
    }

    /// The violation of a match, given its values of `rows`.
    pub fn set(&self, rows: &[Code]) -> TupleSet {
        tuple_set(&self.atoms, rows.iter().map(|row| row.as_row()))
    }
}

/// A number of violations, and a few of them.
#[derive(Default)]
pub(super) struct CountedSample {
    pub count: u64,
    pub samples: Vec<TupleSet>,
}

impl CountedSample {
    /// Counts these distinct violations, and keeps the first few.
    pub fn of(sets: Vec<TupleSet>, samples: usize) -> Self {
        Self { count: sets.len() as u64, samples: sets.into_iter().take(samples).collect() }
    }

    /// Takes a clash of one of `firsts` as a sample. So each group gives one, and the earliest in the file are kept.
    pub fn sample_group(&mut self, group: Group, firsts: &[Row], samples: usize) {
        if self.samples.len() < samples || self.samples.last().is_some_and(|latest| firsts[0] < latest[0].row) {
            let Some(pair) = group.example(firsts) else { return };
            let set = tuple_set(&[group.dependencies[0].relation; 2], pair);
            self.samples.insert(self.samples.partition_point(|other| *other < set), set);
            self.samples.truncate(samples);
        }
    }

    /// `world` is the one in which the samples' rows are numbered.
    pub fn describe(mut self, program: &Program, world: &World, database: &Database) -> Violations {
        let witness = |&TupleId { relation, row }: &TupleId| {
            let cells = world.source(relation, database).table.row(row).to_vec();
            let stored = if program[relation].is_view { database[relation].table().find(&cells) } else { Some(row) };
            Witness { relation, cells, origin: stored.and_then(|row| database[relation].origin(row)) }
        };
        self.samples.sort_unstable();
        Violations {
            count: self.count,
            samples: self.samples.iter().map(|set| set.iter().map(witness).collect()).collect(),
        }
    }
}
