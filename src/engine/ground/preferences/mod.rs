//! The priority relation that the `#prefer` statements define on stored tuples, held as ranks and never as pairs.
//!
//! Statements that only compare a column within groups cannot form a cycle, so they rank just the contested tuples, and
//! follow updates. Any others rank all tuples once, which is when cycles are refused.

mod by_column;
mod cycle;
mod rank;
mod sides;

use std::ops::Range;
use std::sync::Arc;

use by_column::ByColumn;
use rank::{Entrant, Ranker};
pub(crate) use rank::{Priority, Rank};
use sides::Sides;

use super::Given;
use crate::base::{Budget, Lists, Result, sort_stably};
use crate::data::store::{Database, RelationId, TupleId};
use crate::engine::logic::Choice;
use crate::language::program::Program;

pub(crate) struct Preferences {
    program: Arc<Program>,
    source: RankSource,
    /// By choice, where its tuple's ranks stand in `ranks`.
    places: Vec<Range<u32>>,
    ranks: Vec<Rank>,
}

enum RankSource {
    /// One for each statement.
    Columns(Vec<ByColumn>),
    /// The ranks of every tuple, by relation and row.
    Listed(Vec<Lists<Rank>>),
}

impl Preferences {
    pub fn new(program: &Arc<Program>, given: &mut Given, database: &mut Database, budget: &Budget) -> Result<Self> {
        let source = match ByColumn::of_all(&program.preferences) {
            Some(statements) => RankSource::Columns(statements),
            None => RankSource::Listed(rank_all(program, given, database, budget)?),
        };
        Ok(Self { program: Arc::clone(program), source, places: Vec::new(), ranks: Vec::new() })
    }

    /// The relations in which a change makes the ranks out of date.
    pub fn consulted(&self) -> impl Iterator<Item = RelationId> {
        let statements = self.program.preferences.iter().filter(|_| matches!(self.source, RankSource::Listed(_)));
        statements.flat_map(|statement| statement.body.relations())
    }

    /// The ranks of each of these tuples, which can be compared among themselves.
    pub fn among(&self, tuples: &[TupleId], database: &Database, budget: &Budget) -> Result<Priority> {
        Ok(Priority(match &self.source {
            RankSource::Listed(by_relation) => {
                let mut ranks = Lists::default();
                for tuple in tuples {
                    // A relation that no statement reads may have grown since.
                    let (rows, row) = (&by_relation[tuple.relation.index()], tuple.row as usize);
                    ranks.push(if row < rows.len() { &rows[row] } else { &[][..] }.iter().copied());
                }
                ranks
            }
            RankSource::Columns(statements) => {
                let mut ranker = Ranker::default();
                for (number, statement) in statements.iter().enumerate() {
                    ranker.add(number, statement.entrants(tuples, database), statement.comparison, database, budget)?;
                }
                Lists::grouped(tuples.len(), ranker.ranks.iter().map(|&(tuple, rank)| (tuple as usize, rank)))
            }
        }))
    }

    /// Ranks the tuples of choices that have become contested. They include every choice of their components.
    pub fn prepare(
        &mut self,
        choices: &[Choice],
        tuples: &[TupleId],
        database: &Database,
        budget: &Budget,
    ) -> Result<()> {
        let Priority(ranks) = self.among(tuples, database, budget)?;
        let (start, end) = (self.ranks.len(), choices.iter().max().map_or(0, |&last| last as usize + 1));
        self.places.resize(self.places.len().max(end), 0..0);
        for (position, &choice) in choices.iter().enumerate() {
            let range = ranks.range(position);
            self.places[choice as usize] = (start + range.start) as u32..(start + range.end) as u32;
        }
        self.ranks.extend(ranks.items());
        Ok(())
    }

    /// The priority among prepared choices, by their positions in this list, unless none has a rank.
    pub fn priority(&self, choices: &[Choice]) -> Option<Priority> {
        let mut ranks = Lists::default();
        for place in choices.iter().map(|&choice| &self.places[choice as usize]) {
            ranks.push(self.ranks[place.start as usize..place.end as usize].iter().copied());
        }
        (!ranks.items().is_empty()).then_some(Priority(ranks))
    }
}

fn rank_all(
    program: &Program,
    given: &mut Given,
    database: &mut Database,
    budget: &Budget,
) -> Result<Vec<Lists<Rank>>> {
    // Tuples are numbered through all relations.
    let mut starts = vec![0];
    database.relations.iter().for_each(|stored| starts.push(starts[starts.len() - 1] + stored.table().len() as u32));
    let mut ranker = Ranker::default();
    for (number, statement) in program.preferences.iter().enumerate() {
        let sides = Sides::of(statement);
        let first_tuples = statement.tuples.map(|(relation, _)| starts[relation.index()]);
        let entrants: Vec<Entrant> = sides.entrants(first_tuples, given, database, budget)?;
        ranker.add(number, entrants, sides.comparison, database, budget)?;
    }
    let tuple = |number: u32| {
        let relation = starts.partition_point(|&start| start <= number) - 1;
        TupleId { relation: RelationId(relation as u32), row: number - starts[relation] }
    };
    if let Some(steps) = cycle::find(&ranker, starts[starts.len() - 1]) {
        let steps = Vec::from_iter(steps.into_iter().map(|(number, statement)| (tuple(number), statement)));
        return Err(cycle::error(&steps, program, database));
    }
    sort_stably(&mut ranker.ranks, |entry| entry.0);
    let of_relation = |bounds: &[u32]| {
        let [from, to] = [bounds[0], bounds[1]].map(|bound| ranker.ranks.partition_point(|entry| entry.0 < bound));
        let ranks = ranker.ranks[from..to].iter().map(|&(number, rank)| ((number - bounds[0]) as usize, rank));
        Lists::grouped((bounds[1] - bounds[0]) as usize, ranks)
    };
    Ok(starts.windows(2).map(of_relation).collect())
}
