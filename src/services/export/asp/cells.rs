//! The guess of an attribute repair: at most one new value for each changeable cell, and the tuples to delete.

use std::sync::Arc;

use super::Writer;
use super::body::RuleScope;
use super::names::{Role, atom};
use super::vocabulary::{scaled, shifted};
use crate::base::{Budget, Result, sorted_set};
use crate::data::store::{Database, RelationId, Row, TupleId};
use crate::data::value::Number;
use crate::engine::ground::{Given, PriceLists, likely_values, observed_columns};
use crate::language::program::{ChangeRule, Domain, Literal, Program, Semantics, Variable};

/// The prices that the program lists as facts.
#[derive(Default)]
pub(super) struct TuplePrices {
    /// One for each `#change`.
    likely: Vec<Arc<PriceLists>>,
    pub deletions: Vec<(TupleId, Number)>,
}

impl TuplePrices {
    pub fn new(program: &Arc<Program>, semantics: Semantics, database: &mut Database, budget: &Budget) -> Result<Self> {
        if semantics != Semantics::Attribute {
            return Ok(Self::default());
        }
        let (mut given, mut deletions) = (Given::new(program), Vec::new());
        for relation in sorted_set(program.deletions.iter().map(|deletion| deletion.pattern.relation)) {
            let rows: Vec<Row> = database[relation].present_rows().collect();
            let costs = given.deletion_costs(program, relation, &rows, database, budget)?;
            deletions
                .extend(rows.into_iter().zip(costs).filter_map(|(row, cost)| Some((TupleId { relation, row }, cost?))));
        }
        Ok(Self { likely: likely_values(program, &mut given, database, budget)?, deletions })
    }
}

impl<'a> Writer<'a> {
    pub(super) fn guess_deletions(&mut self, relation: RelationId) -> Result<()> {
        let (program, database, scale) = (self.words.program, self.words.database, self.words.cost_scale);
        let statements = program.deletions.iter().filter(|deletion| deletion.pattern.relation == relation);
        statements.for_each(|deletion| self.cite(&deletion.pattern.body.span));
        let own: Vec<_> = self.prices.deletions.iter().copied().filter(|own| own.0.relation == relation).collect();
        for (tuple, cost) in own {
            let cost = [scaled(cost, scale)?.to_string()];
            self.rule(&self.words.tuple(relation, Role::DeletionPrice, database.tuple(tuple), &cost)?, None);
        }
        let [priced, offered] = ["C", "_"].map(|cost| self.generic(relation, Role::DeletionPrice, &[cost]));
        self.rule(&format!("{{ {} }}", self.generic(relation, Role::Deleted, &[])), [offered]);
        self.charge(relation, Role::Deleted, &[], &[("C", priced, scale)])
    }

    fn list_likely_values(&mut self, change: &ChangeRule) -> Result<()> {
        let ChangeRule { relation, column, .. } = *change;
        let lists =
            self.words.program.change_of(relation, column).map(|number| Arc::clone(&self.prices.likely[number]));
        let (lists, stored) = (lists.unwrap_or_default(), &self.words.database[relation]);
        self.text += &format!("#defined {}.\n", self.signature(relation, Role::CellPrice, 3));
        for row in sorted_set(lists.keys().copied()) {
            for (value, cost) in lists[&row].prices() {
                let value = self.words.value(value, self.words.column_scale(relation, column))?;
                let more = [(column + 1).to_string(), value, scaled(cost, self.words.price_scale)?.to_string()];
                self.rule(&self.words.tuple(relation, Role::CellPrice, stored.table().row(row.as_row()), &more)?, None);
            }
        }
        Ok(())
    }

    pub(super) fn changes_of(&self, relation: RelationId) -> Vec<&'a ChangeRule> {
        self.words.changes.iter().filter(|change| change.relation == relation).collect()
    }

    pub(super) fn guess_cells(&mut self, relation: RelationId) -> Result<()> {
        let unfixed = self.fixed(relation)?.map(|fixed| format!("not {fixed}"));
        let weight = self.weights(relation)?.map(|weight| ("W", weight, self.words.weight_scale));
        for change in self.changes_of(relation) {
            self.cite(&change.body.span);
            let is_likely = matches!(change.domain, Domain::Likely);
            self.offer(change)?;
            if !is_likely {
                self.price(change)?;
            }
            let (column, old) = ((change.column + 1).to_string(), format!("X{}", change.column + 1));
            let name = self.words.names.of(relation, Role::Price);
            let [priced, offered] = ["C", "_"].map(|cost| match is_likely || change.tuple.is_some() {
                true => self.generic(relation, Role::CellPrice, &[&column, "New", cost]),
                false => format!("{name}({column},{old},New,{cost})"),
            });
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

    fn offer(&mut self, change: &ChangeRule) -> Result<()> {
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
            Domain::Likely => self.list_likely_values(change)?,
            Domain::Observed => {
                for (relation, column) in observed_columns(self.words.program, change) {
                    let value = self.column(relation, column, "V");
                    self.rule(&offer("V"), [value, "V != null".to_owned()]);
                }
            }
        }
        Ok(())
    }

    fn price(&mut self, change: &ChangeRule) -> Result<()> {
        let (column, scale) = (change.column + 1, self.words.price_scale);
        let mut scope = RuleScope::new(self, &change.body, Role::Given);
        let (old, new) = (scope.name(change.old), scope.name(change.new));
        let is_own = |literal: &Literal, row: Variable| literal.as_positive().is_some_and(|atom| atom.row == Some(row));
        let own = change.tuple.and_then(|row| change.body.literals.iter().position(|literal| is_own(literal, row)));
        let tuple =
            own.and_then(|own| change.body.literals[own].atom()).map(|atom| scope.terms(atom, true)).transpose()?;
        let (cost, cases) =
            (scope.term(change.cost, scale)?, scope.cases_without(|position, _| Some(position) == own)?);
        let [price, cell_price, offer, given] = [Role::Price, Role::CellPrice, Role::Offer, Role::Given]
            .map(|role| self.words.names.of(change.relation, role).to_owned());
        let (head, subject) = match tuple {
            Some(terms) => (format!("{cell_price}({},{column},{new},{cost})", terms.join(",")), atom(&given, &terms)),
            None => {
                (format!("{price}({column},{old},{new},{cost})"), self.column(change.relation, change.column, &old))
            }
        };
        let pair = [subject, format!("{offer}({column},{new})"), format!("{new} != {old}")];
        for case in cases {
            self.rule(&head, pair.iter().cloned().chain(case));
        }
        Ok(())
    }

    /// Two tuples may become one, since a relation is a set.
    pub(super) fn changed_state(&mut self, relation: RelationId) {
        let given = self.generic(relation, Role::Given, &[]);
        let mut terms: Vec<String> =
            (1..=self.words.program[relation].arity).map(|column| format!("X{column}")).collect();
        let deleted = self.may_go[relation.index()].then(|| self.generic(relation, Role::Deleted, &[]));
        let mut cells = Vec::from_iter(deleted.map(|deleted| format!("not {deleted}")));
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
