//! Brings every constraint into one of two forms: a dependency, or a body that must not match.

use super::{Dependency, Determined};
use crate::base::Span;
use crate::data::store::RelationId;
use crate::language::program::{
    Atom, Body, Comparison, Constraint, ConstraintKind, Expression, Literal, Program, Term, Variable, distinct,
};

#[derive(Clone, Debug)]
pub(crate) enum Form {
    /// The dependencies of one statement. They share a relation and a left-hand side.
    Dependencies(Vec<Dependency>),
    Denial(Body),
}

pub(crate) fn forms_of(program: &Program) -> impl Iterator<Item = Form> {
    program.constraints.iter().map(|constraint| form_of(program, constraint))
}

pub(crate) fn form_of(program: &Program, Constraint { kind, span }: &Constraint) -> Form {
    let dependency = |relation: &RelationId, left: &[usize], determined| Dependency {
        relation: *relation,
        filter: Vec::new(),
        left: left.to_vec(),
        determined,
    };
    match kind {
        ConstraintKind::Key { relation, columns } => {
            Form::Dependencies(vec![dependency(relation, columns, Determined::Tuple)])
        }
        ConstraintKind::Dependency { relation, left, right } => Form::Dependencies(
            right.iter().map(|&column| dependency(relation, left, Determined::Column(column))).collect(),
        ),
        ConstraintKind::ForeignKey { from, from_columns, to, to_columns } => {
            Form::Denial(dangling_reference(program, [(*from, from_columns), (*to, to_columns)], span))
        }
        ConstraintKind::Denial(body) => {
            as_dependency(body).map_or_else(|| Form::Denial(body.clone()), |found| Form::Dependencies(vec![found]))
        }
    }
}

/// `from(…, X, …), X != null, not to(…, X, …)`
fn dangling_reference(program: &Program, [from, to]: [(RelationId, &[usize]); 2], span: &Span) -> Body {
    let mut body = Body::of_atom(from.0, program[from.0].arity, span);
    let mut target =
        Atom { relation: to.0, terms: vec![Term::Any; program[to.0].arity], row: None, span: span.clone() };
    let mut source = Atom { relation: from.0, terms: vec![Term::Any; program[from.0].arity], ..target.clone() };
    body.literals.clear();
    for (&from_column, &to_column) in from.1.iter().zip(to.1) {
        let variable = Variable(from_column as u32);
        (source.terms[from_column], target.terms[to_column]) = (Term::Variable(variable), Term::Variable(variable));
        body.literals.push(Literal::NullTest { operand: Expression::Variable(variable), is_null: false });
    }
    body.literals.extend([Literal::Positive(source), Literal::Negative(target)]);
    body
}

/// Recognises two atoms of one relation that agree on some columns and differ in one.
pub(super) fn as_dependency(body: &Body) -> Option<Dependency> {
    let (mut atoms, mut comparisons) = (Vec::new(), Vec::new());
    for literal in &body.literals {
        match literal {
            Literal::Positive(atom) => atoms.push(atom),
            Literal::Compare { left: Expression::Variable(a), comparison, right: Expression::Variable(b), .. } => {
                comparisons.push((*comparison, [*a, *b]))
            }
            _ => return None,
        }
    }
    let [first, second] = atoms[..] else { return None };
    let mut dependency = Dependency {
        relation: Some(first.relation).filter(|&own| own == second.relation)?,
        filter: Vec::new(),
        left: Vec::new(),
        determined: Determined::Tuple,
    };
    let (mut seen, mut differing) = (Vec::new(), Vec::new());
    for (column, (&a, &b)) in first.terms.iter().zip(&second.terms).enumerate() {
        let variables = distinct([a, b].into_iter().filter_map(Term::variable));
        if variables.iter().any(|variable| seen.contains(variable)) {
            return None;
        }
        seen.extend(&variables);
        let relating =
            comparisons.iter().position(|(_, pair)| variables[..] == pair[..] || variables[..] == [pair[1], pair[0]]);
        match (a, b, relating.map(|position| comparisons.swap_remove(position).0)) {
            (Term::Constant(code), _, _) if a == b => dependency.filter.push((column, code)),
            (Term::Constant(_), _, _) | (_, Term::Constant(_), _) => return None,
            (Term::Variable(_), _, _) if a == b => dependency.left.push(column),
            (_, _, Some(Comparison::Equal)) => dependency.left.push(column),
            // The atoms are alike in all else, so `<` forbids the same pairs as `!=`.
            (_, _, Some(Comparison::NotEqual | Comparison::Less | Comparison::Greater)) => differing.push(column),
            (_, _, Some(_)) => return None,
            (_, _, None) => {}
        }
    }
    let ([column], []) = (&differing[..], &comparisons[..]) else { return None };
    Some(Dependency { determined: Determined::Column(*column), ..dependency })
}

/// The body with the variables that tell its violations apart.
///
/// They are those that tie its atoms together. With fewer, an update would derive unrelated violations
/// again; with more, tuples that play the same part would be listed against each other. Where
/// there are no updates to follow, the variables that are only compared stay out, so that their pairs are not listed.
pub(super) fn with_violation_key(mut body: Body, follows_updates: bool) -> (Vec<Term>, Body) {
    if body.atoms().len() == 1 {
        let row = body.fresh_variable();
        if let Some(Literal::Positive(atom)) = body.literals.iter_mut().find(|literal| literal.atom().is_some()) {
            return (vec![Term::Variable(*atom.row.get_or_insert(row))], body);
        }
    }
    let atoms: Vec<&Atom> = body.literals.iter().filter_map(Literal::as_positive).collect();
    let has = |atom: &Atom, variable| atom.variables().any(|own| own == variable);
    let is_local = |literal: &Literal| {
        literal.is_test() && atoms.iter().any(|atom| literal.reads_only(|variable| has(atom, variable)))
    };
    let ties = |&variable: &Variable| {
        atoms.iter().filter(|atom| has(atom, variable)).count() > 1
            || follows_updates && body.literals.iter().any(|literal| literal.reads(variable) && !is_local(literal))
    };
    let key =
        distinct(atoms.iter().flat_map(|atom| atom.variables())).into_iter().filter(ties).map(Term::Variable).collect();
    (key, body)
}
