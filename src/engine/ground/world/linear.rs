//! Linear recursion through one other relation, as in a transitive closure, as a datafrog `Iteration`.
//!
//! The view's new rows join the other relation's standing index, so a round costs only what it derives. Any other
//! recursion plans its joins afresh in each round.

use datafrog::Iteration;

use super::World;
use super::supports::Supports;
use crate::base::{Budget, Result};
use crate::data::store::{Database, RelationId, Row, Table, key_of};
use crate::data::value::Code;
use crate::engine::logic::Lit;
use crate::language::program::{Atom, Literal, Rule, Term, distinct};

/// `view(…) :- view(…), step(…).`, where each atom has only distinct variables and the two share some.
pub(super) struct LinearRule<'a> {
    rule: &'a Rule,
    step: RelationId,
    /// The columns that join: in the view, and in `step`.
    joined: [Vec<usize>; 2],
    /// For each column of the head, the atom that gives it (0 is the view), and the column there.
    head: Vec<(usize, usize)>,
}

impl<'a> LinearRule<'a> {
    /// Succeeds where just one of a view's rules is recursive, and has that shape.
    pub fn among(rules: &'a [Rule], view: RelationId) -> Option<Self> {
        let mut recursive = rules.iter().filter(|rule| rule.body.relations().any(|relation| relation == view));
        let (Some(rule), None) = (recursive.next(), recursive.next()) else { return None };
        let [Literal::Positive(a), Literal::Positive(b)] = &rule.body.literals[..] else { return None };
        let atoms = if a.relation == view { [a, b] } else { [b, a] };
        let is_plain = |atom: &&Atom| {
            let named = atom.terms.iter().filter(|&&term| term != Term::Any).count();
            atom.row.is_none() && distinct(atom.variables()).len() == named
        };
        let column = |atom: usize, term: Term| atoms[atom].terms.iter().position(|&own| own == term);
        let shared = atoms[0].variables().map(Term::Variable).filter_map(|it| column(0, it).zip(column(1, it)));
        let joined = <[Vec<usize>; 2]>::from(shared.unzip());
        let head = rule.head.iter().map(|&term| (0..2).find_map(|atom| Some((atom, column(atom, term)?))));
        let is_linear = atoms[1].relation != view && atoms.iter().all(is_plain) && !joined[0].is_empty();
        Some(Self { rule, step: atoms[1].relation, joined, head: head.collect::<Option<_>>()? }).filter(|_| is_linear)
    }

    /// Derives all that follows from these rows of the view, which have just come to hold.
    pub fn close(
        &self,
        fresh: &[Row],
        supports: &mut Supports,
        world: &mut World,
        database: &Database,
        budget: &Budget,
    ) -> Result<()> {
        // The table grows while the world's other relations are read.
        let mut table = std::mem::take(world.table_mut(self.rule.relation));
        let outcome = self.iterate(&mut table, fresh, supports, world, database, budget);
        *world.table_mut(self.rule.relation) = table;
        outcome
    }

    fn iterate(
        &self,
        table: &mut Table,
        fresh: &[Row],
        supports: &mut Supports,
        world: &mut World,
        database: &Database,
        budget: &Budget,
    ) -> Result<()> {
        let (view, span) = (self.rule.relation, &self.rule.body.span);
        let index = world.source(self.step, database).table.index(&self.joined[1]);
        let keyed = |table: &Table, row: Row| (key_of(self.joined[0].iter().map(|&at| table.row(row)[at])), row);
        let mut iteration = Iteration::new();
        // The supports say which rows are new, so the variable need not keep the old ones apart.
        let frontier = iteration.variable_indistinct::<(u32, Row)>("frontier");
        frontier.extend(fresh.iter().map(|&row| keyed(table, row)));
        let (mut tuple, mut derived) = (Vec::<Code>::new(), Vec::new());
        while iteration.changed() {
            budget.check()?;
            let (step, recent) = (world.source(self.step, database), frontier.recent.borrow());
            let pairs = recent.chunk_by(|a, b| a.0 == b.0).map(|run| run.len() * index.count(run[0].0)).sum();
            budget.check_rows(pairs, span)?;
            for batch in index.batches() {
                // view(head…) :- view(key, …), step(key, …).
                datafrog::Relation::from_join(&recent, batch, |_, &from, &by| {
                    let (rows, lit) = ([table.row(from), step.table.row(by)], world.lit(self.step, by));
                    let joins = |(&a, &b): (&usize, &usize)| rows[0][a] == rows[1][b] && rows[0][a].is_definite();
                    if lit != Lit::FALSE && self.joined[0].iter().zip(&self.joined[1]).all(joins) {
                        tuple.clear();
                        tuple.extend(self.head.iter().map(|&(atom, column)| rows[atom][column]));
                        derived.push((table.intern(&tuple), [world.lit(view, from), lit]));
                    }
                });
            }
            let new = derived.drain(..).filter(|&(row, [from, by])| {
                let support = world.circuit.both(from, by);
                support != Lit::FALSE && supports.add(world, view, row, support)
            });
            frontier.extend(new.map(|(row, _)| keyed(table, row)));
            budget.check_rows(table.len().max(supports.len()), span)?;
        }
        Ok(())
    }
}
