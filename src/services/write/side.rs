//! The two files beside a cleaned table: the rows for a person to decide, and the rows that were taken out.

use super::Repaired;
use super::plain::push_row;
use crate::data::store::TupleId;
use crate::engine::ground::Edit;
use crate::services::clean::rule_texts;

/// A row of an input table, with its cells as they stand there.
pub(super) struct InputRow {
    pub tuple: TupleId,
    pub line: Option<u32>,
    pub cells: Vec<String>,
    /// The key under which it repeats a row that is written.
    pub repeated_key: Option<usize>,
}

impl Repaired<'_> {
    /// Whether the tuple belongs in one of the two files.
    pub(super) fn is_set_aside(&self, tuple: TupleId) -> bool {
        self.decisions.review.contains_key(&tuple) || self.edits.get(&tuple).is_some_and(Option::is_none)
    }

    /// The review file and the file of rejected rows, in UTF-8 with commas.
    pub(super) fn side_files(&self, header: &[String], rows: impl IntoIterator<Item = InputRow>) -> [Vec<u8>; 2] {
        let start = |added: &[&str]| {
            let is_free = |name: &String| header.iter().all(|own| !own.trim().eq_ignore_ascii_case(name));
            let free = |name: &&str| {
                std::iter::successors(Some(name.to_string()), |name| Some(format!("cqa_{name}"))).find(is_free)
            };
            let mut text = String::new();
            push_row(&mut text, header.iter().cloned().chain(added.iter().filter_map(free)));
            text
        };
        let (mut review, mut rejected) = (start(&["line", "rules", "alternatives"]), start(&["line", "why"]));
        let rules = |constraints: &[usize]| rule_texts(constraints, self.context.program()).join(" ");
        for InputRow { tuple, line, mut cells, repeated_key } in rows {
            // Cells past the header have no column to stand in, so they join the last one.
            let extra = cells.split_off(header.len().saturating_sub(1).min(cells.len()));
            cells.extend((!extra.is_empty()).then(|| extra.join(",")));
            cells.resize(header.len(), String::new());
            cells.push(line.map(|line| line.to_string()).unwrap_or_default());
            if let Some(key) = repeated_key {
                push_row(
                    &mut rejected,
                    cells.into_iter().chain([format!("it repeats an earlier row, against {}", rules(&[key]))]),
                );
                continue;
            }
            if let Some((constraints, alternatives)) = self.decisions.review.get(&tuple) {
                push_row(
                    &mut review,
                    cells
                        .iter()
                        .cloned()
                        .chain([rules(constraints), alternatives.clone()].map(|own| self.guarded(own))),
                );
            }
            let first = self.decisions.applied.partition_point(|own| own.edit.tuple() < tuple);
            let is_stored = self.context.database()[tuple.relation].is_present(tuple.row);
            if let Some(deletion) =
                self.decisions.applied.get(first).filter(|own| is_stored && own.edit == Edit::Flip(tuple))
            {
                push_row(
                    &mut rejected,
                    cells.into_iter().chain([format!("it cannot be made to meet {}", rules(&deletion.constraints))]),
                );
            }
        }
        [review, rejected].map(String::into_bytes)
    }
}
