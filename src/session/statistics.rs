//! Where the work of a session went.

use std::collections::BTreeMap;

use super::Session;
use crate::engine::solve::Method;

/// The sizes of what has been grounded and solved so far. [`Control`](crate::Control) has the times.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Each statement that was grounded, with the number of rows that it gave.
    pub rows: Vec<(String, usize)>,
    /// The components of the conflicts, by method and then by size.
    pub components: Vec<ComponentClass>,
}

/// The components that needed one method, and whose sizes have one number of digits.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ComponentClass {
    /// The costliest method that they needed, in words.
    pub method: &'static str,
    /// How many they are.
    pub count: usize,
    /// The number of choices in the smallest.
    pub least: usize,
    /// The number of choices in the largest.
    pub most: usize,
}

impl Session {
    /// What the questions since the last change of the program or the semantics have needed.
    pub fn statistics(&self) -> Statistics {
        let (statistics, mut classes) = (self.context.statistics(), BTreeMap::new());
        for &(size, method) in &statistics.components {
            let empty = ComponentClass { method: method_name(method), count: 0, least: size, most: size };
            let class = classes.entry((method, size.checked_ilog10())).or_insert(empty);
            (class.count, class.least, class.most) = (class.count + 1, size.min(class.least), size.max(class.most));
        }
        Statistics {
            rows: statistics.rules.iter().map(|(span, rows)| (span.text().to_owned(), *rows)).collect(),
            components: classes.into_values().collect(),
        }
    }
}

fn method_name(method: Option<Method>) -> &'static str {
    match method {
        None => "no need to solve",
        Some(Method::ClosedForm) => "closed form",
        Some(Method::Reduction) => "reductions",
        Some(Method::TruthTable) => "truth table",
        Some(Method::Matching) => "matching",
        Some(Method::DynamicProgramming) => "dynamic programming",
        Some(Method::BranchAndBound) => "branch and bound",
        Some(Method::Sat) => "SAT",
        Some(Method::MaxSat) => "MaxSAT",
    }
}
