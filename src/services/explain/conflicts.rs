//! The conflicts that the tuples of an explanation take part in.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::preferences::{Preferred, preferences_in, strongest_rival};
use super::step::assess;
use super::{Claim, Excerpt, ProofStep, Role, columns_at_issue};
use crate::base::{Result, Source, Span};
use crate::data::store::{Database, RelationId, Row, TupleId};
use crate::data::value::Code;
use crate::engine::ground::{Bindings, Determined, Form, Reason, forms_of};
use crate::engine::logic::Lit;
use crate::engine::reason::{Hypergraph, Inquiry, Member, Vertex};
use crate::language::program::{Body, Literal, Position};

const MOST_CONFLICTS: usize = 6;
const MOST_FOR_A_TUPLE: usize = 2;
const MOST_MEMBERS: usize = 6;
/// The most tuples whose conflicts are looked for.
const MOST_SUSPECTS: usize = 24;
/// The most rows spent on listing violations, beyond what the size of the data calls for.
const MOST_VIOLATIONS: usize = 200_000;

/// Tuples that one constraint sets against each other.
#[derive(Debug)]
pub(crate) struct Conflict {
    pub constraint: Span,
    /// The data breaks the constraint with these very tuples. Otherwise they reach it through a view or a `not`,
    /// or only once a repair has made other changes.
    pub is_violation: bool,
    pub steps: Vec<ProofStep>,
    pub preferences: Vec<Preferred>,
}

/// When each of these tuples of one relation is in a repair just as it is. A stored tuple comes with its row.
pub(crate) fn presence(
    inquiry: &mut Inquiry,
    relation: RelationId,
    seed: impl FnOnce(&Database, &mut dyn FnMut(Row, &[Code])),
) -> Result<Vec<Lit>> {
    let program = inquiry.program.clone();
    let mut body = Body::of_atom(relation, program[relation].arity, &Span::new(&Source::new("<tuple>", ""), 0..0));
    let [row, position] = [body.fresh_variable(), body.fresh_variable()];
    if let Literal::Positive(atom) = &mut body.literals[0] {
        atom.row = (!program[relation].is_view).then_some(row);
    }
    let mut rows = Bindings { distinct: true, ..Bindings::empty(body.variables().collect()) };
    seed(inquiry.database, &mut |row, cells| {
        rows.push(cells.iter().copied().chain([row, rows.len() as Row].map(Code::of_row)), Lit::TRUE)
    });
    let mut lits = vec![Lit::FALSE; rows.len()];
    inquiry.matches(&body, rows, &[position])?.iter().for_each(|(cells, lit)| lits[cells[0].as_row() as usize] = lit);
    Ok(lits)
}

/// The conflicts of the suspects, which are the tuples that decide the answer. The most telling come first, and the
/// flag says whether there are more.
pub(super) fn conflicts_of(inquiry: &mut Inquiry, mut suspects: IndexSet<TupleId>) -> Result<(Vec<Conflict>, bool)> {
    let mut has_more = suspects.len() > MOST_SUSPECTS;
    suspects.truncate(MOST_SUSPECTS);
    if suspects.is_empty() {
        return Ok((Vec::new(), false));
    }
    let program = inquiry.program.clone();
    let mut finder = Finder { forms: forms_of(&program).collect(), found: Vec::new(), inquiry };
    // Listing the violations may pass the row limit, even though the engine, which shares their parts, did not.
    let mut budget = finder.inquiry.budget.clone();
    let tuples: usize = finder.inquiry.database.relations.iter().map(|stored| stored.table().len()).sum();
    budget.row_limit = budget.row_limit.min(MOST_VIOLATIONS + 2 * tuples);
    let graph = Hypergraph::new(&program, finder.inquiry.database, &budget).ok();
    let vertex = |&tuple: &TupleId| graph.as_ref()?.vertex(tuple);
    let ties = finder.ties(&suspects, |tuple| vertex(tuple).is_some())?;
    if let Some(graph) = &graph {
        let vertices: IndexSet<Vertex> = suspects.iter().filter_map(vertex).collect();
        let (edges, is_cut) = worst_edges(graph, &vertices);
        has_more |= is_cut;
        for number in edges {
            let (edge, members) = graph.edge(number);
            let widens = |(reason, tuples): &Tie| {
                *reason == Reason::Constraint(edge.constraint)
                    && members.iter().all(|member| tuples.contains(&graph.tuple(member.vertex)))
            };
            if !ties.iter().any(widens) {
                finder.add_violation(graph, number, &vertices)?;
            }
        }
    }
    ties.into_iter().try_for_each(|(reason, tuples)| finder.add_tie(reason, tuples, &suspects))?;
    has_more |= finder.found.len() > MOST_CONFLICTS;
    finder.found.truncate(MOST_CONFLICTS);
    Ok((finder.found, has_more))
}

/// For each vertex, the edges in which it has the most rivals; and whether it has others.
fn worst_edges(graph: &Hypergraph, vertices: &IndexSet<Vertex>) -> (Vec<usize>, bool) {
    let mut by_vertex = vec![Vec::new(); vertices.len()];
    for (edge, (_, members)) in graph.edges().enumerate() {
        for class in members.chunk_by(|a, b| a.class == b.class) {
            for suspect in class.iter().filter_map(|member| vertices.get_index_of(&member.vertex)) {
                by_vertex[suspect].push((class.len() * 1000 / members.len(), Reverse(members.len()), edge));
            }
        }
    }
    for edges in &mut by_vertex {
        edges.sort_unstable();
        // Where a tuple is outnumbered, the conflicts in which it is with the majority only distract.
        if edges.first().is_some_and(|first| first.0 <= 500) {
            edges.retain(|edge| edge.0 <= 500);
        }
    }
    let ranks =
        (0..MOST_FOR_A_TUPLE).flat_map(|rank| by_vertex.iter().filter_map(move |edges| Some(edges.get(rank)?.2)));
    let mut chosen: IndexSet<usize> = ranks.collect();
    chosen.truncate(MOST_CONFLICTS);
    let is_cut = by_vertex.iter().flatten().any(|edge| !chosen.contains(&edge.2));
    (chosen.into_iter().collect(), is_cut)
}

struct Finder<'a, 'b> {
    inquiry: &'a mut Inquiry<'b>,
    forms: Vec<Form>,
    found: Vec<Conflict>,
}

/// A ground constraint's statement, and the tuples that it reads and that a repair could touch.
type Tie = (Reason, BTreeSet<TupleId>);

impl Finder<'_, '_> {
    /// The ground constraints that tell the reader something that the listed violations do not. They either reach a
    /// suspect that is in no violation, or read tuples under `not` or in an aggregate.
    fn ties(&self, suspects: &IndexSet<TupleId>, is_violator: impl Fn(&TupleId) -> bool) -> Result<IndexSet<Tie>> {
        let reads_more = |reason| match reason {
            Reason::Constraint(number) => {
                matches!(&self.forms[number], Form::Denial(body) if body.atoms().iter().any(|atom| atom.1 != Position::Positive))
            }
            _ => false,
        };
        let mut ties = IndexSet::new();
        self.inquiry.for_each_tie(&suspects.iter().copied().collect(), |reason, tuples| {
            let adds_something = reads_more(reason) && tuples.len() > 1
                || suspects.iter().any(|tuple| tuples.contains(tuple) && !is_violator(tuple));
            if adds_something && reason != Reason::OneValue && ties.len() <= MOST_CONFLICTS {
                ties.insert((reason, tuples));
            }
        })?;
        Ok(ties)
    }

    fn add_violation(&mut self, graph: &Hypergraph, edge: usize, suspects: &IndexSet<Vertex>) -> Result<()> {
        let (edge, members) = graph.edge(edge);
        // The members of a large group take turns by class, so that both sides are seen.
        let mut ranked: Vec<(usize, usize, Member)> = Vec::new();
        for class in members.chunk_by(|a, b| a.class == b.class) {
            let (own, others): (Vec<Member>, Vec<Member>) =
                class.iter().partition(|member| suspects.contains(&member.vertex));
            let side = if own.is_empty() { usize::MAX - class.len() } else { 0 };
            ranked.extend(
                own.into_iter().chain(others).take(MOST_MEMBERS).enumerate().map(|(turn, member)| (turn, side, member)),
            );
        }
        ranked.sort_by_key(|entry| (entry.0, entry.1));
        let stored = Vec::from_iter(
            members.iter().filter(|own| !self.inquiry.program[graph.tuple(own.vertex).relation].is_view),
        );
        let tuples = Vec::from_iter(stored.iter().map(|own| graph.tuple(own.vertex)));
        if let Some(rival) = strongest_rival(self.inquiry, &tuples, |at| suspects.contains(&stored[at].vertex))? {
            ranked.retain(|entry| entry.2.vertex != stored[rival].vertex);
            ranked.insert(0, (0, 0, *stored[rival]));
        }
        ranked.truncate(MOST_MEMBERS);
        ranked.sort_by_key(|entry| graph.tuple(entry.2.vertex));
        let Inquiry { program, database, .. } = &*self.inquiry;
        let shown = ranked
            .iter()
            .map(|entry| Excerpt::of_vertex(graph, entry.2.vertex, Vec::new(), program, database))
            .collect();
        self.add(Reason::Constraint(edge.constraint), edge.determined, shown, members.len(), true)
    }

    fn add_tie(&mut self, reason: Reason, tuples: BTreeSet<TupleId>, suspects: &IndexSet<TupleId>) -> Result<()> {
        let mut shown = Vec::from_iter(tuples.iter().copied());
        shown.sort_by_key(|tuple| !suspects.contains(tuple));
        shown.truncate(MOST_MEMBERS);
        shown.sort();
        let shown =
            shown.into_iter().map(|tuple| Excerpt::of_stored(tuple, Vec::new(), self.inquiry.database)).collect();
        self.add(reason, None, shown, tuples.len(), false)
    }

    fn add(
        &mut self,
        reason: Reason,
        determined: Option<Determined>,
        shown: Vec<Excerpt>,
        total: usize,
        is_violation: bool,
    ) -> Result<()> {
        let program = self.inquiry.program.clone();
        let (constraint, form) = match reason {
            Reason::Constraint(number) => (&program.constraints[number].span, self.forms[number].clone()),
            Reason::Weak(number) => {
                let body = &program.weak_constraints[number].body;
                (&body.span, Form::Denial(body.clone()))
            }
            Reason::Fixed | Reason::OneValue => return Ok(()),
        };
        let tuples: Vec<Vec<Code>> =
            shown.iter().map(|excerpt| excerpt.cells.iter().flatten().copied().collect()).collect();
        let mut steps = Vec::new();
        for (excerpt, cells) in shown.into_iter().zip(&tuples) {
            let lit = presence(self.inquiry, excerpt.relation, |_, add| add(excerpt.row.unwrap_or(0), cells))?[0];
            let columns = columns_at_issue(
                &form,
                determined,
                excerpt.relation,
                tuples.iter().map(Vec::as_slice).filter(|other| other.len() == cells.len()),
            );
            steps.push(ProofStep::new(0, Claim::Present(Excerpt { columns, ..excerpt }), Role::Context, lit));
        }
        assess(&mut steps, self.inquiry)?;
        steps.extend(ProofStep::more(0, total - tuples.len()));
        let preferences = preferences_in(&steps, self.inquiry)?;
        self.found.push(Conflict { constraint: constraint.clone(), is_violation, steps, preferences });
        Ok(())
    }
}
