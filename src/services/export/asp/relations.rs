//! The data, and each relation in the states that bodies read: as given, as it could be, and as repaired.

use super::Writer;
use super::body::RuleScope;
use super::names::{Role, atom};
use super::vocabulary::{scaled, shifted};
use crate::base::Result;
use crate::data::store::RelationId;
use crate::data::value::Number;
use crate::language::program::{Literal, Pattern, Rule, Term, distinct};

/// Whether it matches every tuple of its relation.
pub(super) fn is_total(pattern: &Pattern) -> bool {
    let [Literal::Positive(atom)] = &pattern.body.literals[..] else { return false };
    let has_constant = atom.terms.iter().any(|term| matches!(term, Term::Constant(_)));
    !has_constant && distinct(atom.variables()).len() == atom.variables().count()
}

impl Writer<'_> {
    /// The predicate of a relation in this state. It will be defined.
    pub(super) fn state(&mut self, relation: RelationId, state: Role) -> String {
        let program = self.words.program;
        let differs = match state {
            Role::Possible if program[relation].is_view => !self.words.insertions.is_empty(),
            Role::Possible => self.words.insertions.iter().any(|rule| rule.relation == relation),
            _ if program[relation].is_view => true,
            Role::Repaired if self.is_textbook => true,
            _ => {
                self.may_go[relation.index()]
                    || self.may_come[relation.index()]
                    || !self.changes_of(relation).is_empty()
            }
        };
        let state = if differs { state } else { Role::Given };
        self.states.insert((relation, state));
        self.words.names.of(relation, state).to_owned()
    }

    /// An atom with a variable for each column, and then `more`.
    pub(super) fn generic(&self, relation: RelationId, role: Role, more: &[&str]) -> String {
        let columns = (1..=self.words.program[relation].arity).map(|column| format!("X{column}"));
        atom(
            self.words.names.of(relation, role),
            &Vec::from_iter(columns.chain(more.iter().map(|&term| term.to_owned()))),
        )
    }

    pub(super) fn data(&mut self) -> Result<()> {
        for (relation, stored) in (0..).map(RelationId).zip(&self.words.database.relations) {
            let (is_view, arity) = (self.words.program[relation].is_view, stored.table().arity());
            for row in stored.present_rows() {
                self.budget.tick(row as usize)?;
                let fact = self.words.tuple(
                    relation,
                    if is_view { Role::Listed } else { Role::Given },
                    stored.table().row(row),
                    &[],
                );
                self.rule(&fact?, None);
            }
            if !is_view && stored.present_rows().next().is_none() {
                self.text += &format!("#defined {}/{arity}.\n", self.words.names.of(relation, Role::Given));
            }
        }
        Ok(())
    }

    /// Defines each state that has been read, and those that they read in turn.
    pub(super) fn states(&mut self) -> Result<()> {
        let (program, mut next) = (self.words.program, 0);
        while let Some(&(relation, state)) = self.states.get_index(next) {
            next += 1;
            let [own, given, listed, deleted, inserted] =
                [state, Role::Given, Role::Listed, Role::Deleted, Role::Inserted]
                    .map(|role| self.generic(relation, role, &[]));
            let mut rules: &[Rule] = &[];
            match state {
                _ if program[relation].is_view => {
                    self.words.database[relation]
                        .present_rows()
                        .take(1)
                        .for_each(|_| self.rule(&own, [listed.clone()]));
                    rules = &program.rules;
                }
                Role::Possible => {
                    self.rule(&own, [given]);
                    rules = self.words.insertions;
                }
                Role::Repaired if self.is_textbook => {}
                Role::Repaired if !self.changes_of(relation).is_empty() => self.changed_state(relation),
                Role::Repaired => {
                    self.rule(
                        &own,
                        [given].into_iter().chain(self.may_go[relation.index()].then(|| format!("not {deleted}"))),
                    );
                    self.may_come[relation.index()].then(|| self.rule(&own, [inserted]));
                }
                _ => {}
            }
            for rule in rules.iter().filter(|rule| rule.relation == relation) {
                self.cite(&rule.body.span);
                let mut scope = RuleScope::new(self, &rule.body, state);
                let head = (0..)
                    .zip(&rule.head)
                    .map(|(at, &term)| scope.term(term, scope.writer.words.column_scale(relation, at)));
                let (head, cases) = (head.collect::<Result<Vec<_>>>()?, scope.cases()?);
                let head = atom(self.words.names.of(relation, state), &head);
                cases.into_iter().for_each(|case| self.rule(&head, case));
            }
        }
        Ok(())
    }

    /// Rules for the tuples in this state that match, each with its number and value where it has them.
    fn pattern(&mut self, pattern: &Pattern, state: Role, role: Role, value: Option<(usize, Term)>) -> Result<()> {
        self.cite(&pattern.body.span);
        let (subject, scale) = (self.state(pattern.relation, state), self.words.weight_scale);
        let mut scope = RuleScope::new(self, &pattern.body, Role::Given);
        let mut terms = scope.terms(pattern.body.literals[0].atom().expect("a pattern starts with its atom"), true)?;
        let subject = atom(&subject, &terms);
        if let Some((number, value)) = value {
            terms.extend([number.to_string(), scope.term(value, scale)?]);
        }
        for case in scope.cases_without(|position, _| position == 0)? {
            self.rule(
                &atom(self.words.names.of(pattern.relation, role), &terms),
                [subject.clone()].into_iter().chain(case),
            );
        }
        Ok(())
    }

    /// Defines the relation's fixed tuples, if it has any, and gives their atom.
    pub(super) fn fixed(&mut self, relation: RelationId) -> Result<Option<String>> {
        let mut fixed = None;
        for pattern in self.words.program.fixed.iter().filter(|pattern| pattern.relation == relation) {
            self.pattern(pattern, Role::Given, Role::Fixed, None)?;
            fixed = Some(self.generic(relation, Role::Fixed, &[]));
        }
        Ok(fixed)
    }

    /// Defines the weights of the relation's tuples, if any statement gives one, and gives their atom, with `W`.
    pub(super) fn weights(&mut self, relation: RelationId) -> Result<Option<String>> {
        let statements: Vec<_> =
            self.words.weights.iter().filter(|weight| weight.pattern.relation == relation).collect();
        if statements.is_empty() {
            return Ok(None);
        }
        for (number, weight) in (1..).zip(statements) {
            self.pattern(&weight.pattern, Role::Possible, Role::Weighs, Some((number, weight.value)))?;
        }
        self.comment("The last statement that matches wins, and the default is 1.");
        let one = scaled(Number::ONE, self.words.weight_scale)?.to_string();
        let [default, said, any] =
            [["0", &one], ["K", "W"], ["J", "_"]].map(|more| self.generic(relation, Role::Weighs, &more));
        let state = if self.words.insertions.iter().any(|rule| rule.relation == relation) {
            Role::Possible
        } else {
            Role::Given
        };
        self.rule(&default, [self.generic(relation, state, &[])]);
        let weight = self.generic(relation, Role::Weight, &["W"]);
        self.rule(&weight, [said, format!("K = #max {{ J : {any} }}")]);
        Ok(Some(weight))
    }

    /// Charges each atom of a change the product of `factors`, each a variable with its atom and its scale.
    pub(super) fn charge(
        &mut self,
        relation: RelationId,
        role: Role,
        more: &[&str],
        factors: &[(&str, String, u32)],
    ) -> Result<()> {
        let change = self.generic(relation, role, more);
        let places = self.words.cost_scale - factors.iter().map(|factor| factor.2).sum::<u32>();
        let cost = match factors.iter().map(|factor| factor.0).collect::<Vec<_>>().join("*") {
            none if none.is_empty() => scaled(Number::ONE, places)?.to_string(),
            product => shifted(product, places)?,
        };
        self.calculates |= cost.contains('*');
        let body: String = factors.iter().map(|factor| format!(", {}", factor.1)).collect();
        self.text += &format!(":~ {change}{body}. [{cost}@0,{}]\n", change.replace('(', ",").replace(')', ""));
        Ok(())
    }
}
