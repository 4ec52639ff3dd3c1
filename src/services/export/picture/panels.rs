//! Chooses what to draw: small components whole, and of large ones their worst groups and tuples.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};

use super::{Limits, Link, Node, Panel, short_origin};
use crate::base::{Budget, Counted, Grouped, Lists, Result, Visible, sorted_set};
use crate::data::store::Database;
use crate::engine::ground::{Determined, Form, forms_of};
use crate::engine::reason::{Hypergraph, Member, Vertex};
use crate::language::program::Program;
use crate::services::explain::{Excerpt, columns_at_issue};

/// The most nodes in an excerpt around one tuple.
const STAR_NODES: usize = 10;
/// The most nodes in an excerpt of one group.
const GROUP_NODES: usize = 6;
/// Among so many tuples, those of a group that agree are better drawn as one.
const MANY_ALIKE: usize = 8;

#[derive(Default)]
pub(super) struct Drawn {
    pub panels: Vec<Panel>,
    pub components: usize,
    pub has_excerpts: bool,
}

pub(super) struct Artist<'a> {
    graph: &'a Hypergraph,
    program: &'a Program,
    database: &'a Database,
    forms: Vec<Form>,
    /// For each vertex, whether its tuple is `#fixed`. It is empty where nothing is drawn.
    is_fixed: &'a [bool],
}

fn classes(members: &[Member]) -> impl Iterator<Item = &[Member]> + Clone {
    members.chunk_by(|a, b| a.class == b.class)
}

/// The clashing pairs of a group.
fn pairs(members: &[Member]) -> usize {
    (members.len().pow(2) - classes(members).map(|class| class.len().pow(2)).sum::<usize>()) / 2
}

pub(super) fn draw(
    graph: &Hypergraph,
    is_fixed: &[bool],
    limits: Limits,
    program: &Program,
    database: &Database,
    budget: &Budget,
) -> Result<Drawn> {
    let (artist, leaders) = (Artist { is_fixed, ..Artist::new(graph, program, database) }, graph.components());
    let mut sizes = vec![(0usize, 0u64); graph.len()];
    for (&leader, degree) in leaders.iter().zip(graph.degrees()) {
        sizes[leader as usize] = (sizes[leader as usize].0 + 1, sizes[leader as usize].1 + degree);
    }
    let mut worst: Vec<usize> = (0..graph.len()).filter(|&leader| sizes[leader].0 > 0).collect();
    worst.sort_unstable_by_key(|&leader| (Reverse(sizes[leader]), graph.tuple(leader as Vertex)));
    worst.truncate(limits.panels);
    let edges =
        graph.edges().enumerate().map(|(edge, (_, members))| (leaders[members[0].vertex as usize] as usize, edge));
    let (edges, mut drawn) = (Lists::grouped(graph.len(), edges), Drawn::default());
    for (position, &leader) in worst.iter().enumerate() {
        budget.check()?;
        let (edges, room) = (&edges[leader], limits.panels - drawn.panels.len());
        if room == 0 {
            break;
        }
        let size = sorted_set(edges.iter().flat_map(|&edge| artist.nodes_of(edge))).len();
        let own = || edges.iter().map(|&edge| graph.edge(edge));
        let links: usize =
            own().map(|(edge, members)| if edge.determined.is_some() { pairs(members) } else { 1 }).sum();
        let has_crowd =
            own().any(|(_, members)| classes(members).any(|class| class.len() >= MANY_ALIKE.max(limits.nodes / 3)));
        if size <= limits.nodes && links <= limits.links && !has_crowd {
            let on_lines = Some(sizes[leader].0 - size).filter(|&fixed| fixed > 0);
            let on_lines =
                on_lines.map(|fixed| format!(", and {} fixed on its lines", Grouped(fixed))).unwrap_or_default();
            drawn
                .panels
                .push(artist.plain(format!("Component {}: {}{on_lines}", position + 1, Counted(size, "tuple")), edges));
        } else {
            // It leaves room for the components after it, but never more than half.
            let quota = room - (worst.len() - position - 1).min(room / 2);
            let quota = if position + 1 < worst.len() && sizes[worst[position + 1]].0 > limits.nodes {
                quota.div_ceil(4)
            } else {
                quota
            };
            drawn.panels.extend(artist.excerpts(&format!("From component {}", position + 1), edges, quota));
            drawn.has_excerpts = true;
        }
        drawn.components += 1;
    }
    drawn.panels.iter_mut().fold(0, |first, panel| {
        panel.first = first;
        first + panel.nodes.len()
    });
    Ok(drawn)
}

impl<'a> Artist<'a> {
    pub fn new(graph: &'a Hypergraph, program: &'a Program, database: &'a Database) -> Self {
        Self { graph, program, database, forms: forms_of(program).collect(), is_fixed: &[] }
    }

    /// The vertices of an edge that are drawn as nodes. The others are fixed tuples, which label its line.
    fn nodes_of(&self, edge: usize) -> impl Iterator<Item = Vertex> + Clone {
        let (edge, members) = self.graph.edge(edge);
        let (vertices, is_free) =
            (members.iter().map(|member| member.vertex), |vertex| !self.is_fixed[vertex as usize]);
        let has_labels = edge.determined.is_none() && vertices.clone().any(is_free);
        vertices.filter(move |&vertex| !has_labels || is_free(vertex))
    }

    /// The vertex, cut down to the columns that matter in these edges.
    pub fn excerpt(&self, vertex: Vertex, edges: impl IntoIterator<Item = usize>) -> Excerpt {
        let relation = self.graph.tuple(vertex).relation;
        let columns = edges.into_iter().flat_map(|edge| {
            let (edge, members) = self.graph.edge(edge);
            let tuples = members.iter().take(STAR_NODES).map(|member| self.graph.cells(member.vertex, self.database));
            columns_at_issue(&self.forms[edge.constraint], edge.determined, relation, tuples)
        });
        Excerpt::of_vertex(self.graph, vertex, sorted_set(columns), self.program, self.database)
    }

    fn node(&self, vertex: Vertex, edges: impl IntoIterator<Item = usize>) -> Node {
        let excerpt = self.excerpt(vertex, edges);
        let caption = excerpt.origin(self.database).map(short_origin);
        Node {
            label: excerpt.spell(self.program, self.database),
            caption: caption
                .unwrap_or_else(|| if excerpt.row.is_none() { "derived".to_owned() } else { String::new() }),
            full_text: Excerpt { columns: Vec::new(), ..excerpt }.spell(self.program, self.database),
            members: vec![vertex],
        }
    }

    /// These edges in full, with no tuples merged.
    fn plain(&self, title: String, edges: &[usize]) -> Panel {
        let mut vertices = IndexMap::<Vertex, Vec<usize>>::new();
        for &edge in edges {
            self.nodes_of(edge).for_each(|vertex| vertices.entry(vertex).or_default().push(edge));
        }
        vertices.sort_by_cached_key(|&vertex, _| self.graph.tuple(vertex));
        let mut links = BTreeMap::<Vec<usize>, (IndexSet<usize>, IndexSet<String>)>::new();
        for &number in edges {
            let (edge, members) = self.graph.edge(number);
            let mut link = |ends: &[Vertex], fixed: Vec<String>| {
                let nodes = sorted_set(ends.iter().filter_map(|end| vertices.get_index_of(end)));
                let (constraints, labels) = links.entry(nodes).or_default();
                constraints.insert(edge.constraint);
                labels.extend(fixed);
            };
            if edge.determined.is_none() {
                let ends = Vec::from_iter(self.nodes_of(number));
                let fixed = members.iter().filter(|member| !ends.contains(&member.vertex));
                link(&ends, fixed.map(|member| self.node(member.vertex, [number]).label).collect());
                continue;
            }
            for a in members {
                members.iter().filter(|b| a.class < b.class).for_each(|b| link(&[a.vertex, b.vertex], Vec::new()));
            }
        }
        let nodes = vertices.into_iter().map(|(vertex, edges)| self.node(vertex, edges)).collect();
        let links = links.into_iter().map(|(nodes, (constraints, fixed))| Link {
            nodes,
            constraints: Vec::from_iter(constraints),
            fixed: Vec::from_iter(fixed),
        });
        Panel { title, first: 0, nodes, links: links.collect() }
    }

    /// The constraints take turns, so that one with many violations does not hide the others.
    fn excerpts(&self, name: &str, edges: &[usize], quota: usize) -> Vec<Panel> {
        let (groups, sets): (Vec<usize>, Vec<usize>) =
            edges.iter().partition(|&&edge| self.graph.edge(edge).0.determined.is_some());
        let mut groups: Vec<_> =
            groups.into_iter().map(|edge| (Reverse(pairs(self.graph.edge(edge).1)), edge)).collect();
        groups.sort_unstable();
        let mut turns = vec![0; self.forms.len()];
        let with_turn = |(size, edge): (Reverse<usize>, usize)| {
            let turn = &mut turns[self.graph.edge(edge).0.constraint];
            *turn += 1;
            (*turn, size, edge)
        };
        let mut groups: Vec<_> = groups.into_iter().map(with_turn).collect();
        groups.sort_unstable();
        let mut panels = self.stars(name, &sets, quota - groups.len().min(quota / 2));
        panels.extend(groups.iter().take(quota - panels.len()).map(|group| self.group(name, group.2)));
        panels
    }

    /// Excerpts around the tuples with the most violations.
    fn stars(&self, name: &str, edges: &[usize], quota: usize) -> Vec<Panel> {
        let vertices_of = |edge: usize| self.nodes_of(edge);
        let degree = |vertex: Vertex| self.graph.degrees()[vertex as usize];
        let incidences = edges.iter().flat_map(|&edge| vertices_of(edge).map(move |vertex| (vertex as usize, edge)));
        let incident = Lists::grouped(self.graph.len(), incidences);
        let mut centres: Vec<Vertex> =
            (0..).zip(incident.iter()).filter(|entry| !entry.1.is_empty()).map(|entry| entry.0).collect();
        centres.sort_by_key(|&vertex| Reverse(degree(vertex)));
        let (mut panels, mut seen, mut centres) = (Vec::new(), IndexSet::<Vertex>::new(), centres.into_iter());
        while panels.len() < quota
            && let Some(centre) = centres.find(|vertex| !seen.contains(vertex))
        {
            let (mut near, mut shown) = (IndexSet::from([centre]), Vec::new());
            for &edge in &incident[centre as usize] {
                if !shown.is_empty()
                    && near.len() + vertices_of(edge).filter(|vertex| !near.contains(vertex)).count() > STAR_NODES
                {
                    break;
                }
                near.extend(vertices_of(edge));
                shown.push(edge);
            }
            let title = format!(
                "{name}: {} of the {} of one tuple",
                Grouped(shown.len()),
                Counted(degree(centre), "violation")
            );
            panels.push(self.plain(title, &shown));
            seen.extend(near);
        }
        panels
    }

    /// One group of a key or a dependency, with a node for each of its largest classes. Every two of them clash,
    /// but only the lines of the largest are drawn.
    fn group(&self, name: &str, number: usize) -> Panel {
        let (edge, members) = self.graph.edge(number);
        let (first, dictionary) = (members[0].vertex, &self.database.dictionary);
        let relation = &self.program[self.graph.tuple(first).relation];
        let cell = |vertex, column: usize| {
            let column_name = if relation.columns.is_some() {
                relation.column_label(column)
            } else {
                format!("column {}", column + 1)
            };
            Visible(format!("{column_name} = {}", dictionary.value(self.graph.cells(vertex, self.database)[column])))
                .to_string()
        };
        let mut classes: Vec<&[Member]> = classes(members).collect();
        classes.sort_by_key(|class| Reverse(class.len()));
        let rest = classes.split_off(if classes.len() > GROUP_NODES { GROUP_NODES - 1 } else { classes.len() });
        let bundle = |label: String, members: Vec<Vertex>| Node {
            full_text: label.clone(),
            label,
            caption: Counted(members.len(), "tuple").to_string(),
            members,
        };
        let node = |class: &[Member]| match (edge.determined, class) {
            (Some(Determined::Column(column)), [only]) => {
                Node { label: cell(only.vertex, column), ..self.node(only.vertex, []) }
            }
            (Some(Determined::Column(column)), _) => {
                bundle(cell(class[0].vertex, column), class.iter().map(|member| member.vertex).collect())
            }
            _ => self.node(class[0].vertex, [number]),
        };
        let mut nodes: Vec<Node> = classes.into_iter().map(node).collect();
        if !rest.is_empty() {
            let label = format!("{} more", Grouped(rest.len()));
            nodes.push(bundle(label, rest.concat().iter().map(|member| member.vertex).collect()));
        }
        let links = (1..nodes.len()).map(|rival| Link {
            nodes: vec![0, rival],
            constraints: vec![edge.constraint],
            fixed: Vec::new(),
        });
        let shared = match &self.forms[edge.constraint] {
            Form::Dependencies(dependencies) => {
                dependencies[0].left.iter().map(|&column| cell(first, column)).collect()
            }
            Form::Denial(_) => Vec::new(),
        };
        let title = format!("{name}: a group of {} with {}", Counted(members.len(), "tuple"), shared.join(", "));
        Panel { title: title.trim_end_matches(" with ").to_owned(), first: 0, links: links.collect(), nodes }
    }
}
