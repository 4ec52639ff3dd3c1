//! Grounds an answer-set program to clauses over one circuit, whose choices are the atoms that may go either way.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;

use super::component::Component;
use super::minimality::Cycle;
use super::program::{Program, Role, Rule, Signature, Use, atoms_of, visit_literals};
use super::read::read;
use crate::base::{Budget, Lists, Phase, Result, Source, Span, strongly_connected};
use crate::data::store::{Database, RelationId, Table};
use crate::data::value::{Code, Language, Symbol};
use crate::engine::ground::{Start, World};
use crate::engine::logic::{Choice, Circuit, Copier, Lit};
use crate::language::program::{Body, Literal};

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

/// The stable models are the assignments that satisfy the clauses and are minimal on each of the cycles.
#[derive(Default)]
pub(crate) struct Ground {
    pub(super) circuit: Circuit,
    pub(super) choices: Choice,
    pub(super) clauses: Lists<Lit>,
    /// Each with the number of its first clause.
    pub(super) causes: Vec<(usize, Cause)>,
    pub(super) cycles: Vec<Cycle>,
    /// In clingo's order.
    pub(super) shown: Vec<(String, Lit)>,
    pub(super) costs: BTreeMap<i64, Vec<(Lit, i128)>>,
}

pub(super) struct Grounder<'a> {
    pub world: World,
    pub database: Database,
    pub budget: &'a Budget,
    /// For each predicate, the relation that says which of its atoms are in the model. It starts with the facts.
    pub tables: Vec<RelationId>,
    /// On the circuit of the world.
    pub ground: Ground,
}

impl Ground {
    /// Reads and grounds files and texts. The `#const` statements of `overrides` replace the program's.
    pub fn new(files: &[PathBuf], texts: &[Arc<Source>], overrides: &[Arc<Source>], budget: &Budget) -> Result<Self> {
        let mut database = Database::default();
        database.dictionary.language = Language::AnswerSets;
        let program = budget.during(Phase::Load, || read(files, texts, overrides, &mut database.dictionary, budget))?;
        let world = World::new(&Arc::default());
        let grounder = Grounder { world, database, budget, tables: Vec::new(), ground: Self::default() };
        budget.during(Phase::Ground, || grounder.run(program))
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

/// Gives each atom the relation that `table` chooses for it.
pub(super) fn resolve(literals: &mut [Literal], table: impl Fn(Use) -> RelationId) {
    visit_literals(literals, &mut |literal| {
        if let Literal::Positive(atom) | Literal::Negative(atom) = literal {
            atom.relation = table(Use::of(atom));
        }
    });
}

impl Grounder<'_> {
    fn run(mut self, mut program: Program) -> Result<Ground> {
        for (signature, predicate) in &mut program.predicates {
            let relation = self.world.add_table(signature.arity);
            predicate.facts.rows().for_each(|row| self.world.set(relation, row, Lit::TRUE));
            *self.world.table_mut(relation) = std::mem::replace(&mut predicate.facts, Table::new(0));
            self.tables.push(relation);
        }
        let count = program.predicates.len();
        let edges: Vec<_> = program.rules.iter().flat_map(dependencies).collect();
        let numbered = program.rules.iter().map(|rule| (rule.heads[0].predicate, rule));
        let rules_of = Lists::grouped(count, numbered);
        for members in strongly_connected(&Lists::grouped(count, edges.iter().copied())).iter() {
            let rules: Vec<&Rule> = members.iter().flat_map(|&member| &rules_of[member]).copied().collect();
            if !rules.is_empty() {
                Component::new(&mut self, members, rules).ground()?;
            }
        }
        std::mem::take(&mut program.constraints).into_iter().try_for_each(|body| self.add_constraint(body))?;
        self.add_consistency(&program)?;
        self.add_shown(&program)?;
        self.add_costs(&program)?;
        self.finish()
    }

    fn add_constraint(&mut self, mut body: Body) -> Result<()> {
        resolve(&mut body.literals, |used| self.tables[used.predicate]);
        self.world.refresh(body.relations(), &mut self.database, self.budget)?;
        let own_gates = self.world.circuit.len();
        let matches = self.world.matches(&body, Start::All, &[], &mut self.database, self.budget)?;
        self.ground.because(Cause::Constraint(body.span));
        for &broken in &matches.lits {
            self.world.circuit.for_each_clause(!broken, own_gates, |clause| self.ground.require(clause));
        }
        Ok(())
    }

    /// The atoms of a predicate that may hold.
    fn atoms(&mut self, predicate: usize) -> Result<Vec<(Vec<Code>, Lit)>> {
        let relation = self.tables[predicate];
        self.world.refresh([relation], &mut self.database, self.budget)?;
        let table = self.world.source(relation, &self.database).table;
        let atoms = table.rows().map(|row| (table.row(row).to_vec(), self.world.lit(relation, row)));
        Ok(atoms.filter(|atom| atom.1 != Lit::FALSE).collect())
    }

    fn add_consistency(&mut self, program: &Program) -> Result<()> {
        for (negative, signature) in program.predicates.keys().enumerate() {
            let Some(name) = signature.name.strip_prefix('-').filter(|_| signature.role == Role::Atom) else {
                continue;
            };
            let opposite = Signature { name: name.to_owned(), ..signature.clone() };
            let Some(positive) = program.predicates.get_index_of(&opposite) else { continue };
            self.ground.because(Cause::Consistency(opposite.to_string()));
            let denied: foldhash::HashMap<_, _> = self.atoms(negative)?.into_iter().collect();
            for (cells, lit) in self.atoms(positive)? {
                self.ground.require(&[!lit, denied.get(&cells).map_or(Lit::TRUE, |&denial| !denial)]);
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
            let (mut atoms, dictionary) = (self.atoms(predicate)?, &self.database.dictionary);
            atoms.sort_unstable_by(|a, b| dictionary.compare_tuples(&a.0, &b.0));
            for (step, (cells, lit)) in atoms.into_iter().enumerate() {
                self.budget.tick(step)?;
                let earlier = shown.entry(signature.spell(&cells, dictionary)).or_insert(Lit::FALSE);
                *earlier = self.world.circuit.or([*earlier, lit]);
            }
        }
        self.ground.shown = shown.into_iter().collect();
        Ok(())
    }

    /// As in clingo, a tuple whose weight or level is no integer costs nothing.
    fn add_costs(&mut self, program: &Program) -> Result<()> {
        for (predicate, _) in
            program.predicates.keys().enumerate().filter(|(_, signature)| signature.role == Role::Cost)
        {
            for (cells, lit) in self.atoms(predicate)? {
                let symbols = [cells[0], cells[1]].map(|cell| Symbol::from(self.database.dictionary.decode(cell)));
                if let [Symbol::Integer(weight), Symbol::Integer(level)] = symbols {
                    self.ground.costs.entry(level).or_default().push((lit, weight.into()));
                }
            }
        }
        Ok(())
    }

    /// Keeps only the gates that matter, with their cycles laid out.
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
        shown.chain(costs).chain(inputs).for_each(|lit| *lit = copier.copy(*lit));
        Ok(Ground { circuit: copier.target, ..ground })
    }
}

/// The heads of one rule are grounded together, so each depends on the others.
fn dependencies(rule: &Rule) -> impl Iterator<Item = (usize, usize)> {
    let first = rule.heads[0].predicate;
    let reads = rule.literals().flat_map(atoms_of).map(move |atom| (first, Use::of(atom).predicate));
    reads.chain(rule.heads[1..].iter().flat_map(move |head| [(first, head.predicate), (head.predicate, first)]))
}
