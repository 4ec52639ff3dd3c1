//! Warns of constraints that check less than they seem to, as far as a look at the stored columns can tell.

use std::collections::BTreeMap;

use super::lints::Lints;
use super::{Atom, Body, Condition, Constraint, ConstraintKind, Expression, Literal, Term, Variable, distinct};
use crate::base::{Counted, Diagnostic, Span, map_chunks};
use crate::data::function::PatternSyntax;
use crate::data::store::{RelationId, Row};
use crate::data::value::{Code, as_label};

/// Each member that a column lacks costs a scan of it.
const MEMBERS_CHECKED: usize = 20;

type Column = (RelationId, usize);

impl Lints<'_> {
    /// `merged_rows` counts, for each relation, the rows of its tables that were equal to an earlier one.
    pub fn check_constraint(&self, Constraint { kind, span }: &Constraint, merged_rows: &BTreeMap<RelationId, usize>) {
        match kind {
            ConstraintKind::Key { relation, columns } => {
                if let Some(&count) = merged_rows.get(relation) {
                    let message = format!(
                        "this key does not see {} of `{}` equal to an earlier one in every column",
                        Counted(count, "row"),
                        self.program[*relation].name
                    );
                    let hint = "a relation is a set, so equal rows are one tuple; to have them break the key, add `numbered line` to `#load`";
                    self.budget.notify(Diagnostic::warning(message).at(span).hint(hint));
                }
                columns.iter().for_each(|&column| self.check_nulls((*relation, column), Diagnostic::warning, span));
            }
            ConstraintKind::Dependency { relation, left, right }
                if right.iter().all(|column| left.contains(column)) =>
            {
                let message = format!(
                    "no tuples of `{}` can break this, since its right side is part of its left",
                    self.program[*relation].name
                );
                self.budget.notify(
                    Diagnostic::warning(message).at(span).hint("the columns that are determined stand after the `->`"),
                );
            }
            ConstraintKind::Dependency { relation, left, right } => {
                let is_first = |column: &&usize| {
                    let mut earlier = self.program.constraints.iter().take_while(|other| !other.span.is(span));
                    !earlier.any(|other| {
                        matches!(&other.kind, ConstraintKind::Dependency { relation: own, left, .. } if own == relation && left.contains(column))
                    })
                };
                // Several dependencies often share a left side, and one note is enough for them all.
                left.iter()
                    .filter(is_first)
                    .for_each(|&column| self.check_nulls((*relation, column), Diagnostic::note, span));
                right.iter().for_each(|&column| self.check_blank((*relation, column), span));
            }
            ConstraintKind::ForeignKey { from, from_columns, .. } => {
                from_columns.iter().for_each(|&column| self.check_blank((*from, column), span))
            }
            ConstraintKind::Denial(body) => self.check_denial(body),
        }
    }

    fn cells(&self, (relation, column): Column) -> impl Iterator<Item = Code> {
        let stored = &self.database[relation];
        stored
            .present_rows()
            .filter(move |_| !self.program[relation].is_view)
            .map(move |row| stored.table().row(row)[column])
    }

    fn label(&self, (relation, column): Column) -> String {
        format!("column {} of `{}`", self.program[relation].column_label(column), self.program[relation].name)
    }

    /// Null equals nothing, so a row with one among the columns that must agree conflicts with no other.
    fn check_nulls(&self, place: Column, notice: fn(String) -> Diagnostic, span: &Span) {
        let stored = &self.database[place.0];
        let is_null = |&row: &usize| stored.table().row(row as Row)[place.1].is_null() && stored.is_present(row as Row);
        let count: usize = map_chunks(stored.table().len(), |rows| rows.filter(is_null).count()).sum();
        if count > 0 && !self.program[place.0].is_view && !self.forbids_null(place) {
            let (relation, column) = (&self.program[place.0], place.1);
            let label = if relation.columns.is_some() {
                as_label(&relation.column_label(column))
            } else {
                relation.column_label(column)
            };
            let message = format!("this passes over {} whose {} is empty", Counted(count, "row"), self.label(place));
            let hint =
                format!("null equals nothing, not even null; to forbid it, add `:- {}({label}: null).`", relation.name);
            self.budget.notify(notice(message).at(span).hint(hint));
        }
    }

    /// Whether some denial is about the nulls of this column, so that the author has thought of them.
    fn forbids_null(&self, place: Column) -> bool {
        self.program.constraints.iter().any(|constraint| {
            let ConstraintKind::Denial(body) = &constraint.kind else { return false };
            let is_tested = |variable| {
                body.literals.iter().any(|literal| {
                    matches!(literal, Literal::NullTest { is_null: true, .. }) && literal.reads(variable)
                })
            };
            let mut terms =
                positive_atoms(body).filter(|atom| atom.relation == place.0).map(|atom| atom.terms[place.1]);
            terms.any(|term| term == Term::Constant(Code::NULL) || term.variable().is_some_and(is_tested))
        })
    }

    fn check_blank(&self, place: Column, span: &Span) {
        if self.cells(place).nth(1).is_some() && self.cells(place).all(Code::is_null) && self.program.changes.is_empty()
        {
            let message = format!("{} is empty in every row, so this checks nothing there", self.label(place));
            self.budget.notify(
                Diagnostic::warning(message)
                    .at(span)
                    .hint("see whether it is the column that you mean, and whether the table was read as you expect"),
            );
        }
    }

    /// A denial never matches where it compares an empty column, or joins a column of texts with one of numbers.
    fn check_denial(&self, body: &Body) {
        let places = |variable: Variable| {
            let own = positive_atoms(body)
                .flat_map(|atom| atom.terms.iter().enumerate().map(|(column, term)| ((atom.relation, column), *term)));
            own.filter(move |cell| cell.1 == Term::Variable(variable)).map(|cell| cell.0)
        };
        for variable in distinct(positive_atoms(body).flat_map(Atom::variables)) {
            let is_own_side = |side: &Expression| side.as_variable() == Some(variable);
            let is_compared = |literal: &Literal| matches!(literal, Literal::Compare { left, right, .. } if is_own_side(left) || is_own_side(right));
            let places: Vec<Column> = places(variable).collect();
            if places.len() > 1 || body.literals.iter().any(is_compared) {
                places.iter().for_each(|&place| self.check_blank(place, &body.span));
            }
            let holds_only = |place: Column, texts: bool| {
                let mut values = self.cells(place).filter(|cell| !cell.is_null()).peekable();
                values.peek().is_some() && values.all(|cell| cell.is_text() == texts)
            };
            let first_with = |texts| {
                places
                    .iter()
                    .copied()
                    .filter(|_| places.iter().any(|&other| other != places[0]))
                    .find(|&place| holds_only(place, texts))
            };
            if let Some(texts) = first_with(true)
                && let Some(numbers) = first_with(false)
            {
                let message = format!(
                    "this joins {}, which holds texts, with {}, which holds numbers",
                    self.label(texts),
                    self.label(numbers)
                );
                let hint = "a number never equals a text: declare both columns alike in `#relation`, as in `id: text`";
                self.budget.notify(Diagnostic::warning(message).at(&body.span).hint(hint));
            }
        }
    }

    /// The wildcards of one kind of pattern stand for themselves in the other. `check_member` is given each constant
    /// that a variable is looked up among.
    pub fn check_test(&self, condition: &Condition, check_member: &dyn Fn(Variable, Code)) {
        match condition {
            Condition::Not(inner) | Condition::IsTrue(inner) => self.check_test(inner, check_member),
            Condition::Any(parts) => parts.iter().for_each(|part| self.check_test(part, check_member)),
            Condition::In(Expression::Variable(variable), members) => {
                for member in members.iter().take(MEMBERS_CHECKED) {
                    if let Expression::Constant(code) = member {
                        check_member(*variable, *code);
                    }
                }
            }
            Condition::Matches { pattern: Expression::Constant(code), syntax, span, .. } => {
                let pattern = self.database.dictionary.as_text(*code).unwrap_or_default();
                let (message, hint) = match syntax {
                    PatternSyntax::Like { .. }
                        if !pattern.contains('%') && (pattern.contains('*') || pattern.starts_with('^')) =>
                    {
                        (
                            "in `like`, `*` and `^` stand for themselves",
                            "`%` is any text and `_` any character; `matches` takes a regular expression",
                        )
                    }
                    PatternSyntax::Regex if pattern.len() > 2 && pattern.starts_with('%') && pattern.ends_with('%') => {
                        (
                            "in `matches`, `%` stands for itself",
                            "it is a wildcard in `like`; to mean the sign, write `[%]`",
                        )
                    }
                    _ => return,
                };
                self.budget.notify(Diagnostic::warning(message).at(span).hint(hint));
            }
            _ => {}
        }
    }
}

fn positive_atoms(body: &Body) -> impl Iterator<Item = &Atom> {
    body.literals.iter().filter_map(Literal::as_positive)
}
