//! The page's first lines, for a reader who has never heard of a repair.

use super::survey::Survey;
use crate::base::{Counted, Grouped};
use crate::services::explain::SemanticsSummary;
use crate::services::export::picture::Picture;
use crate::services::export::picture::marks::Mark;
use crate::services::export::picture::svg::Xml;

/// Paragraphs of HTML: what is wrong, and what can be done about it under one semantics.
pub(super) fn paragraphs(picture: &Picture, summary: &SemanticsSummary, survey: &Survey) -> Vec<String> {
    let (measures, rules) = (picture.measures, Counted(picture.constraints.len(), "rule"));
    let broken = picture.violations.iter().filter(|&&count| count > 0).count();
    if broken == 0 {
        return vec![format!("Nothing is wrong: {} checked against {rules}.", Counted(measures.tuples, "row"))];
    }
    let which = match picture.constraints.len() {
        1 => "its one rule".to_owned(),
        all if all == broken => format!("each of its {rules}"),
        _ => format!("{broken} of its {rules}"),
    };
    let mut problem = format!("The data breaks {which}.");
    match measures.in_conflict - measures.of_views {
        0 => {}
        rows => problem += &format!(" That involves {} of {}.", Grouped(rows), Counted(measures.tuples, "row")),
    }
    // Of several with the same count, `max_by_key` takes the last, and the first is wanted.
    let worst = picture.constraints.iter().zip(&picture.violations).rev().max_by_key(|rule| rule.1);
    if let Some((text, _)) = worst.filter(|_| broken > 1) {
        problem += &format!(" The rule broken most often is <code>{}</code>", Xml(text));
    }

    let ways = match summary.count.as_ref().map(|count| count.as_u64()) {
        Some(Some(0)) => return vec![problem, "None of the changes that are allowed can put it right.".to_owned()],
        Some(Some(1)) => "There is just one way".to_owned(),
        Some(_) => format!("There are {} ways", summary.count_text()),
        None => "There may be many ways".to_owned(),
    };
    let mut remedy =
        format!("{ways} to put it right while changing as little as possible. Such a way is called a <em>repair</em>.");
    if let Some(total) = survey.total {
        let fates = [
            (Mark::All, "left alone by every repair"),
            (Mark::None, "removed or changed by every repair"),
            (Mark::Some, "in doubt"),
        ];
        let parts: Vec<String> = (fates.into_iter().map(|(mark, fate)| (total.0[mark as usize], fate)))
            .filter(|&(count, _)| count > 0)
            .map(|(count, fate)| format!("{} {} {fate}", Grouped(count), if count == 1 { "is" } else { "are" }))
            .collect();
        if !parts.is_empty() {
            remedy += &format!(" Of the rows involved, {}.", parts.join("; "));
        }
    }
    vec![problem, remedy]
}
