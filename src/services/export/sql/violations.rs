//! For each kind of constraint, the `SELECT` that gives the rows that break it, each once.

use super::Written;
use super::select::{Select, grouped_by, indented, listed};
use super::statement::Statement;
use crate::data::store::RelationId;
use crate::engine::ground::{Form, form_of};
use crate::language::program::{Body, Constraint, ConstraintKind};

pub(super) fn select(mut statement: Statement, constraint: &Constraint) -> Written {
    let query = match (&constraint.kind, form_of(statement.exporter.program, constraint)) {
        (ConstraintKind::Key { relation, columns }, _) => disagreements(&mut statement, *relation, columns, None),
        (ConstraintKind::Dependency { relation, left, right }, _) => {
            disagreements(&mut statement, *relation, left, Some(right))
        }
        (ConstraintKind::Denial(body), _) => matches(&mut statement, body),
        (ConstraintKind::ForeignKey { .. }, Form::Denial(body)) => matches(&mut statement, &body),
        (ConstraintKind::ForeignKey { .. }, Form::Dependencies(_)) => unreachable!("a foreign key is a denial"),
    }?;
    Ok(statement.finish(&query))
}

/// Every column of these atoms. With several atoms, a column's name starts with its atom's.
fn whole_rows(statement: &mut Statement, atoms: &[(RelationId, String)]) -> Written<Vec<String>> {
    let (program, mut columns) = (statement.exporter.program, Vec::new());
    for (at, (id, alias)) in atoms.iter().enumerate() {
        let count_in = |atoms: &[(RelationId, String)]| atoms.iter().filter(|atom| atom.0 == *id).count();
        let prefix = match count_in(atoms) {
            _ if atoms.len() == 1 => String::new(),
            1 => format!("{}_", program[*id].name),
            _ => format!("{}{}_", program[*id].name, count_in(&atoms[..=at])),
        };
        let names = (0..).map(|column| format!("{prefix}{}", program[*id].column_label(column)));
        columns.extend(statement.table(*id)?.cells(alias).zip(names));
    }
    statement.labelled(columns)
}

fn matches(statement: &mut Statement, body: &Body) -> Written {
    let scope = statement.scope(body)?;
    Ok(scope.select.distinct(whole_rows(statement, &scope.atoms)?))
}

/// The rows that agree with another on `left`, and differ from it on one of `right`, or else anywhere.
fn disagreements(statement: &mut Statement, relation: RelationId, left: &[usize], right: Option<&[usize]>) -> Written {
    let table = statement.table(relation)?;
    let (source, counts) = match right {
        None => (indented(&Select::from(&table.name, "t").distinct(table.cells("t"))), vec!["count(*)".to_owned()]),
        Some(right) => (
            table.name.clone(),
            right.iter().map(|&column| format!("count(DISTINCT {})", table.cell("t", column))).collect(),
        ),
    };
    let shared = Vec::from_iter(left.iter().map(|&column| table.cell("t", column)));
    let keys = shared.iter().enumerate().map(|(at, cell)| format!("{cell} AS k{at}"));
    let results = listed(keys.chain(counts.iter().enumerate().map(|(at, count)| format!("{count} AS n{at}"))));
    let groups = statement.define("groups", &[], &(Select::from(&source, "t").giving(&results) + &grouped_by(&shared)));

    let mut select = Select::from(&table.name, "t");
    select.join(&groups, "g", shared.iter().enumerate().map(|(at, cell)| format!("g.k{at} = {cell}")).collect());
    // A null on the right differs from nothing.
    let differs = |(at, &column): (usize, &usize)| format!("g.n{at} > 1 AND {} IS NOT NULL", table.cell("t", column));
    let any_differs = |right: &[usize]| right.iter().enumerate().map(differs).collect::<Vec<_>>().join("\n  OR ");
    select.conditions.push(right.map_or_else(|| "g.n0 > 1".to_owned(), any_differs));
    Ok(select.distinct(whole_rows(statement, &[(relation, "t".to_owned())])?))
}
