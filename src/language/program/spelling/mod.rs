//! Writes checked statements back as rules, which is how `--show-program` shows what SQL became.

mod speller;

use speller::{Names, Speller};

use super::{Body, Constraint, ConstraintKind, Expression, Literal, Query, Relation, Rule, Variable, distinct};
use crate::data::store::RelationId;
use crate::data::value::{Dictionary, as_label};

/// Lines longer than this are broken after each literal.
const WIDTH: usize = 100;

pub(crate) fn spell_expression(value: &Expression, names: Names, dictionary: &Dictionary) -> String {
    Speller { relations: &[], dictionary, names }.expression(value)
}

pub(super) fn spell_rule(rule: &Rule, relations: &[Relation], dictionary: &Dictionary) -> String {
    let names = variable_names(&rule.body, |_| true);
    let speller = Speller { relations, dictionary, names: &|variable| names[variable.0 as usize].clone() };
    let head = speller.positional(rule.relation, &rule.head);
    if rule.body.literals.is_empty() {
        format!("{head}.")
    } else {
        statement(&format!("{head} :-"), speller.literals(&rule.body.literals), &rule.body)
    }
}

pub(super) fn spell_constraint(
    Constraint { kind, .. }: &Constraint,
    relations: &[Relation],
    dictionary: &Dictionary,
) -> String {
    let name = |relation: &RelationId| &relations[relation.index()].name;
    let listed = |relation: &RelationId, columns: &[usize]| {
        let own = &relations[relation.index()];
        let label = |&column: &usize| {
            if own.columns.is_some() { as_label(&own.column_label(column)) } else { own.column_label(column) }
        };
        columns.iter().map(label).collect::<Vec<_>>().join(", ")
    };
    match kind {
        ConstraintKind::Key { relation, columns } => format!("#key {}({}).", name(relation), listed(relation, columns)),
        ConstraintKind::Dependency { relation, left, right } => {
            format!("#fd {}: {} -> {}.", name(relation), listed(relation, left), listed(relation, right))
        }
        ConstraintKind::ForeignKey { from, from_columns, to, to_columns } => {
            format!("#fk {}({}) -> {}({}).", name(from), listed(from, from_columns), name(to), listed(to, to_columns))
        }
        ConstraintKind::Denial(body) => {
            let names = variable_names(body, |_| true);
            statement(
                ":-",
                Speller { relations, dictionary, names: &|variable| names[variable.0 as usize].clone() }
                    .literals(&body.literals),
                body,
            )
        }
    }
}

/// A query shows its variables in the order in which they first stand, and an aggregate's result as a range.
/// Where that would not give these columns, equalities in front name them.
pub(super) fn spell_query(query: &Query, relations: &[Relation], dictionary: &Dictionary) -> String {
    let Query { body, columns, ranges, .. } = query;
    let spell = |names: &[String], literals: &[Literal]| {
        Speller { relations, dictionary, names: &|variable| names[variable.0 as usize].clone() }.literals(literals)
    };
    let is_total = |variable| {
        body.literals.iter().any(|literal| matches!(literal, Literal::Aggregate(own) if own.result == Some(variable)))
    };
    let seen = std::cell::RefCell::new(Vec::new());
    let note = |variable| {
        seen.borrow_mut().push(variable);
        String::new()
    };
    Speller { relations, dictionary, names: &note }.literals(&body.literals);
    let shown = distinct(seen.take().into_iter().filter(|variable| columns.contains(variable)));
    let names = variable_names(body, |variable| columns.contains(&variable));
    if shown == *columns && columns.iter().all(|column| ranges.contains(column) || !is_total(*column)) {
        return statement("?-", spell(&names, &body.literals), body);
    }
    let (inner, mut rest, mut parts) =
        (variable_names(body, |variable| ranges.contains(&variable)), body.literals.clone(), Vec::new());
    for &column in columns {
        match rest.iter().position(|literal| literal.output() == Some(column)).filter(|_| ranges.contains(&column)) {
            Some(position) => parts.extend(spell(&inner, &[rest.remove(position)])),
            None => parts.push(format!("{} = {}", names[column.0 as usize], inner[column.0 as usize])),
        }
    }
    statement("?-", [parts, spell(&inner, &rest)].concat(), body)
}

fn statement(start: &str, parts: Vec<String>, body: &Body) -> String {
    let line = format!("{start} {}.", if parts.is_empty() { "#true".to_owned() } else { parts.join(", ") });
    let text = if line.chars().count() <= WIDTH || parts.len() < 2 {
        line
    } else {
        format!("{start}\n    {}.", parts.join(",\n    "))
    };
    let may_be_null = |literal: &Literal| matches!(literal, Literal::Aggregate(own) if own.null_if_empty);
    if body.literals.iter().any(may_be_null) {
        text + "\n% In SQL, a sum, average, minimum or maximum of nothing is null."
    } else {
        text
    }
}

/// A different name for each variable, made of its own. One that is not shown starts with `_`.
fn variable_names(body: &Body, is_shown: impl Fn(Variable) -> bool) -> Vec<String> {
    let mut names = indexmap::IndexSet::new();
    for own in &body.names {
        let words = own.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let camel: String = words.flat_map(|word| [word[..1].to_uppercase(), word[1..].to_owned()]).take(8).collect();
        let stem = if camel.starts_with(char::is_alphabetic) { camel } else { format!("V{camel}") };
        let mut candidates = [stem.clone()].into_iter().chain((2..).map(|number: usize| format!("{stem}{number}")));
        candidates.find(|candidate| names.insert(candidate.clone()));
    }
    body.variables()
        .zip(names)
        .map(|(variable, name)| if is_shown(variable) { name } else { format!("_{name}") })
        .collect()
}
