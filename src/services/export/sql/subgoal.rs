//! Gives each computation of a conjunctive query to the atom whose rows decide it.
//!
//! A test then acts as one more column of that atom that must be true, and a computed value as one more column that
//! others join on. Neither changes the blocks, so the theory of conjunctive queries holds as it stands. What reads
//! only columns of the answer is left for the end.

use std::collections::{BTreeMap, BTreeSet};

use super::conjunctive::{Class, Computation, Conjunctive, not_conjunctive};
use super::expression::{Effect, Expressions};
use super::keys::KeyedTable;
use super::statement::Statement;
use super::{Exporter, Written};
use crate::base::one_line;
use crate::data::value::Code;
use crate::language::program::{Comparison, Literal};

/// The alias of a subgoal's table.
pub(super) const ROW: &str = "t";

/// The SQL for each class that is at hand, and the conditions on them.
#[derive(Clone, Default)]
pub(super) struct Valuation {
    pub values: BTreeMap<Class, String>,
    pub conditions: Vec<String>,
}

impl Valuation {
    fn has(&self, class: Class) -> bool {
        self.values.contains_key(&class)
    }

    /// A class that has a value already must equal the new one.
    pub fn bind(&mut self, class: Class, value: String) {
        match self.values.get(&class) {
            Some(known) => self.conditions.push(format!("{value} = {known}")),
            None => drop(self.values.insert(class, value)),
        }
    }

    fn with<T>(&self, exporter: Exporter, computation: &Computation, write: impl FnOnce(Expressions) -> T) -> T {
        write(Expressions { exporter, value_of: &|variable| self.values[&computation.class(variable)].clone() })
    }

    pub fn compute(&mut self, exporter: Exporter, computation: &Computation) -> Written<()> {
        let Effect { binding, conditions } = self.with(exporter, computation, |own| own.effect(computation.literal))?;
        self.conditions.extend(conditions);
        binding.into_iter().for_each(|(variable, value)| self.bind(computation.class(variable), value));
        Ok(())
    }

    /// Just the constants of the query.
    pub fn of_constants(exporter: Exporter, query: &Conjunctive) -> Self {
        let spell = |code: Code| exporter.dialect.constant(exporter.database.dictionary.decode(code));
        let mut own = Self::default();
        for &(class, code) in &query.constants {
            own.values.insert(class, spell(code));
            if query.constant(class) != Some(code) || code.is_null() && query.joined.contains(&class) {
                own.conditions.push("FALSE".to_owned());
            }
        }
        own
    }
}

/// An atom with all that is asked of its rows.
#[derive(Clone)]
pub(super) struct Subgoal {
    pub name: String,
    /// As written.
    pub text: String,
    pub table: KeyedTable,
    /// The class of each column.
    pub cells: Vec<Class>,
    /// The classes of its columns that are not constants, and those that it computes for other atoms or the answer.
    pub variables: BTreeSet<Class>,
    pub row: Valuation,
    /// Conditions on the key, which pass or fail a whole block.
    pub key_conditions: Vec<String>,
    /// Whether nothing outside the key is read, so that the rows of a block all match alike.
    pub reads_only_key: bool,
}

/// The subgoals of a query, and in order the computations that are left for the answer.
pub(super) fn subgoals<'q>(
    statement: &mut Statement,
    query: &'q Conjunctive,
) -> Written<(Vec<Subgoal>, Vec<&'q Computation<'q>>)> {
    let exporter = statement.exporter;
    let mut goals = Vec::new();
    for (at, (atom, cells)) in query.atoms.iter().enumerate() {
        let (name, table) = (exporter.program[atom.relation].name.clone(), statement.keyed_table(atom.relation)?);
        if table.key.is_some() && query.atoms[..at].iter().any(|earlier| earlier.0.relation == atom.relation) {
            return Err(format!("it joins `{name}` with itself, and the rewriting is for queries without self-joins"));
        }
        goals.push(Subgoal::new(exporter, query, [name, one_line(atom.span.text())], table, cells));
    }
    let mut placement = Placement { exporter, query, goals, for_answer: Vec::new() };
    let mut pending = Vec::from_iter(&query.computations);
    while !pending.is_empty() {
        if let Some(at) = pending.iter().position(|next| placement.is_ready(next)) {
            placement.place(pending.remove(at))?;
        } else if let Some((at, (host, class, value))) =
            (0..).zip(&pending).find_map(|(at, next)| Some((at, placement.as_join(next)?)))
        {
            pending.remove(at);
            placement.goals[host].row.bind(class, value?);
            placement.goals[host].variables.insert(class);
        } else {
            return Err(not_conjunctive("compares or combines values of several tables that are not in its answer"));
        }
    }
    placement.exclude_nulls();
    Ok((placement.goals, placement.for_answer))
}

impl Subgoal {
    fn new(
        exporter: Exporter,
        query: &Conjunctive,
        [name, text]: [String; 2],
        table: KeyedTable,
        cells: &[Class],
    ) -> Self {
        let mut row = Valuation { conditions: Vec::new(), ..Valuation::of_constants(exporter, query) };
        let (mut key_conditions, mut reads_only_key) = (Vec::new(), true);
        for (column, &class) in cells.iter().enumerate() {
            let (cell, is_key) =
                (table.rows.cell(ROW, column), table.key.as_ref().is_none_or(|key| key.contains(&column)));
            let conditions = if is_key { &mut key_conditions } else { &mut row.conditions };
            match query.constant(class) {
                Some(Code::NULL) => conditions.push(format!("{cell} IS NULL")),
                Some(_) => conditions.push(format!("{cell} = {}", row.values[&class])),
                None => row.bind(class, cell),
            }
            let places = query.atoms.iter().flat_map(|atom| &atom.1).chain(&query.outputs).filter(|&&own| own == class);
            let is_read = query
                .computations
                .iter()
                .any(|own| !own.reads_only(|other| other != class) || own.output() == Some(class));
            reads_only_key &= is_key
                || places.count() == 1 && !is_read && query.may_be_null(class) && query.constant(class).is_none();
        }
        let variables = cells.iter().copied().filter(|&class| query.constant(class).is_none()).collect();
        Self { name, text, table, cells: cells.to_vec(), variables, row, key_conditions, reads_only_key }
    }
}

struct Placement<'a, 'q> {
    exporter: Exporter<'a>,
    query: &'q Conjunctive<'q>,
    goals: Vec<Subgoal>,
    for_answer: Vec<&'q Computation<'q>>,
}

impl<'q> Placement<'_, 'q> {
    /// Whether the class has a value once the subgoals have given their part of the answer.
    fn is_in_answer(&self, class: Class) -> bool {
        self.query.constant(class).is_some()
            || self.query.outputs.contains(&class) && self.goals.iter().any(|goal| goal.variables.contains(&class))
            || self.for_answer.iter().any(|computation| computation.output() == Some(class))
    }

    /// Whether something else gives a value to the class that a computation binds, so that the two must be equal.
    fn is_shared(&self, class: Class) -> bool {
        self.query.atoms.iter().any(|atom| atom.1.contains(&class))
            || self.query.computations.iter().filter(|own| own.output() == Some(class)).count() > 1
    }

    fn hosts(&self, computation: &Computation) -> Vec<usize> {
        (0..self.goals.len()).filter(|&at| computation.reads_only(|class| self.goals[at].row.has(class))).collect()
    }

    fn suits_answer(&self, computation: &Computation) -> bool {
        let is_comparable = |class| !self.is_shared(class) || self.is_in_answer(class);
        computation.reads_only(|class| self.is_in_answer(class)) && computation.output().is_none_or(is_comparable)
    }

    fn is_ready(&self, computation: &Computation) -> bool {
        !self.hosts(computation).is_empty() || self.suits_answer(computation)
    }

    fn place(&mut self, computation: &'q Computation<'q>) -> Written<()> {
        let (mut hosts, output) = (self.hosts(computation), computation.output());
        // A value of its own is computed wherever it can be, since a later test may need it in any of those places.
        let is_private = output.is_some_and(|class| !self.is_shared(class));
        let is_for_answer = self.suits_answer(computation) && (is_private || hosts.is_empty());
        hosts.truncate(if is_private { hosts.len() } else { 1 });
        for &host in &hosts {
            self.goals[host].row.compute(self.exporter, computation)?;
        }
        if is_for_answer {
            self.for_answer.push(computation);
        } else if let Some(class) = output.filter(|&class| self.query.constant(class).is_none())
            && (!is_private || self.query.outputs.contains(&class))
        {
            self.goals[hosts[0]].variables.insert(class);
        }
        Ok(())
    }

    /// For an equation between a variable of one atom and a value that another computes: that other atom, the
    /// variable's class, and the value's SQL.
    fn as_join(&self, computation: &Computation) -> Option<(usize, Class, Written)> {
        let Literal::Compare { left, comparison: Comparison::Equal, right, .. } = computation.literal else {
            return None;
        };
        [(left, right), (right, left)].into_iter().find_map(|(variable, value)| {
            let class = computation.class(variable.as_variable()?);
            self.goals.iter().find(|goal| goal.variables.contains(&class))?;
            let host =
                self.goals.iter().position(|goal| value.reads_only(|own| goal.row.has(computation.class(own))))?;
            Some((host, class, self.goals[host].row.with(self.exporter, computation, |own| own.value(value))))
        })
    }

    /// A join between two subgoals leaves out nulls by itself. Any other that the query has needs a test.
    fn exclude_nulls(&mut self) {
        for &class in &self.query.joined {
            if self.goals.iter().filter(|goal| goal.variables.contains(&class)).count() < 2
                && self.query.constant(class).is_none()
            {
                for Subgoal { row, .. } in self.goals.iter_mut().filter(|goal| goal.row.has(class)) {
                    row.conditions.push(format!("{} IS NOT NULL", row.values[&class]));
                }
            }
        }
    }
}
