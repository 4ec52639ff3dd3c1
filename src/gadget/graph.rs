//! Reads a graph from a DIMACS file or a list of edges.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexSet;

use crate::base::{Budget, Counted, Diagnostic, Error, Result, Source, Span};
use crate::load::{Dialect, Scanner};
use crate::value::Value;

/// The most vertices and edges together that a construction may have.
pub(super) const LARGEST_GRAPH: usize = 10_000_000;
const COLUMN_NAMES: [[&str; 2]; 8] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["start", "end"],
    ["node1", "node2"],
    ["vertex1", "vertex2"],
    ["fromnodeid", "tonodeid"],
    ["source", "destination"],
];

/// A graph without directions or loops.
#[derive(Default)]
pub(crate) struct Graph {
    pub(super) vertices: IndexSet<Value>,
    /// Positions among the vertices, the lesser first.
    pub(super) edges: IndexSet<[usize; 2]>,
}

/// The words of a line that is not a comment.
struct Line {
    words: Vec<String>,
    bytes: Range<usize>,
}

/// A whole number is a number, and any other word a text.
pub(super) fn vertex_named(word: &str) -> Value {
    word.parse::<i64>().ok().filter(|number| number.to_string() == word).map_or_else(|| word.into(), Value::from)
}

impl Line {
    fn numbers(&self) -> Option<Vec<usize>> {
        self.words.iter().map(|word| word.parse().ok()).collect()
    }

    fn starts_with_number(&self) -> bool {
        self.words[0].parse::<i64>().is_ok()
    }
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    budget: &'a Budget,
    graph: Graph,
}

impl Graph {
    pub fn read(source: &Arc<Source>, budget: &Budget) -> Result<Self> {
        let mut reader = Reader { source, budget, graph: Self::default() };
        let lines = reader.lines()?;
        let is_size_line = |line: &Line| {
            line.words.len() > 2 && line.words[0].eq_ignore_ascii_case("p") && line.words[2].parse::<usize>().is_ok()
        };
        let is_remark = |line: &Line| line.words[0].eq_ignore_ascii_case("c");
        if lines.iter().find(|line| !is_remark(line)).is_some_and(|line| is_size_line(line) && line.words.len() > 3) {
            let lines: Vec<Line> = lines.into_iter().filter(|line| !is_remark(line)).collect();
            reader.numbered(&lines, [2, 3])?;
        } else if source.text.starts_with("%%MatrixMarket") && !lines.is_empty() {
            reader.numbered(&lines, [0, 2])?;
        } else {
            reader.listed(&lines)?;
        }
        if reader.graph.vertices.is_empty() {
            let hint =
                "give one edge on each line, as in `1 2`, or a DIMACS file that starts with `p edge VERTICES EDGES`";
            return Err(Error::input(format!("`{}` holds no graph", source.name)).hint(hint));
        }
        Ok(reader.graph)
    }
}

impl Reader<'_> {
    fn span(&self, line: &Line) -> Span {
        Span::new(self.source, line.bytes.clone())
    }

    fn lines(&self) -> Result<Vec<Line>> {
        let (mut lines, mut start) = (Vec::new(), 0);
        for whole in self.source.text.split_inclusive('\n') {
            let (bytes, text) = (start..start + whole.trim_end().len(), whole.trim());
            start += whole.len();
            if ["#", "%", "//", "```", "sep="].iter().any(|mark| text.starts_with(mark)) {
                continue;
            }
            // A DIMACS comment is free text, with commas and quotes of its own.
            let is_remark = text.split_whitespace().next() == Some("c");
            let text = [" #", " %", " //"].iter().fold(text, |text, mark| text.split(mark).next().unwrap_or(text));
            let separator = b";,|".iter().copied().find(|&mark| text.contains(char::from(mark)) && !is_remark);
            let spaced = if separator.is_some() { text.to_owned() } else { text.replace(char::is_whitespace, " ") };
            let dialect = Dialect {
                separator: separator.unwrap_or(b' '),
                quote: Dialect::PLAIN.quote.filter(|_| !is_remark || text.ends_with('"')),
            };
            let mut line = Line { words: Vec::new(), bytes };
            match Scanner::new(&spaced, dialect, 0, 1).next().transpose() {
                Ok(record) => line
                    .words
                    .extend(record.into_iter().flat_map(|record| record.cells).filter(|word| !word.is_empty())),
                Err(_) if is_remark => line.words.push("c".into()),
                Err(_) => return Err(Error::input("a quote on this line is never closed").at(&self.span(&line))),
            }
            lines.extend((!line.words.is_empty()).then_some(line));
        }
        Ok(lines)
    }

    fn add_edge(&mut self, ends: [usize; 2], line: &Line) -> Result<()> {
        if ends[0] == ends[1] {
            let hint = "the constructions need a graph without loops: take the line out";
            return Err(Error::input("this edge joins a vertex to itself").at(&self.span(line)).hint(hint));
        }
        self.graph.edges.insert([ends[0].min(ends[1]), ends[0].max(ends[1])]);
        Ok(())
    }

    fn note_weights(&self, line: Option<&Line>) {
        let note = |line| Diagnostic::note("weights and labels, such as this one, are not read").at(&self.span(line));
        line.into_iter().for_each(|line| self.budget.notify(note(line)));
    }

    /// The first line gives, at the positions `sizes`, the number of vertices and of edges.
    fn numbered(&mut self, lines: &[Line], sizes: [usize; 2]) -> Result<()> {
        let (first, mut weighted, mut count) = (&lines[0], None, 0);
        let [Some(vertices), Some(edges)] = sizes.map(|position| first.words.get(position)?.parse::<usize>().ok())
        else {
            return Err(Error::input("this line should give the number of vertices and of edges").at(&self.span(first)));
        };
        if vertices > LARGEST_GRAPH {
            return Err(
                Error::input(format!("a graph may have at most {LARGEST_GRAPH} vertices")).at(&self.span(first))
            );
        }
        self.graph.vertices.extend((1..=vertices as i64).map(Value::from));
        for line in &lines[1..] {
            let (kind, words) = if line.starts_with_number() {
                ("e".into(), &line.words[..])
            } else {
                (line.words[0].to_lowercase(), &line.words[1..])
            };
            let end = |word: &String| {
                word.parse::<usize>().ok().filter(|end| (1..=vertices).contains(end)).map(|end| end - 1).ok_or_else(
                    || {
                        Error::input(format!("there is no vertex `{word}`"))
                            .at(&self.span(line))
                            .hint(format!("they are numbered from 1 to {vertices}"))
                    },
                )
            };
            match (kind.as_str(), words) {
                ("e" | "a", [from, to, rest @ ..]) => {
                    self.add_edge([end(from)?, end(to)?], line)?;
                    (count, weighted) = (count + 1, weighted.or(rest.first().map(|_| line)));
                }
                ("n", _) => weighted = weighted.or(Some(line)),
                _ => {
                    return Err(Error::input("this line is not an edge")
                        .at(&self.span(line))
                        .hint("write one as `e 1 2`"));
                }
            }
        }
        self.note_weights(weighted);
        // Some files count each edge in both directions.
        if ![count, 2 * count, self.graph.edges.len()].contains(&edges) {
            let warning =
                Diagnostic::warning(format!("this announces {}, but the file has {count}", Counted(edges, "edge")));
            self.budget.notify(warning.at(&self.span(first)).hint("the file may have been cut short"));
        }
        Ok(())
    }

    /// How many lines at the top are a title or the columns' names.
    fn count_headings(lines: &[Line]) -> usize {
        let names_columns = |line: &Line| {
            COLUMN_NAMES.iter().any(|names| {
                line.words.len() > 1
                    && names.iter().zip(&line.words).all(|(name, word)| word.eq_ignore_ascii_case(name))
            })
        };
        let first_number = lines
            .iter()
            .position(Line::starts_with_number)
            .filter(|&first| lines[first..].iter().all(Line::starts_with_number));
        let are_words = |&first: &usize| {
            first <= 3
                && lines[..first].iter().all(|line| {
                    line.words.get(1).is_none_or(|word| word.parse::<i64>().is_err() || line.words.len() > 2)
                })
        };
        first_number.filter(are_words).or_else(|| Some(lines.iter().take(4).position(names_columns)? + 1)).unwrap_or(0)
    }

    /// A line holds the two ends of an edge, or one vertex.
    fn listed(&mut self, lines: &[Line]) -> Result<()> {
        let (headings, lines) = lines.split_at(Self::count_headings(lines));
        for heading in headings {
            self.budget
                .notify(Diagnostic::note("this line is taken for a heading, not for an edge").at(&self.span(heading)));
        }
        if let Some(line) = lines.iter().find(|line| {
            line.words[0] == "e"
                && line.words.len() == 3
                && line.words[1..].iter().all(|word| word.parse::<usize>().is_ok())
        }) {
            let hint = "start the file with `p edge VERTICES EDGES`";
            return Err(Error::input("this is a DIMACS edge, but no line above gives the graph's size")
                .at(&self.span(line))
                .hint(hint));
        }
        for line in lines {
            let ends: Vec<usize> =
                line.words.iter().take(2).map(|word| self.graph.vertices.insert_full(vertex_named(word)).0).collect();
            ends.try_into().map_or(Ok(()), |ends| self.add_edge(ends, line))?;
        }
        self.note_weights(lines.iter().find(|line| line.words.len() > 2));
        if let Some((first, rest)) = lines.split_first()
            && let Some(&[vertices, edges]) = first.numbers().as_deref()
            && edges == rest.len()
            && rest.iter().all(|line| line.numbers().is_some_and(|ends| ends.iter().all(|&end| end <= vertices)))
        {
            let warning =
                Diagnostic::warning("this line is read as an edge, but may give the number of vertices and of edges");
            self.budget
                .notify(warning.at(&self.span(first)).hint(format!("if so, write it as `p edge {vertices} {edges}`")));
        }
        Ok(())
    }
}
