//! Cleaning: the changes that every repair makes are applied, and the rows on which repairs disagree are set aside.

mod alternatives;
mod results;
mod statements;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::HashSet;
pub use results::*;
pub(crate) use statements::statements;

use super::{Context, Tuple};
use crate::base::{Diagnostic, Error, ErrorKind, Grouped, Result, Source, one_line, sorted_set};
use crate::data::store::TupleId;
use crate::engine::ground::Edit;
use crate::engine::reason::{Census, Delta, JudgedEdit};
use crate::engine::solve::Fate;
use crate::language::program::{Input, Program};

/// A constraint is doubtful when it touches this share of a table's rows, and at least this many.
const DOUBTFUL_SHARE: f64 = 0.25;
const DOUBTFUL_ROWS: usize = 5;

const OWN_CHANGES: &str =
    "`clean` adds nothing to a program that has a `#change`; without yours, `--show-program` prints what it would add";

/// A row for a person to decide: the constraints at stake, and the alternatives in words.
pub(crate) type Question = (Vec<usize>, String);

/// What is to be done to the data, in codes.
#[derive(Default)]
pub(crate) struct Decisions {
    /// In the order of their tuples and columns.
    pub applied: Vec<JudgedEdit>,
    pub review: BTreeMap<TupleId, Question>,
    pub stopped: Option<Error>,
}

/// Decides under the program with the statements that it lacks, and leaves the context's own program as it was.
pub(crate) fn decide(context: &mut Context, apply: Apply) -> Result<Decisions> {
    let statements = statements(context);
    if statements.is_empty() {
        let has_changes = !context.program().changes.is_empty();
        return Decisions::new(context, apply).map_err(|error| match error.kind() {
            ErrorKind::NoRepair if has_changes => error.detail(OWN_CHANGES),
            _ => error,
        });
    }
    let own = Arc::clone(context.builder());
    let added = [Input::Text(Source::new("<clean>", statements.join("\n")))];
    // The statements that were there have given their warnings already.
    let builder = own.with(&added, &mut context.database, &context.budget.quiet())?;
    context.set_builder(Arc::new(builder));
    let decisions = Decisions::new(context, apply);
    context.set_builder(own);
    decisions
}

impl Decisions {
    /// A stop is no failure: what it leaves open goes to review.
    pub fn new(context: &mut Context, apply: Apply) -> Result<Self> {
        let (engine, database, budget) = context.engine()?;
        let judgement = match engine.judge(database, None, budget) {
            Err(stop) if stop.is_stop() && stop.kind() != ErrorKind::Interrupted => {
                return Self::all_open(context, stop);
            }
            judgement => judgement?,
        };
        let whole = match (apply, &judgement.stopped) {
            (Apply::WholeRepair, None) => context.without_deadline(|context| context.delta(0))?,
            _ => None,
        };
        let whole: HashSet<Edit> = whole.iter().flat_map(Delta::edits).collect();
        let mut decisions = Self { stopped: judgement.stopped, ..Self::default() };
        for row in judgement.edits.chunk_by(|a, b| a.edit.tuple() == b.edit.tuple()) {
            let open: Vec<&JudgedEdit> = row.iter().filter(|own| own.fate != Fate::Always).collect();
            if let Some(first) = open.first() {
                let constraints = sorted_set(open.iter().flat_map(|own| own.constraints.iter().copied()));
                let alternatives = alternatives::describe(&open, context.program(), context.database());
                decisions.review.insert(first.edit.tuple(), (constraints, alternatives));
            }
        }
        decisions.applied = judgement.edits;
        decisions.applied.retain(|own| own.fate == Fate::Always || whole.contains(&own.edit));
        Ok(decisions)
    }

    /// Nothing is proved, so every row in a violation is open.
    fn all_open(context: &mut Context, stop: Error) -> Result<Self> {
        let census = context.without_deadline(|context| {
            let (program, database, budget) = context.data();
            Census::new(program, database, 0, budget)
        })?;
        let (program, mut review) = (context.program(), BTreeMap::<_, Question>::new());
        for constraint in 0..program.constraints.len() {
            for tuple in census.tuples_of(constraint).filter(|tuple| !program[tuple.relation].is_view) {
                review
                    .entry(tuple)
                    .or_insert_with(|| (Vec::new(), alternatives::NOT_DECIDED.to_owned()))
                    .0
                    .push(constraint);
            }
        }
        Ok(Self { applied: Vec::new(), review, stopped: Some(stop) })
    }

    /// The changes of one repair, each marked as far as the time allows.
    pub fn of_repair(context: &mut Context, delta: &Delta) -> Result<Self> {
        let (engine, database, budget) = context.engine()?;
        let (mut applied, stopped) = match engine.judge(database, Some(delta), budget) {
            Err(stop) if stop.is_stop() => (Vec::new(), Some(stop)),
            judgement => judgement.map(|judgement| (judgement.edits, judgement.stopped))?,
        };
        let judged: HashSet<Edit> = applied.iter().map(|own| own.edit).collect();
        let unjudged =
            |edit| JudgedEdit { edit, fate: Fate::Unknown, place_always_changes: false, constraints: Vec::new() };
        applied.extend(delta.edits().filter(|edit| !judged.contains(edit)).map(unjudged));
        Ok(Self { applied, review: BTreeMap::new(), stopped })
    }

    /// Also warns of each doubtful constraint.
    pub fn to_cleaning(&self, context: &Context) -> Cleaning {
        let (program, database) = (context.program(), context.database());
        let tuple = |id: TupleId| {
            Tuple::new(
                &program[id.relation].name,
                database.tuple(id).iter().map(|&cell| database.dictionary.value(cell)),
            )
        };
        let origin =
            |id: TupleId| database[id.relation].origin(id.row).map(|own| (own.file.to_string(), own.line as usize));
        let change = |own: &JudgedEdit| AppliedChange {
            tuple: tuple(own.edit.tuple()),
            origin: origin(own.edit.tuple()),
            action: match own.edit {
                Edit::Flip(id) if database[id.relation].is_present(id.row) => Action::Delete,
                Edit::Flip(_) => Action::Insert,
                Edit::Cell { column, to, .. } => Action::Set { column, to: database.dictionary.value(to) },
            },
            status: ChangeStatus::of(own.fate),
            rules: rule_texts(&own.constraints, program),
        };
        let open = |(&id, (constraints, alternatives)): (&TupleId, &Question)| OpenRow {
            tuple: tuple(id),
            origin: origin(id),
            rules: rule_texts(constraints, program),
            alternatives: alternatives.clone(),
        };
        let stored = program.relations.iter().zip(&database.relations).filter(|own| !own.0.is_view);
        Cleaning {
            rows: stored.map(|own| own.1.present_rows().count()).sum(),
            changes: self.applied.iter().map(change).collect(),
            review: self.review.iter().map(open).collect(),
            rules: (0..program.constraints.len()).map(|constraint| self.effect(constraint, context)).collect(),
            stopped: self.stopped.clone(),
        }
    }

    fn effect(&self, constraint: usize, context: &Context) -> RuleEffect {
        let mended = self.applied.iter().filter(|own| own.constraints.contains(&constraint));
        let mended: BTreeSet<TupleId> = mended.map(|own| own.edit.tuple()).collect();
        let open: BTreeSet<TupleId> =
            self.review.iter().filter(|own| own.1.0.contains(&constraint)).map(|own| *own.0).collect();
        let (touched, span) = (Vec::from_iter(mended.union(&open)), &context.program().constraints[constraint].span);
        // After a stop the open rows include all the sound ones in a group, which says nothing of the rule.
        let doubt =
            touched.chunk_by(|a, b| a.relation == b.relation).filter(|_| self.stopped.is_none()).find_map(|own| {
                let rows = context.database()[own[0].relation].present_rows().count();
                (own.len() >= DOUBTFUL_ROWS && own.len() as f64 >= DOUBTFUL_SHARE * rows as f64).then_some((own, rows))
            });
        if let Some((own, rows)) = doubt {
            let (name, [touched, rows]) = (&context.program()[own[0].relation].name, [own.len(), rows].map(Grouped));
            let message = format!(
                "{touched} of the {rows} rows of `{name}` go against this rule, so it may be the rule that is wrong"
            );
            context.budget().notify(
                Diagnostic::warning(message)
                    .at(span)
                    .hint("look at some of them with `cqa check` before you use the result"),
            );
        }
        RuleEffect {
            constraint: one_line(span.text()),
            mended_rows: mended.len(),
            open_rows: open.len(),
            is_doubtful: doubt.is_some(),
        }
    }
}

pub(crate) fn rule_texts(constraints: &[usize], program: &Program) -> Vec<String> {
    constraints.iter().map(|&number| one_line(program.constraints[number].span.text())).collect()
}
