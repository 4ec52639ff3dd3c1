//! The ground form of one program under one semantics, kept current with the database.

mod demands;

use std::borrow::Cow;
use std::sync::Arc;

use demands::Demand;
pub(crate) use demands::Reason;

use super::cells::{Cells, Side};
use super::tuples::{Pinning, Tuples};
use super::worlds::Worlds;
use super::{Edit, Given, World};
use crate::base::{Budget, Lists, Result};
use crate::data::store::{Database, TupleId};
use crate::data::value::Number;
use crate::engine::logic::{Choice, Lit};
use crate::language::program::{Body, Program, Rule, Semantics};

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

    /// Follows the database's updates. Returns false if they cannot be followed, so that the caller must ground afresh.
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
    pub fn change(&self, choice: Choice) -> Option<Edit> {
        match &self.choices {
            Choices::Tuples(tuples) => Some(Edit::Flip(tuples.tuple(choice))),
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
}
