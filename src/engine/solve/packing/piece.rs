//! What is left of a packing once some vertices are decided: its connected pieces.

use std::borrow::Cow;

use super::Packing;
use crate::base::{Budget, DisjointSets, Lists, Result};

/// What holds for a vertex in every repair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Decision {
    Open,
    Keep,
    Delete,
    /// It goes with this earlier vertex, which has the same conflicts and is open.
    Follow(u32),
}

/// A connected packing. Its edges are sorted, distinct and have two vertices or more; its groups have two classes or more.
#[derive(Default)]
pub(super) struct Piece {
    pub packing: Packing,
    /// The number of each vertex in the whole, in rising order.
    pub names: Vec<u32>,
}

impl Packing {
    /// Draws the consequences of `decisions`, which then leave open only the vertices of the pieces returned.
    pub(super) fn split(&self, decisions: &mut [Decision], budget: &Budget) -> Result<Vec<Piece>> {
        delete_rivals(self, decisions);
        budget.check()?;
        let contests = contests(self, decisions, budget)?;
        let mut roots = connect(self, &contests, decisions);
        budget.check()?;

        let mut weights = Cow::Borrowed(&self.weights[..]);
        for (vertex, decision) in decisions.iter().enumerate() {
            if let Decision::Follow(leader) = *decision {
                weights.to_mut()[leader as usize] += self.weights[vertex];
            }
        }
        // Each open vertex's piece, and its number there.
        let mut places = vec![(0u32, 0u32); self.width()];
        let mut pieces = Vec::<Piece>::new();
        for vertex in 0..self.width() {
            match decisions[vertex] {
                Decision::Open if !roots.is_conflicted[vertex] => decisions[vertex] = Decision::Keep,
                Decision::Open => {
                    let root = roots.sets.find(vertex);
                    if root == vertex {
                        places[root].0 = pieces.len() as u32;
                        pieces.push(Piece::default());
                    }
                    let piece = &mut pieces[places[root].0 as usize];
                    places[vertex] = (places[root].0, piece.names.len() as u32);
                    piece.names.push(vertex as u32);
                    piece.packing.weights.push(weights[vertex]);
                }
                _ => {}
            }
        }
        for edge in self.edges.iter().filter(|edge| is_live(edge, decisions)) {
            let mut rest = open(edge, decisions).map(|vertex| places[vertex as usize]).peekable();
            if let Some(&(piece, _)) = rest.peek() {
                pieces[piece as usize].packing.edges.push(rest.map(|place| place.1));
            }
        }
        for (step, group) in contests.groups.iter().enumerate() {
            budget.tick(step)?;
            let rest = &mut pieces[places[contests.classes[group.start as usize][0] as usize].0 as usize].packing;
            let start = rest.classes.len() as u32;
            for class in contests.classes_of(group) {
                rest.classes.push(class.iter().map(|&vertex| places[vertex as usize].1));
            }
            rest.groups.push(start..rest.classes.len() as u32);
        }
        pieces.iter_mut().try_for_each(|piece| piece.packing.sort_edges(budget))?;
        Ok(pieces)
    }

    /// Sorts each edge and the list of them, and drops repeats.
    pub(super) fn sort_edges(&mut self, budget: &Budget) -> Result<()> {
        (0..self.edges.len()).for_each(|edge| self.edges[edge].sort_unstable());
        if self.edges.iter().is_sorted_by(|a, b| a < b) {
            return Ok(());
        }
        let firsts = self.edges.iter().zip(0u32..).map(|(edge, number)| (edge[0] as usize, number));
        let (mut by_first, mut sorted) = (Lists::grouped(self.width(), firsts), Lists::default());
        for first in 0..self.width() {
            if !by_first[first].is_empty() && (by_first[first].len() > 64 || first % 1024 == 1023) {
                budget.check()?;
            }
            let edge = |number: &u32| &self.edges[*number as usize];
            by_first[first].sort_unstable_by_key(edge);
            for repeats in by_first[first].chunk_by(|a, b| edge(a) == edge(b)) {
                sorted.push(edge(&repeats[0]).iter().copied());
            }
        }
        self.edges = sorted;
        Ok(())
    }
}

fn open<'a>(vertices: &'a [u32], decisions: &'a [Decision]) -> impl Iterator<Item = u32> + 'a {
    vertices.iter().copied().filter(|&vertex| decisions[vertex as usize] == Decision::Open)
}

/// An edge is met once a vertex is deleted. One through a follower only repeats another through its leader.
fn is_live(edge: &[u32], decisions: &[Decision]) -> bool {
    edge.iter().all(|&vertex| matches!(decisions[vertex as usize], Decision::Open | Decision::Keep))
}

/// The groups in which two classes have open vertices, with only those vertices.
fn contests(packing: &Packing, decisions: &[Decision], budget: &Budget) -> Result<Packing> {
    // The vertices of a class are scattered, so a small table of flags misses the cache less than `decisions` would.
    let is_open: Vec<bool> = decisions.iter().map(|&decision| decision == Decision::Open).collect();
    let (mut contests, mut members) = (Packing::default(), Vec::new());
    for (step, group) in packing.groups.iter().enumerate() {
        budget.tick(step)?;
        let start = contests.classes.len();
        for class in packing.classes_of(group) {
            members.resize(class.len(), 0);
            let count = class.iter().fold(0, |count, &vertex| {
                members[count] = vertex;
                count + usize::from(is_open[vertex as usize])
            });
            if count > 0 {
                contests.classes.push(members[..count].iter().copied());
            }
        }
        match contests.classes.len() - start {
            0 | 1 => contests.classes.truncate(start),
            count => contests.groups.push(start as u32..(start + count) as u32),
        }
    }
    Ok(contests)
}

/// Deletes what cannot stay beside the kept vertices.
fn delete_rivals(packing: &Packing, decisions: &mut [Decision]) {
    for edge in packing.edges.iter() {
        let mut rest = edge.iter().filter(|&&vertex| decisions[vertex as usize] != Decision::Keep);
        if let (Some(&only), None) = (rest.next(), rest.next()) {
            decisions[only as usize] = Decision::Delete;
        }
    }
    if !decisions.contains(&Decision::Keep) {
        return;
    }
    for group in &packing.groups {
        let is_kept = |class: &[u32]| class.iter().any(|&vertex| decisions[vertex as usize] == Decision::Keep);
        if let Some(winner) = packing.classes_of(group).position(is_kept) {
            let losers = packing.classes_of(group).enumerate().filter(|class| class.0 != winner);
            losers.flat_map(|class| class.1).for_each(|&vertex| decisions[vertex as usize] = Decision::Delete);
        }
    }
}

fn connect(packing: &Packing, contests: &Packing, decisions: &[Decision]) -> Roots {
    let mut roots = Roots { sets: DisjointSets::new(packing.width()), is_conflicted: vec![false; packing.width()] };
    for edge in packing.edges.iter().filter(|edge| is_live(edge, decisions)) {
        roots.join(open(edge, decisions));
    }
    for group in &contests.groups {
        roots.join(contests.classes_of(group).flatten().copied());
    }
    roots
}

/// The connected sets, each named by its least vertex.
struct Roots {
    sets: DisjointSets,
    is_conflicted: Vec<bool>,
}

impl Roots {
    fn join(&mut self, vertices: impl Iterator<Item = u32>) {
        let mut first = None;
        vertices.for_each(|vertex| {
            self.is_conflicted[vertex as usize] = true;
            self.sets.unite(*first.get_or_insert(vertex) as usize, vertex as usize);
        });
    }
}
