//! Counts the violations in the data as given, and measures the conflict hypergraph without building it.
//!
//! Keys, dependencies and most denials with two atoms are counted in near-linear time, however many pairs break
//! them. Any other denial is joined. If its matches pass the row limit, its count is a lower bound and says so.

mod bicliques;
mod dominance;
mod incidence;
mod keys;
mod listing;
mod pairs;
mod prefix_counts;
mod sides;

use std::sync::Arc;

pub(crate) use incidence::GraphSizes;
use incidence::Incidence;
use sides::PairDenial;

use super::Violations;
use super::groups::for_each_broken_group;
use super::samples::{CountedSample, Matches};
use crate::base::{Budget, Error, ErrorKind, Phase, Result, sorted_set};
use crate::data::store::{Database, RelationId, Row, TupleId};
use crate::data::value::Code;
use crate::engine::ground::{Dependency, Form, Given, forms_of};
use crate::language::program::{Body, Program};

pub(crate) struct Census {
    /// One for each constraint.
    pub violations: Vec<Violations>,
    /// The constraints whose count is only a lower bound, each with the limit that its matches passed.
    pub uncounted: Vec<(usize, Error)>,
    /// Nothing if a constraint is uncounted.
    pub sizes: Option<GraphSizes>,
    given: Given,
    incidence: Incidence,
    /// For each constraint, the vertices in its violations, in ascending order.
    vertices: Vec<Vec<u32>>,
}

impl Census {
    /// Keeps up to `samples` violations of each constraint.
    pub fn new(program: &Arc<Program>, database: &mut Database, samples: usize, budget: &Budget) -> Result<Self> {
        budget.during(Phase::Ground, || {
            let (mut given, forms) = (Given::new(program), forms_of(program).collect::<Vec<_>>());
            let read = sorted_set(forms.iter().flat_map(|form| match form {
                Form::Dependencies(dependencies) => vec![dependencies[0].relation],
                Form::Denial(body) => body.relations().collect(),
            }));
            given.refresh(read.iter().copied(), database, budget)?;
            let rows = |relation| given.world.source(relation, database).table.len();
            let relations = (0..program.relations.len() as u32).map(RelationId);
            let incidence = Incidence::new(relations.map(|it| if read.contains(&it) { rows(it) } else { 0 }));
            let (violations, uncounted, vertices) = Default::default();
            let mut census = Self { violations, uncounted, sizes: None, given, incidence, vertices };
            // While a constraint is counted, the incidence has its degrees alone.
            let mut degrees = vec![0; census.incidence.degrees.len()];
            for form in &forms {
                let found = match form {
                    Form::Dependencies(dependencies) => census.count_groups(dependencies, samples, database, budget)?,
                    Form::Denial(body) => census.count_denial(body, samples, database, budget)?,
                };
                let own = &mut census.incidence.degrees;
                let scanned = if found.count > 0 { own.len() as u32 } else { 0 };
                let vertices: Vec<u32> = (0..scanned).filter(|&vertex| own[vertex as usize] > 0).collect();
                if census.vertices.iter().all(Vec::is_empty) {
                    std::mem::swap(own, &mut degrees);
                } else {
                    vertices.iter().for_each(|&at| degrees[at as usize] += std::mem::take(&mut own[at as usize]));
                }
                census.vertices.push(vertices);
                census.violations.push(found.describe(program, &census.given.world, database));
            }
            census.incidence.degrees = degrees;
            census.sizes = census.uncounted.is_empty().then(|| census.incidence.sizes(program));
            Ok(census)
        })
    }

    /// Fails if a constraint is uncounted.
    pub fn exact(self) -> Result<Self> {
        match self.uncounted.first() {
            Some((_, limit)) => Err(limit.clone()),
            None => Ok(self),
        }
    }

    /// The tuples that take part in a violation of this constraint, in ascending order; none if it is uncounted.
    /// For a view's tuple, only the relation means anything elsewhere.
    pub fn tuples_of(&self, constraint: usize) -> impl Iterator<Item = TupleId> {
        self.vertices[constraint].iter().map(|&vertex| self.incidence.tuple(vertex))
    }

    pub fn cells<'a>(&'a self, tuple: TupleId, database: &'a Database) -> &'a [Code] {
        self.given.world.source(tuple.relation, database).table.row(tuple.row)
    }

    fn count_groups(
        &mut self,
        dependencies: &[Dependency],
        samples: usize,
        database: &Database,
        budget: &Budget,
    ) -> Result<CountedSample> {
        let (offset, mut found) = (self.incidence.offset(dependencies[0].relation), CountedSample::default());
        for_each_broken_group(dependencies, &self.given.world, database, budget, |group| {
            let (degrees, vertex) = (group.degrees(budget)?, |row: Row| (offset + row) as usize);
            found.count += degrees.iter().sum::<u64>() / 2;
            found.sample_group(group, group.rows, samples);
            group.rows.iter().zip(degrees).for_each(|(&row, degree)| self.incidence.degrees[vertex(row)] = degree);
            for dependency in group.broken() {
                let mut first = None;
                for (_, row) in group.classed(dependency) {
                    self.incidence.components.unite(vertex(*first.get_or_insert(row)), vertex(row));
                }
            }
            Ok(())
        })?;
        Ok(found)
    }

    fn count_denial(
        &mut self,
        body: &Body,
        samples: usize,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<CountedSample> {
        match PairDenial::new(body).map(|denial| denial.evaluate(&mut self.given, database, budget)) {
            Some(Ok(join)) => return join.count(&mut self.incidence, samples, budget),
            Some(Err(error)) if error.is_stop() => return Err(error),
            // Failed arithmetic on one side is an error only if the other side matches, which the join finds out.
            Some(Err(_)) | None => {}
        }
        let matches = Matches::new(body.clone());
        match matches.count(&mut self.incidence, samples, &mut self.given, database, budget) {
            Err(limit) if limit.kind() == ErrorKind::Limit => {
                let bound = matches.lower_bound(samples, &mut self.given, database, budget)?;
                if bound.count == 0 {
                    return Err(limit);
                }
                self.uncounted.push((self.violations.len(), limit));
                Ok(bound)
            }
            found => found,
        }
    }
}
