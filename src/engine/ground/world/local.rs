//! Derives the views that only one query reads, and forgets them afterwards, so that a world does not grow with its queries.

use super::World;
use crate::base::{Budget, Result};
use crate::data::store::{Database, RelationId};
use crate::language::program::{Body, LocalViews};

/// How much a world held before a query was put to it.
pub(crate) struct Extent {
    layers: usize,
    strata: usize,
    gates: usize,
}

impl World {
    /// Brings all that the body reads up to date, and points it at its local views.
    /// Whatever is derived from here on lasts only until the result is passed to `shrink_to`.
    pub fn prepare(
        &mut self,
        body: &mut Body,
        views: LocalViews,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Extent> {
        let read = body.relations().chain(views.rules.iter().flat_map(|rule| rule.body.relations()));
        self.refresh(read.filter(|relation| relation.as_local().is_none()), database, budget)?;
        let extent = Extent { layers: self.layers.len(), strata: self.strata.len(), gates: self.circuit.len() };
        let ids: Vec<RelationId> = views.relations.iter().map(|view| self.add_table(view.arity)).collect();
        self.define(views.placed(&ids));
        body.place_local_views(&ids);
        match self.refresh(body.relations(), database, budget) {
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
