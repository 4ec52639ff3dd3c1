//! Which repairs keep the tuples of a picture.

use super::Picture;
use crate::base::{Grouped, Result};
use crate::engine::logic::Lit;
use crate::engine::reason::{Hypergraph, Inquiry, Vertex};
use crate::engine::solve::Fate;
use crate::language::program::Semantics;
use crate::services::Context;
use crate::services::explain::presence;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    All,
    Some,
    None,
    Undecided,
}

impl Mark {
    /// From the best kept to the worst.
    pub const EACH: [Mark; 4] = [Self::All, Self::Some, Self::None, Self::Undecided];

    pub fn name(self) -> &'static str {
        ["all", "some", "none", "undecided"][self as usize]
    }

    pub fn meaning(self, semantics: Semantics) -> String {
        let verb = if semantics.changes_cells() { "unchanged in" } else { "kept by" };
        match self {
            Self::All => format!("{verb} every repair"),
            Self::Some => format!("{verb} some repairs"),
            Self::None => format!("{verb} no repair"),
            Self::Undecided => "undecided".to_owned(),
        }
    }
}

/// How many tuples have each mark.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct MarkCounts(pub [usize; Mark::EACH.len()]);

impl MarkCounts {
    pub fn of(fates: &[Fate]) -> Self {
        Self(
            [Fate::Always, Fate::Sometimes, Fate::Never, Fate::Unknown]
                .map(|wanted| fates.iter().filter(|&&fate| fate == wanted).count()),
        )
    }

    pub fn mark(self) -> Mark {
        Mark::EACH.into_iter().find(|&mark| self.0[mark as usize] > 0).unwrap_or(Mark::Undecided)
    }

    /// Nothing where the mark says it all.
    pub fn detail(self) -> String {
        let words =
            ["always kept", "sometimes", "never", "undecided"].into_iter().zip(self.0).filter(|entry| entry.1 > 0);
        let parts: Vec<String> = words.map(|(word, count)| format!("{} {word}", Grouped(count))).collect();
        if parts.len() > 1 { format!(": {}", parts.join(", ")) } else { String::new() }
    }
}

/// When each of these vertices is in a repair just as it is.
pub(super) fn lits_of(inquiry: &mut Inquiry, graph: &Hypergraph, vertices: &[Vertex]) -> Result<Vec<Lit>> {
    let (mut order, mut lits) = (Vec::from_iter(0..vertices.len()), vec![Lit::FALSE; vertices.len()]);
    let tuple = |position: usize| graph.tuple(vertices[position]);
    order.sort_by_key(|&position| tuple(position).relation);
    for run in order.chunk_by(|&a, &b| tuple(a).relation == tuple(b).relation) {
        let found = presence(inquiry, tuple(run[0]).relation, |database, add| {
            run.iter().for_each(|&position| add(tuple(position).row, graph.cells(vertices[position], database)));
        })?;
        run.iter().zip(found).for_each(|(&position, lit)| lits[position] = lit);
    }
    Ok(lits)
}

impl Picture {
    /// The members of every node, end to end.
    pub(super) fn members(&self) -> Vec<Vertex> {
        self.nodes().flat_map(|node| node.members.iter().copied()).collect()
    }

    /// Splits a list with an entry for each of `members` by node.
    pub(super) fn by_node<'a, T>(&self, mut entries: &'a [T]) -> impl Iterator<Item = &'a [T]> {
        self.nodes().filter_map(move |node| entries.split_off(..node.members.len()))
    }
}

/// One for each node.
pub(super) fn tallies(context: &mut Context, picture: &Picture) -> Result<Vec<MarkCounts>> {
    let (engine, database, budget) = context.engine()?;
    let mut inquiry = engine.inquire(database, budget)?;
    let lits = lits_of(&mut inquiry, &picture.graph, &picture.members())?;
    Ok(picture.by_node(&inquiry.fates(&lits)?).map(MarkCounts::of).collect())
}

pub(super) fn undecided(picture: &Picture) -> Vec<MarkCounts> {
    picture.nodes().map(|node| MarkCounts([0, 0, 0, node.members.len()])).collect()
}
