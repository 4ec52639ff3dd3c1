//! The consistent first-order rewriting of a conjunctive query under primary keys.
//!
//! Each atom of a [`Plan`] becomes a table of the values of its parameters for which its tree is certain: those for
//! which some block has only rows that match and that join the tables of its children. A row whose key has a null is
//! a block of its own. Equal rows pass or fail together, so they need not be merged.

use std::collections::BTreeSet;

use super::attack::{AttackGraph, Cycle, Plan, Vertex};
use super::conjunctive::{Class, Computation, Conjunctive, not_conjunctive};
use super::select::{Select, all, grouped_by, indented, listed};
use super::statement::Statement;
use super::subgoal::{ROW, Subgoal, Valuation, subgoals};
use super::{SqlDialect, Written};
use crate::language::program::{Listing, Query, SortKey};

/// The most atoms whose null keys are made a case of their own. Each doubles the statement.
const MOST_CASES: usize = 4;

/// The statement, and which answers it may miss.
pub(super) fn certain_answers<'a>(mut statement: Statement<'a>, query: &'a Query) -> Written<(String, Option<String>)> {
    if statement.exporter.semantics.changes_cells() {
        return Err("a rewriting is for repairs that delete rows, and attribute repairs change cells".to_owned());
    }
    if !query.ambiguities.is_empty() {
        return Err(not_conjunctive("has a scalar subquery"));
    }
    let conjunctive = Conjunctive::new(statement.exporter, query)?;
    let (goals, for_answer) = subgoals(&mut statement, &conjunctive)?;
    let names = query.columns.iter().map(|column| query.body.names[column.0 as usize].clone()).collect();
    let free = conjunctive.outputs.iter().copied().collect();
    let mut rewriter = Rewriter { statement, query: &conjunctive, for_answer, names, free, is_incomplete: false };
    let without_nulls = Vec::from_iter(goals.iter().map(|goal| rewriter.without_null_keys(goal)));
    if let Some(cycle) = AttackGraph::new(&rewriter.vertices(&without_nulls), &rewriter.free).cycle() {
        return Err(describe(&cycle, &goals, &conjunctive));
    }
    let sql = rewriter.cases(goals, MOST_CASES)? + &listing(query)?;
    let caveat =
        "an answer that has null in a column from a key may be missing, since the attack graph has a cycle for those";
    Ok((rewriter.statement.finish(&sql), rewriter.is_incomplete.then(|| caveat.to_owned())))
}

/// `ORDER BY` and `LIMIT`. Ties go by the columns in turn, as in the listing of `cqa run`.
fn listing(query: &Query) -> Written {
    let Listing { order, offset, limit } = &query.listing;
    if order.is_empty() && !query.listing.is_cut() || query.columns.is_empty() {
        return Ok(String::new());
    }
    let ties = query.columns.iter().filter(|&&column| order.iter().all(|key| key.variable != column));
    let ties = ties.map(|&variable| SortKey {
        variable,
        is_descending: false,
        has_nulls_first: true,
        takes_first_place: false,
    });
    let spell = |SortKey { variable, is_descending, has_nulls_first, .. }| {
        let column = query
            .columns
            .iter()
            .position(|&own| own == variable)
            .ok_or("it is ordered by what is not in its answer")?;
        Ok(format!(
            "{}{} NULLS {}",
            column + 1,
            if is_descending { " DESC" } else { "" },
            if has_nulls_first { "FIRST" } else { "LAST" }
        ))
    };
    let keys = order.iter().copied().chain(ties).map(spell).collect::<Written<Vec<_>>>()?;
    // SQLite takes no offset without a limit, and Spark no sum of the two beyond 32 bits.
    let limit = limit.unwrap_or((i32::MAX as usize).saturating_sub(*offset));
    let cut = if query.listing.is_cut() { format!("\nLIMIT {limit} OFFSET {offset}") } else { String::new() };
    Ok(format!("\nORDER BY {}{cut}", keys.join(", ")))
}

fn describe(Cycle { attacks, is_strong }: &Cycle, goals: &[Subgoal], query: &Conjunctive) -> String {
    let [there, back] = [0, 1].map(|from| {
        let chain = Vec::from_iter(attacks[from].1.iter().map(|&class| query.names[class])).join(", ");
        format!("`{}` attacks `{}` through {chain}", goals[attacks[from].0].text, goals[attacks[1 - from].0].text)
    });
    let hardness = if *is_strong { "are coNP-complete" } else { "need recursion" };
    format!("its attack graph has a cycle: {there}, and {back}. Its certain answers {hardness}; `cqa run` finds them")
}

struct Rewriter<'a, 'q> {
    statement: Statement<'a>,
    query: &'q Conjunctive<'q>,
    for_answer: Vec<&'q Computation<'q>>,
    /// Of the answer's columns.
    names: Vec<String>,
    free: BTreeSet<Class>,
    is_incomplete: bool,
}

fn named(class: Class, value: &str) -> String {
    format!("{value} AS v{class}")
}

impl Rewriter<'_, '_> {
    /// The columns of the key in which a matching row may have a null.
    fn nullable_key(&self, goal: &Subgoal) -> Vec<usize> {
        let may_be_null =
            |column: &usize| self.query.may_be_null(goal.cells[*column]) && !goal.table.not_null.contains(column);
        goal.table.key.iter().flatten().copied().filter(may_be_null).collect()
    }

    /// Of those, the ones for which the answer says whether they are null.
    fn visibly_nullable_key(&self, goal: &Subgoal) -> Vec<usize> {
        let is_visible = |class: Class| self.free.contains(&class) || self.query.constant(class).is_some();
        self.nullable_key(goal).into_iter().filter(|&column| is_visible(goal.cells[column])).collect()
    }

    fn without_null_keys(&self, goal: &Subgoal) -> Subgoal {
        let mut goal = goal.clone();
        for column in self.visibly_nullable_key(&goal) {
            goal.key_conditions.push(format!("{} IS NOT NULL", goal.table.rows.cell(ROW, column)));
            goal.table.not_null.push(column);
        }
        goal
    }

    fn with_null_keys(&self, goal: &Subgoal) -> Subgoal {
        let (mut goal, columns) = (goal.clone(), self.visibly_nullable_key(goal));
        goal.key_conditions.push(any_null(&goal, &columns));
        goal.table.key = None;
        goal
    }

    /// Rows with null keys are told apart as if by one more column of the key, which nothing else reads.
    fn vertices(&self, goals: &[Subgoal]) -> Vec<Vertex> {
        let vertex = |(at, goal): (usize, &Subgoal)| {
            let hidden = BTreeSet::from_iter(self.nullable_key(goal).first().map(|_| self.query.names.len() + at));
            let of_key = |key: &Vec<usize>| &key.iter().map(|&column| goal.cells[column]).collect() & &goal.variables;
            let key = goal.table.key.as_ref().map_or_else(|| goal.variables.clone(), of_key);
            Vertex { key: &key | &hidden, variables: &goal.variables | &hidden }
        };
        goals.iter().enumerate().map(vertex).collect()
    }

    /// That hidden column can close a cycle. The answers with and without a null in the key then each get an order
    /// of their own.
    fn cases(&mut self, goals: Vec<Subgoal>, splits: usize) -> Written {
        let (vertices, free) = (self.vertices(&goals), self.free.clone());
        if AttackGraph::new(&vertices, &free).cycle().is_none() {
            return self.answers(&goals, &AttackGraph::new(&vertices, &free).plans());
        }
        let Some(at) = goals.iter().position(|goal| splits > 0 && !self.visibly_nullable_key(goal).is_empty()) else {
            self.is_incomplete = true;
            let without_nulls = self.vertices(&Vec::from_iter(goals.iter().map(|goal| self.without_null_keys(goal))));
            return self.answers(&goals, &AttackGraph::new(&without_nulls, &free).plans());
        };
        let parts = [self.without_null_keys(&goals[at]), self.with_null_keys(&goals[at])].map(|case| {
            let mut goals = goals.clone();
            goals[at] = case;
            self.cases(goals, splits - 1)
        });
        Ok(parts.into_iter().collect::<Written<Vec<_>>>()?.join("\nUNION\n"))
    }

    fn answers(&mut self, goals: &[Subgoal], plans: &[Plan]) -> Written {
        let exporter = self.statement.exporter;
        let (mut select, mut answer) = (Select::default(), Valuation::of_constants(exporter, self.query));
        self.join_trees(goals, plans, &mut answer, |table, alias, on| select.join(table, alias, on));
        self.for_answer.iter().try_for_each(|computation| answer.compute(exporter, computation))?;
        let computed = self.for_answer.iter().filter_map(|computation| computation.output());
        let joined = computed.filter(|class| self.query.joined.contains(class));
        select.conditions.extend(joined.map(|class| format!("{} IS NOT NULL", answer.values[&class])));
        select.conditions.extend(answer.conditions);
        let values = self.query.outputs.iter().map(|class| answer.values[class].clone());
        // Each tree gives its values once, and all of them are in the answer.
        Ok(select.giving(&listed(self.statement.labelled(values.zip(self.names.clone()))?)))
    }

    /// Defines the table of each tree, and has `join` join it on the parameters that have values already.
    fn join_trees(
        &mut self,
        goals: &[Subgoal],
        trees: &[Plan],
        known: &mut Valuation,
        mut join: impl FnMut(&str, &str, Vec<String>),
    ) {
        for tree in trees {
            let query = self.certain(goals, tree);
            let table = self.statement.define(&format!("certain_{}", goals[tree.atom].name), &[], &query);
            let (alias, earlier) = (self.statement.alias(), known.conditions.len());
            tree.parameters.iter().for_each(|&class| known.bind(class, format!("{alias}.v{class}")));
            join(&table, &alias, known.conditions.split_off(earlier));
        }
    }

    /// The values of a tree's parameters for which it is certain, each once.
    fn certain(&mut self, goals: &[Subgoal], plan: &Plan) -> String {
        let (goal, mut joins) = (&goals[plan.atom], Vec::new());
        let mut row = goal.row.clone();
        row.values.retain(|class, _| goal.variables.contains(class));
        self.join_trees(goals, &plan.children, &mut row, |table, alias, on| {
            joins.push((table.to_owned(), alias.to_owned(), on))
        });
        let parameters = Vec::from_iter(plan.parameters.iter().map(|&class| (class, row.values[&class].clone())));
        let nullable_key = self.nullable_key(goal);
        let blocks = Blocks { goal, joins, parameters, nullable_key };
        let Some(key) = goal.table.key.as_ref().filter(|_| !goal.reads_only_key) else { return blocks.any_row(None) };
        let key = Vec::from_iter(key.iter().map(|&column| goal.table.rows.cell(ROW, column)));
        // PostgreSQL has no `min` of some common types, such as `uuid` and `boolean`.
        let has_min = self.statement.exporter.dialect != SqlDialect::Postgres;
        let is_own =
            |(class, value): &(Class, String)| goal.variables.contains(class) && (has_min || key.contains(value));
        match !key.is_empty() && blocks.parameters.iter().all(is_own) {
            true => blocks.in_one_pass(&key, &plan.children),
            false => blocks.by_counting(&key, &format!("{}rows", self.statement.prefix)),
        }
    }
}

fn any_null(goal: &Subgoal, columns: &[usize]) -> String {
    let tests = Vec::from_iter(columns.iter().map(|&column| format!("{} IS NULL", goal.table.rows.cell(ROW, column))));
    format!("({})", tests.join(" OR "))
}

/// The ways to find the blocks of one subgoal in which all rows match, for the same values of the parameters.
struct Blocks<'a> {
    goal: &'a Subgoal,
    /// The table, alias and conditions of each child.
    joins: Vec<(String, String, Vec<String>)>,
    parameters: Vec<(Class, String)>,
    nullable_key: Vec<usize>,
}

impl Blocks<'_> {
    fn matching_rows(&self, table: &str) -> Select {
        let mut select = Select::from(table, ROW);
        self.joins.iter().for_each(|(table, alias, on)| select.join(table, alias, on.clone()));
        select.conditions = [&self.goal.key_conditions[..], &self.goal.row.conditions].concat();
        select
    }

    fn columns(&self) -> impl Iterator<Item = String> {
        self.parameters.iter().map(|(class, value)| named(*class, value))
    }

    fn has_null_key(&self) -> Option<String> {
        (!self.nullable_key.is_empty()).then(|| any_null(self.goal, &self.nullable_key))
    }

    /// For blocks in which one row speaks for all.
    fn any_row(&self, condition: Option<String>) -> String {
        let mut select = self.matching_rows(&self.goal.table.rows.name);
        select.conditions.extend(condition);
        select.distinct(self.columns())
    }

    /// Where each row gives its own parameters, it joins at most one row of each child, and one grouping decides.
    fn in_one_pass(&self, key: &[String], children: &[Plan]) -> String {
        let mut select = Select::from(&self.goal.table.rows.name, ROW);
        let (mut matches, mut tests) = (self.goal.row.conditions.clone(), Vec::new());
        for ((table, alias, on), child) in self.joins.iter().zip(children) {
            select.left_join(table, alias, on);
            matches.extend(child.parameters.first().map(|class| format!("{alias}.v{class} IS NOT NULL")));
        }
        select.conditions = self.goal.key_conditions.clone();
        tests
            .extend((!matches.is_empty()).then(|| format!("count(*) = count(CASE WHEN {} THEN 1 END)", all(&matches))));
        let column = |(class, value): &(Class, String)| {
            if key.contains(value) {
                return named(*class, value);
            }
            tests.push(format!("(count({value}) = 0 OR count({value}) = count(*) AND min({value}) = max({value}))"));
            named(*class, &format!("min({value})"))
        };
        let columns = Vec::from_iter(self.parameters.iter().map(column));
        let having = format!(
            "{}\nHAVING {}",
            grouped_by(key),
            if tests.is_empty() { all(&tests) } else { tests.join("\n  AND ") }
        );
        // Rows with null keys fall into groups too. That finds nothing wrong, and the union adds what it misses.
        match self.has_null_key() {
            Some(is_null) => {
                format!("{}{having}\nUNION\n{}", select.giving(&listed(columns)), self.any_row(Some(is_null)))
            }
            None => select.distinct(columns) + &having,
        }
    }

    /// In general, a block is good for some parameters if as many of its rows match with them as it has.
    fn by_counting(&self, key: &[String], size: &str) -> String {
        let table = &self.goal.table.rows;
        let partition = if key.is_empty() { String::new() } else { format!("PARTITION BY {}", key.join(", ")) };
        let counted = listed(table.cells(ROW).chain([format!("count(*) OVER ({partition}) AS {size}")]));
        let select = self.matching_rows(&indented(&Select::from(&table.name, ROW).giving(&counted)));
        let mut group = [key, &[format!("{ROW}.{size}")]].concat();
        group.extend(self.parameters.iter().map(|parameter| parameter.1.clone()).filter(|value| !key.contains(value)));
        let or_null = self.has_null_key().map_or_else(String::new, |is_null| format!(" OR {is_null}"));
        format!("{}{}\nHAVING count(*) = {ROW}.{size}{or_null}", select.distinct(self.columns()), grouped_by(&group))
    }
}
