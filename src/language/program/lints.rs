//! Warns of bodies that are valid, but on this data are unlikely to mean what their author did.

use super::column_lints::ColumnLints;
use super::{Atom, Body, Constraint, ConstraintKind, Expression, Function, Literal, Program, Term, Variable};
use crate::base::{Budget, Diagnostic, Span, uncapitalised};
use crate::data::store::{Database, RelationId, key_of};
use crate::data::value::{Code, Decoded, Number};
use crate::language::load::{NULL_WORDS, iso_readings};

pub(super) struct Lints<'a> {
    pub program: &'a Program,
    pub database: &'a Database,
    pub column_lints: &'a ColumnLints,
    pub budget: &'a Budget,
}

impl Lints<'_> {
    pub fn check(&self, body: &Body) {
        self.column_lints.check_order(self.program, body, &self.database.dictionary, self.budget);
        let atoms: Vec<&Atom> = body.atoms().into_iter().map(|(atom, _)| atom).collect();
        let places = |variable: Variable| {
            atoms.iter().flat_map(move |atom| {
                let columns =
                    (0..atom.terms.len()).filter(move |&column| atom.terms[column] == Term::Variable(variable));
                columns.map(|column| (atom.relation, column))
            })
        };
        for atom in &atoms {
            for (column, &term) in atom.terms.iter().enumerate() {
                match term {
                    Term::Constant(code) => self.check_constant(code, (atom.relation, column), &atom.span),
                    Term::Variable(variable) if places(variable).count() == 1 => {
                        self.check_lone_variable(body, variable, atom, column)
                    }
                    _ => {}
                }
            }
        }
        let conditions = body
            .literals
            .iter()
            .filter_map(|literal| if let Literal::Aggregate(aggregate) = literal { Some(aggregate) } else { None });
        for aggregate in conditions.clone() {
            if aggregate.guards.iter().any(|guard| matches!(guard.1, Expression::Constant(Code::NULL))) {
                let warning = Diagnostic::warning("a comparison of an aggregate with null never holds");
                let hint = "an aggregate is never null; `_T = #min{…}` holds exactly when it has a value";
                self.budget.notify(warning.at(&aggregate.span).hint(hint));
            }
            for element in &aggregate.elements {
                let cells = element.condition.iter().filter_map(Literal::as_positive).flat_map(|atom| &atom.terms);
                let is_free = |term: &Term| match *term {
                    Term::Variable(variable) => !aggregate.group.contains(&variable) && !element.terms.contains(term),
                    other => other == Term::Any,
                };
                if matches!(aggregate.function, Function::Sum | Function::Average)
                    && element.terms.len() == 1
                    && cells.clone().any(is_free)
                {
                    self.warn_of_merged_sum(&aggregate.span);
                }
            }
        }
        for literal in body
            .literals
            .iter()
            .chain(conditions.flat_map(|aggregate| &aggregate.elements).flat_map(|element| &element.condition))
        {
            if let Literal::Test { condition, span } = literal {
                self.check_test(condition, &|variable, code| {
                    places(variable).for_each(|place| self.check_constant(code, place, span))
                });
            }
            let Literal::Compare { left, comparison, right, span } = literal else { continue };
            for sides in [(left, right), (right, left)] {
                match sides {
                    (Expression::Variable(variable), Expression::Constant(code)) if comparison.is_ordering() => {
                        places(*variable).for_each(|place| self.check_date(*code, place, span))
                    }
                    (Expression::Variable(variable), Expression::Constant(code)) => {
                        places(*variable).for_each(|place| self.check_constant(*code, place, span))
                    }
                    _ => {}
                }
            }
        }
    }

    fn warn_of_merged_sum(&self, span: &Span) {
        let warning =
            Diagnostic::warning("this adds each distinct value once, so two tuples with the same value count as one");
        self.budget.notify(
            warning
                .at(span)
                .hint("to add them all, list what tells them apart, as `N` does in `#sum{S, N : emp(N, S)}`"),
        );
    }

    fn holds(&self, (relation, column): (RelationId, usize), code: Code) -> bool {
        let stored = &self.database[relation];
        stored.table().index(&[column]).rows_with(key_of([code])).any(|row| stored.is_present(row))
    }

    /// A text of the column that differs from this one only in case or in the spaces around it.
    fn text_like(&self, (relation, column): (RelationId, usize), text: &str) -> Option<Code> {
        let (stored, wanted) = (&self.database[relation], text.trim().to_lowercase());
        let is_like = |other: &str| {
            if other.is_ascii() { other.eq_ignore_ascii_case(&wanted) } else { other.to_lowercase() == wanted }
        };
        let mut cells = stored.present_rows().map(|row| stored.table().row(row)[column]);
        cells.find(|&cell| self.database.dictionary.as_text(cell).is_some_and(is_like))
    }

    fn check_constant(&self, code: Code, place: (RelationId, usize), span: &Span) {
        let (relation, dictionary) = (&self.program[place.0], &self.database.dictionary);
        if code.is_null() || relation.is_view || self.holds(place, code) {
            return;
        }
        self.check_date(code, place, span);
        let near = match dictionary.decode(code) {
            Decoded::Text(text) => {
                let number = Number::parse(text.trim()).and_then(|number| dictionary.find_number(number));
                number.filter(|&number| self.holds(place, number)).or_else(|| self.text_like(place, text))
            }
            Decoded::Number(number) => {
                let mut spellings =
                    (0..8).filter_map(|zeros| dictionary.find_text(&format!("{}{number}", "0".repeat(zeros))));
                spellings.find(|&text| self.holds(place, text))
            }
            Decoded::Null => None,
        };
        let Some(near) = near else { return };
        let hint = if near.is_text() == code.is_text() {
            "texts must match exactly, in case too"
        } else {
            "a number never equals a text"
        };
        let (wanted, near, column) = (dictionary.value(code), dictionary.value(near), relation.column_label(place.1));
        let message = format!("column {column} of `{}` never holds {wanted}, but it does hold {near}", relation.name);
        self.budget.notify(Diagnostic::warning(message).at(span).hint(format!("{hint}: did you mean {near}?")));
    }

    /// A date that is spelt otherwise than the column's neither matches them nor sorts among them.
    fn check_date(&self, code: Code, (relation, column): (RelationId, usize), span: &Span) {
        let (stored, dictionary) = (&self.database[relation], &self.database.dictionary);
        let Some(text) = dictionary.as_text(code) else { return };
        let is_iso = |text: &str| iso_readings(text).iter().any(|iso| iso.get(..10) == text.get(..10));
        let meant: Vec<String> = iso_readings(text).iter().map(|iso| format!("\"{iso}\"")).collect();
        let mut texts = stored.present_rows().filter_map(|row| dictionary.as_text(stored.table().row(row)[column]));
        if !meant.is_empty() && !is_iso(text) && texts.next().is_some_and(is_iso) {
            let (label, name) = (self.program[relation].column_label(column), &self.program[relation].name);
            let message = format!(
                "column {label} of `{name}` holds its dates as YYYY-MM-DD, and {} is not one",
                dictionary.value(code)
            );
            let hint = format!("dates are compared as texts: write {}", meant.join(" or "));
            self.budget.notify(Diagnostic::warning(message).at(span).hint(hint));
        }
    }

    /// Null breaks no key, but a word that stands for it does.
    pub fn check_key(&self, Constraint { kind, span }: &Constraint) {
        let (ConstraintKind::Key { relation, columns } | ConstraintKind::Dependency { relation, left: columns, .. }) =
            kind
        else {
            return;
        };
        let (stored, dictionary) = (&self.database[*relation], &self.database.dictionary);
        let words = NULL_WORDS.iter().filter(|word| !word.chars().all(char::is_alphabetic) || **word == "null");
        let words: Vec<Code> = words
            .flat_map(|word| [word.to_string(), word.to_uppercase()])
            .filter_map(|word| dictionary.find_text(&word))
            .collect();
        for &column in columns {
            let is_repeated = |&&word: &&Code| stored.table().index(&[column]).count(key_of([word])) > 1;
            if let Some(word) = words.iter().find(is_repeated).and_then(|&word| dictionary.as_text(word)) {
                let label = self.program[*relation].column_label(column);
                let warning =
                    Diagnostic::warning(format!("the rows with `{word}` in column {label} count as agreeing there"));
                self.budget.notify(
                    warning.at(span).hint(format!("if it stands for a missing value, add `null {word:?}` to `#load`")),
                );
            }
        }
    }

    /// `emp(Ann, D)` is valid, and matches everyone.
    fn check_lone_variable(&self, body: &Body, variable: Variable, atom: &Atom, column: usize) {
        let name = &body.names[variable.0 as usize];
        let is_used_once = || {
            crate::language::syntax::lexemes(body.span.text())
                .filter(|(_, bytes)| body.span.text()[bytes.clone()] == *name)
                .count()
                == 1
        };
        if name.starts_with('_') || !name.contains(char::is_lowercase) {
            return;
        }
        let dictionary = &self.database.dictionary;
        let mut texts = [name.clone(), uncapitalised(name)].into_iter().filter_map(|text| dictionary.find_text(&text));
        if let Some(text) = texts.find(|&text| is_used_once() && self.holds((atom.relation, column), text)) {
            let warning = Diagnostic::warning(format!(
                "`{name}` is a variable, since it starts with a capital, so it matches every value"
            ));
            self.budget.notify(
                warning.at(&atom.span).hint(format!("for the value in that column, write {}", dictionary.value(text))),
            );
        }
    }
}
