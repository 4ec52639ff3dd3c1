//! Lowers `#case` and the tests `like`, `matches` and `in` to conditions.

use super::scope::BodyBuilder;
use super::{Comparison, Condition, Expression};
use crate::base::{Error, Result, Span};
use crate::data::function::{Builtin, PatternSyntax, TextPattern, spelling};
use crate::data::value::Code;
use crate::language::syntax::ast::{Literal, LiteralKind, Term, TermKind, Test};

impl BodyBuilder<'_> {
    /// With no branch that holds, the value is null.
    pub(super) fn case(&mut self, written: &[(Term, Vec<Literal>)], span: Span) -> Result<Expression> {
        let (mut branches, mut otherwise) = (Vec::new(), None);
        for (value, tests) in written {
            if otherwise.is_some() {
                return Err(Error::input("this branch is never reached")
                    .at(&value.span)
                    .hint("put the branch with no condition last"));
            }
            let (value, tests) =
                (self.expression(value)?, tests.iter().map(|test| self.condition(test)).collect::<Result<Vec<_>>>()?);
            if tests.is_empty() { otherwise = Some(value) } else { branches.push((Condition::All(tests), value)) }
        }
        Ok(Expression::Case(branches, Box::new(otherwise.unwrap_or(Expression::Constant(Code::NULL))), span))
    }

    /// `not` holds wherever its test does not, also on null.
    pub(super) fn condition(&mut self, literal: &Literal) -> Result<Condition> {
        let condition = match &literal.kind {
            LiteralKind::Test(subject, test) => self.test(subject, test, &literal.span)?,
            LiteralKind::Truth(truth) => {
                if *truth {
                    Condition::All(Vec::new())
                } else {
                    Condition::Any(Vec::new())
                }
            }
            LiteralKind::Chain(first, links) => {
                let (mut left, mut parts) = (self.expression(first)?, Vec::new());
                for (comparison, term) in links {
                    let right = self.expression(term)?;
                    parts.push(compare(std::mem::replace(&mut left, right.clone()), *comparison, right));
                }
                Condition::All(parts)
            }
            LiteralKind::Atom(_) | LiteralKind::Aggregate(_) => {
                return Err(Error::input("a branch of `#case` takes only comparisons and tests")
                    .at(&literal.span)
                    .hint("to choose by an atom, write a view with one rule for each branch"));
            }
        };
        Ok((0..literal.negations)
            .fold(condition, |inner, _| Condition::Not(Box::new(Condition::IsTrue(Box::new(inner))))))
    }

    fn test(&mut self, subject: &Term, test: &Test, span: &Span) -> Result<Condition> {
        let subject = self.expression(subject)?;
        let (syntax, written) = match test {
            Test::In(members) => return self.membership(subject, members),
            Test::Like(pattern) => (PatternSyntax::Like { escape: None }, pattern),
            Test::Matches(pattern) => (PatternSyntax::Regex, pattern),
        };
        let pattern = self.expression(written)?;
        if let Expression::Constant(code) = pattern
            && let Err(why) = TextPattern::compiled(syntax, &spelling(self.dictionary.decode(code)))
        {
            return Err(Error::input(format!("this is not a valid pattern: {why}")).at(&written.span).hint(
                "a sign stands for itself after a backslash, which a string doubles, as in \"\\\\(\"; there are no look-arounds or back-references",
            ));
        }
        Ok(Condition::Matches { text: subject, pattern, syntax, span: span.clone() })
    }

    /// As with `=`, the constant `null` matches a missing value. A range is tested by its ends, and never listed.
    fn membership(&mut self, subject: Expression, members: &[Term]) -> Result<Condition> {
        let (mut values, mut alternatives) = (Vec::new(), Vec::new());
        for member in members {
            let TermKind::Range(ends) = &member.kind else {
                match self.expression(member)? {
                    Expression::Constant(Code::NULL) => alternatives.push(Condition::IsNull(subject.clone())),
                    value => values.push(value),
                }
                continue;
            };
            let floor = Expression::Call(Builtin::Floor, vec![subject.clone()], member.span.clone());
            alternatives.push(Condition::All(vec![
                Condition::Compare(subject.clone(), Comparison::GreaterOrEqual, self.expression(&ends[0])?),
                Condition::Compare(subject.clone(), Comparison::LessOrEqual, self.expression(&ends[1])?),
                Condition::Compare(subject.clone(), Comparison::Equal, floor),
            ]));
        }
        let listed = Condition::In(subject, values);
        Ok(if alternatives.is_empty() { listed } else { Condition::Any([vec![listed], alternatives].concat()) })
    }
}

/// `X = null` and `X != null` ask whether a value is missing.
fn compare(left: Expression, comparison: Comparison, right: Expression) -> Condition {
    match (left, right) {
        (Expression::Constant(Code::NULL), operand) | (operand, Expression::Constant(Code::NULL))
            if !comparison.is_ordering() =>
        {
            let is_null = Condition::IsNull(operand);
            if comparison == Comparison::Equal { is_null } else { Condition::Not(Box::new(is_null)) }
        }
        (left, right) => Condition::Compare(left, comparison, right),
    }
}
