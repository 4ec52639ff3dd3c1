//! The questions that a program can be asked, answered as text by the reference and by a session.

use std::collections::{BTreeMap, BTreeSet};

use cqa::{ErrorKind, LeastCost, Mode, Semantics, Session};

use super::ast::*;
use super::evaluate::Match;
use super::print::list;
use super::repairs::{Edit, Repairs};

pub const NO_REPAIR: &str = "no repair";

#[derive(Clone, Debug, PartialEq)]
pub enum Question {
    Violations,
    Cost,
    Count,
    Repairs,
    Query(String, Mode),
    Frequencies(String),
}

/// A session on this text, which stops rather than hangs.
pub fn open(text: &str, semantics: Semantics) -> cqa::Result<Session> {
    let mut session = Session::new();
    session.set_timeout(Some(std::time::Duration::from_secs(120)));
    session.load_text(text)?;
    session.set_semantics(semantics)?;
    Ok(session)
}

fn show_rows<C: ToString>(rows: impl IntoIterator<Item = impl IntoIterator<Item = C>>) -> String {
    list(rows.into_iter().map(|row| format!("({})", list(row.into_iter().map(|cell| cell.to_string()), ", "))), " ")
}

fn show_set(items: impl Iterator<Item = String>) -> String {
    let mut items: Vec<_> = items.collect();
    items.sort();
    format!("{{{}}}", items.join("; "))
}

fn show_answers(columns: &[String], parts: [Option<String>; 3]) -> String {
    let parts = ["certain", "possible", "frequencies"].into_iter().zip(parts);
    format!("{columns:?} {}", list(parts.filter_map(|(name, part)| Some(format!("{name}: {}", part?))), "; "))
}

pub fn show_edits(edits: &BTreeSet<Edit>) -> String {
    show_set(edits.iter().map(|edit| match edit {
        Edit::Delete(fact) => format!("-{fact}"),
        Edit::Insert(fact) => format!("+{fact}"),
        Edit::Change(fact, column, value) => format!("{fact}[{column}]={value}"),
    }))
}

pub fn show_repair(repair: &cqa::Repair) -> String {
    let deleted = repair.deleted.iter().map(|tuple| format!("-{tuple}"));
    let inserted = repair.inserted.iter().map(|tuple| format!("+{tuple}"));
    let changed = repair.changed.iter().map(|change| format!("{}[{}]={}", change.tuple, change.column, change.to));
    show_set(deleted.chain(inserted).chain(changed))
}

impl Question {
    /// The ways to ask one query.
    pub fn about(query: &str) -> Vec<Question> {
        let modes = [Mode::Cautious, Mode::Brave, Mode::Both].map(|mode| Question::Query(query.to_owned(), mode));
        modes.into_iter().chain([Question::Frequencies(query.to_owned())]).collect()
    }

    /// The session's answer. Any error but the lack of a repair shows as itself, which no reference says.
    pub fn ask(&self, session: &mut Session) -> String {
        self.try_ask(session).unwrap_or_else(|error| match error.kind() {
            ErrorKind::NoRepair => NO_REPAIR.to_owned(),
            _ => format!("error: {error}"),
        })
    }

    fn try_ask(&self, session: &mut Session) -> cqa::Result<String> {
        let answers = match self {
            Question::Violations => return Ok(list(session.check(2)?.iter().map(|found| found.count), " ")),
            Question::Count => return Ok(session.count_repairs()?.to_string()),
            Question::Repairs => {
                let repairs = session.repairs().collect::<cqa::Result<Vec<_>>>()?;
                return Ok(show_set(repairs.iter().map(show_repair)));
            }
            Question::Cost => match session.least_cost()? {
                LeastCost::Proved(levels) => {
                    let paid = levels.iter().filter(|(_, cost)| cost.as_i64() != Some(0));
                    return Ok(list(paid.map(|(level, cost)| format!("{cost}@{level}")), " "));
                }
                stopped => return Ok(format!("error: {stopped:?}")),
            },
            Question::Query(body, mode) => session.query(body, *mode)?,
            Question::Frequencies(body) => session.frequencies(body)?,
        };
        if let Some(reason) = answers.stopped {
            return Err(reason);
        }
        assert!(answers.undecided.is_empty(), "rows are undecided, though nothing stopped the work");
        let frequencies = answers.frequencies.map(|shares| list(shares, " "));
        Ok(show_answers(
            &answers.columns,
            [answers.certain.map(show_rows), answers.possible.map(show_rows), frequencies],
        ))
    }
}

/// A plain value has no upper end.
type Cell = (Value, Option<Value>);

fn show_cell(cell: &Cell) -> String {
    cell.1.map_or_else(|| cell.0.to_string(), |max| format!("{}..{max}", cell.0))
}

/// The columns of a query, and whether each is reported as a range.
pub fn columns(query: &Body) -> Vec<(Variable, bool)> {
    let mut columns = Vec::new();
    for variable in query.as_written().into_iter().flat_map(Literal::variables) {
        let binds = |literal: &Literal| matches!(literal, Literal::BindAggregate(result, _) if *result == variable);
        // `T = 3` binds `T` too, and then the aggregate only tests it.
        let is_given =
            |own: &Term, other: &Term| *own == Term::Variable(variable) && *other != Term::Constant(Value::Null);
        let equates = |literal: &Literal| matches!(literal, Literal::Compare(a, "=", b) if a != b && (is_given(a, b) || is_given(b, a)));
        let column = (variable, query.literals.iter().any(binds) && !query.literals.iter().any(equates));
        if variable.is_column() && !columns.contains(&column) {
            columns.push(column);
        }
    }
    columns
}

impl Program {
    /// Each possible row, in order, with the number of repairs that have it.
    fn rows(&self, query: &Body, repairs: &Repairs) -> BTreeMap<Vec<Cell>, usize> {
        let columns = columns(query);
        let mut groups: BTreeMap<Row, (Vec<Cell>, BTreeSet<usize>)> = BTreeMap::new();
        for (number, edits) in repairs.each.iter().enumerate() {
            for found in self.database(edits).matches(query, &Match::EMPTY) {
                let cell = |&(variable, is_range): &(Variable, bool)| {
                    let value = found.value(&Term::Variable(variable)).expect("a variable has a value");
                    (value, is_range.then_some(value))
                };
                let row: Vec<Cell> = columns.iter().map(cell).collect();
                let plain = row.iter().filter(|cell| cell.1.is_none()).map(|cell| cell.0).collect();
                let (bounds, holders) = groups.entry(plain).or_insert_with(|| (row.clone(), BTreeSet::new()));
                for (bound, cell) in bounds.iter_mut().zip(row) {
                    *bound = (bound.0.min(cell.0), bound.1.max(cell.1));
                }
                holders.insert(number);
            }
        }
        groups.into_values().map(|(row, holders)| (row, holders.len())).collect()
    }

    fn query_answers(&self, query: &Body, repairs: &Repairs) -> [String; 4] {
        let (rows, total) = (self.rows(query, repairs), repairs.each.len());
        let in_at_least = |least: usize| {
            Some(show_rows(rows.iter().filter(|(_, count)| **count >= least).map(|(row, _)| row.iter().map(show_cell))))
        };
        let share = |&count: &usize| {
            let common = num_integer::gcd(count, total);
            format!("{}/{}", count / common, total / common)
        };
        let names: Vec<_> = columns(query).iter().map(|(variable, _)| variable.to_string()).collect();
        [
            [in_at_least(total), None, None],
            [None, in_at_least(1), None],
            [in_at_least(total), in_at_least(1), None],
            [in_at_least(total), in_at_least(1), Some(list(rows.values().map(share), " "))],
        ]
        .map(|parts| show_answers(&names, parts))
    }

    pub fn questions(&self) -> Vec<Question> {
        let general = [Question::Violations, Question::Cost, Question::Count, Question::Repairs];
        general.into_iter().chain(self.queries().flat_map(|query| Question::about(&query.to_string()))).collect()
    }

    /// The right answer to each of [`Program::questions`].
    pub fn answers(&self, repairs: &Repairs) -> Vec<String> {
        let given = self.database(&BTreeSet::new());
        let constraints = self.statements.iter().filter(|statement| statement.is_constraint());
        let mut answers = vec![list(constraints.map(|constraint| given.violations(constraint).len()), " ")];
        if repairs.each.is_empty() {
            answers.resize(self.questions().len(), NO_REPAIR.to_owned());
            return answers;
        }
        answers.push(list(repairs.cost.iter().map(|(level, cost)| format!("{}@{level}", Value::Number(*cost))), " "));
        answers.push(repairs.each.len().to_string());
        answers.push(show_set(repairs.each.iter().map(show_edits)));
        answers.extend(self.queries().flat_map(|query| self.query_answers(query, repairs)));
        answers
    }
}
