//! Discovers the constraints that nearly hold: keys, approximate functional dependencies, inclusion dependencies
//! and not-null rules.
//!
//! Candidates are found on samples, but every figure that is reported is counted on the whole table. The result is a
//! function of the data alone.

mod agreement;
mod dependencies;
mod keys;
mod not_null;
mod profile;
mod references;
mod suggestion;

use profile::Profile;
pub use suggestion::{Suggestion, SuggestionKind};

use crate::base::{Budget, Counted, Result};
use crate::data::store::{Database, RelationId};
use crate::language::program::Program;

/// Rare exceptions that look like any other value may be the truth. The trusted rules of a table may together
/// overrule at most one such cell in this many, and the rules that would go further are doubted.
const CELLS_PER_OVERRULED: usize = 250;
/// However small a table is, it may have a few wrong cells.
const FEWEST_ALLOWED: usize = 5;

/// A suggestion, with the number of ordinary-looking cells that enforcing it would change.
struct Finding {
    suggestion: Suggestion,
    overruled: usize,
}

/// The rules that the stored relations nearly keep: the trusted ones first, and then by their support.
pub(crate) fn suggest(program: &Program, database: &Database, budget: &Budget) -> Result<Vec<Suggestion>> {
    let stored = (0..program.relations.len() as u32).map(RelationId).filter(|&relation| !program[relation].is_view);
    let tables: Vec<Profile> = stored.map(|relation| Profile::new(program, database, relation)).collect();
    let mut suggestions = references::find(&tables, budget)?;
    for table in &tables {
        let keys = keys::find(table, budget)?;
        let dependencies = dependencies::find(table, budget)?;
        let mut findings = not_null::find(table, &keys, &dependencies);
        findings.extend(dependencies.iter().map(|dependency| dependency.finding(table)));
        suggestions.extend(keys.into_iter().map(|key| key.suggestion));
        suggestions.extend(within_allowance(findings, table));
    }
    suggestions.sort_by(|a, b| a.doubt.is_some().cmp(&b.doubt.is_some()).then(b.strength().total_cmp(&a.strength())));
    Ok(suggestions)
}

/// Trusts the rules that overrule the fewest cells, as far as the table's allowance goes.
fn within_allowance(mut findings: Vec<Finding>, table: &Profile) -> impl Iterator<Item = Suggestion> {
    let mut allowance = (table.len() * table.columns.len()).div_ceil(CELLS_PER_OVERRULED).max(FEWEST_ALLOWED);
    findings.sort_by_key(|finding| finding.overruled);
    findings.into_iter().map(move |Finding { mut suggestion, overruled }| {
        match allowance.checked_sub(overruled) {
            _ if suggestion.doubt.is_some() => {}
            Some(rest) => allowance = rest,
            None => {
                suggestion.doubt = Some(format!("it would change {} that may be right", Counted(overruled, "cell")))
            }
        }
        suggestion
    })
}

/// A part of a whole, which is none of an empty one.
fn share(part: usize, whole: usize) -> f64 {
    part as f64 / whole.max(1) as f64
}
