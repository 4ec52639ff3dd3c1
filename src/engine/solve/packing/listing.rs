//! Lists repairs without repeats: first those that are known or cheap, then the other models of a formula.

use foldhash::fast::FixedState;
use indexmap::IndexSet;

use super::greedy::lane;
use crate::base::{Budget, Result};
pub(super) use crate::engine::solve::block::all_choices;
use crate::engine::solve::{Block, Sat, SatLit};

#[derive(Default)]
pub(super) struct Listing {
    repairs: IndexSet<Vec<bool>, FixedState>,
    samples: Option<(Vec<u64>, std::ops::Range<usize>)>,
    /// The solver, the literal of each choice, and how many of `repairs` it has been told to avoid.
    solver: Option<(Sat, Vec<SatLit>, usize)>,
}

impl Listing {
    /// Implements `Block::repair` by the block's other methods; `home` is where the block keeps its listing. It relies
    /// on no repair's deletions containing another's.
    pub fn repair<B: Block>(
        block: &mut B,
        home: fn(&mut B) -> &mut Option<Box<Self>>,
        position: usize,
        budget: &Budget,
    ) -> Result<Option<Vec<bool>>> {
        let mut listing = home(block).take().unwrap_or_default();
        let repair = listing.at(block, position, budget);
        *home(block) = Some(listing);
        repair
    }

    fn at(&mut self, block: &mut dyn Block, position: usize, budget: &Budget) -> Result<Option<Vec<bool>>> {
        if self.repairs.is_empty() {
            self.repairs.extend(block.standing().best);
        }
        while self.repairs.len() <= position {
            budget.check()?;
            let Some(repair) = self.another(block, budget)? else { return Ok(None) };
            self.repairs.insert(repair);
        }
        Ok(Some(self.repairs[position].clone()))
    }

    fn another(&mut self, block: &mut dyn Block, budget: &Budget) -> Result<Option<Vec<bool>>> {
        let (samples, unread) = self.samples.get_or_insert_with(|| (block.samples(0), 0..64));
        if let Some(next) = unread.next() {
            return Ok(Some(lane(samples, next)));
        }
        let (sat, lits, avoided) = match &mut self.solver {
            Some(solver) => solver,
            None => {
                let encoding = block.encode(&all_choices(block.width()), budget)?;
                self.solver.insert((Sat::new(encoding.cnf), encoding.lits, 0))
            }
        };
        for repair in &self.repairs[*avoided..] {
            sat.cnf.add(lits.iter().zip(repair).filter(|entry| *entry.1).map(|entry| !*entry.0));
        }
        *avoided = self.repairs.len();
        Ok(sat.model(&[], budget)?.map(|model| lits.iter().map(|lit| lit.holds_in(&model)).collect()))
    }
}
