//! What is left of a packing once some vertices are decided: its connected pieces.

use super::Packing;
use crate::base::{Budget, Lists, Result};

/// What holds for a vertex in every repair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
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
    /// The caller's number for each vertex, in rising order.
    pub names: Vec<u32>,
}

impl Piece {
    /// Draws the consequences of `verdicts`, which then leave open only the vertices of the pieces returned.
    pub fn split(&self, verdicts: &mut [Verdict], budget: &Budget) -> Result<Vec<Piece>> {
        let packing = &self.packing;
        delete_rivals(packing, verdicts);
        budget.check()?;
        let mut roots = connect(packing, verdicts);
        budget.check()?;

        // Each open vertex's piece, and its number there.
        let mut places = vec![(0u32, 0u32); packing.width()];
        let mut pieces = Vec::<Piece>::new();
        for vertex in 0..packing.width() {
            match verdicts[vertex] {
                Verdict::Open if !roots.is_conflicted[vertex] => verdicts[vertex] = Verdict::Keep,
                Verdict::Open => {
                    let root = roots.find(vertex as u32) as usize;
                    if root == vertex {
                        places[root].0 = pieces.len() as u32;
                        pieces.push(Piece::default());
                    }
                    let piece = &mut pieces[places[root].0 as usize];
                    places[vertex] = (places[root].0, piece.names.len() as u32);
                    piece.names.push(self.names[vertex]);
                    piece.packing.weights.push(packing.weights[vertex]);
                }
                Verdict::Follow(leader) if verdicts[leader as usize] == Verdict::Open => {
                    let (piece, at) = places[leader as usize];
                    pieces[piece as usize].packing.weights[at as usize] += packing.weights[vertex];
                }
                _ => {}
            }
        }
        for edge in packing.edges.iter().filter(|edge| is_live(edge, verdicts)) {
            let mut rest = open(edge, verdicts).map(|vertex| places[vertex as usize]).peekable();
            if let Some(&(piece, _)) = rest.peek() {
                pieces[piece as usize].packing.edges.push(rest.map(|place| place.1));
            }
        }
        for (step, group) in packing.groups.iter().enumerate() {
            budget.tick(step)?;
            let Some(member) = contested_member(packing.classes_of(group), verdicts) else { continue };
            let rest = &mut pieces[places[member as usize].0 as usize].packing;
            let start = rest.classes.len() as u32;
            for class in packing.classes_of(group).filter(|class| open(class, verdicts).next().is_some()) {
                rest.classes.push(open(class, verdicts).map(|vertex| places[vertex as usize].1));
            }
            rest.groups.push(start..rest.classes.len() as u32);
        }
        pieces.iter_mut().try_for_each(|piece| piece.packing.sort_edges(budget))?;
        Ok(pieces)
    }
}

impl Packing {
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

fn open<'a>(vertices: &'a [u32], verdicts: &'a [Verdict]) -> impl Iterator<Item = u32> + 'a {
    vertices.iter().copied().filter(|&vertex| verdicts[vertex as usize] == Verdict::Open)
}

/// An edge through a follower repeats one through its leader.
fn is_live(edge: &[u32], verdicts: &[Verdict]) -> bool {
    edge.iter().all(|&vertex| matches!(verdicts[vertex as usize], Verdict::Open | Verdict::Keep))
}

/// An open vertex of the group, if two of its classes have one.
fn contested_member<'a>(classes: impl Iterator<Item = &'a [u32]>, verdicts: &[Verdict]) -> Option<u32> {
    classes.filter_map(|class| open(class, verdicts).next()).nth(1)
}

/// Deletes what cannot stay beside the kept vertices.
fn delete_rivals(packing: &Packing, verdicts: &mut [Verdict]) {
    for edge in packing.edges.iter() {
        let mut rest = edge.iter().filter(|&&vertex| verdicts[vertex as usize] != Verdict::Keep);
        if let (Some(&only), None) = (rest.next(), rest.next()) {
            verdicts[only as usize] = Verdict::Delete;
        }
    }
    if !verdicts.contains(&Verdict::Keep) {
        return;
    }
    for group in &packing.groups {
        let is_kept = |class: &[u32]| class.iter().any(|&vertex| verdicts[vertex as usize] == Verdict::Keep);
        if let Some(winner) = packing.classes_of(group).position(is_kept) {
            let losers = packing.classes_of(group).enumerate().filter(|class| class.0 != winner);
            losers.flat_map(|class| class.1).for_each(|&vertex| verdicts[vertex as usize] = Verdict::Delete);
        }
    }
}

fn connect(packing: &Packing, verdicts: &[Verdict]) -> Roots {
    let mut roots =
        Roots { parents: (0..packing.width() as u32).collect(), is_conflicted: vec![false; packing.width()] };
    for edge in packing.edges.iter().filter(|edge| is_live(edge, verdicts)) {
        roots.join(open(edge, verdicts));
    }
    for classes in packing.groups.iter().map(|group| packing.classes_of(group)) {
        if contested_member(classes.clone(), verdicts).is_some() {
            roots.join(classes.flat_map(|class| open(class, verdicts)));
        }
    }
    roots
}

/// Union-find in which the root of a set is its least vertex.
struct Roots {
    parents: Vec<u32>,
    is_conflicted: Vec<bool>,
}

impl Roots {
    fn find(&mut self, mut vertex: u32) -> u32 {
        while self.parents[vertex as usize] != vertex {
            self.parents[vertex as usize] = self.parents[self.parents[vertex as usize] as usize];
            vertex = self.parents[vertex as usize];
        }
        vertex
    }

    fn join(&mut self, vertices: impl Iterator<Item = u32>) {
        let mut joined = None;
        vertices.for_each(|vertex| {
            self.is_conflicted[vertex as usize] = true;
            let root = self.find(vertex);
            let other = joined.unwrap_or(root);
            self.parents[root.max(other) as usize] = root.min(other);
            joined = Some(root.min(other));
        });
    }
}
