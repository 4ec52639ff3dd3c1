//! Why an answer is what it is: explanations, comparisons of the semantics, and measures of the inconsistency.

mod account;
mod compared_rows;
mod comparison;
mod conflicts;
mod defeat;
mod excerpt;
mod explanation;
mod json;
mod loss;
mod measures;
mod plan;
mod portion;
mod preferences;
mod prose;
mod step;
mod support;
mod time_shares;
mod valuation;

pub use compared_rows::ComparedRows;
pub(crate) use comparison::compare;
pub use comparison::{Comparison, SemanticsSummary};
pub(crate) use conflicts::{Conflict, presence};
pub(crate) use defeat::Obstacle;
pub(crate) use excerpt::{Excerpt, columns_at_issue};
pub use explanation::Explanation;
pub(crate) use explanation::explain;
pub(crate) use loss::Loss;
pub use measures::{CostShare, Measures};
use portion::Portion;
pub use prose::{Line, Section};
pub(crate) use step::{Claim, ProofStep, Role, Standing};
pub(crate) use time_shares::if_time_allows;
pub(crate) use valuation::Valuation;
