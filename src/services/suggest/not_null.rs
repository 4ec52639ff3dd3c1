//! Finds the columns that should never be empty.

use super::dependencies::Dependency;
use super::keys::Key;
use super::profile::{NULL, Profile};
use super::{Finding, Suggestion, SuggestionKind, share};
use crate::base::Counted;

/// A column with more empty cells than this share is taken to be optional, unless a dependency can fill them.
const MOST_EMPTY: f64 = 0.05;
const MOST_FILLABLE: f64 = 0.5;

pub(super) fn find(table: &Profile, keys: &[Key], dependencies: &[Dependency]) -> Vec<Finding> {
    (0..table.columns.len()).filter_map(|column| of_column(table, column, keys, dependencies)).collect()
}

/// A column that is never empty is not worth a rule for that alone, unless it is part of the first key.
fn of_column(table: &Profile, position: usize, keys: &[Key], dependencies: &[Dependency]) -> Option<Finding> {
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
