//! Reads a query as a conjunctive query over stored relations, with its views unfolded and equal variables merged.

use std::collections::BTreeSet;

use super::expression::is_row_local;
use super::statement::DEEPEST_VIEW;
use super::{Exporter, Written};
use crate::base::{DisjointSets, one_line};
use crate::data::value::Code;
use crate::language::program::{Atom, Body, Comparison, Expression, Literal, Query, Term, Variable};

/// Views that each use another twice would unfold exponentially.
const MOST_ATOMS: usize = 64;

/// A set of variables that must be equal, named by the first of them. Every constant and `_` is one too.
pub(super) type Class = usize;

/// A literal that computes or tests, and the class of each variable of its body.
pub(super) struct Computation<'a> {
    pub literal: &'a Literal,
    pub classes: Vec<Class>,
}

impl Computation<'_> {
    pub fn class(&self, variable: Variable) -> Class {
        self.classes[variable.0 as usize]
    }

    pub fn reads_only(&self, has: impl Fn(Class) -> bool) -> bool {
        self.literal.reads_only(|variable| has(self.class(variable)))
    }

    pub fn output(&self) -> Option<Class> {
        self.literal.output().map(|variable| self.class(variable))
    }
}

#[derive(Default)]
pub(super) struct Conjunctive<'a> {
    /// Each atom over a stored relation, with the class of each column.
    pub atoms: Vec<(&'a Atom, Vec<Class>)>,
    pub computations: Vec<Computation<'a>>,
    /// Classes that must be exactly this constant, null included.
    pub constants: Vec<(Class, Code)>,
    /// The classes of variables that are joined or equated, and so cannot be null.
    pub joined: BTreeSet<Class>,
    /// The class of each column of the answer.
    pub outputs: Vec<Class>,
    /// By class.
    pub names: Vec<&'a str>,
    merged: DisjointSets,
}

impl<'a> Conjunctive<'a> {
    pub fn new(exporter: Exporter<'a>, query: &'a Query) -> Written<Self> {
        let mut own = Self::default();
        let classes = own.add_body(exporter, &query.body, 0)?;
        own.outputs = query.columns.iter().map(|column| classes[column.0 as usize]).collect();
        let Self { atoms, computations, constants, joined, outputs, merged, .. } = &mut own;
        let lists = atoms.iter_mut().map(|atom| &mut atom.1).chain(computations.iter_mut().map(|own| &mut own.classes));
        let places = lists.flatten().chain(outputs).chain(constants.iter_mut().map(|constant| &mut constant.0));
        places.for_each(|class| *class = merged.find(*class));
        *joined = joined.iter().map(|&class| merged.find(class)).collect();
        Ok(own)
    }

    pub fn constant(&self, class: Class) -> Option<Code> {
        self.constants.iter().find(|constant| constant.0 == class).map(|constant| constant.1)
    }

    /// Whether a match may have null for the class.
    pub fn may_be_null(&self, class: Class) -> bool {
        let excludes_null = |computation: &Computation| {
            let is_it = |side: &Expression| side.as_variable().is_some_and(|own| computation.class(own) == class);
            match computation.literal {
                Literal::Compare { left, right, .. } => is_it(left) || is_it(right),
                Literal::NullTest { operand, is_null } => is_it(operand) && !is_null,
                _ => false,
            }
        };
        let is_free = !self.joined.contains(&class) && !self.computations.iter().any(excludes_null);
        is_free && self.constant(class).is_none_or(Code::is_null)
    }

    fn fresh(&mut self, name: &'a str) -> Class {
        self.names.push(name);
        self.merged.add()
    }

    fn class_of(&mut self, term: Term, classes: &[Class]) -> Class {
        let class = term.variable().map_or_else(|| self.fresh("_"), |variable| classes[variable.0 as usize]);
        if let Term::Constant(code) = term {
            self.constants.push((class, code));
        }
        class
    }

    /// Gives the class of each of the body's variables.
    fn add_body(&mut self, exporter: Exporter<'a>, body: &'a Body, depth: usize) -> Written<Vec<Class>> {
        let classes: Vec<Class> = body.names.iter().map(|name| self.fresh(name)).collect();
        let (class, mut seen) = (|variable: &Variable| classes[variable.0 as usize], BTreeSet::new());
        for literal in &body.literals {
            match literal {
                Literal::Positive(atom) => {
                    self.joined.extend(atom.variables().filter(|&own| !seen.insert(own)).map(|own| class(&own)));
                    let cells = atom.terms.iter().map(|&term| self.class_of(term, &classes)).collect();
                    self.add_atom(exporter, atom, cells, depth)?;
                }
                Literal::Bind { variable, value: Expression::Variable(other) } => {
                    self.merged.unite(class(variable), class(other))
                }
                Literal::Bind { variable, value: Expression::Constant(code) } => {
                    self.constants.push((class(variable), *code))
                }
                Literal::Compare { left, comparison: Comparison::Equal, right, .. }
                    if !left.is_computed() && !right.is_computed() =>
                {
                    let [left, right] = [left, right].map(|side| match side {
                        Expression::Constant(code) => self.class_of(Term::Constant(*code), &classes),
                        other => other.as_variable().as_ref().map_or(0, class),
                    });
                    self.merged.unite(left, right);
                    self.joined.insert(left);
                }
                _ if is_row_local(literal) => self.computations.push(Computation { literal, classes: classes.clone() }),
                Literal::Negative(atom) => return Err(not_conjunctive(&format!("negates `{}`", atom.span.text()))),
                Literal::Range { span, .. } => {
                    return Err(not_conjunctive(&format!("has the range `{}`", span.text())));
                }
                _ => return Err(not_conjunctive("has an aggregate")),
            }
        }
        Ok(classes)
    }

    fn add_atom(&mut self, exporter: Exporter<'a>, atom: &'a Atom, cells: Vec<Class>, depth: usize) -> Written<()> {
        let (id, relation) = (atom.relation, &exporter.program[atom.relation]);
        if self.atoms.len() >= MOST_ATOMS {
            return Err(format!("it joins more than {MOST_ATOMS} tables"));
        } else if !relation.is_view {
            self.atoms.push((atom, cells));
            return Ok(());
        }
        let rules = Vec::from_iter(exporter.program.rules.iter().filter(|rule| rule.relation == id));
        let ([rule], None) = (&rules[..], exporter.database[id].present_rows().next()) else {
            return Err(not_conjunctive(&format!("reads `{}`, which is a union", relation.name)));
        };
        if depth >= DEEPEST_VIEW || self.names.len() > 1 << 20 {
            return Err(not_conjunctive(&format!(
                "reads `{}`, which is recursive or too deeply nested",
                relation.name
            )));
        }
        let classes = self.add_body(exporter, &rule.body, depth + 1)?;
        for (&term, cell) in rule.head.iter().zip(cells) {
            let class = self.class_of(term, &classes);
            self.merged.unite(class, cell);
        }
        Ok(())
    }
}

pub(super) fn not_conjunctive(why: &str) -> String {
    format!("only a conjunctive query has a rewriting, and this one {}", one_line(why))
}
