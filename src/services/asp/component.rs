//! Grounds the rules of predicates that depend on one another.
//!
//! Plain Datalog becomes views. Otherwise each atom that could be derived gets a choice, which says that it is
//! in the model, and a `Loop` gate, which says that it is derived. `not` reads the first and a positive body
//! the second, so making the two agree is the definition of a stable model.

use foldhash::HashMap;

use super::ground::{Grounder, resolve};
use super::program::{Head, Reading, Rule, Use, atoms_of};
use super::supports::Supports;
use crate::base::{Error, Result};
use crate::data::store::{RelationId, Table};
use crate::engine::ground::{self, Bindings, Start};
use crate::engine::logic::Lit;
use crate::language::program::{self, Body, Literal, Term, distinct};

pub(super) struct Component<'a, 'b> {
    grounder: &'a mut Grounder<'b>,
    members: &'a [usize],
    rules: Vec<&'a Rule>,
    /// For each member, what a positive body reads.
    derived: HashMap<usize, RelationId>,
}

impl<'a, 'b> Component<'a, 'b> {
    pub fn new(grounder: &'a mut Grounder<'b>, members: &'a [usize], rules: Vec<&'a Rule>) -> Self {
        let mut component = Self { grounder, members, rules, derived: HashMap::default() };
        component.add_tables();
        component
    }

    fn arity(&self, predicate: usize) -> usize {
        self.grounder.world.source(self.grounder.tables[predicate], &self.grounder.database).table.arity()
    }

    fn add_tables(&mut self) {
        for &member in self.members {
            let arity = self.arity(member);
            self.derived.insert(member, self.grounder.world.add_table(arity));
        }
    }

    fn is_recursive(&self, literal: &Literal) -> bool {
        atoms_of(literal).any(|atom| self.derived.contains_key(&Use::of(atom).predicate))
    }

    fn table(&self, used: Use) -> RelationId {
        let derived = self.derived.get(&used.predicate).filter(|_| used.reading == Reading::Derived);
        derived.copied().unwrap_or(self.grounder.tables[used.predicate])
    }

    pub fn ground(mut self) -> Result<()> {
        self.rules.iter().try_for_each(|rule| self.check(rule))?;
        self.define_possible();
        let is_datalog = |literal: &Literal| is_plain_atom(literal) || !self.is_recursive(literal);
        if self.rules.iter().all(|rule| rule.is_normal() && rule.literals().all(is_datalog)) {
            self.derived.iter().for_each(|(&member, &view)| self.grounder.tables[member] = view);
            return Ok(());
        }
        let mut supports = self.add_choices()?;
        for rule in std::mem::take(&mut self.rules) {
            self.instantiate(rule, &mut supports)?;
        }
        let Grounder { world, ground, budget, database, tables } = &mut *self.grounder;
        let values = supports.complete(&mut world.circuit, ground, budget)?;
        // What turned out to be a fact, or impossible, is a constant for the rules that follow.
        for &member in self.members {
            for row in world.source(tables[member], database).table.rows() {
                world.set(tables[member], row, values(world.lit(tables[member], row)));
            }
        }
        Ok(())
    }

    fn check(&self, rule: &Rule) -> Result<()> {
        for literal in rule.body.literals.iter().filter(|literal| self.is_recursive(literal)) {
            if let Literal::Aggregate(program::Aggregate { result: Some(_), span, .. }) = literal {
                return Err(Error::input("a recursive aggregate that gives a variable its value is not supported")
                    .at(span)
                    .hint("bind the variable first, as in `N = 0..9`, or aggregate in a rule outside the recursion"));
            }
        }
        let conditions = rule.heads.iter().flat_map(|head| &head.element.condition).filter(|_| !rule.is_choice);
        match conditions.filter(|literal| is_plain_atom(literal) && self.is_recursive(literal)).find_map(Literal::atom)
        {
            None => Ok(()),
            Some(atom) => Err(Error::input("a recursive condition in a disjunction is not supported")
                .at(&atom.span)
                .hint("use a predicate that does not depend on this rule, or write a choice")),
        }
    }

    /// Makes the derived tables views that hold every atom which some stable model could have.
    /// For plain Datalog, that is their exact definition.
    fn define_possible(&mut self) {
        let mut rules = Vec::new();
        for &member in self.members {
            let facts = self.grounder.tables[member];
            if self.grounder.world.size(facts) > 0 {
                let body = Body::of_atom(facts, self.arity(member), &self.rules[0].body.span);
                let head = body.variables().map(Term::Variable).collect();
                rules.push(program::Rule { relation: self.derived[&member], head, body });
            }
        }
        // So far `not` sees only the facts. The other tests on the component cannot be made yet.
        let is_known = |literal: &&Literal| {
            is_plain_atom(literal) || matches!(literal, Literal::Negative(_)) || !self.is_recursive(literal)
        };
        for Rule { heads, body, .. } in &self.rules {
            for Head { predicate, element } in heads {
                let mut literals: Vec<_> =
                    body.literals.iter().chain(&element.condition).filter(is_known).cloned().collect();
                resolve(&mut literals, |used| self.table(used));
                let body = Body { literals, names: body.names.clone(), span: body.span.clone() };
                rules.push(program::Rule { relation: self.derived[predicate], head: element.terms.clone(), body });
            }
        }
        self.grounder.world.define(rules);
    }

    /// Gives each possible atom its choice, and its gate in a new derived table.
    fn add_choices(&mut self) -> Result<Supports> {
        let possible: Vec<_> = self.members.iter().map(|member| self.derived[member]).collect();
        self.add_tables();
        let Grounder { world, ground, budget, database, tables } = &mut *self.grounder;
        world.refresh(possible.iter().copied(), database, budget)?;
        let mut supports = Supports::new(&world.circuit, ground.choices);
        for (member, possible) in self.members.iter().zip(possible) {
            let (assumed, derived) = (tables[*member], self.derived[member]);
            let atoms = std::mem::replace(world.table_mut(possible), Table::new(0));
            for (step, row) in atoms.rows().enumerate() {
                budget.tick(step)?;
                if world.lit(possible, row) == Lit::FALSE {
                    continue;
                }
                let [own, twin] = [assumed, derived].map(|table| world.table_mut(table).intern(atoms.row(row)));
                let lits = match world.lit(assumed, own) {
                    Lit::TRUE => [Lit::TRUE; 2],
                    _ => supports.add_atom(&mut world.circuit, ground),
                };
                world.set(assumed, own, lits[0]);
                world.set(derived, twin, lits[1]);
            }
        }
        Ok(supports)
    }

    fn instantiate(&mut self, rule: &Rule, supports: &mut Supports) -> Result<()> {
        // An aggregate must hold in the model, and also in what is derived: it need not be monotone.
        let is_recursive = |literal: &&Literal| matches!(literal, Literal::Aggregate(_)) && self.is_recursive(literal);
        let mut in_the_model: Vec<_> = rule.body.literals.iter().filter(is_recursive).cloned().collect();
        resolve(&mut in_the_model, |used| self.grounder.tables[used.predicate]);
        let mut body = rule.body.clone();
        resolve(&mut body.literals, |used| self.table(used));
        body.literals.extend(in_the_model);
        let Grounder { world, budget, database, .. } = &mut *self.grounder;
        let instances = world.matches(&body, Start::All, &rule.group, database, budget)?;
        let seed = Bindings { lits: vec![Lit::TRUE; instances.len()], ..instances.clone() };
        let keys = Table::from_distinct(rule.group.len(), seed.len(), seed.cells.clone());
        let (mut heads, mut cells) = (Vec::new(), Vec::new());
        for Head { predicate, element } in &rule.heads {
            let mut condition = element.condition.clone();
            resolve(&mut condition, |used| self.table(used));
            let Grounder { world, budget, database, tables, .. } = &mut *self.grounder;
            let outputs =
                distinct(rule.group.iter().copied().chain(element.terms.iter().filter_map(|term| term.variable())));
            let rows = world.join(ground::Reading::Lineage, database, budget, |joiner| {
                joiner.matches_in(&body, &condition, &rule.group, Start::Seed(seed.clone()), &outputs)
            })?;
            let atoms = world.source(tables[*predicate], database);
            for (row, (values, lit)) in rows.iter().enumerate() {
                budget.tick(row)?;
                cells.clear();
                cells.extend(element.terms.iter().map(|&term| rows.term(row, term)));
                let instance =
                    if condition.is_empty() { Some(row as u32) } else { keys.find(&values[..rule.group.len()]) };
                // An atom that is not possible comes only from a body that cannot hold.
                if let Some((instance, atom)) = instance.zip(atoms.table.find(&cells)) {
                    heads.push((instance as usize, (atoms.lits[atom as usize], lit)));
                }
            }
            budget.check_rows(heads.len(), &body.span)?;
        }
        let Grounder { world, ground, .. } = &mut *self.grounder;
        supports.add_rule(rule, &instances.lits, &heads, &mut world.circuit, ground);
        Ok(())
    }
}

fn is_plain_atom(literal: &Literal) -> bool {
    literal.as_positive().is_some_and(|atom| Use::of(atom).reading == Reading::Derived)
}
