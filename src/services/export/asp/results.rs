//! What the repair program reports: its head, its further costs, its answers and what it shows.

use super::Writer;
use super::body::RuleScope;
use super::kinds::Place;
use super::names::{Role, atom};
use crate::base::Result;
use crate::data::store::RelationId;

impl Writer<'_> {
    pub(super) fn head(&mut self) {
        let semantics = self.words.semantics;
        let (models, options) =
            if !semantics.has_cost() { ("stable", "") } else { ("optimal stable", " --opt-mode=optN") };
        self.comment(&format!("A repair program: its {models} models are the {semantics} repairs, one to one."));
        for (what, mode) in [("repairs: ", ""), ("certain: ", "cautious"), ("possible:", "brave")] {
            let (theirs, ours) = match mode {
                "" => (if options.is_empty() { "" } else { " --quiet=1" }.to_owned(), "-n 0".to_owned()),
                _ => (format!(" --enum-mode={mode} --quiet=1"), format!("--mode {mode}")),
            };
            self.comment(&format!("  {what} clingo FILE 0{options}{theirs}   or   cqa models FILE {ours}"));
        }
        if self.is_textbook {
            self.explain_annotations();
        }
        let (program, words) = (self.words.program, &self.words);
        let mut scales = vec![("every cost".to_owned(), words.cost_scale)];
        for relation in self.relations() {
            let name = words.names.of(relation, Role::Given);
            scales.extend(
                (0..program[relation].arity)
                    .map(|at| (format!("column {} of {name}", at + 1), words.column_scale(relation, at))),
            );
        }
        for (number, query) in program.queries.iter().enumerate() {
            for (name, columns) in words.answers(number) {
                scales.extend(
                    (1..).zip(columns).map(|(at, column)| {
                        (format!("column {at} of {name}"), words.variable_scale(&query.body, column))
                    }),
                );
            }
        }
        for (what, scale) in scales.into_iter().filter(|entry| entry.1 > 0) {
            self.comment(&format!("For want of decimals, {what} is multiplied by 1{}.", "0".repeat(scale as usize)));
        }
    }

    /// Their tuples start with `weak`, so that none is taken for that of a change.
    pub(super) fn weak_constraints(&mut self) -> Result<()> {
        for weak in &self.words.program.weak_constraints {
            self.cite(&weak.body.span);
            let (scale, mut scope) = (self.words.cost_scale, RuleScope::new(self, &weak.body, Role::Repaired));
            let mut tuple =
                format!("{}@{},weak", scope.term(weak.weight, scale)?, scope.whole(&weak.level.as_expression())?);
            for (at, &term) in weak.terms.iter().enumerate() {
                tuple += &format!(
                    ",{}",
                    scope.term(term, scope.writer.words.kinds.at(Place::Weak(weak.terms.len(), at)).scale)?
                );
            }
            scope.cases()?.into_iter().for_each(|case| self.text += &format!(":~ {}. [{tuple}]\n", case.join(", ")));
        }
        Ok(())
    }

    pub(super) fn queries(&mut self) -> Result<()> {
        for (number, query) in self.words.program.queries.iter().enumerate() {
            format!("?- {}.", query.text).lines().for_each(|line| self.comment(line));
            let mut scope = RuleScope::new(self, &query.body, Role::Repaired);
            let head = |(name, columns): (&str, Vec<_>)| {
                atom(name, &Vec::from_iter(columns.into_iter().map(|column| scope.name(column))))
            };
            let mut heads: Vec<String> = scope.writer.words.answers(number).into_iter().map(head).collect();
            let fullest = heads.pop().unwrap_or_default();
            scope.cases()?.into_iter().for_each(|case| self.rule(&fullest, case));
            for rows in heads {
                self.comment("A row's range runs from the least to the greatest of its brave values.");
                self.rule(&rows, [fullest.clone()]);
            }
        }
        Ok(())
    }

    pub(super) fn signature(&self, relation: RelationId, role: Role, further: usize) -> String {
        format!("{}/{}", self.words.names.of(relation, role), self.words.program[relation].arity + further)
    }

    pub(super) fn shows(&mut self) -> Result<()> {
        let changes = self
            .relations()
            .filter(|_| !self.is_textbook)
            .flat_map(|relation| self.change_roles(relation).map(move |role| (relation, role)));
        let answers = (0..self.words.program.queries.len()).flat_map(|number| self.words.answers(number));
        let shown = (changes.map(|(relation, (role, further))| self.signature(relation, role, further)))
            .chain(answers.map(|(name, columns)| format!("{name}/{}", columns.len())));
        let lines: String = shown.map(|signature| format!("#show {signature}.\n")).collect();
        self.text += if lines.is_empty() { "#show.\n" } else { &lines };
        Ok(())
    }
}
