//! The closed form: of some rival classes, each repair keeps exactly one.

use std::sync::Arc;

use num_bigint::BigUint;

use crate::base::{Budget, Result};
use crate::engine::solve::block::all_choices;
use crate::engine::solve::count::{Dnnf, DnnfBuilder};
use crate::engine::solve::{Block, Cnf, Encoding, Fate, Method, Standing};

/// Choice `c` deletes class `c`, and repair `c` keeps it. There are at least two.
pub(super) struct OneOf {
    pub classes: usize,
    pub cost: u64,
}

impl OneOf {
    fn keeping(&self, kept: usize) -> Vec<bool> {
        (0..self.classes).map(|class| class != kept).collect()
    }
}

impl Block for OneOf {
    fn width(&self) -> usize {
        self.classes
    }

    fn method(&self) -> Method {
        Method::ClosedForm
    }

    fn optimize(&mut self, _: &Budget) -> Result<bool> {
        Ok(true)
    }

    fn standing(&self) -> Standing {
        Standing { best: Some(self.keeping(0)), lower_bound: self.cost.into() }
    }

    fn settle(&mut self, _: &[u32], _: &Budget) -> Result<()> {
        Ok(())
    }

    fn fate(&self, _: u32) -> Fate {
        Fate::Sometimes
    }

    fn samples(&mut self, seed: u64) -> Vec<u64> {
        // The classes take turns, over lanes in a random order.
        let (mut random, mut samples) = (fastrand::Rng::with_seed(seed), vec![!0u64; self.classes]);
        let (first, mut lanes) = (random.usize(..self.classes), std::array::from_fn::<u8, 64, _>(|lane| lane as u8));
        random.shuffle(&mut lanes);
        for (lane, class) in lanes.into_iter().zip((first..self.classes).chain((0..self.classes).cycle())) {
            samples[class] &= !(1 << lane);
        }
        samples
    }

    fn encode(&mut self, choices: &[u32], _: &Budget) -> Result<Encoding> {
        let mut asked = choices.to_vec();
        asked.sort_unstable();
        asked.dedup();
        let mut cnf = Cnf::default();
        let kept: Vec<_> = asked.iter().map(|_| !cnf.fresh()).collect();
        cnf.at_most_one(&kept);
        if asked.len() == self.classes {
            cnf.add(kept.iter().copied());
        }
        let lits = choices.iter().map(|choice| !kept[asked.partition_point(|other| other < choice)]).collect();
        Ok(Encoding { cnf, lits })
    }

    fn relaxation(&mut self, _: Option<i128>, budget: &Budget) -> Result<Encoding> {
        self.encode(&all_choices(self.classes), budget)
    }

    fn compile(&mut self, budget: &Budget) -> Result<Arc<Dnnf>> {
        let mut builder = DnnfBuilder::default();
        let repairs = (0..self.classes as u32).map(|kept| builder.mark(kept)).collect();
        let root = builder.sum(repairs);
        builder.finish(root, budget).map(Arc::new)
    }

    fn count(&mut self, given: &[(u32, bool)], _: &Budget) -> Result<BigUint> {
        let mut given = given.to_vec();
        given.sort_unstable();
        given.dedup();
        Ok(match given.iter().find(|(_, deleted)| !deleted) {
            Some(&(kept, _)) => given.iter().all(|&(class, deleted)| deleted == (class != kept)).into(),
            None => (self.classes - given.len()).into(),
        })
    }

    fn repair(&mut self, position: usize, _: &Budget) -> Result<Option<Vec<bool>>> {
        Ok((position < self.classes).then(|| self.keeping(position)))
    }

    fn keeps_exactly_one(&self) -> bool {
        true
    }
}
