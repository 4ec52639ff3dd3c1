//! Pushes a constant into a recursive view, as magic sets would, so that asking what `a` reaches does not derive what
//! everything reaches.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Definition, World};
use crate::data::store::RelationId;
use crate::data::value::Code;
use crate::language::program::{Atom, Body, Comparison, Expression, Literal, Rule, Term};

impl World {
    /// The body with each atom that gives a recursive view a constant pointed at a smaller view, where there is one.
    pub fn specialise<'b>(&mut self, body: &'b Body) -> Cow<'b, Body> {
        let mut narrowed = Cow::Borrowed(body);
        for (position, atom) in
            body.literals.iter().enumerate().filter_map(|(position, literal)| Some((position, literal.atom()?)))
        {
            let view = atom.terms.iter().enumerate().find_map(|(column, term)| match *term {
                Term::Constant(code) if !code.is_null() => self.view_with(atom.relation, column, code),
                _ => None,
            });
            if let Some(view) = view
                && let Literal::Positive(atom) | Literal::Negative(atom) = &mut narrowed.to_mut().literals[position]
            {
                atom.relation = view;
            }
        }
        narrowed
    }

    fn view_with(&mut self, relation: RelationId, column: usize, code: Code) -> Option<RelationId> {
        let definition = Arc::clone(&self.strata[self.layers.get(relation.index())?.stratum?].definition);
        let Definition::Rules { members, rules, is_recursive: true } = &*definition else { return None };
        let passes_on = |rules: &[Rule]| {
            let keeps = |rule: &Rule, atom: &Atom| atom.relation != relation || atom.terms[column] == rule.head[column];
            members.len() == 1 && rules.iter().all(|rule| rule.body.atoms().iter().all(|(atom, _)| keeps(rule, atom)))
        };
        let mut rules = if passes_on(rules) { rules.clone() } else { self.closure_from(column, rules)? };
        if let Some(&known) = self.specialised.get(&(relation, column, code)) {
            return Some(known);
        }
        let view = self.add_table(rules[0].head.len());
        rules.iter_mut().for_each(|rule| restrict(rule, view, column, code));
        self.define(rules);
        self.specialised.insert((relation, column, code), view);
        Some(view)
    }

    /// Where the rules spell the transitive closure of one binary relation, the spelling that passes `column` on.
    fn closure_from(&self, column: usize, rules: &[Rule]) -> Option<Vec<Rule>> {
        let [first, second, facts] = rules else { return None };
        let view = first.relation;
        let (base, step) = if first.body.literals.len() == 1 { (first, second) } else { (second, first) };
        let ([Literal::Positive(edge)], [Literal::Positive(a), Literal::Positive(b)]) =
            (&base.body.literals[..], &step.body.literals[..])
        else {
            return None;
        };
        let has_facts = facts.body.relations().any(|facts| self.size(facts) > 0);
        let [from, to] = step.head[..] else { return None };
        let (a, b) = if a.terms.first() == Some(&from) { (a, b) } else { (b, a) };
        let via = *a.terms.get(1)?;
        let are_distinct = |terms: &[Term]| {
            crate::language::program::distinct(terms.iter().filter_map(|term| term.variable())).len() == terms.len()
        };
        let is_closure = edge.terms == base.head
            && edge.relation != view
            && [a, b].iter().all(|atom| [edge.relation, view].contains(&atom.relation))
            && (a.terms == [from, via] && b.terms == [via, to])
            && are_distinct(&base.head)
            && are_distinct(&[from, via, to]);
        let relations = if column == 0 { [view, edge.relation] } else { [edge.relation, view] };
        let literals = [a, b]
            .into_iter()
            .zip(relations)
            .map(|(atom, relation)| Literal::Positive(Atom { relation, ..atom.clone() }));
        let step = Rule { body: Body { literals: literals.collect(), ..step.body.clone() }, ..step.clone() };
        (is_closure && !has_facts && step.relation == base.relation).then(|| vec![base.clone(), step])
    }
}

/// Makes the rule one for `view`, which holds the tuples with `code` in `column`.
fn restrict(rule: &mut Rule, view: RelationId, column: usize, code: Code) {
    let mut is_recursive = false;
    for literal in &mut rule.body.literals {
        if let Literal::Positive(atom) = literal
            && atom.relation == rule.relation
        {
            (atom.relation, is_recursive) = (view, true);
        }
    }
    rule.relation = view;
    // A recursive atom passes the column on, and so has only that value there.
    if is_recursive {
        return;
    }
    let (left, span) = (rule.head[column].as_expression(), rule.body.span.clone());
    rule.body.literals.push(Literal::Compare {
        left,
        comparison: Comparison::Equal,
        right: Expression::Constant(code),
        span,
    });
}
