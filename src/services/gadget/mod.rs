//! The graph constructions behind the hardness of cardinality repairs, written as programs.

mod build;
mod graph;
mod lines;

use std::fmt::{self, Display};

use build::Built;
pub(crate) use graph::Graph;

use crate::base::{Counted, Error, Result, did_you_mean};
use crate::data::value::Value;

/// A way to make a program of a graph, whose one query tells of the graph's maximum independent sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Construction {
    /// The cardinality repairs are the maximum independent sets
    Encode,
    /// The query is certain if --vertex is in some maximum independent set
    Twin,
    /// The query is possible if --vertex is in every maximum independent set
    Rhombus,
    /// The query is certain if the maximum independent sets have --k vertices
    Block,
    /// The query is not certain if --k divides the size of the maximum independent sets
    Modulo,
}

/// A construction on one graph. `Display` gives its program.
pub(crate) struct Gadget {
    built: Built,
    /// The opening comment.
    about: String,
    /// How many copies of each edge stand in for `#fixed`.
    copies: Option<usize>,
    /// The vertex that the query asks about, or else all of them.
    asked: Option<Value>,
}

fn find_vertex(graph: &Graph, name: &str) -> Result<usize> {
    graph.vertices.get_index_of(&graph::vertex_named(name.trim())).ok_or_else(|| {
        let texts =
            graph.vertices.iter().filter_map(|vertex| if let Value::Text(text) = vertex { Some(text) } else { None });
        let hint = did_you_mean(name, texts).unwrap_or_else(|| format!("its first is {}", graph.vertices[0]));
        Error::input(format!("the graph has no vertex `{name}`")).hint(hint)
    })
}

impl Construction {
    /// Fails unless the options are the ones that it takes.
    pub(crate) fn check(self, has_vertex: bool, has_k: bool) -> Result<()> {
        let (problem, hint) = match self {
            Self::Twin | Self::Rhombus if !has_vertex => ("needs a vertex", "name one with `--vertex V`"),
            Self::Block | Self::Modulo if !has_k => ("needs a number", "give one from 1 up with `--k K`"),
            Self::Encode | Self::Twin | Self::Rhombus if has_k => {
                ("takes no `--k`", "that is for `block` and `modulo`")
            }
            Self::Block | Self::Modulo if has_vertex => {
                ("takes no `--vertex`", "that is for `encode`, `twin` and `rhombus`")
            }
            _ => return Ok(()),
        };
        Err(Error::input(format!("`{}` {problem}", format!("{self:?}").to_lowercase())).hint(hint))
    }

    /// The options have passed `check`.
    pub(crate) fn apply(self, graph: &Graph, vertex: Option<&str>, k: Option<usize>) -> Result<Gadget> {
        let vertex = vertex.map(|name| find_vertex(graph, name)).transpose()?;
        let (position, k, size) = (vertex.unwrap_or(0), k.unwrap_or(1), graph.vertices.len());
        let v = &graph.vertices[position];
        let (built, asked, claim) = match self {
            Self::Encode => (Built::plain(graph), vertex, "The cardinality repairs are the maximum independent sets of G, one to one. So a vertex is a certain\nanswer if it is in all of those sets, and a possible one if it is in some.".to_owned()),
            Self::Twin => (Built::twin(graph, position), vertex, format!("G gets a twin of vertex {v}: a new vertex with the same neighbours.\nThe query is certain exactly if {v} is in SOME maximum independent set of G.")),
            Self::Rhombus => (Built::rhombus(graph, position), vertex, format!("G gets a rhombus at vertex {v}: three new vertices that form a cycle of four with it.\nThe query is possible exactly if {v} is in EVERY maximum independent set of G.")),
            Self::Block => (Built::block(graph, k)?, Some(0), format!("The block B(G, {k}) sets two copies of G against edgeless sets of {k} and {} vertices.\nThe query is certain exactly if the maximum independent sets of G have size {k}.", k + 1)),
            Self::Modulo => (Built::modulo(graph, k)?, Some(0), format!("One block B(G, m) for each multiple m of {k} up to {size}, and a hub joined to the vertex t of each.\nThe query is NOT certain exactly if {k} divides the size of the maximum independent sets of G.")),
        };
        let sizes = format!(
            "{size} {} and {}",
            if size == 1 { "vertex" } else { "vertices" },
            Counted(graph.edges.len(), "edge")
        );
        Ok(Gadget {
            about: format!("A construction on a graph G with {sizes}.\n\n{claim}\n\n  cqa run FILE --mode both"),
            copies: (self == Self::Encode).then_some(size),
            asked: asked.map(|position| built.vertices[position].clone()),
            built,
        })
    }
}

impl Display for Gadget {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.about.lines().try_for_each(|line| writeln!(f, "{}", format!("% {line}").trim_end()))?;
        let (column, range, blank) = match self.copies {
            Some(copies) => (", copy", format!(", 1..{copies}"), ", _"),
            None => ("", String::new(), ""),
        };
        writeln!(f, "\n#semantics cardinality.\n#relation vertex(name).\n#relation edge(from, to{column}).")?;
        let vertices = &self.built.vertices;
        for part in &self.built.parts {
            writeln!(f, "\n% {}", part.about)?;
            vertices[part.vertices.clone()].iter().try_for_each(|vertex| writeln!(f, "vertex({vertex})."))?;
            part.edges
                .iter()
                .try_for_each(|&[from, to]| writeln!(f, "edge({}, {}{range}).", vertices[from], vertices[to]))?;
        }
        match self.copies {
            Some(_) => writeln!(
                f,
                "\n% Each edge has one copy for each vertex, so deleting it costs more than any independent set does."
            )?,
            None => {
                writeln!(f, "\n% A repair deletes only vertices, so it keeps a maximum independent set.\n#fixed edge.")?
            }
        }
        writeln!(f, ":- vertex(X), vertex(Y), edge(X, Y{blank}).\n")?;
        writeln!(f, "?- vertex({}).", self.asked.as_ref().map_or_else(|| "V".to_owned(), Value::to_string))
    }
}
