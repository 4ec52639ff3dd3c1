//! Finds one match of a body in one candidate, down to the stored tuples, and prefers what every repair has.

use std::cmp::Reverse;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::plan::Way;
use super::step::assess;
use super::valuation::Grade;
use super::{Claim, Excerpt, ProofStep, Role, Valuation};
use crate::base::{Result, one_line};
use crate::data::store::RelationId;
use crate::data::value::Code;
use crate::engine::ground::{Bindings, with_guards_inlined};
use crate::engine::logic::Lit;
use crate::engine::reason::Inquiry;
use crate::language::program::{
    Aggregate, Atom, Body, Expression, Literal, Program, Query, Rule, Term, Variable, distinct,
};

/// After so many rules, a view's tuple is taken as a premise.
const MOST_RULES: usize = 40;
/// The most tuples listed under a negated atom or an aggregate.
const MOST_CONTEXT: usize = 6;

/// A tuple of a view.
pub(super) type Goal = (RelationId, Vec<Code>);

/// A body whose variables name each tuple that it uses, and the values that some of them are known to have.
#[derive(Clone)]
pub(super) struct Trial {
    pub body: Rc<Body>,
    pub seed: Bindings,
    /// The body with its comparisons apart from their aggregates.
    written: Rc<Body>,
}

impl Trial {
    pub fn new(mut written: Body, seed: Bindings, program: &Program) -> Self {
        for position in 0..written.literals.len() {
            if let Literal::Positive(atom) = written.literals[position].clone() {
                written.literals[position] = Literal::Positive(named(atom, &mut written, program));
            }
        }
        Self {
            body: Rc::new(with_guards_inlined(&written, &seed.variables).into_owned()),
            seed,
            written: Rc::new(written),
        }
    }

    pub fn of_body(body: &Body, program: &Program) -> Self {
        Self::new(body.clone(), Bindings::single(&[], &[]), program)
    }

    /// The body of a rule that is to derive this tuple. Nothing where the head does not match it.
    pub fn of_rule(rule: &Rule, cells: &[Code], program: &Program) -> Option<Self> {
        let variables = distinct(rule.head.iter().filter_map(|term| term.variable()));
        let cell =
            |&variable: &Variable| Some(cells[rule.head.iter().position(|&term| term == Term::Variable(variable))?]);
        let seed = Bindings::single(&variables, &variables.iter().filter_map(cell).collect::<Vec<_>>());
        // The values go into the atoms as constants, so that only the needed part of a recursive view is derived.
        let mut body = rule.body.clone();
        for literal in &mut body.literals {
            let Literal::Positive(atom) = literal else { continue };
            for term in atom.terms.iter_mut().filter(|_| program[atom.relation].is_view) {
                let known = term.variable().and_then(|variable| cell(&variable)).filter(|code| !code.is_null());
                *term = known.map_or(*term, Term::Constant);
            }
        }
        rule.head
            .iter()
            .zip(cells)
            .all(|(&term, &cell)| seed.term(0, term) == cell)
            .then(|| Self::new(body, seed, program))
    }

    pub fn narrowed(&self, rows: &Bindings, row: usize) -> Self {
        Self { seed: Bindings::single(&rows.variables, rows.row(row)), ..self.clone() }
    }

    fn with_only(&self, literals: Vec<Literal>) -> Body {
        Body { literals, ..Body::clone(&self.body) }
    }
}

/// The atom with variables that identify the tuple that it matches: one for the row of a stored tuple, or one for
/// each cell of a view's tuple, whose row number is not stable.
fn named(mut atom: Atom, body: &mut Body, program: &Program) -> Atom {
    if program[atom.relation].is_view {
        atom.terms
            .iter_mut()
            .filter(|term| **term == Term::Any)
            .for_each(|term| *term = Term::Variable(body.fresh_variable()));
    } else {
        atom.row = Some(body.fresh_variable());
    }
    atom
}

/// The row comes first, so that ties go to the tuple that stands first in its file.
fn variables_of(atom: &Atom) -> Vec<Variable> {
    distinct(atom.row.into_iter().chain(atom.variables()))
}

pub(super) struct Search<'a, 'b> {
    pub inquiry: &'a mut Inquiry<'b>,
    valuation: Valuation,
    pub plans: HashMap<Goal, Way>,
    derived: HashSet<Goal>,
    steps: Vec<ProofStep>,
}

/// The steps of a match, if the candidate has one.
pub(super) fn support(inquiry: &mut Inquiry, valuation: Valuation, body: &Body) -> Result<Option<Vec<ProofStep>>> {
    let (trial, (plans, derived, steps)) = (Trial::of_body(body, &inquiry.program), Default::default());
    let mut search = Search { inquiry, valuation, plans, derived, steps };
    let Some(trial) = search.complete(trial)? else { return Ok(None) };
    search.add_match(&trial, 0)?;
    assess(&mut search.steps, search.inquiry)?;
    Ok(Some(search.steps))
}

impl Search<'_, '_> {
    pub fn grade(&mut self, lit: Lit) -> Grade {
        self.valuation.grade(self.inquiry.circuit(), lit)
    }

    /// Settles one atom after another, since all the matches together may be far too many to list.
    fn complete(&mut self, mut trial: Trial) -> Result<Option<Trial>> {
        let body = Rc::clone(&trial.body);
        let atoms = body.literals.iter().filter_map(Literal::as_positive).map(variables_of);
        for variables in atoms.chain([body.literals.iter().filter_map(Literal::output).collect()]) {
            let outputs = distinct(trial.seed.variables.iter().copied().chain(variables));
            let rows = self.inquiry.matches(&body, trial.seed.clone(), &outputs)?;
            let best = (0..rows.len()).map(|row| (self.grade(rows.lits[row]), Reverse(rows.row(row)), row)).max();
            let Some((_, _, row)) = best.filter(|best| best.0 >= Grade::True) else { return Ok(None) };
            trial = trial.narrowed(&rows, row);
        }
        Ok(Some(trial))
    }

    fn add_match(&mut self, trial: &Trial, depth: usize) -> Result<()> {
        let mut used = Vec::new();
        for literal in trial
            .body
            .literals
            .iter()
            .filter(|literal| matches!(literal, Literal::Aggregate(_)) || literal.atom().is_some())
        {
            let alone = self.inquiry.matches(&trial.with_only(vec![literal.clone()]), trial.seed.clone(), &[])?;
            let lit = alone.lits.first().copied().unwrap_or(Lit::FALSE);
            match literal {
                Literal::Positive(atom) => {
                    let excerpt = self.excerpt(atom, &trial.seed, 0);
                    if !used.contains(&excerpt) {
                        used.push(excerpt.clone());
                        self.add_tuple(excerpt, lit, depth)?;
                    }
                }
                Literal::Negative(atom) => {
                    let excerpt = self.excerpt(atom, &trial.seed, 0);
                    let has_null = atom.variables().any(|variable| trial.seed.value(0, variable).is_null());
                    self.steps.push(ProofStep::new(
                        depth,
                        Claim::Absent { pattern: excerpt, has_null },
                        Role::Premise,
                        lit,
                    ));
                    if !has_null {
                        self.add_context(trial, &[Literal::Positive(atom.clone())], trial.seed.clone(), depth + 1)?;
                    }
                }
                Literal::Aggregate(aggregate) => {
                    self.steps.push(ProofStep::new(depth, aggregate_claim(aggregate, trial), Role::Premise, lit));
                    for element in &aggregate.elements {
                        self.add_context(trial, &element.condition, trial.seed.select(&aggregate.group), depth + 1)?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn add_tuple(&mut self, mut excerpt: Excerpt, lit: Lit, depth: usize) -> Result<()> {
        let goal = (excerpt.relation, excerpt.cells.iter().flatten().copied().collect());
        let (mut role, mut body) = (Role::Premise, None);
        if self.derived.contains(&goal) {
            role = Role::Repeated;
        } else if excerpt.row.is_none() && self.derived.len() < MOST_RULES {
            for least in [Grade::Always, Grade::True] {
                if !self.plans.contains_key(&goal) && self.grade(lit) >= least {
                    self.plan(&goal, least)?;
                }
            }
            match self.plans.get(&goal).cloned() {
                Some(Some(trial)) => body = self.complete(trial)?,
                Some(None) => excerpt.row = self.inquiry.database[goal.0].table().find(&goal.1),
                None => {}
            }
        }
        if let Some(trial) = &body {
            role = Role::Derived(trial.body.span.clone());
            self.derived.insert(goal);
        }
        self.steps.push(ProofStep::new(depth, Claim::Present(excerpt), role, lit));
        body.map_or(Ok(()), |trial| self.add_match(&trial, depth + 1))
    }

    /// Lists the tuples that the first atom of `condition` may take, those that repairs differ on first.
    fn add_context(&mut self, trial: &Trial, condition: &[Literal], seed: Bindings, depth: usize) -> Result<()> {
        let mut body = trial.with_only(condition.to_vec());
        let first = condition.iter().enumerate().find_map(|(at, literal)| Some((at, literal.as_positive()?.clone())));
        let Some((position, atom)) = first else { return Ok(()) };
        let atom = named(atom, &mut body, &self.inquiry.program);
        body.literals[position] = Literal::Positive(atom.clone());
        let mut rows = self.inquiry.matches(&body, seed, &variables_of(&atom))?;
        // A change or an insertion that is neither made nor in the data says nothing.
        let mut data = Valuation::of_data_without(self.inquiry, &[]);
        rows.update_lits(|_, _, lit| {
            if self.grade(lit) > Grade::Never || data.holds(self.inquiry.circuit(), lit) { lit } else { Lit::FALSE }
        });
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.sort_unstable_by_key(|&row| (rows.lits[row] == Lit::TRUE, rows.row(row)));
        let hidden = order.split_off(order.len().min(MOST_CONTEXT)).len();
        order.sort_unstable_by_key(|&row| rows.row(row));
        body.literals = vec![Literal::Positive(atom.clone())];
        for row in order {
            let alone = self.inquiry.matches(&body, Bindings::single(&rows.variables, rows.row(row)), &[])?;
            let (claim, lit) = (Claim::Present(self.excerpt(&atom, &rows, row)), alone.lits.first().copied());
            self.steps.push(ProofStep::new(depth, claim, Role::Context, lit.unwrap_or(Lit::FALSE)));
        }
        self.steps.extend(ProofStep::more(depth, hidden));
        Ok(())
    }

    /// What the atom reads in this row of bindings. A cell that it does not read is shown unless it may change.
    fn excerpt(&self, atom: &Atom, rows: &Bindings, at: usize) -> Excerpt {
        let Inquiry { program, semantics, database, .. } = &*self.inquiry;
        let (relation, row) = (atom.relation, atom.row.map(|variable| rows.value(at, variable).as_row()));
        let may_change = |column| {
            semantics.changes_cells()
                && program.changes.iter().any(|change| (change.relation, change.column) == (relation, column))
        };
        let cell = |(column, &term): (usize, &Term)| match term {
            Term::Any => row.filter(|_| !may_change(column)).map(|row| database[relation].table().row(row)[column]),
            _ => Some(rows.term(at, term)),
        };
        let columns = (0..atom.terms.len()).filter(|&column| atom.terms[column] != Term::Any).collect();
        Excerpt { relation, cells: atom.terms.iter().enumerate().map(cell).collect(), row, columns }
    }
}

fn aggregate_claim(aggregate: &Aggregate, trial: &Trial) -> Claim {
    let result = trial.written.literals.iter().find_map(|literal| match literal {
        Literal::Aggregate(written) if written.span.is(&aggregate.span) && aggregate.result.is_none() => written.result,
        _ => None,
    });
    let mut texts = vec![one_line(aggregate.span.text())];
    texts.extend(trial.written.literals.iter().filter_map(|literal| match literal {
        Literal::Compare { span, .. } if result.is_some_and(|result| literal.reads(result)) => {
            Some(one_line(span.text()))
        }
        _ => None,
    }));
    texts.dedup();
    let mut shared = Vec::new();
    Literal::Aggregate(aggregate.clone()).visit_inputs(&mut |variable| shared.push(variable));
    let value = |variable: Variable| (trial.body.names[variable.0 as usize].clone(), trial.seed.value(0, variable));
    let given = distinct(shared.into_iter().chain(aggregate.result)).into_iter().map(value).collect();

    let bind =
        |&variable: &Variable| Literal::Bind { variable, value: Expression::Constant(trial.seed.value(0, variable)) };
    let mut body = trial.with_only(aggregate.group.iter().map(bind).collect());
    let total = body.fresh_variable();
    body.literals.push(Literal::Aggregate(Aggregate {
        result: Some(total),
        guards: Vec::new(),
        negated: false,
        ..aggregate.clone()
    }));
    // A negated comparison is stored as a count that the user never wrote, so its value is not shown.
    let is_written = aggregate.span.text().contains('{');
    let question = is_written.then(|| Box::new(Query::new(String::new(), body, vec![total])));
    Claim::Aggregate { text: texts.join(", "), given, question, range: None }
}
