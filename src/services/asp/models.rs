//! The stable models of a ground program, the optimal ones where it has costs.
//!
//! Models are told apart by what they show, so two that show the same atoms count as one.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::clash;
use super::encode::{definitions, forbid_cycles};
use super::ground_program::Ground;
use crate::base::{Budget, Phase, Result};
use crate::engine::logic::Lit;
use crate::engine::solve::{Block, Fate, Formula, Sat, SatLit, order_encoded};

pub(crate) struct Models {
    ground: Ground,
    /// The literals of the shown atoms that are not constants. They are the first variables of the formula.
    varying: IndexSet<Lit>,
    formula: Formula,
    projection: Option<Projection>,
}

/// Lists one model for each combination of the atoms of `#project`.
struct Projection {
    atoms: Vec<SatLit>,
    /// The optimal models whose combination has not been listed.
    unlisted: Option<Sat>,
    listed: Vec<Vec<bool>>,
}

impl Models {
    /// `#project` has an effect only with `projects`, as in clingo.
    pub fn new(ground: Ground, projects: bool, budget: &Budget) -> Result<Self> {
        let varying: IndexSet<Lit> =
            ground.shown.iter().map(|entry| entry.1).filter(|lit| !lit.is_constant()).collect();
        let (mut cnf, translation) = definitions(&ground, &varying);
        forbid_cycles(&ground, &mut cnf, |lit, _| translation.of(lit));
        ground.clauses.iter().for_each(|clause| cnf.add(clause.iter().map(|&lit| translation.of(lit))));
        let level =
            |costs: &Vec<(Lit, i128)>| costs.iter().map(|&(lit, weight)| (translation.of(lit), weight)).collect();
        let levels = order_encoded(ground.costs.values().rev().map(level).collect(), &mut cnf, budget)?;
        let projection = ground.projected.as_ref().filter(|_| projects).map(|atoms| Projection {
            atoms: atoms.iter().map(|&lit| translation.of(lit)).collect(),
            unlisted: None,
            listed: Vec::new(),
        });
        Ok(Self { formula: Formula::new(varying.len(), cnf, levels), ground, varying, projection })
    }

    /// Finds an optimal model. Everything else needs this first, except what `best` and `costs` say after a stop.
    pub fn optimize(&mut self, budget: &Budget) -> Result<()> {
        budget.during(Phase::Solve, || match self.formula.optimize(budget)? {
            true => Ok(()),
            false => Err(clash::explain(&self.ground, budget)),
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
        let values = budget.during(Phase::Reason, || match &mut self.projection {
            Some(projection) => projection.model(position, &mut self.formula, budget),
            None => self.formula.repair(position, budget),
        })?;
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
}

impl Projection {
    /// The values of all variables in the model at this position.
    fn model(&mut self, position: usize, formula: &mut Formula, budget: &Budget) -> Result<Option<Vec<bool>>> {
        let unlisted = match &mut self.unlisted {
            Some(sat) => sat,
            none => none.insert(Sat::new(formula.encode(&[], budget)?.cnf)),
        };
        while self.listed.len() <= position {
            let Some(model) = unlisted.model(&[], budget)? else { return Ok(None) };
            unlisted.cnf.add(self.atoms.iter().map(|&atom| atom.negated_if(atom.holds_in(&model))));
            self.listed.push(model[..formula.width()].to_vec());
        }
        Ok(Some(self.listed[position].clone()))
    }
}
