//! Graphs small enough for an adjacency matrix, solved by branch and bound.
//!
//! The search finds one optimum at a time. Everything else is learnt by asking it about parts of the graph.

mod bits;
mod bound;
mod branch;
mod diagram;
mod graph;
mod reduce;
mod tabu;

use fastrand::Rng;
use std::sync::Arc;

use self::bits::Bits;
use self::branch::{Aim, Brancher};
use self::diagram::Diagram;
use self::graph::Graph;
use super::listing::{Listing, all_choices};
use super::portfolio::race;
use super::{Packing, clauses};
use crate::base::{Budget, Result};
use crate::engine::solve::block::proved_fates;
use crate::engine::solve::count::{Dnnf, DnnfBuilder};
use crate::engine::solve::{Block, Cnf, Encoding, Fate, Formula, Method, SatLit, Standing};

pub(super) const MOST_VERTICES: usize = 32 * 64;
/// A search of this many nodes is over before local search would have helped it.
const QUICK_NODES: u64 = 300;
/// The most nodes of a diagram that is to become clauses, and the most bytes for one that is to be counted.
const ENCODED_NODES: usize = 100_000;
const COUNTED_BYTES: usize = 1 << 30;

/// The packing is a graph of at most `MOST_VERTICES`.
pub(super) fn block(packing: Packing) -> Box<dyn Block> {
    match packing.width() {
        ..=64 => Box::new(Dense::<1>::new(packing)),
        65..=128 => Box::new(Dense::<2>::new(packing)),
        129..=256 => Box::new(Dense::<4>::new(packing)),
        257..=512 => Box::new(Dense::<8>::new(packing)),
        _ => Box::new(Dense::<32>::new(packing)),
    }
}

struct Dense<const WORDS: usize> {
    packing: Packing,
    brancher: Brancher<WORDS>,
    /// The vertex of each choice.
    places: Vec<usize>,
    best: Bits<WORDS>,
    /// No independent set weighs more.
    ceiling: i64,
    /// Any set that beats `best` lies among these.
    unsearched: Bits<WORDS>,
    optima: Optima<WORDS>,
    /// The vertices that are not proved to be in all optima or in none.
    open: Bits<WORDS>,
    diagram: Option<Diagram>,
    /// For optima too diverse for a diagram.
    formula: Option<Box<Formula>>,
    compiled: Option<Arc<Dnnf>>,
    listing: Option<Box<Listing>>,
}

/// What has been seen of the optima.
struct Optima<const WORDS: usize> {
    /// The vertices on which one differed from `best`.
    varied: Bits<WORDS>,
    /// Up to 64 optima, as samples. When it is full, one that shows a new vertex to vary replaces a random one.
    examples: Vec<Bits<WORDS>>,
    random: Rng,
}

impl<const WORDS: usize> Optima<WORDS> {
    fn record(&mut self, best: Bits<WORDS>, other: Bits<WORDS>) {
        let varied = self.varied | (best - other) | (other - best);
        if self.examples.len() < 64 && !self.examples.contains(&other) {
            self.examples.push(other);
        } else if varied != self.varied {
            let place = self.random.usize(..self.examples.len());
            self.examples[place] = other;
        }
        self.varied = varied;
    }
}

impl<const WORDS: usize> Dense<WORDS> {
    fn new(packing: Packing) -> Self {
        let given = Graph::<WORDS>::of(&packing);
        let (graph, names) = given.ordered(given.all());
        let mut places = vec![0; names.len()];
        names.iter().enumerate().for_each(|(place, &name)| places[name] = place);
        let (best, open) = (graph.fill(Bits::EMPTY), graph.all());
        Self {
            packing,
            places,
            best,
            ceiling: graph.weight_of(open),
            brancher: Brancher::new(graph),
            optima: Optima { varied: Bits::EMPTY, examples: Vec::new(), random: Rng::with_seed(0) },
            unsearched: open,
            open,
            diagram: None,
            formula: None,
            compiled: None,
            listing: None,
        }
    }

    fn weight(&self) -> i64 {
        self.brancher.graph.weight_of(self.best)
    }

    fn is_solved(&self) -> bool {
        self.weight() == self.ceiling
    }

    /// Searches `set` for an independent set that, together with `taken`, beats `best`. Says whether the search
    /// finished before its fuel ran out.
    fn search(&mut self, set: Bits<WORDS>, taken: Bits<WORDS>, budget: &Budget) -> Result<bool> {
        let aim = Aim { floor: self.weight(), enough: self.ceiling }.less(self.brancher.graph.weight_of(taken));
        let found = self.brancher.best(set, aim, budget);
        self.best = self.brancher.graph.fill(found.map_or(self.best, |found| found.1 | taken));
        if self.brancher.fuel == 0 {
            budget.check()?;
        }
        Ok(self.brancher.fuel > 0)
    }

    /// The top of the search, kept here so that a later attempt goes on from the last finished branch.
    fn branch(&mut self, nodes: u64, budget: &Budget) -> Result<()> {
        self.brancher.fuel = nodes;
        while let Some(vertex) = self.brancher.excess(self.unsearched, self.weight()).last() {
            let rest = self.unsearched.without(vertex);
            let beside = rest - self.brancher.graph.neighbours[vertex];
            if self.is_solved() || !self.search(beside, Bits::EMPTY.with(vertex), budget)? {
                return Ok(());
            }
            self.unsearched = rest;
        }
        self.ceiling = self.weight();
        Ok(())
    }

    fn improve(&mut self, steps: usize, budget: &Budget) -> Result<()> {
        let outcome = tabu::improve(&self.brancher.graph, &mut self.best, steps, &mut self.optima.random, budget);
        self.best = self.brancher.graph.fill(self.best);
        outcome
    }

    fn decide(&mut self, vertex: usize, budget: &Budget) -> Result<()> {
        let graph = &self.brancher.graph;
        let (component, rivals) = (graph.component(vertex, self.open), graph.neighbours[vertex]);
        let (weight, rest) = (graph.weight_of(self.best & component), component.without(vertex));
        let other = if self.best.has(vertex) {
            self.brancher.reach(rest, weight, budget)?
        } else {
            let weight = weight - graph.weights[vertex];
            self.brancher.reach(rest - rivals, weight, budget)?.map(|kept| kept.with(vertex))
        };
        match other {
            Some(other) => self.optima.record(self.best, other | (self.best - component)),
            None if self.best.has(vertex) => self.open = self.open.without(vertex) - rivals,
            None => self.open.remove(vertex),
        }
        Ok(())
    }

    fn build_diagram(&mut self, nodes: usize, budget: &Budget) -> Result<()> {
        if self.diagram.is_none() {
            self.settle(&all_choices(self.width()), budget)?;
            self.diagram = Diagram::new(&mut self.brancher, (self.open, self.best), nodes, budget)?;
        }
        Ok(())
    }

    fn formula(&mut self, budget: &Budget) -> Result<&mut Formula> {
        let formula = match &mut self.formula {
            Some(formula) => formula,
            empty => empty.insert(Box::new(clauses::formula(&self.packing, budget)?)),
        };
        formula.optimize(budget)?;
        Ok(formula)
    }
}

impl<const WORDS: usize> Block for Dense<WORDS> {
    fn width(&self) -> usize {
        self.places.len()
    }

    fn method(&self) -> Method {
        Method::BranchAndBound
    }

    fn optimize(&mut self, budget: &Budget) -> Result<bool> {
        race(|effort| self.attempt(effort, budget)).map(|()| true)
    }

    fn attempt(&mut self, effort: u64, budget: &Budget) -> Result<bool> {
        // Effort is converted to nodes. Small graphs get many, since this search usually wins there; on large ones each
        // node is slow.
        let nodes = (effort.saturating_mul(600_000) / self.width().max(200).pow(2) as u64).max(1);
        if !self.is_solved() && self.unsearched == self.open {
            self.brancher.fuel = QUICK_NODES.min(nodes);
            let is_through = self.search(self.open, Bits::EMPTY, budget)?;
            self.ceiling = if is_through { self.weight() } else { self.brancher.ceiling(self.weight()) };
        }
        if !self.is_solved() {
            self.improve(effort.saturating_mul(4) as usize, budget)?;
            self.branch(nodes, budget)?;
        }
        Ok(self.is_solved())
    }

    fn standing(&self) -> Standing {
        let best = self.places.iter().map(|&vertex| !self.best.has(vertex)).collect();
        Standing { best: Some(best), lower_bound: i128::from(self.packing.total_weight()) - i128::from(self.ceiling) }
    }

    fn settle(&mut self, choices: &[u32], budget: &Budget) -> Result<()> {
        // Each vertex that is ruled out eases the later searches, and the most conflicted do so most.
        let asked: Bits<WORDS> = choices.iter().map(|&choice| self.places[choice as usize]).collect();
        for group in [asked - self.best, asked & self.best] {
            while let Some(vertex) = ((group & self.open) - self.optima.varied).last() {
                self.decide(vertex, budget)?;
            }
        }
        Ok(())
    }

    fn fate(&self, choice: u32) -> Fate {
        match self.places[choice as usize] {
            vertex if self.optima.varied.has(vertex) => Fate::Sometimes,
            vertex if self.open.has(vertex) => Fate::Unknown,
            vertex if self.best.has(vertex) => Fate::Never,
            _ => Fate::Always,
        }
    }

    fn samples(&mut self, seed: u64) -> Vec<u64> {
        let mut lanes: Vec<_> = self.optima.examples.iter().chain([&self.best]).cycle().take(64).collect();
        Rng::with_seed(seed).shuffle(&mut lanes);
        let deleted = |&vertex: &usize| lanes.iter().fold(0, |bits, kept| bits << 1 | u64::from(!kept.has(vertex)));
        self.places.iter().map(deleted).collect()
    }

    fn encode(&mut self, choices: &[u32], budget: &Budget) -> Result<Encoding> {
        if self.formula.is_none() {
            self.build_diagram(ENCODED_NODES, budget)?;
        }
        let Some(diagram) = &self.diagram else { return self.formula(budget)?.encode(choices, budget) };
        let (mut cnf, kept) = (Cnf::with_variables(self.width()), |vertex| SatLit::new(vertex, false));
        for vertex in 0..self.width() {
            if self.open.has(vertex) {
                let rivals = (self.brancher.graph.neighbours[vertex] & self.open).iter();
                rivals.take_while(|&rival| rival < vertex).for_each(|rival| cnf.add([!kept(vertex), !kept(rival)]));
            } else {
                cnf.add([kept(vertex).negated_if(!self.best.has(vertex))]);
            }
        }
        diagram.encode(kept, &mut cnf);
        Ok(Encoding { cnf, lits: choices.iter().map(|&choice| !kept(self.places[choice as usize])).collect() })
    }

    fn relaxation(&mut self, _: Option<i128>, budget: &Budget) -> Result<Encoding> {
        if self.is_solved() && WORDS == 1 {
            return self.encode(&all_choices(self.width()), budget);
        }
        let (mut relaxation, all, weight) = (proved_fates(self), self.brancher.graph.all(), self.weight());
        for (choice, &vertex) in self.places.iter().enumerate() {
            budget.check()?;
            // The vertex is as in `best` in every optimum, if the bound for the other way falls short of `best`.
            let (graph, is_kept) = (&self.brancher.graph, self.best.has(vertex));
            let lost = if is_kept { Bits::EMPTY } else { graph.neighbours[vertex] }.with(vertex);
            let limit = weight - 1 - if is_kept { 0 } else { graph.weights[vertex] };
            let is_promising = limit >= 0 && self.ceiling - graph.weight_of(lost) <= limit;
            if is_promising && self.brancher.excess(all - lost, limit).is_empty() {
                relaxation.cnf.add([SatLit::new(choice, !is_kept)]);
            }
        }
        Ok(relaxation)
    }

    fn compile(&mut self, budget: &Budget) -> Result<Arc<Dnnf>> {
        if let Some(compiled) = &self.compiled {
            return Ok(Arc::clone(compiled));
        }
        self.build_diagram(COUNTED_BYTES / (256 + 16 * WORDS), budget)?;
        let compiled = match &self.diagram {
            Some(diagram) => {
                let (mut builder, mut choices) = (DnnfBuilder::default(), vec![0; self.width()]);
                self.places.iter().zip(0..).for_each(|(&vertex, choice)| choices[vertex] = choice);
                let always_kept = builder.set((self.best - self.open).iter().map(|vertex| choices[vertex]));
                let varying = diagram.add_to(&mut builder, |vertex| choices[vertex]);
                let root = builder.product(vec![always_kept, varying]);
                Arc::new(builder.finish(root, budget)?)
            }
            None => self.formula(budget)?.compile(budget)?,
        };
        Ok(Arc::clone(self.compiled.insert(compiled)))
    }

    fn repair(&mut self, position: usize, budget: &Budget) -> Result<Option<Vec<bool>>> {
        if position == 0 {
            return Ok(self.standing().best);
        }
        Listing::repair(self, |block| &mut block.listing, position, budget)
    }
}
