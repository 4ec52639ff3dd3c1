//! Packings too large for brute force, checked against MaxSAT on their plain clauses.

use std::time::{Duration, Instant};

use fastrand::Rng;
use num_bigint::BigUint;

use super::oracle::{Recipe, claimed_cost, combine, is_independent};
use crate::base::Budget;
use crate::engine::solve::packing::clauses::independence;
use crate::engine::solve::packing::greedy::lane;
use crate::engine::solve::packing::listing::all_choices;
use crate::engine::solve::packing::{Packing, heaviest};
use crate::engine::solve::{Block, Cnf, Fate, Formula, Method, Part, Sat, SatLit, Split};

fn plain(packing: &Packing) -> Formula {
    let costs = packing.weights.iter().zip(0..).map(|(&weight, vertex)| (SatLit::new(vertex, true), weight.into()));
    let mut formula = Formula::new(packing.width(), independence(packing), vec![costs.collect()]);
    assert!(formula.optimize(&Budget::default()).unwrap());
    formula
}

fn settle_all(split: &mut Split, budget: &Budget) -> crate::base::Result<()> {
    split.optimize(budget)?;
    split.blocks.iter_mut().try_for_each(|block| block.settle(&all_choices(block.width()), budget))
}

fn fates(split: &Split) -> Vec<Fate> {
    let fate = |part: &Part| match *part {
        Part::Never => Fate::Never,
        Part::Always => Fate::Always,
        Part::Open { block, choice } => split.blocks[block as usize].fate(choice),
    };
    split.parts.iter().map(fate).collect()
}

/// Returns the methods that took part.
fn check(packing: &Packing, random: &mut Rng) -> Vec<Method> {
    let budget = &Budget::default();
    let (mut plain, mut split) = (plain(packing), heaviest(packing.clone(), budget).unwrap());
    let (cost, mut sat) = (plain.standing().lower_bound, Sat::new(plain.encode(&[], budget).unwrap().cnf));
    let mut allows = |lits: &[SatLit]| sat.model(lits, budget).unwrap().is_some();
    settle_all(&mut split, budget).unwrap();
    assert_eq!(claimed_cost(packing, &split), cost);
    for (vertex, fate) in fates(&split).into_iter().enumerate() {
        let seen = [false, true].map(|deleted| allows(&[SatLit::new(vertex, deleted)]));
        assert_eq!(seen, [fate != Fate::Always, fate != Fate::Never], "vertex {vertex} of {packing:?}");
        assert_ne!(fate, Fate::Unknown);
    }

    let samples: Vec<Vec<u64>> = split.blocks.iter_mut().map(|block| block.samples(random.u64(..))).collect();
    let mut repairs: Vec<Vec<_>> = (0..64).map(|at| samples.iter().map(|lanes| lane(lanes, at)).collect()).collect();
    let second = |block: &mut Box<dyn Block>| block.repair(1, budget).unwrap().or(block.standing().best).unwrap();
    repairs.push(split.blocks.iter_mut().map(second).collect());
    for deleted in repairs.iter().map(|repairs| combine(&split.parts, repairs)) {
        assert!(is_independent(packing, &deleted) && i128::from(packing.cost_of(&deleted)) == cost);
    }

    let varying: Vec<u32> = (0..).zip(fates(&split)).filter(|entry| entry.1 == Fate::Sometimes).map(|e| e.0).collect();
    let (asked, mut cnf) = (random.choose_multiple(varying.iter().copied(), 5), Cnf::default());
    let lits = split.encode(&asked, &mut cnf, |block, choices| block.encode(choices, budget)).unwrap();
    let (mut own, compiled) = (Sat::new(cnf), split.compile(budget).unwrap());
    for bits in 0..1 << asked.len() {
        let given: Vec<_> = asked.iter().zip(0..).map(|(&vertex, at)| (vertex, bits >> at & 1 == 1)).collect();
        let is_allowed = allows(&given.iter().map(|&(v, value)| SatLit::new(v as usize, value)).collect::<Vec<_>>());
        let assumed: Vec<_> = lits.iter().zip(&given).map(|(lit, entry)| lit.negated_if(!entry.1)).collect();
        assert_eq!(own.model(&assumed, budget).unwrap().is_some(), is_allowed);
        assert_eq!(compiled.count(&given, budget).unwrap() > BigUint::ZERO, is_allowed);
    }
    let count = compiled.count(&[], budget).unwrap();
    if count < BigUint::from(300u32) {
        assert_eq!(count, plain.count(&[], budget).unwrap());
    }
    split.blocks.iter().map(|block| block.method()).collect()
}

#[test]
fn wide_packings_agree_with_maxsat() {
    let mut methods = Vec::new();
    for seed in 0..48 {
        let (random, heaviest) = (&mut Rng::with_seed(seed), [1, 1, 2, 4][seed as usize % 4]);
        let recipe = match seed / 4 % 6 {
            0 => Recipe::graph(400, 540, heaviest),
            1 => Recipe::graph(120, 230, heaviest),
            2 => Recipe::graph(70, 220, heaviest),
            3 => Recipe::graph(36, 300, heaviest),
            4 => Recipe { groups: 8, ..Recipe::graph(110, 110, heaviest) },
            _ => Recipe { others: 50, ..Recipe::graph(100, 70, heaviest) },
        };
        methods.extend(check(&recipe.cook(random), random));
    }
    assert!([Method::Reduction, Method::BranchAndBound, Method::MaxSat].iter().all(|method| methods.contains(method)));
}

#[test]
fn a_search_that_is_stopped_keeps_true_bounds_and_goes_on() {
    for (seed, recipe) in (0..).zip([Recipe::graph(90, 450, 1), Recipe::graph(300, 560, 1), Recipe::graph(90, 300, 3)])
    {
        let packing = recipe.cook(&mut Rng::with_seed(seed));
        let [mut whole, mut stopped] = [(); 2].map(|()| heaviest(packing.clone(), &Budget::default()).unwrap());
        settle_all(&mut whole, &Budget::default()).unwrap();
        let (cost, expected) = (claimed_cost(&packing, &whole), fates(&whole));
        for round in 0.. {
            let mut budget = Budget::default();
            budget.deadline = Some(Instant::now() + Duration::from_micros(round * round * 20));
            let is_done = settle_all(&mut stopped, &budget).is_ok();
            let standing = stopped.standing(&packing);
            assert!(standing.lower_bound <= cost && is_independent(&packing, &standing.best.unwrap()));
            assert!(fates(&stopped).iter().zip(&expected).all(|(a, b)| a == b || !is_done && *a == Fate::Unknown));
            if is_done {
                break;
            }
        }
    }
}

#[test]
fn a_long_odd_cycle_has_as_many_optima_as_vertices() {
    let (width, budget) = (3001, &Budget::default());
    let mut packing = Packing { weights: vec![1; width as usize], ..Packing::default() };
    (0..width).for_each(|vertex| _ = packing.edges.push([vertex, (vertex + 1) % width]));
    let mut split = heaviest(packing.clone(), budget).unwrap();
    split.optimize(budget).unwrap();
    assert_eq!(claimed_cost(&packing, &split), 1501);
    let compiled = split.compile(budget).unwrap();
    assert_eq!(compiled.count(&[], budget).unwrap(), width.into());
    assert_eq!(compiled.count(&[(7, false)], budget).unwrap(), 1500u32.into());
}
