//! What the repairs do to one open row, in words.

use crate::data::store::Database;
use crate::engine::ground::Edit;
use crate::engine::reason::JudgedEdit;
use crate::engine::solve::Fate;
use crate::language::program::Program;

const VALUES_SHOWN: usize = 6;

pub(super) const NOT_DECIDED: &str = "not decided in the time allowed";

/// `open` are the row's changes that not every repair is known to make, in the order of their columns.
pub(super) fn describe(open: &[&JudgedEdit], program: &Program, database: &Database) -> String {
    let of_place = |same: &[&JudgedEdit]| match same[0].edit {
        Edit::Flip(tuple) if database[tuple.relation].is_present(tuple.row) => {
            "take the row out, or keep it".to_owned()
        }
        Edit::Flip(_) => "add the row, or leave it out".to_owned(),
        Edit::Cell { tuple, column, .. } => {
            let value = |code| database.dictionary.value(code).to_string();
            let new = same.iter().filter_map(|own| if let Edit::Cell { to, .. } = own.edit { Some(to) } else { None });
            let mut values: Vec<String> = new.take(VALUES_SHOWN).map(value).collect();
            values.extend((same.len() > VALUES_SHOWN).then(|| "others".to_owned()));
            let (name, old) = (program[tuple.relation].column_label(column), value(database.tuple(tuple)[column]));
            let keeping = if same[0].place_always_changes { "" } else { ", or keep it" };
            format!("{name}: {old} → {}{keeping}", values.join(" or "))
        }
    };
    let mut parts: Vec<String> = open.chunk_by(|a, b| a.edit.column() == b.edit.column()).map(of_place).collect();
    parts.extend(open.iter().any(|own| own.fate == Fate::Unknown).then(|| NOT_DECIDED.to_owned()));
    parts.join("; ")
}
