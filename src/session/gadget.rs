//! Graph constructions, written as programs.

use std::num::NonZeroUsize;
use std::path::Path;

use super::Control;
use crate::base::Result;
use crate::language::load::read_source;
use crate::services::gadget::{Construction, Graph};

impl Construction {
    /// The program, with one query, that this construction makes of the graph in a file. `-` is standard input.
    ///
    /// It fails unless `vertex` and `k` are given just where the construction takes them.
    pub fn program(
        self,
        graph: impl AsRef<Path>,
        vertex: Option<&str>,
        k: Option<NonZeroUsize>,
        control: &Control,
    ) -> Result<String> {
        self.check(vertex.is_some(), k.is_some())?;
        let graph = Graph::read(&read_source(graph.as_ref(), &control.0)?, &control.0)?;
        Ok(self.apply(&graph, vertex, k.map(NonZeroUsize::get))?.to_string())
    }
}
