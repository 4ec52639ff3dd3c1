//! Functions, tests and `#case`, each straight from its definition, and random uses of them.

use std::collections::BTreeSet;
use std::sync::Mutex;

use rust_decimal::{Decimal, RoundingStrategy};

use super::ast::*;
use super::bodies::{Allowed, Generator, Scope};

/// Why a term has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NoValue {
    /// A null or a zero divisor, which `coalesce` and the tests take for null.
    Undefined,
    Unusable,
}

/// All the values, or else the graver reason for having none.
pub fn all_of(values: impl Iterator<Item = Result<Value, NoValue>>) -> Result<Vec<Value>, NoValue> {
    let values: Vec<_> = values.collect();
    values.iter().filter_map(|value| value.err()).max().map_or_else(|| values.into_iter().collect(), Err)
}

pub fn or_null(value: Result<Value, NoValue>) -> Result<Value, NoValue> {
    if value == Err(NoValue::Undefined) { Ok(Value::Null) } else { value }
}

fn text(text: String) -> Value {
    static TEXTS: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut texts = TEXTS.lock().unwrap();
    let kept = texts.get(text.as_str()).copied().unwrap_or_else(|| text.leak());
    texts.insert(kept);
    Value::Text(kept)
}

pub fn spelling(value: Value) -> Vec<char> {
    if let Value::Text(text) = value { text.chars().collect() } else { value.to_string().chars().collect() }
}

pub fn divide(a: Decimal, b: Decimal) -> Option<Decimal> {
    Some(a.checked_div(b)?.round_dp_with_strategy(18, RoundingStrategy::MidpointAwayFromZero))
}

fn edit_distance(a: &[char], b: &[char]) -> usize {
    let mut row: Vec<usize> = (0..=b.len()).collect();
    for (i, x) in a.iter().enumerate() {
        let above = std::mem::replace(&mut row, vec![i + 1]);
        b.iter()
            .enumerate()
            .for_each(|(j, y)| row.push((above[j] + usize::from(x != y)).min(above[j + 1] + 1).min(row[j] + 1)));
    }
    row[b.len()]
}

pub fn like(text: &[char], pattern: &[char]) -> bool {
    match (text, pattern) {
        (_, []) => text.is_empty(),
        (_, ['%', rest @ ..]) => (0..=text.len()).any(|skipped| like(&text[skipped..], rest)),
        ([first, others @ ..], [wanted, rest @ ..]) => (*wanted == '_' || first == wanted) && like(others, rest),
        _ => false,
    }
}

/// Any function but `coalesce`.
pub fn call(function: &str, arguments: &[Value]) -> Result<Value, NoValue> {
    if arguments.contains(&Value::Null) {
        return Err(NoValue::Undefined);
    }
    let number = |position: usize| {
        if let Value::Number(number) = arguments[position] { Ok(number) } else { Err(NoValue::Unusable) }
    };
    let whole = |position: usize| {
        number(position)
            .and_then(|number| i64::try_from(number).ok().filter(|_| number.fract().is_zero()).ok_or(NoValue::Unusable))
    };
    let spelt = |position: usize| String::from_iter(spelling(arguments[position]));
    Ok(match function {
        "lower" => text(spelt(0).to_lowercase()),
        "upper" => text(spelt(0).to_uppercase()),
        "text" => text(spelt(0)),
        "length" => int(spelt(0).chars().count() as i64),
        "concat" => text((0..arguments.len()).map(spelt).collect()),
        "replace" => text(spelt(0).split(&spelt(1)).collect::<Vec<_>>().join(&spelt(2))),
        "edit_distance" => int(edit_distance(&spelling(arguments[0]), &spelling(arguments[1])) as i64),
        "substr" => {
            let (from, count) = (whole(1)?, Some(whole(2)?).filter(|&count| count >= 0).ok_or(NoValue::Unusable)?);
            text(
                (1..)
                    .zip(spelt(0).chars())
                    .filter(|(position, _)| (from..from + count).contains(position))
                    .map(|pair| pair.1)
                    .collect(),
            )
        }
        "divide" => Value::Number(divide(number(0)?, number(1)?).ok_or(NoValue::Undefined)?),
        "quotient" => Value::Number(number(0)?.checked_div(number(1)?).ok_or(NoValue::Undefined)?.trunc()),
        "round" => {
            Value::Number(number(0)?.round_dp_with_strategy(whole(1)? as u32, RoundingStrategy::MidpointAwayFromZero))
        }
        "floor" => Value::Number(number(0)?.floor()),
        "ceil" => Value::Number(number(0)?.ceil()),
        _ => unreachable!("the generator calls no other function"),
    })
}

impl Generator {
    /// A call on `left`, which keeps its kind. Only a `Quotient` may have more than two decimal places.
    pub fn call(&mut self, scope: &Scope, left: Term, kind: Kind) -> Term {
        let (other, small) =
            (self.bound_or_constant(scope, kind, 50), self.bound_or_constant(scope, Kind::Integer, 30));
        let call =
            |function, arguments: &[&Term]| Term::Call(function, arguments.iter().map(|&term| term.clone()).collect());
        match (kind, self.rng.u8(..8)) {
            (_, 0) => call("coalesce", &[&left, &other]),
            (_, 1) => Term::Case(Box::new((self.test(scope), left, other))),
            (Kind::Text, 2) => call(self.pick(&["lower", "upper", "text"]), &[&left]),
            (Kind::Text, 3 | 4) => {
                call("substr", &[&call("concat", &[&left, &other]), &small, &Term::int(self.rng.i64(1..3))])
            }
            (Kind::Text, _) => call("replace", &[&left, &Term::Constant(Value::Text("a")), &other]),
            (Kind::Integer, 2) => call("length", &[&self.any_bound(scope).0]),
            (Kind::Integer, 3) => call("edit_distance", &[&left, &other]),
            (_, 4) => call("quotient", &[&left, &other]),
            (_, 5) => {
                call("coalesce", &[&call(self.pick(&["floor", "ceil"]), &[&call("divide", &[&left, &small])]), &other])
            }
            (Kind::Quotient, 2) => left.apply("*", small),
            (Kind::Quotient, 3) => left.apply("-", other),
            _ => call(
                "round",
                &[&call("divide", &[&left, &small]), &Term::int(if kind == Kind::Integer { 0 } else { 1 })],
            ),
        }
    }

    /// A view that ends in an aggregate's value, and a query that only tests a function of that.
    pub fn add_tested_total(&mut self) {
        let scope = self.scope(Allowed { aggregate_percent: 100, ..Allowed::PLAIN });
        let (variables, columns): (Vec<_>, Vec<_>) =
            scope.bound[scope.bound.len().saturating_sub(2)..].iter().copied().unzip();
        let Some(&kind) = columns.last() else { return };
        let atom = |terms| Atom { relation: self.program.relations.len(), terms, by_name: false };
        let names = &[Variable(0), Variable(Variable::FIRST_HIDDEN)][2 - columns.len()..];
        let [head, read] =
            [&variables[..], names].map(|variables| atom(variables.iter().copied().map(Term::Variable).collect()));
        let total = self.arithmetic(&Scope::default(), Term::Variable(Variable(Variable::FIRST_HIDDEN)), kind);
        let test = Literal::Compare(total, self.pick(&["<", ">=", "=", "!="]), Term::Constant(self.plain_value(kind)));
        let statements = [
            Statement::Rule(head, self.finish(scope)),
            Statement::Query(Body { literals: vec![Literal::Positive(read), test], shuffle: 0 }),
        ];
        self.program.statements.extend(statements);
        self.program.relations.push(Relation { columns, stratum: 8 });
    }

    pub fn test(&mut self, scope: &Scope) -> Test {
        let (subject, kind) = self.any_bound(scope);
        let check = match self.rng.u8(..4) {
            0 => Check::Like(self.pick(&["a%", "_", "%b", "%1%", "_%_", "%", "-_"])),
            1 => Check::Contains(self.pick(&["a", "1", "-"])),
            _ => Check::In((0..self.rng.usize(1..4)).map(|_| self.value(kind)).collect()),
        };
        Test { subject, check, is_negated: self.chance(35) }
    }
}
