//! Queries whose certain answers are followed through updates.

use std::sync::Arc;

use foldhash::HashSet;

use super::{Answers, Mode, Reply, Session, WatchReport};
use crate::base::{Diagnostic, Result, Source};
use crate::engine::reason::Verdict;
use crate::language::program::{Program, Query};

pub(super) struct Watch {
    query: Query,
    /// The program that the query was checked against.
    program: Arc<Program>,
    last: Reply,
}

impl Session {
    /// Answers a query, and from now on follows its certain answers for [`poll_watches`](Self::poll_watches).
    pub fn watch(&mut self, body: &str) -> Result<Answers> {
        let query = self.clocked().parse_query(&Source::new("<query>", body))?;
        self.add_watch(query).map(|(reply, session)| reply.decode(&session.context.database.dictionary))
    }

    /// Stops following the query with this body, and says whether it was followed.
    pub fn unwatch(&mut self, body: &str) -> bool {
        self.watches.extract_if(.., |watch| watch.query.text == body.trim()).count() > 0
    }

    /// The watched queries whose certain answers have moved since the last call.
    pub fn poll_watches(&mut self) -> Result<Vec<WatchReport>> {
        self.clocked().moved_watches()
    }

    pub(crate) fn watched(&self) -> impl Iterator<Item = &str> {
        self.watches.iter().map(|watch| watch.query.text.as_str())
    }

    pub(crate) fn add_watch(&mut self, query: Query) -> Result<(&Reply, &Self)> {
        let last = self.certain(&query)?;
        self.unwatch(&query.text);
        self.watches.push(Watch { query, program: Arc::clone(self.program()), last });
        Ok((&self.watches[self.watches.len() - 1].last, self))
    }

    /// A partial answer could not be compared with the next, so here a stop is an error.
    fn certain(&mut self, query: &Query) -> Result<Reply> {
        let reply = self.answer(query, Mode::Cautious.request(false))?;
        reply.answers.stopped.clone().map_or(Ok(reply), Err)
    }

    /// After an error, the next call reports all that has moved since the last one that succeeded.
    pub(crate) fn moved_watches(&mut self) -> Result<Vec<WatchReport>> {
        let mut watches = std::mem::take(&mut self.watches);
        watches.retain_mut(|watch| self.renew(watch));
        let replies: Result<Vec<Reply>> = watches.iter().map(|watch| self.certain(&watch.query)).collect();
        self.watches = watches;
        let mut reports = Vec::new();
        for (watch, now) in self.watches.iter_mut().zip(replies?) {
            let only_in = |these: &Reply, those: &Reply| -> Vec<_> {
                let others: HashSet<_> = those.rows(Verdict::Certain).map(|row| those.cells(row)).collect();
                let rows =
                    these.rows(Verdict::Certain).map(|row| these.cells(row)).filter(|cells| !others.contains(cells));
                rows.map(|cells| these.decode_row(cells, &self.context.database.dictionary)).collect()
            };
            let (gained, lost) = (only_in(&now, &watch.last), only_in(&watch.last, &now));
            if !gained.is_empty() || !lost.is_empty() {
                reports.push(WatchReport { query: now.query.clone(), columns: now.columns.clone(), gained, lost });
            }
            watch.last = now;
        }
        Ok(reports)
    }

    /// Checks the query again if the program has changed. Says no if an undo has taken one of its relations away.
    fn renew(&mut self, watch: &mut Watch) -> bool {
        if Arc::ptr_eq(&watch.program, self.program()) {
            return true;
        }
        match self.parse_query(&Source::new("<query>", &watch.query.text)) {
            Ok(query) => (watch.query, watch.program) = (query, Arc::clone(self.program())),
            Err(error) => {
                let message = format!("`{}` is watched no longer: {}", watch.query.text, error.diagnostic().message);
                self.context.budget.notify(Diagnostic::note(message));
                return false;
            }
        }
        true
    }
}
