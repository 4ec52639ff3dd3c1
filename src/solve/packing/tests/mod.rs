mod oracle;

use fastrand::Rng;
use oracle::{Recipe, cheapest, check_split, minimal};

use super::{heaviest, maximal};
use crate::base::Budget;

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
