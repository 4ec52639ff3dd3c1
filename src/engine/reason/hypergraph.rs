//! The conflict hypergraph of the data as given: tuples are its vertices, and violations its edges.
//!
//! It lists the violations of a denial, for pictures and explanations. `Census` counts them without that.

use std::sync::Arc;

use super::Monitor;
use super::groups::for_each_broken_group;
use super::violations::Tracker;
use crate::base::{Budget, DisjointSets, Lists, Phase, Result, sorted_set};
use crate::data::store::{Database, TupleId};
use crate::data::value::Code;
use crate::engine::ground::{Dependency, Determined};
use crate::language::program::Program;

pub(crate) type Vertex = u32;

const NONE: Vertex = Vertex::MAX;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub constraint: usize,
    /// Set for a group of a key or a dependency, which stands for each pair of its members that differ in what is
    /// determined, so that pairs are never listed. Any other edge is one violation.
    pub determined: Option<Determined>,
}

/// The members of one class are adjacent. Outside a group, each is a class of its own.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Member {
    pub vertex: Vertex,
    pub class: u32,
}

pub(crate) struct Hypergraph {
    monitor: Monitor,
    parts: Parts,
}

#[derive(Default)]
struct Parts {
    /// By vertex. For a view, the row is numbered as in the monitor's world.
    tuples: Vec<TupleId>,
    degrees: Vec<u64>,
    /// By relation and row.
    vertices: Vec<Vec<Vertex>>,
    edges: Vec<Edge>,
    members: Lists<Member>,
}

impl Hypergraph {
    pub fn new(program: &Arc<Program>, database: &mut Database, budget: &Budget) -> Result<Self> {
        let monitor = Monitor::new(Arc::clone(program), database, budget)?;
        let mut parts = Parts { vertices: vec![Vec::new(); program.relations.len()], ..Parts::default() };
        for (constraint, (tracker, _)) in monitor.trackers.iter().enumerate() {
            budget.during(Phase::Ground, || match tracker {
                Tracker::Dependencies(dependencies) => {
                    parts.add_groups(constraint, dependencies, &monitor, database, budget)
                }
                Tracker::Matches { sets, .. } => {
                    let mut sets: Vec<_> = sets.keys().filter(|set| !set.is_empty()).cloned().collect();
                    sets.sort_unstable();
                    sets.into_iter().enumerate().try_for_each(|(step, set)| {
                        parts.add_edge(Edge { constraint, determined: None }, set.iter().copied().zip(0..));
                        set.iter().for_each(|&tuple| parts.charge(tuple, 1));
                        budget.tick(step)
                    })
                }
            })?;
        }
        Ok(Self { monitor, parts })
    }

    /// The number of tuples that take part in a violation.
    pub fn len(&self) -> usize {
        self.parts.tuples.len()
    }

    /// For a view's tuple, only the relation means anything elsewhere.
    pub fn tuple(&self, vertex: Vertex) -> TupleId {
        self.parts.tuples[vertex as usize]
    }

    pub fn cells<'a>(&'a self, vertex: Vertex, database: &'a Database) -> &'a [Code] {
        let TupleId { relation, row } = self.tuple(vertex);
        self.monitor.given.world.source(relation, database).table.row(row)
    }

    pub fn vertex(&self, stored: TupleId) -> Option<Vertex> {
        self.parts.vertices[stored.relation.index()].get(stored.row as usize).copied().filter(|&vertex| vertex != NONE)
    }

    /// For each vertex, the number of violations that it takes part in.
    pub fn degrees(&self) -> &[u64] {
        &self.parts.degrees
    }

    pub fn edge(&self, edge: usize) -> (Edge, &[Member]) {
        (self.parts.edges[edge], &self.parts.members[edge])
    }

    pub fn edges(&self) -> impl Iterator<Item = (Edge, &[Member])> + Clone {
        self.parts.edges.iter().copied().zip(self.parts.members.iter())
    }

    /// For each vertex, the least vertex of its connected component.
    pub fn components(&self) -> Vec<Vertex> {
        let mut sets = DisjointSets::new(self.len());
        for members in self.parts.members.iter() {
            members.iter().for_each(|member| sets.unite(members[0].vertex as usize, member.vertex as usize));
        }
        (0..self.len()).map(|vertex| sets.find(vertex) as Vertex).collect()
    }
}

impl Parts {
    fn vertex(&mut self, tuple: TupleId) -> Vertex {
        let by_row = &mut self.vertices[tuple.relation.index()];
        by_row.resize(by_row.len().max(tuple.row as usize + 1), NONE);
        if by_row[tuple.row as usize] == NONE {
            by_row[tuple.row as usize] = self.tuples.len() as Vertex;
            self.tuples.push(tuple);
            self.degrees.push(0);
        }
        by_row[tuple.row as usize]
    }

    fn charge(&mut self, tuple: TupleId, violations: u64) {
        if violations > 0 {
            let vertex = self.vertex(tuple);
            self.degrees[vertex as usize] += violations;
        }
    }

    fn add_edge(&mut self, edge: Edge, tuples: impl Iterator<Item = (TupleId, u32)>) {
        let mut members = std::mem::take(&mut self.members);
        members.push(tuples.map(|(tuple, class)| Member { vertex: self.vertex(tuple), class }));
        self.members = members;
        self.edges.push(edge);
    }

    fn add_groups(
        &mut self,
        constraint: usize,
        dependencies: &[Dependency],
        monitor: &Monitor,
        database: &Database,
        budget: &Budget,
    ) -> Result<()> {
        let relation = dependencies[0].relation;
        let tuple = |row| TupleId { relation, row };
        for_each_broken_group(dependencies, &monitor.given.world, database, budget, |group| {
            for dependency in group.broken() {
                let classed = sorted_set(group.classed(dependency));
                let classes = classed.chunk_by(|a, b| a.0 == b.0).zip(0..);
                let members =
                    classes.flat_map(|(class, number)| class.iter().map(move |member| (tuple(member.1), number)));
                self.add_edge(Edge { constraint, determined: Some(dependency.determined) }, members);
            }
            group.rows.iter().zip(group.degrees(budget)?).for_each(|(&row, degree)| self.charge(tuple(row), degree));
            Ok(())
        })
    }
}
