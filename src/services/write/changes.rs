//! `changes.csv`: each change that was made, with whether it is forced and the rules behind it.

use foldhash::HashMap;

use super::Repaired;
use super::plain::push_row;
use super::repeats::Repeat;
use crate::base::Result;
use crate::data::store::{Origin, TupleId};
use crate::data::value::Code;
use crate::engine::ground::Edit;
use crate::services::clean::{ChangeStatus, rule_texts};

/// How the file has started in every release, by which a folder is known as one of ours.
pub(super) const FIRST_COLUMNS: &str = "action,tuple,column,from,to,file,line";

/// Tuples and values are spelt as in a program, which no spreadsheet takes for a formula.
pub(super) fn changes<'a>(repaired: &Repaired, repeats: impl Iterator<Item = &'a Repeat>) -> Result<Vec<u8>> {
    let (program, database) = (repaired.context.program(), repaired.context.database());
    let judged: HashMap<Edit, _> = repaired.decisions.applied.iter().map(|own| (own.edit, own)).collect();
    let value = |code: Code| database.dictionary.value(code).to_string();
    let mut text = format!("{FIRST_COLUMNS},status,rule\n");
    let mut push = |action: &str,
                    tuple: TupleId,
                    [column, from, to]: [String; 3],
                    origin: Option<&Origin>,
                    status: ChangeStatus,
                    rules: &[usize]| {
        let atom = program[tuple.relation].spell(database.tuple(tuple), &database.dictionary);
        let (file, line) =
            origin.map(|it| (repaired.guarded(it.file.to_string()), it.line.to_string())).unwrap_or_default();
        let rule = repaired.guarded(rule_texts(rules, program).join(" "));
        push_row(&mut text, [action.to_owned(), atom, column, from, to, file, line, status.to_string(), rule]);
    };
    for (step, edit) in repaired.delta.edits().enumerate() {
        repaired.context.budget().tick(step)?;
        let (tuple, judged) = (edit.tuple(), judged[&edit]);
        let (action, [column, from, to]) = match edit {
            Edit::Flip(_) if database[tuple.relation].is_present(tuple.row) => ("delete", Default::default()),
            Edit::Flip(_) => ("insert", Default::default()),
            Edit::Cell { column, to, .. } => {
                let name = repaired.guarded(program[tuple.relation].column_label(column));
                ("change", [name, value(database.tuple(tuple)[column]), value(to)])
            }
        };
        let origin = database[tuple.relation].origin(tuple.row);
        push(action, tuple, [column, from, to], origin.as_ref(), ChangeStatus::of(judged.fate), &judged.constraints);
    }
    for Repeat { tuple, origin, key } in repeats {
        push("merge", *tuple, Default::default(), origin.as_ref(), ChangeStatus::Forced, &[*key]);
    }
    Ok(text.into_bytes())
}
