//! Grounds an answer-set program, one strongly connected component of its predicates at a time.
//!
//! A component is ground after all that it reads, so each atom that it reads from outside already has its final
//! literal, which is a constant for a fact and for an atom that nothing can derive.

mod component;
mod grounder;
mod possible;
mod supports;
mod text;

use indexmap::{IndexMap, IndexSet};

use self::grounder::{Grounder, with_literals};
use super::acyclicity::Edge;
use super::ground_program::{Cause, Ground};
use super::program::{AtomUse, Program, Role, Rule, Signature, atoms_of};
use super::read::{Sources, read};
use crate::base::{Budget, Lists, Phase, Result, strongly_connected};
use crate::data::store::{Database, Table};
use crate::engine::ground::World;
use crate::engine::logic::{Circuit, Copier, Lit};
use crate::language::program::Body;

/// Reads a program, and grounds it to clauses.
pub(crate) fn ground(sources: Sources, budget: &Budget) -> Result<Ground> {
    let (mut grounder, program) = with_rules_ground(sources, budget)?;
    budget.during(Phase::Ground, || {
        program.constraints.iter().try_for_each(|body| grounder.add_constraint(body))?;
        grounder.add_consistency(&program)?;
        grounder.add_shown(&program)?;
        grounder.add_costs(&program)?;
        grounder.add_edges(&program)?;
        grounder.add_projection(&program)?;
        grounder.finish()
    })
}

/// Reads a program, and gives the statements of an equivalent one without variables, in clingo's language.
pub(crate) fn ground_text(sources: Sources, budget: &Budget) -> Result<Vec<String>> {
    let (mut grounder, program) = with_rules_ground(sources, budget)?;
    budget.during(Phase::Ground, || text::statements(&mut grounder, &program))
}

/// A grounder whose tables hold every atom that may be in a model.
fn with_rules_ground<'a>(sources: Sources, budget: &'a Budget) -> Result<(Grounder<'a>, Program)> {
    let (mut database, mut world, mut tables) = (Database::default(), World::for_answer_sets(), Vec::new());
    let mut program = budget.during(Phase::Load, || read(sources, &mut database.dictionary, budget))?;
    for (signature, predicate) in &mut program.predicates {
        let relation = world.add_table(signature.arity);
        predicate.facts.rows().for_each(|row| world.set(relation, row, Lit::TRUE));
        *world.table_mut(relation) = std::mem::replace(&mut predicate.facts, Table::new(0));
        tables.push(relation);
    }
    let (count, unknown, open) = (program.predicates.len(), world.add_table(0), world.circuit.declare());
    let row = world.table_mut(unknown).intern(&[]);
    world.set(unknown, row, open);
    tables.push(unknown);
    let mut grounder = Grounder { world, database, budget, tables, unknown: count, ground: Ground::default() };
    let edges: Vec<_> = program.rules.iter().flat_map(dependencies).collect();
    let rules_of = Lists::grouped(count, program.rules.iter().map(|rule| (rule.heads[0].predicate, rule)));
    for members in strongly_connected(&Lists::grouped(count, edges.iter().copied())).iter() {
        let rules: Vec<&Rule> = members.iter().flat_map(|&member| &rules_of[member]).copied().collect();
        if !rules.is_empty() {
            budget.during(Phase::Ground, || component::ground(&mut grounder, members, &rules))?;
        }
    }
    Ok((grounder, program))
}

/// The heads of one rule are ground together, so each depends on the others.
fn dependencies(rule: &Rule) -> impl Iterator<Item = (usize, usize)> {
    let first = rule.heads[0].predicate;
    let reads = rule.literals().flat_map(atoms_of).map(move |atom| (first, AtomUse::of(atom).predicate));
    reads.chain(rule.heads[1..].iter().flat_map(move |head| [(first, head.predicate), (head.predicate, first)]))
}

impl Grounder<'_> {
    fn add_constraint(&mut self, body: &Body) -> Result<()> {
        let body = with_literals(body, self.in_the_model(&body.literals));
        self.refresh(body.relations())?;
        let own_gates = self.world.circuit.len();
        let matches = self.matches(&body, &[])?;
        self.ground.because(Cause::Constraint(body.span));
        for &broken in &matches.lits {
            self.world.circuit.for_each_clause(!broken, own_gates, |clause| self.ground.require(clause));
        }
        Ok(())
    }

    /// Forbids each atom together with its classical negation.
    fn add_consistency(&mut self, program: &Program) -> Result<()> {
        for (negative, signature) in program.with_role(Role::Atom) {
            let Some(name) = signature.name.strip_prefix('-') else { continue };
            let opposite = Signature { name: name.to_owned(), ..signature.clone() };
            let Some(positive) = program.predicates.get_index_of(&opposite) else { continue };
            self.ground.because(Cause::Consistency(opposite.to_string()));
            self.refresh([self.tables[negative]])?;
            for (cells, lit) in self.atoms(positive)? {
                self.ground.require(&[!lit, !self.lit(negative, &cells)]);
            }
        }
        Ok(())
    }

    fn add_shown(&mut self, program: &Program) -> Result<()> {
        let mut predicates: Vec<_> =
            program.predicates.keys().zip(0..).filter(|entry| program.shows(entry.0)).collect();
        predicates.sort_by_key(|(signature, _)| (&signature.name, signature.arity));
        let mut shown = IndexMap::new();
        for (signature, predicate) in predicates {
            for (step, (cells, lit)) in self.sorted_atoms(predicate)?.into_iter().enumerate() {
                self.budget.tick(step)?;
                let earlier = shown.entry(signature.spell(&cells, &self.database.dictionary)).or_insert(Lit::FALSE);
                *earlier = self.world.circuit.or([*earlier, lit]);
            }
        }
        self.ground.shown = shown.into_iter().collect();
        Ok(())
    }

    /// As in clingo, a tuple whose weight or level is no integer costs nothing.
    fn add_costs(&mut self, program: &Program) -> Result<()> {
        for (predicate, _) in program.with_role(Role::Cost) {
            for (cells, lit) in self.atoms(predicate)? {
                let integer = |cell| self.database.dictionary.as_number(cell)?.as_i64();
                if let Some((weight, level)) = integer(cells[0]).zip(integer(cells[1])) {
                    self.ground.costs.entry(level).or_default().push((lit, weight.into()));
                }
            }
        }
        Ok(())
    }

    fn add_edges(&mut self, program: &Program) -> Result<()> {
        let mut nodes = IndexSet::new();
        for (predicate, _) in program.with_role(Role::Edge) {
            for (cells, lit) in self.atoms(predicate)? {
                let [from, to] = [cells[0], cells[1]].map(|node| nodes.insert_full(node).0);
                self.ground.edges.push(Edge { from, to, lit });
            }
        }
        Ok(())
    }

    /// The body of a `#project` only lists atoms, so it counts wherever it may hold.
    fn add_projection(&mut self, program: &Program) -> Result<()> {
        let Some(whole_predicates) = &program.projected else { return Ok(()) };
        let mut lits = Vec::new();
        for &predicate in whole_predicates {
            lits.extend(self.atoms(predicate)?.into_iter().map(|atom| atom.1));
        }
        for (listed, signature) in program.with_role(Role::Projected) {
            if let Some(predicate) =
                program.predicates.get_index_of(&Signature { role: Role::Atom, ..signature.clone() })
            {
                self.refresh([self.tables[predicate]])?;
                lits.extend(self.atoms(listed)?.iter().map(|(cells, _)| self.lit(predicate, cells)));
            }
        }
        self.ground.projected = Some(lits);
        Ok(())
    }

    /// Copies out the gates that something reads, which also finds the cycles among them.
    fn finish(self) -> Result<Ground> {
        let Self { world, mut ground, budget, .. } = self;
        let mut copier = Copier::new(&world.circuit, Circuit::default(), Lit::choice);
        for clause in 0..ground.clauses.len() {
            budget.tick(clause)?;
            ground.clauses[clause].iter_mut().for_each(|lit| *lit = copier.copy(*lit));
        }
        let shown = ground.shown.iter_mut().map(|entry| &mut entry.1);
        let costs = ground.costs.values_mut().flatten().map(|cost| &mut cost.0);
        let inputs = ground.cycles.iter_mut().flat_map(|cycle| &mut cycle.inputs);
        let edges = ground.edges.iter_mut().map(|edge| &mut edge.lit);
        let projected = ground.projected.iter_mut().flatten();
        shown.chain(costs).chain(inputs).chain(edges).chain(projected).for_each(|lit| *lit = copier.copy(*lit));
        Ok(Ground { circuit: copier.target, ..ground })
    }
}
