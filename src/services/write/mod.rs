//! Writes a repair as files: each loaded table with as few edits as it takes, the other relations as plain CSV.

mod changes;
mod edit;
mod plain;
mod repeats;
mod side;

use std::fs;
use std::path::{Path, PathBuf};

use foldhash::HashMap;

use repeats::{Repeat, RepeatFinder};

use crate::base::{Audience, Draft, Error, Result, is_formula, unwritable};
use crate::data::store::{RelationId, Row, TupleId};
use crate::data::value::Code;
use crate::engine::reason::Delta;
use crate::language::program::TableFile;
use crate::services::Context;
use crate::services::clean::Decisions;

enum Content {
    /// The files that a relation was loaded from, each with the name that it is written under.
    Edited(RelationId, Vec<(String, TableFile)>),
    Plain(RelationId, String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Repair,
    /// Each table has two more files beside it, for the rows to review and the rows that were taken out.
    Cleaning,
}

/// The files that a repair is to be written to.
pub(crate) struct Folder {
    path: PathBuf,
    contents: Vec<Content>,
    /// The two files beside each table, in the order of the tables.
    side_files: Vec<String>,
    changes: String,
    audience: Audience,
}

/// One table's file, and after cleaning the two beside it.
struct WrittenTable {
    bytes: Vec<u8>,
    side_files: Option<[Vec<u8>; 2]>,
    repeats: Vec<Repeat>,
}

/// What becomes of some tuples that stand in no file.
#[derive(Default)]
struct Tuples<'a> {
    written: Vec<&'a [Code]>,
    repeats: Vec<Repeat>,
    /// Those that belong in a file beside a cleaned table, each with the key under which it is a repeat.
    set_aside: Vec<(TupleId, Option<usize>)>,
}

/// The database as one repair leaves it, or as cleaning does.
struct Repaired<'a> {
    context: &'a Context,
    decisions: &'a Decisions,
    delta: Delta,
    purpose: Purpose,
    raw_cells: bool,
    /// The new cells of each tuple that is changed, and nothing for one that is deleted.
    edits: HashMap<TupleId, Option<Vec<Code>>>,
}

impl<'a> Repaired<'a> {
    fn new(context: &'a Context, decisions: &'a Decisions, purpose: Purpose, raw_cells: bool) -> Self {
        let delta = Delta::of(decisions.applied.iter().map(|own| own.edit), context.program(), context.database());
        let mut edits: HashMap<_, _> = delta.deleted.iter().map(|&tuple| (tuple, None)).collect();
        for change in &delta.changed {
            let cells =
                edits.entry(change.tuple).or_insert_with(|| Some(context.database().tuple(change.tuple).to_vec()));
            cells.iter_mut().for_each(|cells| cells[change.column] = change.to);
        }
        Self { context, decisions, delta, purpose, raw_cells, edits }
    }

    /// A remark of ours that quotes the user, kept from being run as a formula.
    fn guarded(&self, text: String) -> String {
        if !self.raw_cells && is_formula(&text) { format!("'{text}") } else { text }
    }

    /// The cells that a tuple is left with, or nothing if it is deleted.
    fn cells(&self, tuple: TupleId) -> Option<&[Code]> {
        self.edits.get(&tuple).map_or(Some(self.context.database().tuple(tuple)), Option::as_deref)
    }

    /// What becomes of the stored tuples that `is_wanted`, in their order, and then of the inserted ones.
    fn tuples<'b>(
        &'b self,
        relation: RelationId,
        is_wanted: impl Fn(Row) -> bool,
        finder: &mut RepeatFinder<'b>,
    ) -> Tuples<'b> {
        let (stored, mut tuples) = (&self.context.database()[relation], Tuples::default());
        let rows = stored.table().rows().filter(|&row| is_wanted(row)).map(|row| TupleId { relation, row });
        let inserted = self.delta.inserted.iter().copied().filter(|tuple| tuple.relation == relation);
        let mut keys = HashMap::default();
        for tuple in rows.clone().filter(|tuple| stored.is_present(tuple.row)).chain(inserted) {
            let Some(cells) = self.cells(tuple) else { continue };
            match finder.repeated_key(cells) {
                Some(key) => {
                    keys.insert(tuple, key);
                    tuples.repeats.push(Repeat { tuple, origin: stored.origin(tuple.row), key });
                }
                None => tuples.written.push(cells),
            }
        }
        let with_keys = rows.map(|tuple| (tuple, keys.get(&tuple).copied()));
        tuples.set_aside = with_keys.filter(|&(tuple, key)| key.is_some() || self.is_set_aside(tuple)).collect();
        tuples
    }
}

/// A name that differs from those taken, also where letter case makes no difference.
fn fresh_name(wanted: &Path, taken: &mut Vec<String>) -> String {
    let stem = wanted.file_stem().unwrap_or_default().to_string_lossy();
    let ending = wanted.extension().map_or_else(String::new, |ending| format!(".{}", ending.to_string_lossy()));
    let mut names =
        (1..).map(|count| if count == 1 { format!("{stem}{ending}") } else { format!("{stem}_{count}{ending}") });
    let name = names.find(|name| !taken.contains(&name.to_lowercase())).unwrap_or_default();
    taken.push(name.to_lowercase());
    name
}

impl Content {
    fn names(&self) -> Vec<&str> {
        match self {
            Content::Edited(_, tables) => tables.iter().map(|(name, _)| name.as_str()).collect(),
            Content::Plain(_, name) => vec![name.as_str()],
        }
    }
}

impl Folder {
    /// Names the files, and fails if one of them would replace something that no earlier repair wrote.
    pub fn plan(context: &Context, path: &Path, purpose: Purpose) -> Result<Self> {
        let (mut contents, mut taken) = (Vec::new(), Vec::new());
        let stored = (0..).map(RelationId).zip(&context.program().relations).filter(|(_, relation)| !relation.is_view);
        for (id, relation) in stored.filter(|(_, relation)| relation.arity > 0) {
            let loaded: Vec<_> = context.builder().tables.iter().filter(|table| table.relation == id).collect();
            let plain_name = PathBuf::from(format!("{}.csv", relation.name));
            // Several sources that are all written as CSV make one file, from the tuples.
            let edited = loaded.iter().filter(|table| table.format.is_writable() || loaded.len() == 1);
            let edited = edited.filter(|table| table.path != Path::new("-") && table.path.is_file()).map(|&table| {
                (
                    fresh_name(if table.format.is_writable() { &table.path } else { &plain_name }, &mut taken),
                    table.clone(),
                )
            });
            let tables: Vec<_> = edited.collect();
            contents.push(match tables.is_empty() {
                true => Content::Plain(id, fresh_name(&plain_name, &mut taken)),
                false => Content::Edited(id, tables),
            });
        }
        let mut side_files = Vec::new();
        for name in contents.iter().flat_map(Content::names).filter(|_| purpose == Purpose::Cleaning) {
            let stem =
                Path::new(name.strip_suffix(".gz").unwrap_or(name)).file_stem().unwrap_or_default().to_string_lossy();
            side_files.extend(
                ["review", "rejected"].map(|kind| fresh_name(Path::new(&format!("{stem}.{kind}.csv")), &mut taken)),
            );
        }
        let changes = fresh_name(Path::new("changes.csv"), &mut taken);
        let folder = Self { path: path.to_owned(), contents, side_files, changes, audience: context.audience() };
        folder.refuse_losses(context).map(|()| folder)
    }

    fn refuse_losses(&self, context: &Context) -> Result<()> {
        let hint = "name a new or an empty folder";
        let files: Vec<PathBuf> = self.names().into_iter().map(|name| self.path.join(name)).collect();
        files.iter().try_for_each(|file| {
            context.refuse_input(file).map_err(|error| error.hint(format!("an input is never written over: {hint}")))
        })?;
        let is_ours = fs::read(self.path.join(&self.changes))
            .is_ok_and(|text| text.starts_with(changes::FIRST_COLUMNS.as_bytes()));
        let message = match files.iter().find(|file| !is_ours && file.symlink_metadata().is_ok()) {
            Some(file) => format!("`{}` exists already, and is not from an earlier `--write`", file.display()),
            None if self.path.exists() && !self.path.is_dir() => format!("`{}` is not a folder", self.path.display()),
            None => return Ok(()),
        };
        Err(Error::input(message).hint(hint))
    }

    pub fn names(&self) -> Vec<&str> {
        let others = self.side_files.iter().chain([&self.changes]).map(String::as_str);
        self.contents.iter().flat_map(Content::names).chain(others).collect()
    }

    /// The bytes of each file, in the order of `names`.
    pub fn fill(&self, context: &Context, decisions: &Decisions, raw_cells: bool) -> Result<Vec<Vec<u8>>> {
        let purpose = if self.side_files.is_empty() { Purpose::Repair } else { Purpose::Cleaning };
        let (repaired, mut tables) = (Repaired::new(context, decisions, purpose, raw_cells), Vec::new());
        for content in &self.contents {
            match content {
                Content::Edited(relation, files) => tables.extend(edit::tables(&repaired, *relation, files)?),
                Content::Plain(relation, _) => tables.push(plain::table(&repaired, *relation)?),
            }
        }
        let changes = changes::changes(&repaired, tables.iter().flat_map(|table| &table.repeats))?;
        let (mut files, side_files): (Vec<_>, Vec<_>) =
            tables.into_iter().map(|own| (own.bytes, own.side_files)).unzip();
        files.extend(side_files.into_iter().flatten().flatten().chain([changes]));
        Ok(files)
    }

    /// No file is put in place until all are written.
    pub fn save(&self, files: &[Vec<u8>]) -> Result<()> {
        fs::create_dir_all(&self.path)
            .map_err(|error| unwritable(&self.path, &error).hint("name a folder that you may write to"))?;
        let draft = |(name, bytes): (&str, &Vec<u8>)| {
            Draft::new(&self.path.join(name), &self.audience, |out| out.write_all(bytes))
        };
        let drafts: Vec<Draft> = self.names().into_iter().zip(files).map(draft).collect::<Result<_>>()?;
        drafts.into_iter().try_for_each(Draft::put_in_place)
    }
}
