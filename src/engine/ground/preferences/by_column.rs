//! Recognises "the newest row wins": a statement that orders rows which agree on some columns by one other column.

use smallvec::SmallVec;

use super::rank::{Entrant, GroupNumbers};
use crate::data::store::{Database, RelationId, TupleId};
use crate::data::value::Code;
use crate::engine::ground::Determined;
use crate::engine::ground::forms::as_dependency;
use crate::language::program::{Comparison, Literal, Preference, Term};

pub(super) struct ByColumn {
    relation: RelationId,
    shared: Vec<usize>,
    score: usize,
    /// It holds between a better score and a worse one, and is strict.
    pub comparison: Comparison,
}

impl ByColumn {
    /// Nothing unless all statements have this form, and of any two on one relation, the one that shares more columns
    /// only breaks the other's ties. Together they are then a lexicographic order, which has no cycle.
    pub fn of_all(statements: &[Preference]) -> Option<Vec<Self>> {
        let all: Vec<Self> = statements.iter().map(Self::of).collect::<Option<_>>()?;
        let is_ordered = |a: &Self, b: &Self| {
            let (first, second) = if a.shared.len() < b.shared.len() { (a, b) } else { (b, a) };
            a.relation != b.relation || first.shared.len() < second.shared.len() && second.shared.contains(&first.score)
        };
        all.iter().enumerate().all(|(at, a)| all[..at].iter().all(|b| is_ordered(a, b))).then_some(all)
    }

    /// Such a body, read as a denial, is a functional dependency.
    fn of(statement: &Preference) -> Option<Self> {
        let dependency = as_dependency(&statement.body).filter(|dependency| dependency.filter.is_empty())?;
        let Determined::Column(score) = dependency.determined else { return None };
        let better = statement.atoms()[0].terms[score];
        let comparison = statement.body.literals.iter().find_map(|literal| match literal {
            Literal::Compare { left, comparison, .. } if comparison.is_ordering() => {
                Some(if left.as_variable().map(Term::Variable) == Some(better) {
                    *comparison
                } else {
                    comparison.mirrored()
                })
            }
            _ => None,
        })?;
        Some(Self { relation: dependency.relation, shared: dependency.left, score, comparison })
    }

    /// The tuples that it compares, each known by its position.
    pub fn entrants(&self, tuples: &[TupleId], database: &Database) -> Vec<Entrant> {
        let (table, mut groups) = (database[self.relation].table(), GroupNumbers::new(self.shared.len()));
        let entrant = |(id, tuple): (&TupleId, u32)| {
            let cells = table.row(id.row);
            let shared: SmallVec<[Code; 4]> = self.shared.iter().map(|&column| cells[column]).collect();
            let score = Some(cells[self.score]).filter(|score| !score.is_null())?;
            Some(Entrant { tuple, group: groups.of(&shared)?, score, is_better: true, is_worse: true })
        };
        tuples.iter().zip(0..).filter(|(id, _)| id.relation == self.relation).filter_map(entrant).collect()
    }
}
