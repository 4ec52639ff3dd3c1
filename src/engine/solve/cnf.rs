//! Formulas in conjunctive normal form.

use std::ops::Not;
use std::sync::Arc;

use crate::base::{Budget, Lists, Result};

/// A SAT variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SatLit(u32);

impl SatLit {
    pub fn new(variable: usize, value: bool) -> Self {
        Self((variable as u32) << 1 | u32::from(!value))
    }

    pub fn variable(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// A dense number for tables with an entry for each literal.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn holds_in(self, model: &[bool]) -> bool {
        model[self.variable()] == self.is_positive()
    }

    pub fn shifted(self, offset: usize) -> Self {
        Self::new(self.variable() + offset, self.is_positive())
    }

    pub fn negated_if(self, negate: bool) -> Self {
        if negate { !self } else { self }
    }

    pub fn dimacs(self) -> i32 {
        let number = self.variable() as i32 + 1;
        if self.is_positive() { number } else { -number }
    }
}

impl Not for SatLit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A condition on models that would take too many clauses to state in advance.
pub(crate) trait Check: Send + Sync {
    /// Clauses that the condition implies and `model` breaks; none if it meets the condition.
    fn refute(&self, model: &[bool], budget: &Budget) -> Result<Vec<Vec<SatLit>>>;
}

#[derive(Clone, Default)]
pub(crate) struct Cnf {
    pub variables: usize,
    pub clauses: Lists<SatLit>,
    /// The lazy checks, each with the offset by which its own variables are shifted in this formula.
    pub checks: Vec<(usize, Arc<dyn Check>)>,
}

impl Cnf {
    pub fn with_variables(variables: usize) -> Self {
        Self { variables, ..Self::default() }
    }

    pub fn fresh(&mut self) -> SatLit {
        self.variables += 1;
        SatLit::new(self.variables - 1, true)
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = SatLit>) {
        self.clauses.push(clause);
    }

    /// Adds another formula on variables of its own, and returns how far they were shifted.
    pub fn append(&mut self, other: &Cnf) -> usize {
        let offset = self.variables;
        self.variables += other.variables;
        other.clauses.iter().for_each(|clause| self.add(clause.iter().map(|lit| lit.shifted(offset))));
        self.checks.extend(other.checks.iter().map(|(start, check)| (start + offset, Arc::clone(check))));
        offset
    }

    pub fn equate(&mut self, a: SatLit, b: SatLit) {
        self.add([!a, b]);
        self.add([a, !b]);
    }

    /// A literal that is true exactly when one of `lits` is.
    pub fn or(&mut self, lits: &[SatLit]) -> SatLit {
        if let [only] = lits {
            return *only;
        }
        let any = self.fresh();
        lits.iter().for_each(|&lit| self.add([!lit, any]));
        self.add(lits.iter().copied().chain([!any]));
        any
    }

    /// A literal that is true exactly when all of `lits` are.
    pub fn and(&mut self, lits: &[SatLit]) -> SatLit {
        !self.or(&lits.iter().map(|&lit| !lit).collect::<Vec<_>>())
    }

    /// Allows at most one of `lits`, in a linear number of clauses.
    pub fn at_most_one(&mut self, lits: &[SatLit]) {
        let mut earlier = Vec::new();
        for &lit in lits {
            if earlier.len() == 5 {
                earlier = vec![self.or(&earlier)];
            }
            earlier.iter().for_each(|&other| self.add([!other, !lit]));
            earlier.push(lit);
        }
    }
}
