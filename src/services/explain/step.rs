//! The lines of an explanation.

use super::Excerpt;
use crate::base::{Result, Span};
use crate::data::value::Code;
use crate::engine::logic::Lit;
use crate::engine::reason::Inquiry;
use crate::engine::solve::Fate;
use crate::language::program::Query;

/// Something that is true in some repairs, in all, or in none.
#[derive(Clone, Debug)]
pub(crate) enum Claim {
    Present(Excerpt),
    /// No tuple fits the pattern.
    Absent {
        pattern: Excerpt,
        /// One of its variables holds null, which fits nothing.
        has_null: bool,
    },
    /// An aggregate passes its comparisons.
    Aggregate {
        text: String,
        /// The values of the variables that it shares with the rest of the body.
        given: Vec<(String, Code)>,
        /// Asks for its least and greatest value.
        question: Option<Box<Query>>,
        /// The answer, as an interval.
        range: Option<Code>,
    },
    /// So many more lines would follow.
    More(usize),
}

/// What a step does in its list.
#[derive(Clone, Debug)]
pub(crate) enum Role {
    /// The query holds wherever all the premises do.
    Premise,
    /// A premise that, with any others so marked, holds in no repair.
    Defeated,
    /// It follows by this rule from the steps below it.
    Derived(Span),
    /// It has been derived further up.
    Repeated,
    /// A tuple that bears on the step above it, or takes part in a conflict.
    Context,
}

/// In which repairs a claim is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    /// In all, since it is `#fixed` or a fact of a view.
    Fixed,
    /// In all, since no conflict reaches it.
    Untouched,
    Always,
    Sometimes,
    Never,
}

#[derive(Clone, Debug)]
pub(crate) struct ProofStep {
    pub depth: usize,
    pub claim: Claim,
    pub role: Role,
    pub standing: Standing,
    pub(super) lit: Lit,
}

impl Standing {
    pub fn is_certain(self) -> bool {
        !matches!(self, Self::Sometimes | Self::Never)
    }
}

impl ProofStep {
    /// Its standing is found later, by [`assess`].
    pub(super) fn new(depth: usize, claim: Claim, role: Role, lit: Lit) -> Self {
        Self { depth, claim, role, standing: Standing::Sometimes, lit }
    }

    /// The line that stands for those left out, if any are.
    pub(super) fn more(depth: usize, count: usize) -> Option<Self> {
        (count > 0).then(|| Self::new(depth, Claim::More(count), Role::Context, Lit::TRUE))
    }

    pub(super) fn is_premise(&self) -> bool {
        matches!(self.role, Role::Premise | Role::Defeated)
    }

    pub fn excerpt(&self) -> Option<&Excerpt> {
        match &self.claim {
            Claim::Present(excerpt) | Claim::Absent { pattern: excerpt, .. } => Some(excerpt),
            Claim::Aggregate { .. } | Claim::More(_) => None,
        }
    }
}

/// Proves the standing of each step.
pub(super) fn assess(steps: &mut [ProofStep], inquiry: &mut Inquiry) -> Result<()> {
    let fates = inquiry.fates(&steps.iter().map(|step| step.lit).collect::<Vec<_>>())?;
    for (step, fate) in steps.iter_mut().zip(fates) {
        step.standing = match (fate, step.excerpt().and_then(Excerpt::stored)) {
            (Fate::Always, Some(tuple)) if inquiry.is_fixed(tuple) => Standing::Fixed,
            (Fate::Always, Some(_)) if step.lit == Lit::TRUE && !inquiry.semantics.changes_cells() => {
                Standing::Untouched
            }
            (Fate::Always, _) => Standing::Always,
            (Fate::Never, _) => Standing::Never,
            (Fate::Sometimes | Fate::Unknown, _) => Standing::Sometimes,
        };
    }
    Ok(())
}

pub(super) fn premises(steps: &[ProofStep]) -> impl Iterator<Item = Lit> {
    steps.iter().filter(|step| step.is_premise()).map(|step| step.lit)
}
