//! Formulas in conjunctive normal form.

use std::ops::Not;

use crate::base::Lists;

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

#[derive(Clone, Debug, Default)]
pub(crate) struct Cnf {
    pub variables: usize,
    pub clauses: Lists<SatLit>,
}

impl Cnf {
    pub fn with_variables(variables: usize) -> Self {
        Self { variables, clauses: Lists::default() }
    }

    pub fn fresh(&mut self) -> SatLit {
        self.variables += 1;
        SatLit::new(self.variables - 1, true)
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = SatLit>) {
        self.clauses.push(clause);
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
