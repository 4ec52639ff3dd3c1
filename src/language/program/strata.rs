//! Refuses what has no fixpoint: recursion through `not` or an aggregate, and candidates that take others away.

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
    check_insertions(program)
}

fn check_insertions(program: &Program) -> Result<()> {
    // Whether a candidate can affect each relation, and whether it can take a tuple away from it.
    let (mut varies, mut shrinks) = (vec![false; program.relations.len()], vec![false; program.relations.len()]);
    program.insertions.iter().for_each(|rule| varies[rule.relation.index()] = true);
    let mut has_grown = !program.insertions.is_empty();
    while std::mem::take(&mut has_grown) {
        for Rule { relation, body, .. } in &program.rules {
            for (atom, position) in body.atoms() {
                let (view, read) = (relation.index(), atom.relation.index());
                let before = (varies[view], shrinks[view]);
                varies[view] |= varies[read];
                shrinks[view] |= shrinks[read] || varies[read] && position != Position::Positive;
                has_grown |= before != (varies[view], shrinks[view]);
            }
        }
    }
    let mut atoms = program.insertions.iter().flat_map(|rule| rule.body.atoms());
    atoms.find(|(atom, _)| shrinks[atom.relation.index()]).map_or(Ok(()), |(atom, _)| {
        let name = &program[atom.relation].name;
        Err(Error::input(format!(
            "the body of an `#insert` is positive, but `{name}` negates or aggregates what may be inserted"
        ))
        .at(&atom.span)
        .hint("offer more than is needed: a repair inserts only what it must"))
    })
}
