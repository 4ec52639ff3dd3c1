//! A packing as a MaxSAT problem, for pieces that no special method suits.

use std::cmp::Reverse;

use super::Packing;
use crate::base::{Budget, Result};
use crate::engine::solve::{Cnf, Formula, Level, SatLit};

/// How many of a vertex's neighbours are compared with all the others.
const SAMPLE: usize = 128;

fn kept(vertex: u32) -> SatLit {
    SatLit::new(vertex as usize, false)
}

/// The models are the independent sets. Variable `v` deletes vertex `v`.
pub(super) fn independence(packing: &Packing) -> Cnf {
    let mut cnf = Cnf::with_variables(packing.width());
    packing.edges.iter().for_each(|edge| cnf.add(edge.iter().map(|&vertex| !kept(vertex))));
    for group in &packing.groups {
        let used = |class: &[u32]| cnf.or(&class.iter().copied().map(kept).collect::<Vec<_>>());
        let used: Vec<_> = packing.classes_of(group).map(used).collect();
        cnf.at_most_one(&used);
    }
    cnf
}

/// The costs are stated for each clique of a partition. All but one vertex of a clique must go, which cores would find
/// only slowly.
pub(super) fn formula(packing: &Packing, budget: &Budget) -> Result<Formula> {
    let (mut cnf, mut costs) = (independence(packing), Level::new());
    let weight = |vertex: &u32| i128::from(packing.weights[*vertex as usize]);
    let mut unavoidable = 0;
    for mut clique in cliques(packing, budget)? {
        clique.sort_by_key(|vertex| Reverse(weight(vertex)));
        unavoidable += clique[1..].iter().map(weight).sum::<i128>();
        // The gap between one weight and the next lower is paid when no vertex of at least the higher weight is kept.
        let mut above = Vec::new();
        for (at, vertex) in clique.iter().enumerate() {
            above.push(kept(*vertex));
            let step = weight(vertex) - clique.get(at + 1).map_or(0, weight);
            if step > 0 {
                above = vec![cnf.or(&above)];
                costs.push((!above[0], step));
            }
        }
    }
    let always = cnf.fresh();
    cnf.add([always]);
    costs.push((always, unavoidable));
    Ok(Formula::new(packing.width(), cnf, vec![costs]))
}

/// A greedy partition of the vertices into cliques.
fn cliques(packing: &Packing, budget: &Budget) -> Result<Vec<Vec<u32>>> {
    let (mut cliques, mut is_free) = (Vec::new(), vec![true; packing.width()]);
    let mut groups: Vec<_> = packing.groups.iter().collect();
    groups.sort_by_key(|group| Reverse(group.len()));
    for (step, group) in groups.into_iter().enumerate() {
        budget.tick(step)?;
        let mut classes: Vec<_> = packing.classes_of(group).map(|class| class.iter().copied()).collect();
        while classes.len() > 1 {
            let mut clique = Vec::new();
            classes.retain_mut(|class| class.find(|&v| is_free[v as usize]).map(|v| clique.push(v)).is_some());
            if clique.len() > 1 {
                clique.iter().for_each(|&vertex| is_free[vertex as usize] = false);
                cliques.push(clique);
            }
        }
    }
    let neighbours = packing.neighbours();
    let mut order: Vec<u32> = (0..packing.width() as u32).collect();
    order.sort_by_key(|&vertex| neighbours[vertex as usize].len());
    for (step, first) in order.into_iter().enumerate() {
        budget.tick(step * 64 + 63)?;
        if !is_free[first as usize] {
            continue;
        }
        let mut candidates: Vec<u32> =
            neighbours[first as usize].iter().copied().filter(|&v| is_free[v as usize]).collect();
        // Those with the most neighbours among the others are the likeliest to lie in one large clique.
        let sample = candidates[..candidates.len().min(SAMPLE)].to_vec();
        candidates.sort_by_cached_key(|&vertex| {
            let list = &neighbours[vertex as usize];
            (sample.iter().filter(|other| list.binary_search(other).is_ok()).count(), Reverse(list.len()))
        });
        candidates.push(first);
        let mut clique = Vec::new();
        while let Some(vertex) = candidates.pop() {
            is_free[vertex as usize] = false;
            clique.push(vertex);
            candidates.retain(|other| neighbours[vertex as usize].binary_search(other).is_ok());
        }
        cliques.push(clique);
    }
    Ok(cliques)
}
