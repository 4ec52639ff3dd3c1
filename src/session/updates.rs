//! Updates, transactions and undo.

use std::sync::Arc;

use super::Session;
use crate::base::{Error, Result};
use crate::data::store::{Mark, RelationId, TupleId};
use crate::data::value::Value;
use crate::engine::reason::{CellChange, Delta};
use crate::language::program::Builder;
use crate::language::syntax;
use crate::services::{Repair, Tuple};

/// A state that can be gone back to.
struct Checkpoint {
    builder: Arc<Builder>,
    mark: Mark,
}

#[derive(Default)]
pub(super) struct History {
    /// The state before each step.
    steps: Vec<Checkpoint>,
    /// How many steps came before the open transaction.
    transaction: Option<usize>,
}

impl Session {
    /// Says whether the tuple is new. An update that changes nothing is no step for [`undo`](Self::undo).
    pub fn insert(&mut self, tuple: &Tuple) -> Result<bool> {
        let id = self.reserve(tuple)?;
        self.set_present(&[id], true).map(|count| count > 0)
    }

    /// Says whether the tuple was there.
    pub fn delete(&mut self, tuple: &Tuple) -> Result<bool> {
        let id = self.reserve(tuple)?;
        self.set_present(&[id], false).map(|count| count > 0)
    }

    /// Gives one cell a new value. `column` counts from 0. Fails where the tuple is not there.
    pub fn change(&mut self, tuple: &Tuple, column: usize, to: Value) -> Result<()> {
        let changed = vec![self.cell_change(tuple, column, &to)?];
        self.apply(&Delta { changed, ..Delta::default() })
    }

    /// Makes a repair the data, as one update. Fails where a tuple that it deletes or changes is not there.
    pub fn adopt(&mut self, repair: &Repair) -> Result<()> {
        let deleted = repair.deleted.iter().map(|tuple| self.present(tuple)).collect::<Result<_>>()?;
        let inserted = repair.inserted.iter().map(|tuple| self.reserve(tuple)).collect::<Result<_>>()?;
        let changed = repair
            .changed
            .iter()
            .map(|change| self.cell_change(&change.tuple, change.column, &change.to))
            .collect::<Result<_>>()?;
        self.apply(&Delta { deleted, inserted, changed })
    }

    /// Opens a transaction. Questions see its updates. Transactions do not nest.
    pub fn begin(&mut self) -> Result<()> {
        if self.in_transaction() {
            return Err(Error::input("a transaction is open already").hint("commit it or roll it back first"));
        }
        self.history.transaction = Some(self.history.steps.len());
        Ok(())
    }

    /// Makes the transaction's updates one step.
    pub fn commit(&mut self) -> Result<()> {
        let start = self.close_transaction()?;
        self.history.steps.truncate(start + 1);
        Ok(())
    }

    /// Takes back all of the transaction's updates.
    pub fn rollback(&mut self) -> Result<()> {
        let start = self.close_transaction()?;
        self.go_back_to(start);
        Ok(())
    }

    /// Takes back the last load, update or committed transaction; inside a transaction, its last update.
    /// Fails where there is none.
    pub fn undo(&mut self) -> Result<()> {
        let last =
            self.history.steps.len().checked_sub(1).filter(|&last| last >= self.history.transaction.unwrap_or(0));
        let within = if self.in_transaction() { " in this transaction" } else { "" };
        self.go_back_to(last.ok_or_else(|| Error::input(format!("there is nothing to undo{within}")))?);
        Ok(())
    }

    /// Whether a transaction is open.
    pub fn in_transaction(&self) -> bool {
        self.history.transaction.is_some()
    }

    /// Makes the present state the earliest that can be gone back to. An open transaction is thereby committed.
    pub fn forget_history(&mut self) {
        self.history = History::default();
    }

    fn close_transaction(&mut self) -> Result<usize> {
        self.history.transaction.take().ok_or_else(|| Error::input("no transaction is open").hint("begin one first"))
    }

    /// Restores the state before this step, if there has been one.
    fn go_back_to(&mut self, step: usize) {
        if let Some(checkpoint) = self.history.steps.split_off(step).into_iter().next() {
            self.restore(checkpoint);
        }
    }

    fn restore(&mut self, Checkpoint { builder, mark }: Checkpoint) {
        self.context.database.revert_to(&mark);
        self.set_builder(builder);
    }

    /// Runs an update so that it happens as a whole or not at all, and can be undone.
    pub(super) fn step<T>(&mut self, update: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = Checkpoint { builder: Arc::clone(self.context.builder()), mark: self.context.database.mark() };
        let result = update(self);
        if result.is_err() {
            self.restore(before);
        } else if !Arc::ptr_eq(&before.builder.program, self.context.program())
            || self.context.database.has_changed_since(&before.mark)
        {
            self.history.steps.push(before);
        }
        result
    }

    fn reserve(&mut self, tuple: &Tuple) -> Result<TupleId> {
        let relation = self.context.builder().relation(&tuple.relation, Some(tuple.values.len()))?;
        let cells: Vec<_> = tuple.values.iter().map(|value| self.context.database.dictionary.encode(value)).collect();
        Ok(TupleId { relation, row: self.context.database[relation].reserve(&cells) })
    }

    fn present(&mut self, tuple: &Tuple) -> Result<TupleId> {
        let id = self.reserve(tuple)?;
        self.context.database[id.relation]
            .is_present(id.row)
            .then_some(id)
            .ok_or_else(|| Error::input(format!("there is no tuple `{tuple}`")))
    }

    fn cell_change(&mut self, tuple: &Tuple, column: usize, to: &Value) -> Result<CellChange> {
        if column >= tuple.values.len() {
            return Err(Error::input(format!("`{tuple}` has no column {column}")).hint("columns count from 0 here"));
        }
        Ok(CellChange { tuple: self.present(tuple)?, column, to: self.context.database.dictionary.encode(to) })
    }

    /// Inserts or deletes the tuples as one step, and says for how many of them that is a change.
    fn set_present(&mut self, tuples: &[TupleId], present: bool) -> Result<usize> {
        self.step(|session| {
            Ok(tuples.iter().filter(|id| session.context.database[id.relation].set_present(id.row, present)).count())
        })
    }

    /// The changes to one tuple must be next to one another in the delta.
    pub(super) fn apply(&mut self, delta: &Delta) -> Result<()> {
        self.step(|session| {
            let database = &mut session.context.database;
            let (mut gone, mut new) = (delta.deleted.clone(), delta.inserted.clone());
            for changes in delta.changed.chunk_by(|a, b| a.tuple == b.tuple) {
                let (old, mut cells) = (changes[0].tuple, database.tuple(changes[0].tuple).to_vec());
                changes.iter().for_each(|change| cells[change.column] = change.to);
                gone.push(old);
                new.push(TupleId { row: database[old.relation].reserve(&cells), ..old });
            }
            for (tuples, present) in [(gone, false), (new, true)] {
                for TupleId { relation, row } in tuples {
                    database[relation].set_present(row, present);
                }
            }
            Ok(())
        })
    }

    /// Inserts the tuples that a fact such as `emp(bob, tools)` stands for, and says how many are new.
    pub fn insert_fact(&mut self, fact: &str) -> Result<usize> {
        let (source, builder) = (self.source(fact), Arc::clone(self.context.builder()));
        let (_, database, budget) = self.timed_whole()?.data();
        let atom = syntax::parse_atom(&source, budget)?;
        let (relation, tuples) = builder.tuples(&atom, &mut database.dictionary, budget)?;
        let ids: Vec<_> =
            tuples.iter().map(|cells| TupleId { relation, row: database[relation].reserve(cells) }).collect();
        self.set_present(&ids, true)
    }

    fn matching(&mut self, pattern: &syntax::ast::Atom) -> Result<(RelationId, Vec<TupleId>)> {
        let builder = Arc::clone(self.context.builder());
        let (relation, rows) = builder.matching(pattern, &mut self.context.database, &self.context.budget)?;
        Ok((relation, rows.into_iter().map(|row| TupleId { relation, row }).collect()))
    }

    /// Deletes the tuples that match an atom of values and `_`, such as `emp(bob, _)`, and says how many they were.
    pub fn delete_matching(&mut self, pattern: &str) -> Result<usize> {
        let pattern = syntax::parse_atom(&self.source(pattern), self.timed_whole()?.budget())?;
        let (_, tuples) = self.matching(&pattern)?;
        self.set_present(&tuples, false)
    }

    /// Carries out `ATOM COLUMN = VALUE`, such as `emp(ann, _) 2 = toys`, and says how many tuples matched. Fails
    /// where none does.
    pub fn change_matching(&mut self, assignment: &str) -> Result<usize> {
        let (pattern, column, value) = syntax::parse_cell(&self.source(assignment), self.timed_whole()?.budget())?;
        let (relation, tuples) = self.matching(&pattern)?;
        let builder = Arc::clone(self.context.builder());
        let (_, database, budget) = self.context.data();
        let (column, to) = builder.cell(relation, &column, &value, &mut database.dictionary, budget)?;
        if tuples.is_empty() {
            let hint = format!("`:list {}` shows what there is", pattern.name.text());
            return Err(Error::input("no stored tuple matches this").at(&pattern.span).hint(hint));
        }
        let changed = tuples.iter().map(|&tuple| CellChange { tuple, column, to }).collect();
        self.apply(&Delta { changed, ..Delta::default() }).map(|()| tuples.len())
    }
}
