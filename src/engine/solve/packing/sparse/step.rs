//! What a folding rule leaves behind, so that no optimum is lost.
//!
//! Each rule maps every independent set of the graph before it to one of the graph after it, which is lighter by at
//! most the rule's gain. A set is optimal exactly when it loses the whole gain and its image is optimal. Both the
//! map and that condition are local, so they can be stated in a few clauses.

use smallvec::SmallVec;

use crate::base::bits;
use crate::engine::solve::{Cnf, SatLit};

/// Some of a centre's neighbours, one bit for each.
pub(super) type Subset = u64;

/// A vertex that stands for keeping, of a centre's neighbours, exactly those `taken`.
#[derive(Clone, Copy)]
pub(super) struct Heir {
    pub slot: u32,
    pub taken: Subset,
    /// The other neighbours that could be kept beside them.
    pub spurned: Subset,
}

pub(super) enum FoldStep {
    /// Every optimum agrees on the vertex.
    Decided { vertex: u32, is_kept: bool },
    /// The vertex is kept, since deleting the stand-in does at least as much at the same cost.
    Spared { vertex: u32, stand_in: u32 },
    /// The centre and its neighbours gave way to an heir for each set of neighbours that outweighs the centre.
    /// The `ties` weigh just as much as it.
    Struction { centre: u32, members: Vec<u32>, heirs: SmallVec<[Heir; 1]>, ties: SmallVec<[Subset; 2]> },
    /// The loser went, since the winner weighs the same and can always take its place.
    /// The `rivals` are the winner's other neighbours.
    Domination { winner: u32, loser: u32, rivals: Vec<u32> },
    /// An independent set went with its neighbours, who weigh as much. Every optimum meets each of the pairs.
    Crown { kept: Vec<u32>, pairs: Vec<[u32; 2]> },
}

impl FoldStep {
    /// Turns an independent set of the graph after the step into one of the graph before it, with all the gain.
    pub fn lift(&self, is_kept: &mut [bool]) {
        match self {
            FoldStep::Struction { centre, members, heirs, .. } => {
                let taken = heirs.iter().find(|heir| is_kept[heir.slot as usize]).map_or(0, |heir| heir.taken);
                is_kept[*centre as usize] = taken == 0;
                members.iter().enumerate().for_each(|(at, &member)| is_kept[member as usize] = taken >> at & 1 == 1);
            }
            FoldStep::Decided { vertex, is_kept: value } => is_kept[*vertex as usize] = *value,
            FoldStep::Spared { vertex, .. } => is_kept[*vertex as usize] = true,
            FoldStep::Domination { .. } => {}
            FoldStep::Crown { kept, .. } => kept.iter().for_each(|&vertex| is_kept[vertex as usize] = true),
        }
    }

    /// Requires the whole gain, and moves `kept`, a literal for each slot, on to the graph after the step.
    pub fn encode(&self, kept: &mut [SatLit], cnf: &mut Cnf) {
        match self {
            FoldStep::Struction { centre, members, heirs, ties } => {
                let before: Vec<SatLit> = members.iter().map(|&member| kept[member as usize]).collect();
                let mut all = |taken: Subset, spurned: Subset| {
                    let lits = bits(taken).map(|at| before[at]).chain(bits(spurned).map(|at| !before[at]));
                    cnf.and(&lits.collect::<Vec<_>>())
                };
                let mut ways = vec![kept[*centre as usize]];
                ways.extend(ties.iter().map(|&tie| all(tie, 0)));
                for heir in heirs {
                    kept[heir.slot as usize] = all(heir.taken, heir.spurned);
                    if ties.iter().all(|tie| tie & !heir.taken != 0) {
                        ways.push(kept[heir.slot as usize]);
                    }
                }
                cnf.add(ways);
            }
            FoldStep::Decided { vertex, is_kept } => cnf.add([kept[*vertex as usize].negated_if(!is_kept)]),
            FoldStep::Spared { vertex, stand_in } => {
                let pair = [kept[*vertex as usize], kept[*stand_in as usize]];
                cnf.add(pair);
                kept[*stand_in as usize] = cnf.and(&pair);
            }
            FoldStep::Domination { winner, loser, rivals } => {
                let either = cnf.or(&[kept[*winner as usize], kept[*loser as usize]]);
                kept[*winner as usize] = either;
                // These follow from the rest, but not by propagation.
                rivals.iter().for_each(|&rival| cnf.add([!either, !kept[rival as usize]]));
            }
            FoldStep::Crown { pairs, .. } => pairs.iter().for_each(|pair| cnf.add(pair.map(|end| kept[end as usize]))),
        }
    }
}
