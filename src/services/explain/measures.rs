//! How inconsistent the data is, in a few numbers.

use std::fmt;

use crate::base::{Counted, Grouped, Result};
use crate::data::store::{Database, RelationId, Row};
use crate::data::value::Number;
use crate::engine::ground::Given;
use crate::engine::reason::{GraphSizes, Optimum};
use crate::language::program::{Program, Semantics};
use crate::services::Context;

/// The sizes of the conflict hypergraph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Measures {
    /// The stored tuples, without the facts of views.
    pub tuples: usize,
    /// The tuples that take part in a violation, those of views too.
    pub in_conflict: usize,
    /// How many of those are tuples of views.
    pub of_views: usize,
    /// The groups of tuples that violations link.
    pub components: usize,
    /// The number of tuples in the largest of them.
    pub largest_component: usize,
    /// The most violations that one tuple takes part in.
    pub greatest_degree: u64,
}

fn stored_relations(program: &Program) -> impl Iterator<Item = RelationId> {
    (0..program.relations.len() as u32).map(RelationId).filter(|&relation| !program[relation].is_view)
}

impl Measures {
    pub(crate) fn new(sizes: GraphSizes, program: &Program, database: &Database) -> Self {
        let GraphSizes { vertices: in_conflict, of_views, components, largest_component, greatest_degree } = sizes;
        let tuples = stored_relations(program).map(|relation| database[relation].present_rows().count()).sum();
        Self { tuples, in_conflict, of_views, components, largest_component, greatest_degree }
    }

    /// Each measure's name, and its value in words.
    pub fn lines(&self) -> [(&'static str, String); 3] {
        let stored = self.in_conflict - self.of_views;
        let mut tuples =
            format!("{} of {}{}", Grouped(stored), Grouped(self.tuples), percentage(stored as f64, self.tuples as f64));
        if self.of_views > 0 {
            tuples += &format!(", and {} of views", Grouped(self.of_views));
        }
        let largest = Counted(self.largest_component, "tuple");
        let components = match self.components {
            0 => "0".to_owned(),
            1 => format!("1, with {largest}"),
            count => format!("{}, the largest with {largest}", Grouped(count)),
        };
        [
            ("tuples in conflict", tuples),
            ("components", components),
            ("most violations of one tuple", Grouped(self.greatest_degree).to_string()),
        ]
    }
}

/// ` (12.5%)`. A share is never rounded to nothing or to all.
fn percentage(part: f64, whole: f64) -> String {
    match (1000.0 * part / whole).round() / 10.0 {
        _ if whole == 0.0 => String::new(),
        0.0 if part != 0.0 => " (under 0.1%)".to_owned(),
        100.0 if part < whole => " (over 99.9%)".to_owned(),
        percent => format!(" ({percent}%)"),
    }
}

/// The least cost of a repair, against the cost of deleting all the data.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CostShare {
    /// The semantics whose cost it is.
    pub semantics: Semantics,
    /// What a repair costs at level 0.
    pub cost: Number,
    /// The number of stored tuples, or their total weight where weights count.
    pub total: f64,
}

impl CostShare {
    /// `subset` has no cost, so its smallest repairs, those of `cardinality`, stand in.
    pub(crate) fn new(context: &mut Context) -> Result<Self> {
        let semantics = match context.semantics() {
            own if own.changes_cells() => Semantics::Attribute,
            own if own.has_cost() => own,
            _ => Semantics::Cardinality,
        };
        let cost = match context.under(semantics, Context::optimum)? {
            Optimum::Proved(costs) => costs.get(&0).copied().unwrap_or(Number::ZERO),
            Optimum::Stopped { reason, .. } => return Err(reason),
        };
        let (program, database, budget) = context.data();
        let (mut given, mut total) = (Given::new(program), 0.0);
        for relation in stored_relations(program) {
            let rows: Vec<Row> = database[relation].present_rows().collect();
            let weights = if semantics == Semantics::Cardinality {
                None
            } else {
                given.weights(program, relation, &rows, database, budget)?
            };
            total += weights.map_or(rows.len() as f64, |weights| weights.into_iter().map(roughly).sum());
        }
        // Sums of binary fractions leave dust in the last places.
        Ok(Self { semantics, cost, total: format!("{total:.11e}").parse().unwrap_or(total) })
    }

    /// The cost divided by the total. Nothing where there is no data.
    pub fn share(self) -> Option<f64> {
        (self.total > 0.0).then(|| roughly(self.cost) / self.total)
    }
}

impl fmt::Display for CostShare {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { semantics, cost, total } = *self;
        let grouped = |number: String| {
            if number.bytes().all(|byte| byte.is_ascii_digit()) { Grouped(number).to_string() } else { number }
        };
        let [part, whole] = [cost.to_string(), total.to_string()].map(grouped);
        write!(f, "{part} of {whole}{} under {semantics} repairs", percentage(roughly(cost), total))
    }
}

fn roughly(number: Number) -> f64 {
    number.scaled(number.scale()).unwrap_or(0) as f64 / 10f64.powi(number.scale() as i32)
}
