//! Finds the variables that a formula defines as gates. Branching on one does not count a repair twice.

use foldhash::HashSet;

use crate::base::Lists;
use crate::engine::solve::SatLit;

/// Extends `is_determined` to each variable that is a conjunction or a disjunction of earlier determined ones.
pub(super) fn add_gates(clauses: &Lists<SatLit>, is_determined: &mut [bool]) {
    let pair = |a: SatLit, b: SatLit| [a.min(b), a.max(b)];
    let binary: HashSet<_> = clauses.iter().filter(|it| it.len() == 2).map(|it| pair(it[0], it[1])).collect();
    for clause in clauses.iter() {
        let Some(&output) = clause.iter().max() else { continue };
        let mut inputs = clause.iter().filter(|&&lit| lit != output);
        if inputs.all(|&input| is_determined[input.variable()] && binary.contains(&pair(!input, !output))) {
            is_determined[output.variable()] = true;
        }
    }
}
