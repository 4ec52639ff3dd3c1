//! Random packings, their repairs by brute force, and a check of every method of a block against them.

use std::collections::BTreeSet;

use fastrand::Rng;
use num_bigint::BigUint;

use crate::base::Budget;
use crate::engine::solve::packing::Packing;
use crate::engine::solve::packing::greedy::lane;
use crate::engine::solve::packing::listing::all_choices;
use crate::engine::solve::{Block, Fate, Part, Sat, Split};

pub type Repairs = BTreeSet<Vec<bool>>;

/// What a random packing is made of.
#[derive(Clone, Copy)]
pub struct Recipe {
    pub width: usize,
    pub heaviest: u64,
    pub pairs: usize,
    /// Of one to four vertices.
    pub others: usize,
    pub groups: usize,
}

impl Recipe {
    pub fn graph(width: usize, pairs: usize, heaviest: u64) -> Self {
        Self { width, heaviest, pairs, others: 0, groups: 0 }
    }

    /// Small enough for brute force, and light enough for many ties.
    pub fn small(random: &mut Rng) -> Self {
        let width = random.usize(2..=12);
        let mut some = |most: usize| if random.bool() { random.usize(..=most) } else { 0 };
        Self { width, heaviest: 1 + some(3) as u64, pairs: some(3 * width), others: some(width), groups: some(4) }
    }

    pub fn cook(self, random: &mut Rng) -> Packing {
        let weights = (0..self.width).map(|_| random.u64(1..=self.heaviest)).collect();
        let mut packing = Packing { weights, ..Packing::default() };
        let pick = |random: &mut Rng, count: usize| {
            let mut picked = random.choose_multiple(0..self.width as u32, count);
            random.shuffle(&mut picked);
            picked
        };
        for edge in 0..self.pairs + self.others {
            let size = if edge < self.pairs { 2 } else { [1, 3, 3, 3, 3, 3, 4, 4][random.usize(..8)] };
            packing.edges.push(pick(random, size));
        }
        for _ in 0..self.groups {
            let (start, size, largest) = (packing.classes.len() as u32, random.usize(1..=12), random.usize(1..=4));
            let mut members = pick(random, size);
            while !members.is_empty() {
                packing.classes.push(members.split_off(members.len().saturating_sub(random.usize(1..=largest))));
            }
            packing.groups.push(start..packing.classes.len() as u32);
        }
        packing
    }
}

pub fn is_independent(packing: &Packing, deleted: &[bool]) -> bool {
    let is_used = |class: &&[u32]| class.iter().any(|&vertex| !deleted[vertex as usize]);
    packing.edges.iter().all(|edge| edge.iter().any(|&vertex| deleted[vertex as usize]))
        && packing.groups.iter().all(|group| packing.classes_of(group).filter(is_used).count() <= 1)
}

fn candidates(packing: &Packing) -> Repairs {
    let deletions = |bits: u32| (0..packing.width()).map(|vertex| bits >> vertex & 1 == 1).collect::<Vec<_>>();
    (0..1 << packing.width()).map(deletions).filter(|deleted| is_independent(packing, deleted)).collect()
}

pub fn cheapest(packing: &Packing) -> Repairs {
    let candidates = candidates(packing);
    let least = candidates.iter().map(|deleted| packing.cost_of(deleted)).min();
    candidates.into_iter().filter(|deleted| Some(packing.cost_of(deleted)) == least).collect()
}

pub fn minimal(packing: &Packing) -> Repairs {
    let candidates = candidates(packing);
    let can_return = |deleted: &[bool], vertex: usize| {
        deleted[vertex] && candidates.contains(&[&deleted[..vertex], &[false], &deleted[vertex + 1..]].concat())
    };
    candidates.iter().filter(|deleted| !(0..deleted.len()).any(|vertex| can_return(deleted, vertex))).cloned().collect()
}

/// The deletions that one repair of each block stands for.
pub fn combine(parts: &[Part], repairs: &[Vec<bool>]) -> Vec<bool> {
    let value = |part: &Part| match *part {
        Part::Open { block, choice } => repairs[block as usize][choice as usize],
        decided => decided == Part::Always,
    };
    parts.iter().map(value).collect()
}

/// Checks that `split` describes exactly `repairs`, and returns the least cost that it claims.
pub fn check_split(packing: &Packing, mut split: Split, repairs: &Repairs, random: &mut Rng) -> i128 {
    let (mut combinations, mut firsts) = (1, Vec::new());
    for (number, block) in split.blocks.iter_mut().enumerate() {
        let member = |choice| split.parts.iter().position(|&part| part == Part::Open { block: number as u32, choice });
        let members: Vec<usize> =
            all_choices(block.width()).into_iter().map(|choice| member(choice).unwrap()).collect();
        let own: Repairs =
            repairs.iter().map(|repair| members.iter().map(|&vertex| repair[vertex]).collect()).collect();
        check_block(block.as_mut(), &own, random);
        combinations *= own.len();
        firsts.push(own.first().unwrap().clone());
    }
    assert_eq!(combinations, repairs.len(), "{packing:?}");
    for repair in repairs {
        for (&part, &deleted) in split.parts.iter().zip(repair) {
            if let Part::Open { block, choice } = part {
                firsts[block as usize][choice as usize] = deleted;
            }
        }
        assert_eq!(&combine(&split.parts, &firsts), repair, "{packing:?}");
    }
    claimed_cost(packing, &split)
}

pub fn claimed_cost(packing: &Packing, split: &Split) -> i128 {
    let always: Vec<bool> = split.parts.iter().map(|&part| part == Part::Always).collect();
    i128::from(packing.cost_of(&always)) + split.blocks.iter().map(|block| block.standing().lower_bound).sum::<i128>()
}

/// Calls the block's methods in a random order, since each may leave something behind for the others.
pub fn check_block(block: &mut dyn Block, repairs: &Repairs, random: &mut Rng) {
    let budget = Budget::default();
    block.attempt(random.u64(1..12), &budget).unwrap();
    let relaxation = block.relaxation(None, &budget).unwrap();
    let mut relaxed = Sat::new(relaxation.cnf);
    for repair in repairs {
        let values: Vec<_> = relaxation.lits.iter().zip(repair).map(|(lit, &value)| lit.negated_if(!value)).collect();
        assert!(relaxed.model(&values, &budget).unwrap().is_some(), "a relaxation has lost a repair");
    }
    assert!(block.optimize(&budget).unwrap());
    let mut turns = [0, 0, 1, 1, 2, 2, 3, 3, 4, 5];
    random.shuffle(&mut turns);
    for turn in turns {
        let size = [1, 2, 3, block.width()][random.usize(..4)];
        let choices = random.choose_multiple(0..block.width() as u32, size);
        let read = |repair: &Vec<bool>| choices.iter().map(|&choice| repair[choice as usize]).collect::<Vec<_>>();
        match turn {
            0 => {
                block.settle(&choices, &budget).unwrap();
                assert!(choices.iter().all(|&choice| block.fate(choice) != Fate::Unknown));
            }
            1 => {
                let samples = block.samples(random.u64(..));
                assert!((0..64).all(|at| repairs.contains(&lane(&samples, at))));
            }
            2 => assert_eq!(models(block, &choices), repairs.iter().map(read).collect()),
            3 => {
                let given: Vec<_> =
                    choices.iter().take(random.usize(..4)).map(|&choice| (choice, random.bool())).collect();
                let agrees =
                    |repair: &&Vec<bool>| given.iter().all(|&(choice, value)| repair[choice as usize] == value);
                assert_eq!(block.count(&given, &budget).unwrap(), BigUint::from(repairs.iter().filter(agrees).count()));
                check_projections(block, &choices, repairs);
            }
            4 => {
                let listed: Vec<_> = (0..).map_while(|position| block.repair(position, &budget).unwrap()).collect();
                assert_eq!(listed.len(), repairs.len());
                assert_eq!(block.repair(0, &budget).unwrap().as_ref(), listed.first());
                assert_eq!(&listed.into_iter().collect::<Repairs>(), repairs);
            }
            _ => assert!(repairs.contains(&block.standing().best.unwrap())),
        }
        for choice in 0..block.width() {
            let fate = match repairs.iter().filter(|repair| repair[choice]).count() {
                0 => Fate::Never,
                deleting if deleting == repairs.len() => Fate::Always,
                _ => Fate::Sometimes,
            };
            assert!([fate, Fate::Unknown].contains(&block.fate(choice as u32)));
        }
    }
    if block.keeps_exactly_one() {
        assert_eq!(repairs.len(), block.width());
        assert!(repairs.iter().all(|repair| repair.iter().filter(|&&deleted| !deleted).count() == 1));
    }
}

/// Each way of a projection has its share of the repairs, and the shares of different projections multiply.
fn check_projections(block: &mut dyn Block, choices: &[u32], repairs: &Repairs) {
    let budget = Budget::default();
    let projections = block.compile(&budget).unwrap().project(choices, usize::MAX, &budget).unwrap().unwrap();
    let agree = |a: &[bool], b: &[bool]| choices.iter().all(|&choice| a[choice as usize] == b[choice as usize]);
    for repair in repairs.iter().take(8) {
        let mut predicted = BigUint::from(repairs.len());
        for projection in &projections {
            let way = projection.choices.iter().rev().fold(0, |way, &it| way << 1 | u128::from(!repair[it as usize]));
            predicted *= &projection.ways.iter().find(|entry| entry.0 == way).unwrap().1;
            predicted /= projection.ways.iter().map(|entry| &entry.1).sum::<BigUint>();
        }
        assert_eq!(predicted, repairs.iter().filter(|other| agree(repair, other)).count().into());
    }
}

fn models(block: &mut dyn Block, choices: &[u32]) -> Repairs {
    let budget = Budget::default();
    let encoding = block.encode(choices, &budget).unwrap();
    let (mut sat, mut models) = (Sat::new(encoding.cnf), Repairs::new());
    while let Some(model) = sat.model(&[], &budget).unwrap() {
        sat.cnf.add(encoding.lits.iter().map(|&lit| lit.negated_if(lit.holds_in(&model))));
        models.insert(encoding.lits.iter().map(|lit| lit.holds_in(&model)).collect());
    }
    models
}
