//! Writes the reference's programs as text.

use std::fmt::{Display, Formatter, Result};

use super::ast::*;

pub fn list<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

/// Directives name even columns, and give odd ones by position.
fn columns(columns: &[usize]) -> String {
    list(columns.iter().map(|column| format!("{}{}", if column % 2 == 0 { "c" } else { "" }, column + 1)), ", ")
}

fn condition(body: &Body) -> String {
    if body.literals.is_empty() { String::new() } else { format!(" :- {body}") }
}

impl Display for Value {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Value::Null => write!(f, "null"),
            Value::Number(number) => write!(f, "{}", number.normalize()),
            Value::Text(text) if *text != "null" && text.bytes().all(|byte| byte.is_ascii_lowercase()) => {
                write!(f, "{text}")
            }
            Value::Text(text) => write!(f, "{text:?}"),
        }
    }
}

impl Display for Fact {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let terms = self.row.iter().copied().map(Term::Constant).collect();
        Atom { relation: self.relation, terms, by_name: false }.fmt(f)
    }
}

impl Display for Variable {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let letter = char::from(b'A' + (self.0 % Variable::FIRST_HIDDEN) as u8);
        match *self {
            Variable::OLD => write!(f, "Old"),
            Variable::NEW => write!(f, "New"),
            Variable(Variable::FIRST_LOCAL..) => write!(f, "L{letter}"),
            Variable(Variable::FIRST_HIDDEN..) => write!(f, "_{letter}"),
            _ => write!(f, "{letter}"),
        }
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let operand = |term: &Term| match term {
            Term::Binary(..) | Term::Negated(_) => format!("({term})"),
            Term::Constant(value @ Value::Number(_)) if *value < int(0) => format!("({term})"),
            _ => term.to_string(),
        };
        match self {
            Term::Any => write!(f, "_"),
            Term::Variable(variable) => variable.fmt(f),
            Term::Constant(value) => value.fmt(f),
            Term::Binary(left, operator, right) => write!(f, "{} {operator} {}", operand(left), operand(right)),
            Term::Absolute(inner) => write!(f, "|{inner}|"),
            Term::Negated(inner) => write!(f, "-{}", operand(inner)),
            Term::Call(function, arguments) => write!(f, "{function}({})", list(arguments, ", ")),
            Term::Case(case) => write!(f, "#case{{{} : {}; {}}}", case.1, case.0, case.2),
        }
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{}{} ", if self.is_negated { "not " } else { "" }, self.subject)?;
        match &self.check {
            Check::Like(pattern) => write!(f, "like {pattern:?}"),
            Check::Contains(part) => write!(f, "matches {part:?}"),
            Check::In(values) => write!(f, "in {{{}}}", list(values, ", ")),
        }
    }
}

impl Display for Atom {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let given = self.terms.iter().enumerate().filter(|(_, term)| **term != Term::Any);
        let named = list(given.map(|(column, term)| format!("c{}: {term}", column + 1)), ", ");
        if self.terms.is_empty() {
            write!(f, "r{}", self.relation)
        } else if self.by_name && !named.is_empty() {
            write!(f, "r{}({named})", self.relation)
        } else {
            write!(f, "r{}({})", self.relation, list(&self.terms, ", "))
        }
    }
}

impl Display for Aggregate {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let elements = self.elements.iter().map(|(terms, body)| format!("{} : {body}", list(terms, ", ")));
        write!(f, "{}{{{}}}", self.function, list(elements, "; "))
    }
}

impl Display for Literal {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Literal::Positive(atom) => atom.fmt(f),
            Literal::Negative(atom) => write!(f, "not {atom}"),
            Literal::Compare(left, comparison, right) => write!(f, "{left} {comparison} {right}"),
            Literal::Test(test) => test.fmt(f),
            Literal::Bind(variable, term) if binds_rightwards(*variable) => write!(f, "{term} = {variable}"),
            Literal::Bind(variable, term) => write!(f, "{variable} = {term}"),
            Literal::CompareAggregate(aggregate, comparison, term) => write!(f, "{aggregate} {comparison} {term}"),
            Literal::BindAggregate(variable, aggregate) => write!(f, "{variable} = {aggregate}"),
        }
    }
}

impl Display for Body {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_str(&list(self.as_written(), ", "))
    }
}

impl Display for Statement {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Statement::Rule(head, body) => write!(f, "{head} :- {body}."),
            Statement::Insert(head, body) => write!(f, "#insert {head}{}.", condition(body)),
            Statement::Denial(body) => write!(f, ":- {body}."),
            Statement::Key { relation, columns: key } => write!(f, "#key r{relation}({}).", columns(key)),
            Statement::Dependency { relation, left, right } => {
                write!(f, "#fd r{relation}: {} -> {}.", columns(left), columns(right))
            }
            Statement::ForeignKey { from, from_columns, to, to_columns } => {
                write!(f, "#fk r{from}({}) -> r{to}({}).", columns(from_columns), columns(to_columns))
            }
            Statement::Fixed(pattern) if pattern.terms.iter().all(|term| *term == Term::Any) => {
                write!(f, "#fixed r{}.", pattern.relation)
            }
            Statement::Fixed(pattern) => write!(f, "#fixed {pattern}."),
            Statement::Weight(pattern, weight, body) => write!(f, "#weight {pattern} = {weight}{}.", condition(body)),
            Statement::Delete(pattern, cost) => write!(f, "#delete {pattern} cost {cost}."),
            Statement::Change { relation, column, domain, cost, body } => {
                write!(f, "#change r{relation}({})", columns(&[*column]))?;
                match domain {
                    Domain::Observed => {}
                    Domain::Values(values) => write!(f, " in {{{}}}", list(values, ", "))?,
                    Domain::Range(low, high) => write!(f, " in {low}..{high}")?,
                    Domain::Relation(relation) => write!(f, " in r{relation}")?,
                }
                cost.iter().try_for_each(|cost| write!(f, " cost {cost}"))?;
                write!(f, "{}.", condition(body))
            }
            Statement::Weak { body, weight, level, terms } => {
                write!(f, ":~ {body}. [{weight}@{level}{}]", list(terms.iter().map(|term| format!(", {term}")), ""))
            }
            Statement::Query(body) => write!(f, "?- {body}."),
        }
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter) -> Result {
        for (number, relation) in self.relations.iter().enumerate() {
            if !self.is_view(number) && !relation.columns.is_empty() {
                let names = list((1..=relation.columns.len()).map(|column| format!("c{column}")), ", ");
                write!(f, "#relation r{number}({names}).")?;
            }
            self.facts.iter().filter(|fact| fact.relation == number).try_for_each(|fact| write!(f, " {fact}."))?;
            writeln!(f)?;
        }
        self.statements.iter().try_for_each(|statement| writeln!(f, "{statement}"))
    }
}
