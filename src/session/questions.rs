//! Questions about the data and its repairs.

use std::sync::Arc;

use super::{Answers, Change, Count, LeastCost, Mode, Repair, Reply, Session, Tuple, Violations, Witness};
use crate::base::{Result, Source};
use crate::data::store::{RelationId, Row, TupleId};
use crate::data::value::Code;
use crate::engine::reason::{self, Delta, Optimum, Request};
use crate::language::program::Query;

impl Session {
    /// The bodies of the program's `?-` statements.
    pub fn queries(&self) -> Vec<String> {
        self.program().queries.iter().map(|query| query.text.clone()).collect()
    }

    /// Answers a query such as `emp(N, D, _)`. A timeout is no error here: see [`Answers::stopped`].
    pub fn query(&mut self, body: &str, mode: Mode) -> Result<Answers> {
        self.clocked().ask(body, mode.request(false))
    }

    /// Answers as [`Mode::Both`] does, and gives the share of the repairs in which each possible row holds.
    pub fn frequencies(&mut self, body: &str) -> Result<Answers> {
        self.clocked().ask(body, Mode::Both.request(true))
    }

    /// The violations of each constraint, in order, with up to `samples` examples each.
    pub fn check(&mut self, samples: usize) -> Result<Vec<Violations>> {
        let found = self.clocked().violations(samples)?;
        let witness = |witness: &reason::Witness| Witness {
            tuple: self.decode(witness.relation, &witness.cells),
            origin: witness.origin.as_ref().map(|origin| (origin.file.to_string(), origin.line as usize)),
        };
        let reports = self.program().constraints.iter().zip(found).map(|(constraint, found)| Violations {
            constraint: constraint.span.text().to_owned(),
            count: found.count,
            samples: found.samples.iter().map(|sample| sample.iter().map(witness).collect()).collect(),
        });
        Ok(reports.collect())
    }

    /// What the repairs cost.
    pub fn least_cost(&mut self) -> Result<LeastCost> {
        Ok(match self.clocked().optimum()? {
            Optimum::Proved(costs) => LeastCost::Proved(costs),
            Optimum::Stopped { reason, lower_bound, best } => LeastCost::Stopped {
                reason,
                lower_bound,
                best: best.map(|(costs, delta)| (costs, self.repair(&delta))),
            },
        })
    }

    /// Each repair once, found only when it is asked for. The iterator ends after an error.
    pub fn repairs(&mut self) -> impl Iterator<Item = Result<Repair>> {
        let mut next = Some(0);
        std::iter::from_fn(move || {
            let position = next.take()?;
            let delta = self.clocked().delta(position).transpose()?;
            next = delta.is_ok().then_some(position + 1);
            Some(delta.map(|delta| self.repair(&delta)))
        })
    }

    /// The exact number of repairs.
    pub fn count_repairs(&mut self) -> Result<Count> {
        self.clocked().count()
    }

    /// The stored tuples of a relation, sorted.
    pub fn tuples(&self, relation: &str) -> Result<Vec<Tuple>> {
        let relation = self.context.builder().relation(relation, None)?;
        Ok(self.sorted_rows(relation).into_iter().map(|row| self.tuple(TupleId { relation, row })).collect())
    }

    fn ask(&mut self, body: &str, request: Request) -> Result<Answers> {
        let query = self.parse_query(&Source::new("<query>", body))?;
        Ok(self.answer(&query, request)?.decode(&self.context.database.dictionary))
    }

    pub(crate) fn parse_query(&mut self, source: &Arc<Source>) -> Result<Query> {
        self.context.parse_query(source)
    }

    pub(crate) fn answer(&mut self, query: &Query, request: Request) -> Result<Reply> {
        self.context.answer(query, request)
    }

    pub(crate) fn violations(&mut self, samples: usize) -> Result<Vec<reason::Violations>> {
        let (program, database, budget) = self.context.data();
        reason::check(program, database, samples, budget)
    }

    pub(crate) fn optimum(&mut self) -> Result<Optimum> {
        self.context.optimum()
    }

    pub(crate) fn delta(&mut self, position: usize) -> Result<Option<Delta>> {
        self.context.delta(position)
    }

    pub(crate) fn count(&mut self) -> Result<Count> {
        self.context.count()
    }

    pub(crate) fn sorted_rows(&self, relation: RelationId) -> Vec<Row> {
        let (stored, dictionary) = (&self.context.database[relation], &self.context.database.dictionary);
        let mut rows: Vec<Row> = stored.present_rows().collect();
        rows.sort_unstable_by(|&a, &b| dictionary.compare_tuples(stored.table().row(a), stored.table().row(b)));
        rows
    }

    fn decode(&self, relation: RelationId, cells: &[Code]) -> Tuple {
        Tuple::new(
            &self.program()[relation].name,
            cells.iter().map(|&cell| self.context.database.dictionary.value(cell)),
        )
    }

    fn tuple(&self, id: TupleId) -> Tuple {
        self.decode(id.relation, self.context.database.tuple(id))
    }

    fn repair(&self, delta: &Delta) -> Repair {
        let tuples = |ids: &[TupleId]| ids.iter().map(|&id| self.tuple(id)).collect();
        let change = |change: &reason::CellChange| Change {
            tuple: self.tuple(change.tuple),
            column: change.column,
            to: self.context.database.dictionary.value(change.to),
        };
        Repair {
            deleted: tuples(&delta.deleted),
            inserted: tuples(&delta.inserted),
            changed: delta.changed.iter().map(change).collect(),
        }
    }
}
