//! Terms as clingo reads them, with `#const` applied and constant arithmetic done.

use foldhash::HashMap;

use crate::base::{Error, Lists, Result, Span, strongly_connected};
use crate::data::value::{Code, Dictionary, Number, Operator, Symbol};
use crate::language::program::{Expression, Frame};
use crate::language::syntax::ast::{self, Statement, StatementKind, TermKind};

pub(super) fn integer(value: i64, dictionary: &mut Dictionary) -> Result<Code> {
    if i32::try_from(value).is_err() {
        return Err(Error::input(format!("{value} is past 32 bits, which is all that clingo's integers have"))
            .hint("scale the numbers down, or write an identifier as a string"));
    }
    Ok(dictionary.integer(value))
}

pub(super) fn name(word: &str, dictionary: &mut Dictionary) -> Code {
    Symbol::Name(word).encode(dictionary)
}

/// `1.0` is one too.
fn is_decimal(text: &str) -> bool {
    text.contains('.') && Number::parse(text).is_some()
}

/// To clingo, `_a` is a name and `_A` a variable.
fn is_name(term: &ast::Term) -> bool {
    let starts_low = || term.span.text().trim_start_matches('_').starts_with(char::is_lowercase);
    matches!(term.kind, TermKind::Word) || matches!(term.kind, TermKind::Variable) && starts_low()
}

/// An expression that is undefined unless its operand is an integer.
pub(super) fn as_integer(operand: Expression, span: &Span, dictionary: &mut Dictionary) -> Expression {
    if matches!(operand, Expression::Binary(..) | Expression::Absolute(..)) || operand.as_small().is_some() {
        return operand;
    }
    Expression::Binary(Operator::Add, Box::new([operand, Expression::Constant(dictionary.integer(0))]), span.clone())
}

/// The value of each `#const`, by the code of its name.
#[derive(Default)]
pub(super) struct Constants {
    values: HashMap<Code, Code>,
    /// Whether some `-X` may meet a name.
    negates: bool,
}

impl Constants {
    pub fn new(statements: &[Statement], overrides: &[Statement], dictionary: &mut Dictionary) -> Result<Self> {
        let mut definitions = indexmap::IndexMap::new();
        for (list, may_replace) in [(statements, false), (overrides, true)] {
            for statement in list {
                if let StatementKind::Constant(name, term) = &statement.kind
                    && definitions.insert(name.text(), (name, term)).is_some()
                    && !may_replace
                {
                    let message = format!("the constant `{}` is defined twice", name.text());
                    return Err(Error::input(message).at(name).hint("keep one `#const`, and override it with `-c`"));
                }
            }
        }
        let mut reads = Lists::default();
        for (_, term) in definitions.values() {
            let mut read = Vec::new();
            term.visit(&mut |part| read.extend(definitions.get_index_of(part.span.text())));
            reads.push(read);
        }
        let mut constants = Self::default();
        for cycle in strongly_connected(&reads).iter() {
            let (defined, term) = definitions[cycle[0]];
            let refuse = |why: &str| {
                let message = format!("the constant `{}` {why}", defined.text());
                Err(Error::input(message).at(&term.span).hint("give it one value, as in `#const n = 8.`"))
            };
            if cycle.len() > 1 || reads[cycle[0]].contains(&cycle[0]) {
                return refuse("is defined by itself");
            }
            match constants.expression(term, &mut Frame::new(defined), dictionary)? {
                Expression::Constant(value) => constants.values.insert(name(defined.text(), dictionary), value),
                _ => return refuse("does not have exactly one value"),
            };
        }
        Ok(constants)
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    pub fn replace(&self, code: Code) -> Code {
        self.values.get(&code).copied().unwrap_or(code)
    }

    pub fn expression(
        &mut self,
        term: &ast::Term,
        frame: &mut Frame,
        dictionary: &mut Dictionary,
    ) -> Result<Expression> {
        let span = &term.span;
        let operands = term.operands().iter().map(|operand| self.expression(operand, frame, dictionary));
        let operands = operands.collect::<Result<Vec<_>>>()?;
        let code = match (&term.kind, &operands[..]) {
            _ if is_name(term) => self.replace(name(span.text(), dictionary)),
            (TermKind::Number(number), _) => match number.as_i64().filter(|_| !is_decimal(span.text())) {
                Some(value) => integer(value, dictionary).map_err(|error| error.at(span))?,
                None => return Err(decimal(span.text()).at(span)),
            },
            (TermKind::Text(text), _) => Symbol::String(text).encode(dictionary),
            (TermKind::Extreme, _) if span.text().starts_with("#inf") => Symbol::Infimum.encode(dictionary),
            (TermKind::Extreme, _) => Symbol::Supremum.encode(dictionary),
            (TermKind::Variable, _) => return Ok(Expression::Variable(frame.variable(span.text(), span))),
            (TermKind::Negate(_), [operand]) => return self.negate(operand, span, dictionary),
            (TermKind::Absolute(_), [operand]) => match operand.as_small() {
                Some(value) => dictionary.integer(value.abs()),
                None => {
                    return Ok(Expression::Absolute(
                        Box::new(as_integer(operand.clone(), span, dictionary)),
                        span.clone(),
                    ));
                }
            },
            (TermKind::Binary(operator, _), [a, b]) => match fold(*operator, [a, b], span, dictionary)? {
                Some(code) => code,
                None => return Ok(Expression::Binary(*operator, Box::new([a.clone(), b.clone()]), span.clone())),
            },
            (TermKind::Range(_), [low, high]) => {
                let [low, high] = [low, high].map(|end| as_integer(end.clone(), span, dictionary));
                return Ok(frame.range(low, high, span.clone()));
            }
            (TermKind::Call(..), _) => {
                let message = format!("`{}` is a function term, and those are not supported", span.text());
                let hint = "values are numbers and texts: give each part a column of its own, or join with a variable";
                return Err(Error::input(message).at(span).hint(hint));
            }
            (TermKind::Case(_), _) => return Err(for_repairs("`#case`", span)),
            (TermKind::Pool(_), _) => {
                return Err(Error::input("a pool cannot stand here").at(span).hint("give one value"));
            }
            _ => {
                let hint = "it stands for a whole argument of a body's atom; use a variable with a name";
                return Err(Error::input("`_` has no value here").at(span).hint(hint));
            }
        };
        Ok(Expression::Constant(code))
    }

    pub fn negate(&mut self, operand: &Expression, span: &Span, dictionary: &mut Dictionary) -> Result<Expression> {
        if let Expression::Constant(code) = *operand {
            let zero = Expression::Constant(dictionary.integer(0));
            let number = fold(Operator::Subtract, [&zero, operand], span, dictionary)?;
            if let Some(opposite) = number.or_else(|| opposite(code, dictionary)) {
                return Ok(Expression::Constant(opposite));
            }
        }
        self.negates = true;
        Ok(Expression::Negate(Box::new(operand.clone()), span.clone()))
    }

    /// Joins only look values up, so each name that `-X` could make gets its code now.
    pub fn finish(self, dictionary: &mut Dictionary) {
        for code in dictionary.text_codes().filter(|_| self.negates) {
            opposite(code, dictionary);
        }
    }
}

fn opposite(code: Code, dictionary: &mut Dictionary) -> Option<Code> {
    let text = dictionary.as_text(code)?.to_owned();
    Some(Symbol::from(crate::data::value::Decoded::Text(&text)).opposite()?.encode(dictionary))
}

/// The value, if the operands are integers and it is defined.
fn fold(
    operator: Operator,
    operands: [&Expression; 2],
    span: &Span,
    dictionary: &mut Dictionary,
) -> Result<Option<Code>> {
    let symbols = operands.map(|operand| match operand {
        Expression::Constant(code) => Some(Symbol::from(dictionary.decode(*code))),
        _ => None,
    });
    let [Some(Symbol::Integer(a)), Some(Symbol::Integer(b))] = symbols else { return Ok(None) };
    let value = Symbol::calculate(operator, a, b).map_err(|error| error.explain(span, [a.into(), b.into()]))?;
    Ok(value.map(|value| dictionary.integer(value)))
}

pub(super) fn decimal(numeral: impl std::fmt::Display) -> Error {
    let message = format!("`{numeral}` is a decimal, and answer-set programs have only integers");
    Error::input(message).hint("scale it, as from 1.5 euros to 150 cents")
}

pub(super) fn for_repairs(what: &str, span: &Span) -> Error {
    Error::input(format!("{what} belongs to repair programs, and clingo has none"))
        .at(span)
        .hint("run the file with `cqa run`")
}
