//! How a program's relations and values are spelt for clingo.

use super::kinds::{Kind, Kinds, Place};
use super::names::{Names, Role, atom};
use crate::base::{Error, Result};
use crate::data::store::{Database, RelationId};
use crate::data::value::{ClingoString, Code, Decoded, Dictionary, Number, is_bare_word};
use crate::engine::ground::observed_columns;
use crate::language::program::{
    Body, ChangeRule, Domain, Literal, Program, Query, Rule, Semantics, Term, Variable, Weight,
};

pub(super) struct Vocabulary<'a> {
    pub program: &'a Program,
    pub semantics: Semantics,
    /// The statements that count under the semantics.
    pub insertions: &'a [Rule],
    pub weights: &'a [Weight],
    pub changes: &'a [ChangeRule],
    pub database: &'a Database,
    pub names: Names,
    pub kinds: Kinds<'a>,
    /// The decimal places of every `#weight`, of every `#change` cost, and of the costs in all.
    pub weight_scale: u32,
    pub price_scale: u32,
    pub cost_scale: u32,
}

impl<'a> Vocabulary<'a> {
    /// `denials` are the program's constraints.
    pub fn new(program: &'a Program, semantics: Semantics, denials: &[&Body], database: &'a Database) -> Result<Self> {
        let (dictionary, mut kinds) = (&database.dictionary, Kinds::new(&database.dictionary));
        for (relation, stored) in (0..).map(RelationId).zip(&database.relations) {
            for column in 0..stored.table().arity() {
                let cells = stored.present_rows().map(|row| Kind::of(stored.table().row(row)[column], dictionary));
                kinds.widen(Place::Column(relation, column), cells.fold(Kind::default(), Kind::or));
            }
        }
        let changes = if semantics == Semantics::Attribute { &program.changes[..] } else { &[] };
        let weights =
            if matches!(semantics, Semantics::Weighted | Semantics::Attribute) { &program.weights[..] } else { &[] };
        let insertions = if semantics == Semantics::Attribute { &[] } else { &program.insertions[..] };
        let deletions = if semantics == Semantics::Attribute { &program.deletions[..] } else { &[] };
        let mut bodies = denials.to_vec();
        for rule in program.rules.iter().chain(insertions) {
            (0..)
                .zip(&rule.head)
                .for_each(|(column, &term)| kinds.put(Place::Column(rule.relation, column), &rule.body, term));
            bodies.push(&rule.body);
        }
        for weak in &program.weak_constraints {
            (0..)
                .zip(&weak.terms)
                .for_each(|(at, &term)| kinds.put(Place::Weak(weak.terms.len(), at), &weak.body, term));
            bodies.push(&weak.body);
        }
        for change in changes {
            let column = Place::Column(change.relation, change.column);
            [change.old, change.new].into_iter().for_each(|cell| kinds.put(column, &change.body, Term::Variable(cell)));
            match &change.domain {
                Domain::Values(codes) => codes.iter().for_each(|&code| kinds.widen(column, Kind::of(code, dictionary))),
                Domain::Relation(relation) => kinds.unite(column, Place::Column(*relation, 0)),
                Domain::Observed | Domain::Likely => {
                    let is_likely = matches!(change.domain, Domain::Likely);
                    // An unknown value is offered as null and as a text.
                    kinds.widen(column, Kind { has_null: is_likely, has_text: is_likely, ..Kind::default() });
                    observed_columns(program, change)
                        .into_iter()
                        .for_each(|(to, at)| kinds.unite(column, Place::Column(to, at)));
                }
                Domain::Range(..) => {}
            }
            bodies.push(&change.body);
        }
        bodies.extend(
            program
                .fixed
                .iter()
                .chain(weights.iter().chain(deletions).map(|weight| &weight.pattern))
                .map(|pattern| &pattern.body),
        );
        bodies.extend(program.queries.iter().map(|query| &query.body));
        kinds.infer(&bodies)?;

        let greatest = |terms: Vec<(&Body, Term)>| {
            terms.into_iter().try_fold(0, |scale: u32, (body, term)| {
                Ok::<_, Error>(scale.max(kinds.of(body, &term.as_expression())?.scale))
            })
        };
        let weight_scale = greatest(weights.iter().map(|weight| (&weight.pattern.body, weight.value)).collect())?;
        let prices = changes.iter().map(|change| (&change.body, change.cost));
        let price_scale = greatest(prices.chain(deletions.iter().map(|own| (&own.pattern.body, own.value))).collect())?;
        let weak_scale = greatest(program.weak_constraints.iter().map(|weak| (&weak.body, weak.weight)).collect())?;
        let cost_scale = weak_scale.max(weight_scale + price_scale);
        Ok(Self {
            program,
            semantics,
            insertions,
            weights,
            changes,
            database,
            names: Names::new(program),
            kinds,
            weight_scale,
            price_scale,
            cost_scale,
        })
    }

    pub fn value(&self, code: Code, scale: u32) -> Result<String> {
        self.value_in(code, scale, &self.database.dictionary)
    }

    /// A text is a string where texts are ordered, since clingo puts all names before all strings.
    pub fn value_in(&self, code: Code, scale: u32, dictionary: &Dictionary) -> Result<String> {
        Ok(match dictionary.decode(code) {
            Decoded::Null => "null".to_owned(),
            Decoded::Number(number) => scaled(number, scale)?.to_string(),
            Decoded::Text(text) if text.contains('\0') => {
                return Err(Error::input(format!(
                    "the text {text:?} has a NUL character, which clingo's strings cannot hold"
                ))
                .hint("remove it from the data; `--to wcnf` has no such limit"));
            }
            Decoded::Text(text) if is_bare_word(text) && !self.kinds.orders_texts => text.to_owned(),
            Decoded::Text(text) => ClingoString(text).to_string(),
        })
    }

    pub fn column_scale(&self, relation: RelationId, column: usize) -> u32 {
        self.kinds.at(Place::Column(relation, column)).scale
    }

    /// An atom of a whole tuple, and then `more`.
    pub fn tuple(&self, relation: RelationId, role: Role, cells: &[Code], more: &[String]) -> Result<String> {
        let values = (0..).zip(cells).map(|(column, &cell)| self.value(cell, self.column_scale(relation, column)));
        let values = values.chain(more.iter().cloned().map(Ok)).collect::<Result<Vec<_>>>();
        let whose = |error: Error| {
            error.detail(format!("in {}", self.program[relation].spell(cells, &self.database.dictionary)))
        };
        Ok(atom(self.names.of(relation, role), &values.map_err(whose)?))
    }

    /// The predicates that give a query's answers, each with its columns. Range semantics take two.
    pub fn answers(&self, number: usize) -> Vec<(&str, Vec<Variable>)> {
        let (Query { body, columns, .. }, [rows, ranges]) =
            (&self.program.queries[number], &self.names.answers[number]);
        let results =
            body.literals.iter().filter(|literal| matches!(literal, Literal::Aggregate(_))).filter_map(Literal::output);
        let (ranged, mut plain) = (Vec::from_iter(results), columns.clone());
        plain.retain(|column| !ranged.contains(column));
        let with_values = (plain.len() < columns.len()).then(|| (ranges.as_str(), columns.clone()));
        [(rows.as_str(), plain)].into_iter().chain(with_values).collect()
    }

    pub fn variable_scale(&self, body: &Body, variable: Variable) -> u32 {
        self.kinds.at(Place::Variable(body, variable)).scale
    }
}

pub(super) fn scaled(number: Number, scale: u32) -> Result<i32> {
    // clingo reads a sign and then a positive number, so the least one is out of reach.
    number.scaled(scale).and_then(|units| i32::try_from(units).ok()).filter(|&units| units != i32::MIN).ok_or_else(
        || {
            let scaling = if scale > 0 { format!(", scaled by {scale} decimal places,") } else { String::new() };
            Error::input(format!(
                "the number {number}{scaling} is past 32 bits, which is all that clingo's integers have"
            ))
            .hint("read a column of identifiers as texts, with `#relation p(id: text)`; `--to wcnf` has no such limit")
        },
    )
}

/// An expression that has so many more decimal places than `factor`.
pub(super) fn shifted(factor: String, places: u32) -> Result<String> {
    Ok(if places == 0 { factor } else { format!("{factor}*{}", scaled(Number::ONE, places)?) })
}
