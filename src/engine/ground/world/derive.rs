//! Derives the views of one stratum, in full or for some keys, semi-naively where they are recursive.

use super::World;
use super::linear::LinearRule;
use super::supports::Supports;
use crate::base::{Budget, Result};
use crate::data::store::{Database, RelationId, Row, Table, key_of};
use crate::data::value::Code;
use crate::engine::ground::join::{Bindings, Reading, Start};
use crate::engine::logic::Lit;
use crate::language::program::{Literal, Rule, Term, distinct};

pub(super) struct Derivation<'a> {
    pub world: &'a mut World,
    pub members: &'a [RelationId],
    pub rules: &'a [Rule],
    pub is_recursive: bool,
    pub database: &'a mut Database,
    pub budget: &'a Budget,
}

/// The tuples of one view that have these values in these columns.
pub(super) struct AffectedKeys {
    pub columns: Vec<usize>,
    pub keys: Table,
}

/// Changed rows, by relation.
pub(super) type Changed = Vec<(RelationId, Vec<Row>)>;

impl Derivation<'_> {
    /// Without `changed`, derives everything.
    pub fn run(&mut self, changed: Option<Changed>) -> Result<()> {
        let scopes = match changed.map(|changed| self.affected(changed)) {
            Some(Err(error)) if error.is_stop() => return Err(error),
            // The search for affected tuples looks at deleted ones too, so its failures prove nothing.
            scopes => scopes.and_then(|scopes| scopes.ok().flatten()),
        };
        let stale: Vec<Vec<Row>> = (0..self.members.len())
            .map(|member| self.rows_in(member, scopes.as_ref().map(|scopes| &scopes[member])))
            .collect();
        if self.is_recursive {
            for (&member, rows) in self.members.iter().zip(&stale) {
                rows.iter().for_each(|&row| self.world.set(member, row, Lit::FALSE));
            }
        }
        let mut derived = Vec::new();
        for rule in self.rules {
            let start = scopes
                .as_ref()
                .map_or(Start::All, |scopes| Start::Seed(seed(rule, &scopes[self.position(rule.relation)])));
            self.fire(rule, start, &mut derived)?;
        }
        if self.is_recursive { self.close(derived) } else { self.replace(&stale[0], derived) }
    }

    pub fn position(&self, member: RelationId) -> usize {
        self.members.iter().position(|&other| other == member).unwrap_or_default()
    }

    fn rows_in(&self, member: usize, scope: Option<&AffectedKeys>) -> Vec<Row> {
        let table = self.world.source(self.members[member], self.database).table;
        let Some(AffectedKeys { columns, keys }) = scope else { return table.rows().collect() };
        let keys = keys.rows().map(|key| keys.row(key));
        if columns.len() == table.arity() {
            return keys.filter_map(|key| table.find(key)).collect();
        }
        let index = table.index(columns);
        let agrees =
            |row: Row, key: &[Code]| columns.iter().zip(key).all(|(&column, &cell)| table.row(row)[column] == cell);
        keys.flat_map(|key| index.rows_with(key_of(key.iter().copied())).filter(move |&row| agrees(row, key))).collect()
    }

    /// Adds the rule's heads to its table, and to `derived` with their lineage.
    fn fire(&mut self, rule: &Rule, start: Start, derived: &mut Vec<(RelationId, Row, Lit)>) -> Result<()> {
        let outputs = distinct(rule.head.iter().filter_map(|term| term.variable()));
        let rows = self
            .world
            .join(Reading::Lineage, self.database, self.budget, |joiner| joiner.matches(&rule.body, start, &outputs))?;
        let (table, mut tuple) = (self.world.table_mut(rule.relation), Vec::new());
        let all_are_new = table.len() == 0;
        for (row, &lit) in rows.lits.iter().enumerate() {
            self.budget.tick(row)?;
            tuple.clear();
            tuple.extend(rule.head.iter().map(|&term| rows.term(row, term)));
            derived.push((
                rule.relation,
                if all_are_new { table.push_distinct(&tuple) } else { table.intern(&tuple) },
                lit,
            ));
        }
        self.budget.check_rows(table.len(), &rule.body.span)
    }

    fn replace(&mut self, stale: &[Row], mut derived: Vec<(RelationId, Row, Lit)>) -> Result<()> {
        let view = self.members[0];
        derived.extend(stale.iter().map(|&row| (view, row, Lit::FALSE)));
        crate::base::sort_stably(&mut derived, |entry| entry.1);
        for ways in derived.chunk_by(|a, b| a.1 == b.1) {
            let lit = self.world.circuit.or(ways.iter().map(|way| way.2));
            self.world.set(view, ways[0].1, lit);
        }
        self.budget.check()
    }

    /// Runs the recursive rules to their fixpoint, from what the first round derived.
    fn close(&mut self, mut derived: Vec<(RelationId, Row, Lit)>) -> Result<()> {
        let invents = self.rules.iter().find(|rule| rule.body.invents_values());
        let (mut supports, mut rounds) = (Supports::default(), 0);
        let linear = LinearRule::among(self.rules, self.members[0]).filter(|_| self.members.len() == 1);
        while !derived.is_empty() {
            let mut fresh = vec![Vec::new(); self.members.len()];
            for (view, row, support) in derived.drain(..) {
                if supports.add(self.world, view, row, support) {
                    fresh[self.position(view)].push(row);
                }
            }
            if let Some(rule) = &linear {
                rule.close(&fresh[0], &mut supports, self.world, self.database, self.budget)?;
                break;
            }
            rounds += 1;
            if let Some(rule) = invents {
                self.budget.check_rounds(rounds, &rule.body.span)?;
            }
            for rule in self.rules {
                for (position, literal) in rule.body.literals.iter().enumerate() {
                    if let Literal::Positive(atom) = literal
                        && self.members.contains(&atom.relation)
                        && let rows @ [_, ..] = &fresh[self.position(atom.relation)][..]
                    {
                        self.fire(rule, Start::Rows(position, rows, Reading::Lineage), &mut derived)?;
                        self.budget.check_rows(supports.len() + derived.len(), &rule.body.span)?;
                    }
                }
            }
        }
        supports.define(&mut self.world.circuit);
        Ok(())
    }
}

/// The values of the head's variables that give a tuple in the scope.
fn seed(rule: &Rule, scope: &AffectedKeys) -> Bindings {
    let terms: Vec<Term> = scope.columns.iter().map(|&column| rule.head[column]).collect();
    let mut seed =
        Bindings { distinct: true, ..Bindings::empty(distinct(terms.iter().filter_map(|term| term.variable()))) };
    let first = |term: Term| terms.iter().position(|&other| other == term).unwrap_or_default();
    let columns: Vec<usize> = seed.variables.iter().map(|&variable| first(Term::Variable(variable))).collect();
    for key in scope.keys.rows().map(|key| scope.keys.row(key)) {
        if terms
            .iter()
            .zip(key)
            .all(|(&term, &cell)| term == Term::Constant(cell) || term.variable().is_some() && key[first(term)] == cell)
        {
            seed.push(columns.iter().map(|&column| key[column]), Lit::TRUE);
        }
    }
    seed
}
