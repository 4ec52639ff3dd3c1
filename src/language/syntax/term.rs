//! Reads terms and atoms.

use std::borrow::Cow;
use std::sync::LazyLock;

use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::ast::{Argument, Atom, Column, Constant, PlainFact, Term, TermKind};
use super::{Language, Pair, Parts, Rule, TreeReader};
use crate::base::{Diagnostic, Error, Result, Span};
use crate::data::value::{BitOperator, Number, Operator};

/// The most operators in one term, since terms are walked recursively.
const MOST_OPERATORS: usize = 500;

/// As in clingo, where a sign binds more tightly than a power.
static PRECEDENCE: LazyLock<PrattParser<Rule>> = LazyLock::new(|| {
    let left = |rule| Op::infix(rule, Assoc::Left);
    PrattParser::new()
        .op(left(Rule::range))
        .op(left(Rule::bit_xor))
        .op(left(Rule::bit_or))
        .op(left(Rule::bit_and))
        .op(left(Rule::plus) | left(Rule::subtract))
        .op(left(Rule::times) | left(Rule::divide) | left(Rule::remainder))
        .op(Op::infix(Rule::power, Assoc::Right))
        .op(Op::prefix(Rule::minus) | Op::prefix(Rule::complement))
});

fn operator(rule: Rule) -> Option<Operator> {
    match rule {
        Rule::plus => Some(Operator::Add),
        Rule::subtract => Some(Operator::Subtract),
        Rule::times => Some(Operator::Multiply),
        Rule::divide => Some(Operator::Divide),
        Rule::remainder => Some(Operator::Remainder),
        Rule::power => Some(Operator::Power),
        _ => None,
    }
}

fn bit_operator(rule: Rule) -> Option<BitOperator> {
    match rule {
        Rule::bit_and => Some(BitOperator::And),
        Rule::bit_or => Some(BitOperator::Or),
        Rule::bit_xor | Rule::complement => Some(BitOperator::Xor),
        _ => None,
    }
}

impl<'a> TreeReader<'a> {
    pub(super) fn plain_fact<'v>(&self, fact: Pair<'a>, values: &'v mut Vec<Constant<'a>>) -> Result<PlainFact<'v>> {
        let bytes = self.offset + fact.as_span().start()..self.offset + fact.as_span().end();
        let mut parts = fact.into_inner();
        let name = parts.next().map_or("", |name| name.as_str());
        values.clear();
        for value in parts {
            values.push(match value.as_rule() {
                Rule::name => Constant::Word(value.as_str()),
                Rule::string => Constant::Text(self.string(&value)?),
                _ => match value.as_str().parse() {
                    Ok(integer) => Constant::Integer(integer),
                    Err(_) => {
                        Constant::Decimal(Number::parse(value.as_str()).ok_or_else(|| too_long(&self.span(&value)))?)
                    }
                },
            });
        }
        Ok(PlainFact { name, values, bytes })
    }

    pub(super) fn string(&self, string: &Pair<'a>) -> Result<Cow<'a, str>> {
        let inside = &string.as_str()[1..string.as_str().len() - 1];
        if !inside.contains('\\') {
            return Ok(Cow::Borrowed(inside));
        }
        let (mut text, mut characters) = (String::new(), inside.char_indices());
        while let Some((at, character)) = characters.next() {
            text.push(match (character == '\\').then(|| characters.next()).flatten() {
                None => character,
                Some((_, 'n')) => '\n',
                Some((_, 't')) => '\t',
                Some((_, plain @ ('"' | '\\'))) => plain,
                Some((_, other)) => {
                    let start = self.offset + string.as_span().start() + 1 + at;
                    return Err(Error::input(format!("a string knows no escape `\\{other}`"))
                        .at(&Span::new(self.source, start..start + 1 + other.len_utf8()))
                        .hint("the escapes are `\\\"`, `\\\\`, `\\n` and `\\t`; in a path, write `/` or `\\\\`"));
                }
            });
        }
        Ok(Cow::Owned(text))
    }

    pub(super) fn column(&self, column: Pair<'a>) -> Result<Column> {
        let (span, inner) = (self.span(&column), Parts::new(column).required());
        let name = if inner.as_rule() == Rule::string { self.string(&inner)? } else { inner.as_str().into() };
        Ok(Column { name: name.into_owned(), is_position: inner.as_rule() == Rule::position, span })
    }

    pub(super) fn term(&self, term: Pair<'a>) -> Result<Term> {
        let is_operator = |pair: &Pair| {
            operator(pair.as_rule()).is_some()
                || bit_operator(pair.as_rule()).is_some()
                || matches!(pair.as_rule(), Rule::minus | Rule::range)
        };
        if term.clone().into_inner().flatten().filter(is_operator).count() > MOST_OPERATORS {
            return Err(Error::input(format!("this term has more than {MOST_OPERATORS} operators"))
                .at(&self.span(&term))
                .hint("name a part of it with `X = …`"));
        }
        if self.language == Language::Repairs {
            self.check_for_bare_date(&term)?;
        }
        let joined = |from: &Span, to: &Span| Span::new(self.source, from.bytes.start..to.bytes.end);
        let read = PRECEDENCE
            .map_primary(|operand| (self.span(&operand), self.operand(operand)))
            .map_prefix(|minus, (span, operand)| {
                let whole = joined(&self.span(&minus), &span);
                // A negative numeral is read whole, since the digits of the least integer would overflow without their sign.
                let kind = match Number::parse(whole.text()).filter(|_| !has_leading_zero(span.text())) {
                    Some(number) => Ok(TermKind::Number(number)),
                    None if minus.as_rule() == Rule::complement => operand.map(|operand| {
                        let all_bits = Term { kind: TermKind::Number((-1).into()), span: self.span(&minus) };
                        TermKind::Bits(BitOperator::Xor, Box::new([operand, all_bits]))
                    }),
                    None => operand.map(|operand| TermKind::Negate(Box::new(operand))),
                };
                (whole.clone(), kind.map(|kind| Term { kind, span: whole }))
            })
            .map_infix(|(from, left), infix, (to, right)| {
                let span = joined(&from, &to);
                let kind = left.and_then(|left| Ok(Box::new([left, right?]))).map(|operands| {
                    match (operator(infix.as_rule()), bit_operator(infix.as_rule())) {
                        (Some(operator), _) => TermKind::Binary(operator, operands),
                        (_, Some(operator)) => TermKind::Bits(operator, operands),
                        _ => TermKind::Range(operands),
                    }
                });
                (span.clone(), kind.map(|kind| Term { kind, span }))
            })
            .parse(term.into_inner());
        read.1
    }

    fn check_for_bare_date(&self, term: &Pair) -> Result<()> {
        let text = term.as_str().trim_end();
        let shape = text.bytes().map(|byte| if byte.is_ascii_digit() { b'0' } else { byte });
        if shape.eq(*b"0000-00-00") {
            let message = format!("`{text}` is a subtraction, not a date");
            let hint = format!("a date is a text: write \"{text}\"");
            // A month or a day such as `05` is no valid number, so that is an error and not a warning.
            if text.contains("-0") {
                return Err(Error::input(message).at(&self.span(term)).hint(hint));
            }
            self.budget.notify(Diagnostic::warning(message).at(&self.span(term)).hint(hint));
        }
        Ok(())
    }

    fn operand(&self, operand: Pair<'a>) -> Result<Term> {
        let span = self.span(&operand);
        let kind = match operand.as_rule() {
            Rule::number if has_leading_zero(span.text()) => {
                return Err(Error::input(format!("the number `{}` starts with a zero", span.text())).at(&span).hint(
                    format!("codes and dates are texts: write \"{}\" in quotes, or drop the zero", span.text()),
                ));
            }
            Rule::number => TermKind::Number(numeral(span.text()).ok_or_else(|| too_long(&span))?),
            Rule::string => TermKind::Text(self.string(&operand)?.into_owned()),
            Rule::name => TermKind::Word,
            Rule::variable if span.text() == "_" => TermKind::Anonymous,
            Rule::variable => TermKind::Variable,
            Rule::absolute => TermKind::Absolute(Box::new(pooled(self.terms(Parts::new(operand))?, &span))),
            Rule::extreme => TermKind::Extreme,
            Rule::case => {
                let branch = |mut parts: Parts<'a>| {
                    Ok((self.term(parts.required())?, self.condition(&mut parts)?.unwrap_or_default()))
                };
                TermKind::Case(Parts::new(operand).skip(1).map(Parts::new).map(branch).collect::<Result<_>>()?)
            }
            Rule::group
                if self.language == Language::Repairs
                    && operand.clone().into_inner().any(|part| part.as_rule() == Rule::comma) =>
            {
                return Err(Error::input(format!(
                    "`{}` is a tuple term, which only answer-set programs have",
                    span.text()
                ))
                .at(&span)
                .hint("give each part a column of its own, and compare them one by one"));
            }
            Rule::group => return self.group(operand),
            _ if self.language == Language::Repairs
                && self.source.text[..span.bytes.start].trim_end().ends_with("<-") =>
            {
                let hint = "a rule is written `head :- body.`";
                return Err(Error::input("`<-` does not make a rule").at(&span).hint(hint));
            }
            _ => return self.call(operand),
        };
        Ok(Term { kind, span })
    }

    /// What stands in parentheses: a term, a tuple, or a pool of those.
    fn group(&self, group: Pair<'a>) -> Result<Term> {
        let (span, parts) = (self.span(&group), Vec::from_iter(group.into_inner()));
        let alternative = |parts: &[Pair<'a>]| match parts {
            [only] if only.as_rule() == Rule::term => self.term(only.clone()),
            _ => Ok(Term { kind: TermKind::Tuple(self.terms(Parts::of(parts.iter().cloned()))?), span: span.clone() }),
        };
        let alternatives = parts[1..parts.len() - 1].split(|part| part.as_rule() == Rule::semicolon);
        Ok(pooled(alternatives.map(alternative).collect::<Result<_>>()?, &span))
    }

    /// `f(a; b)` is a pool of two calls.
    fn call(&self, call: Pair<'a>) -> Result<Term> {
        let (span, mut parts) = (self.span(&call), Parts::new(call));
        let (name, mut calls) = (self.span(&parts.required()), Vec::new());
        for row in parts {
            let arguments = self.arguments(row)?;
            if let Some(label) = arguments.iter().find_map(|argument| argument.label.as_ref()) {
                return Err(Error::input(format!(
                    "`{}` stands for a value here, so its arguments have no names",
                    span.text()
                ))
                .at(&label.span)
                .hint("an atom cannot stand inside a term: put it in the body, and join with a variable"));
            }
            calls.push(TermKind::Call(name.clone(), arguments.into_iter().map(|argument| argument.term).collect()));
        }
        let kind = match calls.len() {
            0 | 1 => calls.pop().unwrap_or(TermKind::Call(name, Vec::new())),
            _ => TermKind::Pool(calls.into_iter().map(|kind| Term { kind, span: span.clone() }).collect()),
        };
        Ok(Term { kind, span })
    }

    pub(super) fn terms(&self, terms: impl Iterator<Item = Pair<'a>>) -> Result<Vec<Term>> {
        terms.map(|term| self.term(term)).collect()
    }

    /// The term as an atom, if it has the shape of one.
    pub(super) fn atom(&self, term: Pair<'a>) -> Result<Option<Atom>> {
        let (span, mut parts) = (self.span(&term), Parts::new(term));
        let (has_minus, operand) = (parts.optional(Rule::minus).is_some(), parts.required());
        let (name, rows) = match operand.as_rule() {
            _ if parts.next().is_some() => return Ok(None),
            Rule::name => (operand, Vec::new()),
            Rule::call => {
                let mut parts = Parts::new(operand);
                (parts.required(), parts.map(|row| self.arguments(row)).collect::<Result<_>>()?)
            }
            _ => return Ok(None),
        };
        if name.as_rule() == Rule::variable {
            return Err(capitalised_relation(&self.span(&name)));
        }
        let rows = if rows.is_empty() { vec![Vec::new()] } else { rows };
        Ok(Some(Atom { name: self.span(&name), has_minus, rows, span }))
    }

    pub(super) fn required_atom(&self, term: Pair<'a>) -> Result<Atom> {
        let span = self.span(&term);
        let is_capitalised =
            span.text().starts_with(char::is_uppercase) && span.text().chars().all(char::is_alphanumeric);
        self.atom(term)?.ok_or_else(|| match is_capitalised {
            true => capitalised_relation(&span),
            false => Error::input(format!("`{}` is a value, where an atom was expected", span.text()))
                .at(&span)
                .hint("write an atom such as `p(X, a)`, or in a body a comparison such as `X < 5`"),
        })
    }

    fn arguments(&self, row: Pair<'a>) -> Result<Vec<Argument>> {
        let argument = |argument| {
            let mut parts = Parts::new(argument);
            let label = parts.optional(Rule::column).map(|label| self.column(label)).transpose()?;
            Ok(Argument { label, term: self.term(parts.required())? })
        };
        Parts::new(row).map(argument).collect()
    }
}

/// The one term, or a pool of several.
fn pooled(terms: Vec<Term>, span: &Span) -> Term {
    <[Term; 1]>::try_from(terms)
        .map_or_else(|terms| Term { kind: TermKind::Pool(terms), span: span.clone() }, |[only]| only)
}

/// A decimal numeral, or a whole one that starts with `0x`, `0o` or `0b`.
fn numeral(text: &str) -> Option<Number> {
    let in_radix = |(prefix, radix)| i64::from_str_radix(text.strip_prefix(prefix)?, radix).ok().map(Number::from);
    Number::parse(text).or_else(|| [("0x", 16), ("0o", 8), ("0b", 2)].into_iter().find_map(in_radix))
}

fn has_leading_zero(numeral: &str) -> bool {
    matches!(numeral.as_bytes(), [b'0', b'0'..=b'9', ..])
}

fn too_long(numeral: &Span) -> Error {
    Error::input(format!("overflow: `{}` cannot be held exactly", numeral.text()))
        .at(numeral)
        .hint("numbers stay within 64-bit integers and 28 digits; write a long identifier as a text, in quotes")
}

pub(super) fn capitalised_relation(name: &Span) -> Error {
    Error::input(format!("`{}` is a variable, so it cannot name a relation", name.text()))
        .at(name)
        .hint(format!("a relation's name starts in lower case: write `{}`", crate::base::uncapitalised(name.text())))
}
