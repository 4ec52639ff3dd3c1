//! The library's public face: a program, its data, and the questions and updates that they take.

#![allow(unused_variables, missing_docs)]

mod results;

use std::path::Path;
use std::time::Duration;

pub use results::*;

use crate::base::{Diagnostic, Result};
use crate::program::Semantics;
use crate::value::Value;

#[derive(Default)]
pub struct Session {}

impl Session {
    pub fn new() -> Self {
        Self::default()
    }
    /// Adds statements. An error changes nothing.
    pub fn load_text(&mut self, text: &str) -> Result<()> {
        todo!()
    }
    pub fn load_file(&mut self, path: impl AsRef<Path>) -> Result<()> {
        todo!()
    }
    pub fn load_table(&mut self, relation: &str, path: impl AsRef<Path>) -> Result<()> {
        todo!()
    }
    pub fn semantics(&self) -> Semantics {
        todo!()
    }
    /// Fails where the program cannot have this semantics.
    pub fn set_semantics(&mut self, semantics: Semantics) -> Result<()> {
        todo!()
    }
    pub fn set_timeout(&mut self, timeout: Option<Duration>) {
        todo!()
    }
    pub fn set_row_limit(&mut self, rows: usize) {
        todo!()
    }
    pub fn take_notices(&mut self) -> Vec<Diagnostic> {
        todo!()
    }
    /// The bodies of the program's `?-` statements.
    pub fn queries(&self) -> Vec<String> {
        todo!()
    }
    pub fn query(&mut self, body: &str, mode: Mode) -> Result<Answers> {
        todo!()
    }
    /// `Mode::Both`, with frequencies.
    pub fn frequencies(&mut self, body: &str) -> Result<Answers> {
        todo!()
    }
    /// One entry for each constraint, with up to `samples` examples.
    pub fn check(&mut self, samples: usize) -> Result<Vec<Violations>> {
        todo!()
    }
    pub fn least_cost(&mut self) -> Result<LeastCost> {
        todo!()
    }
    pub fn repairs(&mut self) -> impl Iterator<Item = Result<Repair>> {
        std::iter::from_fn(|| todo!())
    }
    pub fn count_repairs(&mut self) -> Result<Count> {
        todo!()
    }
    /// The stored tuples of a relation, sorted.
    pub fn tuples(&self, relation: &str) -> Result<Vec<Tuple>> {
        todo!()
    }
    /// Says whether the tuple is new. An update that changes nothing is no step for `undo`.
    pub fn insert(&mut self, tuple: &Tuple) -> Result<bool> {
        todo!()
    }
    /// Says whether the tuple was there.
    pub fn delete(&mut self, tuple: &Tuple) -> Result<bool> {
        todo!()
    }
    /// `column` counts from 0. Fails where the tuple is not there.
    pub fn change(&mut self, tuple: &Tuple, column: usize, to: Value) -> Result<()> {
        todo!()
    }
    /// Questions see the open transaction's updates. Transactions do not nest.
    pub fn begin(&mut self) -> Result<()> {
        todo!()
    }
    pub fn commit(&mut self) -> Result<()> {
        todo!()
    }
    pub fn rollback(&mut self) -> Result<()> {
        todo!()
    }
    /// Takes back the last load, update or committed transaction; inside a transaction, its last update.
    /// Fails where there is none.
    pub fn undo(&mut self) -> Result<()> {
        todo!()
    }
    /// Makes a repair the data, as one update.
    pub fn adopt(&mut self, repair: &Repair) -> Result<()> {
        todo!()
    }
    pub fn watch(&mut self, body: &str) -> Result<Answers> {
        todo!()
    }
    /// The watched queries whose certain answers have moved since the last call.
    pub fn poll_watches(&mut self) -> Result<Vec<WatchReport>> {
        todo!()
    }
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        todo!()
    }
}
