//! An explanation in words, as headed lists of lines.

use super::account::{Account, Findings};
use super::{Claim, Excerpt, Loss, Obstacle, Portion, ProofStep, Role, Standing};
use crate::base::{Counted, Grouped, Span, Visible, one_line, sorted_set};
use crate::data::store::{Database, TupleId};
use crate::data::value::cell_text;
use crate::engine::reason::{CellChange, Costs, cost_text};
use crate::language::program::{Program, Semantics};
use crate::services::{Context, Tuple};

/// The most changes of one repair that are listed.
const MOST_CHANGES: usize = 10;
/// A deeper derivation would leave the screen.
const DEEPEST: usize = 12;

/// One part of an [`Explanation`](crate::Explanation).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Section {
    /// What it shows: `case`, `holds_in`, `support`, `fails_in`, `match`, `obstacle`, `conflict`, `preference` or `loss`.
    pub name: &'static str,
    /// The sentence that opens it.
    pub heading: String,
    /// The lines under that sentence.
    pub lines: Vec<Line>,
}

/// One line of a [`Section`]. Its text and remarks are safe for a terminal.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// How far it is indented, from 0. It bears on the nearest line above that is indented less.
    pub depth: usize,
    /// A tuple, a change, a constraint or a few words.
    pub text: String,
    /// The whole of the tuple that it is about, if it is about one.
    pub tuple: Option<Tuple>,
    /// The file and the line of that tuple or constraint.
    pub place: Option<(String, usize)>,
    /// What else is known of it, such as `in some repairs`.
    pub remarks: Vec<String>,
    /// No repair has all of the lines of this match that are so marked.
    pub is_defeated: bool,
}

impl Line {
    fn plain(depth: usize, text: impl Into<String>) -> Self {
        Self { depth, text: text.into(), ..Self::default() }
    }
}

struct Writer<'a> {
    program: &'a Program,
    database: &'a Database,
    semantics: Semantics,
    sections: Vec<Section>,
}

pub(super) fn sections(context: &Context, findings: &Findings) -> Vec<Section> {
    let mut writer = Writer {
        program: context.program(),
        database: context.database(),
        semantics: context.semantics(),
        sections: Vec::new(),
    };
    match &findings.account {
        Some(Account::Certain { cases, has_more, .. }) => writer.cases(cases, *has_more),
        Some(Account::Possible { holds_in, support, fails_in }) => {
            writer.add("holds_in", "It holds in a repair that makes these changes:", writer.changes(holds_in, support));
            writer.add("support", "There it has this match:", writer.lines(support, 0));
            writer.add("fails_in", "It fails in a repair that makes these changes:", writer.changes(fails_in, support));
        }
        Some(Account::Impossible { matches, obstacle, .. }) if matches.is_empty() => writer.obstacle(obstacle.as_ref()),
        Some(Account::Impossible { matches, has_more, .. }) => writer.defeats(matches, *has_more),
        None => {}
    }
    writer.conflicts(findings);
    writer.preferences(findings);
    if let Some(Account::Certain { cases, optimum, loss, .. }) = &findings.account {
        writer.loss(loss, optimum, &cases.concat());
    }
    writer.sections
}

fn place_of(span: &Span) -> (String, usize) {
    let place = span.place();
    (place.file, place.line)
}

impl Writer<'_> {
    fn add(&mut self, name: &'static str, heading: impl Into<String>, lines: Vec<Line>) {
        self.sections.push(Section { name, heading: heading.into(), lines });
    }

    /// Several lists, each under its number.
    fn numbered(&self, noun: &str, lists: &[Vec<ProofStep>], more: Option<&str>) -> Vec<Line> {
        if let ([only], None) = (lists, more) {
            return self.lines(only, 0);
        }
        let lists = (1..).zip(lists).flat_map(|(number, steps)| {
            [Line::plain(0, format!("{noun} {number}"))].into_iter().chain(self.lines(steps, 1))
        });
        lists.chain(more.map(|text| Line::plain(0, text))).collect()
    }

    fn cases(&mut self, cases: &[Vec<ProofStep>], has_more: bool) {
        let heading = match cases.len() {
            _ if has_more => "Its match differs from repair to repair, in more cases than can be listed:".to_owned(),
            1 => "Every repair has this match:".to_owned(),
            count => format!("Its match differs from repair to repair, but each repair has one of these {count}:"),
        };
        self.add("case", heading, self.numbered("case", cases, has_more.then_some("and further cases")));
    }

    fn defeats(&mut self, matches: &[Vec<ProofStep>], has_more: bool) {
        let is_joint =
            matches.iter().any(|steps| steps.iter().filter(|step| matches!(step.role, Role::Defeated)).count() > 1);
        let needs = if is_joint {
            "no repair has all of its lines that are marked ✗"
        } else {
            "no repair has its line that is marked ✗"
        };
        let subject = if matches.len() == 1 && !has_more {
            "The data has a match, but"
        } else {
            "The data has matches, but for each one,"
        };
        self.add(
            "match",
            format!("{subject} {needs}:"),
            self.numbered("match", matches, has_more.then_some("and perhaps further matches")),
        );
    }

    fn obstacle(&mut self, obstacle: Option<&Obstacle>) {
        let can_gain = self.semantics.changes_cells()
            || !self.program.insertions.is_empty()
            || matches!(obstacle, Some(Obstacle::Negation(..)));
        let opening =
            if can_gain { "The data has no match, and no repair makes one." } else { "The data has no match." };
        let (reason, steps) = match obstacle {
            None => (String::new(), &[][..]),
            Some(Obstacle::Atom(span)) => (format!(" Nothing fits `{}`.", one_line(span.text())), &[][..]),
            Some(Obstacle::Test(span, steps)) => {
                (format!(" This comes near, but fails `{}`:", one_line(span.text())), &steps[..])
            }
            Some(Obstacle::Negation(span, steps)) => {
                (format!(" This comes near, but fails `not {}`:", one_line(span.text())), &steps[..])
            }
        };
        let lines = if steps.is_empty() { Vec::new() } else { self.lines(steps, 0) };
        self.add(
            "obstacle",
            format!("{opening}{}", if lines.is_empty() { reason.replace("`:", "`.") } else { reason }),
            lines,
        );
    }

    fn conflicts(&mut self, findings: &Findings) {
        let mut lines = Vec::new();
        for conflict in &findings.conflicts {
            let statement = Line::plain(0, one_line(conflict.constraint.text()));
            lines.push(Line { place: Some(place_of(&conflict.constraint)), ..statement });
            lines.extend(self.lines(&conflict.steps, 1));
        }
        if !lines.is_empty() {
            lines.extend(findings.has_more_conflicts.then(|| Line::plain(0, "and further conflicts")));
            self.add(
                "conflict",
                if findings.conflicts.len() == 1 { "The conflict behind this:" } else { "The conflicts behind this:" },
                lines,
            );
        }
    }

    fn preferences(&mut self, findings: &Findings) {
        let mut by_statement = indexmap::IndexMap::<_, Vec<&[Excerpt; 2]>>::new();
        for own in findings.conflicts.iter().flat_map(|conflict| &conflict.preferences) {
            let pairs = by_statement.entry((one_line(own.statement.text()), place_of(&own.statement))).or_default();
            let is_new = pairs.iter().all(|known| known[1].stored() != own.tuples[1].stored());
            pairs.extend(is_new.then_some(&own.tuples));
        }
        let (is_one, mut lines) = (by_statement.len() == 1, Vec::new());
        for ((statement, place), pairs) in by_statement {
            lines.push(Line { place: Some(place), ..Line::plain(0, statement) });
            let spell =
                |pair: &[Excerpt; 2]| pair.each_ref().map(|own| own.spell(self.program, self.database)).join(" over ");
            lines.extend(pairs.into_iter().map(|pair| Line::plain(1, spell(pair))));
        }
        if !lines.is_empty() {
            self.add(
                "preference",
                if is_one { "The preference that applies:" } else { "The preferences that apply:" },
                lines,
            );
        }
    }

    fn loss(&mut self, loss: &Loss, optimum: &Costs, steps: &[ProofStep]) {
        let optimum = cost_text(optimum);
        let (heading, lines) = match loss {
            Loss::Impossible => {
                ("No allowed changes, at any cost, both meet the constraints and lose it.".to_owned(), Vec::new())
            }
            Loss::Needless if self.semantics == Semantics::Pareto => (
                "To meet the constraints and lose it would take a needless change, or one against a preference."
                    .to_owned(),
                Vec::new(),
            ),
            Loss::Needless => (
                "To meet the constraints and lose it would take a needless change, which no repair makes.".to_owned(),
                Vec::new(),
            ),
            Loss::Unknown => (
                format!("A repair costs {optimum}. To lose it costs more; a longer `--timeout` may find how much."),
                Vec::new(),
            ),
            Loss::Cheapest { costs, portion } => (
                format!("A repair costs {optimum}. The cheapest way to lose it costs {}:", cost_text(costs)),
                self.changes(portion, steps),
            ),
        };
        self.add("loss", heading, lines);
    }

    fn tuple_line(&self, prefix: &str, excerpt: &Excerpt) -> Line {
        let place = excerpt.origin(self.database).map(|origin| (origin.file.to_string(), origin.line as usize));
        let values: Option<Vec<_>> =
            excerpt.cells.iter().map(|&cell| Some(self.database.dictionary.value(cell?))).collect();
        let tuple = values.map(|values| Tuple::new(&self.program[excerpt.relation].name, values));
        Line { place, tuple, ..Line::plain(0, format!("{prefix}{}", excerpt.spell(self.program, self.database))) }
    }

    /// Wide tuples show the columns that `steps` do.
    fn changes(&self, Portion { delta, elsewhere }: &Portion, steps: &[ProofStep]) -> Vec<Line> {
        let line = |verb: &str, tuple: TupleId| {
            let excerpts =
                steps.iter().filter_map(ProofStep::excerpt).filter(|excerpt| excerpt.relation == tuple.relation);
            let columns = sorted_set(excerpts.flat_map(|excerpt| excerpt.columns.iter().copied()));
            self.tuple_line(verb, &Excerpt::of_stored(tuple, columns, self.database))
        };
        let change = |change: &CellChange| {
            let line = line("change ", change.tuple);
            Line { text: format!("{}  {}", line.text, change.spell(self.program, self.database)), ..line }
        };
        let deleted = delta.deleted.iter().map(|&tuple| line("delete ", tuple));
        let inserted = delta.inserted.iter().map(|&tuple| line("insert ", tuple));
        let mut lines: Vec<Line> =
            deleted.chain(inserted).chain(delta.changed.iter().map(change)).take(MOST_CHANGES).collect();
        let last = match (lines.len(), delta.tuples().count() - lines.len(), *elsewhere) {
            (0, _, 0) => Some("none".to_owned()),
            (0, _, elsewhere) => Some(format!("none here, and {} elsewhere", Grouped(elsewhere))),
            (_, 0, 0) => None,
            (_, 0, elsewhere) => Some(format!("and {} elsewhere", Counted(elsewhere, "change"))),
            (_, hidden, 0) => Some(format!("and {} more", Grouped(hidden))),
            (_, hidden, elsewhere) => {
                Some(format!("and {} more, and {} elsewhere", Grouped(hidden), Grouped(elsewhere)))
            }
        };
        lines.extend(last.map(|text| Line::plain(0, text)));
        lines
    }

    fn lines(&self, steps: &[ProofStep], depth: usize) -> Vec<Line> {
        if steps.is_empty() {
            return vec![Line::plain(depth, "it needs no tuple")];
        }
        steps
            .iter()
            .map(|step| Line {
                depth: depth + step.depth.min(DEEPEST),
                is_defeated: matches!(step.role, Role::Defeated),
                ..self.line(step)
            })
            .collect()
    }

    fn line(&self, step: &ProofStep) -> Line {
        let (database, dictionary) = (self.database, &self.database.dictionary);
        let mut line = match &step.claim {
            Claim::More(count) => return Line::plain(0, format!("and {} more", Grouped(count))),
            Claim::Absent { pattern, has_null } => {
                let remarks = Vec::from_iter(has_null.then(|| "a variable that holds null matches nothing".to_owned()));
                Line { remarks, ..self.tuple_line("not ", pattern) }
            }
            Claim::Present(excerpt) => {
                let mut line = self.tuple_line("", excerpt);
                let is_new = excerpt.stored().is_some_and(|tuple| !database[tuple.relation].is_present(tuple.row));
                line.remarks.extend(is_new.then(|| "inserted".to_owned()));
                line.remarks.extend(excerpt.changes(database).map(|change| change.spell(self.program, database)));
                line
            }
            Claim::Aggregate { text, given, range, .. } => {
                let mut line = Line::plain(0, text);
                line.remarks
                    .extend(given.iter().map(|(name, code)| format!("{name} = {}", Visible(dictionary.value(*code)))));
                line.remarks.extend(range.map(|range| format!("its value is {}", cell_text(range, dictionary))));
                if matches!(step.role, Role::Context) {
                    return line;
                }
                line
            }
        };
        match &step.role {
            Role::Derived(rule) => {
                let (file, number) = place_of(rule);
                line.remarks.push(format!("by the rule at {}:{number}", Visible(file)));
            }
            Role::Repeated => line.remarks.push("as above".to_owned()),
            _ => {}
        }
        let verb = if matches!(step.claim, Claim::Present(_)) { "" } else { "true " };
        line.remarks.push(match step.standing {
            Standing::Fixed => "fixed".to_owned(),
            Standing::Untouched => "in no conflict".to_owned(),
            Standing::Always => format!("{verb}in every repair"),
            Standing::Sometimes => format!("{verb}in some repairs"),
            Standing::Never => format!("{verb}in no repair"),
        });
        line
    }
}
