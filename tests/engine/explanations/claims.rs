//! Reads what an explanation claims, and tests it in a candidate of the reference.

use std::collections::BTreeSet;

use cqa::Semantics;
use serde_json::Value as Json;

use crate::reference::ast::*;
use crate::reference::evaluate::{Database, Match};
use crate::reference::repairs::{Cost, Edit, apply};

pub fn items(list: &Json) -> &[Json] {
    list.as_array().unwrap_or_else(|| panic!("{list} is no list"))
}

fn value(cell: &Json) -> Value {
    match cell {
        Json::Null => Value::Null,
        Json::String(text) => Value::Text(text.clone().leak()),
        number => Value::Number(number.to_string().parse().expect("a number")),
    }
}

fn relation(tuple: &Json) -> usize {
    tuple[0].as_str().and_then(|name| name[1..].parse().ok()).expect("a relation's name")
}

pub fn fact(tuple: &Json) -> Fact {
    Fact { relation: relation(tuple), row: items(tuple)[1..].iter().map(value).collect() }
}

fn fits(pattern: &Json, row: &Row) -> bool {
    items(pattern)[1..].iter().zip(row).all(|(cell, own)| cell.is_object() || value(cell) == *own)
}

/// The changes that a part of a repair lists.
pub fn edits(part: &Json) -> BTreeSet<Edit> {
    let change = |change: &Json| {
        Edit::Change(
            fact(&change["tuple"]),
            change["column"].as_u64().expect("a column") as usize - 1,
            value(&change["to"]),
        )
    };
    let deleted = items(&part["delete"]).iter().map(fact).map(Edit::Delete);
    let inserted = items(&part["insert"]).iter().map(fact).map(Edit::Insert);
    deleted.chain(inserted).chain(items(&part["change"]).iter().map(change)).collect()
}

pub fn cost(object: &Json) -> Cost {
    let levels = object["levels"].as_object().into_iter().flatten().map(|(level, cost)| (level.parse().unwrap(), cost));
    let number = |(level, cost): (i64, &Json)| Some((level, cost.to_string().parse().ok()?));
    let mut cost: Cost = levels.chain([(0, &object["cost"])]).filter_map(number).collect();
    cost.retain(|_, total| !total.is_zero());
    cost
}

pub fn premises(steps: &Json) -> impl Iterator<Item = &Json> + Clone {
    items(steps).iter().filter(|step| step["role"] == "premise" || step["role"] == "defeated")
}

/// The data after some edits, which need not make it consistent.
pub struct Candidate<'a> {
    program: &'a Program,
    semantics: Semantics,
    pub edits: BTreeSet<Edit>,
    pub database: Database,
}

impl<'a> Candidate<'a> {
    pub fn new(program: &'a Program, semantics: Semantics, edits: BTreeSet<Edit>) -> Self {
        Self { program, semantics, database: program.database(&edits), edits }
    }

    pub fn answers(&self, query: &Body) -> bool {
        !self.database.matches(query, &Match::EMPTY).is_empty()
    }

    /// Whether it is the whole of which `part` shows some changes and counts the others.
    pub fn extends(&self, part: &Json) -> bool {
        let shown = edits(part);
        shown.is_subset(&self.edits) && part["elsewhere"] == self.edits.len() - shown.len()
    }

    /// The tuple as this candidate has it. Under `attribute`, another tuple that has come to look the same does not count.
    pub fn version(&self, stored: &Fact) -> Option<Row> {
        if self.semantics != Semantics::Attribute || self.program.is_view(stored.relation) {
            return self.database.0[stored.relation].get(&stored.row).cloned();
        }
        let own = self
            .edits
            .iter()
            .filter(|edit| matches!(edit, Edit::Change(fact, ..) | Edit::Delete(fact) if fact == stored));
        apply(&[stored.clone()].into(), &own.cloned().collect()).pop_first().map(|fact| fact.row)
    }

    /// Nothing for a step that the reference cannot read.
    pub fn has(&self, step: &Json) -> Option<bool> {
        if let Some(pattern) = step.get("absent") {
            let rows = &self.database.0[relation(pattern)];
            return Some(step["null_variable"] == true || !rows.iter().any(|row| fits(pattern, row)));
        }
        let tuple = step.get("tuple")?;
        Some(self.version(&fact(step.get("stored").unwrap_or(tuple))).is_some_and(|row| fits(tuple, &row)))
    }

    /// Nothing where the answer turns on a step that the reference cannot read.
    pub fn has_all<'s>(&self, steps: impl Iterator<Item = &'s Json> + Clone) -> Option<bool> {
        let has = steps.map(|step| self.has(step));
        if has.clone().any(|has| has == Some(false)) {
            Some(false)
        } else {
            has.collect::<Option<Vec<_>>>().map(|_| true)
        }
    }
}
