//! What every solving method tells the reasoner.
//!
//! A *choice* is true when a repair makes that change: deletes the tuple, inserts the candidate or gives
//! the cell the value. A component splits into choices that all its repairs agree on, and *blocks* of the
//! others. Its repairs are all the combinations of one repair from each block.

use std::sync::Arc;

use num_bigint::BigUint;

use super::{Cnf, Dnnf, SatLit, compile};
use crate::base::{Budget, Result};

/// In which repairs a choice is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fate {
    Never,
    Always,
    /// In some and not in others.
    Sometimes,
    /// Not proved yet.
    Unknown,
}

/// How a block is solved, for `--stats`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Method {
    ClosedForm,
    Reduction,
    TruthTable,
    Matching,
    DynamicProgramming,
    BranchAndBound,
    Sat,
    MaxSat,
}

/// What splitting a component has made of one of its choices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Never,
    Always,
    /// It is made exactly when this choice of this block is. Several choices of the component may share one.
    Open {
        block: u32,
        choice: u32,
    },
}

/// A component as the choices that all its repairs agree on, and independent blocks of the others.
pub(crate) struct Split {
    /// One for each choice of the component.
    pub parts: Vec<Part>,
    pub blocks: Vec<Box<dyn Block>>,
}

/// How far the search for a block's first repair has come.
#[derive(Clone, Debug, Default)]
pub(crate) struct Standing {
    /// The best candidate found. It is a repair once `optimize` has succeeded.
    pub best: Option<Vec<bool>>,
    /// A lower bound on the cost at the highest level, in the units of the weights that the block was given.
    pub lower_bound: i128,
}

/// A formula whose models stand for a block's repairs.
pub(crate) struct Encoding {
    pub cnf: Cnf,
    /// The literal of each choice that was asked for, in order.
    pub lits: Vec<SatLit>,
}

impl Encoding {
    /// For a formula whose first variables are the choices, all of which were asked for.
    pub fn of_first(width: usize, cnf: Cnf) -> Self {
        Self { cnf, lits: (0..width).map(|choice| SatLit::new(choice, true)).collect() }
    }

    /// From a formula on all the choices, one on these.
    pub fn at(self, choices: &[u32]) -> Self {
        Self { lits: choices.iter().map(|&choice| self.lits[choice as usize]).collect(), cnf: self.cnf }
    }

    /// Adds what another formula says of the same choices.
    pub fn conjoin(&mut self, other: &Encoding) {
        let offset = self.cnf.append(&other.cnf);
        self.lits.iter().zip(&other.lits).for_each(|(&own, lit)| self.cnf.equate(own, lit.shifted(offset)));
    }

    /// Its models, each as the choices that it leaves unmade.
    pub fn compile(&self, budget: &Budget) -> Result<Arc<Dnnf>> {
        compile(&self.cnf, &self.lits.iter().map(|&lit| !lit).collect::<Vec<_>>(), budget).map(Arc::new)
    }
}

pub(super) fn all_choices(width: usize) -> Vec<u32> {
    (0..width as u32).collect()
}

/// A formula that says just which choices are proved to be made in all repairs, or in none.
pub(super) fn proved_fates(block: &(impl Block + ?Sized)) -> Encoding {
    let mut cnf = Cnf::with_variables(block.width());
    for choice in 0..block.width() {
        if let fate @ (Fate::Always | Fate::Never) = block.fate(choice as u32) {
            cnf.add([SatLit::new(choice, fate == Fate::Always)]);
        }
    }
    Encoding::of_first(block.width(), cnf)
}

/// Repeats an attempt with three times the effort until it gives a result, so that rival searches can take turns.
pub(crate) fn race<T>(mut effort: u64, mut attempt: impl FnMut(u64) -> Result<Option<T>>) -> Result<T> {
    loop {
        match attempt(effort)? {
            Some(result) => return Ok(result),
            None => effort = effort.saturating_mul(3),
        }
    }
}

/// The samples of a block that knows only one repair: each of the 64 bits, or *lanes*, holds that one.
pub(super) fn in_every_lane(repair: &[bool]) -> Vec<u64> {
    repair.iter().map(|&is_made| if is_made { !0 } else { 0 }).collect()
}

/// An independent part of a component, with its choices numbered from 0.
///
/// Every method but `width`, `method`, `attempt`, `standing`, `fate` and `relaxation` needs `optimize` to have returned
/// true. Any method may be stopped by the budget, and called again later; what it had proved stays true.
pub(crate) trait Block: Send {
    /// The number of choices.
    fn width(&self) -> usize;

    fn method(&self) -> Method;

    /// Finds a repair, or says that there is none. Cheap when called again.
    fn optimize(&mut self, budget: &Budget) -> Result<bool>;

    /// Works towards `optimize` for about as long as so many conflicts take a SAT solver, and says whether it is done.
    /// Effort is counted in steps and not in time, so that results do not depend on the machine.
    fn attempt(&mut self, _effort: u64, budget: &Budget) -> Result<bool> {
        self.optimize(budget).map(|_| true)
    }

    fn standing(&self) -> Standing;

    /// Proves the fate of these choices.
    fn settle(&mut self, choices: &[u32], budget: &Budget) -> Result<()>;

    fn fate(&self, choice: u32) -> Fate;

    /// For each choice, its value in 64 repairs, one to a bit. They may repeat, but should be as varied as
    /// is cheap, and differ with the seed so that two blocks do not vary in step.
    fn samples(&mut self, seed: u64) -> Vec<u64>;

    /// A formula whose models, read at `choices`, are exactly the repairs read there.
    fn encode(&mut self, choices: &[u32], budget: &Budget) -> Result<Encoding>;

    /// A formula on all the choices that every repair satisfies, from what the search has proved so far. `known_cost`
    /// is that of a candidate found elsewhere, if there is one.
    fn relaxation(&mut self, _known_cost: Option<i128>, _: &Budget) -> Result<Encoding> {
        Ok(proved_fates(self))
    }

    /// The repairs, each as the choices that it leaves unmade. A block that counts by this keeps the result.
    fn compile(&mut self, budget: &Budget) -> Result<Arc<Dnnf>> {
        self.encode(&all_choices(self.width()), budget)?.compile(budget)
    }

    /// The number of repairs that give these choices these values.
    fn count(&mut self, given: &[(u32, bool)], budget: &Budget) -> Result<BigUint> {
        self.compile(budget)?.count(given, budget)
    }

    /// The repair at this position of a fixed order without repeats, if there are so many.
    fn repair(&mut self, position: usize, budget: &Budget) -> Result<Option<Vec<bool>>>;

    /// Whether each repair leaves exactly one choice unmade, and each choice is that one in some repair.
    fn keeps_exactly_one(&self) -> bool {
        false
    }
}
