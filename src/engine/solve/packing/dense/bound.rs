//! Upper bounds on the weight of an independent set: a weighted clique cover, tightened by MaxSAT reasoning.
//!
//! The weights are shared out among cliques, of which an independent set meets each at most once. Unit propagation then
//! finds *families* of cliques that no independent set meets all of, and each lowers the bound by one share. A family
//! may serve again once it has a relaxation variable, here an *excuse*, that any one of its cliques can spend.

use super::bits::Bits;
use super::graph::Graph;
use crate::base::Lists;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Clique<const WORDS: usize> {
    members: Bits<WORDS>,
    share: i64,
    /// One bit for each family that it is in.
    excuses: u64,
}

/// One step of unit propagation: a clique had one way left to be met, by a vertex that was then taken or by an excuse
/// that was then spent.
#[derive(Clone, Copy)]
struct Taking<const WORDS: usize> {
    clique: u32,
    excluded: Bits<WORDS>,
    excuse: u64,
}

/// Working space, reused from node to node.
pub(super) struct Bound<const WORDS: usize> {
    cliques: Vec<Clique<WORDS>>,
    /// Linked lists of each vertex's cliques: a first (clique, next) entry for each vertex, then the further ones.
    entries: Vec<(u32, u32)>,
    unshared: Vec<i64>,
    /// The members of the cliques with a share left, and the vertices that are in several cliques.
    active: Bits<WORDS>,
    split: Bits<WORDS>,
    units: Vec<u32>,
    /// The cliques that share each excuse.
    excused: Lists<u32>,
    trail: Vec<Taking<WORDS>>,
    family: Vec<u32>,
}

impl<const WORDS: usize> Bound<WORDS> {
    pub fn new(width: usize) -> Self {
        Self {
            cliques: Vec::new(),
            entries: Vec::new(),
            unshared: vec![0; width],
            active: Bits::EMPTY,
            split: Bits::EMPTY,
            units: Vec::new(),
            excused: Lists::default(),
            trail: Vec::new(),
            family: Vec::new(),
        }
    }

    /// The bound from cliques alone.
    pub fn of(&mut self, graph: &Graph<WORDS>, set: Bits<WORDS>) -> i64 {
        self.cover(graph, set, i64::MAX);
        self.cliques.iter().map(|clique| clique.share).sum()
    }

    /// Vertices without which no independent subset of `set` weighs more than `limit`.
    pub fn excess(&mut self, graph: &Graph<WORDS>, set: Bits<WORDS>, limit: i64) -> Bits<WORDS> {
        self.cover(graph, set, limit).iter().filter(|&vertex| !self.absorb(graph, vertex)).collect()
    }

    /// Makes cliques whose shares total at most `room`, and returns the vertices with weight left over.
    fn cover(&mut self, graph: &Graph<WORDS>, set: Bits<WORDS>, mut room: i64) -> Bits<WORDS> {
        self.cliques.clear();
        self.excused.truncate(0);
        self.entries.resize(self.unshared.len(), (NONE, NONE));
        (self.active, self.split) = (Bits::EMPTY, Bits::EMPTY);
        set.iter().for_each(|vertex| self.unshared[vertex] = graph.weights[vertex]);
        let mut uncovered = set;
        while room > 0 && !uncovered.is_empty() {
            let (mut members, mut candidates, mut share) = (Bits::EMPTY, uncovered, room);
            while let Some(mut vertex) = candidates.first() {
                if graph.is_sparse && members.few() == 1 {
                    let makes_triangle = |&other: &usize| !(graph.neighbours[other] & candidates).is_empty();
                    vertex = candidates.iter().find(makes_triangle).unwrap_or(vertex);
                }
                members.insert(vertex);
                candidates = candidates & graph.neighbours[vertex];
                share = share.min(self.unshared[vertex]);
            }
            for vertex in members.iter() {
                let mut next = NONE;
                if self.active.has(vertex) {
                    next = self.entries.len() as u32;
                    self.entries.push(self.entries[vertex]);
                    self.split.insert(vertex);
                }
                self.entries[vertex] = (self.cliques.len() as u32, next);
                self.unshared[vertex] -= share;
                if self.unshared[vertex] == 0 {
                    uncovered.remove(vertex);
                }
            }
            self.active = self.active | members;
            self.cliques.push(Clique { members, share, excuses: 0 });
            room -= share;
        }
        uncovered
    }

    /// Tries to pay for the rest of the vertex's weight with families of cliques that it clashes with.
    fn absorb(&mut self, graph: &Graph<WORDS>, vertex: usize) -> bool {
        while self.unshared[vertex] > 0 {
            let Some(emptied) = self.propagate(graph, vertex) else { return false };
            self.blame(emptied);
            let shares = self.family.iter().map(|&clique| self.cliques[clique as usize].share);
            let paid = shares.fold(self.unshared[vertex], i64::min);
            self.unshared[vertex] -= paid;
            let excuse = if self.excused.len() < 64 { 1 << self.excused.len() } else { 0 };
            self.family.retain(|&clique| {
                let clique = &mut self.cliques[clique as usize];
                if clique.share == paid && excuse != 0 {
                    clique.excuses |= excuse;
                    return true;
                }
                clique.share -= paid;
                if clique.share == 0 {
                    self.active = self.active - (clique.members - self.split);
                }
                false
            });
            if !self.family.is_empty() {
                if self.unshared[vertex] == 0 && !self.active.has(vertex) {
                    self.entries[vertex] = (self.cliques.len() as u32, NONE);
                    self.family.push(self.cliques.len() as u32);
                    self.active.insert(vertex);
                    self.cliques.push(Clique { members: Bits::EMPTY.with(vertex), share: paid, excuses: excuse });
                }
                self.excused.push(self.family.iter().copied());
            }
        }
        true
    }

    /// Takes `vertex`, and then the last member of any clique. Returns a clique that is left with none.
    fn propagate(&mut self, graph: &Graph<WORDS>, vertex: usize) -> Option<u32> {
        self.units.clear();
        self.trail.clear();
        let (mut alive, mut unspent, mut cause, mut taken) = (self.active, !0u64, NONE, Some(vertex));
        for next in 0.. {
            let mut is_emptied = |number: u32, clique: &Clique<WORDS>, alive: Bits<WORDS>, unspent: u64| {
                if clique.share == 0 || number == cause {
                    return false;
                }
                let left = (clique.members & alive).few() + Bits::from(clique.excuses & unspent).few();
                if left == 1 {
                    self.units.push(number);
                }
                left == 0
            };
            if let Some(vertex) = taken {
                let mut excluded = graph.neighbours[vertex] & alive;
                alive = alive - excluded;
                self.trail.push(Taking { clique: cause, excluded, excuse: 0 });
                while let Some(other) = excluded.pop() {
                    let mut entry = other as u32;
                    while let Some(&(number, following)) = self.entries.get(entry as usize) {
                        let clique = &self.cliques[number as usize];
                        excluded = excluded - (clique.members - self.split);
                        if is_emptied(number, clique, alive, unspent) {
                            return Some(number);
                        }
                        entry = following;
                    }
                }
            } else {
                let excuse = self.cliques[cause as usize].excuses & unspent;
                unspent &= !excuse;
                self.trail.push(Taking { clique: cause, excluded: Bits::EMPTY, excuse });
                let sharers = if excuse == 0 { &[] } else { &self.excused[excuse.trailing_zeros() as usize] };
                for &number in sharers {
                    if is_emptied(number, &self.cliques[number as usize], alive, unspent) {
                        return Some(number);
                    }
                }
            }
            cause = *self.units.get(next)?;
            taken = (self.cliques[cause as usize].members & alive).first();
        }
        None
    }

    /// Finds the family of cliques that led to this one being emptied.
    fn blame(&mut self, emptied: u32) {
        let Clique { mut members, mut excuses, .. } = self.cliques[emptied as usize];
        self.family.clear();
        self.family.push(emptied);
        for taking in self.trail[1..].iter().rev() {
            if !(taking.excluded & members).is_empty() || taking.excuse & excuses != 0 {
                let clique = &self.cliques[taking.clique as usize];
                (members, excuses) = (members | clique.members, excuses | clique.excuses);
                self.family.push(taking.clique);
            }
        }
    }
}
