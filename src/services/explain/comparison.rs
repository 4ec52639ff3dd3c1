//! The answers under each semantics, side by side.

use std::cmp::Ordering;
use std::time::Duration;

use super::patience::{spare, time_share};
use crate::base::{Counted, Error, ErrorKind, Grouped, Lists, Result};
use crate::data::value::{Code, Dictionary, cell_text};
use crate::engine::reason::{Costs, Optimum, Verdict};
use crate::language::program::{Query, Semantics};
use crate::services::{Context, Count, Mode, Reply};

pub(crate) struct Comparison {
    pub columns: Vec<Column>,
}

/// What one semantics says.
pub(crate) struct Column {
    pub semantics: Semantics,
    /// Nothing where it was not found in time. `subset` has no level at all.
    pub costs: Option<Costs>,
    /// Nothing where it was not found in time.
    pub count: Option<Count>,
    /// One for each query, unless there is no repair.
    pub replies: Vec<Reply>,
    pub no_repair: Option<Error>,
}

/// Those that the program gives a meaning of their own, and the one in force.
fn applicable_semantics(context: &Context) -> Vec<Semantics> {
    let program = context.program();
    let applies = |semantics: &Semantics| match semantics {
        _ if *semantics == context.semantics() => true,
        Semantics::Subset => program.weak_constraints.is_empty(),
        Semantics::Cardinality => true,
        Semantics::Weighted => !program.weights.is_empty(),
        Semantics::Attribute => !program.changes.is_empty(),
    };
    Semantics::ALL.into_iter().filter(applies).collect()
}

/// Each semantics gets an equal share of the time that is left. `also` is further work to do under each.
pub(crate) fn compare(
    context: &mut Context,
    queries: &[Query],
    mut also: impl FnMut(&mut Context) -> Result<()>,
) -> Result<Comparison> {
    let (all, mut columns) = (applicable_semantics(context), Vec::new());
    for (position, &semantics) in all.iter().enumerate() {
        let mut column = Column { semantics, costs: None, count: None, replies: Vec::new(), no_repair: None };
        let share = time_share(context, all.len() - position).unwrap_or(Duration::MAX);
        match context
            .within(share, |context| context.under(semantics, |context| column.fill(context, queries, &mut also)))
        {
            Err(error) if error.kind() == ErrorKind::NoRepair => {
                (column.count, column.no_repair) = (Some(Count(0u8.into())), Some(error));
            }
            Err(error) if !error.is_stop() => return Err(error),
            _ => {}
        }
        columns.push(column);
    }
    Ok(Comparison { columns })
}

impl Column {
    fn fill(
        &mut self,
        context: &mut Context,
        queries: &[Query],
        also: &mut impl FnMut(&mut Context) -> Result<()>,
    ) -> Result<()> {
        self.replies =
            queries.iter().map(|query| context.answer(query, Mode::Both.request(false))).collect::<Result<_>>()?;
        also(context)?;
        if let Some(Optimum::Proved(costs)) = spare(context, Context::optimum)? {
            self.costs = Some(costs);
            self.count = spare(context, Context::count)?;
        }
        Ok(())
    }

    /// Its cost in a few words.
    pub fn cost_text(&self) -> String {
        match &self.costs {
            _ if self.no_repair.is_some() || self.semantics == Semantics::Subset => "-".to_owned(),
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

/// The rows of one query that are possible under some semantics.
pub(crate) struct Rows<'a> {
    pub query: &'a Query,
    replies: Vec<Option<&'a Reply>>,
    /// The query's columns other than ranges, which tell the rows apart.
    pub keys: Vec<usize>,
    pub ranges: Vec<usize>,
    /// For each row, the semantics that list it, each with its position there.
    rows: Lists<(u32, u32)>,
}

impl Comparison {
    /// Fails where no semantics has a repair.
    pub fn refuse_hopeless(&self) -> Result<()> {
        let errors: Option<Vec<_>> = self.columns.iter().map(|column| column.no_repair.as_ref()).collect();
        errors.and_then(|errors| errors.first().copied().cloned()).map_or(Ok(()), Err)
    }

    /// Why some answers are missing or undecided.
    pub fn stop(&self) -> Option<&Error> {
        self.columns.iter().flat_map(|column| &column.replies).find_map(|reply| reply.answers.stopped.as_ref())
    }

    pub fn rows<'a>(&'a self, position: usize, query: &'a Query, dictionary: &Dictionary) -> Rows<'a> {
        let replies: Vec<_> = self.columns.iter().map(|column| column.replies.get(position)).collect();
        let is_range =
            |column: &usize| replies.iter().flatten().any(|reply| reply.answers.range_columns.contains(column));
        let (ranges, keys): (Vec<_>, Vec<_>) = (0..query.columns.len()).partition(is_range);
        let lists = replies
            .iter()
            .zip(0..)
            .filter_map(|(reply, number)| Some((number, (*reply)?.answers.verdicts.len() as u32)));
        let mut entries: Vec<(u32, u32)> =
            lists.flat_map(|(number, rows)| (0..rows).map(move |row| (number, row))).collect();
        let mut merged = Rows { query, replies, keys, ranges, rows: Lists::default() };
        let order = |&a: &(u32, u32), &b: &(u32, u32)| {
            let (a, b) = (merged.cells_of(a), merged.cells_of(b));
            merged
                .keys
                .iter()
                .map(|&key| dictionary.compare(a[key], b[key]))
                .find(|order| order.is_ne())
                .unwrap_or(Ordering::Equal)
        };
        entries.sort_by(order);
        let mut rows = Lists::default();
        for same in entries.chunk_by(|a, b| order(a, b).is_eq()) {
            rows.push(same.iter().copied());
        }
        if query.columns.is_empty() && rows.is_empty() {
            rows.push([]);
        }
        merged.rows = rows;
        merged
    }
}

impl Rows<'_> {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    fn cells_of(&self, (semantics, row): (u32, u32)) -> &[Code] {
        self.replies[semantics as usize].map_or(&[], |reply| reply.cells(row as usize))
    }

    /// The value in one of the columns that are no range.
    pub fn key(&self, row: usize, column: usize) -> Code {
        self.cells_of(self.rows[row][0])[column]
    }

    fn entry(&self, row: usize, semantics: usize) -> Option<(u32, u32)> {
        self.rows[row].iter().copied().find(|entry| entry.0 as usize == semantics)
    }

    /// The row's ranges under the semantics at this position, as intervals.
    pub fn ranges(&self, row: usize, semantics: usize) -> impl Iterator<Item = Code> {
        let cells = self.entry(row, semantics).map(|entry| self.cells_of(entry));
        self.ranges.iter().map(move |&column| cells.map_or(Code::NULL, |cells| cells[column]))
    }

    pub fn status(&self, row: usize, semantics: usize) -> &'static str {
        let Some(Reply { answers, .. }) = self.replies[semantics] else { return "no repair" };
        match self.entry(row, semantics).map(|entry| answers.verdicts[entry.1 as usize]) {
            Some(Verdict::Certain) => "certain",
            Some(Verdict::Possible) => "possible",
            None if answers.stopped.is_none() => "impossible",
            Some(Verdict::Undecided) | None => "undecided",
        }
    }

    pub fn names<'a>(&'a self, columns: &'a [usize]) -> impl Iterator<Item = &'a str> {
        columns.iter().map(|&column| self.query.body.names[self.query.columns[column].0 as usize].as_str())
    }

    /// The row's status and its ranges: `certain, T 10..12`.
    pub fn cell_text(&self, row: usize, semantics: usize, dictionary: &Dictionary) -> String {
        let ranges = self.names(&self.ranges).zip(self.ranges(row, semantics)).filter(|pair| !pair.1.is_null());
        ranges.fold(self.status(row, semantics).to_owned(), |text, (name, range)| {
            format!("{text}, {name} {}", cell_text(range, dictionary))
        })
    }

    /// How far the semantics agree, in words.
    pub fn summary(&self) -> String {
        let is_stopped = self.replies.iter().flatten().any(|reply| reply.answers.stopped.is_some());
        match (0..self.len()).filter(|&row| self.differs(row)).count() {
            _ if is_stopped => "stopped early: answers may be missing".to_owned(),
            _ if self.len() == 0 => "no answer is possible under any semantics".to_owned(),
            _ if self.replies.len() == 1 => "only one semantics applies".to_owned(),
            0 => "the semantics agree".to_owned(),
            differing => format!("the semantics differ on {} of {}", Grouped(differing), Counted(self.len(), "answer")),
        }
    }

    /// Whether the semantics are known to disagree about the row.
    pub fn differs(&self, row: usize) -> bool {
        let mut decided = (0..self.replies.len()).filter(|&semantics| self.status(row, semantics) != "undecided");
        let first = decided.next().unwrap_or(0);
        decided.any(|other| {
            self.status(row, other) != self.status(row, first) || !self.ranges(row, other).eq(self.ranges(row, first))
        })
    }
}
