mod oracle;
mod plain;
mod search;

use fastrand::Rng;
use oracle::{Recipe, cheapest, check_block, check_split, is_independent, minimal};

use super::anneal::anneal;
use super::matching::Matching;
use super::portfolio::Portfolio;
use super::sparse::Folded;
use super::{Packing, clauses, dense, heaviest, maximal};
use crate::base::Budget;
use crate::engine::solve::Block;

#[test]
fn heaviest_agrees_with_brute_force() {
    for seed in 0..1500 {
        let random = &mut Rng::with_seed(seed);
        let packing = Recipe::small(random).cook(random);
        let (repairs, split) = (cheapest(&packing), heaviest(packing.clone(), &Budget::default()).unwrap());
        let cost = check_split(&packing, split, &repairs, random);
        assert_eq!(cost, packing.cost_of(repairs.first().unwrap()).into(), "{packing:?}");
    }
}

#[test]
fn maximal_agrees_with_brute_force() {
    for seed in 0..600 {
        let random = &mut Rng::with_seed(seed);
        let packing = Recipe::small(random).cook(random);
        check_split(&packing, maximal(packing.clone(), &Budget::default()).unwrap(), &minimal(&packing), random);
    }
}

/// Gives a method small packings that no reduction has seen.
fn check_method(seeds: u64, vary: fn(Recipe) -> Recipe, method: impl Fn(&Packing) -> Box<dyn Block>) {
    for seed in 0..seeds {
        let random = &mut Rng::with_seed(seed);
        let width = random.usize(4..=12);
        let recipe = Recipe::graph(width, random.usize(width..=3 * width), [1, 1, 2, 5][random.usize(..4)]);
        let mut packing = vary(recipe).cook(random);
        packing.sort_edges(&Budget::default()).unwrap();
        let (repairs, mut block) = (cheapest(&packing), method(&packing));
        check_block(block.as_mut(), &repairs, random);
        assert_eq!(block.standing().lower_bound, packing.cost_of(repairs.first().unwrap()).into(), "{packing:?}");
    }
}

#[test]
fn branch_and_bound_agrees_with_brute_force() {
    check_method(300, |graph| graph, |packing| dense::block(packing.clone()));
}

#[test]
fn folding_loses_no_optimum() {
    let fold = |packing: &Packing| -> Box<dyn Block> {
        Box::new(Folded::new(packing, usize::MAX, 1, &Budget::default()).unwrap().unwrap())
    };
    check_method(500, |graph| graph, fold);
    check_method(400, |graph| Recipe { pairs: graph.pairs / 6, others: 4, groups: graph.pairs % 2, ..graph }, fold);
}

#[test]
fn dividing_by_fates_and_elimination_agree_with_brute_force() {
    check_method(
        300,
        |graph| Recipe { others: 3, ..graph },
        |packing| {
            Box::new(Portfolio::new(
                packing.clone(),
                Box::new(clauses::formula(packing, &Budget::default()).unwrap()),
                Vec::new(),
            ))
        },
    );
}

#[test]
fn what_is_left_to_search_after_a_few_updates_does_not_grow_with_the_data() {
    // Each edge has some of four new tuples, and old ones that it shares with few others.
    let searched = |old: u32, new_per_edge: u32| {
        let mut packing = Packing { weights: vec![1; 4 + old as usize], ..Packing::default() };
        for at in 0..old {
            let new = (0..new_per_edge).map(|step| (at + step) % 4);
            packing.edges.push(new.chain([4 + at, 4 + (at + 1) % old]));
        }
        heaviest(packing, &Budget::default()).unwrap().blocks.iter().map(|block| block.width()).sum::<usize>()
    };
    for (new_per_edge, most) in [(1, 0), (2, 4), (3, 4)] {
        assert!(searched(100, new_per_edge) <= most && searched(5000, new_per_edge) <= most);
    }
}

#[test]
fn matching_agrees_with_brute_force() {
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let mut packing = Packing { weights: vec![2; random.usize(3..=11)], ..Packing::default() };
        for _ in 0..2 {
            let (values, mut blocks) = (random.usize(2..=7), vec![Vec::new(); 7]);
            (0..packing.width() as u32).for_each(|vertex| blocks[random.usize(..values)].push(vertex));
            for block in blocks.iter().filter(|block| block.len() > 1) {
                let start = packing.classes.len() as u32;
                block.iter().for_each(|&vertex| _ = packing.classes.push([vertex]));
                packing.groups.push(start..packing.classes.len() as u32);
            }
        }
        let mut matching = Matching::new(&packing, &Budget::default()).unwrap().unwrap();
        check_block(&mut matching, &cheapest(&packing), random);
    }
}

#[test]
fn an_odd_cycle_is_no_bipartite_matching() {
    let mut packing = Packing { weights: vec![1; 5], ..Packing::default() };
    (0..5).for_each(|vertex| _ = packing.edges.push([vertex, (vertex + 1) % 5]));
    assert!(Matching::new(&packing, &Budget::default()).unwrap().is_none());
}

#[test]
fn annealing_comes_close_to_the_least_cost_of_small_graphs() {
    for seed in 0..20 {
        let mut graph = Recipe::graph(12, 24, 3).cook(&mut Rng::with_seed(seed));
        graph.sort_edges(&Budget::default()).unwrap();
        let deleted = anneal(&graph, vec![true; 12], 20_000, &Budget::default()).unwrap();
        assert!(is_independent(&graph, &deleted));
        assert!(graph.cost_of(&deleted) <= graph.cost_of(cheapest(&graph).first().unwrap()) + 1);
    }
}
