//! An answer-set program once it is ground: clauses over one circuit, whose choices are the atoms that may go either way.

use std::collections::BTreeMap;

use super::acyclicity::Edge;
use super::minimality::Cycle;
use crate::base::{Lists, Span};
use crate::engine::logic::{Choice, Circuit, Lit};

/// Why some clauses must hold.
#[derive(Clone, Debug)]
pub(super) enum Cause {
    /// An atom holds only if something supports it.
    Support,
    Rule(Span),
    Constraint(Span),
    /// This predicate and its classical negation share no tuple.
    Consistency(String),
}

/// The stable models are the assignments that satisfy the clauses, are minimal on each of the cycles, and leave the
/// edges without a cycle.
#[derive(Default)]
pub(crate) struct Ground {
    pub(super) circuit: Circuit,
    pub(super) choices: Choice,
    pub(super) clauses: Lists<Lit>,
    /// Each cause, with the number of the first of its clauses.
    pub(super) causes: Vec<(usize, Cause)>,
    pub(super) cycles: Vec<Cycle>,
    /// The graph that `#edge` describes.
    pub(super) edges: Vec<Edge<Lit>>,
    /// What a model may show, as clingo prints it, by name, number of arguments and value.
    pub(super) shown: Vec<(String, Lit)>,
    /// The atoms of `#project`, if the program has any such statement.
    pub(super) projected: Option<Vec<Lit>>,
    /// For each level, what each literal costs when it holds.
    pub(super) costs: BTreeMap<i64, Vec<(Lit, i128)>>,
}

impl Ground {
    /// The greatest sum of the sizes of the costs at one level.
    pub fn greatest_total_cost(&self) -> i128 {
        self.costs.values().map(|level| level.iter().map(|cost| cost.1.abs()).sum()).max().unwrap_or(0)
    }

    /// Names the cause of the clauses that follow.
    pub(super) fn because(&mut self, cause: Cause) {
        self.causes.push((self.clauses.len(), cause));
    }

    pub(super) fn require(&mut self, clause: &[Lit]) {
        if !clause.contains(&Lit::TRUE) {
            self.clauses.push(clause.iter().copied().filter(|&lit| lit != Lit::FALSE));
        }
    }
}
