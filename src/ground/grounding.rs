//! The ground form of one program under one semantics, kept current with the database.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::cells::{Cells, Side};
use super::forms::with_violation_key;
use super::tuples::Tuples;
use super::{Form, Given, World, forms_of};
use crate::base::{Budget, Diagnostic, Error, Lists, Result, Span};
use crate::logic::{Choice, Lit};
use crate::program::{Body, Position, Program, Rule, Semantics};
use crate::store::{Database, RelationId, Row, TupleId};
use crate::value::{Code, Number};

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

/// How `#fixed` tuples enter the ground form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pinning {
    AsConstants,
    /// Slower, but lets a clash name them.
    AsConditions,
}

/// What a choice does to the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    /// Deletes the tuple if it is present, and inserts it if not.
    Flip(TupleId),
    Cell {
        tuple: TupleId,
        column: usize,
        to: Code,
    },
}

pub(super) struct Worlds {
    pub given: Given,
    pub symbolic: World,
    pub answers: World,
}

enum Choices {
    Tuples(Tuples),
    Cells(Cells),
}

pub(crate) struct Grounding {
    program: Arc<Program>,
    worlds: Worlds,
    choices: Choices,
    pub demands: Vec<Demand>,
}

impl Grounding {
    /// With a `ceiling`, changes of cells that cost more may be left out: see `least_omitted`.
    pub fn new(
        program: &Arc<Program>,
        semantics: Semantics,
        pinning: Pinning,
        ceiling: Option<Number>,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Self> {
        let mut worlds =
            Worlds { given: Given::new(program), symbolic: World::new(program), answers: World::new(program) };
        let choices = match semantics {
            Semantics::Attribute => Choices::Cells(Cells::new(program, ceiling, &mut worlds)),
            _ => Choices::Tuples(Tuples::new(program, semantics, pinning, &mut worlds)),
        };
        let mut grounding = Self { program: Arc::clone(program), worlds, choices, demands: Vec::new() };
        for side in [Side::Symbolic, Side::Answers] {
            let rules = program
                .rules
                .iter()
                .map(|rule| Rule { body: grounding.rewrite(side, &rule.body).into_owned(), ..rule.clone() })
                .collect();
            side.of(&mut grounding.worlds).define(rules);
        }
        grounding.add_constraints();
        grounding.add_weak_constraints();
        let own = match &mut grounding.choices {
            Choices::Tuples(tuples) => {
                tuples.catch_up(&mut grounding.worlds, true, database, budget)?;
                tuples.pins.map(|pins| (pins, Reason::Fixed))
            }
            Choices::Cells(cells) => {
                cells.load(&mut grounding.worlds, database, budget)?;
                Some((cells.structure, Reason::OneValue))
            }
        };
        grounding.demands.extend(own.map(|(relation, reason)| Demand { relation, reason, is_plain: false }));
        Ok(grounding)
    }

    fn rewrite<'b>(&mut self, side: Side, body: &'b Body) -> Cow<'b, Body> {
        match &mut self.choices {
            Choices::Tuples(_) => Cow::Borrowed(body),
            Choices::Cells(cells) => Cow::Owned(cells.layout(side).rewrite(body, side.of(&mut self.worlds))),
        }
    }

    fn add_constraints(&mut self) {
        let program = Arc::clone(&self.program);
        let deletes_only = matches!(self.choices, Choices::Tuples(_)) && program.insertions.is_empty();
        let plain = plain_relations(&program);
        for (number, form) in forms_of(&program).enumerate() {
            let mut demand = |relation, is_plain| {
                self.demands.push(Demand {
                    relation,
                    reason: Reason::Constraint(number),
                    is_plain: is_plain && deletes_only,
                })
            };
            let world = &mut self.worlds.symbolic;
            match (form, &mut self.choices) {
                (Form::Dependencies(dependencies), choices) => {
                    for whole in dependencies {
                        let parts = match choices {
                            Choices::Tuples(_) => vec![whole.clone()],
                            Choices::Cells(cells) => {
                                cells.layout(Side::Symbolic).split(&whole, &program.constraints[number].span, world)
                            }
                        };
                        parts
                            .into_iter()
                            .for_each(|part| demand(world.add_dependency(part), plain[whole.relation.index()]));
                    }
                }
                (Form::Denial(body), choices) => {
                    let is_plain = is_plain(&body, &plain);
                    let (head, body) = with_violation_key(match choices {
                        Choices::Tuples(_) => body,
                        Choices::Cells(cells) => cells.layout(Side::Symbolic).rewrite(&body, world),
                    });
                    demand(world.add_view(head, body), is_plain);
                }
            }
        }
    }

    /// Equal tuples of different statements are paid once, so those of one length share a relation.
    fn add_weak_constraints(&mut self) {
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

    /// Follows the database's updates. Says no where only grounding afresh would be right.
    pub fn catch_up(&mut self, database: &mut Database, budget: &Budget) -> Result<bool> {
        match &mut self.choices {
            Choices::Tuples(tuples) => tuples.catch_up(&mut self.worlds, false, database, budget),
            Choices::Cells(cells) => Ok(cells.is_current(database)),
        }
    }

    /// Where every tuple that a repair could touch is a choice, and the demands live.
    pub fn symbolic(&self) -> &World {
        &self.worlds.symbolic
    }

    pub fn symbolic_mut(&mut self) -> &mut World {
        &mut self.worlds.symbolic
    }

    /// Where only contested choices count.
    pub fn answers(&mut self) -> &mut World {
        &mut self.worlds.answers
    }

    /// A query's body as the answers' world must be asked it.
    pub fn pose(&mut self, body: &Body) -> Body {
        let body = self.rewrite(Side::Answers, body);
        self.worlds.answers.specialise(&body).into_owned()
    }

    /// A lower bound on the cost of each change that the ceiling has kept out.
    pub fn least_omitted(&self) -> Option<Number> {
        match &self.choices {
            Choices::Tuples(_) => None,
            Choices::Cells(cells) => cells.least_omitted,
        }
    }

    pub fn choice_count(&self) -> usize {
        match &self.choices {
            Choices::Tuples(tuples) => tuples.count as usize,
            Choices::Cells(cells) => cells.count(),
        }
    }

    /// Says whether some repair might make the choice, as far as the conflicts go.
    pub fn set_contested(&mut self, choice: Choice, is_contested: bool) {
        let place = match &self.choices {
            Choices::Tuples(tuples) => tuples.place(choice, &self.worlds),
            Choices::Cells(cells) => cells.place(choice),
        };
        if let Some((TupleId { relation, row }, lit)) = place {
            self.worlds.answers.set(relation, row, if is_contested { lit } else { Lit::constant(lit.is_negated()) });
        }
    }

    /// Prepares `weight` for choices that have become contested.
    pub fn weigh(&mut self, choices: &[Choice], database: &mut Database, budget: &Budget) -> Result<()> {
        match &mut self.choices {
            Choices::Tuples(_) => Ok(()),
            Choices::Cells(cells) => {
                choices.iter().try_for_each(|&choice| cells.weigh(choice, &mut self.worlds.given, database, budget))
            }
        }
    }

    /// Finds now the mistakes in `#change` costs that solving would meet only when it needs them.
    pub fn check_prices(&mut self, database: &mut Database, budget: &Budget) -> Result<()> {
        match &mut self.choices {
            Choices::Tuples(_) => Ok(()),
            Choices::Cells(cells) => cells.check_prices(&mut self.worlds.given, database, budget),
        }
    }

    pub fn weight(&self, choice: Choice) -> Number {
        match &self.choices {
            Choices::Tuples(tuples) => tuples.weight(choice),
            Choices::Cells(cells) => cells.weight(choice),
        }
    }

    /// Nothing for a choice that only says roughly where a cell's new value lies.
    pub fn change(&self, choice: Choice) -> Option<Change> {
        match &self.choices {
            Choices::Tuples(tuples) => Some(Change::Flip(tuples.tuple(choice))),
            Choices::Cells(cells) => cells.change(choice),
        }
    }

    /// The tuple that a choice is about.
    pub fn tuple(&self, choice: Choice) -> TupleId {
        match &self.choices {
            Choices::Tuples(tuples) => tuples.tuple(choice),
            Choices::Cells(cells) => cells.tuple(choice),
        }
    }

    /// Whether the choice stands for several values of a cell, and must be refined if a repair makes it.
    pub fn is_vague(&self, choice: Choice) -> bool {
        matches!(&self.choices, Choices::Cells(cells) if cells.is_vague(choice))
    }

    /// For each cell of a component, the sets of its choices that give it one value, as positions in `choices`.
    pub fn alternatives(&self, choices: &[Choice]) -> Vec<Lists<u32>> {
        match &self.choices {
            Choices::Tuples(_) => Vec::new(),
            Choices::Cells(cells) => cells.alternatives(choices),
        }
    }

    /// Splits vague choices into finer ones. `neighbours` are the choices of their component.
    pub fn refine(
        &mut self,
        vague: &[Choice],
        neighbours: &[Choice],
        database: &mut Database,
        budget: &Budget,
    ) -> Result<()> {
        match &mut self.choices {
            Choices::Tuples(_) => Ok(()),
            Choices::Cells(cells) => cells.refine(vague, neighbours, &mut self.worlds, database, budget),
        }
    }

    /// In place of `refine`: splits vague choices into single values at once.
    pub fn spell_out(&mut self, vague: &[Choice], database: &mut Database, budget: &Budget) -> Result<()> {
        match &mut self.choices {
            Choices::Tuples(_) => Ok(()),
            Choices::Cells(cells) => cells.spell_out(vague, &mut self.worlds, database, budget),
        }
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
