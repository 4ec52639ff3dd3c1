//! A weighted graph that loses vertices and gains edges cheaply.

use std::collections::VecDeque;

use foldhash::HashSet;

use crate::base::{Budget, Result};
use crate::engine::solve::packing::Packing;

pub(super) struct Graph {
    /// Zero once a vertex is removed.
    weights: Vec<u64>,
    total_weight: u64,
    degrees: Vec<u32>,
    /// Removed vertices linger in these and in `edges`.
    lists: Vec<Vec<u32>>,
    edges: HashSet<(u32, u32)>,
    /// The vertices whose surroundings have changed since they were last handed out.
    changed: VecDeque<u32>,
    is_changed: Vec<bool>,
}

impl Graph {
    pub fn new(packing: &Packing, budget: &Budget) -> Result<Self> {
        let lists: Vec<Vec<u32>> = packing.neighbours().iter().map(<[u32]>::to_vec).collect();
        let mut edges = HashSet::with_capacity_and_hasher(packing.edges.len(), Default::default());
        for (step, edge) in packing.edges.iter().enumerate() {
            budget.tick(step)?;
            edges.insert((edge[0], edge[1]));
        }
        Ok(Self {
            weights: packing.weights.clone(),
            total_weight: packing.total_weight(),
            degrees: lists.iter().map(|list| list.len() as u32).collect(),
            lists,
            edges,
            changed: (0..packing.width() as u32).collect(),
            is_changed: vec![true; packing.width()],
        })
    }

    /// How many vertices there have been.
    pub fn slots(&self) -> usize {
        self.weights.len()
    }

    pub fn weight(&self, vertex: u32) -> u64 {
        self.weights[vertex as usize]
    }

    pub fn total_weight(&self) -> u64 {
        self.total_weight
    }

    pub fn degree(&self, vertex: u32) -> usize {
        self.degrees[vertex as usize] as usize
    }

    pub fn are_adjacent(&self, a: u32, b: u32) -> bool {
        self.edges.contains(&(a.min(b), a.max(b)))
    }

    pub fn neighbours(&mut self, vertex: u32) -> Vec<u32> {
        let list = &mut self.lists[vertex as usize];
        list.retain(|&other| self.weights[other as usize] > 0);
        list.clone()
    }

    pub fn touch(&mut self, vertex: u32) {
        if !std::mem::replace(&mut self.is_changed[vertex as usize], true) {
            self.changed.push_back(vertex);
        }
    }

    pub fn next_changed(&mut self) -> Option<u32> {
        self.changed.pop_front().inspect(|&vertex| self.is_changed[vertex as usize] = false)
    }

    /// A vertex that is to be given a weight before anything else is done.
    pub fn add(&mut self) -> u32 {
        self.weights.push(0);
        self.degrees.push(0);
        self.lists.push(Vec::new());
        self.is_changed.push(false);
        self.slots() as u32 - 1
    }

    pub fn set_weight(&mut self, vertex: u32, weight: u64) {
        self.total_weight = self.total_weight + weight - std::mem::replace(&mut self.weights[vertex as usize], weight);
        self.touch(vertex);
    }

    pub fn connect(&mut self, a: u32, b: u32) {
        if self.edges.insert((a.min(b), a.max(b))) {
            for (vertex, other) in [(a, b), (b, a)] {
                self.lists[vertex as usize].push(other);
                self.degrees[vertex as usize] += 1;
                self.touch(vertex);
            }
        }
    }

    pub fn remove(&mut self, vertex: u32) {
        self.total_weight -= std::mem::take(&mut self.weights[vertex as usize]);
        for other in std::mem::take(&mut self.lists[vertex as usize]) {
            if self.weight(other) > 0 {
                self.degrees[other as usize] -= 1;
                self.touch(other);
            }
        }
    }

    /// What is left, and the slot of each of its vertices.
    pub fn rest(&self) -> (Packing, Vec<u32>) {
        let slots: Vec<u32> = (0..self.slots() as u32).filter(|&vertex| self.weight(vertex) > 0).collect();
        let mut places = vec![0; self.slots()];
        slots.iter().zip(0..).for_each(|(&slot, place)| places[slot as usize] = place);
        let mut packing =
            Packing { weights: slots.iter().map(|&slot| self.weight(slot)).collect(), ..Packing::default() };
        for &slot in &slots {
            for &other in self.lists[slot as usize].iter().filter(|&&other| other > slot && self.weight(other) > 0) {
                packing.edges.push([places[slot as usize], places[other as usize]]);
            }
        }
        (packing, slots)
    }
}
