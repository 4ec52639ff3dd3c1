//! A repair as the stable model of the repair program that it corresponds to.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::constraints::{Denial, denials};
use super::names::{Role, atom};
use super::vocabulary::Vocabulary;
use crate::base::{Budget, Error, Result};
use crate::data::store::{Database, TupleId};
use crate::data::value::Code;
use crate::engine::ground::{Given, Start};
use crate::engine::reason::{Costs, Delta};
use crate::language::program::{Program, Semantics};
use crate::services::Context;

/// Spells repairs as the exported repair program does.
pub(crate) struct Correspondence {
    program: Arc<Program>,
    semantics: Semantics,
    denials: Vec<Denial>,
}

impl Correspondence {
    pub fn new(context: &Context) -> Self {
        let program = Arc::clone(context.program());
        Self { denials: denials(&program), program, semantics: context.semantics() }
    }

    fn vocabulary<'a>(&'a self, database: &'a Database) -> Result<Vocabulary<'a>> {
        let bodies: Vec<_> = self.denials.iter().map(|denial| &denial.body).collect();
        Vocabulary::new(&self.program, self.semantics, &bodies, database)
    }

    /// The costs as the repair program counts them.
    pub fn costs(&self, costs: &Costs, database: &Database) -> Result<BTreeMap<i64, i128>> {
        let scale = self.vocabulary(database)?.cost_scale;
        let too_large = || Error::input("the cost is too large for clingo").hint("scale the weights down");
        costs.iter().map(|(&level, cost)| Ok((level, cost.scaled(scale).ok_or_else(too_large)?))).collect()
    }

    /// The atoms that the repair program shows: the changes, and the answers in the repaired data.
    pub fn model(&self, delta: &Delta, database: &Database, budget: &Budget) -> Result<Vec<String>> {
        let (words, mut atoms) = (self.vocabulary(database)?, BTreeSet::new());
        let tuple =
            |tuple: TupleId, role, more: &[String]| words.tuple(tuple.relation, role, database.tuple(tuple), more);
        for (tuples, role) in [(&delta.deleted, Role::Deleted), (&delta.inserted, Role::Inserted)] {
            atoms.extend(tuples.iter().map(|&own| tuple(own, role, &[])).collect::<Result<Vec<_>>>()?);
        }
        for change in &delta.changed {
            let to = words.value(change.to, words.column_scale(change.tuple.relation, change.column))?;
            atoms.insert(tuple(change.tuple, Role::Changed, &[(change.column + 1).to_string(), to])?);
        }
        let (mut repaired, mut given) = (delta.applied_to(database), Given::new(&self.program));
        let mut answers = Vec::new();
        for (number, query) in self.program.queries.iter().enumerate() {
            for (name, columns) in words.answers(number) {
                answers.push((name, query, given.matches(&query.body, Start::All, &columns, &mut repaired, budget)?));
            }
        }
        let mut shown = Vec::from_iter(atoms);
        for (name, query, rows) in answers {
            let cell = |(&code, &column): (&Code, _)| {
                words.value_in(code, words.variable_scale(&query.body, column), &repaired.dictionary)
            };
            let spell = |cells: &[Code]| {
                Ok(atom(name, &cells.iter().zip(&rows.variables).map(cell).collect::<Result<Vec<_>>>()?))
            };
            shown.extend(rows.iter().map(|(cells, _)| spell(cells)).collect::<Result<BTreeSet<_>>>()?);
        }
        Ok(shown)
    }
}
