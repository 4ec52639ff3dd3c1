//! Writes the definitions of a ground program as a SAT formula.

use std::sync::Arc;

use indexmap::IndexSet;

use super::acyclicity::{Acyclicity, Edge};
use super::ground_program::Ground;
use super::minimality::Minimality;
use crate::engine::logic::{Lit, Node};
use crate::engine::solve::{Cnf, SatLit, Translation};

/// The circuit and the checks for minimality, without the clauses and the edges. The first variables equal `leading`.
pub(super) fn definitions(ground: &Ground, leading: &IndexSet<Lit>) -> (Cnf, Translation) {
    let mut cnf = Cnf::with_variables(leading.len());
    let own = |choice| leading.get_index_of(&Lit::choice(choice)).map(|variable| SatLit::new(variable, true));
    let choices = (0..ground.choices).map(|choice| own(choice).unwrap_or_else(|| cnf.fresh())).collect();
    let translation = Translation::new(&ground.circuit, choices, &mut cnf);
    for (variable, &lit) in leading.iter().enumerate() {
        if lit.is_negated() || matches!(lit.node(), Node::Gate(_)) {
            cnf.add([SatLit::new(variable, false), translation.of(lit)]);
            cnf.add([SatLit::new(variable, true), !translation.of(lit)]);
        }
    }
    for cycle in &ground.cycles {
        let check = Minimality::new(cycle, &translation, &mut cnf);
        cnf.checks.push((0, Arc::new(check)));
    }
    (cnf, translation)
}

/// Requires that the edges form no cycle. `translate` gives the literal under which an edge counts.
pub(super) fn forbid_cycles(ground: &Ground, cnf: &mut Cnf, mut translate: impl FnMut(Lit, &mut Cnf) -> SatLit) {
    if !ground.edges.is_empty() {
        let edges = ground.edges.iter().map(|&Edge { from, to, lit }| Edge { from, to, lit: translate(lit, cnf) });
        let check = Acyclicity(edges.collect());
        cnf.checks.push((0, Arc::new(check)));
    }
}
