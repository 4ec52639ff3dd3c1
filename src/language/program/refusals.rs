//! Refuses by name the forms that the grammar reads but that only answer-set programs may have.

use crate::base::{Error, Result, Span};
use crate::language::syntax::ast::{self, LiteralKind};

pub(super) fn for_answer_sets(what: &str, span: &Span) -> Error {
    Error::input(format!("{what} belongs to answer-set programs"))
        .at(span)
        .hint("run the file with `cqa models`, which finds its stable models")
}

/// The head of a fact or a view's rule.
pub(super) fn head_atom(head: &[ast::Literal]) -> Result<&ast::Atom> {
    let first = &head[0];
    match (&first.kind, head.get(1)) {
        (_, Some(second)) => Err(for_answer_sets(
            "a disjunction",
            &Span::new(&first.span.source, first.span.bytes.start..second.span.bytes.end),
        )),
        (LiteralKind::Aggregate(_), _) => Err(for_answer_sets("a choice", &first.span)),
        (LiteralKind::Atom(atom), _) if atom.has_minus => Err(for_answer_sets("classical negation", &first.span)),
        (LiteralKind::Atom(atom), _) if first.negations == 0 && first.condition.is_none() => Ok(atom),
        _ => Err(Error::input("a fact or a head is one plain atom")
            .at(&first.span)
            .hint("a rule is `head :- body.`, a question `?- body.`, and what must never hold `:- body.`")),
    }
}
