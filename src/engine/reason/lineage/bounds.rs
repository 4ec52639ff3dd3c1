//! What can still be decided after a stop, in the moment before the partial result is due.
//!
//! Lineage that reads only solved blocks is decided as usual. The rest is tried on a *relaxation* of each block that
//! it reads: a formula that every repair satisfies. What no model of that gives, no repair gives.

use std::time::Duration;

use super::{Extent, Knowledge, Lineage};
use crate::base::{Budget, Result};
use crate::engine::logic::{Gate, Lit, Node};
use crate::engine::solve::{Fate, refute_each};

/// How long after the stop each of the two stages ends.
const OVERTIME: [Duration; 2] = [Duration::from_millis(150), Duration::from_millis(400)];

impl Lineage<'_> {
    /// Adds to `knowledge` what it can prove about these literals and their negations.
    pub fn decide_after_stop(&mut self, open: &[Lit], knowledge: &mut Knowledge, budget: &Budget) -> Result<()> {
        let [first, second] = OVERTIME.map(|time| budget.ending_after_stop(time));
        let unless_stopped = |outcome: Result<()>| outcome.or_else(|it| if it.is_stop() { Ok(()) } else { Err(it) });
        let (solved, unsolved): (Vec<Lit>, Vec<Lit>) = {
            let is_solved = self.solved_lineage();
            open.iter().partition(|&&lit| is_solved(lit))
        };
        unless_stopped(self.decide(solved, knowledge, if unsolved.is_empty() { &second } else { &first }))?;
        unless_stopped(self.refute(&unsolved, knowledge, &second))
    }

    /// Whether every choice below a literal is proved to vary, which takes a solved block.
    fn solved_lineage(&mut self) -> impl Fn(Lit) -> bool + use<> {
        let leaves = 0..self.leaves.leaves.len() as u32;
        let varies = |choice| {
            let leaf = self.leaf(choice);
            self.leaves.block(leaf.block).is_some_and(|block| block.fate(leaf.choice) == Fate::Sometimes)
        };
        let choices: Vec<bool> = leaves.map(varies).collect();
        let is_solved = move |lit: Lit, gates: &[bool]| match lit.node() {
            Node::Choice(choice) => choices[choice as usize],
            Node::Gate(gate) => gates[gate as usize],
        };
        let (mut gates, mut cycles) = (vec![true; self.circuit.len()], self.circuit.cycles().iter().peekable());
        let mut next = 0;
        while next < gates.len() as Gate {
            // The gates of a cycle all read each other.
            let together = cycles.next_if(|cycle| cycle.start == next).map_or(next..next + 1, Clone::clone);
            let all = together.clone().flat_map(|gate| self.circuit.inputs(gate)).all(|&it| is_solved(it, &gates));
            gates[next as usize..together.end as usize].fill(all);
            next = together.end;
        }
        move |lit| is_solved(lit, &gates)
    }

    fn refute(&mut self, open: &[Lit], knowledge: &mut Knowledge, budget: &Budget) -> Result<()> {
        if open.is_empty() {
            return Ok(());
        }
        budget.check()?;
        let encoded = self.encode(open, Extent::Relaxation, budget)?;
        let goals: Vec<_> = encoded.roots.iter().flat_map(|&root| [root, !root]).collect();
        refute_each(encoded.cnf, &goals, budget, |goal| {
            knowledge.learn(open[goal / 2].negated_if(goal % 2 == 1), false)
        })
    }
}
