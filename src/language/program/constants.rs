//! The values of terms without variables, as in facts.

use super::calls;
use super::refusals::for_answer_sets;
use crate::base::{Budget, Diagnostic, Error, Result, uncapitalised};
use crate::data::function::{Builtin, Refusal};
use crate::data::value::{ArithmeticError, Code, Dictionary, Number, Operator};
use crate::language::syntax::ast::{Argument, Atom, Term, TermKind, combinations};

/// The value of each `#const`, by its name.
pub(super) type NamedValues = foldhash::HashMap<String, Code>;

pub(super) fn word(word: &str, named: &NamedValues, dictionary: &mut Dictionary) -> Code {
    if word == "null" { Code::NULL } else { named.get(word).copied().unwrap_or_else(|| dictionary.text(word)) }
}

/// The value of a number, a word or a string.
pub(super) fn simple(term: &Term, named: &NamedValues, dictionary: &mut Dictionary) -> Option<Code> {
    match &term.kind {
        TermKind::Number(number) => Some(dictionary.number(*number)),
        TermKind::Word => Some(word(term.span.text(), named, dictionary)),
        TermKind::Text(text) => Some(dictionary.text(text)),
        _ => None,
    }
}

pub(super) struct Constants<'a> {
    pub named: &'a NamedValues,
    pub dictionary: &'a mut Dictionary,
    pub budget: &'a Budget,
}

impl Constants<'_> {
    /// Appends the tuples that one row of a fact stands for to `cells`, and says how many they are.
    pub fn tuples(&mut self, atom: &Atom, row: &[Argument], cells: &mut Vec<Code>) -> Result<usize> {
        refuse_labels(row)?;
        let columns = row.iter().map(|argument| self.values(&argument.term)).collect::<Result<Vec<_>>>()?;
        let count = columns.iter().fold(1usize, |count, values| count.saturating_mul(values.len()));
        self.budget.check_rows(count.saturating_add(cells.len() / row.len().max(1)), &atom.span)?;
        // The last column turns fastest.
        let mut positions = vec![0; columns.len()];
        for step in 0..count {
            self.budget.tick(step)?;
            cells.extend(columns.iter().zip(&positions).map(|(values, &position)| values[position]));
            for (position, values) in positions.iter_mut().zip(&columns).rev() {
                *position = (*position + 1) % values.len();
                if *position > 0 {
                    break;
                }
            }
        }
        Ok(count)
    }

    pub fn single(&mut self, term: &Term) -> Result<Code> {
        match self.values(term)?[..] {
            [code] => Ok(code),
            _ => Err(Error::input(format!("`{}` is not one value", term.span.text()))
                .at(&term.span)
                .hint("write a single number or text")),
        }
    }

    pub fn whole(&mut self, term: &Term) -> Result<i64> {
        let code = self.single(term)?;
        self.as_whole(code, term)
    }

    fn as_whole(&self, code: Code, term: &Term) -> Result<i64> {
        self.dictionary.as_number(code).and_then(Number::as_i64).ok_or_else(|| {
            Error::input(format!("a range cannot end in `{}`", term.span.text()))
                .at(&term.span)
                .hint("its ends are whole numbers, as in `1..9`; list other values, as in `a; b; c`")
        })
    }

    pub fn values(&mut self, term: &Term) -> Result<Vec<Code>> {
        if let Some(code) = simple(term, self.named, self.dictionary) {
            return Ok(vec![code]);
        }
        if let TermKind::Call(name, arguments) = &term.kind {
            return self.call(calls::resolve(name, arguments.len(), &term.span)?, term);
        }
        let mut operands = term.operands().iter().map(|operand| self.values(operand)).collect::<Result<Vec<_>>>()?;
        match &term.kind {
            TermKind::Pool(_) => return Ok(operands.concat()),
            TermKind::Extreme => return Err(for_answer_sets(&format!("`{}`", term.span.text()), &term.span)),
            TermKind::Case(_) => {
                return Err(Error::input("`#case` cannot stand in a fact")
                    .at(&term.span)
                    .hint("use it in a rule with a body"));
            }
            TermKind::Variable | TermKind::Anonymous => return Err(variable_in_fact(term)),
            TermKind::Negate(_) | TermKind::Absolute(_) => operands.insert(0, vec![self.dictionary.integer(0)]),
            _ => {}
        }
        self.budget.check_rows(operands[0].len().saturating_mul(operands[1].len()), &term.span)?;
        let mut values = Vec::new();
        for (step, (&a, &b)) in operands[0].iter().flat_map(|a| operands[1].iter().map(move |b| (a, b))).enumerate() {
            self.budget.tick(step)?;
            if let TermKind::Range(ends) = &term.kind {
                let (low, high) = (self.as_whole(a, &ends[0])?, self.as_whole(b, &ends[1])?);
                let count = usize::try_from((i128::from(high) - i128::from(low) + 1).max(0)).unwrap_or(usize::MAX);
                self.budget.check_rows(values.len().saturating_add(count), &term.span)?;
                values.extend((low..=high).map(|value| self.dictionary.integer(value)));
            } else {
                values.extend(self.calculate(term, a, b)?);
            }
        }
        Ok(values)
    }

    fn call(&mut self, function: Builtin, call: &Term) -> Result<Vec<Code>> {
        let alternatives = call.operands().iter().map(|argument| self.values(argument)).collect::<Result<Vec<_>>>()?;
        let mut values = Vec::new();
        for arguments in combinations(&alternatives, &call.span, self.budget)? {
            if function == Builtin::Coalesce {
                values.push(arguments.into_iter().find(|code| !code.is_null()).unwrap_or(Code::NULL));
                continue;
            }
            let decoded: Vec<_> = arguments.iter().map(|&code| self.dictionary.decode(code)).collect();
            let why = match (!arguments.contains(&Code::NULL)).then(|| function.apply(&decoded)) {
                Some(Ok(value)) => {
                    values.push(self.dictionary.encode(&value));
                    continue;
                }
                Some(Err(Refusal::Overflow)) => return Err(Refusal::overflow(&call.span)),
                Some(Err(Refusal::Argument(at, need))) => {
                    format!("needs {} in place of {}", need.description(), self.dictionary.value(arguments[at]))
                }
                None => "is a function of null".to_owned(),
            };
            self.warn_of_no_value(call, &why, format!("it has the form `{}`", function.usage()));
        }
        Ok(values)
    }

    fn warn_of_no_value(&self, term: &Term, why: &str, hint: String) {
        let warning = Diagnostic::warning(format!("`{}` {why}, so it gives no value", term.span.text()));
        self.budget.notify_once(warning.at(&term.span).hint(hint));
    }

    /// An operator with one operand has 0 for its first.
    fn calculate(&mut self, term: &Term, a: Code, b: Code) -> Result<Option<Code>> {
        let undefined = |why: &str, hint: String| {
            self.warn_of_no_value(term, why, hint);
            Ok(None)
        };
        let Some((a, b)) = self.dictionary.as_number(a).zip(self.dictionary.as_number(b)) else {
            return undefined(
                "is arithmetic on what is not a number",
                format!("for a text, write \"{}\"", term.span.text()),
            );
        };
        let operator = match term.kind {
            TermKind::Binary(operator, _) => operator,
            TermKind::Absolute(_) if b >= Number::ZERO => Operator::Add,
            _ => Operator::Subtract,
        };
        match a.apply(operator, b) {
            Ok(number) => Ok(Some(self.dictionary.number(number))),
            Err(ArithmeticError::DivisionByZero) => {
                undefined("divides by zero", "write `null` for a missing value".to_owned())
            }
            Err(error) => Err(error.explain(&term.span, [a, b])),
        }
    }
}

fn variable_in_fact(term: &Term) -> Error {
    let name = term.span.text();
    let hint = match name.starts_with('_') {
        true => "write `null` for a missing value".to_owned(),
        false => {
            format!("a word with a capital is a variable: for the text, write `{}` or \"{name}\"", uncapitalised(name))
        }
    };
    Error::input(format!("`{name}` is a variable, where a value is needed")).at(&term.span).hint(hint)
}

/// For the atoms that make tuples.
pub(super) fn refuse_labels(row: &[Argument]) -> Result<()> {
    row.iter().find_map(|argument| argument.label.as_ref()).map_or(Ok(()), |label| {
        Err(Error::input("a fact or a head cannot name its columns")
            .at(&label.span)
            .hint("list every column by position; names are for bodies and patterns"))
    })
}
