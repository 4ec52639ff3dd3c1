//! The matches of a body on the data as it is, as joins and conditions.
//!
//! An aggregate is computed for all its groups at once and joined back, since Spark takes few correlated subqueries.

use foldhash::HashMap;

use super::expression::{Effect, Expressions, is_row_local, is_zero_if_empty};
use super::select::{Select, grouped_by, listed, union};
use super::statement::{Statement, numbered_columns};
use super::{Exporter, Written};
use crate::data::store::RelationId;
use crate::language::program::{Aggregate, Atom, Body, Element, Expression, Function, Literal, Term, Variable};

/// The most numbers that a range is spelt out as.
const LONGEST_RANGE: i64 = 10_000;

/// Some literals as a `SELECT` that lacks its columns.
pub(super) struct SelectScope<'a> {
    exporter: Exporter<'a>,
    pub select: Select,
    values: HashMap<Variable, String>,
    /// The relation and the alias of each positive atom.
    pub atoms: Vec<(RelationId, String)>,
}

impl<'a> SelectScope<'a> {
    pub fn new(exporter: Exporter<'a>) -> Self {
        Self { exporter, select: Select::default(), values: HashMap::default(), atoms: Vec::new() }
    }

    fn with<T>(&self, write: impl FnOnce(Expressions) -> T) -> T {
        write(Expressions { exporter: self.exporter, value_of: &|variable| self.values[&variable].clone() })
    }

    pub fn term(&self, term: Term) -> String {
        self.with(|expressions| match term {
            Term::Variable(variable) => (expressions.value_of)(variable),
            Term::Constant(code) => expressions.constant(code),
            Term::Any => "NULL".to_owned(),
        })
    }

    /// The condition that a cell matches a term whose value is known.
    fn matching(&self, cell: &str, term: Term) -> Option<String> {
        match term {
            Term::Any => None,
            Term::Constant(code) if code.is_null() => Some(format!("{cell} IS NULL")),
            _ => Some(format!("{cell} = {}", self.term(term))),
        }
    }

    /// Takes an atom's variables from these cells, and gives the conditions for the row to match. A variable for
    /// which `may_be_null` holds has come from outside, and matches a null with a null.
    pub fn read(&mut self, atom: &Atom, cells: Vec<String>, may_be_null: impl Fn(Variable) -> bool) -> Vec<String> {
        let condition = |(cell, &term): (String, &Term)| match term {
            Term::Variable(variable) if !self.values.contains_key(&variable) => self.values.insert(variable, cell),
            Term::Variable(variable) if may_be_null(variable) => {
                Some(self.exporter.dialect.same(&cell, &self.term(term)))
            }
            _ => self.matching(&cell, term),
        };
        cells.into_iter().zip(&atom.terms).filter_map(condition).collect()
    }

    fn apply(&mut self, Effect { binding, conditions }: Effect) {
        self.values.extend(binding);
        self.select.conditions.extend(conditions);
    }
}

impl<'a> Statement<'a> {
    pub fn scope(&mut self, body: &Body) -> Written<SelectScope<'a>> {
        self.extended(SelectScope::new(self.exporter), &body.literals)
    }

    /// The scope with these literals joined to it.
    pub fn extended(&mut self, mut scope: SelectScope<'a>, literals: &[Literal]) -> Written<SelectScope<'a>> {
        let atoms = || literals.iter().filter_map(Literal::as_positive);
        let stands_once = |variable| atoms().flat_map(Atom::variables).filter(|&own| own == variable).count() == 1;
        for atom in atoms() {
            let (table, alias) = (self.table(atom.relation)?, self.alias());
            let conditions = scope.read(atom, table.cells(&alias).collect(), stands_once);
            scope.select.join(&table.name, &alias, conditions);
            scope.atoms.push((atom.relation, alias));
        }
        self.complete(scope, literals)
    }

    /// Adds all but the positive atoms, each as soon as its variables have values.
    pub fn complete(&mut self, mut scope: SelectScope<'a>, literals: &[Literal]) -> Written<SelectScope<'a>> {
        let mut pending: Vec<&Literal> = literals.iter().filter(|literal| literal.as_positive().is_none()).collect();
        while let Some(at) = pending.iter().position(|next| next.reads_only(|own| scope.values.contains_key(&own))) {
            let effect = match pending.remove(at) {
                Literal::Negative(atom) => self.absence(&scope, atom)?,
                Literal::Range { variable, low, high, .. } => self.range(&mut scope, *variable, low, high)?,
                literal @ Literal::Aggregate(aggregate) if !is_row_local(literal) => {
                    self.aggregate(&mut scope, aggregate)?
                }
                literal => scope.with(|expressions| expressions.effect(literal))?,
            };
            scope.apply(effect);
        }
        assert!(pending.is_empty(), "a checked body gives every variable a value");
        Ok(scope)
    }

    fn absence(&mut self, scope: &SelectScope, atom: &Atom) -> Written<Effect> {
        let (table, alias) = (self.table(atom.relation)?, self.alias());
        let mut select = Select::from(&table.name, &alias);
        select
            .conditions
            .extend(table.cells(&alias).zip(&atom.terms).filter_map(|(cell, &term)| scope.matching(&cell, term)));
        let query = select.giving("1").replace("\n  ", " ").replace('\n', " ");
        Ok(Effect { binding: None, conditions: vec![format!("NOT EXISTS ({query})")] })
    }

    fn range(
        &mut self,
        scope: &mut SelectScope,
        variable: Variable,
        low: &Expression,
        high: &Expression,
    ) -> Written<Effect> {
        let Some((low, high)) = low.as_small().zip(high.as_small()).filter(|(low, high)| high - low < LONGEST_RANGE)
        else {
            return Err(format!("a range is written only between two numbers less than {LONGEST_RANGE} apart"));
        };
        let numbers = listed((low..=high.max(low)).map(|number| format!("({number})")));
        let (table, alias) = (self.define("range", &numbered_columns(1), &format!("VALUES {numbers}")), self.alias());
        scope.select.join(&table, &alias, Vec::from_iter((high < low).then(|| "FALSE".to_owned())));
        Ok(Effect { binding: Some((variable, format!("{alias}.c1"))), conditions: Vec::new() })
    }

    fn aggregate(&mut self, scope: &mut SelectScope, aggregate: &Aggregate) -> Written<Effect> {
        let group_values = Vec::from_iter(aggregate.group.iter().map(|variable| scope.values[variable].clone()));
        let longest = aggregate.elements.iter().map(|element| element.terms.len()).max().unwrap_or(0);
        let columns = numbered_columns(group_values.len() + 1 + longest.max(1));
        let (group, first) = (&columns[..group_values.len()], &columns[group_values.len() + 1]);
        let groups =
            (!group.is_empty()).then(|| self.define("groups", group, &scope.select.distinct(group_values.clone())));
        let members =
            aggregate.elements.iter().map(|element| self.members(element, aggregate, groups.as_deref(), longest));
        let mut members = members.collect::<Written<Vec<_>>>()?;
        members.sort_by_key(|(_, columns)| columns.iter().filter(|&column| column == "NULL").count());
        if members.is_empty() {
            return Err("it has an aggregate with no elements".to_owned());
        }
        let members = self.define("members", &columns, &union(members));
        let total = match aggregate.function {
            Function::Count => format!("nullif(count({first}), 0)"),
            Function::Sum => format!("sum({first})"),
            Function::Min => format!("min({first})"),
            Function::Max => format!("max({first})"),
            Function::Average => {
                scope.with(|own| own.ratio(&format!("sum({first})"), &format!("nullif(count({first}), 0)")))
            }
        };
        let results = listed(group.iter().cloned().chain([format!("{total} AS total")]));
        let totals = self.define("totals", &[], &format!("SELECT {results}\nFROM {members}{}", grouped_by(group)));
        let (alias, dialect) = (self.alias(), self.exporter.dialect);
        let same =
            group.iter().zip(&group_values).map(|(column, value)| dialect.same(&format!("{alias}.{column}"), value));
        scope.select.left_join(&totals, &alias, &same.collect::<Vec<_>>());
        let value =
            if is_zero_if_empty(aggregate) { format!("coalesce({alias}.total, 0)") } else { format!("{alias}.total") };
        scope.with(|expressions| expressions.aggregate_effect(aggregate, value))
    }

    /// Each group with each tuple of an element. A tuple is padded, and its length tells it from a longer one.
    fn members(
        &mut self,
        element: &Element,
        aggregate: &Aggregate,
        groups: Option<&str>,
        longest: usize,
    ) -> Written<(Select, Vec<String>)> {
        let mut scope = SelectScope::new(self.exporter);
        if let Some(groups) = groups {
            let alias = self.alias();
            scope.select = Select::from(groups, &alias);
            let cells = numbered_columns(aggregate.group.len()).into_iter().map(|column| format!("{alias}.{column}"));
            scope.values.extend(aggregate.group.iter().copied().zip(cells));
        }
        let scope = self.extended(scope, &element.condition)?;
        let mut tuple = Vec::from_iter(element.terms.iter().map(|&term| scope.term(term)));
        tuple.extend(tuple.is_empty().then(|| "1".to_owned()));
        tuple.resize(longest.max(1), "NULL".to_owned());
        let group = aggregate.group.iter().map(|variable| scope.values[variable].clone());
        let columns = group.chain([element.terms.len().to_string()]).chain(tuple).collect();
        Ok((scope.select, columns))
    }
}
