//! Wraps literals up, in an aggregate or in a helper view, so that they can be counted, negated or read twice.
//!
//! A correlated subquery has free variables. An aggregate groups by them, and a view takes them as further columns.

use foldhash::HashMap;

use super::substitution::{Substitute, Variables, bound, free, matched};
use super::translator::{Draft, Helper, Identity, Translator, equality, small};
use super::unsupported;
use crate::base::{Result, Span};
use crate::data::store::RelationId;
use crate::language::program::{
    Aggregate, Atom, Comparison, Condition, Element, Expression, Function, Literal, Term, Variable,
};

/// An equality that ties `parameter` to a cell of an atom, and that cell's variable.
fn tie(literals: &[Literal], parameter: Variable) -> Option<(usize, Variable)> {
    let cells = matched(literals);
    literals.iter().enumerate().find_map(|(position, literal)| {
        let Literal::Compare { left, comparison: Comparison::Equal, right, .. } = literal else { return None };
        let (left, right) = (left.as_variable()?, right.as_variable()?);
        let cell = [(left, right), (right, left)].into_iter().find(|pair| pair.0 == parameter)?.1;
        cells.contains(&cell).then_some((position, cell))
    })
}

impl Translator<'_> {
    pub fn add_helper(&mut self, name: &str, rules: Vec<Draft>) -> RelationId {
        self.helpers.push(Helper { name: name.to_owned(), rules });
        RelationId::local(self.helpers.len() - 1)
    }

    /// Literals that give `outputs` the heads of these rules. Free variables become further columns of the view.
    pub fn view(&mut self, name: &str, mut rules: Vec<Draft>, outputs: &[Variable]) -> Vec<Literal> {
        let span = rules[0].span.clone();
        let parameters: Variables = rules.iter().flat_map(|rule| free(&rule.literals, &rule.head)).collect();
        let (mut terms, mut literals): (Vec<Term>, Vec<Literal>) =
            (outputs.iter().copied().map(Term::Variable).collect(), Vec::new());
        for parameter in parameters {
            let (name, value) = (self.name_of(Term::Variable(parameter)), Expression::Variable(parameter));
            let keys = if rules.iter().all(|rule| tie(&rule.literals, parameter).is_some()) {
                rules.iter_mut().for_each(|rule| rule.bind_by_tie(parameter));
                vec![value]
            } else {
                // Null joins with nothing, so the value travels as two that are never null. Its origin binds it in the rules.
                let [zero, one] = [0, 1].map(|integer| Expression::Constant(small(integer)));
                let if_null = |then, otherwise| {
                    Expression::Case(vec![(Condition::IsNull(value.clone()), then)], Box::new(otherwise), span.clone())
                };
                vec![if_null(one, zero.clone()), if_null(zero, value.clone())]
            };
            for key in keys {
                for rule in &mut rules {
                    let term = self.term(key.clone(), &name, &mut rule.literals);
                    rule.head.push(term);
                }
                let cell = self.fresh(&name);
                terms.push(Term::Variable(cell));
                literals.push(equality(Expression::Variable(cell), key, &span));
            }
        }
        let relation = self.add_helper(name, rules);
        literals.insert(0, self.originate(Literal::Positive(Atom { relation, terms, row: None, span })));
        literals
    }

    /// Literals that bind the same variables to the same values, through one atom of a view.
    pub fn materialise(&mut self, name: &str, literals: Vec<Literal>, span: &Span) -> Vec<Literal> {
        let outputs = Vec::from_iter(bound(&literals));
        let head = outputs.iter().copied().map(Term::Variable).collect();
        self.view(name, vec![Draft { head, literals, span: span.clone() }], &outputs)
    }

    /// The same literals in a form that may stand inside an aggregate.
    pub fn without_aggregates(&mut self, literals: Vec<Literal>, span: &Span) -> Vec<Literal> {
        let has_aggregate = literals.iter().any(|literal| matches!(literal, Literal::Aggregate(_)));
        if has_aggregate { self.materialise("rows", literals, span) } else { literals }
    }

    /// An aggregate, as yet with no result and no guard, that groups by `keys` and by the free variables.
    pub fn aggregate(
        &mut self,
        function: Function,
        terms: Vec<Term>,
        literals: Vec<Literal>,
        keys: &[Variable],
        span: &Span,
    ) -> Aggregate {
        let mut element = Element { terms, condition: self.without_aggregates(literals, span) };
        let mut group = free(&element.condition, &element.terms);
        group.extend(keys);
        // The same literals may also stand outside the aggregate, so its own variables get new numbers.
        let mut renamed = HashMap::default();
        let mut rename = |variable: Variable| match group.contains(&variable) {
            true => Term::Variable(variable),
            false => Term::Variable(
                *renamed.entry(variable).or_insert_with(|| self.fresh(&self.name_of(Term::Variable(variable)))),
            ),
        };
        element.terms.substitute(&mut rename);
        element.condition.substitute(&mut rename);
        Aggregate {
            function,
            elements: vec![element],
            group: Vec::from_iter(group),
            result: None,
            guards: Vec::new(),
            negated: false,
            null_if_empty: function != Function::Count,
            span: span.clone(),
        }
    }

    /// Adds the aggregate to `literals`, and gives the variable of its value.
    pub fn result_of(&mut self, aggregate: Aggregate, name: &str, literals: &mut Vec<Literal>) -> Variable {
        let result = self.fresh(name);
        literals.push(self.originate(Literal::Aggregate(Aggregate { result: Some(result), ..aggregate })));
        result
    }

    /// A count that is 1 where the literals have a match, and else 0.
    pub fn presence(&mut self, literals: Vec<Literal>, keys: &[Variable], span: &Span) -> Aggregate {
        self.aggregate(Function::Count, vec![Term::Constant(small(1))], literals, keys, span)
    }

    /// A literal that holds where these have no match.
    pub fn absence(&mut self, literals: Vec<Literal>, span: &Span) -> Literal {
        let parameters = free(&literals, &[]);
        if parameters.iter().any(|&parameter| tie(&literals, parameter).is_none()) {
            let guards = vec![(Comparison::Equal, Expression::Constant(small(0)))];
            return Literal::Aggregate(Aggregate { guards, ..self.presence(literals, &[], span) });
        }
        let terms: Vec<Term> = parameters.iter().copied().map(Term::Variable).collect();
        let mut rule = Draft { head: terms.clone(), literals, span: span.clone() };
        parameters.into_iter().for_each(|parameter| rule.bind_by_tie(parameter));
        Literal::Negative(Atom { relation: self.add_helper("found", vec![rule]), terms, row: None, span: span.clone() })
    }

    /// What tells apart the rows that the aggregate at `span` counts or adds.
    pub fn counting(&mut self, identity: &Identity, span: &Span) -> Result<Vec<Term>> {
        if let Some(union) = &identity.lost_at {
            return Err(unsupported("counting the repeated rows of a recursive `UNION ALL`", union)
                .detail(format!("`{}` would count them", span.text()))
                .hint("write `UNION`, which keeps each row once, or aggregate with `DISTINCT`"));
        }
        self.counted.extend(identity.tables.iter().map(|&table| (table, span.clone())));
        Ok(identity.terms.clone())
    }
}

impl Draft {
    /// Puts the parameter in the cell that an equality ties it to. Whoever reads the view rejects a null there.
    fn bind_by_tie(&mut self, parameter: Variable) {
        if let Some((position, cell)) = tie(&self.literals, parameter) {
            self.literals.remove(position);
            self.literals.replace(cell, Term::Variable(parameter));
            self.head.replace(cell, Term::Variable(parameter));
        }
    }
}
