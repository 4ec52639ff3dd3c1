//! Spells expressions and literals as a rule has them.

use crate::data::function::PatternSyntax;
use crate::data::store::RelationId;
use crate::data::value::{Code, Dictionary, Operator, as_label};
use crate::language::program::{Aggregate, Atom, Comparison, Condition, Expression, Literal, Relation, Term, Variable};

pub(super) type Names<'a> = &'a dyn Fn(Variable) -> String;

pub(super) struct Speller<'a> {
    pub relations: &'a [Relation],
    pub dictionary: &'a Dictionary,
    pub names: Names<'a>,
}

fn is_null(value: &Expression) -> bool {
    matches!(value, Expression::Constant(Code::NULL))
}

impl Speller<'_> {
    fn term(&self, term: Term) -> String {
        if term == Term::Any { "_".to_owned() } else { self.expression(&term.as_expression()) }
    }

    pub fn positional(&self, relation: RelationId, terms: &[Term]) -> String {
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

    pub fn expression(&self, value: &Expression) -> String {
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

    pub fn literals(&self, literals: &[Literal]) -> Vec<String> {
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
