//! Finds a cycle of preferences, and shows it.
//!
//! The graph has a node for each tuple and for each level. A tuple leads to the highest level that it beats, and a
//! level leads to its tuples and to the level below, so the paths between tuples are exactly the preferences.

use std::collections::VecDeque;

use super::rank::{Rank, Ranker};
use crate::base::{Error, Lists, Visible, strongly_connected};
use crate::data::store::{Database, TupleId};
use crate::data::value::as_label;
use crate::language::program::{Program, Term};

const SHOWN_STEPS: usize = 8;

/// A cycle with as few tuples as any through its first, each with the statement that prefers it over the next.
pub(super) fn find(ranker: &Ranker, tuples: u32) -> Option<Vec<(u32, usize)>> {
    let (node, levels) = (|level: u32| (tuples + level) as usize, ranker.levels as usize);
    let (mut edges, mut statements) = (Vec::new(), vec![0; levels]);
    for scale in ranker.ranks.chunk_by(|a, b| a.1.scale == b.1.scale) {
        let (lowest, end) = (scale[0].1.scale, scale.iter().map(|entry| entry.1.beats_below).max().unwrap_or(0));
        statements[lowest as usize..end as usize].fill(scale[0].1.statement as usize);
        edges.extend((lowest + 1..end).map(|level| (node(level), node(level - 1))));
        for &(tuple, Rank { level, beats_below, .. }) in scale {
            edges.extend((level < end).then(|| (node(level), tuple as usize)));
            edges.extend((beats_below > lowest).then(|| (tuple as usize, node(beats_below - 1))));
        }
    }
    let successors = Lists::grouped(tuples as usize + levels, edges.iter().copied());
    let components = strongly_connected(&successors);
    let start = components.iter().filter(|component| component.len() > 1).flatten().copied().min()?;

    // A breadth-first search in which only tuples count as steps.
    let (mut parents, mut queue) = (vec![None; successors.len()], VecDeque::from([start]));
    while let Some(from) = queue.pop_front().filter(|_| parents[start].is_none()) {
        for &to in &successors[from] {
            if parents[to].is_none() {
                parents[to] = Some(from);
                if to < tuples as usize { queue.push_back(to) } else { queue.push_front(to) }
            }
        }
    }
    let (mut steps, mut at) = (Vec::new(), start);
    while at != start || steps.is_empty() {
        let parent = parents[at]?;
        steps.extend((parent < tuples as usize).then(|| (parent as u32, statements[at - tuples as usize])));
        at = parent;
    }
    steps.reverse();
    Some(steps)
}

/// A tuple with its place. Of named columns it shows those that the preferences read, since no others may be loaded.
fn spell(tuple: TupleId, program: &Program, database: &Database) -> String {
    let (relation, cells) = (&program[tuple.relation], database.tuple(tuple));
    let patterns =
        || program.preferences.iter().flat_map(|own| own.atoms()).filter(|atom| atom.relation == tuple.relation);
    let read = (0..relation.arity).filter(|&column| patterns().any(|atom| atom.terms[column] != Term::Any));
    let atom = relation.columns.as_ref().map_or_else(
        || relation.spell(cells, &database.dictionary),
        |names| {
            let arguments = read
                .map(|column| format!("{}: {}", as_label(&names[column]), database.dictionary.value(cells[column])));
            format!("{}({})", relation.name, Vec::from_iter(arguments).join(", "))
        },
    );
    database[tuple.relation].origin(tuple.row).map_or(atom.clone(), |origin| format!("{atom} at {origin}"))
}

pub(super) fn error(steps: &[(TupleId, usize)], program: &Program, database: &Database) -> Error {
    let spell = |tuple: TupleId| Visible(spell(tuple, program, database));
    let span = |statement: usize| &program.preferences[statement].body.span;
    let mut error = Error::input("the preferences form a cycle").at(span(steps[0].1));
    for (at, &(tuple, statement)) in steps.iter().enumerate().take(SHOWN_STEPS) {
        let (worse, place) = (steps[(at + 1) % steps.len()].0, span(statement).place());
        let worse = if worse == tuple { "itself".to_owned() } else { spell(worse).to_string() };
        error = error.detail(format!(
            "{} is preferred over {worse}, by the statement at {}:{}",
            spell(tuple),
            place.file,
            place.line
        ));
    }
    if steps.len() > SHOWN_STEPS {
        error = error.detail(format!("and so on, through {} tuples in all", steps.len()));
    }
    error.hint(match steps.iter().all(|step| step.1 == steps[0].1) {
        true => "a tuple must not match both sides; compare with `>` or `<`, so that ties prefer neither",
        false => "let one statement decide, and the others only break its ties",
    })
}
