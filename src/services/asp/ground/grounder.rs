//! The state of the grounder: a table of atoms for each predicate, and the clauses so far.

use crate::base::{Budget, Result};
use crate::data::store::{Database, RelationId, Table};
use crate::data::value::Code;
use crate::engine::ground::{self, Bindings, Start, World};
use crate::engine::logic::Lit;
use crate::language::program::{Body, Element, Literal, Variable, distinct};
use crate::services::asp::ground_program::Ground;
use crate::services::asp::program::{AtomUse, visit_literals};

pub(super) struct Grounder<'a> {
    pub world: World,
    pub database: Database,
    pub budget: &'a Budget,
    /// For each predicate, the relation that says when each of its atoms is in the model. It starts with the facts.
    pub tables: Vec<RelationId>,
    /// A predicate beyond the program's, whose one atom is neither true nor false.
    pub unknown: usize,
    /// Its literals are those of the world's circuit.
    pub ground: Ground,
}

/// Gives each atom the relation that `table` chooses for it.
pub(super) fn resolved(literals: &[Literal], table: impl Fn(AtomUse) -> RelationId) -> Vec<Literal> {
    let mut literals = literals.to_vec();
    visit_literals(&mut literals, &mut |literal| {
        if let Literal::Positive(atom) | Literal::Negative(atom) = literal {
            atom.relation = table(AtomUse::of(atom));
        }
    });
    literals
}

/// The body with other literals on the same variables.
pub(super) fn with_literals(body: &Body, literals: Vec<Literal>) -> Body {
    Body { literals, names: body.names.clone(), span: body.span.clone() }
}

impl Grounder<'_> {
    pub fn table(&self, relation: RelationId) -> &Table {
        self.world.source(relation, &self.database).table
    }

    /// The literals with each atom read from the model.
    pub fn in_the_model(&self, literals: &[Literal]) -> Vec<Literal> {
        resolved(literals, |used| self.tables[used.predicate])
    }

    pub fn refresh(&mut self, relations: impl IntoIterator<Item = RelationId>) -> Result<()> {
        self.world.refresh(relations, &mut self.database, self.budget)
    }

    pub fn matches(&mut self, body: &Body, outputs: &[Variable]) -> Result<Bindings> {
        self.world.matches(body, Start::All, outputs, &mut self.database, self.budget)
    }

    /// The matches of an element's condition that extend some row of `seed`, on the seed's variables, then those of
    /// the element's terms, then `others`.
    pub fn element_matches(
        &mut self,
        body: &Body,
        element: &Element,
        seed: &Bindings,
        others: &[Variable],
    ) -> Result<Bindings> {
        self.refresh(element.condition.iter().filter_map(Literal::atom).map(|atom| atom.relation))?;
        let own = element.terms.iter().filter_map(|term| term.variable());
        let outputs = distinct(seed.variables.iter().copied().chain(own).chain(others.iter().copied()));
        let start = Start::Seed(Bindings { lits: vec![Lit::TRUE; seed.len()], ..seed.clone() });
        self.world.join(ground::Reading::Lineage, &mut self.database, self.budget, |joiner| {
            joiner.matches_in(body, &element.condition, &seed.variables, start, &outputs)
        })
    }

    /// When this atom is in the model, as of the last refresh of its table.
    pub fn lit(&self, predicate: usize, cells: &[Code]) -> Lit {
        let relation = self.tables[predicate];
        self.table(relation).find(cells).map_or(Lit::FALSE, |row| self.world.lit(relation, row))
    }

    /// The atoms of a predicate that may hold.
    pub fn atoms(&mut self, predicate: usize) -> Result<Vec<(Vec<Code>, Lit)>> {
        let relation = self.tables[predicate];
        self.refresh([relation])?;
        let table = self.table(relation);
        let atoms = table.rows().map(|row| (table.row(row).to_vec(), self.world.lit(relation, row)));
        Ok(atoms.filter(|atom| atom.1 != Lit::FALSE).collect())
    }

    /// As `atoms`, in the order of their values.
    pub fn sorted_atoms(&mut self, predicate: usize) -> Result<Vec<(Vec<Code>, Lit)>> {
        let mut atoms = self.atoms(predicate)?;
        atoms.sort_unstable_by(|a, b| self.database.dictionary.compare_tuples(&a.0, &b.0));
        Ok(atoms)
    }
}
