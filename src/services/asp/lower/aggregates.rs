//! Lowers the aggregates of a body, and the sets of literals that are counted as one.

use super::context::RuleBuilder;
use super::pools::{conjunctions, unpooled, with_condition};
use super::terms::for_repairs;
use crate::base::{Result, Span};
use crate::data::value::Code;
use crate::language::program::{Aggregate, Comparison, Element, Function, Literal, Term};
use crate::language::syntax::ast::{self, Members};
use crate::services::asp::program::{AtomUse, Reading};

impl RuleBuilder<'_, '_> {
    pub fn add_aggregate(&mut self, aggregate: &ast::Aggregate, literal: &ast::Literal) -> Result<()> {
        let (span, is_negated) = (&literal.span, literal.negations % 2 == 1);
        let reading = if literal.negations == 0 { Reading::Derived } else { Reading::InModel };
        let mut guards = Vec::new();
        for (comparison, bound) in &aggregate.guards {
            // `(X, Y) = #min{…}` matches the value against a pattern.
            let may_bind = *comparison == Comparison::Equal && !is_negated;
            guards.push((
                *comparison,
                if may_bind { self.pattern(bound)?.as_expression() } else { self.expression(bound)? },
            ));
        }
        let (function, elements) = match &aggregate.members {
            Members::Literals(members) => (Function::Count, self.counted(members, reading)?),
            Members::PositiveSum(elements) => {
                let mut elements = self.tuples(Function::Sum, elements, reading, span)?;
                for Element { terms, condition } in &mut elements {
                    let (left, right) = (terms[0].as_expression(), self.integer(0));
                    condition.push(Literal::Compare {
                        left,
                        comparison: Comparison::Greater,
                        right,
                        span: span.clone(),
                    });
                }
                (Function::Sum, elements)
            }
            Members::Tuples(function, elements) => (*function, self.tuples(*function, elements, reading, span)?),
        };
        let mut lowered = self.frame.aggregate(function, elements, guards, is_negated, span);
        // `0 < #count{…} = N` may give `N` its value. Only a lone guard can, so each guard gets an aggregate of its own.
        if let Literal::Aggregate(both) = &mut lowered
            && both.guards.len() == 2
            && !is_negated
            && both.guards.iter().any(|guard| guard.0 == Comparison::Equal)
        {
            let guards = both.guards.split_off(1);
            self.frame.literals.push(Literal::Aggregate(Aggregate { guards, ..both.clone() }));
        }
        self.frame.literals.push(lowered);
        Ok(())
    }

    fn tuples(
        &mut self,
        function: Function,
        written: &[ast::Element],
        reading: Reading,
        span: &Span,
    ) -> Result<Vec<Element>> {
        let (mut elements, budget) = (Vec::new(), self.lowering.budget);
        for element in written.iter().filter(|element| function == Function::Count || !element.terms.is_empty()) {
            let conditions = conjunctions(&element.condition, span, budget)?;
            for terms in unpooled(&element.terms, span, budget)? {
                for condition in &conditions {
                    let values = |rule: &mut Self| terms.iter().map(|term| rule.value(term)).collect();
                    elements.push(self.element(condition, reading, values)?);
                }
            }
        }
        // An element that is always there gives `#min` and `#max` their value on the empty set.
        let of_nothing = match function {
            Function::Min => Code::SUPREMUM,
            Function::Max => Code::INFIMUM,
            Function::Count | Function::Sum => return Ok(elements),
            Function::Average => return Err(for_repairs("`#avg`", span)),
        };
        elements.push(Element { terms: vec![Term::Constant(of_nothing)], condition: Vec::new() });
        Ok(elements)
    }

    /// `{ a; not b : c }` counts each distinct literal once.
    fn counted(&mut self, members: &[ast::Literal], reading: Reading) -> Result<Vec<Element>> {
        let mut elements = Vec::new();
        for member in members {
            for conjunction in with_condition(member, self.lowering.budget)? {
                let position = elements.len();
                elements.push(self.element(&conjunction[1..], reading, |rule| {
                    rule.add(&conjunction[0], reading)?;
                    Ok(rule.identifying_tuple(member, position))
                })?);
            }
        }
        Ok(elements)
    }

    /// A tuple that tells apart the instances of the literal that was just added in braces. For an atom it is the name
    /// and the arguments, after the number of `not`s if there are any. For a comparison it is a negative number that
    /// comes from the member's position, and the variables.
    fn identifying_tuple(&mut self, literal: &ast::Literal, position: usize) -> Vec<Term> {
        let mut literals = std::mem::take(&mut self.frame.literals);
        if let Some(Literal::Positive(atom)) = literals.last_mut() {
            for term in atom.terms.iter_mut().filter(|term| **term == Term::Any) {
                *term = Term::Variable(self.frame.fresh_variable());
            }
        }
        let (dictionary, mut terms) = (&mut *self.lowering.dictionary, Vec::new());
        if let Some(atom) = literals.last().and_then(Literal::atom) {
            let name = dictionary.name(&self.lowering.program.signature(AtomUse::of(atom).predicate).name);
            let negations = (literal.negations > 0).then(|| dictionary.integer(2 - literal.negations as i64 % 2));
            terms.extend(negations.into_iter().chain([name]).map(Term::Constant));
            terms.extend(&atom.terms);
        } else {
            terms.push(Term::Constant(dictionary.integer(-1 - position as i64)));
            literals.iter().for_each(|test| test.visit_inputs(&mut |variable| terms.push(Term::Variable(variable))));
        }
        self.frame.literals = literals;
        terms
    }
}
