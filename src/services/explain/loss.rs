//! The cheapest way to lose a certain answer: the optimum of the program with the query as one more denial.

use std::sync::Arc;

use super::{Portion, if_time_allows};
use crate::base::{ErrorKind, Result};
use crate::engine::reason::Costs;
use crate::language::program::{Constraint, ConstraintKind, Program, Query, Semantics};
use crate::services::Context;

#[derive(Debug)]
pub(crate) enum Loss {
    /// Every candidate has the answer, whatever its cost.
    Impossible,
    /// Under `subset`, which has no cost: a candidate that lacks the answer is not minimal.
    Needless,
    Cheapest {
        costs: Costs,
        portion: Portion,
    },
    /// The search was given up.
    Unknown,
}

pub(super) fn cheapest_loss(context: &mut Context, query: &Query) -> Result<Loss> {
    let (mut program, semantics) = (Program::clone(context.program()), context.semantics());
    if matches!(semantics, Semantics::Subset | Semantics::Pareto | Semantics::AttributeSubset) {
        return Ok(Loss::Needless);
    }
    let denial = program.constraints.len();
    program
        .constraints
        .push(Constraint { kind: ConstraintKind::Denial(query.body.clone()), span: query.body.span.clone() });
    let mut engine = context.engine()?.0.with_the_same_offers(Arc::new(program))?;
    let search = |context: &mut Context| {
        let (_, database, budget) = context.data();
        let mut inquiry = match engine.inquire(database, budget) {
            Err(error) if error.kind() == ErrorKind::NoRepair => return Ok(Loss::Impossible),
            outcome => outcome?,
        };
        let Some(cheapest) = inquiry.repair_at(0)? else { return Ok(Loss::Impossible) };
        let tuples = inquiry.tuples_under(denial);
        let portion = Portion::of(inquiry.delta(&cheapest), |tuple| tuples.contains(&tuple));
        Ok(Loss::Cheapest { costs: inquiry.costs(&cheapest)?, portion })
    };
    match if_time_allows(context, search) {
        // Arithmetic may fail on candidates that no repair comes near, which says nothing against the answer.
        Err(error) if error.kind() == ErrorKind::Input => Ok(Loss::Unknown),
        outcome => outcome.map(|loss| loss.unwrap_or(Loss::Unknown)),
    }
}
