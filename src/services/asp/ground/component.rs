//! Grounds the rules of predicates that depend on one another.
//!
//! Plain Datalog becomes views. Otherwise each atom that could be derived gets a choice, which says that it is
//! in the model, and a `Loop` gate, which says that it is derived. `not` reads the first and a positive body
//! the second, so making the two agree is the definition of a stable model.

use foldhash::HashMap;

use super::grounder::{Grounder, resolved, with_literals};
use super::possible::{Members, find_possible};
use super::supports::{GroundHead, Supports};
use crate::base::Result;
use crate::data::store::{RelationId, Table};
use crate::engine::ground::Bindings;
use crate::engine::logic::Lit;
use crate::language::program::{self, Body, Comparison, Element, Expression, Literal, Term};
use crate::services::asp::program::{Head, Rule, RuleKind, is_derived_atom};

/// `rules` are all those with one of the `predicates` in their heads.
pub(super) fn ground(grounder: &mut Grounder, predicates: &[usize], rules: &[&Rule]) -> Result<()> {
    let derived = Members::with_empty_tables(predicates, grounder);
    let is_datalog = |literal: &Literal| is_derived_atom(literal) || !derived.are_read_by(literal);
    if rules.iter().all(|rule| rule.is_normal() && rule.literals().all(is_datalog)) {
        define_views(grounder, &derived, rules);
        return Ok(());
    }
    let possible = find_possible(grounder, predicates, rules)?;
    let mut component =
        Component { supports: Supports::new(&grounder.world.circuit, grounder.ground.choices), grounder, derived };
    possible.tables().try_for_each(|(predicate, atoms)| component.add_atoms(predicate, atoms))?;
    rules.iter().try_for_each(|rule| component.instantiate(rule))?;
    let Grounder { world, ground, budget, database, tables, .. } = component.grounder;
    let simplified = component.supports.complete(&mut world.circuit, ground, budget)?;
    // What turned out to be a fact, or impossible, is a constant for the rules that follow.
    for relation in predicates.iter().map(|&predicate| tables[predicate]) {
        for row in world.source(relation, database).table.rows() {
            world.set(relation, row, simplified(world.lit(relation, row)));
        }
    }
    Ok(())
}

fn define_views(grounder: &mut Grounder, views: &Members, rules: &[&Rule]) {
    let mut definitions = Vec::new();
    for (predicate, relation) in views.tables() {
        let facts = std::mem::replace(&mut grounder.tables[predicate], relation);
        if grounder.world.size(facts) > 0 {
            let body = Body::of_atom(facts, grounder.table(facts).arity(), &rules[0].body.span);
            definitions.push(program::Rule { relation, head: body.variables().map(Term::Variable).collect(), body });
        }
    }
    for Rule { heads, body, .. } in rules {
        let (relation, head) = (grounder.tables[heads[0].predicate], heads[0].element.terms.clone());
        definitions.push(program::Rule {
            relation,
            head,
            body: with_literals(body, grounder.in_the_model(&body.literals)),
        });
    }
    grounder.world.define(definitions);
}

struct Component<'a, 'b> {
    grounder: &'a mut Grounder<'b>,
    /// For each predicate, the table that says when each of its atoms is derived.
    derived: Members,
    supports: Supports,
}

impl Component<'_, '_> {
    /// Gives each possible atom that is no fact its choice and its gate.
    fn add_atoms(&mut self, predicate: usize, possible: RelationId) -> Result<()> {
        let Grounder { world, ground, budget, tables, .. } = &mut *self.grounder;
        let atoms = std::mem::replace(world.table_mut(possible), Table::new(0));
        let relations = [tables[predicate], self.derived.table(predicate)];
        for (step, row) in atoms.rows().enumerate() {
            budget.tick(step)?;
            let rows = relations.map(|relation| world.table_mut(relation).intern(atoms.row(row)));
            let lits = match world.lit(relations[0], rows[0]) {
                Lit::TRUE => [Lit::TRUE; 2],
                _ => self.supports.add_atom(&mut world.circuit, ground),
            };
            (0..2).for_each(|side| world.set(relations[side], rows[side], lits[side]));
        }
        Ok(())
    }

    fn as_derived(&self, literals: &[Literal]) -> Vec<Literal> {
        resolved(literals, |used| self.derived.table_for(used, self.grounder))
    }

    fn instantiate(&mut self, rule: &Rule) -> Result<()> {
        let mut body = with_literals(&rule.body, self.as_derived(&rule.body.literals));
        // A recursive aggregate need not be monotone, so it must hold in the model as well as in what is derived.
        for literal in rule.body.literals.iter().filter(|literal| self.derived.are_read_by(literal)) {
            let Literal::Aggregate(aggregate) = literal else { continue };
            let mut again = aggregate.clone();
            again.guards.extend(again.result.take().map(|result| (Comparison::Equal, Expression::Variable(result))));
            body.literals.extend(self.grounder.in_the_model(&[Literal::Aggregate(again)]));
        }
        let instances = self.grounder.matches(&body, &rule.group)?;
        let (mut bodies, mut heads) = (instances.lits.clone(), Vec::new());
        for head in &rule.heads {
            let condition = &head.element.condition;
            let derived = self.ground_heads(head, self.as_derived(condition), &body, &instances)?;
            if rule.kind == RuleKind::Choice || !condition.iter().any(|literal| self.derived.are_read_by(literal)) {
                heads.extend(derived);
            } else {
                // An atom is in a disjunction if its condition is in the model. But as long as the condition of an atom
                // that holds is not derived, the rule counts as satisfied, and so supports nothing.
                let in_model = self.ground_heads(head, self.grounder.in_the_model(condition), &body, &instances)?;
                let is_derived: HashMap<_, _> =
                    derived.into_iter().map(|(instance, head)| ((instance, head.row), head.condition)).collect();
                for &(instance, GroundHead { row, holds, condition }) in &in_model {
                    let circuit = &mut self.grounder.world.circuit;
                    let derived = is_derived.get(&(instance, row)).copied().unwrap_or(Lit::FALSE);
                    let is_founded = circuit.or([!holds, !condition, derived]);
                    bodies[instance] = circuit.both(bodies[instance], is_founded);
                }
                heads.extend(in_model);
            }
            self.grounder.budget.check_rows(heads.len(), &body.span)?;
        }
        let Grounder { world, ground, .. } = &mut *self.grounder;
        self.supports.add_rule(rule, &bodies, &heads, &mut world.circuit, ground);
        Ok(())
    }

    /// The atoms that a head stands for under this condition, each with the position of its instance of the body.
    fn ground_heads(
        &mut self,
        head: &Head,
        condition: Vec<Literal>,
        body: &Body,
        instances: &Bindings,
    ) -> Result<Vec<(usize, GroundHead)>> {
        let element = Element { terms: head.element.terms.clone(), condition };
        let rows = self.grounder.element_matches(body, &element, instances, &[])?;
        let width = instances.variables.len();
        let keys = (!element.condition.is_empty())
            .then(|| Table::from_distinct(width, instances.len(), instances.cells.clone()));
        let atoms = self.grounder.world.source(self.grounder.tables[head.predicate], &self.grounder.database);
        let (mut heads, mut cells) = (Vec::new(), Vec::new());
        for (position, (values, condition)) in rows.iter().enumerate() {
            self.grounder.budget.tick(position)?;
            cells.clear();
            cells.extend(element.terms.iter().map(|&term| rows.term(position, term)));
            let instance = keys.as_ref().map_or(Some(position as u32), |keys| keys.find(&values[..width]));
            // An atom that is not possible comes only from a body that cannot hold.
            if let Some((instance, row)) = instance.zip(atoms.table.find(&cells)) {
                heads.push((instance as usize, GroundHead { holds: atoms.lits[row as usize], condition, row }));
            }
        }
        Ok(heads)
    }
}
