//! The answers under each semantics, side by side.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::ComparedRows;
use super::time_shares::{if_time_allows, time_share};
use crate::base::{Error, ErrorKind, Grouped, Result};
use crate::engine::reason::{Costs, Optimum};
use crate::language::program::{Query, Semantics};
use crate::services::view::AnswersRef;
use crate::services::{Context, Count, Mode, Reply};

/// The repairs and the answers under each semantics. As with a slice, a position past the end panics.
pub struct Comparison<'a> {
    pub(crate) context: &'a Context,
    queries: Vec<Query>,
    summaries: Vec<SemanticsSummary>,
}

/// What one semantics says of the repairs.
#[derive(Debug)]
#[non_exhaustive]
pub struct SemanticsSummary {
    /// The semantics.
    pub semantics: Semantics,
    /// What its repairs cost at each level, if that was found in time. `subset` has no level at all.
    pub costs: Option<Costs>,
    /// The number of its repairs, if that was found in time.
    pub count: Option<Count>,
    /// Why it has no repair, if it has none.
    pub no_repair: Option<Error>,
    /// One for each query, unless there is no repair.
    replies: Vec<Arc<Reply>>,
}

/// Those that the program gives a meaning of their own, and the one in force.
fn applicable_semantics(context: &Context) -> Vec<Semantics> {
    let program = context.program();
    let applies = |semantics: &Semantics| match semantics {
        _ if *semantics == context.semantics() => true,
        Semantics::Subset => program.weak_constraints.is_empty(),
        Semantics::Cardinality => true,
        Semantics::Pareto => !program.preferences.is_empty() && program.admit(Semantics::Pareto).is_ok(),
        Semantics::Weighted => !program.weights.is_empty(),
        Semantics::Attribute => program.has_attribute_statements(),
        Semantics::AttributeSubset | Semantics::AttributeMax => false,
    };
    Semantics::ALL.iter().copied().filter(applies).collect()
}

/// Each semantics gets an equal share of the time that is left. `also` is further work to do under each.
/// Fails where no semantics has a repair.
pub(crate) fn compare(
    context: &mut Context,
    mut queries: Vec<Query>,
    mut also: impl FnMut(&mut Context) -> Result<()>,
) -> Result<Comparison<'_>> {
    // A row that `LIMIT` cut under one semantics would seem to be impossible there.
    for query in queries.iter_mut().filter(|query| query.listing.is_cut() || !query.listing.order.is_empty()) {
        query.listing = Default::default();
        context.budget.notify(crate::base::Diagnostic::note(
            "a comparison lists every row in order, whatever `ORDER BY` and `LIMIT` say",
        ));
    }
    let (all, mut summaries) = (applicable_semantics(context), Vec::new());
    for (position, &semantics) in all.iter().enumerate() {
        let mut summary =
            SemanticsSummary { semantics, costs: None, count: None, replies: Vec::new(), no_repair: None };
        let share = time_share(context, all.len() - position).unwrap_or(Duration::MAX);
        match context
            .within(share, |context| context.under(semantics, |context| summary.fill(context, &queries, &mut also)))
        {
            Err(error) if error.kind() == ErrorKind::NoRepair => {
                (summary.count, summary.no_repair) = (Some(Count(0u8.into())), Some(error));
            }
            Err(error) if !error.is_stop() => return Err(error),
            _ => {}
        }
        summaries.push(summary);
    }
    match &summaries[0].no_repair {
        Some(error) if summaries.iter().all(|summary| summary.no_repair.is_some()) => Err(error.clone()),
        _ => Ok(Comparison { context, queries, summaries }),
    }
}

impl SemanticsSummary {
    fn fill(
        &mut self,
        context: &mut Context,
        queries: &[Query],
        also: &mut impl FnMut(&mut Context) -> Result<()>,
    ) -> Result<()> {
        self.replies = queries
            .iter()
            .map(|query| context.answer(query, Mode::Both.request(false)).map(Arc::new))
            .collect::<Result<_>>()?;
        also(context)?;
        if let Some(Optimum::Proved(costs)) = if_time_allows(context, Context::optimum)? {
            self.costs = Some(costs);
            self.count = if_time_allows(context, Context::count)?;
        }
        Ok(())
    }

    /// Its cost in a few words.
    pub fn cost_text(&self) -> String {
        match &self.costs {
            _ if self.no_repair.is_some()
                || !self.semantics.has_cost() && self.semantics != Semantics::AttributeMax =>
            {
                "-".to_owned()
            }
            Some(costs) => crate::engine::reason::cost_text(costs),
            None => "?".to_owned(),
        }
    }

    /// Its number of repairs, rounded where it is long.
    pub fn count_text(&self) -> String {
        match self.count.as_ref().map(Count::to_string) {
            Some(digits) if digits.len() > 12 => format!("{}.{}e{}", &digits[..1], &digits[1..3], digits.len() - 1),
            Some(digits) => Grouped(digits).to_string(),
            None => "?".to_owned(),
        }
    }
}

impl<'a> Comparison<'a> {
    /// What each semantics says of the repairs. The other methods name a semantics by its position here.
    pub fn summaries(&self) -> &[SemanticsSummary] {
        &self.summaries
    }

    /// The answers to each query under one semantics. There are none where it has no repair.
    pub fn answers(&self, semantics: usize) -> Vec<AnswersRef<'a>> {
        let SemanticsSummary { semantics, replies, .. } = &self.summaries[semantics];
        let dictionary = &self.context.database().dictionary;
        replies.iter().map(|reply| AnswersRef::new(Arc::clone(reply), *semantics, dictionary)).collect()
    }

    /// The answers to the query at this position, matched up across the semantics.
    pub fn rows(&self, query: usize) -> ComparedRows<'_> {
        let replies = self.summaries.iter().map(|summary| summary.replies.get(query).map(Arc::as_ref)).collect();
        ComparedRows::new(&self.queries[query], replies, &self.context.database().dictionary)
    }

    /// Why some answers are missing or undecided, if they are.
    pub fn stopped(&self) -> Option<&Error> {
        self.summaries.iter().flat_map(|summary| &summary.replies).find_map(|reply| reply.answers.stopped.as_ref())
    }
}

impl fmt::Debug for Comparison<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Comparison").field("summaries", &self.summaries).finish_non_exhaustive()
    }
}
