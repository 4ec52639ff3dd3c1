//! Shrinks a packing by steps that keep every repair, and gives each piece that is left its cheapest exact method.

use rayon::prelude::*;

use super::group::OneOf;
use super::listing::all_choices;
use super::piece::{Piece, Verdict};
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

/// As `heaviest`, where these verdicts are known to hold.
pub(super) fn heaviest_given(packing: &Packing, verdicts: Vec<Verdict>, budget: &Budget) -> Result<Split> {
    Ladder { goal: Goal::Heaviest, foldings: 0, budget }.divide(packing, verdicts, 0)
}

/// As `heaviest`, for what so many rounds of folding have left.
pub(super) fn heaviest_of_kernel(packing: &Packing, foldings: usize, budget: &Budget) -> Result<Split> {
    Ladder { goal: Goal::Heaviest, foldings, budget }.start(packing)
}

/// The deletions that are minimal under inclusion.
pub(crate) fn maximal(packing: Packing, budget: &Budget) -> Result<Split> {
    Ladder { goal: Goal::Maximal, foldings: 0, budget }.start(&packing)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    Heaviest,
    Maximal,
}

#[derive(Clone, Copy)]
enum Step {
    Outweigh,
    MergeTwins,
    DropImpliedEdges,
    KeepPersistent,
    PluckSunflowers,
}

impl Goal {
    /// The cheapest come first.
    fn steps(self) -> &'static [Step] {
        match self {
            Goal::Heaviest => {
                &[Step::Outweigh, Step::MergeTwins, Step::PluckSunflowers, Step::DropImpliedEdges, Step::KeepPersistent]
            }
            Goal::Maximal => &[Step::DropImpliedEdges, Step::MergeTwins],
        }
    }
}

struct Ladder<'a> {
    goal: Goal,
    foldings: usize,
    budget: &'a Budget,
}

impl Ladder<'_> {
    /// Takes a packing that need not be tidy. The first step is one that can do without that, to save a copy.
    fn start(&self, packing: &Packing) -> Result<Split> {
        if let Some(split) = self.lone_group(packing) {
            return Ok(split);
        }
        let mut verdicts = vec![Verdict::Open; packing.width()];
        if packing.edges.is_empty() {
            merge_twins(packing, &mut verdicts, self.budget)?;
        } else if self.goal == Goal::Heaviest {
            outweigh(packing, &mut verdicts, self.budget)?;
        }
        self.divide(packing, verdicts, 0)
    }

    /// Takes the packing of a piece.
    fn climb(&self, mut packing: Packing, first_step: usize) -> Result<Split> {
        if let Some(split) = self.lone_group(&packing) {
            return Ok(split);
        }
        let width = packing.width();
        if is_clique(&packing) {
            return Ok(self.keep_one(&packing, all_choices(width).chunks(1)));
        }
        let mut verdicts = vec![Verdict::Open; width];
        for (at, step) in self.goal.steps().iter().enumerate().skip(first_step) {
            self.budget.check()?;
            let mut reshaped = false;
            match step {
                Step::Outweigh => outweigh(&packing, &mut verdicts, self.budget)?,
                Step::MergeTwins => merge_twins(&packing, &mut verdicts, self.budget)?,
                Step::PluckSunflowers => reshaped = pluck_sunflowers(&mut packing, &mut verdicts, self.budget)?,
                Step::DropImpliedEdges => reshaped = drop_implied_edges(&mut packing, self.budget)?,
                Step::KeepPersistent => keep_persistent(&packing, &mut verdicts, self.budget)?,
            }
            if reshaped || verdicts.iter().any(|&verdict| verdict != Verdict::Open) {
                return stacker::maybe_grow(256 << 10, 4 << 20, || self.divide(&packing, verdicts, at + 1));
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

    /// Applies the verdicts, and goes on with each piece that they leave.
    fn divide(&self, packing: &Packing, mut verdicts: Vec<Verdict>, next_step: usize) -> Result<Split> {
        let pieces = packing.split(&mut verdicts, self.budget)?;
        let climb = |Piece { packing: rest, names }| {
            // Only a real shrinking earns a fresh start, which keeps the total work linear.
            let has_shrunk = self.goal == Goal::Heaviest && rest.size() * 16 < packing.size() * 15;
            Ok((names, self.climb(rest, if has_shrunk { 0 } else { next_step })?))
        };
        let climbed: Result<Vec<_>> = if pieces.len() > 1 && packing.width() >= PARALLEL_WIDTH {
            pieces.into_par_iter().map(climb).collect()
        } else {
            pieces.into_iter().map(climb).collect()
        };
        let decided = |&verdict: &Verdict| if verdict == Verdict::Delete { Part::Always } else { Part::Never };
        let mut split = Split { parts: verdicts.iter().map(decided).collect(), blocks: Vec::new() };
        for (names, piece) in climbed? {
            for (name, mut part) in names.into_iter().zip(piece.parts) {
                if let Part::Open { block, .. } = &mut part {
                    *block += split.blocks.len() as u32;
                }
                split.parts[name as usize] = part;
            }
            split.blocks.extend(piece.blocks);
        }
        for (vertex, verdict) in verdicts.into_iter().enumerate() {
            if let Verdict::Follow(leader) = verdict {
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
