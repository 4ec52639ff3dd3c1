//! Finds the atoms of a component that some stable model could have, by semi-naive evaluation of relaxed rules.
//!
//! The result may have too many atoms, but never too few. Each atom found is a fact, or else has a literal of its own
//! that stands for "unknown". A rule fires unless its body folds to false under those literals, so a recursion that
//! an aggregate or a condition guards ends where that guard can no longer hold.

use indexmap::IndexMap;

use super::grounder::{Grounder, resolved, with_literals};
use crate::base::{Error, Result};
use crate::data::store::{RelationId, Row};
use crate::engine::ground::{self, Start};
use crate::engine::logic::{Choice, Lit};
use crate::language::program::{Aggregate, Atom, Body, Element, Literal, distinct};
use crate::services::asp::program::{AtomUse, Head, Reading, Rule, atoms_of, is_derived_atom, is_doubly_negated};

/// The predicates of a component, each with a table of its own.
pub(super) struct Members(IndexMap<usize, RelationId>);

impl Members {
    pub fn with_empty_tables(predicates: &[usize], grounder: &mut Grounder) -> Self {
        let entry = |&predicate: &usize| {
            let arity = grounder.table(grounder.tables[predicate]).arity();
            (predicate, grounder.world.add_table(arity))
        };
        Self(predicates.iter().map(entry).collect())
    }

    pub fn tables(&self) -> impl Iterator<Item = (usize, RelationId)> {
        self.0.iter().map(|(&predicate, &table)| (predicate, table))
    }

    pub fn table(&self, predicate: usize) -> RelationId {
        self.0[&predicate]
    }

    /// A member's own table where a body asks that it is derived, and otherwise that of the model.
    pub fn table_for(&self, used: AtomUse, grounder: &Grounder) -> RelationId {
        let own = self.0.get(&used.predicate).filter(|_| used.reading == Reading::Derived);
        own.copied().unwrap_or(grounder.tables[used.predicate])
    }

    fn has(&self, atom: &Atom) -> bool {
        self.0.contains_key(&AtomUse::of(atom).predicate)
    }

    pub fn are_read_by(&self, literal: &Literal) -> bool {
        atoms_of(literal).any(|atom| self.has(atom))
    }

    /// Whether the literal asks for a member to be in the model or out of it, which is not known while atoms are found.
    fn are_assumed_by(&self, literal: &Literal) -> bool {
        atoms_of(literal).any(|atom| self.has(atom) && AtomUse::of(atom).reading != Reading::Derived)
    }

    /// A literal that may hold wherever this one does, and can be tested on the atoms found so far, if there is one.
    /// `not a` is tested on the facts. An element that assumes something of a member also gets the atom `unknown`, so
    /// that it is never certain to count.
    fn relax(&self, literal: &Literal, unknown: AtomUse) -> Result<Option<Literal>> {
        let is_testable = |plain: &Literal| plain.as_positive().is_none() || !self.are_assumed_by(plain);
        let mut aggregate = match literal {
            Literal::Aggregate(aggregate) if self.are_read_by(literal) => aggregate.clone(),
            _ => return Ok(is_testable(literal).then(|| literal.clone())),
        };
        if aggregate.result.is_some() && is_doubly_negated(&aggregate) {
            let message = "a recursive aggregate under `not not` cannot give a variable its value";
            return Err(Error::input(message).at(&aggregate.span).hint("bind the variable first, as in `N = 0..9`"));
        } else if aggregate.negated || is_doubly_negated(&aggregate) {
            return Ok(None);
        }
        for Element { condition, .. } in &mut aggregate.elements {
            if condition.iter().any(|inner| self.are_assumed_by(inner)) {
                condition.retain(is_testable);
                condition.push(Literal::Positive(unknown.atom(Vec::new(), &aggregate.span)));
            }
        }
        Ok(Some(Literal::Aggregate(aggregate)))
    }
}

/// One way to look for new instances of a head: a delta rule of semi-naive evaluation.
struct DeltaRule<'a> {
    head: &'a Head,
    body: Body,
    /// The position of the atom that takes the new rows. Without one, the rule is run once, in full.
    delta: Option<usize>,
    /// How many rows of that atom's table have been used, or for a rule that is run once, whether it has been.
    seen: usize,
    /// Whether a match that surely holds makes its head a fact.
    gives_facts: bool,
}

struct Search<'a, 'b> {
    grounder: &'a mut Grounder<'b>,
    possible: Members,
    /// The next literal to stand for "unknown". No atom has it yet, and no gate that reads it is kept.
    next_unknown: Choice,
}

/// Gives the tables of the possible atoms, and adds those that are found to be facts to the tables of the model.
pub(super) fn find_possible(grounder: &mut Grounder, predicates: &[usize], rules: &[&Rule]) -> Result<Members> {
    let possible = Members::with_empty_tables(predicates, grounder);
    for (predicate, relation) in possible.tables() {
        for (cells, lit) in grounder.atoms(predicate)? {
            let row = grounder.world.table_mut(relation).push_distinct(&cells);
            grounder.world.set(relation, row, lit);
        }
    }
    let mut search = Search { next_unknown: grounder.ground.choices, grounder, possible };
    let (mut plain, mut aggregated) = (Vec::new(), Vec::new());
    for (rule, head) in rules.iter().flat_map(|rule| rule.heads.iter().map(move |head| (rule, head))) {
        let (delta_rules, has_aggregate) = search.delta_rules(rule, head)?;
        if has_aggregate { &mut aggregated } else { &mut plain }.extend(delta_rules);
    }
    // Only a rule that makes new values can go on for ever.
    let inventive = rules.iter().find(|rule| rule.literals().any(Literal::invents_values));
    // Aggregates wait for the other rules, so that they see as many facts as can be had.
    let mut rounds = 0;
    while search.fire_all(&mut plain)? || search.fire_all(&mut aggregated)? {
        rounds += 1;
        inventive.map_or(Ok(()), |rule| search.grounder.budget.check_rounds(rounds, &rule.body.span))?;
    }
    Ok(search.possible)
}

impl Search<'_, '_> {
    /// The delta rules of one head, and whether they test a recursive aggregate.
    fn delta_rules<'r>(&mut self, rule: &Rule, head: &'r Head) -> Result<(Vec<DeltaRule<'r>>, bool)> {
        let (possible, unknown) =
            (&self.possible, AtomUse { predicate: self.grounder.unknown, reading: Reading::Derived });
        let relaxed = rule.body.literals.iter().chain(&head.element.condition);
        let relaxed = relaxed.filter_map(|literal| possible.relax(literal, unknown).transpose());
        let literals = relaxed.collect::<Result<Vec<_>>>()?;
        let is_recursive_atom = |literal: &Literal| is_derived_atom(literal) && possible.are_read_by(literal);
        let positions = (0..literals.len()).filter(|&position| is_recursive_atom(&literals[position]));
        let mut variants: Vec<_> = positions.map(|position| (literals.clone(), Some(position))).collect();
        if variants.is_empty() {
            variants.push((literals.clone(), None));
        }
        let without_aggregates = variants.len();
        // A new atom in braces matters only to the groups that it joins with, which its own condition finds.
        for literal in &literals {
            let Literal::Aggregate(Aggregate { elements, .. }) = literal else { continue };
            for condition in elements.iter().map(|element| &element.condition) {
                let is_filter = |inner: &&Literal| !possible.are_read_by(inner) || is_derived_atom(inner);
                let atoms = condition.iter().filter_map(Literal::atom);
                for atom in atoms.filter(|atom| possible.has(atom) && AtomUse::of(atom).reading == Reading::Derived) {
                    let others = literals.iter().chain(condition.iter().filter(is_filter)).cloned();
                    variants.push(([Literal::Positive(atom.clone())].into_iter().chain(others).collect(), Some(0)));
                }
            }
        }
        let has_aggregate = variants.len() > without_aggregates;
        let gives_facts = rule.is_normal()
            && rule.literals().all(|literal| is_derived_atom(literal) || !possible.are_read_by(literal));
        let mut delta_rules = Vec::new();
        for (literals, delta) in variants {
            let body = with_literals(&rule.body, resolved(&literals, |used| possible.table_for(used, self.grounder)));
            self.grounder.refresh(body.relations())?;
            delta_rules.push(DeltaRule { head, body, delta, seen: 0, gives_facts });
        }
        Ok((delta_rules, has_aggregate))
    }

    /// Runs each rule that has new rows to read, and says whether any had.
    fn fire_all(&mut self, rules: &mut [DeltaRule]) -> Result<bool> {
        let mut has_fired = false;
        for rule in rules {
            let atom = rule.delta.and_then(|position| rule.body.literals[position].atom());
            let available = atom.map_or(1, |atom| self.grounder.table(atom.relation).len());
            let rows: Vec<Row> = (std::mem::replace(&mut rule.seen, available) as Row..available as Row).collect();
            if !rows.is_empty() {
                has_fired = true;
                self.fire(rule, rule.delta.map_or(Start::All, |at| Start::Rows(at, &rows, ground::Reading::Lineage)))?;
            }
        }
        Ok(has_fired)
    }

    fn fire(&mut self, rule: &DeltaRule, start: Start) -> Result<()> {
        let Grounder { world, database, budget, tables, .. } = &mut *self.grounder;
        let (terms, gates) = (&rule.head.element.terms, world.circuit.len());
        let outputs = distinct(terms.iter().filter_map(|term| term.variable()));
        let rows = world.join(ground::Reading::Lineage, database, budget, |joiner| {
            joiner.members_are_independent = true;
            joiner.matches(&rule.body, start, &outputs)
        })?;
        world.circuit.truncate(gates);
        let (possible, facts) = (self.possible.table(rule.head.predicate), tables[rule.head.predicate]);
        let mut cells = Vec::new();
        for (position, &lit) in rows.lits.iter().enumerate() {
            budget.tick(position)?;
            cells.clear();
            cells.extend(terms.iter().map(|&term| rows.term(position, term)));
            let row = world.table_mut(possible).intern(&cells);
            if rule.gives_facts && lit == Lit::TRUE {
                let fact = world.table_mut(facts).intern(&cells);
                world.set(facts, fact, Lit::TRUE);
                world.set(possible, row, Lit::TRUE);
            } else if world.lit(possible, row) == Lit::FALSE {
                world.set(possible, row, Lit::choice(self.next_unknown));
                self.next_unknown += 1;
            }
        }
        budget.check_rows(world.table_mut(possible).len(), &rule.body.span)
    }
}
