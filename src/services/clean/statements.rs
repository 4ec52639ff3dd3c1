//! The statements that `clean` adds to a program that does not say how to mend its data.

use std::collections::{BTreeMap, BTreeSet};

use crate::data::store::RelationId;
use crate::data::value::as_label;
use crate::engine::ground::{Determined, Form, OneRowDenial, forms_of};
use crate::language::program::Program;
use crate::services::Context;

/// A row should go only if its cells cannot be mended, so deleting it costs far more than any likely value. The cost
/// grows with the table, as that of mending one knot of conflicts does.
fn deletion_cost(rows: usize) -> usize {
    10usize.pow(rows.saturating_sub(1).max(999).ilog10() + 1)
}

/// None if the program has a `#change`, or if its repairs are meant to be of another kind.
pub(crate) fn statements(context: &Context) -> Vec<String> {
    let program = context.program();
    let is_open = match context.chosen_semantics().or(program.declared_semantics) {
        Some(semantics) => semantics.changes_cells(),
        None => context.semantics().has_cost(),
    };
    if !is_open || !program.changes.is_empty() {
        return Vec::new();
    }
    let mut statements = Vec::new();
    for (id, columns) in columns_read(program).into_iter().filter(|entry| !program[entry.0].is_view) {
        let relation = &program[id];
        let label = |&column: &usize| match &relation.columns {
            Some(names) if names[column] != (column + 1).to_string() => as_label(&names[column]),
            _ => (column + 1).to_string(),
        };
        if !columns.is_empty() {
            let columns: Vec<String> = columns.iter().map(label).collect();
            statements.push(format!("#change {}({}) likely.", relation.name, columns.join(", ")));
        }
        if program.deletions.iter().all(|deletion| deletion.pattern.relation != id) {
            let cost = deletion_cost(context.database()[id].present_rows().count());
            statements.push(format!("#delete {} cost {cost}.", relation.name));
        }
    }
    statements
}

/// Each relation that a constraint depends on, with the columns that dependencies, references and one-row denials read.
fn columns_read(program: &Program) -> BTreeMap<RelationId, BTreeSet<usize>> {
    let mut read = BTreeMap::<_, BTreeSet<_>>::new();
    for form in forms_of(program) {
        match form {
            Form::Dependencies(dependencies) => {
                for dependency in dependencies {
                    let columns = read.entry(dependency.relation).or_default();
                    if let Determined::Column(right) = dependency.determined {
                        columns.extend(dependency.left.into_iter().chain([right]));
                    }
                }
            }
            Form::Denial(body) => {
                body.relations().for_each(|relation| _ = read.entry(relation).or_default());
                if let Some(denial) = OneRowDenial::of(&body, program) {
                    read.entry(denial.relation()).or_default().extend(denial.columns());
                }
            }
        }
    }
    let mut known = 0;
    while std::mem::replace(&mut known, read.len()) < read.len() {
        let rules = program.rules.iter().filter(|rule| read.contains_key(&rule.relation));
        let below: Vec<RelationId> = rules.flat_map(|rule| rule.body.relations()).collect();
        below.into_iter().for_each(|relation| _ = read.entry(relation).or_default());
    }
    read
}
