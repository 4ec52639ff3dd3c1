//! Warns of statements that check or count less than they seem to, where it takes a join on the data to tell.
//!
//! Each lint first rules out what it can from the statement alone, so that a sound program costs no join. A lint
//! never fails: where its join cannot be done, it says nothing.

mod merged;

use std::sync::Arc;

use super::Context;
use crate::base::{Budget, Counted, Diagnostic, Span, sorted_set};
use crate::data::store::{Database, RelationId, key_of};
use crate::data::value::{Code, as_label};
use crate::engine::ground::{Bindings, Given, Start};
use crate::language::program::{
    Atom, Body, Comparison, Constraint, ConstraintKind, Literal, Program, Term, Variable, Weight,
};

struct DataLints<'a> {
    program: &'a Arc<Program>,
    database: &'a mut Database,
    budget: &'a Budget,
    given: Option<Given>,
}

impl Context {
    fn data_lints(&mut self) -> DataLints<'_> {
        let (program, database, budget) = self.data();
        DataLints { program, database, budget, given: None }
    }

    /// Looks at the statements that the earlier program did not have.
    pub fn lint_additions(&mut self, earlier: &Program) {
        let program = Arc::clone(self.program());
        if std::ptr::eq(&*program, earlier) {
            return;
        }
        let has_aggregate = |body: &&Body| body.literals.iter().any(|literal| matches!(literal, Literal::Aggregate(_)));
        for body in
            program.bodies().filter(has_aggregate).filter(|body| !earlier.bodies().any(|old| old.span.is(&body.span)))
        {
            self.lint_totals(body);
        }
        let mut lints = self.data_lints();
        for Constraint { kind, span } in program.constraints.iter().skip(earlier.constraints.len()) {
            match kind {
                ConstraintKind::Denial(body) => lints.check_self_conflict(body),
                ConstraintKind::ForeignKey { from, from_columns, to, to_columns } => {
                    lints.check_reference((*from, from_columns), (*to, to_columns), span)
                }
                _ => {}
            }
        }
        program.weights.iter().skip(earlier.weights.len()).for_each(|weight| lints.check_weight(weight));
    }
}

impl DataLints<'_> {
    /// The body's matches in the data as given.
    fn matches(&mut self, body: &Body, outputs: &[Variable]) -> Option<Bindings> {
        let given = self.given.get_or_insert_with(|| Given::new(self.program));
        given.matches(body, Start::All, outputs, self.database, &self.budget.quiet()).ok()
    }

    /// A denial with two atoms of one relation is mostly meant for two rows, but one row can fill both.
    fn check_self_conflict(&mut self, body: &Body) {
        let atoms: Vec<&Atom> = body.literals.iter().filter_map(Literal::as_positive).collect();
        for relation in sorted_set(atoms.iter().map(|atom| atom.relation)) {
            let [a, b] = atoms.iter().filter(|atom| atom.relation == relation).collect::<Vec<_>>()[..] else {
                continue;
            };
            if are_kept_apart(a, b, body) || self.program[relation].is_view {
                continue;
            }
            let mut alone = body.clone();
            let row = alone.fresh_variable();
            for literal in &mut alone.literals {
                if let Literal::Positive(atom) = literal
                    && atom.relation == a.relation
                {
                    atom.row = Some(row);
                }
            }
            let Some(rows) = self.matches(&alone, &[row]).filter(|rows| !rows.is_empty()) else { continue };
            let relation = &self.program[a.relation];
            let example = self.spell(a.relation, rows.cells[0]);
            let mut warning = Diagnostic::warning(format!(
                "both atoms of `{}` can match the same row, and so a row breaks this by itself",
                relation.name
            ));
            warning.details.push(format!("that holds for {}, such as {example}", Counted(rows.len(), "row")));
            self.budget.notify(
                warning
                    .at(&body.span)
                    .hint("if it is about two different rows, make a comparison strict, or add one such as `I != J`"),
            );
        }
    }

    /// A row that the pattern takes, but for which the body finds or computes no weight, falls back to 1.
    fn check_weight(&mut self, Weight { pattern, value }: &Weight) {
        let (program, mut taken) = (self.program, pattern.body.clone());
        let own: Vec<Variable> = taken.literals[0].atom().into_iter().flat_map(Atom::variables).collect();
        if value.variable().is_none_or(|value| own.contains(&value)) {
            return;
        }
        let tests = taken.literals.split_off(1).into_iter();
        taken.literals.extend(
            tests.filter(|literal| literal.is_test() && literal.reads_only(|variable| own.contains(&variable))),
        );
        let Some(mut missed) = self.matches(&taken, &[pattern.row]).map(|rows| rows.cells) else { return };
        for other in
            program.weights.iter().map(|weight| &weight.pattern).filter(|other| other.relation == pattern.relation)
        {
            let Some(weighed) = self.matches(&other.body, &[other.row]) else { return };
            let weighed = sorted_set(weighed.cells);
            missed.retain(|row| weighed.binary_search(row).is_err());
        }
        let Some(first) = missed.iter().min() else { return };
        let relation = &program[pattern.relation];
        let message = format!(
            "this finds no weight for {} of `{}`, and the default of 1 applies",
            Counted(missed.len(), "row"),
            relation.name
        );
        let mut warning = Diagnostic::warning(message).at(&pattern.body.span);
        warning.details.push(format!("one is {}", self.spell(pattern.relation, *first)));
        self.budget.notify(warning.hint(format!(
            "add what the body lacks, or choose the default with `#weight {} = 1.` before this statement",
            relation.name
        )));
    }

    fn spell(&self, relation: RelationId, row: Code) -> String {
        self.program[relation].abridge(self.database[relation].table().row(row.as_row()), &self.database.dictionary)
    }

    /// With nothing to insert or to change, each row that refers to nothing is deleted, and so is all that refers to it.
    fn check_reference(
        &mut self,
        (from, from_columns): (RelationId, &[usize]),
        (to, to_columns): (RelationId, &[usize]),
        span: &Span,
    ) {
        let program = self.program;
        let has_other_cure = !program.changes.is_empty() || program.insertions.iter().any(|rule| rule.relation == to);
        if has_other_cure || program[from].is_view || program[to].is_view {
            return;
        }
        let (source, target) = (&self.database[from], &self.database[to]);
        let index = target.table().index(to_columns);
        let dangles = |cells: &&[Code]| {
            let key = || from_columns.iter().map(|&column| cells[column]);
            let is_it = |row| {
                target.is_present(row) && key().eq(to_columns.iter().map(|&column| target.table().row(row)[column]))
            };
            !key().any(|cell| cell.is_null()) && !index.rows_with(key_of(key())).any(is_it)
        };
        let Some(cells) = source.present_rows().map(|row| source.table().row(row)).find(dangles) else { return };
        let message = format!(
            "a repair can mend this foreign key only by deleting rows, such as {}",
            program[from].abridge(cells, &self.database.dictionary)
        );
        let variable = |column: usize, columns: &[usize], otherwise: &str| {
            columns.iter().position(|&own| own == column).map_or(otherwise.to_owned(), |at| format!("K{}", at + 1))
        };
        let head: Vec<String> = (0..program[to].arity).map(|column| variable(column, to_columns, "null")).collect();
        let label = |column: usize| match &program[from].columns {
            Some(names) => as_label(&names[column]),
            None => (column + 1).to_string(),
        };
        let read: Vec<String> = from_columns
            .iter()
            .map(|&column| format!("{}: {}", label(column), variable(column, from_columns, "")))
            .collect();
        let insertion = format!(
            "#insert {}({}) :- {}({}).",
            program[to].name,
            head.join(", "),
            program[from].name,
            read.join(", ")
        );
        let mut hint = format!("to let it add what is missing instead, write `{insertion}`");
        if let [column] = *from_columns {
            hint += &format!(
                "; to let it mend the cell, as `cqa clean` does, `#change {}({}) likely.`",
                program[from].name,
                label(column)
            );
        }
        self.budget.notify(Diagnostic::note(message).at(span).hint(hint));
    }
}

/// Whether the body plainly needs the two atoms to differ in some column.
fn are_kept_apart(a: &Atom, b: &Atom, body: &Body) -> bool {
    let differ = |x: Variable, y: Variable| {
        body.literals.iter().any(|literal| match literal {
            Literal::Compare {
                left,
                comparison: Comparison::NotEqual | Comparison::Less | Comparison::Greater,
                right,
                ..
            } => [[x, y], [y, x]].map(|pair| pair.map(Some)).contains(&[left.as_variable(), right.as_variable()]),
            _ => false,
        })
    };
    a.row.is_some()
        || a.terms.iter().zip(&b.terms).any(|pair| match pair {
            (Term::Constant(x), Term::Constant(y)) => x != y,
            (Term::Variable(x), Term::Variable(y)) => differ(*x, *y),
            _ => false,
        })
}
