//! The choice of a search for a piece that no reduction decides.

use super::matching::Matching;
use super::portfolio::Portfolio;
use super::sparse::Folded;
use super::{Packing, clauses, dense};
use crate::base::{Budget, Result};
use crate::engine::solve::Block;

/// Up to this width, a search costs less than any preparation for it.
const NARROW: usize = 64;
/// Up to this width, branch and bound is tried on sparse graphs too, and MaxSAT on packings that were folded.
const MIDDLING: usize = 1024;
/// A kernel is seldom folded much further after this many rounds.
const MOST_FOLDINGS: usize = 4;

pub(super) fn choose(mut packing: Packing, foldings: usize, budget: &Budget) -> Result<Box<dyn Block>> {
    if packing.width() > NARROW
        && !packing.groups.is_empty()
        && let Some(matching) = Matching::new(&packing, budget)?
    {
        return Ok(Box::new(Portfolio::new(packing, Box::new(matching), Vec::new())));
    }
    spell_out_groups(&mut packing, budget)?;
    let (width, is_graph) = (packing.width(), packing.is_graph());
    if is_graph && width <= NARROW {
        return Ok(dense::block(packing));
    }
    let edges_per_thousand_pairs = 2000 * packing.edges.len() / (width * width);
    let suits_matrix =
        is_graph && (width <= MIDDLING || width <= dense::MOST_VERTICES && edges_per_thousand_pairs > 40);
    // A folded packing needs clauses for its fates and counts, so folding must shrink it enough to repay that.
    let largest_kernel = if suits_matrix { width * 3 / 4 } else { width - 1 };
    let folded = if width > NARROW && foldings < MOST_FOLDINGS {
        Folded::new(&packing, largest_kernel, foldings + 1, budget)?
    } else {
        None
    };
    // MaxSAT wins where there is structure, which folding may blur. Branch and bound wins where there is none.
    let formula = || clauses::formula(&packing, budget).map(|formula| Box::new(formula) as Box<dyn Block>);
    let (whole, has_rival): (Box<dyn Block>, _) = match folded {
        Some(folded) => {
            let has_rival = foldings == 0 && width <= MIDDLING && folded.needs_search();
            (Box::new(folded), has_rival)
        }
        None if suits_matrix => (dense::block(packing.clone()), edges_per_thousand_pairs < 200),
        None => (formula()?, false),
    };
    let rivals = has_rival.then(formula).into_iter().collect::<Result<_>>()?;
    Ok(Box::new(Portfolio::new(packing, whole, rivals)))
}

/// Replaces the groups by their pairs, if that gives a graph of bearable size.
fn spell_out_groups(packing: &mut Packing, budget: &Budget) -> Result<()> {
    let pairs = |group| {
        let sizes = packing.classes_of(group).map(<[u32]>::len);
        (sizes.clone().sum::<usize>().pow(2) - sizes.map(|size| size * size).sum::<usize>()) / 2
    };
    let allowance = if packing.width() <= dense::MOST_VERTICES { 256 } else { 16 } * packing.size();
    if packing.groups.is_empty()
        || packing.edges.iter().any(|edge| edge.len() > 2)
        || packing.groups.iter().map(pairs).sum::<usize>() > allowance
    {
        return Ok(());
    }
    for (step, group) in std::mem::take(&mut packing.groups).into_iter().enumerate() {
        budget.tick(step)?;
        let start = packing.classes.range(group.start as usize).start;
        for class in group.map(|class| packing.classes.range(class as usize)) {
            let members = packing.classes.items();
            for &vertex in &members[class.clone()] {
                members[start..class.start].iter().for_each(|&rival| _ = packing.edges.push([rival, vertex]));
            }
        }
    }
    packing.classes.truncate(0);
    packing.sort_edges(budget)
}
