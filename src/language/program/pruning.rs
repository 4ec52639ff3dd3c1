//! Loads only what one purpose needs of the large tables, and rewrites the program to match.
//!
//! A pruned relation has the columns that are read, and a last one that identifies each row. The engine knows nothing
//! of this: it sees an ordinary program over narrower relations, whose answers are those of the whole.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::demand::{constrained, reach};
use super::storing::Rows;
use super::tables::OpenTable;
use super::{Body, Builder, ConstraintKind, Literal, Program, Query, Term};
use crate::base::{Budget, Error, Result, Source, sorted_set};
use crate::data::store::{NewRows, RelationId};
use crate::data::value::{Code, Dictionary};
use crate::language::load::{ColumnType, PrunedTable};
use crate::language::sql;

/// What the data is loaded for.
#[derive(Clone)]
pub(crate) struct Focus {
    pub purpose: Purpose,
    /// A table with fewer bytes is read whole.
    pub least_size: u64,
}

#[derive(Clone)]
pub(crate) enum Purpose {
    /// To find the violations of the constraints, and to count the tuples.
    Check,
    /// To answer these queries, or the program's own if there are none.
    Answer(Vec<QueryText>),
}

#[derive(Clone)]
pub(crate) struct QueryText {
    pub source: Arc<Source>,
    pub is_sql: bool,
}

/// What was left unread.
pub(crate) struct Pruning {
    /// The program as it is written.
    pub whole: Arc<Program>,
    /// Each pruned relation, with the columns that it has kept.
    pub tables: BTreeMap<RelationId, (Vec<usize>, PrunedTable)>,
    /// The relations whose tables were not read at all.
    pub skipped: Vec<RelationId>,
    /// For each relation, whether the purpose has no use for it, so that its constraints were dropped.
    is_irrelevant: Vec<bool>,
}

fn not_read(what: String) -> Error {
    Error::input(format!("this needs {what}, which the load left out"))
        .hint("load the program whole, or for a purpose that covers this")
}

impl Pruning {
    fn project_literals(&self, literals: &mut [Literal]) -> Result<()> {
        for literal in literals {
            match literal {
                Literal::Positive(atom) | Literal::Negative(atom) => {
                    let Some((kept, _)) = self.tables.get(&atom.relation) else { continue };
                    let is_lost = |column: &usize| atom.terms[*column] != Term::Any && !kept.contains(column);
                    if let Some(column) = (0..atom.terms.len()).find(is_lost) {
                        let label = self.whole[atom.relation].column_label(column);
                        return Err(not_read(format!("column `{label}`")).at(&atom.span));
                    }
                    atom.terms = kept.iter().map(|&column| atom.terms[column]).chain([Term::Any]).collect();
                }
                Literal::Aggregate(aggregate) => aggregate
                    .elements
                    .iter_mut()
                    .try_for_each(|element| self.project_literals(&mut element.condition))?,
                _ => {}
            }
        }
        Ok(())
    }

    /// Rewrites a query of the whole program for the pruned one. Fails if it needs what was not read.
    fn project_query(&self, query: &mut Query) -> Result<()> {
        let lost = reach(&self.whole, query.bodies()).into_iter().find(|relation| self.is_irrelevant[relation.index()]);
        if let Some(relation) = lost {
            return Err(not_read(format!("`{}`", self.whole[relation].name)).at(&query.body.span));
        }
        let helpers = query.views.rules.iter_mut().map(|rule| &mut rule.body);
        let mut bodies = [&mut query.body].into_iter().chain(&mut query.ambiguities).chain(helpers);
        bodies.try_for_each(|body| self.project_literals(&mut body.literals))
    }

    /// Gives each tuple of a pruned relation all of its cells, which it reads from the files.
    pub fn restore(
        &self,
        mut tuples: Vec<(RelationId, &mut Vec<Code>)>,
        dictionary: &mut Dictionary,
        budget: &Budget,
    ) -> Result<()> {
        for (relation, (kept, table)) in &self.tables {
            let own = tuples.iter().filter(|tuple| tuple.0 == *relation);
            let identifiers = sorted_set(own.map(|(_, cells)| cells[kept.len()].as_row()));
            let rows = table.whole_rows(&identifiers, dictionary, budget)?;
            for (_, cells) in tuples.iter_mut().filter(|tuple| tuple.0 == *relation) {
                let identifier = cells[kept.len()].as_row();
                cells.clone_from(&rows[identifiers.partition_point(|&other| other < identifier)]);
            }
        }
        Ok(())
    }

    fn project_program(&self, mut program: Program) -> Result<Program> {
        let project = |relation: &RelationId, columns: &mut Vec<usize>| {
            if let Some((kept, _)) = self.tables.get(relation) {
                columns.iter_mut().for_each(|column| *column = kept.partition_point(|own| own < column));
            }
        };
        let mut bodies: Vec<&mut Body> = Vec::new();
        for constraint in &mut program.constraints {
            match &mut constraint.kind {
                ConstraintKind::Denial(body) => bodies.push(body),
                ConstraintKind::Key { relation, columns } => project(relation, columns),
                ConstraintKind::Dependency { relation, left, right } => {
                    [left, right].into_iter().for_each(|it| project(relation, it))
                }
                ConstraintKind::ForeignKey { from, from_columns, to, to_columns } => {
                    project(from, from_columns);
                    project(to, to_columns);
                }
            }
        }
        let patterns = program.fixed.iter_mut().chain(program.weights.iter_mut().map(|weight| &mut weight.pattern));
        bodies.extend(program.rules.iter_mut().chain(&mut program.insertions).map(|rule| &mut rule.body));
        bodies.extend(
            program.weak_constraints.iter_mut().map(|weak| &mut weak.body).chain(patterns.map(|it| &mut it.body)),
        );
        bodies.extend(program.preferences.iter_mut().map(|preference| &mut preference.body));
        bodies.into_iter().try_for_each(|body| self.project_literals(&mut body.literals))?;
        program.queries.iter_mut().try_for_each(|query| self.project_query(query))?;
        for (relation, (kept, _)) in &self.tables {
            let relation = &mut program.relations[relation.index()];
            let names = kept.iter().map(|&column| relation.column_label(column)).chain(["(row)".to_owned()]).collect();
            (relation.arity, relation.columns) = (kept.len() + 1, Some(names));
        }
        Ok(program)
    }
}

impl Builder {
    /// Reads the tables that are still open, as far as the focus needs them, and adds them to `rows`. The program has been lowered.
    pub(super) fn read_for(
        &mut self,
        focus: &Focus,
        open: Vec<(RelationId, OpenTable)>,
        rows: &mut Vec<Rows>,
        dictionary: &mut Dictionary,
        budget: &Budget,
    ) -> Result<()> {
        let (whole, mut program) = (Arc::clone(&self.program), Program::clone(&self.program));
        let (queries, mut is_irrelevant) = match &focus.purpose {
            Purpose::Check => (Vec::new(), vec![false; whole.relations.len()]),
            Purpose::Answer(sources) => {
                let lower = |QueryText { source, is_sql }: &QueryText| match is_sql {
                    true => sql::parse_one(source)?.query(&self.catalog(), dictionary, &budget.quiet()),
                    false => self.lower_query(source, dictionary, &budget.quiet()),
                };
                let mut queries: Vec<Query> = sources.iter().map(lower).collect::<Result<_>>()?;
                if queries.is_empty() {
                    queries.clone_from(&whole.queries);
                }
                let is_irrelevant = whole.irrelevant_to(&queries);
                (queries, is_irrelevant)
            }
        };
        if !matches!(&focus.purpose, Purpose::Answer(sources) if sources.is_empty()) {
            program.queries.clear();
        }
        // With no query to answer, the caller can only be after something else.
        let has_no_use = queries.is_empty() && matches!(focus.purpose, Purpose::Answer(_));
        is_irrelevant.iter_mut().for_each(|is_irrelevant| *is_irrelevant &= !has_no_use);
        let mut are_dropped = constrained(&whole).map(|relations| relations.iter().any(|it| is_irrelevant[it.index()]));
        program.constraints.retain(|_| are_dropped.next() == Some(false));
        drop(are_dropped);

        let (mut by_relation, mut tables, mut skipped) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::new(), Vec::new());
        for (relation, table) in open {
            if is_irrelevant[relation.index()] {
                skipped.push(relation)
            } else {
                by_relation.entry(relation).or_default().push(table)
            }
        }
        // Rows from elsewhere could equal a pruned one, and there would be no telling.
        let mixed: Vec<RelationId> = rows.iter().map(|rows| rows.relation).collect();
        let is_whole = |relation| {
            has_no_use || mixed.contains(&relation) || whole.handled_whole().is_none_or(|it| it.contains(&relation))
        };
        let others = std::mem::take(rows);
        for (relation, mut open) in by_relation {
            // A `: number` column is read for the error that a cell of it may cause.
            let declared = self.declared(relation).unwrap_or_default();
            let typed = (0..declared.len()).filter(|&column| declared[column].1 == ColumnType::Number);
            // With no key to tell the rows apart, the first column usually does, which spares a second reading.
            let is_key =
                |kind: &ConstraintKind| matches!(kind, ConstraintKind::Key { relation: own, .. } if *own == relation);
            let first = (!program.constraints.iter().any(|constraint| is_key(&constraint.kind))).then_some(0);
            let kept = sorted_set(program.columns_read(relation, &queries).into_iter().chain(typed).chain(first));
            let arity = whole[relation].arity;
            if kept.len() + 1 >= arity || is_whole(relation) {
                for table in &mut open {
                    rows.push(self.read_whole(relation, table, dictionary, budget)?);
                }
                continue;
            }
            let (wanted, mut new) = ([&kept[..], &[arity]].concat(), NewRows::default());
            for table in &mut open {
                let (more, lints) = table.read(&wanted, dictionary, budget)?;
                let kept_lints = lints
                    .into_iter()
                    .filter_map(|(column, lint)| Some(((relation, kept.binary_search(&column).ok()?), lint)));
                self.column_lints.0.extend(kept_lints);
                new.append(more);
            }
            let table =
                PrunedTable::new(open.into_iter().flat_map(|table| table.readers).collect(), &kept, &mut new, budget)?;
            tables.insert(relation, (kept, table));
            rows.push(Rows { relation, rows: new, is_table: true });
        }
        rows.extend(others);
        if !tables.is_empty() || !skipped.is_empty() {
            let pruning = Pruning { whole, tables, skipped: sorted_set(skipped), is_irrelevant };
            self.program = Arc::new(pruning.project_program(program)?);
            self.pruning = Some(Arc::new(pruning));
        }
        Ok(())
    }

    /// A query of the whole program, as one of the program that the engine has.
    pub(super) fn projected(&self, mut query: Query) -> Result<Query> {
        self.pruning.iter().try_for_each(|pruning| pruning.project_query(&mut query)).map(|()| query)
    }

    /// The program as it is written, whether or not its tables were pruned.
    pub fn whole_program(&self) -> &Program {
        self.pruning.as_ref().map_or(&self.program, |pruning| &pruning.whole)
    }

    /// Fails if some tables or constraints were left out.
    pub fn require_constraints(&self) -> Result<()> {
        let is_any_lost = self.pruning.as_ref().is_some_and(|pruning| pruning.is_irrelevant.contains(&true));
        if is_any_lost { self.require_whole() } else { Ok(()) }
    }

    /// Fails if some of the data was left unread.
    pub fn require_whole(&self) -> Result<()> {
        self.pruning.as_ref().map_or(Ok(()), |_| Err(not_read("the rest of the data".into())))
    }
}
