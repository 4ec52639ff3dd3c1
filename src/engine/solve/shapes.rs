//! Recognises components that only forbid sets of kept tuples, whatever statements they came from, and writes them as a
//! `Packing`.

use smallvec::{SmallVec, smallvec};

use super::Problem;
use super::packing::Packing;
use crate::base::{Budget, Result};
use crate::engine::logic::{Kind, Lit, Node};

/// The most edges that one forbidden literal is multiplied out into.
const EXPANSION: usize = 4096;
const DEPTH: usize = 16;

pub(super) fn as_packing(problem: &Problem, budget: &Budget) -> Result<Option<Packing>> {
    let total =
        problem.weights.iter().try_fold(0i128, |total, &weight| total.checked_add(weight).filter(|_| weight > 0));
    if !problem.penalties.is_empty() || total.is_none_or(|total| total >= 1 << 62) {
        return Ok(None);
    }
    let packing =
        Packing { weights: problem.weights.iter().map(|&weight| weight as u64).collect(), ..Packing::default() };
    // Gates are shared and a packing's lists are not, so a packing may be far larger than its circuit.
    let allowance = 1_000_000 + 64 * (problem.weights.len() + problem.forbidden.len());
    let mut builder = PackingBuilder {
        problem,
        packing,
        seen: smallvec![0; problem.weights.len().div_ceil(64)],
        class: SmallVec::new(),
        allowance,
    };
    for (step, &lit) in problem.forbidden.iter().enumerate() {
        budget.tick(step)?;
        if builder.add(lit).is_none() {
            return Ok(None);
        }
    }
    Ok(Some(builder.packing))
}

struct PackingBuilder<'a> {
    problem: &'a Problem<'a>,
    packing: Packing,
    /// A bit for each vertex, all clear between groups.
    seen: SmallVec<[u64; 1]>,
    class: SmallVec<[u32; 8]>,
    allowance: usize,
}

impl PackingBuilder<'_> {
    fn vertex(&self, lit: Lit) -> Option<u32> {
        lit.as_unmade().map(|choice| self.problem.numbering[choice as usize])
    }

    fn add(&mut self, lit: Lit) -> Option<()> {
        let circuit = self.problem.circuit;
        let rivals = circuit.inputs_if(lit, Kind::Two).or_else(|| {
            let is_pair_of_sets =
                |inputs: &&[Lit]| inputs.len() == 2 && inputs.iter().any(|&input| self.vertex(input).is_none());
            circuit.inputs_if(lit, Kind::And).filter(is_pair_of_sets)
        });
        if rivals.and_then(|rivals| self.add_group(rivals)).is_some() {
            return Some(());
        }
        for mut edge in self.edges(lit, DEPTH)? {
            edge.sort_unstable();
            edge.dedup();
            self.packing.edges.push(Some(edge).filter(|edge| !edge.is_empty())?);
        }
        Some(())
    }

    /// Adds a group whose classes are the rivals. It succeeds when each rival says that one of some tuples is kept, and
    /// no tuple is in two.
    fn add_group(&mut self, rivals: &[Lit]) -> Option<()> {
        let (first, start) = (self.packing.classes.len(), self.packing.classes.items().len());
        let added = self.add_classes(rivals).filter(|()| self.are_distinct(start));
        match added {
            Some(()) => self.packing.groups.push(first as u32..self.packing.classes.len() as u32),
            None => self.packing.classes.truncate(first),
        }
        added
    }

    fn add_classes(&mut self, rivals: &[Lit]) -> Option<()> {
        let (problem, mut pending) = (self.problem, Vec::new());
        for rival in rivals {
            self.class.clear();
            let mut next = Some(std::slice::from_ref(rival));
            while let Some(members) = next {
                self.allowance = self.allowance.checked_sub(members.len())?;
                for &member in members {
                    match member.as_unmade() {
                        Some(choice) => self.class.push(choice),
                        None => pending.push(problem.circuit.inputs_if(member, Kind::Or)?),
                    }
                }
                next = pending.pop();
            }
            // The look-ups get a loop of their own, so that their cache misses overlap.
            self.packing.classes.push(self.class.iter().map(|&choice| problem.numbering[choice as usize]));
        }
        Some(())
    }

    /// Whether no vertex stands twice in the classes from this item on.
    fn are_distinct(&mut self, start: usize) -> bool {
        let (members, mut repeats) = (&self.packing.classes.items()[start..], 0);
        for &vertex in members {
            let (word, bit) = (&mut self.seen[vertex as usize / 64], 1 << (vertex % 64));
            repeats |= *word & bit;
            *word |= bit;
        }
        members.iter().for_each(|&vertex| self.seen[vertex as usize / 64] = 0);
        repeats == 0
    }

    /// The sets of kept tuples that make `lit` hold, if they are few.
    fn edges(&mut self, lit: Lit, depth: usize) -> Option<Vec<Vec<u32>>> {
        self.allowance = self.allowance.checked_sub(1)?;
        let Node::Gate(gate) = lit.node() else { return Some(vec![vec![self.vertex(lit)?]]) };
        if lit.is_negated() {
            return None;
        }
        let (circuit, depth) = (self.problem.circuit, depth.checked_sub(1)?);
        let inputs = circuit.inputs(gate);
        match circuit.kind(gate) {
            Kind::And => inputs.iter().try_fold(vec![Vec::new()], |mut edges, &input| {
                if let Some(vertex) = self.vertex(input) {
                    edges.iter_mut().for_each(|edge| edge.push(vertex));
                    return Some(edges);
                }
                let others = self.edges(input, depth)?;
                let count = Some(edges.len() * others.len()).filter(|&count| count <= EXPANSION)?;
                self.allowance = self.allowance.checked_sub(count)?;
                Some(
                    edges.iter().flat_map(|edge| others.iter().map(move |other| [&edge[..], other].concat())).collect(),
                )
            }),
            Kind::Or => inputs.iter().try_fold(Vec::new(), |mut edges, &input| {
                edges.extend(self.edges(input, depth)?);
                Some(edges).filter(|edges| edges.len() <= EXPANSION)
            }),
            Kind::Two | Kind::Loop | Kind::Sum => None,
        }
    }
}
