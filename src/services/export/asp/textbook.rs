//! The repair program as the literature writes it, with annotation constants.
//!
//! Each relation `p` has one more predicate, `p_`, whose last argument says what becomes of a tuple. The rules have no
//! `not` on a change, so the stable models are the minimal sets of changes.

use super::Writer;
use super::constraints::Denial;
use super::names::Role;
use crate::base::{Error, Result};
use crate::language::program::{Program, Semantics};

/// Refuses a program whose repairs are not the minimal models of disjunctive rules.
pub(super) fn check(program: &Program, semantics: Semantics, denials: &[Denial]) -> Result<()> {
    let refusal = |what: &str| {
        Error::input(format!("the textbook form has no rules for {what}"))
            .hint("it covers keys, dependencies, foreign keys and denials on stored relations; `--to asp` covers more")
    };
    if !matches!(semantics, Semantics::Subset | Semantics::Cardinality | Semantics::Weighted) {
        Err(refusal(&format!("{semantics} repairs")))
    } else if let Some(weak) = program.weak_constraints.first() {
        Err(refusal("a weak constraint").at(&weak.body.span))
    } else if let Some(denial) = denials.iter().find(|denial| !denial.is_clausal(program)) {
        Err(refusal("a constraint that reads a view or an aggregate").at(&denial.body.span))
    } else {
        Ok(())
    }
}

impl Writer<'_> {
    pub(super) fn explain_annotations(&mut self) {
        self.comment("The last argument of a predicate that ends in `_` is an annotation:");
        self.comment("  t: inserted    f: deleted    ts (t*): true at some point    tss (t**): true in the repair");
    }

    /// Defines `ts` and `tss`, and forbids a tuple to be both inserted and deleted.
    pub(super) fn annotation_rules(&mut self) -> Result<()> {
        for relation in self.relations().filter(|&relation| !self.words.program[relation].is_view) {
            let [given, inserted, deleted, ever, repaired] =
                [Role::Given, Role::Inserted, Role::Deleted, Role::EverTrue, Role::Repaired]
                    .map(|role| self.generic(relation, role, &[]));
            self.rule(&ever, [given]);
            self.rule(&ever, [inserted.clone()]);
            self.rule(&repaired, [ever, format!("not {deleted}")]);
            self.rule("", [inserted, deleted]);
        }
        Ok(())
    }

    /// A model shows the repaired database, and the answers.
    pub(super) fn show_repaired(&mut self) -> Result<()> {
        for relation in self.relations().filter(|&relation| !self.words.program[relation].is_view) {
            let repaired = self.generic(relation, Role::Repaired, &[]);
            self.text += &format!("#show {repaired} : {repaired}.\n");
        }
        self.shows()
    }
}
