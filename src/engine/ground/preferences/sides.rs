//! Splits the body of a `#prefer` into what it asks of the better tuple and what it asks of the worse one.
//!
//! Where the two halves meet only in equal values and one ordering, each is joined alone, and the pairs are never
//! formed. Any other body is joined whole.

use super::rank::{Entrant, GroupNumbers};
use crate::base::{Budget, DisjointSets, Result};
use crate::data::store::Database;
use crate::data::value::Code;
use crate::engine::ground::{Given, Start};
use crate::language::program::{Body, Comparison, Expression, Literal, Preference, Variable, distinct};

/// The matches of a body, each of which enters one tuple on a scale.
#[derive(Clone)]
struct Side {
    body: Body,
    row: Variable,
    /// Tuples are compared only where these are equal.
    group: Vec<Variable>,
    score: Option<Variable>,
}

pub(super) struct Sides {
    /// The better, and then the worse.
    sides: [Side; 2],
    /// It holds between a better score and a worse one. With no score, all are equal.
    pub comparison: Comparison,
}

impl Side {
    fn variable_for(&mut self, value: &Expression) -> Variable {
        value.as_variable().unwrap_or_else(|| {
            let variable = self.body.fresh_variable();
            self.body.literals.push(Literal::Bind { variable, value: value.clone() });
            variable
        })
    }
}

fn variables_of(literal: &Literal) -> Vec<Variable> {
    let mut variables =
        Vec::from_iter(literal.atom().into_iter().flat_map(|atom| atom.variables()).chain(literal.output()));
    literal.visit_inputs(&mut |variable| variables.push(variable));
    variables
}

impl Sides {
    pub fn of(statement: &Preference) -> Self {
        Self::apart(statement).unwrap_or_else(|| {
            // Each better tuple gets a scale of its own, with all the tuples that it is preferred over.
            let group = vec![statement.tuples[0].1];
            let side = |(_, row)| Side { body: statement.body.clone(), row, group: group.clone(), score: None };
            Self { sides: statement.tuples.map(side), comparison: Comparison::GreaterOrEqual }
        })
    }

    fn apart(statement: &Preference) -> Option<Self> {
        let ([better, worse], body) = (statement.atoms(), &statement.body);
        let shared = distinct(better.variables().filter(|&own| worse.variables().any(|other| other == own)));
        let own_variables = |literal| variables_of(literal).into_iter().filter(|variable| !shared.contains(variable));
        let mut linked = DisjointSets::new(body.names.len());
        for literal in body.literals.iter().filter(|literal| !matches!(literal, Literal::Compare { .. })) {
            let variables = Vec::from_iter(own_variables(literal));
            variables.windows(2).for_each(|pair| linked.unite(pair[0].0 as usize, pair[1].0 as usize));
        }
        let worse_set = linked.find(statement.tuples[1].1.0 as usize);
        let side_of =
            Vec::from_iter((0..body.names.len()).map(|variable| usize::from(linked.find(variable) == worse_set)));
        let is_within =
            |side: usize, variable: Variable| shared.contains(&variable) || side_of[variable.0 as usize] == side;
        if !is_within(0, statement.tuples[0].1) {
            return None;
        }

        let empty = Body { literals: Vec::new(), ..body.clone() };
        let mut sides =
            statement.tuples.map(|(_, row)| Side { body: empty.clone(), row, group: shared.clone(), score: None });
        let mut ordering = None;
        for literal in &body.literals {
            if let Some(side) = (0..2).find(|&side| own_variables(literal).all(|variable| is_within(side, variable))) {
                sides[side].body.literals.push(literal.clone());
                continue;
            }
            let Literal::Compare { left, comparison, right, .. } = literal else { return None };
            let is_in_order = |(values, _): &([&Expression; 2], _)| {
                (0..2).all(|side| values[side].reads_only(|own| is_within(side, own)))
            };
            let (values, comparison) =
                [([left, right], *comparison), ([right, left], comparison.mirrored())].into_iter().find(is_in_order)?;
            if comparison != Comparison::Equal && (!comparison.is_ordering() || ordering.replace(comparison).is_some())
            {
                return None;
            }
            for (side, value) in sides.iter_mut().zip(values) {
                let variable = side.variable_for(value);
                if comparison == Comparison::Equal { side.group.push(variable) } else { side.score = Some(variable) }
            }
        }
        Some(Self { sides, comparison: ordering.unwrap_or(Comparison::GreaterOrEqual) })
    }

    /// `first_tuples` are the numbers of the first rows of the two relations.
    pub fn entrants(
        &self,
        first_tuples: [u32; 2],
        given: &mut Given,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Vec<Entrant>> {
        let (mut entrants, mut groups) = (Vec::new(), GroupNumbers::new(self.sides[0].group.len()));
        for ((side, first), is_better) in self.sides.iter().zip(first_tuples).zip([true, false]) {
            let outputs = distinct([side.row].into_iter().chain(side.group.iter().copied()).chain(side.score));
            let matches = given.matches(&side.body, Start::All, &outputs, database, budget)?;
            let (columns, mut shared) = (matches.columns(&side.group), Vec::new());
            for at in 0..matches.len() {
                budget.tick(at)?;
                shared.clear();
                shared.extend(matches.pick(at, &columns));
                let score = side.score.map_or(Code::of_row(0), |score| matches.value(at, score));
                let tuple = first + matches.value(at, side.row).as_row();
                let group = groups.of(&shared).filter(|_| !score.is_null());
                entrants.extend(group.map(|group| Entrant { tuple, group, score, is_better, is_worse: !is_better }));
            }
        }
        Ok(entrants)
    }
}
