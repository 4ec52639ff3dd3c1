//! Stores each changeable column apart, as (tuple, value) pairs, and rewrites bodies to read it there.
//!
//! A body then meets only the combinations of values that it asks about, and never every version of a tuple.

use std::sync::Arc;

use foldhash::HashMap;

use crate::base::Span;
use crate::data::store::RelationId;
use crate::engine::ground::worlds::Worlds;
use crate::engine::ground::{Dependency, Determined, World};
use crate::language::program::{Atom, Body, Literal, Program, Term, Variable};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Side {
    Symbolic,
    Answers,
}

impl Side {
    pub(in crate::engine::ground) fn of(self, worlds: &mut Worlds) -> &mut World {
        match self {
            Side::Symbolic => &mut worlds.symbolic,
            Side::Answers => &mut worlds.answers,
        }
    }
}

pub(crate) struct CellTables {
    program: Arc<Program>,
    /// One for each `#change`.
    columns: Vec<RelationId>,
    /// The relations in which a tuple may be deleted. Its cells stay, so a body must also ask for the tuple.
    shrinkable: Vec<RelationId>,
    projections: HashMap<(RelationId, Vec<usize>), RelationId>,
}

impl CellTables {
    pub fn new(program: &Arc<Program>, shrinkable: &[RelationId], world: &mut World) -> Self {
        let columns = program.changes.iter().map(|_| world.add_table(2)).collect();
        Self { program: Arc::clone(program), columns, shrinkable: shrinkable.to_vec(), projections: HashMap::default() }
    }

    pub fn column(&self, change: usize) -> RelationId {
        self.columns[change]
    }

    fn column_of(&self, relation: RelationId, column: usize) -> Option<RelationId> {
        self.program.change_of(relation, column).map(|change| self.columns[change])
    }

    pub fn rewrite(&mut self, body: &Body, world: &mut World) -> Body {
        let mut rewritten = body.clone();
        rewritten.literals = self.rewrite_literals(&body.literals, &mut rewritten, world);
        rewritten
    }

    fn rewrite_literals(&mut self, literals: &[Literal], body: &mut Body, world: &mut World) -> Vec<Literal> {
        let mut rewritten = Vec::new();
        for mut literal in literals.iter().cloned() {
            let read = literal.atom().map(|atom| {
                (0..atom.terms.len()).filter(|&column| atom.terms[column] != Term::Any).collect::<Vec<_>>()
            });
            let reads_cells =
                |atom: &Atom| read.iter().flatten().any(|&column| self.column_of(atom.relation, column).is_some());
            match &mut literal {
                Literal::Positive(atom) if reads_cells(atom) => {
                    let tuple = atom.row.unwrap_or_else(|| body.fresh_variable());
                    rewritten.extend(self.cell_atoms(atom, tuple).map(Literal::Positive));
                    continue;
                }
                Literal::Negative(atom) if reads_cells(atom) => {
                    let columns = read.unwrap_or_default();
                    atom.terms = columns.iter().map(|&column| atom.terms[column]).collect();
                    atom.relation = self.projection(atom.relation, columns, &atom.span, world);
                }
                Literal::Aggregate(aggregate) => {
                    aggregate
                        .elements
                        .iter_mut()
                        .for_each(|element| element.condition = self.rewrite_literals(&element.condition, body, world));
                }
                _ => {}
            }
            rewritten.push(literal);
        }
        rewritten
    }

    fn cell_atoms(&self, atom: &Atom, tuple: Variable) -> impl Iterator<Item = Atom> + use<> {
        let (mut rest, mut atoms) = (Atom { row: Some(tuple), ..atom.clone() }, Vec::new());
        for (column, term) in rest.terms.iter_mut().enumerate().filter(|(_, term)| **term != Term::Any) {
            if let Some(relation) = self.column_of(atom.relation, column) {
                let terms = vec![Term::Variable(tuple), std::mem::replace(term, Term::Any)];
                atoms.push(Atom { relation, terms, row: None, span: atom.span.clone() });
            }
        }
        let is_needed = self.shrinkable.contains(&atom.relation) || rest.terms.iter().any(|&term| term != Term::Any);
        atoms.into_iter().chain(is_needed.then_some(rest))
    }

    /// A view of some columns of a relation, with their changed values.
    fn projection(&mut self, relation: RelationId, columns: Vec<usize>, span: &Span, world: &mut World) -> RelationId {
        if let Some(&view) = self.projections.get(&(relation, columns.clone())) {
            return view;
        }
        let mut body = Body::of_atom(relation, self.program[relation].arity, span);
        if let Literal::Positive(atom) = &mut body.literals[0] {
            atom.terms
                .iter_mut()
                .enumerate()
                .filter(|(column, _)| !columns.contains(column))
                .for_each(|(_, term)| *term = Term::Any);
        }
        let (head, body) = (
            columns.iter().map(|&column| Term::Variable(Variable(column as u32))).collect(),
            self.rewrite(&body, world),
        );
        *self.projections.entry((relation, columns)).or_insert(world.add_view(head, body))
    }

    /// Dependencies that say the same, each about one column: on the stored relation, and on a relation in which
    /// the columns have their changed values.
    pub fn split(&mut self, dependency: &Dependency, span: &Span, world: &mut World) -> Vec<[Dependency; 2]> {
        let Dependency { relation, filter, left, determined } = dependency;
        if self.program.changes.iter().all(|change| change.relation != *relation) {
            return vec![[dependency.clone(), dependency.clone()]];
        }
        let others = (0..self.program[*relation].arity).filter(|column| !left.contains(column));
        type OfColumn = fn(usize) -> Determined;
        let rights: Vec<(usize, OfColumn)> = match *determined {
            Determined::Tuple => others.map(|column| (column, Determined::ColumnOrNull as _)).collect(),
            Determined::Column(column) => vec![(column, Determined::Column)],
            Determined::ColumnOrNull(column) => vec![(column, Determined::ColumnOrNull)],
        };
        let parts = rights.into_iter().map(|(right, determined)| {
            let columns: Vec<usize> =
                left.iter().copied().chain([right]).chain(filter.iter().map(|entry| entry.0)).collect();
            let stored = Dependency { determined: determined(right), ..dependency.clone() };
            if columns.iter().all(|&column| self.column_of(*relation, column).is_none()) {
                return [stored.clone(), stored];
            }
            let changed = Dependency {
                relation: self.projection(*relation, columns, span, world),
                filter: (left.len() + 1..).zip(filter.iter().map(|entry| entry.1)).collect(),
                left: (0..left.len()).collect(),
                determined: determined(left.len()),
            };
            [stored, changed]
        });
        parts.collect()
    }
}
