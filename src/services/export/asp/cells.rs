//! The guess of an attribute repair: at most one new value for each changeable cell.

use super::Writer;
use super::body::Scope;
use super::names::{Role, atom};
use super::vocabulary::{scaled, shifted};
use crate::base::Result;
use crate::data::store::RelationId;
use crate::engine::ground::observed_columns;
use crate::language::program::{Change, Domain};

impl<'a> Writer<'a> {
    pub(super) fn changes_of(&self, relation: RelationId) -> Vec<&'a Change> {
        self.words.changes.iter().filter(|change| change.relation == relation).collect()
    }

    pub(super) fn guess_cells(&mut self, relation: RelationId) -> Result<()> {
        let unfixed = self.fixed(relation)?.map(|fixed| format!("not {fixed}"));
        let weight = self.weights(relation)?.map(|weight| ("W", weight, self.words.weight_scale));
        for change in self.changes_of(relation) {
            self.cite(&change.body.span);
            self.offer(change)?;
            self.price(change)?;
            let (column, old) = ((change.column + 1).to_string(), format!("X{}", change.column + 1));
            let name = self.words.names.of(relation, Role::Price);
            let [priced, offered] = ["C", "_"].map(|cost| format!("{name}({column},{old},New,{cost})"));
            let head = format!("{{ {} : {offered} }} 1", self.generic(relation, Role::Changed, &[&column, "New"]));
            self.rule(&head, [self.generic(relation, Role::Given, &[])].into_iter().chain(unfixed.clone()));
            let factors: Vec<_> = [("C", priced, self.words.price_scale)].into_iter().chain(weight.clone()).collect();
            self.charge(relation, Role::Changed, &[&column, "New"], &factors)?;
        }
        Ok(())
    }

    /// An atom that reads one column of a relation, as given, into a variable.
    fn column(&mut self, relation: RelationId, column: usize, variable: &str) -> String {
        let mut terms = vec!["_".to_owned(); self.words.program[relation].arity];
        terms[column] = variable.to_owned();
        atom(&self.state(relation, Role::Given), &terms)
    }

    fn offer(&mut self, change: &Change) -> Result<()> {
        let (name, scale) = (
            self.words.names.of(change.relation, Role::Offer).to_owned(),
            self.words.column_scale(change.relation, change.column),
        );
        let offer = |value: &str| format!("{name}({},{value})", change.column + 1);
        let at_it = |error: crate::base::Error| error.at(&change.body.span);
        match &change.domain {
            Domain::Values(codes) => {
                for &code in codes {
                    self.rule(&offer(&self.words.value(code, scale).map_err(at_it)?), None);
                }
            }
            Domain::Range(low, high) => {
                [low, high].into_iter().try_for_each(|&end| scaled(end.into(), scale).map(drop).map_err(at_it))?;
                let range =
                    if scale == 0 { format!("{low}..{high}") } else { shifted(format!("({low}..{high})"), scale)? };
                self.rule(&offer(&range), None);
            }
            Domain::Relation(values) => {
                let value = self.column(*values, 0, "V");
                self.rule(&offer("V"), [value]);
            }
            Domain::Observed => {
                for (relation, column) in observed_columns(self.words.program, change) {
                    let value = self.column(relation, column, "V");
                    self.rule(&offer("V"), [value, "V != null".to_owned()]);
                }
            }
        }
        Ok(())
    }

    fn price(&mut self, change: &Change) -> Result<()> {
        let (column, scale) = (change.column + 1, self.words.price_scale);
        let mut scope = Scope::new(self, &change.body, Role::Given);
        let (old, new) = (scope.name(change.old), scope.name(change.new));
        let (cost, cases) = (scope.term(change.cost, scale)?, scope.cases()?);
        let [price, offer] =
            [Role::Price, Role::Offer].map(|role| self.words.names.of(change.relation, role).to_owned());
        let pair = [
            self.column(change.relation, change.column, &old),
            format!("{offer}({column},{new})"),
            format!("{new} != {old}"),
        ];
        for case in cases {
            self.rule(&format!("{price}({column},{old},{new},{cost})"), pair.iter().cloned().chain(case));
        }
        Ok(())
    }

    /// Two tuples may become one, since a relation is a set.
    pub(super) fn changed_state(&mut self, relation: RelationId) {
        let given = self.generic(relation, Role::Given, &[]);
        let mut terms: Vec<String> =
            (1..=self.words.program[relation].arity).map(|column| format!("X{column}")).collect();
        let mut cells = Vec::new();
        for change in self.changes_of(relation) {
            let (column, new) = ((change.column + 1).to_string(), format!("Y{}", change.column + 1));
            let old = std::mem::replace(&mut terms[change.column], new.clone());
            let [kept, cell] = [&old, &new].map(|value| self.generic(relation, Role::Cell, &[&column, value]));
            let [any, changed] = ["_", &new].map(|value| self.generic(relation, Role::Changed, &[&column, value]));
            self.rule(&kept, [given.clone(), format!("not {any}")]);
            self.rule(&cell, [changed]);
            cells.push(cell);
        }
        self.rule(&atom(self.words.names.of(relation, Role::Repaired), &terms), cells);
    }
}
