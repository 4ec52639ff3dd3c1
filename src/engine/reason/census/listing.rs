//! Counts the violations of a denial of any shape, by joining its body.

use super::incidence::Incidence;
use crate::base::{Budget, ErrorKind, Result, sorted_set};
use crate::data::store::{Database, Row};
use crate::engine::ground::{Given, Reading, Start};
use crate::engine::reason::samples::{CountedSample, Matches, TupleSet};

/// The most matches that are listed for a lower bound.
const BOUND_MATCHES: usize = 1_000_000;

impl Matches {
    /// The distinct violations, in ascending order.
    fn sets(&self, start: Start, given: &mut Given, database: &mut Database, budget: &Budget) -> Result<Vec<TupleSet>> {
        let matches = given.matches(&self.body, start, &self.rows, database, budget)?;
        let sets = sorted_set(matches.iter().map(|(cells, _)| self.set(cells)));
        budget.check().map(|()| sets)
    }

    /// Fills `incidence`, whose degrees are all 0.
    pub(super) fn count(
        &self,
        incidence: &mut Incidence,
        samples: usize,
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<CountedSample> {
        let sets = self.sets(Start::All, given, database, budget)?;
        for (step, set) in sets.iter().enumerate() {
            budget.tick(step)?;
            for &tuple in set {
                let (vertex, first) = (incidence.vertex(tuple), incidence.vertex(set[0]));
                incidence.degrees[vertex] += 1;
                incidence.components.unite(vertex, first);
            }
        }
        Ok(CountedSample::of(sets, samples))
    }

    /// For a body with too many matches to list: the violations in which the first atom takes one of its first rows.
    pub(super) fn lower_bound(
        &self,
        samples: usize,
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<CountedSample> {
        let first = self.body.literals.iter().position(|literal| literal.as_positive().is_some());
        let Some(first) = first else { return Ok(CountedSample::default()) };
        let (mut budget, mut found) = (budget.clone(), Vec::new());
        budget.row_limit = budget.row_limit.min(BOUND_MATCHES);
        let all: Vec<Row> = given.world.source(self.atoms[0], database).table.rows().collect();
        for length in std::iter::successors(Some(1), |length| Some(4 * length)).take_while(|&length| length < all.len())
        {
            match self.sets(Start::Rows(first, &all[..length], Reading::Lineage), given, database, &budget) {
                Err(error) if error.kind() == ErrorKind::Limit => break,
                sets => found = sets?,
            }
        }
        Ok(CountedSample::of(found, samples))
    }
}
