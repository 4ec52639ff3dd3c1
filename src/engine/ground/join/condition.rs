//! Decides the tests of a body on one row.

use super::evaluate::{Evaluated, Evaluator, Mishap, MishapKind, NoValue, both};
use super::scalar::Scalar;
use crate::base::Span;
use crate::data::function::{Need, TextPattern, spelling};
use crate::data::value::Code;
use crate::language::program::{Comparison, Condition, Expression, Literal, Variable};

/// True, false or, as `None`, SQL's unknown.
type Truth = Option<bool>;

impl<'e> Mishap<'e> {
    /// Of the two sides of an ordering, if one is a text and the other a number.
    pub fn of_mixed_order(mut sides: [(&'e Expression, Scalar); 2], span: &'e Span) -> Option<Self> {
        sides.sort_by_key(|side| side.1.is_text());
        let [(_, other), (operand, value)] = sides;
        let is_mixed = value.is_text() && !(other.is_text() || other.is_null() || other.is_interval());
        is_mixed.then_some(Mishap { kind: MishapKind::MixedOrder, span, operand, value })
    }
}

impl<'e, F: Fn(Variable) -> Code> Evaluator<'_, 'e, F> {
    /// Whether the row passes a literal that only tests values, or gives a binding a value.
    #[inline]
    pub fn passes(&mut self, test: &'e Literal) -> Evaluated<bool> {
        match test {
            Literal::Compare { left, comparison, right, span } => {
                let (a, b) = both(self.value(left), self.value(right))?;
                if a.is_text() != b.is_text() && comparison.is_ordering() {
                    self.mishap = self.mishap.or(Mishap::of_mixed_order([(left, a), (right, b)], span));
                }
                Ok(a.surely(*comparison, b, self.dictionary))
            }
            Literal::NullTest { operand, is_null } => Ok(self.value(operand)?.is_null() == *is_null),
            Literal::Test { condition, .. } => Ok(self.truth(condition)? == Some(true)),
            Literal::Bind { value, .. } => self.value(value).map(|_| true),
            _ => Ok(true),
        }
    }

    pub fn truth(&mut self, condition: &'e Condition) -> Evaluated<Truth> {
        match condition {
            Condition::Compare(left, comparison, right) => {
                let (a, b) = both(self.nullable(left), self.nullable(right))?;
                self.compare(a, *comparison, b)
            }
            Condition::IsNull(operand) => Ok(Some(self.nullable(operand)?.is_null())),
            Condition::In(operand, members) => {
                let value = self.nullable(operand)?;
                self.first_that_is(true, members, |evaluator, member| {
                    let member = evaluator.nullable(member)?;
                    evaluator.compare(value, Comparison::Equal, member)
                })
            }
            Condition::Matches { text, pattern, syntax, span } => {
                let (subject, written) = both(self.nullable(text), self.nullable(pattern))?;
                if subject.is_null() || written.is_null() {
                    return Ok(None);
                } else if subject.is_interval() || written.is_interval() {
                    return Err(NoValue::Vague);
                }
                let [subject_text, pattern_text] =
                    [subject, written].map(|value| spelling(value.bounds(self.dictionary)[0]));
                match TextPattern::compiled(*syntax, &pattern_text) {
                    Ok(compiled) => Ok(Some(compiled.matches(&subject_text))),
                    Err(_) => Err(self.refuse(Need::Pattern, pattern, written, span)),
                }
            }
            Condition::Not(inner) => Ok(self.truth(inner)?.map(|truth| !truth)),
            Condition::IsTrue(inner) => Ok(Some(self.truth(inner)? == Some(true))),
            Condition::All(parts) => self.first_that_is(false, parts, Self::truth),
            Condition::Any(parts) => self.first_that_is(true, parts, Self::truth),
        }
    }

    #[inline]
    fn compare(&self, a: Scalar, comparison: Comparison, b: Scalar) -> Evaluated<Truth> {
        if a.is_null() || b.is_null() {
            Ok(None)
        } else if a.surely(comparison, b, self.dictionary) {
            Ok(Some(true))
        } else if !(a.is_interval() || b.is_interval()) || a.surely(comparison.negated(), b, self.dictionary) {
            Ok(Some(false))
        } else {
            Err(NoValue::Vague)
        }
    }

    /// A disjunction where `decisive` is true, and a conjunction where it is false. One decisive part settles it,
    /// whatever went wrong in the others.
    fn first_that_is<P>(
        &mut self,
        decisive: bool,
        parts: &'e [P],
        truth: impl Fn(&mut Self, &'e P) -> Evaluated<Truth>,
    ) -> Evaluated<Truth> {
        let (earlier, mut so_far) = (self.mishap, Ok(Some(!decisive)));
        for part in parts {
            match truth(self, part) {
                Ok(Some(truth)) if truth == decisive => {
                    if so_far.is_err() {
                        self.mishap = earlier;
                    }
                    return Ok(Some(decisive));
                }
                Ok(Some(_)) => {}
                other => so_far = both(so_far, other).map(|_| None),
            }
        }
        so_far
    }
}
