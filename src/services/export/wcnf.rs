//! The search for a repair as weighted MaxSAT, in the format of the MaxSAT Evaluation since 2022.

use super::comment;
use super::flat::Flat;
use crate::base::{Error, Result};
use crate::data::store::TupleId;
use crate::data::value::Number;
use crate::engine::ground::Edit;
use crate::engine::logic::Lit;
use crate::engine::solve::{Cnf, SatLit, Translation};
use crate::services::Context;

pub(super) fn render(context: &mut Context) -> Result<String> {
    let semantics = context.semantics();
    if !semantics.has_cost() {
        return Err(Error::input(format!("{semantics} repairs have no cost, so they are no MaxSAT problem"))
            .hint("choose `--semantics cardinality`, whose optima are subset repairs too, or use `--to asp`"));
    }
    let flat = Flat::new(context)?;
    let mut cnf = Cnf::with_variables(flat.changes.len());
    let choices = (0..flat.changes.len()).map(|choice| SatLit::new(choice, true)).collect();
    let translation = Translation::new(&flat.circuit, choices, &mut cnf);
    flat.clauses.iter().for_each(|clause| cnf.add(clause.iter().map(|&lit| translation.of(lit))));

    let mut text = format!("c The optimal models of this instance are the {semantics} repairs.\n");
    let (mut soft, mut factor) = (String::new(), 1);
    for (level, costs) in &flat.costs {
        let Level { weights, scale, offset } = Level::new(costs).ok_or_else(too_heavy)?;
        text += &format!("c level {level}: factor {factor}, offset {offset}, scale {}\n", 10i128.pow(scale));
        let total: i128 = weights.iter().map(|weight| weight.1).sum();
        let next = (total + 1).checked_mul(factor).filter(|&next| next <= i64::MAX.into()).ok_or_else(too_heavy)?;
        soft.extend(
            weights.iter().map(|&(lit, weight)| format!("{} {} 0\n", weight * factor, translation.of(!lit).dimacs())),
        );
        factor = next;
    }
    text += "c From the highest level down, divide the optimum by the factor, and pass the remainder on.\n";
    text += "c The repairs cost (quotient + offset) / scale at that level.\n";
    text += "c These variables are true for the changes that a repair makes. The others follow from them.\n";
    for (variable, change) in (1..).zip(&flat.changes) {
        text.extend(change.map(|change| comment("c", &format!("{variable} {}", describe(change, context)))));
    }
    for clause in cnf.clauses.iter() {
        text.push('h');
        text.extend(clause.iter().map(|lit| format!(" {}", lit.dimacs())));
        text += " 0\n";
    }
    Ok(text + &soft)
}

/// The costs of one level as positive whole numbers.
struct Level {
    weights: Vec<(Lit, i128)>,
    scale: u32,
    /// A reward is taken in advance, and paid back where its literal fails.
    offset: i128,
}

impl Level {
    fn new(costs: &[(Lit, Number)]) -> Option<Self> {
        let scale = costs.iter().map(|cost| cost.1.scale()).max().unwrap_or(0);
        let mut level = Self { weights: Vec::new(), scale, offset: 0 };
        for &(lit, weight) in costs.iter().filter(|cost| cost.1 != Number::ZERO) {
            let weight = i128::from(i64::try_from(weight.scaled(scale)?).ok()?);
            level.offset += weight.min(0);
            level.weights.push((lit.negated_if(weight < 0), weight.abs()));
        }
        Some(level)
    }
}

fn too_heavy() -> Error {
    Error::input("as whole numbers on one level, the costs add up to more than the format's 63 bits")
        .hint("use smaller weights, fewer decimal places or fewer levels")
}

fn describe(change: Edit, context: &Context) -> String {
    let database = context.database();
    let spell = |tuple: TupleId| context.program()[tuple.relation].spell(database.tuple(tuple), &database.dictionary);
    match change {
        Edit::Flip(tuple) if database[tuple.relation].is_present(tuple.row) => format!("delete {}", spell(tuple)),
        Edit::Flip(tuple) => format!("insert {}", spell(tuple)),
        Edit::Cell { tuple, column, to } => {
            format!("change {} {} = {}", spell(tuple), column + 1, database.dictionary.value(to))
        }
    }
}
