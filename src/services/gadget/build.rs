//! Builds the graph of each construction, in parts that each get a comment in the program.

use std::ops::Range;

use super::graph::{Graph, LARGEST_GRAPH};
use crate::base::{Error, Grouped, Result};
use crate::data::value::Value;

/// Some new vertices, and the edges that come with them.
pub(super) struct Part {
    pub about: String,
    pub vertices: Range<usize>,
    pub edges: Vec<[usize; 2]>,
}

/// The graph that a construction yields. Its parts name vertices by their positions in `vertices`.
#[derive(Default)]
pub(super) struct Built {
    pub vertices: Vec<Value>,
    pub parts: Vec<Part>,
}

/// Refuses blocks that would be too large, before any is built.
fn check_size(graph: &Graph, blocks: impl Iterator<Item = usize>) -> Result<()> {
    let (vertices, edges) = (graph.vertices.len() as u128, graph.edges.len() as u128);
    let size: u128 = blocks.map(|k| 2 * (vertices + edges) + (2 * k as u128 + 1) * (vertices + 2) + 3).sum();
    if size <= LARGEST_GRAPH as u128 {
        return Ok(());
    }
    let message =
        format!("this would have {} vertices and edges, and the limit is {}", Grouped(size), Grouped(LARGEST_GRAPH));
    Err(Error::input(message).hint("take a smaller graph, or another `--k`"))
}

impl Built {
    /// Starts a new part with these vertices, and gives their positions.
    fn add(&mut self, about: impl Into<String>, names: impl IntoIterator<Item = Value>) -> Range<usize> {
        let start = self.vertices.len();
        self.vertices.extend(names);
        self.parts.push(Part { about: about.into(), vertices: start..self.vertices.len(), edges: Vec::new() });
        start..self.vertices.len()
    }

    /// Adds to the latest part an edge from each of `some` to each of `others`.
    fn join(&mut self, some: Range<usize>, others: impl Iterator<Item = usize> + Clone) {
        self.add_edges(some.flat_map(|from| others.clone().map(move |to| [from, to])));
    }

    fn add_edges(&mut self, edges: impl Iterator<Item = [usize; 2]>) {
        if let Some(part) = self.parts.last_mut() {
            part.edges.extend(edges);
        }
    }

    fn add_copy(&mut self, about: impl Into<String>, graph: &Graph, name: impl Fn(&Value) -> Value) -> Range<usize> {
        let copy = self.add(about, graph.vertices.iter().map(name));
        self.add_edges(graph.edges.iter().map(|ends| ends.map(|end| copy.start + end)));
        copy
    }

    /// Adds vertices whose names the graph does not use.
    fn add_fresh(&mut self, about: &str, graph: &Graph, names: &[&str]) -> Range<usize> {
        let fresh = |name: &&str| {
            (0..)
                .map(|count| Value::Text(format!("{name}{}", "_".repeat(count))))
                .find(|name| !graph.vertices.contains(name))
        };
        self.add(about, names.iter().filter_map(fresh))
    }

    pub fn plain(graph: &Graph) -> Self {
        let mut built = Self::default();
        built.add_copy("The graph G.", graph, Value::clone);
        built
    }

    pub fn twin(graph: &Graph, vertex: usize) -> Self {
        let mut built = Self::plain(graph);
        let twin =
            built.add_fresh("The twin. A set that has one of the two can take the other as well.", graph, &["twin"]);
        built.join(
            twin,
            graph.edges.iter().filter(|ends| ends.contains(&vertex)).map(|[low, high]| low + high - vertex),
        );
        built
    }

    pub fn rhombus(graph: &Graph, vertex: usize) -> Self {
        let mut built = Self::plain(graph);
        let about = "The rhombus. It adds two vertices to a set that lacks the vertex, and one to a set that has it.";
        let new = built.add_fresh(about, graph, &["a", "b", "c"]);
        built.join(new.start..new.start + 2, [vertex, new.start + 2].into_iter());
        built
    }

    /// Adds the block B(G, k), with `prefix` before each name, and gives the position of its vertex t.
    fn add_block(&mut self, graph: &Graph, k: usize, prefix: &str) -> usize {
        let name = |name: &str| Value::Text(format!("{prefix}{name}"));
        let ends =
            self.add(format!("Block {k}: the vertices t and b, of which a set has at most one."), ["t", "b"].map(name));
        self.add_edges([[ends.start, ends.start + 1]].into_iter());
        for (copy, set, size, end) in [(1, "i", k, "t"), (2, "j", k + 1, "b")] {
            let renamed = |vertex: &Value| match vertex {
                Value::Text(text) => name(&format!("g{copy}_{text}")),
                number => name(&format!("g{copy}_{number}")),
            };
            let vertices = self.add_copy(format!("Block {k}: copy {copy} of G."), graph, renamed);
            let about = format!(
                "Block {k}: the edgeless set {} of {size}, joined to all of copy {copy} and to {end}.",
                set.to_uppercase()
            );
            let set = self.add(about, (1..=size).map(|number| name(&format!("{set}{number}"))));
            self.join(set, vertices.chain([ends.start + copy - 1]));
        }
        ends.start
    }

    /// The block B(G, k) alone. Its first vertex is t, which the query asks about.
    pub fn block(graph: &Graph, k: usize) -> Result<Self> {
        check_size(graph, [k].into_iter())?;
        let mut built = Self::default();
        built.add_block(graph, k, "");
        Ok(built)
    }

    /// A block for each multiple of `k`, and a hub. Its first vertex is the hub, which the query asks about.
    pub fn modulo(graph: &Graph, k: usize) -> Result<Self> {
        let multiples = (k..=graph.vertices.len()).step_by(k);
        check_size(graph, multiples.clone())?;
        let mut built = Self::default();
        let hub = built.add("The hub.", ["hub".into()]);
        let tops: Vec<usize> =
            multiples.map(|multiple| built.add_block(graph, multiple, &format!("b{multiple}_"))).collect();
        built.add("The hub is joined to each block's t, so it can be left out only where a block needs its t.", []);
        built.join(hub, tops.into_iter());
        Ok(built)
    }
}
