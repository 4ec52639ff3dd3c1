//! What is known of one component's repairs.

use super::{ComponentId, Conflicts};
use crate::base::{Budget, Error, Result};
use crate::data::value::Number;
use crate::engine::ground::{Grounding, Reason};
use crate::engine::logic::{Choice, Excerpt, Lit};
use crate::engine::reason::Costs;
use crate::engine::solve::{Block, Fate, Goal, Method, Part, Penalty, Problem};

pub(in crate::engine::reason) struct Solution {
    /// One for each of the component's choices.
    pub parts: Vec<Part>,
    pub blocks: Vec<Box<dyn Block>>,
    /// The blocks count costs in units of ten to the minus this.
    pub scale: u32,
}

impl Solution {
    #[inline]
    pub fn fate(&self, position: usize) -> Fate {
        match self.parts[position] {
            Part::Never => Fate::Never,
            Part::Always => Fate::Always,
            Part::Open { block, choice } => self.blocks[block as usize].fate(choice),
        }
    }

    /// The component's choices when each block makes these.
    pub fn assemble(&self, repairs: &[Vec<bool>]) -> Vec<bool> {
        let is_made = |part: &Part| match *part {
            Part::Open { block, choice } => repairs[block as usize][choice as usize],
            fixed => fixed == Part::Always,
        };
        self.parts.iter().map(is_made).collect()
    }

    /// The same, asking each block in turn.
    pub fn assemble_with(&self, repair_of: impl Fn(&dyn Block) -> Vec<bool>) -> Vec<bool> {
        self.assemble(&self.blocks.iter().map(|block| repair_of(block.as_ref())).collect::<Vec<_>>())
    }

    /// The best candidate found so far, if every block has one.
    pub fn best(&self) -> Option<Vec<bool>> {
        Some(self.assemble(&self.blocks.iter().map(|block| block.standing().best).collect::<Option<Vec<_>>>()?))
    }

    pub fn method(&self) -> Method {
        let without_blocks = if self.parts.len() > 1 { Method::Reduction } else { Method::ClosedForm };
        self.blocks.iter().map(|block| block.method()).max().unwrap_or(without_blocks)
    }
}

pub(in crate::engine::reason) fn cost_overflow() -> Error {
    Error::input("overflow: the costs cannot be added up exactly")
        .hint("scale the weights down, or give them fewer decimals")
}

/// The part of the conflicts that threads may share.
#[derive(Clone, Copy)]
pub(super) struct SharedConflicts<'a> {
    pub conditions: &'a [super::Condition],
    pub penalties: &'a foldhash::HashMap<super::ConditionId, (i64, Number)>,
    pub numbering: &'a [u32],
    pub grounding: &'a Grounding,
}

impl SharedConflicts<'_> {
    /// The candidates make none of the `banned` choices.
    pub fn solve(
        self,
        component: &super::Component,
        banned: &[Choice],
        goal: Goal,
        budget: &Budget,
    ) -> Result<Solution> {
        let weights = || component.choices.iter().map(|&choice| self.grounding.weight(choice));
        let (mut forbidden, mut weak) = (Vec::with_capacity(component.conditions.len()), Vec::new());
        let mut implied = Vec::new();
        for id in &component.conditions {
            let super::Condition { lit, demand, .. } = self.conditions[*id as usize];
            match self.penalties.get(id) {
                Some(&(level, weight)) => weak.push((lit, level, weight)),
                None if self.grounding.demands[demand as usize].reason == Reason::OneValue => implied.push(lit),
                None => forbidden.push(lit),
            }
        }
        forbidden.extend(banned.iter().copied().map(Lit::choice).chain(implied.iter().copied()));
        let scale = weights().chain(weak.iter().map(|penalty| penalty.2)).map(Number::scale).max().unwrap_or(0);
        // The margin leaves room to add up any number of them.
        let units =
            |weight: Number| weight.scaled(scale).filter(|units| units.abs() < 1 << 94).ok_or_else(cost_overflow);
        let penalties = weak.into_iter().map(|(lit, level, weight)| Ok(Penalty { lit, level, weight: units(weight)? }));
        let problem = Problem {
            circuit: &self.grounding.symbolic().circuit,
            numbering: self.numbering,
            weights: weights().map(units).collect::<Result<_>>()?,
            forbidden,
            penalties: penalties.collect::<Result<_>>()?,
            goal,
            cells: self.grounding.alternatives(&component.choices),
            implied: implied.len(),
        };
        let split = match self.grounding.preferences().and_then(|preferences| preferences.priority(&component.choices))
        {
            Some(priority) => problem.split_pareto(&priority, budget)?,
            None => problem.split(budget)?,
        };
        Ok(Solution { parts: split.parts, blocks: split.blocks, scale })
    }
}

impl Conflicts {
    /// Adds what a component costs when it makes these of its choices.
    pub fn add_costs(&self, id: ComponentId, made: &[bool], grounding: &Grounding, costs: &mut Costs) -> Result<()> {
        let component = &self.components[id as usize];
        let mut add = |level, weight| {
            let total = costs.entry(level).or_default();
            total.checked_add(weight).map(|sum| *total = sum).ok_or_else(cost_overflow)
        };
        component
            .choices
            .iter()
            .zip(made)
            .filter(|pair| *pair.1)
            .try_for_each(|(&choice, _)| add(0, grounding.weight(choice)))?;
        let weak = component
            .conditions
            .iter()
            .filter_map(|id| Some((self.conditions[*id as usize].lit, *self.penalties.get(id)?)));
        if weak.clone().next().is_some() {
            let is_made = |choice: u32| Lit::constant(made[self.numbering[choice as usize] as usize]);
            let values = Excerpt::new(&grounding.symbolic().circuit, weak.clone().map(|entry| entry.0), is_made).roots;
            for ((_, (level, weight)), value) in weak.zip(values) {
                add(level, if value == Lit::TRUE { weight } else { Number::ZERO })?;
            }
        }
        Ok(())
    }
}
