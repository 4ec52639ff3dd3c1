//! Constraints, as disjunctive rules that mend them or as checks on a guess.

use super::Writer;
use super::body::RuleScope;
use super::names::{Role, atom};
use crate::base::{Result, Span};
use crate::data::store::RelationId;
use crate::engine::ground::{Form, forms_of};
use crate::language::program::{Atom, Body, Comparison, ConstraintKind, Expression, Literal, Program, Term, Variable};

/// A body that must not match.
pub(super) struct Denial {
    pub body: Body,
    /// Two variables that must also differ, where null is a value like any other.
    differing: Option<[Variable; 2]>,
}

pub(super) fn denials(program: &Program) -> Vec<Denial> {
    let mut denials = Vec::new();
    for (constraint, form) in program.constraints.iter().zip(forms_of(program)) {
        let span = &constraint.span;
        match (&constraint.kind, form) {
            (ConstraintKind::Key { relation, columns }, _) => {
                for column in (0..program[*relation].arity).filter(|column| !columns.contains(column)) {
                    let (body, differing) = pair(program, *relation, columns, column, span);
                    denials.push(Denial { body, differing: Some(differing) });
                }
            }
            (ConstraintKind::Dependency { relation, left, right }, _) => {
                for &column in right.iter().filter(|column| !left.contains(column)) {
                    let (mut body, differing) = pair(program, *relation, left, column, span);
                    let [left, right] = differing.map(Expression::Variable);
                    body.literals.push(Literal::Compare {
                        left,
                        comparison: Comparison::NotEqual,
                        right,
                        span: span.clone(),
                    });
                    denials.push(Denial { body, differing: None });
                }
            }
            (ConstraintKind::Denial(body), _) => denials.push(Denial { body: body.clone(), differing: None }),
            (_, Form::Denial(mut body)) => {
                body.names = (1..=body.names.len()).map(|column| format!("X{column}")).collect();
                denials.push(Denial { body, differing: None });
            }
            (_, Form::Dependencies(_)) => unreachable!("only keys, dependencies and denials have this form"),
        }
    }
    denials
}

/// Two tuples that agree on `shared`, and the variable of `column` in each.
fn pair(
    program: &Program,
    relation: RelationId,
    shared: &[usize],
    column: usize,
    span: &Span,
) -> (Body, [Variable; 2]) {
    let arity = program[relation].arity;
    let variable =
        |side: usize, at: usize| Variable((if shared.contains(&at) { at } else { side * arity + at }) as u32);
    let atom = |side| {
        let terms = (0..arity).map(|at| Term::Variable(variable(side, at))).collect();
        Literal::Positive(Atom { relation, terms, row: None, span: span.clone() })
    };
    let names = ["X", "Y"].iter().flat_map(|letter| (1..=arity).map(move |at| format!("{letter}{at}"))).collect();
    (Body { literals: vec![atom(0), atom(1)], names, span: span.clone() }, [variable(0, column), variable(1, column)])
}

impl Denial {
    /// Whether each match is a clause over stored tuples, which a disjunctive rule can state.
    pub fn is_clausal(&self, program: &Program) -> bool {
        let has_aggregate = self.body.literals.iter().any(|literal| matches!(literal, Literal::Aggregate(_)));
        !has_aggregate && self.body.relations().all(|relation| !program[relation].is_view)
    }

    fn difference(&self, scope: &RuleScope) -> Option<String> {
        self.differing.map(|[a, b]| format!("{} != {}", scope.name(a), scope.name(b)))
    }
}

impl Writer<'_> {
    pub(super) fn check(&mut self, denial: &Denial) -> Result<()> {
        self.cite(&denial.body.span);
        let mut scope = RuleScope::new(self, &denial.body, Role::Repaired);
        let difference = denial.difference(&scope);
        scope.cases()?.into_iter().for_each(|case| self.rule("", case.into_iter().chain(difference.clone())));
        Ok(())
    }

    /// The changes that would cause a match are the rule's body, and those that would end it are its head.
    /// No rule has `not` on a change, so the stable models are the minimal sets of changes.
    pub(super) fn mend(&mut self, denial: &Denial) -> Result<()> {
        self.cite(&denial.body.span);
        let mut scope = RuleScope::new(self, &denial.body, Role::Given);
        let (mut head, mut atoms, mut conditionals) = (Vec::new(), Vec::new(), Vec::new());
        for literal in &denial.body.literals {
            let Some(own) = literal.atom() else { continue };
            let (relation, terms, tests) =
                (own.relation, scope.terms(own, true)?, scope.null_tests(own.variables(), false));
            let (may_go, may_come) = (scope.writer.may_go[relation.index()], scope.writer.may_come[relation.index()]);
            let [given, possible, deleted, inserted] = [Role::Given, Role::Possible, Role::Deleted, Role::Inserted]
                .map(|role| atom(scope.writer.words.names.of(relation, role), &terms));
            if literal.as_positive().is_some() && scope.writer.is_textbook {
                head.extend(may_go.then_some(deleted));
                atoms.push(atom(scope.writer.words.names.of(relation, Role::EverTrue), &terms));
            } else if literal.as_positive().is_some() {
                head.extend(may_go.then(|| if may_come { format!("{deleted} : {given}") } else { deleted }));
                conditionals.extend(may_come.then(|| format!("{inserted} : not {given}")));
                atoms.push(if may_come { possible } else { given });
            } else {
                let and_tests: String = tests.iter().map(|test| format!(", {test}")).collect();
                head.extend(may_come.then(|| format!("{inserted} : {possible}, not {given}{and_tests}")));
                conditionals.push(format!("{} : {given}{and_tests}", if may_go { &deleted } else { "#false" }));
            }
        }
        let difference = denial.difference(&scope);
        for case in scope.cases_without(|_, literal| literal.atom().is_some())? {
            let plain = atoms.iter().cloned().chain(case).chain(difference.clone()).collect::<Vec<_>>().join(", ");
            let parts: Vec<_> =
                [plain].into_iter().filter(|plain| !plain.is_empty()).chain(conditionals.clone()).collect();
            self.rule(&head.join(" | "), (!parts.is_empty()).then(|| parts.join("; ")));
        }
        Ok(())
    }
}
