//! Turns terms into expressions, and works out at once the parts that have no variable (constant folding).

use crate::base::{Error, Result, Span};
use crate::data::value::{Code, Dictionary, Functor, Number, SymbolOperation};
use crate::language::program::{Expression, Frame};
use crate::language::syntax::ast::{self, TermKind};

pub(in crate::services::asp) fn integer(value: i64, dictionary: &mut Dictionary) -> Result<Code> {
    if i32::try_from(value).is_err() {
        return Err(Error::input(format!("{value} is past 32 bits, which is all that clingo's integers have"))
            .hint("scale the numbers down, or write an identifier as a string"));
    }
    Ok(dictionary.integer(value))
}

pub(in crate::services::asp) fn refuse_decimal(numeral: impl std::fmt::Display) -> Error {
    let message = format!("`{numeral}` is a decimal, and answer-set programs have only integers");
    Error::input(message).hint("scale it, as from 1.5 euros to 150 cents")
}

pub(super) fn for_repairs(what: &str, span: &Span) -> Error {
    Error::input(format!("{what} belongs to repair programs, and clingo has none"))
        .at(span)
        .hint("run the file with `cqa run`")
}

/// Whether the text is a numeral with a point, even one such as `1.0` whose value is whole.
fn is_decimal(text: &str) -> bool {
    text.contains('.') && Number::parse(text).is_some()
}

/// `replace` gives the value of a name, which is the name itself unless it is a `#const`.
pub(super) fn expression(
    term: &ast::Term,
    replace: &impl Fn(Code) -> Code,
    frame: &mut Frame,
    dictionary: &mut Dictionary,
) -> Result<Expression> {
    let span = &term.span;
    let operands = term.operands().iter().map(|operand| expression(operand, replace, frame, dictionary));
    let operands = operands.collect::<Result<Vec<_>>>()?;
    let constant = |code| Ok(Expression::Constant(code));
    let operation = match (&term.kind, &operands[..]) {
        (TermKind::Word, _) => return constant(replace(dictionary.name(span.text()))),
        (TermKind::Call(name, _), []) => return constant(replace(dictionary.name(name.text()))),
        (TermKind::Number(number), _) => {
            let value = number.as_i64().filter(|_| !is_decimal(span.text())).ok_or_else(|| refuse_decimal(span.text()));
            return constant(value.and_then(|value| integer(value, dictionary)).map_err(|error| error.at(span))?);
        }
        (TermKind::Text(text), _) => return constant(dictionary.text(text)),
        (TermKind::Extreme, _) if span.text().starts_with("#inf") => return constant(Code::INFIMUM),
        (TermKind::Extreme, _) => return constant(Code::SUPREMUM),
        (TermKind::Variable, _) => return Ok(Expression::Variable(frame.variable(span.text(), span))),
        (TermKind::Anonymous, _) => return Ok(Expression::Variable(frame.anonymous_variable(span))),
        (TermKind::Range(_), [low, high]) => return Ok(frame.range(low.clone(), high.clone(), span.clone())),
        // The sign of `-f(X)` belongs to its functor, so that the term can be matched.
        (TermKind::Negate(_), [Expression::Symbolic(SymbolOperation::Build(functor), arguments, _)]) => {
            return Ok(Expression::Symbolic(
                SymbolOperation::Build(functor.negated()),
                arguments.clone(),
                span.clone(),
            ));
        }
        (TermKind::Negate(_), _) => SymbolOperation::Negate,
        (TermKind::Absolute(_), _) => SymbolOperation::Absolute,
        (TermKind::Binary(operator, _), _) => SymbolOperation::Arithmetic(*operator),
        (TermKind::Bits(operator, _), _) => SymbolOperation::Bits(*operator),
        (TermKind::Call(name, _), _) => SymbolOperation::Build(Functor::new(name.text(), dictionary)),
        (TermKind::Tuple(_), _) => SymbolOperation::Build(Functor::new("", dictionary)),
        (TermKind::Case(_), _) => return Err(for_repairs("`#case`", span)),
        _ => return Err(Error::input("a pool cannot stand here").at(span).hint("give one value")),
    };
    let codes =
        operands.iter().map(|operand| if let Expression::Constant(code) = operand { Some(*code) } else { None });
    let folded = match codes.collect::<Option<Vec<Code>>>() {
        Some(codes) => operation.apply(&codes, dictionary).map_err(|error| error.explain(span))?,
        None => None,
    };
    Ok(folded.map_or_else(|| Expression::Symbolic(operation, operands, span.clone()), Expression::Constant))
}

/// Whether it builds a function term or a tuple from parts that are not all known yet.
pub(super) fn is_compound(expression: &Expression) -> bool {
    matches!(expression, Expression::Symbolic(SymbolOperation::Build(_), ..))
}

/// Matches a pattern against a value. Gives each part of the pattern that is not compound, with the expression that
/// fetches the same part of the value. That expression is undefined where the value has another shape.
pub(super) fn leaves(pattern: &Expression, value: Expression) -> Vec<(Expression, Expression)> {
    let Expression::Symbolic(SymbolOperation::Build(functor), arguments, span) = pattern else {
        return vec![(pattern.clone(), value)];
    };
    let part = |position| {
        let operation = SymbolOperation::Argument { functor: *functor, arity: arguments.len(), position };
        Expression::Symbolic(operation, vec![value.clone()], Span::clone(span))
    };
    arguments.iter().enumerate().flat_map(|(position, argument)| leaves(argument, part(position))).collect()
}
