//! Finds foreign keys: columns whose values nearly all occur in a key, where that is no accident.
//!
//! Any small numbers lie within a column that numbers its rows, so numbers also need names that belong together.

use foldhash::HashSet;

use super::keys::{is_nearly_unique, words};
use super::profile::{Profile, ValueId};
use super::{Suggestion, SuggestionKind, share};
use crate::base::{Budget, Result};
use crate::data::value::Code;

/// The greatest share of dangling rows in a reference that is worth showing, and in one that is trusted.
const SHOWN_DANGLING: f64 = 0.3;
const TRUSTED_DANGLING: f64 = 0.05;
/// Numbers without a telling name are shown if they use half of a key of at least this many values.
const FEWEST_UNNAMED: usize = 20;

/// A column of a table.
#[derive(Clone, Copy)]
struct End<'a>(&'a Profile<'a>, usize);

/// For each column, the key that it most likely refers to.
pub(super) fn find(tables: &[Profile], budget: &Budget) -> Result<Vec<Suggestion>> {
    let ends = || tables.iter().flat_map(|table| (0..table.columns.len()).map(move |column| End(table, column)));
    let mut best: Vec<Option<Suggestion>> = ends().map(|_| None).collect();
    for (target_position, target) in ends().enumerate().filter(|(_, end)| end.is_unique()) {
        let values: HashSet<Code> = target.0.columns[target.1].codes.iter().copied().collect();
        for (position, source) in ends().enumerate() {
            budget.check()?;
            // Of two keys with the same values, only the later one is said to refer to the other.
            let size = |end: End, position| (std::cmp::Reverse(end.0.columns[end.1].values().len()), position);
            let is_mirror = source.is_unique()
                && (source.is_beside(target) || size(source, position) < size(target, target_position));
            let Some(found) = (!is_mirror).then(|| reference(source, target, &values)).flatten() else { continue };
            let rank = |own: &Suggestion| (own.doubt.is_some(), own.exceptions);
            if best[position].as_ref().is_none_or(|known| rank(&found) < rank(known)) {
                best[position] = Some(found);
            }
        }
    }
    Ok(best.into_iter().flatten().collect())
}

fn reference(source: End, target: End, values: &HashSet<Code>) -> Option<Suggestion> {
    let (End(table, position), column) = (source, &source.0.columns[source.1]);
    let dangles = |id: ValueId| !values.contains(&column.codes[id as usize]);
    let (rows, mut exceptions, mut used) = (column.filled(), 0, 0);
    for id in column.values() {
        if dangles(id) {
            exceptions += column.count(id)
        } else {
            used += 1
        }
        if share(exceptions, rows) > SHOWN_DANGLING {
            return None;
        }
    }
    let is_text = column.codes[column.mode as usize].is_text() && used > 1 && !source.is_beside(target);
    let is_meant = used > 0 && (is_text || source.is_named_after(target));
    let is_spread = used >= FEWEST_UNNAMED && 2 * used >= values.len() && !source.is_unique();
    if !is_meant && !is_spread {
        return None;
    }
    let doubt = match is_meant {
        false => Some("the values fit, but nothing in the names says that they belong together"),
        true if exceptions > 1 && share(exceptions, rows) > TRUSTED_DANGLING => Some("many rows refer to nothing"),
        true => None,
    };
    let example = column.find(dangles).map(|row| format!("{}, on {}", table.cells(row, &[position]), table.place(row)));
    let statement = format!("#fk {} -> {}.", source.spell(), target.spell());
    Some(Suggestion {
        kind: SuggestionKind::ForeignKey,
        statement,
        rows,
        exceptions,
        example,
        doubt: doubt.map(Into::into),
    })
}

impl End<'_> {
    fn spell(self) -> String {
        format!("{}({})", self.0.relation.name, self.0.labels(&[self.1]))
    }

    fn is_unique(self) -> bool {
        is_nearly_unique(&self.0.columns[self.1])
    }

    fn is_beside(self, other: End) -> bool {
        std::ptr::eq(self.0, other.0)
    }

    /// The words of its name, without a prefix of one letter such as the `o` of `o_custkey`.
    fn words(self) -> Vec<String> {
        let mut words = self.0.relation.columns.as_ref().map_or_else(Vec::new, |names| words(&names[self.1]));
        if words.len() > 1 && words[0].len() == 1 {
            words.remove(0);
        }
        words
    }

    /// Whether its name ends in the key's own telling name, or holds the name of the key's table, as `customer_id`
    /// does for `customers(id)` and `cust` for `customer(id)`.
    fn is_named_after(self, key: End) -> bool {
        let (own, theirs) = (self.words(), key.words());
        let is_telling = theirs.concat().len() > "name".len();
        let table = words(&key.0.relation.name).pop().unwrap_or_default();
        let names_table = |word: &String| word.len() >= 3 && table.starts_with(word.trim_end_matches('y'));
        let is_identifier = key.1 == 0 || own.last() == theirs.last();
        is_telling && own.ends_with(&theirs) || is_identifier && !self.is_beside(key) && own.iter().any(names_table)
    }
}
