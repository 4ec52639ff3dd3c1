//! The maximal independent sets of a piece.

use foldhash::fast::FixedState;
use indexmap::{IndexMap, IndexSet};
use std::sync::Arc;

use super::Packing;
use super::greedy::{Incidence, lane};
use super::listing::{Listing, all_choices};
use crate::base::{Budget, Result};
use crate::engine::solve::{Block, Cnf, Dnnf, Encoding, Fate, Method, SatLit, Standing};

/// The repairs under subset semantics. In a reduced piece no edge implies another, so each vertex is kept by some
/// repair, and deleted by one that keeps the rest of one of its edges.
pub(super) struct Maximal {
    packing: Packing,
    incidence: std::cell::OnceCell<Incidence>,
    compiled: Option<Arc<Dnnf>>,
    listing: Option<Box<Listing>>,
}

impl Maximal {
    pub fn new(packing: Packing) -> Self {
        Self { packing, incidence: Default::default(), compiled: None, listing: None }
    }

    fn incidence(&self) -> &Incidence {
        self.incidence.get_or_init(|| Incidence::new(&self.packing))
    }

    /// The asked vertices, and after them those that could be the reason to delete one.
    fn surroundings(&self, asked: &IndexSet<u32, FixedState>, budget: &Budget) -> Result<IndexSet<u32, FixedState>> {
        let (packing, incidence, mut near) = (&self.packing, self.incidence(), asked.clone());
        // For each group, the class that holds all its asked vertices, if one does. Its other members are no reason to
        // delete those.
        let mut spared = IndexMap::<u32, Option<u32>, FixedState>::default();
        for (step, &vertex) in asked.iter().enumerate() {
            budget.tick(step)?;
            near.extend(incidence.edges[vertex as usize].iter().flat_map(|&edge| &packing.edges[edge as usize]));
            for seat in &incidence.seats[vertex as usize] {
                spared.entry(seat.group).or_insert(Some(seat.class)).take_if(|class| *class != seat.class);
            }
        }
        for (step, (group, spared)) in spared.into_iter().enumerate() {
            budget.tick(step)?;
            let rivals = packing.groups[group as usize].clone().filter(|&class| Some(class) != spared);
            near.extend(rivals.flat_map(|class| &packing.classes[class as usize]));
        }
        Ok(near)
    }
}

impl Block for Maximal {
    fn width(&self) -> usize {
        self.packing.width()
    }

    fn method(&self) -> Method {
        Method::Sat
    }

    fn optimize(&mut self, _: &Budget) -> Result<bool> {
        Ok(true)
    }

    fn standing(&self) -> Standing {
        let deleted = self.incidence().grow(&self.packing, (0..self.width()).map(|vertex| (vertex, 1)));
        Standing { best: Some(lane(&deleted, 0)), lower_bound: 0 }
    }

    fn settle(&mut self, _: &[u32], _: &Budget) -> Result<()> {
        Ok(())
    }

    fn fate(&self, _: u32) -> Fate {
        Fate::Sometimes
    }

    fn samples(&mut self, seed: u64) -> Vec<u64> {
        // Each pass offers a vertex to more of the lanes, so that every lane meets the vertices in its own order.
        let (mut random, width) = (fastrand::Rng::with_seed(seed), self.width());
        let passes = [5, 3, 1, 0].into_iter().zip([false, true, false, true]);
        let turns = passes
            .flat_map(|(rarity, back)| (0..width).map(move |at| (if back { width - 1 - at } else { at }, rarity)));
        let offers = turns.map(|(vertex, rarity)| (vertex, (0..rarity).fold(!0, |lanes, _| lanes & random.u64(..))));
        self.incidence().grow(&self.packing, offers)
    }

    /// An independent set that gives a reason for each asked vertex it lacks extends to a repair that agrees on them.
    /// So only their surroundings take part. Every further variable is a function of those vertices.
    fn encode(&mut self, choices: &[u32], budget: &Budget) -> Result<Encoding> {
        let asked: IndexSet<u32, FixedState> = choices.iter().copied().collect();
        let (near, incidence) = (self.surroundings(&asked, budget)?, self.incidence());
        let deleted = |vertex: &u32| near.get_index_of(vertex).map(|variable| SatLit::new(variable, true));
        let mut cnf = Cnf::with_variables(near.len());
        let mut reasons = vec![Vec::new(); asked.len()];
        let mut seated = Vec::new();
        for (variable, &vertex) in near.iter().enumerate() {
            budget.tick(variable)?;
            seated.extend(incidence.seats[vertex as usize].iter().map(|&seat| (seat, SatLit::new(variable, false))));
            let edges = incidence.edges[vertex as usize].iter().map(|&edge| &self.packing.edges[edge as usize]);
            for edge in edges.filter(|edge| edge[0] == vertex) {
                let Some(lits) = edge.iter().map(deleted).collect::<Option<Vec<_>>>() else { continue };
                for own in lits.iter().filter(|lit| lit.variable() < asked.len()) {
                    let others: Vec<_> = lits.iter().copied().filter(|other| other != own).collect();
                    reasons[own.variable()].push(!cnf.or(&others));
                }
                cnf.add(lits);
            }
        }
        crate::base::sort_stably(&mut seated, |entry| entry.0.class);
        for (step, group) in seated.chunk_by(|a, b| a.0.group == b.0.group).enumerate() {
            budget.tick(step)?;
            let classes = group.chunk_by(|a, b| a.0.class == b.0.class);
            if classes.clone().nth(1).is_none() {
                continue;
            }
            let used: Vec<_> =
                classes.clone().map(|class| cnf.or(&class.iter().map(|e| e.1).collect::<Vec<_>>())).collect();
            cnf.at_most_one(&used);
            let mut any = None;
            for (at, class) in classes.enumerate() {
                let mut rival = (used.len() == 2).then(|| used[1 - at]);
                for variable in class.iter().map(|entry| entry.1.variable()).filter(|&variable| variable < asked.len())
                {
                    reasons[variable].push(*rival.get_or_insert_with(|| {
                        let any = *any.get_or_insert_with(|| cnf.or(&used));
                        cnf.and(&[any, !used[at]])
                    }));
                }
            }
        }
        for (variable, reasons) in reasons.into_iter().enumerate() {
            cnf.add(reasons.into_iter().chain([SatLit::new(variable, false)]));
        }
        Ok(Encoding { cnf, lits: choices.iter().filter_map(deleted).collect() })
    }

    fn relaxation(&mut self, _: Option<i128>, budget: &Budget) -> Result<Encoding> {
        self.encode(&all_choices(self.width()), budget)
    }

    fn compile(&mut self, budget: &Budget) -> Result<Arc<Dnnf>> {
        if let Some(compiled) = &self.compiled {
            return Ok(Arc::clone(compiled));
        }
        let compiled = self.encode(&all_choices(self.width()), budget)?.compile(budget)?;
        Ok(Arc::clone(self.compiled.insert(compiled)))
    }

    fn repair(&mut self, position: usize, budget: &Budget) -> Result<Option<Vec<bool>>> {
        Listing::repair(self, |block| &mut block.listing, position, budget)
    }
}
