//! The three worlds in which a grounding runs the program's rules.

use super::{Given, World};

pub(super) struct Worlds {
    /// The data as it is stored, which `#fixed`, `#weight` and `#change` read.
    pub given: Given,
    /// Every tuple that a repair could touch is a choice here. The constraints are ground in it.
    pub symbolic: World,
    /// Only the contested choices are open here. Queries are ground in it.
    pub answers: World,
}
