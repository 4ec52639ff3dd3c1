//! Finds rules about single cells: that a column is never empty, or always has one value.

use super::agreement::is_misspelling;
use super::dependencies::Dependency;
use super::keys::Key;
use super::profile::{NULL, Profile};
use super::{Finding, Suggestion, SuggestionKind, share};
use crate::base::{Counted, Visible};

/// A column with more empty cells than this share is taken to be optional, unless a dependency can fill them.
const MOST_EMPTY: f64 = 0.05;
const MOST_FILLABLE: f64 = 0.5;
/// The least share of a constant column that has its value.
const LEAST_CONSTANT: f64 = 0.9;

pub(super) fn find(table: &Profile, keys: &[Key], dependencies: &[Dependency]) -> Vec<Finding> {
    let rules = |column| [not_null(table, column, keys, dependencies), constant(table, column)];
    (0..table.columns.len()).flat_map(rules).flatten().collect()
}

/// A column that is never empty is not worth a rule for that alone, unless it is part of the first key.
fn not_null(table: &Profile, position: usize, keys: &[Key], dependencies: &[Dependency]) -> Option<Finding> {
    let (column, rows) = (&table.columns[position], table.len());
    let empty = column.count(NULL);
    let fillable = |dependency: &Dependency| {
        let nulls = |group: &[u32]| {
            Some(group.iter().filter(|&&row| column.at(row) == NULL).count()).filter(|&nulls| nulls < group.len())
        };
        (table.groups(&dependency.left).iter().filter_map(nulls).sum::<usize>(), dependency.is_trusted())
    };
    let determining = dependencies.iter().filter(|dependency| dependency.right == position && empty > 0);
    let (filled, is_reliable) = determining.map(fillable).max().unwrap_or_default();
    let is_worth_showing = match empty {
        0 => keys.first().is_some_and(|key| key.columns.contains(&position)),
        _ => share(empty, rows) <= if share(empty - filled, empty) <= MOST_EMPTY { MOST_FILLABLE } else { MOST_EMPTY },
    };
    let unfilled = if is_reliable { empty - filled } else { empty };
    let suggestion = Suggestion {
        kind: SuggestionKind::NotNull,
        statement: format!(":- {}.", table.atom(position, "null")),
        rows,
        exceptions: empty,
        example: column.find(|id| id == NULL).map(|row| format!("the empty cell on {}", table.place(row))),
        doubt: (unfilled > 0)
            .then(|| format!("no trusted rule says what belongs in {}", Counted(unfilled, "empty cell"))),
    };
    is_worth_showing.then_some(Finding { suggestion, overruled: empty })
}

/// No dependency is suggested for a nearly constant column, so its typing errors need a rule of their own.
fn constant(table: &Profile, position: usize) -> Option<Finding> {
    let column = &table.columns[position];
    let (rows, exceptions) = (column.filled(), column.filled() - column.count(column.mode));
    let is_other = |id| id != NULL && id != column.mode;
    // Typing errors differ from each other. One other value, however close, is more likely a second true one.
    if share(rows - exceptions, rows) < LEAST_CONSTANT || column.values().len() < 3 {
        return None;
    }
    let is_misspelt = |id| is_misspelling(table, position, id, column.mode, false);
    let value = table.value(position, column.mode).to_string();
    if !column.values().filter(|&id| is_other(id)).all(is_misspelt) || Visible(&value).to_string() != value {
        return None;
    }
    // In a short code, such as a state's, a changed letter may well make another true one.
    let is_frequent = |&id: &u32| is_other(id) && share(column.count(id), rows) > (1.0 - LEAST_CONSTANT) / 4.0;
    let suggestion = Suggestion {
        kind: SuggestionKind::Constant,
        statement: format!(":- {}, X != {value}.", table.atom(position, "X")),
        rows,
        exceptions,
        example: column.find(is_other).map(|row| format!("{}, on {}", table.cells(row, &[position]), table.place(row))),
        doubt: None,
    };
    Some(Finding { suggestion, overruled: column.values().filter(is_frequent).map(|id| column.count(id)).sum() })
}
