//! Reads a graph from a DIMACS or Matrix Market file, or from a list of edges.

use std::sync::Arc;

use indexmap::IndexSet;

use super::lines::{self, Line};
use crate::base::{Budget, Counted, Diagnostic, Error, Grouped, Result, Source};
use crate::data::value::Value;

/// The most vertices that a graph may announce, and the most vertices and edges that blocks may have together.
pub(super) const LARGEST_GRAPH: usize = 10_000_000;
const COLUMN_NAMES: [&str; 13] = [
    "source",
    "target",
    "destination",
    "from",
    "to",
    "src",
    "dst",
    "node1",
    "node2",
    "vertex1",
    "vertex2",
    "fromnodeid",
    "tonodeid",
];

/// A graph without directions or loops.
#[derive(Default)]
pub(crate) struct Graph {
    pub(super) vertices: IndexSet<Value>,
    /// The two ends of each edge, as positions in `vertices`, the lesser first.
    pub(super) edges: IndexSet<[usize; 2]>,
}

/// A whole number is a number, and any other word a text.
pub(super) fn vertex_named(word: &str) -> Value {
    word.parse::<i64>().ok().filter(|number| number.to_string() == word).map_or_else(|| word.into(), Value::from)
}

fn note_weights(line: Option<&Line>, budget: &Budget) {
    if let Some(line) = line {
        budget.notify(Diagnostic::note("weights and labels, such as this one, are not read").at(&line.span));
    }
}

/// How many lines at the top are a title or the columns' names.
fn count_headings(lines: &[Line]) -> usize {
    let is_numbered = |line: &Line| line.number(0).is_some();
    let is_edge = |line: &Line| line.words.len() == 2 && line.number(1).is_some();
    let above_numbers = lines.iter().take(4).position(is_numbered);
    let is_clean_cut = |&first: &usize| lines[first..].iter().all(is_numbered) && !lines[..first].iter().any(is_edge);
    let names_columns = |line: &Line| {
        line.words.len() > 1 && line.words[..2].iter().all(|word| COLUMN_NAMES.contains(&word.to_lowercase().as_str()))
    };
    above_numbers.filter(is_clean_cut).or_else(|| Some(lines.iter().take(4).position(names_columns)? + 1)).unwrap_or(0)
}

impl Graph {
    pub fn read(source: &Arc<Source>, budget: &Budget) -> Result<Self> {
        let (mut graph, lines) = (Self::default(), lines::read(source)?);
        match lines.first() {
            Some(first) if first.starts_with("p") && first.words.len() > 3 => {
                graph.add_numbered(&lines, [2, 3], budget)?
            }
            Some(_) if source.text.starts_with("%%MatrixMarket") => graph.add_numbered(&lines, [0, 2], budget)?,
            _ => graph.add_listed(&lines, budget)?,
        }
        if graph.vertices.is_empty() {
            let hint =
                "give one edge on each line, as in `1 2`, or a DIMACS file that starts with `p edge VERTICES EDGES`";
            return Err(Error::input(format!("`{}` holds no graph", source.name)).hint(hint));
        }
        Ok(graph)
    }

    fn add_edge(&mut self, [from, to]: [usize; 2], line: &Line) -> Result<()> {
        if from == to {
            let hint = "the constructions need a graph without loops: take the line out";
            return Err(Error::input("this edge joins a vertex to itself").at(&line.span).hint(hint));
        }
        self.edges.insert([from.min(to), from.max(to)]);
        Ok(())
    }

    /// Reads a DIMACS or Matrix Market file. `sizes` says which words of its first line count the vertices and edges.
    fn add_numbered(&mut self, lines: &[Line], sizes: [usize; 2], budget: &Budget) -> Result<()> {
        let (first, mut weighted, mut count) = (&lines[0], None, 0);
        let [Some(vertices), Some(edges)] = sizes.map(|position| first.number(position)) else {
            return Err(Error::input("this line should give the number of vertices and of edges").at(&first.span));
        };
        if vertices > LARGEST_GRAPH {
            let message = format!("a graph may have at most {} vertices", Grouped(LARGEST_GRAPH));
            return Err(Error::input(message).at(&first.span));
        }
        self.vertices.extend((1..=vertices as i64).map(Value::from));
        for line in &lines[1..] {
            let start = usize::from(line.starts_with("e") || line.starts_with("a"));
            let end = |position: usize| {
                line.number(position).filter(|end| (1..=vertices).contains(end)).map(|end| end - 1).ok_or_else(|| {
                    let hint = format!("the vertices are numbered from 1 to {vertices}");
                    Error::input(format!("there is no vertex `{}`", line.words[position])).at(&line.span).hint(hint)
                })
            };
            if line.starts_with("n") || line.words.len() > start + 2 {
                weighted = weighted.or(Some(line));
            }
            if line.words.len() >= start + 2 && (start == 1 || line.number(0).is_some()) {
                self.add_edge([end(start)?, end(start + 1)?], line)?;
                count += 1;
            } else if !line.starts_with("n") {
                return Err(Error::input("this line is not an edge").at(&line.span).hint("write one as `e 1 2`"));
            }
        }
        note_weights(weighted, budget);
        // Some files count each edge in both directions.
        if ![count, 2 * count, self.edges.len()].contains(&edges) {
            let message = format!("this announces {}, but the file has {count}", Counted(edges, "edge"));
            budget.notify(Diagnostic::warning(message).at(&first.span).hint("the file may have been cut short"));
        }
        Ok(())
    }

    /// Reads an edge list, in which a line holds the two ends of an edge, or one vertex.
    fn add_listed(&mut self, lines: &[Line], budget: &Budget) -> Result<()> {
        if let Some(line) =
            lines.iter().find(|line| line.starts_with("e") && line.number(1).and(line.number(2)).is_some())
        {
            let message = "this is a DIMACS edge, but the file does not start with the graph's size";
            return Err(Error::input(message).at(&line.span).hint("start it with `p edge VERTICES EDGES`"));
        }
        let (headings, lines) = lines.split_at(count_headings(lines));
        for heading in headings {
            budget.notify(Diagnostic::note("this line is taken for a heading, not for an edge").at(&heading.span));
        }
        for line in lines {
            let ends = line.words.iter().take(2).map(|word| self.vertices.insert_full(vertex_named(word)).0);
            ends.collect::<Vec<_>>().try_into().map_or(Ok(()), |ends| self.add_edge(ends, line))?;
        }
        note_weights(lines.iter().find(|line| line.words.len() > 2), budget);
        if let Some((first, rest)) = lines.split_first()
            && let Some((vertices, edges)) = first.number(0).zip(first.number(1))
            && edges == rest.len()
            && rest.iter().all(|line| (0..2).all(|position| line.number(position).is_some_and(|end| end <= vertices)))
        {
            let message = "this line is read as an edge, but may give the number of vertices and of edges";
            let hint = format!("if so, write it as `p edge {vertices} {edges}`");
            budget.notify(Diagnostic::warning(message).at(&first.span).hint(hint));
        }
        Ok(())
    }
}
