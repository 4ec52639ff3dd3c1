//! Minimum cuts by push-relabel, in networks whose arcs have no limit.

use std::collections::VecDeque;

use crate::base::{Budget, Lists, Result};

const UNREACHED: u32 = u32::MAX;

/// Nodes that supply or demand some amount, and arcs that carry any amount.
#[derive(Default)]
pub(super) struct Network {
    /// Positive for supply and negative for demand.
    pub balances: Vec<i64>,
    pub arcs: Vec<(u32, u32)>,
}

/// One end's view of an arc.
#[derive(Clone, Copy)]
struct Link {
    other: u32,
    /// Twice the arc's number, and one more at its head.
    code: u32,
}

impl Network {
    pub fn node(&mut self) -> u32 {
        self.balances.push(0);
        self.balances.len() as u32 - 1
    }

    /// Meets as much demand as can be met.
    pub fn flow(&self, budget: &Budget) -> Result<Flow> {
        let ends = self.arcs.iter().zip(0..).flat_map(|(&(tail, head), arc)| {
            [
                (tail as usize, Link { other: head, code: 2 * arc }),
                (head as usize, Link { other: tail, code: 2 * arc + 1 }),
            ]
        });
        let nodes = self.balances.len();
        let mut flow = Flow {
            links: Lists::grouped(nodes, ends),
            carried: vec![0; self.arcs.len()],
            balances: self.balances.clone(),
            heights: vec![0; nodes],
            cursors: vec![0; nodes],
            active: VecDeque::new(),
        };
        flow.start_greedily(budget)?;
        loop {
            flow.measure_heights(budget)?;
            if flow.active.is_empty() {
                return Ok(flow);
            }
            // Heights drift from the true distances, so they are measured again after about as much work as that takes.
            let (mut work, mut step) = (0, 0);
            while let Some(node) = flow.active.pop_front().filter(|_| work < nodes + self.arcs.len()) {
                budget.tick(step)?;
                work += flow.discharge(node as usize);
                step += 1;
            }
        }
    }
}

pub(super) struct Flow {
    links: Lists<Link>,
    /// By arc.
    pub carried: Vec<i64>,
    balances: Vec<i64>,
    /// At most the distance to unmet demand.
    heights: Vec<u32>,
    /// By node, its current arc: the links before that one lead to no lower node.
    cursors: Vec<u32>,
    active: VecDeque<u32>,
}

impl Flow {
    /// Whether the node could still send something to unmet demand.
    pub fn is_starved(&self, node: usize) -> bool {
        self.heights[node] != UNREACHED
    }

    fn room(&self, code: u32) -> i64 {
        if code & 1 == 0 { i64::MAX } else { self.carried[code as usize / 2] }
    }

    /// Whether the link leads straight from supply to demand, seen from either end.
    fn is_direct(&self, node: usize, Link { other, code }: Link) -> bool {
        let (own, others) = (self.balances[node], self.balances[other as usize]);
        if code & 1 == 0 { own > 0 && others < 0 } else { own < 0 && others > 0 }
    }

    /// The greedy start of Karp and Sipser: a node with one partner left sends to it or takes from it, and where there
    /// is no such node, any node goes next. That finds nearly all of a sparse network's flow, which pushing would find
    /// only over long detours.
    fn start_greedily(&mut self, budget: &Budget) -> Result<()> {
        let count = |node: usize| self.links[node].iter().filter(|&&link| self.is_direct(node, link)).count();
        let mut partners: Vec<usize> = (0..self.balances.len()).map(count).collect();
        let (mut leaves, mut step): (Vec<usize>, _) = ((0..partners.len()).filter(|&n| partners[n] == 1).collect(), 0);
        let mut others = 0..partners.len();
        while let Some(node) = leaves.pop().or_else(|| others.next()) {
            budget.tick(step)?;
            step += 1;
            let Some(&link) = self.links[node].iter().find(|&&link| self.is_direct(node, link)) else { continue };
            let ends = [node, link.other as usize];
            let amount = self.balances[node].abs().min(self.balances[ends[1]].abs());
            for spent in ends.into_iter().filter(|&end| self.balances[end].abs() == amount) {
                for link in self.links[spent].iter().filter(|&&link| self.is_direct(spent, link)) {
                    partners[link.other as usize] -= 1;
                    leaves.extend((partners[link.other as usize] == 1).then_some(link.other as usize));
                }
            }
            self.carried[link.code as usize / 2] += amount;
            ends.into_iter().for_each(|end| self.balances[end] -= amount * self.balances[end].signum());
        }
        Ok(())
    }

    /// Global relabelling: a breadth-first search back from the unmet demand.
    fn measure_heights(&mut self, budget: &Budget) -> Result<()> {
        let mut reached: Vec<u32> =
            (0..self.balances.len() as u32).filter(|&n| self.balances[n as usize] < 0).collect();
        self.heights.fill(UNREACHED);
        self.cursors.fill(0);
        reached.iter().for_each(|&node| self.heights[node as usize] = 0);
        let mut next = 0;
        while let Some(&node) = reached.get(next) {
            budget.tick(next)?;
            for link in &self.links[node as usize] {
                if self.heights[link.other as usize] == UNREACHED && self.room(link.code ^ 1) > 0 {
                    self.heights[link.other as usize] = self.heights[node as usize] + 1;
                    reached.push(link.other);
                }
            }
            next += 1;
        }
        reached.retain(|&node| self.balances[node as usize] > 0);
        self.active = reached.into();
        Ok(())
    }

    /// Pushes the node's surplus downhill, or else raises the node. Returns the work spent on raising.
    fn discharge(&mut self, node: usize) -> usize {
        let links = &self.links[node];
        while let Some(&Link { other, code }) = links.get(self.cursors[node] as usize) {
            if self.heights[other as usize] < self.heights[node] && self.room(code) > 0 {
                let amount = self.balances[node].min(self.room(code));
                self.carried[code as usize / 2] += if code & 1 == 0 { amount } else { -amount };
                self.balances[node] -= amount;
                self.balances[other as usize] += amount;
                if (1..=amount).contains(&self.balances[other as usize]) {
                    self.active.push_back(other);
                }
                if self.balances[node] == 0 {
                    return 0;
                }
            }
            self.cursors[node] += 1;
        }
        let exits = links.iter().filter(|link| self.room(link.code) > 0);
        let lowest = exits.map(|link| self.heights[link.other as usize]).min().unwrap_or(UNREACHED);
        (self.heights[node], self.cursors[node]) = (lowest.saturating_add(1), 0);
        if lowest != UNREACHED {
            self.active.push_back(node as u32);
        }
        links.len() + 4
    }
}
