//! The tuples that constraints read, numbered as vertices, with their degrees and connected components.

use crate::base::DisjointSets;
use crate::data::store::{RelationId, TupleId};
use crate::language::program::Program;

pub(super) struct Incidence {
    /// By relation, the vertex of its row 0; and last, the number of vertices.
    offsets: Vec<u32>,
    /// By vertex, how many violations it takes part in.
    pub degrees: Vec<u64>,
    pub components: DisjointSets,
}

/// The sizes of the conflict hypergraph, whose edges are the violations and whose vertices are the tuples in them.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GraphSizes {
    pub vertices: usize,
    /// How many of the vertices are tuples of views.
    pub of_views: usize,
    pub components: usize,
    pub largest_component: usize,
    pub greatest_degree: u64,
}

impl Incidence {
    /// Takes each relation's number of rows.
    pub fn new(rows: impl Iterator<Item = usize>) -> Self {
        let (mut offsets, mut total) = (vec![0], 0);
        for rows in rows {
            total += rows;
            offsets.push(total as u32);
        }
        Self { offsets, degrees: vec![0; total], components: DisjointSets::new(total) }
    }

    pub fn offset(&self, relation: RelationId) -> u32 {
        self.offsets[relation.index()]
    }

    pub fn vertex(&self, tuple: TupleId) -> usize {
        (self.offset(tuple.relation) + tuple.row) as usize
    }

    pub fn tuple(&self, vertex: u32) -> TupleId {
        let relation = self.offsets.partition_point(|&offset| offset <= vertex) - 1;
        TupleId { relation: RelationId(relation as u32), row: vertex - self.offsets[relation] }
    }

    pub fn sizes(&mut self, program: &Program) -> GraphSizes {
        let (mut sizes, mut members) = (GraphSizes::default(), vec![0u32; self.degrees.len()]);
        for (ends, relation) in self.offsets.windows(2).zip(&program.relations) {
            for vertex in (ends[0] as usize..ends[1] as usize).filter(|&vertex| self.degrees[vertex] > 0) {
                let members = &mut members[self.components.find(vertex)];
                *members += 1;
                sizes.vertices += 1;
                sizes.of_views += usize::from(relation.is_view);
                sizes.components += usize::from(*members == 1);
                sizes.largest_component = sizes.largest_component.max(*members as usize);
                sizes.greatest_degree = sizes.greatest_degree.max(self.degrees[vertex]);
            }
        }
        sizes
    }
}
