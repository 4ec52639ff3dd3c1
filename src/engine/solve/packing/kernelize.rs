//! Kernelization: shrinks a packing by reductions that keep every repair, and gives each piece that is left its
//! cheapest exact method.

use rayon::prelude::*;

use super::group::OneOf;
use super::listing::all_choices;
use super::piece::{Decision, Piece};
use super::relaxation::keep_persistent;
use super::rules::{drop_implied_edges, outweigh};
use super::subset::Maximal;
use super::sunflower::pluck_sunflowers;
use super::twins::merge_twins;
use super::{Packing, method};
use crate::base::{Budget, Result};
use crate::engine::solve::{Block, Part, Split};

/// The pieces of a packing this large are shared among the cores.
const PARALLEL_WIDTH: usize = 5000;

/// The deletions of least weight.
pub(crate) fn heaviest(packing: Packing, budget: &Budget) -> Result<Split> {
    heaviest_of_kernel(&packing, 0, budget)
}

/// As `heaviest`, where these decisions are known to hold.
pub(super) fn heaviest_given(packing: &Packing, decisions: Vec<Decision>, budget: &Budget) -> Result<Split> {
    Kernelizer { goal: Goal::Heaviest, foldings: 0, budget }.divide(packing, decisions, 0)
}

/// As `heaviest`, for a kernel that has been through so many rounds of folding.
pub(super) fn heaviest_of_kernel(packing: &Packing, foldings: usize, budget: &Budget) -> Result<Split> {
    Kernelizer { goal: Goal::Heaviest, foldings, budget }.start(packing)
}

/// The deletions that are minimal under inclusion.
pub(crate) fn maximal(packing: Packing, budget: &Budget) -> Result<Split> {
    Kernelizer { goal: Goal::Maximal, foldings: 0, budget }.start(&packing)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    Heaviest,
    Maximal,
}

#[derive(Clone, Copy)]
enum Reduction {
    Outweigh,
    MergeTwins,
    DropImpliedEdges,
    KeepPersistent,
    PluckSunflowers,
}

impl Goal {
    /// The reductions that are sound for this goal, the cheapest first.
    fn steps(self) -> &'static [Reduction] {
        match self {
            Goal::Heaviest => &[
                Reduction::Outweigh,
                Reduction::MergeTwins,
                Reduction::PluckSunflowers,
                Reduction::DropImpliedEdges,
                Reduction::KeepPersistent,
            ],
            Goal::Maximal => &[Reduction::DropImpliedEdges, Reduction::MergeTwins],
        }
    }
}

struct Kernelizer<'a> {
    goal: Goal,
    foldings: usize,
    budget: &'a Budget,
}

impl Kernelizer<'_> {
    /// Takes any packing. Its first reduction is one that does not need sorted edges or a connected packing, which
    /// saves a copy.
    fn start(&self, packing: &Packing) -> Result<Split> {
        if let Some(split) = self.lone_group(packing) {
            return Ok(split);
        }
        let mut decisions = vec![Decision::Open; packing.width()];
        if packing.edges.is_empty() {
            merge_twins(packing, &mut decisions, self.budget)?;
        } else if self.goal == Goal::Heaviest {
            outweigh(packing, &mut decisions, self.budget)?;
        }
        self.divide(packing, decisions, 0)
    }

    /// Tries the reductions from `first_step` on a connected piece, and gives it a search if none applies.
    fn reduce(&self, mut packing: Packing, first_step: usize) -> Result<Split> {
        if let Some(split) = self.lone_group(&packing) {
            return Ok(split);
        }
        let width = packing.width();
        if is_clique(&packing) {
            return Ok(self.keep_one(&packing, all_choices(width).chunks(1)));
        }
        let mut decisions = vec![Decision::Open; width];
        for (at, step) in self.goal.steps().iter().enumerate().skip(first_step) {
            self.budget.check()?;
            let mut reshaped = false;
            match step {
                Reduction::Outweigh => outweigh(&packing, &mut decisions, self.budget)?,
                Reduction::MergeTwins => merge_twins(&packing, &mut decisions, self.budget)?,
                Reduction::PluckSunflowers => reshaped = pluck_sunflowers(&mut packing, &mut decisions, self.budget)?,
                Reduction::DropImpliedEdges => reshaped = drop_implied_edges(&mut packing, self.budget)?,
                Reduction::KeepPersistent => keep_persistent(&packing, &mut decisions, self.budget)?,
            }
            if reshaped || decisions.iter().any(|&decision| decision != Decision::Open) {
                return stacker::maybe_grow(256 << 10, 4 << 20, || self.divide(&packing, decisions, at + 1));
            }
        }
        let block: Box<dyn Block> = match self.goal {
            Goal::Heaviest => method::choose(packing, self.foldings, self.budget)?,
            Goal::Maximal => Box::new(Maximal::new(packing)),
        };
        Ok(Split {
            parts: (0..width as u32).map(|choice| Part::Open { block: 0, choice }).collect(),
            blocks: vec![block],
        })
    }

    /// Applies the decisions, and goes on with each piece that they leave.
    fn divide(&self, packing: &Packing, mut decisions: Vec<Decision>, next_step: usize) -> Result<Split> {
        let pieces = packing.split(&mut decisions, self.budget)?;
        let reduce = |Piece { packing: rest, names }| {
            // The reductions start over only if the piece has shrunk by a fixed share, which keeps the total work
            // linear.
            let has_shrunk = self.goal == Goal::Heaviest && rest.size() * 16 < packing.size() * 15;
            Ok((names, self.reduce(rest, if has_shrunk { 0 } else { next_step })?))
        };
        let reduced: Result<Vec<_>> = if pieces.len() > 1 && packing.width() >= PARALLEL_WIDTH {
            pieces.into_par_iter().map(reduce).collect()
        } else {
            pieces.into_iter().map(reduce).collect()
        };
        let decided = |&decision: &Decision| if decision == Decision::Delete { Part::Always } else { Part::Never };
        let mut split = Split { parts: decisions.iter().map(decided).collect(), blocks: Vec::new() };
        for (names, piece) in reduced? {
            for (name, mut part) in names.into_iter().zip(piece.parts) {
                if let Part::Open { block, .. } = &mut part {
                    *block += split.blocks.len() as u32;
                }
                split.parts[name as usize] = part;
            }
            split.blocks.extend(piece.blocks);
        }
        for (vertex, decision) in decisions.into_iter().enumerate() {
            if let Decision::Follow(leader) = decision {
                split.parts[vertex] = split.parts[leader as usize];
            }
        }
        Ok(split)
    }

    fn lone_group(&self, packing: &Packing) -> Option<Split> {
        let [group] = &packing.groups[..] else { return None };
        packing.edges.is_empty().then(|| self.keep_one(packing, packing.classes_of(group)))
    }

    /// The closed form for rival classes that have no other conflicts.
    fn keep_one<'p>(&self, packing: &Packing, classes: impl Iterator<Item = &'p [u32]> + Clone) -> Split {
        let weight = |class| if self.goal == Goal::Heaviest { packing.weight_of(class) } else { 0 };
        let (most, tied) = classes.clone().map(weight).fold((0, 0), |(most, tied), next| {
            if next > most { (next, 1) } else { (most, tied + usize::from(next == most)) }
        });
        let (mut parts, mut choices) = (vec![Part::Never; packing.width()], 0..);
        for class in classes {
            let part = match (weight(class) == most).then(|| choices.next()).flatten() {
                None => Part::Always,
                Some(_) if tied == 1 => Part::Never,
                Some(choice) => Part::Open { block: 0, choice },
            };
            class.iter().for_each(|&vertex| parts[vertex as usize] = part);
        }
        let blocks: Vec<Box<dyn Block>> =
            if tied > 1 { vec![Box::new(OneOf { classes: tied, cost: most * (tied as u64 - 1) })] } else { Vec::new() };
        Split { parts, blocks }
    }
}

/// Whether every two vertices plainly conflict.
fn is_clique(packing: &Packing) -> bool {
    let width = packing.width();
    packing.groups.iter().any(|group| group.len() == width)
        || packing.edges.iter().filter(|edge| edge.len() == 2).count() == width * (width - 1) / 2
}
