//! The report page: one file that needs no other, and reads well even without its script.

mod changes;
mod overview;
mod survey;

use serde_json::json;

use super::marks::{Mark, MarkCounts};
use super::svg::{self, Drawing, MARKS, STYLE, Xml, put};
use super::{Limits, Picture, file_name};
use crate::base::{Counted, ErrorKind, Grouped, Result};
use crate::language::program::Query;
use crate::services::Context;
use crate::services::Status;
use crate::services::clean::{Apply, Decisions};
use crate::services::explain::{Comparison, SemanticsSummary, compare, if_time_allows};
use crate::services::export::Export;
use crate::services::view::CellRef;
use survey::Survey;

const LIMITS: Limits = Limits { panels: 40, nodes: 24, links: 60 };
/// Two panels of this width stand side by side in a usual window, and more in a wide one. A lone panel takes twice as much.
const PANEL_WIDTH: f64 = 660.0;
const MOST_ANSWERS: usize = 200;

struct Page<'a> {
    html: String,
    context: &'a Context,
    picture: &'a Picture,
    comparison: &'a Comparison<'a>,
    /// One for each column of the comparison.
    surveys: &'a [Survey],
}

pub(in crate::services::export) fn render(context: &mut Context) -> Result<Export> {
    let (picture, queries) = (Picture::new(context, LIMITS)?, context.program().queries.clone());
    let decisions = match if_time_allows(context, |context| Decisions::new(context, Apply::Forced)) {
        Err(error) if error.is_stop() || error.kind() == ErrorKind::NoRepair => None,
        decisions => decisions?.filter(|decisions| decisions.stopped.is_none()),
    };
    let (mut found, mut stopped) = (Vec::new(), None);
    let comparison = compare(context, queries.clone(), |context| {
        let survey = Survey::new(context, &picture);
        stopped = stopped.take().or_else(|| survey.as_ref().err().filter(|error| error.is_stop()).cloned());
        survey.map(|survey| found.push(survey))
    })?;
    let context = comparison.context;
    let survey = |column: &SemanticsSummary| {
        let position = found.iter().position(|survey| survey.semantics == column.semantics);
        position.map_or_else(|| Survey::undecided(column.semantics, &picture), |position| found.remove(position))
    };
    let surveys: Vec<Survey> = comparison.summaries().iter().map(survey).collect();
    let stopped = stopped.or_else(|| comparison.stopped().cloned());

    let mut page = Page { html: String::new(), context, picture: &picture, comparison: &comparison, surveys: &surveys };
    page.opening(stopped.is_some());
    page.summary();
    page.constraints(&picture.violations);
    changes::write(&mut page.html, decisions.as_ref(), context);
    page.conflicts();
    page.answers(&queries);
    page.ending();
    Ok(Export { text: page.html, stopped })
}

fn icon(mark: Mark) -> String {
    format!(r##"<svg class="icon" viewBox="-11 -11 22 22" aria-hidden="true"><use href="#{}"/></svg>"##, mark.name())
}

impl Page<'_> {
    /// The position of the semantics in force.
    fn current(&self) -> usize {
        self.surveys.iter().position(|survey| survey.semantics == self.context.semantics()).unwrap_or(0)
    }

    fn opening(&mut self, is_stopped: bool) {
        let program = self.context.program();
        let source = program
            .constraints
            .first()
            .map(|constraint| constraint.span.source.name.as_str())
            .filter(|name| !name.starts_with('<'));
        let title = Xml(format!("Conflicts in {}", source.map_or("the data", file_name)));
        put!(self.html, "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">");
        put!(self.html, r#"<meta name="viewport" content="width=device-width, initial-scale=1">"#);
        put!(
            self.html,
            r#"<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">"#
        );
        put!(self.html, "<title>{title}</title>\n<style>\n{STYLE}{}</style>", include_str!("page.css"));
        put!(self.html, "<svg id=\"marks\" aria-hidden=\"true\">\n{MARKS}</svg>\n<h1>{title}</h1>");
        let current = self.current();
        for paragraph in
            overview::paragraphs(self.picture, &self.comparison.summaries()[current], &self.surveys[current])
        {
            put!(self.html, r#"<p class="overview">{paragraph}</p>"#);
        }
        put!(
            self.html,
            r##"<nav><a href="#summary">Summary</a> <a href="#changes">Changes and ties</a> <a href="#conflicts">Conflicts and repairs</a> <a href="#answers">Answers</a></nav>"##
        );
        if is_stopped {
            put!(
                self.html,
                r#"<p class="warning">The work was stopped early. What was not proved is shown as undecided.</p>"#
            );
        }
    }

    /// A cell for each semantics.
    fn cells(&self, tag: &str, cell: impl Fn(usize) -> String) -> String {
        (0..self.surveys.len())
            .map(|at| format!(r#"<{tag} data-under="{}">{}</{tag}>"#, self.surveys[at].semantics, cell(at)))
            .collect()
    }

    fn header_cells(&self) -> String {
        self.cells("th", |at| self.surveys[at].semantics.to_string())
    }

    fn summary(&mut self) {
        put!(self.html, r#"<h2 id="summary">Summary</h2>"#);
        put!(
            self.html,
            "<p>A repair is a database that meets the constraints and differs from the data as little as it can. Each <em>semantics</em> has its own measure of “little”. Below, a row is called a tuple, and a rule a constraint.</p>"
        );
        put!(self.html, "<div class=\"row\">\n<table id=\"measures\">");
        for (name, value) in self.picture.measures.lines() {
            put!(self.html, "<tr><th>{name}</th><td>{value}</td></tr>");
        }
        let columns = self.comparison.summaries();
        let mut rows = vec![
            ("cost of a repair".to_owned(), self.cells("td", |at| columns[at].cost_text())),
            ("number of repairs".to_owned(), self.cells("td", |at| columns[at].count_text())),
        ];
        for (mark, name) in Mark::EACH.into_iter().zip(["every repair", "some repairs", "no repair"]) {
            let count = |total: MarkCounts| Grouped(total.0[mark as usize]).to_string();
            let unknown = |at: usize| if columns[at].no_repair.is_some() { "-" } else { "?" }.to_owned();
            let cells = self.cells("td", |at| self.surveys[at].total.map_or_else(|| unknown(at), count));
            rows.push((format!("{} conflicting tuples in {name}", icon(mark)), cells));
        }
        put!(
            self.html,
            "</table>\n<table id=\"semantics\" class=\"numbers\">\n<tr><td></td>{}</tr>",
            self.header_cells()
        );
        rows.iter().for_each(|(name, cells)| put!(self.html, "<tr><th>{name}</th>{cells}</tr>"));
        put!(self.html, "</table>\n</div>");
        if rows.iter().any(|row| row.1.contains('?')) {
            put!(self.html, r#"<p class="note">A question mark stands for a number that was not found in time.</p>"#);
        }
        for (column, error) in
            columns.iter().filter_map(|column| Some((column, column.no_repair.as_ref()?.diagnostic())))
        {
            put!(
                self.html,
                r#"<p class="warning">Under {}, {}: {}</p>"#,
                column.semantics,
                Xml(&error.message),
                Xml(error.details.join(" "))
            );
        }
    }

    fn constraints(&mut self, violations: &[u64]) {
        let most = violations.iter().copied().max().unwrap_or(0).max(1);
        put!(
            self.html,
            "<table id=\"constraints\">\n<tr><td></td><th>constraint</th><th colspan=\"2\">violations</th></tr>"
        );
        for ((number, text), &count) in (1..).zip(&self.picture.constraints).zip(violations) {
            let bar = format!(
                r#"<span class="bar" style="width:{:.0}px"></span>"#,
                (160.0 * count as f64 / most as f64).ceil()
            );
            put!(
                self.html,
                r#"<tr><td class="number">{number}</td><td><code>{}</code></td><td class="number">{}</td><td>{bar}</td></tr>"#,
                Xml(text),
                Grouped(count)
            );
        }
        put!(self.html, "</table>");
    }

    fn conflicts(&mut self) {
        let (picture, current) = (self.picture, &self.surveys[self.current()]);
        put!(self.html, "<section>\n<h2 id=\"conflicts\">Conflicts and repairs</h2>");
        let lines =
            "A line joins tuples that cannot all stay, and a number in a box names the constraint that says so.";
        put!(self.html, "<p>{}. {lines} {}</p>", picture.headline(), picture.omissions().join(" "));
        put!(
            self.html,
            "<div id=\"controls\">\n<div class=\"row\">\n<span id=\"choices\" role=\"group\" aria-label=\"semantics\">{} repairs</span>",
            current.semantics
        );
        put!(
            self.html,
            r#"<span id="stepper" hidden><button id="previous">← previous</button> <button id="next">next →</button> <output id="position"></output></span>"#
        );
        put!(self.html, "</div>\n<div class=\"row\" id=\"legend\">");
        let is_used =
            |mark: Mark| self.surveys.iter().flat_map(|survey| &survey.tallies).any(|tally| tally.mark() == mark);
        for mark in Mark::EACH.into_iter().filter(|&mark| mark != Mark::Undecided || is_used(mark)) {
            put!(
                self.html,
                r#"<span>{} <span class="meaning">{}</span></span>"#,
                icon(mark),
                mark.meaning(current.semantics)
            );
        }
        put!(
            self.html,
            "<span id=\"struck\" hidden><s>struck out</s>: not in this repair; <strong>bold</strong> changes differ between repairs</span>\n</div>\n</div>"
        );
        put!(self.html, "<ul id=\"changes\" hidden></ul>\n<div id=\"panels\">");
        let tallies: Vec<&[MarkCounts]> =
            [current].into_iter().chain(self.surveys).map(|survey| &survey.tallies[..]).collect();
        let panel_width = if picture.panels.len() == 1 { 2.0 * PANEL_WIDTH } else { PANEL_WIDTH };
        for Drawing { size: (width, height), elements } in
            picture.panels.iter().map(|panel| svg::draw(picture, panel, &tallies, panel_width))
        {
            put!(
                self.html,
                "<svg class=\"picture\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\">\n{elements}</svg>"
            );
        }
        put!(self.html, "</div>\n</section>");
    }

    fn answers(&mut self, queries: &[Query]) {
        put!(self.html, r#"<h2 id="answers">Answers</h2>"#);
        let opening = if queries.is_empty() {
            "The program has no query."
        } else {
            "An answer is certain if it holds in every repair, and possible if it holds in some."
        };
        put!(self.html, "<p>{opening}</p>");
        for (position, query) in queries.iter().enumerate() {
            let rows = self.comparison.rows(position);
            put!(self.html, "<h3><code>{}</code></h3>", Xml(crate::language::program::asked(&query.text)));
            let mut shown: Vec<usize> = (0..rows.len()).collect();
            let mut note = rows.summary();
            if shown.len() > MOST_ANSWERS {
                shown.sort_by_cached_key(|&row| !rows.differs(row));
                shown.truncate(MOST_ANSWERS);
                note += &format!(
                    "; of {}, {MOST_ANSWERS} are shown, any on which they differ first",
                    Counted(rows.len(), "row")
                );
            }
            let certain = |at| {
                format!(
                    "{} certain",
                    Grouped((0..rows.len()).filter(|&row| rows.status(row, at) == Some(Status::Certain)).count())
                )
            };
            let names: String = rows.key_names().iter().map(|name| format!("<th>{}</th>", Xml(name))).collect();
            let header =
                self.cells("th", |at| format!("{}<br><small>{}</small>", self.surveys[at].semantics, certain(at)));
            put!(
                self.html,
                "<p class=\"note\">{note}</p>\n<div class=\"scroll\" tabindex=\"0\"><table class=\"answers\">\n<tr>{names}{header}</tr>"
            );
            for row in shown {
                let key = |key: CellRef| format!("<td>{}</td>", Xml(key));
                let status = self.cells("td", |at| {
                    let mark = ["certain", "possible", "impossible"]
                        .iter()
                        .position(|&name| name == rows.status_name(row, at));
                    format!(
                        "{} {}",
                        icon(Mark::EACH[mark.unwrap_or(Mark::Undecided as usize)]),
                        Xml(rows.cell_text(row, at))
                    )
                });
                put!(self.html, "<tr>{}{status}</tr>", rows.keys(row).map(key).collect::<String>());
            }
            put!(self.html, "</table></div>");
        }
    }

    fn ending(&mut self) {
        let data = json!({
            "current": self.current(),
            "nodes": self.picture.nodes().map(|node| json!({"caption": node.caption, "size": node.members.len()})).collect::<Vec<_>>(),
            "semantics": self.surveys.iter().zip(self.comparison.summaries()).map(|(survey, column)| survey.data(column.count_text())).collect::<Vec<_>>(),
        });
        // With no `<` in it, nothing in the data can end its element or open a comment.
        put!(
            self.html,
            r#"<script type="application/json" id="data">{}</script>"#,
            data.to_string().replace('<', "\\u003c")
        );
        put!(self.html, "<script>\n{}</script>\n</html>", include_str!("page.js"));
    }
}
