//! Takes pools and negated comparisons out of literals, by listing the cases that they stand for.

use crate::base::{Budget, Result, Span};
use crate::language::program::Comparison;
use crate::language::syntax::ast::{self, LiteralKind, TermKind, combinations};

/// Literals without pools or negated comparisons, one of which holds where this one does.
/// What stands in braces or before a condition is left as it is.
fn alternatives(literal: &ast::Literal, budget: &Budget) -> Result<Vec<ast::Literal>> {
    let with = |negations, kind| ast::Literal { negations, kind, condition: None, span: literal.span.clone() };
    let linked = |links: &[(Comparison, ast::Term)], terms: Vec<ast::Term>| -> Vec<_> {
        links.iter().map(|link| link.0).zip(terms).collect()
    };
    Ok(match &literal.kind {
        _ if literal.condition.is_some() => vec![literal.clone()],
        LiteralKind::Truth(_) | LiteralKind::Test(..) => vec![literal.clone()],
        LiteralKind::Atom(atom) => {
            atom.unpooled(budget)?.into_iter().map(|atom| with(literal.negations, LiteralKind::Atom(atom))).collect()
        }
        LiteralKind::Aggregate(ast::Aggregate { members, guards }) => {
            let aggregate = |bounds| ast::Aggregate { members: members.clone(), guards: linked(guards, bounds) };
            let bounds = unpooled(guards.iter().map(|guard| &guard.1), &literal.span, budget)?;
            bounds
                .into_iter()
                .map(|bounds| with(literal.negations, LiteralKind::Aggregate(aggregate(bounds))))
                .collect()
        }
        LiteralKind::Chain(first, links) => {
            let mut chains = Vec::new();
            for mut terms in
                unpooled([first].into_iter().chain(links.iter().map(|link| &link.1)), &literal.span, budget)?
            {
                if literal.negations.is_multiple_of(2) {
                    chains.push(LiteralKind::Chain(terms.remove(0), linked(links, terms)));
                    continue;
                }
                chains.extend(terms.windows(2).zip(links).map(|(pair, link)| {
                    LiteralKind::Chain(pair[0].clone(), vec![(link.0.negated(), pair[1].clone())])
                }));
            }
            chains.into_iter().map(|chain| with(0, chain)).collect()
        }
    })
}

/// The lists without pools that these terms stand for.
pub(super) fn unpooled<'t>(
    terms: impl IntoIterator<Item = &'t ast::Term>,
    span: &Span,
    budget: &Budget,
) -> Result<Vec<Vec<ast::Term>>> {
    combinations(&terms.into_iter().map(|term| term.unpooled(budget)).collect::<Result<Vec<_>>>()?, span, budget)
}

/// The conjunctions without pools, one of which holds where this one does.
pub(super) fn conjunctions<'l>(
    literals: impl IntoIterator<Item = &'l ast::Literal>,
    span: &Span,
    budget: &Budget,
) -> Result<Vec<Vec<ast::Literal>>> {
    let lists = literals.into_iter().map(|literal| alternatives(literal, budget)).collect::<Result<Vec<_>>>()?;
    combinations(&lists, span, budget)
}

/// `literal : condition` as conjunctions that start with the literal.
pub(super) fn with_condition(literal: &ast::Literal, budget: &Budget) -> Result<Vec<Vec<ast::Literal>>> {
    let bare = ast::Literal { condition: None, ..literal.clone() };
    conjunctions([&bare].into_iter().chain(literal.condition.iter().flatten()), &literal.span, budget)
}

/// Whether an atom or a comparison has a range or a pool.
pub(super) fn has_several_values(literal: &ast::Literal) -> bool {
    let mut is_several = matches!(&literal.kind, LiteralKind::Atom(atom) if atom.rows.len() > 1);
    for term in literal.terms() {
        term.visit(&mut |part| is_several |= matches!(part.kind, TermKind::Range(_) | TermKind::Pool(_)));
    }
    is_several
}

/// The literal's atom, if it is one with no `not` before it.
pub(super) fn as_atom(literal: &ast::Literal) -> Option<&ast::Atom> {
    match &literal.kind {
        LiteralKind::Atom(atom) if literal.negations == 0 => Some(atom),
        _ => None,
    }
}
