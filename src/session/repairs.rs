//! The repairs: their cost, their number, and each of them.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::Session;
use crate::base::Result;
use crate::engine::reason::Optimum;
use crate::services::export::Correspondence;
use crate::services::view::RepairRef;
use crate::services::{Count, LeastCost, Repair};

impl Session {
    /// What the repairs cost.
    pub fn least_cost(&mut self) -> Result<LeastCost> {
        self.optimum(|best| best.to_repair())
    }

    /// As [`least_cost`](Self::least_cost), without copying the best candidate of a search that is stopped.
    pub fn least_cost_ref(&mut self) -> Result<LeastCost<RepairRef<'_>>> {
        self.optimum(|best| best)
    }

    fn optimum<'a, R>(&'a mut self, convert: impl Fn(RepairRef<'a>) -> R) -> Result<LeastCost<R>> {
        Ok(match self.timed_whole()?.optimum()? {
            Optimum::Proved(costs) => LeastCost::Proved(costs),
            Optimum::Stopped { reason, lower_bound, best } => {
                let context = &self.context;
                let best = best.map(|(costs, delta)| (costs, convert(RepairRef::new(Cow::Owned(delta), context))));
                LeastCost::Stopped { reason, lower_bound, best }
            }
        })
    }

    /// The repair at this position, from 0, of a fixed order. Nothing where there are not so many.
    pub fn repair(&mut self, position: usize) -> Result<Option<RepairRef<'_>>> {
        Ok(self.timed_whole()?.delta(position)?.map(|delta| RepairRef::new(Cow::Owned(delta), &self.context)))
    }

    /// Each repair once, found only when it is asked for. The iterator ends after an error.
    pub fn repairs(&mut self) -> impl Iterator<Item = Result<Repair>> {
        let mut next = Some(0);
        std::iter::from_fn(move || {
            let position = next.take()?;
            let repair = self.repair(position).transpose()?;
            next = repair.is_ok().then_some(position + 1);
            Some(repair.map(|repair| repair.to_repair()))
        })
    }

    /// The exact number of repairs.
    pub fn count_repairs(&mut self) -> Result<Count> {
        self.timed_whole()?.count()
    }

    /// The atoms of the stable model that the repair at this position is in the program of
    /// [`ExportKind::Asp`](crate::ExportKind::Asp).
    pub fn repair_as_model(&mut self, position: usize) -> Result<Option<Vec<String>>> {
        let context = self.timed_whole()?;
        let delta = context.delta(position)?;
        delta.map(|delta| Correspondence::new(context).model(&delta, context.database(), context.budget())).transpose()
    }

    /// What those models cost at each level, in the whole numbers of that program.
    pub fn model_costs(&mut self) -> Result<BTreeMap<i64, i128>> {
        match self.timed_whole()?.optimum()? {
            Optimum::Proved(costs) => Correspondence::new(&self.context).costs(&costs, self.context.database()),
            Optimum::Stopped { reason, .. } => Err(reason),
        }
    }
}
