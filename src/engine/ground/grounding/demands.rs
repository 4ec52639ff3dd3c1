//! The constraints, hard and weak, as relations of the symbolic world.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Choices, Grounding};
use crate::base::{Budget, Diagnostic, Error, Result, Span};
use crate::data::store::{Database, RelationId, Row};
use crate::data::value::Number;
use crate::engine::ground::cells::{GroupDemand, Side};
use crate::engine::ground::forms::with_violation_key;
use crate::engine::ground::{Form, World, forms_of};
use crate::language::program::{Body, Position, Program, Rule};

/// A relation of the symbolic world whose rows a repair must make false, or pays for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Demand {
    pub relation: RelationId,
    pub reason: Reason,
    /// Each of its rows holds in the data as given, and fails once enough tuples are deleted.
    pub is_plain: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Reason {
    /// Its position in the program's constraints.
    Constraint(usize),
    /// Rows of weak constraints, this one the first among them: a weight, a level and terms.
    Weak(usize),
    /// Rows of a relation's number and a row of it that is `#fixed`.
    Fixed,
    /// A changed cell takes exactly one value.
    OneValue,
}

impl Grounding {
    pub(super) fn add_constraints(&mut self) {
        let program = Arc::clone(&self.program);
        let deletes_only = matches!(self.choices, Choices::Tuples(_)) && program.insertions.is_empty();
        let plain = plain_relations(&program);
        for (number, form) in forms_of(&program).enumerate() {
            let mut demand = |relation, is_plain| {
                let (reason, is_plain) = (Reason::Constraint(number), is_plain && deletes_only);
                self.demands.push(Demand { relation, reason, is_plain });
                self.demands.len() as u32 - 1
            };
            let world = &mut self.worlds.symbolic;
            match (form, &mut self.choices) {
                (Form::Dependencies(dependencies), Choices::Tuples(_)) => {
                    for dependency in dependencies {
                        let is_plain = plain[dependency.relation.index()];
                        demand(world.add_dependency(dependency), is_plain);
                    }
                }
                (Form::Dependencies(dependencies), Choices::Cells(cells)) => {
                    for whole in dependencies {
                        let span = &program.constraints[number].span;
                        for [dependency, changed] in cells.layout(Side::Symbolic).split(&whole, span, world) {
                            let groups = world.add_dependency(changed);
                            cells.group_demands.push(GroupDemand { demand: demand(groups, false), groups, dependency });
                        }
                    }
                }
                (Form::Denial(body), choices) => {
                    let is_plain = is_plain(&body, &plain);
                    let (head, mut body) = with_violation_key(body, matches!(choices, Choices::Tuples(_)));
                    if let Choices::Cells(cells) = choices {
                        body = cells.layout(Side::Symbolic).rewrite(&body, world);
                    }
                    demand(world.add_view(head, body), is_plain);
                }
            }
        }
    }

    /// Equal tuples of different statements are paid once, so those of one length share a relation.
    pub(super) fn add_weak_constraints(&mut self) {
        let (mut relations, mut rules) = (BTreeMap::new(), Vec::new());
        for (number, weak) in Arc::clone(&self.program).weak_constraints.iter().enumerate() {
            let head = [&[weak.weight, weak.level][..], &weak.terms].concat();
            let relation = *relations.entry(head.len()).or_insert_with(|| {
                let relation = self.worlds.symbolic.add_table(head.len());
                self.demands.push(Demand { relation, reason: Reason::Weak(number), is_plain: false });
                relation
            });
            rules.push(Rule { relation, head, body: self.rewrite(Side::Symbolic, &weak.body).into_owned() });
        }
        self.worlds.symbolic.define(rules);
    }

    /// The level and weight of a row of weak constraints, unless it costs nothing.
    pub fn penalty(
        &self,
        demand: Demand,
        row: Row,
        database: &Database,
        budget: &Budget,
    ) -> Result<Option<(i64, Number)>> {
        let (cells, dictionary) =
            (self.worlds.symbolic.source(demand.relation, database).table.row(row), &database.dictionary);
        let Some(span) = self.span(demand).filter(|_| !cells.iter().any(|cell| cell.is_interval())) else {
            return Ok(None);
        };
        let Some((weight, level)) = dictionary.as_number(cells[0]).zip(dictionary.as_number(cells[1])) else {
            let [weight, level] = [cells[0], cells[1]].map(|cell| dictionary.value(cell));
            let message = format!(
                "a weak constraint's match with `{weight}@{level}` costs nothing, since weights and levels are numbers"
            );
            budget.notify_once(Diagnostic::warning(message).at(span));
            return Ok(None);
        };
        let level = level.as_i64().ok_or_else(|| {
            Error::input(format!("a weak constraint has the level {level}")).at(span).hint("a level is a whole number")
        })?;
        Ok((weight != Number::ZERO).then_some((level, weight)))
    }

    /// The statement behind a demand.
    pub fn span(&self, demand: Demand) -> Option<&Span> {
        match demand.reason {
            Reason::Constraint(number) => Some(&self.program.constraints[number].span),
            Reason::Weak(number) => Some(&self.program.weak_constraints[number].body.span),
            Reason::Fixed | Reason::OneValue => None,
        }
    }

    /// Each grounded statement with its number of rows.
    pub fn sizes(&self) -> Vec<(Span, usize)> {
        let mut sizes: Vec<(Span, usize)> = Vec::new();
        for &demand in &self.demands {
            let size = self.worlds.symbolic.size(demand.relation);
            match (self.span(demand), sizes.last_mut()) {
                (Some(span), Some(last)) if span.is(&last.0) => last.1 += size,
                (span, _) => sizes.extend(span.map(|span| (span.clone(), size))),
            }
        }
        for view in [&self.worlds.symbolic, &self.worlds.answers].into_iter().flat_map(World::view_sizes) {
            if !sizes.iter().any(|other| other.0.is(&view.0)) {
                sizes.push(view);
            }
        }
        sizes
    }
}

fn is_plain(body: &Body, plain: &[bool]) -> bool {
    body.atoms().iter().all(|&(atom, position)| position == Position::Positive && plain[atom.relation.index()])
}

/// For each relation, whether it is free of negation, aggregates and recursion all the way down.
fn plain_relations(program: &Program) -> Vec<bool> {
    let mut plain = vec![false; program.relations.len()];
    loop {
        let mut next = vec![true; plain.len()];
        program.rules.iter().for_each(|rule| next[rule.relation.index()] &= is_plain(&rule.body, &plain));
        if std::mem::replace(&mut plain, next) == plain {
            return plain;
        }
    }
}
