//! Refuses a view that depends on itself through `not` or an aggregate.

use super::{Position, Program, Rule};
use crate::base::{Error, Lists, Result, strongly_connected};

pub(super) fn check(program: &Program) -> Result<()> {
    let rules = || program.rules.iter().chain(&program.insertions);
    let reads: Vec<_> =
        rules().flat_map(|rule| rule.body.relations().map(|read| (rule.relation.index(), read.index()))).collect();
    let components = strongly_connected(&Lists::grouped(program.relations.len(), reads.iter().copied()));
    let mut component_of = vec![0; program.relations.len()];
    for (component, members) in components.iter().enumerate() {
        members.iter().for_each(|&member| component_of[member] = component);
    }
    for Rule { relation, body, .. } in rules() {
        let component = component_of[relation.index()];
        let mut atoms = body.atoms().into_iter();
        let Some((atom, position)) = atoms.find(|(atom, position)| {
            *position != Position::Positive && component_of[atom.relation.index()] == component
        }) else {
            continue;
        };
        let (through, hint) = match position {
            Position::Negated => (
                "`not`",
                "a view must be complete before it is negated; for stable models, run the file with `cqa models`",
            ),
            _ => ("an aggregate", "a view must be complete before it is aggregated: aggregate in a second view"),
        };
        let mut error =
            Error::input(format!("`{}` depends on itself through {through}", program[*relation].name)).at(&atom.span);
        if components[component].len() > 1 {
            let mut names: Vec<_> =
                components[component].iter().map(|&member| format!("`{}`", program.relations[member].name)).collect();
            names.sort();
            error = error.detail(format!("these are defined by one another: {}", names.join(", ")));
        }
        return Err(error.hint(hint));
    }
    Ok(())
}
