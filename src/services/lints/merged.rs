//! Warns of totals over rows that have become one tuple on the way: in a table, in a view, or in the braces.
//!
//! Relations are sets, so two payments of the same amount count once unless something tells them apart.

use super::{Context, DataLints};
use crate::base::{Counted, Diagnostic};
use crate::data::store::{RelationId, Table};
use crate::language::program::{Aggregate, Atom, Body, ConstraintKind, Function, Literal, Term, Variable, distinct};

impl Context {
    pub fn lint_totals(&mut self, body: &Body) {
        let builder = std::sync::Arc::clone(self.builder());
        let mut lints = self.data_lints();
        for literal in &body.literals {
            // SQL has bags, and the rules that it becomes merge only what it asks to.
            let Literal::Aggregate(aggregate) = literal else { continue };
            if !aggregate.is_total()
                || !["#sum", "#avg", "#count"].iter().any(|word| aggregate.span.text().contains(word))
            {
                continue;
            }
            for element in &aggregate.elements {
                let kept = distinct(
                    element.terms.iter().filter_map(|term| term.variable()).chain(aggregate.group.iter().copied()),
                );
                let condition = Body { literals: element.condition.clone(), ..body.clone() };
                let is_whole = |atom: &&Atom| {
                    atom.terms.iter().all(|term| term.variable().is_some_and(|variable| kept.contains(&variable)))
                };
                let summed = element
                    .terms
                    .first()
                    .and_then(|term| term.variable())
                    .filter(|_| aggregate.function != Function::Count);
                let sources = summed.map_or_else(Vec::new, |summed| sources(&condition, summed));
                let counted = condition
                    .literals
                    .iter()
                    .filter_map(Literal::as_positive)
                    .filter(is_whole)
                    .map(|atom| atom.relation);
                for relation in counted.chain(sources.iter().map(|source| source.1)) {
                    lints.check_table(aggregate, relation, builder.merged_rows.get(&relation).copied());
                }
                for &(_, relation, column) in &sources {
                    lints.check_view(aggregate, relation, column, &mut Vec::new(), &|table| {
                        builder.merged_rows.get(&table).copied()
                    });
                }
                // A lone term is warned of whatever the data.
                let is_safe = aggregate.group.iter().all(|&variable| {
                    condition
                        .literals
                        .iter()
                        .filter_map(Literal::as_positive)
                        .any(|atom| atom.variables().any(|own| own == variable))
                });
                if let Some(summed) = summed.filter(|_| element.terms.len() > 1 && is_safe)
                    && let Some(count) = lints.merged(&[(
                        &condition,
                        &kept.iter().copied().map(Term::Variable).collect::<Vec<_>>(),
                        summed,
                    )])
                {
                    let note = Diagnostic::note(format!(
                        "this leaves out {} whose terms equal those of another",
                        Counted(count, "row")
                    ));
                    lints.budget.notify_once(
                        note.at(&aggregate.span)
                            .hint("to take them all, list what tells them apart among the terms before the `:`"),
                    );
                }
            }
        }
    }
}

/// The cells that a variable's value is, or is computed from: each with its literal's position, its relation and its column.
fn sources(body: &Body, variable: Variable) -> Vec<(usize, RelationId, usize)> {
    let (mut variables, mut next) = (vec![variable], 0);
    while let Some(&variable) = variables.get(next) {
        for literal in body
            .literals
            .iter()
            .filter(|literal| matches!(literal, Literal::Bind { .. }) && literal.output() == Some(variable))
        {
            literal.visit_inputs(&mut |input| variables.push(input));
        }
        (variables, next) = (distinct(variables), next + 1);
    }
    let cell = |(position, literal): (usize, &Literal)| {
        let atom = literal.as_positive()?;
        Some((
            position,
            atom.relation,
            atom.terms.iter().position(|term| term.variable().is_some_and(|own| variables.contains(&own)))?,
        ))
    };
    body.literals.iter().enumerate().filter_map(cell).collect()
}

impl DataLints<'_> {
    fn check_table(&self, aggregate: &Aggregate, relation: RelationId, merged: Option<usize>) {
        let Some(count) = merged else { return };
        let message = format!(
            "this leaves out {} of `{}` equal to an earlier one in every column",
            Counted(count, "row"),
            self.program[relation].name
        );
        let hint =
            "if each of them counts, add `numbered line` to `#load`, and put the line among the terms before the `:`";
        self.budget.notify_once(Diagnostic::warning(message).at(&aggregate.span).hint(hint));
    }

    /// Follows the summed column down through the views that supply it.
    fn check_view(
        &mut self,
        aggregate: &Aggregate,
        view: RelationId,
        column: usize,
        seen: &mut Vec<RelationId>,
        merged_rows: &dyn Fn(RelationId) -> Option<usize>,
    ) {
        if seen.contains(&view) {
            return;
        }
        seen.push(view);
        let program = self.program;
        let rules = program.rules.iter().filter(|rule| rule.relation == view);
        let rules: Vec<_> =
            rules.filter_map(|rule| Some((&rule.body, &rule.head, rule.head[column].variable()?))).collect();
        if let Some(count) = self.merged(&rules) {
            let message = format!(
                "this leaves out {} that the view `{}` merges with an equal one",
                Counted(count, "row"),
                program[view].name
            );
            let hint = "a view is a set: keep in its head what tells the rows apart, such as their key, and list that before the `:`";
            self.budget.notify_once(Diagnostic::warning(message).at(&aggregate.span).hint(hint));
        }
        for (_, relation, column) in rules.iter().flat_map(|&(body, _, value)| sources(body, value)) {
            self.check_table(aggregate, relation, merged_rows(relation));
            self.check_view(aggregate, relation, column, seen, merged_rows);
        }
    }

    /// How many rows are lost, if any are, when each body's matches are cut down to its head and all are put in one set.
    /// A row is one of an atom that supplies the value. Rows that share a key are rivals, and count as one.
    fn merged(&mut self, rules: &[(&Body, &Vec<Term>, Variable)]) -> Option<usize> {
        let mut questions = Vec::new();
        for &(body, head, value) in rules {
            let (mut body, mut outputs) = (body.clone(), distinct(head.iter().filter_map(|term| term.variable())));
            let (kept, mut supplier) = (outputs.clone(), None);
            for (position, relation, column) in sources(&body, value) {
                let Literal::Positive(mut atom) = body.literals[position].clone() else { continue };
                for column in self.identifying_columns(&atom, column, &kept) {
                    if atom.terms[column] == Term::Any {
                        atom.terms[column] = Term::Variable(body.fresh_variable());
                    }
                    outputs.extend(atom.terms[column].variable());
                }
                (body.literals[position], supplier) = (Literal::Positive(atom), supplier.or(Some(relation)));
            }
            let outputs = distinct(outputs);
            questions.extend(supplier.map(|supplier| (outputs.len() > kept.len(), supplier, body, head, outputs)));
        }
        // Two rules that read one relation may well derive the same row twice, so only those of different relations add up.
        let first = questions.first()?.1;
        if questions.iter().all(|question| !question.0 && question.1 == first) {
            return None;
        }
        let (mut all, mut lost, mut suppliers) = (Table::new(questions[0].3.len()), 0, Vec::new());
        for (_, supplier, body, head, outputs) in &questions {
            let (rows, mut own) = (self.matches(body, outputs)?, Table::new(head.len()));
            for row in 0..rows.len() {
                let tuple: Vec<_> = head.iter().map(|&term| rows.term(row, term)).collect();
                let is_new = own.len() == own.intern(&tuple) as usize;
                if all.intern(&tuple) as usize == suppliers.len() {
                    suppliers.push(*supplier);
                }
                lost += usize::from(
                    !is_new || all.find(&tuple).is_some_and(|first| suppliers[first as usize] != *supplier),
                );
            }
        }
        (lost > 0).then_some(lost)
    }

    /// The columns that tell the atom's rows apart. There are none where the kept variables determine the value's column.
    fn identifying_columns(&self, atom: &Atom, value: usize, kept: &[Variable]) -> Vec<usize> {
        let is_kept = |&column: &usize| match atom.terms[column] {
            Term::Variable(variable) => kept.contains(&variable),
            other => other != Term::Any,
        };
        let mut identifying: Vec<usize> = (0..atom.terms.len()).collect();
        for constraint in &self.program.constraints {
            match &constraint.kind {
                ConstraintKind::Dependency { relation, left, right }
                    if *relation == atom.relation && right.contains(&value) && left.iter().all(is_kept) =>
                {
                    return Vec::new();
                }
                ConstraintKind::Key { relation, columns }
                    if *relation == atom.relation && !identifying.iter().all(is_kept) =>
                {
                    identifying.clone_from(columns)
                }
                _ => {}
            }
        }
        identifying
    }
}
