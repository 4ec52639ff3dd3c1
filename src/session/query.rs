//! Queries, and their answers.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::Session;
use crate::base::{Counted, Diagnostic, Error, Grouped, Result, Source, Span, did_you_mean, normalised, one_line};
use crate::data::value::{Number, Value, quote};
use crate::engine::reason::{Deletions, Request};
use crate::language::program::{self, Program};
use crate::language::sql;
use crate::language::syntax::{Lexeme, lexemes};
use crate::services::view::AnswersRef;
use crate::services::{Answers, Context, Mode, Reply};

/// The least loss from a table that is worth a note. A few rows are plain to see without one.
const SIZEABLE_PERCENT: usize = 10;
const SIZEABLE_ROWS: usize = 5;

/// A query that has been read and checked. It can be asked again and again, also after the program has changed.
#[derive(Clone)]
pub struct Query {
    checked: program::Query,
    /// The program that it was checked against.
    program: Arc<Program>,
}

impl Query {
    pub(super) fn new(checked: program::Query, context: &Context) -> Self {
        Self { checked, program: Arc::clone(context.program()) }
    }

    /// Its body, with the values of its parameters in their places.
    pub fn text(&self) -> &str {
        &self.checked.text
    }

    /// Its form for the current program. A query of another program is checked afresh.
    pub(super) fn checked(&self, context: &mut Context) -> Result<Cow<'_, program::Query>> {
        if Arc::ptr_eq(&self.program, context.program()) {
            return Ok(Cow::Borrowed(&self.checked));
        }
        let source = Source::new("<query>", self.text());
        if self.checked.is_sql { context.parse_sql_query(&source) } else { context.parse_query(&source) }
            .map(Cow::Owned)
    }

    /// Keeps its form for the current program, so that its warnings come only once.
    pub(super) fn renew(&mut self, context: &mut Context) -> Result<()> {
        if let Cow::Owned(checked) = self.checked(context)? {
            *self = Self::new(checked, context);
        }
        Ok(())
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Query").field(&self.text()).finish()
    }
}

/// What [`Session::answer`] is to find. A [`Mode`] converts to one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wanted {
    /// Which answers to look for.
    pub mode: Mode,
    /// Also list the possible answers, each with the share of the repairs in which it holds.
    pub frequencies: bool,
    /// Also find the plain answers on the data as it is: see [`AnswersRef::stored`].
    pub as_stored: bool,
}

impl From<Mode> for Wanted {
    fn from(mode: Mode) -> Self {
        Self { mode, ..Self::default() }
    }
}

impl Wanted {
    fn request(self) -> Request {
        self.mode.request(self.frequencies)
    }
}

impl Session {
    /// The bodies of the program's `?-` statements.
    pub fn queries(&self) -> Vec<String> {
        self.context.program().queries.iter().map(|query| query.text.clone()).collect()
    }

    /// The program's `?-` statements, ready to be asked.
    pub fn prepared_queries(&self) -> Vec<Query> {
        self.context.program().queries.iter().map(|query| Query::new(query.clone(), &self.context)).collect()
    }

    /// Reads a query such as `emp(N, D, _)`, with or without `?-` and the full stop. A text that plainly is a `SELECT` is
    /// read as [`prepare_sql`](Self::prepare_sql) reads it.
    pub fn prepare(&mut self, body: &str) -> Result<Query> {
        let source = self.source(body);
        self.timed().parse_query(&source).map(|checked| Query::new(checked, &self.context))
    }

    /// As [`prepare`](Self::prepare), with a value for each `$name`. Whatever a value holds, it stays one value.
    ///
    /// ```
    /// let mut session = cqa::Session::new();
    /// session.load_text(r#"emp(ann, "R&D"). emp(bob, tools)."#)?;
    /// let query = session.prepare_with("emp(N, $dept)", &[("dept", "R&D".into())])?;
    /// let answers = session.answer(&query, cqa::Mode::Cautious)?.to_answers();
    /// assert_eq!(answers.certain, Some(vec![vec!["ann".into()]]));
    /// # Ok::<(), cqa::Error>(())
    /// ```
    pub fn prepare_with(&mut self, body: &str, parameters: &[(&str, Value)]) -> Result<Query> {
        if sql::is_sql(body) {
            return self.prepare_sql_with(body, parameters);
        }
        let spell = |value: &Value| match value {
            Value::Text(text) => quote(&normalised(text)),
            Value::Number(number) if *number < Number::ZERO => format!("({number})"),
            _ => value.to_string(),
        };
        let source = self.source(body);
        let is_name = |(lexeme, bytes): &(Lexeme, Range<usize>)| {
            *lexeme == Lexeme::Word && source.text[..bytes.start].ends_with('$')
        };
        let names = lexemes(&source.text).filter(is_name).map(|(_, bytes)| bytes);
        self.prepare(&with_values(&source, names, parameters, spell)?)
    }

    /// Answers a query, without copying the rows. A stop is no error here: see [`AnswersRef::stopped`].
    pub fn answer(&mut self, query: &Query, wanted: impl Into<Wanted>) -> Result<AnswersRef<'_>> {
        let context = self.timed();
        let query = query.checked(context)?;
        let wanted = wanted.into();
        // It comes first because it is quick, and the search for repairs may use up the time.
        let stored = wanted.as_stored.then(|| context.answer_as_stored(&query)).transpose()?;
        let mut reply = context.answer(&query, wanted.request())?;
        reply.stored = stored.filter(|stored| stored.answers.stopped.is_none()).map(Arc::new);
        Ok(self.view(reply))
    }

    /// A note for each table that this query reads and of which the repairs drop a sizeable share. It solves
    /// nothing, so ask it after the query has been answered.
    pub fn notes_on_dropped_rows(&mut self, query: &Query) -> Result<Vec<Diagnostic>> {
        let query = query.checked(&mut self.context)?;
        let program = Arc::clone(self.context.program());
        let bodies = query.views.rules.iter().map(|rule| &rule.body).chain([&query.body]);
        let read = Vec::from_iter(bodies.flat_map(|body| body.relations()).filter(|own| own.as_local().is_none()));
        let (engine, database, _) = self.context.engine()?;
        let note = |Deletions { relation, tuples, is_lower_bound, constraint }| {
            let total = database[relation].present_rows().count();
            let percent = Some(tuples * 100 / total.max(1))
                .filter(|&percent| percent >= SIZEABLE_PERCENT && tuples >= SIZEABLE_ROWS)?;
            let (bound, name) = (if is_lower_bound { "at least " } else { "" }, &program[relation].name);
            let cause =
                constraint.map(|at| format!(", mostly because of `{}`", one_line(program.constraints[at].span.text())));
            let share = format!("{bound}{} of the {} of `{name}` ({percent}%)", Grouped(tuples), Counted(total, "row"));
            Some(Diagnostic::note(format!("a repair drops {share}{}", cause.unwrap_or_default())))
        };
        Ok(engine.deletions(&read, database).into_iter().filter_map(note).collect())
    }

    /// The answers to a query that is not begun, because the one before it was stopped: nothing is proved.
    pub fn unanswered(&self, query: &Query, wanted: impl Into<Wanted>, stop: Error) -> AnswersRef<'_> {
        self.view(Reply::stopped(&query.checked, wanted.into().request(), stop))
    }

    /// Answers a query such as `emp(N, D, _)`. A timeout is no error here: see [`Answers::stopped`].
    pub fn query(&mut self, body: &str, mode: Mode) -> Result<Answers> {
        let query = self.prepare(body)?;
        Ok(self.answer(&query, mode)?.to_answers())
    }

    /// Answers as [`Mode::Both`] does, and gives the share of the repairs in which each possible row holds.
    pub fn frequencies(&mut self, body: &str) -> Result<Answers> {
        let query = self.prepare(body)?;
        Ok(self.answer(&query, Wanted { mode: Mode::Both, frequencies: true, as_stored: false })?.to_answers())
    }

    pub(super) fn view(&self, reply: impl Into<Arc<Reply>>) -> AnswersRef<'_> {
        AnswersRef::new(reply, self.semantics(), &self.context.database.dictionary)
    }
}

/// The text with each `$name` replaced by the literal for its value. `names` are where they stand, without the `$`.
pub(super) fn with_values(
    source: &Arc<Source>,
    names: impl Iterator<Item = Range<usize>>,
    parameters: &[(&str, Value)],
    spell: impl Fn(&Value) -> String,
) -> Result<String> {
    let (text, mut result, mut copied) = (&source.text, String::new(), 0);
    let mut unused: Vec<&str> = parameters.iter().map(|parameter| parameter.0).collect();
    for bytes in names {
        let (name, start) = (&text[bytes.clone()], bytes.start - 1);
        let Some((_, value)) = parameters.iter().find(|parameter| parameter.0 == name) else {
            let similar = did_you_mean(name, parameters.iter().map(|parameter| parameter.0));
            return Err(Error::input(format!("the parameter `${name}` has no value"))
                .at(&Span::new(source, start..bytes.end))
                .hint(similar.unwrap_or_else(|| format!("give one under the name `{name}`"))));
        };
        unused.retain(|&other| other != name);
        result += &text[copied..start];
        result += &spell(value);
        copied = bytes.end;
    }
    match unused.first() {
        Some(name) => Err(Error::input(format!("the query has no parameter `${name}`"))
            .hint(format!("write `${name}` where its value is to stand"))),
        None => Ok(result + &text[copied..]),
    }
}
