//! Bodies, views and constraints on one database, by nested loops.

use std::collections::BTreeSet;

use rust_decimal::Decimal;

use super::ast::*;
use super::functions::{NoValue, all_of, call, divide, like, or_null, spelling};

/// A tuple that a match uses, with its relation.
type Used<'a> = (usize, &'a Row);

/// The rows of each relation.
#[derive(Clone)]
pub struct Database(pub Vec<BTreeSet<Row>>);

/// A partial match of a body.
#[derive(Clone)]
pub struct Match {
    values: [Option<Value>; Variable::COUNT],
    /// Inside an aggregate, the variables numbered below this group, and so match null.
    groups_below: usize,
}

impl Match {
    pub const EMPTY: Match = Match { values: [None; Variable::COUNT], groups_below: 0 };

    pub fn with(mut self, variable: Variable, value: Value) -> Match {
        self.values[variable.0] = Some(value);
        self
    }

    /// `None` where the arithmetic is undefined.
    pub fn value(&self, term: &Term) -> Option<Value> {
        self.compute(term).ok()
    }

    fn compute(&self, term: &Term) -> Result<Value, NoValue> {
        let numbers = |operands: &[&Term]| -> Result<Vec<Decimal>, NoValue> {
            let values = all_of(operands.iter().map(|operand| self.compute(operand)))?;
            let reason = if values.contains(&Value::Null) { NoValue::Undefined } else { NoValue::Unusable };
            values
                .into_iter()
                .map(|value| if let Value::Number(number) = value { Ok(number) } else { Err(reason) })
                .collect()
        };
        let number = match term {
            Term::Any => unreachable!("`_` has no value"),
            Term::Variable(variable) => return Ok(self.values[variable.0].expect("the body is safe")),
            Term::Constant(value) => return Ok(*value),
            Term::Call("coalesce", arguments) => {
                let mut values = arguments.iter().map(|argument| or_null(self.compute(argument)));
                return values.find(|value| *value != Ok(Value::Null)).unwrap_or(Ok(Value::Null));
            }
            Term::Call(function, arguments) => {
                return call(function, &all_of(arguments.iter().map(|argument| self.compute(argument)))?);
            }
            Term::Case(case) => return self.compute(if self.passes(&case.0)? { &case.1 } else { &case.2 }),
            Term::Absolute(operand) => numbers(&[operand])?[0].abs(),
            Term::Negated(operand) => Decimal::ZERO - numbers(&[operand])?[0],
            Term::Binary(left, operator, right) => {
                let [left, right] = numbers(&[left, right])?[..] else { unreachable!("there are two") };
                let whole = |number: Decimal| i64::try_from(number).expect("no overflow");
                match *operator {
                    "+" => left + right,
                    "-" => left - right,
                    "*" => left * right,
                    "/" => whole(left).checked_div(whole(right)).ok_or(NoValue::Undefined)?.into(),
                    "\\" => whole(left).checked_rem(whole(right)).ok_or(NoValue::Undefined)?.into(),
                    _ => (0..whole(right)).fold(Decimal::ONE, |power, _| power * left),
                }
            }
        };
        Ok(Value::Number(number))
    }

    fn passes(&self, test: &Test) -> Result<bool, NoValue> {
        let subject = or_null(self.compute(&test.subject))?;
        let matches =
            |pattern: String| subject != Value::Null && like(&spelling(subject), &Vec::from_iter(pattern.chars()));
        let holds = match &test.check {
            Check::Like(pattern) => matches(pattern.to_string()),
            Check::Contains(part) => matches(format!("%{part}%")),
            Check::In(values) => values.contains(&subject),
        };
        Ok(holds != test.is_negated)
    }

    pub fn number(&self, term: &Term) -> Option<Decimal> {
        match self.value(term)? {
            Value::Number(number) => Some(number),
            _ => None,
        }
    }

    pub fn row(&self, terms: &[Term]) -> Option<Row> {
        terms.iter().map(|term| self.value(term)).collect()
    }

    /// Extends the match so that the atom is this row.
    pub fn unify(&self, atom: &Atom, row: &Row) -> Option<Match> {
        let mut extended = self.clone();
        for (term, &cell) in atom.terms.iter().zip(row) {
            match term {
                Term::Any => {}
                Term::Variable(variable) if extended.values[variable.0].is_none() => {
                    extended.values[variable.0] = Some(cell);
                }
                Term::Variable(variable) if cell == Value::Null && variable.0 >= self.groups_below => return None,
                _ if extended.value(term)? != cell => return None,
                _ => {}
            }
        }
        Some(extended)
    }
}

fn compare(left: Value, comparison: &str, right: Value) -> bool {
    let holds = match comparison {
        "=" => left == right,
        "!=" | "<>" => left != right,
        "<" => left < right,
        "<=" => left <= right,
        ">" => left > right,
        _ => left >= right,
    };
    holds && left != Value::Null && right != Value::Null
}

/// Whether the rows have equal cells, none of them null, in these columns.
fn agree(left: &Row, left_columns: &[usize], right: &Row, right_columns: &[usize]) -> bool {
    left_columns.iter().zip(right_columns).all(|(&l, &r)| compare(left[l], "=", right[r]))
}

impl Database {
    /// The facts alone, with no rule applied.
    pub fn stored(program: &Program, facts: &BTreeSet<Fact>) -> Database {
        let mut rows = vec![BTreeSet::new(); program.relations.len()];
        for fact in facts {
            rows[fact.relation].insert(fact.row.clone());
        }
        Database(rows)
    }

    pub fn with_views(mut self, program: &Program) -> Database {
        for stratum in program.relations.iter().map(|relation| relation.stratum).collect::<BTreeSet<_>>() {
            let rules = program.statements.iter().filter_map(|statement| match statement {
                Statement::Rule(head, body) if program.relations[head.relation].stratum == stratum => {
                    Some((head, body))
                }
                _ => None,
            });
            self.saturate(&rules.collect::<Vec<_>>());
        }
        self
    }

    pub fn saturate(&mut self, rules: &[(&Atom, &Body)]) {
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for (head, body) in rules {
                for found in self.matches(body, &Match::EMPTY) {
                    grew |= found.row(&head.terms).is_some_and(|row| self.0[head.relation].insert(row));
                }
            }
        }
    }

    pub fn matches(&self, body: &Body, start: &Match) -> Vec<Match> {
        let mut found = Vec::new();
        self.search(&body.literals, start, &mut Vec::new(), &mut |matched, _| found.push(matched.clone()));
        found
    }

    /// Reports each match, with the rows that its positive atoms use.
    fn search<'a>(
        &'a self,
        literals: &[Literal],
        partial: &Match,
        used: &mut Vec<Used<'a>>,
        report: &mut dyn FnMut(&Match, &[Used<'a>]),
    ) {
        match literals {
            [] => report(partial, used),
            [Literal::Positive(atom), rest @ ..] => {
                for row in &self.0[atom.relation] {
                    if let Some(extended) = partial.unify(atom, row) {
                        used.push((atom.relation, row));
                        self.search(rest, &extended, used, report);
                        used.pop();
                    }
                }
            }
            [literal, rest @ ..] => {
                if let Some(extended) = self.step(literal, partial) {
                    self.search(rest, &extended, used, report);
                }
            }
        }
    }

    fn step(&self, literal: &Literal, partial: &Match) -> Option<Match> {
        let holds = match literal {
            Literal::Positive(_) => unreachable!("an atom may have many matches"),
            Literal::Bind(variable, term) => return Some(partial.clone().with(*variable, partial.value(term)?)),
            Literal::BindAggregate(variable, aggregate) => {
                return Some(partial.clone().with(*variable, self.aggregate(aggregate, partial)?));
            }
            Literal::Negative(atom) => {
                atom.terms
                    .iter()
                    .filter(|term| **term != Term::Any)
                    .try_for_each(|term| partial.value(term).map(drop))?;
                let ungrouped = Match { groups_below: 0, ..partial.clone() };
                self.0[atom.relation].iter().all(|row| ungrouped.unify(atom, row).is_none())
            }
            Literal::Compare(left, comparison, Term::Constant(Value::Null)) => {
                (partial.value(left)? == Value::Null) == (*comparison == "=")
            }
            Literal::Compare(left, comparison, right) => {
                compare(partial.value(left)?, comparison, partial.value(right)?)
            }
            Literal::Test(test) => partial.passes(test).ok()?,
            Literal::CompareAggregate(aggregate, comparison, term) => {
                compare(self.aggregate(aggregate, partial)?, comparison, partial.value(term)?)
            }
        };
        holds.then(|| partial.clone())
    }

    fn aggregate(&self, aggregate: &Aggregate, outside: &Match) -> Option<Value> {
        let start = Match { groups_below: Variable::FIRST_LOCAL, ..outside.clone() };
        let mut tuples = BTreeSet::new();
        for (terms, condition) in &aggregate.elements {
            tuples.extend(self.matches(condition, &start).iter().filter_map(|found| found.row(terms)));
        }
        let firsts = tuples.iter().map(|tuple| tuple[0]).filter(|first| *first != Value::Null);
        match aggregate.function {
            "#count" => Some(int(firsts.count() as i64)),
            "#min" => firsts.min(),
            "#max" => firsts.max(),
            function => {
                let numbers: Vec<_> = firsts
                    .filter_map(|first| if let Value::Number(number) = first { Some(number) } else { None })
                    .collect();
                let sum = numbers.iter().sum();
                Some(Value::Number(if function == "#sum" { sum } else { divide(sum, numbers.len().into())? }))
            }
        }
    }

    /// The distinct sets of tuples that break the statement.
    pub fn violations(&self, statement: &Statement) -> BTreeSet<BTreeSet<(usize, &Row)>> {
        let pairs = |relation: usize, clash: &dyn Fn(&Row, &Row) -> bool| {
            let rows = &self.0[relation];
            let pairs =
                rows.iter().flat_map(|a| rows.iter().filter(move |b| a < *b && clash(a, b)).map(move |b| [a, b]));
            pairs.map(|pair| pair.map(|row| (relation, row)).into()).collect()
        };
        match statement {
            Statement::Denial(body) => {
                let mut sets = BTreeSet::new();
                self.search(&body.literals, &Match::EMPTY, &mut Vec::new(), &mut |_, used| {
                    sets.insert(used.iter().copied().collect::<BTreeSet<_>>());
                });
                sets
            }
            Statement::Key { relation, columns } => pairs(*relation, &|a, b| agree(a, columns, b, columns)),
            Statement::Dependency { relation, left, right } => pairs(*relation, &|a, b| {
                agree(a, left, b, left) && right.iter().any(|&column| compare(a[column], "!=", b[column]))
            }),
            Statement::ForeignKey { from, from_columns, to, to_columns } => {
                let refers = |row: &&Row| from_columns.iter().all(|&column| row[column] != Value::Null);
                let dangles =
                    |row: &&Row| !self.0[*to].iter().any(|target| agree(row, from_columns, target, to_columns));
                self.0[*from].iter().filter(refers).filter(dangles).map(|row| [(*from, row)].into()).collect()
            }
            _ => BTreeSet::new(),
        }
    }
}
