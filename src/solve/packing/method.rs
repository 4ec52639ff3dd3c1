//! The choice of a search for a piece that no reduction decides.

use super::sparse::Folded;
use super::wide::Wide;
use super::{Packing, clauses, dense};
use crate::base::{Budget, Result};
use crate::solve::Block;

/// Up to this width, a search costs less than any preparation for it.
const NARROW: usize = 64;
/// Up to this width, branch and bound beats MaxSAT on sparse graphs too.
const MIDDLING: usize = 512;
/// A kernel is seldom folded much further after this many rounds.
const MOST_FOLDINGS: usize = 4;

pub(super) fn choose(mut packing: Packing, foldings: usize, budget: &Budget) -> Result<Box<dyn Block>> {
    spell_out_groups(&mut packing, budget)?;
    let (width, is_graph) = (packing.width(), packing.is_graph());
    if is_graph && width <= NARROW {
        return Ok(dense::block(packing));
    }
    let is_dense = width <= dense::MOST_VERTICES && packing.edges.len() * 50 > width * width;
    let suits_matrix = is_graph && (width <= MIDDLING || is_dense);
    // Folding must make up for the clauses that its fates and counts then need.
    let largest_kernel = if suits_matrix { width * 3 / 4 } else { width - 1 };
    let folded = if is_graph && foldings < MOST_FOLDINGS {
        Folded::new(&packing, largest_kernel, foldings + 1, budget)?
    } else {
        None
    };
    let whole: Box<dyn Block> = match folded {
        Some(folded) => Box::new(folded),
        None if suits_matrix => dense::block(packing.clone()),
        None => Box::new(clauses::formula(&packing, budget)?),
    };
    Ok(Box::new(Wide::new(packing, whole)))
}

/// Replaces the groups by their pairs, if that gives a graph of bearable size.
fn spell_out_groups(packing: &mut Packing, budget: &Budget) -> Result<()> {
    let pairs = |group| {
        let sizes = packing.classes_of(group).map(<[u32]>::len);
        (sizes.clone().sum::<usize>().pow(2) - sizes.map(|size| size * size).sum::<usize>()) / 2
    };
    let allowance = if packing.width() <= dense::MOST_VERTICES { 1 << 21 } else { 16 * packing.size() };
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
