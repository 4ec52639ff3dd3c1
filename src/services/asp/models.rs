//! The stable models of a ground program, the optimal ones where it has costs.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::ground::{Cause, Ground};
use super::minimality::Minimality;
use crate::base::{Budget, Error, ErrorKind, Phase, Result};
use crate::engine::logic::{Lit, Node};
use crate::engine::solve::{Block, Cnf, Fate, Formula, Sat, SatLit, Translation};

/// The most statements that an error lists.
const CAUSES_SHOWN: usize = 20;

/// Models are told apart only by what they show.
pub(crate) struct Models {
    ground: Ground,
    /// The literals that the shown atoms depend on. They are the formula's choices.
    varying: IndexSet<Lit>,
    formula: Formula,
}

impl Models {
    pub fn new(ground: Ground) -> Self {
        let varying: IndexSet<Lit> =
            ground.shown.iter().map(|entry| entry.1).filter(|lit| !lit.is_constant()).collect();
        let (mut cnf, translation) = encode(&ground, &varying);
        ground.clauses.iter().for_each(|clause| cnf.add(clause.iter().map(|&lit| translation.of(lit))));
        let level =
            |costs: &Vec<(Lit, i128)>| costs.iter().map(|&(lit, weight)| (translation.of(lit), weight)).collect();
        let formula = Formula::new(varying.len(), cnf, ground.costs.values().rev().map(level).collect());
        Self { ground, varying, formula }
    }

    /// Finds an optimal model. Everything else needs this first, except what `best` and `costs` say after a stop.
    pub fn optimize(&mut self, budget: &Budget) -> Result<()> {
        budget.during(Phase::Solve, || match self.formula.optimize(budget)? {
            true => Ok(()),
            false => Err(self.clash(budget)),
        })
    }

    /// What the best model found costs at each level.
    pub fn costs(&self) -> BTreeMap<i64, i128> {
        self.ground.costs.keys().rev().copied().zip(self.formula.costs().iter().copied()).collect()
    }

    /// The cheapest model found so far.
    pub fn best(&self) -> Option<Vec<usize>> {
        self.formula.standing().best.map(|values| self.atoms_where(|choice| values[choice]))
    }

    /// The model at this position of a fixed order, as ascending numbers of atoms.
    pub fn model(&mut self, position: usize, budget: &Budget) -> Result<Option<Vec<usize>>> {
        let values = budget.during(Phase::Reason, || self.formula.repair(position, budget))?;
        Ok(values.map(|values| self.atoms_where(|choice| values[choice])))
    }

    /// As clingo prints it.
    pub fn atom(&self, atom: usize) -> &str {
        &self.ground.shown[atom].0
    }

    /// Decides for each atom whether it is in all optimal models, or with `is_brave` whether it is in some.
    /// Gives those that are, those that a stop left undecided, and the stop.
    pub fn consequences(&mut self, is_brave: bool, budget: &Budget) -> (Vec<usize>, Vec<usize>, Result<()>) {
        // One model already decides half of the questions.
        let first = self.formula.standing().best.unwrap_or_default();
        let open: Vec<u32> = (0..).zip(&first).filter(|entry| *entry.1 != is_brave).map(|entry| entry.0).collect();
        let outcome = budget.during(Phase::Reason, || self.formula.settle(&open, budget));
        let fate = |choice: usize| self.formula.fate(choice as u32);
        let proved = self.atoms_where(|choice| match is_brave {
            true => first[choice] || fate(choice) == Fate::Sometimes,
            false => fate(choice) == Fate::Always,
        });
        let mut undecided = self.atoms_where(|choice| first[choice] != is_brave && fate(choice) == Fate::Unknown);
        undecided.retain(|&atom| self.ground.shown[atom].1 != Lit::TRUE);
        (proved, undecided, outcome)
    }

    fn atoms_where(&self, holds: impl Fn(usize) -> bool) -> Vec<usize> {
        let is_in = |lit: Lit| self.varying.get_index_of(&lit).map_or(lit == Lit::TRUE, &holds);
        (0..self.ground.shown.len()).filter(|&atom| is_in(self.ground.shown[atom].1)).collect()
    }

    /// Names a least set of constraints that no model satisfies; or, if there is none even without them, of rules.
    fn clash(&self, budget: &Budget) -> Error {
        let mut error = Error::new(ErrorKind::NoRepair, "the program has no stable model");
        let is_constraint = |cause: &Cause| matches!(cause, Cause::Constraint(_) | Cause::Consistency(_));
        let (culprits, are_rules) = match self.culprits(is_constraint, budget) {
            Some(none) if none.is_empty() => {
                (self.culprits(|cause| matches!(cause, Cause::Rule(_)), budget).unwrap_or_default(), true)
            }
            culprits => (culprits.unwrap_or_default(), false),
        };
        error = match culprits.len() {
            0 => error,
            1 => error.detail("this cannot be made to hold:"),
            _ => error.detail("these cannot hold together:"),
        };
        let more = culprits.len().checked_sub(CAUSES_SHOWN + 1).map(|more| format!("and {} more", more + 1));
        culprits.into_iter().take(CAUSES_SHOWN).chain(more).fold(error, Error::detail).hint(match are_rules {
            true => "a rule such as `a :- not a.` defeats itself; give its atom another way to be derived",
            false => "weaken a constraint or a bound, or let the rules derive more",
        })
    }

    /// A least set of the suspects that cannot hold, given the rules and no other constraints.
    /// Nothing if the budget runs out.
    fn culprits(&self, is_suspect: impl Fn(&Cause) -> bool, budget: &Budget) -> Option<Vec<String>> {
        let Ground { clauses, causes, .. } = &self.ground;
        let ((mut cnf, translation), mut switches) = (encode(&self.ground, &IndexSet::new()), IndexMap::new());
        let ends = causes.iter().skip(1).map(|next| next.0).chain([clauses.len()]);
        for ((start, cause), end) in causes.iter().zip(ends).filter(|((start, _), end)| start < end) {
            let switch = match cause {
                Cause::Rule(span) | Cause::Constraint(span) if is_suspect(cause) => {
                    Some((Some(Arc::as_ptr(&span.source)), span.bytes.start))
                }
                Cause::Consistency(_) if is_suspect(cause) => Some((None, *start)),
                Cause::Rule(_) | Cause::Support => None,
                Cause::Constraint(_) | Cause::Consistency(_) => continue,
            };
            let switch = switch.map(|key| !switches.entry(key).or_insert_with(|| (cnf.fresh(), cause)).0);
            (*start..end)
                .for_each(|clause| cnf.add(clauses[clause].iter().map(|&lit| translation.of(lit)).chain(switch)));
        }
        let core = Sat::new(cnf).minimal_core(switches.values().map(|entry| entry.0).collect(), budget).ok()??;
        switches.retain(|_, entry| core.contains(&entry.0));
        switches.sort_by_cached_key(|key, _| (key.0.is_none(), key.1));
        let describe = |(_, cause): (SatLit, &Cause)| match cause {
            Cause::Rule(span) | Cause::Constraint(span) => Some(span.cited()),
            Cause::Consistency(signature) => {
                Some(format!("classical negation: no atom of `{signature}` holds with its `-`"))
            }
            Cause::Support => None,
        };
        Some(switches.into_values().filter_map(describe).collect())
    }
}

/// The circuit and the checks on its cycles, without the clauses. The first variables equal `varying`.
fn encode(ground: &Ground, varying: &IndexSet<Lit>) -> (Cnf, Translation) {
    let mut cnf = Cnf::with_variables(varying.len());
    let own = |choice| varying.get_index_of(&Lit::choice(choice)).map(|variable| SatLit::new(variable, true));
    let choices = (0..ground.choices).map(|choice| own(choice).unwrap_or_else(|| cnf.fresh())).collect();
    let translation = Translation::new(&ground.circuit, choices, &mut cnf);
    for (variable, &lit) in varying.iter().enumerate() {
        if lit.is_negated() || matches!(lit.node(), Node::Gate(_)) {
            cnf.add([SatLit::new(variable, false), translation.of(lit)]);
            cnf.add([SatLit::new(variable, true), !translation.of(lit)]);
        }
    }
    for cycle in &ground.cycles {
        let check = Minimality::new(cycle, &translation, &mut cnf);
        cnf.checks.push((0, Arc::new(check)));
    }
    (cnf, translation)
}
