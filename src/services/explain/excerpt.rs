//! Tuples cut down to the columns that matter, so that a wide table still gives short lines.

use crate::base::Visible;
use crate::data::store::{Database, Origin, RelationId, Row, TupleId};
use crate::data::value::{Code, as_label};
use crate::engine::ground::{Determined, Form};
use crate::engine::reason::{CellChange, Hypergraph, Vertex};
use crate::language::program::{Program, Term};

/// A relation with more columns than this is spelt by the names of those that matter.
const NARROW: usize = 6;

/// A tuple, or a pattern for tuples.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Excerpt {
    pub relation: RelationId,
    /// Nothing where any value will do.
    pub cells: Vec<Option<Code>>,
    /// The stored tuple that it is, or that it was before a repair changed its cells.
    pub row: Option<Row>,
    /// The columns that matter.
    pub columns: Vec<usize>,
}

impl Excerpt {
    pub fn of_stored(tuple: TupleId, columns: Vec<usize>, database: &Database) -> Self {
        let cells = database.tuple(tuple).iter().copied().map(Some).collect();
        Self { relation: tuple.relation, cells, row: Some(tuple.row), columns }
    }

    pub fn of_vertex(
        graph: &Hypergraph,
        vertex: Vertex,
        columns: Vec<usize>,
        program: &Program,
        database: &Database,
    ) -> Self {
        let (TupleId { relation, row }, cells) = (graph.tuple(vertex), graph.cells(vertex, database));
        let row = (!program[relation].is_view).then_some(row);
        Self { relation, cells: cells.iter().copied().map(Some).collect(), row, columns }
    }

    pub fn stored(&self) -> Option<TupleId> {
        self.row.map(|row| TupleId { relation: self.relation, row })
    }

    pub fn origin(&self, database: &Database) -> Option<Origin> {
        database[self.relation].origin(self.row?)
    }

    /// How it differs from the stored tuple.
    pub fn changes(&self, database: &Database) -> impl Iterator<Item = CellChange> {
        let change =
            |(column, &cell): (usize, &Option<Code>)| Some(CellChange { tuple: self.stored()?, column, to: cell? });
        self.cells
            .iter()
            .enumerate()
            .filter_map(change)
            .filter(|change| database.tuple(change.tuple)[change.column] != change.to)
    }

    /// As an atom of the language, without control characters.
    pub fn spell(&self, program: &Program, database: &Database) -> String {
        let relation = &program[self.relation];
        let value = |column: usize| {
            self.cells[column].map_or_else(|| "_".to_owned(), |code| database.dictionary.value(code).to_string())
        };
        let arguments: Vec<String> = match &relation.columns {
            Some(names) if relation.arity > NARROW && (1..relation.arity).contains(&self.columns.len()) => {
                let argument = |&column: &usize| format!("{}: {}", as_label(&names[column]), value(column));
                self.columns.iter().map(argument).collect()
            }
            _ => (0..relation.arity).map(value).collect(),
        };
        match arguments.is_empty() {
            true => relation.name.clone(),
            false => Visible(format!("{}({})", relation.name, arguments.join(", "))).to_string(),
        }
    }
}

/// The columns of a relation that show how these of its tuples break a constraint, in order.
pub(crate) fn columns_at_issue<'a>(
    form: &Form,
    determined: Option<Determined>,
    relation: RelationId,
    mut tuples: impl Iterator<Item = &'a [Code]>,
) -> Vec<usize> {
    let mut columns = Vec::new();
    match form {
        Form::Dependencies(dependencies) if dependencies[0].relation == relation => {
            columns
                .extend(dependencies[0].left.iter().copied().chain(dependencies[0].filter.iter().map(|entry| entry.0)));
            for dependency in dependencies.iter().filter(|own| determined.is_none_or(|wanted| wanted == own.determined))
            {
                if let Determined::Column(column) | Determined::ColumnOrNull(column) = dependency.determined {
                    columns.push(column);
                } else if let Some(first) = tuples.next() {
                    let differing =
                        |other: &'a [Code]| (0..first.len()).filter(move |&column| first[column] != other[column]);
                    columns.extend(tuples.by_ref().flat_map(differing));
                }
            }
        }
        Form::Dependencies(_) => {}
        Form::Denial(body) => {
            for (atom, _) in body.atoms().into_iter().filter(|(atom, _)| atom.relation == relation) {
                columns.extend((0..atom.terms.len()).filter(|&column| atom.terms[column] != Term::Any));
            }
        }
    }
    columns.sort_unstable();
    columns.dedup();
    columns
}
