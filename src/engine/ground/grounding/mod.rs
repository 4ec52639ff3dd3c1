//! The ground form of one program under one semantics, kept current with the database.

mod demands;

use std::borrow::Cow;
use std::sync::Arc;

use demands::Demand;
pub(crate) use demands::Reason;

use super::cells::{Cells, Reach, Side, Stakes};
use super::tuples::{Pinning, Tuples};
use super::worlds::Worlds;
use super::{Edit, Given, Preferences, World};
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
    /// With a `reach`, an attribute repair is offered only the changes within it.
    pub fn new(
        program: &Arc<Program>,
        semantics: Semantics,
        pinning: Pinning,
        reach: Option<&mut Reach>,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Self> {
        let mut worlds =
            Worlds { given: Given::new(program), symbolic: World::new(program), answers: World::new(program) };
        let choices = match semantics {
            _ if semantics.changes_cells() => {
                Choices::Cells(Cells::new(program, semantics, reach, &mut worlds, database, budget)?)
            }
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
                cells.place_tuples(&mut grounding.worlds, database);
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

    fn cells(&self) -> Option<&Cells> {
        if let Choices::Cells(cells) = &self.choices { Some(cells) } else { None }
    }

    /// A lower bound on the cost of each change that the ceiling has kept out.
    pub fn least_omitted(&self) -> Option<Number> {
        self.cells()?.least_omitted
    }

    /// Under `attribute_max`: what the change that a choice makes or narrows down costs in all.
    pub fn whole_cost(&self, choice: Choice) -> Option<Number> {
        self.cells()?.whole_cost(choice)
    }

    /// The least cost of a deletion that is withheld.
    pub fn cheapest_withheld(&self) -> Option<Number> {
        self.cells()?.cheapest_withheld()
    }

    /// The withheld tuples that some repair may delete.
    pub fn worth_deleting(
        &mut self,
        stakes: &Stakes,
        database: &mut Database,
        budget: &Budget,
    ) -> Result<Vec<TupleId>> {
        match &mut self.choices {
            Choices::Tuples(_) => Ok(Vec::new()),
            Choices::Cells(cells) => cells.worth_deleting(stakes, &mut self.worlds, database, budget),
        }
    }

    /// Where tied values are left out: a lower bound on the cost of a candidate that needs more distinct ones.
    pub fn least_cost_beyond_representatives(&self, database: &Database) -> Option<Number> {
        self.cells()?.least_cost_beyond_representatives(&database.dictionary)
    }

    /// How many values the choice stands for when repairs are counted.
    pub fn multiplicity(&self, choice: Choice) -> u128 {
        self.cells().map_or(1, |cells| cells.multiplicity(choice))
    }

    /// The choice that says only that this one's cell changes. It is the choice itself where a tuple comes or goes.
    pub fn widest(&self, choice: Choice) -> Choice {
        self.cells().map_or(choice, |cells| cells.widest(choice))
    }

    /// The column that a choice is about, unless it deletes or inserts its tuple.
    pub fn column(&self, choice: Choice) -> Option<usize> {
        self.cells()?.column(choice)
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

    /// Prepares `weight` and the preferences for choices that have become contested.
    pub fn weigh(&mut self, choices: &[Choice], database: &mut Database, budget: &Budget) -> Result<()> {
        match &mut self.choices {
            Choices::Tuples(tuples) => tuples.rank(choices, database, budget),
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

    /// Under `pareto`, what the `#prefer` statements say.
    pub fn preferences(&self) -> Option<&Preferences> {
        if let Choices::Tuples(tuples) = &self.choices { tuples.preferences.as_ref() } else { None }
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
