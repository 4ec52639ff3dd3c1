//! The repairs as the paths through a graph with a layer for each cell.

use num_bigint::BigUint;

use crate::base::{Budget, Lists, Result};
use crate::engine::solve::{Block, Cnf, Encoding, Fate, Method, SatLit, Standing};

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub from: usize,
    pub option: usize,
    /// A state of the next layer. After the last there is only state 0.
    pub to: usize,
}

pub(super) struct Layer {
    /// The choices that each option makes.
    pub options: Lists<u32>,
    pub states: usize,
    pub steps: Vec<Step>,
}

impl Layer {
    /// The steps must be in order.
    fn steps_from(&self, state: usize) -> &[Step] {
        let start = self.steps.partition_point(|step| step.from < state);
        &self.steps[start..self.steps.partition_point(|step| step.from <= state)]
    }
}

pub(super) struct Optima {
    layers: Vec<Layer>,
    /// For each state of each layer, and for the end: the paths from there, or `usize::MAX` for more.
    paths: Vec<Vec<usize>>,
    cell_of: Vec<u32>,
    fates: Vec<Fate>,
    /// Nothing if there is no repair.
    cost: Option<i128>,
}

impl Optima {
    /// Drops the steps that do not lead to the end.
    pub fn new(mut layers: Vec<Layer>, cell_of: Vec<u32>, cost: Option<i128>) -> Self {
        let (mut paths, mut uses) = (vec![vec![1usize]], vec![0; cell_of.len()]);
        for layer in layers.iter_mut().rev() {
            let (later, mut own) = (&paths[paths.len() - 1], vec![0usize; layer.states]);
            layer.steps.retain(|step| later[step.to] > 0);
            layer.steps.sort_by_key(|step| step.from);
            for step in &layer.steps {
                own[step.from] = own[step.from].saturating_add(later[step.to]);
                layer.options[step.option].iter().for_each(|&choice| uses[choice as usize] += 1);
            }
            paths.push(own);
        }
        paths.reverse();
        let fate = |(uses, &cell): (usize, &u32)| match uses {
            0 => Fate::Never,
            _ if uses == layers[cell as usize].steps.len() => Fate::Always,
            _ => Fate::Sometimes,
        };
        Self { fates: uses.into_iter().zip(&cell_of).map(fate).collect(), layers, paths, cell_of, cost }
    }

    /// The repair on the path that `pick` chooses. It gets the steps on offer, and the paths from where they lead.
    fn walk(&self, mut pick: impl FnMut(&[Step], &[usize]) -> Option<Step>) -> Option<Vec<bool>> {
        let (mut repair, mut state) = (vec![false; self.width()], 0);
        for (layer, paths) in self.layers.iter().zip(&self.paths[1..]) {
            let step = pick(layer.steps_from(state), paths)?;
            layer.options[step.option].iter().for_each(|&choice| repair[choice as usize] = true);
            state = step.to;
        }
        Some(repair)
    }
}

impl Block for Optima {
    fn width(&self) -> usize {
        self.cell_of.len()
    }

    fn method(&self) -> Method {
        Method::DynamicProgramming
    }

    fn optimize(&mut self, _: &Budget) -> Result<bool> {
        Ok(self.cost.is_some())
    }

    fn standing(&self) -> Standing {
        Standing { best: self.walk(|steps, _| steps.first().copied()), lower_bound: self.cost.unwrap_or(0) }
    }

    fn settle(&mut self, _: &[u32], _: &Budget) -> Result<()> {
        Ok(())
    }

    fn fate(&self, choice: u32) -> Fate {
        self.fates[choice as usize]
    }

    fn samples(&mut self, seed: u64) -> Vec<u64> {
        let (mut random, mut lanes) = (fastrand::Rng::with_seed(seed), vec![0; self.width()]);
        for _ in 0..64 {
            let repair = self.walk(|steps, _| random.choice(steps).copied()).unwrap_or_default();
            lanes.iter_mut().zip(repair).for_each(|(lanes, is_made)| *lanes = *lanes << 1 | u64::from(is_made));
        }
        lanes
    }

    fn encode(&mut self, choices: &[u32], budget: &Budget) -> Result<Encoding> {
        let (mut cnf, mut makers) = (Cnf::default(), vec![Vec::new(); self.width()]);
        // Each state that is passed takes a step on, and each layer allows one option.
        let mut passed = vec![cnf.and(&[])];
        for (layer, later) in self.layers.iter().zip(&self.paths[1..]) {
            budget.check()?;
            let next: Vec<SatLit> = later.iter().map(|_| cnf.fresh()).collect();
            let mut options = vec![None; layer.options.len()];
            for steps in layer.steps.chunk_by(|a, b| a.from == b.from) {
                let mut clause = vec![!passed[steps[0].from]];
                for step in steps {
                    let option = *options[step.option].get_or_insert_with(|| cnf.fresh());
                    clause.push(cnf.and(&[option, next[step.to]]));
                }
                cnf.add(clause);
            }
            cnf.at_most_one(&options.iter().flatten().copied().collect::<Vec<_>>());
            for (made, option) in layer.options.iter().zip(options) {
                made.iter().for_each(|&choice| makers[choice as usize].extend(option));
            }
            passed = next;
        }
        let lits = choices.iter().map(|&choice| cnf.or(&makers[choice as usize])).collect();
        Ok(Encoding { cnf, lits })
    }

    fn count(&mut self, given: &[(u32, bool)], budget: &Budget) -> Result<BigUint> {
        let mut counts = vec![BigUint::from(1u8)];
        for ((layer, later), cell) in self.layers.iter().zip(&self.paths[1..]).zip(0..) {
            budget.check()?;
            let own: Vec<_> = given.iter().filter(|(choice, _)| self.cell_of[*choice as usize] == cell).collect();
            let fits = |made: &[u32]| own.iter().all(|(choice, value)| made.contains(choice) == *value);
            let mut next = vec![BigUint::ZERO; later.len()];
            for step in layer.steps.iter().filter(|step| fits(&layer.options[step.option])) {
                next[step.to] += &counts[step.from];
            }
            counts = next;
        }
        Ok(counts.into_iter().sum())
    }

    fn repair(&mut self, mut position: usize, _: &Budget) -> Result<Option<Vec<bool>>> {
        Ok(self.walk(|steps, paths| {
            let is_here = |step: &Step| position.checked_sub(paths[step.to]).map(|rest| position = rest).is_none();
            steps.iter().copied().find(is_here)
        }))
    }
}
