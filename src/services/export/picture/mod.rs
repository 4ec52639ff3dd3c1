//! The conflict hypergraph as a picture: for Graphviz, as an image, and in a report page.

mod dot;
mod layout;
mod marks;
mod page;
mod panels;
mod svg;

use std::sync::Arc;

use super::Export;
use crate::base::{Budget, Counted, Grouped, Result, Visible, one_line};
use crate::data::store::{Database, Origin, TupleId};
use crate::engine::ground::{Given, Start};
use crate::engine::reason::{Census, Hypergraph, Vertex};
use crate::language::program::Program;
use crate::services::Context;
use crate::services::explain::Measures;
use marks::MarkCounts;
pub(super) use page::render as html;

/// How much is drawn.
#[derive(Clone, Copy)]
struct Limits {
    panels: usize,
    /// A component with more tuples, or more lines between them, is drawn in excerpts.
    nodes: usize,
    links: usize,
}

/// A tuple, or in an excerpt, tuples that play the same part.
struct Node {
    label: String,
    /// Where the tuple came from, or how many there are.
    caption: String,
    /// The label with nothing left out.
    full_text: String,
    members: Vec<Vertex>,
}

/// Nodes that cannot all stay, and the constraints that say so.
struct Link {
    /// Positions in the panel.
    nodes: Vec<usize>,
    constraints: Vec<usize>,
    /// The `#fixed` tuples of these violations. No repair can give them up, so they label the link and are not nodes.
    fixed: Vec<String>,
}

/// A component, or an excerpt from one.
struct Panel {
    title: String,
    /// The number of its first node among all the picture's.
    first: usize,
    nodes: Vec<Node>,
    links: Vec<Link>,
}

struct Picture {
    graph: Hypergraph,
    measures: Measures,
    /// How many each constraint has.
    violations: Vec<u64>,
    /// Each as written, on one line.
    constraints: Vec<String>,
    /// The worst first.
    panels: Vec<Panel>,
    components_drawn: usize,
    has_excerpts: bool,
}

/// A picture has no room for folders, and may be passed on to people who should not see them.
fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

fn short_origin(origin: Origin) -> String {
    format!("{}:{}", Visible(file_name(&origin.file)), origin.line)
}

impl Link {
    /// Constraints are numbered from 1.
    fn label(&self) -> String {
        self.constraints.iter().map(|constraint| (constraint + 1).to_string()).collect::<Vec<_>>().join(",")
    }

    /// The names of the relations of its fixed tuples.
    fn fixed_relations(&self) -> Vec<&str> {
        crate::base::sorted_set(self.fixed.iter().filter_map(|tuple| tuple.split('(').next()))
    }
}

impl Panel {
    /// What stands on each link in an image, if anything does. Among many lines, a fixed tuple has room only for the
    /// name of its relation.
    fn badges(&self) -> Vec<Option<String>> {
        const FEW_LINKS: usize = 6;
        const BADGE_COLUMNS: usize = 32;
        let has_several_constraints = self.constraints().len() > 1;
        let badge = |link: &Link| {
            let numbers = (has_several_constraints || link.nodes.len() != 2).then(|| link.label());
            let fixed =
                if self.links.len() <= FEW_LINKS { link.fixed.join(", ") } else { link.fixed_relations().join(", ") };
            let parts = Vec::from_iter(numbers.into_iter().chain(Some(fixed).filter(|fixed| !fixed.is_empty())));
            layout::wrap(&parts.join(": "), BADGE_COLUMNS, 1).pop().filter(|badge| !badge.is_empty())
        };
        self.links.iter().map(badge).collect()
    }

    fn constraints(&self) -> Vec<usize> {
        crate::base::sorted_set(self.links.iter().flat_map(|link| link.constraints.iter().copied()))
    }
}

/// For each vertex, whether its tuple is `#fixed`.
fn fixed_vertices(
    graph: &Hypergraph,
    program: &Arc<Program>,
    database: &mut Database,
    budget: &Budget,
) -> Result<Vec<bool>> {
    let (mut given, mut is_fixed) = (Given::new(program), vec![false; graph.len()]);
    for pattern in &program.fixed {
        let rows = given.matches(&pattern.body, Start::All, &[pattern.row], database, budget)?.cells;
        let tuples = rows.iter().map(|row| TupleId { relation: pattern.relation, row: row.as_row() });
        tuples.filter_map(|tuple| graph.vertex(tuple)).for_each(|vertex| is_fixed[vertex as usize] = true);
    }
    Ok(is_fixed)
}

impl Picture {
    fn new(context: &mut Context, limits: Limits) -> Result<Self> {
        let (program, database, budget) = context.data();
        let graph = Hypergraph::new(program, database, budget)?;
        let is_fixed = fixed_vertices(&graph, program, database, budget)?;
        let drawn = panels::draw(&graph, &is_fixed, limits, program, database, budget)?;
        let census = Census::new(program, database, 0, budget)?.exact()?;
        Ok(Self {
            measures: Measures::new(census.sizes.unwrap_or_default(), program, database),
            violations: census.violations.iter().map(|found| found.count).collect(),
            constraints: program.constraints.iter().map(|constraint| one_line(constraint.span.text())).collect(),
            panels: drawn.panels,
            components_drawn: drawn.components,
            has_excerpts: drawn.has_excerpts,
            graph,
        })
    }

    fn nodes(&self) -> impl Iterator<Item = &Node> + Clone {
        self.panels.iter().flat_map(|panel| &panel.nodes)
    }

    fn headline(&self) -> String {
        let Measures { in_conflict, components, .. } = self.measures;
        match in_conflict {
            0 => "No tuple is in conflict".to_owned(),
            _ => format!("{} in conflict, in {}", Counted(in_conflict, "tuple"), Counted(components, "component")),
        }
    }

    /// What is left out, one sentence to an entry.
    fn omissions(&self) -> Vec<String> {
        let (drawn, all) = (self.components_drawn, self.measures.components);
        let has_groups = self.has_excerpts && self.graph.edges().any(|(edge, _)| edge.determined.is_some());
        let sentences = [
            (drawn < all).then(|| format!("Of {}, the worst {} are drawn.", Counted(all, "component"), Grouped(drawn))),
            self.has_excerpts.then(|| "A large component is drawn in excerpts, its worst conflicts first.".to_owned()),
            has_groups
                .then(|| "In a group, the rivals of the commonest value conflict with each other too.".to_owned()),
            self.nodes()
                .any(|node| node.members.len() > 1)
                .then(|| "A stacked mark stands for several tuples, and shows the best kept of them.".to_owned()),
        ];
        sentences.into_iter().flatten().collect()
    }
}

/// After a stop, the tuples are drawn as undecided.
fn render(
    context: &mut Context,
    limits: Limits,
    write: fn(&Picture, &[MarkCounts], &Context) -> String,
) -> Result<Export> {
    let picture = Picture::new(context, limits)?;
    let (tallies, stopped) = match marks::tallies(context, &picture) {
        Err(stop) if stop.is_stop() => (marks::undecided(&picture), Some(stop)),
        outcome => (outcome?, None),
    };
    Ok(Export { text: write(&picture, &tallies, context), stopped })
}

pub(super) fn dot(context: &mut Context) -> Result<Export> {
    render(context, Limits { panels: 200, nodes: 300, links: 1500 }, dot::write)
}

pub(super) fn svg(context: &mut Context) -> Result<Export> {
    render(context, Limits { panels: 12, nodes: 24, links: 60 }, svg::write)
}
