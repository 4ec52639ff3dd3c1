//! A world gives each tuple a literal, and derives views from those on demand.
//!
//! The same rules run in several worlds: the data as given, where every literal is a constant; the
//! constraints' world, where each tuple that a repair could touch is a choice; and the answers' world,
//! where only the contested ones are.

mod affected;
mod dependency;
mod derive;
mod follow;
mod linear;
mod local;
mod pushdown;
mod refresh;
mod specialise;
mod supports;

use std::sync::Arc;

use foldhash::HashMap;

pub(crate) use dependency::{Dependency, Determined};
pub(crate) use follow::{Changed, Follower};

use super::join::{Bindings, Joiner, Reading, Source, Start};
use crate::base::{Budget, Lists, Result, Span, grow_with, sorted_set, strongly_connected};
use crate::data::store::{Database, RelationId, Row, Stored, Table};
use crate::data::value::Code;
use crate::engine::logic::{Circuit, Lit};
use crate::language::program::{Body, Program, Rule, Term, Variable};

/// One relation in one world. Those of the program keep their numbers, and others follow.
struct Layer {
    storage: Storage,
    lits: Vec<Lit>,
    /// The rows whose literal changed, once something follows them.
    changes: Option<Vec<Row>>,
    stratum: Option<usize>,
    /// The columns of a view that may hold the value of a total.
    total_columns: Vec<usize>,
}

enum Storage {
    Stored(RelationId),
    Own(Table),
}

/// Relations that are derived together. A stratum comes after those that it reads.
struct Stratum {
    definition: Arc<Definition>,
    inputs: Vec<RelationId>,
    /// How far it has read each input's changes. None until it has been derived in full.
    seen: Option<Vec<usize>>,
}

enum Definition {
    Rules { members: Vec<RelationId>, rules: Vec<Rule>, is_recursive: bool },
    Dependency { dependency: Dependency, clashes: RelationId },
}

pub(crate) struct World {
    program: Arc<Program>,
    layers: Vec<Layer>,
    strata: Vec<Stratum>,
    /// For each relation of the program, the layer of its stored facts: itself, unless it has rules.
    facts: Vec<RelationId>,
    specialised: HashMap<(RelationId, usize, Code), RelationId>,
    pub circuit: Circuit,
    /// Whether its joins warn of values that an operation cannot use.
    warns: bool,
    sums_within_32_bits: bool,
}

impl Layer {
    fn source<'a>(&'a self, stored: &'a [Stored]) -> Source<'a> {
        let table = match &self.storage {
            Storage::Stored(relation) => stored[relation.index()].table(),
            Storage::Own(table) => table,
        };
        Source { table, lits: &self.lits }
    }
}

impl World {
    /// A world with the program's relations and no rules, in which no tuple holds yet.
    pub fn new(program: &Arc<Program>) -> Self {
        let (strata, specialised, circuit) = Default::default();
        let facts = (0..program.relations.len() as u32).map(RelationId).collect();
        let mut world = Self {
            program: Arc::clone(program),
            layers: Vec::new(),
            strata,
            facts,
            specialised,
            circuit,
            warns: true,
            sums_within_32_bits: false,
        };
        for relation in world.facts.clone() {
            world.add_layer(Storage::Stored(relation));
        }
        world
    }

    /// A world with no relations yet. As in clingo, a term with no value drops its match in silence, and sums have 32 bits.
    pub fn for_answer_sets() -> Self {
        Self { warns: false, sums_within_32_bits: true, ..Self::new(&Arc::default()) }
    }

    fn add_layer(&mut self, storage: Storage) -> RelationId {
        self.layers.push(Layer { storage, lits: Vec::new(), changes: None, stratum: None, total_columns: Vec::new() });
        RelationId(self.layers.len() as u32 - 1)
    }

    /// A relation that exists only in this world.
    pub fn add_table(&mut self, arity: usize) -> RelationId {
        self.add_layer(Storage::Own(Table::new(arity)))
    }

    pub fn add_view(&mut self, head: Vec<Term>, body: Body) -> RelationId {
        let relation = self.add_table(head.len());
        self.define(vec![Rule { relation, head, body }]);
        relation
    }

    /// A relation of the dependency's groups, each of which holds when the group breaks it.
    pub fn add_dependency(&mut self, dependency: Dependency) -> RelationId {
        let (clashes, inputs) = (self.add_table(dependency.left.len()), vec![dependency.relation]);
        self.add_stratum(&[clashes], inputs, Definition::Dependency { dependency, clashes });
        clashes
    }

    /// Gives relations all their rules. What else the rules read must be defined already.
    pub fn define(&mut self, mut rules: Vec<Rule>) {
        for position in 0..rules.len() {
            let relation = rules[position].relation;
            if matches!(self.layers[relation.index()].storage, Storage::Stored(_)) {
                let arity = rules[position].head.len();
                let stored =
                    std::mem::replace(&mut self.layers[relation.index()].storage, Storage::Own(Table::new(arity)));
                self.facts[relation.index()] = self.add_layer(stored);
                let body = Body::of_atom(self.facts[relation.index()], arity, &rules[position].body.span);
                rules.push(Rule { relation, head: body.variables().map(Term::Variable).collect(), body });
            }
        }
        let heads: indexmap::IndexSet<RelationId> = rules.iter().map(|rule| rule.relation).collect();
        let (mut rules_of, mut reads) = (vec![Vec::new(); heads.len()], Lists::default());
        for rule in rules {
            rules_of[heads.get_index_of(&rule.relation).unwrap_or_default()].push(rule);
        }
        for rules in &rules_of {
            reads
                .push(rules.iter().flat_map(|rule| rule.body.relations()).filter_map(|read| heads.get_index_of(&read)));
        }
        for component in strongly_connected(&reads).iter() {
            let members: Vec<_> = component.iter().map(|&head| heads[head]).collect();
            let mut rules: Vec<_> = component.iter().flat_map(|&head| std::mem::take(&mut rules_of[head])).collect();
            for rule in &mut rules {
                let head: Vec<Variable> = rule.head.iter().filter_map(|term| term.variable()).collect();
                self.push_down_tests(&mut rule.body.literals, &head);
            }
            if let [view] = members[..] {
                self.layers[view.index()].total_columns =
                    sorted_set(rules.iter().flat_map(|rule| self.total_columns(rule)));
            }
            let (own, mut inputs): (Vec<_>, Vec<_>) =
                rules.iter().flat_map(|rule| rule.body.relations()).partition(|read| members.contains(read));
            inputs.sort_unstable();
            inputs.dedup();
            self.add_stratum(
                &members.clone(),
                inputs,
                Definition::Rules { members, rules, is_recursive: !own.is_empty() },
            );
        }
    }

    fn add_stratum(&mut self, members: &[RelationId], inputs: Vec<RelationId>, definition: Definition) {
        members.iter().for_each(|member| self.layers[member.index()].stratum = Some(self.strata.len()));
        self.strata.push(Stratum { definition: Arc::new(definition), inputs, seen: None });
    }

    /// The layer that holds a relation's stored facts.
    pub fn facts_of(&self, relation: RelationId) -> RelationId {
        self.facts[relation.index()]
    }

    /// A derived relation is as of its last `refresh`.
    pub fn source<'a>(&'a self, relation: RelationId, database: &'a Database) -> Source<'a> {
        self.layers[relation.index()].source(&database.relations)
    }

    pub fn lit(&self, relation: RelationId, row: Row) -> Lit {
        self.layers[relation.index()].lits.get(row as usize).copied().unwrap_or(Lit::FALSE)
    }

    /// Spares many calls of `set` from growing the layer a row at a time.
    #[inline(never)]
    pub fn make_room(&mut self, relation: RelationId, rows: usize) {
        let lits = &mut self.layers[relation.index()].lits;
        lits.resize(rows.max(lits.len()), Lit::FALSE);
    }

    #[inline(always)]
    pub fn set(&mut self, relation: RelationId, row: Row, lit: Lit) {
        if self.layers[relation.index()].lits.len() <= row as usize {
            self.make_room(relation, row as usize + 1);
        }
        let layer = &mut self.layers[relation.index()];
        if std::mem::replace(&mut layer.lits[row as usize], lit) != lit
            && let Some(changes) = &mut layer.changes
        {
            changes.push(row);
        }
    }

    /// Sets each of the first `count` rows.
    pub fn set_all(&mut self, relation: RelationId, count: usize, lit: impl Fn(Row) -> Lit + Sync) {
        match &mut self.layers[relation.index()] {
            Layer { lits, changes: None, .. } if lits.is_empty() => grow_with(lits, count, |row| lit(row as Row)),
            _ => (0..count as Row).for_each(|row| self.set(relation, row, lit(row))),
        }
    }

    /// The table of a relation that is derived, or exists only in this world.
    pub fn table_mut(&mut self, relation: RelationId) -> &mut Table {
        match &mut self.layers[relation.index()].storage {
            Storage::Own(table) => table,
            Storage::Stored(_) => unreachable!("stored tuples change only in the database"),
        }
    }

    /// The rows whose literal has changed, in order, since the first call.
    pub fn changes(&mut self, relation: RelationId) -> &[Row] {
        self.layers[relation.index()].changes.get_or_insert_default()
    }

    /// Runs joins on the relations as they stand.
    pub fn join<T>(
        &mut self,
        reading: Reading,
        database: &mut Database,
        budget: &Budget,
        work: impl FnOnce(&mut Joiner) -> T,
    ) -> T {
        let (layers, stored) = (&self.layers, &database.relations);
        let warns = reading == Reading::Lineage && self.warns;
        work(&mut Joiner {
            sources: &|relation| layers[relation.index()].source(stored),
            reading,
            dictionary: &mut database.dictionary,
            circuit: &mut self.circuit,
            budget,
            warns_about: Some(&*self.program).filter(|_| warns),
            sums_within_32_bits: self.sums_within_32_bits,
            members_are_independent: false,
        })
    }

    /// The distinct values of `outputs` over the body's matches, each with its lineage.
    pub fn matches(
        &mut self,
        body: &Body,
        start: Start,
        outputs: &[Variable],
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Bindings> {
        self.refresh(body.relations(), database, budget)?;
        self.join(Reading::Lineage, database, budget, |joiner| joiner.matches(body, start, outputs))
    }

    /// The program's views that have been derived, each with its first rule and its number of rows.
    pub fn view_sizes(&self) -> Vec<(Span, usize)> {
        let derived = self.strata.iter().filter(|stratum| stratum.seen.is_some());
        let views = derived.flat_map(|stratum| match &*stratum.definition {
            Definition::Rules { members, rules, .. } => {
                members.iter().filter_map(|member| rules.iter().find(|rule| rule.relation == *member)).collect()
            }
            Definition::Dependency { .. } => Vec::new(),
        });
        let is_users = |rule: &&Rule| self.program.rules.iter().any(|own| own.body.span.is(&rule.body.span));
        views.filter(is_users).map(|rule| (rule.body.span.clone(), self.size(rule.relation))).collect()
    }

    /// The number of rows that may hold.
    pub fn size(&self, relation: RelationId) -> usize {
        self.layers[relation.index()].lits.iter().filter(|&&lit| lit != Lit::FALSE).count()
    }
}
