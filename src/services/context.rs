//! What every service works on: a program, its data, the engine that reasons about them, and the budget.
//!
//! The engine always belongs to the current program and semantics. It is made when it is first needed, and dropped
//! when either of them changes.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Count, Mode, Reply, listing};
use crate::base::{Audience, Budget, Error, Result, Source, is_same_file};
use crate::data::store::{Database, Stored};
use crate::engine::reason::{Delta, Engine, Optimum, Request, Statistics};
use crate::language::program::{Body, Builder, Program, Query, Semantics};

#[derive(Default)]
pub(crate) struct Context {
    builder: Arc<Builder>,
    pub database: Database,
    pub budget: Budget,
    /// The semantics that the user chose in place of the program's.
    chosen_semantics: Option<Semantics>,
    engine: Option<Engine>,
}

impl Context {
    pub fn builder(&self) -> &Arc<Builder> {
        &self.builder
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.builder.program
    }

    pub fn database(&self) -> &Database {
        &self.database
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    pub fn set_builder(&mut self, builder: Arc<Builder>) {
        if !Arc::ptr_eq(&builder.program, self.program()) {
            self.drop_engine();
        }
        self.builder = builder;
    }

    pub fn drop_engine(&mut self) {
        self.engine = None;
    }

    pub fn chosen_semantics(&self) -> Option<Semantics> {
        self.chosen_semantics
    }

    pub fn semantics(&self) -> Semantics {
        self.chosen_semantics.unwrap_or_else(|| self.program().default_semantics())
    }

    /// Fails where the program cannot have the semantics.
    pub fn choose_semantics(&mut self, semantics: Semantics) -> Result<()> {
        if !semantics.allows_pruning() {
            self.builder.require_whole()?;
        }
        if semantics != self.semantics() {
            self.engine = Some(Engine::new(Arc::clone(self.program()), semantics)?);
        }
        self.chosen_semantics = Some(semantics);
        Ok(())
    }

    pub fn clear_semantics(&mut self) {
        if self.chosen_semantics.take().is_some() {
            self.drop_engine();
        }
    }

    /// The engine, with what each of its calls needs.
    pub fn engine(&mut self) -> Result<(&mut Engine, &mut Database, &Budget)> {
        let engine =
            self.engine.take().map_or_else(|| Engine::new(Arc::clone(self.program()), self.semantics()), Ok)?;
        Ok((self.engine.insert(engine), &mut self.database, &self.budget))
    }

    /// The data, for work that needs no engine. That work may add values and reserve rows, but must not update.
    pub fn data(&mut self) -> (&Arc<Program>, &mut Database, &Budget) {
        (&self.builder.program, &mut self.database, &self.budget)
    }

    /// Runs `work` under another semantics, and keeps what has been done under the current one.
    pub fn under<T>(&mut self, semantics: Semantics, work: impl FnOnce(&mut Self) -> T) -> T {
        if semantics == self.semantics() {
            return work(self);
        }
        let kept = (self.engine.take(), self.chosen_semantics.replace(semantics));
        let result = work(self);
        (self.engine, self.chosen_semantics) = kept;
        result
    }

    /// The query's plain answer: the data is the only repair of a program without constraints.
    pub fn answer_as_stored(&mut self, query: &Query) -> Result<Reply> {
        let Program { relations, rules, .. } = Program::clone(self.program());
        let plain = Engine::new(Arc::new(Program { relations, rules, ..Program::default() }), Semantics::Cardinality)?;
        let kept = self.engine.replace(plain);
        let reply = self.answer(query, Request { certain: true, possible: false, frequency: false });
        self.engine = kept;
        let mut reply = reply?;
        // In one database, an aggregate has one value.
        reply.answers.range_columns.clear();
        Ok(reply)
    }

    /// Runs `work` with a deadline of its own, unless the budget's comes sooner.
    pub fn within<T>(&mut self, allowance: Duration, work: impl FnOnce(&mut Self) -> T) -> T {
        let kept = self.budget.deadline;
        self.budget.deadline = kept.into_iter().chain(Instant::now().checked_add(allowance)).min();
        let result = work(self);
        self.budget.deadline = kept;
        result
    }

    /// Runs `work` that has to be finished even after a timeout. It can still be interrupted.
    pub fn without_deadline<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let kept = self.budget.deadline.take();
        let result = work(self);
        self.budget.deadline = kept;
        result
    }

    pub fn parse_query(&mut self, source: &Arc<Source>) -> Result<Query> {
        let query = self.builder.query(source, &mut self.database, &self.budget)?;
        self.lint_totals(&query.body);
        Ok(query)
    }

    pub fn parse_sql_query(&mut self, source: &Arc<Source>) -> Result<Query> {
        self.builder.sql_query(source, &mut self.database, &self.budget)
    }

    pub fn answer(&mut self, query: &Query, request: Request) -> Result<Reply> {
        let (engine, database, budget) = self.engine()?;
        for ambiguity in &query.ambiguities {
            let question =
                Query { views: query.views.clone(), ..Query::new(String::new(), ambiguity.clone(), Vec::new()) };
            let found = engine.answer(database, &question, Mode::Brave.request(false), budget)?;
            if let Some(stop) = found.stopped {
                return Ok(Reply::stopped(query, request, stop));
            } else if !found.verdicts.is_empty() {
                return Err(ambiguous_subquery(ambiguity, " in some repair"));
            }
        }
        let asked = listing::with_sort_columns(query);
        let mut reply = Reply::new(&asked, request, engine.answer(database, &asked, request, budget)?);
        budget.check_warnings()?;
        if let Some(note) = listing::note_on(&query.listing) {
            budget.notify(note);
            reply.arrange(&asked, query.columns.len(), &database.dictionary);
        }
        Ok(reply)
    }

    /// Runs `work` on a program that has the query's local views as relations, for work that follows a query into its rules.
    pub fn with_views_of<T>(&mut self, query: &Query, work: impl FnOnce(&mut Self, &Query) -> T) -> T {
        if query.views.relations.is_empty() {
            return work(self, query);
        }
        let ((program, query), known) = (self.program().extended_for(query), self.database.relations.len());
        self.database.relations.extend(program.relations[known..].iter().map(|view| Stored::new(view.arity)));
        let mut builder = Builder::clone(&self.builder);
        builder.program = Arc::new(program);
        let kept = (std::mem::replace(&mut self.builder, Arc::new(builder)), self.engine.take());
        let result = work(self, &query);
        (self.builder, self.engine) = kept;
        self.database.relations.truncate(known);
        result
    }

    pub fn optimum(&mut self) -> Result<Optimum> {
        let (engine, database, budget) = self.engine()?;
        engine.optimum(database, budget)
    }

    /// The repair at this position, from 0.
    pub fn delta(&mut self, position: usize) -> Result<Option<Delta>> {
        let (engine, database, budget) = self.engine()?;
        engine.repair(database, position, budget)
    }

    pub fn count(&mut self) -> Result<Count> {
        let (engine, database, budget) = self.engine()?;
        engine.count(database, budget).map(Count)
    }

    pub fn statistics(&self) -> Statistics {
        self.engine.as_ref().map(Engine::statistics).unwrap_or_default()
    }

    /// Fails if a table or a part of the program was read from this file.
    pub fn refuse_input(&self, path: &Path) -> Result<()> {
        if self.builder.files.iter().any(|file| is_same_file(file, path)) {
            let message = format!("`{}` holds the program", path.display());
            return Err(Error::input(message).hint("choose another file, so that the program is not lost"));
        }
        self.refuse_table(path)
    }

    /// Who may read a file that is made from the program and its tables.
    pub fn audience(&self) -> Audience {
        Audience::of(self.builder.files.iter().chain(self.builder.tables.iter().map(|table| &table.path)))
    }

    /// Fails if a table was read from this file.
    pub fn refuse_table(&self, path: &Path) -> Result<()> {
        match self.builder.tables.iter().find(|table| is_same_file(&table.path, path)) {
            None => Ok(()),
            Some(table) => {
                let message = format!("`{}` holds the table `{}`", path.display(), self.program()[table.relation].name);
                Err(Error::input(message).hint("choose another file, so that the table is not lost"))
            }
        }
    }
}

/// `place` says in which database it has them.
pub(super) fn ambiguous_subquery(ambiguity: &Body, place: &str) -> Error {
    Error::input(format!("this subquery stands for one value, but it has several{place}"))
        .at(&ambiguity.span)
        .hint("choose one with `min` or `max`, or test them all with `IN`, `ANY` or `ALL`")
}
