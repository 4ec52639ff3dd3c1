//! Names a file's columns, and matches them with the declared ones.

use std::collections::{HashMap, HashSet};

use super::{ColumnType, Declared, Options};
use crate::base::{Diagnostic, Error, Result, did_you_mean, find_name, normalised};

/// The most columns that a relation may have.
pub(crate) const WIDEST_RELATION: usize = 5000;
/// More warnings of repeated names would tell nothing new.
const MOST_REMARKS: usize = 3;

/// The columns of a relation, and where each stands in its file.
pub(crate) struct Columns {
    pub names: Vec<String>,
    pub types: Vec<ColumnType>,
    /// For each column of the file, the column of the relation that it fills.
    pub targets: Vec<Option<usize>>,
}

/// Something to tell about the header's cell at a position.
pub(super) type Remark = (usize, Diagnostic);

fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut names = names.into_iter().map(|name| format!("`{}`", name.as_ref()));
    let shown: Vec<String> = names.by_ref().take(20).collect();
    shown.join(", ") + if names.next().is_some() { ", …" } else { "" }
}

/// An empty name becomes the column's position, and a repeated one gets a number.
fn distinct_names(header: &[String], remarks: &mut Vec<Remark>) -> Vec<String> {
    let (mut taken, mut seen): (HashSet<String>, HashMap<&String, usize>) =
        (header.iter().cloned().collect(), HashMap::new());
    let name = |position: usize| {
        let name = &header[position];
        let seen_before = *seen.entry(name).and_modify(|count| *count += 1).or_insert(0);
        if !name.is_empty() && seen_before == 0 {
            return normalised(name).into_owned();
        }
        let numbered = |count: usize| {
            if name.is_empty() { (position + count - seen_before).to_string() } else { format!("{name}_{count}") }
        };
        let fresh = (seen_before + 1..).map(numbered).find(|fresh| taken.insert(fresh.clone())).unwrap_or_default();
        if !name.is_empty() && remarks.len() < MOST_REMARKS {
            let warning = Diagnostic::warning(format!(
                "the header repeats `{name}`, so column {} is called `{fresh}`",
                position + 1
            ));
            remarks.push((position, warning.hint("name the columns yourself, in order, with `#relation`")));
        }
        fresh
    };
    (0..header.len()).map(name).collect()
}

impl Columns {
    /// The columns for a file with this header, and last the one that `numbered` adds. Errors have no place.
    pub(super) fn new(header: &[String], declared: Declared, options: &Options) -> Result<(Self, Vec<Remark>)> {
        let in_file = options.declared_in_file(declared);
        let (mut columns, remarks) = Self::matched(header, in_file)?;
        let Some(added) = &options.numbered else { return Ok((columns, remarks)) };
        if find_name(&columns.names, added).is_some() {
            let message =
                format!("`numbered` adds a last column `{added}`, but the table has one of that name already");
            return Err(
                Error::input(message).hint("choose another name, and declare it last if there is a `#relation`")
            );
        }
        let name = match declared.map(<[_]>::last) {
            None => added,
            Some(Some((name, _))) if in_file != declared => name,
            Some(_) => {
                let message = format!("`numbered` adds a last column `{added}`, which the relation does not have");
                return Err(Error::input(message).hint("declare it last in `#relation`"));
            }
        };
        columns.names.push(name.clone());
        columns.types.push(ColumnType::Any);
        Ok((columns, remarks))
    }

    /// Each position in the relation.
    pub fn all(&self) -> Vec<usize> {
        (0..self.names.len()).collect()
    }

    /// Where a column of the relation stands in the file.
    pub(super) fn position_of(&self, column: usize) -> Option<usize> {
        self.targets.iter().position(|&target| target == Some(column))
    }

    /// Declared columns are found by name if all of them can be, and else by position.
    fn matched(header: &[String], declared: Declared) -> Result<(Self, Vec<Remark>)> {
        if header.len() > WIDEST_RELATION {
            let message = format!("the table has more than {WIDEST_RELATION} columns");
            return Err(Error::input(message).hint("each row must be on a line of its own"));
        }
        let mut remarks = Vec::new();
        let found = distinct_names(header, &mut remarks);
        let in_order = (0..found.len()).map(Some).collect();
        let Some(declared) = declared else {
            return Ok((Self { types: vec![ColumnType::Any; found.len()], names: found, targets: in_order }, remarks));
        };
        let (names, types): (Vec<String>, Vec<ColumnType>) = declared.iter().cloned().unzip();
        let mut targets = vec![None; found.len()];
        let mut missing = None;
        for (column, name) in names.iter().enumerate() {
            match find_name(&found, name).filter(|&position| targets[position].is_none()) {
                Some(position) => targets[position] = Some(column),
                None => missing = missing.or(Some(name)),
            }
        }
        let unused = || (0..found.len()).filter(|&position| targets[position].is_none());
        let Some(missing) = missing else {
            remarks.retain(|_| unused().next().is_some());
            if let Some(first) = unused().next() {
                let left_out = listed(unused().map(|position| &found[position]));
                remarks.push((
                    first,
                    Diagnostic::note(format!("the relation has no column for {left_out}, which is not read")),
                ));
            }
            return Ok((Self { names, types, targets }, remarks));
        };
        let is_in_order =
            targets.iter().enumerate().all(|(position, target)| target.is_none_or(|column| column == position));
        if names.len() == found.len() && is_in_order {
            return Ok((Self { names, types, targets: in_order }, Vec::new()));
        }
        let hint = did_you_mean(missing, unused().map(|position| &found[position]));
        Err(Error::input(format!("the table has no column `{missing}`"))
            .detail(format!("the table has {}", listed(&found)))
            .detail(format!("the relation has {}", listed(&names)))
            .hint(
                hint.unwrap_or_else(|| {
                    "declare columns that the header names, or all of them in the file's order".into()
                }),
            ))
    }
}
