//! Derives the views that only one query reads, and forgets them afterwards, so that a world does not grow with its queries.

use foldhash::HashSet;

use super::World;
use crate::base::{Budget, Result, sorted_set};
use crate::data::store::{Database, RelationId};
use crate::language::program::{Body, LocalViews, Variable};

/// How much a world held before a query was put to it.
pub(crate) struct Extent {
    layers: usize,
    strata: usize,
    gates: usize,
}

impl World {
    /// Brings all that the body reads up to date, and points it at its local views, those that take its tests too.
    /// Whatever is derived from here on lasts only until the result is passed to `shrink_to`.
    pub fn prepare(
        &mut self,
        body: &mut Body,
        columns: &[Variable],
        views: LocalViews,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Extent> {
        let (layers, strata) = (self.layers.len(), self.strata.len());
        let ids: Vec<RelationId> = views.relations.iter().map(|view| self.add_table(view.arity)).collect();
        self.define(views.placed(&ids));
        body.place_local_views(&ids);
        self.push_down_tests(&mut body.literals, columns);
        // The lasting views come first, since their gates must outlive the query. A stratum reads only earlier ones.
        let mut read: HashSet<RelationId> = body.relations().collect();
        for (position, stratum) in self.strata.iter().enumerate().skip(strata).rev() {
            if read.iter().any(|relation| self.layers[relation.index()].stratum == Some(position)) {
                read.extend(&stratum.inputs);
            }
        }
        let lasting =
            self.refresh(sorted_set(read.into_iter().filter(|relation| relation.index() < layers)), database, budget);
        let extent = Extent { layers, strata, gates: self.circuit.len() };
        match lasting.and_then(|()| self.refresh(body.relations(), database, budget)) {
            Ok(()) => Ok(extent),
            Err(error) => {
                self.shrink_to(extent);
                Err(error)
            }
        }
    }

    pub fn shrink_to(&mut self, extent: Extent) {
        self.layers.truncate(extent.layers);
        self.strata.truncate(extent.strata);
        self.circuit.truncate(extent.gates);
    }
}
