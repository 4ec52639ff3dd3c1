//! Finds the reasons for the verdict on one yes/no query, by small questions to the engine.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::conflicts::conflicts_of;
use super::defeat::{defeated_matches, obstacle};
use super::loss::cheapest_loss;
use super::step::premises;
use super::support::support;
use super::{Claim, Conflict, Excerpt, Loss, Obstacle, Portion, ProofStep, Role, Standing, Valuation, if_time_allows};
use crate::base::{Error, Result};
use crate::data::store::TupleId;
use crate::engine::ground::Bindings;
use crate::engine::logic::Lit;
use crate::engine::reason::{Costs, Inquiry, Verdict};
use crate::engine::solve::Fate;
use crate::language::program::Query;
use crate::services::{Context, Mode};

/// The most cases looked for, before those that the others cover are dropped.
const MOST_CASES: usize = 12;

/// What was found out about a query, still in codes.
#[derive(Debug)]
pub(super) struct Findings {
    /// In which repairs the query holds.
    pub verdict: Fate,
    /// Nothing where the work was stopped.
    pub account: Option<Account>,
    pub conflicts: Vec<Conflict>,
    pub has_more_conflicts: bool,
    pub stopped: Option<Error>,
}

#[derive(Debug)]
pub(super) enum Account {
    Certain {
        /// Every repair has all the premises of one of them, unless there are more.
        cases: Vec<Vec<ProofStep>>,
        has_more: bool,
        optimum: Costs,
        loss: Loss,
    },
    Possible {
        holds_in: Portion,
        /// A match in that repair.
        support: Vec<ProofStep>,
        fails_in: Portion,
    },
    Impossible {
        /// Those in the data as given.
        matches: Vec<Vec<ProofStep>>,
        has_more: bool,
        obstacle: Option<Obstacle>,
    },
}

impl Account {
    fn steps_mut(&mut self) -> Vec<&mut ProofStep> {
        match self {
            Account::Impossible { obstacle: Some(Obstacle::Test(_, steps) | Obstacle::Negation(_, steps)), .. }
            | Account::Possible { support: steps, .. } => steps.iter_mut().collect(),
            Account::Certain { cases: lists, .. } | Account::Impossible { matches: lists, .. } => {
                lists.iter_mut().flatten().collect()
            }
        }
    }
}

/// A stop is no error here: the findings then have the verdict, if that was proved.
pub(super) fn investigate(context: &mut Context, query: &Query) -> Result<Findings> {
    refuse_columns(query)?;
    let answers = context.answer(query, Mode::Both.request(false))?.answers;
    let verdict = match (answers.verdicts.first(), &answers.stopped) {
        (Some(Verdict::Certain), _) => Fate::Always,
        (Some(Verdict::Possible), _) => Fate::Sometimes,
        (None, None) => Fate::Never,
        (Some(Verdict::Undecided), _) | (None, Some(_)) => Fate::Unknown,
    };
    let mut findings =
        Findings { verdict, account: None, conflicts: Vec::new(), has_more_conflicts: false, stopped: answers.stopped };
    if findings.stopped.is_none() {
        match findings.fill(context, query) {
            Err(stop) if stop.is_stop() => findings.stopped = Some(stop),
            outcome => outcome?,
        }
    }
    Ok(findings)
}

fn refuse_columns(query: &Query) -> Result<()> {
    let Some(first) = query.columns.first().map(|column| &query.body.names[column.0 as usize]) else { return Ok(()) };
    let names: Vec<_> =
        query.columns.iter().map(|column| format!("`{}`", query.body.names[column.0 as usize])).collect();
    let columns = if names.len() == 1 { "the column" } else { "the columns" };
    Err(Error::input(format!("only a yes/no query can be explained, and this one has {columns} {}", names.join(", ")))
        .at(&query.body.span)
        .hint(format!(
            "to ask about one row, put its value in place of `{first}`; to ask whether there is any, write `_{first}`"
        )))
}

impl Findings {
    fn fill(&mut self, context: &mut Context, query: &Query) -> Result<()> {
        let (engine, database, budget) = context.engine()?;
        let mut inquiry = engine.inquire(database, budget)?;
        let root =
            inquiry.matches(&query.body, Bindings::single(&[], &[]), &[])?.lits.first().copied().unwrap_or(Lit::FALSE);
        inquiry.fates(&[root])?;
        let account = self.account.insert(match self.verdict {
            Fate::Always => certain(&mut inquiry, query)?,
            Fate::Sometimes => possible(&mut inquiry, query, root)?,
            Fate::Never | Fate::Unknown => {
                let (matches, has_more) = defeated_matches(&mut inquiry, &query.body)?;
                let obstacle = if matches.is_empty() { obstacle(&mut inquiry, &query.body)? } else { None };
                Account::Impossible { matches, has_more, obstacle }
            }
        });
        let mut suspects = suspects(account, &mut inquiry);
        if suspects.is_empty() && self.verdict == Fate::Never {
            // An insertion or a change that no repair makes could give it a match.
            suspects.extend(inquiry.tuples_below([root]));
        }
        (self.conflicts, self.has_more_conflicts) = conflicts_of(&mut inquiry, suspects)?;
        drop(inquiry);
        for step in account.steps_mut() {
            if let Claim::Aggregate { question: Some(question), range, .. } = &mut step.claim {
                let reply = if_time_allows(context, |context| context.answer(question, Mode::Brave.request(false)));
                *range = reply
                    .ok()
                    .flatten()
                    .and_then(|reply| reply.answers.cells.first().copied())
                    .filter(|range| !range.is_null());
            }
        }
        if let Account::Certain { loss, .. } = account {
            *loss = cheapest_loss(context, query)?;
        }
        Ok(())
    }
}

/// Takes a match from a repair that no case covers yet, until there is no such repair.
fn certain(inquiry: &mut Inquiry, query: &Query) -> Result<Account> {
    let (mut cases, mut lits, mut optimum) = (Vec::new(), Vec::new(), Costs::new());
    let has_more = loop {
        let uncovered = !inquiry.circuit().or(lits.iter().copied());
        let Some(repair) = inquiry.repair_where(uncovered)? else { break false };
        optimum = inquiry.costs(&repair)?;
        let valuation = Valuation::new(inquiry, &repair);
        let Some(steps) = support(inquiry, valuation, &query.body)?.filter(|_| cases.len() < MOST_CASES) else {
            break true;
        };
        lits.push(inquiry.circuit().and(premises(&steps)));
        cases.push(steps);
    };
    for spared in (0..cases.len()).rev().filter(|_| !has_more) {
        let others = inquiry.circuit().or([&lits[..spared], &lits[spared + 1..]].concat());
        if inquiry.fates(&[others])? == [Fate::Always] {
            lits.remove(spared);
            cases.remove(spared);
        }
    }
    // The order in which the solver comes upon them would mean nothing to a reader.
    cases.sort_by_cached_key(|steps| {
        steps
            .iter()
            .filter_map(ProofStep::excerpt)
            .map(|excerpt| (excerpt.stored(), excerpt.cells.clone()))
            .collect::<Vec<_>>()
    });
    Ok(Account::Certain { cases, has_more, optimum, loss: Loss::Unknown })
}

fn possible(inquiry: &mut Inquiry, query: &Query, root: Lit) -> Result<Account> {
    let expect = "a query that is only possible holds in one repair and fails in another";
    let (holding, failing) = (inquiry.repair_where(root)?.expect(expect), inquiry.repair_where(!root)?.expect(expect));
    let valuation = Valuation::new(inquiry, &holding);
    let support = support(inquiry, valuation, &query.body)?.expect(expect);
    let deltas = [inquiry.delta(&holding), inquiry.delta(&failing)];
    // What the query reads, and what the two repairs do differently among the rivals of the match.
    let (mut bearing, mut rivals) = (inquiry.tuples_below([root]), BTreeSet::new());
    let used = inquiry.tuples_below(premises(&support));
    inquiry.for_each_tie(&used, |_, tuples| rivals.extend(tuples))?;
    let [first, second] = [&deltas[0], &deltas[1]].map(|delta| delta.tuples().collect::<BTreeSet<_>>());
    bearing.extend(first.symmetric_difference(&second).filter(|tuple| rivals.contains(tuple)));
    let [holds_in, fails_in] = deltas.map(|delta| Portion::of(delta, |tuple| bearing.contains(&tuple)));
    Ok(Account::Possible { holds_in, support, fails_in })
}

/// The tuples whose conflicts decide the matter, those that some repair loses first.
fn suspects(account: &mut Account, inquiry: &mut Inquiry) -> IndexSet<TupleId> {
    let mut steps = account.steps_mut();
    let is_defeat = steps.iter().any(|step| matches!(step.role, Role::Defeated));
    steps.retain(|step| {
        if is_defeat {
            matches!(step.role, Role::Defeated)
        } else {
            step.is_premise() || matches!(step.role, Role::Context)
        }
    });
    steps.sort_by_key(|step| step.standing.is_certain());
    let mut suspects = IndexSet::new();
    for step in steps.into_iter().filter(|step| step.standing != Standing::Untouched) {
        let own = step.excerpt().and_then(Excerpt::stored).filter(|_| step.standing == Standing::Fixed);
        suspects.extend(
            own.filter(|tuple| !inquiry.program[tuple.relation].is_view)
                .into_iter()
                .chain(inquiry.tuples_below([step.lit])),
        );
    }
    suspects
}
