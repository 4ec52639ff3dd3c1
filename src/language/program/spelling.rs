//! Writes checked statements back as rules, which is how `--show-program` shows what SQL became.

use super::{
    Aggregate, Atom, Body, Comparison, Condition, Constraint, ConstraintKind, Expression, Literal, Query, Relation,
    Rule, Term, Variable, distinct,
};
use crate::data::function::PatternSyntax;
use crate::data::store::RelationId;
use crate::data::value::{Code, Dictionary, Operator, as_label};

/// Lines longer than this are broken after each literal.
const WIDTH: usize = 100;

type Names<'a> = &'a dyn Fn(Variable) -> String;

pub(crate) fn spell_expression(value: &Expression, names: Names, dictionary: &Dictionary) -> String {
    Speller { relations: &[], dictionary, names }.expression(value)
}

pub(super) fn spell_rule(rule: &Rule, relations: &[Relation], dictionary: &Dictionary) -> String {
    let names = variable_names(&rule.body, |_| true);
    let speller = Speller { relations, dictionary, names: &|variable| names[variable.0 as usize].clone() };
    let head = speller.positional(rule.relation, &rule.head);
    if rule.body.literals.is_empty() {
        format!("{head}.")
    } else {
        statement(&format!("{head} :-"), speller.literals(&rule.body.literals), &rule.body)
    }
}

pub(super) fn spell_constraint(
    Constraint { kind, .. }: &Constraint,
    relations: &[Relation],
    dictionary: &Dictionary,
) -> String {
    let name = |relation: &RelationId| &relations[relation.index()].name;
    let listed = |relation: &RelationId, columns: &[usize]| {
        let own = &relations[relation.index()];
        let label = |&column: &usize| {
            if own.columns.is_some() { as_label(&own.column_label(column)) } else { own.column_label(column) }
        };
        columns.iter().map(label).collect::<Vec<_>>().join(", ")
    };
    match kind {
        ConstraintKind::Key { relation, columns } => format!("#key {}({}).", name(relation), listed(relation, columns)),
        ConstraintKind::Dependency { relation, left, right } => {
            format!("#fd {}: {} -> {}.", name(relation), listed(relation, left), listed(relation, right))
        }
        ConstraintKind::ForeignKey { from, from_columns, to, to_columns } => {
            format!("#fk {}({}) -> {}({}).", name(from), listed(from, from_columns), name(to), listed(to, to_columns))
        }
        ConstraintKind::Denial(body) => {
            let names = variable_names(body, |_| true);
            statement(
                ":-",
                Speller { relations, dictionary, names: &|variable| names[variable.0 as usize].clone() }
                    .literals(&body.literals),
                body,
            )
        }
    }
}

/// A query shows its variables in the order in which they first stand, and an aggregate's result as a range.
/// Where that would not give these columns, equalities in front name them.
pub(super) fn spell_query(query: &Query, relations: &[Relation], dictionary: &Dictionary) -> String {
    let Query { body, columns, ranges, .. } = query;
    let spell = |names: &[String], literals: &[Literal]| {
        Speller { relations, dictionary, names: &|variable| names[variable.0 as usize].clone() }.literals(literals)
    };
    let is_total = |variable| {
        body.literals.iter().any(|literal| matches!(literal, Literal::Aggregate(own) if own.result == Some(variable)))
    };
    let seen = std::cell::RefCell::new(Vec::new());
    let note = |variable| {
        seen.borrow_mut().push(variable);
        String::new()
    };
    Speller { relations, dictionary, names: &note }.literals(&body.literals);
    let shown = distinct(seen.take().into_iter().filter(|variable| columns.contains(variable)));
    let names = variable_names(body, |variable| columns.contains(&variable));
    if shown == *columns && columns.iter().all(|column| ranges.contains(column) || !is_total(*column)) {
        return statement("?-", spell(&names, &body.literals), body);
    }
    let (inner, mut rest, mut parts) =
        (variable_names(body, |variable| ranges.contains(&variable)), body.literals.clone(), Vec::new());
    for &column in columns {
        match rest.iter().position(|literal| literal.output() == Some(column)).filter(|_| ranges.contains(&column)) {
            Some(position) => parts.extend(spell(&inner, &[rest.remove(position)])),
            None => parts.push(format!("{} = {}", names[column.0 as usize], inner[column.0 as usize])),
        }
    }
    statement("?-", [parts, spell(&inner, &rest)].concat(), body)
}

fn statement(start: &str, parts: Vec<String>, body: &Body) -> String {
    let line = format!("{start} {}.", if parts.is_empty() { "#true".to_owned() } else { parts.join(", ") });
    let text = if line.chars().count() <= WIDTH || parts.len() < 2 {
        line
    } else {
        format!("{start}\n    {}.", parts.join(",\n    "))
    };
    let may_be_null = |literal: &Literal| matches!(literal, Literal::Aggregate(own) if own.null_if_empty);
    if body.literals.iter().any(may_be_null) {
        text + "\n% In SQL, a sum, average, minimum or maximum of nothing is null."
    } else {
        text
    }
}

/// A different name for each variable, made of its own. One that is not shown starts with `_`.
fn variable_names(body: &Body, is_shown: impl Fn(Variable) -> bool) -> Vec<String> {
    let mut names = indexmap::IndexSet::new();
    for own in &body.names {
        let words = own.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let camel: String = words.flat_map(|word| [word[..1].to_uppercase(), word[1..].to_owned()]).take(8).collect();
        let stem = if camel.starts_with(char::is_alphabetic) { camel } else { format!("V{camel}") };
        let mut candidates = [stem.clone()].into_iter().chain((2..).map(|number: usize| format!("{stem}{number}")));
        candidates.find(|candidate| names.insert(candidate.clone()));
    }
    body.variables()
        .zip(names)
        .map(|(variable, name)| if is_shown(variable) { name } else { format!("_{name}") })
        .collect()
}

struct Speller<'a> {
    relations: &'a [Relation],
    dictionary: &'a Dictionary,
    names: Names<'a>,
}

fn is_null(value: &Expression) -> bool {
    matches!(value, Expression::Constant(Code::NULL))
}

impl Speller<'_> {
    fn term(&self, term: Term) -> String {
        if term == Term::Any { "_".to_owned() } else { self.expression(&term.as_expression()) }
    }

    fn positional(&self, relation: RelationId, terms: &[Term]) -> String {
        let (name, terms): (_, Vec<_>) =
            (&self.relations[relation.index()].name, terms.iter().map(|&term| self.term(term)).collect());
        if terms.is_empty() { name.clone() } else { format!("{name}({})", terms.join(", ")) }
    }

    fn atom(&self, atom: &Atom) -> String {
        let relation = &self.relations[atom.relation.index()];
        let Some(labels) = relation.columns.as_ref().filter(|_| atom.terms.contains(&Term::Any)) else {
            return self.positional(atom.relation, &atom.terms);
        };
        let is_empty = atom.terms.iter().all(|&term| term == Term::Any);
        let read = labels
            .iter()
            .zip(&atom.terms)
            .filter(|(_, term)| is_empty || **term != Term::Any)
            .take(if is_empty { 1 } else { usize::MAX });
        format!(
            "{}({})",
            relation.name,
            read.map(|(label, &term)| format!("{}: {}", as_label(label), self.term(term)))
                .collect::<Vec<_>>()
                .join(", ")
        )
    }

    fn operand(&self, value: &Expression) -> String {
        let text = self.expression(value);
        if matches!(value, Expression::Binary(..) | Expression::Absolute(..)) || text.starts_with('-') {
            format!("({text})")
        } else {
            text
        }
    }

    fn expression(&self, value: &Expression) -> String {
        match value {
            Expression::Variable(variable) => (self.names)(*variable),
            Expression::Constant(code) => self.dictionary.value(*code).to_string(),
            Expression::Binary(operator, operands, _) => {
                let symbol = match operator {
                    Operator::Add => "+",
                    Operator::Subtract => "-",
                    Operator::Multiply => "*",
                    Operator::Divide => "/",
                    Operator::Remainder => "\\",
                    Operator::Power => "**",
                };
                format!("{} {symbol} {}", self.operand(&operands[0]), self.operand(&operands[1]))
            }
            Expression::Negate(operand, _) => format!("-{}", self.operand(operand)),
            Expression::Absolute(operand, _) => format!("|{}|", self.operand(operand)),
            Expression::Call(function, arguments, _) => format!("{}({})", function.name(), self.list(arguments.iter())),
            Expression::Case(branches, otherwise, _) => {
                let branches = branches.iter().map(|(condition, value)| {
                    format!("{} : {}", self.expression(value), self.tests(condition, true).join(", "))
                });
                let otherwise = (!is_null(otherwise)).then(|| self.expression(otherwise));
                format!("#case{{{}}}", branches.chain(otherwise).collect::<Vec<_>>().join("; "))
            }
            Expression::Symbolic(_, _, span) => span.text().to_owned(),
        }
    }

    fn list<'e>(&self, values: impl Iterator<Item = &'e Expression>) -> String {
        values.map(|value| self.expression(value)).collect::<Vec<_>>().join(", ")
    }

    fn comparison(&self, left: &Expression, comparison: Comparison, right: &Expression) -> String {
        // `X = null` would ask whether the value is missing.
        if is_null(left) || is_null(right) {
            return "#false".to_owned();
        }
        format!("{} {} {}", self.expression(left), comparison.symbol(), self.expression(right))
    }

    fn null_test(&self, operand: &Expression, is_null: bool) -> String {
        format!("{} {} null", self.expression(operand), if is_null { "=" } else { "!=" })
    }

    /// Rules have no `or`, but `#case` takes the first branch that holds.
    fn any_of(&self, alternatives: impl Iterator<Item = Vec<String>>) -> String {
        format!("#case{{{}0}}", alternatives.map(|tests| format!("1 : {}; ", tests.join(", "))).collect::<String>())
    }

    /// Tests that all hold exactly where the condition has this truth value.
    fn tests(&self, condition: &Condition, truth: bool) -> Vec<String> {
        let tests = match (condition, truth) {
            (Condition::Not(inner), _) => self.tests(inner, !truth),
            (Condition::IsTrue(inner), true) => self.tests(inner, true),
            (Condition::IsTrue(inner), false) => {
                vec![format!("0 = {}", self.any_of([self.tests(inner, true)].into_iter()))]
            }
            (Condition::All(parts), true) | (Condition::Any(parts), false) => {
                parts.iter().flat_map(|part| self.tests(part, truth)).collect()
            }
            (Condition::All(parts) | Condition::Any(parts), _) => {
                vec![format!("1 = {}", self.any_of(parts.iter().map(|part| self.tests(part, truth))))]
            }
            (Condition::Compare(left, comparison, right), _) => {
                vec![self.comparison(left, if truth { *comparison } else { comparison.negated() }, right)]
            }
            (Condition::IsNull(operand), _) => vec![self.null_test(operand, truth)],
            (Condition::In(operand, members), false) => {
                members.iter().map(|member| self.comparison(operand, Comparison::NotEqual, member)).collect()
            }
            (Condition::In(_, members), true) if members.iter().all(is_null) => vec!["#false".to_owned()],
            (Condition::In(operand, members), true) => {
                vec![format!(
                    "{} in {{{}}}",
                    self.expression(operand),
                    self.list(members.iter().filter(|member| !is_null(member)))
                )]
            }
            (Condition::Matches { text, pattern, syntax, .. }, _) => {
                let test = format!("{} {}", self.expression(text), self.pattern(pattern, *syntax));
                let known = [text, pattern]
                    .into_iter()
                    .filter(|part| is_null(part) || !matches!(part, Expression::Constant(_)));
                if truth {
                    vec![test]
                } else {
                    known.map(|part| self.null_test(part, false)).chain([format!("not {test}")]).collect()
                }
            }
        };
        if tests.is_empty() { vec!["#true".to_owned()] } else { tests }
    }

    /// `like` has no escape character in a rule, so a pattern with one is written as a regular expression.
    fn pattern(&self, pattern: &Expression, syntax: PatternSyntax) -> String {
        let written = if let Expression::Constant(code) = pattern { self.dictionary.as_text(*code) } else { None };
        let (PatternSyntax::Like { escape: Some(escape) }, Some(written)) = (syntax, written) else {
            return format!(
                "{} {}",
                if syntax == PatternSyntax::Regex { "matches" } else { "like" },
                self.expression(pattern)
            );
        };
        let (mut characters, mut regex) = (written.chars(), String::new());
        while let Some(character) = characters.next() {
            regex += &match character {
                _ if character == escape => regex_lite::escape(&String::from_iter(characters.next())),
                '%' => ".*".to_owned(),
                '_' => ".".to_owned(),
                plain => regex_lite::escape(&plain.to_string()),
            };
        }
        format!("matches {}", crate::data::value::quote(&format!("(?s)^{regex}$")))
    }

    fn aggregate(&self, aggregate: &Aggregate) -> String {
        let result = aggregate.result.map(|result| format!("{} = ", (self.names)(result))).unwrap_or_default();
        let name = aggregate.function.keyword();
        let elements = aggregate.elements.iter().map(|element| {
            let (terms, condition): (Vec<_>, _) =
                (element.terms.iter().map(|&term| self.term(term)).collect(), self.literals(&element.condition));
            if condition.is_empty() {
                terms.join(", ")
            } else {
                format!("{} : {}", terms.join(", "), condition.join(", "))
            }
        });
        let elements = elements.collect::<Vec<_>>().join("; ");
        let guards: String = aggregate
            .guards
            .iter()
            .map(|(comparison, bound)| format!(" {} {}", comparison.symbol(), self.expression(bound)))
            .collect();
        format!("{}{result}{name}{{{elements}}}{guards}", if aggregate.negated { "not " } else { "" })
    }

    fn literals(&self, literals: &[Literal]) -> Vec<String> {
        let spell = |literal: &Literal| match literal {
            Literal::Positive(atom) => vec![self.atom(atom)],
            Literal::Negative(atom) => vec![format!("not {}", self.atom(atom))],
            // An equality with a computed variable would bind it, null included, if it came first.
            Literal::Compare { left, comparison, right, .. } => {
                let is_computed = |side: &&Expression| {
                    literals.iter().any(|other| other.output().is_some() && other.output() == side.as_variable())
                };
                let computed =
                    [left, right].into_iter().filter(is_computed).filter(|_| *comparison == Comparison::Equal);
                [self.comparison(left, *comparison, right)]
                    .into_iter()
                    .chain(computed.take(1).map(|side| self.null_test(side, false)))
                    .collect()
            }
            Literal::NullTest { operand, is_null } => vec![self.null_test(operand, *is_null)],
            Literal::Test { condition, .. } => self.tests(condition, true),
            Literal::Bind { variable, value } => {
                vec![format!("{} = {}", (self.names)(*variable), self.expression(value))]
            }
            Literal::Range { variable, low, high, .. } => {
                vec![format!("{} = {}..{}", (self.names)(*variable), self.operand(low), self.operand(high))]
            }
            Literal::Aggregate(aggregate) => vec![self.aggregate(aggregate)],
        };
        literals.iter().flat_map(spell).collect()
    }
}
