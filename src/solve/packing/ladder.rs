//! Shrinks a packing by steps that keep every repair, and gives each piece that is left its cheapest exact method.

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
use crate::solve::{Part, Split};

/// The deletions of least weight.
pub(crate) fn heaviest(packing: Packing, budget: &Budget) -> Result<Split> {
    Ladder::new(&packing, Goal::Heaviest, 0, budget).climb(packing)
}

/// As `heaviest`, where these verdicts are known to hold.
pub(super) fn heaviest_given(packing: Packing, verdicts: Vec<Verdict>, budget: &Budget) -> Result<Split> {
    Ladder::new(&packing, Goal::Heaviest, 0, budget).climb_from(packing, verdicts)
}

/// As `heaviest`, for what so many rounds of folding have left.
pub(super) fn heaviest_of_kernel(packing: Packing, foldings: usize, budget: &Budget) -> Result<Split> {
    Ladder::new(&packing, Goal::Heaviest, foldings, budget).climb(packing)
}

/// The deletions that are minimal under inclusion.
pub(crate) fn maximal(packing: Packing, budget: &Budget) -> Result<Split> {
    Ladder::new(&packing, Goal::Maximal, 0, budget).climb(packing)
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
    split: Split,
    /// Each merged vertex with its leader, in the order of merging.
    followers: Vec<(u32, u32)>,
    /// Pieces, each with the first step that it has yet to take.
    pending: Vec<(Piece, usize)>,
    budget: &'a Budget,
}

impl<'a> Ladder<'a> {
    fn new(packing: &Packing, goal: Goal, foldings: usize, budget: &'a Budget) -> Self {
        let split = Split { parts: vec![Part::Never; packing.width()], blocks: Vec::new() };
        Self { goal, foldings, split, followers: Vec::new(), pending: Vec::new(), budget }
    }

    fn climb(mut self, packing: Packing) -> Result<Split> {
        if let ([group], true) = (&packing.groups[..], packing.edges.is_empty()) {
            self.keep_one(&packing, packing.classes_of(group), |vertex| vertex);
            return Ok(self.split);
        }
        let verdicts = vec![Verdict::Open; packing.width()];
        self.climb_from(packing, verdicts)
    }

    fn climb_from(mut self, packing: Packing, verdicts: Vec<Verdict>) -> Result<Split> {
        self.divide(&Piece { names: all_choices(packing.width()), packing }, verdicts, 0)?;
        while let Some((piece, step)) = self.pending.pop() {
            self.advance(piece, step)?;
        }
        for &(follower, leader) in self.followers.iter().rev() {
            self.split.parts[follower as usize] = self.split.parts[leader as usize];
        }
        Ok(self.split)
    }

    fn advance(&mut self, mut piece: Piece, first_step: usize) -> Result<()> {
        let (packing, name) = (&piece.packing, |vertex: u32| piece.names[vertex as usize]);
        if let ([group], true) = (&packing.groups[..], packing.edges.is_empty()) {
            self.keep_one(packing, packing.classes_of(group), name);
            return Ok(());
        }
        if is_clique(packing) {
            self.keep_one(packing, (0..packing.width() as u32).collect::<Vec<_>>().chunks(1), name);
            return Ok(());
        }
        let mut verdicts = vec![Verdict::Open; packing.width()];
        for (at, step) in self.goal.steps().iter().enumerate().skip(first_step) {
            self.budget.check()?;
            let (packing, mut reshaped) = (&mut piece.packing, false);
            match step {
                Step::Outweigh => outweigh(packing, &mut verdicts, self.budget)?,
                Step::MergeTwins => merge_twins(packing, &mut verdicts, self.budget)?,
                Step::DropImpliedEdges => reshaped = drop_implied_edges(packing, self.budget)?,
                Step::PluckSunflowers => reshaped = pluck_sunflowers(packing, &mut verdicts, self.budget)?,
                Step::KeepPersistent => keep_persistent(packing, &mut verdicts, self.budget)?,
            }
            if reshaped || verdicts.iter().any(|&verdict| verdict != Verdict::Open) {
                return self.divide(&piece, verdicts, at + 1);
            }
        }
        let block = self.split.blocks.len() as u32;
        for (&name, choice) in piece.names.iter().zip(0..) {
            self.split.parts[name as usize] = Part::Open { block, choice };
        }
        self.split.blocks.push(match self.goal {
            Goal::Heaviest => method::choose(piece.packing, self.foldings, self.budget)?,
            Goal::Maximal => Box::new(Maximal::new(piece.packing)),
        });
        Ok(())
    }

    /// Records the verdicts and queues what they leave.
    fn divide(&mut self, piece: &Piece, mut verdicts: Vec<Verdict>, next_step: usize) -> Result<()> {
        for rest in piece.split(&mut verdicts, self.budget)?.into_iter().rev() {
            // Only a real shrinking earns a fresh start, which keeps the total work linear.
            let has_shrunk = self.goal == Goal::Heaviest && rest.packing.size() * 16 < piece.packing.size() * 15;
            self.pending.push((rest, if has_shrunk { 0 } else { next_step }));
        }
        for (verdict, &name) in verdicts.into_iter().zip(&piece.names) {
            match verdict {
                Verdict::Delete => self.split.parts[name as usize] = Part::Always,
                Verdict::Follow(leader) => self.followers.push((name, piece.names[leader as usize])),
                Verdict::Open | Verdict::Keep => {}
            }
        }
        Ok(())
    }

    /// The closed form for rival classes that have no other conflicts.
    fn keep_one<'p>(
        &mut self,
        packing: &Packing,
        classes: impl Iterator<Item = &'p [u32]> + Clone,
        name: impl Fn(u32) -> u32,
    ) {
        let weight = |class| if self.goal == Goal::Heaviest { packing.weight_of(class) } else { 0 };
        let (most, tied) = classes.clone().map(weight).fold((0, 0), |(most, tied), next| {
            if next > most { (next, 1) } else { (most, tied + usize::from(next == most)) }
        });
        let (block, mut choices) = (self.split.blocks.len() as u32, 0..);
        for class in classes {
            let part = match (weight(class) == most).then(|| choices.next()).flatten() {
                None => Part::Always,
                Some(_) if tied == 1 => Part::Never,
                Some(choice) => Part::Open { block, choice },
            };
            class.iter().for_each(|&vertex| self.split.parts[name(vertex) as usize] = part);
        }
        if tied > 1 {
            self.split.blocks.push(Box::new(OneOf { classes: tied, cost: most * (tied as u64 - 1) }));
        }
    }
}

/// Whether every two vertices plainly conflict.
fn is_clique(packing: &Packing) -> bool {
    let width = packing.width();
    packing.groups.iter().any(|group| group.len() == width)
        || packing.edges.iter().filter(|edge| edge.len() == 2).count() == width * (width - 1) / 2
}
