//! Why an answer is what it is: explanations, comparisons of the semantics, and measures of the inconsistency.

mod account;
mod comparison;
mod conflicts;
mod defeat;
mod excerpt;
mod loss;
mod measures;
mod patience;
mod plan;
mod step;
mod support;
mod valuation;

pub(crate) use account::{Account, Explanation, Portion, explain};
pub(crate) use comparison::{Column, Comparison, Rows, compare};
pub(crate) use conflicts::{Conflict, presence};
pub(crate) use defeat::Obstacle;
pub(crate) use excerpt::{Excerpt, columns_at_issue};
pub(crate) use loss::Loss;
pub(crate) use measures::{CostShare, Measures};
pub(crate) use patience::spare;
pub(crate) use step::{Claim, Role, Standing, Step};
pub(crate) use valuation::Valuation;
