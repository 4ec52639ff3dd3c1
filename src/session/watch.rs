//! Queries whose certain answers are followed through updates.

use std::sync::Arc;

use foldhash::HashSet;

use super::{Query, Session};
use crate::base::{Diagnostic, Result};
use crate::services::view::AnswersRef;
use crate::services::{Answers, Cell, Mode, Reply, WatchReport};

pub(super) struct Watch {
    query: Query,
    /// The certain answers at the last poll.
    last: Arc<Reply>,
}

impl Session {
    /// Answers a query, and from now on follows its certain answers for [`poll_watches`](Self::poll_watches).
    pub fn watch(&mut self, body: &str) -> Result<Answers> {
        self.watch_ref(body).map(|answers| answers.to_answers())
    }

    /// As [`watch`](Self::watch), without copying the rows.
    pub fn watch_ref(&mut self, body: &str) -> Result<AnswersRef<'_>> {
        let query = self.prepare(body)?;
        let last = self.certain(&query)?;
        self.unwatch(query.text());
        self.watches.push(Watch { query, last: Arc::clone(&last) });
        Ok(self.view(last))
    }

    /// Stops following the query with this body, and says whether it was followed.
    pub fn unwatch(&mut self, body: &str) -> bool {
        self.watches.extract_if(.., |watch| watch.query.text() == body.trim().trim_end_matches(';').trim_end()).count()
            > 0
    }

    /// The bodies of the queries that are followed.
    pub fn watched(&self) -> Vec<String> {
        self.watches.iter().map(|watch| watch.query.text().to_owned()).collect()
    }

    /// The watched queries whose certain answers have moved since the last call that succeeded.
    pub fn poll_watches(&mut self) -> Result<Vec<WatchReport>> {
        self.timed();
        let mut watches = std::mem::take(&mut self.watches);
        watches.retain_mut(|watch| self.renew(watch));
        let replies: Result<Vec<_>> = watches.iter().map(|watch| self.certain(&watch.query)).collect();
        self.watches = watches;
        let mut reports = Vec::new();
        for (position, now) in replies?.into_iter().enumerate() {
            let last = std::mem::replace(&mut self.watches[position].last, Arc::clone(&now));
            let (gained, lost) = (self.difference(&now, &last), self.difference(&last, &now));
            if !gained.is_empty() || !lost.is_empty() {
                reports.push(WatchReport { query: now.query.clone(), columns: now.columns.clone(), gained, lost });
            }
        }
        Ok(reports)
    }

    /// A partial answer could not be compared with the next, so here a stop is an error.
    fn certain(&mut self, query: &Query) -> Result<Arc<Reply>> {
        let query = query.checked(&mut self.context)?;
        let reply = self.context.answer(&query, Mode::Cautious.request(false))?;
        reply.answers.stopped.clone().map_or(Ok(Arc::new(reply)), Err)
    }

    /// The rows of `these` that `those` lacks.
    fn difference(&self, these: &Arc<Reply>, those: &Reply) -> Vec<Vec<Cell>> {
        let others: HashSet<_> = (0..those.answers.verdicts.len()).map(|row| those.cells(row)).collect();
        let view = self.view(Arc::clone(these));
        (0..view.len()).filter(|&row| !others.contains(these.cells(row))).map(|row| view.to_row(row)).collect()
    }

    /// Checks the query again if the program has changed, and says whether it still stands. It does not once an undo
    /// has taken one of its relations away.
    fn renew(&mut self, watch: &mut Watch) -> bool {
        let Err(error) = watch.query.renew(&mut self.context) else { return true };
        let message = format!("`{}` is watched no longer: {}", watch.query.text(), error.diagnostic().message);
        self.context.budget.notify(Diagnostic::note(message));
        false
    }
}
