//! Finds rules about single cells: that a column is never empty, or has one value but for typing errors.

use super::agreement::{Ballot, is_misspelling};
use super::dependencies::{Dependency, NEARLY_CONSTANT};
use super::keys::Key;
use super::profile::{NULL, Profile, ValueId};
use super::{Finding, Suggestion, SuggestionKind, share};
use crate::base::{Counted, Visible, sorted_set};

/// A column with more empty cells than this share is taken to be optional, unless a dependency can fill them.
const MOST_EMPTY: f64 = 0.05;
const MOST_FILLABLE: f64 = 0.5;
/// The most true values of a nearly constant column, and the greatest share that one misspelling has.
const MOST_TRUE_VALUES: usize = 4;
const MOST_MISSPELT: f64 = 0.025;

pub(super) fn find(table: &Profile, keys: &[Key], dependencies: &[Dependency]) -> Vec<Finding> {
    let rules = |column| [not_null(table, column, keys, dependencies), constant(table, column, dependencies)];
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
fn constant(table: &Profile, position: usize, dependencies: &[Dependency]) -> Option<Finding> {
    let column = &table.columns[position];
    if column.constancy() < NEARLY_CONSTANT || dependencies.iter().any(|own| own.right == position) {
        return None;
    }
    // A value that a whole group of rows agrees on is a true one, however close it is to the common one.
    let lefts = sorted_set(dependencies.iter().filter(|own| own.is_trusted()).map(|own| &own.left));
    let majorities = |left: &Vec<usize>| Ballot::new(table, position).tally(&table.groups(left)).1;
    let agreed = lefts.into_iter().flat_map(majorities).filter(|&(id, hits)| 2 * hits >= column.count(id));
    let true_values = sorted_set(agreed.map(|(id, _)| id).chain([column.mode]));
    let is_other = |id: ValueId| id != NULL && !true_values.contains(&id);
    let others = Vec::from_iter(column.values().filter(|&id| is_other(id)));
    let is_misspelt =
        |&id: &ValueId| true_values.iter().any(|&common| is_misspelling(table, position, id, common, false));
    let tests: String = true_values.iter().map(|&id| format!(", X != {}", table.value(position, id))).collect();
    // Typing errors differ from each other. One other value is more likely a second true one.
    let is_plausible = others.len() > 1 && true_values.len() <= MOST_TRUE_VALUES && others.iter().all(is_misspelt);
    if !is_plausible || Visible(&tests).to_string() != tests {
        return None;
    }
    let counts = others.iter().map(|&id| column.count(id));
    let example = |row| format!("{}, on {}", table.cells(row, &[position]), table.place(row));
    let suggestion = Suggestion {
        kind: SuggestionKind::Constant,
        statement: format!(":- {}{tests}.", table.atom(position, "X")),
        rows: column.filled(),
        exceptions: counts.clone().sum(),
        example: column.find(is_other).map(example),
        doubt: None,
    };
    Some(Finding { suggestion, overruled: counts.filter(|&count| share(count, column.filled()) > MOST_MISSPELT).sum() })
}
