//! The table of the changes that all repairs make, and of the rows on which they disagree.

use crate::base::Grouped;
use crate::data::store::TupleId;
use crate::engine::ground::Edit;
use crate::engine::reason::CellChange;
use crate::services::Context;
use crate::services::clean::{Decisions, rule_texts};
use crate::services::explain::Excerpt;
use crate::services::export::picture::short_origin;
use crate::services::export::picture::svg::{Xml, put};

/// The most rows of each kind that are shown.
const MOST_ROWS: usize = 200;

/// The open rows come first, since they are the ones that need a person.
pub(super) fn write(html: &mut String, decisions: Option<&Decisions>, context: &Context) {
    let (program, database) = (context.program(), context.database());
    put!(html, r#"<h2 id="changes">Changes and ties</h2>"#);
    let Some(Decisions { applied, review, .. }) = decisions else {
        return put!(html, r#"<p class="note">They were not found in time, or there is no repair.</p>"#);
    };
    let [open, forced] = [review.len(), applied.len()].map(Grouped);
    put!(
        html,
        "<p>Rows on which the {} repairs disagree: {open}. Changes that all of them make: {forced}.</p>",
        context.semantics()
    );
    put!(html, "<table id=\"edits\">\n<tr><th>status</th><th>where</th><th>row</th><th>change</th><th>rule</th></tr>");
    let mut line = |status: &str, tuple: TupleId, change: &str, constraints: &[usize]| {
        let excerpt = Excerpt::of_stored(tuple, vec![0], database);
        let origin = excerpt.origin(database).map(short_origin).unwrap_or_default();
        let [row, rules] = [excerpt.spell(program, database), rule_texts(constraints, program).join(" ")].map(Xml);
        let (origin, change) = (Xml(origin), Xml(change));
        put!(
            html,
            "<tr><td>{status}</td><td>{origin}</td><td><code>{row}</code></td><td>{change}</td><td><code>{rules}</code></td></tr>"
        );
    };
    for (&tuple, (constraints, alternatives)) in review.iter().take(MOST_ROWS) {
        line("open", tuple, alternatives, constraints);
    }
    for judged in applied.iter().take(MOST_ROWS) {
        let change = match judged.edit {
            Edit::Flip(tuple) if database[tuple.relation].is_present(tuple.row) => "take the row out".to_owned(),
            Edit::Flip(_) => "add the row".to_owned(),
            Edit::Cell { tuple, column, to } => CellChange { tuple, column, to }.spell(program, database),
        };
        line("forced", judged.edit.tuple(), &change, &judged.constraints);
    }
    put!(html, "</table>");
    if review.len().max(applied.len()) > MOST_ROWS {
        put!(
            html,
            r#"<p class="note">The first {MOST_ROWS} of each kind are shown. <code>cqa clean --write DIR</code> lists them all.</p>"#
        );
    }
}
