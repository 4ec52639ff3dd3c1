//! The relations of a program, and the names of their columns.

use foldhash::fast::FixedState;
use indexmap::IndexMap;

use super::Relation;
use super::definitions::Definitions;
use crate::base::{Counted, Error, Result, Span, did_you_mean, find_name};
use crate::data::store::RelationId;
use crate::data::value::as_label;
use crate::language::load::{ColumnType, WIDEST_RELATION};
use crate::language::syntax::ast::{self, Column};

#[derive(Clone)]
struct Entry {
    relation: Relation,
    /// Where it got its arity.
    origin: Option<Span>,
    /// One for each column, if `#relation` names them.
    types: Option<Vec<ColumnType>>,
    is_loaded: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Schema {
    entries: IndexMap<String, Entry, FixedState>,
    pub(super) constants: Definitions,
}

impl Schema {
    /// Each helper view gets a name that no other relation has.
    pub fn relations(&self) -> Vec<Relation> {
        let mut relations: Vec<Relation> = self.entries.values().map(|entry| entry.relation.clone()).collect();
        for position in (0..relations.len()).filter(|&position| self.entries[position].relation.is_helper) {
            relations[position].name = super::query::helper_name(&relations[position].name, &relations);
        }
        relations
    }

    /// The relations that a statement can name.
    pub fn named(&self) -> impl Iterator<Item = (RelationId, &str)> {
        let all = (0..).map(RelationId).zip(self.entries.values().map(|entry| &entry.relation));
        all.filter(|(_, relation)| !relation.is_helper).map(|(id, relation)| (id, relation.name.as_str()))
    }

    /// The helper view with this number. A relation keeps its arity for good, so one of another arity is a new one.
    pub fn define_helper(&mut self, number: usize, helper: &Relation) -> RelationId {
        let entry = Entry { relation: helper.clone(), origin: None, types: None, is_loaded: false };
        RelationId(self.entries.insert_full(format!("{number}/{}", helper.arity), entry).0 as u32)
    }

    pub fn define_sql_view(&mut self, name: &str, columns: &[String], statement: &Span) -> Result<RelationId> {
        let id = self.define(name, columns.len(), Some(statement))?;
        let Entry { relation, is_loaded, .. } = &mut self.entries[id.index()];
        if *is_loaded {
            return Err(Error::input(format!("`{name}` is loaded from a file, so it cannot be a view"))
                .at(statement)
                .hint("give the view a name of its own"));
        }
        (relation.is_view, relation.columns) = (true, Some(columns.to_vec()));
        Ok(id)
    }

    pub fn relation(&self, id: RelationId) -> &Relation {
        &self.entries[id.index()].relation
    }

    /// Adds the relation, unless it is known with this arity.
    pub fn define(&mut self, name: &str, arity: usize, span: Option<&Span>) -> Result<RelationId> {
        let place = |error: Error| span.into_iter().fold(error, Error::at);
        if arity > WIDEST_RELATION {
            let message = format!("`{name}` has {arity} columns, and the limit is {WIDEST_RELATION}");
            return Err(place(Error::input(message).hint("split it into several relations that share a key")));
        }
        let entry = self.entries.entry(name.to_owned());
        let id = RelationId(entry.index() as u32);
        entry.or_insert_with(|| {
            let relation = Relation { name: name.to_owned(), arity, columns: None, is_view: false, is_helper: false };
            Entry { relation, origin: span.cloned(), types: None, is_loaded: false }
        });
        self.check_arity(id, arity).map_err(place).map(|()| id)
    }

    /// The error has no place.
    pub fn check_arity(&self, id: RelationId, arity: usize) -> Result<()> {
        let Entry { relation, origin, .. } = &self.entries[id.index()];
        if relation.arity == arity {
            return Ok(());
        }
        let name = &relation.name;
        let mut error =
            Error::input(format!("`{name}` has {}, but here it has {arity}", Counted(relation.arity, "column")));
        if let Some(place) = origin.as_ref().map(Span::place) {
            error = error.detail(format!("it got them at {}:{}", place.file, place.line));
        }
        Err(error.hint(match relation.columns.as_deref() {
            Some(columns @ [first, ..]) => {
                let label = as_label(first);
                format!("its columns are {}; a body may name just some, as in `{name}({label}: X)`", listed(columns))
            }
            _ => "a relation has one arity; in a body, write `_` for a column that does not matter".to_owned(),
        }))
    }

    /// Takes in a `#relation` statement. Columns that are all `_` give only the arity.
    pub fn declare(&mut self, name: &Span, columns: &[(Column, Option<Span>)], statement: &Span) -> Result<()> {
        let id = self.define(name.text(), columns.len(), Some(statement))?;
        if columns.iter().all(|(column, kind)| column.span.text() == "_" && kind.is_none()) {
            return Ok(());
        }
        let (mut names, mut types) = (Vec::new(), Vec::new());
        for (column, kind) in columns {
            if names.contains(&column.name) {
                let message = format!("`{}` has two columns called `{}`", name.text(), column.name);
                return Err(Error::input(message).at(&column.span).hint("give each column its own name"));
            }
            names.push(column.name.clone());
            types.push(match kind.as_ref().map(|kind| (kind, kind.text())) {
                None => ColumnType::Any,
                Some((_, "text")) => ColumnType::Text,
                Some((_, "number")) => ColumnType::Number,
                Some((kind, other)) => {
                    let hint = "choose `text` or `number`, or leave the type out";
                    return Err(Error::input(format!("there is no type `{other}`")).at(kind).hint(hint));
                }
            });
        }
        let entry = &mut self.entries[id.index()];
        let is_same = entry.relation.columns.as_ref() == Some(&names) && entry.types.as_ref() == Some(&types);
        if entry.types.is_some() && !is_same {
            let message = format!("`{}` has been declared otherwise already", name.text());
            return Err(Error::input(message).at(statement).hint("keep one `#relation` for it"));
        }
        if entry.is_loaded && !is_same && types.iter().any(|&kind| kind != ColumnType::Any) {
            let message = format!("`{}` is loaded already, so these types come too late", name.text());
            return Err(Error::input(message)
                .at(statement)
                .hint("`:undo` the `#load`, and declare the relation first"));
        }
        (entry.relation.columns, entry.types) = (Some(names), Some(types));
        Ok(())
    }

    /// The columns that a table loaded into this relation must have, if they are settled.
    pub fn declared(&self, name: &str) -> Option<Vec<(String, ColumnType)>> {
        let entry = self.entries.get(name)?;
        let types = entry.types.iter().flatten().copied().chain(std::iter::repeat(ColumnType::Any));
        Some(entry.relation.columns.clone()?.into_iter().zip(types).collect())
    }

    pub fn define_loaded(&mut self, name: &str, columns: Vec<String>, span: Option<&Span>) -> Result<RelationId> {
        let id = self.define(name, columns.len(), span)?;
        let entry = &mut self.entries[id.index()];
        entry.relation.columns.get_or_insert(columns);
        entry.is_loaded = true;
        Ok(id)
    }

    pub fn define_view(&mut self, head: &ast::Atom) -> Result<()> {
        for row in &head.rows {
            super::constants::refuse_labels(row)?;
            let id = self.define(head.name.text(), row.len(), Some(&head.span))?;
            let Entry { relation, is_loaded, .. } = &mut self.entries[id.index()];
            if *is_loaded {
                return Err(Error::input(format!(
                    "`{}` is loaded from a file, so it cannot have a rule",
                    relation.name
                ))
                .at(&head.span)
                .hint("give the view a name of its own; to let repairs add tuples, use `#insert`"));
            }
            relation.is_view = true;
        }
        Ok(())
    }

    /// The error has no place.
    pub fn find(&self, name: &str) -> Result<RelationId> {
        self.entries.get_index_of(name).map(|index| RelationId(index as u32)).ok_or_else(|| {
            let otherwise =
                || format!("it has no fact, rule or `#load`; an empty one is declared with `#relation {name}(…).`");
            Error::input(format!("there is no relation `{name}`"))
                .hint(did_you_mean(name, self.named().map(|own| own.1)).unwrap_or_else(otherwise))
        })
    }

    pub fn resolve(&self, name: &Span) -> Result<RelationId> {
        self.find(name.text()).map_err(|error| error.at(name))
    }

    /// The position from 0.
    pub fn column(&self, id: RelationId, column: &Column) -> Result<usize> {
        let Relation { name, arity, columns, .. } = self.relation(id);
        let found = match column.is_position {
            true => column
                .name
                .parse::<usize>()
                .ok()
                .filter(|position| (1..=*arity).contains(position))
                .map(|position| position - 1),
            false => columns.as_ref().and_then(|columns| find_name(columns, &column.name)),
        };
        found.ok_or_else(|| {
            let hint = match columns {
                _ if column.is_position => format!("it has {}, counted from 1", Counted(*arity, "column")),
                Some(columns) => did_you_mean(&column.name, columns.iter().map(|name| as_label(name)))
                    .unwrap_or_else(|| format!("its columns are {}", listed(columns))),
                None => {
                    format!("its columns have no names: count them from 1, or name them with `#relation {name}(…).`")
                }
            };
            Error::input(format!("`{name}` has no column `{}`", column.name)).at(&column.span).hint(hint)
        })
    }

    pub fn columns(&self, id: RelationId, columns: &[Column]) -> Result<Vec<usize>> {
        let mut positions = Vec::new();
        for column in columns {
            let position = self.column(id, column)?;
            if positions.contains(&position) {
                let message = format!("the column `{}` is listed twice", self.relation(id).column_label(position));
                return Err(Error::input(message).at(&column.span).hint("list each column once"));
            }
            positions.push(position);
        }
        Ok(positions)
    }

    /// The relation of an atom, and for each of its arguments the column that it stands in.
    pub fn place(&self, atom: &ast::Atom, row: &[ast::Argument]) -> Result<(RelationId, Vec<usize>)> {
        let id = self.resolve(&atom.name)?;
        let labels: Vec<Column> = row.iter().filter_map(|argument| argument.label.clone()).collect();
        match row.iter().find(|argument| argument.label.is_none()) {
            _ if labels.is_empty() => {
                self.check_arity(id, row.len()).map_err(|error| error.at(&atom.span))?;
                Ok((id, (0..row.len()).collect()))
            }
            None => Ok((id, self.columns(id, &labels)?)),
            Some(bare) => Err(Error::input("this atom names some of its columns and not others")
                .at(&bare.term.span)
                .hint("name every argument, or list all the columns by position")),
        }
    }
}

fn listed(columns: &[String]) -> String {
    const SHOWN: usize = 30;
    let rest = columns.len().checked_sub(SHOWN + 1).map(|more| format!("and {} more", more + 1));
    columns
        .iter()
        .take(SHOWN)
        .map(|column| format!("`{}`", as_label(column)))
        .chain(rest)
        .collect::<Vec<_>>()
        .join(", ")
}
