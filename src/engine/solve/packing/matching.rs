//! Two keys on one relation: the tuples are the edges of a bipartite graph, and the repairs its largest matchings.

use std::sync::Arc;

use super::flow::Network;
use super::listing::Listing;
use super::{Packing, clauses};
use crate::base::{Budget, Lists, Result, strongly_connected};
use crate::engine::solve::block::in_every_lane;
use crate::engine::solve::{Block, Dnnf, Encoding, Fate, Formula, Method, SatLit, Standing};

pub(super) struct Matching {
    packing: Packing,
    deleted: Vec<bool>,
    fates: Vec<Fate>,
    /// The cliques of which every repair keeps a vertex.
    essential: Lists<u32>,
    formula: Option<Formula>,
    listing: Option<Box<Listing>>,
}

impl Matching {
    /// Gives nothing unless the weights are equal and the conflicts are two families of disjoint cliques.
    pub fn new(packing: &Packing, budget: &Budget) -> Result<Option<Self>> {
        let Some((cliques, ends)) = as_bipartite(packing) else { return Ok(None) };
        let mut balances = vec![-1; cliques.len()];
        ends.iter().for_each(|&(left, _)| balances[left as usize] = 1);
        let network = Network { balances, arcs: ends };
        let (flow, mut is_matched) = (network.flow(budget)?, vec![false; cliques.len()]);
        let (mut deleted, mut residual) = (Vec::new(), Vec::new());
        for (&(left, right), &carried) in network.arcs.iter().zip(&flow.carried) {
            let (left, right) = (left as usize, right as usize);
            let is_kept = carried > 0 && !std::mem::replace(&mut is_matched[right], true);
            is_matched[left] |= is_kept;
            deleted.push(!is_kept);
            residual.push(if is_kept { (right, left) } else { (left, right) });
        }
        // A source and a sink complete the residual graph. Two largest matchings then differ by its cycles, so an edge
        // varies exactly when it lies in a strongly connected component (the Dulmage-Mendelsohn decomposition).
        let is_left = |clique: usize| network.balances[clique] > 0;
        let terminal = |clique: usize| cliques.len() + usize::from(is_left(clique));
        residual.extend((0..cliques.len()).map(|clique| {
            if is_left(clique) == is_matched[clique] { (clique, terminal(clique)) } else { (terminal(clique), clique) }
        }));
        budget.check()?;
        let mut cycles = vec![0; cliques.len() + 2];
        let components = strongly_connected(&Lists::grouped(cycles.len(), residual.iter().copied()));
        components.iter().zip(0..).for_each(|(nodes, cycle)| nodes.iter().for_each(|&node| cycles[node] = cycle));
        let fate = |(&(tail, head), &is_deleted): (&(usize, usize), &bool)| match is_deleted {
            _ if cycles[tail] == cycles[head] => Fate::Sometimes,
            true => Fate::Always,
            false => Fate::Never,
        };
        let (fates, mut essential) = (residual.iter().zip(&deleted).map(fate).collect(), Lists::default());
        for clique in (0..cliques.len()).filter(|&at| is_matched[at] && cycles[at] != cycles[terminal(at)]) {
            essential.push(cliques[clique].iter().copied());
        }
        Ok(Some(Self { packing: packing.clone(), deleted, fates, essential, formula: None, listing: None }))
    }

    fn formula(&mut self) -> &mut Formula {
        self.formula.get_or_insert_with(|| {
            let (mut cnf, kept) = (clauses::independence(&self.packing), |vertex| SatLit::new(vertex, false));
            self.essential.iter().for_each(|clique| cnf.add(clique.iter().map(|&vertex| kept(vertex as usize))));
            for (vertex, &fate) in self.fates.iter().enumerate().filter(|entry| *entry.1 != Fate::Sometimes) {
                cnf.add([kept(vertex).negated_if(fate == Fate::Always)]);
            }
            Formula::with_repair(cnf, &self.deleted)
        })
    }
}

/// A vertex's clique on the left, and on the right.
type Ends = (u32, u32);

/// The cliques, and the ends of each vertex.
fn as_bipartite(packing: &Packing) -> Option<(Lists<u32>, Vec<Ends>)> {
    let (width, members) = (packing.width(), packing.classes.items());
    let is_plain = packing.weights.iter().all(|&weight| weight == packing.weights[0])
        && packing.size() <= 3 * width
        && packing.classes.len() == members.len()
        && packing.edges.iter().all(|edge| edge.len() == 2);
    let mut cliques = is_plain.then(|| packing.edges.clone())?;
    for group in &packing.groups {
        cliques.push(members[group.start as usize..group.end as usize].iter().copied());
    }
    let mut ends = vec![Vec::new(); width];
    cliques.iter().zip(0u32..).for_each(|(clique, at)| clique.iter().for_each(|&v| ends[v as usize].push(at)));
    for (ends, vertex) in ends.iter_mut().zip(0..) {
        ends.resize_with(Some(2).filter(|_| ends.len() <= 2)?, || cliques.push([vertex]) as u32);
    }
    let mut is_left = vec![None; cliques.len()];
    for start in 0..cliques.len() {
        let mut pending = Vec::from_iter(is_left[start].is_none().then_some((start as u32, true)));
        while let Some((clique, side)) = pending.pop() {
            match is_left[clique as usize].replace(side) {
                Some(known) if known != side => return None,
                Some(_) => {}
                None => {
                    let others = cliques[clique as usize].iter().flat_map(|&vertex| &ends[vertex as usize]);
                    pending.extend(others.filter(|&&other| other != clique).map(|&other| (other, !side)));
                }
            }
        }
    }
    let sorted =
        |ends: &Vec<u32>| if is_left[ends[0] as usize] == Some(true) { (ends[0], ends[1]) } else { (ends[1], ends[0]) };
    Some((cliques, ends.iter().map(sorted).collect()))
}

impl Block for Matching {
    fn width(&self) -> usize {
        self.packing.width()
    }

    fn method(&self) -> Method {
        Method::Matching
    }

    fn optimize(&mut self, _: &Budget) -> Result<bool> {
        Ok(true)
    }

    fn standing(&self) -> Standing {
        Standing { best: Some(self.deleted.clone()), lower_bound: self.packing.cost_of(&self.deleted).into() }
    }

    fn settle(&mut self, _: &[u32], _: &Budget) -> Result<()> {
        Ok(())
    }

    fn fate(&self, choice: u32) -> Fate {
        self.fates[choice as usize]
    }

    fn samples(&mut self, _: u64) -> Vec<u64> {
        in_every_lane(&self.deleted)
    }

    fn encode(&mut self, choices: &[u32], budget: &Budget) -> Result<Encoding> {
        self.formula().encode(choices, budget)
    }

    fn compile(&mut self, budget: &Budget) -> Result<Arc<Dnnf>> {
        self.formula().compile(budget)
    }

    fn repair(&mut self, position: usize, budget: &Budget) -> Result<Option<Vec<bool>>> {
        Listing::repair(self, |block| &mut block.listing, position, budget)
    }
}
