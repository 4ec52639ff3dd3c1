//! The `#const` statements of a program.

use indexmap::IndexMap;

use super::ast::{Statement, StatementKind, Term, TermKind};
use crate::base::{Error, Lists, Result, Span, strongly_connected};

/// Each constant's name and term, after those of the constants that its term reads.
/// A statement among `overrides`, or one marked `[override]`, replaces another for the same name.
pub(crate) fn definitions_in_order<'s>(
    statements: &'s [Statement],
    overrides: &'s [Statement],
) -> Result<Vec<(&'s Span, &'s Term)>> {
    let mut definitions = IndexMap::new();
    for (statement, is_given) in
        statements.iter().map(|own| (own, false)).chain(overrides.iter().map(|own| (own, true)))
    {
        let StatementKind::Constant { name, value, overrides } = &statement.kind else { continue };
        let priority = (is_given, *overrides);
        match definitions.get(name.text()) {
            Some(&(_, _, earlier)) if earlier == priority && !is_given => {
                let message = format!("the constant `{}` is defined twice", name.text());
                return Err(Error::input(message).at(name).hint("keep one `#const`, and override it with `-c`"));
            }
            Some(&(_, _, earlier)) if earlier > priority => {}
            _ => drop(definitions.insert(name.text(), (name, value, priority))),
        }
    }
    let mut reads = Lists::default();
    for (_, value, _) in definitions.values() {
        let mut read = Vec::new();
        value.visit(&mut |part| {
            read.extend(definitions.get_index_of(part.span.text()).filter(|_| matches!(part.kind, TermKind::Word)));
        });
        reads.push(read);
    }
    let in_order = |cycle: &[usize]| {
        let (name, value, _) = definitions[cycle[0]];
        if cycle.len() == 1 && !reads[cycle[0]].contains(&cycle[0]) {
            return Ok((name, value));
        }
        let message = format!("the constant `{}` is defined by itself", name.text());
        Err(Error::input(message).at(&value.span).hint("give it one value, as in `#const n = 8.`"))
    };
    strongly_connected(&reads).iter().map(in_order).collect()
}
